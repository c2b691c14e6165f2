"""A table's time axis, read as seconds a block at a time."""

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells import clocks
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.timestamps import Calendar
from teletraffic.readers.columns.schema import Schema, TimeAxis, TimeColumn
from teletraffic.readers.files.tables import Columns, Grid
from teletraffic.readers.scanning.blocks import Block, Coded, on_their_days


def calendar_of(grid: Grid, axis: TimeAxis, *, dates_are_midnights: bool = False) -> Calendar:
    columns = filter(None, (axis.start, axis.end))
    dated = (column.position if column.form.has_dates else column.date for column in columns)
    return Calendar(grid, [at for at in dated if at is not None], dates_are_midnights=dates_are_midnights)


def times_of(block: Block, calendar: Calendar, column: TimeColumn) -> Array:
    """The seconds of a column's cells, with NaN for those that cannot be read."""
    if column.form in (TimeForm.STAMP, TimeForm.DATE):
        return block.times(calendar, column.position)
    if column.form is TimeForm.COUNTED:
        return block.numbers(calendar.counts(column.position))
    codes, cells = block.coded(column.position)
    days = None if column.date is None else block.coded(column.date)
    if column.form is TimeForm.DATED_RANGE:
        days = Coded(codes, list(map(clocks.range_date, cells)))
    return on_their_days(calendar, days, Coded(codes, list(clocks.clock_texts(column.form, cells))))


def first_cell(columns: Columns, column: TimeColumn) -> str:
    """The text that gives the first row its time, with its date."""
    return " ".join(columns[at][0] for at in (column.date, column.position) if at is not None)


class PeriodTimes:
    """When each row's period is, and how long it is if the table says so."""

    def __init__(self, grid: Grid, schema: Schema) -> None:
        self._axis = schema.time
        self.calendar = calendar_of(grid, schema.time, dates_are_midnights=True)
        spec = schema.wanted.specs["interval"]
        self._stated = NumberColumn(grid, schema.time.lengths[0], spec) if spec and schema.time.lengths else None

    def _lengths(self, block: Block, times: Array) -> Array | None:
        if self._stated:
            return block.numbers(self._stated)
        if self._axis.range is not None:
            return block.coded(self._axis.range).mapped(lambda cell: clocks.range_length(cell) or np.nan, float)
        if self._axis.end:
            return clocks.period_length(times, times_of(block, self.calendar, self._axis.end))
        return None

    def read(self, block: Block) -> tuple[Array, Array | None]:
        """The seconds at which the rows are stamped, in UTC if they have offsets; and the periods' lengths."""
        times = times_of(block, self.calendar, self._axis.start)
        lengths = self._lengths(block, times)
        return times - (self.calendar.offset or 0), lengths
