"""What the user has said about how files are to be read."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from teletraffic.errors import FieldError, quoted
from teletraffic.quantities.specs import chosen
from teletraffic.results.remarks import Remarks

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


class ReadOptions(NamedTuple):
    remarks: Remarks  # told of every choice that the reader makes for the user
    files_read: list[os.stat_result]  # grows as files are opened, so that no output replaces one unawares
    columns: Mapping[str, str] = {}  # input name to header
    units: Mapping[str, str] = {}  # input name to the unit of its column
    sheet: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    no_header: bool = False
    timezone: str | None = None
    is_checked: bool = False  # whether an exit status is to vouch for the answer

    def for_table(self, table: str) -> "ReadOptions":
        """These options for one of several tables. A name such as links.to is for that table alone."""
        return self._replace(columns=_of_table(table, self.columns), units=_of_table(table, self.units))

    def column_numbers(self) -> list[str]:
        """The columns that are named by what may be their number, as in start=3 or duration=4+5."""
        parts = (part.strip() for header in self.columns.values() for part in header.split("+"))
        return [part for part in parts if column_number(part)]


def _of_table(table: str, said: Mapping[str, str]) -> dict[str, str]:
    own = {name.partition(".")[2]: text for name, text in said.items() if name.startswith(f"{table}.")}
    return {name: text for name, text in said.items() if "." not in name} | own


def _by_input(said: Mapping[str, Any]) -> dict[str, str]:
    return {name.lower().replace("-", "_"): str(text) for name, text in said.items()}


def column_number(text: str) -> int | None:
    return int(text) if re.fullmatch("[1-9][0-9]{0,3}", text) else None


def _delimiter(text: str | None) -> str | None:
    if text is None:
        return None
    delimiter = _DELIMITERS.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter in '"\r\n' or delimiter.isalnum():
        raise FieldError(
            "delimiter", f"{quoted(delimiter)} cannot separate cells; give one character such as ';', or tab"
        )
    return delimiter


def read_options(remarks: Remarks, said: Mapping[str, Any]) -> ReadOptions:
    """The options among what the user said, checked."""
    texts = {name: str(said[name]) for name in ("sheet", "delimiter", "encoding", "timezone") if name in said}
    decimal = chosen("decimal", said.get("decimal"), _DECIMAL_MARKS)
    return ReadOptions(
        remarks,
        files_read=[],
        columns=_by_input(said.get("columns", {})),
        units=_by_input(said.get("units", {})),
        sheet=texts.get("sheet"),
        decimal=_DECIMAL_MARKS[decimal] if decimal else None,
        delimiter=_delimiter(texts.get("delimiter")),
        encoding=texts.get("encoding"),
        date_order=chosen("date_order", said.get("date_order"), DATE_ORDERS),
        no_header=bool(said.get("no_header")),
        is_checked=bool(said.get("check")),
        timezone=texts.get("timezone"),
    )
