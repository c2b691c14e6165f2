"""Independent replications, on one core or several, and the 95% intervals that they give.

Each replication has its own seed and the number of them is fixed, so the result does not depend on the cores.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.simulation.demand import OwnDistributions, Replication, Sessions, System, Tallies
from teletraffic.simulation.distributions import Distribution

REPLICATIONS = 20
_T_QUANTILE = 2.093024  # Student's, at 97.5% with 19 degrees of freedom


class Estimate(NamedTuple):
    """The estimate of one quantity, by class. It is NaN where a class was never seen."""

    value: Array
    margin: Array
    events: Array
    trials: Array


class RunPlan(NamedTuple):
    distribution: Distribution
    sessions: Sessions | None
    seed: int
    warm_up: int  # of each replication
    arrivals: int  # over all of them
    own: OwnDistributions


Replicate = Callable[[RunPlan], dict[str, Estimate]]
_worker_system: list[System] = []


def _one(system: System, plan: RunPlan, number: int) -> Tallies:
    random = np.random.default_rng([plan.seed, plan.arrivals, number])
    arrivals = (plan.arrivals + number) // REPLICATIONS
    return system.run(Replication(plan.distribution, plan.sessions, random, plan.warm_up, arrivals, plan.own))


def _start_worker(system: System) -> None:
    _worker_system.append(system)


def _one_in_worker(job: tuple[RunPlan, int]) -> Tallies:
    return _one(_worker_system[0], *job)


def _estimate(tallies: list[Any]) -> Estimate:
    """A ratio of sums, with the delta method's interval."""
    events, trials = np.moveaxis(np.array(tallies, float), 1, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        value = events.sum(axis=0) / trials.sum(axis=0)
        margin = _T_QUANTILE * (events - value * trials).std(axis=0, ddof=1) / trials.mean(axis=0) / REPLICATIONS**0.5
    return Estimate(value, margin, events.sum(axis=0), trials.sum(axis=0))


@contextmanager
def _without_the_main_script() -> Iterator[None]:
    """A new worker would otherwise run the user's script again, from its first line."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers inherit this. Their parent then hears Ctrl-C alone, and ends them as it leaves the pool."""
    if threading.current_thread() is not threading.main_thread():  # only that one may set a handler
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _workers(system: System, jobs: int) -> Iterator[Any]:
    if jobs == 1:
        yield None
        return
    import multiprocessing

    with _without_the_main_script(), _deaf_to_interrupts():
        pool = multiprocessing.get_context("spawn").Pool(min(jobs, REPLICATIONS), _start_worker, (system,))
    with pool:
        yield pool


@contextmanager
def replicating(system: System, jobs: int = 1) -> Iterator[Replicate]:
    with _workers(system, jobs) as pool:

        def replicate(plan: RunPlan) -> dict[str, Estimate]:
            work = [(plan, number) for number in range(REPLICATIONS)]
            results = []
            with progress.task(f"simulating {plan.distribution.family}", REPLICATIONS) as task:
                runs = pool.imap(_one_in_worker, work) if pool else (_one(system, *job) for job in work)
                for tallies in runs:
                    results.append(tallies)
                    task.done += 1
            return {quantity: _estimate([tallies[quantity] for tallies in results]) for quantity in results[0]}

        yield replicate
