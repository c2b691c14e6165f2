"""The start and the end of each call, in seconds."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from teletraffic.errors import InvalidInputError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import TIME
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.stamps import DAY
from teletraffic.readers.cells.timestamps import Calendar, lacks_seconds
from teletraffic.readers.files.tables import Chunk, Grid, Match
from teletraffic.readers.kinds.calls.time_columns import TimeColumn, TimeColumns
from teletraffic.readers.scanning.blocks import Block, Coded, on_their_days

DURATION = Spec(TIME)
_HOUR = 3600
_ROUNDING, _LONGEST_RINGING = 2, 300  # by how much a duration may differ from the time between start and end
_NIGHT_BEGINS, _NIGHT_LASTS = 22 * _HOUR, 6 * _HOUR  # when clocks are changed
_MIDNIGHT = re.compile(r"0?0:00(?::00)?")


def _is_placeholder(cells: Sequence[str]) -> bool:
    """Whether 0:00:00 is so common in a column of times of day that it must mean "never"."""
    midnights = sum(1 for cell in cells if _MIDNIGHT.fullmatch(cell))
    return midnights > max(1, len(cells) / 100) and not lacks_seconds(cells)


def _on_a_steady_clock(starts: Array, ends: Array, durations: Array) -> Array:
    """The ends, less the hour by which a change to or from summer time has moved some of them."""
    rows = np.flatnonzero(np.abs(ends - starts - durations) > _HOUR - _LONGEST_RINGING - 1)
    at_night = (starts[rows] - _NIGHT_BEGINS) % DAY < _NIGHT_LASTS
    leeway = np.where(at_night, _LONGEST_RINGING, _ROUNDING)
    for change in (_HOUR, -_HOUR):
        unexplained = ends[rows] - change - starts[rows] - durations[rows]
        ends[rows[(unexplained >= -_ROUNDING) & (unexplained <= leeway)]] -= change
    return ends


class CallTimes:
    def __init__(self, grid: Grid, first_rows: Chunk, matches: Mapping[str, Match]) -> None:
        matches = dict(matches)
        if grid.options.columns.get("duration") and "end" not in grid.options.columns:
            matches.pop("end", None)  # what the user named outranks what was found
        self.columns = TimeColumns(grid, first_rows, matches)
        self.calendar = Calendar(grid, self.columns.date_indices)
        self._duration_match = matches.get("duration")
        parts = matches["duration"].parts if "duration" in matches else []
        self._duration = [NumberColumn(grid, part, DURATION) for part in parts]
        start, end = self.columns.start, self.columns.end
        if end is None and not self._duration:
            raise InvalidInputError(
                "call records need each call's end or its length, ringing included; name the column with `columns`"
                " end=HEADER or `columns` duration=HEADER; or for counters, traffic=, calls= or bytes=\nin"
                f" {grid.name}, the columns are {grid.described(first_rows.columns)}"
            )
        self.lacks_seconds = lacks_seconds(first_rows.columns[(end or start).position])
        self.prefers_duration = bool(self._duration) and (end is None or self.lacks_seconds)
        self._with_placeholders = {
            column.position
            for column in (start, end)
            if column and column.as_clock and _is_placeholder(first_rows.columns[column.position])
        }

    def length_cell(self, row: Chunk) -> str:
        """The text that should have given a row its end."""
        if self._duration_match and (self.prefers_duration or not self.columns.end):
            return "+".join(row.columns[part.position][0] for part in self._duration_match.parts)
        assert self.columns.end
        return row.columns[self.columns.end.position][0]

    def start_cell(self, row: Chunk) -> str:
        indices = (self.columns.start.date_index, self.columns.start.position)
        return " ".join(row.columns[index][0] for index in indices if index is not None)

    def _placeholders(self, block: Block, column: TimeColumn) -> Array:
        if column.position not in self._with_placeholders:
            return np.zeros(block.size, bool)
        return block.coded(column.position).mapped(lambda cell: bool(_MIDNIGHT.fullmatch(cell)), bool)

    def _times(self, block: Block, column: TimeColumn) -> Array:
        if column.as_clock is None:
            return block.times(self.calendar, column.position)
        codes, cells = block.coded(column.position)
        clocks = Coded(codes, list(map(column.as_clock, cells)))
        return on_their_days(
            self.calendar, None if column.date_index is None else block.coded(column.date_index), clocks
        )

    def _ends(self, block: Block, column: TimeColumn, starts: Array) -> Array:
        if column.as_clock is None or column.date_index is not None:
            return self._times(block, column)
        ends = self._times(block, column._replace(date_index=self.columns.start.date_index))
        # An end with no date follows its start. One just before the start is a fault, and no call of a whole day.
        lengths = (ends - starts) % DAY
        same_day = ends % DAY >= starts % DAY
        lengths = np.where(same_day | (lengths < DAY / 2), lengths, lengths - DAY)
        return np.where(self._placeholders(block, column), np.nan, starts + lengths)

    def _durations(self, block: Block) -> Array:
        """In a sum an empty cell adds nothing, unless all of its row are empty."""
        if len(self._duration) == 1:
            return block.numbers(self._duration[0])
        are_empty = [block.coded(part.position).mapped(lambda cell: not cell, bool) for part in self._duration]
        terms = [
            np.where(is_empty, 0, block.numbers(part)) for part, is_empty in zip(self._duration, are_empty, strict=True)
        ]
        return np.where(np.all(are_empty, axis=0), np.nan, sum(terms))

    def read(self, block: Block) -> tuple[Array, Array, Array]:
        """Starts and ends, with NaN for what cannot be read, and a mask of the calls that never began."""
        starts = self._times(block, self.columns.start)
        if self.columns.end is None:
            ends = starts + self._durations(block)
        else:
            ends = self._ends(block, self.columns.end, starts)
            if self._duration:
                ends = self._with_durations(starts, ends, self._durations(block))
        return starts, ends, self._placeholders(block, self.columns.start) & ~(ends > starts)

    def _with_durations(self, starts: Array, ends: Array, durations: Array) -> Array:
        if self.calendar.offset is None and not self.calendar.has_epochs:
            ends = _on_a_steady_clock(starts, ends, durations)
        by_duration = ~np.isnan(durations) if self.prefers_duration else np.isnan(ends)
        return np.where(by_duration, starts + durations, ends) if by_duration.any() else ends
