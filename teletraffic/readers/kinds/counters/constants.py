"""The columns whose cell is the same in all the rows of a group, such as a cell's channels."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import NUMBER
from teletraffic.readers.cells.numbers import NO_VALUE, NumberColumn
from teletraffic.readers.columns.vocabulary import CAPACITY, words_of
from teletraffic.readers.files.tables import Grid, Match
from teletraffic.readers.scanning.blocks import Block
from teletraffic.results.remarks import Remarks

_MOST_CHANGES = 10_000  # distinct cells in a capacity column of few groups; with more, it is a measurement
_NONE = -1


class _CellByGroup:
    def __init__(self, is_capacity: bool) -> None:
        self.is_capacity = is_capacity
        self.cells: dict[Any, int] = {}
        self.by_group = np.zeros(0, np.int32)
        self.varies = np.zeros(0, bool)

    def add(self, groups: Array, cells: Array, count: int) -> None:
        """`count` is that of the groups so far."""
        more = count - len(self.by_group)
        self.by_group = np.append(self.by_group, np.full(more, _NONE, np.int32))
        self.varies = np.append(self.varies, np.zeros(more, bool))
        if cells.min(initial=0) == _NONE:
            groups = groups[cells != _NONE]
            cells = cells[cells != _NONE]
        latest = self.by_group.copy()
        latest[groups] = cells
        self.by_group = np.where(self.by_group == _NONE, latest, self.by_group)
        self.varies[groups[self.by_group[groups] != cells]] = True

    @property
    def is_out(self) -> bool:
        """Whether it is no constant, whatever rows follow. A capacity may have changed in some groups."""
        if not self.is_capacity:
            return bool(self.varies.any())
        return bool(self.varies.any()) and len(self.cells) > max(_MOST_CHANGES, 2 * len(self.by_group))


class Constants:
    def __init__(self) -> None:
        self._columns: dict[str, _CellByGroup] = {}
        self._open: dict[int, tuple[_CellByGroup, NumberColumn]] = {}

    def open(self, grid: Grid, indices: Iterable[int]) -> None:
        """Takes the columns of the next file that may be constant."""
        self._open = {}
        for index in indices:
            header = grid.headers[index]
            column = self._columns.setdefault(header, _CellByGroup(bool(words_of(header) & CAPACITY)))
            if header and grid.headers.index(header) == index and not column.is_out:
                self._open[index] = column, NumberColumn(grid, Match(index), Spec(NUMBER))

    @staticmethod
    def _cell(text: str, numbers: NumberColumn) -> Any:
        """A capacity is read again by the next command, which cannot know this file's decimal mark."""
        try:
            number = numbers.value(text)
        except InvalidInputError:
            return text if numbers.mark != "," else re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
        if number >= 2**53:  # a float has lost its last digits
            return text
        return int(number) if number == int(number) else number

    def add(self, block: Block, usable: Array | slice, groups: Array, count: int) -> None:
        """`groups` are those of the `usable` rows."""
        for index, (column, numbers) in list(self._open.items()):
            codes, texts = block.coded(index)
            if column.is_capacity:
                numbers.prepare(texts)
            cells = [self._cell(text, numbers) if column.is_capacity else text for text in texts]
            places = [
                _NONE if text.lower() in NO_VALUE else column.cells.setdefault(cell, len(column.cells))
                for text, cell in zip(texts, cells, strict=True)
            ]
            column.add(groups, np.array(places, np.int32)[codes[usable]], count)
            if column.is_out:
                del self._open[index]

    def finish(self, names: list[str], remarks: Remarks) -> dict[str, list[Any]]:
        found = {}
        for header, column in self._columns.items():
            column.add(np.zeros(0, int), np.zeros(0, np.int32), len(names))
            changed = sorted(names[group] for group in np.flatnonzero(column.varies))
            if column.is_out or column.by_group.max() == _NONE:
                continue
            if len(changed) == len(names):
                remarks.note(f"{quoted(header)} changes from row to row, so it is not passed on")
                continue
            if changed:
                remarks.warn(
                    f"{quoted(header)} changes within {listed(map(quoted, changed), 3)}, and is left empty there;"
                    " `from` can take the time since"
                )
            cells = [*column.cells, None]
            found[header] = [cells[place] for place in np.where(column.varies, _NONE, column.by_group).tolist()]
        return found
