"""Some rows of a long table, a whole column at a time, as arrays.

Readers of call records and counters ask only this of a table. `scanning` gives the same answers for large files.
"""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from teletraffic.errors import quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells import stamps
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.cells.timestamps import Calendar
from teletraffic.readers.files.tables import Chunk

Hasher = Callable[[Sequence[str]], Array]
# The day of times that have no date.
ANY_DAY = "2001-01-01"
_ANY_MIDNIGHT = 978_307_200
_SERIAL = re.compile("-[0-9a-f]{8}")
_MIXER = 1_000_003  # any odd number, to make one hash of two


def python_hashes(texts: Sequence[str]) -> Array:
    return np.fromiter(map(hash, texts), np.int64, len(texts))


def mixed(first: Array, second: Array) -> Array:
    hashes: Array = first * _MIXER + second
    return hashes


class Coded(NamedTuple):
    """A column as its distinct texts, and each row's place among them. A text may be listed more than once."""

    codes: Array
    texts: Sequence[str]

    def mapped(self, of_text: Callable[[str], object], dtype: type) -> Array:
        """A function of each row's text."""
        values: Array = np.array(list(map(of_text, self.texts)), dtype)[self.codes]
        return values

    def joined(self, other: "Coded", join: Callable[[str, str], str]) -> "Coded":
        count = len(other.texts)
        pairs, codes = np.unique(self.codes.astype(np.int64) * count + other.codes, return_inverse=True)
        return Coded(codes, [join(self.texts[pair // count], other.texts[pair % count]) for pair in pairs.tolist()])

    def first_rows(self) -> Array:
        """The first row of each text; the number of rows for one that does not occur."""
        size = len(self.codes)
        firsts = np.full(len(self.texts), size)
        firsts[self.codes[::-1]] = np.arange(size - 1, -1, -1)
        return firsts

    def first_seen(self) -> Array:
        """The codes that occur, in the order of their first rows."""
        firsts = self.first_rows()
        return np.argsort(firsts)[: np.count_nonzero(firsts < len(self.codes))]

    def in_order(self) -> "Coded":
        """A copy with only the texts that occur, in the order of their first rows."""
        order = self.first_seen()
        places = np.empty(len(self.texts), np.int32)
        places[order] = np.arange(len(order))
        return Coded(places[self.codes], [self.texts[code] for code in order.tolist()])


def coded(cells: Sequence[str]) -> Coded:
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return Coded(np.fromiter(map(places.__getitem__, cells), np.int32, len(cells)), list(places))


class Blur(Enum):
    """A part of a cell that is of no concern, and is replaced so as to leave fewer distinct texts."""

    NONE = auto()
    SERIAL = auto()  # the eight hexadecimal digits that end a channel's name
    TIME = auto()  # all of a long cell that is surely a real time, as against 1970-01-01 or 0000-00-00

    def of(self, cells: Sequence[str]) -> Sequence[str]:
        if self is Blur.SERIAL:
            return [cell[:-8] + "00000000" if _SERIAL.fullmatch(cell, len(cell) - 9) else cell for cell in cells]
        if self is Blur.TIME:
            return ["1" if len(cell) > 8 and _is_real_time(cell) else cell for cell in cells]
        return cells


def _is_real_time(cell: str) -> bool:
    return "01" <= cell < ":" and not cell.startswith("1970-01-01")


class Ids(NamedTuple):
    hashes: Array
    is_real: Array
    unreal: Sequence[str]  # the texts that are no ids, in order of their first rows


class Spelling(Enum):
    """The spellings of time that the engine can convert, by their patterns."""

    ISO = "[0-9-]{10}[ T][0-9:]{8}"
    ISO_FRACTIONAL = r"[0-9-]{10}[ T][0-9:]{8}\.[0-9]+"
    EPOCH = r"[0-9]{9,13}(?:\.[0-9]+)?"
    WITH_SECONDS = "[^:]*:[0-9]{2}:(?!00)[0-9]{2}.*"
    OTHER = ".*"


def _spelling_of(cells: Sequence[str]) -> Spelling:
    sample = stamps.sample(cells[:100])
    common = (
        each for each in Spelling if 2 * sum(bool(re.fullmatch(each.value, cell)) for cell in sample) > len(sample)
    )
    return next(common, Spelling.OTHER)


class Request(NamedTuple):
    what: Literal["overfull", "coded", "numbers", "times", "ids"]
    column: int
    variant: Blur | str = ""


# What was asked of a block, each with the column's spelling or decimal mark, so that one scan can get it all.
Plan = dict[Request, object]


class Block:
    def __init__(self, chunk: Chunk, hasher: Hasher = python_hashes) -> None:
        self._chunk = chunk
        self._hasher = hasher
        self.size = len(chunk.numbers)
        self.requests: Plan = {}

    def chunk_of(self, rows: Sequence[int]) -> Chunk:
        """The text of some rows, in order. Those that are blank are left out."""
        chunk = self._chunk
        return Chunk([chunk.numbers[row] for row in rows], [[cells[row] for row in rows] for cells in chunk.columns])

    def all_text(self) -> Chunk:
        return self._chunk

    def are_blank(self, rows: Array) -> Array:
        return np.zeros(len(rows), bool)

    def overfull(self) -> Array:
        self.requests[Request("overfull", 0)] = None
        is_overfull = np.zeros(self.size, bool)
        is_overfull[list(self._chunk.overfull)] = True
        return is_overfull

    def coded(self, index: int, blur: Blur = Blur.NONE) -> Coded:
        self.requests[Request("coded", index, blur)] = None
        return coded(blur.of(self._chunk.columns[index]))

    def numbers(self, column: NumberColumn) -> Array:
        """An input's values, with NaN where a cell is no value for that input."""
        values = column.array(column.cells(self._chunk.columns))
        self.requests[Request("numbers", column.position)] = column.mark
        return values

    def times(self, calendar: Calendar, index: int) -> Array:
        """A column's times in seconds, with NaN where a cell is not a date with a time."""
        cells = self._chunk.columns[index]
        self.requests[Request("times", index)] = _spelling_of(cells)
        return calendar.read(cells)

    def ids(self, index: int, unreal: str = "") -> Ids:
        """`unreal` is a pattern, in any case, for the cells that are no ids."""
        self.requests[Request("ids", index, unreal)] = None
        return ids_of(self._chunk.columns[index], unreal, self._hasher)


def ids_of(cells: Sequence[str], unreal: str, hasher: Hasher) -> Ids:
    is_real = np.ones(len(cells), bool)
    found = re.finditer(f"^(?:{unreal})$", "\n".join(cells), re.IGNORECASE | re.MULTILINE) if unreal else ()
    texts = dict.fromkeys(match[0] for match in found)
    if texts:
        is_real = np.array([cell not in texts for cell in cells], bool)
    return Ids(hasher(cells), is_real, list(texts))


def _date_alone(cell: str) -> str:
    stamp = stamps.split(cell)
    return stamp.date if stamp else ""


def on_their_days(calendar: Calendar, days: Coded | None, clocks: Coded) -> Array:
    """The seconds of times of day whose dates are in another column, or which have none."""
    dates = Coded(days.codes, list(map(_date_alone, days.texts))) if days else Coded(clocks.codes * 0, [ANY_DAY])
    if re.search("[-+Z]|[A-Z]{3}", " ".join(clocks.texts)):  # a zone, which the calendar must see with its date
        codes, texts = dates.joined(clocks, lambda date, clock: f"{date} {clock}" if clock else "").in_order()
        return calendar.read(texts)[codes]
    midnights = calendar.read([f"{date} 00:00:00" for date in dates.texts])
    since_midnight = calendar.read([f"{ANY_DAY} {clock}" if clock else "" for clock in clocks.texts]) - _ANY_MIDNIGHT
    times: Array = midnights[dates.codes] + since_midnight[clocks.codes]
    return times


class Skipped:
    """The rows that cannot be used, by reason."""

    def __init__(self, reasons: Sequence[str]) -> None:
        self._counts = dict.fromkeys(reasons, 0)
        self._firsts: dict[str, str] = {}

    def __len__(self) -> int:
        return sum(self._counts.values())

    def __str__(self) -> str:
        return "; ".join(
            f"{count:,} with {reason} ({self._firsts[reason]})" for reason, count in self._counts.items() if count
        )

    def add(self, reason: str, block: Block, is_faulty: Array, cell_of: Callable[[Chunk], str]) -> None:
        """`cell_of` gives the text at fault in a chunk of one row."""
        count = int(np.count_nonzero(is_faulty))
        if count and reason not in self._firsts:
            chunk = block.chunk_of([int(is_faulty.argmax())])
            self._firsts[reason] = f"first at row {chunk.numbers[0]}: {quoted(cell_of(chunk))}"
        self._counts[reason] += count
