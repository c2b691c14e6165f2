"""The tables of radio cells: their layouts, each period beside the curve, and the cells that run out by quarter."""

from collections.abc import Sequence

import numpy as np

from teletraffic.models.measured.times import Times
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import Drawn, Layout, Shown, Style
from teletraffic.results.tables import Table, as_cells
from teletraffic.solvers.profiles.design_loads import Spans

_QUARTERS = 12  # that are listed one by one
_PERIODS = Layout(
    "periods", "throughput", ("group", "start"), Shown.ON_REQUEST, Drawn.WHEN_SHOWN, Style.CELL, is_large=True
)
LAYOUTS = (
    Layout(
        "cells",
        "throughput",
        ("group",),
        is_named_by_data=True,
        leading=("utilization", "max_utilization", "meets_target", "date", "limited_by", "fit_error", "warning"),
        minor=("traffic", "room_for_growth"),
    ),
    _PERIODS,
    Layout("quarters", "cells", ("quarter",), Shown.IN_WORKBOOK, Drawn.FOR_ONE_SCENARIO, needs="growth"),
    _PERIODS._replace(name="curve", drawn=Drawn.FOR_ONE_SCENARIO),
)
COLUMNS = (
    Column("group"),
    Column("utilization", PROBABILITY),
    *(Column(name, RATE) for name in ("traffic", "capacity", "peak_throughput", "throughput", "measured_throughput")),
    Column("fit_error", PROBABILITY),
    Column("max_utilization", PROBABILITY),
    Column("meets_target"),
    Column("room_for_growth", NUMBER),
    Column("years_left", NUMBER),
    Column("limited_by"),
    *further(None, "date", "warning", "method", "start", "quarter"),
    *further(COUNT, "cells", "cells_by_then"),
)


def periods_table(periods: Spans, names: Sequence[str], times: Times, peak_throughputs: Array) -> Table:
    """`peak_throughputs` are by the number of the group."""
    traffic, measured = known(periods.beside).T
    return {
        "group": [names[group] for group in periods.groups.tolist()],
        "start": times.instants(periods.starts),
        "utilization": periods.level,
        "traffic": as_cells(traffic),
        "throughput": as_cells(peak_throughputs[periods.groups] * (1 - periods.level)),
        "measured_throughput": as_cells(np.where(measured > 0, measured, np.nan)),
    }


def quarters_table(years_left: Array, dates: Sequence[str | None], today: str) -> Table:
    """The cells that run out in each quarter of the next three years, after those that have already."""

    def quarter_of(date: str) -> int:
        return 4 * int(date[:4]) + (int(date[5:7]) - 1) // 3

    first = quarter_of(today)
    places = [
        quarter_of(date) - first + 1 if years else 0 for years, date in zip(years_left, dates, strict=True) if date
    ]
    counts = np.bincount(np.minimum(np.array(places, int), _QUARTERS + 1), minlength=_QUARTERS + 2)
    return {
        "quarter": ["already", *(f"{each // 4} Q{each % 4 + 1}" for each in range(first, first + _QUARTERS)), "later"],
        "cells": counts.tolist(),
        "cells_by_then": np.cumsum(counts).tolist(),
    }
