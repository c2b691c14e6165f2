"""Charts of orders: the spend of each year, and each item's traffic against its stepped capacity."""

import math
from collections.abc import Iterator, Sequence
from heapq import nsmallest
from itertools import pairwise

from teletraffic.errors import NoAnswerError
from teletraffic.results.cells import shown
from teletraffic.results.tables import Sheet, Table
from teletraffic.writers.pictures import charts
from teletraffic.writers.pictures.charts import MAX_PANELS, Chart, ChartAxis, Panel, Series, axis_of, titled_part

_MAX_TICKS = 8


def budget(sheet: Sheet, swept: Sequence[str]) -> Chart:
    """With no prices it is of the modules, and with none of those, of the orders."""
    table = sheet.whole()
    counted = (name for name in ("cost", "modules") if any(cell is not None for cell in table[name]))
    value = next(counted, "orders")
    dated = table | {"year": [f"to {date}" for date in table["until"]]}
    (panel,) = charts.bars(sheet._replace(chunks=[dated]), swept, value)
    return [panel._replace(title=f"{value} by year")]


def _items(table: Table) -> Iterator[range]:
    """The rows of each item, which start with year 0."""
    firsts = [row for row, year in enumerate(table["year"]) if not year]
    spans = (range(*ends) for ends in pairwise([*firsts, len(table["year"])]))
    return (rows for rows in spans if table["year"][rows[0]] == 0)


def _first_due(table: Table, rows: range) -> float:
    return min((table["due"][row] for row in rows if table["due"][row] is not None), default=math.inf)


def _steps(table: Table, rows: range) -> Series:
    """The capacity rises when its order is due."""
    steps = Series("capacity", [0.0], [table["capacity"][rows[0]]])
    for row in rows[1:]:
        if (capacity := table["capacity"][row]) > steps.y[-1]:
            steps.x.extend([table["due"][row]] * 2)
            steps.y.extend([steps.y[-1], capacity])
    steps.x.append(table["years"][rows[-1]])
    steps.y.append(steps.y[-1])
    return steps


def _dated_years(today: str, horizon: float) -> ChartAxis:
    stride = max(1, math.ceil(horizon / _MAX_TICKS))
    years = range(0, math.floor(horizon) + 1, stride)
    return ChartAxis("", ticks=[(year, f"{int(today[:4]) + year}{today[4:7]}") for year in years])


def outlook(sheet: Sheet, labels: Sequence[str], today: str) -> Chart:
    """A panel for each of the items that are due first; or if none is, for the first of all."""
    table = sheet.whole()
    items = list(_items(table))
    if not any(rows[1:] for rows in items):
        raise NoAnswerError("`plot` has no years to draw; give a `horizon` above 0, or add `show=budget`")
    naming = [name for name in (*labels, "row", "group", "name") if name in table]
    items = [rows for rows in items if _first_due(table, rows) < math.inf] or items
    panels = []
    for rows in nsmallest(MAX_PANELS, items, key=lambda rows: _first_due(table, rows)):
        name = ", ".join(shown(table[column][rows[0]], sheet.kinds.get(column)) for column in dict.fromkeys(naming))
        traffic = Series("traffic", [table["years"][row] for row in rows], [table["traffic"][row] for row in rows])
        y_axis = axis_of(sheet, "capacity")._replace(label="", starts_at_zero=True)
        title = name or "traffic and capacity"
        panels.append(
            Panel("curves", title, _dated_years(today, traffic.x[-1]), y_axis, [_steps(table, rows), traffic])
        )
    panels[0] = panels[0]._replace(title=titled_part(panels[0].title, len(panels), len(items), "most urgent"))
    return panels
