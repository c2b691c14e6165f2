"""What goes on the page that reports a study."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from teletraffic.errors import TeletrafficError
from teletraffic.models import catalogue
from teletraffic.models.assumptions import ASSUMPTIONS
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.dates import dates_after
from teletraffic.results.layouts import Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import NetworkMap, Sheet, length
from teletraffic.results.verdicts import worst_first
from teletraffic.study.inputs.scenarios import Outline, Scenarios
from teletraffic.study.showing import deciding, drawing, given, link_curve
from teletraffic.study.showing.given import Given
from teletraffic.writers.pictures.charts import Chart
from teletraffic.writers.report import page

_AMOUNTS = ("traffic", "channels", "servers", "staff", "capacity", "modules")
_ADDED_OVER_A_SHEET = (*_AMOUNTS, *(f"{name}_needed" for name in _AMOUNTS))
_OF_DISTRIBUTION = "The share of the time for which so much is in use, or waiting."
_NO_MATPLOTLIB = "the report has no chart, since matplotlib is not installed; pip install matplotlib adds it"


class Study(NamedTuple):
    """A question, and its answer."""

    given: Given
    outline: Outline
    sheets: Sequence[Sheet]  # those that a report has by default, in memory
    drawn: Sheet | None
    map: NetworkMap | None
    is_drawn_as_asked: bool = False  # since a table was named
    is_sorted: bool = False


def table_to_draw(model: type[Problem], outline: Outline, asked: str | None) -> str:
    """An answer of one row has no curve, so its distribution is drawn, if it has one."""
    name = drawing.table_to_draw(model, outline, asked)
    if outline.is_single and not model.layout(name).keys:
        return next((layout.name for layout in model.TABLES if layout.style is Style.DISTRIBUTION), name)
    return name


def labelled(study: Study) -> Study:
    """With its columns under the names that the model gives them for a reader."""
    labels = study.given.model.labels(study.sheets[0].whole())
    return study._replace(sheets=[sheet._replace(labels=labels) for sheet in study.sheets])


def chart_of(study: Study) -> tuple[Chart, str]:
    """And its caption. The study is one that is `labelled`."""
    model = study.given.model
    drawn = study.drawn
    if drawn is None:
        return [], ""
    if drawn.layout.style is Style.DISTRIBUTION:
        if issubclass(model, RowProblem) and study.outline.is_single and not study.is_drawn_as_asked:
            inputs = Scenarios(study.given.data, study.given.axes).fixed
            if curve := link_curve.chart_of(model, inputs, study.sheets[0]):
                return curve, ""
        return drawing.chart_of(model, drawn, study.outline, None), _OF_DISTRIBUTION
    if drawn.layout.style is Style.OUTLOOK and not study.is_drawn_as_asked:
        years = drawn.whole()["year"]
        is_of_one = years.count(0) == 1 and len(years) > 1
        drawn = drawn if is_of_one else next(sheet for sheet in study.sheets if sheet.layout.style is Style.BUDGET)
    return drawing.chart_of(model, drawn._replace(labels=study.sheets[0].labels), study.outline, None), ""


def _picture(study: Study, remarks: Remarks) -> page.Picture | str:
    if not drawing.can_draw_pictures():
        remarks.note(_NO_MATPLOTLIB)
        return f"T{_NO_MATPLOTLIB[1:]}."
    from teletraffic.writers.pictures import map_file, plot_file

    is_of_orders = study.drawn and study.drawn.layout.style is Style.OUTLOOK
    try:
        if study.map and study.map.links and not (study.is_drawn_as_asked or is_of_orders):
            network = map_file.checked(study.map)
            return page.picture(
                f"The {network.measure} of each link. The highest are numbered.",
                partial(map_file.draw, network, format="svg"),
            )
    except TeletrafficError as error:
        remarks.note(f"the report has no map: {error}")
    try:
        chart, caption = chart_of(study)
    except TeletrafficError:  # there is nothing worth drawing
        return ""
    return page.picture(caption, partial(plot_file.write, chart, format="svg")) if chart else ""


def _with_dates(sheet: Sheet, today: str) -> Sheet:
    """The years left, as the date on which they end."""
    import numpy as np

    if "years_left" not in sheet.columns or "years_left" in sheet.kept or sheet.solved == "years_left":
        return sheet
    if "date" in sheet.columns and "date" not in sheet.kept:
        return sheet._replace(columns=[name for name in sheet.columns if name != "years_left"])
    table = sheet.whole()
    years = table["years_left"]
    dates = zip(years, dates_after(today, np.array(years, float)), strict=True)
    table["years_left"] = ["already" if left == 0 else date or (left and "never") for left, date in dates]
    return sheet._replace(chunks=[table], labels={**sheet.labels, "years_left": "runs out"})


def _laid_out(sheet: Sheet, study: Study) -> Sheet:
    """A long table with verdicts starts with its worst rows, and a sheet's answers are added up."""
    table = sheet.whole()
    outline = study.outline
    has_own_order = outline.swept or study.is_sorted or "start" in sheet.layout.keys
    if length(table) > page.MANY_ROWS and "meets_target" in table and not has_own_order:
        rows = worst_first(sheet, table)
        table = {name: [cells[row] for row in rows] for name, cells in table.items()}
    totals = () if outline.swept else sheet.layout.totals
    if outline.has_rows and not (outline.swept or sheet.layout.keys or "groups" in table):
        totals = _ADDED_OVER_A_SHEET
    layout = sheet.layout._replace(totals=totals)
    return _with_dates(sheet._replace(layout=layout, chunks=[table], labels=study.sheets[0].labels), outline.today)


def _approximations(study: Study) -> list[str]:
    cells = (cell for sheet in study.sheets if "method" not in sheet.kept for cell in sheet.whole().get("method", ()))
    return [
        method for method in dict.fromkeys(cells) if method and method not in study.given.model.subject().EXACT_METHODS
    ]


def _question(study: Study, command: str) -> str:
    first = study.sheets[0]
    if study.given.model.QUESTION:
        return study.given.model.QUESTION
    if first.solved == first.layout.headline and any("meets_target" in sheet.columns for sheet in study.sheets):
        return catalogue.AUDIT_QUESTION
    return catalogue.QUESTIONS_BY_UNKNOWN.get(first.solved or "", catalogue.MODELS[command].question)


def render(study: Study, shown: Sequence[Sheet], remarks: Remarks, spell: Callable[[str], str] = str) -> str:
    """`shown` are the tables as they are to be laid out, and `spell` words the remarks for whoever asked."""
    model = study.given.model
    study = labelled(study)
    picture = _picture(study, remarks)
    tables = [_laid_out(sheet, study) for sheet in shown]
    for sheet in tables:
        if (rows := length(sheet.whole())) > page.rows_listed(sheet):
            remarks.note(f"the report has the first {page.rows_listed(sheet):,} of the {rows:,} rows of {sheet.name}")
    if any("years_left" in sheet.labels for sheet in tables):
        remarks.note(f"the report's dates count from {study.outline.today}, as if the traffic were that day's")
    about = given.about(study.given, study.sheets[0], remarks, spell)
    return page.render(
        page.Page(
            about,
            _question(study, about.model),
            deciding.paragraphs(model, study.sheets, study.outline, {*study.outline.given, *study.given.columns}),
            _approximations(study),
            picture,
            tables,
            ASSUMPTIONS.get(about.model) or [inspect.cleandoc(model.subject().__doc__ or "")],
        )
    )
