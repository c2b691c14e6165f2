"""Readings, kept so that they can be gone through a few groups at a time. Many are kept in a temporary file."""

import tempfile
import weakref
import zlib
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from teletraffic.data.measured import Readings
from teletraffic.data.names import folded
from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress

MAX_READINGS = 1_000_000_000
_IN_MEMORY = 12_000_000  # readings
_BATCH = 500_000  # readings
_BUCKETS = 256


class Store:
    """A group's bucket follows from its name alone, so the batches do not depend on how the file was cut up."""

    def __init__(self) -> None:
        self._parts: list[list[Array]] = []  # the columns of each, in order of bucket
        self._edges: list[Array] = []  # where each bucket starts in each part
        self._places: list[list[int] | None] = []  # where each column of a part starts in the file, if it is there
        self._file: IO[bytes] | None = None
        self._buckets = np.zeros(0, np.uint8)
        self._fields: list[str] = []  # of the readings, which the columns are
        self._waiting: list[list[Array]] = []
        self._waiting_size = self.size = 0

    def add(self, readings: Readings, names: Sequence[str]) -> None:
        """`names` are those of all the groups so far."""
        if len(names) > len(self._buckets):
            new = [
                zlib.crc32(folded(name).encode("utf-8", "replace")) % _BUCKETS for name in names[len(self._buckets) :]
            ]
            self._buckets = np.append(self._buckets, np.array(new, np.uint8))
        filled = {name: column for name, column in readings._asdict().items() if column is not None}
        self._fields = list(filled)
        self._waiting.append(list(filled.values()))
        self._waiting_size += len(readings.groups)
        self.size += len(readings.groups)
        if self.size > MAX_READINGS:
            raise LimitError(f"there are more than the limit of {MAX_READINGS:,} readings; take a part at a time")
        if self._waiting_size >= _BATCH:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        columns = [np.concatenate(each) if each[1:] else each[0] for each in zip(*self._waiting, strict=True)]
        self._waiting = []
        self._waiting_size = 0
        buckets = self._buckets[columns[0]]
        self._edges.append(np.append(0, np.cumsum(np.bincount(buckets, minlength=_BUCKETS))))
        order = np.argsort(buckets, kind="stable")
        self._parts.append([column[order] for column in columns])
        self._places.append(None)
        if self.size > _IN_MEMORY:
            self._spill()

    def _spill(self) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it has no name, and lasts as long as the store
            weakref.finalize(self, self._file.close)
        for index, columns in enumerate(self._parts):
            if self._places[index] is None:
                places = []
                for column in columns:
                    places.append(self._file.tell())
                    self._file.write(column.data)
                self._places[index] = places
                self._parts[index] = [column[:0].copy() for column in columns]

    def _piece(self, part: int, column: int, first: int, last: int) -> Array:
        values = self._parts[part][column]
        places = self._places[part]
        start, stop = (int(self._edges[part][bucket]) for bucket in (first, last))
        if places is None:
            return values[start:stop]
        assert self._file
        self._file.seek(places[column] + start * values.itemsize)
        return np.frombuffer(self._file.read((stop - start) * values.itemsize), values.dtype)

    def __iter__(self) -> Iterator[Readings]:
        edges = np.sum(self._edges, axis=0)
        first = 0
        with progress.task("finding the busy hours", self.size) as task:
            while edges[first] < self.size:
                last = min(_BUCKETS, int(np.searchsorted(edges, edges[first] + _BATCH)))
                parts = range(len(self._parts))
                yield Readings(
                    **{
                        name: np.concatenate([self._piece(part, column, first, last) for part in parts])
                        for column, name in enumerate(self._fields)
                    }
                )
                first = last
                task.done = edges[last]
