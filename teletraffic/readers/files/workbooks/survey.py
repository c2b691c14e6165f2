"""What calamine does not tell of a sheet, and what has to be known before it loads one.

Calamine reads values only, gives error cells and uncomputed formulas as empty, and holds a sheet as one full
rectangle, so that a single cell far from the table takes gigabytes.
"""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import IO, NamedTuple, Protocol
from xml.parsers import expat

MAX_CELLS = 50_000_000
SMALL_RECTANGLE = 2_000_000  # cells; cheap to load however empty it is
_SPARSEST = 50  # cells of a large rectangle for each filled one
# So many cells, beyond so many empty rows or columns, are no part of the table.
_MAX_STRAYS = 20
_FAR = 500

Cell = tuple[int, int]  # row and column, from 0


class Survey(NamedTuple):
    percent: set[Cell]
    faults: dict[Cell, str]  # an error's text, such as #N/A, or a formula with no value, such as =B2*2
    has_formulas: bool = False


class Extent:
    """Where the filled cells of a sheet lie."""

    def __init__(self) -> None:
        self.rows: Counter[int] = Counter()
        self.columns: Counter[int] = Counter()

    def add(self, cell: Cell, count: int = 1) -> None:
        self.rows[cell[0]] += count
        self.columns[cell[1]] += count

    @property
    def last(self) -> Cell:
        return max(self.rows, default=0), max(self.columns, default=0)

    @property
    def is_small(self) -> bool:
        return (self.last[0] + 1) * (self.last[1] + 1) <= SMALL_RECTANGLE

    @property
    def last_of_table(self) -> Cell:
        return _before_strays(self.rows), _before_strays(self.columns)

    @property
    def is_too_large(self) -> bool:
        """Whether even the table without its strays is."""
        cells = (self.last_of_table[0] + 1) * (self.last_of_table[1] + 1)
        return cells > min(MAX_CELLS, max(SMALL_RECTANGLE, _SPARSEST * self.rows.total()))


class Trimmed(NamedTuple):
    """A workbook that is safe to load."""

    file: IO[bytes]
    strays: Mapping[str, list[Cell]] = {}  # the cells left out, by sheet
    too_large: Mapping[str, Cell] = {}  # the last cell of each sheet that was emptied


def _before_strays(counts: Counter[int]) -> int:
    indices = sorted(counts, reverse=True)
    last = max(counts, default=0)
    beyond = 0
    for index, before in pairwise(indices):
        beyond += counts[index]
        if beyond > _MAX_STRAYS:
            break
        if index - before > _FAR:
            last = before
    return last


def is_percent_format(code: str | None) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code or "")


def address(cell: Cell) -> str:
    letters = ""
    number = cell[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{cell[0] + 1}"


def with_parts(archive: zipfile.ZipFile, replaced: Mapping[str, bytes]) -> IO[bytes]:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for name in archive.namelist():
            written.writestr(name, replaced[name] if name in replaced else archive.read(name))
    return copy


class XmlScanner:
    """Calls `opened` and `closed` for each element, by its name less any prefix. Entities are refused."""

    def __init__(self) -> None:
        self.text: list[str] = []  # since a subclass last cleared it
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = lambda name, attributes: self.opened(name.rpartition(":")[2], attributes)
        self.parser.EndElementHandler = lambda name: self.closed(name.rpartition(":")[2])
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = _refuse_entity

    def opened(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def closed(self, name: str) -> None:
        raise NotImplementedError

    def scan(self, xml: bytes) -> None:
        self.parser.Parse(xml, True)


def _refuse_entity(*declaration: object) -> None:
    raise ValueError("it declares XML entities")


class Surveyor(Protocol):
    """Knows one format of workbook."""

    def trimmed(self) -> Trimmed: ...

    def survey(self, sheet: str, *, percent_matters: bool) -> Survey: ...
