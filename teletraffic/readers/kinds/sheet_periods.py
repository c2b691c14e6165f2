"""The length of the period in which the calls of a sheet's row were counted, as far as its time axis settles it.

What each row says of itself comes first, and then the spacing of the rows.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from teletraffic.data.spacing import even_step
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import DAY, HOUR, TIME, WithUnit
from teletraffic.readers.cells import clocks, dates, stamps
from teletraffic.readers.cells.clocks import FINEST_GRID, TimeForm
from teletraffic.readers.cells.dates import MONTH_LABEL
from teletraffic.readers.cells.numbers import NumberCells, NumberColumn, array_of
from teletraffic.readers.cells.stamps import Shape
from teletraffic.readers.columns import time_axis, vocabulary
from teletraffic.readers.columns.schema import Schema, TimeColumn
from teletraffic.readers.columns.spans import COUNTED
from teletraffic.readers.files.tables import Columns, Grid

_SETTLE = "give the length of a row's period with `interval`, as in `interval=30min`"


class _Spacing:
    """The same length for every row."""

    def __init__(self, grid: Grid, position: int, seconds: float) -> None:
        self.label = f"column {grid.headers[position]!r}"
        self._position = position
        self.seconds = seconds

    def cells(self, columns: Columns) -> Sequence[str]:
        return [""] * len(columns[self._position])

    def value(self, cell: str) -> float:
        return self.seconds

    def array(self, cells: Sequence[str]) -> Array:
        import numpy as np

        return np.full(len(cells), self.seconds)


class _Ranges:
    """The lengths of a column of ranges, or those from a column of starts to one of ends."""

    def __init__(self, grid: Grid, *columns: TimeColumn) -> None:
        self.label = "column " + " to ".join(repr(grid.headers[column.position]) for column in columns)
        self._columns = columns

    def cells(self, columns: Columns) -> Sequence[tuple[str, ...]]:
        return list(zip(*(columns[column.position] for column in self._columns), strict=True))

    def _length(self, cell: tuple[str, ...]) -> float | None:
        if len(cell) == 1:
            return clocks.range_length(cell[0])
        start, end = (clocks.seconds_in(column.form, text) for column, text in zip(self._columns, cell, strict=True))
        return None if start is None or end is None else clocks.period_length(start, end)

    def value(self, cell: tuple[str, ...]) -> float:
        if length := self._length(cell):
            return length
        raise InvalidInputError(f"{quoted(' to '.join(cell))} is no period; write it like 08:00-08:15")

    def array(self, cells: Sequence[tuple[str, ...]]) -> Array:
        import numpy as np

        distinct = list(set(cells))
        lengths = dict(zip(distinct, array_of(self, distinct), strict=True))
        return np.fromiter(map(lengths.__getitem__, cells), float, len(cells))


def _step_of(times_of_day: Collection[float]) -> float | None:
    """The step of times of day that follow each other evenly. The longest gap among them is the night."""
    ordered = sorted(times_of_day)
    steps = [later - earlier for earlier, later in pairwise([*ordered, ordered[0] + DAY])]
    night = steps.index(max(steps))
    steps = steps[night + 1 :] + steps[:night]
    step = even_step(steps)
    return step if step and not step % 60 and (len(steps) > 1 or step <= HOUR) else None


class SheetPeriods:
    def __init__(self, grid: Grid, columns: Columns, schema: Schema, spec: Spec) -> None:
        """`columns` are those of the first rows, and `spec` is that of a period's length."""
        self._grid = grid
        self._columns = columns
        self._spec = spec
        self._axis = schema.time
        self._chosen = schema.inputs.get("interval")
        self._remarks = grid.options.remarks
        counted = (schema.header(role) for role in COUNTED & schema.inputs.keys())
        self._are_busy_hours = any(vocabulary.words_of(header) & vocabulary.BUSY_HOUR for header in counted)
        taken = {part.position for role, match in schema.inputs.items() if role != "interval" for part in match.parts}
        self._labels = [
            at for at, header in enumerate(grid.headers) if at not in taken and not vocabulary.is_measure(header)
        ]
        self._timed = [column for column in self._axis.starts if column.position in self._labels or self._chosen]

    def _shown(self, position: int) -> str:
        return self._grid.column_with_example(position, self._columns[position])

    def _doubt(self, position: int, reason: str) -> InvalidInputError:
        return InvalidInputError(f"{self._grid.name}: {self._shown(position)} {reason}; {_SETTLE}")

    def _moves(self, column: TimeColumn) -> tuple[set[float], Counter[float]]:
        """All the times of day in a column, and how often each step from row to row is taken twice in a row."""
        seen: set[float] = set()
        repeated: Counter[float] = Counter()
        with self._grid.rereading() as chunks:
            for cells in (chunk.columns[column.position] for chunk in chunks):
                seconds_of = {cell: clocks.seconds_in(column.form, cell) for cell in set(cells)}
                times = [time for time in map(seconds_of.get, cells) if time is not None]
                moves = [later - earlier for earlier, later in pairwise(times) if later != earlier]
                repeated.update(move for move, following in pairwise(moves) if move == following > 0)
                seen.update(times)
        return seen, repeated

    def _may_start_periods(self, column: TimeColumn) -> bool:
        """Whether times under a header that does not say so start periods.

        They may as well be lengths, or the times of events.
        """
        cells = stamps.sample(self._columns[column.position])
        if column.form.is_digits and not clocks.has_leading_zeros(cells):
            return False
        found = (clocks.seconds_in(column.form, cell) for cell in cells)
        times = {time for time in found if time is not None}
        if any(time % FINEST_GRID for time in times):
            return False
        return max(times, default=0) > HOUR or (0 in times and len(times) > 2)

    def _spacing(self, column: TimeColumn) -> _Spacing | None:
        """A column whose header names a time must give a spacing. Any other gives one only if it is plain to see."""
        is_named = bool(self._chosen) or vocabulary.names_a_time(self._grid.headers[column.position])
        if column.form in (TimeForm.DATE, TimeForm.HOUR) or not (is_named or self._may_start_periods(column)):
            return None
        times, repeated = self._moves(column)
        if len(times) < 2:
            return None
        step = _step_of(times)
        # Each queue of a sheet may have its own spacing, which the times of all together would hide.
        if step and any(move > step and count > repeated.total() / 10 for move, count in repeated.items()):
            step = None
        if step is None and is_named:
            raise self._doubt(column.position, "has times that are not evenly spaced")
        return _Spacing(self._grid, column.position, step) if step else None

    def _refuse_unread_labels(self) -> None:
        """A column that is about the period, but did not settle it, may well mean another than an hour."""
        headers = self._grid.headers
        about_lengths = {match.position for match in self._axis.about_lengths}
        hours = {column.position for column in self._timed if column.form is TimeForm.HOUR}
        named = {at for at in self._labels if vocabulary.names_a_clock(headers[at])}
        for position in sorted((about_lengths | named) - hours):
            cells = stamps.sample(self._columns[position])
            shape = stamps.shape_of(cells)
            is_one_time = shape is Shape.CLOCKS and position not in about_lengths
            are_dates = shape in (Shape.DATES, Shape.STAMPS) or all(re.fullmatch("20[0-9]{2}", cell) for cell in cells)
            are_words = not any(cell[0].isdigit() for cell in cells)
            are_labels = are_words and "interval" not in vocabulary.words_of(headers[position])
            if not (is_one_time or are_dates or are_labels):
                raise self._doubt(position, "does not say how long a period is")

    def _refuse_another_length(self, spacing: _Spacing) -> None:
        """A constant with no unit agrees with the spacing if it is that in seconds or in minutes."""
        for match in self._axis.about_lengths:
            lengths = time_axis.lengths_in(self._grid, self._columns, match)
            if len(lengths) == 1 and not lengths & {spacing.seconds, spacing.seconds / 60}:
                raise self._doubt(match.position, f"does not agree with the spacing of {spacing.label}")

    def _check_dates(self, position: int) -> None:
        """Rows that are told apart only by their dates may hold a day's calls, or those of its busy hour."""
        cells = set(stamps.sample(self._columns[position][:100]))
        readings = [dates.readings(stamp.date) for stamp in map(stamps.split, cells) if stamp]
        for order in {order for reading in readings for order in reading}:
            days = sorted({reading[order] for reading in readings if order in reading})
            if sum((later - earlier).days == 1 for earlier, later in pairwise(days)) > len(days) / 3:
                raise InvalidInputError(
                    f"{self._grid.name}: by {self._shown(position)}, the rows are a day apart; if each has the calls"
                    " of its busy hour, give `interval=1h`, and if those of the whole day, `busy_hour_share`"
                )
        if len(cells) > 1 and stamps.shape_of(list(cells)) is Shape.DATES:
            self._remarks.warn(
                f"the rows have dates in {self._shown(position)}, but their calls are taken to be those of one hour;"
                " `interval` confirms or changes that"
            )

    def _check_longer_periods(self) -> None:
        """Rows that are told apart by their month, week or weekday hardly hold the calls of one hour."""
        if self._are_busy_hours:
            return
        for position in self._labels:
            cells = set(stamps.sample(self._columns[position]))
            header = vocabulary.normal(self._grid.headers[position])
            if len(cells) < 2:
                continue
            span = header if header in ("month", "week") else "month" if all(map(MONTH_LABEL.fullmatch, cells)) else ""
            if span:
                raise InvalidInputError(
                    f"{self._grid.name}: by {self._shown(position)}, each row is a {span}; if it has the calls of its"
                    f" busy hour, give `interval=1h`, and if those of the whole {span}, `days` and `busy_hour_share`"
                )
            if all(map(dates.WEEKDAY_NAME.fullmatch, cells)):
                self._remarks.warn(
                    f"by {self._shown(position)}, each row is a day, but its calls are taken to be those of one hour;"
                    " `interval=1h` confirms that, and `busy_hour_share` takes them as the whole day's"
                )

    def stated(self) -> NumberColumn | None:
        """The column of lengths, if there is one."""
        time_axis.require_one_length(self._grid, self._columns, self._axis)
        return NumberColumn(self._grid, self._axis.lengths[0], self._spec) if self._axis.lengths else None

    def _of_each_row(self) -> NumberCells | None:
        if stated := self.stated():
            return stated
        if self._axis.range is not None:
            return _Ranges(self._grid, TimeColumn(self._axis.range, TimeForm.RANGE))
        if self._axis.end and self._axis.start in self._timed:
            return _Ranges(self._grid, self._axis.start, self._axis.end)
        return None

    def _of_all_rows(self) -> _Spacing | None:
        spacing = next(filter(None, map(self._spacing, self._timed)), None)
        if spacing:
            self._refuse_another_length(spacing)
        else:
            self._refuse_unread_labels()
        return spacing

    def find(self) -> NumberCells | None:
        """The period, or None for an hour."""
        if by_row := self._of_each_row():
            return by_row
        if spacing := self._of_all_rows():
            self._remarks.note(
                f"by {spacing.label}, each row has the calls of {spacing.seconds / 60:g} minutes; `interval` sets"
                " another period"
            )
            return None if spacing.seconds == HOUR else spacing
        if all(column.form is not TimeForm.HOUR for column in self._timed):
            self._check_longer_periods()
            for column in self._timed:
                self._check_dates(column.position)
        self._remarks.note("the calls are taken to be those of one hour; `interval` sets another period")
        return None

    def evident(self) -> NumberCells | None:
        """The period, where the rows leave no doubt of it."""
        try:
            return self._of_each_row() or self._of_all_rows()
        except InvalidInputError:
            return None

    def note_override(self) -> None:
        """Says that the user's length outranks one that the rows state themselves."""
        if not self._axis.lengths[1:] and (stated := self._of_each_row()):
            self._remarks.note(f"`interval` overrides the periods of {stated.label}")

    def may_be_an_hour(self) -> bool:
        try:
            period = self._of_each_row() or self._of_all_rows()
        except InvalidInputError:
            return False
        return period is None or bool((period.array(period.cells(self._columns)) == HOUR).all())

    def of_chosen_column(self) -> NumberCells | None:
        """The period from the column that the user named, whichever way it gives it."""
        for match in self._axis.lengths:
            lengths = time_axis.lengths_in(self._grid, self._columns, match)
            bare = [length for length in lengths if not isinstance(length, WithUnit)]
            if bare and not time_axis.states_lengths(self._grid, self._columns, match):
                self._remarks.warn(
                    f"{self._shown(match.position)} has no unit, and is read as periods of {TIME.show(min(bare))} or"
                    " more"
                )
        return self._of_each_row() or self._spacing(self._axis.start)
