"""A report as one HTML page, which loads nothing. The template escapes every text but the pictures, drawn here."""

import io
import re
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import IO, Any, NamedTuple

import jinja2

from teletraffic.results.cells import visible
from teletraffic.results.tables import Sheet, length
from teletraffic.version import __version__
from teletraffic.writers.report.findings import Finding
from teletraffic.writers.report.meanings import MEANINGS
from teletraffic.writers.tables import views

MAX_ROWS = 2000  # of a table; a browser is slow with more, and nobody reads them
_MANY_COLUMNS = 8  # beyond this, the columns that are the same in every row are stated once
_LONGEST_NAME = 30  # characters; longer text may wrap
_WIDEST_UPRIGHT = 125  # characters that fit across a sheet of paper


class Picture(NamedTuple):
    caption: str
    svg: str


class Page(NamedTuple):
    question: str
    model: str
    findings: Sequence[Finding]
    given: Sequence[tuple[str, str]]
    methods: Sequence[str]  # other than exact
    picture: Picture | str  # or why there is none
    sheets: Sequence[Sheet]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    notes: Sequence[str]
    made_by: str
    date: str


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
    constants: list[views.ShownColumn]
    columns: list[views.ShownColumn]
    solved: str | None

    @property
    def is_wide(self) -> bool:
        widths = (max(map(len, [*column.label.split(), *column.cells])) for column in self.columns)
        return sum(min(width, _LONGEST_NAME) + 3 for width in widths) > _WIDEST_UPRIGHT

    def lines(self) -> list[list[tuple[views.ShownColumn, str]]]:
        return [
            list(zip(self.columns, cells, strict=True))
            for cells in zip(*(each.cells for each in self.columns), strict=True)
        ]


def _table(sheet: Sheet) -> _PageTable:
    whole = views.informative(sheet).whole()
    first_rows = {name: cells[:MAX_ROWS] for name, cells in whole.items()}
    columns = views.readable(sheet._replace(columns=list(whole), chunks=[first_rows]))
    rows = length(whole)
    constants = []
    if rows == 1:
        constants = columns
    elif len(columns) > _MANY_COLUMNS:
        apart = (sheet.solved, *sheet.layout.value_columns)
        constants = [each for each in columns[1:] if len(set(whole[each.name])) == 1 and each.name not in apart]
    varying = [column for column in columns if column not in constants]
    return _PageTable(visible(sheet.name).replace("_", " "), rows, constants, varying, sheet.solved)


def _safe(value: Any) -> Any:
    return visible(value, keep="\n") if type(value) is str else value


def render(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True, finalize=_safe, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    own = dict.fromkeys(
        name for sheet in page.sheets for name in views.informative(sheet).columns if name not in sheet.kept
    )
    meanings = [(name.replace("_", " "), MEANINGS[name]) for name in own if name in MEANINGS]
    answer, *others = map(_table, page.sheets)
    tables = [answer, *sorted(others, key=lambda table: table.rows)]
    return (
        template.render(
            page=page,
            tables=tables,
            meanings=meanings,
            max_rows=MAX_ROWS,
            longest_name=_LONGEST_NAME,
            version=__version__,
        )
        + "\n"
    )
