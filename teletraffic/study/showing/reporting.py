"""What goes on the page that reports a study."""

import datetime
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from teletraffic.errors import TeletrafficError
from teletraffic.models import catalogue
from teletraffic.models.assumptions import ASSUMPTIONS
from teletraffic.models.core.problem import Problem
from teletraffic.results.cells import shown
from teletraffic.results.layouts import Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import NetworkMap, Sheet, length
from teletraffic.study.inputs.scenarios import Outline
from teletraffic.study.inputs.sweeps import Axis
from teletraffic.study.showing import drawing
from teletraffic.writers.report import findings, page

_LISTED_VALUES = 5
_OF_DISTRIBUTION = "The share of the time for which so much is in use, or waiting."
_NO_MATPLOTLIB = "the report has no chart, since matplotlib is not installed; pip install matplotlib adds it"


class Study(NamedTuple):
    """A question as it was asked, and its answer."""

    model: type[Problem]
    axes: Sequence[Axis]
    files: Sequence[tuple[str, str]]  # what each is, and its name
    made_by: str
    outline: Outline
    sheets: Sequence[Sheet]  # in memory
    drawn: Sheet | None
    map: NetworkMap | None


def table_to_draw(model: type[Problem], outline: Outline, asked: str | None) -> str:
    """An answer of one row has no curve, so its distribution is drawn, if it has one."""
    name = drawing.table_to_draw(model, outline, asked)
    if outline.is_single and not model.layout(name).keys:
        return next((layout.name for layout in model.TABLES if layout.style is Style.DISTRIBUTION), name)
    return name


def _picture(study: Study, remarks: Remarks) -> page.Picture | str:
    if not drawing.can_draw_pictures():
        remarks.note(_NO_MATPLOTLIB)
        return f"T{_NO_MATPLOTLIB[1:]}."
    from teletraffic.writers.pictures import map_file, plot_file

    try:
        if study.map and study.map.links:
            network = map_file.checked(study.map)
            return page.picture(
                f"The {network.measure} of each link. The highest are numbered.",
                partial(map_file.draw, network, format="svg"),
            )
    except TeletrafficError as error:
        remarks.note(f"the report has no map: {error}")
    try:
        chart = drawing.chart_of(study.model, study.drawn, study.outline, None) if study.drawn else None
    except TeletrafficError:  # there is nothing worth drawing
        chart = None
    if not chart:
        return ""
    assert study.drawn
    is_distribution = study.drawn.layout.style is Style.DISTRIBUTION
    return page.picture(_OF_DISTRIBUTION if is_distribution else "", partial(plot_file.write, chart, format="svg"))


def _given(axis: Axis, sheets: Sequence[Sheet]) -> tuple[str, str]:
    kind = sheets[0].kinds.get(axis.column, axis.kind)
    ends = axis.values if len(axis.values) <= _LISTED_VALUES else [axis.values[0], axis.values[-1]]
    texts = [shown(value if isinstance(value, int | float) else str(value), kind) for value in ends]
    unit = f" {kind.unit}" if kind and kind.unit else ""
    values = (
        ", ".join(texts) + unit if ends is axis.values else f"{' to '.join(texts)}{unit} ({len(axis.values):,} values)"
    )
    return axis.column if axis.keys else axis.column.replace("_", " "), values


def _approximations(study: Study) -> list[str]:
    cells = (cell for sheet in study.sheets if "method" not in sheet.kept for cell in sheet.whole().get("method", ()))
    return [method for method in dict.fromkeys(cells) if method and method not in study.model.subject().EXACT_METHODS]


def _question(study: Study, command: str) -> str:
    if study.model.QUESTION:
        return study.model.QUESTION
    if findings.is_audit(study.sheets):
        return catalogue.AUDIT_QUESTION
    return catalogue.QUESTIONS_BY_UNKNOWN.get(study.sheets[0].solved or "", catalogue.MODELS[command].question)


def render(study: Study, shown: Sequence[Sheet], remarks: Remarks, spell: Callable[[str], str] = str) -> str:
    """`shown` are the tables as they are to be laid out, and `spell` words the remarks for whoever asked."""
    model = study.model.subject()
    command = catalogue.command_of(model)
    picture = _picture(study, remarks)
    for sheet in shown:
        if (rows := length(sheet.whole())) > page.MAX_ROWS:
            remarks.note(f"the report has the first {page.MAX_ROWS:,} of the {rows:,} rows of {sheet.name}")
    return page.render(
        page.Page(
            _question(study, command),
            command,
            findings.findings(study.sheets),
            [*study.files, *(_given(axis, study.sheets) for axis in study.axes)],
            _approximations(study),
            picture,
            shown,
            ASSUMPTIONS.get(command) or [inspect.cleandoc(model.__doc__ or "")],
            list(map(spell, remarks.warnings)),
            list(map(spell, remarks.notes)),
            study.made_by,
            datetime.date.today().isoformat(),
        )
    )
