"""What a model hands back, and what a writer is handed."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import Kind
from teletraffic.results.layouts import Layout
from teletraffic.results.remarks import Remarks

# Columns by name, of equal length. A column is a list, where None is an empty cell, or a NumPy array.
Table: TypeAlias = dict[str, Any]
Tables: TypeAlias = dict[str, Table | Callable[[], Table]]  # a costly one is a function, called only if it is shown
_EXACT_IN_A_FLOAT = 2**53
_NAMING_COLUMNS = 3


class MapLink(NamedTuple):
    name: str
    origin: str
    end: str
    level: float | None  # None where it is not known
    fails: bool = False


class NetworkMap(NamedTuple):
    places: dict[str, tuple[float, float]]  # of the nodes that have one
    links: list[MapLink]
    measure: str  # what the levels are
    kind: Kind
    verdict: str = ""  # what is true of the links that fail, if there is a target

    def judged(self, failing: Collection[str], verdict: str) -> "NetworkMap":
        links = [link._replace(fails=link.name in failing) for link in self.links]
        return self._replace(links=links, verdict=verdict)


class Report(NamedTuple):
    """The answer to one problem."""

    tables: Tables
    solved: str | None = None  # the column of the unknown
    remarks: Remarks | None = None
    missed: bool = False  # whether an audit missed a target
    saved: Callable[[], dict[str, Any]] | None = None  # the problem as sized, for a model file
    kinds: Mapping[str, Kind] = {}  # of the columns whose kind depends on the data
    map: Callable[[], NetworkMap] | None = None
    overlooked: str = ""  # a warning for whoever relies on `missed` alone

    def table(self, name: str) -> Table:
        table = self.tables[name]
        return table() if callable(table) else table


class Sheet(NamedTuple):
    """A table on its way out. Its chunks may be a stream that can be read only once."""

    layout: Layout
    columns: list[str]
    chunks: Iterable[Table]
    kinds: Mapping[str, Kind]
    solved: str | None = None
    kept: Sequence[str] = ()  # the columns that pass through from a table of rows
    swept: Sequence[str] = ()
    is_single: bool = True  # whether all its rows are of one scenario
    labels: Mapping[str, str] = {}  # what a report calls some of its columns
    most_rows: int | None = None  # that a report is to list, although its totals are of all

    @property
    def name(self) -> str:
        return self.layout.name

    def kind_of(self, column: str, table: Table, row: int) -> Kind | None:
        """A cell's kind. In a table with a quantity in each row, the values take the kind of that quantity."""
        quantities = table.get(self.layout.quantity_column or "")
        if quantities is not None and column in self.layout.value_columns:
            return self.kinds.get(quantities[row])
        return self.kinds.get(column)

    def label_of(self, column: str) -> str:
        """A column's name for people. The user's own headers stay as they are."""
        return column if column in self.kept else self.labels.get(column, column.replace("_", " "))

    def naming(self, table: Table) -> Sequence[str]:
        """The fewest of the first columns that pass through which tell its rows apart as well as they can."""
        kept = [name for name in self.kept[:_NAMING_COLUMNS] if name in table]
        counts = [len(set(zip(*(table[name] for name in kept[: size + 1]), strict=True))) for size in range(len(kept))]
        return kept[: counts.index(max(counts)) + 1] if kept else []

    def held(self) -> "Sheet":
        """The same sheet in memory, so that it can be read again."""
        return self._replace(chunks=list(self.chunks))

    def whole(self) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {column: [] for column in self.columns}
        for chunk in self.chunks:
            for column, cells in table.items():
                cells.extend(as_list(chunk[column]))
        return table


def as_list(column: Any) -> list[Any]:
    return column if isinstance(column, list) else list(column.tolist() if hasattr(column, "tolist") else column)


def length(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def from_rows(rows: Sequence[Mapping[str, Any]]) -> Table:
    columns = dict.fromkeys(column for row in rows for column in row)
    return {column: [row.get(column) for row in rows] for column in columns}


def stacked(tables: Sequence[Table]) -> Table:
    """One below the other. A column that some of them lack is empty there."""
    if len(tables) == 1:
        return tables[0]
    columns = dict.fromkeys(column for table in tables for column in table)
    return {
        column: [cell for table in tables for cell in as_list(table.get(column, [None] * length(table)))]
        for column in columns
    }


def as_cells(column: Array) -> Array | list[Any]:
    """A column as the writers take it: with whole numbers as such, and with None for an empty cell."""
    import numpy as np

    if column.dtype.kind != "f":
        return column.tolist() if column.dtype == object else column
    is_empty = np.isnan(column)
    filled = np.where(is_empty, 0.0, column)
    if not (filled % 1).any() and filled.max(initial=0) < _EXACT_IN_A_FLOAT:
        filled = filled.astype(int)
    return np.where(is_empty, np.array(None), filled).tolist() if is_empty.any() else filled
