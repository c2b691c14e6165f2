"""The rows of one sheet of an xlsx, xls or ods workbook, as text that keeps each cell's meaning."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import IO, Any, NamedTuple

from teletraffic.errors import InvalidInputError, LimitError, listed, unknown
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.workbooks.cells import FaultyCell, cell_text
from teletraffic.readers.files.workbooks.survey import MAX_CELLS, Survey, Surveyor, Trimmed, address
from teletraffic.results import about

MAX_UNPACKED_BYTES = 500_000_000
_HEAD_ROWS = 100
_SMALL_SHEET = 2000  # rows; in a larger one, percent cells are looked for only where they could change a value


class SheetRows(NamedTuple):
    rows: list[list[str]]
    rest: str  # what else the workbook holds, if anything
    name: str


def _surveyor(file: IO[bytes]) -> Surveyor:
    """Each format's code is imported only for a workbook of that format."""
    if not zipfile.is_zipfile(file):
        from teletraffic.readers.files.workbooks.xls import Xls

        return Xls(file)
    if "content.xml" in zipfile.ZipFile(file).namelist():
        from teletraffic.readers.files.workbooks.ods import Ods

        return Ods(file)
    from teletraffic.readers.files.workbooks.xlsx import Xlsx

    return Xlsx(file)


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file."""
    try:
        yield
    except (InvalidInputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no Exceptions
        raise InvalidInputError(
            f"{name} cannot be read as a workbook ({str(error)[:200]}); save it again as xlsx or CSV"
        ) from None


def _sheets_of_data(book: Any) -> list[str]:
    """All but that on which this program says how it made the workbook."""
    names: list[str] = book.sheet_names
    *others, last = names
    is_about = others and last == about.SHEET_NAME
    if is_about and [row[:1] for row in book.get_sheet_by_name(last).to_python(nrows=1)] == [[about.SIGNATURE]]:
        return others
    return names


def _choose_sheet(book: Any, name: str, wanted: str | None, recognise: Callable[[str], bool]) -> tuple[Any, int]:
    """The sheet, and how many there were to choose from."""
    names = book.sheet_names
    if wanted:
        matches = [sheet for sheet in names if sheet.strip().lower() == wanted.strip().lower()]
        if not matches and not (wanted.isdecimal() and 1 <= int(wanted) <= len(names)):
            raise InvalidInputError(f"`sheet`: {name} has an {unknown('sheet', wanted, names)}")
        return book.get_sheet_by_name(matches[0] if matches else names[int(wanted) - 1]), 1
    shown = {each.name for each in book.sheets_metadata if str(each.visible).endswith(".Visible")}
    names = _sheets_of_data(book)
    visible = [sheet for sheet in names if sheet in shown] or names
    filled = [sheet for sheet in map(book.get_sheet_by_name, visible) if sheet.height] or [book.get_sheet_by_index(0)]

    def merit(sheet: Any) -> int:
        """A sheet of documentation may have a known header here and there, but no numbers."""
        head = list(islice(sheet.iter_rows(), _HEAD_ROWS))
        known = max((sum(recognise(str(cell)) for cell in row) for row in head), default=0)
        has_numbers = any(not isinstance(cell, str) for row in head for cell in row)
        return min(2, known + has_numbers) if known else 0

    return max(filled, key=merit) if filled[1:] else filled[0], len(visible)


def _refuse_large_archive(file: IO[bytes], name: str) -> None:
    parts = zipfile.ZipFile(file).infolist() if zipfile.is_zipfile(file) else []
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise LimitError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB; save it as CSV")


def _refuse_large_sheet(sheet: Any, trimmed: Trimmed, name: str, *, is_named: bool) -> None:
    """A sheet that was too large to look at may be the one that is meant, unless the user named another."""
    for title, last in trimmed.too_large.items():
        if title == sheet.name or not is_named:
            raise LimitError(
                f"{name}: the sheet {title!r} reaches as far as {address(last)}, beyond the limit of {MAX_CELLS:,}"
                " cells or mostly empty; delete what lies outside its table, save it as CSV, or pick another `sheet`"
            )
    if sheet.total_height * sheet.total_width > MAX_CELLS:
        raise LimitError(f"{name} spans more than the limit of {MAX_CELLS:,} cells; save it as CSV")


def _mentions_percent(rows: list[list[Any]]) -> bool:
    """Under a header such as "Blocking (%)", a plain 1 and a cell shown as 1% (which holds 0.01) mean the same."""
    texts = (cell for row in rows[:_HEAD_ROWS] for cell in row if isinstance(cell, str))
    return any(re.search("%|percent|pct", text, re.IGNORECASE) for text in texts)


def _with_faults(rows: list[list[str]], found: Survey, strays: list[tuple[int, int]]) -> list[list[str]]:
    """Calamine's rows end at the last value that it knows, which may come before a faulty cell."""
    for (row, column), text in found.faults.items():
        if (row, column) not in strays:
            rows += ([] for _ in range(row + 1 - len(rows)))
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = FaultyCell(text)
    return rows


def _rest_of(file: IO[bytes], sheets: int, found: Survey | None) -> str:
    if sheets > 1:
        return "its other sheets"
    if found is None or found.has_formulas:
        return "its formulas"
    parts = zipfile.ZipFile(file).namelist() if zipfile.is_zipfile(file) else []
    return "its charts or comments" if any(re.search("drawing|comment|vba", part) for part in parts) else ""


def read_rows(file: IO[bytes], name: str, options: ReadOptions, recognise: Callable[[str], bool]) -> SheetRows:
    from python_calamine import CalamineWorkbook

    surveyor = None
    trimmed = Trimmed(file)
    found = None
    with _naming_damage(name):
        _refuse_large_archive(file, name)
        with suppress(Exception):  # a workbook that calamine can read is never refused for its survey
            surveyor = _surveyor(file)
            trimmed = surveyor.trimmed()
        trimmed.file.seek(0)
        book = CalamineWorkbook.from_filelike(trimmed.file)
        sheet, choices = _choose_sheet(book, name, options.sheet, recognise)
        _refuse_large_sheet(sheet, trimmed, name, is_named=bool(options.sheet))
        values = sheet.to_python(skip_empty_area=False) if sheet.height else []
        with suppress(Exception):
            percent_matters = len(values) <= _SMALL_SHEET or _mentions_percent(values)
            found = surveyor.survey(sheet.name, percent_matters=percent_matters) if surveyor else None
    if choices > 1:
        options.remarks.note(f"{name} has {choices} sheets; {sheet.name!r} was read, and `sheet` picks another")
    if strays := trimmed.strays.get(sheet.name, []):
        options.remarks.warn(f"{name}: left out {listed(map(address, strays), 5)}, far outside the table")
    if found is None:
        options.remarks.warn(
            f"{name}: only its values could be read, so an error cell looks empty, and 1% under a header with (%) is"
            " taken as 0.01%; save it again as xlsx or CSV"
        )
    percent = found.percent if found else set()
    rows = [
        [cell_text(cell, (down, across) in percent) for across, cell in enumerate(row)]
        for down, row in enumerate(values)
    ]
    rest = "the cells outside its table" if strays else _rest_of(file, len(_sheets_of_data(book)), found)
    return SheetRows(_with_faults(rows, found, strays) if found else rows, rest, sheet.name)
