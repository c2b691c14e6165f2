"""Blocks whose columns the engine has computed."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.data.engine import Engine, RefusedError
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.timestamps import Calendar
from teletraffic.readers.files.tables import Chunk
from teletraffic.readers.scanning.blocks import Block, Blur, Coded, Ids, Plan, Request, Spelling, ids_of
from teletraffic.readers.scanning.expressions import hash_of
from teletraffic.readers.scanning.slices import Slice

_BLOCK_ROWS = 8 * 122_880  # whole groups of the engine's rows, in arrays small enough for their memory to be reused
_CELLS_FOR_A_MARK = 10_000


class _EngineColumn(NamedTuple):
    table: str
    name: str


def engine_hashes(engine: Engine, texts: Sequence[str]) -> Array:
    """The same as those of a scan."""
    if not texts:
        return np.zeros(0, np.int64)
    joined = "\n".join(text.replace("\n", " ") for text in texts)
    hashes: Array = engine.arrays(f"SELECT {hash_of('id')} FROM unnest(string_split(?, chr(10))) ids(id)", [joined])[0]
    return hashes


class Scan:
    """The engine's table of all that a `plan` lists for a slice. It lasts until the next scan."""

    def __init__(self, engine: Engine, part: Slice, plan: Plan) -> None:
        self.engine = engine
        self.slice = part
        self.plan = dict(plan)
        self._values: dict[Request, _EngineColumn] = {}
        self._texts: dict[Request, _EngineColumn] = {}
        self._distinct: dict[Request, list[str]] = {}
        self._tables = 0
        self.size = self._scan(plan)
        if not part.has_size(self.size):
            raise RefusedError("some rows are not one line each")

    def _scan(self, plan: Plan) -> int:
        table = f"scan{self._tables}"
        selected = ["NULL::BOOLEAN AS nothing"]
        self._tables += 1
        for number, (request, detail) in enumerate(plan.items()):
            value, text = self.slice.scanned(request, detail)
            for expression, name, columns in ((value, f"v{number}", self._values), (text, f"t{number}", self._texts)):
                if expression:
                    selected.append(f"{expression} AS {name}")
                    columns[request] = _EngineColumn(table, name)
        query = f"CREATE TEMP TABLE {table} AS SELECT {', '.join(selected)} FROM {self.slice.rows}"
        size: int = self.engine.rows(f"DROP TABLE IF EXISTS {table}; {query}")[0][0]
        return size

    def include(self, request: Request, detail: object) -> object:
        """The detail with which it was scanned. What the plan did not foresee costs another scan."""
        if request not in self.plan:
            self.plan[request] = detail
            self._scan({request: detail})
        return self.plan[request]

    def _fetched(self, expression: str, table: str, rows: range) -> Array:
        query = f"SELECT {expression} FROM {table} WHERE rowid >= {rows.start} AND rowid < {rows.stop}"
        values: Array = self.engine.arrays(query)[0]
        return values

    def values(self, request: Request, rows: range) -> Array:
        """0 where there is none."""
        if request not in self._values:
            return np.zeros(len(rows))
        table, name = self._values[request]
        return self._fetched(f"coalesce({name}, 0)", table, rows)

    def texts(self, request: Request, rows: range) -> Coded:
        """A column's texts in these rows, with a code of -1 where there is none."""
        if request not in self._texts:
            return Coded(np.full(len(rows), -1, np.int8), [])
        table, name = self._texts[request]
        enum = f"{table}_{name}"
        if request not in self._distinct:
            distinct = f"SELECT DISTINCT {name} FROM {table} WHERE {name} IS NOT NULL ORDER BY 1"
            self.engine.rows(f"DROP TYPE IF EXISTS {enum}; CREATE TYPE {enum} AS ENUM ({distinct})")
            texts = self.engine.rows(f"SELECT enum_range(NULL::{enum})")[0][0]
            self._distinct[request] = [self.slice.cell(request.column, text) for text in texts]
        if not self._distinct[request]:
            return Coded(np.full(len(rows), -1, np.int8), [])
        codes = self._fetched(f"coalesce(enum_code({name}::{enum})::INTEGER, -1)", table, rows)
        return Coded(codes, self._distinct[request])

    def blocks(self) -> Iterator["ScannedBlock"]:
        rows = range(self.size)
        return (ScannedBlock(self, rows[first : first + _BLOCK_ROWS]) for first in rows[::_BLOCK_ROWS])


class ScannedBlock(Block):
    def __init__(self, scan: Scan, rows: range) -> None:
        self._scan = scan
        self._rows = rows
        self.size = len(rows)
        self._hasher = partial(engine_hashes, scan.engine)
        self.requests: Plan = {}

    def _ask(self, request: Request, detail: object = None) -> object:
        self.requests[request] = self._scan.include(request, detail)
        return self.requests[request]

    def _value(self, request: Request) -> Array:
        return self._scan.values(request, self._rows)

    def _text(self, request: Request) -> tuple[Array, Coded]:
        """The rows that have a text, and those texts in the order of their first rows."""
        codes, texts = self._scan.texts(request, self._rows)
        rows = np.flatnonzero(codes >= 0)
        return rows, Coded(codes[rows], texts).in_order()

    def chunk_of(self, rows: Sequence[int]) -> Chunk:
        return self._scan.slice.chunk_of([self._rows[row] for row in rows])

    def all_text(self) -> Chunk:
        return self._scan.slice.chunk_of(self._rows)

    def are_blank(self, rows: Array) -> Array:
        return self._scan.slice.are_blank(self._rows.start + rows)

    def overfull(self) -> Array:
        self._ask(request := Request("overfull", 0))
        rows, texts = self._text(request)
        is_overfull = np.zeros(self.size, bool)
        is_overfull[rows] = texts.mapped(bool, bool)
        return is_overfull

    def coded(self, index: int, blur: Blur = Blur.NONE) -> Coded:
        self._ask(request := Request("coded", index, blur))
        codes, texts = self._scan.texts(request, self._rows)
        return Coded(codes, blur.of(texts))

    def numbers(self, column: NumberColumn) -> Array:
        self._ask(request := Request("numbers", column.position), column.mark)
        values = column.from_bare(self._value(request))
        rows, (codes, texts) = self._text(request)
        if texts and column.mark is None:
            has_mark = np.array([bool(re.search("[.,]", text)) for text in texts])
            column.prepare([texts[code] for code in codes[has_mark[codes]][:_CELLS_FOR_A_MARK].tolist()])
        if texts:
            values[rows] = column.array(texts)[codes]
        self.requests[request] = column.mark
        return values

    def times(self, calendar: Calendar, index: int) -> Array:
        spelling = self._ask(request := Request("times", index), Spelling.OTHER)
        seconds = self._value(request)
        if spelling is Spelling.EPOCH:
            seconds = calendar.from_epochs(seconds)
        rows, (codes, texts) = self._text(request)
        if texts:
            seconds[rows] += calendar.read(texts)[codes]
        return seconds

    def ids(self, index: int, unreal: str = "") -> Ids:
        self._ask(request := Request("ids", index, unreal))
        hashes = self._value(request)
        is_real = np.ones(self.size, bool)
        rows, (codes, texts) = self._text(request)
        found = ids_of(texts, unreal, self._hasher)
        hashes[rows] = found.hashes[codes]
        is_real[rows] = found.is_real[codes]
        return Ids(hashes, is_real, found.unreal)
