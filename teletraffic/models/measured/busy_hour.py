"""The busy hour of call records or of counters."""

from functools import cached_property
from typing import Annotated

from pydantic import Field, InstanceOf

from teletraffic.data.measured import CallRecords, Counters
from teletraffic.errors import FieldError, InvalidInputError, marked
from teletraffic.models.centres.centre import Centre
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.measured import queue_logs, selection
from teletraffic.models.measured.loads import CounterLoads, Loads, RecordLoads
from teletraffic.models.measured.of_counters import CounterPeriods, read_unit
from teletraffic.models.measured.of_records import RecordedCalls, with_lengths
from teletraffic.models.measured.tidying import Settings
from teletraffic.models.parts.days import Days
from teletraffic.models.parts.traffic import CALLS
from teletraffic.quantities.specs import COUNTER_GROUP, METHOD_GROUP, SELECTION_GROUP, Spec, Text
from teletraffic.quantities.units import BYTE_COUNT, COUNT, LOAD, NUMBER, TIME, TRAFFIC
from teletraffic.results.columns import Column, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import Drawn, Layout, Shown, Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Tables

_FOR_COUNTERS = ("duration", "interval", "unit", "stamped", "counting")
_BYTE_NAMES = (
    "octets",
    "byte count",
    "in octets",
    "out octets",
    "ifInOctets",
    "ifOutOctets",
    "ifHCInOctets",
    "ifHCOutOctets",
)
_OF_CALLS = Centre.specs()
ANSWERED_ONLY = Spec(None, "Leave out the calls that were never answered.", SELECTION_GROUP)


def _profile_layout(name: str, shown: Shown, drawn: Drawn) -> Layout:
    return Layout(name, "traffic", ("group", "start"), shown, drawn, Style.PROFILE, is_large=True)


class BusyHour(Problem):
    """The busy hour of call records or of counters, and the traffic carried in it.

    A call holds one channel from its first start to its last end. The busy hour is the 60 minutes, starting on a
    quarter hour, with the most traffic. This is a measurement, so it assumes nothing about how calls arrive.
    """

    FILE_KIND = FileKind.MEASUREMENTS
    TAKES_ROWS = False
    TABLES = (
        Layout(
            "busy-hour",
            headline="traffic",
            keys=("group",),
            leading=("traffic", "busy_hour_start"),
            minor=("unit",),
            is_named_by_data=True,
        ),
        _profile_layout("profile", Shown.IN_WORKBOOK, Drawn.WHEN_SHOWN),
        Layout(
            "days",
            headline="traffic",
            keys=("group", "day"),
            shown=Shown.IN_WORKBOOK,
            drawn=Drawn.WHEN_SHOWN,
            is_large=True,
        ),
        _profile_layout("week", Shown.ON_REQUEST, Drawn.ALWAYS),
        queue_logs.LAYOUT,
    )
    COLUMNS = (
        Column("group"),
        Column("busy_hour_start"),
        Column("traffic", TRAFFIC),
        Column("busy_hour_calls", NUMBER),
        Column("mean_duration", TIME),
        Column("peak_concurrent", COUNT),
        *further(None, "unit", "day", "weekday", "start", "in_busy_hour"),
        *further(COUNT, "days"),
        *further(NUMBER, "calls"),
        *queue_logs.COLUMNS,
    )
    FILE_SPECS = {
        "traffic": _OF_CALLS["traffic"]._replace(
            kind=LOAD, aliases=(*_OF_CALLS["traffic"].aliases, "carried traffic", "carried", "bit rate", "bitrate")
        ),
        "calls": CALLS,
        "bytes": Spec(BYTE_COUNT, aliases=_BYTE_NAMES),
        **{name: _OF_CALLS[name] for name in ("duration", "wrap_up", "interval")},
    }

    measured: InstanceOf[CallRecords] | InstanceOf[Counters] = Field(exclude=True)
    statistic: Annotated[
        str | None,
        Spec(
            None,
            "The design load: busiest (the default), time-consistent, daily-mean, top:N or percentile:P.",
            METHOD_GROUP,
            text=Text("NAME", selection.read_statistic, suggestions=selection.COMMON_STATISTICS),
        ),
    ] = None
    time_consistent: Annotated[bool, Spec(None, "The same as `statistic=time-consistent`.", METHOD_GROUP)] = False
    days: Days
    answered_only: Annotated[bool, ANSWERED_ONLY] = False
    within: Annotated[
        float | None,
        Spec(TIME, "For a queue's log: the longest wait of a call that counts for the service level.", METHOD_GROUP),
    ] = None
    duration: Annotated[
        float | None,
        _OF_CALLS["duration"]._replace(
            help="Mean length of the calls that are counted, or of a log of arrivals alone.", group=COUNTER_GROUP
        ),
    ] = None
    interval: Annotated[
        float | None,
        Spec(
            TIME,
            "Length of a period. Default: what the table states, or else its spacing.",
            COUNTER_GROUP,
            positive=True,
            minimum=1,
            maximum=1e8,
            surely_minutes=60,
        ),
    ] = None
    unit: Annotated[
        str | None,
        Spec(
            None,
            "Of values whose headers have none: Erl, Mbit/s, calls, bytes and so on.",
            COUNTER_GROUP,
            text=Text("UNIT", read_unit),
        ),
    ] = None
    stamped: Annotated[
        str | None,
        Spec(None, "Which end of its period a time is. Default: start.", COUNTER_GROUP, choices=("start", "end")),
    ] = None
    counting: Annotated[
        str | None,
        Spec(
            None,
            "Whether the values are running totals. Default: per-period.",
            COUNTER_GROUP,
            choices=("per-period", "cumulative"),
        ),
    ] = None

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        loads = case.first
        column = "traffic" if "traffic" in loads else "busy_hour_calls"
        if column not in loads:
            return []
        top = loads.highest(column)
        load = loads.say(column, top) + " calls an hour" * (column != "traffic")
        start = loads["busy_hour_start"][top]
        load += f", in the hour from {start[:16].replace('T', ' ')}" if start else ""
        if len(loads.rows) == 1:
            return [Sentence(f"Plan for {load}.")]
        return [Sentence(f"The busiest of the {len(loads.rows):,} groups is {loads.label(top)}: plan for {load}.")]

    def check(self) -> None:
        if self.time_consistent and self.statistic not in (None, "time-consistent"):
            raise InvalidInputError("`time_consistent` and `statistic` contradict each other; give only one")
        self.days.check(has_dates=self.measured.has_dates)
        if isinstance(self.measured, Counters) and self.answered_only:
            raise FieldError(
                "answered_only", "these are counters; name their answered calls with `columns` calls=HEADER"
            )
        if self.within is not None and not (isinstance(self.measured, CallRecords) and self.measured.is_of_a_queue):
            raise FieldError("within", "it is for a queue's log; name the waits with `columns` wait=HEADER")
        are_arrivals = isinstance(self.measured, CallRecords) and self.measured.without_lengths
        if isinstance(self.measured, CallRecords):
            with_lengths(self.measured, self.duration)
        name = min(self.given.intersection(_FOR_COUNTERS) - ({"duration"} if are_arrivals else set()), default=None)
        if name and isinstance(self.measured, CallRecords):
            raise InvalidInputError(
                f"{marked(name)} is for counters, and these were read as call records; if they are counters, name their"
                " quantity with `columns` traffic=HEADER, calls=HEADER or bytes=HEADER"
            )

    @cached_property
    def _loads(self) -> Loads:
        statistic = selection.statistic_of(self.statistic or ("time-consistent" if self.time_consistent else "busiest"))
        if isinstance(self.measured, CallRecords):
            calls = RecordedCalls(with_lengths(self.measured, self.duration), self.days, self.answered_only)
            return RecordLoads(calls, statistic, self.days)
        at_end = self.stamped == "end" if self.stamped else self.measured.are_stamped_at_end
        settings = Settings(round(self.interval * 1000) if self.interval else None, at_end, self.counting, self.days)
        return CounterLoads(CounterPeriods(self.measured, settings, self.unit, self.duration), statistic, self.days)

    def solve(self) -> Report:
        loads = self._loads
        remarks = Remarks()
        answer = loads.busy_hours(remarks)
        tables: Tables = {
            "busy-hour": answer,
            "profile": loads.profile,
            "days": loads.days_table,
            "queue": lambda: loads.service(self.within),
            "week": lambda: loads.week(answer),
        }
        return Report(tables, None, remarks, kinds={"traffic": loads.kind})
