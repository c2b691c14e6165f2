"""An answer as a sentence quotes it: its figures with their units, and its rows by their names."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

from teletraffic.results.cells import shown, with_unit
from teletraffic.results.tables import Sheet, Table, length
from teletraffic.results.verdicts import targets_of, worst_first

_NAMED = 3  # rows, in one sentence


class Sentence(NamedTuple):
    text: str
    is_bad: bool = False  # whether it tells of something that fails


def counted(count: float, noun: str) -> str:
    """`noun` is a plural, such as links or classes."""
    singular = {"people": "person", "classes": "class"}.get(noun, noun.removesuffix("s"))
    return f"1 {singular}" if count == 1 else f"{round(count, 2):,.12g} {noun}"


def in_words(date: str) -> str:
    day = datetime.date.fromisoformat(date)
    return f"{day.day} {day:%B %Y}"


class Facts:
    """One table of one case."""

    def __init__(self, sheet: Sheet, table: Table) -> None:
        self.sheet = sheet
        self._table = table
        self.rows = range(length(table))
        self._naming = sheet.naming(table)

    def __contains__(self, column: object) -> bool:
        """Whether the model has filled that column."""
        cells = () if column in self.sheet.kept else self._table.get(str(column), ())
        return any(cell is not None for cell in cells)

    def __getitem__(self, column: str) -> list[Any]:
        is_own = column in self._table and column not in self.sheet.kept
        return self._table[column] if is_own else [None] * len(self.rows)

    @property
    def columns(self) -> list[str]:
        return [name for name in self._table if name in self]

    @property
    def targets(self) -> dict[str, str]:
        return targets_of(self.columns)

    def say(self, column: str, row: int = 0) -> str:
        return self.spell(column, self[column][row])

    def spell(self, column: str, value: Any) -> str:
        """Any value, in the unit of a column."""
        return with_unit(value, self.sheet.kinds.get(column))

    def total(self, column: str) -> float:
        return math.fsum(cell for cell in self[column] if cell is not None)

    def filled(self, column: str) -> list[int]:
        return [row for row, cell in enumerate(self[column]) if cell is not None]

    def where(self, column: str, value: Any) -> list[int]:
        return [row for row, cell in enumerate(self[column]) if cell == value]

    def highest(self, column: str) -> int:
        return max(self.filled(column), key=self[column].__getitem__)

    def worst_first(self, rows: Iterable[int]) -> list[int]:
        return list(filter(set(rows).__contains__, worst_first(self.sheet, self._table)))

    def name(self, row: int) -> str:
        """Empty if nothing names the row."""
        keys = (key for key in self.sheet.layout.keys if key != "year")
        cells = (self._table[name][row] for name in dict.fromkeys([*self._naming, *keys]) if name in self._table)
        return " ".join(shown(cell, None) for cell in cells if cell not in (None, "", "all"))

    def label(self, row: int) -> str:
        return self.name(row) or f"row {row + 1:,}"

    def labels(self, rows: Sequence[int]) -> str:
        *first, last = list(dict.fromkeys(map(self.label, rows)))
        if len(first) > _NAMED:
            first, last = first[:_NAMED], f"{len(first) + 1 - _NAMED:,} more"
        return f"{', '.join(first)} and {last}" if first else last


class Case(NamedTuple):
    """The answer for one value of each swept input. It may be of all the rows of a sheet."""

    tables: Mapping[str, Facts]
    solved: str
    has_rows: bool  # of a sheet
    today: str
    given: Set[str]  # the names of the inputs

    @property
    def first(self) -> Facts:
        return next(iter(self.tables.values()))

    def having(self, column: str) -> Facts | None:
        """The first table with that column."""
        return next((facts for facts in self.tables.values() if column in facts), None)
