"""One table of a result."""

import datetime
import io
import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from teletraffic.readers.files.frames import Frame
from teletraffic.results.tables import Sheet, as_list, length
from teletraffic.study.inputs.batches import ROW_NUMBERS
from teletraffic.writers.tables import html

_ROWS_SHOWN = 30
_DATED = ("date", "order_by", "until", "day", "start", "busy_hour_start", "period")  # some may be undated
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d($|[T ]\d\d:\d\d(:\d\d(\.\d+)?)?([+-]\d\d:\d\d)?$)")
_PLAIN = frozenset((int, float, str, bool, type(None)))


class _Origin(NamedTuple):
    """What a DataFrame had besides its cells."""

    library: str = ""
    dtypes: Mapping[str, Any] = {}
    row_labels: Any = None
    label_columns: Sequence[str] = ()
    column_labels: Mapping[str, Any] = {}  # those that were not text


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(f"to_{name}() needs {name}; install it with: pip install {name}") from None


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, float | str):
        return float(cell) if isinstance(cell, float) else str(cell)
    return cell.item() if hasattr(cell, "item") else cell


def _plain(cells: list[Any]) -> list[Any]:
    """The cells as plain values, without the subclasses and NumPy scalars that the solvers and readers use."""
    return cells if set(map(type, cells)) <= _PLAIN else list(map(_plain_cell, cells))


class Table(dict[str, list[Any]]):
    """Columns by name, each a list with a cell for every row. None is an empty cell."""

    _heading: Sheet  # all but the cells
    _origin: _Origin

    @property
    def name(self) -> str:
        return self._heading.name

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column that has one: Erl, s, bit/s, bit or fraction."""
        kinds = self._heading.kinds
        return {name: kinds[name].base_unit for name in self if name in kinds and kinds[name].base_unit}

    def _dtypes(self, library: str) -> Mapping[str, Any]:
        return self._origin.dtypes if self._origin.library == library else {}

    def _as_dates(self, name: str) -> list[datetime.date | None]:
        """Empty unless the column has dates, and no type from a frame. All get the first one's offset."""
        if name not in _DATED or name in self._origin.dtypes or not any(self[name]):
            return []
        if not all(cell is None or (isinstance(cell, str) and _ISO_DATE.match(cell)) for cell in self[name]):
            return []
        try:
            times = [cell and datetime.datetime.fromisoformat(cell) for cell in self[name]]
        except ValueError:  # a user's own text, such as 2027-02-30
            return []
        if zone := next(filter(None, times)).tzinfo:
            return [time and time.astimezone(zone) for time in times]
        has_times = any(":" in cell for cell in filter(None, self[name]))
        return times if has_times else [time and time.date() for time in times]

    def to_pandas(self) -> Any:
        """A pandas DataFrame. Rows that came from one have its index, and its other columns have their types."""
        pandas = _library("pandas")
        dtypes = self._dtypes("pandas")
        columns = {}
        for name, cells in self.items():
            if dates := self._as_dates(name):
                columns[name] = pandas.to_datetime(pandas.Series(dates))
            elif name not in self._origin.label_columns:
                is_empty_number = name in self._heading.kinds and all(cell is None for cell in cells)
                columns[name] = pandas.Series(cells, dtype=dtypes.get(name, float if is_empty_number else None))
        frame = pandas.DataFrame(columns).rename(columns=self._origin.column_labels)
        return frame if self._origin.row_labels is None else frame.set_axis(self._origin.row_labels)

    def to_polars(self) -> Any:
        """A Polars DataFrame."""
        polars = _library("polars")
        dtypes = self._dtypes("polars")
        series = [
            polars.Series(name, self._as_dates(name) or cells, dtype=dtypes.get(name), strict=False)
            for name, cells in self.items()
        ]
        return polars.DataFrame(series)

    def _sheet(self, rows: int | None = None) -> Sheet:
        """These rows as a sheet for the writers, to which a date or any other object is text."""
        cells = {
            name: [cell if type(cell) in _PLAIN else str(cell) for cell in column[:rows]]
            for name, column in self.items()
        }
        return self._heading._replace(columns=list(self), chunks=[cells])

    def _cut_short(self) -> str:
        return f"the first {_ROWS_SHOWN} of {length(self):,} rows" if length(self) > _ROWS_SHOWN else ""

    def __repr__(self) -> str:
        from teletraffic.writers.tables import terminal

        text = io.StringIO()
        terminal.write([self._sheet(_ROWS_SHOWN)], text)
        lines = [line.rstrip() for line in text.getvalue().splitlines()]
        return "\n".join([*lines, self._cut_short()]).rstrip()

    def _repr_html_(self) -> str:
        return html.table(self._sheet(_ROWS_SHOWN), ": ".join(filter(None, [self.name, self._cut_short()])))


def table_of(sheet: Sheet, frame: Frame | None, kept: Mapping[str, int]) -> Table:
    """`kept` gives the position in the `frame`, if the rows came from one, of each column that passes through."""
    sheet = sheet.held()
    table = Table({name: _plain(cells) for name, cells in sheet.whole().items()})
    kinds = {name: kind for name, kind in sheet.kinds.items() if name not in kept}
    table._heading = sheet._replace(chunks=[], kinds=kinds)
    table._origin = _Origin()
    if frame is not None and all(ROW_NUMBERS in chunk for chunk in sheet.chunks):  # and not a sum over the rows
        rows = [row for chunk in sheet.chunks for row in as_list(chunk[ROW_NUMBERS])]
        table.update({name: [frame.columns[position][row] for row in rows] for name, position in kept.items()})
        table._origin = _Origin(
            frame.library,
            dtypes={name: frame.dtypes[position] for name, position in kept.items() if frame.dtypes},
            row_labels=None if frame.row_labels is None else frame.row_labels.take(rows),
            label_columns=[name for name, position in kept.items() if position < frame.label_columns],
            column_labels={str(label): label for label in frame.column_labels if not isinstance(label, str)},
        )
    return table
