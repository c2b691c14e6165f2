"""The survey of an xlsx workbook, transitional or strict."""

import posixpath
import re
import zipfile
from functools import cached_property, lru_cache
from typing import IO, Any

from teletraffic.readers.files.workbooks import survey
from teletraffic.readers.files.workbooks.survey import Cell, Extent, Survey, Trimmed, XmlScanner

_BUILT_IN_PERCENT = {"9", "10"}
_FILLED_CELL = re.compile(rb'<((?:\w+:)?c)\s[^>]*?\br="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>(?!</).*?</\1>', re.DOTALL)
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[\s>/]|\st=["']e["']""")
_LAST_ROW = re.compile(rb'.*\sr="[A-Z]*([0-9]+)"', re.DOTALL)
_ROWS = re.compile(rb"(<(?:\w+:)?sheetData>).*(</(?:\w+:)?sheetData>)", re.DOTALL)


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _cell_of(match: re.Match[bytes]) -> Cell:
    return int(match[3]) - 1, _column(match[2].decode())


def _may_be_sparse(xml: bytes) -> bool:
    """A quick look at the last row and at the longest column name, which clears nearly every sheet."""
    last_row = _LAST_ROW.match(xml)
    letters = next((count for count in (3, 2) if re.search(rb'r="[A-Z]{%d}[0-9]' % count, xml)), 1)
    return last_row is not None and int(last_row[1]) * 26**letters > max(survey.SMALL_RECTANGLE, len(xml))


class _SheetScanner(XmlScanner):
    def __init__(self, percent_styles: set[str]) -> None:
        super().__init__()
        self._percent_styles = percent_styles
        self.percent: set[Cell] = set()
        self.faults: dict[Cell, str] = {}
        self.zero_formulas: dict[Cell, str] = {}
        self.formulas = self.computed_formulas = 0
        self._row = self._column = -1
        self._type = ""
        self._contents: dict[str, str] = {}  # of the cell's formula and value

    def opened(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if name == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
        elif name == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column(letters) if letters else self._column + 1
            if letters:
                self._row = int(attributes["r"][len(letters) :]) - 1
            self._type = attributes.get("t", "n")
            self._contents = {}
            if attributes.get("s", "0") in self._percent_styles:
                self.percent.add((self._row, self._column))

    def closed(self, name: str) -> None:
        if name in ("f", "v", "t"):
            self._contents["f" if name == "f" else "v"] = "".join(self.text)
        elif name == "c":
            self._judge((self._row, self._column), self._contents.get("f"), self._contents.get("v"))

    def _judge(self, cell: Cell, formula: str | None, value: str | None) -> None:
        if self._type == "e":
            self.faults[cell] = value or "#N/A"
        if formula is None:
            return
        self.formulas += 1
        if value == "0":
            self.zero_formulas[cell] = f"={formula}"
        elif value or (value is not None and self._type in ("str", "inlineStr")):
            self.computed_formulas += self._type != "e"
        else:
            self.faults.setdefault(cell, f"={formula}")


class Xlsx:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._archive = zipfile.ZipFile(file)

    def _part(self, name: str) -> Any:
        from defusedxml import ElementTree

        return ElementTree.fromstring(self._archive.read(name))

    def _related(self, folder: str, name: str) -> dict[str, tuple[str, str]]:
        """The parts that a part refers to: by id, the last word of each one's type, and its path."""
        related = {}
        for link in self._part(posixpath.join(folder, "_rels", f"{name}.rels")):
            path = posixpath.normpath(posixpath.join("/", folder, link.get("Target"))).lstrip("/")
            related[link.get("Id")] = link.get("Type", "").rpartition("/")[2], path
        return related

    @cached_property
    def _book_path(self) -> str:
        return dict(self._related("", "").values())["officeDocument"]

    @cached_property
    def _parts(self) -> dict[str, tuple[str, str]]:
        return self._related(*posixpath.split(self._book_path))

    @cached_property
    def _book(self) -> Any:
        return self._part(self._book_path)

    @cached_property
    def _sheet_paths(self) -> dict[str, str]:
        paths = {}
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            paths[sheet.get("name")] = self._parts[link][1]
        return paths

    def _percent_styles(self) -> set[str]:
        path = dict(self._parts.values()).get("styles")
        if path not in self._archive.namelist():
            return set()
        styles = self._part(path)
        codes = {code.get("numFmtId"): code.get("formatCode") for code in styles.iterfind("{*}numFmts/{*}numFmt")}
        percent = (_BUILT_IN_PERCENT - codes.keys()) | {key for key in codes if survey.is_percent_format(codes[key])}
        formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index) for index, key in enumerate(formats) if key in percent}

    def trimmed(self) -> Trimmed:
        replaced = {}
        strays = {}
        too_large = {}
        for name, path in self._sheet_paths.items():
            xml = self._archive.read(path)
            extent = Extent()
            if _may_be_sparse(xml):
                for match in _FILLED_CELL.finditer(xml):
                    extent.add(_cell_of(match))
            if extent.is_too_large:
                too_large[name] = extent.last
                replaced[path] = _ROWS.sub(rb"\1\2", xml)
            elif not extent.is_small and extent.last_of_table != extent.last:
                replaced[path], strays[name] = _without_strays(xml, extent.last_of_table)
        return Trimmed(survey.with_parts(self._archive, replaced) if replaced else self._file, strays, too_large)

    def survey(self, sheet: str, *, percent_matters: bool) -> Survey:
        xml = self._archive.read(self._sheet_paths[sheet])
        scanner = _SheetScanner(self._percent_styles() if percent_matters else set())
        if percent_matters or _FORMULA_OR_ERROR.search(xml):
            scanner.scan(xml)
        # Some programs that write formulas give each the value 0, and ask the spreadsheet to compute them.
        calculation = self._book.find("{*}calcPr")
        asks_to_compute = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
        placeholders = scanner.zero_formulas if asks_to_compute and not scanner.computed_formulas else {}
        return Survey(scanner.percent, scanner.faults | placeholders, has_formulas=bool(scanner.formulas))


def _without_strays(xml: bytes, last: Cell) -> tuple[bytes, list[Cell]]:
    strays = []

    def kept(match: re.Match[bytes]) -> bytes:
        row, column = _cell_of(match)
        if row <= last[0] and column <= last[1]:
            return match[0]
        strays.append((row, column))
        return b""

    return _FILLED_CELL.sub(kept, xml), strays
