"""A workbook with a sheet for each table: real numbers, a frozen header, and text that stays text."""

import io
import math
import re
import tempfile
from collections.abc import Callable, Container, Sequence
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from teletraffic.errors import LimitError
from teletraffic.quantities.units import GROWTH, PROBABILITY, RATE, SIZE, Kind
from teletraffic.results.about import SHEET_NAME, SIGNATURE, About
from teletraffic.results.layouts import Layout
from teletraffic.results.tables import Sheet, as_list
from teletraffic.version import __version__

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_TEXT = 32_767
_LONGEST_SHEET_NAME = 31
_NARROWEST = 14
_WIDEST = 60
_PREFIXES = ("", "k", "M", "G", "T")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_EXACT_DIGITS = 15  # that a spreadsheet keeps


def _too_large() -> LimitError:
    return LimitError(
        f"a sheet has a limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_TEXT:,} characters a cell; write"
        " CSV instead"
    )


def _sheet_name(name: str) -> str:
    """A sheet's name, without what Excel forbids in one. A pivot's name comes from the user's own names."""
    return re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:_LONGEST_SHEET_NAME].strip("'")


def _in_prefixed(value: float, unit: str) -> str:
    """Each comma after the digits divides what is shown by a thousand. The cell keeps its value."""
    thousands = min(len(_PREFIXES) - 1, int(math.log10(max(1, abs(value)))) // 3)
    decimals = "" if value % 1000**thousands == 0 else ".0##"
    return f'0{decimals}{"," * thousands}" {_PREFIXES[thousands]}{unit}"'


def _number_format(value: float, kind: Kind | None) -> str:
    unit = f'" {kind.base_unit}"' if kind and kind.base_unit not in ("", PROBABILITY.base_unit) else ""
    if 0 < abs(value) < (1e-5 if kind is PROBABILITY else 1e-3):
        return f"0.00E+00{unit}"
    if kind and kind.currency:
        return f'"{kind.currency}{" " * kind.currency.isalpha()}"#,##0{"" if value == int(value) else ".00"}'
    if kind is PROBABILITY:
        return "0.000%"
    if kind is GROWTH:
        return "0.0%"
    if kind in (RATE, SIZE):
        return _in_prefixed(value, kind.base_unit)
    if value == int(value):
        return f"#,##0{unit}"
    return ("#,##0.000" if abs(value) >= 1 else "0.00000") + unit


def _are_numbers(cells: Sequence[Any]) -> bool:
    """Whether texts that pass through lose nothing as numbers, as 007 would, or 1.10 beside 1.1."""
    texts = {cell for cell in cells if cell}
    if not all(isinstance(text, str) and len(text) <= _EXACT_DIGITS and _DECIMAL.fullmatch(text) for text in texts):
        return False
    return len(set(map(float, texts))) == len(texts)


class _Worksheet:
    def __init__(self, book: Any, sheet: Sheet) -> None:
        if len(sheet.columns) > MAX_COLUMNS:
            raise _too_large()
        self._book = book
        self._sheet = sheet
        self._page = book.add_worksheet(_sheet_name(sheet.name))
        self._widths = [max(len(name) + 3, _NARROWEST) for name in sheet.columns]
        self._kinds = [sheet.kinds.get(name) for name in sheet.columns]
        self._formats: dict[str, Any] = {}

    def _write_text(self, row: int, column: int, text: str, *style: Any) -> None:
        if len(text) > MAX_TEXT:
            raise _too_large()
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
            self._page.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
        elif text:
            self._page.write_string(row, column, text, *style)
        self._widths[column] = max(self._widths[column], min(_WIDEST, len(text) + 2))

    def _write_number(self, row: int, column: int, number: float, code: str) -> None:
        if code not in self._formats:
            self._formats[code] = self._book.add_format({"num_format": code})
        self._page.write_number(row, column, number, self._formats[code])
        if abs(number) >= 1e6:
            self._widths[column] = max(self._widths[column], len(f"{number:,.3f}") + 1)

    def _write_row(self, row: int, cells: Sequence[Any], numbers_as_text: Container[int]) -> None:
        if row > MAX_ROWS:
            raise _too_large()
        for column, cell in enumerate(cells):
            if cell and column in numbers_as_text:
                decimals = cell.partition(".")[2]
                self._write_number(row, column, float(cell), f"0.{'0' * len(decimals)}".rstrip("."))
            elif isinstance(cell, str):
                self._write_text(row, column, cell)
            elif isinstance(cell, bool):
                self._page.write_boolean(row, column, cell)
            elif cell is not None and abs(cell) <= 1e308:
                self._write_number(row, column, cell, _number_format(cell, self._kinds[column]))

    def write(self) -> None:
        names = self._sheet.columns
        heading = self._book.add_format({"bold": True, "bottom": 1})
        self._page.freeze_panes(1, 0)
        for column, name in enumerate(names):
            self._write_text(0, column, name, heading)
        kept = [place for place, name in enumerate(names) if name in self._sheet.kept]
        row = 0
        for chunk in self._sheet.chunks:
            columns = [as_list(chunk[name]) for name in names]
            numbers_as_text = {place for place in kept if _are_numbers(columns[place])}
            for cells in zip(*columns, strict=True):
                row += 1
                self._write_row(row, cells, numbers_as_text)
        self._page.autofilter(0, 0, row, len(names) - 1)
        for column, width in enumerate(self._widths):
            self._page.set_column(column, column, width)


def _about_sheet(about: About) -> Sheet:
    rows = [
        ("title", about.title),
        ("command", about.made_by),
        ("date", about.date),
        ("model", about.model),
        *((f"input: {label}", value) for label, value in about.inputs),
        *(("warning", text) for text in about.warnings),
        *(("note", text) for text in about.notes),
    ]
    labels, texts = zip(*((label, text[:MAX_TEXT]) for label, text in rows if text), strict=True)
    table = {SIGNATURE: list(labels), __version__: list(texts)}
    return Sheet(Layout(SHEET_NAME, headline=SIGNATURE), list(table), [table], {})


def write(sheets: Sequence[Sheet], file: IO[bytes], about: Callable[[], About]) -> None:
    """Raises `OSError` if the disk fails."""
    packed = io.BytesIO()  # a zip file that fails half way complains again when it is collected
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        for sheet in sheets:
            _Worksheet(book, sheet).write()
        _Worksheet(book, _about_sheet(about())).write()
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise LimitError("a workbook has a limit of 4 GB; write CSV instead") from None
    file.write(packed.getbuffer())
