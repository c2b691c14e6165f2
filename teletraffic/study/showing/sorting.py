"""Rows in order of one column, the most urgent first."""

import math
from typing import Any, NamedTuple

from teletraffic.errors import FieldError, LimitError
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet, as_list, length
from teletraffic.results.verdicts import is_worse_when_low, worst_first
from teletraffic.study.solving.gathering import MAX_GATHERED_ROWS

_DIRECTIONS = {"asc": False, "desc": True}


class SortOrder(NamedTuple):
    column: str
    is_falling: bool | None  # None for the most urgent first


def order_of(text: str) -> SortOrder:
    column, _, direction = text.rpartition(":")
    if direction.lower() in _DIRECTIONS:
        return SortOrder(column, _DIRECTIONS[direction.lower()])
    if not text:
        raise FieldError("sort", "name a column")
    return SortOrder(text, None)


def _keys(cells: list[Any]) -> list[Any]:
    """The keys to sort by, with None for an empty cell.

    A column that was passed through is text, but may hold only numbers.
    """
    cells = [None if cell == "" or cell != cell else cell for cell in cells]
    try:
        numbers = [None if cell is None else float(cell) for cell in cells]
    except ValueError:
        return [None if cell is None else str(cell).casefold() for cell in cells]
    return [None if number is None or math.isnan(number) else number for number in numbers]


def sorted_by(sheet: Sheet, column: str, is_falling: bool | None) -> Sheet:
    """Of rows that tie the worse comes first, and those with an empty cell come last."""
    table: dict[str, list[Any]] = {name: [] for name in dict.fromkeys([*sheet.columns, column])}
    for chunk in sheet.chunks:
        for name, cells in table.items():
            cells += as_list(chunk[name])
        if len(table[column]) > MAX_GATHERED_ROWS:
            raise LimitError(f"`sort` has more than the limit of {MAX_GATHERED_ROWS:,} rows; sort them elsewhere")
    keys = _keys(table[column])
    by_badness = worst_first(sheet, table)
    filled = [row for row in by_badness if keys[row] is not None]
    if is_falling is None:
        are_numbers = bool(filled) and isinstance(keys[filled[0]], float)
        is_falling = are_numbers and not is_worse_when_low(column)
    rows = sorted(filled, key=keys.__getitem__, reverse=is_falling)
    rows += [row for row in by_badness if keys[row] is None]
    return sheet._replace(chunks=[{name: list(map(cells.__getitem__, rows)) for name, cells in table.items()}])


def first_rows(sheet: Sheet, most: int, remarks: Remarks) -> Sheet:
    """The other rows are still solved, since the exit status and the warnings are of all."""

    chunks = []
    rows = 0
    for chunk in sheet.chunks:
        if rows < most:
            chunks.append({name: cells[: most - rows] for name, cells in chunk.items()})
        rows += length(chunk)
    if rows > most:
        remarks.note(f"`top` keeps {most:,} of the {rows:,} rows")
    return sheet._replace(chunks=chunks)
