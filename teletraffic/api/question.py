"""A study as plain data, so that a result can be pickled and still make a large table when it is asked for."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from teletraffic.api.arguments import Arguments
from teletraffic.api.table import Table, table_of
from teletraffic.errors import LimitError
from teletraffic.models.core.problem import Problem
from teletraffic.readers.files.frames import Frame
from teletraffic.readers.files.sources import TableSource
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import NetworkMap, Report
from teletraffic.study.inputs.scenarios import ColumnRead, Outline, open_scenarios
from teletraffic.study.solving import answers
from teletraffic.study.solving.attempts import Attempts


class Answer(NamedTuple):
    tables: list[Table]
    remarks: Remarks
    outline: Outline
    solved: str | None
    saved: dict[str, Any] | LimitError | None  # or why it cannot be
    map: NetworkMap | None
    columns_read: Mapping[str, ColumnRead]


def _saved(report: Report | None) -> dict[str, Any] | LimitError | None:
    try:
        return report.saved() if report and report.saved else None
    except LimitError as error:
        return error


class Question(NamedTuple):
    arguments: Arguments
    rows: TableSource | None = None

    @property
    def model(self) -> type[Problem]:
        return self.arguments.model

    def answer(self, names: Sequence[str]) -> Answer:
        arguments = self.arguments
        remarks = Remarks()
        remarks.extend(arguments.remarks)
        axes = list(arguments.axes.values())
        reading = arguments.reading(remarks)
        with open_scenarios(self.model, arguments.data, axes, self.rows, reading) as scenarios:
            attempts = Attempts(self.model, scenarios, remarks)
            sheets = answers.without_empty(answers.sheets(attempts, names))
            frame = self.rows if isinstance(self.rows, Frame) else None
            tables = [table_of(sheet, frame, scenarios.table.kept if scenarios.table else {}) for sheet in sheets]
        if attempts.failed:
            remarks.warn(attempts.failure_as_warning())
        report = attempts.last if scenarios.is_single else None
        columns = scenarios.columns_read
        outline = scenarios.outline
        return Answer(tables, remarks, outline, sheets[0].solved, _saved(report), attempts.network_map(), columns)

    def columns_overridden(self) -> set[str]:
        """The inputs that are given both as an argument and as a column of the rows."""
        arguments = self.arguments
        axes = list(arguments.axes.values())
        reading = arguments.reading(Remarks())
        with open_scenarios(self.model, arguments.data, axes, self.rows, reading) as scenarios:
            return scenarios.table.overridden if scenarios.table else set()
