"""A report as one HTML page, which loads nothing. The template escapes every text but the pictures, drawn here."""

import io
import re
from collections.abc import Callable, Collection, Sequence
from importlib.resources import files
from typing import IO, Any, NamedTuple

import jinja2

from teletraffic.results.about import About
from teletraffic.results.cells import shown, visible
from teletraffic.results.facts import Sentence
from teletraffic.results.tables import Sheet, Table, length
from teletraffic.version import __version__
from teletraffic.writers.report.meanings import MEANINGS
from teletraffic.writers.tables import views

MAX_ROWS = 2000  # of a table; a browser is slow with more, and nobody reads them
_MANY_COLUMNS = 8  # beyond this, the columns that are the same in every row are stated once
_LONGEST_NAME = 30  # characters; longer text may wrap
_WIDEST = 115  # characters that fit across a sheet of paper
MANY_ROWS = 30  # more than a reader takes in at once
_WARNINGS_AT_THE_TOP = 3


class Picture(NamedTuple):
    caption: str
    svg: str


class Page(NamedTuple):
    about: About
    question: str
    decision: Sequence[Sequence[Sentence]]  # by paragraph
    methods: Sequence[str]  # other than exact
    picture: Picture | str  # or why there is none
    sheets: Sequence[Sheet]
    assumptions: Sequence[str]


def picture(caption: str, draw: Callable[[IO[bytes]], None]) -> Picture:
    """`draw` writes an SVG file, of which a page needs neither the heading nor the addresses."""
    file = io.BytesIO()
    draw(file)
    svg = file.getvalue().decode()
    size = re.search(r'<svg [^>]*(viewBox="[^"]*")', svg)
    assert size
    return Picture(caption, f"<svg {size[1]}>{svg.partition('</metadata>')[2]}")


class _PageTable(NamedTuple):
    title: str
    rows: int
    listed: int
    constants: list[views.ShownColumn]
    parts: list[list[views.ShownColumn]]  # each of which fits across the page
    totals: dict[str, str]
    solved: str | None


def _width(column: views.ShownColumn) -> int:
    return min(_LONGEST_NAME, max(map(len, [*column.heading.split(), *column.cells]))) + 3


def _parts(columns: Sequence[views.ShownColumn], naming: Collection[str]) -> list[list[views.ShownColumn]]:
    """A table that is too wide goes on below itself, with the columns that name its rows."""
    repeated = [column for column in columns[:2] if column.name in naming] or list(columns[:1])
    parts: list[list[views.ShownColumn]] = [[]]
    for column in columns:
        if len(parts[-1]) > len(repeated) and sum(map(_width, [*parts[-1], column])) > _WIDEST:
            parts.append(list(repeated))
        parts[-1].append(column)
    return parts


def _totals(sheet: Sheet, whole: Table) -> dict[str, str]:
    names = (name for name in sheet.layout.totals if name in whole and name not in sheet.kept)
    return {name: shown(sum(filter(None, whole[name])), sheet.kinds.get(name)) for name in names}


def rows_listed(sheet: Sheet) -> int:
    return min(MAX_ROWS, sheet.most_rows or MAX_ROWS)


def _table(sheet: Sheet) -> _PageTable:
    whole = views.informative(sheet).whole()
    first_rows = {name: cells[: rows_listed(sheet)] for name, cells in whole.items()}
    columns = views.readable(sheet._replace(columns=list(whole), chunks=[first_rows]))
    rows = length(whole)
    totals = _totals(sheet, whole)
    constants = []
    if rows == 1:
        constants = columns
    elif len(columns) > _MANY_COLUMNS:
        apart = (sheet.solved, *sheet.layout.value_columns, *sheet.layout.essential, *totals)
        alike = (each for each in columns[1:] if len(set(whole[each.name])) == 1)
        constants = [each for each in alike if each.name not in apart and not each.failing]
    varying = [column for column in columns if column not in constants]
    parts = _parts(varying, {*sheet.kept, *sheet.swept, *sheet.layout.keys})
    return _PageTable(
        visible(sheet.name).replace("_", " "), rows, rows_listed(sheet), constants, parts, totals, sheet.solved
    )


def _safe(value: Any) -> Any:
    return visible(value, keep="\n") if type(value) is str else value


def render(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True, finalize=_safe, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    own = {
        name: sheet.label_of(name)
        for sheet in page.sheets
        for name in views.informative(sheet).columns
        if name not in sheet.kept
    }
    meanings = [(label, meaning) for name, label in own.items() if (meaning := MEANINGS.get(label, MEANINGS.get(name)))]
    answer, *others = map(_table, page.sheets)
    by_length = sorted(others, key=lambda table: table.rows)
    summaries = [table for table in by_length if table.rows <= MANY_ROWS < answer.rows]
    return (
        template.render(
            page=page,
            about=page.about,
            tables=[*summaries, answer, *by_length[len(summaries) :]],
            meanings=meanings,
            longest_name=_LONGEST_NAME,
            first_warnings=_WARNINGS_AT_THE_TOP,
            version=__version__,
        )
        + "\n"
    )
