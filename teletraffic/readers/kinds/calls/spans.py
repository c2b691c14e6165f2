"""The start and the end of each call, in seconds."""

import math
import re
from collections.abc import Sequence

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec, known
from teletraffic.quantities.units import DAY, HOUR, TIME
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.cells.numbers import NO_VALUE, NumberColumn
from teletraffic.readers.cells.stamps import Shape, shape_of
from teletraffic.readers.cells.timestamps import lacks_seconds
from teletraffic.readers.columns.schema import Schema, TimeColumn
from teletraffic.readers.files.tables import Chunk, Columns, Grid
from teletraffic.readers.kinds import timing
from teletraffic.readers.scanning.blocks import Block

DURATION = Spec(TIME)
# By how much a duration may differ from the time between start and end.
_ROUNDING = 2
_LONGEST_RINGING = 300
# When clocks are changed.
_NIGHT_BEGINS = 22 * HOUR
_NIGHT_LASTS = 6 * HOUR
_MIDNIGHT = re.compile(r"0?0:00(?::00)?")


def _is_placeholder(cells: Sequence[str]) -> bool:
    """Whether 0:00:00 is so common in a column of times of day that it must mean "never"."""
    midnights = sum(1 for cell in cells if _MIDNIGHT.fullmatch(cell))
    return midnights > max(1, len(cells) / 100) and not lacks_seconds(cells)


def _are_stamps_with_seconds(cells: Sequence[str]) -> bool:
    """A spreadsheet cuts the seconds off all of a table's stamps, or off none."""
    return shape_of(cells[:100]) is Shape.STAMPS and not lacks_seconds(cells)


def _on_a_steady_clock(starts: Array, ends: Array, durations: Array) -> Array:
    """The ends, less the hour by which a change to or from summer time has moved some of them."""
    rows = np.flatnonzero(np.abs(ends - starts - durations) > HOUR - _LONGEST_RINGING - 1)
    at_night = (starts[rows] - _NIGHT_BEGINS) % DAY < _NIGHT_LASTS
    leeway = np.where(at_night, _LONGEST_RINGING, _ROUNDING)
    for change in (HOUR, -HOUR):
        unexplained = ends[rows] - change - starts[rows] - durations[rows]
        ends[rows[(unexplained >= -_ROUNDING) & (unexplained <= leeway)]] -= change
    return ends


def parts_of(grid: Grid, schema: Schema, role: str) -> list[NumberColumn]:
    """The columns whose sum has a role; none if the table does not have it."""
    parts = schema.inputs[role].parts if role in schema.inputs else []
    return [NumberColumn(grid, part, known(schema.wanted.specs[role])) for part in parts]


def sum_of(block: Block, parts: Sequence[NumberColumn], *, empty: float) -> Array:
    """The sum of some columns. An empty cell adds nothing, and a row of those gives `empty`."""
    if len(parts) == 1 and math.isnan(empty):
        return block.numbers(parts[0])
    are_empty = [block.coded(part.position).mapped(lambda cell: cell.lower() in NO_VALUE, bool) for part in parts]
    terms = [np.where(is_empty, 0, block.numbers(part)) for part, is_empty in zip(parts, are_empty, strict=True)]
    return np.where(np.all(are_empty, axis=0), empty, sum(terms))


class CallTimes:
    def __init__(self, grid: Grid, columns: Columns, schema: Schema) -> None:
        self._start = schema.time.start
        self._end = schema.time.end
        self.calendar = timing.calendar_of(grid, schema.time)
        self._duration = parts_of(grid, schema, "duration")
        is_queue = "wait" in schema.inputs
        self._empty_duration = 0.0 if is_queue else math.nan
        if is_queue and self._duration:  # its end would be after the wait too
            self._end = None
        self.counts_the_wait = is_queue and not self._duration
        self.has_lengths = bool(self._end or self._duration)
        is_cut = self._start.form is not TimeForm.COUNTED and lacks_seconds(
            columns[(self._end or self._start).position]
        )
        self.lacks_seconds = is_cut and not any(map(_are_stamps_with_seconds, columns))
        self.prefers_duration = bool(self._duration) and (self._end is None or self.lacks_seconds)
        undated = (column.position for column in (self._start, self._end) if column and not column.form.has_dates)
        self._with_placeholders = {position for position in undated if _is_placeholder(columns[position])}

    def length_cell(self, row: Chunk) -> str:
        """The text that should have given a row its end."""
        if self._end and not self.prefers_duration:
            return row.columns[self._end.position][0]
        return "+".join(row.columns[part.position][0] for part in self._duration)

    def start_cell(self, row: Chunk) -> str:
        return timing.first_cell(row.columns, self._start)

    def _placeholders(self, block: Block, column: TimeColumn) -> Array:
        if column.position not in self._with_placeholders:
            return np.zeros(block.size, bool)
        return block.coded(column.position).mapped(lambda cell: bool(_MIDNIGHT.fullmatch(cell)), bool)

    def _ends(self, block: Block, column: TimeColumn, starts: Array) -> Array:
        if column.has_dates:
            return timing.times_of(block, self.calendar, column)
        ends = timing.times_of(block, self.calendar, column._replace(date=self._start.date))
        # An end with no date follows its start. One just before the start is a fault, and no call of a whole day.
        lengths = (ends - starts) % DAY
        same_day = ends % DAY >= starts % DAY
        lengths = np.where(same_day | (lengths < DAY / 2), lengths, lengths - DAY)
        return np.where(self._placeholders(block, column), np.nan, starts + lengths)

    def read(self, block: Block) -> tuple[Array, Array, Array]:
        """Starts and ends, with NaN for what cannot be read, and a mask of the calls that never began."""
        starts = timing.times_of(block, self.calendar, self._start)
        if self._end is None:
            ends = starts + (sum_of(block, self._duration, empty=self._empty_duration) if self._duration else 0)
        else:
            ends = self._ends(block, self._end, starts)
            if self._duration:
                ends = self._with_durations(starts, ends, sum_of(block, self._duration, empty=self._empty_duration))
        return starts, ends, self._placeholders(block, self._start) & ~(ends > starts)

    def _with_durations(self, starts: Array, ends: Array, durations: Array) -> Array:
        if self.calendar.offset is None and not self.calendar.has_epochs:
            ends = _on_a_steady_clock(starts, ends, durations)
        by_duration = ~np.isnan(durations) if self.prefers_duration else np.isnan(ends)
        return np.where(by_duration, starts + durations, ends) if by_duration.any() else ends
