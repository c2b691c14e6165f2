"""The tables of design loads, days and profiles. Records and counters differ only in where their periods come from."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from teletraffic.errors import InvalidInputError, LimitError, NoAnswerError, listed, quoted
from teletraffic.models.measured import times
from teletraffic.models.measured.group_names import GroupNames
from teletraffic.models.measured.of_counters import CounterPeriods
from teletraffic.models.measured.of_records import PART_OF_A_DAY, RecordedCalls
from teletraffic.models.measured.selection import Statistic
from teletraffic.models.measured.times import Times
from teletraffic.models.parts.days import WEEKDAYS, Days, weekday_of
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import NUMBER, TIME, TRAFFIC, Kind
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table, from_rows
from teletraffic.solvers.profiles import design_loads
from teletraffic.solvers.profiles.design_loads import Spans, firsts_of, joined, sizes_of
from teletraffic.solvers.profiles.timeline import HOUR

MAX_PROFILE_ROWS = 2_000_000
MAX_DAY_ROWS = 5_000_000
_DRAWN_GROUPS = 10
_AVERAGING = ("daily-mean", "top")


def _gathered(batches: Iterable[Spans], limit: int, what: str) -> Spans:
    parts = []
    rows = 0
    for batch in batches:
        parts.append(batch)
        if (rows := rows + len(batch.groups)) > limit:
            raise LimitError(
                f"the {what} is above the limit of {limit:,} rows; take fewer days, with `from` and `to`, or use"
                " `time_consistent`"
            )
    if not rows:
        raise NoAnswerError(f"the {what} is empty, since no hour has all its periods")
    return joined(parts)


def _counts(values: Array | None, size: int) -> list[Any]:
    if values is None:
        return [None] * size
    cells: list[Any] = (values if (values % 1).any() else values.astype(np.int64)).tolist()
    return cells


class Loads:
    kind: Kind = TRAFFIC
    has_traffic = True

    def __init__(self, groups: GroupNames, clock: Times, statistic: Statistic, selected: Days) -> None:
        self._groups = groups
        self._names = groups.names
        self._times = clock
        self._statistic = statistic
        self._selected = selected

    def busy_hours(self, remarks: Remarks) -> Table:
        raise NotImplementedError

    def service(self, within: float | None) -> Table:
        """As the log of a queue shows it; nothing for any other file."""
        return {}

    def _periods(self) -> Iterator[Spans]:
        """The periods on the selected days, a batch of groups at a time."""
        raise NotImplementedError

    def _daily_peaks(self, any_day: bool = False) -> Iterator[Spans]:
        raise NotImplementedError

    def _mean_days(self) -> Iterator[Spans]:
        raise NotImplementedError

    def _on_selected_days(self, spans: Spans) -> Spans:
        return spans if self._selected.are_all else spans.of(self._selected.hold(spans.days))

    def _by_name(self, spans: Spans) -> Spans:
        ranks = np.argsort(self._groups.order)
        return spans.of(np.argsort(ranks[spans.groups], kind="stable"))

    def _hour_columns(self, hours: Spans, starts: list[Any]) -> Table:
        size = len(hours.groups)
        durations = [None] * size
        if hours.calls is not None and hours.seconds is not None:
            timed = hours.calls if hours.timed is None else hours.timed
            pairs = zip(hours.seconds.tolist(), timed.tolist(), strict=True)
            durations = [seconds / calls if calls else None for seconds, calls in pairs]
        return {
            "busy_hour_start": starts,
            "traffic": hours.level.tolist() if self.has_traffic else [None] * size,
            "busy_hour_calls": _counts(hours.calls, size),
            "mean_duration": durations,
        }

    def _unit_column(self, size: int) -> Table:
        return {}

    def _averaged(self, daily: Spans) -> tuple[Spans, Array]:
        return design_loads.mean_of_highest(daily, int(self._statistic.number) or math.inf)

    def _starts(self, hours: Spans) -> list[Any]:
        """A mean of several days' hours has none."""
        if self._statistic.name in _AVERAGING:
            return [None] * len(hours.groups)
        return (
            self._times.of_day(hours.starts)
            if self._statistic.name == "time-consistent"
            else self._times.instants(hours.starts)
        )

    def _warn_of_few_days(self, days: Iterable[int | None], remarks: Remarks) -> None:
        fewest = min(filter(None, days), default=math.inf)
        if self._statistic.name == "top" and fewest < self._statistic.number:
            remarks.warn(
                f"top:{self._statistic.number} needs that many days, but some groups have only {fewest}; theirs is the"
                " mean of all"
            )

    def days_table(self) -> Table:
        peaks = self._by_name(_gathered(self._daily_peaks(), MAX_DAY_ROWS, "table of days"))
        has_dates = self._times.has_dates
        size = len(peaks.groups)
        return {
            "group": [self._names[group] for group in peaks.groups.tolist()],
            "day": times.dates(peaks.days) if has_dates else [None] * size,
            "weekday": [WEEKDAYS[day].title() if has_dates else None for day in weekday_of(peaks.days).tolist()],
            **self._hour_columns(peaks, self._times.instants(peaks.starts)),
            **self._unit_column(size),
        }

    def _are_in_busy_hours(self, periods: Spans) -> Array:
        """Whether each period is in the hour, or one of the hours, that the answer is of."""
        name = self._statistic.name
        if name == "percentile":
            chosen = design_loads.percentile(periods, self._statistic.number)
        elif name == "time-consistent":
            chosen = design_loads.peaks(design_loads.hours_around_the_clock(periods))
        else:
            daily = [
                batch.of(np.isin(batch.groups, periods.groups))
                for batch in self._daily_peaks(any_day=name == "busiest")
            ]
            chosen = design_loads.highest(
                joined(daily), 1 if name == "busiest" else int(self._statistic.number) or math.inf
            )
        return design_loads.are_within(periods, chosen, around_the_clock=name == "time-consistent")

    def _profile_table(self, periods: Spans, is_busy: Array) -> Table:
        size = len(periods.groups)
        spell = self._times.of_day if self._statistic.name == "time-consistent" else self._times.instants
        return {
            "group": [self._names[group] for group in periods.groups.tolist()],
            "start": spell(periods.starts),
            "traffic": periods.level if self.has_traffic else [None] * size,
            "calls": _counts(periods.calls, size),
            "mean_duration": self._hour_columns(periods, [])["mean_duration"],
            "in_busy_hour": is_busy.tolist(),
            **self._unit_column(size),
        }

    def _profiles(self) -> Iterator[Spans]:
        return self._mean_days() if self._statistic.name == "time-consistent" else self._periods()

    def profile(self) -> Table:
        periods = self._by_name(_gathered(self._profiles(), MAX_PROFILE_ROWS, "profile"))
        table = self._profile_table(periods, self._are_in_busy_hours(periods))
        if self._groups.by_weekday and self._statistic.name == "time-consistent":
            table["weekday"] = list(map(self._groups.weekday, periods.groups.tolist()))
        return table

    def week(self, answer: Table) -> Table:
        """The profile of the busiest groups, in the week in which the busiest of all has its busy hour."""
        levels = answer["traffic" if self.has_traffic else "busy_hour_calls"]
        busiest = sorted(zip(levels, answer["group"], strict=True), key=lambda pair: -(pair[0] or 0))[:_DRAWN_GROUPS]
        groups = [self._names.index(name) for _, name in busiest]
        periods = self._by_name(joined([batch.of(np.isin(batch.groups, groups)) for batch in self._profiles()]))
        is_busy = self._are_in_busy_hours(periods)
        days = periods.days
        if np.ptp(days) > 7:
            peak_day = days[np.argmax(np.where(is_busy & (periods.groups == groups[0]), periods.level, -1))]
            monday = peak_day - weekday_of(peak_day)
            is_shown = (days >= monday) & (days < monday + 7)
            periods = periods.of(is_shown)
            is_busy = is_busy[is_shown]
        return self._profile_table(periods, is_busy)


class RecordLoads(Loads):
    def __init__(self, calls: RecordedCalls, statistic: Statistic, selected: Days) -> None:
        super().__init__(calls.names, calls.times, statistic, selected)
        self._calls = calls

    def _periods(self) -> Iterator[Spans]:
        return map(self._on_selected_days, self._calls.periods(self._calls.quarters))

    def _daily_peaks(self, any_day: bool = False) -> Iterator[Spans]:
        return self._calls.daily_peaks(any_day=any_day)

    def _mean_days(self) -> Iterator[Spans]:
        return self._calls.mean_days()

    def service(self, within: float | None) -> Table:
        return self._calls.service(within)

    def _summary(self) -> str:
        records = self._calls.records
        calls = self._calls.all_calls
        days = len(self._calls.days)
        summary = f"{records.rows:,} rows make {len(calls.starts):,} calls"
        if len(records.legs.starts) > records.rows:
            summary += " at both their ends"
        if unanswered := np.count_nonzero(calls.unanswered):
            summary += f" ({unanswered:,} unanswered)"
        if not self._selected.are_all:
            return f"{summary}; {days} days with calls are selected"
        if days > 1 and self._statistic.name == "busiest":
            summary += f" on {days} days; `statistic` can average them"
        return summary

    def busy_hours(self, remarks: Remarks) -> Table:
        remarks.note(f"read call records: {self._summary()}")
        self._calls.remark(remarks)
        self._calls.warn_of_bursts(remarks)
        name = self._statistic.name
        if name in ("time-consistent", "daily-mean"):
            self._calls.warn_of_thin_days(remarks)
        if name in ("busiest", "time-consistent"):
            return from_rows(
                list(self._calls.busiest_hours() if name == "busiest" else self._calls.time_consistent_hours())
            )
        if name == "percentile":
            parts = [design_loads.percentile(periods, self._statistic.number) for periods in self._periods()]
        else:
            parts = [self._averaged(daily)[0] for daily in self._daily_peaks()]
        hours = self._by_name(joined(parts))
        concurrent = self._calls.peaks_concurrent()
        most = int(self._statistic.number) if name == "top" else len(self._calls.days)
        days = {calls.number: min(most, len(self._calls.days_of(calls))) for calls in self._calls.groups()}
        self._warn_of_few_days(days.values(), remarks)
        return {
            "group": [self._names[group] for group in hours.groups.tolist()],
            **self._hour_columns(hours, self._starts(hours)),
            "peak_concurrent": [concurrent[group] for group in hours.groups.tolist()],
            "days": [days[group] for group in hours.groups.tolist()],
        }


class CounterLoads(Loads):
    def __init__(self, source: CounterPeriods, statistic: Statistic, selected: Days) -> None:
        super().__init__(source.names, source.times, statistic, selected)
        self._source = source
        self.kind = source.kind
        self.has_traffic = source.has_traffic
        self._partial_days = 0

    def _periods(self) -> Iterator[Spans]:
        return map(self._on_selected_days, self._source.periods())

    def _hours_of(self, periods: Spans) -> Spans:
        if (HOUR % periods.lengths).all():
            raise InvalidInputError(
                f"periods of {TIME.show(periods.lengths[0] / 1000)} do not make up an hour; if each row is its day's"
                " busy hour, give `interval=1h`, and otherwise `statistic` percentile:100 for the highest period"
            )
        return self._on_selected_days(design_loads.hours_of(periods))

    def _daily_peaks(self, any_day: bool = False) -> Iterator[Spans]:
        return (design_loads.peaks(self._hours_of(periods), daily=True) for periods in self._source.periods())

    def _mean_days(self) -> Iterator[Spans]:
        return map(design_loads.mean_day, self._periods())

    def _unit_column(self, size: int) -> Table:
        """So that the next command in a pipe knows erlangs from bit/s."""
        return {"unit": [self.kind.base_unit] * size} if self.has_traffic and self.kind is not NUMBER else {}

    def _days_by_group(self, periods: Spans) -> Array:
        firsts = firsts_of(periods.groups, periods.days)
        groups = periods.groups[firsts]
        sizes = sizes_of(firsts, len(periods.groups))
        fullest = np.zeros(len(self._names), int)
        np.maximum.at(fullest, groups, sizes)
        self._partial_days += int(np.count_nonzero(sizes < PART_OF_A_DAY * fullest[groups]))
        return np.bincount(groups, minlength=len(self._names))

    def of_batch(self, periods: Spans) -> tuple[Spans, Array]:
        """Each group's load, and the days that it is taken over."""
        name = self._statistic.name
        selected = self._on_selected_days(periods)
        days = self._days_by_group(selected)
        if name == "percentile":
            found = design_loads.percentile(selected, self._statistic.number)
        elif name == "time-consistent":
            self._hours_of(periods.of(firsts_of(periods.groups)))
            found = design_loads.peaks(design_loads.hours_around_the_clock(design_loads.mean_day(selected)))
        elif name == "busiest":
            found = design_loads.peaks(self._hours_of(periods))
        else:
            return self._averaged(design_loads.peaks(self._hours_of(periods), daily=True))
        return found, days[found.groups]

    def constant_columns(self, order: list[int], taken: Iterable[str]) -> Table:
        table = {}
        taken = {*taken, "error"}
        for header, cells in self._source.counters.constants.items():
            table[f"input_{header}" if header in taken else header] = [
                cells[self._groups.as_read(group)] for group in order
            ]
        return table

    def busy_hours(self, remarks: Remarks) -> Table:
        found = list(map(self.of_batch, self._source.periods(remarks)))
        hours = joined([spans for spans, _ in found]) if found else None
        if hours is None or not len(hours.groups):
            raise NoAnswerError(
                "no hour has all its periods"
                + (
                    "; `statistic` percentile:100 gives the highest period"
                    if self._selected.are_all
                    else " on the days that are selected; select more"
                )
            )
        columns = self._hour_columns(hours, self._starts(hours))
        columns |= {
            "peak_concurrent": [None] * len(hours.groups),
            "days": np.concatenate([days for _, days in found]).tolist(),
        }
        rows = {group: row for row, group in enumerate(hours.groups.tolist())}
        order = [group for group in self._groups.order if group in rows or not self._groups.by_weekday]
        table: Table = {"group": [self._names[group] for group in order]}
        table |= {
            name: [cells[rows[group]] if group in rows else None for group in order] for name, cells in columns.items()
        }
        table |= self._unit_column(len(order))
        if empty := [self._names[group] for group in order if group not in rows]:
            remarks.warn(
                f"{listed(map(quoted, empty), 3)}: no hour has all its periods, so there is no traffic to give"
            )
        if self._partial_days and self._statistic.name == "daily-mean":
            remarks.warn(
                f"{self._partial_days:,} days have fewer than half of their periods, and may pull the mean down; `from`"
                " and `to` can leave them out"
            )
        self._warn_of_few_days(table["days"], remarks)
        return table | self.constant_columns(order, table)
