"""Balanced fairness on any small network, by its recursion over the states, one total number of flows at a time.

A state's weight is the largest of the sums of A_i w(x - e_i) / C_l over the classes of a link, and of
A_i w(x - e_i) / (x_i c_i) over access rates. Cutting the state space changes no weight that is kept.

Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.numerics import tails

# The share of the mass that may be neglected.
FINE = 1e-11
ROUGH = 1e-5
_SECONDS_A_CELL = 4e-8
_SECONDS_A_LEVEL = 3e-5
_KEY_BITS = 62  # a state is packed into one integer
_WIDEST_LEVEL = 8_000_000  # states times classes


class Small(NamedTuple):
    uses: Array  # classes by links, 0 or 1
    capacities: Array
    link_limits: Array  # inf where there is none, here and below
    traffic: Array
    access: Array
    class_limits: Array

    @property
    def max_flows(self) -> Array:
        maximum: Array = np.minimum(self.class_limits, np.where(self.uses > 0, self.link_limits, np.inf).min(axis=1))
        return maximum


def check_classes(count: int) -> None:
    if count > _KEY_BITS:
        raise LimitError(f"it has {count:,} classes that interact, above the limit of {_KEY_BITS}")


def _tail_start(ratios: Array, shapes: Array, poisson: float, neglected: float) -> int:
    """Where a sum of negative binomials and a Poisson count has a negligible tail, by Chernoff's bound."""
    logs = np.linspace(0.02, 0.995, 60) * -math.log(max(float(ratios.max()), 1e-6))
    generating = np.log((1 - ratios) / (1 - np.exp(logs)[:, None] * ratios)) @ shapes + poisson * np.expm1(logs)
    return int(np.min((generating - math.log(neglected / 10)) / logs)) + 2


def _extent(network: Small, neglected: float) -> tuple[Array, int]:
    """How far to follow each class, and an estimate of the highest level that counts."""
    maximum = network.max_flows
    uses = network.uses
    traffic = network.traffic
    free = np.isinf(maximum)
    load = (traffic * free) @ uses
    shapes = 1 + np.where(free, 0, maximum) @ uses
    caps = maximum.copy()
    for index in np.flatnonzero(free):
        ratios = uses[index] * traffic[index] / (network.capacities - load + traffic[index])
        caps[index] = _tail_start(ratios, shapes, traffic[index] / network.access[index], neglected)
    limited_links = np.isfinite(network.link_limits)
    outside = ~free & ~uses[:, limited_links].any(axis=1)
    held = min(maximum[~free].sum(), network.link_limits[limited_links].sum() + maximum[outside].sum())
    levels = held + (
        _tail_start(load / network.capacities, shapes, float(np.sum(traffic * free / network.access)), neglected)
        if free.any()
        else 0
    )
    return caps.astype(np.int64), int(min(levels, caps.sum()))


def _check_size(network: Small, caps: Array, levels: int, budget: float) -> float:
    """The estimated seconds, if they are within the budget."""
    classes = len(caps)
    seconds = levels * _SECONDS_A_LEVEL * (len(caps) + 2)
    states = math.inf
    if seconds <= budget:
        counts = np.eye(1, levels + 1)[0]
        for cap in caps:
            counts = np.cumsum(counts)
            counts[cap + 1 :] -= counts[: max(0, levels - cap)].copy()
        states = counts.sum()
        seconds += states * classes * _SECONDS_A_CELL if counts.max() * classes <= _WIDEST_LEVEL else math.inf
    if not seconds <= budget or np.log2(caps + 1.0).sum() > _KEY_BITS:
        size = f"an estimated {states:.0e} states" if states < 1e300 else f"{levels:,} levels of states"
        raise LimitError(f"it needs {size}, beyond the limit of {budget:g} s")
    return float(seconds)


class _Sums(NamedTuple):
    """The recursion's sums. All but the last are by class."""

    flows: Array
    blocked: Array
    accepted: Array
    edge: Array  # the flows of the states where it was cut off
    counts: Array  # for each group of classes, the probability of each number of flows


def _sum_levels(network: Small, caps: Array, groups: Array, budget: float, levels: int, neglected: float) -> _Sums:
    uses = network.uses
    maximum = network.max_flows
    count = len(caps)
    strides = np.cumprod(np.append(1, caps[:-1] + 1))
    limited_links = np.flatnonzero(np.isfinite(network.link_limits))
    flows = np.zeros((count, 1), np.int64)
    keys = np.zeros(1, np.int64)
    weights = np.ones(1)
    newest = np.zeros(1, int)  # each state is made once: from the state with one flow fewer of its last class
    sums = np.zeros((4, count))
    counts = np.zeros((len(groups), (groups @ caps).max(initial=0) + 1))
    total = 0.0
    scale = 1.0
    cells = 0
    with progress.task("summing states", levels) as task:
        while len(keys):
            refused = flows >= network.class_limits[:, None]
            for link in limited_links:
                refused |= np.outer(uses[:, link], uses[:, link] @ flows >= network.link_limits[link]) > 0
            cut = (flows >= caps[:, None]) & np.isinf(maximum)[:, None]
            level = scale * np.array([flows @ weights, refused @ weights, ~refused @ weights, (cut @ weights) * caps])
            sums = sums + level
            total = total + scale * weights.sum()
            for by_count, in_group in zip(counts, groups @ flows, strict=True):
                found = np.bincount(in_group, scale * weights)
                by_count[: len(found)] += found
            settled = np.all(level[:2] * (task.done + 1) <= neglected * sums[:2]) and np.all(
                sums[1] >= 1e-300 * np.isfinite(maximum)
            )
            if scale == 0 or (settled and task.done):
                break
            which, source = np.nonzero(~refused & ~cut & (np.arange(count)[:, None] >= newest))
            order = np.argsort(keys[source] + strides[which], kind="stable")
            newest = which[order]
            source = source[order]
            flows = flows[:, source]
            following = keys[source] + strides[newest]
            flows[newest, np.arange(len(source))] += 1
            terms = np.array(
                [weights.take(np.searchsorted(keys, following - stride), mode="clip") for stride in strides]
            )
            terms *= (flows > 0) * network.traffic[:, None]
            weights = ((uses / network.capacities).T @ terms).max(axis=0)
            for index in np.flatnonzero(np.isfinite(network.access)):
                np.maximum(weights, terms[index] / (network.access[index] * np.maximum(flows[index], 1)), out=weights)
            keys = following
            peak = weights.max(initial=1e-300)
            weights = weights / peak
            scale = scale * peak
            if scale > 1e30:
                sums = sums / scale
                counts /= scale
                total = total / scale
                scale = 1.0
            task.done = task.done + 1
            cells = cells + flows.size
            if cells * _SECONDS_A_CELL > 4 * budget:
                raise LimitError(f"its states go on beyond the limit of {budget:g} s")
    mean, blocked, accepted, edge = sums / total
    return _Sums(mean, blocked, accepted, edge, counts / total)


def _settled_sums(network: Small, groups: Array, budget: float, neglected: float) -> tuple[_Sums, float]:
    """The sums once their tails are negligible, with the estimated seconds. Raises `LimitError` beyond the `budget`."""
    # Judged at full precision, so that a rough answer is to be had just when a fine one is.
    _check_size(network, *_extent(network, FINE), budget)
    caps, levels = _extent(network, neglected)
    while True:
        seconds = _check_size(network, caps, levels, budget)
        sums = _sum_levels(network, caps, groups, budget, levels, neglected)
        is_cut_short = sums.edge > 10 * neglected * sums.flows
        if not is_cut_short.any():
            return sums, seconds
        caps = np.where(is_cut_short, 2 * caps, caps)


def _with_some_traffic(network: Small) -> Small:
    """A class with no traffic is the limit of one with very little."""
    return network._replace(traffic=np.maximum(network.traffic, 1e-30 * network.capacities.min()))


def solve(network: Small, budget: float, neglected: float = FINE) -> tuple[Array, Array, float]:
    """Each class's throughput and blocking, and the estimated seconds. Raises `LimitError` beyond the `budget`."""
    parts = tuple((part.tobytes(), part.shape) for part in (np.asarray(each, float) for each in network))
    return _remembered(parts, budget, neglected)


@lru_cache(maxsize=10_000)  # a sizing changes one link at a time, which leaves most parts of a network as they were
def _remembered(
    parts: tuple[tuple[bytes, tuple[int, ...]], ...], budget: float, neglected: float
) -> tuple[Array, Array, float]:
    network = _with_some_traffic(Small(*(np.frombuffer(numbers).reshape(shape) for numbers, shape in parts)))
    sums, seconds = _settled_sums(network, np.zeros((0, len(network.traffic)), np.int64), budget, neglected)
    return network.traffic * sums.accepted / sums.flows, sums.blocked, seconds


def distributions(network: Small, groups: Array, budget: float) -> list[Array]:
    """The distributions of the flows in each of the `groups`, which have a 0 or a 1 for each class."""
    sums, _ = _settled_sums(_with_some_traffic(network), groups, budget, tails.NEGLIGIBLE)
    return [np.trim_zeros(by_count, "b") for by_count in sums.counts]
