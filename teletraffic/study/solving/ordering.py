"""The orders of all the rows of a sheet as one list, with one budget. Each combination of the sweeps has its own."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import LimitError, marked, quoted
from teletraffic.models.orders import tables, terms
from teletraffic.models.orders.problem import Orders
from teletraffic.models.orders.tables import ANSWERED, ITEM
from teletraffic.models.parts.tariffs import one_currency
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import GIVES_CAPACITY
from teletraffic.quantities.units import Kind, money
from teletraffic.readers.columns.vocabulary import words_of
from teletraffic.results import progress
from teletraffic.results.facts import counted
from teletraffic.results.tables import Report, Table, as_cells, length
from teletraffic.study.inputs.batches import ROW_NUMBERS, Batch
from teletraffic.study.solving.attempts import Attempts
from teletraffic.study.solving.bulk import Bulk
from teletraffic.study.solving.gathering import MAX_GATHERED_ROWS

_ARRAYS_FROM = 200  # rows; fewer are answered sooner than SciPy is imported
_SCENARIO = "\0scenario"  # its number in the study. No header can equal it.
_ORDERS = terms.ORDERS.name
_NOTHING_TO_ORDER = "nothing needs to be ordered: what is installed lasts until the horizon"


def _joined(parts: Sequence[Table], columns: Sequence[str]) -> Table:
    """Arrays one below the other. A column that a part lacks is empty there."""

    def column(name: str) -> Array:
        present = [part[name] for part in parts if name in part]
        empty = None if name == "error" or any(cells.dtype == object for cells in present) else np.nan
        return np.concatenate([part[name] if name in part else np.full(length(part), empty) for part in parts])

    return {name: column(name) for name in columns}


def _as_array(cells: Sequence[Any]) -> Array:
    return np.fromiter(cells, object, len(cells))


class _Answers:
    """Every scenario's tables, with its number in the study in place of its items'."""

    def __init__(self, model: type[Orders], attempts: Attempts, names: Sequence[str]) -> None:
        self._model = model
        self._attempts = attempts
        self._rows = 0
        self.parts: dict[str, list[Table]] = {name: [] for name in names}
        self.labels: dict[str, list[Any]] = {name: [] for name in (ROW_NUMBERS, *attempts.scenarios.outline.kept)}
        self.errors: dict[int, str] = {}
        self.kinds: dict[str, Kind] = {}
        with progress.task("solving", None if attempts.scenarios.is_single else 1.0) as task:
            for batch, share in attempts.scenarios.batches():
                for count in self._answer(batch):
                    task.done += count * share
                attempts.total += batch.size

    def _keep(self, report: Report, found: Sequence[Table], indices: Array) -> None:
        """`indices` are the places in the batch of the report's rows; or the one place that all its items have."""
        for parts, table in zip(self.parts.values(), found, strict=True):
            scenarios = self._attempts.total + indices[table[ITEM] % len(indices)]
            parts.append({name: cells for name, cells in table.items() if name != ITEM} | {_SCENARIO: scenarios})
        self._rows += sum(map(length, found))
        if self._rows > MAX_GATHERED_ROWS:
            raise LimitError(f"the orders have more than the limit of {MAX_GATHERED_ROWS:,} rows; plan fewer at a time")
        priced = [kinds["cost"].currency for kinds in (self.kinds, report.kinds) if "cost" in kinds]
        self.kinds |= report.kinds
        if priced:
            self.kinds["cost"] = money(one_currency(priced))

    def _in_arrays(self, batch: Batch) -> Iterator[Array]:
        """The indices of the rows that are answered at once."""
        if not self._model.has_arrays() or self._attempts.total + batch.size < _ARRAYS_FROM:
            return
        with np.errstate(all="ignore"):  # a row that overflows is left, like any other with no number
            for rows, many in Bulk(self._model, self._attempts, batch).problems():
                report = many.solve()
                self._attempts.count_in(many, report)
                self._keep(report, list(map(report.table, self.parts)), rows)
                yield rows[report.table(ANSWERED)[ITEM]]

    def _answer(self, batch: Batch) -> Iterator[int]:
        """Answers a batch, and yields the count of each few scenarios that are done."""
        attempts = self._attempts
        labels: Table = batch.kept | {ROW_NUMBERS: list(batch.numbers) or [0] * batch.size}
        for name, cells in labels.items():
            self.labels[name].extend(cells)
        is_left = np.ones(batch.size, bool)
        for rows in list(self._in_arrays(batch)):
            is_left[rows] = False
            yield len(rows)
        for index in np.flatnonzero(is_left).tolist():
            outcome = attempts.attempt(batch, index, list(self.parts))
            if outcome.error is None and attempts.last:
                self._keep(attempts.last, outcome.tables, np.array([index]))
            else:
                self.errors[attempts.total + index] = outcome.error or ""
            yield 1


class Pooled(NamedTuple):
    tables: list[Table]
    kinds: dict[str, Kind]


class _Pool:
    def __init__(self, model: type[Orders], attempts: Attempts, names: Sequence[str]) -> None:
        self._model = model
        self._attempts = attempts
        self._swept = attempts.scenarios.swept
        self._combinations = list(product(*(axis.values for axis in self._swept)))
        by_item = [name for name in dict.fromkeys([_ORDERS, *names]) if name != terms.BUDGET.name]
        self.answers = _Answers(model, attempts, by_item)
        self._has_prices = "cost" in self.answers.kinds
        self.orders = self._of_all(_ORDERS, "due")

    def _of_all(self, name: str, in_order_of: str) -> Table:
        """The rows of each combination together, and last among them one for each scenario with no answer."""
        parts = self.answers.parts[name]
        columns = dict.fromkeys(column for part in parts for column in part) or self._no_orders()
        errors = self.answers.errors
        failed = {_SCENARIO: np.array(list(errors), int), "error": _as_array(list(errors.values()))}
        table = _joined([*parts, failed] if errors or not parts else parts, [*columns, "error"])
        scenarios = table[_SCENARIO]
        order = np.lexsort((scenarios, table[in_order_of if parts else _SCENARIO], scenarios % len(self._combinations)))
        return {column: cells[order] for column, cells in table.items()}

    def _no_orders(self) -> list[str]:
        return [*self._model.results(), _SCENARIO]

    def _sweep_columns(self, combinations: Array) -> Table:
        values = zip(*self._combinations, strict=True)
        return {axis.column: _as_array(cells)[combinations] for axis, cells in zip(self._swept, values, strict=True)}

    def _labelled(self, table: Table) -> Table:
        scenarios = table[_SCENARIO]
        kept = {name: _as_array(cells)[scenarios] for name, cells in self.answers.labels.items()}
        own = {name: cells for name, cells in table.items() if name != _SCENARIO}
        return kept | self._sweep_columns(scenarios % len(self._combinations)) | own

    def _budget_of(self, combination: int, rows: slice) -> Table:
        scenarios = self._attempts.scenarios
        swept = zip(self._swept, self._combinations[combination], strict=True)
        inputs = scenarios.fixed | {axis.name: value for axis, value in swept}
        terms_of_budget = self._model.terms_of_budget(inputs)
        orders = {name: self.orders[name][rows].astype(float) for name in ("year", "after", "modules", "cost")}
        failed = int(np.isnan(orders["year"]).sum())
        is_answered = failed < self._attempts.total // len(self._combinations)
        has_modules = is_answered and "modules" in self.answers.kinds
        budget = tables.budget_table(
            orders, *terms_of_budget, has_modules=has_modules, has_prices=is_answered and self._has_prices
        )
        error = f"it leaves out {counted(failed, 'rows')} with no answer" if failed else None
        if not is_answered:
            budget["orders"] = budget["cost"]
            error = self.orders["error"][rows][0]
        years = length(budget)
        return self._sweep_columns(np.full(years, combination)) | budget | {"error": np.full(years, error, object)}

    def _budget(self) -> Table:
        combinations = self.orders[_SCENARIO] % len(self._combinations)
        bounds = np.searchsorted(combinations, np.arange(len(self._combinations) + 1)).tolist()
        parts = [self._budget_of(number, slice(*ends)) for number, ends in enumerate(pairwise(bounds))]
        return _joined(parts, list(parts[0]))

    def table(self, name: str) -> Table:
        if name == terms.BUDGET.name:
            table = self._budget()
        else:
            table = self._labelled(self.orders if name == _ORDERS else self._of_all(name, _SCENARIO))
        if "cost" in table and self._has_prices and (currency := self.answers.kinds["cost"].currency):
            table["currency"] = np.full(length(table), currency, object)
        return {column: as_cells(cells) for column, cells in table.items()}

    def give_verdict(self) -> None:
        """A plan misses its target if an order is late, or if none is enough."""
        attempts = self._attempts
        tables.remark_on(self.orders, attempts.remarks, has_prices=self._has_prices)
        attempts.missed = attempts.missed or any(
            status in (tables.LATE, tables.OUTGROWN) for status in set(self.orders["status"])
        )
        if attempts.total and not length(self.orders):
            attempts.remarks.note(_NOTHING_TO_ORDER)


def _doubt_what_is_installed(model: type[Orders], attempts: Attempts) -> None:
    """A column that was not understood would have every row bought from nothing, or counted in the wrong modules."""
    table = attempts.scenarios.table
    if table is None or "link" in model.LISTS:
        return
    capacity, *other_ways = model.ways(GIVES_CAPACITY)
    if attempts.scenarios.given.isdisjoint({capacity, *other_ways}):
        attempts.remarks.warn(
            f"no column says what is installed, so nothing is; name it with `columns` {capacity}=HEADER or `columns`"
            f" modules=HEADER, or give {marked(capacity)} 0 to confirm"
        )
    speed = next((header for header in table.kept if "speed" in words_of(header)), None)
    if speed and "modules" in table.inputs and "step" not in table.inputs:
        attempts.remarks.warn(
            f'{quoted(speed)} is not read; if it is that of one module, give `columns` step="{speed}"'
        )


def pooled(model: type[Orders], attempts: Attempts, names: Sequence[str]) -> Pooled:
    """The named tables of a whole study, each with an `error` column. All but the budget say which row they are of."""
    _doubt_what_is_installed(model, attempts)
    pool = _Pool(model, attempts, names)
    pool.give_verdict()
    return Pooled(list(map(pool.table, names)), pool.answers.kinds)
