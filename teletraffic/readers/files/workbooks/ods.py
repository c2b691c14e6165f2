"""The survey of an OpenDocument workbook."""

import zipfile
from functools import cached_property
from typing import IO, NamedTuple

from teletraffic.readers.files.workbooks import survey
from teletraffic.readers.files.workbooks.survey import Cell, Extent, Survey, Trimmed, XmlScanner

_CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")


class _RepeatedCell(NamedTuple):
    """A filled cell, which may be repeated across and down."""

    first: Cell
    last: Cell
    begins: int  # its element's place among the bytes
    ends: int


class _OdsSheet:
    def __init__(self) -> None:
        self.extent = Extent()
        self.blocks: list[_RepeatedCell] = []
        self.percent: list[_RepeatedCell] = []
        self.faults: list[tuple[_RepeatedCell, str]] = []
        self.has_formulas = False


class _ContentScanner(XmlScanner):
    def __init__(self, xml: bytes) -> None:
        super().__init__()
        self._xml = xml
        self.sheets: dict[str, _OdsSheet] = {}
        self._sheet = _OdsSheet()
        self._row = self._column = self._height = self._begins = 0
        self._cell: dict[str, str] = {}

    def opened(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table":
            self._sheet = self.sheets.setdefault(attributes.get("table:name", ""), _OdsSheet())
            self._row = 0
        elif name == "table-row":
            self._column = 0
            self._height = int(attributes.get("table:number-rows-repeated", 1))
        elif name in _CELLS:
            self._cell = attributes
            self._begins = self.parser.CurrentByteIndex
            self.text.clear()

    def closed(self, name: str) -> None:
        if name == "table-row":
            self._row += self._height
        elif name in _CELLS:
            width = int(self._cell.get("table:number-columns-repeated", 1))
            if "office:value-type" in self._cell or "table:formula" in self._cell:
                self._record(width)
            self._column += width

    def _record(self, width: int) -> None:
        start_tag_ends = self._xml.index(b">", self._begins) + 1
        is_one_tag = self._xml[start_tag_ends - 2 : start_tag_ends] == b"/>"
        ends = start_tag_ends if is_one_tag else self._xml.index(b">", self.parser.CurrentByteIndex) + 1
        last = self._row + self._height - 1, self._column + width - 1
        block = _RepeatedCell((self._row, self._column), last, self._begins, ends)
        sheet = self._sheet
        text = "".join(self.text)
        sheet.blocks.append(block)
        sheet.extent.add(last, width * self._height)
        formula = self._cell.get("table:formula")
        kind = self._cell.get("office:value-type")
        sheet.has_formulas |= formula is not None
        if self._cell.get("calcext:value-type") == "error" or (formula and kind != "string" and text.startswith("#")):
            sheet.faults.append((block, text.strip() or "#N/A"))
        elif formula and kind is None and b"<text:p" not in self._xml[self._begins : ends]:
            sheet.faults.append((block, "=" + formula.partition("=")[2]))
        elif kind == "percentage":
            sheet.percent.append(block)


def _cells_of(block: _RepeatedCell) -> list[Cell]:
    rows, columns = (range(first, last + 1) for first, last in zip(block.first, block.last, strict=True))
    return [(row, column) for row in rows for column in columns]


class Ods:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._archive = zipfile.ZipFile(file)
        self._xml = self._archive.read(_CONTENT)

    @cached_property
    def _sheets(self) -> dict[str, _OdsSheet]:
        scanner = _ContentScanner(self._xml)
        scanner.scan(self._xml)
        return scanner.sheets

    def trimmed(self) -> Trimmed:
        removed = []
        strays = {}
        too_large = {}
        for name, sheet in self._sheets.items():
            if sheet.extent.is_too_large:
                too_large[name] = sheet.extent.last
                removed += sheet.blocks
            elif not sheet.extent.is_small:
                last_row, last_column = sheet.extent.last_of_table
                far = [block for block in sheet.blocks if block.last[0] > last_row or block.last[1] > last_column]
                strays[name] = [block.first for block in far]
                removed += far
        if not removed:
            return Trimmed(self._file)
        pieces = []
        done = 0
        for block in removed:
            pieces += [self._xml[done : block.begins], b"<table:table-cell/>"]
            done = block.ends
        trimmed = b"".join([*pieces, self._xml[done:]])
        return Trimmed(survey.with_parts(self._archive, {_CONTENT: trimmed}), strays, too_large)

    def survey(self, sheet: str, *, percent_matters: bool) -> Survey:
        found = self._sheets[sheet]
        percent = {cell for block in found.percent for cell in _cells_of(block)}
        faults = {cell: text for block, text in found.faults for cell in _cells_of(block)}
        return Survey(percent, faults, found.has_formulas)
