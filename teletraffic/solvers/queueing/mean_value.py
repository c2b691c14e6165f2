"""Exact mean value analysis, for single-server and delay stations with no pools.

A job that arrives at a station finds the network as it would be without that job. All the populations of one
total are done at once. With several servers this recursion is unstable, so those go to the convolution.

The recursion is Reiser and Lavenberg's. It is described, with that instability, in the documentation of M. Marzolla's
Octave queueing package (qncsmva).
"""

import math

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.queueing.product_form import JobNetwork, Solution

_MAX_STATES = 30_000_000


def applies(network: JobNetwork) -> bool:
    """Whether the network is one that this method can solve."""
    return not network.pooled.any() and all(speeds is None or len(speeds) == 1 for speeds in network.speeds)


def _one_class(demands: Array, delay: float, population: int) -> tuple[Array, Array]:
    jobs = np.zeros(len(demands))
    throughput = 0.0
    for count in range(1, population + 1):
        jobs += 1
        jobs *= demands
        throughput = count / (delay + float(np.add.reduce(jobs)))
        jobs *= throughput
    return np.array([throughput]), jobs[None]


def _several_classes(demands: Array, delays: Array, populations: Array) -> tuple[Array, Array]:
    shape = (populations + 1).tolist()
    totals = np.zeros(1, np.int32)
    for size in shape:
        totals = (totals[:, None] + np.arange(size, dtype=np.int32)).ravel()
    strides = [math.prod(shape[index + 1 :]) for index in range(len(shape))]
    order = np.argsort(totals.astype(np.min_scalar_type(sum(shape))), kind="stable")
    position = np.zeros(len(totals), np.int32)  # of each population within its level
    found = np.ones((1, demands.shape[1]))  # one more than the jobs at each station
    for level in np.split(order, np.cumsum(np.bincount(totals))[:-1])[1:]:
        throughputs = []
        jobs = []
        for index, stride in enumerate(strides):
            seen = found.take(position[level - stride], axis=0, mode="clip")  # irrelevant where the class is absent
            throughputs.append(level // stride % shape[index] / (delays[index] + seen @ demands[index]))
            seen *= np.multiply.outer(throughputs[-1], demands[index])
            jobs.append(seen)
        found = sum(jobs[1:], jobs[0] + 1)
        position[level] = np.arange(len(level))
    return np.concatenate(throughputs), np.concatenate(jobs)


def solve(network: JobNetwork, budget: float) -> Solution:
    """Raises `LimitError`, before the work, if it would take more than `budget` seconds."""
    queues = ~network.is_delay
    present = np.flatnonzero(network.populations)
    populations = network.populations[present]
    states = math.prod(count + 1.0 for count in populations.tolist())
    seconds = len(present) * (
        states * (queues.sum() + 6) * 5e-9 + populations.sum() * (3e-6 if len(present) == 1 else 2e-5)
    )
    if seconds > budget or states > _MAX_STATES:
        raise LimitError(f"its populations make {states:.0e} states, an estimated {seconds:.2g} s")
    # The open classes simply slow each station down by their share of it.
    spare = (
        np.array([speeds[0] for speeds in network.speeds if speeds is not None])
        - (network.rates @ network.demands)[queues]
    )
    demands = network.demands[:, queues] / spare
    throughput = network.rates.copy()
    queued = np.zeros(demands.shape)
    delays = network.demands[present][:, ~queues].sum(axis=1)
    if len(present) == 1:
        throughput[present], queued[present] = _one_class(demands[present[0]], delays[0], int(populations[0]))
    elif len(present):
        throughput[present], queued[present] = _several_classes(demands[present], delays, populations)
    jobs = throughput[:, None] * network.demands
    jobs[:, queues] = queued + network.rates[:, None] * demands * (1 + queued.sum(axis=0))
    return Solution(throughput, jobs, np.zeros(len(throughput)))
