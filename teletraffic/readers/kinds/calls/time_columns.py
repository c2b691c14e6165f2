"""Which columns say when each call began and ended, judged by their cells as well as their headers."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from teletraffic.errors import InvalidInputError, listed
from teletraffic.readers.cells import dates, stamps
from teletraffic.readers.cells.stamps import DAY, Shape
from teletraffic.readers.columns.headers import words_of
from teletraffic.readers.files.tables import Chunk, Grid, Match

_LENGTH_WORDS = {"duration", "length", "talk", "talking", "ring", "ringing", "hold", "wait", "waiting", "billsec"}
_LATER_WORDS = {"end", "ended", "stop", "exit", "disconnect", "hangup", "release", "answer", "answered", "connect"}
_DAY_WORDS = {"date", "day", "weekday", "datum", "tag", "fecha", "dia", "día", "jour", "giorno", "data", "дата"}
_HOUR = 3600


class TimeColumn(NamedTuple):
    position: int
    date_index: int | None = None  # for times of day whose date has its own column
    as_clock: Callable[[str], str] | None = None  # given for a column of times of day: spells one as hh:mm:ss


def _from_fraction(cell: str) -> str:
    seconds = round(float(cell.replace(",", ".")) * DAY)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _unless_odd(pattern: str, respell: Callable[[str], str]) -> Callable[[str], str]:
    return lambda cell: respell(cell) if re.fullmatch(pattern, cell) else ""


def _without_date(cell: str) -> str:
    """The time of day of a cell that may have a stand-in for a date, such as 1899-12-30."""
    clock = re.search(stamps.CLOCK + ".*", cell)
    return clock[0] if clock else ""


def _clock_spelling(cells: Sequence[str]) -> Callable[[str], str] | None:
    """How to read a column as times of day, if it can be nothing else."""
    sample = stamps.sample(cells)
    if stamps.shape_of(sample) is Shape.CLOCKS:
        return str if all(re.match("[0-9]{1,2}:", cell) for cell in sample) else _without_date
    fraction = r"0(?:[.,][0-9]+)?"
    if any(cell != "0" for cell in sample) and all(re.fullmatch(fraction, cell) for cell in sample):
        return _unless_odd(fraction, _from_fraction)
    for digits in (6, 4):
        # Seconds or minutes since midnight would look the same, but for leading zeros or a greater value.
        pattern, largest_count = f"[0-9]{{1,{digits}}}", DAY if digits == 6 else DAY // 60
        if not all(re.fullmatch(pattern, cell) for cell in sample):
            continue
        is_marked = any(len(cell) == digits and (cell[0] == "0" or int(cell) > largest_count) for cell in sample)
        respell = _unless_odd(pattern, partial(stamps.unpacked_clock, width=digits))
        if is_marked and all(stamps.seconds_of_day(respell(cell)) is not None for cell in sample):
            return respell
    return None


class TimeColumns:
    """The start and the end of the calls, from the columns that the headers matched and the first rows."""

    def __init__(self, grid: Grid, first_rows: Chunk, matches: dict[str, Match]) -> None:
        self._grid, self._columns = grid, first_rows.columns
        self._indices = {name: match.position for name, match in matches.items()}
        self._taken = {part.position for match in matches.values() for part in match.parts}
        self.start = self._find_start()
        self.end = self._find_end() if "end" in self._indices else None

    @property
    def has_dates(self) -> bool:
        return self.start.as_clock is None or self.start.date_index is not None

    @property
    def date_indices(self) -> list[int]:
        """The columns that hold dates."""
        columns = filter(None, (self.start, self.end))
        indices = (column.date_index if column.as_clock else column.position for column in columns)
        return [index for index in indices if index is not None]

    def _shape(self, index: int) -> Shape | None:
        return stamps.shape_of(self._columns[index])

    def _shown(self, index: int) -> str:
        return self._grid.column_with_example(index, self._columns[index])

    def _refusal(self, reason: str) -> InvalidInputError:
        return InvalidInputError(f"{self._grid.name}: {reason}")

    def _others(self) -> list[int]:
        return [index for index in range(len(self._grid.headers)) if index not in self._taken]

    def _clocks(self, index: int) -> list[float]:
        found = map(stamps.split, filter(None, self._columns[index]))
        return [stamp.clock for stamp in found if stamp and stamp.clock is not None]

    def _find_start(self) -> TimeColumn:
        index = self._indices.get("start", self._indices.get("date"))
        if index is None:
            raise self._no_start()
        if "start" in self._indices and (as_clock := _clock_spelling(self._columns[index])):
            self._refuse_lengths(index)
            date_index = self._date_beside(index)
            if date_index is not None or self._shape(index) is Shape.CLOCKS:
                return TimeColumn(index, date_index, as_clock)
        if self._shape(index) is Shape.DATES:
            return self._clock_beside(index)
        return TimeColumn(index)

    def _refuse_lengths(self, index: int) -> None:
        """A column called Time may as well say how long each call took."""
        clocks, words = self._clocks(index), words_of(self._grid.headers[index])
        is_sure = "start" in self._grid.options.columns or words & {"start", "started", "begin"}
        if len(clocks) > 2 and not is_sure and sum(clock < _HOUR for clock in clocks) > len(clocks) / 2:
            raise self._refusal(
                f"{self._shown(index)} looks like lengths, and not like times of day; say which column is which, with"
                " `columns` start=HEADER and `columns` duration=HEADER"
            )

    def _no_start(self) -> InvalidInputError:
        times = [self._shown(index) for index in self._others() if self._shape(index) in (Shape.STAMPS, Shape.CLOCKS)]
        seen = (
            f"times stand in {listed(times, 6)}" if times else f"its columns are {self._grid.described(self._columns)}"
        )
        return InvalidInputError(
            f"call records need a start; name its column, by header or number, with `columns` start=HEADER\n"
            f"in {self._grid.name}, {seen}"
        )

    def _clock_beside(self, date_index: int) -> TimeColumn:
        """The one column that can hold the times of day of a column of dates."""
        clocks = [index for index in self._others() if self._shape(index) is Shape.CLOCKS]
        likely = [
            index
            for index in clocks
            if not words_of(self._grid.headers[index]) & (_LENGTH_WORDS | _LATER_WORDS)
            and self._are_times_of_day(index)
        ]
        if len(likely) == 1:
            self._grid.options.remarks.note(f"{self._grid.name}: read {self._shown(likely[0])} as the time of day")
            return TimeColumn(likely[0], date_index, _clock_spelling(self._columns[likely[0]]))
        if len(stamps.sample(self._columns[date_index])) == 1 and not clocks:
            return TimeColumn(date_index)  # one call may well start at midnight
        among = f"\nthese may be times of day: {listed(map(self._shown, likely or clocks), 6)}" if clocks else ""
        raise self._refusal(
            f"{self._shown(date_index)} has dates but no time of day; name the column with the time at which each call"
            f" began, with `columns` start=HEADER{among}"
        )

    def _are_times_of_day(self, index: int) -> bool:
        """Lengths are spelt like times of day, but few of them exceed an hour."""
        clocks = self._clocks(index)
        with_seconds = any(cell.count(":") > 1 or cell[-1] in "mM" for cell in stamps.sample(self._columns[index]))
        is_late = sum(clock > _HOUR for clock in clocks) > len(clocks) / 2
        return is_late and (with_seconds or "time" in words_of(self._grid.headers[index]) or _is_in_order(clocks))

    def _date_beside(self, clock_index: int) -> int | None:
        """The column with the dates of a column of times of day, or None if all are of one day."""
        if self._grid.options.columns.get("date") == "":
            return None
        named = self._indices.get("date")
        if named is not None and self._shape(named) is Shape.STAMPS:
            self._require_same_clock(named, clock_index)
        if named is not None and ("date" in self._grid.options.columns or self._shape(named)):
            return named
        dated = [index for index in self._others() if self._is_surely_dates(index)]
        if len({tuple(self._columns[index]) for index in dated}) == 1:
            self._grid.options.remarks.note(f"{self._grid.name}: read {self._shown(dated[0])} as the date")
            return dated[0]
        doubtful = [index for index in range(len(self._grid.headers)) if self._may_hold_days(index, clock_index)]
        if doubtful:
            raise self._refusal(
                f"{self._shown(clock_index)} has no date; name its column with `columns` date=HEADER\n"
                f"these may be dates: {listed(map(self._shown, doubtful), 6)}; `columns` date= says that none is"
            )
        return None

    def _require_same_clock(self, stamp_index: int, clock_index: int) -> None:
        stamped, clocks = self._clocks(stamp_index), self._clocks(clock_index)
        agreeing = sum(abs(one - other) < 60 for one, other in zip(stamped, clocks, strict=False))
        if "start" not in self._grid.options.columns and len(set(stamped)) > 1 and agreeing < len(clocks) / 2:
            raise self._refusal(
                f"both {self._shown(stamp_index)} and {self._shown(clock_index)} have a time of day; name the one at"
                " which each call began, with `columns` start=HEADER"
            )

    def _is_surely_dates(self, index: int) -> bool:
        """Digits alone might as well be an account or an extension."""
        cells = stamps.sample(self._columns[index])
        is_spelt_out = not all(re.fullmatch("[0-9]{5,6}", cell) for cell in cells)
        return is_spelt_out and self._shape(index) is Shape.DATES

    def _may_hold_days(self, index: int, clock_index: int) -> bool:
        cells = set(stamps.sample(self._columns[index]))
        if len(cells) < 2 or index == clock_index or (index in self._taken and index != self._indices.get("date")):
            return False
        if words_of(self._grid.headers[index]) & _DAY_WORDS or all(map(dates.WEEKDAY_NAME.match, cells)):
            return True
        if all(re.fullmatch("[0-9]{5}", cell) for cell in cells):
            return self._shape(index) is Shape.DATES and int(max(cells)) - int(min(cells)) < 366
        has_year = all(
            re.search(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", cell) and not cell.isdigit() for cell in cells
        )
        return has_year or self._shape(index) in (Shape.DATES, Shape.STAMPS)

    def _find_end(self) -> TimeColumn | None:
        index = self._indices["end"]
        if as_clock := _clock_spelling(self._columns[index]):
            return TimeColumn(index, self._indices.get("end_date"), as_clock)
        if self._shape(index) is Shape.DATES and len(stamps.sample(self._columns[index])) > 1:
            if "duration" in self._indices:
                return None
            raise self._refusal(
                f"{self._shown(index)} has dates but no time of day; name the column with the time at which each call"
                " ended, with `columns` end=HEADER"
            )
        return TimeColumn(index)


def _is_in_order(clocks: Sequence[float]) -> bool:
    """Whether times mostly rise from row to row, or mostly fall."""
    rises = sum(later > earlier for earlier, later in pairwise(clocks))
    falls = sum(later < earlier for earlier, later in pairwise(clocks))
    return min(rises, falls) <= (rises + falls) / 5
