"""Calls that wait for an agent."""

import math
from collections.abc import Mapping, Set
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, cast

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, NoAnswerError
from teletraffic.models.centres import doubts, questions, unknown_times, wording
from teletraffic.models.centres.centre import AT_WORK, Centre
from teletraffic.models.centres.queue_cells import LINES_METHOD, VARIATION_METHOD, QueueCells
from teletraffic.models.centres.unknown_times import TARGETS
from teletraffic.models.core.row_problem import Row, distribution_table
from teletraffic.models.parts.counts import check_whole
from teletraffic.models.parts.groups import FINDS_GROUPS, GROUPS, SOLVE_GROUPS, GroupedProblem, Groups
from teletraffic.models.parts.growth import YEARS_LEFT, Growth, asks_years_left
from teletraffic.models.parts.traffic import COUNT_COLUMNS, check_limit
from teletraffic.models.parts.users import USER_COLUMNS
from teletraffic.quantities.arrays import anywhere
from teletraffic.quantities.specs import METHOD_GROUP, SIMULATION_GROUP, TARGET_GROUP, InSheet, Spec, known
from teletraffic.quantities.units import COUNT, NUMBER, PERCENTILE, PROBABILITY, TIME, TRAFFIC
from teletraffic.results.columns import INPUTS, Column, beside, further, in_audit, in_audit_beside
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import Remarks, approximate_size
from teletraffic.results.tables import Table
from teletraffic.solvers.agents import deferred, staffing, waiting
from teletraffic.solvers.agents.staffing import QueueFormulas, ServiceTargets
from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.numerics.search import TIE

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

# On arrays, servers are added one at a time and places are summed one by one.
_MAX_TRAFFIC_IN_ARRAYS = 1e5
_LEAST_UTILIZATION_IN_ARRAYS = 0.1
_MAX_PLACES_IN_ARRAYS = 200


class ErlangC(GroupedProblem):
    """The agents that are needed, when calls wait and are answered in order.

    Give two of the traffic, the servers and a target, or all three for an audit. The queue is a birth-death chain,
    which is exact for exponential handling times and patience.

    The queue is Erlang's. For it, and for callers who hang up (Erlang A), see O. Garnett, A. Mandelbaum and M.
    Reiman, "Designing a call center with impatient customers" (2002).
    """

    TARGETS = TARGETS
    TABLES = (
        Layout(
            "results",
            headline="wait_probability",
            log_scale=("wait_probability", "abandonment", "blocking"),
            leading=(
                "groups",
                "staff",
                "lines",
                *VERDICT,
                "servers_needed",
                "staff_needed",
                "response_level",
                "response_percentile",
                "wait_percentile",
                "service_level",
                "mean_wait",
                "abandonment",
            ),
            minor=("response_time", "queue_length", "delayed_wait", "in_system"),
        ),
        distribution_layout("occupancy"),
    )
    COLUMNS = (
        Column("traffic", TRAFFIC),
        Column("servers", NUMBER, is_whole=True),
        Column("wait_probability", PROBABILITY),
        Column("mean_wait", TIME),
        Column("response_time", TIME),
        Column("service_level", PROBABILITY),
        Column("utilization", PROBABILITY),
        Column("abandonment", PROBABILITY, lambda asked: "patience" in {*asked.given, asked.unknown}),
        Column("blocking", PROBABILITY, beside("queue")),
        Column("staff", COUNT, beside("shrinkage", "staff", "deferred")),
        Column("method", when=beside("fractional")),
        Column("lines", COUNT, beside("line_blocking")),
        Column("line_traffic", TRAFFIC, beside("line_blocking")),
        Column("line_blocking", PROBABILITY, beside("line_blocking")),
        Column("method", when=beside("line_blocking")),
        Column("duration", TIME, lambda asked: asked.unknown == "duration"),
        Column("within", TIME, lambda asked: asked.unknown == "within"),
        Column("patience", TIME, lambda asked: asked.unknown == "patience"),
        Column("meets_target", when=in_audit),
        Column("servers_needed", NUMBER, in_audit, is_whole=True),
        INPUTS,
        GROUPS,
        Column("queue_length", NUMBER),
        Column("delayed_wait", TIME),
        *USER_COLUMNS,
        *COUNT_COLUMNS,
        YEARS_LEFT,
        Column("in_system", NUMBER, is_new=True),
        Column("response_level", PROBABILITY, beside("response_within")),
        Column("wait_percentile", TIME, beside("percentile")),
        Column("response_percentile", TIME, beside("percentile")),
        Column("method", when=beside("variation")),
        Column("staff_needed", COUNT, in_audit_beside("staff", "deferred")),
        *further(COUNT, "occupancy"),
        *further(PROBABILITY, "probability", "above"),
        *further(TIME, "departure_gap"),
    )
    SIMULATION_SWITCHES = {
        "departures": Spec(
            None, "Also measure the gaps between the calls that leave (Burke's theorem).", SIMULATION_GROUP
        )
    }

    centre: Centre
    growth: Growth
    groups: Groups = None
    percentile: Annotated[
        float | None,
        Spec(
            PERCENTILE,
            "Also give the wait and the response time that so many in 100 answered calls keep within.",
            TARGET_GROUP,
            positive=True,
            minimum=1,
            maximum=99.9999,
            setting=True,
            sheet=InSheet(is_new=True),
        ),
    ] = None
    goal: Annotated[
        str | None,
        Spec(
            None,
            "Find the longest handling time, the answer time, the patience that fits the rest, or how many separate"
            " `groups` of these servers are needed.",
            METHOD_GROUP,
            choices=(*unknown_times.MEANINGS, *SOLVE_GROUPS.choices),
            named_choices=SOLVE_GROUPS.named_choices,
            names_the_unknown=True,
        ),
    ] = Field(None, alias="solve")

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        return wording.labels(answer)

    @classmethod
    def check_for_one(cls, given: Set[str]) -> None:
        questions.check(cls, given)

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return questions.is_audit(cls, given)

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        return questions.unknown(cls, given)

    @property
    def _time(self) -> str | None:
        """The time that is solved for, if one is."""
        return None if FINDS_GROUPS in self.given else self.goal

    @cached_property
    def _centre(self) -> Centre:
        """The centre, with any time that is solved for filled in."""
        if not self._time:
            return self.centre
        return self.centre.with_values({self._time: unknown_times.find(self.centre, self._time, self.growth.factor)})

    def check(self) -> None:
        self.centre.traffic.check()
        check_limit(self, self.growth.grown(self.centre.traffic.offered))
        check_whole("servers", self.centre.servers, is_fractional=self.centre.takes_fractions)
        if self.centre.variation != 1 and (self.given & {"patience", "queue"} or self._time == "patience"):
            raise FieldError(
                "variation", "no formula has it with `patience` or `queue`; `simulate` the distribution in its place"
            )
        if self._time:
            try:
                questions.check_solvable(type(self), self.given, self._time)
            except InvalidInputError as error:
                raise FieldError("solve", str(error)) from None

    def warnings(self) -> dict[str, bool]:
        warnings = doubts.of_terms(self.centre, finds_calls=self.asks.unknown in ("traffic", "users"))
        if "variation" in self.given and self.given & TARGETS - {"max_utilization"}:
            servers = self.centre.at_work
            is_estimate = self._cells.is_estimate(math.inf if servers is None else self.centre.slots_of(servers))
            warnings[approximate_size(VARIATION_METHOD, "`simulate`")] = is_estimate
        approximation = (
            f"the lines were sized by an approximation ({LINES_METHOD}), and may miss their target; `queue`, as the"
            " lines less the agents, checks them"
        )
        return warnings | {approximation: self.centre.line_blocking is not None}

    def fits_arrays(self) -> bool:
        centre = self.centre
        offered = self.growth.grown(centre.traffic.offered)
        searches_traffic = offered is None or asks_years_left(self.given) or FINDS_GROUPS in self.given
        rises_and_falls = staffing.rises_and_falls(centre.queue_of(0, 0), centre.targets)
        if centre.fractional or self._time or (searches_traffic and rises_and_falls):
            return False
        fits = centre.traffic.is_sound
        if self.given & {"patience", "queue"}:
            fits &= centre.variation == 1
        if centre.queue is not None:
            fits &= centre.queue <= _MAX_PLACES_IN_ARRAYS
            fits &= centre.service_level is None or centre.service_level > 0.01
        if centre.max_utilization is not None:
            fits &= centre.max_utilization > _LEAST_UTILIZATION_IN_ARRAYS
            fits &= centre.deferred or not searches_traffic or centre.max_utilization < 1
        for size in (offered, centre.at_work):
            if size is not None:
                fits &= (size > 0) & (size <= _MAX_TRAFFIC_IN_ARRAYS)
        if centre.deferred and offered is not None and centre.at_work is not None:
            fits &= offered <= centre.slots_of(centre.at_work)
        return fits if centre.servers is None or centre.deferred else fits & (centre.servers % 1 == 0)

    @cached_property
    def _formulas(self) -> QueueFormulas:
        if self.centre.deferred:
            return deferred
        if not self.holds_arrays:
            return staffing
        from teletraffic.solvers.agents import waiting_arrays

        return cast(QueueFormulas, waiting_arrays)

    @property
    def _cells(self) -> QueueCells:
        return QueueCells(self._centre, self.percentile, self.holds_arrays)

    @property
    def _fills_up(self) -> bool:
        """Whether the load is solved for, and nothing keeps it below what the servers can do."""
        centre = self.centre
        limits = self.given & questions.BOUND_A_QUEUE
        is_limited = bool(limits) or (centre.max_utilization is not None and anywhere(centre.max_utilization < 1))
        return self.asks.unknown in ("traffic", "users", "duration") and not is_limited and not centre.deferred

    def _most_traffic(self, queue: Queue[float]) -> float:
        return queue.servers if self._fills_up else self._formulas.traffic_for(queue, self._centre.targets)

    def groups_needed(self) -> float:
        centre = self.centre
        most = self._formulas.traffic_for(centre.queue_of(math.nan, known(centre.at_work)), centre.targets)
        return known(self.growth.grown(centre.traffic.offered)) / most

    def _verdict(self, queue: Queue[float], remarks: Remarks) -> Row:
        formulas = self._formulas
        targets = self._centre.targets
        is_met = formulas.worst_excess(queue, targets) <= TIE
        row: Row = {"meets_target": is_met, "servers_needed": None, "staff_needed": None}
        try:
            needed = self._centre.servers_for(queue.traffic, formulas)
            row |= {"servers_needed": needed, "staff_needed": self._centre.staff_for(needed)}
        except NoAnswerError as error:  # the audit stands without it
            remarks.note(str(error))
        return row | self.growth.years_left(
            lambda: formulas.traffic_for(queue, targets), queue.traffic, is_met, remarks
        )

    def _without_a_queue(self, queue: Queue[float], remarks: Remarks) -> Row:
        """The cells of deferred work, or of servers that are always busy."""
        centre = self._centre
        if not centre.deferred:
            remarks.note("servers that are always busy have no finite wait; for one, give a target such as `mean_wait`")
            return {"utilization": 1.0, "wait_probability": 1.0}
        is_behind = deferred.worst_excess(queue, ServiceTargets()) > TIE
        if anywhere(is_behind) and not self.asks.is_audit:
            needed = centre.staff_for(centre.servers_for(queue.traffic, deferred))
            raise NoAnswerError(f"unstable: the work comes faster than it is done; it needs a staff of {needed}")
        return {"utilization": queue.traffic / (queue.servers + (queue.servers == 0)), "method": "exact"}

    def _sized(self, remarks: Remarks) -> Row:
        """The servers and the traffic in all their terms, one of which may be solved for."""
        centre = self._centre
        traffic = self.growth.grown(centre.traffic.offered)
        servers = centre.servers_for(known(traffic), self._formulas) if centre.at_work is None else centre.at_work
        if not centre.takes_fractions and not self.holds_arrays:
            servers = int(servers)
        row: Row = {"servers": servers, "staff": centre.staff_of(servers)}
        if centre.servers is not None and centre.shrinkage is not None:
            remarks.note(AT_WORK)
        if traffic is None:
            traffic = self._most_traffic(centre.queue_of(math.nan, servers))
            if centre.traffic.counts_users:
                traffic = centre.traffic.of_whole_users(traffic, self.growth.factor)
            row |= centre.traffic.in_all_terms(traffic, self.growth.factor)
        if self._time:
            row[self._time] = centre.values[self._time]
        return row | {"traffic": traffic}

    def answer_for_one(self, remarks: Remarks) -> Row:
        centre = self._centre
        row = self._sized(remarks)
        queue = centre.queue_of(row["traffic"], row["servers"])
        is_full = self._fills_up and not anywhere(queue.traffic < queue.servers * (1 - TIE))
        if centre.deferred or (is_full and anywhere(queue.servers > 0)):
            row = self.only(row | self._without_a_queue(queue, remarks))
        elif self.holds_arrays or queue.is_stable:
            row |= self._cells.of(queue)
        elif asks_years_left(self.given):  # the most urgent of all, and so no error
            row = self.only(row | {"staff": centre.staff})
        else:
            raise centre.instability(queue, is_audit=self.asks.is_audit)
        return row | self._verdict(queue, remarks) if self.asks.is_audit else row

    def distribution(self, answer: Row) -> Table:
        queue = self.one_group._centre.queue_of(answer["traffic"], answer["servers"])
        if self.centre.deferred:
            raise InvalidInputError("`deferred` work has no queue, and so no distribution")
        if queue.servers % 1:
            raise InvalidInputError("there is no occupancy distribution for fractional servers; leave out `fractional`")
        if queue.variation != 1:
            raise InvalidInputError("there is no occupancy distribution with a `variation`; leave it out")
        if not queue.is_stable:
            raise NoAnswerError("unstable: the queue grows for ever, and so has no distribution")
        return distribution_table("occupancy", *waiting.occupancy(queue))

    @property
    def assumed_distribution(self) -> str:
        variation = self.centre.variation
        if variation == 1:
            return "exponential"
        return f"gamma:{variation:g}" if variation else "deterministic"

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.models.centres import simulated_queue

        if self.centre.deferred or self._fills_up:
            raise InvalidInputError("there is no steady queue to simulate; give a target for the wait")
        return simulated_queue.experiment(self.one_group._centre, formula)
