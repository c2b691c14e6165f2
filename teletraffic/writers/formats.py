"""The formats that tables are written in, and which one a file's name asks for."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.results import Sheet
from teletraffic.writers import text

FORMATS = ("table", "csv", "tsv", "json", "markdown", "csv-excel")
FOR_PEOPLE = ("table",)
WORKBOOK, PARQUET = "xlsx", "parquet"
BINARY = {WORKBOOK: "a workbook", PARQUET: "a Parquet file"}
PICTURES = ("png", "svg", "pdf")
EXTENSIONS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".md": "markdown",
    ".markdown": "markdown",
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


def pieces(sheet: Sheet, format: str) -> Iterable[str]:
    """One table in a format for machines, a part at a time."""
    if format in text.DIALECTS:
        return text.delimited(sheet, text.DIALECTS[format])
    return text.json_array(sheet) if format == "json" else text.markdown(sheet)


@contextmanager
def as_text(file: IO[bytes]) -> Iterator[IO[str]]:
    wrapper = io.TextIOWrapper(file, "utf-8", "replace", newline="")
    yield wrapper
    wrapper.detach()


def write(sheets: Sequence[Sheet], file: IO[bytes], format: str) -> None:
    """A workbook and a table for people hold all the sheets, and the other formats the first."""
    if format == WORKBOOK:
        from teletraffic.writers import xlsx

        xlsx.write(sheets, file)
        return
    if format == PARQUET:
        from teletraffic.writers import parquet

        parquet.write(sheets[0], file)
        return
    with as_text(file) as characters:
        if format == "table":
            from teletraffic.writers import terminal

            terminal.write(sheets, characters)
        else:
            characters.writelines(pieces(sheets[0], format))
