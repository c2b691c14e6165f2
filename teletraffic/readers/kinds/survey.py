"""What kind of table a file is, how each column would be read, and what only the user can settle."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import ColumnReading, Inspection
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import HOUR
from teletraffic.readers.cells import stamps
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.columns import counted, deciding, exports, time_axis, vocabulary
from teletraffic.readers.columns.headers import Headers
from teletraffic.readers.columns.schema import RowsAre, Schema, Wanted
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Columns, Grid
from teletraffic.readers.kinds import measurements, timing
from teletraffic.readers.kinds.calls import records
from teletraffic.readers.kinds.calls.spans import DURATION
from teletraffic.readers.kinds.counters import table
from teletraffic.readers.kinds.networks import period_matrices
from teletraffic.readers.scanning.blocks import Block

Need = tuple[str, str]
Specs = Mapping[str, Spec | None]


class Lookout(NamedTuple):
    """The inputs that each kind of table may hold."""

    counters: Mapping[str, Spec]
    links: Specs
    classes: Specs
    scenarios: Specs


class _Reading(NamedTuple):
    kind: str
    schema: Schema
    needs: tuple[Need, ...] = ()
    others: tuple[str, str] = ("", "")  # the role of the columns that have none by their header, and why


def columns_needed(*roles: str) -> tuple[Need, ...]:
    return tuple(("column", f"{role}=HEADER") for role in roles)


class _Examination:
    def __init__(self, grid: Grid, by: Sequence[str], lookout: Lookout) -> None:
        self._grid = grid
        self._by = by
        self._lookout = lookout
        self._columns = grid.first_columns()
        self._of_calls = records.headers_of(grid.options)
        self._of_counters = table.headers_of(lookout.counters, grid.options)
        self._timed = time_axis.TimeSurvey(grid, self._columns, range(len(grid.headers))).timed

    def _decided(self, headers: Headers, decide: Callable[[], Schema]) -> tuple[Schema, str]:
        """The schema; or if that is refused, what the headers alone give, and the reason."""
        try:
            return decide(), ""
        except InvalidInputError as error:
            self._grid.options.remarks.warn(str(error))
            lenient = Headers(headers.wanted._replace(incidental=headers.wanted.specs), headers.named)
            return deciding.by_headers(self._grid, lenient), str(error)

    def _measured(self, headers: Headers) -> tuple[Schema, list[Need]]:
        schema, refusal = self._decided(
            headers, partial(deciding.of_measurements, self._grid, self._columns, headers, self._by)
        )
        asked = (role for role in ("start", "date", "end", "interval", "traffic") if f"`columns` {role}=" in refusal)
        return schema, list(columns_needed(*asked)[:1])

    def _calls(self) -> _Reading:
        schema, needs = self._measured(self._of_calls)
        duration = schema.inputs.get("duration")
        if duration and not duration.unit and not schema.time.end:
            lengths = NumberColumn(self._grid, duration, DURATION).readable(
                stamps.sample(self._columns[duration.position])
            )
            needs += [("unit", "duration=UNIT")] * bool(lengths and np.median(lengths) > 3 * HOUR)
        if duration or schema.time.end or "end" in schema.inputs:
            return _Reading("call records", schema, tuple(needs))
        if any(counted.holds_numbers(self._columns[at]) for at in schema.free()):
            return _Reading("call records", schema, (*needs, *columns_needed("duration")))
        return _Reading("arrivals", schema, (*needs, ("duration", "TIME")))

    def _telling_label(self, schema: Schema) -> Iterator[Need]:
        """The column that tells apart the rows of one time, if there are such."""
        keys = [at for at in (schema.time.start.position, schema.time.start.date, *schema.by) if at is not None]

        def repeats(positions: Sequence[int]) -> int:
            rows = list(zip(*(self._columns[at] for at in positions), strict=True))
            return len(rows) - len(set(rows))

        if repeats(keys) > len(self._columns[0]) / 10:
            telling = (at for at in schema.free() if repeats([*keys, at]) <= repeats(keys) / 10)
            fewest = min(telling, key=lambda at: len(set(self._columns[at])), default=None)
            yield "by", "COLUMN" if fewest is None else self._grid.headers[fewest]

    def has_durations(self) -> bool:
        return bool(self._grid.options.columns.get("duration") or self._of_counters.candidates(self._grid, "duration"))

    def as_counters(self) -> _Reading:
        schema, needs = self._measured(self._of_counters)
        if schema.counted is None or not schema.time.starts:
            return _Reading("counters", schema, tuple(needs))
        if not any(export.rows_are_events for export in schema.exports):
            needs += self._telling_label(schema)
        if schema.counted.role is None and schema.counted.series[1:] and any(name == "by" for name, _ in needs):
            needs += columns_needed("traffic")
        elif schema.counted.role is None:
            needs.append(("unit", "UNIT"))
        if schema.counted.role != "calls":
            return _Reading("counters", schema, tuple(needs))
        return _Reading(
            "counts of calls", schema, (*needs, *[("duration", "TIME")] * ("duration" not in schema.inputs))
        )

    def as_records(self, noun: str, specs: Specs) -> Schema:
        wanted = Wanted(RowsAre.RECORDS, specs, vocabulary.of_records(noun), incidental=specs)
        return deciding.of_records(self._grid, Headers(wanted, self._grid.options.columns))

    def _of_a_network(self) -> _Reading | None:
        grid = self._grid
        classes = self.as_records("class", self._lookout.classes)
        has_ends = {"from", "to"} <= classes.inputs.keys() and not self._holds_times(classes)
        is_wide = any(map(period_matrices.ARROW.search, grid.headers))
        if is_wide or (has_ends and self._timed and "traffic" in classes.inputs):
            headers = period_matrices.headers_of(grid.options, self._lookout.classes["traffic"])
            schema = period_matrices.schema_of(grid, headers)
            return _Reading("traffic by period", schema, others=("traffic", "it is a demand") if is_wide else ("", ""))
        if len(grid.headers) > 2 and set(map(folded, self._columns[0])) >= set(map(folded, grid.headers[1:])):
            return _Reading("traffic matrix", classes.without(classes.inputs, ""), others=("traffic", "it is a node"))
        if "traffic" in classes.inputs and (has_ends or "route" in classes.inputs):
            return _Reading("classes", classes)
        if any(column.form is not TimeForm.DATE for column in self._timed):
            return None
        links = self.as_records("link", self._lookout.links)
        if has_ends:
            return _Reading("links", links)
        names = [at for at in links.free() if not counted.holds_numbers(self._columns[at])]
        if "capacity" in links.inputs and "traffic" not in classes.inputs and len(names) > 1:
            return _Reading("links", links, columns_needed("links.from", "links.to"))
        return None

    def _holds_times(self, schema: Schema) -> bool:
        return any(column.position == schema.inputs["from"].position for column in self._timed)

    def _scenarios(self) -> _Reading:
        specs = self._lookout.scenarios
        headers = Headers(
            Wanted(RowsAre.SCENARIOS, specs, only_if_named=["interval"], incidental=specs), self._grid.options.columns
        )
        schema, _ = self._decided(
            headers, lambda: deciding.of_scenarios(self._grid, self._columns, headers, lambda _: set())
        )
        needs: list[Need] = []
        if not schema.inputs.keys() & {"traffic", "calls", "minutes", "users", "carried"}:
            needs += columns_needed("traffic")
        elif "calls" in schema.inputs and not schema.inputs.keys() & {"duration", "traffic"}:
            needs.append(("duration", "TIME"))
        return _Reading("scenarios", schema._replace(time=schema.time._replace(starts=())), tuple(needs))

    def reading(self) -> _Reading:
        grid = self._grid
        if network := self._of_a_network():
            return network
        is_timed = any(not vocabulary.is_measure(grid.headers[column.position]) for column in self._timed)
        if not (is_timed or exports.declared_roles(grid, exports.exports_of(grid)) or "start" in grid.options.columns):
            return self._scenarios()
        return self.as_measurements()

    def as_measurements(self) -> _Reading:
        are_counters = deciding.are_counters(self._grid, self._columns, self._of_calls, self._of_counters)
        return self.as_counters() if are_counters else self._calls()


def _extent(grid: Grid, schema: Schema) -> tuple[float | None, str, str]:
    """The usual step from one time to the next, and the first and the last time as the file has them."""
    start = schema.time.start
    calendar = timing.calendar_of(grid, schema.time, dates_are_midnights=True)
    first = (math.inf, "")
    last = (-math.inf, "")
    step = None
    for chunk in grid.chunks():
        times = timing.times_of(Block(chunk), calendar, start)
        if np.isnan(times).all():
            continue
        earliest, latest = (
            (times[row], timing.first_cell([cells[row : row + 1] for cells in chunk.columns], start))
            for row in (int(np.nanargmin(times)), int(np.nanargmax(times)))
        )
        first = min(first, earliest)
        last = max(last, latest)
        steps = np.diff(np.unique(times[~np.isnan(times)]))
        step = step or (float(np.median(steps)) if len(steps) else None)
    return step, first[1], last[1]


def _columns_read(grid: Grid, columns: Columns, reading: _Reading) -> list[ColumnReading]:
    forms = {
        column.position: column.form for column in (*reading.schema.time.starts[:1], reading.schema.time.end) if column
    }
    found = []
    for position, (header, role, unit, why) in enumerate(reading.schema.meanings()):
        if not role and position and reading.others[0]:
            role, why = reading.others
        if not role and ("by", header) in reading.needs:
            role = "group"
            why = "it tells apart the rows of one time"
        why = f"{why}; it holds {forms[position].value}" if position in forms else why
        found.append(ColumnReading(header, role, unit, next(filter(None, columns[position]), ""), why))
    return found


def _needs_after(refusal: InvalidInputError) -> tuple[Need, ...]:
    """What settles a refusal of a table's dates, if the user can."""
    return (("date_order", "ORDER"),) if "date_order" in refusal.fields else ()


def _needs_of_dates(grid: Grid, schema: Schema) -> tuple[Need, ...]:
    first_rows = grid.first_chunk()
    if not schema.time.starts or first_rows is None:
        return ()
    try:
        calendar = timing.calendar_of(grid, schema.time, dates_are_midnights=True)
        timing.times_of(Block(first_rows), calendar, schema.time.start)
    except InvalidInputError as error:
        return _needs_after(error)
    return ()


def _inspected(grid: Grid, by: Sequence[str], lookout: Lookout) -> Inspection:
    reading = _Examination(grid, by, lookout).reading()
    rows = sum(len(chunk.numbers) for chunk in grid.chunks())
    columns = _columns_read(grid, grid.first_columns(), reading)
    found = Inspection(grid.format, reading.kind, columns, rows, grid.sheet_name, needs=reading.needs)
    if not reading.schema.time.starts:
        return found
    try:
        step, first, last = _extent(grid, reading.schema)
    except InvalidInputError as error:
        grid.options.remarks.warn(str(error))
        return found._replace(needs=(*found.needs, *_needs_after(error)))
    are_events = reading.schema.wanted.rows_are is RowsAre.CALLS or any(
        each.rows_are_events for each in reading.schema.exports
    )
    return found._replace(period=None if are_events else step, first=first or None, last=last or None)


def _opened(source: TableSource, options: ReadOptions, lookout: Lookout) -> AbstractContextManager[Grid]:
    of_calls = records.headers_of(options)
    of_counters = table.headers_of(lookout.counters, options)
    others = Headers(Wanted(RowsAre.RECORDS, {**lookout.scenarios, **lookout.links}, vocabulary.of_records("link")), {})

    def recognise(cell: str) -> bool:
        return measurements.is_known_header(of_calls, of_counters, cell) or others.recognise(cell)

    return open_table(source, options, recognise, partial(exports.headerless_columns, recognise=of_calls.recognise))


def of_table(source: TableSource, by: Sequence[str], options: ReadOptions, lookout: Lookout) -> Inspection:
    """Raises only for a file that is no table. Any doubt about its columns is a warning, and is among its needs."""
    with _opened(source, options, lookout) as grid:
        return _inspected(grid, by, lookout)


def needs_of_measurements(path: str, by: Sequence[str], options: ReadOptions, lookout: Lookout) -> list[Need]:
    """All that only the user can settle about call records or counters, as far as their first rows show."""
    with _opened(path, options, lookout) as grid:
        reading = _Examination(grid, by, lookout).as_measurements()
        return [*reading.needs, *_needs_of_dates(grid, reading.schema)]


def needs_of_a_forecast(path: str, by: Sequence[str], options: ReadOptions, lookout: Lookout) -> list[Need]:
    """The same for a forecast, whose numbers can only be calls."""
    with _opened(path, options, lookout) as grid:
        examination = _Examination(grid, by, lookout)
        reading = examination.as_counters()
        needs = [need for need in reading.needs if need in columns_needed("start", "date")]
        if vocabulary.DAY_HEADERS.isdisjoint(map(vocabulary.normal, grid.headers)):  # a day's label is no queue
            needs += [need for need in reading.needs if need[0] == "by"]
        if reading.kind != "counts of calls":
            needs += columns_needed("calls")
        if not examination.has_durations():
            needs.append(("duration", "TIME"))
        return [*needs, *_needs_of_dates(grid, reading.schema)]


def roles_of_records(path: str, noun: str, specs: Specs, options: ReadOptions, lookout: Lookout) -> set[str]:
    """The keys that a table of links or classes has columns for."""
    with _opened(path, options, lookout) as grid:
        return set(_Examination(grid, (), lookout).as_records(noun, specs).inputs)
