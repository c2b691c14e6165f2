"""Which rows may be legs of one call, by the rules of each switch. Calls are told apart by hashes of their ids."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from teletraffic.errors import quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.headers import indices_by_name
from teletraffic.readers.files.tables import Chunk, Grid, Match
from teletraffic.readers.scanning.blocks import Block, mixed

# Each names a whole call sooner than the next, which may name only a leg.
_ID_COLUMNS = ("linkedid", "call_uuid", "call_id", "callid", "uniqueid", "uuid")
_CUCM_CALL = ("globalcallid_callmanagerid", "globalcallid_callid")
_CUCM_LEG = "origlegcallidentifier"
_NO_ID = (
    "|".join(map(re.escape, [*sorted(NO_VALUE), "\\N", "(null)", "<null>", "unknown", "undefined", "-1"])) + "|[0.-]+"
)
# A spreadsheet shows a long number as 7.12345E+18, and keeps only 15 of its digits.
_ROUNDED = r"[0-9](?:[.,][0-9]+)?E\+[0-9]+|[1-9][0-9]{14}0{2,}"
_ROUNDED_ASTERISK = _ROUNDED + "|[0-9]{10}"  # its ids are a time and a serial number, as in 1778490580.12
_FEW_ROWS, _SAMPLE_SIZE = 10, 10_000


class _IdColumn:
    """One way to name a call: a column of ids, and others that must agree too."""

    def __init__(self, name: str, index: int, qualifiers: Sequence[int] = ()) -> None:
        self.position, self._qualifiers = index, qualifiers
        self._rounded = _ROUNDED_ASTERISK if name in ("linkedid", "uniqueid") else _ROUNDED
        self.rounded_example = ""

    def keys(self, block: Block) -> tuple[Array, Array]:
        """Each row's hash, and whether it has a real id."""
        hashes, is_real, unreal = block.ids(self.position, f"{self._rounded}|{_NO_ID}")
        for index in self._qualifiers:
            hashes = mixed(hashes, block.ids(index).hashes)
        rounded = (text for text in unreal if re.fullmatch(self._rounded, text, re.IGNORECASE))
        self.rounded_example = self.rounded_example or next(rounded, "")
        return hashes, is_real


class Identities:
    def __init__(self, grid: Grid, matches: Mapping[str, Match], start_index: int, rows_before: int) -> None:
        """`rows_before` are those of the files that were read before this one."""
        self._grid, self._indices = grid, indices_by_name(grid)
        self._rows = rows_before
        self._links: list[Array] = []  # pairs of ids that are legs of one call
        self._awaiting: dict[tuple[str, str], int] = {}
        self.legs_overlap = True
        self._is_switch_id = False
        self._columns = self._choose_columns(matches, start_index)

    def _choose_columns(self, matches: Mapping[str, Match], start_index: int) -> list[_IdColumn]:
        """The ways to name a call, the best first."""
        indices = self._indices
        plain_id = [_IdColumn("id", matches["id"].position)] if "id" in matches else []
        if "id" in self._grid.options.columns:
            return plain_id
        if _CUCM_CALL[1] in indices:
            # The parties to a conference share the call's id, but each has a leg of its own.
            self.legs_overlap = _CUCM_LEG in indices
            qualifiers = [indices[name] for name in (_CUCM_CALL[0], _CUCM_LEG) if name in indices]
            self._is_switch_id = True
            return [_IdColumn("cucm", indices[_CUCM_CALL[1]], qualifiers)]
        names = ["uuid"] if self._has("uuid", "bleg_uuid") else [name for name in _ID_COLUMNS if name in indices]
        self._is_switch_id = bool(names) and names[0] not in ("call_id", "callid")
        columns = [_IdColumn(name, indices[name]) for name in names]
        if "channel" in indices and not self._grid.has_header:
            self._is_switch_id = True
            columns.append(_IdColumn("channel", indices["channel"], [start_index]))
        return columns or plain_id

    def _has(self, *names: str) -> bool:
        return "id" not in self._grid.options.columns and all(name in self._indices for name in names)

    @property
    def needs_all_text(self) -> bool:
        """Whether rows are paired by looking at each in turn."""
        return self._has("channel_name", "bridge_channel") and not self._has("uuid", "bleg_uuid")

    def read(self, block: Block) -> Array:
        """A number for each row's call. A row with no real id gets one of its own."""
        calls = np.arange(self._rows, self._rows + block.size)
        self._rows += block.size
        is_open = np.ones(block.size, bool)
        for column in self._columns:
            hashes, is_real = column.keys(block)
            np.copyto(calls, hashes, where=is_open & is_real)
            is_open &= ~is_real
            if not is_open.any():
                break
        if self._has("uuid", "bleg_uuid"):
            self._link_named_legs(block, calls)
        elif self.needs_all_text:
            self._link_mirrored_legs(block.all_text(), calls)
        return calls

    def _link_named_legs(self, block: Block, calls: Array) -> None:
        """FreeSWITCH gives each leg its own uuid, and names the other leg's in bleg_uuid."""
        others, is_bridged = _IdColumn("uuid", self._indices["bleg_uuid"]).keys(block)
        self._links.append(np.column_stack([calls, others])[is_bridged])

    def _link_mirrored_legs(self, chunk: Chunk, calls: Array) -> None:
        """FreeSWITCH's "asterisk" template has no bleg_uuid, but two legs name each other's channel."""
        # Two legs are logged together, so a leg waits for its mirror image no longer than through the next chunk.
        earlier = self._awaiting
        self._awaiting = {}
        pairs = []
        channels = (chunk.columns[self._indices[name]] for name in ("channel_name", "bridge_channel"))
        for call, own, other in zip(calls.tolist(), *channels, strict=True):
            mirror = self._awaiting.pop((other, own), None)
            mirror = earlier.pop((other, own), None) if mirror is None else mirror
            if mirror is not None:
                pairs.append((call, mirror))
            elif other and other != own:
                self._awaiting[own, other] = call
        self._links.append(np.array(pairs, np.int64).reshape(-1, 2))

    @property
    def links(self) -> list[Array]:
        return self._links

    def without_a_false_id(self, calls: Array, rows_before: int) -> Array:
        """The numbers of all the usable rows of the file. An id that half of them share is given up."""
        if not self._columns or self._is_switch_id or any(map(len, self._links)):
            return calls
        sample = calls if len(calls) < _SAMPLE_SIZE else np.random.default_rng(0).choice(calls, _SAMPLE_SIZE)
        ids, counts = np.unique(sample, return_counts=True)
        is_false = calls == ids[counts.argmax()]
        count = int(np.count_nonzero(is_false))
        if count < max(_FEW_ROWS, len(calls) / 2):
            return calls
        header = self._grid.headers[self._columns[0].position]
        self._grid.options.remarks.warn(
            f"{count:,} of {len(calls):,} rows have the same {quoted(header)}, so each of them is taken as a call of"
            " its own; `columns` id=HEADER names another column"
        )
        return np.where(is_false, -1 - rows_before - np.arange(len(calls)), calls)

    def remark(self) -> None:
        remarks = self._grid.options.remarks
        for column in self._columns[:1]:
            if column.rounded_example:
                remarks.warn(
                    f"ids such as {quoted(column.rounded_example)} were rounded by a spreadsheet and are not used, so a"
                    " call with several rows may be counted more than once; export the records again as text"
                )


def joined(calls: Array, linked: Sequence[Array]) -> Array:
    """With one number for the legs that are linked."""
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
