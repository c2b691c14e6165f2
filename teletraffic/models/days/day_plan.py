"""A call centre's whole day, period by period."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Annotated

from pydantic import Field, InstanceOf

from teletraffic.data.measured import Forecast
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, LimitError, marked, quoted
from teletraffic.models.centres import wording
from teletraffic.models.centres.centre import AT_WORK, SERVER_WAYS, Centre
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.days import (
    day_tables,
    day_warnings,
    decision,
    forecast_days,
    schedules,
    simulated_days,
    timetable,
)
from teletraffic.models.days.day_runs import CARRY_OVER, MAX_AGENTS, REQUEUE, STEADY, DayRun, Staffed
from teletraffic.models.days.day_tables import DayKey, Row
from teletraffic.models.days.offers import WallClock, limited
from teletraffic.models.days.period_inputs import NEEDS, TARGETS, Period, PeriodInputs
from teletraffic.models.days.schedules import ShiftPlan
from teletraffic.models.days.shifts import Shift, ShiftLengths
from teletraffic.models.days.uncertainty import Uncertainty
from teletraffic.models.parts.days import Days
from teletraffic.models.parts.growth import Growth, asks_years_left, check_growth, years_until
from teletraffic.models.parts.prices import currencies_of
from teletraffic.models.parts.tariffs import one_currency
from teletraffic.models.parts.traffic import CALLS
from teletraffic.quantities.specs import METHOD_GROUP, Spec, column_of, known
from teletraffic.quantities.units import COUNT, DAY, money
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import Report, Table, from_rows
from teletraffic.solvers.numerics.search import largest

if TYPE_CHECKING:
    from teletraffic.simulation.experiment import Experiment

MAX_TRAFFIC = 50_000  # erlangs in one period
_OF_CENTRE = Centre.specs()
_SHARED = (
    "duration",
    "wrap_up",
    "patience",
    "servers",
    "staff",
    "queue",
    "shrinkage",
    "concurrency",
    "within",
    *TARGETS,
)
_SERVERS = Spec(
    COUNT,
    "Agents at work in every period.",
    _OF_CENTRE["servers"].group,
    maximum=MAX_AGENTS,
    aliases=_OF_CENTRE["servers"].aliases,
    way=_OF_CENTRE["servers"].way,
)
_STAFF = _OF_CENTRE["staff"]._replace(help="People in every period before `shrinkage`.", maximum=MAX_AGENTS)
_MOST_GROWTH = 1000  # times today's calls; a roster that takes more is taken to last for ever


def _roster(periods: Sequence[Period]) -> list[int]:
    return [int(period.centre.at_work or 0) for period in periods]


class DayPlan(Problem):
    """The agents for each period of a day, with the calls and the queue that each period leaves to the next.

    A target gives the agents, agents give the service, and both are an audit. The calls present are a birth-death
    chain, which is exact for exponential handling times and patience.
    """

    FILE_KIND = FileKind.FORECAST
    TAKES_SESSIONS = False
    EXACT_METHODS = (CARRY_OVER, REQUEUE)
    TAKES_ROWS = False
    LISTS = ("shift",)
    TABLES = day_tables.LAYOUTS
    COLUMNS = day_tables.COLUMNS
    FILE_SPECS = {
        "calls": CALLS,
        **{name: _OF_CENTRE[name] for name in ("traffic", "interval", *_SHARED)},
        "servers": _SERVERS,
        "staff": _STAFF,
        **Uncertainty.specs(),
    }

    growth: Growth
    forecast: InstanceOf[Forecast] = Field(alias="measured", exclude=True)
    duration: Annotated[float | None, _OF_CENTRE["duration"]] = None
    interval: Annotated[
        float | None,
        _OF_CENTRE["interval"]._replace(
            help="Length of a staffing period; shorter rows are added up. Default: that of the rows.",
            minimum=1,
            maximum=DAY,
        ),
    ] = None
    wrap_up: Annotated[float | None, _OF_CENTRE["wrap_up"]] = None
    patience: Annotated[float | None, _OF_CENTRE["patience"]] = None
    uncertainty: Uncertainty
    servers: Annotated[int | None, _SERVERS] = None
    staff: Annotated[int | None, _STAFF] = None
    queue: Annotated[int | None, _OF_CENTRE["queue"]] = None
    shrinkage: Annotated[
        float | None, _OF_CENTRE["shrinkage"]._replace(help="Share of paid time not spent serving.")
    ] = None
    concurrency: Annotated[float | None, _OF_CENTRE["concurrency"]] = None
    service_level: Annotated[float | None, _OF_CENTRE["service_level"]] = None
    within: Annotated[float | None, _OF_CENTRE["within"]] = None
    mean_wait: Annotated[float | None, _OF_CENTRE["mean_wait"]] = None
    wait_probability: Annotated[float | None, _OF_CENTRE["wait_probability"]] = None
    abandonment: Annotated[float | None, _OF_CENTRE["abandonment"]] = None
    max_utilization: Annotated[float | None, _OF_CENTRE["max_utilization"]] = None
    blocking: Annotated[float | None, _OF_CENTRE["blocking"]] = None
    method: Annotated[
        str,
        Spec(
            None,
            "Default: carry-over. steady takes each period alone, as Erlang C does. With requeue, agents who leave"
            " put their calls back in the queue.",
            METHOD_GROUP,
            choices=(CARRY_OVER, STEADY, REQUEUE),
        ),
    ] = CARRY_OVER
    days: Days
    shifts: tuple[Shift, ...] = Field((), alias="shift")
    any_shifts: ShiftLengths

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return list(decision.sentences(case))

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        return wording.AGENTS

    @cached_property
    def _forecast(self) -> Forecast:
        return forecast_days.selected(self.forecast, self.days)

    @cached_property
    def _columns(self) -> set[str]:
        """The inputs that the forecast gives. Shifts for a target take the place of its roster."""
        names = self._all_columns
        are_planned = self._has_shifts and not (names | self.given).isdisjoint(TARGETS)
        return names - set(SERVER_WAYS) if are_planned else names

    @cached_property
    def _all_columns(self) -> set[str]:
        return {name for row in self._forecast.rows for name in row.values}

    @property
    def _has_shifts(self) -> bool:
        return bool(self.shifts or self.any_shifts.lengths)

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return self.uncertainty.with_columns(self._forecast.rows)

    @cached_property
    def _known(self) -> set[str]:
        return {*self.given, *self._columns}

    @property
    def has_target(self) -> bool:
        return not self._known.isdisjoint(TARGETS)

    @property
    def _has_roster(self) -> bool:
        return not self._known.isdisjoint(SERVER_WAYS)

    @property
    def _is_audit(self) -> bool:
        return self.has_target and self._has_roster

    def check(self) -> None:
        if "duration" not in self._known:
            raise InvalidInputError(
                "give the calls' mean `duration`, or name its column with `columns` duration=HEADER"
            )
        require(self._known, NEEDS)
        at_most_one(self.given, "servers", "staff")
        if not self.has_target and not self._has_roster:
            raise InvalidInputError(
                "give a target (`service_level`, `mean_wait`, `wait_probability`, `abandonment` or `max_utilization`),"
                " or the agents as `servers` or `staff`; `columns` staff=HEADER reads a column of people"
            )
        self._check_shifts()
        check_growth(self.given, has_traffic=True, is_audit=self._is_audit)
        for periods in self._queues.values():
            self._check_size(periods)

    def _check_shifts(self) -> None:
        named = self.given | ({"shifts"} if self.shifts else set())
        at_most_one(named, "shifts", "shift_lengths")
        require(named, {"break": ["shift_lengths"]})
        self.any_shifts.check()
        if self._has_shifts and self._is_audit:
            raise InvalidInputError("shifts are chosen for a target or for given agents; leave one of the two out")
        queues = {"", *map(folded, self._queues)}
        if strays := [shift for shift in self.shifts if folded(shift.queue) not in queues]:
            raise strays[0].error(f"the forecast has no queue {quoted(strays[0].queue)}; name its queues with `by`")
        unpriced = [shift for shift in self.shifts if shift.cost is None]
        if 0 < len(unpriced) < len(self.shifts):
            raise unpriced[0].error("it has no cost, though others have; give each its cost")

    def _check_size(self, periods: Sequence[Period]) -> None:
        for period in periods:
            if period.traffic > MAX_TRAFFIC:
                raise LimitError(
                    f"{period.row.where}: its calls make {period.traffic:,.0f} erlangs, above the limit of"
                    f" {MAX_TRAFFIC:,}; check the units"
                )

    @cached_property
    def _remarks_on_input(self) -> Remarks:
        remarks = Remarks(
            f"{marked(name)} overrides its column" for name in self.FILE_SPECS if name in self._columns & self.given
        )
        if {"servers", "shrinkage"} <= self.given:
            remarks.note(AT_WORK)
        for name in ("duration", "interval", "wrap_up", "patience"):
            if self.specs()[name].seems_to_be_minutes(seconds := getattr(self, name) or 0):
                remarks.warn_of_bare_time(marked(name), seconds)
        self._uncertainty.remark(remarks)
        for name in sorted(self._all_columns - self._columns):
            remarks.note(f"the column of {name} is left out, since the shifts are chosen for the target")
        return remarks

    @cached_property
    def _queues(self) -> dict[str, list[Period]]:
        queues = timetable.periods_of(self._forecast, self.interval, self._remarks_on_input)
        flags = {name: getattr(self, name) for name in _SHARED if name in self.given}
        inputs = PeriodInputs(flags, self._columns & set(_SHARED), self.growth.factor, self._remarks_on_input)
        return {name: inputs.periods(rows) for name, rows in queues.items()}

    def _run(self, periods: Sequence[Period], method: str) -> DayRun:
        return DayRun(periods, self._uncertainty.of_days(max(period.calls for period in periods)), method)

    def _staff(self, periods: Sequence[Period]) -> list[Staffed]:
        run = self._run(periods, self.method)
        if not self._has_roster:
            return run.planned()
        return run.audited(_roster(periods)) if self.has_target else run.played(_roster(periods))

    def _played(self, periods: Sequence[Period]) -> list[Staffed]:
        return self._run(periods, self.method).played(_roster(periods))

    def _schedule(self, periods: Sequence[Period]) -> ShiftPlan:
        plan = self._staff(periods)
        wall_clock = WallClock([period.row for period in periods], self.forecast)
        needy = [place for place, each in enumerate(plan) if each.staff]
        own = [shift for shift in self.shifts if folded(shift.queue) in ("", folded(periods[0].row.group))]
        offered = wall_clock.listed(own) if self.shifts else wall_clock.of_lengths(self.any_shifts, needy)
        return schedules.cheapest(plan, wall_clock, limited(offered), self._played)

    @cached_property
    def _schedules(self) -> dict[str, ShiftPlan]:
        return {name: self._schedule(periods) for name, periods in self._queues.items() if self._has_shifts}

    @cached_property
    def _staffed(self) -> dict[str, list[Staffed]]:
        if self._has_shifts:
            return {name: schedule.staffed for name, schedule in self._schedules.items()}
        return {name: self._staff(periods) for name, periods in self._queues.items()}

    @cached_property
    def _days(self) -> dict[DayKey, list[Staffed]]:
        return day_tables.by_day(each for queue in self._staffed.values() for each in queue)

    @cached_property
    def _steady_in_truth(self) -> dict[DayKey, list[Staffed]]:
        """The steady plan, or the roster that was judged as steady, with its queue carried over."""
        played = []
        for name, periods in self._queues.items():
            as_steady = [each.agents for each in self._staffed[name]] if self.method == STEADY else None
            roster = as_steady or self._run(periods, STEADY).steady_needs
            played += self._run(periods, REQUEUE if self.method == REQUEUE else CARRY_OVER).played(roster)
        return day_tables.by_day(played)

    def _labelled(self, group: str, row: Row) -> Row:
        return (
            ({"group": group} if any(self._queues) else {})
            | row
            | ({} if self.growth.years is None else {"years": self.growth.years})
        )

    def _inputs_of(self, period: Period) -> Row:
        """What else shaped a period's answer, so that the plan reads back to the same."""
        values = period.centre.values | self._uncertainty.values
        return {name: values.get(name) for name in day_tables.REPEATED_INPUTS if name in self._known}

    def _periods_table(self) -> Table:
        rows = []
        specs = self.specs()
        settings = [name for name in (*TARGETS, "within") if name in self._known]
        for name, queue in self._staffed.items():
            for each in queue:
                row = day_tables.period_row(each, self.method)
                row |= {column_of(key, specs[key]): getattr(each.period.centre, key) for key in settings}
                if self._is_audit:
                    row |= {"meets_target": each.is_met, "servers_needed": each.needed}
                rows.append(self._labelled(name, row) | self._inputs_of(each.period))
                if self._has_shifts:
                    rows[-1]["staff_needed"] = each.staff_needed
        return from_rows(rows)

    def _years_left(self, periods: Sequence[Period]) -> float | None:
        """Until any period of a queue first misses its target."""

        def over(factor: float) -> float:
            grown = [Period(row, centre.with_values({"calls": row.calls * factor})) for row, centre in periods]
            return max(each.period.excess(each.service) for each in self._played(grown))

        if over(1) > 0:
            return 0.0
        ceiling = min(_MOST_GROWTH, MAX_TRAFFIC / max(1e-9, *(period.traffic for period in periods)))
        return years_until(largest(over, 1.0, ceiling, tolerance=1e-5), known(self.growth.rate))

    def _days_table(self, remarks: Remarks) -> Table:
        rows = []
        compares = self.method == STEADY or not self._has_roster
        asks_years = asks_years_left(self.given)
        left: Mapping[str, float | None] = {
            name: self._years_left(each) for name, each in self._queues.items() if asks_years
        }
        for key, day in self._days.items():
            row = day_tables.day_row(day, self.method)
            if self._is_audit:
                row |= {"misses": day_tables.misses(day), "meets_target": not day_tables.misses(day)}
            if compares:
                row |= day_tables.real_fate(self._steady_in_truth[key], has_target=self.has_target)
            if self._has_shifts:
                row |= day_tables.shift_totals(each for each in self._schedules[key[0]].hired if each.day == key[1])
            rows.append(self._labelled(key[0], row | ({"years_left": left[key[0]]} if asks_years else {})))
        if None in left.values():
            remarks.note(NEVER)
        return from_rows(rows)

    def _shifts_table(self) -> Table:
        hired = ((name, each) for name, schedule in self._schedules.items() for each in schedule.hired)
        return from_rows([self._labelled(name, day_tables.shift_row(each)) for name, each in hired])

    def _warn(self, remarks: Remarks) -> None:
        staffed = list(chain.from_iterable(self._staffed.values()))
        if self.method == STEADY:
            day_warnings.warn_of_steady(list(chain.from_iterable(self._steady_in_truth.values())), remarks)
        if self.method == CARRY_OVER:
            day_warnings.warn_of_quiet_starts(staffed, remarks)
        if self._uncertainty.forecast_error and not self._uncertainty.confidence:
            day_warnings.warn_of_standing_queue(staffed, remarks)

    def solve(self) -> Report:
        remarks = Remarks()
        remarks.extend(self._remarks_on_input)
        if self.has_target:
            self._warn(remarks)
        schedules.remark(list(self._schedules.values()), remarks)
        currency = one_currency(name for shift in self.shifts for name in currencies_of(shift.cost or 0))
        return Report(
            {
                "periods": self._periods_table,
                "days": lambda: self._days_table(remarks),
                "shifts": self._shifts_table,
                "staffing": lambda: day_tables.staffing_grid(self._days, remarks),
            },
            solved="people" if self._has_shifts else "service_level" if self._has_roster else "servers",
            kinds={"cost": money(currency)},
            remarks=remarks,
            missed=self._is_audit and any(map(day_tables.misses, self._days.values())),
        )

    def solve_for_simulation(self) -> Report:
        return self.solve()._replace(solved=None)

    def experiment(self, formula: Table) -> "Experiment":
        return simulated_days.experiment(self._staffed.values(), self._known, self._uncertainty, self.method == REQUEUE)
