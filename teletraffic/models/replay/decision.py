"""The decision of a replay: what the log needs, and whether the formula would have said the same."""

from collections.abc import Iterator

from teletraffic.models.core import decision
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import FORMULA


def sentences(case: Case, capacity: str) -> Iterator[Sentence]:
    facts = case.first
    yield from decision.usual(case, "groups")
    needed = capacity if case.solved == capacity else f"{capacity}_needed"
    if FORMULA + capacity in facts:
        sized = decision.amount(facts, capacity, facts.total(FORMULA + capacity))
        if len(facts.rows) > 1 and needed in facts:
            sized += f" in all, where the log needs {decision.amount(facts, capacity, facts.total(needed))}"
        yield Sentence(f"The formula, which takes arrivals to be random, asks for {sized}.")
    elif len(facts.rows) == 1 and FORMULA + case.solved in facts:
        yield Sentence(f"The formula, which takes arrivals to be random, gives {facts.say(FORMULA + case.solved)}.")
