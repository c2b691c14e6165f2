"""The searches of `search`, for many rows at once.

Each step evaluates only the rows that are still open, whose indices the function is handed. A row that a search
cannot settle gets NaN, and so does one that came with NaN: the caller then leaves it to the search for one row.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from teletraffic.quantities.arrays import Array

Record = TypeVar("Record", bound=tuple[Any, ...])
Excess = Callable[[Array, Array], Array]  # of points and their rows; at most zero where the target is met
Suffices = Callable[[Array, Array], Array]

_CLOSE = 1e-13  # an excess this small is well within a tie
# A curve that jumps, or crosses so many times above the start, has met some limit.
_JUMP = 1e-9
_FARTHEST = 1e6
_LAST_PLACE = 4e-16
_PROBE = 0.02  # the first stride, which finds the slope. Strides are on a log scale.
_SECANT_ROUNDS = 12  # after these, every other step bisects
_MAX_ROUNDS = 120
_MAX_DOUBLINGS = 40


def picked(record: Record, rows: Array) -> Record:
    """A named tuple with only some rows of each of its arrays."""
    return type(record)(*(field[rows] if isinstance(field, np.ndarray) else field for field in record))


def excess(value: Array, limit: Array | float) -> Array:
    """How far each value is above its limit, on a log scale."""
    above: Array = np.log(value / limit)
    return above


def least_whole(suffices: Suffices, guess: Array, floor: Array | float) -> Array:
    """For each row the least whole number from `floor` on that suffices, when all above it do too."""
    point = np.maximum(np.floor(guess), floor)
    good: Array = np.full(len(point), np.inf)
    bad = np.zeros(len(point)) + floor - 1
    rows = np.flatnonzero(np.isfinite(point))
    stride = 1.0
    has_failed = np.zeros(len(point), bool)
    while len(rows):
        is_enough = suffices(point[rows], rows)
        good[rows[is_enough]] = point[rows[is_enough]]
        bad[rows[~is_enough]] = point[rows[~is_enough]]
        has_failed[rows[~is_enough]] = True
        rows = rows[good[rows] - bad[rows] > 1]
        if stride > 2**_MAX_DOUBLINGS:
            rows = rows[np.isfinite(good[rows])]
        high = good[rows]
        low = bad[rows]
        downward = np.where(has_failed[rows], np.floor((high + low) / 2), np.maximum(high - stride, low + 1))
        point[rows] = np.where(np.isfinite(high), downward, low + stride)
        stride *= 2
    good[np.isinf(good)] = np.nan
    return good


def _between(good: Array, bad: Array, stride: float) -> Array:
    """The middle of each bracket, or a stride beyond its only end."""
    one_sided = np.where(good > 0, good * np.exp(stride), bad * np.exp(-stride))
    point: Array = np.where((good > 0) & np.isfinite(bad), np.sqrt(good * bad), one_sided)
    return point


def largest(
    over: Excess, start: Array, ceiling: Array | float = np.inf, *, stride: float = 2.0, flattest: float = 1e-4
) -> Array:
    """For each row the largest positive point that meets its target, by secant steps within a shrinking bracket.

    The `ceiling` is known to miss, and no step is longer than `stride`. A curve that is flatter than `flattest` at
    its crossing leaves too few digits of the point.
    """
    found = np.full(len(start), np.nan)
    rows = np.flatnonzero(np.isfinite(start) & (start > 0))
    point = start[rows]
    good = np.zeros(len(rows))
    bad = np.broadcast_to(ceiling, len(start))[rows]
    last_point = last_value = slope = np.full(len(rows), np.nan)
    for round_ in range(_MAX_ROUNDS):
        if not len(rows):
            break
        value = over(point, rows)
        good = np.where(value <= 0, point, good)
        bad = np.where(value > 0, point, bad)
        moved = np.log(point / last_point)
        slope = np.where(np.abs(moved) < 1e-10, slope, (value - last_value) / moved)  # below that, it would be noise
        closest = _CLOSE * np.fmax(np.fmin(slope, 1), 0.01)  # a flat curve magnifies what is left
        is_close = np.abs(value) <= closest
        is_pinched = bad - good <= 2 * _LAST_PLACE * good
        is_settled = is_close | is_pinched
        is_doubtful = (slope < flattest) | (np.abs(value) > _JUMP) | (point > _FARTHEST * start[rows])
        found[rows[is_settled]] = np.where(is_doubtful, np.nan, np.where(is_close, point, good))[is_settled]
        length = np.clip(np.abs(value / slope), _LAST_PLACE, stride) if round_ else _PROBE
        proposal = point * np.exp(-np.sign(value) * length)
        is_sound = (proposal > good) & (proposal < bad) & ~np.isinf(slope)
        if round_ > _SECANT_ROUNDS and round_ % 2:
            is_sound[:] = False
        proposal = np.where(is_sound, proposal, _between(good, bad, stride))
        is_open = ~is_settled & ~np.isnan(value)
        last_point = point[is_open]
        last_value = value[is_open]
        rows, point, good, bad, slope = (each[is_open] for each in (rows, proposal, good, bad, slope))
    return found


def smallest(over: Excess, start: Array, floor: Array | float = 0.0) -> Array:
    """For each row the least point that meets its target. The `floor` is known to miss."""
    inverse = largest(lambda points, rows: over(1 / points, rows), 1 / start, np.divide(1, floor))
    return 1 / inverse
