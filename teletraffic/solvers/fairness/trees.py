"""Exact flow throughput under balanced fairness on one link, a line or a tree, with no state space.

In a tree, a link sends the lesser of its capacity C and what its children would send. Let w(r) be the weight
of the states in which the children would send r. On average the link sends its traffic A, so the total weight
is G = sum of (C - r) w(r) over r < C, divided by C - A; the rest of G belongs to the rate C. A class's
throughput is G over the derivative of G by its traffic, so the derivatives are carried along.

The balance function, and its source, are those of `recursion`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.bandwidths.occupancy import Stream, poisson_distribution
from teletraffic.solvers.numerics import lattice
from teletraffic.solvers.trunks import erlang_arrays

_MAX_CELLS = 20_000_000


@lru_cache(maxsize=1)  # a sizing asks again and again, for the same traffic on other capacities
def _distribution(streams: tuple[Stream, ...], last: int) -> Array:
    return poisson_distribution(streams, last)


class Followed(NamedTuple):
    """The flows that are counted: so much of the traffic of one class."""

    position: int
    traffic: float

    def taken_from(self, traffic: Array) -> Array:
        others = traffic.copy()
        others[self.position] = max(0.0, others[self.position] - self.traffic)
        return others


def over_spare(series: Array, spare: float, traffic: float) -> Array:
    """A power series in z, divided by spare - z traffic."""
    from scipy.signal import lfilter

    divided: Array = lfilter([1 / spare], [1, -traffic / spare], series)
    return divided


def _rates_in_use(capacity: float, traffic: Array, access: Array, max_units: int) -> tuple[float, list[int], Array]:
    """The common unit of some access rates, each of them in that unit, and the weight of each total that fits."""
    unit = lattice.common_unit(access.tolist())
    last = lattice.whole_units(capacity, unit)
    if last > max_units:
        raise LimitError(
            f"the link is {last:,} times the access rates' common divisor, above the limit of {max_units:,}"
        )
    widths = [lattice.whole_units(rate, unit) for rate in access]
    streams = tuple(map(Stream, widths, traffic / access))
    grain = 2 ** max(0, last.bit_length() - 4)
    return float(unit), widths, _distribution(streams, max(last, min(max_units, -(-last // grain) * grain)))[: last + 1]


def single_link(capacity: float, traffic: Array, access: Array, max_units: int) -> Array:
    """Here w is the Kaufman-Roberts distribution of the access rates in use, and its derivatives are shifts of it."""
    limited = np.flatnonzero(np.isfinite(access))
    stretch: Array = np.full(len(traffic), 1 / (capacity - traffic.sum()))
    if len(limited):
        unit, widths, weights = _rates_in_use(capacity, traffic[limited], access[limited], max_units)
        spare = capacity - unit * np.arange(len(weights))
        shifted = np.array([spare[width:] @ weights[: len(weights) - width] for width in widths])
        stretch[limited] += shifted / (spare @ weights) / access[limited]
    return 1 / stretch


def single_link_weights(
    capacity: float, traffic: Array, access: Array, max_units: int, followed: Followed, length: int
) -> Array:
    """The weights of the first so many counts of the followed flows."""
    others = followed.taken_from(traffic)
    rate = access[followed.position]
    limited = np.isfinite(access)
    series = np.eye(1, length)[0]
    if math.isfinite(rate):
        unit, widths, weights = _rates_in_use(capacity, others[limited], access[limited], max_units)
        # By the units that the followed flows leave free: what the others leave of those, summed over their states.
        within = np.cumsum(weights)
        left_over = (capacity - unit * (len(weights) - 1)) * within + unit * np.append(0, np.cumsum(within)[:-1])
        by_count = left_over[:: -widths[np.count_nonzero(limited[: followed.position])]][:length]
        counts = np.arange(float(len(by_count)))
        series[: len(counts)] = by_count * np.exp(erlang_arrays.log_poisson(counts, followed.traffic / rate))
    return over_spare(series, capacity - others.sum(), followed.traffic)


def line(capacities: Array, through: float, local: Array) -> tuple[float, Array]:
    """The throughput of the class that crosses every link, and of each link's own class."""
    left = capacities - through - local
    return 1 / (1 / (capacities.min() - through) + float(np.sum(local / (left * (capacities - through))))), left


class _Rates(NamedTuple):
    values: Array
    weights: Array
    slopes: Array  # of the weights, by the traffic of each of `classes`
    classes: list[int]


def _class_rates(index: int, traffic: float, access: float, capacity: float) -> _Rates:
    if math.isinf(access):  # one flow of it fills the link
        return _Rates(np.zeros(1), np.ones(1), np.zeros((1, 1)), [index])
    mean = max(traffic / access, 1e-300)
    reach = 10 * math.sqrt(mean) + 25
    flows = np.arange(max(0, int(mean - reach)), int(min(mean + reach, capacity / access)) + 1.0)
    weights = np.exp(erlang_arrays.log_poisson(flows, mean))
    return _Rates(flows * access, weights, np.append(0, weights[:-1])[:, None] / access, [index])


def _combined(first: _Rates, second: _Rates, capacity: float) -> _Rates:
    classes = first.classes + second.classes
    pairs = len(first.values) * len(second.values)
    if pairs > _MAX_CELLS // 4:
        raise LimitError("the tree's links can be filled in too many ways")
    mine, theirs = np.nonzero(first.values[:, None] + second.values < capacity)
    sums = first.values[mine] + second.values[theirs]
    _, example, index = np.unique(np.round(sums * (2.0**44 / capacity)), return_index=True, return_inverse=True)
    if len(example) * (first.slopes.shape[1] + second.slopes.shape[1]) > _MAX_CELLS:
        raise LimitError("the tree's links can be filled in too many ways")
    by_mine = sparse.csr_array((second.weights[theirs], (index, mine)), (len(example), len(first.values)))
    by_theirs = sparse.csr_array((first.weights[mine], (index, theirs)), (len(example), len(second.values)))
    return _Rates(
        sums[example], by_mine @ first.weights, np.hstack([by_mine @ first.slopes, by_theirs @ second.slopes]), classes
    )


def _entering(capacities: Array, leaves: Sequence[int], traffic: Array, access: Array) -> list[list[_Rates]]:
    inputs: list[list[_Rates]] = [[] for _ in capacities]
    for index, link in enumerate(leaves):
        inputs[link].append(_class_rates(index, traffic[index], access[index], capacities[link]))
    return inputs


def _together(inputs: Sequence[_Rates], capacity: float) -> _Rates:
    rates = _Rates(np.zeros(1), np.ones(1), np.zeros((1, 0)), [])
    for part in inputs:
        rates = _combined(rates, part, capacity)
    return rates


def _sent(rates: _Rates, capacity: float, total: float, slope: Array) -> _Rates:
    """What a link passes on, given its total weight and that one's slopes."""
    weights = np.append(rates.weights, total - rates.weights.sum()) / total
    slopes = np.vstack([rates.slopes, slope - rates.slopes.sum(axis=0)]) / total
    return _Rates(np.append(rates.values, capacity), weights, slopes, rates.classes)


def tree(capacities: Array, parents: Sequence[int], leaves: Sequence[int], traffic: Array, access: Array) -> Array:
    """Links come before their `parents`, and the root last; `leaves` is the link at which each class enters."""
    inputs = _entering(capacities, leaves, traffic, access)
    for link, capacity in enumerate(capacities):
        rates = _together(inputs[link], capacity)
        spare = capacity - traffic[rates.classes].sum()
        total = (capacity - rates.values) @ rates.weights / spare
        slope = ((capacity - rates.values) @ rates.slopes + total) / spare
        if link < len(capacities) - 1:
            inputs[parents[link]].append(_sent(rates, capacity, total, slope))
    throughput = np.empty(len(traffic))
    throughput[rates.classes] = total / slope
    return throughput


def _followed_rates(traffic: float, access: float, capacity: float, length: int) -> _Rates:
    """The rates of the followed flows. In the place of its slopes, each weight is shared out by the count of flows."""
    rates = _class_rates(0, traffic, access, capacity)
    if len(rates.values) * length > _MAX_CELLS:
        raise LimitError("the tree's links can be filled in too many ways")
    counts = np.rint(rates.values / access)
    return _Rates(rates.values, rates.weights, rates.weights[:, None] * (counts[:, None] == np.arange(length)), [])


def tree_weights(
    capacities: Array,
    parents: Sequence[int],
    leaves: Sequence[int],
    traffic: Array,
    access: Array,
    followed: Followed,
    length: int,
) -> Array:
    """The weights of the first so many counts of the followed flows."""
    others = followed.taken_from(traffic)
    leaf = leaves[followed.position]
    inputs = [
        [rates._replace(slopes=rates.slopes[:, :0]) for rates in entering]
        for entering in _entering(capacities, leaves, others, access)
    ]
    inputs[leaf].append(_followed_rates(followed.traffic, access[followed.position], capacities[leaf], length))
    for link, capacity in enumerate(capacities):
        rates = _together(sorted(inputs[link], key=lambda part: part.slopes.shape[1]), capacity)
        spare = capacity - others[rates.classes].sum()
        series = (capacity - rates.values) @ rates.slopes
        if len(series):
            series = over_spare(series, spare, followed.traffic)
            spare -= followed.traffic
        if link < len(capacities) - 1:
            total = (capacity - rates.values) @ rates.weights / spare
            inputs[parents[link]].append(_sent(rates, capacity, total, series))
    weights: Array = np.maximum(0, series)
    return weights
