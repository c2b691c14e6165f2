"""Approximate mean value analysis (Bard and Schweitzer), extended to several servers and to pools.

An arriving job is taken to find the mean queue less its own share of it. It is then slowed as much as it would
be at the same station, alone and open, with that mean queue. Pools are treated as the links of a loss
network, whose calls last for the response time. That is right in deep overload and far too low for a pool that rarely
fills, so it only serves as the first guess of `pools_approximate`.

The exact recursion that it approximates, and its source, are those of `mean_value`.
"""

from collections.abc import Callable

import numpy as np

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.bandwidths import multirate
from teletraffic.solvers.bandwidths.occupancy import Stream
from teletraffic.solvers.queueing.product_form import JobNetwork, Solution, station_distribution

_MAX_ROUNDS = 5000


def _slowdown(speeds: Array) -> Callable[[Array], Array]:
    """The time for a unit of work, by the mean queue found."""
    loads = speeds[-1] / (1 + np.exp(-np.linspace(-12, 16, 600)))
    queues = np.array([station_distribution(speeds, load).mean for load in loads])
    return lambda found: np.where(found < queues[-1], np.interp(found, queues, queues / loads), found / loads[-1])


def _accelerated(update: Callable[[Array], Array], start: Array) -> Array:
    """Varadhan and Roland's extrapolation: plain substitution crawls when two stations nearly tie as bottleneck."""
    point = start
    reach = 2.0
    for _ in range(_MAX_ROUNDS):
        once = update(point)
        twice = update(once)
        first = once - point
        second = twice - 2 * once + point
        if np.abs(first).max() < 1e-11:
            return twice
        length = min(reach, max(1.0, float(np.linalg.norm(first) / (np.linalg.norm(second) + 1e-300))))
        leap = update(update(point + np.clip(2 * length * first + length**2 * second, -3, 3)))
        if np.linalg.norm(update(leap) - leap) <= 2 * np.linalg.norm(first):
            point = leap
            reach = reach * 2 if length == reach else reach
        else:
            point = twice
            reach = max(1.0, length / 4)
    raise NoAnswerError("the approximate analysis did not converge; try `method=exact`, or smaller populations")


def solve(network: JobNetwork) -> Solution:
    """The approximate solution of a stable network, of any size."""
    demands = network.demands
    takes = network.takes
    shut = (takes > network.units[:, None]).any(axis=0)
    rates = network.rates * ~shut
    visited = (demands > 0) & ((rates > 0) | (network.populations > 0))[:, None]
    taken = (takes > 0) & ~shut
    slowdowns = {
        station: _slowdown(speeds)
        for station, speeds in enumerate(network.speeds)
        if speeds is not None and len(speeds) > 1
    }
    first_speeds = np.array([1.0 if speeds is None else speeds[0] for speeds in network.speeds])
    queueing = ~network.is_delay

    def improve(point: Array) -> tuple[Array, Solution]:
        """The point is the log of the jobs of each class at each station, then each pool's -log(1 - blocking)."""
        jobs = np.zeros(demands.shape)
        loss = np.zeros(takes.shape)
        jobs[visited] = np.exp(point[: visited.sum()])
        loss[taken] = np.maximum(0, point[visited.sum() :])
        # A class that its pools hold back behaves more and more like a closed one.
        closedness = np.where(network.closed, 1.0, -np.expm1(-loss.sum(axis=0)))
        found = (
            jobs.sum(axis=0)
            - jobs * (closedness / np.maximum(jobs.sum(axis=1), np.maximum(closedness, 1e-300)))[:, None]
        )
        stretch = (1 + found * queueing) / first_speeds
        for station, slowdown in slowdowns.items():
            stretch[:, station] = slowdown(found[:, station])
        times = demands * stretch
        response = times.sum(axis=1)
        fresh = np.zeros(takes.shape)
        for pool, users in enumerate(map(np.flatnonzero, taken)):
            offered = rates * response * np.exp(loss[pool] - loss.sum(axis=0))
            streams = [Stream(int(takes[pool, index]), float(offered[index])) for index in users]
            fresh[pool, users] = -np.log1p(
                -np.minimum(multirate.blocking(streams, int(network.units[pool])), 1 - 1e-15)
            )
        loss = (loss + fresh) / 2 if len(takes) > 1 else fresh
        throughput = np.where(network.closed, network.populations / response, rates * np.exp(-loss.sum(axis=0)))
        updated = throughput[:, None] * times
        blocking = np.where(shut, 1.0, -np.expm1(-fresh.sum(axis=0)) + 0.0)
        return np.concatenate([np.log(updated[visited]), loss[taken]]), Solution(throughput, updated, blocking)

    even = demands / demands.sum(axis=1)[:, None] * np.maximum(network.populations, 1)[:, None]
    start = np.concatenate([np.log(even[visited]), np.zeros(taken.sum())])
    return improve(_accelerated(lambda point: improve(point)[0], start) if len(start) else start)[1]
