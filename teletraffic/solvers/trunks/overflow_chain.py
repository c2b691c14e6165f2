"""Overflow groups and their final group as one Markov chain, whose state is the busy channels in each.

All calls have exponential holding times of one mean. A call stays where it was first carried.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from teletraffic.solvers.numerics import markov
from teletraffic.solvers.trunks.overflow import Group, streams_in


def blocking(groups: Sequence[Group], channels: int) -> list[float]:
    """Each group's share of calls lost in the end: the probability that both it and the final group are full."""
    streams = streams_in(groups)
    primary = [stream for stream in streams if stream.channels]
    shape = [*(group.channels + 1 for group in primary), channels + 1]
    *busy, busy_in_final = np.unravel_index(np.arange(math.prod(shape)), shape)
    are_full = [count == group.channels for count, group in zip(busy, primary, strict=True)]
    spilling = sum(stream.traffic for stream in streams if not stream.channels) + sum(
        group.traffic * is_full for group, is_full in zip(primary, are_full, strict=True)
    )
    arrivals = [group.traffic * ~is_full for group, is_full in zip(primary, are_full, strict=True)]
    arrivals.append(spilling * (busy_in_final < channels))
    diagonals = []
    offsets = []
    for axis, (rising, falling) in enumerate(zip(arrivals, (*busy, busy_in_final), strict=True)):
        if shape[axis] > 1:
            stride = math.prod(shape[axis + 1 :])
            diagonals += [rising[:-stride], falling[stride:].astype(float)]
            offsets += [stride, -stride]
    rates = sparse.csr_array(sparse.diags_array(diagonals, offsets=offsets))
    rates.eliminate_zeros()
    with_final_full = markov.stationary(rates) * (busy_in_final == channels)
    lost = iter([float(with_final_full[is_full].sum()) for is_full in are_full])
    direct = min(1.0, float(with_final_full.sum()))
    return [(next(lost) if group.channels else direct) if group.traffic else 0.0 for group in groups]
