"""The loads that links are designed for, from a level in each period: busy hours, their means, and percentiles.

All groups are done at once. Rows are in order of group and then of time, and times are whole milliseconds. A period
that is missing has no row, and so never counts as a zero.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.profiles.timeline import DAY, HOUR, QUARTER

_TIE = 1e-12  # sums of the same numbers in another order


class Spans(NamedTuple):
    """Periods, or hours."""

    groups: Array
    starts: Array
    local: Array  # the starts, on the local clock
    lengths: Array
    level: Array  # the mean traffic, or where that is not known the calls an hour
    calls: Array | None = None
    seconds: Array | None = None  # the lengths of those calls together
    timed: Array | None = None  # the calls that have those lengths, where not all do
    beside: Array | None = None  # a row of other levels for each, which are averaged as it is

    def with_counts(self, change: Callable[[Array], Array]) -> "Spans":
        """A copy with its calls and their lengths changed alike."""
        counts = {name: getattr(self, name) for name in ("calls", "seconds", "timed")}
        return self._replace(**{name: change(column) for name, column in counts.items() if column is not None})

    def of(self, rows: Array) -> "Spans":
        if rows.dtype == bool and rows.all():
            return self
        return Spans._make(None if column is None else column[rows] for column in self)

    @property
    def days(self) -> Array:
        days: Array = self.local // DAY
        return days


def joined(parts: Sequence[Spans]) -> Spans:
    columns = zip(*parts, strict=True)
    return Spans._make(None if each[0] is None else np.concatenate(each) for each in columns)


def firsts_of(*keys: Array) -> Array:
    """The rows at which any of the keys changes."""
    is_first = np.zeros(len(keys[0]), bool)
    is_first[:1] = True
    for key in keys:
        is_first[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(is_first)


def sizes_of(firsts: Array, rows: int) -> Array:
    return np.diff(firsts, append=rows)


def _summed(values: Array, rows: Array, counts: Array) -> Array:
    """The sums of so many values from each of the rows.

    They are added one by one, since a running total would lose digits.
    """
    total: Array = values[rows].astype(float)
    fewest = counts.min(initial=HOUR)
    for step in range(1, int(counts.max(initial=0))):
        if step < fewest:
            total += values[step:][rows]
        else:
            longer = np.flatnonzero(counts > step)
            total[longer] += values[rows[longer] + step]
    return total


def hours_of(periods: Spans) -> Spans:
    """Every hour that starts on a quarter hour and has all its periods. A group with no such start may start on any."""
    size = len(periods.groups)
    firsts = firsts_of(periods.groups)
    may_open = periods.starts % QUARTER == 0
    if not may_open.all():
        may_open |= np.repeat(~np.logical_or.reduceat(may_open, firsts), sizes_of(firsts, size))
    rows = np.flatnonzero(may_open & (HOUR % periods.lengths == 0))
    counts = HOUR // periods.lengths[rows]
    lasts = np.minimum(rows + counts - 1, size - 1)
    is_whole = periods.groups[lasts] == periods.groups[rows]
    is_whole &= periods.starts[lasts] - periods.starts[rows] == HOUR - periods.lengths[rows]
    is_whole &= lasts - rows == counts - 1
    rows = rows[is_whole]
    counts = counts[is_whole]
    return periods.with_counts(lambda column: _summed(column, rows, counts))._replace(
        groups=periods.groups[rows],
        starts=periods.starts[rows],
        local=periods.local[rows],
        lengths=np.full(len(rows), HOUR),
        level=_summed(periods.level, rows, counts) / counts,
        beside=None if periods.beside is None else _summed(periods.beside, rows, counts) / counts[:, None],
    )


def peaks(hours: Spans, *, daily: bool = False) -> Spans:
    """The busiest of each group, or of each of its days; the earliest, on a tie."""
    if not len(hours.groups):
        return hours
    firsts = firsts_of(hours.groups, hours.days) if daily else firsts_of(hours.groups)
    levels = np.maximum.reduceat(hours.level, firsts) * (1 - _TIE)
    tied = np.flatnonzero(hours.level >= np.repeat(levels, sizes_of(firsts, len(hours.groups))))
    return hours.of(tied[np.searchsorted(tied, firsts)])


def _means(spans: Spans, firsts: Array) -> tuple[Spans, Array]:
    """The means of the rows from each of the firsts to the next, with their number."""
    counts = sizes_of(firsts, len(spans.groups))
    if not len(firsts):
        return spans, counts
    groups, starts, local, lengths, *amounts = spans
    means = (None if column is None else (np.add.reduceat(column, firsts).T / counts).T for column in amounts)
    return Spans._make([groups[firsts], starts[firsts], local[firsts], lengths[firsts], *means]), counts


def highest(daily: Spans, most: float) -> Spans:
    """Each group's `most` busiest days, the busiest first."""
    ranked = daily.of(np.lexsort((daily.starts, -daily.level, daily.groups)))
    firsts = firsts_of(ranked.groups)
    ranks = np.arange(len(ranked.groups)) - np.repeat(firsts, sizes_of(firsts, len(ranked.groups)))
    return ranked.of(ranks < most)


def mean_of_highest(daily: Spans, most: float) -> tuple[Spans, Array]:
    """The mean of those days, and how many there were."""
    chosen = highest(daily, most)
    return _means(chosen, firsts_of(chosen.groups))


def are_within(periods: Spans, spans: Spans, *, around_the_clock: bool) -> Array:
    """Whether each period starts within one of its group's spans."""
    is_within = np.zeros(len(periods.groups), bool)
    firsts = firsts_of(periods.groups)
    rows = {
        group: slice(first, first + size)
        for group, first, size in zip(
            periods.groups[firsts].tolist(), firsts.tolist(), sizes_of(firsts, len(is_within)).tolist(), strict=True
        )
    }
    for group, start, length in zip(spans.groups.tolist(), spans.starts.tolist(), spans.lengths.tolist(), strict=True):
        starts = periods.starts[rows[group]]
        marks = is_within[rows[group]]
        for opening in (start, start - DAY) if around_the_clock else (start,):
            marks[np.searchsorted(starts, opening) : np.searchsorted(starts, opening + length)] = True
    return is_within


def mean_day(periods: Spans) -> Spans:
    """Each time of day, over the days that have it. Its starts are times of day."""
    clock = periods.local % DAY
    ordered = periods._replace(starts=clock, local=clock).of(
        np.argsort(periods.groups.astype(np.int64) * DAY + clock, kind="stable")
    )
    return _means(ordered, firsts_of(ordered.groups, ordered.starts))[0]


def hours_around_the_clock(day: Spans) -> Spans:
    """The hours of a mean day, whose last hours run on into its first."""
    early = day.of(day.starts < HOUR)
    again = early._replace(starts=early.starts + DAY, local=early.local + DAY)
    both = joined([day, again])
    hours = hours_of(both.of(np.argsort(both.groups, kind="stable")))
    return hours.of(hours.starts < DAY)


def percentile(periods: Spans, percent: Fraction) -> Spans:
    """Each group's period of that nearest rank, with its calls as those of an hour."""
    firsts = firsts_of(periods.groups)
    chosen = []
    for first, size in zip(firsts.tolist(), sizes_of(firsts, len(periods.groups)).tolist(), strict=True):
        levels = periods.level[first : first + size]
        rank = math.ceil(percent * size / 100) - 1
        chosen.append(first + int(np.argmax(levels == np.partition(levels, rank)[rank])))
    found = periods.of(np.array(chosen, int))
    return found.with_counts(lambda column: column * (HOUR / found.lengths))
