"""A large table as blocks. Its first rows are read without the engine, and so show what it has to compute."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO

from teletraffic.data.engine import Engine, RefusedError, path_of
from teletraffic.readers.files.parquet import ParquetGrid
from teletraffic.readers.files.tables import Chunk, Grid
from teletraffic.readers.files.text import Cursor
from teletraffic.readers.scanning.blocks import Block, Plan
from teletraffic.readers.scanning.scanned import Scan, engine_hashes
from teletraffic.readers.scanning.slices import ParquetSlice, Slice, TextSlice

# A file within these is scanned where it lies, in one go. Others are copied a slice at a time.
_WHOLE_BYTES = 10**9
_WHOLE_ROWS = 12_000_000
_FEW_TEXTS = 4  # more columns than this are mostly ones that only seem constant, until a few slices have been seen
_FIRST_SLICE = 2_000_000  # bytes
_LARGEST_SLICE = 256_000_000  # bytes
_PIECE = 100_000  # characters copied at a time, which stay in the processor's cache
_FIRST_ROWS = 100_000  # of Parquet
_MOST_ROWS = 3_000_000  # of Parquet


class Scanner:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._plan: Plan = {}

    def block_of(self, chunk: Chunk) -> Block:
        return Block(chunk, partial(engine_hashes, self._engine))

    def _following(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Once a block has been read, what was asked of it is the plan for the next scan."""
        for block in blocks:
            if block.size:
                yield block
                self._plan = block.requests

    def _scanned(self, part: Slice) -> Scan | None:
        with suppress(RefusedError):
            return Scan(self._engine, part, self._plan)
        return None

    def _without_engine(self, grid: Grid, cursor: Cursor) -> Iterator[Block]:
        """The next rows that are not blank, and any others that were put back."""
        while chunk := grid.next_chunk(cursor):
            yield from self._following([self.block_of(chunk)])
            if chunk.numbers and not cursor.has_text_put_back:
                return

    def _fits_one_scan(self, file: IO[bytes], cursor: Cursor) -> bool:
        size = os.fstat(file.fileno()).st_size
        rows = size * cursor.lines / cursor.characters
        texts = sum(request.what == "coded" for request in self._plan)
        is_line_by_line = cursor.lines == cursor.number - 1
        return size <= _WHOLE_BYTES and rows <= _WHOLE_ROWS and texts <= _FEW_TEXTS and is_line_by_line

    def _in_slices(self, grid: Grid, cursor: Cursor) -> Iterator[Block]:
        size = _FIRST_SLICE
        while True:
            with tempfile.TemporaryFile() as copy:
                lines_before = cursor.lines
                while copy.tell() < size and (text := cursor.take(min(size, _PIECE))):
                    copy.write(text.encode())
                if not copy.tell():
                    return
                with path_of(copy) as path:
                    if scan := self._scanned(TextSlice(grid, copy, path, 0, cursor.number)):
                        cursor.number += cursor.lines - lines_before
                        yield from self._following(scan.blocks())
                    else:
                        cursor.put_back(copy.read().decode())
                        yield from self._without_engine(grid, cursor)
            size = min(2 * size, _LARGEST_SLICE) if scan else _FIRST_SLICE

    def _of_text(self, grid: Grid) -> Iterator[Block]:
        with grid.below_header() as cursor:
            yield from self._without_engine(grid, cursor)
            file = grid.utf8_file
            if file and self._fits_one_scan(file, cursor):
                position = file.tell()
                with path_of(file) as path:
                    if scan := self._scanned(TextSlice(grid, file, path, cursor.lines, cursor.number)):
                        yield from self._following(scan.blocks())
                        return
                file.seek(position)
            yield from self._in_slices(grid, cursor)

    def _of_parquet(self, grid: ParquetGrid) -> Iterator[Block]:
        head = next(grid.chunks())
        yield from self._following([self.block_of(head)])
        first = len(head.numbers)
        size = _FIRST_ROWS
        while first < grid.size:
            try:
                scan = Scan(grid.engine, ParquetSlice(grid, first, first + size), self._plan)
            except RefusedError:
                raise grid.damaged() from None
            grid.rows_read = first = first + scan.size
            yield from self._following(scan.blocks())
            size = min(4 * size, _MOST_ROWS)

    def blocks(self, grid: Grid) -> Iterator[Block]:
        return self._of_parquet(grid) if isinstance(grid, ParquetGrid) else self._of_text(grid)
