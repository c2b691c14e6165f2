"""Balanced fairness on each link alone, with all the classes that cross it.

Each link is solved exactly, as in `trees.single_link`. A flow's time for a bit is then that at its peak rate, plus
what each link of its route adds to that. This is close, and nearly always safe, but it is no bound. Admission limits
are not counted.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.fairness import trees
from teletraffic.solvers.trunks import erlang_arrays

_MAX_UNITS = 20_000  # a link of more is solved on a coarser grid


def _of_distinct_rates(capacity: float, traffic: Array, peaks: Array) -> Array:
    if traffic.sum() >= capacity:
        return np.full(len(peaks), np.inf)
    access = np.where(peaks < capacity, peaks, np.inf)
    try:
        throughput = trees.single_link(capacity, traffic, access, _MAX_UNITS)
    except LimitError:
        # Higher peak rates make the traffic burstier, so rounding them up errs on the safe side.
        grain = 2.0 ** np.ceil(np.log2(capacity / _MAX_UNITS))
        peaks = np.minimum(np.ceil(peaks / grain) * grain, capacity)
        scaled = np.where(peaks < capacity, peaks / grain, np.inf)
        throughput = grain * trees.single_link(capacity / grain, traffic / grain, scaled, _MAX_UNITS)
    slowdown: Array = np.maximum(0, 1 / throughput - 1 / peaks)
    return slowdown


@lru_cache(maxsize=50_000)  # a sizing changes one link at a time, and a failure only some
def _remembered(capacity: float, traffic: bytes, peaks: bytes) -> Array:
    return _of_distinct_rates(capacity, np.frombuffer(traffic), np.frombuffer(peaks))


def slowdowns(capacity: float, traffic: Array, peaks: Array) -> Array:
    """The time that each class's flows take for a bit on one link, beyond what they would take at their peak rate."""
    rates, kind_of = np.unique(peaks, return_inverse=True)
    return _remembered(float(capacity), np.bincount(kind_of, traffic).tobytes(), rates.tobytes())[kind_of]


def by_link(routes: Matrix) -> Iterator[tuple[int, Array]]:
    """Each link that is used, with the indices of its entries in the routes."""
    order = np.argsort(routes.indices, kind="stable")
    for entries in np.split(order, np.flatnonzero(np.diff(routes.indices[order])) + 1):
        yield int(routes.indices[entries[0]]), entries


def throughput(routes: Matrix, traffic: Array, access: Array, capacities: Array) -> Array:
    """The throughput of each route; 0 across an overloaded link."""
    peaks = np.minimum(access, least_in_rows(routes, capacities))
    owners = np.repeat(np.arange(len(peaks)), np.diff(routes.indptr))
    added = np.empty(routes.nnz)
    for link, entries in by_link(routes):
        rates = np.where(peaks[owners[entries]] > 0, peaks[owners[entries]], capacities[link])
        added[entries] = slowdowns(capacities[link], traffic[owners[entries]], rates)
    with np.errstate(divide="ignore"):
        return 1 / (1 / peaks + np.bincount(owners, added, len(peaks)))


def rough_slowdown(loads: Array, capacities: Array, peaks: Array) -> Array:
    """The slowdown of many links, each with one peak rate: Erlang's delay formula over the spare capacity."""
    is_stable = capacities > loads
    capacities = np.where(is_stable, capacities, 2 * loads + 1)
    peaks = np.minimum(peaks, capacities)
    lost = erlang_arrays.loss(loads / peaks, capacities / peaks).blocking
    waiting = capacities * lost / (capacities - loads * (1 - lost))
    return np.where(is_stable, waiting / (capacities - loads), np.inf)
