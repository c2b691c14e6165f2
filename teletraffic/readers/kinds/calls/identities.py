"""Which rows may be legs of one call. Calls are told apart by hashes of their ids."""

import re
from collections.abc import Sequence

import numpy as np

from teletraffic.errors import quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.schema import CallColumns, IdColumn
from teletraffic.readers.files.tables import Columns, Grid
from teletraffic.readers.scanning.blocks import Block, mixed

_NO_ID = (
    "|".join(map(re.escape, [*sorted(NO_VALUE), "\\N", "(null)", "<null>", "unknown", "undefined", "-1"])) + "|[0.-]+"
)
# A spreadsheet shows a long number as 7.12345E+18, and keeps only 15 of its digits.
_ROUNDED = r"[0-9](?:[.,][0-9]+)?E\+[0-9]+|[1-9][0-9]{14}0{2,}"
_FEW_ROWS = 10
_SAMPLE_SIZE = 10_000


class _IdReader:
    """Reads one column of ids."""

    def __init__(self, column: IdColumn) -> None:
        self._column = column
        self._rounded = "|".join(filter(None, (_ROUNDED, column.rounded)))
        self.rounded_example = ""

    def keys(self, block: Block) -> tuple[Array, Array]:
        """Each row's hash, and whether it has a real id."""
        hashes, is_real, unreal = block.ids(self._column.position, f"{self._rounded}|{_NO_ID}")
        for index in self._column.qualifiers:
            hashes = mixed(hashes, block.ids(index).hashes)
        rounded = (text for text in unreal if re.fullmatch(self._rounded, text, re.IGNORECASE))
        self.rounded_example = self.rounded_example or next(rounded, "")
        return hashes, is_real


class Identities:
    def __init__(self, grid: Grid, columns: CallColumns, rows_before: int) -> None:
        """`rows_before` are those of the files that were read before this one."""
        self._grid = grid
        self._columns = columns
        self._ids = list(map(_IdReader, columns.ids))
        self._rows = rows_before
        self.links: list[Array] = []  # pairs of ids that are legs of one call
        self._awaiting: dict[tuple[str, str], int] = {}

    @property
    def needs_all_text(self) -> bool:
        """Whether rows are paired by looking at each in turn."""
        return self._columns.mirrored is not None

    def read(self, block: Block) -> Array:
        """A number for each row's call. A row with no real id gets one of its own."""
        calls = np.arange(self._rows, self._rows + block.size)
        self._rows += block.size
        is_open = np.ones(block.size, bool)
        for ids in self._ids:
            hashes, is_real = ids.keys(block)
            np.copyto(calls, hashes, where=is_open & is_real)
            is_open &= ~is_real
            if not is_open.any():
                break
        if self._columns.other_leg is not None:
            others, is_bridged = _IdReader(IdColumn(self._columns.other_leg)).keys(block)
            self.links.append(np.column_stack([calls, others])[is_bridged])
        if self._columns.mirrored:
            columns = block.all_text().columns
            self._link_mirrored_legs(calls, [columns[position] for position in self._columns.mirrored])
        return calls

    def _link_mirrored_legs(self, calls: Array, channels: Columns) -> None:
        """Links the legs that name each other's channel."""
        # Two legs are logged together, so a leg waits for its mirror image no longer than through the next chunk.
        earlier = self._awaiting
        self._awaiting = {}
        pairs = []
        for call, own, other in zip(calls.tolist(), *channels, strict=True):
            mirror = self._awaiting.pop((other, own), None)
            mirror = earlier.pop((other, own), None) if mirror is None else mirror
            if mirror is not None:
                pairs.append((call, mirror))
            elif other and other != own:
                self._awaiting[own, other] = call
        self.links.append(np.array(pairs, np.int64).reshape(-1, 2))

    def without_a_false_id(self, calls: Array, rows_before: int) -> Array:
        """The numbers of all the usable rows of the file. An id that half of them share is given up."""
        if not self._ids or self._columns.ids[0].is_trusted or any(map(len, self.links)):
            return calls
        sample = calls if len(calls) < _SAMPLE_SIZE else np.random.default_rng(0).choice(calls, _SAMPLE_SIZE)
        ids, counts = np.unique(sample, return_counts=True)
        is_false = calls == ids[counts.argmax()]
        count = int(np.count_nonzero(is_false))
        if count < max(_FEW_ROWS, len(calls) / 2):
            return calls
        header = self._grid.headers[self._columns.ids[0].position]
        self._grid.options.remarks.warn(
            f"{count:,} of {len(calls):,} rows have the same {quoted(header)}, so each of them is taken as a call of"
            " its own; `columns` id=HEADER names another column"
        )
        return np.where(is_false, -1 - rows_before - np.arange(len(calls)), calls)

    def remark(self) -> None:
        remarks = self._grid.options.remarks
        for column in self._ids[:1]:
            if column.rounded_example:
                remarks.warn(
                    f"ids such as {quoted(column.rounded_example)} were rounded by a spreadsheet and are not used, so a"
                    " call with several rows may be counted more than once; export the records again as text"
                )


def joined(calls: Array, linked: Sequence[Array]) -> Array:
    """The calls' numbers, with one number for the legs that are linked."""
    links = np.concatenate([np.zeros((0, 2), np.int64), *linked])
    if not len(links):
        return calls
    from scipy import sparse
    from scipy.sparse import csgraph

    ids, indices = np.unique(np.concatenate([calls, links.ravel()]), return_inverse=True)
    first, second = indices[len(calls) :].reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(len(links)), (first, second)), (len(ids), len(ids)))
    components: Array = csgraph.connected_components(graph, directed=False)[1][indices[: len(calls)]]
    return components.astype(np.int64)
