"""The survey of a workbook in Excel's old format, whose sheets are too small to need trimming."""

import io
from typing import IO

import xlrd

from teletraffic.readers.files.workbooks.survey import Survey, Trimmed, is_percent_format


class Xls:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def trimmed(self) -> Trimmed:
        return Trimmed(self._file)

    def survey(self, sheet: str, *, percent_matters: bool) -> Survey:
        self._file.seek(0)
        book = xlrd.open_workbook(
            file_contents=self._file.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        is_percent = [is_percent_format(book.format_map[style.format_key].format_str) for style in book.xf_list]
        found = Survey(set(), {})
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.faults[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_percent[cell.xf_index]:
                    found.percent.add((row, column))
        return found
