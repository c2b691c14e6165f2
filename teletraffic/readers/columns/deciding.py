"""The one place where a table's columns get their meaning.

What the user names comes first, then what a known export declares, then the headers, and last the cells.
"""

from collections.abc import Callable, Sequence, Set

from teletraffic.data.names import ALL
from teletraffic.errors import InvalidInputError
from teletraffic.quantities.specs import column_of
from teletraffic.readers.cells import day_labels
from teletraffic.readers.columns import call_times, counted, exports, radio, time_axis, units, vocabulary
from teletraffic.readers.columns.cell_checks import CellChecks
from teletraffic.readers.columns.headers import Headers, group_position, missing_column, positions_by_name
from teletraffic.readers.columns.schema import TIME_ROLES, Counted, RowsAre, Schema
from teletraffic.readers.columns.spans import COUNTED
from teletraffic.readers.files.tables import Columns, Grid, Match, Reason

_TRUNK = "trunk"
_WEEKDAY = "weekday"


def by_headers(grid: Grid, headers: Headers) -> Schema:
    """As much of a schema as the user, the known exports and the headers give."""
    wanted = headers.wanted
    told = exports.exports_of(grid)
    declared = {role: match for role, match in exports.declared_roles(grid, told).items() if role in wanted.specs}
    is_own_output = bool(wanted.results) and set(wanted.results) <= set(grid.headers)
    if is_own_output:
        inputs = _own_inputs(grid, headers) | Headers(wanted._replace(only_if_named=wanted.specs), headers.named).match(
            grid, {}
        )
    else:
        inputs = headers.match(grid, declared)
    schema = Schema(wanted, tuple(grid.headers), inputs, exports=told, is_own_output=is_own_output)
    for export in told:
        unread = [role for role in export.unread if role not in headers.named]
        schema = schema.without(unread, f"it means something else in {export.name}")
    return schema


def _own_inputs(grid: Grid, headers: Headers) -> dict[str, Match]:
    """The inputs of a model's own output.

    There each has just one name, and a target's own column holds what was achieved.
    """
    found = {}
    for role, spec in headers.wanted.specs.items():
        if spec and role not in headers.named and column_of(role, spec) in grid.headers:
            unit = "fraction" if spec.kind and spec.kind.factor("fraction") else ""  # a growth may be 100% or more
            found[role] = Match(grid.headers.index(column_of(role, spec)), unit, reason=Reason.OWN_NAME)
    return found


def _with_groups(grid: Grid, schema: Schema, by: Sequence[str]) -> Schema:
    positions = tuple(group_position(grid, name) for name in by)
    grouping = [
        role
        for role, match in schema.inputs.items()
        if match.position in positions and match.reason is not Reason.NAMED
    ]
    return schema.without(grouping, "it tells the groups apart")._replace(by=positions)


def _with_periods(grid: Grid, columns: Columns, headers: Headers, schema: Schema) -> Schema:
    free = schema.free()
    named = {role: match for role, match in exports.declared_roles(grid, schema.exports).items() if role in TIME_ROLES}
    about_lengths = [match for match in headers.candidates(grid, "interval") if match.position in free]
    axis = time_axis.of_periods(grid, columns, free, named | dict(schema.inputs), about_lengths)
    return schema._replace(time=axis if "day" in schema.wanted.specs else axis._replace(day=None))


def _of_calls(grid: Grid, columns: Columns, headers: Headers, by: Sequence[str]) -> Schema:
    schema = by_headers(grid, headers)
    survey = time_axis.TimeSurvey(grid, columns, schema.free(), of_calls=True)
    calls = exports.call_columns(grid, schema.exports, schema.inputs.get("id"))
    positions = positions_by_name(grid)
    inputs = dict(schema.inputs)
    answer = next((positions[name] for name in vocabulary.ANSWER_HEADERS if name in positions), None)
    if answer is not None and "answer" in headers.wanted.specs.keys() - headers.named.keys():
        inputs.setdefault("answer", Match(answer, reason=Reason.OWN_NAME))
    has_trunks = bool(calls.ends) and _TRUNK not in positions
    groups = (None if has_trunks and vocabulary.normal(name) == _TRUNK else group_position(grid, name) for name in by)
    return schema._replace(inputs=inputs, time=call_times.of_calls(survey, inputs), by=tuple(groups), calls=calls)


def _of_counters(grid: Grid, columns: Columns, headers: Headers, by: Sequence[str]) -> Schema:
    schema = by_headers(grid, headers)
    by = by or [each.group for each in schema.exports if each.group and not each.is_own]
    checks = CellChecks(grid, columns, _with_groups(grid, schema, by))
    checks.tell_calls_from_erlangs()
    found = counted.by_header(grid, columns, checks.schema.inputs)
    unused = {*counted.ROLES}
    if not (found and found.role == "calls" and "duration" in checks.schema.inputs):
        unused |= {"duration", "wrap_up"}
    checks.schema = checks.schema.without(unused, "another column gives the traffic")._replace(counted=found)
    checks.note_rivals(headers)
    checks.check_handling_time()
    checks.doubt_long_means()
    checks.add_wrap_up_once()
    checks.warn_of_bare_times()
    schema = _with_periods(grid, columns, headers, checks.schema)
    time_axis.require_settled(grid, columns, schema.time)
    about_lengths = {match.position for match in schema.time.about_lengths}
    found = found or counted.by_units(grid, columns, [at for at in schema.free() if at not in about_lengths])
    if found.series[1:] and by:
        raise counted.choose_one(grid, (match.position for _, match in found.series))
    return schema._replace(counted=found)


def _of_cells(grid: Grid, columns: Columns, headers: Headers, by: Sequence[str]) -> Schema:
    inputs = radio.inputs_of(grid, columns, headers)
    schema = _with_groups(grid, Schema(headers.wanted, tuple(grid.headers), inputs), by)
    schema = _with_periods(grid, columns, headers, schema)
    time_axis.require_settled(grid, columns, schema.time)
    return schema._replace(counted=Counted("utilization", None, (("", inputs["utilization"]),)))


def _checked(checks: CellChecks, headers: Headers) -> Schema:
    checks.pass_names_through()
    checks.tell_calls_from_erlangs()
    checks.warn_of_calls_named_as_traffic()
    checks.pass_measurements_through()
    checks.refuse_numbered_queues()
    checks.note_rivals(headers)
    checks.check_handling_time()
    checks.doubt_long_means()
    checks.add_wrap_up_once()
    return checks.schema


def _of_forecasts(grid: Grid, columns: Columns, headers: Headers, by: Sequence[str]) -> Schema:
    schema = by_headers(grid, headers)
    declared = [each.group for each in schema.exports if each.group in grid.headers and each.group]
    is_one_group = bool(declared) and set(columns[grid.headers.index(declared[0])]) == {ALL}
    checks = CellChecks(grid, columns, _with_groups(grid, schema, by or ([] if is_one_group else declared[:1])))
    checks.schema = _checked(checks, headers).without(["traffic"], "a forecast counts calls")
    checks.warn_of_bare_times()
    schema = checks.schema
    if "calls" not in schema.inputs:
        days = [at for at in schema.free() if day_labels.is_day(grid.headers[at])]
        if not days:
            raise missing_column(grid, "there is no column of calls, nor one for each day", "calls")
        series = tuple((grid.headers[at], Match(at)) for at in days)
        schema = schema._replace(counted=Counted("calls", None, series))
    schema = _with_periods(grid, columns, headers, schema)
    time_axis.require_settled(grid, columns, schema.time)
    return schema


def _with_counts_for_traffic(grid: Grid, columns: Columns, schema: Schema) -> Schema:
    """Calls that were counted with no duration stand in for the traffic, which is then empty."""
    counts = next((each.counts for each in schema.exports if each.counts in grid.headers and each.counts), None)
    if not counts or "traffic" not in schema.inputs or schema.header("traffic") != "traffic":
        return schema
    position = grid.headers.index(counts)
    if any(columns[schema.inputs["traffic"].position]) or not any(columns[position]):
        return schema
    if "calls" not in schema.wanted.specs:
        raise InvalidInputError(
            f"{grid.name} has calls but no traffic; give their `duration` to the command that measured them"
        )
    schema = schema.without(["traffic", "duration", "calls"], "it is empty")
    return schema._replace(inputs={"calls": Match(position, reason=Reason.OWN_NAME), **schema.inputs})


def of_scenarios(grid: Grid, columns: Columns, headers: Headers, staying: Callable[[Set[str]], Set[str]]) -> Schema:
    """The schema of a sheet. `staying` picks those of the present inputs that may be about something else."""
    schema = by_headers(grid, headers)
    if not schema.is_own_output:
        checks = CellChecks(grid, columns, schema)
        checks.pass_unreadable_through(staying({*schema.inputs, *headers.wanted.flagged}))
        schema = _checked(checks, headers)
    schema = _with_counts_for_traffic(grid, columns, schema)
    is_counted = COUNTED & {*schema.inputs, *headers.wanted.flagged}
    return _with_periods(grid, columns, headers, schema) if is_counted else schema


def _with_calls_told(grid: Grid, columns: Columns, schema: Schema) -> Schema:
    checks = CellChecks(grid, columns, schema)
    checks.tell_calls_from_erlangs()
    return checks.schema


def of_records(grid: Grid, headers: Headers) -> Schema:
    """The schema of a table of classes, links or other records."""
    schema = _with_calls_told(grid, grid.first_columns(), by_headers(grid, headers))
    interval = schema.inputs.get("interval")
    if schema.has_calls_an_hour and interval and interval.reason is Reason.SYNONYM:
        schema = schema.without(["interval"], "the calls are those of an hour")
    if not any(each.is_own for each in schema.exports):
        return schema
    achieved = [
        role for role, spec in headers.wanted.specs.items() if spec and spec.is_target and role in schema.inputs
    ]
    achieved = [role for role in achieved if schema.header(role) == role]
    achieved += [role for role, spec in headers.wanted.specs.items() if spec and spec.sheet.is_result_in_output]
    return schema.without(achieved, "it holds what was achieved")._replace(is_own_output=True)


def of_demands(grid: Grid, columns: Columns, headers: Headers, demands: Set[int]) -> Schema:
    """The schema of several traffic matrices. `demands` are the columns whose headers name one."""
    schema = Schema(headers.wanted, tuple(grid.headers), {})
    if not demands:
        schema = _with_calls_told(grid, columns, by_headers(grid, headers))
    free = [at for at in schema.free() if at not in demands]
    return schema._replace(time=time_axis.of_periods(grid, columns, free, {}, []))


def are_counters(grid: Grid, columns: Columns, of_calls: Headers, of_counters: Headers) -> bool:
    """Calls have a length, and may have a count of bytes too. So may periods, but those follow like clockwork."""
    said = {role for role, header in grid.options.columns.items() if header}
    told = exports.exports_of(grid)
    said = said or set(exports.declared_roles(grid, told))
    if {*said, *grid.options.units} & {*counted.ROLES} or any(export.are_counters for export in told):
        return True
    if said & {"id", "answer", "wait", "outcome"} or not grid.has_header:
        return False
    has_length = said & {"end", "duration"} or any(of_calls.candidates(grid, role) for role in ("end", "duration"))
    is_headed = any(of_counters.candidates(grid, role) for role in counted.ROLES)
    has_quantity = is_headed or any(units.as_load(header).kind for header in grid.headers)
    if has_length and of_counters.candidates(grid, "calls"):  # one call is no count of calls
        return time_axis.is_like_clockwork(grid, columns, fewest_rows=2)
    if has_length:
        return has_quantity and time_axis.is_like_clockwork(grid, columns)
    return has_quantity or time_axis.is_like_clockwork(grid, columns, fewest_rows=2)


def are_periods(grid: Grid, columns: Columns, of_counters: Headers) -> bool:
    """Whether rows are surely periods, and no log. A count of bytes is no sign of that, since a flow has one."""
    is_counted = any(of_counters.candidates(grid, role) for role in ("traffic", "calls"))
    is_known = any(export.are_counters for export in exports.exports_of(grid))
    return is_known or (is_counted and time_axis.is_like_clockwork(grid, columns, fewest_rows=2))


def of_measurements(grid: Grid, columns: Columns, headers: Headers, by: Sequence[str]) -> Schema:
    """The schema of call records, of counters or of a forecast."""
    decide = {
        RowsAre.CALLS: _of_calls,
        RowsAre.COUNTERS: _of_counters,
        RowsAre.CELLS: _of_cells,
        RowsAre.FORECASTS: _of_forecasts,
    }
    rows_are = headers.wanted.rows_are
    has_weekdays = rows_are in (RowsAre.FORECASTS, RowsAre.CELLS) or _WEEKDAY in positions_by_name(grid)
    by_columns = [name for name in by if has_weekdays or vocabulary.normal(name) != _WEEKDAY]
    return decide[rows_are](grid, columns, headers, by_columns)._replace(by_weekday=len(by_columns) < len(by))
