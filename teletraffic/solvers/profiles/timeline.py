"""Traffic over time, from the starts and ends of calls. Times are whole milliseconds, so that ties are exact."""

import numpy as np

from teletraffic.data.measured import Legs
from teletraffic.quantities.arrays import Array

QUARTER = 900_000
HOUR = 3_600_000
DAY = 86_400_000
_SECOND = 1000
_RUN = 16  # starts that are passed over together, in the search for a peak


def _latest_so_far(ends: Array, runs: Array) -> Array:
    """The running maximum of the ends within each run, rounded up to the second. Runs are numbered in order."""
    seconds = -(-ends // _SECOND)
    lift = runs * (int(np.ptp(seconds)) + 1)  # puts each run above all those before it
    latest: Array = (np.maximum.accumulate(seconds + lift) - lift) * _SECOND
    return latest


def distinct(values: Array) -> Array:
    """The distinct values, as from `np.unique`, but with no sorting where they lie close together."""
    lowest = int(values.min(initial=0 if not len(values) else values[0]))
    if not len(values) or values.max() - lowest > len(values):
        return np.unique(values)
    return np.flatnonzero(np.bincount(values - lowest)) + lowest


def _by_group(legs: Legs) -> Legs:
    groups = legs.groups
    if (groups[1:] >= groups[:-1]).all():
        return legs
    order = np.argsort(groups.astype(np.uint16) if groups.max() < 2**16 else groups, kind="stable")  # by radix
    return legs.of(order)


def merge_legs(legs: Legs, longest_gap: int, *, overlapping: bool) -> Legs:
    """One entry for each call of each group, from its first start to its last end, in order of group.

    Legs are one call if they have the same id and nearly touch, or with `overlapping` if they overlap. Each row of a
    queue's log is a call of its own, since it waits again, and so is each flow.
    """
    ids = np.sort(legs.calls)
    shared = ids[1:][ids[1:] == ids[:-1]]
    if not len(shared) or legs.waits is not None or legs.sizes is not None:
        return _by_group(legs)
    # A table of the ids' low bits picks out those that may be shared, and only they need sorting in earnest.
    mask = 2 ** (8 * len(shared)).bit_length() - 1
    is_taken = np.zeros(mask + 1, bool)
    is_taken[shared & mask] = True
    may_be_shared = is_taken[legs.calls & mask]
    merged = _merged(legs.of(may_be_shared), longest_gap, overlapping)
    return _by_group(Legs.joined([legs.of(~may_be_shared), merged]))


def _merged(legs: Legs, longest_gap: int, overlapping: bool) -> Legs:
    order = np.lexsort((legs.starts, legs.calls, legs.groups))
    groups, calls, starts, ends, unanswered, *_ = legs.of(order)
    same_id = (groups[1:] == groups[:-1]) & (calls[1:] == calls[:-1])
    if overlapping:
        runs = np.cumsum(np.append(False, ~same_id))
        continues = starts[1:] <= _latest_so_far(ends, runs)[:-1] + longest_gap
    else:
        continues = (np.abs(starts[1:] - ends[:-1]) <= longest_gap) & (ends[1:] >= ends[:-1])
    firsts = np.flatnonzero(np.append(True, ~(same_id & continues)))
    last_ends = np.maximum.reduceat(ends, firsts)
    never_answered = np.logical_and.reduceat(unanswered, firsts)
    return legs.of(order[firsts])._replace(ends=last_ends, unanswered=never_answered)


def _running_sums(times: Array, origin: int) -> Array:
    """The sums of none, one and more of the times, counted from an origin. Fresh memory costs more than the adding."""
    sums = np.zeros(len(times) + 1, np.int64)
    np.subtract(times, origin, out=sums[1:])
    return np.cumsum(sums, out=sums)


def _quarters_of(ordered: Array) -> Array:
    """The quarter hours in which any of these sorted times fall."""
    first = int(ordered[0]) // QUARTER
    last = int(ordered[-1]) // QUARTER
    if last - first > len(ordered):
        return distinct(ordered // QUARTER)
    quarters = np.arange(first, last + 2)
    filled: Array = quarters[:-1][np.diff(np.searchsorted(ordered, quarters * QUARTER)) > 0]
    return filled


class Timeline:
    """The calls of one group, for sums over any period."""

    def __init__(self, starts: Array, ends: Array) -> None:
        self.starts = np.sort(starts)
        self.ends = np.sort(ends)
        self._sums = [_running_sums(times, self.starts[0]) for times in (self.starts, self.ends)]

    def _call_time_until(self, times: Array) -> Array:
        begun = np.searchsorted(self.starts, times)
        over = np.searchsorted(self.ends, times)
        total: Array = (begun - over) * (times - self.starts[0]) - self._sums[0][begun] + self._sums[1][over]
        return total

    def call_time(self, openings: Array, length: int) -> Array:
        total: Array = self._call_time_until(openings + length) - self._call_time_until(openings)
        return total

    def likely_openings(self) -> Array:
        """The quarter hours at which the busiest hour may start, of all or of some days: near some start or end."""
        quarters = np.concatenate([_quarters_of(self.starts), _quarters_of(self.ends)])
        openings: Array = distinct((quarters[:, None] + np.arange(-4, 2)).ravel()) * QUARTER
        reaching: Array = openings[openings + HOUR > self.starts[0]]
        return reaching

    def peak_concurrent(self) -> int:
        """A call that ends as another starts does not overlap it."""
        firsts = np.arange(0, len(self.starts), _RUN)
        at_firsts = self._in_progress(firsts)
        # Each start adds at most one call, so only a run that begins near the top can hold the peak.
        near_the_top = (firsts[at_firsts + _RUN > at_firsts.max()][:, None] + np.arange(_RUN)).ravel()
        return int(self._in_progress(near_the_top[near_the_top < len(self.starts)]).max())

    def _in_progress(self, calls: Array) -> Array:
        """The calls in progress once each of these has started, by their places in order of start."""
        counts: Array = calls + 1 - np.searchsorted(self.ends, self.starts[calls], "right")
        return counts

    def daily_profile(self) -> Array:
        """The call time in each quarter hour of the day, summed over all days."""
        edges = np.arange(97) * QUARTER
        until = np.zeros(97, np.int64)
        for times, sign in ((self.ends, 1), (self.starts, -1)):
            # Up to a time t, the part of every day before an edge adds up to (t // DAY) edge + min(t % DAY, edge).
            clock = np.sort(times % DAY)
            below = np.searchsorted(clock, edges)
            until += sign * (
                int((times // DAY).sum()) * edges + np.append(0, np.cumsum(clock))[below] + (len(clock) - below) * edges
            )
        return np.diff(until)
