"""Call records from Asterisk, FreeSWITCH, Cisco CUCM or any table, as the legs of calls."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import CallRecords, Legs
from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import DAY
from teletraffic.readers.cells import zones
from teletraffic.readers.columns import vocabulary
from teletraffic.readers.columns.headers import Headers, missing_column
from teletraffic.readers.columns.schema import CALL_ROLES, RowsAre, Schema, Wanted
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Columns, Grid
from teletraffic.readers.kinds.calls import answers, doubts, identities
from teletraffic.readers.kinds.calls.groups import Groups
from teletraffic.readers.kinds.calls.identities import Identities
from teletraffic.readers.kinds.calls.queued import QueueColumns
from teletraffic.readers.kinds.calls.spans import DURATION, CallTimes, parts_of, sum_of
from teletraffic.readers.kinds.grouping import GroupNumbers
from teletraffic.readers.scanning.blocks import Block, Coded, Skipped, mixed
from teletraffic.readers.vendors.declaration import known_exports

MAX_ROWS = 50_000_000
LONGEST_CALL = 31 * DAY
_WANTED = Wanted(
    RowsAre.CALLS,
    {"start": None, "end": None, "duration": DURATION, **dict.fromkeys(CALL_ROLES), "wait": DURATION},
    vocabulary.OF_CALLS,
    only_if_named=["answer", "wait", "outcome"],  # of several headers that may tell the answer, the surest is taken
)
_OF_FLOWS = Wanted(RowsAre.CALLS, {"start": None, "date": None}, vocabulary.OF_FLOWS)
# Milliseconds between legs that are taken to touch.
_GAP = 5_000
_GAP_WITHOUT_SECONDS = 60_000
_LAST_SECOND = 1e11  # from 1970
_OVERFULL = "more cells than the header"
_NO_START = "no readable start"
_NO_END = "no readable end or duration"
_NO_WAIT = "no readable wait"
_NO_SIZE = "no readable size"
_BACKWARDS = "an end before the start"
_TOO_LONG = f"a length above {LONGEST_CALL // DAY} days"


def headers_of(options: ReadOptions) -> Headers:
    return Headers(_WANTED, options.columns)


def headers_of_flows(options: ReadOptions, size: Spec) -> Headers:
    return Headers(_OF_FLOWS._replace(specs={**_OF_FLOWS.specs, "bytes": size}), options.columns)


class _Ends(NamedTuple):
    """The ends at which the usable rows hold a channel, by trunk."""

    rows: Array
    groups: Array
    channels: Array
    is_unique: Array


def _concatenated(parts: Iterable[Sequence[Array]]) -> list[Array]:
    return [np.concatenate(column) if len(column) > 1 else column[0] for column in zip(*parts, strict=True)]


class _RecordFile:
    def __init__(self, grid: Grid, columns: Columns, schema: Schema, numbers: GroupNumbers, rows_before: int) -> None:
        self._grid = grid
        self.schema = schema
        self.spans = CallTimes(grid, columns, schema)
        self.queue = QueueColumns(grid, schema, self.spans) if "wait" in schema.inputs else None
        if "outcome" in schema.inputs and not self.queue:
            raise InvalidInputError("an outcome is for a queue's log; name its waits too, with `columns` wait=HEADER")
        self._size = parts_of(grid, schema, "bytes")
        if "bytes" in schema.wanted.specs and not self._size:
            raise missing_column(grid, "a log of flows needs the size of each", "bytes")
        self.identities = Identities(grid, schema.calls, rows_before)
        self.groups = Groups(grid, schema)
        self._numbers = numbers
        self._rows_before = rows_before
        self._skipped = Skipped((_OVERFULL, _NO_START, _NO_END, _NO_WAIT, _NO_SIZE, _BACKWARDS, _TOO_LONG))
        self._row_parts: list[Legs] = []  # in seconds, and with no groups yet
        self._end_parts: list[_Ends] = []
        self._group_parts: list[Array] = []  # of the rows, where they are not grouped by trunk
        self.lines = self._records = self.usable_rows = self._never_began = self._never_queued = 0
        schema.note_reading(grid)
        self.described = f"in {grid.name}, the columns are {grid.described(columns)}"
        if self.queue:
            doubts.warn_of_unused_work(grid, columns, schema)
        elif schema.time.end is None and self.spans.has_lengths:
            doubts.warn_of_unused_lengths(grid, columns, schema)

    def _are_records(self, block: Block, starts: Array) -> Array:
        is_record = np.ones(block.size, bool)
        startless = np.flatnonzero(np.isnan(starts))
        is_blank = block.are_blank(startless)
        is_record[startless[is_blank]] = False
        no_records = {export.no_record for export in known_exports() if export.no_record}
        if len(filled := startless[~is_blank]):
            is_record[filled] = [cell not in no_records for cell in block.chunk_of(filled.tolist()).columns[0]]
        return is_record

    def _usable(self, block: Block, starts: Array, ends: Array, usable: Array) -> Array:
        start_cell = self.spans.start_cell
        length_cell = self.spans.length_cell
        lengths = ends - starts
        faults = (
            (_OVERFULL, block.overfull() & self._grid.has_header, start_cell),
            (_NO_START, np.isnan(starts), start_cell),
            (_NO_END, np.isnan(ends), length_cell),
            (_NO_START, starts > _LAST_SECOND, start_cell),
            (_BACKWARDS, lengths < 0, length_cell),
            (_TOO_LONG, lengths > LONGEST_CALL, length_cell),
        )
        for reason, is_faulty, cell_of in faults:
            self._skipped.add(reason, block, is_faulty & usable, cell_of)
            usable = usable & ~is_faulty
        return usable

    def _add_groups(self, block: Block, usable: Array) -> None:
        if not self.groups.by_trunk:
            codes, names = self.groups.names(block)
            self._group_parts.append(self._numbers.of(Coded(codes if usable.all() else codes[usable], names)))
            return
        rows = (self.usable_rows + np.cumsum(usable) - 1).astype(np.int32)
        ends = list(self.groups.ends(block))
        self._numbers.meet([end.groups._replace(codes=end.groups.codes[usable]) for end in ends])
        for end in ends:
            holds = usable & end.groups.mapped(bool, bool)
            groups = self._numbers.of(end.groups._replace(codes=end.groups.codes[holds]))
            self._end_parts.append(_Ends(rows[holds], groups, end.channels[holds], end.is_unique[holds]))

    def _in_queue(self, queue: QueueColumns, block: Block, rows: Legs, usable: Array) -> tuple[Legs, Array]:
        """The rows with their waits and their handling times, and those that are still usable."""
        queued = queue.read(block, rows.ends - rows.starts)
        has_no_wait = ~(queued.waits <= LONGEST_CALL) & ~np.isnan(rows.starts)
        self._skipped.add(_NO_WAIT, block, has_no_wait & usable, queue.wait_cell)
        self._never_queued += int(np.count_nonzero(queued.never_queued & usable))
        ends = rows.starts + queued.handling
        rows = rows._replace(ends=ends, unanswered=queued.unanswered, waits=queued.waits, hung_up=queued.hung_up)
        return rows, usable & ~has_no_wait & ~queued.never_queued

    def add(self, block: Block) -> None:
        starts, ends, never_began = self.spans.read(block)
        is_record = self._are_records(block, starts)
        usable = is_record & ~never_began
        rows = Legs(
            np.zeros(block.size, np.uint8),
            self.identities.read(block),
            starts,
            ends,
            answers.unanswered(block, self.schema),
        )
        if self.queue:
            rows, usable = self._in_queue(self.queue, block, rows, usable)
        usable = self._usable(block, starts, rows.ends, usable)
        if self._size:
            sizes = sum_of(block, self._size, empty=0.0)
            position = self._size[0].position
            self._skipped.add(_NO_SIZE, block, np.isnan(sizes) & usable, lambda row: row.columns[position][0])
            rows = rows._replace(sizes=sizes)
            usable &= ~np.isnan(sizes)
        self._row_parts.append(rows if usable.all() else rows.of(usable))
        self._add_groups(block, usable)
        self.lines += block.size
        self._records += int(np.count_nonzero(is_record))
        self.usable_rows += int(np.count_nonzero(usable))
        self._never_began += int(np.count_nonzero(never_began))
        if self._rows_before + self.lines > MAX_ROWS:
            raise LimitError(f"there are more than the limit of {MAX_ROWS:,} call records; take a part at a time")

    def _remark(self, starts: Array, ends: Array) -> None:
        grid = self._grid
        remarks = self._grid.options.remarks
        spans = self.spans
        if not self.schema.time.start.has_dates and "date" not in grid.options.columns:
            doubts.require_one_day(grid, starts)
        if skipped := len(self._skipped):
            share = f"{100 * skipped / self._records:.3g}%"
            remarks.warn(f"skipped {skipped:,} of {self._records:,} rows ({share}): {self._skipped}, in {grid.name}")
        if self._never_began:
            remarks.note(f"{self._never_began:,} rows start at 0:00:00 and have no length, so they never began")
        if spans.prefers_duration:
            doubts.doubt_odd_lengths(grid, self.schema.inputs["duration"], starts, ends - starts)
        if spans.prefers_duration and self.schema.time.end and not self.queue:
            remarks.note("the times have no seconds, so each call's length is taken from its duration")
        if spans.prefers_duration and not self.schema.time.end and not self.queue:
            doubts.warn_of_hang_ups(grid, ends - starts)
        doubts.warn_of_counters(grid, starts, ends)
        self.identities.remark()

    def finish(self, *, keeps_microseconds: bool) -> tuple[Legs, Array | _Ends]:
        """The rows, in milliseconds; and their groups, or by trunk their ends."""
        if not self.usable_rows:
            reasons = f": {self._skipped}" if self._skipped else ""
            raise InvalidInputError(
                f"{self._grid.name} has no usable call records{reasons}; check `columns` start and `columns` duration,"
                " and give `units` start=s if the starts are seconds from the log's beginning"
            )
        rows = Legs.joined(self._row_parts)
        held = _Ends(*_concatenated(self._end_parts)) if self.groups.by_trunk else np.concatenate(self._group_parts)
        for parts in (self._row_parts, self._end_parts, self._group_parts):
            parts.clear()
        self._remark(rows.starts, rows.ends)
        if self.queue and rows.waits is not None:
            self.queue.remark(rows.waits, rows.ends - rows.starts, self._never_queued)
            rows = rows._replace(waits=_milliseconds(rows.waits, 0))
        else:
            rows = rows._replace(calls=self.identities.without_a_false_id(rows.calls, self._rows_before))
        if keeps_microseconds:
            rows = rows._replace(microseconds=np.column_stack(list(map(_microseconds, (rows.starts, rows.ends)))))
        starts, ends = (_milliseconds(times, self.spans.calendar.offset or 0) for times in (rows.starts, rows.ends))
        return rows._replace(starts=starts, ends=ends), held


def _microseconds(seconds: Array) -> Array:
    """What is left beyond the nearest millisecond."""
    left: Array = np.rint(seconds * 1e6) - 1000 * np.rint(seconds * 1000)
    return left.astype(np.int16)


def _milliseconds(seconds: Array, offset: int) -> Array:
    seconds -= offset
    seconds *= 1000
    milliseconds: Array = np.rint(seconds, out=seconds).astype(np.int64)
    return milliseconds


class RecordReader:
    """Reads one file after another, as one."""

    def __init__(self, options: ReadOptions, *, keeps_microseconds: bool = False) -> None:
        self._keeps_microseconds = keeps_microseconds
        self._options = options
        self._numbers = GroupNumbers()
        self._files: list[_RecordFile] = []
        self._parts: list[tuple[Legs, Array | _Ends]] = []

    def open(self, grid: Grid, columns: Columns, schema: Schema) -> bool:
        """Whether the engine can scan the file."""
        file = _RecordFile(grid, columns, schema, self._numbers, sum(file.lines for file in self._files))
        self._files.append(file)
        return not file.identities.needs_all_text

    def read(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            self._files[-1].add(block)
        self._parts.append(self._files[-1].finish(keeps_microseconds=self._keeps_microseconds))

    def _legs(self) -> Legs:
        (calls,) = _concatenated([rows.calls] for rows, _ in self._parts)
        calls = identities.joined(calls, [links for file in self._files for links in file.identities.links])
        parts = []
        own = slice(0)
        for rows, held in self._parts:
            own = slice(own.stop, own.stop + len(rows.calls))
            if isinstance(held, _Ends):
                keys = np.where(held.is_unique, held.channels, mixed(calls[own][held.rows], held.channels))
                parts.append(rows.of(held.rows)._replace(groups=held.groups, calls=keys))
            else:
                parts.append(rows._replace(groups=held, calls=calls[own]))
        self._parts = []
        return Legs.joined(parts)

    def finish(self) -> CallRecords:
        files = self._files
        if len({file.queue is None for file in files}) > 1:
            raise InvalidInputError("only some of the files are a queue's log; read them apart")
        legs = self._legs()
        if not len(legs.starts):
            raise InvalidInputError("no call holds a channel of any trunk; leave out `by`")
        if len({file.schema.time.start.has_dates for file in files}) > 1:
            raise InvalidInputError("only some of the files have dates; export them alike")
        if len({file.spans.has_lengths for file in files}) > 1:
            raise InvalidInputError("only some of the files say how long their calls last; export them alike")
        for note in self._numbers.spellings.notes():
            self._options.remarks.note(note)
        return CallRecords(
            legs,
            self._numbers.names,
            sum(file.usable_rows for file in files),
            zones.local_clock([file.spans.calendar for file in files], legs.starts, self._options),
            has_dates=files[0].schema.time.start.has_dates,
            has_answers=all(file.queue or "answer" in file.schema.inputs for file in files),
            without_lengths="" if files[0].spans.has_lengths else files[0].described,
            longest_gap=_GAP_WITHOUT_SECONDS if any(file.spans.lacks_seconds for file in files) else _GAP,
            legs_overlap=all(file.schema.calls.legs_overlap for file in files),
            derived={},
            by_weekday=files[0].schema.by_weekday,
            groups_are_days=files[0].schema.groups_are_days,
        )
