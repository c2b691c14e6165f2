"""Whether a state-dependent network of processor-sharing queues is insensitive.

Freeze all jobs but one: that job moves among the outside and the queues as a small Markov chain. The network is
insensitive exactly when, for every frozen state, that chain can come back from wherever it goes (the traffic
equations have a positive solution), and the ratios of probabilities that these chains imply agree along all
paths (Bonald 2006, Theorems 1 and 2). Everything is checked on ratios, so rare states count as much as any.

Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), sections III and IV.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from teletraffic.quantities.arrays import Array, Matrix

TOLERANCE = 1e-9
_CELLS_AT_ONCE = 4_000_000


class Moves(NamedTuple):
    """Transitions, each with the place that its job leaves and the place that it enters: 0 outside, else queue + 1."""

    starts: Array
    ends: Array
    rates: Array
    leaves: Array
    enters: Array


class NoWayBack(NamedTuple):
    """A move that the job cannot undo while the others are frozen."""

    move: int


class Mismatch(NamedTuple):
    """A move whose end two paths give different weights."""

    move: int
    log_ratio: float  # of the end's probability to the start's, by this move
    by_other_paths: float


def moves_of(states: Array, rates: Matrix) -> Moves:
    matrix = sparse.coo_array(rates)
    leaves, enters = np.zeros((2, matrix.nnz), int)
    for queue, jobs in enumerate(states.T, 1):
        change = jobs[matrix.col] - jobs[matrix.row]
        leaves[change < 0] = queue
        enters[change > 0] = queue
    return Moves(matrix.row.astype(int), matrix.col.astype(int), matrix.data, leaves, enters)


def _frozen_states(states: Array, moves: Moves) -> Array:
    """For each move, a number for the state of all the other jobs."""
    key = np.zeros(len(moves.starts), np.int64)
    for queue, jobs in enumerate(states.T, 1):
        others = jobs[moves.starts] - (moves.leaves == queue)
        if int(key.max()) * (int(others.max()) + 1) > 2**61:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (int(others.max()) + 1) + others
    return np.unique(key, return_inverse=True)[1]


def _small_chain_weights(rates: Array) -> Array:
    """Stationary weights of many small chains, up to a factor for each closed class, with no subtraction (GTH)."""
    size = rates.shape[1]
    leaving = np.zeros(rates.shape[:2])
    for last in range(size - 1, 0, -1):
        leaving[:, last] = rates[:, last, :last].sum(axis=1)
        onward = rates[:, last, :last] / np.where(leaving[:, last] > 0, leaving[:, last], 1)[:, None]
        rates[:, :last, :last] += rates[:, :last, last, None] * onward[:, None, :]
    weights = np.ones(rates.shape[:2])
    for index in range(1, size):
        inflow = (weights[:, :index] * rates[:, :index, index]).sum(axis=1)
        np.divide(inflow, leaving[:, index], out=weights[:, index], where=leaving[:, index] > 0)
    return weights


def _potential(count: int, moves: Moves, log_ratios: Array) -> Array | Mismatch:
    """Log weights of the states with these ratios along every move, or the first move that cannot have its ratio."""
    numbered = sparse.csr_array((np.arange(1, len(log_ratios) + 1), (moves.starts, moves.ends)), (count, count))
    parents = np.maximum(0, csgraph.breadth_first_order(numbered, 0)[1])
    logs = np.zeros(count, np.longdouble)
    logs[1:] = log_ratios[numbered[parents[1:], np.arange(1, count)] - 1]
    while parents.any():  # sums along the tree by doubling
        logs = logs + logs[parents]
        parents = parents[parents]
    found = (logs[moves.ends] - logs[moves.starts]).astype(float)
    wrong = np.flatnonzero(
        ~(np.abs(found - log_ratios) <= TOLERANCE + 40 * np.finfo(np.longdouble).eps * np.abs(logs[moves.starts]))
    )
    if len(wrong):
        return Mismatch(int(wrong[0]), float(log_ratios[wrong[0]]), float(found[wrong[0]]))
    relative: Array = (logs - logs.max()).astype(float)
    return relative


class _SmallChains:
    """The chain of one job for each frozen state. A node is a frozen state, with a place for that job."""

    def __init__(self, states: Array, moves: Moves) -> None:
        self._moves = moves
        self._places = states.shape[1] + 1
        self.frozen = _frozen_states(states, moves)
        self.nodes, ends = np.unique(
            np.concatenate([self.frozen * self._places + moves.leaves, self.frozen * self._places + moves.enters]),
            return_inverse=True,
        )
        self.tails, self.heads = np.split(ends, 2)
        graph = sparse.csr_array((moves.rates, (self.tails, self.heads)), (len(self.nodes),) * 2)
        self.classes = csgraph.connected_components(graph, connection="strong")[1]
        self.one_way = np.flatnonzero(self.classes[self.tails] != self.classes[self.heads])

    def weights(self) -> Array:
        """The weight of each node, up to a factor for each of the `classes`."""
        moves = self._moves
        batch = _CELLS_AT_ONCE // self._places**2
        weights = np.empty(len(self.nodes))
        for first in range(0, int(self.frozen.max()) + 1, batch):
            part = np.flatnonzero((self.frozen >= first) & (self.frozen < first + batch))
            chain = self.frozen[part] - first
            leaves = moves.leaves[part]
            enters = moves.enters[part]
            rates = np.zeros((chain.max() + 1, self._places, self._places))
            rates[chain, leaves, enters] = moves.rates[part]
            found = _small_chain_weights(rates)
            weights[self.tails[part]] = found[chain, leaves]
            weights[self.heads[part]] = found[chain, enters]
        return weights


def insensitive_weights(states: Array, moves: Moves) -> Array | NoWayBack | Mismatch:
    """The log of the stationary weights if the network is insensitive, and otherwise why it is not."""
    if not len(moves.rates):
        return np.zeros(1)
    chains = _SmallChains(states, moves)
    if len(chains.one_way):
        return NoWayBack(int(chains.one_way[0]))
    logs = np.log(chains.weights())
    return _potential(len(states), moves, logs[chains.heads] - logs[chains.tails])


class Arrivals(NamedTuple):
    """Each is that of a job at a queue, which then makes the state."""

    states: Array  # their indices
    queues: Array
    rates: Array  # NaN where the traffic equations have no positive solution


def arrival_rates(states: Array, moves: Moves, rate_of_return: Callable[[int, int], float]) -> Arrivals:
    """The solution of the traffic equations. That of queues which no job enters from outside sums to 1.

    `rate_of_return` is that at which a queue sends jobs back to itself, by the indices of the state and the queue.
    """
    chains = _SmallChains(states, moves)
    frozen, places = np.divmod(chains.nodes, states.shape[1] + 1)
    made = np.empty(len(places), int)
    made[chains.tails] = moves.starts
    made[chains.heads] = moves.ends
    inside = np.flatnonzero(places)
    service: Array = np.bincount(chains.tails, moves.rates, len(places))
    service[inside] += list(map(rate_of_return, made[inside].tolist(), (places[inside] - 1).tolist()))
    weights = chains.weights()
    flows = weights * service
    outside = np.bincount(chains.classes, weights * (places == 0))
    scales = np.where(outside > 0, outside, np.bincount(chains.classes, flows))[chains.classes]
    is_solved = ~np.isin(frozen, chains.frozen[chains.one_way])
    rates = np.divide(flows, scales, out=np.full(len(flows), np.nan), where=is_solved)
    return Arrivals(made[inside], places[inside] - 1, rates[inside])


def is_reversible(rates: Matrix, moves: Moves) -> bool:
    """Kolmogorov's criterion."""
    if not len(moves.rates):
        return True
    back = rates[moves.ends, moves.starts]
    return bool(back.all()) and not isinstance(
        _potential(rates.shape[0], moves, np.log(moves.rates) - np.log(back)), Mismatch
    )


def stranded_state(rates: Matrix) -> int | None:
    """A state from which the chain cannot return to its first."""
    _, classes = csgraph.connected_components(rates, connection="strong")
    return next(iter(np.flatnonzero(classes != classes[0]).tolist()), None)
