"""How far some calls are from arriving at random."""

import numpy as np

from teletraffic.quantities.arrays import Array

_MINUTE = 60_000
_MOMENT = 5000
_STEPS = 4  # in an hour, at which the rate of random calls may jump
_FEWEST_WINDOWS = 20


def _in_progress(starts: Array, ends: Array, opening: int, span: int) -> tuple[float, float]:
    """The mean and the variance of the calls in progress during a period."""
    times = np.clip(np.concatenate([starts, ends]) - opening, 0, span)
    order = np.argsort(times, kind="stable")
    counts = np.cumsum(np.where(order < len(starts), 1.0, -1.0))
    shares = np.diff(times[order], append=span) / span
    mean = float(counts @ shares)
    return mean, max(0.0, float(counts**2 @ shares) - mean**2)


def _variance_of_the_mean(lengths: Array, span: int) -> float:
    """By how much a period's mean would vary, if calls of these lengths came at random (Campbell's theorem)."""
    shorter = np.minimum(lengths / span, 1)
    return float(np.sum(shorter**2 * (np.maximum(lengths / span, 1) - shorter / 3)))


def moments(starts: Array, lengths: Array, openings: Array, spans: Array) -> tuple[Array, Array]:
    """For each period, the mean and the variance of the calls in progress on an endless link. `starts` are in order.

    A variance about the period's own mean lacks that of the mean itself, which is added. Random calls then have a
    variance that equals their mean, however long they are.
    """
    ends = starts + lengths
    earliest = np.searchsorted(np.maximum.accumulate(ends), openings, "right")  # of the calls that may be in progress
    firsts = np.searchsorted(starts, openings)
    lasts = np.searchsorted(starts, openings + spans)
    found = []
    for opening, span, early, first, last in zip(openings, spans, earliest, firsts, lasts, strict=True):
        present = early + np.flatnonzero(ends[early:last] > opening)
        mean, variance = _in_progress(starts[present], ends[present], opening, span)
        found.append((mean, variance + _variance_of_the_mean(lengths[first:last], span)))
    means, variances = np.array(found).T
    return means, variances


def _dispersion(starts: Array, window: int) -> float:
    """The variance of an hour's calls in each window over their mean: about 1 at random, and 0 if it cannot be told.

    It is taken from the changes between windows, less the largest few, so that a rate may drift or jump.
    """
    counts = np.bincount(starts // window - starts.min() // window)
    pairs = counts[1:] + counts[:-1]
    changes = np.sort(np.diff(counts)[pairs > 0] ** 2 / pairs[pairs > 0])
    return float(changes[:-_STEPS].mean()) if len(changes) >= _FEWEST_WINDOWS else 0.0


def dispersion(starts: Array) -> float:
    """That of minutes, or of a few seconds if higher, as for a job that runs each minute. Times are milliseconds."""
    windows = (_MINUTE, _MOMENT) if (starts % _MOMENT).any() else (_MINUTE,)
    return max(_dispersion(starts, window) for window in windows)


def at_the_peak(starts: Array, lengths: Array) -> tuple[int, int]:
    """The most calls in progress, and how many arrivals bring them to that. `starts` are in order."""
    counts = np.arange(1, len(starts) + 1) - np.searchsorted(np.sort(starts + lengths), starts, "right")
    peak = int(counts.max())
    return peak, int(np.count_nonzero(counts == peak))
