"""Solves scenarios one at a time, and keeps count of how they fared."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from teletraffic.errors import FieldError, InvalidInputError, LimitError, NoAnswerError, TeletrafficError
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.specs import column_of
from teletraffic.results.layouts import Style
from teletraffic.results.remarks import Remarks, gist
from teletraffic.results.tables import NetworkMap, Report, Table, length
from teletraffic.study.inputs.batches import Batch
from teletraffic.study.inputs.scenarios import Scenarios

_SAID_ONCE = "a warning is given with the figures of the first case that it holds for, and holds for others too"


class Attempt(NamedTuple):
    values: dict[str, Any]  # the inputs that vary
    tables: list[Table]
    error: str | None = None  # why there are no tables


class Attempts:
    """`spell` words the message in the `error` column for whoever will read it."""

    def __init__(
        self, model: type[Problem], scenarios: Scenarios, remarks: Remarks, spell: Callable[[str], str] = str
    ) -> None:
        self.model = model
        self.scenarios = scenarios
        self.remarks = remarks
        self._spell = spell
        self.optional: Collection[str] = ()  # the tables without which the answer still stands
        self.left_out: dict[str, str] = {}  # why each of those could not be made
        self.total = 0
        self.failed = 0
        self.first_failure = ""
        self.missed = False  # whether any audit missed its target
        self.overlooked = ""  # what that verdict leaves out
        self.has_unit_rates = False
        self.last: Report | None = None
        self._last_problem: Problem | None = None
        self._warned: dict[str, str] = {}  # the first warning of each gist
        self._results = model.results()
        self._columns = {name: column_of(name, spec) for name, spec in model.specs().items()}

    @property
    def had_target(self) -> bool:
        if self._last_problem is not None:
            return self._last_problem.has_target
        return any(spec.is_target and name in self.scenarios.given for name, spec in self.model.specs().items())

    def as_columns(self, inputs: dict[str, Any]) -> Table:
        """Inputs under the names of the columns that repeat them."""
        return {self._columns.get(name, name): value for name, value in inputs.items()}

    def failure(self) -> NoAnswerError:
        return NoAnswerError(f"{self.failed} of {self.total} rows have no answer; the first:\n{self.first_failure}")

    def failure_as_warning(self) -> str:
        return str(self.failure()).replace("\n", " ")

    def network_map(self) -> NetworkMap | None:
        """The map of the answer, if it is of one network."""
        report = self.last if self.scenarios.is_single else None
        return report.map() if report and report.map else None

    def _table(self, report: Report, name: str) -> Table:
        try:
            table = report.table(name)
        except TeletrafficError as error:
            if name not in self.optional:
                raise
            self.left_out.setdefault(name, str(error))
            return {}
        layout = self.model.layout(name)
        self.model.check_columns(layout, table, self._results if layout is self.model.TABLES[0] else ())
        if layout.style is Style.DISTRIBUTION and layout.keys and length(table):  # of one count, and not a joint one
            from teletraffic.models.core.distributions import with_tails

            return with_tails(table, layout.keys[0])
        return table

    def _solve(self, problem: Problem, names: Sequence[str]) -> list[Table]:
        report = problem.solve()
        tables = [self._table(report, name) for name in names]
        self.count_in(problem, report)
        return tables

    def count_in(self, problem: Problem, report: Report) -> None:
        """Takes note of an answer."""
        if self._last_problem is None:
            self.has_unit_rates = self.has_unit_rates or problem.has_unit_rates
        self.last = report
        self._last_problem = problem
        self.missed = self.missed or report.missed
        self.overlooked = self.overlooked or report.overlooked
        if report.remarks:
            self.remarks.extend(report.remarks if self.scenarios.table else self._without_repeats(report.remarks))

    def _without_repeats(self, remarks: Remarks) -> Remarks:
        """A sweep would say the same for each year, with other figures."""
        earlier = dict(self._warned)
        self._warned = {gist(text): text for text in remarks.warnings} | earlier
        new = [text for text in remarks.warnings if gist(text) not in earlier]
        has_others = any(earlier.get(gist(text), text) != text for text in remarks.warnings)
        return Remarks([*remarks.notes, *[_SAID_ONCE] * has_others], new)

    def _ends_the_study(self, error: TeletrafficError, values: dict[str, Any], was_valid: bool) -> bool:
        """A fault in what all scenarios share is no row's own."""
        if self.scenarios.is_single:
            return True
        if not isinstance(error, InvalidInputError) or (was_valid and isinstance(error, LimitError)):
            return False
        if self.scenarios.table is None:
            return True
        if not issubclass(self.model.subject(), RowProblem):
            return self.scenarios.table.inputs.keys() <= values.keys()  # unless this row left an input empty
        return isinstance(error, FieldError) and error.field not in values

    def _fail(self, batch: Batch, index: int, values: dict[str, Any], fault: str) -> Attempt:
        if not self.failed:
            if table := self.scenarios.table:
                where = table.grid.where(batch.numbers[index])
            else:
                where = " ".join(f"{name}={value}" for name, value in values.items())
            separator = "," if fault.startswith("column") else ":"
            self.first_failure = f"{where}{separator} {fault}"
        self.failed += 1
        return Attempt(values, [], self._spell(fault))

    def attempt(self, batch: Batch, index: int, names: Sequence[str]) -> Attempt:
        """The named tables of one scenario."""
        values, fault = self.scenarios.values(batch, index)
        if fault is not None:
            return self._fail(batch, index, values, fault)
        problem = None
        try:
            problem = self.scenarios.problem(self.model, values)
            return Attempt(values, self._solve(problem, names))
        except TeletrafficError as error:
            if self._ends_the_study(error, values, was_valid=problem is not None):
                raise
            table = self.scenarios.table
            return self._fail(batch, index, values, table.describe(error) if table else str(error))
