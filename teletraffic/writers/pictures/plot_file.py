"""A chart as a picture, by matplotlib."""

import warnings
from typing import IO, Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from teletraffic.writers.pictures.charts import Chart, ChartAxis, Panel

# Users' names are text, never TeX.
STYLE: Any = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",
    "axes.axisbelow": True,
}

_MAX_MARKED_POINTS = 30  # more markers would hide the curve
_Legend = list[tuple[Any, str]]  # what was drawn, and its label


def _dress(ruler: Any, axis: ChartAxis) -> None:
    ruler.set_label_text(axis.label)
    ruler.set_major_formatter(FuncFormatter(lambda value, _: axis.kind.show(value)))
    ruler.set_minor_formatter(NullFormatter())
    if axis.ticks:
        ruler.set_ticks(*zip(*axis.ticks, strict=True))
    ruler.grid(True, alpha=0.3)


def _draw_curves(area: Any, panel: Panel) -> _Legend:
    legend = []
    marker = "o" if max(len(series.x) for series in panel.series) <= _MAX_MARKED_POINTS else None
    for series in panel.series:
        (line,) = area.plot(series.x, series.y, marker=marker, markersize=4)
        if series.label:
            legend.append((line, series.label))
    if marked := panel.marked:
        legend.append((area.scatter(marked.x, marked.y, s=30, color="black", zorder=3), marked.label))
    area.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    if panel.y.log:
        area.set_ylim(top=min(1.0, area.get_ylim()[1]))
    if panel.y.starts_at_zero:
        area.set_ylim(bottom=0)
    if not panel.x.log and not any(value % 1 for value in panel.series[0].x):
        area.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    _dress(area.xaxis, panel.x)
    _dress(area.yaxis, panel.y)
    return legend


def _draw_rows(area: Any, panel: Panel) -> _Legend:
    """Bars or intervals, one below the other."""
    values, *bounds = panel.series
    rows = range(len(values.x))
    legend = []
    if panel.style == "bars":
        labels = [panel.y.kind.show(value) for value in values.y]
        area.bar_label(area.barh(rows, values.y), labels, padding=3, fontsize="small")
    else:
        margins = [[abs(bound - value) for bound, value in zip(side.y, values.y, strict=True)] for side in bounds]
        legend.append((area.errorbar(values.y, rows, xerr=margins, fmt="o", capsize=4), "simulated, 95% interval"))
    area.set_yticks(rows, values.x)
    area.set_ylim(len(rows) - 0.4, -0.6)
    area.margins(x=0.12)
    area.xaxis.set_major_locator(MaxNLocator(6))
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
    area.set_title(panel.title, loc="left")
    if legend:
        area.legend(*zip(*legend, strict=True), loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def write(chart: Chart, file: IO[bytes], format: str) -> None:
    heights = [
        (3 if chart[1:] else 4.5) if panel.style == "curves" else 1.3 + 0.3 * len(panel.series[0].x) for panel in chart
    ]
    # A glyph that the font lacks is no reason to print a warning.
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure((9, sum(heights)), layout="constrained")
        for area, panel in zip(figure.subplots(len(chart), squeeze=False).ravel(), chart, strict=True):
            _draw(area, panel)
        figure.savefig(file, format=format, dpi=110)
