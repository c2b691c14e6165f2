"""A product-form queueing network: what its solvers are given and return, and one station on its own.

Times are in seconds. The product form is due to F. Baskett, K. M. Chandy, R. R. Muntz and F. G. Palacios, "Open,
closed and mixed networks of queues with different classes of customers" (1975), as reviewed in T. Bonald,
"Insensitive Queueing Models for Communication Networks" (2006), section II. That pools keep it is shown in P. R. de
Waal, "A sufficient condition for a product form distribution of a queueing network with controlled arrivals"
(OS-R8803).
"""

from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics import tails
from teletraffic.solvers.trunks.erlang_arrays import log_poisson


class JobNetwork(NamedTuple):
    """Stations, classes and pools, as arrays."""

    speeds: list[Array | None]  # of each station by jobs present, the last repeating; None for a delay
    demands: Array  # classes by stations: the service needed over a whole passage or cycle
    rates: Array  # of arrivals; 0 for a closed class
    populations: Array  # 0 for an open class
    closed: Array
    takes: Array  # pools by classes
    units: Array

    @property
    def pooled(self) -> Array:
        return np.asarray(self.takes.any(axis=0))

    @property
    def free(self) -> Array:
        """The open classes that are never refused."""
        return ~self.closed & ~self.pooled

    @property
    def is_delay(self) -> Array:
        return np.array([speeds is None for speeds in self.speeds])


class Solution(NamedTuple):
    """Throughput, in jobs a second, and blocking are by class."""

    throughput: Array
    jobs: Array  # classes by stations
    blocking: Array


class StationDistribution(NamedTuple):
    """P(n) up to the last distinct speed; beyond it the probabilities fall by `ratio`."""

    head: Array
    ratio: float
    log_total: float
    mean: float
    variance: float


def station_distribution(speeds: Array, load: float) -> StationDistribution:
    """The distribution of a station offered `load`, which is above zero and below its last speed."""
    logs = np.concatenate([[0.0], np.cumsum(np.log(load / speeds))])
    head = np.exp(logs - logs.max())
    ratio = load / speeds[-1]
    last = len(speeds)
    masses = np.append(head[:-1], head[-1] / (1 - ratio))
    counts = np.append(np.arange(last), last + ratio / (1 - ratio))
    total = masses.sum()
    mean = masses @ counts / total
    variance = (masses @ (counts - mean) ** 2 + masses[-1] * ratio / (1 - ratio) ** 2) / total
    return StationDistribution(head / total, ratio, float(logs.max() + np.log(total)), float(mean), float(variance))


def open_distribution(speeds: Array | None, load: float) -> Array:
    """The distribution of jobs at a station that only open classes visit, none of which is refused (Jackson)."""
    if not load:
        return np.ones(1)
    if speeds is None:
        return tails.until_negligible(lambda length: np.exp(log_poisson(np.arange(float(length)), load)), load)
    station = station_distribution(speeds, load)

    def weights(length: int) -> Array:
        beyond = station.head[-1] * station.ratio ** np.arange(1.0, length - len(station.head) + 1)
        return np.concatenate([station.head, beyond])

    return tails.until_negligible(weights, max(station.mean, len(speeds)))


def visits(entries: Array, routing: Array) -> Array:
    """Solves the traffic equations v = entries + v routing."""
    solved: Array = np.maximum(0, np.linalg.solve(np.eye(len(entries)) - routing.T, entries))
    return solved
