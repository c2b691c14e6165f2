"""Which table of a study is drawn, and as what chart."""

from collections.abc import Sequence
from importlib.util import find_spec

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.models.core.problem import Problem
from teletraffic.results.layouts import FORMULA, Drawn, Layout, Style
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs.scenarios import Outline
from teletraffic.writers import files
from teletraffic.writers.pictures import charts, order_charts, time_charts
from teletraffic.writers.tables import formats


def can_draw_pictures() -> bool:
    return find_spec("matplotlib") is not None


def check_pictures(asked_by: str, otherwise: str = "") -> None:
    if not can_draw_pictures():
        raise InvalidInputError(
            f'{asked_by} needs matplotlib; run pip install matplotlib, or install teletraffic as ".[plot]"{otherwise}'
        )


def check_picture_file(name: str, path: str) -> None:
    if formats.extension_of(path)[1:] not in formats.PICTURES:
        raise FieldError(name, f"{path} should end in .png, .svg or .pdf")
    check_pictures("a map")
    files.check_writable(name, path)


def table_to_draw(model: type[Problem], outline: Outline, shown: str | None) -> str:
    def claims_the_chart(layout: Layout) -> bool:
        if layout.needs and layout.needs not in outline.given:
            return False
        return {
            Drawn.NEVER: False,
            Drawn.WHEN_SHOWN: layout.name == shown,
            Drawn.FOR_ONE_SCENARIO: outline.is_single,
            Drawn.UNLESS_SWEPT: not outline.swept,
            Drawn.ALWAYS: True,
        }[layout.drawn]

    return next(filter(claims_the_chart, model.TABLES), model.TABLES[0]).name


def _drawn_column(model: type[Problem], sheet: Sheet, asked: str | None) -> str:
    if asked is not None and asked in sheet.columns:
        return asked
    if sheet.layout == model.TABLES[0] and sheet.solved is not None and sheet.solved in sheet.columns:
        is_one_for_all = sheet.is_single and sheet.layout.keys and len(set(sheet.whole()[sheet.solved])) == 1
        return sheet.layout.headline if is_one_for_all else sheet.solved
    return sheet.layout.headline


def _sweep_chart(sheet: Sheet, outline: Outline, column: str, labels: Sequence[str]) -> charts.Chart:
    numeric = [axis for axis in outline.swept if axis.is_numeric]
    if numeric:
        across = max(numeric, key=lambda axis: len(axis.values)).column
        return charts.curves(sheet, across, column, [name for name in labels if name != across])
    if outline.is_single and not sheet.layout.keys:
        raise InvalidInputError(
            "`plot` has only one point to draw; sweep an input, as in 1..50, or add `show=distribution`"
        )
    return charts.bars(sheet, labels, column)


def chart_of(model: type[Problem], sheet: Sheet, outline: Outline, column: str | None) -> charts.Chart:
    """`column` is the one that the user asked for, if any."""
    outline = outline.as_in(sheet.layout)
    sheet = sheet._replace(labels=sheet.labels or model.labels(sheet.whole()))
    by_importance = sorted(outline.swept, key=lambda axis: (not axis.is_numeric, -len(axis.values)))
    swept = [axis.column for axis in by_importance]
    labels = [*(sheet.naming(sheet.whole()) or outline.kept[:1]), *swept]
    layout = sheet.layout
    if layout.style is Style.INTERVALS:
        return charts.intervals(sheet, swept)
    if layout.style is Style.BUDGET:
        return order_charts.budget(sheet, swept)
    if layout.style is Style.OUTLOOK:
        return order_charts.outlook(sheet, labels, outline.today)
    if layout.style is Style.PROFILE:
        return time_charts.profile(sheet)
    if layout.style is Style.DAY:
        return time_charts.day(sheet, swept)
    if layout.style is Style.CELL:
        return charts.cell(sheet)
    if layout.style is Style.BESIDE_FORMULA:
        measure = next(name for name in sheet.columns if FORMULA + name in sheet.columns)
        return charts.curves(sheet, layout.keys[0], measure, labels)
    if layout.style is Style.DISTRIBUTION:
        return charts.curves(sheet, layout.keys[0], layout.headline, labels)
    drawn = _drawn_column(model, sheet, column)
    return _sweep_chart(outline.with_given_values(sheet, drawn), outline, drawn, labels)
