"""Networks with more pools than can be solved together.

A pool in front of queueing stations is no loss link: jobs stay longer the more of them there are, so its occupancy
has a geometric tail, and not a Poisson one. Each pool is therefore solved exactly with the whole network behind it,
while the other pools only thin the arrivals. That takes the pools to fill independently. To correct it, each pair
is solved exactly too, and their corrections are multiplied together.

Two pools are thus exact. With more, the error grows with the corrections, which is how a doubtful answer is known.

The method is this project's own; docs/accuracy.md has its measured error.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.queueing import convolution, mean_value_approximate
from teletraffic.solvers.queueing.product_form import JobNetwork, Solution

MAX_PAIRED_POOLS = 60
_BUDGET = 5.0  # estimated seconds for one or two pools
_ROUNDS = 60
_CONVERGED = 1e-3
_MAX_CLOSED_STATES = 2000  # beyond so many, the closed classes are merged into one
_MAX_DOUBT = 0.1  # up to this, blocking has been within 25% in every trial; see docs/accuracy.md
_ALIKE = 0.02
_HIGHEST_LOAD = 1 - 1e-6
_TINY = 1e-280
_SHUT = 700.0  # the loss of a class that is never admitted


class PoolEstimate(NamedTuple):
    solution: Solution
    is_trusted: bool


def _loss(blocking: Array) -> Array:
    """-log(1 - blocking), which adds up over independent pools."""
    return np.where(blocking < 1, -np.log1p(-np.minimum(blocking, 1 - 1e-16)), _SHUT)


def _with_closed_classes_merged(network: JobNetwork, throughput: Array) -> JobNetwork:
    """The first closed class stands for all, with their mean demands."""
    closed = np.flatnonzero(network.populations)
    demands = network.demands.copy()
    populations = np.zeros_like(network.populations)
    demands[closed[0]] = throughput[closed] @ network.demands[closed] / throughput[closed].sum()
    populations[closed[0]] = network.populations.sum()
    return network._replace(demands=demands, populations=populations)


def _are_alike(network: JobNetwork) -> bool:
    """Whether the closed classes share their time among the stations in the same way, so that merging is exact."""
    demands = network.demands[network.populations > 0]
    shares = demands / demands.sum(axis=1)[:, None]
    return bool(np.allclose(shares, shares[0], rtol=_ALIKE, atol=0))


class _Corrected(NamedTuple):
    blocking: Array
    times: Array  # that a job of each class spends at each station
    doubt: float  # a gauge of the relative error of the least sure blocking


class _Corrections:
    """Factors on each class's loss and times, each found by solving a little more of the network exactly."""

    def __init__(self, loss: Array, times: Array) -> None:
        self._loss = loss
        self._times = times
        self._logs = [np.zeros(len(loss))]
        self._stretch = np.ones(times.shape)

    def add(self, loss: Array, times: Array, is_timed: Array) -> None:
        """`is_timed` marks the classes for which these times are better than the first."""
        self._logs.append(np.log(np.maximum(loss, _TINY)) - np.log(np.maximum(self._loss, _TINY)))
        known = is_timed[:, None] & (self._times > 0) & (times > 0)
        self._stretch[known] *= times[known] / self._times[known]

    def applied(self) -> _Corrected:
        sizes = np.abs(self._logs)
        # The largest correction is exact by itself, but it magnifies the errors of the others.
        doubt = (sizes.sum(axis=0) - sizes.max(axis=0)) * np.exp(sizes.max(axis=0))
        logs = np.minimum(np.log(np.maximum(self._loss, _TINY)) + np.sum(self._logs, axis=0), np.log(_SHUT))
        loss = np.where(logs > np.log(2 * _TINY), np.exp(logs), 0.0)
        if len(self._logs) > 2:  # each was found beside arrivals that the others go on to change
            doubt += np.abs(np.exp(-loss) - np.exp(-self._loss)).max()
        return _Corrected(-np.expm1(-loss) + 0.0, self._times * self._stretch, float(doubt.max()))


class _Pools:
    def __init__(self, network: JobNetwork, blocking: Array) -> None:
        """`blocking` is a first guess, which is shared evenly among each class's pools."""
        self._network = network
        self._members = network.takes > 0
        self.losses = self._members * _loss(blocking) / np.maximum(1, self._members.sum(axis=0))  # pools by classes
        self.alone: list[Solution] = []

    def _stable(self, network: JobNetwork) -> JobNetwork:
        """A guess of what the other pools admit may slightly overload a station."""
        thinned = network.free & self._network.pooled
        top_speeds = np.array([np.inf if speeds is None else speeds[-1] for speeds in network.speeds])
        spare = top_speeds - (network.rates * self._network.free) @ network.demands
        load = np.max((network.rates * thinned) @ network.demands / spare) / _HIGHEST_LOAD
        return network._replace(rates=np.where(thinned, network.rates / max(1.0, load), network.rates))

    def solve(self, pools: Sequence[int]) -> Solution:
        """Exactly, for some pools, with the arrivals that the others let through."""
        network = self._network
        chosen = list(pools)
        rates = network.rates * np.exp(-np.delete(self.losses, chosen, axis=0).sum(axis=0))
        part = network._replace(rates=rates, takes=network.takes[chosen], units=network.units[chosen])
        return convolution.solve(self._stable(part), _BUDGET)

    def _settle(self) -> None:
        """The fixed point of each pool's loss, given those of the others."""
        for _ in range(_ROUNDS):
            self.alone = []
            moved = 0.0
            for pool in range(len(self.losses)):
                self.alone.append(self.solve([pool]))
                fresh = _loss(self.alone[-1].blocking)
                moved = max(moved, float(np.abs(np.exp(-fresh) - np.exp(-self.losses[pool])).max()))
                self.losses[pool] = fresh
            if moved < _CONVERGED:
                return
        raise LimitError("its pools hold each other back too closely")

    def corrected(self) -> _Corrected:
        if len(self.losses) > MAX_PAIRED_POOLS:
            raise LimitError(f"it has more than the limit of {MAX_PAIRED_POOLS} pools")
        pairs = list(itertools.combinations(range(len(self.losses)), 2))
        self._settle()
        total = self.losses.sum(axis=0)
        tightest = np.argmax(self.losses, axis=0)
        times = np.array([_times(self.alone[pool])[index] for index, pool in enumerate(tightest)])
        corrections = _Corrections(total, times)
        for pair in progress.over("pairing pools", pairs):
            together = self.solve(pair)
            with_others = _loss(together.blocking) + np.delete(self.losses, pair, axis=0).sum(axis=0)
            corrections.add(with_others, _times(together), np.isin(tightest, pair))
        return corrections.applied()


def _within_a_shared_pool(network: JobNetwork) -> _Corrected | None:
    """The approximation for one pool that holds every pooled class back.

    Each other pool only corrects what that one does.
    """
    shared = np.flatnonzero((network.takes[:, network.pooled] > 0).all(axis=1))
    if not len(shared):
        return None
    anchor = int(shared[np.argmin(network.units[shared] / network.takes[shared].max(axis=1))])
    pools = _Pools(network, np.zeros(len(network.rates)))
    alone = pools.solve([anchor])
    corrections = _Corrections(_loss(alone.blocking), _times(alone))
    for pool in progress.over("pairing pools", [pool for pool in range(len(network.units)) if pool != anchor]):
        together = pools.solve([anchor, pool])
        corrections.add(_loss(together.blocking), _times(together), np.ones(len(network.rates), bool))
    return corrections.applied()


def _times(solution: Solution) -> Array:
    throughput = solution.throughput[:, None]
    return np.divide(solution.jobs, throughput, out=np.zeros(solution.jobs.shape), where=throughput > 0)


def solve(network: JobNetwork) -> PoolEstimate:
    """Raises `LimitError` if even one or two pools are too large to solve."""
    used = network.takes.any(axis=1)
    network = network._replace(takes=network.takes[used], units=network.units[used])
    first = mean_value_approximate.solve(network)
    merges = np.prod(network.populations + 1.0) > _MAX_CLOSED_STATES and np.count_nonzero(network.populations) > 1
    reduced = _with_closed_classes_merged(network, first.throughput) if merges else network
    corrected = _within_a_shared_pool(reduced)
    if corrected is None or corrected.doubt > _MAX_DOUBT:
        corrected = _Pools(reduced, first.blocking).corrected()
    blocking, times, doubt = corrected
    if merges and not _are_alike(network):
        # Merging overstates how much the closed classes vary, and mean value analysis understates it.
        ratios = blocking[blocking > 0] / np.maximum(first.blocking[blocking > 0], 1e-300)
        doubt += float(np.abs(np.log(ratios)).max(initial=0))
    throughput = network.rates * (1 - blocking)
    closed = network.populations > 0
    if merges:
        times[closed] = _times(first)[closed]
    throughput[closed] = network.populations[closed] / times[closed].sum(axis=1)
    return PoolEstimate(Solution(throughput, throughput[:, None] * times, blocking), doubt <= _MAX_DOUBT)
