"""Call records as busy hours, and as periods of traffic."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import CallRecords, Legs
from teletraffic.errors import FieldError, InvalidInputError, LimitError, NoAnswerError, listed
from teletraffic.models.measured import bursts, queue_logs
from teletraffic.models.measured.group_names import GroupNames
from teletraffic.models.measured.times import Times, dates
from teletraffic.models.parts.days import Days, weekday_of
from teletraffic.quantities.arrays import Array
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table, from_rows
from teletraffic.solvers.profiles import design_loads
from teletraffic.solvers.profiles.design_loads import Spans, joined
from teletraffic.solvers.profiles.timeline import DAY, HOUR, QUARTER, Timeline, distinct, merge_legs

MAX_QUARTERS = 500_000_000  # of all groups together
PART_OF_A_DAY = 0.5  # a day with less than this of its usual calls or periods has likely lost its busy hour
_ENOUGH_CALLS = 50  # in a day, for half of them not to be missing by chance
_GROUPS_LOOKED_AT = 20  # for bursts: the largest
_BATCH = 1_000_000


def with_lengths(records: CallRecords, duration: float | None) -> CallRecords:
    """A log of arrivals alone gets one `duration`, in seconds, for all its calls. Raises if it has none."""
    if not records.without_lengths:
        return records
    if not duration:
        raise InvalidInputError(
            "call records need each call's end or its length, ringing included; name the column with `columns`"
            " end=HEADER or `columns` duration=HEADER, or give all calls one `duration`; for counters, name"
            f" traffic=, calls= or bytes=\n{records.without_lengths}"
        )
    legs = records.legs._replace(ends=records.legs.starts + round(1000 * duration))
    if legs.microseconds is not None:
        besides = round(1e6 * duration) - 1000 * round(1000 * duration)
        legs = legs._replace(microseconds=legs.microseconds[:, :1] + np.array([0, besides], np.int16))
    return records._replace(legs=legs)


class GroupCalls(NamedTuple):
    """The calls of one group."""

    number: int
    legs: Legs
    ends: Array  # of the time that each offered, which for a lost call of a queue is the usual

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.legs.starts, self.ends)

    def of(self, rows: Array) -> "GroupCalls":
        return GroupCalls(self.number, self.legs.of(rows), self.ends[rows])

    def counted(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        """For each place, the calls that are in it, their seconds, and those whose seconds count for a mean."""
        lengths = self.legs.ends - self.legs.starts
        calls = np.bincount(places, minlength=size)
        timed = calls if self.legs.waits is None else np.bincount(places, lengths > 0, size)
        return calls, np.bincount(places, lengths, size) / 1000, timed

    def in_hour(self, since_opening: Array) -> tuple[int, float | None]:
        """The calls that start in an hour, and their mean length in seconds."""
        legs = self.legs.of((since_opening >= 0) & (since_opening < HOUR))
        lengths = legs.ends - legs.starts
        timed = lengths if legs.waits is None else lengths[lengths > 0]
        return len(lengths), float(timed.mean()) / 1000 if len(timed) else None


class RecordedCalls:
    def __init__(self, records: CallRecords, days: Days, answered_only: bool) -> None:
        if answered_only and not records.has_answers:
            raise FieldError(
                "answered_only", "no column says which calls were answered; name one with `columns` answer=HEADER"
            )
        self.records = records
        self._selected = days
        self.times = Times(records.clock, records.has_dates)
        self.names = GroupNames(records.group_names, by_weekday=records.by_weekday, has_dates=records.has_dates)
        legs = records.legs
        if records.by_weekday:
            legs = legs._replace(groups=self.names.split(legs.groups, self.times.local(legs.starts) // DAY))
        self.all_calls = merge_legs(legs, records.longest_gap, overlapping=records.legs_overlap)
        self._calls = self.all_calls.of(~self.all_calls.unanswered) if answered_only else self.all_calls
        if not len(self.days):
            raise NoAnswerError("no call is left by `from`, `to`, `weekdays` and `answered_only`; select more")

    @cached_property
    def days(self) -> Array:
        """The selected days on which any call starts."""
        days = distinct(self.times.local(self._calls.starts) // DAY)
        selected: Array = days[self._selected.hold(days)]
        return selected

    def days_of(self, calls: GroupCalls) -> Array:
        """The days that a group's means are over: of those, only the Mondays for a Monday's."""
        if not self.records.groups_are_days:
            return self.days
        own_days = distinct(self.times.local(calls.legs.starts) // DAY)
        days: Array = self.days[np.isin(weekday_of(self.days), weekday_of(own_days))]
        return days

    def _are_selected(self, times: Array) -> Array:
        return self._selected.hold(self.times.local(times) // DAY)

    @cached_property
    def _ends(self) -> Array:
        calls = self._calls
        return calls.ends if calls.waits is None else calls.starts + queue_logs.offered_lengths(calls)

    def groups(self, only: Sequence[int] | None = None) -> Iterator[GroupCalls]:
        """The groups that have a call on a selected day, by name, each with all its calls."""
        edges = np.searchsorted(self._calls.groups, np.arange(len(self.names.names) + 1)).tolist()
        for group in self.names.order if only is None else only:
            rows = slice(edges[group], edges[group + 1])
            starts = self._calls.starts[rows]
            if len(starts) and (self._selected.are_all or self._are_selected(starts).any()):
                yield GroupCalls(group, self._calls.of(rows), self._ends[rows])

    def on_selected_days(self, calls: GroupCalls) -> GroupCalls:
        return calls if self._selected.are_all else calls.of(self._are_selected(calls.legs.starts))

    def _on_local_clock(self, calls: GroupCalls) -> Timeline:
        local = self.times.local(calls.legs.starts)
        return Timeline(local, calls.ends + (local - calls.legs.starts))

    def peaks_concurrent(self) -> dict[int, int]:
        return {calls.number: self.on_selected_days(calls).timeline.peak_concurrent() for calls in self.groups()}

    def busiest_hours(self) -> Iterator[Table]:
        for calls in self.groups():
            timeline = selected = calls.timeline
            openings = timeline.likely_openings()
            if not self._selected.are_all:
                openings = openings[self._are_selected(openings)]
                selected = self.on_selected_days(calls).timeline
            call_times = timeline.call_time(openings, HOUR)
            opening = int(openings[call_times.argmax()])
            count, mean_duration = calls.in_hour(calls.legs.starts - opening)
            yield {
                "group": self.names.names[calls.number],
                "busy_hour_start": self.times.instant(opening),
                "traffic": float(call_times.max()) / HOUR,
                "busy_hour_calls": count,
                "mean_duration": mean_duration,
                "peak_concurrent": selected.peak_concurrent(),
            }

    def time_consistent_hours(self) -> Iterator[Table]:
        for calls in map(self.on_selected_days, self.groups()):
            days = len(self.days_of(calls))
            quarters = self._on_local_clock(calls).daily_profile()
            hours = sum(np.roll(quarters, -shift) for shift in range(HOUR // QUARTER))
            opening = int(np.argmax(hours)) * QUARTER
            count, mean_duration = calls.in_hour((self.times.local(calls.legs.starts) - opening) % DAY)
            yield {
                "group": self.names.names[calls.number],
                "busy_hour_start": self.times.of_day(np.array([opening]))[0],
                "traffic": float(np.max(hours)) / days / HOUR,
                "busy_hour_calls": count / days,
                "mean_duration": mean_duration,
                "peak_concurrent": calls.timeline.peak_concurrent(),
                "days": days,
            }

    def mean_days(self) -> Iterator[Spans]:
        openings = np.arange(DAY // QUARTER) * QUARTER
        lengths = np.full(len(openings), QUARTER)
        for calls in map(self.on_selected_days, self.groups()):
            days = len(self.days_of(calls))
            level = self._on_local_clock(calls).daily_profile() / (QUARTER * days)
            counts = calls.counted(self.times.local(calls.legs.starts) % DAY // QUARTER, len(openings))
            means = (count / days for count in counts)
            yield Spans(np.full(len(openings), calls.number), openings, openings, lengths, level, *means)

    def service(self, within: float | None) -> Table:
        """As the log of a queue shows it, for each group. Other records have none."""
        if self._calls.waits is None:
            return {}
        rows = (
            {"group": self.names.names[calls.number]} | queue_logs.measured(calls.legs, within)
            for calls in map(self.on_selected_days, self.groups())
        )
        return from_rows(list(rows))

    def warn_of_thin_days(self, remarks: Remarks) -> None:
        """A holiday, or the day of the export, pulls a mean of days down."""
        days = self.times.local(self._calls.starts) // DAY
        calls = np.bincount(days - days.min())[self.days - days.min()]
        weekdays = weekday_of(self.days)
        usual = np.array([np.quantile(calls[weekdays == day], 0.75) if day in weekdays else 0 for day in range(7)])
        thin = self.days[(calls < PART_OF_A_DAY * usual[weekdays]) & (usual[weekdays] >= _ENOUGH_CALLS)]
        if len(thin):
            remarks.warn(
                f"{listed(dates(thin), 3)}: fewer than half of the weekday's usual calls, which pulls the mean down; if"
                " that is a holiday or a part of a day, leave it out, as with `from` and `to`"
            )

    def warn_of_bursts(self, remarks: Remarks) -> None:
        sizes = np.bincount(self._calls.groups)
        largest = np.argsort(-sizes, kind="stable")[:_GROUPS_LOOKED_AT]
        selected = map(self.on_selected_days, self.groups(largest[sizes[largest] >= bursts.FEWEST_CALLS].tolist()))
        names = self.names.names if len(sizes) > 1 else [""]
        bursts.warn_of_bursts(((names[calls.number], calls.legs.starts, calls.ends) for calls in selected), remarks)

    def remark(self, remarks: Remarks) -> None:
        calls = self._calls
        if calls.waits is not None and (count := np.count_nonzero(calls.ends == calls.starts)):
            remarks.note(
                f"the traffic is that offered: {count:,} calls with no handling time count at the others' mean"
            )

    @cached_property
    def quarters(self) -> range:
        """The quarter hours from the first call's start to the last one's end."""
        starts = self._calls.starts
        ends = self._ends
        return range(int(starts.min()) // QUARTER, int(max(ends.max() - 1, starts.max())) // QUARTER + 1)

    def daily_peaks(self, *, any_day: bool = False) -> Iterator[Spans]:
        """Each selected day's busiest hour, of the days on which a call starts unless `any_day` will do."""
        reach = DAY // QUARTER
        for periods in self.periods(range(self.quarters.start - reach, self.quarters.stop + reach)):
            hours = design_loads.hours_of(periods)
            is_wanted = self._selected.hold(hours.days) if any_day else np.isin(hours.days, self.days)
            yield design_loads.peaks(hours.of(is_wanted), daily=True)

    def periods(self, quarters: range) -> Iterator[Spans]:
        """A batch of groups at a time."""
        if len(quarters) * len(self.names.names) > MAX_QUARTERS:
            raise LimitError(
                f"the groups have more than the limit of {MAX_QUARTERS:,} quarter hours; use a coarser `by`"
            )
        openings = np.arange(quarters.start, quarters.stop) * QUARTER
        local = self.times.local(openings)
        lengths = np.full(len(openings), QUARTER)
        batch: list[Spans] = []
        for calls in self.groups():
            places = np.clip(calls.legs.starts // QUARTER - quarters.start + 1, 0, len(openings) + 1)
            if calls.legs.sizes is None:
                level: Array = calls.timeline.call_time(openings, QUARTER) / QUARTER
            else:
                level = np.bincount(places, calls.legs.sizes, len(openings) + 2)[1:-1]
            counts = (count[1:-1] for count in calls.counted(places, len(openings) + 2))
            spans = Spans(np.full(len(openings), calls.number), openings, local, lengths, level, *counts)
            batch.append(spans.of(np.isin(spans.days, self.days_of(calls))) if self.records.groups_are_days else spans)
            if len(batch) * len(openings) >= _BATCH:
                yield joined(batch)
                batch = []
        if batch:
            yield joined(batch)
