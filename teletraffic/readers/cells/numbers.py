"""Numbers in table cells, with the decimal mark decided from the whole column."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, Protocol

from teletraffic.data.cells import NumberCell
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities import amounts
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import (
    COUNT,
    GROWTH,
    NUMBER,
    PROBABILITY,
    RATE,
    WithTime,
    WithUnit,
    currency_last,
    has_unit,
)
from teletraffic.readers.files.tables import Chunk, Columns, Grid, Match
from teletraffic.readers.files.workbooks.cells import FaultyCell

NO_VALUE = frozenset(
    ("", "-", "--", "nil", "null", "none", "na", "n/a", "nan", "#n/a", "#nv", "#value!", "#div/0!", "#ref!")
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,8}[!?])|Err:[0-9]{3}")
_NAMES = {".": "point", ",": "comma"}
_TO_ASCII = {0x2212: "-"} | {
    code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)
}  # the minus sign, and full-width forms
_SPACERS = " \xa0\u202f\u2009'\u2019"
_DIGITS_AND_REST = re.compile(rf"([+-]?)([0-9.,{_SPACERS}]*[0-9][.,]?)(.*)", re.DOTALL)
_POINT_AND_UNIT = re.compile(r"[0-9]+\.([0-9]{3})(\s?)([A-Za-z%][A-Za-z/]*)")
_FORMS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:([{other}{_SPACERS}])(?:[0-9]{{3}}\2|[0-9]{{2}},)*[0-9]{{3}}))(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


def refuse_fault(cell: str) -> None:
    """An error cell is not an empty one, whether it stands in a workbook or was saved from one as text."""
    if isinstance(cell, FaultyCell) and cell.startswith("="):
        raise InvalidInputError(
            f"the formula {quoted(cell)} was never computed; open the workbook in a spreadsheet, and save it"
        )
    if isinstance(cell, FaultyCell) or _SPREADSHEET_ERROR.fullmatch(cell):
        raise InvalidInputError(f"{quoted(cell)} is no value, but a spreadsheet's error; mend its formula")


def _with_point(cell: str, mark: str) -> str | None:
    """The cell with no thousands separators and a decimal point, or None if it cannot have this decimal mark."""
    parts = _DIGITS_AND_REST.fullmatch(currency_last(cell)) if len(cell) <= 100 else None
    if not parts or isinstance(cell, NumberCell):
        return cell
    form = _FORMS[mark].fullmatch(parts[2])
    if not form:
        return None
    whole = re.sub("[^0-9]", "", form[1]) if form[2] else form[1]
    return parts[1] + whole + ("" if form[3] is None else "." + form[3]) + parts[3].replace(",", ".")


def _unit_settles_point(cell: str) -> bool:
    """Whether a point before three digits is decimal, as in 2.048Mbps. Thousands are grouped only in small units."""
    if cell.startswith(("$", "£")):  # where these signs stand in front, the mark is a point
        return True
    parts = _POINT_AND_UNIT.fullmatch(cell)
    if not parts:
        return False
    digits, space, unit = parts.groups()
    if unit[0] in "kK" or (unit[0] == "M" and digits.endswith("00")):  # 2.048 kbit/s and 2.500 Mbit/s, in German
        return False
    return not space or unit[0] in "MGT%"


def _evidence(cells: Iterable[str]) -> tuple[Counter[str], str | None]:
    """How many cells can have only each decimal mark, and a cell whose value depends on which it is."""
    votes: Counter[str] = Counter()
    doubtful = None
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, NumberCell):
            point = _with_point(cell, ".")
            comma = None if _unit_settles_point(cell) else _with_point(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
                if votes.total() >= 1000:
                    break
            elif point != comma and (doubtful is None or "," in cell):
                doubtful = cell
    return votes, doubtful


def _winner(votes: Counter[str]) -> str | None:
    return None if votes["."] == votes[","] else votes.most_common(1)[0][0]


def _accepted(spec: Spec, values: Array) -> Array:
    minimum, maximum = spec.bounds
    if spec.kind is GROWTH:
        return abs(values) < 1
    valid: Array = ((values >= minimum) & (values <= maximum)) | ((values == 0) & (not spec.positive))
    if spec.kind is COUNT:
        valid &= values == values.round()
    if spec.kind is PROBABILITY:
        valid &= values < 1
    return valid


class Cells(Protocol):
    """An input that a table holds. A cell is whatever `cells` gives for one row."""

    @property
    def label(self) -> str: ...

    def cells(self, columns: Columns) -> Sequence[Any]: ...

    def value(self, cell: Any) -> Any: ...


class NumberCells(Cells, Protocol):
    """An input of numbers, which can be read many at a time."""

    def array(self, cells: Sequence[Any]) -> Array: ...


def array_of(column: Cells, cells: Sequence[Any]) -> Array:
    """The values of cells that must be read one by one, with NaN for the bad ones."""
    import numpy as np

    def value_or_nan(cell: Any) -> float:
        try:
            return float(column.value(cell))
        except InvalidInputError:
            return math.nan

    return np.fromiter(map(value_or_nan, cells), float, len(cells))


class NumberColumn:
    """Reads the cells of one input."""

    def __init__(self, grid: Grid, match: Match, spec: Spec, indices: Sequence[int] | None = None) -> None:
        self.grid = grid
        self.position = match.position
        self.unit = match.unit
        self.spec = spec
        self._indices = indices or [match.position]  # the columns that share one number format
        self.mark = grid.options.decimal
        self._is_begun = False
        self._cached = lru_cache(maxsize=4096, typed=True)(self._read)

    @property
    def label(self) -> str:
        return f"column {self.grid.headers[self.position]!r}"

    def cells(self, columns: Columns) -> Sequence[str]:
        """This input's cells among the columns of a chunk, ready to be read."""
        self.prepare(columns[self.position])
        return columns[self.position]

    def prepare(self, cells: Sequence[str]) -> None:
        if self.mark is None and self.spec.kind:
            votes, doubtful = _evidence(cells)
            is_late = self._is_begun
            self._is_begun = True
            if winner := (votes and is_late and self._usual_mark()) or _winner(votes):
                self.mark = winner
            elif doubtful:
                self.mark = self._settle(doubtful)
            elif votes:
                self.mark = "."

    def _votes(self, chunks: Iterable[Chunk]) -> tuple[Counter[str], Counter[str]]:
        """The decimal marks that this column's cells show, and those that the others' show."""
        own: Counter[str] = Counter()
        others: Counter[str] = Counter()
        for chunk in chunks:
            for index, cells in enumerate(chunk.columns):
                if index in self._indices:
                    own += _evidence(cells)[0]
                elif others.total() < 1000:
                    others += _evidence(cell for cell in cells[:1000] if cell[-1:].isdigit() or cell[-1:] == "%")[0]
            if own.total() >= 1000:
                break
        return own, others

    def _usual_mark(self) -> str | None:
        """The decimal mark of the whole column.

        After many whole numbers, the first cell with a mark may be a stray one.
        """
        with self.grid.rereading() as chunks:
            return _winner(self._votes(list(self.grid.probes()) or chunks)[0])

    def _settle(self, doubtful: str) -> str:
        """Looks through the whole column, then at the delimiter, then at the other columns."""
        suits_delimiter = "," not in doubtful and self.grid.delimiter in (",", "")
        probes = list(self.grid.probes())
        own, others = self._votes(probes)
        if not (probes and (own or others or suits_delimiter)):
            with self.grid.rereading() as chunks:
                own, others = self._votes(chunks)
        where = f"{self.grid.name}, {self.label}"
        if mark := _winner(own):
            return mark
        if suits_delimiter and not others[","]:
            return "."
        if len(others) == 1:
            mark = next(iter(others))
            self.grid.options.remarks.note(
                f"{where}: {quoted(doubtful)} was read with a decimal {_NAMES[mark]}, like the other columns; `decimal`"
                " overrides that"
            )
            return mark
        raise InvalidInputError(
            f"{where}: {quoted(doubtful)} is ambiguous, as its mark may be decimal or separate thousands; "
            "give `decimal=point` or `decimal=comma`"
        )

    def is_empty(self, cell: str) -> bool:
        """Whether a cell says that it has no value. A spreadsheet's error does not."""
        text = cell.lower()
        return text in NO_VALUE and not text.startswith("#")

    def _read(self, cell: str) -> Any:
        refuse_fault(cell)
        if self.is_empty(cell) or (cell.startswith("#") and cell.lower() in NO_VALUE):
            raise InvalidInputError(
                f"{quoted(cell)} is no value; fill it in" if cell else "the cell is empty; fill it in"
            )
        mark = self.mark or "."
        plain = _with_point(cell if cell.isascii() else cell.translate(_TO_ASCII), mark) if self.spec.kind else cell
        if plain is None:
            raise InvalidInputError(
                f"{quoted(cell)} is not a number with this column's decimal {_NAMES[mark]}; mend it, or set `decimal`"
            )
        return self.spec.read(plain, self.unit)

    def value(self, cell: str) -> Any:
        return self._cached(cell)

    def readable(self, cells: Iterable[str]) -> list[Any]:
        """The values of those cells that have one."""
        values = []
        for cell in cells:
            with suppress(InvalidInputError):
                values.append(self.value(cell))
        return values

    def array(self, cells: Sequence[str]) -> Array:
        """The values of many cells, with NaN for those that `value` must be asked about."""
        import numpy as np

        assert self.spec.kind
        joined = "\n".join(cells)
        plain = cells
        try:
            if "_" in joined or not joined.isascii() or (self.mark == "," and "." in joined):
                raise ValueError("float() would misread these")
            if self.mark == ",":
                plain = [cell.replace(",", ".") for cell in cells]
            values = np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            return array_of(self, cells)
        return self.from_bare(values)

    def from_bare(self, values: Array) -> Array:
        """The values of cells that hold these numbers and no unit, with NaN for those that are out of range."""
        import numpy as np

        if self.unit and (factor := self.spec.factor(self.unit)):
            with np.errstate(over="ignore"):
                values = values * factor.numerator / factor.denominator
        return np.where(_accepted(self.spec, values), values + 0.0, np.nan)


class SumColumn:
    """The sum of several columns. An empty cell adds nothing, unless all of its row are empty."""

    def __init__(self, grid: Grid, match: Match, spec: Spec) -> None:
        self._spec = spec
        self._parts = [NumberColumn(grid, part, spec._replace(positive=False)) for part in match.parts]
        self._headers = [grid.headers[part.position] for part in match.parts]

    @property
    def label(self) -> str:
        return "columns " + " + ".join(map(repr, self._headers))

    def cells(self, columns: Columns) -> Sequence[tuple[str, ...]]:
        return list(zip(*(part.cells(columns) for part in self._parts), strict=True))

    def value(self, cell: tuple[str, ...]) -> Any:
        terms = [part.value(text) for part, text in zip(self._parts, cell, strict=True) if text or not any(cell)]
        have_units = {isinstance(term, WithUnit) for term in terms if term}
        if self._spec.kind is RATE and len(have_units) > 1:
            raise InvalidInputError("only some of the rates have a unit; give each its unit")
        total = math.fsum(terms)
        return self._spec.read(WithUnit(total) if True in have_units else total)

    def array(self, cells: Sequence[tuple[str, ...]]) -> Array:
        import numpy as np

        total = np.zeros(len(cells))
        for index, part in enumerate(self._parts):
            total += part.array([cell[index] or "0" for cell in cells])
        filled = np.fromiter(map(any, cells), bool, len(cells))
        return np.where(filled & _accepted(self._spec, total), total, np.nan)


class ProductColumn:
    """An amount that is given as one share of it, and the number of shares. An empty number is one."""

    def __init__(self, share: NumberColumn, shares: NumberColumn) -> None:
        self._spec = share.spec
        self._share = share
        self._shares = shares
        self.label = share.label
        if share.spec.kind is COUNT:  # a share need not be whole
            share.spec = share.spec._replace(kind=NUMBER)

    def cells(self, columns: Columns) -> Sequence[tuple[str, ...]]:
        return list(zip(self._share.cells(columns), self._shares.cells(columns), strict=True))

    def value(self, cell: tuple[str, ...]) -> Any:
        share = self._share.value(cell[0])
        whole = share * self._shares.value(cell[1] or "1")
        return self._spec.read(round(whole) if self._spec.kind is COUNT else type(share)(whole))

    def array(self, cells: Sequence[tuple[str, ...]]) -> Array:
        return array_of(self, cells)


def share_a_mark(columns: Sequence[NumberColumn], cells: Columns) -> None:
    """Gives columns of one quantity the one decimal mark that all their cells show."""
    first = columns[0]
    first.prepare([cell for column in columns for cell in cells[column.position]])
    for column in columns:
        column.mark = first.mark


def have_units(column: NumberCells, cells: Sequence[Any]) -> list[bool]:
    """For each cell of a column of rates or sizes, whether it has a unit. Of a bad cell, either may be said."""
    if isinstance(column, NumberColumn):
        return [bool(column.unit) or has_unit(cell) for cell in cells]

    def is_with_unit(cell: Any) -> bool:
        try:
            return isinstance(column.value(cell), WithUnit)
        except InvalidInputError:
            return False

    return list(map(is_with_unit, cells))


def has_times(spec: Spec, cells: Sequence[str]) -> bool:
    """Whether a column of numbers gives their times too, as in 80/20 or 5000/s."""
    return bool(spec.time_input) and any(cell[:1].isdigit() and amounts.is_a_rate(cell) for cell in cells)


class TimesColumn:
    """The times in a column of numbers such as 80/20 or 5000/s."""

    def __init__(self, shares: NumberColumn) -> None:
        self._shares = shares

    @property
    def label(self) -> str:
        return self._shares.label

    def cells(self, columns: Columns) -> Sequence[str]:
        return self._shares.cells(columns)

    def value(self, cell: str) -> float:
        share = self._shares.value(cell)
        if not isinstance(share, WithTime):
            raise InvalidInputError(f"{quoted(cell)} has no time, unlike the other rows; give it one after a slash")
        return share.seconds

    def array(self, cells: Sequence[str]) -> Array:
        return array_of(self, cells)


def column_for(grid: Grid, match: Match, spec: Spec) -> NumberCells:
    return SumColumn(grid, match, spec) if match.added else NumberColumn(grid, match, spec)


def located(grid: Grid, column: Cells, cell: Any, row: int, index: int | None = None) -> Any:
    """A cell's value, or an error that says where the cell is. `index` is for a reader that serves many columns."""
    try:
        return column.value(cell)
    except InvalidInputError as error:
        where = f"{grid.where(row)}, {column.label}" if index is None else grid.where(row, index)
        raise InvalidInputError(f"{where}: {error}") from None
