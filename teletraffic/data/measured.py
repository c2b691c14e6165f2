"""Measured calls and counters, as a reader hands them to a model. Times are whole milliseconds since 1970."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import Kind


class LocalClock(NamedTuple):
    """How far the local clock is ahead of UTC: `offsets[0]` at first, and the next one from each of `changes`."""

    changes: Array
    offsets: Array

    def offsets_at(self, times: Array) -> Array:
        offsets: Array = self.offsets[np.searchsorted(self.changes, times, "right")]
        return offsets


class Legs(NamedTuple):
    """An entry for each stretch of time in which a call held a channel of a group."""

    groups: Array  # places in a list of names
    calls: Array  # the same number for entries that may be legs of one call
    starts: Array
    ends: Array
    unanswered: Array
    # In a queue's log, a call starts when it arrives and lasts for its handling time, which may be nothing.
    waits: Array | None = None
    hung_up: Array | None = None  # an unanswered call may also have been sent elsewhere
    sizes: Array | None = None  # in bytes, in a log of flows, which have no lengths
    microseconds: Array | None = None  # a row of two for each, which its start and its end have besides

    def of(self, rows: Array | slice) -> "Legs":
        return Legs._make(None if column is None else column[rows] for column in self)

    @classmethod
    def joined(cls, parts: Sequence["Legs"]) -> "Legs":
        """One after the other."""
        if len(parts) == 1:
            return parts[0]
        return cls._make(None if each[0] is None else np.concatenate(each) for each in zip(*parts, strict=True))


class CallRecords(NamedTuple):
    legs: Legs
    group_names: list[str]
    rows: int  # that the legs came from
    clock: LocalClock | None  # None where the times are as written, and otherwise they are in UTC
    has_dates: bool
    has_answers: bool  # whether it is known which calls were answered
    without_lengths: str  # where there are only arrivals, what the table has instead, for a message
    longest_gap: int  # between two legs of one call
    legs_overlap: bool  # if not, entries that overlap are the parties to a conference
    derived: dict[object, Any]  # what a model has made of them, for the other scenarios of a sweep
    by_weekday: bool = False  # whether each group is still to be split by that
    groups_are_days: bool = False  # whether each is, or will then be, of only some days of the week

    @property
    def is_of_a_queue(self) -> bool:
        return self.legs.waits is not None


class Readings(NamedTuple):
    """An entry for each period of each group that has a value, in any order."""

    groups: Array
    times: Array
    values: Array
    durations: Array | None = None  # of the calls, in seconds, where those are counted
    # Beside a radio cell's load, with NaN where they are not known.
    throughputs: Array | None = None
    volumes: Array | None = None

    def of(self, rows: Array) -> "Readings":
        return Readings._make(None if column is None else column[rows] for column in self)


class RadioCounters(NamedTuple):
    """How to take the readings of radio cells."""

    full_load: float  # 100 for percentages, and 1 for fractions
    has_rates: bool  # whether the volumes are in bit/s, rather than the bytes of a period


class Counters(NamedTuple):
    batches: Iterable[Readings]  # each has all the readings of its groups. They can be gone through again.
    group_names: list[str]
    quantity: str | None  # traffic, calls or bytes; None if the headers do not say
    unit: Kind | None  # of traffic: erlangs or a bit rate. None if the numbers are bare.
    has_units: bool  # whether the headers or the cells name one
    is_unit_assumed: bool  # whether they are taken as bytes, though nothing says so
    are_events: bool  # each with an amount, rather than periods
    are_rates: bool  # whether the export is known to hold no amounts
    has_durations: bool
    has_calls_an_hour: bool  # rather than those of each period
    stated_periods: Array  # by group; 0 where the table states none
    are_stamped_at_end: bool  # by what the time's header says
    clock: LocalClock | None
    has_dates: bool
    constants: dict[str, list[Any]]  # by header: each group's cell
    columns: list[str]  # those that were read, as messages name them
    labels: list[str]  # the headers of the columns that might tell groups apart
    derived: dict[object, Any]  # what a model has made of them, for the other scenarios of a sweep
    radio: RadioCounters | None = None  # where the values are the loads of cells
    by_weekday: bool = False  # whether each group is still to be split by that


class PeriodTraffic(NamedTuple):
    """Several traffic matrices."""

    source: str  # as messages name it
    labels: list[str]  # of the periods
    demands: list[tuple[str, str | None, str | None]]  # each one's name, origin and end; it may have only its name
    traffic: Array  # demands by periods
    has_units: bool


class ForecastRow(NamedTuple):
    """One period of one queue. Times are in seconds."""

    group: str  # empty where there is only one queue
    day: str  # its label; empty where there is none
    start: float  # on a clock that runs on through the days
    clock: float  # since midnight
    length: float | None  # where it is stated
    calls: float
    values: Mapping[str, float]  # of the other inputs that have columns
    where: str
    has_calls_an_hour: bool = False  # rather than those of its period


class Forecast(NamedTuple):
    rows: list[ForecastRow]
    labels: list[str]  # the headers of the columns that might tell queues apart
    # Each day's number from 1970, by its label. There are several if the order of day and month is in doubt.
    calendars: Sequence[Mapping[str, int]] = ()
    weekdays: Mapping[str, int] = {}  # from Monday as 0, by label; empty unless every label names one


class ColumnReading(NamedTuple):
    column: str
    role: str
    unit: str
    example: str
    why: str


class Inspection(NamedTuple):
    """What a file is, and how it would be read."""

    format: str
    kind: str
    columns: list[ColumnReading]
    rows: int
    sheet: str | None = None
    period: float | None = None  # in seconds
    first: str | None = None
    last: str | None = None
    needs: tuple[tuple[str, str], ...] = ()  # the options that it lacks, each with its value or a placeholder


class Inspected(NamedTuple):
    path: str
    found: Inspection
    said: tuple[tuple[str, str], ...]  # the options that the user gave for reading it, each with its value
