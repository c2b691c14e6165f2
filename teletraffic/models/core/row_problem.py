"""Problems whose answer is one row."""

from collections.abc import Callable, Mapping, Sequence, Set
from functools import cache
from typing import Any, ClassVar, Self

from teletraffic.models.core.problem import Asked, Problem
from teletraffic.quantities.specs import column_of
from teletraffic.quantities.units import Numbers
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import Report, Table, Tables

MAX_LISTED_STATES = 10_000
_NOT_REPEATED = {"solve"}  # its unknown has a column


class RowProblem(Problem):
    """A problem whose answer is one row, with columns known beforehand, so that a table of them can stream."""

    SETTINGS: ClassVar[Set[str]] = frozenset()  # numbers that `solve_many` takes one at a time, as it does text
    WHOLE_COLUMNS: ClassVar[Set[str]] = frozenset()  # whole numbers in `solve_many`, although their kind is not

    @classmethod
    def extra_columns(cls, given: Set[str]) -> list[str]:
        return []

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        """Results that follow the inputs, which released command lines have right after the other results."""
        return []

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        """The column that is solved for."""
        return cls.TABLES[0].headline

    @classmethod
    def asked(cls, given: frozenset[str]) -> Asked:
        return Asked(cls.unknown(given), tuple(cls.extra_columns(given)))

    @classmethod
    def reported(cls) -> set[str]:
        return {*cls.RESULTS, *cls.extra_columns(cls.specs().keys())}

    @classmethod
    @cache
    def columns(cls, given: frozenset[str]) -> list[str]:
        """Results, then the inputs that are not among them, so that a row says all that produced it."""
        inputs = [column_of(name, spec) for name, spec in cls.specs().items() if name in given - _NOT_REPEATED]
        return list(dict.fromkeys([*cls.RESULTS, *cls.extra_columns(given), *inputs, *cls.later_columns(given)]))

    @classmethod
    def has_arrays(cls) -> bool:
        return cls.solve_many is not RowProblem.solve_many

    @classmethod
    def cases(cls, numbers: Mapping[str, Numbers]) -> list[Numbers]:
        """Masks that part the rows for which `solve_many` would take different methods."""
        return []

    def fits_arrays(self, rows: Self) -> Numbers:
        """A mask of the rows that `solve_many` may be given. It leaves out those that `check` would refuse."""
        return True

    def solve_many(self, rows: Self) -> Table:
        """The results of many problems like this one. `rows` is a copy of it with an array for each given number.

        A row with NaN in any column is left to `solve`.
        """
        raise NotImplementedError

    def doubts(self) -> dict[str, Numbers]:
        """Warnings about the numbers given, each with whether it applies. They may be arrays."""
        return {}

    def caveats(self) -> dict[str, bool]:
        """Warnings about the method, each with whether it applies."""
        return {}

    def repeated_inputs(self) -> Table:
        given = self.given - _NOT_REPEATED
        return {column_of(name, spec): getattr(self, name) for name, spec in self.specs().items() if name in given}

    def report(
        self, row: Mapping[str, Any], distribution: Callable[[], Table] | None = None, remarks: Remarks | None = None
    ) -> Report:
        given, cells = self.given, self.repeated_inputs() | dict(row)
        remarks = remarks or Remarks()
        for warning, applies in (self.doubts() | self.caveats()).items():
            if applies:
                remarks.warn(warning)
        if cells.get("years_left", 0) is None:
            remarks.note(NEVER)
        tables: Tables = {self.TABLES[0].name: {column: [cells.get(column)] for column in self.columns(given)}}
        if distribution:
            tables["distribution"] = distribution
        return Report(tables, self.unknown(given), remarks, missed=row.get("meets_target") is False)


def distribution_table(column: str, first: int, probabilities: Sequence[float], last: int | None = None) -> Table:
    """An occupancy distribution as a table. A short one lists even the states that are too rare for a float."""
    end = first + len(probabilities)
    if max(end, last or 0) <= MAX_LISTED_STATES:
        below, above = [0.0] * first, [0.0] * ((last or 0) + 1 - end)
        first, probabilities = 0, [*below, *probabilities, *above]
    return {column: list(range(first, first + len(probabilities))), "probability": list(probabilities)}
