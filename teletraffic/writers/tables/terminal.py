"""Tables for people: rounded, with units, and never cut.

A table that is too wide first gives up the columns that are the same in every row, which are stated once. Then it
leaves out its spare columns, and if that is not enough it turns vertical.
"""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import IO, NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from teletraffic.errors import listed
from teletraffic.results.cells import visible
from teletraffic.results.tables import Sheet
from teletraffic.writers.tables import views

_NARROWEST_TEXT = 24
_BOLD = Style(bold=True)
_FAILING = Style(bold=True, color="red")
_MARK = "*"


class Screen(Console):
    def __init__(self, file: IO[str]) -> None:
        super().__init__(file=file, highlight=False, force_jupyter=False)  # in a notebook, rich would not use the file

    def on_broken_pipe(self) -> None:
        """Rich would exit with status 1, which here means that there is no answer."""
        raise BrokenPipeError


class _FittedColumn:
    def __init__(self, sheet: Sheet, column: views.ShownColumn) -> None:
        name = self.name = column.name
        self.cells = column.cells
        self.unit = column.unit
        self.is_text = column.is_text
        self.with_unit = column.with_unit
        self.solved = name == sheet.solved
        self.is_answer = name in views.answer_columns(sheet) and name not in sheet.layout.totals  # or it would seem one
        self.stays = name in (*sheet.layout.value_columns, sheet.layout.quantity_column, *sheet.layout.essential)
        self.words = [column.label] if self.is_text else column.label.replace("_", " ").split(" ")
        self._failing = column.failing
        if self.solved:
            self.words[-1] += _MARK
        widest = max(map(cell_len, self.cells), default=0)
        # Prose and long routes may wrap; numbers and short names may not.
        self.minimum = max([min(widest, _NARROWEST_TEXT) if self.is_text else widest, *map(cell_len, self.heading)])
        self.width = max(widest, self.minimum)

    def style_of(self, row: int) -> Style | None:
        return _FAILING if row in self._failing else _BOLD if self.solved else None

    @property
    def heading(self) -> list[str]:
        return [*self.words, *([f"({self.unit})"] if self.unit else [])]


class _Grid(NamedTuple):
    """Columns side by side. Rich's own table takes seconds to lay out a few thousand rows."""

    columns: Sequence[_FittedColumn]
    widths: Sequence[int]
    gap: int

    def _line(self, texts: Sequence[str], styles: Sequence[Style | None]) -> Iterator[Segment]:
        for place, (column, width, text, style) in enumerate(
            zip(self.columns, self.widths, texts, styles, strict=True)
        ):
            padding = " " * (width - cell_len(text))
            yield Segment(" " * self.gap * bool(place) + (text + padding if column.is_text else padding + text), style)
        yield Segment.line()

    def segments(self, console: Console) -> Iterator[Segment]:
        columns = self.columns
        for words in reversed(list(zip_longest(*(column.heading[::-1] for column in columns), fillvalue=""))):
            yield from self._line(words, [_BOLD] * len(columns))
        rule = "-" if console.options.ascii_only else "─"
        yield Segment(rule * (sum(self.widths) + self.gap * (len(columns) - 1)) + "\n")
        for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
            styles = [column.style_of(row) for column in columns]
            folded = (_folded(cell, width, console) for cell, width in zip(cells, self.widths, strict=True))
            for texts in zip_longest(*folded, fillvalue=""):
                yield from self._line(texts, styles)


def _folded(cell: str, width: int, console: Console) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    return [line.plain.rstrip() for line in Text(cell).wrap(console, width, overflow="fold")]


def _horizontal(columns: Sequence[_FittedColumn], width: int, gap: int) -> _Grid | None:
    spare = width - sum(column.minimum + gap for column in columns) + gap
    if spare < 0:
        return None
    widths = []
    for column in columns:
        widths.append(min(column.width, column.minimum + spare))
        spare -= widths[-1] - column.minimum
    return _Grid(columns, widths, gap)


def _wrapped(text: str, indent: int, width: int) -> str:
    lines = textwrap.wrap(text, max(width - indent, _NARROWEST_TEXT), break_long_words=False, break_on_hyphens=False)
    return f"\n{' ' * indent}".join(lines) if cell_len(text) > width - indent else text


def _vertical(columns: Sequence[_FittedColumn], rows: int, width: int) -> Iterator[Segment]:
    """A line for each column, with as many rows side by side as fit. Prose wraps at words."""
    labels = [" ".join(column.words) for column in columns]
    indent = max(map(cell_len, labels)) + 2
    pitch = max(cell_len(column.with_unit(row)) for column in columns for row in range(rows)) + 2
    abreast = max(1, (width - indent + 2) // pitch)
    for first in range(0, rows, abreast):
        if first:
            yield Segment.line()
        for label, column in zip(labels, columns, strict=True):
            end = indent
            filled = [row for row in range(first, min(rows, first + abreast)) if column.cells[row]]
            if filled:
                yield Segment(label + " " * (indent - cell_len(label)), _BOLD)
            for row in filled:
                start = indent + pitch * (row - first)
                cell = _wrapped(column.with_unit(row), indent, width) if column.is_text else column.with_unit(row)
                yield Segment(" " * (start - end) + cell, column.style_of(row))
                end = start + cell_len(cell)
            if filled:
                yield Segment.line()


def _fitted(columns: Sequence[_FittedColumn], spare: Sequence[str], width: int) -> tuple[_Grid | None, list[str]]:
    """The table, if it fits once some of the `spare` columns are left out; and which those are."""
    for count in range(len(spare) + 1):
        kept = [column for column in columns if column.name not in spare[:count]]
        if table := _horizontal(kept, width, 2) or _horizontal(kept, width, 1):
            return table, [column.name for column in columns if column not in kept]
    return None, []


def _in_every_row(columns: Sequence[_FittedColumn], width: int) -> Text:
    # No line breaks at a null, so a label stays with its value.
    pairs = (f"{' '.join(column.words)} {column.with_unit(0)}".replace(" ", "\0") for column in columns)
    line = textwrap.fill(f"in every row: {', '.join(pairs)}", width, break_long_words=False, break_on_hyphens=False)
    return Text(line.replace("\0", " "))


def _lay_out(columns: list[_FittedColumn], spare: Sequence[str], console: Console) -> list[str]:
    """Returns the columns that there was no room for."""
    rows = len(columns[0].cells)
    width = console.width
    constant: list[_FittedColumn] = []
    left_out: list[str] = []
    table = _horizontal(columns, width, 2)
    if table is None and rows > 1:
        # A simulation's formula stays beside the values that it is compared with, and an order's cost beside the order.
        constant = [column for column in columns[1:] if len(set(column.cells)) == 1 and not column.stays]
        columns = [column for column in columns if column not in constant]
        table, left_out = _fitted(columns, spare, width)

    if answers := [column for column in constant if column.is_answer]:
        console.print(Segments(_vertical(answers, 1, width)), crop=False)
        console.line()
    if table is not None:
        console.print(Segments(table.segments(console)), crop=False)
    elif rows:
        console.print(Segments(_vertical(columns, rows, width)), crop=False)
    if others := [column for column in constant if not column.is_answer]:
        console.print(_in_every_row(others, width), soft_wrap=True)
    if left_out:
        console.print(Text(f"no room for {visible(listed(left_out, 6))}; a wider window or CSV has them", "dim"))
    return left_out


def write(sheets: Sequence[Sheet], file: IO[str]) -> None:
    console = Screen(file)
    marked = False
    for number, sheet in enumerate(sheets):
        columns = [_FittedColumn(sheet, column) for column in views.readable(sheet)]
        if len(sheets) > 1 or sheet.name.startswith(f"{sheet.solved} by "):
            if number:
                console.line()
            console.print(Text(visible(sheet.name).replace("_", " "), "bold underline"))
        left_out = _lay_out(columns, sheet.layout.spare, console)
        marked = marked or any(column.solved and column.name not in left_out for column in columns)
    if marked:
        console.print(Text(f"{_MARK} solved for", "dim"))
