"""Counters, long or wide, as readings."""

from collections.abc import Iterable, Mapping

import numpy as np

from teletraffic.data.measured import Counters, Readings
from teletraffic.data.names import ALL
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import BYTE_COUNT, NUMBER, PERCENTAGE, TIME
from teletraffic.readers.cells import stamps, zones
from teletraffic.readers.cells.numbers import NumberColumn, share_a_mark
from teletraffic.readers.cells.timestamps import QUARTER_HOUR
from teletraffic.readers.columns.counted import holds_numbers
from teletraffic.readers.columns.headers import Headers
from teletraffic.readers.columns.schema import RowsAre, Schema, Wanted
from teletraffic.readers.columns.units import load_of_cells
from teletraffic.readers.columns.vocabulary import BYTES, words_of
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Chunk, Columns, Grid
from teletraffic.readers.kinds import grouping
from teletraffic.readers.kinds.counters import radio
from teletraffic.readers.kinds.counters.constants import Constants
from teletraffic.readers.kinds.counters.radio import RadioColumns
from teletraffic.readers.kinds.counters.store import Store
from teletraffic.readers.kinds.grouping import GroupNumbers
from teletraffic.readers.kinds.timing import PeriodTimes, first_cell
from teletraffic.readers.scanning.blocks import Block, Coded, Skipped

_TIMES = ("start", "time", "date", "end")  # these are found by their cells, unless the user names them
_OVERFULL = "more cells than the header"
_NO_TIME = "no readable time"
_NO_VALUE = "no value, which makes a gap"


def headers_of(specs: Mapping[str, Spec], options: ReadOptions) -> Headers:
    roles = {**dict.fromkeys(_TIMES), **specs}
    return Headers(
        Wanted(RowsAre.COUNTERS, roles, only_if_named=[*_TIMES, "interval"], incidental=specs), options.columns
    )


def headers_of_cells(specs: Mapping[str, Spec], options: ReadOptions) -> Headers:
    roles = {**dict.fromkeys(_TIMES), **specs}
    return Headers(Wanted(RowsAre.CELLS, roles, only_if_named=roles), options.columns)


class _CounterFile:
    def __init__(self, grid: Grid, columns: Columns, schema: Schema) -> None:
        assert schema.counted
        self.grid = grid
        self.axis = schema.time
        self.by_weekday = schema.by_weekday
        self.counted = schema.counted
        self.has_calls_an_hour = schema.has_calls_an_hour
        self.times = PeriodTimes(grid, schema)
        self._by = [position for position in schema.by if position is not None]
        self.is_wide = len(self.counted.series) > 1
        self.radio = RadioColumns(grid, columns, schema) if schema.wanted.rows_are is RowsAre.CELLS else None
        spec = Spec(PERCENTAGE if self.radio else self.counted.kind or NUMBER)
        sharing = [match.position for _, match in self.counted.series] if self.is_wide else None
        self.series = [
            [NumberColumn(grid, part, spec, sharing) for part in match.parts] for _, match in self.counted.series
        ]
        if self.is_wide:
            share_a_mark([parts[0] for parts in self.series], columns)
        lengths = (schema.inputs[role] for role in ("duration", "wrap_up") if role in schema.inputs)
        self.durations = [NumberColumn(grid, part, Spec(TIME)) for match in lengths for part in match.parts]
        about_lengths = {match.position for match in self.axis.about_lengths}
        self.others = [at for at in schema.free() if at not in about_lengths]
        varying = (at for at in self.others if len(set(stamps.sample(columns[at]))) > 1)
        self.labels = [grid.headers[at] for at in varying if not holds_numbers(columns[at])]
        self.skipped = Skipped((_OVERFULL, _NO_TIME, _NO_VALUE))
        self.rows = 0
        self.are_rates = any(export.values_are_rates for export in schema.exports)
        self.are_events = any(export.rows_are_events for export in schema.exports)
        self._has_unit = any(part.unit or load_of_cells(columns[part.position]) for part in self.parts)

    @property
    def parts(self) -> list[NumberColumn]:
        """The columns of all the series."""
        return [part for parts in self.series for part in parts]

    @property
    def is_unit_assumed(self) -> bool:
        """Whether an amount of data is named by the user, under a header that does not say what it counts."""
        says_bytes = any(words_of(self.grid.headers[part.position]) & BYTES for part in self.parts)
        return self.counted.role == "bytes" and not (says_bytes or self._has_unit)

    @property
    def meaning(self) -> tuple[object, ...]:
        """What must be the same in all files that are read as one."""
        timing = self.axis.start.has_dates, self.axis.is_stamped_at_end
        return (
            self.counted.role,
            self.counted.kind,
            bool(self.durations),
            self.has_calls_an_hour,
            self.are_events,
            timing,
        )

    def _first_bad_value(self, row: Chunk) -> str:
        for column in [*self.parts, *self.durations]:
            try:
                column.value(row.columns[column.position][0])
            except InvalidInputError:
                return row.columns[column.position][0]
        return ""

    def timed(self, block: Block, times: Array) -> Array:
        """A mask of the rows that have a time."""
        is_row = np.ones(block.size, bool)
        timeless = np.flatnonzero(np.isnan(times))
        is_row[timeless[block.are_blank(timeless)]] = False
        self.rows += int(np.count_nonzero(is_row))
        for reason, is_faulty in ((_OVERFULL, block.overfull()), (_NO_TIME, np.isnan(times))):
            self.skipped.add(reason, block, is_faulty & is_row, lambda row: first_cell(row.columns, self.axis.start))
            is_row &= ~is_faulty
        return is_row

    def values(self, block: Block, is_timed: Array) -> tuple[list[Array], Array | None]:
        """The values of each series, with NaN for a gap; and the durations of the calls."""
        values = [sum(map(block.numbers, added), block.numbers(first)) for first, *added in self.series]
        durations = None
        if self.durations:
            durations = np.where(values[0] == 0, 0.0, sum(map(block.numbers, self.durations)))
            values[0] = np.where((durations > 0) | (values[0] == 0), values[0], np.nan)  # calls do take time
        self.skipped.add(_NO_VALUE, block, is_timed & np.isnan(sum(values[1:], values[0])), self._first_bad_value)
        return values, durations

    def names(self, block: Block, series: int) -> Coded:
        if self._by:
            return grouping.names_in(list(map(block.coded, self._by)), block.size)
        return Coded(np.zeros(block.size, np.uint8), [self.counted.series[series][0] or ALL])


class CounterReader:
    """Reads one file after another, as one."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._numbers = GroupNumbers()
        self._store = Store()
        self._constants = Constants()
        self._files: list[_CounterFile] = []
        self._periods = np.zeros(0, np.int64)
        self._quarters: set[int] = set()  # in which there are readings, for a named time zone

    def open(self, grid: Grid, columns: Columns, schema: Schema) -> bool:
        """Whether the engine can scan the file."""
        file = _CounterFile(grid, columns, schema)
        if self._files and file.meaning != self._files[0].meaning:
            raise InvalidInputError(f"{grid.name} does not count what {self._files[0].grid.name} does; read them apart")
        self._files.append(file)
        self._constants.open(grid, [] if file.is_wide else file.others)
        return True

    def _note_periods(self, groups: Array, lengths: Array) -> None:
        groups = groups[lengths > 0]
        lengths = np.rint(lengths[lengths > 0] * 1000).astype(np.int64)
        latest = np.append(self._periods, np.zeros(len(self._numbers) - len(self._periods), np.int64))
        before = latest.copy()
        latest[groups] = lengths
        if (latest[groups] != lengths).any() or ((before > 0) & (before != latest)).any():
            raise InvalidInputError(
                f"{self._files[-1].grid.name}: a group has periods of several lengths; export one length at a time"
            )
        self._periods = latest

    def _add(self, file: _CounterFile, block: Block) -> None:
        times, lengths = file.times.read(block)
        is_timed = file.timed(block, times)
        values, durations = file.values(block, is_timed)
        rows: Array | slice = slice(None) if is_timed.all() else is_timed
        milliseconds = np.rint(times[rows] * 1000).astype(np.int64)
        if self._options.timezone:
            self._quarters.update(np.unique(milliseconds // (1000 * QUARTER_HOUR)).tolist())
        beside = {"durations": durations}
        if file.radio:
            values[0], beside["throughputs"], beside["volumes"] = file.radio.read(block, values[0])
        for series, column in enumerate(values):
            codes, names = file.names(block, series)
            groups = self._numbers.of(Coded(codes[rows], names))
            if lengths is not None:
                self._note_periods(groups, lengths[rows])
            self._constants.add(block, rows, groups, len(self._numbers))
            others = {name: each[rows] for name, each in beside.items() if each is not None}
            readings = Readings(groups, milliseconds, column[rows], **others)
            has_value = ~np.isnan(readings.values)
            self._store.add(readings if has_value.all() else readings.of(has_value), self._numbers.names)

    def read(self, blocks: Iterable[Block]) -> None:
        file = self._files[-1]
        for block in blocks:
            self._add(file, block)
        if file.skipped:
            self._options.remarks.warn(f"of the {file.rows:,} rows of {file.grid.name}, there are {file.skipped}")

    def finish(self) -> Counters:
        files = self._files
        names = self._numbers.names
        remarks = self._options.remarks
        if not self._store.size:
            raise InvalidInputError(f"{listed(file.grid.name for file in files)}: no row has both a time and a value")
        self._store.flush()
        for note in self._numbers.spellings.notes():
            remarks.note(note)
        some_times = np.array(sorted(self._quarters), np.int64) * 1000 * QUARTER_HOUR
        first = files[0]
        return Counters(
            self._store,
            names,
            first.counted.role,
            None if first.counted.kind is BYTE_COUNT else first.counted.kind,
            has_units=any(part.unit for part in first.parts),
            is_unit_assumed=first.is_unit_assumed,
            are_events=first.are_events,
            are_rates=first.are_rates,
            has_durations=bool(first.durations),
            has_calls_an_hour=first.has_calls_an_hour,
            stated_periods=np.append(self._periods, np.zeros(len(names) - len(self._periods), np.int64)),
            are_stamped_at_end=first.axis.is_stamped_at_end,
            clock=zones.local_clock([file.times.calendar for file in files], some_times, self._options),
            has_dates=first.axis.start.has_dates,
            constants=self._constants.finish(names, remarks),
            columns=[quoted(first.grid.headers[at]) for at in sorted(part.position for part in first.parts)],
            labels=first.labels,
            derived={},
            radio=radio.summary([file.radio for file in files if file.radio]) if first.radio else None,
            by_weekday=first.by_weekday,
        )
