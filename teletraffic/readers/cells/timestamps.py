"""Columns of dates and times, as seconds since 1970."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.dates import EPOCH
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import DAY, TIME
from teletraffic.readers.cells import dates, stamps
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.files.tables import Grid, Match

QUARTER_HOUR = 900
_FIRST_SECOND = -2_208_902_400  # 2 January 1900
LAST_SECOND = 7_258_118_400  # the year 2200, as in `dates`
_NUMBER = re.compile(r"[0-9]{1,20}(?:[.,][0-9]+)?")
_ISO_COLUMN = re.compile(r"(?:[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?\n)*+")
_NUMERIC_STAMP = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4} [0-9]{1,2}:[0-5][0-9]"
_NUMERIC_COLUMNS = {  # by whether they have seconds, and AM or PM
    (has_seconds, has_half): re.compile(f"(?:{_NUMERIC_STAMP}{seconds}{half}\n)++")
    for has_seconds, seconds in ((True, ":[0-5][0-9]"), (False, ""))
    for has_half, half in ((False, ""), (True, " [AP]M"))
}
_AS_NUMBERS = str.maketrans("-/.:APM", "    01 ")


class Calendar:
    """Reads the time columns of one table. Times with an offset are all moved to that of the first."""

    def __init__(self, grid: Grid, indices: Sequence[int], *, dates_are_midnights: bool = False) -> None:
        self._grid = grid
        self._indices = indices
        self._dates_are_midnights = dates_are_midnights or grid.delimiter is None  # a workbook drops that clock
        self._order = grid.options.date_order
        self._midnight = lru_cache(maxsize=10_000)(self._read_date)
        self.offset: int | None = None
        # The quarter hour in UTC at which a local hour began, and its offset.
        self.offsets_seen: set[tuple[int, int]] = set()
        self.zone_names: set[str] = set()
        self.has_epochs = False
        self._counts: dict[int, NumberColumn] = {}

    def _settle_order(self, example: str) -> str:
        texts = {example}
        with self._grid.rereading() as chunks:
            for chunk in chain(self._grid.probes(), chunks):
                found = (stamps.split(cell) for index in self._indices for cell in set(chunk.columns[index]))
                texts.update(filter(dates.depends_on_order, {stamp.date for stamp in found if stamp}))
                if len(texts) > 1 and len(dates.possible_orders(texts)) <= 1:
                    break
        orders = dates.possible_orders(texts)
        doubtful = [text for text in sorted(texts) if len({dates.readings(text)[order] for order in orders}) > 1]
        if orders and not doubtful:
            return min(orders)
        if orders:
            fault = f"the date {quoted(doubtful[0])} is ambiguous, and the others do not settle its day, month and year"
        else:
            fault = f"the dates, such as {quoted(example)}, do not all have their day and month in one order"
        raise InvalidInputError(f"{self._grid.name}: {fault}; give `date_order=dmy`, mdy or ymd")

    def _read_date(self, text: str) -> float:
        if self._order is None and dates.depends_on_order(text):
            self._order = self._settle_order(text)
        readings = dates.readings(text)
        date = readings.get(self._order or dates.ANY_ORDER) or readings.get(dates.ANY_ORDER)
        return (date - EPOCH).days * DAY if date else math.nan

    def _from_number(self, text: str) -> float:
        seconds = stamps.counted_seconds(text)
        if seconds is None:
            return math.nan
        self.has_epochs = self.has_epochs or not stamps.is_day_number(text)
        return seconds

    def counts(self, index: int) -> NumberColumn:
        """The reader of a column that counts its times in the unit that the user named for the start."""
        if index not in self._counts:
            self._counts[index] = NumberColumn(self._grid, Match(index, self._grid.options.units["start"]), Spec(TIME))
        return self._counts[index]

    def from_epochs(self, numbers: Array) -> Array:
        """Seconds or milliseconds since 1970, many at once."""
        self.has_epochs = self.has_epochs or bool(numbers.any())
        return np.where(numbers < 1e10, numbers, numbers / 1e3)

    def _read(self, text: str) -> float:
        if _NUMBER.fullmatch(text) and not stamps.is_packed(text):
            return self._from_number(text)
        stamp = stamps.split(text)
        if stamp is None or not stamp.date:
            return math.nan
        if stamp.clock is None:
            return self._midnight(stamp.date) if self._dates_are_midnights else math.nan
        seconds = self._midnight(stamp.date) + stamp.clock
        if stamp.zone:
            self.zone_names.add(stamp.zone)
        if stamp.offset is None or math.isnan(seconds):
            return seconds
        if self.offset is None:
            self.offset = stamp.offset
        self.offsets_seen.add((int((seconds // 3600 * 3600 - stamp.offset) // QUARTER_HOUR), stamp.offset))
        return seconds - stamp.offset + self.offset

    def _read_numeric(self, cells: Sequence[str], numbers: Array, seconds: bool, halves: bool) -> Array:
        """A whole column of one spelling, given as a row of numbers for each cell. Each date is read once."""
        _, firsts, indices = np.unique(numbers[:, :3] @ [10**8, 10**4, 1], return_index=True, return_inverse=True)
        days = np.array([self._midnight(cells[first].partition(" ")[0]) for first in firsts])[indices]
        hours = numbers[:, 3] % 12 + 12 * numbers[:, -1] if halves else numbers[:, 3]
        times = days + 3600 * hours + 60 * numbers[:, 4] + (numbers[:, 5] if seconds else 0)
        return np.where(numbers[:, 3] <= (12 if halves else 24), times, np.nan)

    def read(self, cells: Sequence[str]) -> Array:
        """The seconds since 1970, with NaN where a cell is not a date with a time."""
        if _ISO_COLUMN.fullmatch(joined := "\n".join(cells) + "\n"):
            try:
                seconds = np.array(cells, "datetime64[us]").astype(np.int64) / 1e6
                is_never = (seconds >= 0) & (seconds < DAY)  # 1 January 1970 is how a database says that
                return np.where((seconds >= _FIRST_SECOND) & (seconds < LAST_SECOND) & ~is_never, seconds, np.nan)
            except ValueError:
                pass  # a date such as 31 February, which fails only its own row
        for shape, pattern in _NUMERIC_COLUMNS.items():
            if pattern.fullmatch(joined) and joined.count("\n") == len(cells):
                numbers = np.fromstring(joined.translate(_AS_NUMBERS), np.int64, sep=" ")
                return self._read_numeric(cells, numbers.reshape(len(cells), -1), *shape)
        return np.fromiter(map(self._read, cells), float, len(cells))


def lacks_seconds(cells: Sequence[str]) -> bool:
    """Whether times were cut to the minute, as a spreadsheet does when it saves them again."""
    clocks = [stamp.clock for stamp in map(stamps.split, stamps.sample(cells)) if stamp and stamp.clock is not None]
    return bool(clocks) and not any(clock % 60 for clock in clocks)
