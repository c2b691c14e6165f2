"""Call records as busy hours, and as periods of traffic."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from teletraffic.data.measured import CallRecords, Legs
from teletraffic.errors import FieldError, LimitError, NoAnswerError
from teletraffic.models.measured.times import Times
from teletraffic.models.parts.days import Days
from teletraffic.quantities.arrays import Array
from teletraffic.results.tables import Table
from teletraffic.solvers.profiles.design_loads import Spans, joined
from teletraffic.solvers.profiles.timeline import DAY, HOUR, QUARTER, Timeline, distinct, merge_legs

MAX_QUARTERS = 500_000_000  # of all groups together
_BATCH = 1_000_000


def _mean_seconds(lengths: Array) -> float | None:
    return float(lengths.mean()) / 1000 if len(lengths) else None


class RecordedCalls:
    def __init__(self, records: CallRecords, days: Days, answered_only: bool) -> None:
        if answered_only and not records.has_answers:
            raise FieldError(
                "answered_only", "no column says which calls were answered; name one with `columns` answer=HEADER"
            )
        self.records = records
        self._selected = days
        self.times = Times(records.clock, records.has_dates)
        self.all_calls = merge_legs(records.legs, records.longest_gap, overlapping=records.legs_overlap)
        self._calls = (
            Legs(*(column[~self.all_calls.unanswered] for column in self.all_calls))
            if answered_only
            else self.all_calls
        )
        if not len(self.days):
            raise NoAnswerError("no call is left by `from`, `to`, `weekdays` and `answered_only`; select more")

    @cached_property
    def days(self) -> Array:
        """The selected days on which any call starts."""
        days = distinct(self.times.local(self._calls.starts) // DAY)
        selected: Array = days[self._selected.hold(days)]
        return selected

    def _are_selected(self, times: Array) -> Array:
        return self._selected.hold(self.times.local(times) // DAY)

    def _groups(self) -> Iterator[tuple[int, Array, Array]]:
        """The groups that have a call on a selected day, by name, with the starts and ends of all their calls."""
        names = self.records.group_names
        calls = self._calls
        edges = np.searchsorted(calls.groups, np.arange(len(names) + 1)).tolist()
        for group in sorted(range(len(names)), key=names.__getitem__):
            starts, ends = (times[edges[group] : edges[group + 1]] for times in (calls.starts, calls.ends))
            if len(starts) and (self._selected.are_all or self._are_selected(starts).any()):
                yield group, starts, ends

    def _on_selected_days(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        if self._selected.are_all:
            return starts, ends
        is_selected = self._are_selected(starts)
        return starts[is_selected], ends[is_selected]

    def _on_local_clock(self, starts: Array, ends: Array) -> Timeline:
        starts, ends = self._on_selected_days(starts, ends)
        local = self.times.local(starts)
        return Timeline(local, ends + (local - starts))

    def peaks_concurrent(self) -> dict[int, int]:
        return {group: Timeline(*self._on_selected_days(*calls)).peak_concurrent() for group, *calls in self._groups()}

    def busiest_hours(self) -> Iterator[Table]:
        for group, starts, ends in self._groups():
            timeline = selected = Timeline(starts, ends)
            openings = timeline.likely_openings()
            if not self._selected.are_all:
                openings = openings[self._are_selected(openings)]
                selected = Timeline(*self._on_selected_days(starts, ends))
            call_times = timeline.call_time(openings, HOUR)
            opening = int(openings[call_times.argmax()])
            lengths = timeline.lengths_of_calls_begun(opening, daily=False)
            yield {
                "group": self.records.group_names[group],
                "busy_hour_start": self.times.instant(opening),
                "traffic": float(call_times.max()) / HOUR,
                "busy_hour_calls": len(lengths),
                "mean_duration": _mean_seconds(lengths),
                "peak_concurrent": selected.peak_concurrent(),
            }

    def time_consistent_hours(self) -> Iterator[Table]:
        days = len(self.days)
        for group, starts, ends in self._groups():
            timeline = self._on_local_clock(starts, ends)
            quarters = timeline.daily_profile()[0]
            hours = sum(np.roll(quarters, -shift) for shift in range(HOUR // QUARTER))
            opening = int(np.argmax(hours)) * QUARTER
            lengths = timeline.lengths_of_calls_begun(opening, daily=True)
            yield {
                "group": self.records.group_names[group],
                "busy_hour_start": self.times.of_day(np.array([opening]))[0],
                "traffic": float(np.max(hours)) / days / HOUR,
                "busy_hour_calls": len(lengths) / days,
                "mean_duration": _mean_seconds(lengths),
                "peak_concurrent": Timeline(*self._on_selected_days(starts, ends)).peak_concurrent(),
                "days": days,
            }

    def mean_days(self) -> Iterator[Spans]:
        openings = np.arange(DAY // QUARTER) * QUARTER
        days = len(self.days)
        for group, starts, ends in self._groups():
            call_time, calls = self._on_local_clock(starts, ends).daily_profile()
            begun, over = self._on_selected_days(starts, ends)
            seconds = np.bincount(self.times.local(begun) % DAY // QUARTER, over - begun, len(openings)) / (1000 * days)
            groups = np.full(len(openings), group)
            lengths = np.full(len(openings), QUARTER)
            yield Spans(
                groups,
                openings,
                openings,
                lengths,
                call_time / (QUARTER * days),
                calls / days if days > 1 else calls,
                seconds,
            )

    @cached_property
    def quarters(self) -> range:
        """The quarter hours from the first call's start to the last one's end."""
        starts = self._calls.starts
        ends = self._calls.ends
        return range(int(starts.min()) // QUARTER, int(max(ends.max() - 1, starts.max())) // QUARTER + 1)

    def periods(self, quarters: range) -> Iterator[Spans]:
        """A batch of groups at a time."""
        if len(quarters) * len(self.records.group_names) > MAX_QUARTERS:
            raise LimitError(
                f"the groups have more than the limit of {MAX_QUARTERS:,} quarter hours; use a coarser `by`"
            )
        openings = np.arange(quarters.start, quarters.stop) * QUARTER
        local = self.times.local(openings)
        lengths = np.full(len(openings), QUARTER)
        batch: list[Spans] = []
        for group, starts, ends in self._groups():
            timeline = Timeline(starts, ends)
            level = timeline.call_time(openings, QUARTER) / QUARTER
            calls = timeline.calls_begun(openings, QUARTER)
            places = np.clip(starts // QUARTER - quarters.start + 1, 0, len(openings) + 1)
            seconds = np.bincount(places, ends - starts, len(openings) + 2)[1:-1] / 1000
            batch.append(Spans(np.full(len(openings), group), openings, local, lengths, level, calls, seconds))
            if len(batch) * len(openings) >= _BATCH:
                yield joined(batch)
                batch = []
        if batch:
            yield joined(batch)
