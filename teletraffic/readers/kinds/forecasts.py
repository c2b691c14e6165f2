"""A call centre's forecast or roster: a row for each period, or a column for each day."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from teletraffic.data.measured import Forecast, ForecastRow
from teletraffic.data.names import Spellings
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.specs import Spec
from teletraffic.readers.cells import dates, day_labels, stamps, zones
from teletraffic.readers.cells.numbers import NO_VALUE, Cells, NumberColumn, TimesColumn, column_for, has_times, located
from teletraffic.readers.cells.stamps import DAY
from teletraffic.readers.columns.headers import Headers, Rank, missing_column, normal, words_of
from teletraffic.readers.columns.sheets import SheetInputs
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Chunk, Grid, Match, is_total
from teletraffic.readers.kinds import grouping
from teletraffic.readers.kinds.counters.moments import Moments
from teletraffic.readers.kinds.networks import records
from teletraffic.readers.scanning.blocks import Block

TIME_INPUTS = ("start", "time", "end", "date", "day")
_PERIOD_INPUTS = (*TIME_INPUTS, "interval")  # when a period is, as against what is in it
_CLOSED = {"", "-", "--", "closed", "x", "off"}
_DAY_HEADERS = ("day", "weekday", "day_of_week", "day_of_the_week", "dow", "day_name", "day_type")
_GOAL_WORDS = {"target", "goal", "max", "maximum", "sla"}
_ONLY_IF_NAMED = ("queue",)  # a column called that lists the queues


class _When(NamedTuple):
    day: str
    number: int  # of that day
    clock: float
    start: float  # in seconds, on a clock that runs evenly
    length: float | None


class _ForecastSheet:
    def __init__(self, grid: Grid, by: Sequence[str], headers: Headers) -> None:
        self._grid, self._headers, self._remarks = grid, headers, grid.options.remarks
        self._numbers, self._columns = records.all_rows(grid)
        self._is_profile = {"group", "in_busy_hour"} <= set(grid.headers)
        is_grouped = "group" in grid.headers and (
            self._is_profile or "target_service_level" in grid.headers or "staff" in grid.headers
        )
        is_grouped = is_grouped and set(self._columns[grid.headers.index("group")]) != {grouping.ALL}
        self._by = [grouping.index_of(grid, name) for name in by or ["group"] * is_grouped]
        self._matches = self._matched()
        self._inputs = {name: match for name, match in self._matches.items() if name not in _PERIOD_INPUTS}
        self._taken = {*self._by, *(part.position for match in self._inputs.values() for part in match.parts)}
        self._day_columns = [] if "calls" in self._inputs else self._columns_of_days()
        self._taken.update(self._day_columns)

    def _is_a_goal(self, name: str, match: Match) -> bool:
        """A report's Service Level or ASA says what happened."""
        header, spec = self._grid.headers[match.position], self._headers.wanted[name]
        if name in self._headers.mapped or not (spec and spec.is_target):
            return True
        is_named_so = self._headers.rank(header) is Rank.TARGET_NAME or words_of(header) & _GOAL_WORDS
        return bool(is_named_so or has_times(spec, self._columns[match.position]))

    def _matched(self) -> dict[str, Match]:
        grid, headers = self._grid, self._headers
        optional = [name for name in headers.wanted if name not in ("calls", "duration", "servers")]
        found = headers.match(grid, leave=[*_PERIOD_INPUTS, *_ONLY_IF_NAMED], incidental=optional)
        inputs = {
            name: match
            for name, match in found.items()
            if name not in _PERIOD_INPUTS and match.position not in self._by and self._is_a_goal(name, match)
        }
        if (
            "calls" not in inputs
            and "traffic" in inputs
            and words_of(grid.headers[inputs["traffic"].position]) & {"offered"}
        ):
            inputs["calls"] = inputs["traffic"]  # to a call centre
        inputs.pop("traffic", None)
        goals = {name for name in inputs if (spec := headers.wanted[name]) and spec.is_target} | {"calls"}
        settled = SheetInputs(
            grid, headers, {name: inputs[name] for name in inputs.keys() - goals}, self._columns, set()
        )
        kept = goals | settled.settled().keys()
        inputs = {name: match for name, match in inputs.items() if name in kept}
        settled.warn_of_bare_times()
        headers.note_reading(grid, inputs, every_setting=True)
        return inputs | {name: found[name] for name in _PERIOD_INPUTS if name in found}

    def _columns_of_days(self) -> list[int]:
        headers = self._grid.headers
        days = [index for index, header in enumerate(headers) if index not in self._taken and day_labels.is_day(header)]
        if not days:
            need = "there is no column of calls, nor one for each day"
            raise missing_column(self._grid, need, "calls")
        return days

    def _day_column(self, moments: Moments) -> int | None:
        if "day" in self._headers.mapped:
            return self._matches["day"].position if "day" in self._matches else None
        named = (index for index, header in enumerate(self._grid.headers) if normal(header) in _DAY_HEADERS)
        return moments.date_column if moments.date_column is not None else next(named, None)

    def _keep(self, rows: Sequence[int]) -> None:
        self._numbers = [self._numbers[row] for row in rows]
        self._columns = [[cells[row] for row in rows] for cells in self._columns]

    def _times(self, day_named: Spellings) -> list[_When]:
        grid = self._grid
        moments = Moments(grid, self._columns, self._headers, self._matches, self._taken)
        day_column, has_own_dates = self._day_column(moments), moments.has_own_dates
        moments.date_column = None  # a day keeps its label, so the order of day and month need not be settled
        seconds, lengths = moments.read(Block(Chunk(self._numbers, self._columns)))
        for row in np.flatnonzero(np.isnan(seconds))[:1].tolist():
            cell = moments.cell([[cells[row]] for cells in self._columns])
            raise InvalidInputError(f"{grid.where(self._numbers[row])}: {quoted(cell)} is no time; write it like 08:30")
        stated = (
            [None] * len(seconds)
            if lengths is None
            else [length if length > 0 else None for length in lengths.tolist()]
        )
        if moments.are_stamped_at_end:
            seconds = seconds - self._length_before_stamps(seconds, lengths)
        if has_own_dates:
            clock = zones.local_clock([moments.calendar], (seconds * 1000).astype(np.int64), grid.options)
            local = seconds + (clock.offsets_at(seconds * 1000) / 1000 if clock else 0)
            days = (local // DAY).astype(int)
            labels = np.datetime_as_string(days.astype("datetime64[D]")).tolist()
            return list(map(_When, labels, days.tolist(), (local % DAY).tolist(), seconds.tolist(), stated))
        labels = [""] * len(seconds) if day_column is None else _filled_down(self._columns[day_column])
        labels = list(map(day_named, labels))
        numbers = day_labels.numbers_of(labels, grid.options.date_order)
        clocks = (seconds % DAY).tolist()
        return [
            _When(label, numbers[label], clock, numbers[label] * DAY + clock, length)
            for label, clock, length in zip(labels, clocks, stated, strict=True)
        ]

    def _length_before_stamps(self, seconds: Any, lengths: Any) -> Any:
        self._remarks.note("by its header, a time is the end of its period")
        return np.diff(np.unique(seconds)).min(initial=DAY) if lengths is None else lengths

    def _cells(self, column: Cells, blanks: Set[str] = _CLOSED | NO_VALUE) -> list[Any]:
        """None for each of the `blanks`."""
        cells = column.cells(self._columns)
        are_empty = ("".join(cell).lower() in blanks for cell in cells)
        return [
            None if is_empty else located(self._grid, column, cell, number)
            for cell, is_empty, number in zip(cells, are_empty, self._numbers, strict=True)
        ]

    def _values(self) -> dict[str, list[Any]]:
        """Of the inputs other than the calls. A quiet period may have times of zero."""
        values = {}
        for name, match in self._inputs.items():
            spec = self._headers.wanted[name]
            if spec and name != "calls":
                lenient = spec._replace(positive=False) if name == "duration" else spec
                values[name] = self._cells(column_for(self._grid, match, lenient))
                if spec.time_input and has_times(spec, self._columns[match.position]):
                    values[spec.time_input] = self._cells(TimesColumn(NumberColumn(self._grid, match, spec)))
        return {name: cells for name, cells in values.items() if any(cell is not None for cell in cells)}

    def _counts(self, column: Cells) -> list[Any]:
        """None where the centre is closed. A count that is unknown would be staffed by nobody, so it is refused."""
        return self._cells(column, _CLOSED)

    def _calls(self) -> Iterator[tuple[str | None, list[Any]]]:
        """Each column of calls, with its day if that is its header."""
        spec = self._headers.wanted["calls"]
        assert spec
        if not self._day_columns:
            yield None, self._counts(column_for(self._grid, self._inputs["calls"], spec))
        for index in self._day_columns:
            yield (
                self._grid.headers[index],
                self._counts(NumberColumn(self._grid, Match(index), spec, self._day_columns)),
            )

    def other_labels(self) -> list[str]:
        """The headers of the columns that might tell queues apart."""
        return [
            header
            for index, (header, cells) in enumerate(zip(self._grid.headers, self._columns, strict=True))
            if index not in self._taken
            and len(set(cells)) > 1
            and not stamps.shape_of(cells)
            and not cells[0][:1].isdigit()
        ]

    def rows(self, spelling: Spellings) -> Iterator[ForecastRow]:
        self._keep(
            [row for row, cells in enumerate(zip(*self._columns, strict=True)) if not any(map(_is_subtotal, cells))]
        )
        times, values, closed = self._times(spelling), self._values(), []
        groups = [spelling(" / ".join(self._columns[index][row] for index in self._by)) for row in range(len(times))]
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
                yield ForecastRow(groups[row], when.day, when.start, when.clock, when.length, calls, own, where)
        if closed:
            # An empty cell is how a grid of days shows a closure, but in a single column it may be lost data.
            is_doubtful = not self._day_columns and not all(self._columns[self._inputs["calls"].position])
            remark = self._remarks.warn if is_doubtful else self._remarks.note
            remark(
                f"{len(closed):,} periods have no number of calls, and are taken as closed; the first is at {closed[0]}"
            )


def _is_subtotal(cell: str) -> bool:
    return is_total([cell])


def _filled_down(cells: Sequence[str]) -> list[str]:
    """A report may name each day only in its first row."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _past_midnight(rows: list[ForecastRow]) -> list[ForecastRow]:
    """Of one day, as the file has them. Those that start again below the first are a night shift's."""
    falls = [place for place, (earlier, later) in enumerate(pairwise(rows), 1) if later.start < earlier.start]
    if len(falls) != 1 or rows[-1].start >= rows[0].start:
        return rows
    evening, morning = rows[: falls[0]], rows[falls[0] :]
    if (
        morning[0].start + DAY - evening[-1].start > evening[0].start - morning[-1].start
    ):  # they are merely out of order
        return rows
    return evening + [row._replace(start=row.start + DAY) for row in morning]


def read(
    sources: Sequence[TableSource], by: Sequence[str], options: ReadOptions, specs: Mapping[str, Spec]
) -> Forecast:
    """`specs` are those of the inputs that a column may give."""
    headers = Headers(
        {**dict.fromkeys(TIME_INPUTS), **specs},
        options.columns,
        {"servers": ("scheduled", "rostered", "scheduled agents", "staffed agents")},
    )
    days: dict[tuple[str, str], list[ForecastRow]] = {}
    spelling, labels = Spellings(), []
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
    return Forecast([row for rows in days.values() for row in _past_midnight(rows)], labels)
