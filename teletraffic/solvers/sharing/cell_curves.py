"""A radio cell as a processor-sharing link: at a load u, a user's throughput is k (1 - u).

The load is the share of resource blocks in use, so the capacity is the traffic over it. In theory k is that capacity.
Vendors define throughput in their own ways, so k is fitted where throughput is measured.

Source: T. Bonald and A. Proutière, "Wireless downlink data channels: user performance and cell dimensioning" (2003).
"""

import math
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array

SATURATED = 0.9  # above this load users back off, and get about twice what the line says
_FEWEST_TO_FIT = 4


class CellCurve(NamedTuple):
    """NaN stands for what the counters do not give."""

    capacity: float
    peak_throughput: float  # k
    fit_error: float  # the median relative error, on periods that the fit did not use
    periods: int  # that it was fitted on
    load_range: float  # over all the periods
    correlation: float  # of the throughput with the load


def _median(values: Array) -> float:
    """Many times sooner than NumPy's, for the few hundred values of a cell."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2 if len(values) else math.nan


def _to_fit(loads: Array) -> Array:
    """The busier half of the periods, less the saturated. If that leaves too few, the busier half of the others."""
    is_usable = loads <= SATURATED
    is_chosen: Array = is_usable & (loads >= _median(loads))
    if np.count_nonzero(is_chosen) < _FEWEST_TO_FIT:
        is_chosen = is_usable & (loads >= _median(loads[is_usable]))
    return is_chosen


def _error_between_halves(peaks: Array) -> float:
    """Each half of the time is predicted from the other. `peaks` are the k of each period alone."""
    if len(peaks) < _FEWEST_TO_FIT:
        return math.nan
    earlier = peaks[: len(peaks) // 2]
    later = peaks[len(peaks) // 2 :]
    return _median(np.abs(np.concatenate([_median(later) / earlier, _median(earlier) / later]) - 1))


def _correlation(loads: Array, throughput: Array) -> float:
    is_known = throughput > 0
    if np.count_nonzero(is_known) < _FEWEST_TO_FIT:
        return math.nan
    x, y = (each - each.sum() / len(each) for each in (loads[is_known], throughput[is_known]))
    spread = math.sqrt((x @ x) * (y @ y))
    return float(x @ y) / spread if spread else math.nan


def fitted(loads: Array, traffic: Array, throughput: Array) -> CellCurve:
    """One cell's curve, from its periods in order of time. Loads are above zero, and a rate is NaN if unknown."""
    is_chosen = _to_fit(loads)
    chosen = loads[is_chosen]
    carried = traffic[is_chosen]
    has_traffic = carried > 0
    load_with_traffic = chosen @ has_traffic
    peaks = throughput[is_chosen] / (1 - chosen)
    peaks = peaks[peaks > 0]
    return CellCurve(
        float(carried[has_traffic].sum() / load_with_traffic) if load_with_traffic else math.nan,
        _median(peaks),
        _error_between_halves(peaks),
        len(peaks) or len(chosen),
        float(loads.max() - loads.min()),
        _correlation(loads, throughput),
    )
