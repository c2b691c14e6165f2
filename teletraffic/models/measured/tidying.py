"""Readings put in order as periods: their length, repeated times, running totals and gaps."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import Counters, Readings
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.models.measured.selection import weekday_of
from teletraffic.models.measured.times import MINUTE, Times
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import TIME
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.profiles.design_loads import firsts_of, sizes_of
from teletraffic.solvers.profiles.timeline import DAY, HOUR

_COMMON_STEP = 0.2  # the share of the steps between readings that the period must make up
_ENOUGH_STEPS = 8  # for a group to show a period of its own, or a running total
_RISING = 0.95  # the share of the steps in which a running total does not fall
_FAR_ABOVE_ITS_RISE = 2.5  # a total began long before the table did
_SPARSEST = 4  # a table of groups by times that has more cells a reading is sorted rather than filled in
_SUNDAY = 6
_CHANGING_MONTHS = (3, 4, 9, 10, 11)
_NIGHT_ENDS = 4 * HOUR


class Settings(NamedTuple):
    """What the user said of the counters."""

    period: int | None  # in milliseconds
    are_stamped_at_end: bool
    counting: str | None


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

    def _find_usual_step(self) -> None:
        for readings in map(_in_order, self._counters.batches):
            steps = _steps(readings)
            if len(steps := steps[steps > 0]):
                self._wavers = _waver(steps)
                self._usual_step = _usual(_nearest_minute(steps) if self._wavers else steps)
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
        if not is_autumn.all():
            raise self._refusal_of_repeats(readings, differing[~is_autumn])
        self._count("autumn", readings, differing)
        self._count("repeats", readings, np.setdiff1d(repeats, differing))
        firsts = firsts_of(readings.groups, readings.times)
        return readings.of(firsts)._replace(values=np.maximum.reduceat(readings.values, firsts))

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
            has_its_own = (sizes > _ENOUGH_STEPS) & (share > 1 - _COMMON_STEP)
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
        rises = np.diff(readings.values, append=0)[steps > 0]
        if len(rises) < _ENOUGH_STEPS or np.mean(rises >= 0) < _RISING or np.mean(rises > 0) <= 0.5:
            return
        rises_a_group = max(_ENOUGH_STEPS, len(rises) / len(firsts_of(readings.groups)))
        is_far_above = np.median(readings.values) > _FAR_ABOVE_ITS_RISE * np.median(rises) * rises_a_group
        spans_days = np.ptp(readings.times) > DAY
        if (is_far_above or spans_days) and np.ptp(rises) > 0:
            raise InvalidInputError(
                "the values hardly ever fall, and so seem to be running totals; give `counting=cumulative` if they are,"
                " and `counting=per-period` if not"
            )
        self._counts["rising"] = 1

    def _differences(self, readings: Readings, steps: Array, lengths: Array) -> tuple[Readings, Array]:
        """A total that falls was reset or has wrapped round, and one after a gap cannot be shared out."""
        rises = np.diff(readings.values, append=0)
        self._count("resets", readings, np.flatnonzero((steps == lengths) & (rises < 0)))
        is_known = (steps == lengths) & (rises >= 0)
        durations = None if readings.durations is None else np.roll(readings.durations, -1)
        return readings._replace(values=rises, durations=durations).of(is_known), lengths[is_known]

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
        self._count("spring", readings, rows[is_spring])
        rows = rows[~is_spring]
        missing = int(np.sum(-(-steps[rows] // lengths[rows]) - 1))
        self._count("gaps", readings._replace(times=readings.times + lengths) if len(rows) else readings, rows, missing)

    def __iter__(self) -> Iterator[tuple[Readings, Array]]:
        """Each batch, timed by the starts of its periods, with their lengths."""
        self._find_usual_step()
        for readings in map(_in_order, self._counters.batches):
            readings = self._without_repeats(self._to_the_minute(readings) if self._wavers else readings)
            steps = _steps(readings)
            lengths = self._lengths(readings, steps)
            self._count_gaps(readings, steps, lengths)
            if self._settings.counting == "cumulative":
                readings, lengths = self._differences(readings, steps, lengths)
            else:
                if self._settings.counting is None:
                    self._look_for_running_totals(readings, steps)
                if self._settings.are_stamped_at_end:
                    readings = readings._replace(times=readings.times - lengths)
            self._counts["periods"] += len(lengths)
            if len(lengths):
                yield readings, lengths

    @property
    def periods(self) -> int:
        return self._counts["periods"]

    def remark(self, remarks: Remarks) -> None:
        counts = self._counts
        first = {what: f"the first at {self._where(example)}" for what, example in self._examples.items()}
        if self._wavers:
            remarks.note("the times waver by some seconds, and were rounded to the minute")
        if counts["repeats"]:
            remarks.note(f"{counts['repeats']:,} rows repeat another, and count once; {first['repeats']}")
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
