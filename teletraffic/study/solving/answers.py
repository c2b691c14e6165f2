"""The tables that answer a study: as a stream where each answer is one row, and otherwise from memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from teletraffic.errors import InvalidInputError, marked
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.models.orders import terms
from teletraffic.quantities.units import NUMBER, RATE
from teletraffic.results.layouts import Shown
from teletraffic.results.tables import Sheet, Table
from teletraffic.study.inputs.batches import ROW_NUMBERS
from teletraffic.study.solving import gathering, streaming
from teletraffic.study.solving.attempts import Attempts
from teletraffic.writers.tables.formats import PAGE, WORKBOOK


def _sheet(attempts: Attempts, name: str, columns: list[str], chunks: Iterable[Table], solved: str | None) -> Sheet:
    if not attempts.scenarios.is_single:
        columns = [*(column for column in columns if column != "error"), "error"]
    kinds = attempts.model.column_kinds(attempts.has_unit_rates)
    if attempts.last:
        kinds |= attempts.last.kinds
    for axis in attempts.scenarios.swept:
        if axis.keys and axis.kind:
            kinds[axis.column] = NUMBER if axis.kind is RATE and not attempts.has_unit_rates else axis.kind
    layout = attempts.model.layout(name)
    outline = attempts.scenarios.outline.as_in(layout)
    swept = [axis.column for axis in outline.swept]
    return Sheet(
        layout, columns, chunks, kinds, solved and layout.column_of(solved), outline.kept, swept, outline.is_single
    )


def _streamed(model: type[RowProblem], attempts: Attempts) -> Sheet:
    scenarios = attempts.scenarios
    model.check_given(scenarios.given)
    columns = scenarios.table.columns_of(model, scenarios.given) if scenarios.table else model.columns(scenarios.given)
    chunks = streaming.stream(model, attempts, [*columns, "error"])
    first = list(islice(chunks, 1))  # before anything is written, so that a fault of the whole study prints no header
    solved = model.unknown(scenarios.given)
    return _sheet(
        attempts,
        model.TABLES[0].name,
        columns,
        chain(first, chunks),
        solved,
    )


def _gathered(attempts: Attempts, name: str, parts: Sequence[gathering.ScenarioRows]) -> Sheet:
    own = list(dict.fromkeys(column for part in parts for column in part.table))
    if name == attempts.model.TABLES[0].name and attempts.last is None:
        own = attempts.model.results()
    labelling = dict.fromkeys(column for part in parts for column in part.labels)
    first_in_release = {column.name for column in attempts.model.COLUMNS if column.is_new and column.name in labelling}
    own = [column for column in own if column not in first_in_release]
    labels = [column for column in labelling if column not in own]
    chunks = [part.chunk([*labels, *own, "error"]) for part in parts]
    return _sheet(attempts, name, [*labels, *own], chunks, attempts.last.solved if attempts.last else None)


def _pooled(attempts: Attempts, names: Sequence[str]) -> Iterator[Sheet]:
    from teletraffic.models.orders.problem import ordered
    from teletraffic.study.solving import ordering

    pooled = ordering.pooled(ordered(attempts.model.subject()), attempts, names)
    for name, table in zip(names, pooled.tables, strict=True):
        columns = [column for column in table if column not in (ROW_NUMBERS, "error")]
        sheet = _sheet(attempts, name, columns, [table], None)
        sheet = sheet._replace(
            kinds={**sheet.kinds, **pooled.kinds}, kept=[each for each in sheet.kept if each in table]
        )
        if "order_by" in table and table["order_by"] == table["date"]:
            sheet = sheet._replace(layout=terms.ORDERS_AT_ONCE)
        numbered = sheet if name == terms.BUDGET.name else attempts.scenarios.outline.with_rows_told_apart(sheet)
        if sheet.kept and numbered.kept != sheet.kept:
            attempts.remarks.warn("some rows have the same names, and each is ordered for as a link of its own")
        yield numbered


def sheets(attempts: Attempts, names: Sequence[str]) -> list[Sheet]:
    """The named tables. The counts in `attempts` are final only once every sheet's chunks have been read."""
    model = attempts.model
    if terms.ORDERS in model.TABLES:
        return list(_pooled(attempts, names))
    if issubclass(model, RowProblem) and list(names) == [model.TABLES[0].name] and not attempts.scenarios.is_single:
        return [_streamed(model, attempts)]
    gathered = gathering.gather(attempts, names)
    return [_gathered(attempts, name, parts) for name, parts in zip(names, gathered, strict=True)]


def is_left_out(sheet: Sheet) -> bool:
    """Whether an optional table has nothing to say."""
    return bool(sheet.layout.needs) and sheet.layout.keys[0] not in sheet.columns


def without_empty(sheets: Sequence[Sheet]) -> list[Sheet]:
    kept = [sheet for sheet in sheets if not is_left_out(sheet)]
    if not kept:
        name, *value = sheets[0].layout.needs.split()
        needed = " ".join([marked(name), *value])
        raise InvalidInputError(f"there is no table of {sheets[0].name} without {needed}; give that")
    return kept


def without_unmade(sheets: Sequence[Sheet], attempts: Attempts) -> list[Sheet]:
    """Says which of the optional tables could not be made, and why."""
    for sheet in sheets:
        if sheet.name in attempts.left_out:
            attempts.remarks.note(
                f"the table {sheet.name} is left out where it cannot be made: {attempts.left_out[sheet.name]}"
            )
    return [sheet for sheet in sheets if sheet.name not in attempts.left_out or sheet.layout.headline in sheet.columns]


def tables_for(model: type[Problem], format: str) -> list[str]:
    """The tables that a format holds when none is asked for."""
    if format in (WORKBOOK, PAGE):
        return model.table_names(Shown.ON_TERMINAL, Shown.IN_WORKBOOK)
    if format == "table":
        return model.table_names(Shown.ON_TERMINAL)
    return [model.TABLES[0].name]
