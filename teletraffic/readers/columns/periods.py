"""The length of the period in which a row's calls were counted, as far as the file settles it.

A column that states it comes first, then a range such as 08:00-08:15, then the spacing of a column of times.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import Any

from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import TIME, WithUnit
from teletraffic.readers.cells import dates, period_labels, stamps
from teletraffic.readers.cells.numbers import NumberCells, NumberColumn
from teletraffic.readers.cells.stamps import DAY, Shape
from teletraffic.readers.columns.headers import words_of
from teletraffic.readers.files.tables import Grid, Match

HOUR = 3600
_FINEST_GRID = 300  # periods are multiples of five minutes, unless a unit says otherwise
_TIME_WORDS = {
    *("time", "timestamp", "datetime", "date", "start", "starting", "begin", "from", "end", "ending", "of", "day"),
    *("interval", "period", "slot", "timeslot", "bucket", "half", "quarter", "hour", "minute", "local", "utc"),
    *("zeit", "uhrzeit", "intervall", "hora", "intervalo", "heure", "intervalle", "ora", "tijd"),
}
# Under a header with one of these, even bare digits are meant as a time of day.
_CLOCK_WORDS = _TIME_WORDS - {"date", "day", "of", "end", "from", "half", "quarter", "local", "utc"}
_MEASURE_WORDS = {"busy", "peak", "avg", "average", "mean", "max", "total", "duration", "wait", "waiting", "asa"}
_MEASURE_WORDS |= {"speed", "talk", "hold", "handle", "handling", "wrap", "acw", "aht", "delay", "longest", "shift"}
_START_WORDS, _END_WORDS = {"start", "begin", "from"}, {"end", "to", "until"}
_SETTLE = "give the length of a row's period with `interval`, as in `interval=30min`"


def is_measure(header: str) -> bool:
    """Whether a column of times says how long something took, rather than when."""
    return bool(words_of(header) & _MEASURE_WORDS)


class _Derived:
    """A period that is worked out, and not read from one cell."""

    label: str

    def value(self, cell: Any) -> float:
        raise NotImplementedError

    def array(self, cells: Sequence[Any]) -> Array:
        import numpy as np

        known = {}
        for cell in set(cells):
            try:
                known[cell] = self.value(cell)
            except InvalidInputError:
                known[cell] = np.nan
        return np.fromiter(map(known.__getitem__, cells), float, len(cells))


class Spacing(_Derived):
    def __init__(self, grid: Grid, index: int, seconds: float) -> None:
        self.label = f"column {grid.headers[index]!r}"
        self._index = index
        self.seconds = seconds

    def cells(self, columns: Sequence[Sequence[str]]) -> Sequence[str]:
        return [""] * len(columns[self._index])

    def value(self, cell: str) -> float:
        return self.seconds


class Ranges(_Derived):
    """From one column of ranges, or from a column of starts and one of ends."""

    def __init__(self, grid: Grid, indices: Sequence[int]) -> None:
        self.label = "column " + " to ".join(repr(grid.headers[index]) for index in indices)
        self._indices = indices

    def cells(self, columns: Sequence[Sequence[str]]) -> Sequence[str]:
        return list(map(" to ".join, zip(*(columns[index] for index in self._indices), strict=True)))

    def value(self, cell: str) -> float:
        length = period_labels.range_length(cell)
        if length is None:
            raise InvalidInputError(f"{quoted(cell)} is no period; write it like 08:00-08:15")
        return length


def _maximum(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """Whether a test holds for the cells with digits in them, which leaves out a row such as Total."""
    figures = [cell for cell in stamps.sample(cells) if re.search("[0-9]", cell)]
    return bool(figures) and sum(map(bool, map(test, figures))) > len(figures) / 2


def _is_progression(values: Collection[float]) -> bool:
    return len(values) > 2 and len({later - earlier for earlier, later in pairwise(sorted(values))}) == 1


def _even_step(clocks: Collection[float]) -> float | None:
    """The step of times of day that follow each other evenly. A time may be missing here and there."""
    ordered = sorted(clocks)
    steps = [later - earlier for earlier, later in pairwise([*ordered, ordered[0] + DAY])]
    night = steps.index(max(steps))
    steps = steps[night + 1 :] + steps[:night]
    step = min(steps)
    has_longer_periods = any(earlier == later > step for earlier, later in pairwise(steps))
    if step % 60 or any(each % step for each in steps) or steps.count(step) < len(steps) / 2 or has_longer_periods:
        return None
    return step if len(steps) > 1 or step <= HOUR else None


class Periods:
    def __init__(self, grid: Grid, columns: Sequence[Sequence[str]], free_indices: Sequence[int], spec: Spec) -> None:
        """`columns` are those of the first rows, and `free_indices` those that are no other input."""
        self._grid, self._columns, self._spec = grid, columns, spec
        self._words = {index: words_of(grid.headers[index]) for index in free_indices}
        self._indices = [index for index, words in self._words.items() if not words & _MEASURE_WORDS]

    def _shown(self, index: int) -> str:
        return self._grid.column_with_example(index, self._columns[index])

    def _doubt(self, index: int, reason: str) -> InvalidInputError:
        return InvalidInputError(f"{self._grid.name}: {self._shown(index)} {reason}; {_SETTLE}")

    def _names_a_time(self, index: int) -> bool:
        return bool(self._words[index]) and self._words[index] <= _TIME_WORDS

    def _names_a_clock(self, index: int) -> bool:
        return self._names_a_time(index) and bool(self._words[index] & _CLOCK_WORDS)

    def _numbers_the_hours(self, index: int) -> bool:
        cells = self._columns[index]
        return self._words[index] - {"of", "day"} == {"hour"} and all(
            cell.isdecimal() and int(cell) <= 24 for cell in stamps.sample(cells) if cell[0].isdigit()
        )

    def _lengths(self, match: Match) -> set[float]:
        column = NumberColumn(self._grid, match, self._spec._replace(positive=False))
        lengths = set()
        for cell in set(column.cells(self._columns)):
            try:
                lengths.add(column.value(cell))
            except InvalidInputError:
                continue
        return lengths

    def _states_lengths(self, match: Match) -> bool:
        """Whether a column called Interval or Period holds lengths. It may as well number or time the periods."""
        cells = self._columns[match.position]
        if _maximum(cells, re.compile(r"[0-9.,]+ ?(?![ap]\.?m)[a-z]+\.?|PT.*", re.IGNORECASE).fullmatch):
            return not _is_progression(self._lengths(match))
        lengths = self._lengths(match)
        if not lengths or 0 in lengths or _is_progression(lengths):
            return False
        if _maximum(cells, lambda cell: ":" in cell):
            could_be_a_time = any(re.fullmatch(r"(?:[01]?[0-9]|2[0-3]):[0-9]{2}", cell) for cell in cells)
            return len(lengths) == 1 and max(lengths) <= HOUR and (bool(match.unit) or not could_be_a_time)
        if match.unit:
            return len(lengths) == 1 or not any(DAY % length for length in lengths)
        on_grid = not any(length % _FINEST_GRID for length in lengths)
        return on_grid and (len(lengths) == 1 or not any(DAY % length for length in lengths))

    def _ranges(self, indices: Sequence[int]) -> Ranges | None:
        for index in indices:
            cells = self._columns[index]
            may_be_times = self._names_a_time(index) or _maximum(cells, lambda cell: ":" in cell)
            if may_be_times and _maximum(cells, period_labels.range_length):
                return Ranges(self._grid, [index])
        timed = [index for index in indices if stamps.shape_of(self._columns[index]) in (Shape.CLOCKS, Shape.STAMPS)]
        starts, ends = ([index for index in timed if self._words[index] & side] for side in (_START_WORDS, _END_WORDS))
        if len(starts) == len(ends) == 1:
            ranges = Ranges(self._grid, [*starts, *ends])
            return ranges if _maximum(ranges.cells(self._columns), period_labels.range_length) else None
        return None

    def _moves(self, index: int, read: period_labels.Reader) -> tuple[set[float], Counter[float]]:
        """All the times of day in a column, and how often each step from row to row is taken twice in a row."""
        seen: set[float] = set()
        repeated: Counter[float] = Counter()
        with self._grid.rereading() as chunks:
            for chunk in chunks:
                clock_of = {cell: read(cell) for cell in set(chunk.columns[index])}
                clocks = [clock for clock in map(clock_of.get, chunk.columns[index]) if clock is not None]
                moves = [later - earlier for earlier, later in pairwise(clocks) if later != earlier]
                repeated.update(move for move, following in pairwise(moves) if move == following > 0)
                seen.update(clocks)
        return seen, repeated

    def _spacing(self, index: int) -> Spacing | None:
        """A column whose header names a time must give a spacing. Any other gives one only if it is plain to see."""
        cells, is_named = self._columns[index], self._names_a_time(index)
        read = period_labels.reader_for(stamps.sample(cells), is_named=self._names_a_clock(index))
        if read is None:
            return None
        first_clocks = {clock for clock in map(read, stamps.sample(cells)) if clock is not None}
        if not is_named and (any(clock % _FINEST_GRID for clock in first_clocks) or max(first_clocks) <= HOUR):
            return None
        clocks, repeated = self._moves(index, read)
        if len(clocks) < 2:
            return None
        step = _even_step(clocks)
        # Each queue of a sheet may have its own spacing, which the times of all together would hide.
        if step and any(move > step and count > repeated.total() / 10 for move, count in repeated.items()):
            step = None
        if step is None and is_named:
            raise self._doubt(index, "has times that are not evenly spaced")
        return Spacing(self._grid, index, step) if step else None

    def _refuse_unread_labels(self, named: Sequence[Match]) -> None:
        """A column that is about the period, but did not settle it, may well mean another than an hour."""
        length_indices = {match.position for match in named}
        for index in sorted({*length_indices, *filter(self._names_a_clock, self._indices)}):
            cells = stamps.sample(self._columns[index])
            shape = stamps.shape_of(self._columns[index])
            is_one_time = shape is Shape.CLOCKS and index not in length_indices
            are_dates = shape in (Shape.DATES, Shape.STAMPS) or all(re.fullmatch("20[0-9]{2}", cell) for cell in cells)
            are_words = not any(cell[0].isdigit() for cell in cells) and "interval" not in self._words[index]
            if not (is_one_time or are_dates or are_words or self._numbers_the_hours(index)):
                raise self._doubt(index, "does not say how long a period is")

    def _refuse_another_length(self, named: Sequence[Match], spacing: Spacing) -> None:
        """A constant with no unit agrees with the spacing if it is that in seconds or in minutes."""
        for match in named:
            lengths = self._lengths(match)
            if len(lengths) == 1 and not lengths & {spacing.seconds, spacing.seconds / 60}:
                raise self._doubt(match.position, f"does not agree with the spacing of {spacing.label}")

    def _check_dates(self) -> None:
        """Rows that are told apart only by their dates may hold a day's calls, or those of its busy hour."""
        for index in self._indices:
            cells = stamps.sample(self._columns[index][:100])
            shape = stamps.shape_of(cells)
            if shape not in (Shape.DATES, Shape.STAMPS) or all(re.fullmatch("[0-9]{5,6}", cell) for cell in cells):
                continue
            readings = [dates.readings(stamp.date) for stamp in map(stamps.split, set(cells)) if stamp]
            for order in {order for reading in readings for order in reading}:
                days = sorted({reading[order] for reading in readings if order in reading})
                if sum((later - earlier).days == 1 for earlier, later in pairwise(days)) > len(days) / 3:
                    raise InvalidInputError(
                        f"{self._grid.name}: by {self._shown(index)}, the rows are a day apart; if each has the calls"
                        " of its busy hour, give `interval=1h`, and if those of the whole day, `busy_hour_share`"
                    )
            if len(set(cells)) > 1 and shape is Shape.DATES:
                self._grid.options.remarks.warn(
                    f"the rows have dates in {self._shown(index)}, but their calls are taken to be those of one hour;"
                    " `interval` confirms or changes that"
                )

    def stated(self, named: Sequence[Match]) -> NumberColumn | None:
        """The column of lengths among those that are `named` Interval or the like."""
        stated = [match for match in named if self._states_lengths(match)]
        if len(stated) > 1:
            raise self._doubt(stated[0].position, f"and {self._shown(stated[1].position)} could each be the period")
        return NumberColumn(self._grid, stated[0], self._spec) if stated else None

    def _by_spacing(self, named: Sequence[Match]) -> Spacing | None:
        named_first = sorted(self._indices, key=lambda index: not self._words[index] & _TIME_WORDS)
        spacing = next(filter(None, map(self._spacing, named_first)), None)
        if spacing:
            self._refuse_another_length(named, spacing)
        else:
            self._refuse_unread_labels(named)
        return spacing

    def find(self, named: Sequence[Match]) -> NumberCells | None:
        """The period, or None for an hour."""
        if by_row := self.stated(named) or self._ranges(self._indices):
            return by_row
        spacing, remarks = self._by_spacing(named), self._grid.options.remarks
        if spacing is None:
            if not any(map(self._numbers_the_hours, self._indices)):
                self._check_dates()
            remarks.note("the calls are taken to be those of one hour; `interval` sets another period")
            return None
        remarks.note(
            f"by {spacing.label}, each row has the calls of {spacing.seconds / 60:g} minutes; `interval` sets another"
            " period"
        )
        return None if spacing.seconds == HOUR else spacing

    def evident(self, named: Sequence[Match]) -> NumberCells | None:
        """The period, where the rows leave no doubt of it."""
        try:
            return self.stated(named) or self._ranges(self._indices) or self._by_spacing(named)
        except InvalidInputError:
            return None

    def may_be_an_hour(self, named: Sequence[Match]) -> bool:
        try:
            period = self.stated(named) or self._ranges(self._indices) or self._by_spacing(named)
        except InvalidInputError:
            return False
        return period is None or bool((period.array(period.cells(self._columns)) == HOUR).all())

    def of_chosen_column(self, match: Match) -> NumberCells:
        """The period from the column that the user named, whichever way it gives it."""
        self._words[match.position] = {"interval"}
        if not self._states_lengths(match):
            if ranges := self._ranges([match.position]):
                return ranges
            if _maximum(self._columns[match.position], lambda cell: ":" in cell) and (
                spacing := self._spacing(match.position)
            ):
                return spacing
            if bare := [length for length in self._lengths(match) if not isinstance(length, WithUnit)]:
                self._grid.options.remarks.warn(
                    f"{self._shown(match.position)} has no unit, and is read as periods of {TIME.show(min(bare))} or"
                    " more"
                )
        return NumberColumn(self._grid, match, self._spec)
