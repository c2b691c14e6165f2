"""Shared links as arrays, with limited sources or a limit on the flows but not both.

A link that is not answered gets NaN. The formulas are those of `processor_sharing`, and the searches those of
`sharing_targets`.
"""

from typing import Any

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import MAX_SOURCES
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.numerics.search_arrays import excess, largest, least_whole, picked, smallest
from teletraffic.solvers.sharing import processor_sharing
from teletraffic.solvers.sharing.processor_sharing import FlowLink, Sharing
from teletraffic.solvers.sharing.sharing_targets import SharingTargets, at_target, pairs
from teletraffic.solvers.trunks import engset_arrays, erlang_arrays

_EVEN_SERIES = ((1 / 12, 2), (-1 / 720, 4), (1 / 30240, 6))  # Bernoulli's numbers over factorials, with their orders
_JUST_BELOW = 1 - 1e-14  # a multiple of the access rate


def by_intensity(link: FlowLink[Array]) -> FlowLink[Array]:
    if not link.is_mean:
        return link
    plain = link._replace(is_mean=False)

    def over(intensity: Array, rows: Array) -> Array:
        own = picked(plain, rows)
        return excess(performance(own._replace(traffic=intensity)).traffic, own.traffic * own.sources)

    best_throughput = np.minimum(link.peak_rate, link.capacity - link.least_capacity + link.traffic)
    start = link.traffic / (1 - link.traffic / best_throughput)
    return plain._replace(traffic=largest(over, np.where(link.is_stable, start, np.nan)))


def _mean_of_geometric(log_ratio: Array, last: Array) -> Array:
    """The mean of the counts from 0 to `last`. Where they are nearly equally likely, a series avoids cancellation."""
    count = last + 1
    far = 1 / np.expm1(-log_ratio) - count / np.expm1(-count * log_ratio)
    terms = (factor * log_ratio ** (power - 1) * (count**power - 1) for factor, power in _EVEN_SERIES)
    return np.where(np.abs(count * log_ratio) > 0.05, far, last / 2 + sum(terms))


def _with_admission(link: FlowLink[Array]) -> Sharing[Array]:
    """Erlang's distribution up to the last flow at full rate, and then a geometric one up to the limit."""
    assert link.max_flows is not None
    unshared = np.minimum(link.at_full_rate, link.max_flows)
    head = erlang_arrays.loss(link.traffic / link.peak_rate, unshared)
    beyond = link.max_flows - unshared
    log_load = np.log(link.traffic / link.capacity)
    # The tail's weights are scaled so that the largest is 1.
    first = np.exp(-beyond * np.maximum(log_load, 0))
    last = np.exp(beyond * np.minimum(log_load, 0))
    span = np.where(log_load == 0, beyond, np.expm1(-beyond * np.abs(log_load)) / np.expm1(-np.abs(log_load)))
    joined, further = (head.blocking * span * np.exp(np.minimum(side * log_load, 0)) for side in (-1, 1))
    total = first + further
    waiting_flows = unshared + 1 + _mean_of_geometric(log_load, np.maximum(beyond - 1, 0))
    flows = (first * head.carried + further * waiting_flows) / total
    carried = (first * head.carried * link.peak_rate + further * link.capacity) / total
    blocking = head.blocking * last / total
    congestion = np.where(link.at_full_rate <= link.max_flows, joined / total + blocking, 0.0)
    return Sharing(link.traffic, carried, carried / flows, flows, congestion, blocking)


def performance(link: FlowLink[Array]) -> Sharing[Array]:
    link = by_intensity(link._replace(capacity=np.where(link.is_stable, link.capacity, np.nan)))
    if link.max_flows is not None:
        return _with_admission(link)
    intensity = link.traffic / link.peak_rate
    if link.sources is None:
        return processor_sharing.open_sharing(link, erlang_arrays.loss(intensity, link.at_full_rate))
    unshared = np.minimum(link.at_full_rate, link.sources)
    head = engset_arrays.all_busy(link.sources, unshared, intensity)
    tail = erlang_arrays.loss(link.capacity / link.traffic, link.sources - unshared)
    return processor_sharing.limited_sharing(link, unshared, head, tail)


def worst_excess(link: FlowLink[Array], targets: SharingTargets[Array]) -> Array:
    worst = np.max([excess(*pair) for pair in pairs(targets, performance(link))], axis=0)
    return np.where(link.is_stable, worst, np.inf)


def _excess_with(link: FlowLink[Array], targets: SharingTargets[Array], rows: Array, **changes: Any) -> Array:
    return worst_excess(picked(link, rows)._replace(**changes), picked(targets, rows))


def _by_whole_flows(link: FlowLink[Array], targets: SharingTargets[Array]) -> Array:
    """Congestion drops at each multiple of the access rate, so the multiple is found first."""
    rate = link.peak_rate

    def over(capacity: Array, rows: Array) -> Array:
        return _excess_with(link, targets, rows, capacity=capacity)

    flows = link.traffic * (1 if link.sources is None else link.sources) / rate
    count = least_whole(lambda count, rows: ~(over(count * rate[rows], rows) > 0), flows + 2 * np.sqrt(flows), 1)
    below = count * rate * _JUST_BELOW
    at_below = over(below, np.arange(len(below)))
    between = smallest(
        over, np.where(at_below <= 0, below, np.nan), np.maximum((count - 1) * rate, link.least_capacity)
    )
    return np.where(at_below > 0, count * rate, between)


def capacity_for(link: FlowLink[Array], targets: SharingTargets[Array]) -> Array:
    if link.access_rate is not None and targets.congestion is not None:
        return _by_whole_flows(link, targets)
    least = link.least_capacity + np.zeros(len(link.traffic))
    is_sourced = link.sources is not None and not link.is_mean
    link = at_target(link, targets)

    def over(headroom: Array, rows: Array) -> Array:
        return _excess_with(link, targets, rows, capacity=least[rows] + headroom)

    start = link.traffic if targets.throughput is None else targets.throughput
    if link.max_flows is not None:
        start = start + link.traffic
    if is_sourced:
        start = start + link.sources * link.traffic * start / (link.traffic + start)
    capacity: Array = least + smallest(over, start)
    return capacity


def sources_for(link: FlowLink[Array], targets: SharingTargets[Array]) -> Array:
    is_lost = np.zeros(len(link.capacity), bool)
    guess = link.capacity / link.traffic
    link = at_target(link, targets)

    def miss(sources: Array, rows: Array) -> Array:
        over = _excess_with(link, targets, rows, sources=sources)
        is_lost[rows] |= np.isnan(over) | (sources > MAX_SOURCES)
        return (over > TIE) | is_lost[rows]

    too_many = least_whole(miss, guess, 1)
    return np.where(is_lost | (too_many == 1), np.nan, too_many - 1)


def traffic_for(link: FlowLink[Array], targets: SharingTargets[Array]) -> Array:
    def over(traffic: Array, rows: Array) -> Array:
        return _excess_with(link, targets, rows, traffic=traffic)

    if link.sources is None:
        return largest(over, link.capacity / 2, link.capacity if link.is_open else np.inf)
    start = link.capacity / 2 / link.sources
    return largest(over, np.minimum(start, link.peak_rate / 2) if link.is_mean else start)
