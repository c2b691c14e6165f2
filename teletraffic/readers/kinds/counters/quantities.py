"""Which columns of counters hold the quantity, and what it is."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities import units
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import BYTE_COUNT, NUMBER, RATE, TRAFFIC, Kind
from teletraffic.readers.cells import stamps
from teletraffic.readers.cells.numbers import NO_VALUE, NumberColumn
from teletraffic.readers.columns.headers import words_of
from teletraffic.readers.files.tables import Grid, Match
from teletraffic.readers.kinds.counters.constants import CAPACITY_WORDS
from teletraffic.readers.kinds.grouping import ALL

NAMES = ("traffic", "calls", "bytes")  # the first that a table has is taken
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]|(.*?)[\s_,]+([^\s_,]{3,})")
_CALL_CENTRE_WORDS = {"answered", "abandoned", "handled", "aht", "handle", "handling"}
_NUMBER = re.compile(r"[0-9][0-9.,' ]*(?:[eE][+-]?[0-9]+)?")
_MEANS_OF_UNITS = {TRAFFIC: "traffic", RATE: "traffic", BYTE_COUNT: "bytes"}


class CounterSeries(NamedTuple):
    """A column of values, or several that are added up."""

    name: str  # of its group, in a wide table
    parts: list[NumberColumn]


class Quantity(NamedTuple):
    name: str | None
    unit: Kind | None
    series: list[CounterSeries]

    @property
    def indices(self) -> set[int]:
        return {part.position for each in self.series for part in each.parts}


def unit_in(header: str) -> tuple[str, str, Kind | None]:
    """A header less its unit, that unit, and its kind."""
    if parts := _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", header)):
        name, unit = parts[1] or parts[3] or "", parts[2] or parts[4]
        if kind := units.kind_of_load(unit):
            return name, unit, kind
    return header, "", units.kind_of_load(header) if len(header) > 2 and header.lower() != "bytes" else None


def _kind_of_cells(cells: Sequence[str]) -> Kind | None:
    spelt = (units.split(cell.replace(",", ".")) for cell in stamps.sample(cells))
    return next(
        filter(
            None,
            (
                units.kind_of_load(parts[1]) or (RATE if RATE.factor(parts[1]) else None)
                for parts in spelt
                if parts and parts[1]
            ),
        ),
        None,
    )


def holds_numbers(cells: Sequence[str]) -> bool:
    sample = [cell for cell in stamps.sample(cells) if cell.lower() not in NO_VALUE]
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in sample) > len(sample) / 2


def is_capacity(header: str) -> bool:
    """One word says so, and no other might be the name of a place."""
    words = words_of(unit_in(header)[0])
    return bool(words & CAPACITY_WORDS) and words <= CAPACITY_WORDS | {
        "link",
        "port",
        "if",
        "installed",
        "high",
        "total",
    }


def named(grid: Grid, columns: Sequence[Sequence[str]], matches: Mapping[str, Match]) -> Quantity | None:
    """The quantity that a header or the user names."""
    chosen = [name for name in NAMES if grid.options.columns.get(name)]
    if chosen[1:]:
        raise InvalidInputError(f"`columns` names both {chosen[0]} and {chosen[1]}; keep one")
    for name in chosen or [name for name in NAMES if name in matches]:
        match = matches[name]
        header, cells = grid.headers[match.position], columns[match.position]
        kind = unit_in(header)[2] or _kind_of_cells(cells)
        if not chosen and kind is None and words_of(header) in ({"offered"}, {"volume"}):  # calls, or erlangs
            if not any(words_of(other) & _CALL_CENTRE_WORDS for other in grid.headers):
                continue
            name = "calls"
        if name == "calls":
            kind = None
        elif kind or name == "bytes":
            kind = kind or BYTE_COUNT
            name = _MEANS_OF_UNITS[kind]
        parts = [part._replace(unit=unit_in(grid.headers[part.position])[1] if kind else "") for part in match.parts]
        series = CounterSeries(ALL, [NumberColumn(grid, part, Spec(kind or NUMBER)) for part in parts])
        return Quantity(name, None if kind is BYTE_COUNT else kind, [series])
    return None


def by_their_units(grid: Grid, columns: Sequence[Sequence[str]], taken: Collection[int]) -> Quantity:
    """Every column with a unit of traffic; or failing that, every column of numbers. Each is a group."""
    free = [
        index for index, header in enumerate(grid.headers) if header and index not in taken and not is_capacity(header)
    ]
    kinds = {index: unit_in(grid.headers[index])[2] or _kind_of_cells(columns[index]) for index in free}
    indices = [index for index in free if kinds[index]]
    if len({kinds[index] for index in indices}) > 1:
        raise choose_one(grid, indices)
    indices = indices or [index for index in free if holds_numbers(columns[index])]
    if not indices:
        raise choose_one(grid, free)
    kind, series = kinds[indices[0]], []
    for index in indices:
        name, unit, _ = unit_in(grid.headers[index])
        series.append(
            CounterSeries(name or ALL, [NumberColumn(grid, Match(index, unit), Spec(kind or NUMBER), indices)])
        )
    first = series[0].parts[0]
    first.prepare([cell for index in indices for cell in columns[index]])
    for each in series:  # they share one decimal mark
        each.parts[0].mark = first.mark
    return Quantity(kind and _MEANS_OF_UNITS[kind], None if kind is BYTE_COUNT else kind, series)


def choose_one(grid: Grid, indices: Collection[int]) -> InvalidInputError:
    return InvalidInputError(
        "name the counters' quantity with `columns` traffic=HEADER, calls=HEADER or bytes=HEADER\n"
        f"in {grid.name}, it may be"
        f" {listed((quoted(grid.headers[index]) for index in indices), 8) or 'none of the columns'}"
    )
