"""Classes and links, from key=value pairs, from tables and from a traffic matrix."""

from collections.abc import Collection, Mapping, Sequence, Set
from difflib import get_close_matches
from operator import and_
from typing import Any

from teletraffic.data.keys import read_at
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, LimitError, listed, quoted
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import RATE
from teletraffic.readers.cells.numbers import NumberColumn, column_for, located, refuse_fault
from teletraffic.readers.columns import deciding, units, vocabulary
from teletraffic.readers.columns.counted import holds_numbers
from teletraffic.readers.columns.headers import Headers, missing_column, named_unit
from teletraffic.readers.columns.schema import RowsAre, Schema, Wanted
from teletraffic.readers.columns.spans import COUNTED, check_span
from teletraffic.readers.columns.vocabulary import normal, words_of
from teletraffic.readers.files.layouts import is_total
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Columns, Grid, Match

MAX_RECORDS = 200_000
_LISTS_OF_NAMES = ("route", "backup", "risks", "breaks")
_NO_DEMAND = ("", "-", "x")


class _TextColumn:
    def __init__(self, grid: Grid, match: Match) -> None:
        self._positions = [part.position for part in match.parts]
        self.label = f"column {grid.headers[match.position]!r}"

    def cells(self, columns: Columns) -> Sequence[str]:
        first, *others = (columns[position] for position in self._positions)
        return ["+".join(filter(None, cells)) for cells in zip(first, *others, strict=True)] if others else first

    def value(self, cell: str) -> str:
        refuse_fault(cell)
        return str(cell)


def _instead_of_a_comma(record: dict[str, str], stray: str) -> str:
    key = next(reversed(record), "")
    if key in _LISTS_OF_NAMES:
        return f"join the names with +, as in {key}={record[key]}+{stray}"
    if stray[:1].isdigit():
        return "write numbers with a decimal point and no commas"
    return "write it like name=a,capacity=30"


def from_pairs(source: str, text: str) -> dict[str, Any]:
    """`name=voice,traffic=20` as a record."""
    record: dict[str, Any] = {}
    for pair in text.strip().removesuffix(",").split(","):
        key, equals, value = pair.partition("=")
        if not equals:
            hint = _instead_of_a_comma(record, pair.strip())
            raise InvalidInputError(f"{source} {quoted(text)}: {quoted(pair)} is not key=value; {hint}")
        if normal(key) in record:
            raise InvalidInputError(f"{source} {quoted(text)}: {key} is given twice; keep one")
        record[normal(key)] = value.strip()
    return read_at(source, record)


def all_rows(grid: Grid) -> tuple[list[int], list[list[str]]]:
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in grid.headers]
    for chunk in grid.chunks():
        grid.refuse_overfull(chunk)
        numbers += chunk.numbers
        for whole, part in zip(columns, chunk.columns, strict=True):
            whole += part
        if len(numbers) > MAX_RECORDS:
            raise LimitError(f"{grid.name} has more than the limit of {MAX_RECORDS:,} rows; merge some")
    if not numbers:
        raise InvalidInputError(f"{grid.name} has no rows below its header; add some")
    if len(numbers) > 1 and is_total([cells[-1] for cells in columns]):
        grid.options.remarks.note(f"{grid.where(numbers.pop())} is a total of the others, and was left out")
        columns = [cells[:-1] for cells in columns]
    return numbers, columns


def _refuse_misspelt(grid: Grid, wanted: Collection[str], schema: Schema) -> None:
    absent = [name for name in wanted if name not in schema.inputs and name not in grid.options.columns]
    for header in (grid.headers[at] for at in schema.free()):
        if nearest := get_close_matches(normal(header), absent, 1, 0.85):
            raise InvalidInputError(
                f"{grid.name}: unknown column {quoted(header)}; did you mean {nearest[0]!r}? Rename it, or use"
                " `columns`"
            )


def _doubt_unread_capacity(grid: Grid, columns: Columns, schema: Schema) -> None:
    """Links with no capacity are sized, and then meet any target."""
    rates = [
        at for at in schema.free() if RATE in (units.as_load(grid.headers[at]).kind, units.load_of_cells(columns[at]))
    ]
    numbers = [at for at in schema.free() if holds_numbers(columns[at])]
    doubtful = rates or (numbers if grid.options.is_checked else [])
    if not doubtful:
        return
    doubt = (
        f"{grid.name}: no capacity is read, so the links are sized, though {quoted(grid.headers[doubtful[0]])} may hold"
        f' it; give `columns` links.capacity="{grid.headers[doubtful[0]]}" if it does, and `columns` links.capacity= if'
        " not"
    )
    if grid.options.is_checked:
        raise InvalidInputError(doubt)
    grid.options.remarks.warn(doubt)


def _doubt_unread_terms(grid: Grid, schema: Schema) -> None:
    """A break or a limit that is left out gives shifts that cannot be worked."""
    headers = (grid.headers[at] for at in schema.free())
    if doubtful := [quoted(header) for header in headers if words_of(header) & vocabulary.ABOUT_A_SHIFT]:
        grid.options.remarks.warn(
            f"{grid.name}: the shifts are chosen without {listed(doubtful)}; only their times, breaks, cost, most, day"
            ' and queue are read, and `columns` shifts.breaks="Lunch Start+Lunch End" names the times of breaks'
        )


def _rows_in_need(
    matches: Mapping[str, Match], columns: Columns, other_terms: Mapping[str, Set[str]]
) -> dict[str, list[bool]]:
    """For each key that others outrank, whether each row is without those."""
    needs: dict[str, list[bool]] = {}
    for name in other_terms.keys() & matches.keys():
        is_empty = [
            not any(cells) for cells in zip(*(columns[part.position] for part in matches[name].parts), strict=True)
        ]
        for other in other_terms[name]:
            needs[other] = list(map(and_, is_empty, needs.get(other, is_empty)))
    return needs


def from_table(
    source: TableSource,
    options: ReadOptions,
    noun: str,
    wanted: Mapping[str, Spec | None],
    required: Collection[str],
    other_terms: Mapping[str, Set[str]],
    incidental: Set[str],
) -> list[dict[str, Any]]:
    """A record for each row. An empty cell leaves its key out, and a filled one leaves out its `other_terms`."""
    incidental = set(incidental).union(*other_terms.values())
    headers = Headers(
        Wanted(RowsAre.RECORDS, wanted, vocabulary.of_records(noun), incidental=incidental, lists=_LISTS_OF_NAMES),
        options.columns,
    )
    with open_table(source, options, headers.recognise) as grid:
        schema = deciding.of_records(grid, headers)
        matches = schema.inputs
        for name in required:
            if not matches.keys() & {name, *other_terms.get(name, ())}:
                raise missing_column(
                    grid, f"there is no column for {name}", f"shifts.{name}" if noun == "shift" else name
                )
        numbers, columns = all_rows(grid)
        needs = _rows_in_need(matches, columns, other_terms)
        schema = schema.without([name for name in needs if not any(needs[name])], "every row has it in other terms")
        matches = schema.inputs
        for name in COUNTED & matches.keys():
            header = grid.headers[matches[name].position]
            check_span(f"{grid.name}: {header!r}", words_of(header), matches.keys())
        schema.note_reading(grid)
        if not schema.is_own_output:
            _refuse_misspelt(grid, [name for name in wanted if name not in incidental], schema)
            schema.note_unread(grid)
            if noun == "shift":
                _doubt_unread_terms(grid, schema)
            if "capacity" in wanted and "capacity" not in {*matches, *options.columns}:
                _doubt_unread_capacity(grid, columns, schema)
        records: list[dict[str, Any]] = [read_at(grid.where(number), {}) for number in numbers]
        for name, match in matches.items():
            spec = wanted[name]
            column = column_for(grid, match, spec) if spec else _TextColumn(grid, match)
            for row, cell in enumerate(column.cells(columns)):
                if any(cell) and (name not in needs or needs[name][row]):
                    records[row][name] = located(grid, column, cell, numbers[row])
    for record in records:
        if schema.is_own_output and "sources" in record:
            del record["traffic"]
    return _without_local(records, grid) if noun == "class" else records


def _without_local(classes: list[dict[str, Any]], grid: Grid) -> list[dict[str, Any]]:
    """A demand from a node to itself crosses no link, as on the diagonal of a matrix."""

    def is_local(demand: dict[str, Any]) -> bool:
        return "route" not in demand and "from" in demand and folded(demand["from"]) == folded(demand.get("to", ""))

    crossing = [demand for demand in classes if not is_local(demand)]
    if crossing and len(crossing) < len(classes):
        grid.options.remarks.note(f"{grid.name}: left out {len(classes) - len(crossing):,} rows from a node to itself")
    return crossing or classes


def _destinations(grid: Grid, columns: Columns, corner: int) -> dict[int, str]:
    """Each column's node, spelt as in the `corner` column, which must list the same nodes."""
    origins = columns[corner]
    nodes = {folded(origin): origin for origin in origins}
    headers = {
        index: header
        for index, header in enumerate(grid.headers)
        if index > corner and (header or any(columns[index])) and not is_total([header])
    }
    if sorted(nodes) != sorted(map(folded, headers.values())) or len(nodes) < len(origins):
        raise InvalidInputError(
            f"{grid.name} is not a square matrix: its rows are {listed(origins)} and its columns"
            f" {listed(headers.values())}; name each node once along each edge"
        )
    return {index: nodes[folded(header)] for index, header in headers.items()}


def _unit_in_corner(grid: Grid, corner: int, traffic: Spec) -> str:
    header = grid.headers[corner]
    return named_unit(grid, "traffic", traffic) or (
        Headers(Wanted(RowsAre.DEMANDS, {"traffic": traffic}), {"traffic": header}).match(grid, {})["traffic"].unit
        if header
        else ""
    )


def from_matrix(source: TableSource, options: ReadOptions, traffic: Spec) -> list[dict[str, Any]]:
    """A class for each cell above zero, from its row's node to its column's."""
    with open_table(source, options, lambda cell: False) as grid:
        numbers, columns = all_rows(grid)
        corner = next((index for index, cells in enumerate(columns) if any(cells)), 0)
        ends = _destinations(grid, columns, corner)
        column = NumberColumn(grid, Match(corner + 1, _unit_in_corner(grid, corner, traffic)), traffic, list(ends))
        column.prepare([cell for index in ends for cell in columns[index]])
        demands: list[dict[str, Any]] = []
        for row, origin in enumerate(columns[corner]):
            for index, end in ends.items():
                cell = columns[index][row]
                if cell.lower() not in _NO_DEMAND and (value := located(grid, column, cell, numbers[row], index)):
                    demand = {"name": f"{origin}>{end}", "from": origin, "to": end, "traffic": value}
                    demands.append(read_at(grid.where(numbers[row]), demand))
    records = [demand for demand in demands if demand["from"] != demand["to"]]
    if local := len(demands) - len(records):
        options.remarks.note(f"{grid.name}: {local} cells on the diagonal cross no link and were left out")
    if len(records) > MAX_RECORDS:
        raise LimitError(f"{grid.name} has more than the limit of {MAX_RECORDS:,} demands; merge some nodes")
    return records
