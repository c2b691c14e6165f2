"""The scenarios of a study: every combination of the sweeps, times the rows of a table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, product
from typing import TYPE_CHECKING, Any, NamedTuple

from teletraffic.data.keys import ModelKeys
from teletraffic.errors import marked
from teletraffic.models.core import paths
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.dates import current_date
from teletraffic.readers.files.options import ReadOptions
from teletraffic.results.layouts import Layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs import sweeps
from teletraffic.study.inputs.batches import ROW_NUMBERS, Batch
from teletraffic.study.inputs.sweeps import Axis

if TYPE_CHECKING:
    from teletraffic.readers.files.sources import TableSource
    from teletraffic.study.inputs.rows import InputTable

_CHUNK_ROWS = 16_384
FEW_VALUES = 5  # of an input, which a report lists one by one


class ColumnRead(NamedTuple):
    label: str
    cells: dict[str, None]  # its distinct ones, until there are more than a few


class Outline(NamedTuple):
    """How the scenarios differ, which decides how their tables are pivoted and drawn."""

    swept: Sequence[Axis]
    kept: Sequence[str]  # the columns that pass through from a table of rows
    has_rows: bool
    given: frozenset[str] = frozenset()  # the inputs that are given as arguments
    today: str = ""  # from which years are counted

    @property
    def is_single(self) -> bool:
        return not self.swept and not self.has_rows

    def with_given_values(self, sheet: Sheet, kept_as_is: str) -> Sheet:
        """A swept column may hold what its input became, as traffic does with growth. A chart needs the input."""
        if sheet.layout.keys:  # only where a scenario is one row does its place tell its values
            return sheet
        table = sheet.whole()
        combinations = list(product(*(axis.values for axis in self.swept)))
        for place, axis in enumerate(self.swept):
            cells = table.get(axis.column, ())
            if axis.column != kept_as_is and len(set(cells)) > len(axis.values) and not len(cells) % len(combinations):
                table[axis.column] = [values[place] for values in combinations] * (len(cells) // len(combinations))
        return sheet._replace(chunks=[table])

    def with_rows_told_apart(self, sheet: Sheet) -> Sheet:
        """With the number of each row of the input, as a column that passes through, if no others tell them apart."""
        if not self.has_rows:
            return sheet
        chunks = list(sheet.chunks)
        rows = {
            row for chunk in chunks for row in zip(*(chunk[name] for name in (ROW_NUMBERS, *self.kept)), strict=True)
        }
        if len({row[1:] for row in rows}) == len(rows):
            return sheet._replace(chunks=chunks)
        name = "input_row" if "row" in sheet.columns else "row"
        numbered = [chunk | {name: list(chunk[ROW_NUMBERS])} for chunk in chunks]
        return sheet._replace(columns=[name, *sheet.columns], chunks=numbered, kept=[name, *sheet.kept])

    def as_in(self, layout: Layout) -> "Outline":
        """The same outline, with the names that the swept columns have in one table."""
        return self._replace(swept=[axis._replace(column=layout.column_of(axis.column)) for axis in self.swept])


def _picked(columns: Mapping[str, Sequence[Any]], indices: Sequence[int]) -> dict[str, list[Any]]:
    return {name: [column[index] for index in indices] for name, column in columns.items()}


class Scenarios:
    def __init__(self, data: Mapping[str, Any], axes: Sequence[Axis], table: "InputTable | None" = None) -> None:
        sweeps.check_size(axes)
        self.fixed = ModelKeys.of(data)
        for axis in axes:
            if not axis.is_swept:
                self.fixed = paths.replaced(self.fixed, axis.keys or [axis.name], axis.values[0])
        self.swept = [axis for axis in axes if axis.is_swept]
        self._overridden = [axis.keys for axis in axes if axis.keys]
        self._choices = [axis.choice for axis in axes if axis.choice]
        self.table = table
        self.columns_read = {name: ColumnRead(each.label, {}) for name, each in table.inputs.items()} if table else {}
        today = next((axis.values[0] for axis in axes if axis.name == "today"), None) or current_date()
        names = frozenset(axis.name for axis in axes)
        self.outline = Outline(self.swept, list(table.kept) if table else [], table is not None, names, today)
        self._swept_overrides = {axis.name: axis.keys for axis in self.swept if axis.keys}

    @property
    def is_single(self) -> bool:
        return self.outline.is_single

    @property
    def given(self) -> frozenset[str]:
        """The names of the inputs that every scenario has."""
        swept = sweeps.names_given(self.swept)
        read = list(self.table.inputs) if self.table else []
        return frozenset([*self.fixed, *swept, *read, *self._choices])

    def _crossed(self, rows: Batch) -> Iterator[Batch]:
        """Each row with each combination of the sweeps."""
        if not self.swept:
            yield rows
            return
        combinations = product(range(rows.size), *(axis.values for axis in self.swept))
        while part := list(islice(combinations, _CHUNK_ROWS)):
            indices, *values = map(list, zip(*part, strict=True))
            swept = {}
            for axis, column in zip(self.swept, values, strict=True):
                swept[axis.name] = column
                if axis.time_input:
                    swept[axis.time_input] = [share.seconds for share in column]
            yield Batch(
                size=len(part),
                swept=swept,
                cells=_picked(rows.cells, indices),
                kept=_picked(rows.kept, indices),
                numbers=[rows.numbers[index] for index in indices] if rows.numbers else (),
                overfull=frozenset(at for at, index in enumerate(indices) if index in rows.overfull),
            )

    def _note_cells(self, rows: Batch) -> None:
        for name, (_, seen) in self.columns_read.items():
            cells = rows.cells[name]
            for part in (cells[: 2 * FEW_VALUES], cells):  # most columns differ from the start
                if len(seen) <= FEW_VALUES and isinstance(cells[0], str):
                    seen.update(dict.fromkeys(part))

    def batches(self) -> Iterator[tuple[Batch, float]]:
        """Each batch, and the share of the whole study that one of its scenarios is."""
        combinations = math.prod(len(axis.values) for axis in self.swept)
        batches = self.table.batches() if self.table else [(Batch(1, {}), 1.0)]
        for rows, share in batches:
            self._note_cells(rows)
            for batch in self._crossed(rows):
                yield batch, share / rows.size / combinations

    def values(self, batch: Batch, index: int) -> tuple[dict[str, Any], str | None]:
        """What varies in one scenario, as far as it can be read, and the first reason why it cannot."""
        values = {name: column[index] for name, column in batch.swept.items()}
        if self.table is None:
            return values, None
        read, fault = self.table.read(batch, index)
        return values | read, fault

    def _inputs(self, values: dict[str, Any]) -> ModelKeys:
        """All the inputs of the scenario in which these values vary."""
        if not self._swept_overrides:
            return self.fixed | values
        inputs = self.fixed
        for name, value in values.items():
            inputs = paths.replaced(inputs, self._swept_overrides.get(name, [name]), value)
        return inputs

    def problem(self, model: type[Problem], values: dict[str, Any]) -> Problem:
        inputs = self._inputs(values)
        for keys in self._overridden:
            model.check_override(str(keys[-1]), inputs)
        return model.build(inputs)


def _warn_of_bare_numbers(model: type[Problem], axes: Sequence[Axis], remarks: Remarks) -> None:
    for axis in axes:
        spec = model.specs().get(axis.name)
        if spec and spec.surely_minutes and all(map(spec.seems_to_be_minutes, axis.values)):
            remarks.warn_of_bare_time(marked(axis.name), axis.values[0])
        if spec and spec.is_target and all(map(spec.seems_to_be_percent, axis.values)):
            share = axis.values[0]
            remarks.warn(
                f"{marked(axis.name)} {share:g} lets {100 * share:g}% be lost; write {share:g}% if that is meant, or"
                f" {100 * share:g}% to confirm"
            )


@contextmanager
def open_scenarios(
    model: type[Problem],
    data: Mapping[str, Any],
    axes: Sequence[Axis],
    rows: "TableSource | None",
    reading: ReadOptions,
) -> Iterator[Scenarios]:
    """The table of rows, if there is one, stays open for as long as the context."""
    _warn_of_bare_numbers(model, axes, reading.remarks)
    if rows is None:
        yield Scenarios(data, axes)
        return
    from teletraffic.study.inputs.rows import open_input

    flagged = sweeps.names_given(axis for axis in axes if not axis.keys)
    keys = ModelKeys.of(data)
    if keys.get("class") or keys.period_traffic:
        flagged.add("class")
    unknowns = [value for axis in axes if axis.name == "solve" for value in axis.values]
    with open_input(rows, model, flagged, unknowns, reading) as table:
        yield Scenarios(data, axes, table)
