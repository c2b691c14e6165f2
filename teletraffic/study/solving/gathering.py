"""Answers of any shape, held in memory, since their columns are known only once all are solved."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from teletraffic.errors import LimitError
from teletraffic.results import progress
from teletraffic.results.tables import Table, length
from teletraffic.study.inputs.batches import ROW_NUMBERS
from teletraffic.study.solving.attempts import Attempts

MAX_GATHERED_ROWS = 5_000_000


class ScenarioRows(NamedTuple):
    """One scenario's rows of one table."""

    labels: dict[str, Any]  # the cells that say which scenario it is
    table: Table
    row_number: int | None

    def chunk(self, columns: Sequence[str]) -> Table:
        rows = length(self.table)
        chunk = {name: self.table[name] if name in self.table else [self.labels.get(name)] * rows for name in columns}
        return chunk | {ROW_NUMBERS: [self.row_number] * rows}


def gather(attempts: Attempts, names: Sequence[str]) -> list[list[ScenarioRows]]:
    """For each named table, every scenario's part of it."""
    gathered: list[list[ScenarioRows]] = [[] for _ in names]
    layouts = list(map(attempts.model.layout, names))
    rows = 0
    with progress.task("solving", None if attempts.scenarios.is_single else 1.0) as task:
        for batch, share in attempts.scenarios.batches():
            for index in range(batch.size):
                outcome = attempts.attempt(batch, index, names)
                labels = {name: column[index] for name, column in batch.kept.items()}
                labels |= attempts.as_columns(outcome.values)
                tables = outcome.tables or [{"error": [outcome.error]} for _ in names]
                for parts, layout, table in zip(gathered, layouts, tables, strict=True):
                    own_labels = {layout.column_of(name): cell for name, cell in labels.items()}
                    parts.append(ScenarioRows(own_labels, table, batch.numbers[index] if batch.numbers else None))
                rows += sum(map(length, tables))
                if rows > MAX_GATHERED_ROWS and attempts.total:
                    raise LimitError(
                        f"the tables have more than the limit of {MAX_GATHERED_ROWS:,} rows; sweep less at a time"
                    )
                attempts.total += 1
                task.done += share
    return gathered
