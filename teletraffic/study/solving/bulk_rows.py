"""Answers of one row each, for a whole batch at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import COUNT
from teletraffic.results.tables import Table
from teletraffic.study.inputs.batches import Batch
from teletraffic.study.solving.attempts import Attempts
from teletraffic.study.solving.bulk import Bulk, picked

Part = tuple[Array, Table]  # the indices of some rows, and their columns


def _joined(parts: Sequence[Part], name: str, size: int) -> Any:
    """One column of the whole batch. Its cells in the rows that were left mean nothing."""
    pieces = [(rows, table.get(name)) for rows, table in parts]
    if len(pieces) == 1 and len(pieces[0][0]) == size:
        column = pieces[0][1]
        if not isinstance(column, np.ndarray):
            return [column] * size
        return column.tolist() if column.dtype == object else column
    are_arrays = all(isinstance(piece, np.ndarray) and piece.dtype != object for _, piece in pieces)
    joined = np.zeros(size, np.result_type(*(piece for _, piece in pieces)) if are_arrays else object)
    for rows, piece in pieces:
        joined[rows] = piece if isinstance(piece, np.ndarray) else np.array([piece], object)
    return joined if are_arrays else joined.tolist()


def _in_whole_numbers(model: type[RowProblem], table: Table) -> Table:
    kinds = model.column_kinds(with_units=True)
    whole = {column.name for column in model.COLUMNS if column.is_whole}
    counts = [name for name in table if kinds.get(name) is COUNT or name in whole]
    arrays = {name: table[name] for name in counts if isinstance(table[name], np.ndarray)}
    return table | {name: cells.astype(int) for name, cells in arrays.items() if not (cells % 1).any()}


def _solve(many: RowProblem, rows: Array, attempts: Attempts) -> Part:
    cells = many.cells(many.answer(attempts.remarks))  # a row with a note of its own has NaN, and so is left
    table: Table = {name: cells.get(name) for name in many.columns(attempts.scenarios.given)}
    is_answered = np.ones(len(rows), bool)
    for column in table.values():
        if isinstance(column, np.ndarray) and column.dtype != object:
            is_answered &= np.isfinite(column)
    for warning, applies in many.warnings().items():
        if (applies & is_answered).any():
            attempts.remarks.warn(warning)
    if table.get("meets_target") is not None and not table["meets_target"][is_answered].all():
        attempts.missed = True
    return rows[is_answered], _in_whole_numbers(type(many), picked(table, is_answered))


def answers(model: type[RowProblem], attempts: Attempts, batch: Batch) -> tuple[Table, Sequence[int]]:
    """The model's columns, and the indices of the rows that are left."""
    parts = []
    with np.errstate(all="ignore"):  # a row that overflows is left, like any other with no number
        for rows, many in Bulk(model, attempts, batch).problems():
            parts.append(_solve(many, rows, attempts))
            attempts.has_unit_rates = attempts.has_unit_rates or many.has_unit_rates
    is_left = np.ones(batch.size, bool)
    for rows, _ in parts:
        is_left[rows] = False
    table = {name: _joined(parts, name, batch.size) for name in parts[0][1]} if parts else {}
    return table, np.flatnonzero(is_left).tolist()
