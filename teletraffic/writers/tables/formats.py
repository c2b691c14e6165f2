"""The formats that tables are written in, and which one a file's name asks for."""

import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.results.about import About
from teletraffic.results.tables import Sheet
from teletraffic.writers.tables import text, views

FORMATS = ("table", "csv", "tsv", "json", "markdown", "csv-excel", "html")
ALL_TABLES = "all"
PAGE = "html"
FOR_PEOPLE = ("table", PAGE)
WORKBOOK = "xlsx"
PARQUET = "parquet"
BINARY = {WORKBOOK: "a workbook", PARQUET: "a Parquet file"}
PICTURES = ("png", "svg", "pdf")
EXTENSIONS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".md": "markdown",
    ".markdown": "markdown",
    ".html": PAGE,
    ".htm": PAGE,
    ".txt": "table",
    ".xlsx": WORKBOOK,
    ".parquet": PARQUET,
}


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def format_of(path: str, asked: str | None, field: str) -> str:
    """`field` is the input that gave the path, for the error."""
    extension = extension_of(path)
    by_extension = EXTENSIONS.get(extension)
    if by_extension in BINARY and asked:
        raise InvalidInputError(
            f"`format={asked}` cannot go into {BINARY[by_extension]}; leave it out, or name another `{field}`"
        )
    if extension and not by_extension and not asked:
        raise FieldError(
            field, f"the extension of {path} names no format; use {', '.join(EXTENSIONS)}, or add `format`"
        )
    return asked or by_extension or "csv"


class Form(NamedTuple):
    """A format, and how it is to be written."""

    format: str
    holds_all: bool = False  # every table, each under its name
    is_rounded: bool = False
    has_all_columns: bool = False

    def as_shown(self, sheets: list[Sheet], sorted_by: str | None = None) -> list[Sheet]:
        if self.format not in FOR_PEOPLE:
            return sheets
        return views.in_full(sheets) if self.has_all_columns else views.answer_first(sheets, sorted_by)

    def checked(self, all_tables: str) -> "Form":
        """`all_tables` is how they were asked for."""
        if self.holds_all and self.format in (*text.DIALECTS, PARQUET):
            raise InvalidInputError(
                f"{self.format} holds one table, so {all_tables} needs `format=json`, or a workbook"
            )
        if self.is_rounded and self.format not in (*FOR_PEOPLE, "markdown"):
            raise InvalidInputError(
                f"`rounded` is for Markdown, and {self.format} keeps every digit; add `format=markdown`"
            )
        return self


def pieces(sheets: Sequence[Sheet], form: Form) -> Iterable[str]:
    """CSV and its kin, JSON or Markdown, a part at a time."""
    if form.format in text.DIALECTS:
        return text.delimited(sheets[0], text.DIALECTS[form.format])
    if form.format == "json":
        return text.json_object(sheets) if form.holds_all else text.json_array(sheets[0])
    markdown = text.rounded_markdown if form.is_rounded else text.markdown
    return text.titled_markdown(sheets, markdown) if form.holds_all else markdown(sheets[0])


@contextmanager
def as_text(file: IO[bytes]) -> Iterator[IO[str]]:
    wrapper = io.TextIOWrapper(file, "utf-8", "replace", newline="")
    yield wrapper
    wrapper.detach()


def write(sheets: Sequence[Sheet], file: IO[bytes], form: Form, about: Callable[[], About]) -> None:
    """`about` is called once the sheets have been read, when all that there is to say is known."""
    format = form.format
    if format == WORKBOOK:
        from teletraffic.writers.tables import xlsx

        xlsx.write(sheets, file, about)
        return
    if format == PARQUET:
        from teletraffic.writers.tables import parquet

        parquet.write(sheets[0], file)
        return
    with as_text(file) as characters:
        if format == "table":
            from teletraffic.writers.tables import terminal

            terminal.write(sheets, characters)
        else:
            characters.writelines(pieces(sheets, form))
