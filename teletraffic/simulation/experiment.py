"""A system to simulate, with what is to be measured on it and how long it takes to settle."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.simulation.calls import Calls, HeldCalls, OverflowingCalls
from teletraffic.simulation.demand import Replication, System, Tallies

MAX_PRESENT = 1_000_000  # calls, users or jobs held in memory at once
_MEMORY_IN_OVERLOAD = 1e6  # arrivals; only those who give up can hold such a queue steady


class _Pooled(NamedTuple):
    """A system whose kinds of traffic are the paths of fewer classes."""

    system: System
    owners: Sequence[int]

    def run(self, run: Replication) -> Tallies:
        by_path = {path: run.own.kinds[owner] for path, owner in enumerate(self.owners) if owner in run.own.kinds}
        run = run._replace(own=run.own._replace(kinds=by_path))
        return {
            quantity: (np.bincount(self.owners, totals).tolist(), np.bincount(self.owners, counts).tolist())
            for quantity, (totals, counts) in self.system.run(run).items()
        }


class Experiment(NamedTuple):
    system: System
    quantities: Sequence[str]  # each is tallied by the system, and is a column of the model's first table
    memory: float  # about how many arrivals the system takes to forget its state, with exponential lengths
    names: Sequence[str] | None = None  # of the classes, where the first table does not give them
    arrivals_shaped_by: str | None = None  # what rules out sessions, as a message names it
    stations: Sequence[str] = ()  # their names, where jobs visit several
    has_closed_classes: bool = False
    is_by_period: bool = False  # its classes are periods, and those with no calls are left out
    expected: Mapping[str, Sequence[float]] = {}  # the formulas for quantities that the model's table lacks
    signed: Sequence[str] = ()  # the quantities that may be negative
    on_request: Mapping[str, "Experiment"] = {}  # what it becomes with each of the model's switches

    @property
    def has_users(self) -> bool:
        """Whether some class is a limited group, whose users idle between calls."""
        system = self.system.system if isinstance(self.system, _Pooled) else self.system
        return any(source.users for source in getattr(system, "sources", ()))

    def by_owner(self, owners: Sequence[int]) -> "Experiment":
        """The same experiment, with each kind's tallies added to those of its class."""
        return self._replace(system=_Pooled(self.system, owners))


def check_present(count: float) -> None:
    if count > MAX_PRESENT:
        raise LimitError(
            f"about {count:.3g} calls, users or jobs would be present, above the simulator's limit of {MAX_PRESENT:,};"
            " scale the problem down"
        )


def whole_count(count: float, noun: str) -> int:
    if count != int(count):
        raise InvalidInputError(f"a fraction of the {noun} cannot be simulated; leave out `fractional`")
    return int(count)


def queue_memory(load: float, places: float = math.inf) -> float:
    """A queue forgets in about 2 / (1 - load)^2 arrivals, or sooner if it can cross all its places before that."""
    if load >= 1 and places == math.inf:
        return _MEMORY_IN_OVERLOAD
    return min(2 / max(abs(1 - load), 1e-9) ** 2, places**2 + 1)


def lost_calls(system: Calls | HeldCalls | OverflowingCalls, traffic: Sequence[float]) -> Experiment:
    """The blocking of each kind of call, given its erlangs. The system forgets as its longest calls end."""
    sources = system.sources
    check_present(sum(source.users or 0 for source in sources) + sum(traffic))
    arrival_rate = sum(erlangs / source.length for erlangs, source in zip(traffic, sources, strict=True))
    return Experiment(system, ["blocking"], arrival_rate * max(source.length for source in sources))
