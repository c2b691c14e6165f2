"""Each cell's curve and design load, from one pass over the counters, and what makes a fit doubtful."""

from collections import Counter
from itertools import compress
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError, NoAnswerError, listed
from teletraffic.models.measured.loads import CounterLoads
from teletraffic.models.measured.of_counters import CounterPeriods
from teletraffic.models.parts.days import Days
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import PROBABILITY
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.profiles.design_loads import Spans, firsts_of
from teletraffic.solvers.profiles.timeline import HOUR
from teletraffic.solvers.sharing import cell_curves
from teletraffic.solvers.sharing.cell_curves import CellCurve

_FEWEST_PERIODS = 12  # of the busier half: a day of hours
_NARROWEST_RANGE = 0.1
_WORST_ERROR = 0.3
_RISING = 0.9  # a correlation; a user's throughput may rise a little, since quiet hours have small flows
_FAR_APART = 10  # the ratio of a peak throughput to its capacity, or the reverse, that no vendor's definition explains
_DAILY = (
    "each row is a mean over {:g} hours, and a day's mean hides the busy hour: the throughput would be several times"
    " out; export hours, or if each row is its day's busy hour, give `interval=1h`"
)


class Fits(NamedTuple):
    """Arrays by cell, in the order of the tables, with NaN for what is not known. Rates are in bit/s."""

    numbers: Array  # of the groups
    utilization: Array  # the design load
    traffic: Array  # at that
    measured_throughput: Array
    capacity: Array
    fitted_peak: Array
    fit_error: Array
    periods: Array
    load_range: Array
    correlation: Array

    def of(self, rows: Array) -> "Fits":
        return Fits._make(column[rows] for column in self)

    @property
    def peak_throughput(self) -> Array:
        """Where no throughput is measured, the theory stands in."""
        return np.where(np.isnan(self.fitted_peak), self.capacity, self.fitted_peak)

    @property
    def is_always_saturated(self) -> Array:
        is_it: Array = (self.periods == 0) & (self.utilization > cell_curves.SATURATED)
        return is_it

    def doubts(self, is_marginal: Array) -> list[str | None]:
        """Each cell's first reason to distrust its curve."""
        reasons = {
            "no period below saturation": self.is_always_saturated,
            "no usable periods": np.isnan(self.peak_throughput + self.utilization),
            "too few periods": self.periods < _FEWEST_PERIODS,
            "too narrow a range of load": self.load_range < _NARROWEST_RANGE,
            "a throughput that rises with load, as a whole cell's does": self.correlation > _RISING,
            "a poor fit": self.fit_error > _WORST_ERROR,
            "a target within the fit's error of the peak": is_marginal,
        }
        return [next(compress(reasons, holds), None) for holds in zip(*reasons.values(), strict=True)]


def on_days(periods: Spans, days: Days) -> Spans:
    """Raises for periods that are longer than an hour."""
    if (longest := periods.lengths.max()) > HOUR:
        raise InvalidInputError(_DAILY.format(longest / HOUR))
    return periods if days.are_all else periods.of(days.hold(periods.days))


def _design_loads(loads: CounterLoads, periods: Spans) -> tuple[Array, Array]:
    """The groups that have one, each with a row of its load, traffic and throughput. A mean passes over the unknown."""
    rates = known(periods.beside)
    is_known = rates > 0
    found, _ = loads.of_batch(periods._replace(beside=np.hstack([np.where(is_known, rates, 0), is_known])))
    sums, shares = np.hsplit(known(found.beside), 2)
    return found.groups, np.column_stack([found.level, sums / np.where(shares > 0, shares, np.nan)])


def fits_of(source: CounterPeriods, loads: CounterLoads, days: Days, remarks: Remarks) -> Fits:
    count = len(source.names.names)
    at_design = np.full((count, 3), np.nan)
    curves = np.full((count, len(CellCurve._fields)), np.nan)
    for batch in source.periods(remarks):
        periods = on_days(batch, days)
        if not len(periods.groups):
            continue
        groups, rows = _design_loads(loads, batch)
        at_design[groups] = rows
        firsts = firsts_of(periods.groups)
        by_cell = (np.split(column, firsts[1:]) for column in (periods.level, *known(periods.beside).T))
        curves[periods.groups[firsts]] = list(map(cell_curves.fitted, *by_cell))
    if np.isnan(at_design[:, 0]).all():
        raise NoAnswerError("no cell has a whole hour of counters on the selected days; select more")
    return Fits(np.arange(count), *at_design.T, *curves.T).of(np.array(source.names.order))


def remark_on(fits: Fits, doubts_by_cell: list[str | None], remarks: Remarks) -> None:
    cells = len(fits.numbers)
    if doubts := Counter(filter(None, doubts_by_cell)):
        kinds = listed(f"{count:,} with {doubt}" for doubt, count in doubts.most_common())
        remarks.warn(
            f"{doubts.total():,} of {cells:,} cells have a doubtful curve: {kinds}; the column warning has each"
        )
    if unmeasured := np.count_nonzero(np.isnan(fits.fitted_peak) & ~np.isnan(fits.capacity)):
        remarks.warn(
            f"{unmeasured:,} of {cells:,} cells have no measured throughput, so their capacity is taken as an empty"
            " cell's, which may be 40% out; name a user's throughput with `columns` throughput=HEADER"
        )
    ratios = (fits.fitted_peak / fits.capacity)[fits.fitted_peak / fits.capacity > 0]
    if len(ratios) and not 1 / _FAR_APART < (ratio := np.median(ratios)) < _FAR_APART:
        remarks.warn(f"an empty cell's throughput comes out at {ratio:.2g} times its capacity; check their `units`")
    if saturated := np.count_nonzero(fits.utilization > cell_curves.SATURATED):
        remarks.note(
            f"{saturated:,} of {cells:,} cells are above {PROBABILITY.show(cell_curves.SATURATED)} load, where users"
            " back off; their throughput is that which was measured, if any, and their verdict the curve's"
        )
