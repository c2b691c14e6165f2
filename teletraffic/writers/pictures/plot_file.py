"""A chart as a picture, by matplotlib."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from teletraffic.quantities.units import PROBABILITY
from teletraffic.writers.pictures.charts import Chart, ChartAxis, Panel

FAILING = "#b3261e"  # the only red
_COLOURS = (
    "#1f6fb2",
    "#e09f1f",
    "#2a9d6f",
    "#7b5ea7",
    "#17becf",
    "#6b6b6b",
    "#a5ac2e",
    "#0b3a5e",
    "#8c6d31",
    "#9ecae1",
)
# Users' names are text, never TeX.
_STYLE: Any = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "font.size": 11,
}

_MAX_MARKED_POINTS = 30  # more markers would hide the curve
_LEAST_SPAN = 0.1  # of an axis, as a share of its values; a narrower one would magnify noise
_Legend = list[tuple[Any, str]]  # what was drawn, and its label


def _dress(ruler: Any, axis: ChartAxis) -> None:
    ruler.set_label_text(axis.label)
    ruler.set_major_formatter(FuncFormatter(lambda value, _: axis.kind.show(value)))
    ruler.set_minor_formatter(NullFormatter())
    if axis.ticks:
        ruler.set_ticks(*zip(*axis.ticks, strict=True))
    ruler.grid(True, alpha=0.3)


def _are_whole(axis: ChartAxis, values: Iterable[float]) -> bool:
    return axis.kind is not PROBABILITY and not axis.log and not any(value % 1 > 0 for value in values)


def _frame(area: Any, panel: Panel) -> None:
    low, high = area.get_ylim()
    if panel.y.log:
        area.set_ylim(top=min(1.0, high))
    elif panel.y.starts_at_zero:
        area.set_ylim(bottom=0)
    elif (lacking := _LEAST_SPAN * abs(high) - (high - low)) > 0:
        top = min(high + lacking / 2, max(high, 1.005) if panel.y.kind is PROBABILITY else math.inf)
        area.set_ylim(top - _LEAST_SPAN * abs(high), top)
    for ruler, axis, values in ((area.xaxis, panel.x, panel.series[0].x), (area.yaxis, panel.y, panel.series[0].y)):
        if _are_whole(axis, values):
            ruler.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        _dress(ruler, axis)


def _draw_curves(area: Any, panel: Panel) -> _Legend:
    legend = []
    is_sparse = max(len(series.x) for series in panel.series) <= _MAX_MARKED_POINTS
    marker = "o" if is_sparse and not panel.x.ticks else None
    for series in panel.series:
        (line,) = area.plot(series.x, series.y, marker=marker, markersize=4)
        if series.label:
            legend.append((line, series.label))
    if marked := panel.marked:
        size = 40 if len(marked.x) <= _MAX_MARKED_POINTS else 8
        legend.append((area.scatter(marked.x, marked.y, s=size, color="black", zorder=3), marked.label))
    area.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    _frame(area, panel)
    return legend


def _draw_rows(area: Any, panel: Panel) -> _Legend:
    """Bars or intervals, one below the other."""
    values, *bounds = panel.series
    rows = range(len(values.x))
    legend = []
    if panel.style == "bars":
        labels = [panel.y.kind.show(value) for value in values.y]
        colours = [FAILING if fails else _COLOURS[0] for fails in panel.failing]
        area.bar_label(area.barh(rows, values.y, color=colours or None), labels, padding=3, fontsize="small")
    else:
        margins = [[abs(bound - value) for bound, value in zip(side.y, values.y, strict=True)] for side in bounds]
        legend.append((area.errorbar(values.y, rows, xerr=margins, fmt="o", capsize=4), "simulated, 95% interval"))
    area.set_yticks(rows, values.x)
    area.set_ylim(len(rows) - 0.4, -0.6)
    area.margins(x=0.12)
    area.xaxis.set_major_locator(MaxNLocator(6, integer=_are_whole(panel.y, values.y)))
    _dress(area.xaxis, panel.y)
    return legend


def _draw(area: Any, panel: Panel) -> None:
    if panel.style == "curves":
        legend = _draw_curves(area, panel)
        draw_line = area.axhline
    else:
        legend = _draw_rows(area, panel)
        draw_line = area.axvline
    meaning = "formula" if panel.style == "intervals" else "target"
    for target in panel.targets:
        line = draw_line(target, color="0.25", linestyle="--", linewidth=1)
        legend.append((line, f"{meaning} {panel.y.kind.show(target)}"))
    if any(panel.failing):
        legend.append((Patch(color=FAILING), "misses its target"))
    area.set_title(panel.title, loc="left")
    if legend:
        area.legend(*zip(*legend, strict=True), loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


@contextmanager
def styled() -> Iterator[None]:
    """A glyph that the font lacks is no reason to print a warning."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield


class _ShownFigure(Figure):
    """A notebook shows a figure by itself only if pyplot made it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def figure_of(chart: Chart) -> Figure:
    heights = [
        (3 if chart[1:] else 4.5) if panel.style == "curves" else 1.3 + 0.3 * len(panel.series[0].x) for panel in chart
    ]
    with styled():
        figure = _ShownFigure((9, sum(heights)), layout="constrained")
        for area, panel in zip(figure.subplots(len(chart), squeeze=False).ravel(), chart, strict=True):
            _draw(area, panel)
    return figure


def write(chart: Chart, file: IO[bytes], format: str) -> None:
    with styled():
        figure_of(chart).savefig(file, format=format, dpi=110)
