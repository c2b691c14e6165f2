"""Result tables as charts, in a form that both the picture and the terminal can draw."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.units import NUMBER, PROBABILITY, Kind
from teletraffic.results.cells import shown, visible, with_unit
from teletraffic.results.layouts import FORMULA, Style
from teletraffic.results.tables import Sheet
from teletraffic.results.verdicts import is_worse_when_low, targets_of

MAX_SERIES = 10
MAX_BARS = 20
MAX_PANELS = 6


class Series(NamedTuple):
    label: str
    x: list[Any]  # numbers for curves; otherwise the label of each bar or interval
    y: list[float]


class ChartAxis(NamedTuple):
    label: str
    kind: Kind = NUMBER
    log: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    starts_at_zero: bool = False


class Panel(NamedTuple):
    style: Literal["curves", "bars", "intervals"]
    title: str
    x: ChartAxis
    y: ChartAxis
    series: list[Series]  # for intervals: the simulated values, their lows and their highs
    targets: Sequence[float] = ()
    marked: Series | None = None  # points of the curves that stand out
    failing: Sequence[bool] = ()  # for each bar


Chart = list[Panel]


def axis_of(sheet: Sheet, name: str, log: bool = False) -> ChartAxis:
    kind = sheet.kinds.get(name, NUMBER)
    return ChartAxis(visible(sheet.label_of(name)) + (f" ({kind.unit})" if kind.unit else ""), kind, log)


def _keys(sheet: Sheet) -> list[str]:
    return [name for name in sheet.layout.keys if name in sheet.columns]


def _named_value(sheet: Sheet, name: str, value: Any) -> str:
    return f"{visible(sheet.label_of(name))} {with_unit(value, sheet.kinds.get(name))}".strip()


def grouped(sheet: Sheet, by: Sequence[str], needs: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
    table = sheet.whole()
    groups: dict[str, list[dict[str, Any]]] = {}
    for cells in zip(*table.values(), strict=True):
        row = dict(zip(table, cells, strict=True))
        if all(isinstance(row.get(name), int | float) for name in needs):
            parts = (
                shown(row[name], sheet.kinds.get(name))
                if isinstance(row[name], str)
                else _named_value(sheet, name, row[name])
                for name in by
            )
            groups.setdefault(", ".join(parts), []).append(row)
    if not groups:
        raise NoAnswerError(f"`plot` has nothing to draw, since no row has a number for {needs[-1]}")
    return groups


def titled_part(title: str, drawn: int, total: int, which: str = "first") -> str:
    return title + (f" (the {which} {drawn} of {total:,})" if drawn < total else "")


def _targets(groups: dict[str, list[dict[str, Any]]], value: str) -> list[float]:
    column = targets_of(next(iter(groups.values()))[0]).get(value, f"target_{value}")
    return sorted({target for rows in groups.values() for row in rows if (target := row.get(column))})[:5]


def _spans_decades(values: Sequence[float], decades: int) -> bool:
    positive = [value for value in values if value > 0]
    return bool(positive) and max(positive) >= min(positive) * 10**decades


def _is_of_the_whole(sheet: Sheet, x: str, y: str, by: Sequence[str]) -> bool:
    """Whether a solved column has one value for each scenario, which its rows repeat. A network's capacities do not."""
    if y != sheet.solved or y == sheet.layout.headline:
        return False
    curves = ({(row[x], row[y]) for row in rows} for rows in grouped(sheet, by, [x, y]).values())
    return all(len(points) == len(dict(points)) for points in curves)


def curves(sheet: Sheet, x: str, y: str, by: Sequence[str]) -> Chart:
    keys = [] if _is_of_the_whole(sheet, x, y, by) else [name for name in _keys(sheet) if name != x]
    groups = grouped(sheet, [*by, *keys], [x, y])
    log = y in sheet.layout.log_scale and any(row[y] > 0 for rows in groups.values() for row in rows)
    # A curve that plunges to 1e-30 would squash the part that matters.
    highest = max(row[y] for rows in groups.values() for row in rows)
    floor = min(highest / 1e6, *(target / 1e3 for target in _targets(groups, y)), 1)
    has_floor = log or sheet.layout.style is Style.DISTRIBUTION
    drawn = {y: "replay", FORMULA + y: "formula"} if FORMULA + y in sheet.columns else {y: ""}
    series = []
    for (label, rows), (column, source) in product(list(groups.items())[: MAX_SERIES // len(drawn)], drawn.items()):
        filled = (row for row in rows if row[column] is not None)
        points = sorted({(row[x], row[column]) for row in filled if row[column] > floor or not has_floor})
        name = ", ".join(filter(None, [label if len(groups) > 1 or not source else "", source]))
        series.append(Series(name, [point[0] for point in points], [point[1] for point in points]))
    across = [value for each in series for value in each.x]
    log_x = sheet.kinds.get(x) is PROBABILITY and min(across, default=0) > 0 and _spans_decades(across, 1)
    title = titled_part(
        f"{axis_of(sheet, y).label} by {axis_of(sheet, x).label}", len(series) // len(drawn), len(groups)
    )
    return [
        Panel(
            "curves",
            title + _method(groups),
            axis_of(sheet, x, log_x),
            axis_of(sheet, y, log),
            series,
            _targets(groups, y),
        )
    ]


def _method(groups: dict[str, list[dict[str, Any]]]) -> str:
    methods = {str(row.get("method") or "exact").partition(";")[0] for rows in groups.values() for row in rows} - {
        "exact"
    }
    return f" [{', '.join(sorted(methods))}]" if methods else ""


def bars(sheet: Sheet, by: Sequence[str], value: str) -> Chart:
    """Of many rows, the worst."""
    naming = [*by, *_keys(sheet)] or sheet.columns[:1]
    groups = grouped(sheet, naming, [value])
    every = [(label, row[value], row.get("meets_target") is False) for label, rows in groups.items() for row in rows]
    is_low_worse = is_worse_when_low(value)
    drawn = every
    if len(every) > MAX_BARS:
        drawn = sorted(every, key=lambda bar: bar[1], reverse=not is_low_worse)[:MAX_BARS]
    labels, heights, failing = map(list, zip(*drawn, strict=True))
    axis = axis_of(sheet, value)
    subject = axis.label
    if sheet.layout.keys:
        subject += f" by {sheet.layout.keys[0]}" if sheet.name == f"{sheet.layout.keys[0]}s" else f" of {sheet.name}"
    title = titled_part(subject, len(drawn), len(every), "lowest" if is_low_worse else "highest") + _method(groups)
    series = [Series("", [label[:40] for label in labels], heights)]
    return [Panel("bars", title, ChartAxis(""), axis, series, _targets(groups, value), failing=failing)]


def intervals(sheet: Sheet, swept: Sequence[str]) -> Chart:
    groups = grouped(sheet, [*swept, "name", "quantity"], ["simulated"])
    panels = []
    for title, rows in list(groups.items())[:MAX_PANELS]:
        labels = [visible(row["distribution"])[:30] for row in rows]
        series = [Series(name, labels, [row[name] for row in rows]) for name in ("simulated", "low", "high")]
        axis = axis_of(sheet, rows[0]["quantity"])
        formula = [] if rows[0]["formula"] is None else [rows[0]["formula"]]
        title = titled_part(title.removeprefix("all, ").replace("_", " "), min(len(groups), MAX_PANELS), len(groups))
        panels.append(Panel("intervals", title, ChartAxis(""), axis, series, formula))
    return panels


def cell(sheet: Sheet) -> Chart:
    """The periods and the curve of the cell whose curve comes lowest."""
    cells = grouped(sheet, ["group"], ["utilization", "throughput"])
    name, rows = min(cells.items(), key=lambda item: min(row["throughput"] for row in item[1]))
    quietest = min(rows, key=lambda row: row["utilization"])
    curve = Series("fitted curve", [0.0, 1.0], [quietest["throughput"] / (1 - quietest["utilization"]), 0.0])
    measured = [row for row in rows if row["measured_throughput"] is not None]
    periods = Series(
        "periods", [row["utilization"] for row in measured], [row["measured_throughput"] for row in measured]
    )
    title = titled_part(f"throughput by utilization in {name}", 1, len(cells), "slowest")
    axes = axis_of(sheet, "utilization"), axis_of(sheet, "throughput")._replace(starts_at_zero=True)
    return [Panel("curves", title, *axes, [curve], _targets(cells, "throughput"), periods if measured else None)]
