"""Answers of one row each, made a batch at a time, so that memory does not grow with their number."""

from collections.abc import Iterator, Sequence

from teletraffic.models.core.row_problem import RowProblem
from teletraffic.results import progress
from teletraffic.results.tables import Table, as_list
from teletraffic.study.inputs.batches import ROW_NUMBERS, Batch
from teletraffic.study.solving.attempts import Attempts

_ARRAYS_FROM = 1000  # fewer rows are answered sooner than NumPy is imported


def _all_at_once(model: type[RowProblem], attempts: Attempts, batch: Batch) -> tuple[Table, Sequence[int]]:
    """The columns that the model answers as arrays, and the indices that are left to be answered singly."""
    if not model.has_arrays() or attempts.total + batch.size < _ARRAYS_FROM:
        return {}, range(batch.size)
    from teletraffic.study.solving import bulk_rows

    return bulk_rows.answers(model, attempts, batch)


def _one_row(model: type[RowProblem], attempts: Attempts, batch: Batch, index: int, table: str) -> Table:
    outcome = attempts.attempt(batch, index, [table])
    if outcome.error is None:
        return {name: cells[0] for name, cells in outcome.tables[0].items()}
    return attempts.as_columns(model.as_repeated(attempts.scenarios.fixed | outcome.values)) | {"error": outcome.error}


def stream(model: type[RowProblem], attempts: Attempts, columns: Sequence[str]) -> Iterator[Table]:
    table = model.TABLES[0].name
    with progress.task("solving", 1.0) as task:
        for batch, share in attempts.scenarios.batches():
            found, left = _all_at_once(model, attempts, batch)
            chunk: Table = {name: [None] * batch.size if found.get(name) is None else found[name] for name in columns}
            if left:
                chunk = {name: as_list(column) for name, column in chunk.items()}
            task.done += share * (batch.size - len(left))
            for index in left:
                row = _one_row(model, attempts, batch, index, table)
                for name in columns:
                    chunk[name][index] = row.get(name)
                task.done += share
            attempts.total += batch.size
            yield chunk | batch.kept | {ROW_NUMBERS: batch.numbers}
