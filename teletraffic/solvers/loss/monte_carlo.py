"""Blocking in a loss network with 95% intervals, by Gibbs sampling of the product form.

Independent samples of a large network almost never fit all its links at once; redrawing one class at a time,
within the room that the others leave, always does. Given the others, a class's blocking is an Erlang B value,
and that is averaged instead of a count. Independent chains give the interval.

The product form, and its source, are those of `exact`.
"""

from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError, NoAnswerError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.design.routing import incidence, least_in_rows
from teletraffic.solvers.loss.folding import Blocking, Demands
from teletraffic.solvers.trunks import erlang_arrays

MAX_UPDATES = 20_000_000
MAX_TABLE = 30_000_000
_CHAINS = 200
_T_QUANTILE = 1.972
_USUAL_UPDATES = 60_000
_USUAL_SWEEPS = 500
_MAX_SWEEPS = 200_000
_DRIFT_ERRORS = 5.5  # standard errors between two halves of a run; so many that no class of thousands trips it by luck
_FEWEST_BLOCKED = 20  # samples' worth of blocking, below which the chains' means are far from normal


class SampledBlocking(NamedTuple):
    """The sampled blocking of each class."""

    blocking: Array
    low: Array
    high: Array
    rare: Array  # where too little blocking was seen for the usual interval


class _Chains:
    def __init__(self, demands: Demands, capacities: Array, carried: Array, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._routes = [np.array(route) for route in demands.routes]
        self._widths = demands.bandwidths.tolist()
        matrix = incidence(demands.routes, len(capacities))
        room = least_in_rows(matrix, capacities) // demands.bandwidths
        lasts = np.minimum(room, [erlang_arrays.poisson_reach(traffic) for traffic in demands.traffic]).astype(int)
        if lasts.sum() > MAX_TABLE:
            raise LimitError(
                f"`method=monte-carlo` has a limit of {MAX_TABLE:,} calls over all classes; use `method=fixed-point`"
            )
        self._tables = []
        for traffic, last in zip(np.maximum(demands.traffic, 1e-300), lasts, strict=True):
            distribution = erlang_arrays.log_poisson(np.arange(last + 1.0), traffic)
            cumulative = np.logaddexp.accumulate(distribution)
            self._tables.append((cumulative, np.exp(distribution - cumulative)))
        # Start near the fixed point's carried traffic, as far as it fits.
        self._free = np.repeat(capacities[:, None], _CHAINS, axis=1)
        self._calls = np.floor(carried[:, None] + self._random.random((len(carried), _CHAINS))).astype(int)
        for calls, route, width in zip(self._calls, self._routes, self._widths, strict=True):
            np.minimum(calls, self._free[route].min(axis=0) // width, out=calls)
            self._free[route] -= calls * width

    def run(self, sweeps: int, task: progress.Task) -> Array:
        """Each chain's mean blocking of each class."""
        sums = np.zeros(self._calls.shape)
        for _ in range(sweeps):
            for index, (route, width, (cumulative, blocking)) in enumerate(
                zip(self._routes, self._widths, self._tables, strict=True)
            ):
                free = self._free[route]
                calls = self._calls[index]
                room = np.minimum(free.min(axis=0) // width + calls, len(blocking) - 1)
                sums[index] += blocking[room]
                drawn = np.searchsorted(cumulative, cumulative[room] - self._random.standard_exponential(_CHAINS))
                self._free[route] = free + (calls - drawn) * width
                calls[:] = drawn
            task.done += 1
        return sums / sweeps


def estimate(demands: Demands, capacities: Array, guess: Blocking, seed: int) -> SampledBlocking:
    """Runs for longer until the chains have stopped drifting. `guess` only sets where they start."""
    count = len(demands.routes)
    chains = _Chains(demands, capacities, demands.traffic * (1 - guess.classes), seed)
    # On a full link a class moves by the few free units at a time, and needs some C B^2 sweeps to forget its start.
    settling = int(30 + 3 * np.max(capacities * guess.links**2))
    sweeps = max(settling, min(_USUAL_SWEEPS, _USUAL_UPDATES // count))
    while 3 * sweeps * count <= MAX_UPDATES and sweeps <= _MAX_SWEEPS:
        with progress.task("sampling", 3 * sweeps) as task:
            _, early, late = (chains.run(sweeps, task) for _ in range(3))
        drift = late - early
        if np.all(np.abs(drift.mean(axis=1)) <= _DRIFT_ERRORS * drift.std(axis=1) / _CHAINS**0.5 + 1e-12):
            return _interval((early + late) / 2, 2 * sweeps * _CHAINS)
        sweeps *= 4
    raise NoAnswerError(
        f"Monte Carlo would not settle within its limit of {MAX_UPDATES:,} updates; use `method=fixed-point`"
    )


def _interval(means: Array, samples: int) -> SampledBlocking:
    blocking = means.mean(axis=1)
    margin = _T_QUANTILE * means.std(axis=1, ddof=1) / _CHAINS**0.5 + 1e-11 * blocking
    # States that were never visited may hold most of a rare blocking, but no more than a few samples' worth.
    rare = blocking * samples < _FEWEST_BLOCKED
    high = np.where(rare, blocking + margin + (4 + 2 * np.sqrt(blocking * samples)) / samples, blocking + margin)
    return SampledBlocking(blocking, np.where(rare, 0.0, np.maximum(0, blocking - margin)), np.minimum(1, high), rare)
