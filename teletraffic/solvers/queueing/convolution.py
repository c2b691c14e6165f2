"""Exact solution of any product-form network, with load-dependent stations and pools, by convolution.

A state is the closed populations and the units taken from each pool; a job of a class moves it by a fixed
vector. A station multiplies the weights by sum of P(n) W^n, where W adds one job of a random class. All
terms are positive. The loads are first tilted so that the stations hold about the right number of jobs on
average: every weight is then a probability, and those that matter are far from underflow.

Convolution is due to J. P. Buzen, "Computational algorithms for closed queueing networks with exponential servers"
(1973), as cited in the documentation of M. Marzolla's Octave queueing package (qncsconv).
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.results import progress
from teletraffic.solvers.numerics import tails
from teletraffic.solvers.queueing.product_form import JobNetwork, Solution, station_distribution
from teletraffic.solvers.trunks import erlang_arrays

MAX_STATES = 2_000_000
MAX_CELLS = 40_000_000  # states times stations and classes
# Measured, for the estimate of time.
_SECONDS_A_PRODUCT = 8e-6
_SECONDS_A_CELL = 1e-9
_SECONDS_A_TAIL_CELL = 2e-7
_MAX_EXPONENT = 600  # of a tilt, which keeps its exponential well within a float
_NEWTON_STEPS = 1000
_MEANS_LISTED = 100  # about so many times its mean is a geometric tail followed, over all tries


def _reachable(moves: Array, bounds: Array) -> tuple[Array, Array]:
    """The sorted keys of the states that the `moves` reach within the `bounds`, and each dimension's stride."""
    sizes = [bound + 1 for bound in bounds.tolist()]
    by_counts = math.prod(float(np.min(bounds[move > 0] // move[move > 0])) + 1 for move in moves)
    estimate = min(by_counts, math.prod(map(float, sizes)))
    too_many = LimitError(
        f"its populations and pools make up to {estimate:.0e} states, above the limit of {MAX_STATES:,}"
    )
    if estimate > 100 * MAX_STATES or math.prod(sizes) > 2**62:
        raise too_many
    strides = np.cumprod([1, *sizes])[:-1]
    keys = np.zeros(1, np.int64)
    for move in np.unique(moves, axis=0):
        while (move <= bounds).all():
            fits = np.all(
                [keys // strides[axis] % sizes[axis] + move[axis] <= bounds[axis] for axis in np.flatnonzero(move)],
                axis=0,
            )
            keys = np.sort(np.concatenate([keys, keys[fits] + move @ strides]), kind="stable")
            keys = keys[np.append(True, keys[1:] != keys[:-1])]
            move = 2 * move
            if len(keys) > MAX_STATES:
                raise too_many
    return keys, strides


def _tilt(loads: Array, moves: Array, speeds: Sequence[Array | None], goal: Array, is_pool: Array) -> Array:
    """Newton's method on the convex log of the generating function. A pool's free units count as one more queue."""
    if not len(goal):
        return np.zeros(0)

    def expand(tilt: Array) -> tuple[float, Array, Array] | None:
        if (tilt[is_pool] >= 0).any() or np.abs(moves @ tilt).max() > _MAX_EXPONENT:
            return None
        slack = np.zeros(len(tilt))
        slack[is_pool] = 1 / np.expm1(np.minimum(-tilt[is_pool], _MAX_EXPONENT))
        value = float(np.log1p(slack).sum() - tilt @ goal)
        slope = slack - goal
        curve = np.diag(slack * (1 + slack))
        for column, station in zip((loads * np.exp(moves @ tilt)[:, None]).T, speeds, strict=True):
            if (load := column.sum()) == 0:
                continue
            if station is not None and load >= station[-1]:
                return None
            log_total, mean, variance = (
                (load, load, load) if station is None else station_distribution(station, load)[2:]
            )
            typical = column @ moves / load
            value = value + log_total
            slope = slope + mean * typical
            curve += mean / load * (moves.T * column) @ moves + (variance - mean) * np.outer(typical, typical)
        return value, slope, curve

    tilt = np.where(is_pool, -1 / (goal + 1), 0.0)
    while (here := expand(tilt)) is None:
        tilt -= 0.5 / np.maximum(1, moves.max(axis=0))
        if np.abs(moves @ tilt).max() > _MAX_EXPONENT:
            raise LimitError("its loads and takes span too many orders of magnitude")
    for _ in range(_NEWTON_STEPS):
        step = -np.linalg.solve(here[2] * (1 + 1e-12 * np.eye(len(goal))), here[1])
        if -step @ here[1] < 1e-3:
            break
        step /= max(1, np.abs(moves @ step).max() / 3)
        while (there := expand(tilt + step)) is None or there[0] > here[0]:
            step /= 2
        tilt = tilt + step
        here = there
    return tilt


class _StationFactor:
    def __init__(self, speeds: Array | None, loads: Array, max_jobs: float) -> None:
        load = float(loads.sum())
        self.mix = loads / load
        if speeds is None:
            counts = np.arange(min(max_jobs, erlang_arrays.poisson_reach(load)) + 1.0)
            self.head = np.exp(erlang_arrays.log_poisson(counts, load))
            self.ratio = 0.0
        else:
            self.head, self.ratio = station_distribution(speeds, load)[:2]
        last = int(min(max(1, max_jobs), max(1, np.flatnonzero(self.head)[-1])))
        if last < len(self.head) - 1:
            self.head = self.head[: last + 1]
            self.ratio = 0.0

    def step(self, shifts: Sequence[Matrix]) -> Matrix:
        """The matrix that adds one of its jobs, of a random class."""
        return sparse.csr_array(sum(share * shift for share, shift in zip(self.mix, shifts, strict=True) if share))

    def probability(self, jobs: int) -> float:
        """The probability of so many jobs, if the station were alone."""
        last = len(self.head) - 1
        return float(self.head[min(jobs, last)] * self.ratio ** max(0, jobs - last))

    def apply(self, shifts: Sequence[Matrix], weights: Array, *, backward: bool = False) -> tuple[Array, Array]:
        """The weights with this station added, and (going forward) the same with each job of it counted."""
        step = sparse.csr_array(self.step(shifts).T) if backward else self.step(shifts)
        endless = sparse.csr_array(sparse.eye_array(len(weights)) - self.ratio * step)

        def tail(values: Array) -> Array:
            solved: Array = spsolve_triangular(endless, values, lower=not backward) if self.ratio else values
            return solved

        last = len(self.head) - 1
        total = self.head[last] * tail(weights)
        counted = total if backward else (last - 1) * total + tail(total)
        for jobs in range(last - 1, -1, -1):
            total = self.head[jobs] * weights + step @ total
            if jobs and not backward:
                counted = jobs * self.head[jobs] * weights + step @ counted
        return total, counted


class _Space:
    """The states. Its axes are the populations of the closed classes that have any, and then the pools in use."""

    def __init__(self, network: JobNetwork) -> None:
        self.closed = np.flatnonzero(network.populations)
        used_pools = network.takes.any(axis=1)
        self.bounds = np.concatenate([network.populations[self.closed], network.units[used_pools]]).astype(np.int64)
        self.is_pool = np.arange(len(self.bounds)) >= len(self.closed)
        one_of_each = np.eye(len(network.rates), dtype=np.int64)[self.closed]
        self.moves = np.vstack([one_of_each, network.takes[used_pools]]).T  # classes by axes
        fits = (self.moves <= self.bounds).all(axis=1)
        # Closed classes are scaled to a cycle of one time unit, which only moves their tilt.
        self.pace = network.rates * fits
        self.pace[self.closed] = 1 / network.demands[self.closed].sum(axis=1)
        self.is_moving = self.moves.any(axis=1) & (self.pace > 0)
        self.keys, self._strides = _reachable(self.moves[self.is_moving], self.bounds)

    @cached_property
    def states(self) -> Array:
        states: Array = self.keys[:, None] // self._strides % (self.bounds + 1)
        return states

    def max_jobs(self, loads: Array) -> float:
        """The most jobs that matter at a station with these loads, by class."""
        moves = self.moves[loads > 0]
        return sum(float(np.min(self.bounds[move > 0] // move[move > 0])) if move.any() else math.inf for move in moves)

    def shift(self, move: Array) -> Matrix:
        """The matrix that adds one job to each state."""
        ends = np.flatnonzero((self.states >= move).all(axis=1))
        wanted = self.keys[ends] - move @ self._strides
        starts = np.searchsorted(self.keys, wanted)
        is_real = self.keys[starts] == wanted
        cells = (ends[is_real].astype(np.int32), starts[is_real].astype(np.int32))
        return sparse.csr_array((np.ones(is_real.sum()), cells), (len(self.keys),) * 2)

    def closing_weights(self, tilt: Array) -> Array:
        """A state counts only with its closed populations complete; its pools' free units undo their tilt."""
        room = self.bounds - self.states
        is_pool = self.is_pool
        weights: Array = np.exp(room[:, is_pool] @ tilt[is_pool]) * ~room[:, ~is_pool].any(axis=1)
        return weights

    def first_weights(self, delay: Array) -> Array:
        """The weights of the closed classes at the delay stations alone, given each class's load there."""
        logs = np.where(self.states[:, self.is_pool].any(axis=1), -np.inf, 0.0)
        for axis, index in enumerate(self.closed):
            counts = np.arange(self.bounds[axis] + 1.0)
            alone = erlang_arrays.log_poisson(counts, delay[index]) if delay[index] else np.where(counts, -np.inf, 0)
            logs += alone[self.states[:, axis]]
        weights: Array = np.exp(logs)
        return weights


def _tilted_loads(network: JobNetwork, space: _Space) -> tuple[Array, Array]:
    """The loads, by class and station, and the tilt of each axis."""
    loads = space.pace[:, None] * network.demands
    if not space.is_moving.any():
        return loads, np.zeros(len(space.bounds))
    moves = space.moves * space.is_moving[:, None]
    tilt = _tilt(loads, moves, network.speeds, space.bounds + 0.1, space.is_pool)
    return loads * np.exp(space.moves @ tilt * space.is_moving)[:, None], tilt


def _check_time(
    stations: Sequence[_StationFactor], states: int, classes: int, budget: float, listed: float = 0
) -> None:
    """`listed` is the total length of the distributions that are wanted."""
    cells = states * (classes + 2)
    products = 3 * sum(len(station.head) for station in stations) + listed
    seconds = products * (_SECONDS_A_PRODUCT + cells * _SECONDS_A_CELL) + len(stations) * cells * _SECONDS_A_TAIL_CELL
    if seconds > budget:
        raise LimitError(f"its {states:,} states would take an estimated {seconds:.2g} s")


def _check_total(total: float) -> None:
    if not total > 1e-250:
        raise LimitError("its weights span too many orders of magnitude")


def _convolve(
    stations: Sequence[_StationFactor], shifts: Sequence[Matrix], weights: Array, full: Array, queues: int
) -> tuple[Array, float, list[Array]]:
    """The weights with every station added, their total over the `full` states, and the jobs at the first `queues`.

    A pass forward counts each station's jobs among the stations before it, and a pass back adds those after it.
    """
    counted = []
    jobs = []
    with progress.task("convolving", 2 * len(stations)) as task:
        for station in stations:
            weights, marked = station.apply(shifts, weights)
            counted.append(marked)
            task.done += 1
        total = float(full @ weights)
        later = full
        _check_total(total)
        for position, station in reversed(list(enumerate(stations))):
            if position < queues:
                jobs.append(station.mix * [later @ (shift @ counted[position]) for shift in shifts] / total)
            if position:
                later = station.apply(shifts, later, backward=True)[0]
            task.done += 1
    return weights, total, jobs[::-1]


def _busy_stations(network: JobNetwork, space: _Space) -> Array:
    busy = np.flatnonzero(space.pace @ network.demands)
    if len(space.keys) * (len(busy) + 3 * len(network.rates) + len(space.bounds)) > MAX_CELLS:
        raise LimitError(
            f"its {len(space.keys):,} states at {len(busy):,} stations are above the limit of {MAX_CELLS:,} cells"
        )
    return busy


def solve(network: JobNetwork, budget: float) -> Solution:
    """Raises `LimitError`, before the work, if it would take more than `budget` seconds."""
    space = _Space(network)
    classes = len(network.rates)
    busy = _busy_stations(network, space)
    loads, tilt = _tilted_loads(network, space)
    delay = loads[:, network.is_delay].sum(axis=1)
    queues = [station for station in busy if network.speeds[station] is not None]
    stations = [
        _StationFactor(network.speeds[queue], loads[:, queue], space.max_jobs(loads[:, queue])) for queue in queues
    ]
    if (pooled_delay := delay * network.pooled).any():
        stations.append(_StationFactor(None, pooled_delay, space.max_jobs(pooled_delay)))
    _check_time(stations, len(space.keys), classes, budget)

    shifts = [space.shift(move) for move in space.moves]
    room = space.bounds - space.states
    is_pool = space.is_pool
    full = space.closing_weights(tilt)
    weights, total, queued = _convolve(stations, shifts, space.first_weights(delay), full, len(queues))

    distribution = full * weights / total
    refused = [(room[:, is_pool] < move[is_pool]).any(axis=1) for move in space.moves]
    throughput = network.rates * [distribution[~where].sum() if where.any() else 1.0 for where in refused]
    for axis, index in enumerate(space.closed):
        throughput[index] = space.pace[index] * math.exp(tilt[axis]) * (full @ (shifts[index] @ weights)) / total
    jobs = throughput[:, None] * network.demands * network.is_delay
    for queue, by_class in zip(queues, queued, strict=True):
        jobs[:, queue] = by_class
    return Solution(throughput, jobs, np.array([min(1.0, distribution[where].sum()) for where in refused]))


def _jobs_at(station: _StationFactor, step: Matrix, before: Array, after: Array, max_jobs: float, mean: float) -> Array:
    """One station's distribution, given the weights of the stations `before` it and `after` it."""

    def weights(length: int) -> Array:
        found: list[float] = []
        placed = before
        while len(found) < length and placed.any():
            found.append(station.probability(len(found)) * float(after @ placed))
            placed = step @ placed
        _check_total(sum(found))
        return np.array(found)

    if max_jobs == math.inf:
        return tails.until_negligible(weights, mean)
    listed = weights(int(max_jobs) + 1)
    probabilities: Array = listed / listed.sum()
    return probabilities


def distributions(network: JobNetwork, mean_jobs: Array, budget: float) -> dict[int, Array]:
    """The distribution of the jobs at each station that is used. Their means only say how far to look."""
    space = _Space(network)
    busy = _busy_stations(network, space).tolist()
    loads, tilt = _tilted_loads(network, space)
    max_jobs = {index: space.max_jobs(loads[:, index]) for index in busy}
    stations = {index: _StationFactor(network.speeds[index], loads[:, index], max_jobs[index]) for index in busy}
    listed = sum(most if most < math.inf else _MEANS_LISTED * mean_jobs[index] for index, most in max_jobs.items())
    _check_time(list(stations.values()), len(space.keys), len(network.rates), budget, listed)

    shifts = [space.shift(move) for move in space.moves]
    before = [space.first_weights(np.zeros(len(network.rates)))]
    for index in busy[:-1]:
        before.append(stations[index].apply(shifts, before[-1])[0])
    after = space.closing_weights(tilt)
    found = {}
    with progress.task("convolving", len(busy)) as task:
        for index, station in reversed(stations.items()):
            found[index] = _jobs_at(
                station, station.step(shifts), before.pop(), after, max_jobs[index], mean_jobs[index]
            )
            after = station.apply(shifts, after, backward=True)[0]
            task.done += 1
    return found
