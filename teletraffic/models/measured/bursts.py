"""Whether call records are far burstier than the random calls that the formulas assume."""

from collections.abc import Iterable

import numpy as np

from teletraffic.errors import quoted
from teletraffic.quantities.arrays import Array
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.profiles.timeline import HOUR, QUARTER
from teletraffic.solvers.replay import burstiness

FEWEST_CALLS = 100  # in a group's busiest hour
_DISPERSION = 3.0  # which neither chance nor a daily profile comes near
_PEAKEDNESS = 2.0  # from which the formulas are far out


def _peakedness_if_bursty(starts: Array, ends: Array) -> float | None:
    """That of the hour with the most calls."""
    quarters = starts // QUARTER
    first = int(quarters.min())
    opening = (first + int(np.convolve(np.bincount(quarters - first), np.ones(4, int))[3:].argmax())) * QUARTER
    rows = np.flatnonzero((starts < opening + HOUR) & (ends >= opening))
    rows = rows[np.argsort(starts[rows], kind="stable")]
    begun = starts[rows][starts[rows] >= opening]
    if len(begun) < FEWEST_CALLS or burstiness.dispersion(begun) < _DISPERSION:
        return None
    (mean,), (variance,) = burstiness.moments(starts[rows], (ends - starts)[rows], begun[:1], begun[-1:] - begun[0])
    return float(variance / mean) if variance > _PEAKEDNESS * mean > 0 else None


def warn_of_bursts(groups: Iterable[tuple[str, Array, Array]], remarks: Remarks) -> None:
    """Each group has its name, which is empty if it is the only one, and the starts and ends of its calls."""
    for name, starts, ends in groups:
        if peakedness := _peakedness_if_bursty(starts, ends):
            remarks.warn(
                f"the calls{f' of {quoted(name)}' if name else ''} come in bursts, with a peakedness of"
                f" {peakedness:.2g} where random ones have 1, so a formula will ask for too little; `replay` sizes on"
                " the log itself"
            )
            return
