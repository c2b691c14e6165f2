"""When each LTE or 5G cell runs out."""

from collections.abc import Mapping, Set
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, InstanceOf

from teletraffic.data.measured import Counters
from teletraffic.data.names import folded
from teletraffic.errors import FieldError, InvalidInputError, LimitError, listed, unknown
from teletraffic.models.cells import cell_tables, decision, fits
from teletraffic.models.cells.fits import Fits
from teletraffic.models.core.combinations import require
from teletraffic.models.core.problem import FileKind
from teletraffic.models.measured import selection
from teletraffic.models.measured.busy_hour import BusyHour
from teletraffic.models.measured.loads import MAX_PROFILE_ROWS, CounterLoads
from teletraffic.models.measured.of_counters import CounterPeriods
from teletraffic.models.measured.tidying import Settings
from teletraffic.models.orders import terms
from teletraffic.models.parts.days import Days
from teletraffic.models.parts.expansion import Equipment, Expandable, Year
from teletraffic.models.parts.growth import Growth, asks_years_left
from teletraffic.models.parts.modules import OnSale
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.dates import current_date, dates_after
from teletraffic.quantities.specs import GROWTH_GROUP, SELECTION_GROUP, Spec, Text, column_of, target
from teletraffic.quantities.units import BYTE_COUNT, COUNT, NUMBER, PERCENTAGE, PROBABILITY, RATE
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import Report, Table, as_cells
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.profiles.design_loads import joined
from teletraffic.solvers.sharing.cell_curves import SATURATED

_OF_COUNTERS = BusyHour.specs()
_TARGETS = frozenset({"throughput", "max_utilization"})
_SLOWEST_TARGET = 1000  # bit/s; a lower one has lost its unit


class _Measured(NamedTuple):
    source: CounterPeriods
    loads: CounterLoads
    fits: Fits
    remarks: Remarks


class CellLoad(Expandable):
    """Each radio cell's throughput against its load, the load at which it misses a target, and when.

    A cell is a processor-sharing link, so a user's throughput falls in a straight line as its resource blocks fill.
    The line is fitted to the cell's own counters, and so is an approximation.

    Source: T. Bonald and A. Proutière, "Wireless downlink data channels: user performance and cell dimensioning"
    (2003).
    """

    FILE_KIND = FileKind.CELLS
    TAKES_ROWS = False
    UNITS = "carriers"
    QUESTION = "When does each cell run out?"
    TABLES = cell_tables.LAYOUTS
    COLUMNS = cell_tables.COLUMNS
    FILE_SPECS = {
        "utilization": Spec(PERCENTAGE),
        "throughput": Spec(RATE),
        "bytes": Spec(BYTE_COUNT),
        "traffic": Spec(RATE),
        "availability": Spec(PERCENTAGE),
        "blocks": Spec(NUMBER),
        "interval": BusyHour.FILE_SPECS["interval"],
    }

    measured: InstanceOf[Counters] = Field(exclude=True)
    throughput: Annotated[float | None, target(RATE, "Least throughput of a user, at the design load.")] = None
    max_utilization: Annotated[
        float | None, target(PROBABILITY, "Highest share of resource blocks in use.", maximum=1)
    ] = None
    growth: Growth
    today: Annotated[str, terms.TODAY._replace(group=GROWTH_GROUP)] = Field(default_factory=current_date)
    statistic: Annotated[str | None, _OF_COUNTERS["statistic"]] = None
    days: Days
    cell: Annotated[
        str | None, Spec(None, "Only the cell of this name.", SELECTION_GROUP, text=Text("NAME", str, is_list=True))
    ] = None
    interval: Annotated[float | None, _OF_COUNTERS["interval"]] = None
    stamped: Annotated[str | None, _OF_COUNTERS["stamped"]] = None

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return list(decision.sentences(case))

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        return {"group": "cell", "date": "runs out", "cells": "cells that run out"}

    @classmethod
    def can_order(cls, given: Set[str]) -> bool:
        return not given.isdisjoint(_TARGETS)

    def check(self) -> None:
        self.days.check(has_dates=self.measured.has_dates)
        require(self.given, {"years": ["growth"]})
        if asks_years_left(self.given) and not self.has_target:
            raise InvalidInputError("`growth` needs a target, `throughput` or `max_utilization`, for the years left")
        if self.throughput and self.throughput < _SLOWEST_TARGET:
            raise FieldError("throughput", f"{self.throughput:g} would be bit/s; write it like {self.throughput:g}M")

    @cached_property
    def has_unit_rates(self) -> bool:
        return True

    @cached_property
    def _measured(self) -> _Measured:
        """The scenarios of a sweep share it, unless they select or time the periods differently."""
        counters = self.measured
        key = tuple(self.values.get(name) for name in (*Days.specs(), "statistic", "interval", "stamped"))
        if key not in counters.derived:
            at_end = self.stamped == "end" if self.stamped else counters.are_stamped_at_end
            settings = Settings(round(self.interval * 1000) if self.interval else None, at_end, "per-period", self.days)
            source = CounterPeriods(counters, settings, unit=None, duration=None)
            loads = CounterLoads(source, selection.statistic_of(self.statistic or "busiest"), self.days)
            remarks = Remarks()
            counters.derived[key] = _Measured(source, loads, fits.fits_of(source, loads, self.days, remarks), remarks)
        measured: _Measured = counters.derived[key]
        return measured

    @cached_property
    def _fits(self) -> Fits:
        found = self._measured.fits
        if self.cell is None:
            return found
        names = self.measured.group_names
        is_it = np.array([folded(names[number]) == folded(self.cell) for number in found.numbers])
        if not is_it.any():
            raise FieldError("cell", unknown("cell", self.cell, names))
        return found.of(is_it)

    @cached_property
    def _names(self) -> list[str]:
        return [self.measured.group_names[number] for number in self._fits.numbers]

    @cached_property
    def _most_load(self) -> Array:
        """The load at which each cell misses a target: 0 if it does when empty, and NaN if that is not known."""
        found = self._fits
        most = np.full(len(self._names), self.max_utilization or (1.0 if self.throughput else np.nan))
        if not self.throughput:
            return most
        on_curve = np.maximum(0, 1 - self.throughput / found.peak_throughput)
        as_measured = np.where(found.measured_throughput >= self.throughput, found.utilization, SATURATED)
        least: Array = np.minimum(most, np.where(found.is_always_saturated, as_measured, on_curve))
        return least

    @cached_property
    def _is_marginal(self) -> Array:
        """Whether the empty cell is above the target by less than the fit's error."""
        margin = 1 - (self.throughput or np.nan) / self._fits.peak_throughput
        is_marginal: Array = (margin > 0) & (margin < self._fits.fit_error)
        return is_marginal

    @cached_property
    def _doubts(self) -> list[str | None]:
        return self._fits.doubts(self._is_marginal)

    def _years_to_fill(self, carriers: Array | float) -> Array:
        """From today's load; NaN for never."""
        room = carriers * self._most_load / self._fits.utilization
        with np.errstate(all="ignore"):
            years: Array = np.array(self.growth.years_to_use_up(room), float)  # type: ignore[arg-type]
        return years

    @cached_property
    def _years_left(self) -> Array:
        return self._years_to_fill(1.0) if asks_years_left(self.given) else np.full(len(self._names), np.nan)

    def _throughput_at(self, load: Array) -> Array:
        found = self._fits
        on_curve = found.peak_throughput * np.maximum(0, 1 - load)
        is_as_measured = (load > SATURATED) & (found.measured_throughput > 0) & (self.growth.factor == 1)
        return np.where(is_as_measured, found.measured_throughput, on_curve)

    def _cells_table(self) -> Table:
        found = self._fits
        load = found.utilization * self.growth.factor
        is_judged = ~np.isnan(self._most_load + load)
        numbers = {
            "utilization": load,
            "traffic": found.traffic * self.growth.factor,
            "capacity": found.capacity,
            "peak_throughput": found.peak_throughput,
            "throughput": self._throughput_at(load),
            "measured_throughput": found.measured_throughput,
            "fit_error": found.fit_error,
            "max_utilization": self._most_load,
        }
        table: Table = {"group": self._names, **{name: as_cells(column) for name, column in numbers.items()}}
        table |= {
            "meets_target": np.where(is_judged, meets(load, self._most_load), np.array(None)).tolist(),
            "room_for_growth": as_cells(self._most_load / load),
            "years_left": as_cells(self._years_left),
            "limited_by": np.select([~is_judged, self._most_load > 0], np.array([None, "load"]), "coverage").tolist(),
            "date": dates_after(self.today, self._years_left),
            "warning": self._doubts,
            "method": np.where(np.isnan(found.fitted_peak), "processor-sharing", "fit").tolist(),
        }
        table |= self._inputs(len(load), *_TARGETS, "growth", "years")
        return table | self._measured.loads.constant_columns(found.numbers.tolist(), table)

    def _inputs(self, rows: int, *names: str) -> Table:
        specs = self.specs()
        return {
            column_of(name, specs[name]): [self.values[name]] * rows
            for name in specs
            if name in self.given and name in names
        }

    def _periods_table(self, numbers: Array) -> Table:
        source, _, all_fits, _ = self._measured
        parts = []
        for batch in source.periods():
            periods = fits.on_days(batch, self.days)
            parts.append(periods.of(np.isin(periods.groups, numbers)))
            if sum(len(part.groups) for part in parts) > MAX_PROFILE_ROWS:
                raise LimitError(f"the periods are more than the limit of {MAX_PROFILE_ROWS:,} rows; name one `cell`")
        periods = joined(parts)
        places = np.argsort(all_fits.numbers)
        periods = periods.of(np.argsort(places[periods.groups], kind="stable"))
        table = cell_tables.periods_table(periods, source.names.names, source.times, all_fits.peak_throughput[places])
        return table | self._inputs(len(periods.groups), "throughput")

    def _most_urgent(self) -> Array:
        """The number of the cell with the least room, of those that more capacity would help."""
        room = np.where(self._most_load > 0, self._most_load, np.inf if self.has_target else 1) / self._fits.utilization
        numbers: Array = self._fits.numbers[np.argsort(room + 0 * self._fits.peak_throughput)[:1]]
        return numbers

    def _quarters_table(self) -> Table:
        if not asks_years_left(self.given):
            return {}
        years = np.where(self._most_load > 0, self._years_left, np.nan)
        return cell_tables.quarters_table(years, dates_after(self.today, years), self.today)

    def _remarks(self) -> Remarks:
        remarks = Remarks()
        remarks.extend(self._measured.remarks)
        fits.remark_on(self._fits, self._doubts, remarks)
        if slow := np.count_nonzero(self._most_load == 0):
            remarks.note(
                f"{slow:,} of {len(self._names):,} cells miss the target even when empty: they need better coverage,"
                " and no carrier is added for them"
            )
        if asks_years_left(self.given) and (self.growth.rate or 0) <= 0:
            remarks.note(NEVER)
        return remarks

    def solve(self) -> Report:
        cells = self._cells_table()
        return Report(
            {
                "cells": cells,
                "periods": lambda: self._periods_table(self._fits.numbers),
                "quarters": self._quarters_table,
                "curve": lambda: self._periods_table(self._most_urgent()),
            },
            solved="throughput",
            remarks=self._remarks(),
            missed=False in cells["meets_target"],
        )

    def equipment(self) -> Equipment:
        """A cell is one carrier. Each that is added is a copy of it, and takes an equal share of its load."""
        carriers = OnSale(Ladder(step=Fraction(1)), are_bit_rates=False)
        return Equipment(1.0, carriers, COUNT, self.growth.rate or 0.0, names=self._names, naming="group")

    def traffic_of_items(self, years: float) -> Array:
        """In the carriers that it would just fill; none where carriers cannot help."""
        load = self._fits.utilization * (1 + (self.growth.rate or 0)) ** years
        can_help = (self._most_load > 0) & ~self._is_marginal
        carriers: Array = np.nan_to_num(load / np.where(can_help, self._most_load, np.nan))
        return carriers

    def capacities_after(self, years: float, installed: Array, remarks: Remarks) -> Array:
        return self.traffic_of_items(years)

    def years_until_missed(self, capacities: Array, items: Array, year: Year, remarks: Remarks) -> Array:
        years: Array = np.nan_to_num(self._years_to_fill(capacities))[items]
        return years

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        remarks = self._remarks()
        if marginal := list(compress(self._names, self._is_marginal)):
            remarks.warn(
                f"no carrier is ordered for {listed(marginal, 5)}: even when empty, such a cell is within its fit's"
                " error of the target, so any number of carriers may not do; look at its coverage first"
            )
        if slow := list(compress(self._names, self._most_load == 0)):
            remarks.warn(f"these orders leave {listed(slow, 5)} below the target: that takes better coverage")
        return self.solve()._replace(remarks=remarks, missed=bool((self._most_load == 0).any() or marginal))
