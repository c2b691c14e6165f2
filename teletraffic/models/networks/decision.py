"""The decision for a network: the usual one for its links, with its cost and what a failure cuts off."""

from collections.abc import Iterator

from teletraffic.models.core import decision
from teletraffic.results.facts import Case, Sentence


def sentences(case: Case) -> Iterator[Sentence]:
    yield from decision.usual(case, "links", share_routes=True)
    summary = case.tables["summary"]
    if len(summary.rows) != 1:
        return
    if case.solved == "capacity" and summary["cost"][0] not in (None, case.tables["links"].total("capacity")):
        yield Sentence(f"It costs {summary.say('cost')}.")
    if summary["cut_off_traffic"][0]:
        lost = summary.say("cut_off_traffic")
        yield Sentence(f"One failure can cut off {lost}, whatever the capacity.", is_bad=True)
