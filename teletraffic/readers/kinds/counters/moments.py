"""When each row's period starts, and how long it is if the table says so."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np

from teletraffic.errors import InvalidInputError, listed
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.readers.cells import period_labels, stamps
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.stamps import DAY, Shape
from teletraffic.readers.cells.timestamps import Calendar
from teletraffic.readers.columns.headers import Headers, words_of
from teletraffic.readers.columns.periods import Periods, is_measure
from teletraffic.readers.files.tables import Grid, Match
from teletraffic.readers.scanning.blocks import Block, Coded, on_their_days

_TIME_WORDS = {"time", "timestamp", "datetime", "date", "start", "interval", "period", "hour", "ts", "epoch", "clock"}
_END_WORDS = {"end", "ending", "ended", "stop", "to", "until"}
_FINEST_GRID = 300  # seconds

Columns = Sequence[Sequence[str]]


def _most(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    sample = stamps.sample(cells)
    return sum(map(bool, map(test, sample))) > len(sample) / 2


def _are_ranges(cells: Sequence[str]) -> bool:
    return _most(cells, lambda cell: ":" in cell and period_labels.range_length(cell))


def _are_stamps(header: str, cells: Sequence[str]) -> bool:
    """Dates with times of day, though the first rows may all be at midnight."""
    if _most(cells, re.compile(r"[0-9]{9,19}(?:\.[0-9]+)?|[2-7][0-9]{4}\.[0-9]+").fullmatch):
        return bool(words_of(header) & _TIME_WORDS)
    shape = stamps.shape_of(cells)
    return shape is Shape.STAMPS or (shape is Shape.DATES and _most(cells, lambda cell: ":" in cell))


def _clock_reader(header: str, cells: Sequence[str]) -> period_labels.Reader | None:
    words, sample = words_of(header), stamps.sample(cells)
    if (
        sample
        and words - {"of", "day", "ending"} == {"hour"}
        and _most(cells, lambda cell: cell.isdecimal() and int(cell) <= 24)
    ):
        return lambda cell: 3600.0 * int(cell) if cell.isdecimal() and int(cell) <= 24 else None
    if stamps.shape_of(sample) in (Shape.STAMPS, Shape.DATES):
        return None
    return period_labels.reader_for(sample, is_named=bool(words & _TIME_WORDS)) if sample else None


def are_like_clockwork(grid: Grid, columns: Columns) -> bool:
    """Whether some column times the rows as counters are timed, and calls never."""
    for header, cells in zip(grid.headers, columns, strict=True):
        if _are_ranges(cells):
            return True
        if not _are_stamps(header, cells) and not (words_of(header) & _TIME_WORDS and _clock_reader(header, cells)):
            continue
        read = period_labels.reader_for(stamps.sample(cells), is_named=True) or _clock_reader(header, cells)
        clocks = (
            sorted({clock for clock in map(read, filter(None, cells[:2000])) if clock is not None}) if read else [0]
        )
        steps = [round(later - earlier) for earlier, later in pairwise(clocks)]
        is_even = len(steps) > 3 and steps.count(min(steps)) > 0.9 * len(steps) and min(steps) >= 60
        return is_even or (len(cells) > 2 and not any(clock % _FINEST_GRID for clock in clocks))
    return False


def _spelt(clock: float | None) -> str:
    return "" if clock is None else f"{clock // 3600:02.0f}:{clock // 60 % 60:02.0f}:{clock % 60:02.0f}"


class Moments:
    def __init__(
        self, grid: Grid, columns: Columns, headers: Headers, matches: Mapping[str, Match], taken: Collection[int]
    ) -> None:
        """`taken` are the columns that are known to hold something else."""
        self._grid, self._columns = grid, columns
        free = [index for index in range(len(grid.headers)) if index not in taken]
        named = [match for match in headers.candidates(grid, "interval") if match.position in free]
        spec = headers.wanted["interval"] or Spec(None)
        self._stated = None
        if "interval" in matches:
            self._stated = NumberColumn(grid, matches["interval"], spec)
        elif "interval" not in headers.mapped:
            self._stated = Periods(grid, columns, free, spec).stated(named)
        free = [index for index in free if not self._stated or index != self._stated.position]
        self.date_column = matches["date"].position if "date" in matches else None
        self._end = matches["end"].position if "end" in matches else None
        chosen = next((matches[name].position for name in ("start", "time") if name in matches), None)
        self._time = self._find_time(free) if chosen is None else chosen
        header, cells = grid.headers[self._time], columns[self._time]
        self._is_range = _are_ranges(cells)
        self._read_clock = None if self._is_range or _are_stamps(header, cells) else _clock_reader(header, cells)
        self.has_own_dates = not self._read_clock and not (self._is_range and not _most(cells, self._date_of_range))
        if not self.has_own_dates and self.date_column is None and "date" not in headers.mapped:
            self.date_column = self._find_date(free)
        self.are_stamped_at_end = bool(words_of(header) & _END_WORDS) and not self._is_range
        self.calendar = Calendar(
            grid, [self._time if self.date_column is None else self.date_column], dates_are_midnights=True
        )
        used = (self._time, self.date_column, self._end, self._stated and self._stated.position)
        self.indices = {index for index in used if index is not None} | {match.position for match in named}

    @property
    def has_dates(self) -> bool:
        return self.has_own_dates or self.date_column is not None

    @staticmethod
    def _date_of_range(cell: str) -> str:
        date = period_labels.range_start(cell)[0]
        return date if re.search("[0-9]", date) else ""

    def _are_dates(self, index: int) -> bool:
        cells = self._columns[index]
        is_spelt_out = not _most(cells, str.isdecimal) or words_of(self._grid.headers[index]) & {"date", "day"}
        return stamps.shape_of(cells) is Shape.DATES and bool(is_spelt_out)

    def _only(self, indices: Sequence[int], what: str, name: str) -> int:
        if len({tuple(self._columns[index]) for index in indices}) > 1:
            shown = (self._grid.column_with_example(index, self._columns[index]) for index in indices)
            raise InvalidInputError(
                f"{self._grid.name}: {listed(shown, 4)} could each be {what}; choose with `columns` {name}=HEADER"
            )
        return indices[0]

    def _find_date(self, free: Sequence[int]) -> int | None:
        dated = [index for index in free if index != self._time and self._are_dates(index)]
        return self._only(dated, "the date", "date") if dated else None

    def _find_time(self, free: Sequence[int]) -> int:
        headers, columns = self._grid.headers, self._columns
        stamped = [index for index in free if _are_stamps(headers[index], columns[index])]
        clocks = [
            index for index in free if _are_ranges(columns[index]) or _clock_reader(headers[index], columns[index])
        ]
        named_clocks = [
            index for index in clocks if words_of(headers[index]) & _TIME_WORDS and not is_measure(headers[index])
        ]
        by_day = [index for index in stamped if stamps.shape_of(columns[index]) is Shape.DATES]
        if named_clocks:  # then a column that is all at midnight holds their dates
            stamped = [index for index in stamped if index not in by_day]
        for found in (stamped, named_clocks, clocks, list(filter(self._are_dates, free))):
            starts = [index for index in found if not words_of(headers[index]) & _END_WORDS]
            if starts and self._end is None and len(found) == len(starts) + 1:
                self._end = next(index for index in found if index not in starts)
            if found:
                return self._only(starts or found, "the time of the period", "start")
        raise InvalidInputError(
            "counters need a time for each row; name its column with `columns` start=HEADER\n"
            f"in {self._grid.name}, the columns are {self._grid.described(columns)}"
        )

    def _times(self, block: Block, index: int) -> Array:
        if not self._is_range and not self._read_clock:
            return block.times(self.calendar, index)
        codes, labels = block.coded(index)
        days = None if self.date_column is None else block.coded(self.date_column)
        if self._is_range and self.has_own_dates:
            days = Coded(codes, list(map(self._date_of_range, labels)))
        read = self._read_clock or (lambda label: period_labels.range_start(label)[1])
        return on_their_days(
            self.calendar, days, Coded(codes, [_spelt(read(label) if label else None) for label in labels])
        )

    def read(self, block: Block) -> tuple[Array, Array | None]:
        """The seconds at which the rows are stamped, in UTC if they have offsets; and the periods' lengths."""
        times, lengths = self._times(block, self._time), None
        if self._stated:
            lengths = block.numbers(self._stated)
        elif self._is_range:
            lengths = block.coded(self._time).mapped(_length_of_range, float)
        elif self._end is not None:
            lengths = np.ceil((self._times(block, self._end) - times) % DAY / 60) * 60  # one may end at 08:14:59
        return times - (self.calendar.offset or 0), lengths

    def cell(self, columns: Columns) -> str:
        return " ".join(columns[index][0] for index in (self.date_column, self._time) if index is not None)


def _length_of_range(label: str) -> float:
    return period_labels.range_length(label) or np.nan
