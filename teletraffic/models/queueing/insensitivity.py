"""A network of processor-sharing queues whose rates are expressions in the queue lengths."""

import keyword
from collections.abc import Callable
from functools import cached_property, partial

from pydantic import Field, FiniteFloat

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.queueing import endless
from teletraffic.models.queueing.chain import MAX_STATES
from teletraffic.models.queueing.dynamics import Dynamics, RuledQueue, State
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY
from teletraffic.results.columns import Column, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import Drawn, Layout, Shown, Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table, Tables
from teletraffic.simulation.experiment import Experiment, check_present, queue_memory
from teletraffic.simulation.queues import Queues
from teletraffic.solvers.numerics import truncation

MAX_QUEUES = 20
_TYPICAL_LIMIT = 100  # of a queue that has none, to judge how long a simulation should be


class Insensitivity(Problem):
    """Whether a routing or sharing rule of your own depends on mean traffic alone.

    The rates of a network of processor-sharing queues are expressions in the queue lengths. The network is
    insensitive just when it is partially reversible, which is checked in every state.

    Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), sections III and IV.
    """

    FILE_KIND = FileKind.MODEL_FILE
    TAKES_ROWS = False
    OTHER_INPUTS = {
        "parameters": "Named numbers, for use in the expressions.",
        "allowed": "An expression that is true in the states that may occur.",
    }
    TABLES = (
        Layout("summary", headline="insensitive", leading=("insensitive",)),
        Layout("queues", headline="jobs", keys=("name",), drawn=Drawn.ALWAYS, demand="throughput"),
        Layout(
            "distribution",
            headline="probability",
            shown=Shown.ON_REQUEST,
            style=Style.DISTRIBUTION,
            is_large=True,
            is_named_by_data=True,
        ),
        Layout("reversed", headline="rate", keys=("from", "to"), shown=Shown.ON_REQUEST, is_large=True),
        Layout("arrivals", headline="rate", keys=("state", "name"), shown=Shown.ON_REQUEST, is_large=True),
    )
    COLUMNS = (
        Column("insensitive"),
        Column("reversible"),
        Column("states", COUNT),
        Column("reason"),
        *further(None, "name", "state", "from", "to"),
        *further(NUMBER, "jobs", "throughput", "rate"),
        *further(PROBABILITY, "neglected", "probability"),
    )
    TAKES_SESSIONS = False

    queues: list[RuledQueue] = Field([], alias="queue")
    parameters: dict[str, FiniteFloat] = {}
    allowed: str | None = None

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        verdicts = zip(case.first["insensitive"], case.first["reason"], strict=True)
        return [Sentence(f"It is {'' if holds else 'not '}insensitive: {why}.") for holds, why in verdicts if why][:1]

    def check(self) -> None:
        if not 0 < len(self.queues) <= MAX_QUEUES:
            raise InvalidInputError(f"the file needs from one [[queue]] up to the limit of {MAX_QUEUES}")
        for queue in self.queues:
            if (
                not queue.name.isidentifier()
                or keyword.iskeyword(queue.name)
                or queue.name in (*self.parameters, "probability")
            ):
                raise queue.error(
                    "its name must be letters, digits and _, and neither a parameter nor a reserved word; rename it"
                )
            if queue.limit is not None and queue.start > queue.limit:
                raise queue.error("its start is above its limit; lower it")
        if not self._dynamics.is_allowed(self._start):
            raise InvalidInputError(
                f"the first state {self._dynamics.name(self._start)} is not allowed; change start or allowed"
            )

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.queues, self.parameters, self.allowed)

    @property
    def _start(self) -> State:
        return tuple(queue.start for queue in self.queues)

    def solve(self) -> Report:
        remarks = Remarks()
        chain, neglected = endless.solved(self._dynamics, self._start, remarks)
        if chain.fault:
            remarks.note("the network is sensitive, so its distribution and means hold for exponential service only")

        def if_usable(table: Callable[[], Table]) -> Table:
            if neglected and neglected > truncation.USABLE:
                raise LimitError(
                    f"the queues spread over more than the limit of {MAX_STATES:,} states; lower their load, give them"
                    " limits, or ask for the verdict alone with `show=summary`"
                )
            return table()

        tables: Tables = {
            "summary": chain.summary() | ({} if neglected is None else {"neglected": [neglected]}),
            "queues": partial(if_usable, chain.queues_table),
            "distribution": partial(if_usable, chain.distribution_table),
            "reversed": partial(if_usable, chain.reversed_table),
            "arrivals": chain.arrivals_table,
        }
        return Report(tables, remarks=remarks)

    @classmethod
    def simulated_layout(cls) -> Layout:
        return cls.layout("queues")

    def solve_for_simulation(self) -> Report:
        names = [queue.name for queue in self.queues]
        try:
            report = self.solve()
            queues = report.table("queues")
        except LimitError:
            remarks = Remarks(["the network has too many states, so there is no formula to compare with"])
            return Report({"queues": {"name": names, "method": [None] * len(names)}}, remarks=remarks)
        assert report.remarks
        summary = report.table("summary")
        if summary["insensitive"][0]:
            report.remarks.note("the network is insensitive, so every distribution should agree with the formula")
        method = "truncated" if "neglected" in summary else "exact"
        return Report({"queues": queues | {"method": [method] * len(names)}}, remarks=report.remarks)

    def _memory(self, formula: Table) -> float:
        """A queue of n jobs forgets its state in no more than some 2 (n + 1)^2 of its own arrivals."""
        if "jobs" not in formula:
            return sum(queue_memory(1, queue.limit or _TYPICAL_LIMIT) for queue in self.queues)
        total = sum(formula["throughput"])
        by_queue = zip(formula["jobs"], formula["throughput"], strict=True)
        return float(max(2 * (jobs + 1) ** 2 * total / throughput for jobs, throughput in by_queue if throughput))

    def experiment(self, formula: Table) -> Experiment:
        check_present(sum(self._start))
        system = Queues(partial(Dynamics, self.queues, self.parameters, self.allowed), self._start)
        return Experiment(
            system,
            ["jobs"],
            self._memory(formula),
            arrivals_shaped_by="a queue's own expression",
            has_closed_classes=any(self._start),
        )
