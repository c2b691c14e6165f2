"""Problems whose answer is one row."""

from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cache, partial
from typing import Any, Self, TypeAlias

from pydantic import Field

from teletraffic.models.core.problem import Problem
from teletraffic.quantities.specs import column_of
from teletraffic.quantities.units import MeanRate
from teletraffic.results.columns import Asked, Column
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table, Tables

MAX_LISTED_STATES = 10_000
Row: TypeAlias = dict[str, Any]  # cells by column; each is an array where the problem holds arrays


def _names(columns: Iterable[Column], asked: Asked) -> list[str]:
    return [column.name for column in columns if column.when and column.when(asked)]


class RowProblem(Problem):
    """A problem whose answer is one row, with columns known beforehand, so that a table of them can stream.

    Its `answer` is written and typed for one row. Many rows are answered by the same code, on a copy that holds an
    array for each number. So it may branch on what is given, but on a number only through `anywhere`.
    """

    holds_arrays: bool = Field(False, exclude=True)

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        """The column that is solved for."""
        return cls.TABLES[0].headline

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        """Whether the answer judges a capacity against a target."""
        return False

    @classmethod
    @cache
    def asked(cls, given: frozenset[str]) -> Asked:
        return Asked(given, cls.unknown(given), cls.is_audit(given))

    @property
    def asks(self) -> Asked:
        return self.asked(self.given)

    @classmethod
    @cache
    def _repeated(cls, given: frozenset[str]) -> dict[str, str]:
        """The input that each column repeats. One that only says what is solved for has none."""
        specs = cls.specs().items()
        return {column_of(name, spec): name for name, spec in specs if name in given and not spec.names_the_unknown}

    @classmethod
    @cache
    def columns(cls, given: frozenset[str], last_inputs: tuple[str, ...] = ()) -> list[str]:
        """The results, with the inputs that are not among them, so that a row says all that produced it."""
        asked = cls.asked(given)
        place = len(cls._leading())
        inputs = [name for name in cls._repeated(given) if name not in last_inputs]
        names = [*_names(cls.COLUMNS[:place], asked), *inputs, *last_inputs, *_names(cls.COLUMNS[place:], asked)]
        return list(dict.fromkeys(names))

    @classmethod
    @cache
    def due(cls, given: frozenset[str]) -> list[str]:
        """The results that the answer to these inputs must have."""
        return _names(cls.COLUMNS, cls.asked(given))

    def answer(self, remarks: Remarks) -> Row:
        """The results. Where one row would raise `NoAnswerError`, arrays have NaN, and that row is then asked alone."""
        raise NotImplementedError

    def distribution(self, answer: Row) -> Table:
        """The table of that name, for a model that declares one."""
        raise NotImplementedError

    def warnings(self) -> dict[str, bool]:
        """Reasons to doubt the answer, each with whether it applies."""
        return {}

    def fits_arrays(self) -> bool:
        """On a copy that holds arrays, a mask of the rows that `answer` can take: none that `check` would refuse."""
        return False

    @classmethod
    def has_arrays(cls) -> bool:
        return cls.fits_arrays is not RowProblem.fits_arrays

    def with_arrays(self, numbers: Mapping[str, Any]) -> Self:
        """Many problems like this one. `numbers` has an array for each number that is given."""
        in_arrays = self.model_copy(update={"holds_arrays": True})
        return in_arrays.with_values(numbers, keeping=["has_unit_rates"])  # which an array does not show

    def cells(self, answer: Row) -> Row:
        """The whole row: the results that are due, and the inputs."""
        due = self.due(self.given)
        self.check_columns(self.TABLES[0], answer, due)
        cells = {column: self.values[name] for column, name in self._repeated(self.given).items()}
        cells |= {name: answer[name] for name in due}
        return {column: cells[column] for column in self.columns(self.given)}

    @classmethod
    def as_repeated(cls, inputs: Row) -> Row:
        """The inputs of a row that has no answer, as its cells. A volume would read back as a busy hour's rate."""
        return {name: value for name, value in inputs.items() if not isinstance(value, MeanRate)}

    def only(self, results: Row) -> Row:
        """An answer that has these results, and leaves the others empty."""
        return dict.fromkeys(self.due(self.given)) | results

    def solve(self) -> Report:
        remarks = Remarks(warnings=(warning for warning, applies in self.warnings().items() if applies))
        answer = self.answer(remarks)
        tables: Tables = {
            self.TABLES[0].name: {column: [cell] for column, cell in self.cells(answer).items()},
            "distribution": partial(self.distribution, answer),
        }
        return Report(tables, self.asks.unknown, remarks, missed=answer.get("meets_target") is False)


def distribution_table(column: str, first: int, probabilities: Sequence[float], last: int | None = None) -> Table:
    """An occupancy distribution as a table. A short one lists even the states that are too rare for a float."""
    end = first + len(probabilities)
    if max(end, last or 0) <= MAX_LISTED_STATES:
        below = [0.0] * first
        above = [0.0] * ((last or 0) + 1 - end)
        probabilities = [*below, *probabilities, *above]
        first = 0
    return {column: list(range(first, first + len(probabilities))), "probability": list(probabilities)}
