"""Whether a formula holds for a log, in a sentence."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from teletraffic.errors import quoted
from teletraffic.quantities.units import COUNT, PROBABILITY, Kind

_CLOSE_CAPACITY = 0.05  # or one channel or server
_CLOSE_MEASURE = 0.25
_CLOSE_RATE = 0.1
_BY_CHANCE = 6  # deviations of a count of independent calls; but losses and waits come in runs
_AT_BEST_ALL = ("service_level", "response_level")


class Comparison(NamedTuple):
    """One group's replay beside its formula, on one capacity: with a `need`, that which the formula asks for."""

    group: str
    calls: int
    capacity: float
    played: float
    by_formula: float
    need: float | None


class Words(NamedTuple):
    formula: str
    capacity: str
    measure: str
    kinds: Mapping[str, Kind]

    def amount(self, capacity: float) -> str:
        kind = self.kinds[self.capacity]
        noun = self.capacity.removesuffix("s" * (capacity == 1))
        return f"{capacity:,} {noun}" if kind is COUNT else kind.show(capacity)

    def value(self, measured: float) -> str:
        return self.kinds[self.measure].show(float(f"{measured:.3g}")) if math.isfinite(measured) else "no limit"


def _misfit(each: Comparison, words: Words) -> float:
    """How far the formula is out, over what would still count as holding."""
    if each.need is None:
        return _misfit_of_measure(each, words)
    is_counted = words.kinds[words.capacity] is COUNT
    of_capacity = abs(each.need - each.capacity) / max(is_counted, _CLOSE_CAPACITY * each.need)
    return min(of_capacity, _misfit_of_measure(each, words)) if is_counted else of_capacity


def _misfit_of_measure(each: Comparison, words: Words) -> float:
    played, expected = (
        1 - value if words.measure in _AT_BEST_ALL else value for value in (each.played, each.by_formula)
    )
    if math.isinf(expected):
        return math.inf
    leeway = (_CLOSE_RATE if words.measure == "throughput" else _CLOSE_MEASURE) * max(played, expected)
    if words.kinds[words.measure] is PROBABILITY:
        leeway = max(leeway, _BY_CHANCE * math.sqrt(max(played, expected) / each.calls))
    return abs(played - expected) / leeway if leeway else 0.0


def _evidence(each: Comparison, words: Words) -> str:
    measure = words.measure.replace("_", " ")
    played = words.value(each.played)
    expected = words.value(each.by_formula)
    if each.need is None:
        return f"on {words.amount(each.capacity)} the {measure} is {played}, where it says {expected}"
    if each.need == each.capacity:
        return f"it too asks for {words.amount(each.need)}"
    needed = words.amount(each.need).removesuffix(f" {words.capacity}")
    asked = f"it asks for {words.amount(each.capacity)}, and the log needs {needed}"
    return f"{asked}; on {words.amount(each.capacity)} the {measure} is {played}, where it says {expected}"


def sentence(comparisons: Sequence[Comparison], words: Words) -> str:
    worst = max(comparisons, key=lambda each: _misfit(each, words))
    failing = sum(_misfit(each, words) > 1 for each in comparisons)
    if not comparisons[1:]:
        return f"{words.formula} {'does not hold' if failing else 'holds'} for this traffic: {_evidence(worst, words)}"
    verdict = f"does not hold for {failing:,} of the" if failing else "holds for all"
    return (
        f"{words.formula} {verdict} {len(comparisons):,} groups; at worst, in {quoted(worst.group)},"
        f" {_evidence(worst, words)}"
    )
