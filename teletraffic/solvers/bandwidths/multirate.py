"""Blocking on a link shared by calls of several bandwidths, and the least link that meets their targets.

Blocking rises and falls with capacity, so sizing scans every capacity from a lower bound; bisection
would give wrong sizes.

Capacities are in whole units. The distribution, and its source, are those of `occupancy`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.bandwidths.occupancy import Stream, Window, moments, window
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.search import meets

MAX_CAPACITY = 10**10
_TRUSTED = 1e-10
_SCAN_BLOCK = 32_768

# From a first capacity, runs of verdicts for it and the capacities straight after it. It may stop at any point.
Scanner = Callable[[int], Iterator[Array]]


def _views(streams: Sequence[Stream]) -> dict[tuple[Stream, ...], list[int]]:
    """The traffic that each class's calls find on arrival: a finite source does not see itself."""
    views: dict[tuple[Stream, ...], list[int]] = {}
    for index in sorted(range(len(streams)), key=lambda index: -streams[index].bandwidth):
        seen = list(streams)
        if (sources := streams[index].sources) is not None:
            seen[index] = streams[index]._replace(sources=sources - 1)
        views.setdefault(tuple(seen), []).append(index)
    return views


def _widest(streams: Sequence[Stream], capacity: int) -> int:
    return max((stream.bandwidth for stream in streams if stream.bandwidth <= capacity), default=1)


def _check_size(capacity: int) -> None:
    if capacity > MAX_CAPACITY:
        raise LimitError(
            f"the link is more than the limit of {MAX_CAPACITY:,} times the bandwidths' common divisor; "
            "round the bandwidths to a coarser unit"
        )


def blocking(streams: Sequence[Stream], capacity: int) -> list[float]:
    """Each class's share of calls lost. The quick method is used only where its error bound allows."""
    _check_size(capacity)
    result = [0.0] * len(streams)
    for seen, classes in _views(streams).items():
        for exact in (False, True):
            distribution = window(seen, capacity, capacity, _widest(streams, capacity), exact=exact)
            found = [distribution.blocking(streams[index].bandwidth, capacity, capacity) for index in classes]
            if all(error[0] <= _TRUSTED * value[0] + 1e-305 for value, error in found):
                break
        for index, (value, _) in zip(classes, found, strict=True):
            result[index] = max(0.0, float(value[0]))
    return result


def distribution(streams: Sequence[Stream], capacity: int) -> Array:
    """The distribution of the units in use, from 0 to the capacity."""
    weights = window(streams, capacity, capacity, capacity, exact=True).weights
    normalised: Array = weights / weights.sum()
    return normalised


def offered(stream: Stream, blocked: float) -> float:
    """A class's offered erlangs, blocked attempts included."""
    if stream.sources is None:
        return stream.traffic
    return stream.sources * stream.traffic / (1 + stream.traffic * (1 - blocked))


def scan_span(streams: Sequence[Stream], start: int) -> int:
    """How far beyond `start` the answer is likely to lie."""
    mean, variance = moments(streams)
    return int(max(0, mean - start) + 6 * math.sqrt(variance)) + 3 * max(stream.bandwidth for stream in streams)


def _verdicts(checks: Sequence[tuple[Window, int, float]], low: int, high: int) -> Array:
    """Whether all targets are met, from `low` up to `high` or to the first capacity where error leaves it open."""
    missed = np.zeros(high - low + 1, bool)
    doubtful = np.zeros(high - low + 1, bool)
    for weights, bandwidth, target in checks:
        value, error = weights.blocking(bandwidth, low, high)
        sure = (np.abs(value - target) > error) | (error <= _TRUSTED * value)
        missed |= sure & ~meets(value, target)
        doubtful |= ~sure
        if missed.all():
            break
    undecided = np.flatnonzero(doubtful & ~missed)
    return ~missed[: undecided[0] if len(undecided) else None]


def scanner(streams: Sequence[Stream], targets: Sequence[float | None]) -> Scanner:
    """Judges many neighbouring capacities from one distribution."""

    def scan(start: int) -> Iterator[Array]:
        end = start + scan_span(streams, start)
        reach = _widest(streams, end)
        for exact in (False, True):
            checks = []
            for seen, classes in _views(streams).items():
                if limits := [(streams[index].bandwidth, target) for index in classes if (target := targets[index])]:
                    weights = window(seen, start, end, reach, exact=exact)
                    checks += [(weights, *target) for target in limits]
            low = start
            last = min(weights.last for weights, _, _ in checks)
            while low <= last:
                high = min(last, low + max(_SCAN_BLOCK, reach))
                verdicts = _verdicts(checks, low, high)
                yield verdicts
                low += len(verdicts)
                if low <= high:
                    break
            if low > start:
                return

    return scan


def _in_whole_units(ladder: Ladder) -> Ladder:
    """Sizes that hold the same units are one, and a step below a unit puts every whole number on sale."""
    if ladder.step is None or ladder.step >= 1:
        return ladder
    return Ladder(tuple(sorted({Fraction(math.floor(size)) for size in ladder.sizes} - {0})), Fraction(1))


def _on_sale(ladder: Ladder, start: int, end: int) -> Array:
    """The whole parts of the capacities on sale, from `start` up to but not including `end`."""
    past_the_top = len(ladder.sizes) + 1
    rungs = range(ladder.rung_for(start) or 0, ladder.rung_for(end) or past_the_top)
    if not ladder.sizes and ladder.step and ladder.step.denominator == 1:
        return np.arange(rungs.start, rungs.stop) * int(ladder.step)
    return np.array([math.floor(ladder.exactly_at(rung)) for rung in rungs], int)


def _next_on_sale(ladder: Ladder, start: int) -> Fraction:
    """The least capacity on sale from `start` on, which must not be past the top."""
    rung = ladder.rung_for(start)
    assert rung is not None
    return ladder.exactly_at(rung)


def _all_verdicts(scan: Scanner, start: int, ladder: Ladder) -> Iterator[tuple[Array, Array]]:
    """The capacities on sale, with their verdicts."""
    while start <= ladder.top:
        start = math.floor(_next_on_sale(ladder, start))
        _check_size(start)
        for verdicts in scan(start):
            capacities = _on_sale(ladder, start, start + len(verdicts))
            yield capacities, verdicts[capacities - start]
            start += len(verdicts)
            if start > ladder.top or _next_on_sale(ladder, start) > start + len(verdicts):
                break


def least_capacity(
    streams: Sequence[Stream], targets: Sequence[float | None], scan: Scanner, ladder: Ladder
) -> tuple[int | None, int | None]:
    """The least capacity on sale that meets every target, and a slightly larger one that misses; or else None."""
    ladder = _in_whole_units(ladder)
    targeted = [(stream, target) for stream, target in zip(streams, targets, strict=True) if target]
    # The link must hold what it has to carry, and at least one call of each class with a target.
    carried = sum(offered(stream, target) * (1 - target) * stream.bandwidth for stream, target in targeted)
    start = max(int(carried * (1 - 1e-9)), *(stream.bandwidth for stream, _ in targeted))
    minimum: int | None = None
    nearby = max(2 * max(stream.bandwidth for stream in streams), math.ceil(ladder.step or 0))
    for capacities, verdicts in _all_verdicts(scan, start, ladder):
        if minimum is None and verdicts.any():
            minimum = int(capacities[np.argmax(verdicts)])
        if minimum is not None and len(capacities):
            relapses = capacities[~verdicts & (capacities > minimum) & (capacities <= minimum + nearby)]
            if len(relapses) or capacities[-1] >= minimum + nearby:
                return minimum, int(relapses[0]) if len(relapses) else None
    return minimum, None
