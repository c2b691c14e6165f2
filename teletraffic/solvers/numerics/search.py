"""Searches for the point where a target is just met.

These are not SciPy's root finders for two reasons: a one-liner must not pay for importing SciPy, and
the answer must lie on the side of the root that meets the target.
"""

import math
from collections.abc import Callable
from typing import overload

from teletraffic.quantities.arrays import Array

TIE = 1e-12  # a value within rounding of its target meets it
_MAX_STALLS = 3  # secant steps that fail to halve the bracket, before one bisection
# Strides are on a log scale. A creeping one is in proportion to the excess, and so shortens near the target.
_FIRST_STRIDE = 0.05
_LONGEST_STRIDE = 20
_EXCESS_A_CREEP = 20
_SHORTEST_CREEP = 0.02
_LONGEST_CREEP = 0.7

Excess = Callable[[float], float]  # at most zero where the target is met


@overload
def meets(value: float, limit: float) -> bool: ...
@overload
def meets(value: Array, limit: Array | float) -> Array: ...
def meets(value: Array | float, limit: Array | float) -> Array | bool:
    """Whether a number, or each of an array, is at most its limit."""
    return value <= limit * (1 + TIE)


def excess(value: float, limit: float) -> float:
    """How far a value is above its limit, on a log scale, where performance curves are nearly straight."""
    if value <= 0 or limit <= 0:
        return -math.inf if value <= 0 else math.inf
    ratio = value / limit
    return math.log(ratio) if ratio > 0 else -math.inf


def least_whole(suffices: Callable[[int], bool], guess: int, floor: int, ceiling: int) -> int | None:
    """The least whole number in [floor, ceiling] that suffices, when all above it do too."""
    at = min(max(guess, floor), ceiling)
    stride = 1
    if suffices(at):
        good = at
        bad = floor - 1
        while good > floor:
            at = max(floor, good - stride)
            if not suffices(at):
                bad = at
                break
            good = at
            stride = stride * 2
    else:
        while True:
            if at >= ceiling:
                return None
            bad = at
            at = min(ceiling, at + stride)
            stride = stride * 2
            if suffices(at):
                good = at
                break
    while good - bad > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if suffices(middle) else (good, middle)
    return good


def crossing(over: Excess, good: float, bad: float, tolerance: float = 4e-16) -> float:
    """The point nearest to `bad` that still meets the target: Illinois steps, with bisection as a guard."""
    at_good = over(good)
    at_bad = over(bad)
    last_side = 0
    stalls = 0
    width = abs(bad - good)
    while abs(bad - good) > tolerance * max(abs(good), abs(bad)) and at_good != 0:
        point = (good + bad) / 2
        if stalls < _MAX_STALLS and math.isfinite(at_good - at_bad) and at_good < at_bad:
            secant = good + (bad - good) * at_good / (at_good - at_bad)
            if min(good, bad) < secant < max(good, bad):
                point = secant
        if point in (good, bad):
            break
        value = over(point)
        # An end that stays put twice has its value halved, which draws the next secant towards it.
        if value <= 0:
            good = point
            at_good = value
            at_bad /= 2 if last_side < 0 else 1
            last_side = -1
        else:
            bad = point
            at_bad = value
            at_good /= 2 if last_side > 0 else 1
            last_side = 1
        if abs(bad - good) <= width / 2:
            stalls = 0
            width = abs(bad - good)
        else:
            stalls += 1
    tidy = float(f"{good:.12g}")
    return tidy if tidy != good and math.isclose(tidy, good, rel_tol=1e-14) and over(tidy) <= TIE / 10 else good


def largest(
    over: Excess, start: float, ceiling: float, *, creep: bool = False, tolerance: float = 4e-16, floor: float = 1e-305
) -> float:
    """The largest positive value that meets the target: inf if `ceiling` does, and 0 if none from `floor` on does.

    With `creep` the walk from `start` takes short strides near the target, for curves that rise and fall.
    """
    at = start
    value = over(start)
    stride = _FIRST_STRIDE
    rising = value <= 0
    while True:
        if creep:
            stride = min(max(abs(value) / _EXCESS_A_CREEP, _SHORTEST_CREEP), _LONGEST_CREEP)
        else:
            stride = min(stride * 2, _LONGEST_STRIDE)
        if rising and at >= ceiling:
            return math.inf
        if not rising and at < (start * 1e-12 if creep else floor):
            return 0.0
        previous = at
        at = max(floor / 2, min(ceiling, at * math.exp(stride if rising else -stride)))
        value = over(at)
        if (value <= 0) != rising:
            return crossing(over, *((previous, at) if rising else (at, previous)), tolerance)


def smallest(over: Excess, start: float, ceiling: float) -> float:
    """The least positive value that meets the target, or inf if `ceiling` does not."""
    good = start
    while over(good) > 0:
        if good >= ceiling:
            return math.inf
        good = min(ceiling, good * 2)
    bad = good / 2
    while over(bad) <= 0:
        if bad < start * 1e-30:
            return 0.0
        good = bad
        bad = bad / 2
    return crossing(over, good, bad)
