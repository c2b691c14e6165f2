"""Several traffic matrices in one table: a column for each demand, or a row for each demand and period."""

import re
from collections.abc import Sequence

import numpy as np

from teletraffic.data.measured import PeriodTraffic
from teletraffic.data.names import Spellings, folded
from teletraffic.errors import InvalidInputError, LimitError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.readers.cells.numbers import NO_VALUE, NumberColumn, have_units, located
from teletraffic.readers.columns.headers import Headers, words_of
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Chunk, Grid, Match, is_total

MAX_CELLS = 20_000_000  # demands times periods
_ARROW = re.compile(r"\s*(?:-+>|=>|>|\u2192)\s*")
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]")
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "day", "hour", "period", "start", "interval", "weekday"}
_SYNONYMS = {"from": ("source", "src", "origin"), "to": ("destination", "dst", "target"), "name": ("class",)}

Demand = tuple[str, str | None, str | None]


def _demand(name: str) -> Demand:
    ends = _ARROW.split(name)
    return (name, ends[0], ends[1]) if len(ends) == 2 and all(ends) else (name, None, None)


def _check_size(grid: Grid, cells: int) -> None:
    if cells > MAX_CELLS:
        raise LimitError(f"{grid.name}: demands times periods are above the limit of {MAX_CELLS:,}; take fewer periods")


class _Levels:
    """Reads cells of traffic, with NaN for those that hold no value."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._have_units: set[bool] = set()

    def of(self, column: NumberColumn, chunk: Chunk) -> Array:
        cells = column.cells(chunk.columns)
        levels = column.array(cells)
        for row in np.flatnonzero(np.isnan(levels)).tolist():
            if cells[row].lower() not in NO_VALUE:
                levels[row] = located(self._grid, column, cells[row], chunk.numbers[row])
        self._have_units.update(np.array(have_units(column, cells))[levels > 0].tolist())
        return levels

    def finish(self, labels: list[str], demands: list[Demand], traffic: Array) -> PeriodTraffic:
        grid = self._grid
        if len(self._have_units) > 1:
            raise InvalidInputError(f"{grid.name}: only some of the traffic has a unit; give each its unit")
        is_kept = np.array([origin is None or folded(origin) != folded(end or "") for _, origin, end in demands])
        demands, traffic = [demand for demand, kept in zip(demands, is_kept, strict=True) if kept], traffic[is_kept]
        if len(gaps := np.argwhere(np.isnan(traffic))):
            first = f"{quoted(demands[gaps[0, 0]][0])} at {quoted(labels[gaps[0, 1]])}"
            grid.options.remarks.warn(
                f"{grid.name}: {len(gaps):,} values are missing, and count as no traffic; the first is {first}"
            )
        return PeriodTraffic(grid.name, labels, demands, np.nan_to_num(traffic), True in self._have_units)


def _time_columns(grid: Grid, free: Sequence[int]) -> list[int]:
    """Those whose headers say so, or else the first."""
    named = [index for index in free if words_of(_WITH_UNIT.sub(r"\1", grid.headers[index])) & _TIME_WORDS]
    if not named and 0 not in free:
        raise InvalidInputError(f"{grid.name} needs a column that names each period; add one called time")
    return named or [0]


def _labels(grid: Grid, chunk: Chunk, times: Sequence[int]) -> list[str]:
    grid.refuse_overfull(chunk)
    labels = [" ".join(filter(None, cells)) for cells in zip(*(chunk.columns[index] for index in times), strict=True)]
    if not all(labels):
        raise InvalidInputError(f"{grid.where(chunk.numbers[labels.index('')])}: its time is empty; fill it in")
    return labels


def _name_and_unit(header: str, spec: Spec) -> tuple[str, str]:
    parts = _WITH_UNIT.fullmatch(header)
    return (parts[1], parts[2]) if parts and spec.kind and spec.kind.factor(parts[2]) else (header, "")


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(cell[:1].isdigit() for cell in cells)


def _wide(grid: Grid, spec: Spec) -> PeriodTraffic:
    times = _time_columns(grid, [index for index, header in enumerate(grid.headers) if not _ARROW.search(header)])
    indices = [
        index for index, header in enumerate(grid.headers) if header and index not in times and not is_total([header])
    ]
    first = grid.first_columns()
    if wordy := [
        index for index in indices if not _ARROW.search(grid.headers[index]) and not _has_numbers(first[index])
    ]:
        grid.options.remarks.note(
            f"{grid.name}: left out the columns {listed(quoted(grid.headers[index]) for index in wordy)}"
        )
    indices = [index for index in indices if index not in wordy]
    if not indices:
        raise InvalidInputError(f"{grid.name} has no demands; give each a column, headed like A>B")
    named = [_name_and_unit(grid.headers[index], spec) for index in indices]
    columns = [
        NumberColumn(grid, Match(index, unit), spec, indices) for index, (_, unit) in zip(indices, named, strict=True)
    ]
    levels, labels, parts = _Levels(grid), list[str](), []
    for chunk in grid.chunks():
        labels += _labels(grid, chunk, times)
        _check_size(grid, len(labels) * len(columns))
        if columns[0].mark is None:
            columns[0].prepare([cell for index in indices for cell in chunk.columns[index]])
            for column in columns:  # they share one decimal mark
                column.mark = columns[0].mark
        parts.append(np.array([levels.of(column, chunk) for column in columns]))
    traffic = np.hstack(parts)
    if len(labels) > 1 and is_total(labels[-1:]):
        grid.options.remarks.note(f"{grid.name}: its last row is a total of the others, and was left out")
        labels, traffic = labels[:-1], traffic[:, :-1]
    return levels.finish(labels, [_demand(name) for name, _ in named], traffic)


def _long(grid: Grid, matches: dict[str, Match], spec: Spec) -> PeriodTraffic:
    taken = {match.position for match in matches.values()}
    times = _time_columns(grid, [index for index in range(len(grid.headers)) if index not in taken])
    keys = [matches[name].position for name in (("from", "to") if {"from", "to"} <= matches.keys() else ("name",))]
    column, levels = NumberColumn(grid, matches["traffic"], spec), _Levels(grid)
    periods: dict[str, int] = {}
    demands: dict[tuple[str, ...], int] = {}
    spelling, parts = Spellings(), []
    for chunk in grid.chunks():
        names = (map(spelling, chunk.columns[index]) for index in keys)
        rows = [demands.setdefault(key, len(demands)) for key in zip(*names, strict=True)]
        places = [periods.setdefault(label, len(periods)) for label in _labels(grid, chunk, times)]
        _check_size(grid, len(periods) * len(demands))
        parts.append((np.array(chunk.numbers), np.array(rows), np.array(places), levels.of(column, chunk)))
    for note in spelling.notes():
        grid.options.remarks.note(f"{grid.name}: {note}")
    numbers, demand_of, period_of, found = map(np.concatenate, zip(*parts, strict=True))
    traffic, last_rows = np.full((len(demands), len(periods)), np.nan), np.zeros((len(demands), len(periods)), int)
    traffic[demand_of, period_of], last_rows[demand_of, period_of] = found, numbers
    for row in np.flatnonzero(last_rows[demand_of, period_of] != numbers)[:1]:
        again = last_rows[demand_of[row], period_of[row]]
        raise InvalidInputError(
            f"{grid.where(numbers[row])}: that demand and time are in row {again} too; add them up, or keep one"
        )
    return levels.finish(
        list(periods), [(">".join(key), key[0], key[1]) if key[1:] else _demand(key[0]) for key in demands], traffic
    )


def read(source: TableSource, options: ReadOptions, spec: Spec) -> PeriodTraffic:
    """`spec` is that of a class's traffic."""
    headers = Headers({"from": None, "to": None, "name": None, "traffic": spec}, options.columns, _SYNONYMS)

    def recognise(cell: str) -> bool:
        return headers.recognise(cell) or bool(_ARROW.search(cell)) or cell.strip().lower() in _TIME_WORDS

    with open_table(source, options, recognise) as grid:
        if grid.first_chunk() is None:
            raise InvalidInputError(f"{grid.name} has no rows below its header; add some")
        if any(map(_ARROW.search, grid.headers)):
            return _wide(grid, spec)
        matches = headers.match(grid, shared_mapping=True)
        if not ({"from", "to"} <= matches.keys() or "name" in matches):
            return _wide(grid, spec)
        if "traffic" not in matches:
            found = listed(map(quoted, grid.headers), 10)
            raise InvalidInputError(
                f"{grid.name} has no column of traffic among {found}; name it with `columns` traffic=HEADER"
            )
        return _long(grid, matches, spec)
