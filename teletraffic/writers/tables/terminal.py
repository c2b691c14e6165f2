"""Tables for people: rounded, with units, and never cut.

A table that is too wide first gives up the columns that are the same in every row, which are stated once. Then it
leaves out its spare columns, and if that is not enough it turns vertical.
"""

import textwrap
from collections.abc import Sequence
from typing import IO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from teletraffic.errors import listed
from teletraffic.results.tables import Sheet
from teletraffic.writers.cells import visible
from teletraffic.writers.tables import views

_MAX_STYLED_CELLS = 20_000  # beyond this, rich takes seconds to lay a table out
_NARROWEST_TEXT = 24
_SOLVED = "bold green"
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
        self.style = "red" if name == "error" else ""
        if self.solved:
            self.words[-1] += _MARK
            self.style = _SOLVED
        widest = max(map(cell_len, self.cells), default=0)
        # Prose and long routes may wrap; numbers and short names may not.
        self.minimum = max([min(widest, _NARROWEST_TEXT) if self.is_text else widest, *map(cell_len, self.heading)])
        self.width = max(widest, self.minimum)

    @property
    def heading(self) -> list[str]:
        return [*self.words, *([f"({self.unit})"] if self.unit else [])]


def _horizontal(columns: Sequence[_FittedColumn], width: int, gap: int) -> Table | None:
    spare = width - sum(column.minimum + gap for column in columns) + gap
    if spare < 0:
        return None
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, gap - 1))
    for column in columns:
        room = min(column.width, column.minimum + spare)
        spare -= room - column.minimum
        heading = Text("\n".join(column.heading), column.style)
        table.add_column(
            heading, justify="left" if column.is_text else "right", style=column.style, width=room, overflow="fold"
        )
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table


def _wrapped(text: str, indent: int, width: int) -> str:
    lines = textwrap.wrap(text, max(width - indent, _NARROWEST_TEXT), break_long_words=False, break_on_hyphens=False)
    return f"\n{' ' * indent}".join(lines) if cell_len(text) > width - indent else text


def _vertical(columns: Sequence[_FittedColumn], rows: int, width: int) -> Text:
    """A line for each column, with as many rows side by side as fit. Prose wraps at words."""
    labels = [" ".join(column.words) for column in columns]
    indent = max(map(cell_len, labels)) + 2
    pitch = max(cell_len(column.with_unit(row)) for column in columns for row in range(rows)) + 2
    abreast = max(1, (width - indent + 2) // pitch)
    blocks = []
    for first in range(0, rows, abreast):
        block = Text()
        for label, column in zip(labels, columns, strict=True):
            cells = map(column.with_unit, range(first, min(rows, first + abreast)))
            if line := "".join(cell + " " * (pitch - cell_len(cell)) for cell in cells).rstrip():
                block.append(label + " " * (indent - cell_len(label)), column.style or "bold")
                block.append(_wrapped(line, indent, width) if column.is_text else line, column.style)
                block.append("\n")
        blocks.append(block)
    return Text("\n").join(blocks)


def _unstyled(columns: Sequence[_FittedColumn], file: IO[str]) -> None:
    headings = [" ".join(column.heading) for column in columns]
    widths = [max(column.width, cell_len(heading)) for column, heading in zip(columns, headings, strict=True)]
    for row in (headings, *zip(*(column.cells for column in columns), strict=True)):
        file.write("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) + "\n")


def _fitted(columns: Sequence[_FittedColumn], spare: Sequence[str], width: int) -> tuple[Table | None, list[str]]:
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
        console.print(_vertical(answers, 1, width), soft_wrap=True)
    if table is not None:
        console.print(table)
    elif rows:
        console.print(_vertical(columns, rows, width), soft_wrap=True, end="")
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
        left_out = []
        if len(sheets) > 1 or sheet.name.startswith(f"{sheet.solved} by "):
            if number:
                console.line()
            console.print(Text(visible(sheet.name).replace("_", " "), "bold underline"))
        if sum(len(column.cells) for column in columns) > _MAX_STYLED_CELLS:
            _unstyled(columns, file)
        else:
            left_out = _lay_out(columns, sheet.layout.spare, console)
        marked = marked or any(column.solved and column.name not in left_out for column in columns)
    if marked:
        console.print(Text(f"{_MARK} solved for", "dim"))
