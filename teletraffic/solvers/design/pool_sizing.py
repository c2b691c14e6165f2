"""The units of a pool that meet some targets, where blocking and response times may rise and fall with the units.

Room for one more wide job squeezes the narrow ones, and admitting more jobs keeps each of them longer. So long
strides only find the neighbourhood of an answer, and sizes are then tried one by one.
"""

import math
from collections.abc import Callable, Sequence

from teletraffic.solvers.numerics.search import TIE, least_whole

Excess = Callable[[int], float]  # of the worst target, by the units; at most zero where all are met

_MAX_SCANNED = 300  # sizes that are tried one by one
_FEWEST_JOBS = 16  # a smaller pool says nothing of the trend
_CONVERGING = 0.6  # at an overloaded station, each doubling of the pool changes blocking half as much as the last
_MARGIN = 10  # so many times the last change is more than all those still to come


def _last_changes(of: Callable[[int], float], units: int) -> tuple[float, float]:
    """How much the last two doublings changed something."""
    first, second, third = (of(size) for size in (units // 4, units // 2, units))
    return 0.0 if first == second else abs(first - second), 0.0 if second == third else abs(second - third)


class PoolSearch:
    """The fewest or the most units of one pool."""

    def __init__(self, takes: Sequence[int], max_units: int, refused: Callable[[int], float]) -> None:
        """`refused` is the sum of the classes' blocking, by the units."""
        self._refused = refused
        self._grain = math.gcd(*takes)  # a pool acts like the multiple of this below its size
        self._widest = max(takes)
        self._max_units = max_units
        self._ripple = 2 * self._widest if len(set(takes)) > 1 else 0  # the span over which results rise and fall

    def _double_until(self, over: Excess, *, is_met: bool) -> tuple[int, bool]:
        """The size at which the targets are first met, or first missed; or else that beyond which nothing changes."""
        units = self._widest
        while (over(units) <= TIE) != is_met:
            if 2 * units > self._max_units or self._has_settled(over, units):
                return units, False
            units *= 2
        return units, True

    def _has_settled(self, over: Excess, units: int) -> bool:
        """Whether the results have stopped changing, or tend to limits on the same side of the target."""
        if units <= _FEWEST_JOBS * self._widest:
            return False
        changes = [_last_changes(of, units) for of in (over, self._refused)]
        if not all(last <= max(TIE, _CONVERGING * before) for before, last in changes):
            return False
        return abs(over(units)) >= _MARGIN * changes[0][1]

    def _sizes(self, first: int, last: int) -> range:
        return range(max(0, first) // self._grain * self._grain, min(last, self._max_units) + 1, self._grain)

    def _minimum(self, holds: Callable[[int], bool], enough: int) -> int:
        grains = enough // self._grain
        return self._grain * (least_whole(lambda count: holds(count * self._grain), grains // 2, 0, grains) or 0)

    def fewest(self, blocking: Excess, every_target: Excess) -> int | None:
        """The blocking targets lead the search, since the others are met more easily by fewer units."""
        reached, is_enough = self._double_until(blocking, is_met=True)
        sizes = [*self._sizes(0, reached)[:_MAX_SCANNED]]
        if is_enough:
            minimum = self._minimum(lambda units: blocking(units) <= TIE, reached)
            nearby = self._sizes(minimum - self._ripple, minimum + self._ripple)
            if not self._ripple and every_target(minimum) <= TIE:
                return minimum
            sizes = sorted({*sizes, *nearby})
        return next((units for units in sizes if every_target(units) <= TIE), None)

    def most(self, every_target: Excess) -> float | None:
        """The largest pool that meets the targets. It is infinite if they hold however large the pool is."""
        reached, is_too_many = self._double_until(every_target, is_met=False)
        if not is_too_many:
            return math.inf
        too_many = self._minimum(lambda units: units >= self._widest and every_target(units) > TIE, reached)
        scanned = self._sizes(0, too_many + 2 * self._ripple)[::-1][:_MAX_SCANNED]
        maximum = next((units for units in scanned if every_target(units) <= TIE), None)
        return None if maximum is None else maximum + self._grain - 1
