"""The states that a network of queues can reach, the verdict on its insensitivity, and its tables."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Self

import numpy as np

from teletraffic.errors import InvalidInputError
from teletraffic.models.queueing.dynamics import Dynamics, State
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics import markov
from teletraffic.solvers.queueing import partial_reversibility
from teletraffic.solvers.queueing.partial_reversibility import Mismatch, NoWayBack

MAX_STATES = 150_000
_MAX_EXPONENT = 700  # whose exponential a float still holds
_LEAST_ACCURATE = 1e-270  # a smaller probability is too near underflow to divide by


class Chain:
    """The states that can be reached from the first, and the verdict on them."""

    def __init__(
        self, dynamics: Dynamics, start: State, moves: Callable[[State], Iterable[tuple[State, float]]]
    ) -> None:
        self._dynamics = dynamics
        with progress.task("listing states"):
            self._found, self._rates = markov.explore(start, moves, MAX_STATES)
        self.stranded = partial_reversibility.stranded_state(self._rates)
        self.states = np.array(self._found)
        self._moves = partial_reversibility.moves_of(self.states, self._rates)

    def checked(self) -> Self:
        """Refuses a chain that has no one distribution."""
        if self.stranded is not None:
            raise InvalidInputError(
                f"the chain cannot return from the state {self._dynamics.name(self._found[self.stranded])} to its first"
                f" state {self._dynamics.name(self._found[0])}; let every job move on, or change start"
            )
        return self

    @cached_property
    def _verdict(self) -> Array | NoWayBack | Mismatch:
        return partial_reversibility.insensitive_weights(self.states, self._moves)

    @property
    def fault(self) -> NoWayBack | Mismatch | None:
        return self._verdict if isinstance(self._verdict, NoWayBack | Mismatch) else None

    def _reason(self) -> str:
        fault = self.fault
        moves = self._moves
        if fault is None:
            return "the network is partially reversible, so its law depends on mean service requirements alone"
        start = self._dynamics.name(self.states[moves.starts[fault.move]])
        end = self._dynamics.name(self.states[moves.ends[fault.move]])
        if isinstance(fault, Mismatch):
            by_equations = math.exp(min(_MAX_EXPONENT, fault.log_ratio))
            by_other_paths = math.exp(min(_MAX_EXPONENT, fault.by_other_paths))
            return (
                f"in state {start} the traffic equations make state {end} {by_equations:.10g} times as likely, but"
                f" other paths make it {by_other_paths:.10g} times: the rates are not balanced"
            )
        places = ["the outside", *(f"queue {queue.name}" for queue in self._dynamics.queues)]
        origin = places[moves.leaves[fault.move]]
        goal = places[moves.enters[fault.move]]
        return (
            f"in state {start} a job goes from {origin} to {goal} at rate {moves.rates[fault.move]:.10g}, but with the"
            f" other jobs frozen it gets back to {origin} at rate 0: the traffic equations have no positive solution"
        )

    @cached_property  # and only on demand, so that the verdict stands even where the distribution cannot be computed
    def _stationary(self) -> tuple[Array, Array]:
        """The distribution, and its log up to a constant."""
        if not isinstance(self._verdict, NoWayBack | Mismatch):
            weights = np.exp(self._verdict)
            return weights / weights.sum(), self._verdict
        distribution = markov.stationary(self._rates)
        logs = np.log(distribution, out=np.full(len(distribution), np.nan), where=distribution > _LEAST_ACCURATE)
        return distribution, logs

    @property
    def distribution(self) -> Array:
        return self._stationary[0]

    def summary(self) -> Table:
        is_insensitive = self.fault is None
        return {
            "insensitive": [is_insensitive],
            "reversible": [is_insensitive and partial_reversibility.is_reversible(self._rates, self._moves)],
            "states": [len(self._found)],
            "reason": [self._reason()],
        }

    def _rate_of_return(self, state: State, queue: int) -> float:
        return sum(rate for end, rate in self._dynamics.completions(state, queue) if end == state)

    def queues_table(self) -> Table:
        distribution = self.distribution
        moves = self._moves
        queues = self._dynamics.queues
        flow = distribution[moves.starts] * moves.rates
        throughput = np.bincount(moves.leaves, flow, len(queues) + 1)[1:].tolist()
        for index, queue in enumerate(queues):
            if queue.name in queue.routing:  # a job sent back to its own queue changes no state
                throughput[index] += float(distribution @ [self._rate_of_return(state, index) for state in self._found])
        jobs = distribution @ self.states
        return {"name": list(self._dynamics.indices), "jobs": jobs.tolist(), "throughput": throughput}

    def distribution_table(self) -> Table:
        order = np.lexsort(self.states.T[::-1])
        lengths = dict(zip(self._dynamics.indices, self.states[order].T, strict=True))
        return {**lengths, "probability": self.distribution[order]}

    def _label(self, state: State) -> str:
        return " ".join(f"{name}={jobs}" for name, jobs in zip(self._dynamics.indices, state, strict=True))

    def arrivals_table(self) -> Table:
        """The rates that solve the traffic equations, by the state that a job finds."""
        queues = self._dynamics.queues
        if not len(self._moves.rates):
            return {"state": [], "name": [], "rate": []}

        def rate_of_return(state: int, queue: int) -> float:
            return (
                self._rate_of_return(self._found[state], queue) if queues[queue].name in queues[queue].routing else 0.0
            )

        arrivals = partial_reversibility.arrival_rates(self.states, self._moves, rate_of_return)
        found = self.states[arrivals.states] - np.eye(len(queues), dtype=int)[arrivals.queues]
        order = np.lexsort(np.column_stack([found, arrivals.queues]).T[::-1])
        return {
            "state": list(map(self._label, found[order].tolist())),
            "name": [queues[queue].name for queue in arrivals.queues[order]],
            "rate": [None if math.isnan(rate) else rate for rate in arrivals.rates[order].tolist()],
        }

    def reversed_table(self) -> Table:
        """The rates of the chain when time runs backwards."""
        logs = self._stationary[1]
        moves = self._moves
        order = np.lexsort(np.hstack([self.states[moves.ends], self.states[moves.starts]]).T[::-1])
        labels = np.array(list(map(self._label, self._found)), object)
        starts = moves.ends[order]
        ends = moves.starts[order]
        return {
            "from": labels[starts].tolist(),
            "to": labels[ends].tolist(),
            "rate": moves.rates[order] * np.exp(logs[ends] - logs[starts]),
        }
