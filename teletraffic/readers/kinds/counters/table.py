"""Counters, long or wide, as readings."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from teletraffic.data.measured import Counters, Readings
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import TIME
from teletraffic.readers.cells import stamps, zones
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.timestamps import QUARTER_HOUR
from teletraffic.readers.columns.headers import Headers, words_of
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Chunk, Grid
from teletraffic.readers.kinds import grouping
from teletraffic.readers.kinds.counters import quantities
from teletraffic.readers.kinds.counters.constants import Constants
from teletraffic.readers.kinds.counters.moments import Moments
from teletraffic.readers.kinds.counters.store import Store
from teletraffic.readers.kinds.grouping import GroupNumbers
from teletraffic.readers.scanning.blocks import Block, Coded, Skipped

_TIMES = ("start", "time", "date", "end")  # these are found by their cells, unless the user names them
_HANDLING_WORDS = {"aht", "handle", "handling"}
_OVERFULL, _NO_TIME, _NO_VALUE = "more cells than the header", "no readable time", "no value, which makes a gap"


def headers_of(specs: Mapping[str, Spec], options: ReadOptions) -> Headers:
    return Headers({**dict.fromkeys(_TIMES), **specs}, options.columns)


class _CounterFile:
    def __init__(self, grid: Grid, first_rows: Chunk, by: Sequence[str], specs: Mapping[str, Spec]) -> None:
        self.grid, columns, headers = grid, first_rows.columns, headers_of(specs, grid.options)
        matches = headers.match(grid, leave=[*_TIMES, "interval"], incidental=list(specs))
        self._by = [grouping.index_of(grid, name) for name in by]
        quantity = quantities.named(grid, columns, matches)
        lengths = [matches[name] for name in ("duration", "wrap_up") if name in matches]
        if "duration" not in matches or words_of(grid.headers[lengths[0].position]) & _HANDLING_WORDS:
            lengths = lengths[: "duration" in matches]  # a handling time includes the wrap-up
        parts = [part for match in lengths for part in match.parts]
        self.durations = (
            [NumberColumn(grid, part, Spec(TIME)) for part in parts] if quantity and quantity.name == "calls" else []
        )
        taken = {*self._by, *(part.position for part in parts), *(quantity.indices if quantity else ())}
        self.moments = Moments(grid, columns, headers, matches, taken)
        taken |= self.moments.indices
        self.quantity = quantity or quantities.by_their_units(grid, columns, taken)
        self.is_wide = len(self.quantity.series) > 1
        if self.is_wide and by:
            raise quantities.choose_one(grid, sorted(self.quantity.indices))
        self.others = [index for index in range(len(grid.headers)) if index not in taken | self.quantity.indices]
        self.labels = [
            grid.headers[index]
            for index in self.others
            if len(set(stamps.sample(columns[index]))) > 1 and not quantities.holds_numbers(columns[index])
        ]
        self.skipped, self.rows = Skipped((_OVERFULL, _NO_TIME, _NO_VALUE)), 0

    @property
    def columns(self) -> list[str]:
        return [quoted(self.grid.headers[index]) for index in sorted(self.quantity.indices)]

    def _first_bad_value(self, row: Chunk) -> str:
        for column in [*(part for series in self.quantity.series for part in series.parts), *self.durations]:
            try:
                column.value(row.columns[column.position][0])
            except InvalidInputError:
                return row.columns[column.position][0]
        return ""

    def timed(self, block: Block, times: Array) -> Array:
        """A mask of the rows that have a time."""
        is_row, timeless = np.ones(block.size, bool), np.flatnonzero(np.isnan(times))
        is_row[timeless[block.are_blank(timeless)]] = False
        self.rows += int(np.count_nonzero(is_row))
        for reason, is_faulty in ((_OVERFULL, block.overfull()), (_NO_TIME, np.isnan(times))):
            self.skipped.add(reason, block, is_faulty & is_row, lambda row: self.moments.cell(row.columns))
            is_row &= ~is_faulty
        return is_row

    def values(self, block: Block, is_timed: Array) -> tuple[list[Array], Array | None]:
        """Those of each series, with NaN for a gap; and the durations of the calls."""
        values = [
            sum(map(block.numbers, series.parts[1:]), block.numbers(series.parts[0])) for series in self.quantity.series
        ]
        durations = None
        if self.durations:
            durations = np.where(values[0] == 0, 0.0, sum(map(block.numbers, self.durations)))
            values[0] = np.where(np.isnan(durations), np.nan, values[0])
        self.skipped.add(_NO_VALUE, block, is_timed & np.isnan(sum(values[1:], values[0])), self._first_bad_value)
        return values, durations

    def names(self, block: Block, series: int) -> Coded:
        if self._by:
            return grouping.names_in(list(map(block.coded, self._by)), block.size)
        return Coded(np.zeros(block.size, np.uint8), [self.quantity.series[series].name])


class CounterReader:
    """Reads one file after another, as one."""

    def __init__(self, by: Sequence[str], options: ReadOptions, specs: Mapping[str, Spec]) -> None:
        self._by, self._options, self._specs = by, options, specs
        self._numbers, self._store, self._constants = GroupNumbers(), Store(), Constants()
        self._files: list[_CounterFile] = []
        self._periods = np.zeros(0, np.int64)
        self._quarters: set[int] = set()  # in which there are readings, for a named time zone

    def open(self, grid: Grid, first_rows: Chunk) -> bool:
        """Whether the engine can scan the file."""
        file = _CounterFile(grid, first_rows, self._by, self._specs)
        if self._files and self._meaning(file) != self._meaning(self._files[0]):
            raise InvalidInputError(f"{grid.name} does not count what {self._files[0].grid.name} does; read them apart")
        self._files.append(file)
        self._constants.open(grid, [] if file.is_wide else file.others)
        return True

    @staticmethod
    def _meaning(file: _CounterFile) -> tuple[object, ...]:
        quantity, moments = file.quantity, file.moments
        return quantity.name, quantity.unit, bool(file.durations), moments.has_dates, moments.are_stamped_at_end

    def _note_periods(self, groups: Array, lengths: Array) -> None:
        groups, lengths = groups[lengths > 0], np.rint(lengths[lengths > 0] * 1000).astype(np.int64)
        latest = np.append(self._periods, np.zeros(len(self._numbers) - len(self._periods), np.int64))
        before = latest.copy()
        latest[groups] = lengths
        if (latest[groups] != lengths).any() or ((before > 0) & (before != latest)).any():
            raise InvalidInputError(
                f"{self._files[-1].grid.name}: a group has periods of several lengths; export one length at a time"
            )
        self._periods = latest

    def _add(self, file: _CounterFile, block: Block) -> None:
        times, lengths = file.moments.read(block)
        is_timed = file.timed(block, times)
        values, durations = file.values(block, is_timed)
        rows: Array | slice = slice(None) if is_timed.all() else is_timed
        milliseconds = np.rint(times[rows] * 1000).astype(np.int64)
        if self._options.timezone:
            self._quarters.update(np.unique(milliseconds // (1000 * QUARTER_HOUR)).tolist())
        for series, column in enumerate(values):
            codes, names = file.names(block, series)
            groups = self._numbers.of(Coded(codes[rows], names))
            if lengths is not None:
                self._note_periods(groups, lengths[rows])
            self._constants.add(block, rows, groups, len(self._numbers))
            readings = Readings(groups, milliseconds, column[rows], None if durations is None else durations[rows])
            has_value = ~np.isnan(readings.values)
            self._store.add(readings if has_value.all() else readings.of(has_value), self._numbers.names)

    def read(self, blocks: Iterable[Block]) -> None:
        file = self._files[-1]
        for block in blocks:
            self._add(file, block)
        if file.skipped:
            self._options.remarks.warn(f"of the {file.rows:,} rows of {file.grid.name}, there are {file.skipped}")

    def finish(self) -> Counters:
        files, names, remarks = self._files, self._numbers.names, self._options.remarks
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
            first.quantity.name,
            first.quantity.unit,
            has_units=any(part.unit for series in first.quantity.series for part in series.parts),
            has_durations=bool(first.durations),
            stated_periods=np.append(self._periods, np.zeros(len(names) - len(self._periods), np.int64)),
            are_stamped_at_end=first.moments.are_stamped_at_end,
            clock=zones.local_clock([file.moments.calendar for file in files], some_times, self._options),
            has_dates=first.moments.has_dates,
            constants=self._constants.finish(names, remarks),
            columns=first.columns,
            labels=first.labels,
        )
