"""A chart in characters: curves by plotext, and bars and intervals a line each."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import IO

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from teletraffic.writers.pictures.charts import Chart, ChartAxis, Panel
from teletraffic.writers.tables.terminal import Screen

_MARKERS = "•x+o#*@%=~"
_MARK = "█"
_COLOURS = ("cyan", "yellow", "green", "magenta", "bright_black", "blue")
_IN_ASCII = str.maketrans("─│┌┐└┘├┤┬┴┼█●•", "-|+++++++++#o.")
_HEIGHT = 20
_MAX_POINTS = 2000


def _show(line: Text, console: Console) -> None:
    if console.options.ascii_only:
        line.plain = line.plain.translate(_IN_ASCII)
    console.print(line, soft_wrap=True)


def _scaled(axis: ChartAxis, values: list[float]) -> list[float]:
    return [math.log10(value) for value in values] if axis.log else values


def _ticks(axis: ChartAxis, values: list[float]) -> tuple[list[float], list[str]]:
    """Round positions on an axis whose values are already scaled."""
    if axis.ticks:
        return [index for index, _ in axis.ticks], [label for _, label in axis.ticks]
    low, high = min(values), max(values)
    rough = (high - low) / 6 or abs(high) or 1
    step = next(step for factor in (1, 2, 5, 10) if (step := factor * 10.0 ** math.floor(math.log10(rough))) >= rough)
    step = max(step, 1) if axis.log and high - low > 1.5 else step
    indices = [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)] or [
        low
    ]
    return indices, [axis.kind.show(10**index if axis.log else index) for index in indices]


def _pieces(x: list[float], y: list[float]) -> Iterator[list[tuple[float, float]]]:
    """The stretches of a curve between its gaps. Of many points, the highest of each few are kept."""
    stride = 1 + len(x) // _MAX_POINTS
    for is_gap, run in groupby(zip(x, y, strict=True), lambda point: math.isnan(point[1])):
        points = [] if is_gap else list(run)
        if points:
            yield [max(points[first : first + stride], key=itemgetter(1)) for first in range(0, len(points), stride)]


def _curves(panel: Panel, console: Console) -> None:
    import plotext

    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.clear()
    figure.plot_size(max(30, min(console.width, 120)), _HEIGHT)
    across: list[float] = []
    up = _scaled(panel.y, list(panel.targets))
    for target in up:
        figure.line(target)
    for series, marker in zip(panel.series, _MARKERS, strict=False):
        x = _scaled(panel.x, series.x)
        y = _scaled(panel.y, series.y)
        for piece in _pieces(x, y):
            figure.draw(figure.signal(*map(list, zip(*piece, strict=True)), marker=marker).lines())
        across = across + x
        up = up + [value for value in y if not math.isnan(value)]
    if marked := panel.marked:
        figure.draw(figure.signal(marked.x, marked.y, marker=_MARK))
    for name, axis, values in (("x", panel.x, across), ("y", panel.y, up)):
        values = [*values, 0.0] if axis.starts_at_zero or not values else values
        if min(values) < max(values):
            figure.ruler(name).lim(min(values), max(values))
        figure.ruler(name).ticks(*_ticks(axis, values))
    figure.label(panel.x.label)
    lines = plotext.uncolorize(figure.build().string()).rstrip().split("\n")
    legend = [
        f"{marker} {series.label}" for series, marker in zip(panel.series, _MARKERS, strict=False) if series.label
    ]
    legend += [f"{_MARK} {marked.label}"] if marked else []
    legend += [f"─ target {panel.y.kind.show(target)}" for target in panel.targets]
    for line in [*lines, *legend]:
        text = Text(line.rstrip())
        for marker, colour in zip(_MARKERS[: len(panel.series)], _COLOURS, strict=False):
            text.highlight_regex(f"^[{marker}] .*" if line in legend else f"[{marker}](?=.*[│┤]$)", colour)
        _show(text, console)


def _lines(panel: Panel, console: Console) -> None:
    first = panel.series[0]
    show = panel.y.kind.show
    values = [*(value for series in panel.series for value in series.y), *panel.targets]
    low = 0.0 if panel.style == "bars" else min(values)
    high = max(values)
    indent = min(max(map(cell_len, first.x)), console.width // 3)
    digits = max(len(show(value)) for value in first.y)
    width = max(10, min(console.width, 120) - indent - digits - 3)

    def column(value: float) -> int:
        return round((value - low) / (high - low or 1) * (width - 1))

    for index, (label, value) in enumerate(zip(first.x, first.y, strict=True)):
        cells = [" "] * width
        start, stop = (
            (0, column(value) + (value > 0))
            if panel.style == "bars"
            else (column(panel.series[1].y[index]), column(panel.series[2].y[index]) + 1)
        )
        cells[start:stop] = ("█" if panel.style == "bars" else "─") * (stop - start)
        for target in panel.targets:
            cells[column(target)] = "┼" if cells[column(target)] == "─" else "│"
        if panel.style == "intervals":
            cells[column(value)] = "●"
        bar = "".join(cells), _COLOURS[0]
        _show(Text.assemble(set_cell_size(label, indent), " ", bar, " ", show(value).rjust(digits)), console)
    for target in panel.targets:
        legend = (
            f"│ formula {show(target)}   ─●─ simulated, 95% interval"
            if panel.style == "intervals"
            else f"│ target {show(target)}"
        )
        _show(Text(legend, "dim"), console)


def write(chart: Chart, file: IO[str]) -> None:
    console = Screen(file)
    for panel in chart:
        console.print(Text("\n" + panel.title, "bold"))
        (_curves if panel.style == "curves" else _lines)(panel, console)
