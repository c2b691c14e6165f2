"""Readings put in order as periods: their length, repeated times, running totals and gaps."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import Counters, Readings
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.models.measured import polls
from teletraffic.models.measured.times import MINUTE, Times
from teletraffic.models.parts.days import Days, weekday_of
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import TIME
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.profiles.design_loads import firsts_of, sizes_of
from teletraffic.solvers.profiles.timeline import DAY, HOUR, QUARTER

_COMMON_STEP = 0.2  # the share of the steps between readings that the period must make up
_RISING = 0.95  # the share of the steps in which a running total does not fall
_RISING_WHEN_IT_MOVES = 0.9
_FAR_ABOVE_ITS_RISE = 2.5  # a total began long before the table did
_SPARSEST = 4  # a table of groups by times that has more cells a reading is sorted rather than filled in
_FEW_CLASHES = 0.02  # the share of the readings; more are surely of several groups
_NEARLY_TWICE = 0.6  # the share of its range by which a counter may rise between polls with no warning
_SAY_WHICH = "give `counting=cumulative` if they are, and `counting=per-period` if not"
_SUNDAY = 6
_CHANGING_MONTHS = (3, 4, 9, 10, 11)
_NIGHT_ENDS = 4 * HOUR


class Settings(NamedTuple):
    """What the user said of the counters."""

    period: int | None  # in milliseconds
    are_stamped_at_end: bool
    counting: str | None
    days: Days
    are_bytes: bool = False
    are_rates: bool = False  # and so no amounts


def _in_order(readings: Readings) -> Readings:
    """The readings in order of group, and then of time.

    Readings that fill a table of groups by times need no sorting.
    """
    groups = readings.groups
    times = readings.times - readings.times.min()
    is_there = np.bincount(groups) > 0
    ranks = (np.cumsum(is_there) - 1)[groups]
    grain = int(np.gcd.reduce(times[:: 1 + len(times) // 1000])) or 1
    slots = times // grain
    if (slots * grain != times).any():
        slots = times
    keys = ranks * (int(slots.max()) + 1) + slots
    if keys.max() < _SPARSEST * len(keys):
        places = np.full(keys.max() + 1, -1, np.int32)
        places[keys] = np.arange(len(keys), dtype=np.int32)
        if len(order := places[places >= 0]) == len(keys):
            return readings.of(order)
    return readings.of(np.argsort(keys, kind="stable"))


def _when_clocks_change(times: Array) -> Array:
    months = times.astype("datetime64[ms]").astype("datetime64[M]").astype(int) % 12 + 1
    are_then: Array = (
        (weekday_of(times // DAY) == _SUNDAY) & np.isin(months, _CHANGING_MONTHS) & (times % DAY < _NIGHT_ENDS)
    )
    return are_then


def _steps(readings: Readings) -> Array:
    """The time from each reading to the next of its group; 0 from its last."""
    steps = np.diff(readings.times, append=0)
    steps[firsts_of(readings.groups) - 1] = 0
    return steps


def _usual(steps: Array) -> int:
    """The shortest step that is common."""
    lengths, counts = np.unique(steps[steps > 0][:1_000_000], return_counts=True)
    return int(lengths[np.argmax(counts >= min(_COMMON_STEP * counts.sum(), counts.max()))])


def _nearest_minute(times: Array) -> Array:
    rounded: Array = (times + MINUTE // 2) // MINUTE * MINUTE
    return rounded


def _waver(steps: Array) -> bool:
    """Whether steps of a minute or more are off whole minutes, other than by a steady period such as 90 seconds."""
    return bool((steps % MINUTE).any() and np.median(steps) >= MINUTE - 1000 and (steps % _usual(steps)).any())


class Tidy:
    """Goes through the counters once. What it finds on the way is said at the end."""

    def __init__(self, counters: Counters, settings: Settings) -> None:
        self._counters = counters
        self._settings = settings
        self._times = Times(counters.clock, counters.has_dates)
        self._usual_step = 0
        self._wavers = False
        self._is_spread = False  # over fixed periods, by time
        self.lengths: set[int] = set()
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, tuple[str, int]] = {}

    def _count(self, what: str, readings: Readings, rows: Array, count: int | None = None) -> None:
        if len(rows):
            self._counts[what] += len(rows) if count is None else count
            found = self._example(readings, rows)
            self._examples[what] = min(self._examples.get(what, found), found)

    def _example(self, readings: Readings, rows: Array) -> tuple[str, int]:
        """The first group by its name, with its first time."""
        names = self._counters.group_names
        firsts = rows[firsts_of(readings.groups[rows])]
        return min(
            (names[group], time)
            for group, time in zip(readings.groups[firsts].tolist(), readings.times[firsts].tolist(), strict=True)
        )

    def _where(self, example: tuple[str, int]) -> str:
        name, time = example
        return self._times.instant(time) + (f" in {quoted(name)}" if len(self._counters.group_names) > 1 else "")

    def _selected(self, readings: Readings) -> Readings:
        """The readings from `from` to `to`, with the one at which the last period ends."""
        dates = self._settings.days.with_values({"weekdays": None})
        if dates.are_all:
            return readings
        local = self._times.local(readings.times)
        return readings.of(dates.hold(local // DAY) | dates.hold((local - MINUTE) // DAY))

    def _batches(self) -> Iterator[Readings]:
        selected = map(self._selected, self._counters.batches)
        return (_in_order(readings) for readings in selected if len(readings.times))

    def _drifts(self, readings: Readings, steps: Array) -> bool:
        """Whether polls keep to no grid of minutes, or are too close together for one."""
        if np.median(steps) < MINUTE - 1000:
            return bool((steps % _usual(steps)).any() or HOUR % _usual(steps))
        if not self._wavers:
            return False
        rounded = _steps(self._to_the_minute(readings))
        return bool((rounded[rounded > 0] % self._usual_step).any())

    def _find_usual_step(self) -> None:
        for readings in self._batches():
            steps = _steps(readings)
            if len(steps := steps[steps > 0]):
                self._wavers = _waver(steps)
                self._usual_step = _usual(_nearest_minute(steps) if self._wavers else steps)
                are_late_totals = self._wavers and self._settings.counting == "cumulative"
                has_own_periods = (
                    self._counters.has_durations or self._counters.radio or self._counters.stated_periods.any()
                )
                self._is_spread = not has_own_periods and (are_late_totals or self._drifts(readings, steps))
                if self._is_spread:
                    self._usual_step = int(np.median(steps))
                return

    def _to_the_minute(self, readings: Readings) -> Readings:
        """A poller's stamps waver by some seconds."""
        firsts = firsts_of(readings.groups)
        origins = np.repeat(readings.times[firsts], sizes_of(firsts, len(readings.times)))
        return readings._replace(times=_nearest_minute(origins) + _nearest_minute(readings.times - origins))

    def _refusal_of_repeats(self, readings: Readings, rows: Array) -> InvalidInputError:
        labels = self._counters.labels
        mend = (
            f"give `by`, with one of {listed(map(quoted, labels), 6)}"
            if labels
            else "give `by` with the column that tells them apart, or remove one"
        )
        return InvalidInputError(
            f"there are several rows for {self._where(self._example(readings, rows))}, with different values; {mend}"
        )

    def _without_repeats(self, readings: Readings) -> Readings:
        repeats = (
            np.flatnonzero((readings.times[1:] == readings.times[:-1]) & (readings.groups[1:] == readings.groups[:-1]))
            + 1
        )
        if not len(repeats):
            return readings
        differing = repeats[readings.values[repeats] != readings.values[repeats - 1]]
        is_autumn = _when_clocks_change(readings.times[differing]) & (self._counters.clock is None)
        is_autumn &= ~np.isin(differing - 1, repeats) & ~np.isin(differing + 1, repeats)  # that repeats a time once
        clashes = differing[~is_autumn]
        if len(clashes) > _FEW_CLASHES * len(readings.times):
            raise self._refusal_of_repeats(readings, clashes)
        self._count("clashes", readings, clashes)
        self._count("autumn", readings, differing[is_autumn])
        self._count("repeats", readings, np.setdiff1d(repeats, differing))
        firsts = firsts_of(readings.groups, readings.times)
        merged = readings.of(firsts)._replace(values=np.maximum.reduceat(readings.values, firsts))
        return merged.of(np.setdiff1d(np.arange(len(firsts)), np.searchsorted(firsts, clashes, "right") - 1))

    def _lengths(self, readings: Readings, steps: Array) -> Array:
        """The length of each reading's period."""
        firsts = firsts_of(readings.groups)
        sizes = sizes_of(firsts, len(steps))
        by_group = self._counters.stated_periods[readings.groups[firsts]]
        if self._settings.period:
            by_group = np.full(len(firsts), self._settings.period)
        if not by_group.all():
            if not self._usual_step:
                raise InvalidInputError(
                    "no group has two readings, so the length of a period is not known; give `interval`"
                )
            shortest = np.minimum.reduceat(np.where(steps > 0, steps, np.iinfo(np.int64).max), firsts)
            share = np.add.reduceat(steps == np.repeat(shortest, sizes), firsts, dtype=int) / np.maximum(sizes - 1, 1)
            has_its_own = (sizes > polls.ENOUGH_STEPS) & (share > 1 - _COMMON_STEP)
            by_group = np.where(by_group > 0, by_group, np.where(has_its_own, shortest, self._usual_step))
        self.lengths.update(np.unique(by_group).tolist())
        lengths = np.repeat(by_group, sizes)
        if len(close := np.flatnonzero((steps > 0) & (steps < lengths))):
            raise InvalidInputError(
                f"the period of {TIME.show(lengths[close[0]] / 1000)} at {self._where(self._example(readings, close))}"
                " overlaps the next; if the periods are shorter, give `interval`"
            )
        return lengths

    def _look_for_running_totals(self, readings: Readings, steps: Array) -> None:
        """Traffic rises and falls each day. A total only rises, but for when it is reset."""
        if self._settings.are_bytes and polls.seem_to_wrap(readings, steps):
            raise InvalidInputError(f"the values seem to be the totals of a 32-bit counter that wraps; {_SAY_WHICH}")
        rises = np.diff(readings.values, append=0)[steps > 0]
        changes = rises[rises != 0]  # the total of an idle port stands still
        if len(rises) < polls.ENOUGH_STEPS or len(changes) <= polls.ENOUGH_STEPS / 2:
            return
        if np.mean(rises >= 0) < _RISING or np.mean(changes > 0) < _RISING_WHEN_IT_MOVES:
            return
        usual_rise = np.median(rises) or np.mean(rises.clip(0))
        rises_a_group = max(polls.ENOUGH_STEPS, len(rises) / len(firsts_of(readings.groups)))
        is_far_above = np.median(readings.values) > _FAR_ABOVE_ITS_RISE * usual_rise * rises_a_group
        spans_days = np.ptp(readings.times) > DAY
        if (is_far_above or spans_days) and np.ptp(rises) > 0:
            raise InvalidInputError(f"the values hardly ever fall, and so seem to be running totals; {_SAY_WHICH}")
        self._counts["rising"] = 1

    def _rises(self, readings: Readings, steps: Array) -> Array:
        """By how much a total rises up to the next reading; NaN where it was reset."""
        rises = np.diff(readings.values, append=0)
        if self._settings.are_bytes:
            may_wrap = polls.may_wrap(readings) & (steps > 0)
            self._count("wraps", readings, np.flatnonzero(may_wrap & (rises < 0)))
            rises = np.where(may_wrap, rises % polls.WRAP, rises)
            self._count("fast", readings, np.flatnonzero(may_wrap & (rises > _NEARLY_TWICE * polls.WRAP)))
        self._count("resets", readings, np.flatnonzero((steps > 0) & (rises < 0)))
        return np.where(rises >= 0, rises, np.nan)

    def _differences(self, readings: Readings, steps: Array, lengths: Array) -> tuple[Readings, Array]:
        """The rise of a total in each period. That across a gap cannot be shared out."""
        rises = self._rises(readings, np.where(steps == lengths, steps, 0))
        is_known = (steps == lengths) & ~np.isnan(rises)
        durations = None if readings.durations is None else np.roll(readings.durations, -1)
        return readings._replace(values=rises, durations=durations).of(is_known), lengths[is_known]

    def _over_fixed_periods(self, readings: Readings, steps: Array) -> tuple[Readings, Array]:
        """Each amount is taken over the time that really passed, and shared out among the periods that it overlaps."""
        settings = self._settings
        if settings.counting == "cumulative":
            amounts = self._rises(readings, steps)
        else:
            amounts = np.roll(readings.values, -1) if settings.are_stamped_at_end else readings.values
            amounts = amounts * steps if settings.are_rates else amounts
        period = settings.period or max(MINUTE, int(_nearest_minute(np.array(self._usual_step))))
        spread = polls.over_fixed_periods(readings._replace(values=amounts), steps, self._usual_step, period)
        self.lengths.add(period)
        lengths = np.full(len(spread.times), period)
        if len(lengths):
            self._count_gaps(spread, _steps(spread), lengths)
        return spread._replace(values=spread.values / period) if settings.are_rates else spread, lengths

    def _as_stamped(self, readings: Readings, steps: Array) -> tuple[Readings, Array]:
        lengths = self._lengths(readings, steps)
        self._count_gaps(readings, steps, lengths)
        if self._settings.counting == "cumulative":
            return self._differences(readings, steps, lengths)
        if self._settings.are_stamped_at_end:
            return readings._replace(times=readings.times - lengths), lengths
        return readings, lengths

    def _count_gaps(self, readings: Readings, steps: Array, lengths: Array) -> None:
        """Counts the gaps within a day: a table may well leave out the nights and the weekends."""
        rows = np.flatnonzero(steps > lengths)
        before = self._times.local(readings.times[rows])
        rows = rows[before // DAY == (before + steps[rows]) // DAY]
        is_spring = (
            (steps[rows] - lengths[rows] == HOUR)
            & _when_clocks_change(readings.times[rows])
            & (self._counters.clock is None)
        )
        if is_spring.any():  # an hour that another group has did not go missing from the clock
            is_spring &= ~np.isin(readings.times[rows] + lengths[rows], readings.times)
        self._count("spring", readings, rows[is_spring])
        rows = rows[~is_spring]
        missing = int(np.sum(-(-steps[rows] // lengths[rows]) - 1))
        self._count("gaps", readings._replace(times=readings.times + lengths) if len(rows) else readings, rows, missing)

    def _as_periods(self, readings: Readings) -> tuple[Readings, Array]:
        is_rounded = self._wavers and not self._is_spread
        readings = self._without_repeats(self._to_the_minute(readings) if is_rounded else readings)
        steps = _steps(readings)
        if self._settings.counting is None:
            self._look_for_running_totals(readings, steps)
        return self._over_fixed_periods(readings, steps) if self._is_spread else self._as_stamped(readings, steps)

    def _added_up(self, events: Readings) -> tuple[Readings, Array]:
        period = self._settings.period or QUARTER
        readings = polls.added_up(events, period)
        self.lengths.add(period)
        return readings, np.full(len(readings.times), period)

    def __iter__(self) -> Iterator[tuple[Readings, Array]]:
        """Each batch, timed by the starts of its periods, with their lengths."""
        if not self._counters.are_events:
            self._find_usual_step()
        for batch in self._batches():
            readings, lengths = self._added_up(batch) if self._counters.are_events else self._as_periods(batch)
            self._counts["periods"] += len(lengths)
            if len(lengths):
                yield readings, lengths

    @property
    def periods(self) -> int:
        return self._counts["periods"]

    def remark(self, remarks: Remarks) -> None:
        counts = self._counts
        first = {what: f"the first at {self._where(example)}" for what, example in self._examples.items()}
        if self._is_spread:
            remarks.note("the polls are not evenly spaced, so each was spread over fixed periods by time")
        elif self._wavers:
            remarks.note("the times waver by some seconds, and were rounded to the minute")
        if counts["repeats"]:
            remarks.note(f"{counts['repeats']:,} rows repeat another, and count once; {first['repeats']}")
        if counts["clashes"]:
            remarks.warn(f"{counts['clashes']:,} rows clash with another, and count as gaps; {first['clashes']}")
        if counts["wraps"]:
            remarks.note(f"the 32-bit counter wraps {counts['wraps']:,} times, {first['wraps']}")
        if counts["wraps"] and counts["fast"]:
            remarks.warn(
                f"the counter is nearly fast enough to wrap twice between polls, unseen, {first['fast']}; poll more"
                " often, or use the 64-bit counter"
            )
        if counts["spring"]:
            remarks.note(f"an hour is missing where summer time begins, {first['spring']}")
        if counts["autumn"]:
            remarks.warn(
                f"an hour is there twice where summer time ends, {first['autumn']}; the higher of each pair of values"
                " was kept"
            )
        if counts["gaps"]:
            remarks.warn(
                f"{counts['gaps']:,} periods are missing within days, {first['gaps']}; an hour with a gap does not"
                " count"
            )
        if counts["resets"]:
            remarks.warn(f"the total falls in {counts['resets']:,} periods, which count as gaps; {first['resets']}")
        if counts["rising"]:
            remarks.warn("the values hardly ever fall; if they are running totals, give `counting=cumulative`")
