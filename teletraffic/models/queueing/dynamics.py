"""Queues whose rates are expressions in the queue lengths, and the moves that they make from each state."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import Annotated, NamedTuple

from teletraffic.errors import InvalidInputError, LocatedError, quoted, unknown
from teletraffic.models.core.records import Record, names_of
from teletraffic.models.queueing import expressions
from teletraffic.quantities.specs import LARGEST, SMALLEST, Spec
from teletraffic.quantities.units import COUNT
from teletraffic.simulation.queues import OUTSIDE, Choice, Outlook
from teletraffic.solvers.numerics.markov import changed

_ROUNDING = 1e-9
State = tuple[int, ...]


class RuledQueue(Record):
    """One queue. Its arrival, service and routing are expressions in the queue lengths."""

    NOUN = "queue"

    limit: Annotated[int | None, Spec(COUNT, maximum=1e9)] = None
    start: Annotated[int, Spec(COUNT, maximum=1e9)] = 0
    arrival: str | None = None
    service: str
    routing: dict[str, str] = {}


class OutOfRangeError(LocatedError):
    """A rate that is too large or too small, as a steep one must be in a long enough queue."""


class _RateFormula(NamedTuple):
    function: expressions.Expression
    queue: RuledQueue | None
    key: str

    def error(self, reason: str) -> InvalidInputError:
        return self.queue.error(f"{self.key} {reason}") if self.queue else InvalidInputError(f"{self.key} {reason}")


class Dynamics:
    """The moves out of each state."""

    def __init__(self, queues: Sequence[RuledQueue], parameters: Mapping[str, float], allowed: str | None) -> None:
        self.queues = queues
        self.indices = names_of(queues)

        def formula(text: str, queue: RuledQueue | None, key: str) -> _RateFormula:
            described = _RateFormula(lambda state: 0.0, queue, f"{key} {quoted(text)}")
            try:
                return described._replace(function=expressions.parse(text, self.indices, parameters))
            except InvalidInputError as error:
                raise described.error(str(error)) from None

        for queue in queues:
            for name in queue.routing.keys() - self.indices.keys():
                raise queue.error(f"its routing has an {unknown('queue', name, self.indices)}")
        self._allowed = None if allowed is None else formula(allowed, None, "allowed")
        self.arrivals = [
            None if queue.arrival is None else formula(queue.arrival, queue, "arrival") for queue in queues
        ]
        self._services = [formula(queue.service, queue, "service") for queue in queues]
        self._routes = [
            {self.indices[name]: formula(text, queue, f"routing to {name}") for name, text in queue.routing.items()}
            for queue in queues
        ]
        self._limits = [math.inf if queue.limit is None else queue.limit for queue in queues]
        self.is_allowed = (
            cache(lambda state: bool(self.value(self._allowed, state, -math.inf)))
            if allowed is not None
            else lambda state: True
        )

    @property
    def unlimited(self) -> list[int]:
        return [index for index, queue in enumerate(self.queues) if queue.limit is None]

    @property
    def is_surely_endless(self) -> bool:
        """Whether a queue with no limit has arrivals in every state."""
        empty = (0,) * len(self.queues)
        return self._allowed is None and any(
            not expressions.names_in(self.queues[index].arrival or "") & self.indices.keys()
            and self.value(self.arrivals[index], empty) > 0
            for index in self.unlimited
        )

    def name(self, state: Sequence[int]) -> str:
        return "(" + ", ".join(f"{name}={jobs}" for name, jobs in zip(self.indices, state, strict=True)) + ")"

    def value(self, formula: _RateFormula | None, state: State, minimum: float = 0.0) -> float:
        """The value of an expression that may not be below `minimum`."""
        is_out_of_range = False
        try:
            value = formula.function(state) if formula else 0.0
            if SMALLEST <= value <= LARGEST or value == 0 or minimum < value < 0:
                return value
            if -1e-12 < value < 0:
                return 0.0  # rounding, as in 0.3 - 0.1 * 3
            is_out_of_range = value > 0
            reason = (
                f"is negative ({value:g})"
                if value < 0
                else f"is {value:g}, outside the limits of {SMALLEST:g} and {LARGEST:g},"
            )
        except ZeroDivisionError:
            reason = "has a division by zero"
        except (OverflowError, ValueError):
            reason = "overflows"
            is_out_of_range = True
        except ArithmeticError as error:
            reason = f"has {error},"
            is_out_of_range = isinstance(error, expressions.ExponentError)
        assert formula
        fault = formula.error(
            f"{reason} in the state {self.name(state)}; mend it, or rule the state out with limit or allowed"
        )
        raise OutOfRangeError(str(fault), *fault.fields) if is_out_of_range else fault

    def completions(self, state: State, origin: int) -> Iterator[tuple[State, float]]:
        """Where a job that finishes at `origin` takes the network, and at what rate. A refused job stays."""
        rate = self.value(self._services[origin], state) if state[origin] else 0.0
        if rate == 0:
            return
        without = changed(state, origin, -1)
        leaving = 1.0
        for goal, formula in self._routes[origin].items():
            following = changed(without, goal, 1)
            if following[goal] <= self._limits[goal] and self.is_allowed(following):
                leaving -= (share := self.value(formula, state))
                if leaving < -_ROUNDING:
                    raise self.queues[origin].error(
                        f"its routing sums to at least {1 - leaving:.10g} in the state {self.name(state)}; make it at"
                        " most 1"
                    )
                yield following, rate * share
        if leaving <= _ROUNDING:
            return
        for goal, formula in self._routes[origin].items():
            following = changed(without, goal, 1)
            if following[goal] > self._limits[goal] or not self.is_allowed(following):
                try:  # only to see how much is left to leave; a move that cannot happen is never an error
                    leaving -= self.value(formula, state)
                except InvalidInputError:
                    leaving = 0.0
        if leaving > _ROUNDING and self.is_allowed(without):
            yield without, rate * leaving

    def _arrival_rate(self, state: State, index: int) -> float:
        """The rate of the arrivals that are admitted."""
        arrival = self.arrivals[index]
        is_admitted = arrival and state[index] < self._limits[index] and self.is_allowed(changed(state, index, 1))
        return self.value(arrival, state) if is_admitted else 0.0

    def moves(self, state: State) -> Iterator[tuple[State, float]]:
        for index in range(len(state)):
            if rate := self._arrival_rate(state, index):
                yield changed(state, index, 1), rate
            yield from self.completions(state, index)

    def _place_entered(self, state: State, following: State, origin: int) -> int:
        without = changed(state, origin, -1)
        return next((index for index, jobs in enumerate(following) if jobs > without[index]), OUTSIDE)

    def _onward(self, state: State, origin: int) -> Choice:
        """A job that cannot move is served again."""
        rates = {self._place_entered(state, end, origin): rate for end, rate in self.completions(state, origin) if rate}
        service = self.value(self._services[origin], state) if state[origin] else 0.0
        if (refused := service - sum(rates.values())) > _ROUNDING * service:
            rates[origin] = rates.get(origin, 0.0) + refused
        return _choice(rates)

    def outlook(self, state: State) -> Outlook:
        """What may happen next in a state, for a simulation."""
        arrivals = {index: self._arrival_rate(state, index) for index in range(len(state))}
        return Outlook(_choice(arrivals), [self._onward(state, index) for index in range(len(state))])


def _choice(rates: Mapping[int, float]) -> Choice:
    return Choice([place for place, rate in rates.items() if rate], list(accumulate(filter(None, rates.values()))))
