"""A workbook with a sheet for each table: real numbers, a frozen header, and text that stays text."""

import io
import re
import tempfile
from collections.abc import Sequence
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from teletraffic.errors import LimitError
from teletraffic.quantities.units import PROBABILITY, RATE, SIZE, Kind
from teletraffic.results.tables import Sheet, as_list

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_TEXT = 32_767
_LONGEST_SHEET_NAME = 31
_NARROWEST = 12
_WIDEST = 60


def _too_large() -> LimitError:
    return LimitError(
        f"a sheet has a limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_TEXT:,} characters a cell; write"
        " CSV instead"
    )


def _sheet_name(name: str) -> str:
    """A sheet's name, without what Excel forbids in one. A pivot's name comes from the user's own names."""
    return re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:_LONGEST_SHEET_NAME].strip("'")


def _number_format(value: float, kind: Kind | None) -> str:
    if 0 < abs(value) < (1e-5 if kind is PROBABILITY else 1e-3):
        return "0.00E+00"
    if kind and kind.currency:
        return f'"{kind.currency}{" " * kind.currency.isalpha()}"#,##0{"" if value == int(value) else ".00"}'
    if kind is PROBABILITY:
        return "0.000%"
    if value == int(value) or (kind in (RATE, SIZE) and value >= 1000):
        return "#,##0"
    return "#,##0.000" if abs(value) >= 1 else "0.00000"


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

    def _write_number(self, row: int, column: int, number: float) -> None:
        code = _number_format(number, self._kinds[column])
        if code not in self._formats:
            self._formats[code] = self._book.add_format({"num_format": code})
        self._page.write_number(row, column, number, self._formats[code])
        if abs(number) >= 1e6:
            self._widths[column] = max(self._widths[column], len(f"{number:,.3f}") + 1)

    def _write_row(self, row: int, cells: Sequence[Any]) -> None:
        if row > MAX_ROWS:
            raise _too_large()
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                self._write_text(row, column, cell)
            elif isinstance(cell, bool):
                self._page.write_boolean(row, column, cell)
            elif cell is not None and abs(cell) <= 1e308:
                self._write_number(row, column, cell)

    def write(self) -> None:
        names = self._sheet.columns
        heading = self._book.add_format({"bold": True, "bottom": 1})
        self._page.freeze_panes(1, 0)
        for column, name in enumerate(names):
            self._write_text(0, column, name, heading)
        row = 0
        for chunk in self._sheet.chunks:
            for cells in zip(*(as_list(chunk[name]) for name in names), strict=True):
                row += 1
                self._write_row(row, cells)
        self._page.autofilter(0, 0, row, len(names) - 1)
        for column, width in enumerate(self._widths):
            self._page.set_column(column, column, width)


def write(sheets: Sequence[Sheet], file: IO[bytes]) -> None:
    """Raises `OSError` if the disk fails."""
    packed = io.BytesIO()  # a zip file that fails half way complains again when it is collected
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        for sheet in sheets:
            _Worksheet(book, sheet).write()
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise LimitError("a workbook has a limit of 4 GB; write CSV instead") from None
    file.write(packed.getbuffer())
