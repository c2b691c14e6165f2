"""One group's log as it is played, and the hours whose calls are judged."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from teletraffic.models.measured.of_records import GroupCalls, RecordedCalls
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import known
from teletraffic.solvers.profiles.design_loads import joined
from teletraffic.solvers.profiles.timeline import HOUR, QUARTER, distinct
from teletraffic.solvers.replay import burstiness, passes

BUSY_HOURS = "busy-hours"
ALL_HOURS = "all"
SHORT_LOG = 2 * HOUR  # which is judged whole
SECOND = 1_000_000  # a judged log's times are microseconds, since requests can be shorter than a millisecond
_MILLISECOND = SECOND // 1000
_STAMP_STEPS = (60 * SECOND, *(10**power for power in range(6, -1, -1)))
_SILENCE = 1800 * SECOND  # after so long without a call, nothing was being logged
_EMPTY_EDGE = 20  # mean gaps between calls
_SHORTEST_PART = 600 * SECOND  # of an hour
_ENOUGH_STAMPS = 10  # to tell how they are rounded


def _while_logged(starts: Array, openings: Array, spans: Array) -> tuple[Array, Array]:
    """The hours, less any stretch at either end that is part of a long silence, as around a capture."""
    firsts = np.searchsorted(starts, openings)
    lasts = np.searchsorted(starts, openings + spans)
    padded = np.concatenate([starts[:1] - _SILENCE, starts, starts[-1:] + _SILENCE])
    first = padded[firsts + 1]
    last = padded[lasts]
    edge = _EMPTY_EDGE * (last - first) / np.maximum(1, lasts - firsts)
    is_long = (last - first >= _SHORTEST_PART) & (lasts > firsts)
    opens_late = is_long & (first - openings > edge) & (first - padded[firsts] >= _SILENCE)
    ends_early = is_long & (openings + spans - last > edge) & (padded[lasts + 1] - last >= _SILENCE)
    opened = np.where(opens_late, first, openings)
    return opened, np.where(ends_early, last + 1, openings + spans) - opened


class JudgedLog:
    """`amounts` are the calls' lengths, or the flows' bits. Arrays by hour are of the judged hours that have calls."""

    def __init__(self, name: str, calls: GroupCalls, openings: Array, spans: Array, wrap_up: int = 0) -> None:
        """`openings` and `spans` are in milliseconds, as the records are."""
        self.name = name
        starts = _MILLISECOND * calls.legs.starts + known(calls.legs.microseconds)[:, 0]
        if (starts[1:] < starts[:-1]).any():
            order = np.argsort(starts, kind="stable")
            calls = calls.of(order)
            starts = starts[order]
        legs = calls.legs
        self.starts = starts
        self.wrap_up = wrap_up
        if legs.sizes is None:
            self.amounts = (_MILLISECOND * calls.ends + known(legs.microseconds)[:, 1] - starts).clip(0) + wrap_up
        else:
            self.amounts = 8 * legs.sizes
        self.logged_waits = None if legs.waits is None else _MILLISECOND * legs.waits
        self.patience = None if self.logged_waits is None else np.where(legs.unanswered, self.logged_waits, math.inf)
        openings, spans = _while_logged(starts, _MILLISECOND * openings, _MILLISECOND * spans)
        firsts = np.searchsorted(starts, openings)
        lasts = np.searchsorted(starts, openings + spans)
        has_calls = lasts > firsts
        self.openings = openings[has_calls]
        self.spans = spans[has_calls]
        self.calls = (lasts - firsts)[has_calls]
        self.hour_of = np.full(len(self.starts), len(self.calls), np.int32)  # past the last, if it is not judged
        for hour, (first, last) in enumerate(zip(firsts[has_calls], lasts[has_calls], strict=True)):
            self.hour_of[first:last] = hour
        self.work = self.sums(self.amounts)

    @property
    def openings_as_recorded(self) -> Array:
        """In milliseconds, without that by which the first opens early."""
        openings: Array = np.maximum(self.openings, np.minimum(self.starts[0], self.openings + _MILLISECOND))
        return openings // _MILLISECOND

    def sums(self, values: Array, rows: slice = slice(None)) -> Array:
        """By hour, the sum of some calls' values."""
        return np.bincount(self.hour_of[rows], values, len(self.calls) + 1)[:-1]

    @cached_property
    def channels_taken(self) -> Array:
        return passes.lowest_free_channels(self.starts, self.amounts)

    @cached_property
    def mean_patience(self) -> float | None:
        """All the logged waiting over the callers who left; None if none did."""
        if self.patience is None or self.logged_waits is None or np.isinf(self.patience).all():
            return None
        return max(1.0, float(self.logged_waits.sum()) / np.count_nonzero(np.isfinite(self.patience)))

    @cached_property
    def stamp_step(self) -> int:
        """The step to which the times seem to be rounded."""
        steps = _STAMP_STEPS if len(self.starts) >= _ENOUGH_STAMPS else _STAMP_STEPS[-1:]
        return next(step for step in steps if not (self.starts[:: 1 + len(self.starts) // 1000] % step).any())

    def moments(self, lengths: Array) -> tuple[Array, Array]:
        """By hour, the mean and the variance of the calls in progress on an endless link."""
        return burstiness.moments(self.starts, lengths, self.openings, self.spans)


def _whole_log(first: int, last: int, usual_length: float) -> tuple[Array, Array]:
    """A short log, in equal parts of about an hour."""
    span = max(last + 1 - first, round(usual_length), 1000)
    edges = np.linspace(0, span, max(1, round(span / HOUR)) + 1).astype(np.int64)
    edges[0] -= 1  # a start may lie before its nearest millisecond
    return first + edges[:-1], np.diff(edges)


def _clock_hours(records: RecordedCalls, starts: Array, first: int, last: int) -> tuple[Array, Array]:
    """The hours that have these starts. The log's first and last are cut to it, but to a quarter hour at least."""
    offsets = (records.times.local(starts[:1]) - starts[:1]) % HOUR
    hours = distinct((starts + offsets) // HOUR) * HOUR - offsets
    openings = np.clip(first - 1, hours, hours + HOUR - QUARTER)
    return openings, np.clip(last + 1, openings + QUARTER, hours + HOUR) - openings


def _busy_hours(records: RecordedCalls) -> dict[int, tuple[Array, Array]]:
    """By group, each day's busiest hour. One that runs into the next day's ends there."""
    peaks = joined(list(records.daily_peaks()))
    groups, firsts = np.unique(peaks.groups, return_index=True)
    in_order = np.argsort(firsts)
    by_group = zip(groups[in_order].tolist(), np.split(peaks.starts, firsts[in_order][1:]), strict=True)
    return {group: (starts, np.diff(starts, append=starts[-1] + HOUR).clip(max=HOUR)) for group, starts in by_group}


def extent(records: RecordedCalls) -> tuple[int, int]:
    """The first start and the last."""
    return int(records.all_calls.starts.min()), int(records.all_calls.starts.max())


def logs_of(records: RecordedCalls, over: str, wrap_up: int) -> Iterator[JudgedLog]:
    """Every group that has a call to judge."""
    first, last = extent(records)
    is_short = last - first <= SHORT_LOG
    busy_hours = {} if is_short or over == ALL_HOURS else _busy_hours(records)
    for calls in records.groups():
        starts = records.on_selected_days(calls).legs.starts
        if is_short:
            is_all = len(starts) == len(calls.ends)
            ends = (first, last) if is_all else (int(starts.min()), int(starts.max()))
            hours = _whole_log(*ends, float(np.mean(calls.ends - calls.legs.starts)))
        else:
            hours = busy_hours.get(calls.number) or _clock_hours(records, starts, first, last)
        log = JudgedLog(records.names.names[calls.number], calls, *hours, wrap_up)
        if not len(log.calls):  # as when all its calls have no length
            log = JudgedLog(log.name, calls, *_clock_hours(records, starts, first, last), wrap_up)
        yield log
