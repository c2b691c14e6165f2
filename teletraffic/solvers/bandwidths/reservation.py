"""A multi-rate link on which a class is admitted only if it leaves its reserve free.

That breaks the product form. A small link is solved as a Markov chain, which holds for exponential
durations; any other by Roberts' recursion, an approximation that drops each class from the
Kaufman-Roberts recurrence above its threshold.

The recurrence that it starts from, and its source, are those of `occupancy`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.bandwidths import multirate
from teletraffic.solvers.bandwidths.occupancy import Stream, Window, window
from teletraffic.solvers.numerics import markov
from teletraffic.solvers.numerics.search import meets

MAX_CHAIN_STATES = 30_000
MAX_RESERVE = 200_000


def chain_is_small(streams: Sequence[Stream], reserves: Sequence[int], capacity: int) -> bool:
    if capacity > 1_000_000:
        return False
    states = np.eye(1, capacity + 1)[0]  # by the bandwidth in use
    for (bandwidth, _, sources), reserve in zip(streams, reserves, strict=True):
        maximum = min(max(0, capacity - reserve) // bandwidth, capacity if sources is None else sources)
        if maximum > MAX_CHAIN_STATES:
            return False
        before = states
        states = np.zeros(capacity + 1)
        for used in range(0, maximum * bandwidth + 1, bandwidth):
            states[used:] += before[: capacity + 1 - used]
        if states.sum() > MAX_CHAIN_STATES:
            return False
    return True


def chain(
    streams: Sequence[Stream], reserves: Sequence[int], durations: Sequence[float], capacity: int
) -> tuple[list[float], Array]:
    """Each class's blocking, and the distribution of the bandwidth in use."""

    def moves(calls: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        free = capacity - sum(count * stream.bandwidth for count, stream in zip(calls, streams, strict=True))
        for index, (bandwidth, traffic, sources) in enumerate(streams):
            if free >= bandwidth + reserves[index]:
                callers = 1 if sources is None else sources - calls[index]
                yield markov.changed(calls, index, 1), callers * traffic / durations[index]
            yield markov.changed(calls, index, -1), calls[index] / durations[index]

    states, rates = markov.explore((0,) * len(streams), moves, MAX_CHAIN_STATES)
    calls = np.array(states)
    distribution = markov.stationary(rates)
    used = calls @ [stream.bandwidth for stream in streams]
    blocking = []
    for index, (bandwidth, _, sources) in enumerate(streams):
        seen = distribution if sources is None else distribution * (sources - calls[:, index])
        blocking.append(float(seen[used > capacity - bandwidth - reserves[index]].sum() / seen.sum()))
    return blocking, np.bincount(used, distribution, capacity + 1)


def _reach(streams: Sequence[Stream], reserves: Sequence[int]) -> int:
    reach = max(reserves) + max(stream.bandwidth for stream in streams)
    if reach > MAX_RESERVE:
        raise LimitError(
            f"a reserve and a bandwidth span {reach:,} times the bandwidths' common divisor, above the limit of "
            f"{MAX_RESERVE:,}; round the bandwidths to a coarser unit"
        )
    return reach


def _roberts_top(
    streams: Sequence[Stream], reserves: Sequence[int], shared: Window, capacities: Array
) -> tuple[Array, Array]:
    """The probabilities of the occupancies within reach of each capacity (a column each), and the scale of the rest.

    Up to the largest reserve below the capacity the distribution is the `shared` one of a link with no reserves.
    """
    reach = _reach(streams, reserves)
    deepest = max(reserves)
    levels = np.arange(1 - reach, 1)[:, None] + capacities
    top = np.where(levels >= 0, shared.weights[np.maximum(levels, 0)], 0.0)
    scale = np.ones(len(capacities))
    widths = np.array([stream.bandwidth for stream in streams])
    loads = widths * [stream.traffic for stream in streams]
    for row in range(reach - deepest, reach):
        admitted = loads * (np.array(reserves) <= reach - 1 - row)
        top[row] = np.where(levels[row] > 0, admitted @ top[row - widths] / np.maximum(levels[row], 1), top[row])
    below = np.concatenate([[0.0], np.cumsum(shared.weights)])[np.maximum(levels[0], 0)]
    scale /= below + top.sum(axis=0)
    return top * scale, scale


def _shared_distribution(streams: Sequence[Stream], reserves: Sequence[int], low: int, high: int) -> Window:
    shared = window(streams, low, high, _reach(streams, reserves), exact=True)
    if shared.weights[: max(0, low - max(reserves)) + 1].sum() < 1e-280:
        raise LimitError(
            "the overload is too deep for a reserve this large to be computed; lower the traffic or the reserve"
        )
    return shared


def _blocking(streams: Sequence[Stream], reserves: Sequence[int], top: Array) -> Array:
    depths = [stream.bandwidth + reserve for stream, reserve in zip(streams, reserves, strict=True)]
    return np.array([np.minimum(1.0, top[-depth:].sum(axis=0)) for depth in depths])


def roberts(streams: Sequence[Stream], reserves: Sequence[int], capacity: int) -> tuple[list[float], Array]:
    """Each class's blocking, and the distribution of the bandwidth in use."""
    shared = _shared_distribution(streams, reserves, capacity, capacity)
    top, scale = _roberts_top(streams, reserves, shared, np.array([capacity]))
    distribution = shared.weights * scale[0]
    distribution[-len(top) :] = top[-len(distribution) :, 0]
    return _blocking(streams, reserves, top)[:, 0].tolist(), distribution


def _limits(targets: Sequence[float | None]) -> Array:
    return np.array([target or 1.0 for target in targets])


def roberts_scanner(
    streams: Sequence[Stream], reserves: Sequence[int], targets: Sequence[float | None]
) -> multirate.Scanner:
    def scan(start: int) -> Iterator[Array]:
        shared = _shared_distribution(
            streams, reserves, start, start + multirate.scan_span(streams, start) + max(reserves)
        )
        block = max(1, 2_000_000 // _reach(streams, reserves))
        for low in range(start, shared.last + 1, block):
            top, _ = _roberts_top(streams, reserves, shared, np.arange(low, min(low + block, shared.last + 1)))
            yield np.logical_and.reduce(meets(_blocking(streams, reserves, top), _limits(targets)[:, None]))

    return scan


def chain_scanner(
    streams: Sequence[Stream], reserves: Sequence[int], durations: Sequence[float], targets: Sequence[float | None]
) -> multirate.Scanner:
    """Judges each capacity by the method that would evaluate it: the chain while it is small."""

    def scan(start: int) -> Iterator[Array]:
        if chain_is_small(streams, reserves, start):
            yield np.array([meets(np.array(chain(streams, reserves, durations, start)[0]), _limits(targets)).all()])
        else:
            require_poisson(streams)
            yield from roberts_scanner(streams, reserves, targets)(start)

    return scan


def require_poisson(streams: Sequence[Stream]) -> None:
    if any(stream.sources is not None for stream in streams):
        raise LimitError(
            "reserves with finite sources need a duration for every class and a chain within the limit of "
            f"{MAX_CHAIN_STATES:,} states; otherwise give the classes as traffic"
        )
