"""A call centre's forecast or roster: a row for each period, or a column for each day."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from teletraffic.data.measured import Forecast, ForecastRow
from teletraffic.data.names import Spellings, joined_name
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import DAY
from teletraffic.readers.cells import dates, day_labels, stamps, zones
from teletraffic.readers.cells.numbers import NO_VALUE, Cells, NumberColumn, TimesColumn, column_for, has_times, located
from teletraffic.readers.columns import deciding, vocabulary
from teletraffic.readers.columns.headers import Headers
from teletraffic.readers.columns.schema import TIME_ROLES, RowsAre, Wanted
from teletraffic.readers.files.layouts import is_total
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Chunk, Grid, Match
from teletraffic.readers.kinds.networks import records
from teletraffic.readers.kinds.timing import PeriodTimes
from teletraffic.readers.scanning.blocks import Block

_CLOSED = {"", "-", "--", "closed", "x", "off"}


class _When(NamedTuple):
    day: str
    number: int  # of that day
    clock: float
    start: float  # in seconds, on a clock that runs evenly
    length: float | None


def _rows_of(grid: Grid) -> tuple[list[int], list[list[str]]]:
    """The numbers of the rows that are no subtotals, and their columns."""
    numbers, columns = records.all_rows(grid)
    kept = [row for row, cells in enumerate(zip(*columns, strict=True)) if not any(is_total([cell]) for cell in cells)]
    return [numbers[row] for row in kept], [[cells[row] for row in kept] for cells in columns]


class _ForecastSheet:
    def __init__(self, grid: Grid, by: Sequence[str], headers: Headers) -> None:
        self._grid = grid
        self._remarks = grid.options.remarks
        self._numbers, self._columns = _rows_of(grid)
        self._schema = deciding.of_measurements(grid, self._columns, headers, by)
        self._schema.note_reading(grid)
        if not any(export.is_own for export in self._schema.exports):
            self._schema.note_unread(grid)
        self._leave_out_unfilled_rows()
        self._specs = {name: spec for name, spec in headers.wanted.specs.items() if spec}
        self._day_columns = [match.position for _, match in self._schema.counted.series] if self._schema.counted else []

    def _leave_out_unfilled_rows(self) -> None:
        """A report may list a day with neither times nor figures."""
        counted = [match for _, match in self._schema.counted.series] if self._schema.counted else []
        positions = [
            self._schema.time.start.position,
            *(each.position for each in counted or [self._schema.inputs["calls"]]),
        ]
        is_filled = list(map(any, zip(*(self._columns[at] for at in positions), strict=True)))
        if all(is_filled) or not any(is_filled):
            return
        first = self._grid.where(self._numbers[is_filled.index(False)])
        self._remarks.warn(
            f"skipped {is_filled.count(False):,} rows with no time and no calls; the first is at {first}"
        )
        self._numbers = list(compress(self._numbers, is_filled))
        self._columns = [list(compress(cells, is_filled)) for cells in self._columns]

    def _times(self, day_named: Spellings) -> list[_When]:
        grid = self._grid
        axis = self._schema.time
        start = axis.start._replace(date=None)  # a day keeps its label, so the order of day and month is not needed
        times = PeriodTimes(grid, self._schema._replace(time=axis._replace(starts=(start,))))
        seconds, lengths = times.read(Block(Chunk(self._numbers, self._columns)))
        for row in np.flatnonzero(np.isnan(seconds))[:1].tolist():
            cell = self._columns[start.position][row]
            raise InvalidInputError(f"{grid.where(self._numbers[row])}: {quoted(cell)} is no time; write it like 08:30")
        stated = (
            [None] * len(seconds)
            if lengths is None
            else [length if length > 0 else None for length in lengths.tolist()]
        )
        if axis.is_stamped_at_end:
            seconds = seconds - self._length_before_stamps(seconds, lengths)
        if start.has_dates:
            clock = zones.local_clock([times.calendar], (seconds * 1000).astype(np.int64), grid.options)
            local = seconds + (clock.offsets_at(seconds * 1000) / 1000 if clock else 0)
            days = (local // DAY).astype(int)
            labels = np.datetime_as_string(days.astype("datetime64[D]")).tolist()
            return list(map(_When, labels, days.tolist(), (local % DAY).tolist(), seconds.tolist(), stated))
        labels = [""] * len(seconds) if axis.day is None else _filled_down(self._columns[axis.day])
        labels = [day_named(stamps.spelt_out(label)) for label in labels]
        numbers = day_labels.numbers_of(labels, grid.options.date_order)
        clocks = ((seconds + (times.calendar.offset or 0)) % DAY).tolist()
        return [
            _When(label, numbers[label], clock, numbers[label] * DAY + clock, length)
            for label, clock, length in zip(labels, clocks, stated, strict=True)
        ]

    def _length_before_stamps(self, seconds: Array, lengths: Array | None) -> Array:
        self._remarks.note("the file marks each time as the end of its period")
        return np.diff(np.unique(seconds)).min(initial=DAY) if lengths is None else lengths

    def _cells(self, column: Cells, blanks: Set[str] = _CLOSED | NO_VALUE) -> list[Any]:
        """A column's values, with None for each of the `blanks`."""
        cells = column.cells(self._columns)
        are_empty = ("".join(cell).lower() in blanks for cell in cells)
        return [
            None if is_empty else located(self._grid, column, cell, number)
            for cell, is_empty, number in zip(cells, are_empty, self._numbers, strict=True)
        ]

    def _values(self) -> dict[str, list[Any]]:
        """The values of the inputs other than the calls. A quiet period may have times of zero."""
        values = {}
        for name, match in self._schema.inputs.items():
            spec = self._specs.get(name)
            if spec and name not in ("calls", "interval"):
                lenient = spec._replace(positive=False) if name == "duration" else spec
                values[name] = self._cells(column_for(self._grid, match, lenient))
                if spec.time_input and has_times(spec, self._columns[match.position]):
                    values[spec.time_input] = self._cells(TimesColumn(NumberColumn(self._grid, match, spec)))
        return {name: cells for name, cells in values.items() if any(cell is not None for cell in cells)}

    def _counts(self, column: Cells) -> list[Any]:
        """The calls, with None where the centre is closed. An unknown count would get no staff, so it is refused."""
        return self._cells(column, _CLOSED)

    def _calls(self) -> Iterator[tuple[str | None, list[Any]]]:
        """Each column of calls, with its day if that is its header."""
        spec = self._specs["calls"]
        if not self._day_columns:
            yield None, self._counts(column_for(self._grid, self._schema.inputs["calls"], spec))
        for index in self._day_columns:
            yield (
                self._grid.headers[index],
                self._counts(NumberColumn(self._grid, Match(index), spec, self._day_columns)),
            )

    def other_labels(self) -> list[str]:
        """The headers of the columns that might tell queues apart."""
        labels = {at: self._columns[at] for at in self._schema.free() if not stamps.shape_of(self._columns[at])}
        return [
            self._grid.headers[at] for at, cells in labels.items() if len(set(cells)) > 1 and not cells[0][:1].isdigit()
        ]

    def rows(self, spelling: Spellings) -> Iterator[ForecastRow]:
        times = self._times(spelling)
        values = self._values()
        by = [self._columns[position] for position in self._schema.by if position is not None]
        groups = [spelling(joined_name(*(cells[row] for cells in by))) for row in range(len(times))]
        if any(export.groups_name_days for export in self._schema.exports):
            groups = [_without_day(group, when.day) for group, when in zip(groups, times, strict=True)]
        is_hourly = self._schema.has_calls_an_hour
        closed = []
        numbers = day_labels.numbers_of(
            [self._grid.headers[index] for index in self._day_columns], self._grid.options.date_order
        )
        for day, all_calls in self._calls():
            for row, (when, calls) in enumerate(zip(times, all_calls, strict=True)):
                if day is not None:
                    when = when._replace(day=day, start=numbers[day] * DAY + when.clock)
                where = self._grid.where(self._numbers[row])
                if calls is None:
                    closed.append(where)
                    continue
                own = {name: cells[row] for name, cells in values.items() if cells[row] is not None}
                yield ForecastRow(
                    groups[row], when.day, when.start, when.clock, when.length, calls, own, where, is_hourly
                )
        if closed:
            # An empty cell is how a grid of days shows a closure, but in a single column it may be lost data.
            is_doubtful = not self._day_columns and not all(self._columns[self._schema.inputs["calls"].position])
            remark = self._remarks.warn if is_doubtful else self._remarks.note
            remark(
                f"{len(closed):,} periods have no number of calls, and are taken as closed; the first is at {closed[0]}"
            )


def _without_day(group: str, day: str) -> str:
    return "" if group == day else group.removesuffix(joined_name("", day))


def _filled_down(cells: Sequence[str]) -> list[str]:
    """A report may name each day only in its first row."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _past_midnight(rows: list[ForecastRow]) -> list[ForecastRow]:
    """Moves on a day those of one day's rows that start again below the first, which are a night shift's."""
    falls = [place for place, (earlier, later) in enumerate(pairwise(rows), 1) if later.start < earlier.start]
    if len(falls) != 1 or rows[-1].start >= rows[0].start:
        return rows
    evening = rows[: falls[0]]
    morning = rows[falls[0] :]
    are_merely_out_of_order = morning[0].start + DAY - evening[-1].start > evening[0].start - morning[-1].start
    if are_merely_out_of_order:
        return rows
    return evening + [row._replace(start=row.start + DAY) for row in morning]


def read(
    sources: Sequence[TableSource], by: Sequence[str], options: ReadOptions, specs: Mapping[str, Spec]
) -> Forecast:
    """`specs` are those of the inputs that a column may give."""
    new = [name for name, spec in specs.items() if spec.sheet.is_new]
    wanted = Wanted(
        RowsAre.FORECASTS,
        {**dict.fromkeys(TIME_ROLES), **specs},
        vocabulary.OF_FORECASTS,
        only_if_named=[*TIME_ROLES, "interval", "queue", *new],  # a column called Queue lists the queues
        incidental=specs.keys() - {"calls", "duration", "servers"},
    )
    headers = Headers(wanted, options.columns)
    days: dict[tuple[str, str], list[ForecastRow]] = {}
    spelling = Spellings()
    labels = []
    for source in sources:
        with open_table(
            source, options, lambda cell: headers.recognise(cell) or bool(dates.WEEKDAY_NAME.fullmatch(cell.strip()))
        ) as grid:
            sheet = _ForecastSheet(grid, by, headers)
            for row in sheet.rows(spelling):
                days.setdefault((row.group, row.day), []).append(row)
            labels += sheet.other_labels()
    if not days:
        raise InvalidInputError(f"{grid.name} has no period with a number of calls; fill them in")
    for note in spelling.notes():
        options.remarks.note(note)
    day_names = [day for _, day in days]
    return Forecast(
        [row for rows in days.values() for row in _past_midnight(rows)],
        labels,
        day_labels.calendars_of(day_names, options.date_order),
        day_labels.weekdays_of(day_names),
    )
