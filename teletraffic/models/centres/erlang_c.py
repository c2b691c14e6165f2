"""Calls that wait for an agent."""

import math
from collections.abc import Set
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, NoAnswerError
from teletraffic.models.centres import unknown_times
from teletraffic.models.centres.centre import Centre, staff_for
from teletraffic.models.centres.unknown_times import TARGETS
from teletraffic.models.core.combinations import require
from teletraffic.models.core.row_problem import distribution_table
from teletraffic.models.parts.call_problem import CallProblem
from teletraffic.quantities.specs import METHOD_GROUP, SIMULATION_GROUP, Spec
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME, TRAFFIC, Numbers
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.tables import Report, Table, as_list
from teletraffic.solvers.agents import staffing, waiting
from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.trunks import peaked

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

_MAX_TRAFFIC_IN_ARRAYS, _LEAST_UTILIZATION_IN_ARRAYS = 1e5, 0.1  # there, servers are added one at a time
_MAX_PLACES_IN_ARRAYS = 200
_LINES_METHOD = "erlang-b-lines"
_SIMULATED = ("wait_probability", "mean_wait", "service_level", "abandonment", "blocking")


class ErlangC(CallProblem, Centre):
    """The agents that are needed, when calls wait and are answered in order.

    Give two of the traffic, the servers and a target, or all three for an audit. The queue is a birth-death chain,
    which is exact for exponential handling times and patience.

    The queue is Erlang's. For it, and for callers who hang up (Erlang A), see O. Garnett, A. Mandelbaum and M.
    Reiman, "Designing a call center with impatient customers" (2002).
    """

    WHOLE_COLUMNS = {"servers", "servers_needed"}
    TABLES = (
        Layout(
            "results",
            headline="wait_probability",
            log_scale=("wait_probability", "abandonment", "blocking"),
            leading=("staff", "lines", *VERDICT, "servers_needed", "service_level", "mean_wait", "abandonment"),
            minor=("response_time", "queue_length", "delayed_wait"),
        ),
        distribution_layout("occupancy"),
    )
    RESULTS = {
        "traffic": TRAFFIC,
        "servers": NUMBER,
        "wait_probability": PROBABILITY,
        "mean_wait": TIME,
        "response_time": TIME,
        "service_level": PROBABILITY,
        "utilization": PROBABILITY,
    }
    KINDS = {
        **CallProblem.GROWTH_KINDS,
        "lines": COUNT,
        "line_traffic": TRAFFIC,
        "queue_length": NUMBER,
        "delayed_wait": TIME,
        "staff": COUNT,
        "servers_needed": NUMBER,
        "occupancy": COUNT,
        "probability": PROBABILITY,
        "departure_gap": TIME,
    }
    SIMULATION_SWITCHES = {
        "departures": Spec(
            None, "Also measure the gaps between the calls that leave (Burke's theorem).", SIMULATION_GROUP
        )
    }

    goal: Annotated[
        str | None,
        Spec(
            None,
            "Find the longest handling time, the answer time, or the patience that fits the rest.",
            METHOD_GROUP,
            choices=tuple(unknown_times.MEANINGS),
        ),
    ] = Field(None, alias="solve")

    @classmethod
    def _check_complete(cls, given: Set[str]) -> None:
        super().check_given(given)
        require(given, {"service_level": ["within", "duration"], "abandonment": ["patience"], "blocking": ["queue"]})
        require(given, dict.fromkeys(("within", "patience", "mean_wait", "wrap_up"), ("duration",)))
        if sum(map(bool, (cls.ways_in(given), "servers" in given, given & TARGETS))) < 2:
            raise InvalidInputError(
                "give two of `traffic` (or `calls` with `duration`), `servers` and a target "
                "(`service_level`, `mean_wait`, `wait_probability`, `abandonment` or `max_utilization`)"
            )

    @classmethod
    def _check_solvable(cls, given: Set[str], time: str) -> None:
        unknown_times.check_findable(time, given, bool(cls.ways_in(given)))
        cls._check_complete({*given, time})

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        if "solve" in given:  # which time it is, only its value says
            cls.check_terms(given)
            return
        try:
            cls._check_complete(given)
        except InvalidInputError as error:
            time = unknown_times.missing_time(given)
            try:
                cls._check_solvable(given, time)
            except InvalidInputError:
                raise error from None
            raise InvalidInputError(f"{error}; or `solve={time}` finds {unknown_times.MEANINGS[time]}") from None

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return bool(cls.ways_in(given) and "servers" in given and given & TARGETS) and "solve" not in given

    @classmethod
    def _audited_targets(cls, given: Set[str]) -> Set[str]:
        if "solve" in given:
            return TARGETS & given - {*unknown_times.deciding_targets(cls.unknown(given), given)}
        return TARGETS & given if cls.unknown(given) == "wait_probability" else set()

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        if "solve" in given:
            return unknown_times.missing_time(given)
        if not cls.ways_in(given):
            return "users" if "per_user" in given else "traffic"
        return "wait_probability" if "servers" in given else "servers"

    @classmethod
    def extra_columns(cls, given: Set[str]) -> list[str]:
        asked = {"patience": "abandonment", "queue": "blocking", "shrinkage": "staff", "fractional": "method"}
        known = {*given, cls.unknown(given)}
        columns = [column for name, column in asked.items() if name in known]
        if "line_blocking" in given:
            columns += ["lines", "line_traffic", "line_blocking", "method"]
        if "solve" in given:
            columns.append(cls.unknown(given))
        if cls._audited_targets(given):
            columns += ["meets_target", "servers_needed"]
        return columns

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        return ["queue_length", "delayed_wait", *super().later_columns(given)]

    def check(self) -> None:
        super().check()
        self.whole("servers", self.fractional)
        if self.goal:
            try:
                self._check_solvable(self.given, self.goal)
            except InvalidInputError as error:
                raise FieldError("solve", str(error)) from None

    def _method(self, slots: float = 0) -> str:
        names = [] if slots == int(slots) else ["continuous"]
        if self.line_blocking is not None:
            names.append(_LINES_METHOD)
        return "+".join(names) or "exact"

    def caveats(self) -> dict[str, bool]:
        warning = (
            f"the lines were sized by an approximation ({_LINES_METHOD}), and may miss their target; `queue`, as the"
            " lines less the agents, checks them"
        )
        return {warning: self.line_blocking is not None}

    @property
    def _is_audit(self) -> bool:
        return bool(self._audited_targets(self.given))

    def doubts(self) -> dict[str, Numbers]:
        doubts = super().doubts()
        if self.wrap_up is not None and (self.traffic is not None or self.per_user is not None):
            warning = "`traffic` is taken to include the wrap-up; if it is talk alone, give `calls` in its place"
            doubts[warning] = self.wrap_up * (1 if self.traffic is None else self.traffic) > 0
        return doubts

    @cached_property
    def _with_all_times(self) -> Self:
        """An audit of the same centre, with the time that was to be found."""
        assert self.goal
        return self.model_copy(update={self.goal: unknown_times.find(self, self.goal, self.given), "goal": None})

    def solve(self) -> Report:
        complete = self._with_all_times if self.goal else self
        row, queue = complete._answer(self._is_audit)
        if self.goal:
            row[self.goal] = getattr(complete, self.goal)
        return self.report(row, lambda: _distribution(queue))

    def _answer(self, is_audit: bool) -> tuple[Table, Queue[Numbers]]:
        if self.servers is None:
            servers = self.servers_needed_for(self.offered)
        else:
            servers = self.servers if self.fractional else int(self.servers)
        queue = self.queue_of(self.offered, self.slots_of(servers))
        if self.offered is None:
            queue = queue._replace(traffic=self.offering(staffing.traffic_for(queue, self.targets)))
        if not queue.is_stable and self.asks_years_left(self.given):  # the most urgent of all, and so no error
            overloaded = {"meets_target": False, "servers_needed": self.servers_needed_for(queue.traffic)}
            return {"traffic": queue.traffic, "servers": servers, "years_left": 0.0, **overloaded}, queue
        self.require_stable(queue, is_audit)
        result = waiting.performance(queue, self.targets.within)
        row = self.measures(queue, result) | {"servers": servers, "method": self._method(queue.servers)}
        if self.line_blocking is not None:
            row |= self.line_columns(peaked.Hayward(1), queue, result)
        if self.shrinkage is not None:
            row["staff"] = staff_for(servers, self.shrinkage)
        if is_audit:
            row["meets_target"] = staffing.worst_excess(queue, self.targets) <= TIE
            row["servers_needed"] = self.servers_needed_for(queue.traffic)
            row |= self.years_left_cells(
                lambda: staffing.traffic_for(queue, self.targets), queue.traffic, row["meets_target"]
            )
        return row, queue

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.departures import WithDepartures
        from teletraffic.simulation.experiment import Experiment, check_present, queue_memory, whole_count
        from teletraffic.simulation.waiting import WaitingLine

        if self.goal:
            return self._with_all_times.experiment(formula)
        traffic = formula["traffic"][0]
        servers = whole_count(self.slots_of(formula["servers"][0]), "servers")
        check_present(max(traffic, servers))
        handling = self.holding_time or 1.0
        places = math.inf if self.queue is None else self.queue
        system = WaitingLine(Source(traffic / handling, handling), servers, self.patience, places, self.within or 0.0)
        arrivals_in_patience = traffic * (self.patience or math.inf) / handling
        waiting_memory = min(queue_memory(traffic / max(servers, 1), places), arrivals_in_patience)
        quantities = [name for name in _SIMULATED if name in formula and formula[name][0] is not None]
        plain = Experiment(system, quantities, traffic + waiting_memory)
        poisson = {"departure_variation": [1.0], "departure_correlation": [0.0]}
        if self.holding_time:
            poisson = {"departure_gap": [handling / traffic], **poisson}
        watched = plain._replace(
            system=WithDepartures(system),
            quantities=[*quantities, *poisson],
            expected=poisson,
            signed=["departure_correlation"],
        )
        return plain._replace(on_request={"departures": watched})

    def fits_arrays(self, rows: Self) -> Numbers:
        if self.fractional or self.goal:
            return False
        fits = rows.has_sound_terms
        if rows.queue is not None:
            if (self.offered is None or self.asks_years_left(self.given)) and staffing.rises_and_falls(
                self.queue_of(None, None), self.targets
            ):
                return False
            fits &= (rows.queue <= _MAX_PLACES_IN_ARRAYS) & (rows.service_level is None or rows.service_level > 0.01)
        if rows.max_utilization is not None:
            fits &= rows.max_utilization > _LEAST_UTILIZATION_IN_ARRAYS
        for size in (rows.offered, rows.servers):
            if size is not None:
                fits &= (size > 0) & (size <= _MAX_TRAFFIC_IN_ARRAYS)
        return fits if rows.servers is None else fits & (rows.servers % 1 == 0)

    def solve_many(self, rows: Self) -> Table:
        import numpy as np

        from teletraffic.solvers.agents import waiting_arrays
        from teletraffic.solvers.trunks import peaked_arrays

        targets = rows.targets
        servers: Numbers = rows.servers
        if servers is None:
            servers = rows.agents_for(waiting_arrays.servers_for(rows.queue_of(rows.offered, None), targets))
        queue = rows.queue_of(rows.offered, rows.slots_of(servers))
        if rows.offered is None:
            queue = queue._replace(traffic=rows.offering(waiting_arrays.traffic_for(queue, targets)))
        result = waiting_arrays.performance(queue, targets.within)
        table = rows.measures(queue, result) | {"servers": servers, "method": self._method()}
        if self.line_blocking is not None:
            table |= rows.line_columns(peaked_arrays.PoissonArrays(), queue, result)
        if self._is_audit:
            table["meets_target"] = waiting_arrays.are_met(result, targets)
            table["servers_needed"] = rows.agents_for(waiting_arrays.servers_for(queue, targets))
            table |= rows.years_left_cells(
                lambda: waiting_arrays.traffic_for(queue, targets), queue.traffic, table["meets_target"]
            )
        if rows.shrinkage is not None:
            pairs = list(zip(np.nan_to_num(servers).tolist(), as_list(rows.shrinkage), strict=True))
            staff = {pair: staff_for(*pair) for pair in set(pairs)}
            table["staff"] = np.array([staff[pair] for pair in pairs], float)
        return table


def _distribution(queue: Queue[Numbers]) -> Table:
    if queue.servers != int(queue.servers):
        raise InvalidInputError("there is no occupancy distribution for fractional servers; leave out `fractional`")
    if not queue.is_stable:
        raise NoAnswerError("unstable: the queue grows for ever, and so has no distribution")
    return distribution_table("occupancy", *waiting.occupancy(queue))
