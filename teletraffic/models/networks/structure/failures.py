"""The single failures that a network is to survive, and the cases that they make with its periods."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from teletraffic.data.names import Spellings
from teletraffic.errors import FieldError, InvalidInputError, quoted, unknown
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.solvers.design.spreading import Outage

KINDS = ("links", "nodes", "risks")
CHOICES = (*KINDS, "all", "none")
_NEEDS = {"nodes": "no link has from and to", "risks": "no link has risks"}


class Failure(NamedTuple):
    name: str
    kind: str
    outage: Outage
    label: str  # its name, with its kind in front if another failure has that name too


NO_FAILURE = Failure("", "", Outage(()), "")


def read_kinds(given: object) -> str:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else re.split("[,;+]", str(given))
    words = [str(item).strip().lower() for item in items]
    if words in (["all"], ["none"]):
        return words[0]
    for word in words or [""]:
        if word.removesuffix("s") + "s" not in KINDS:
            raise InvalidInputError(unknown("kind of failure", word, CHOICES))
    return ",".join(kind for kind in KINDS if kind in words or kind[:-1] in words)


def _outages(topology: Topology, kind: str) -> dict[str, Outage]:
    if kind == "links":
        return {name: Outage([link]) for link, name in enumerate(topology.link_names)}
    members: dict[str, list[int]] = {}
    spelling = Spellings()
    for link, ends in enumerate(topology.link_ends):
        causes = map(spelling, topology.links[link].risks) if kind == "risks" else filter(None, ends)
        for name in causes:
            members.setdefault(name, []).append(link)
    return {name: Outage(links, topology.nodes[name] if kind == "nodes" else None) for name, links in members.items()}


def failures_of(topology: Topology, kinds: str | None) -> list[Failure]:
    if kinds is None or kinds == "none":
        return []
    found = []
    chosen = KINDS if kinds == "all" else kinds.split(",")
    for kind in chosen:
        outages = _outages(topology, kind)
        if not outages and kinds != "all":
            raise FieldError("survive", f"{_NEEDS[kind]}, so no {kind} can fail; give them, or leave it out")
        found += [Failure(name, kind[:-1], outage, name) for name, outage in outages.items()]
    namesakes = Counter(failure.name for failure in found)
    return [each._replace(label=f"{each.kind} {each.name}") if namesakes[each.name] > 1 else each for each in found]


class Case(NamedTuple):
    """One failure, or none, in one period."""

    failure: int  # counted from 1, with 0 for none
    period: int


class CaseNames(NamedTuple):
    failures: Sequence[Failure]  # with none first
    periods: Sequence[str]  # empty if there is only one, with no name

    def of(self, failure: int, period: int) -> str:
        return " at ".join(filter(None, [self.failures[failure].label, *self.periods[period : period + 1]])) or "none"

    def when(self, case: Case) -> str:
        """The words for a case, to follow a statement in a message."""
        failure = f" with {quoted(self.failures[case.failure].label)} down" if case.failure else ""
        return failure + (f" at {quoted(self.periods[case.period])}" if self.periods else "")
