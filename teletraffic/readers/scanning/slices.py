"""A stretch of a file's rows: how the engine selects them, and how some of them are had as text."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import IO, Protocol

import numpy as np

from teletraffic.data.engine import literal
from teletraffic.quantities.arrays import Array
from teletraffic.readers.files.parquet import ParquetGrid
from teletraffic.readers.files.tables import Chunk, Grid
from teletraffic.readers.scanning import expressions
from teletraffic.readers.scanning.blocks import Request, Spelling
from teletraffic.readers.scanning.expressions import Scanned

_LONGEST_LINE = 131_072  # beyond this a cell may be too long for Python's reader, which must have the last word
_PIECE = 1 << 20
_NEWLINE = ord("\n")


class Slice(Protocol):
    @property
    def rows(self) -> str:
        """What follows FROM in a query."""

    def has_size(self, size: int) -> bool:
        """Whether the engine, having found so many rows, sees them as we would."""

    def scanned(self, request: Request, detail: object) -> Scanned: ...

    def cell(self, index: int, text: str) -> str: ...

    def chunk_of(self, rows: Sequence[int]) -> Chunk: ...

    def are_blank(self, rows: Array) -> Array: ...


class TextSlice:
    """A file in UTF-8, less its first lines. It is sound if each line that is not empty is one row."""

    def __init__(self, grid: Grid, file: IO[bytes], path: str, skipped: int, first_number: int) -> None:
        """`first_number` is that of the row after the `skipped` lines."""
        self._grid = grid
        self._file = file
        self._path = path
        self._skipped = skipped
        self._first_number = first_number

    @property
    def rows(self) -> str:
        columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(self._grid.headers) + 1))
        return (
            f"read_csv({literal(self._path)}, columns = {{{columns}}}, delim ="
            f" {literal(self._grid.delimiter or chr(9))}, quote = '\"', escape = '\"', skip = {self._skipped}, header ="
            f" false, auto_detect = false, null_padding = true, compression = 'none', max_line_size = {_LONGEST_LINE},"
            f" buffer_size = {8 * _PIECE})"
        )

    def _pieces(self) -> Iterator[tuple[int, Array]]:
        for start in range(0, os.fstat(self._file.fileno()).st_size, _PIECE):
            yield start, np.frombuffer(os.pread(self._file.fileno(), _PIECE, start), np.uint8)

    @cached_property
    def _edges(self) -> Array:
        """Where each line starts, and where the last one ends."""
        starts = [np.flatnonzero(piece == _NEWLINE) + start + 1 for start, piece in self._pieces()]
        edges = np.concatenate([[0], *starts, [os.fstat(self._file.fileno()).st_size]])
        return edges[self._skipped : -1 if edges[-1] == edges[-2] else None]

    def _line(self, line: int) -> bytes:
        start, stop = self._edges[line : line + 2].tolist()
        return os.pread(self._file.fileno(), stop - start, start)

    @cached_property
    def _lines_of_rows(self) -> Array:
        is_row = np.diff(self._edges) > 2
        short = np.flatnonzero(np.diff(self._edges) == 2)
        is_row[short] = [self._line(line) != b"\r\n" for line in short.tolist()]
        is_row[-1:] |= len(is_row) > 0 and not self._line(len(is_row) - 1).endswith(b"\n")
        return np.flatnonzero(is_row)

    def has_size(self, size: int) -> bool:
        lines = last = 0
        for _, piece in self._pieces():
            lines = lines + int(np.count_nonzero(piece == _NEWLINE))
            last = piece[-1]
        return size == lines + (last != _NEWLINE) - self._skipped or size == len(self._lines_of_rows)

    def scanned(self, request: Request, detail: object) -> Scanned:
        index = len(self._grid.headers) if request.what == "overfull" else request.column
        return expressions.of_text(request, detail, f"coalesce(c{index}, '')")

    def cell(self, index: int, text: str) -> str:
        return text.strip()

    def chunk_of(self, rows: Sequence[int]) -> Chunk:
        lines = self._lines_of_rows[np.array(rows, int)].tolist()
        texts = [self._line(line).decode("utf-8", "replace") for line in lines]
        chunk = self._grid.chunk_of_lines(texts)
        return chunk._replace(numbers=[self._first_number + lines[place] for place in chunk.numbers])

    def are_blank(self, rows: Array) -> Array:
        if not len(rows):
            return np.zeros(0, bool)
        return ~np.isin(self._first_number + self._lines_of_rows[rows], self.chunk_of(rows.tolist()).numbers)


class ParquetSlice:
    def __init__(self, grid: ParquetGrid, first: int, last: int) -> None:
        self._grid = grid
        self._first = first
        self.rows = grid.between(first, last)

    def has_size(self, size: int) -> bool:
        return True

    def scanned(self, request: Request, detail: object) -> Scanned:
        if request.what == "overfull":
            return Scanned(None, None)
        index = request.column
        kind = self._grid.types[request.column]
        cell = f"coalesce({self._grid.text_of(index)}, '')"
        if request.what == "times" and kind == "TIMESTAMP" and detail is not Spelling.EPOCH:
            return expressions.value_or_text(expressions.seconds_of(f"c{index}"), cell)
        if request.what == "numbers" and self._grid.is_number(index):
            exact = cell if kind == "FLOAT" or kind.startswith("DECIMAL") else f"c{index}"
            return expressions.value_or_text(f"try_cast({exact} AS DOUBLE)", cell)
        if request.what == "ids" and kind.startswith(("FLOAT", "DOUBLE", "DECIMAL")):
            cell = f"regexp_replace({cell}, '\\.0$', '')"
        return expressions.of_text(request, detail, cell)

    def cell(self, index: int, text: str) -> str:
        return self._grid.cell(index, text)

    def chunk_of(self, rows: Sequence[int]) -> Chunk:
        places = ",".join(str(self._first + row) for row in rows)
        return self._grid.fetched(f"{self.rows} AND place IN (SELECT unnest(string_split(?, ','))::BIGINT)", [places])

    def are_blank(self, rows: Array) -> Array:
        return np.zeros(len(rows), bool)
