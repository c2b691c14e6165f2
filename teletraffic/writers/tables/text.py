"""Machine-readable text at full precision: CSV and its kin, JSON, Markdown and bare values.

Numbers are spelt by orjson, which gives the shortest digits that read back the same, as `repr` does, but
many times faster and straight from an array.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import orjson

from teletraffic.results.cells import inert, visible
from teletraffic.results.tables import Sheet, Table, as_list
from teletraffic.writers.tables import views


class Dialect(NamedTuple):
    delimiter: str
    decimal: str = "."
    newline: str = "\n"
    mark: str = ""


DIALECTS = {"csv": Dialect(","), "tsv": Dialect("\t"), "csv-excel": Dialect(";", ",", "\r\n", "\ufeff")}


def _json(value: Any) -> bytes:
    # Asking for arrays makes orjson import NumPy, which a one-liner must not pay for.
    option = orjson.OPT_SERIALIZE_NUMPY if hasattr(value, "dtype") else 0
    return orjson.dumps(value, lambda other: other.item() if hasattr(other, "item") else float(other), option)


def _tidied(numbers: bytes) -> bytes:
    """JSON numbers, each followed by a comma, with no ".0" and nothing for a missing value."""
    return numbers.replace(b".0,", b",").replace(b"null", b"")


def _numbers(values: list[Any]) -> str:
    return _tidied(_json(values)[1:-1] + b",")[:-1].decode()


def plain(cell: Any) -> str:
    return cell if isinstance(cell, str) else _numbers([cell])


def _localised(numbers: str, dialect: Dialect) -> str:
    return (
        numbers.replace(",", dialect.delimiter).replace(".", dialect.decimal) if dialect.delimiter != "," else numbers
    )


def _quoted(cell: Any, dialect: Dialect) -> str:
    if not isinstance(cell, str):
        return _localised(plain(cell), dialect)
    text = inert(cell)
    return (
        '"' + text.replace('"', '""') + '"'
        if any(mark in text for mark in (dialect.delimiter, '"', "\n", "\r"))
        else text
    )


def _cells(column: list[Any], dialect: Dialect) -> list[str]:
    if column[0] is None and column.count(None) == len(column):
        return [""] * len(column)
    types = set(map(type, column))
    if not any(issubclass(kind, str) for kind in types):
        return _localised(_numbers(column), dialect).split(dialect.delimiter)
    if types == {str}:
        joined = "\0" + "\0".join(column)
        risky = (dialect.delimiter, '"', "\n", "\r", "\0=", "\0+", "\0-", "\0@", "\0\t", "\0 ")
        if not any(mark[-1] in joined and mark in joined for mark in risky):  # one character is found far sooner
            return column
    return [_quoted(cell, dialect) for cell in column]


def _treatment(column: Any) -> str:
    if not hasattr(column, "dtype") or column.dtype.kind not in "fi":
        return "cells"
    if column[0] == column[-1] and (column == column[0]).all():
        return "constant"
    return "fractions" if (abs(column - column.round()) > 0).all() else "numbers"


def _array_rows(columns: list[Any], dialect: Dialect, tidy: bool) -> list[str]:
    """Neighbouring arrays, spelt together: one flat list, in which the comma after each row becomes a line end."""
    import numpy as np

    flat = bytearray(_json(np.column_stack(columns).ravel()))
    flat[-1:] = b","
    flat = bytearray(_tidied(bytes(flat))) if tidy else flat
    characters = np.frombuffer(flat, np.uint8)
    characters[np.flatnonzero(characters == ord(","))[len(columns) - 1 :: len(columns)]] = ord("\n")
    return _localised(str(characters[1:-1].data, "ascii"), dialect).split("\n")


def _lines(chunk: Table, columns: list[str], dialect: Dialect) -> str:
    parts = []
    for treatment, neighbours in groupby((chunk[name] for name in columns), _treatment):
        run = list(neighbours)
        if treatment == "cells":
            parts += [_cells(as_list(column), dialect) for column in run]
        elif treatment == "constant":
            parts.append([_localised(_numbers([column[0] for column in run]), dialect)] * len(run[0]))
        else:
            parts.append(_array_rows(run, dialect, treatment == "numbers"))
    # One flat list, joined once, is quicker than a string for each row.
    pieces = ([dialect.delimiter] * (2 * len(parts) - 1) + [dialect.newline]) * len(parts[0])
    for index, part in enumerate(parts):
        pieces[2 * index :: 2 * len(parts)] = part
    return "".join(pieces)


def _filled(sheet: Sheet) -> Iterator[Table]:
    return (chunk for chunk in sheet.chunks if len(chunk[sheet.columns[0]]))


def delimited(sheet: Sheet, dialect: Dialect) -> Iterator[str]:
    yield dialect.mark + dialect.delimiter.join(_quoted(name, dialect) for name in sheet.columns) + dialect.newline
    for chunk in _filled(sheet):
        yield _lines(chunk, sheet.columns, dialect)


def _rows(sheet: Sheet) -> Iterator[Iterator[tuple[Any, ...]]]:
    return (zip(*(as_list(chunk[name]) for name in sheet.columns), strict=True) for chunk in _filled(sheet))


def json_array(sheet: Sheet) -> Iterator[str]:
    opening = "[\n  "
    for rows in _rows(sheet):
        objects = (_json(dict(zip(sheet.columns, row, strict=True))) for row in rows)
        yield opening + b",\n  ".join(objects).decode()
        opening = ",\n  "
    yield "[]\n" if opening.startswith("[") else "\n]\n"


def json_object(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Each table's rows under its name."""
    opening = "{\n"
    for sheet in sheets:
        yield f"{opening}{_json(sheet.name).decode()}: "
        *pieces, last = json_array(sheet)
        yield from (*pieces, last.rstrip())
        opening = ",\n"
    yield "\n}\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\|`*<\[~&]|(?<!\w)_|_(?!\w))", r"\\\1", visible(text))


def _markdown_line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(map(_markdown_text, cells)) + " |\n"


def markdown(sheet: Sheet) -> Iterator[str]:
    yield _markdown_line(sheet.columns) + "|" + "---|" * len(sheet.columns) + "\n"
    for rows in _rows(sheet):
        yield "".join(_markdown_line(map(plain, row)) for row in rows)


def rounded_markdown(sheet: Sheet) -> Iterator[str]:
    """Markdown for reading: with units, and with its numbers rounded and set to the right."""
    columns = views.readable(sheet)
    yield _markdown_line(column.heading for column in columns)
    yield "|" + "".join("---|" if column.is_text else "--:|" for column in columns) + "\n"
    yield from map(_markdown_line, zip(*(column.cells for column in columns), strict=True))


def titled_markdown(sheets: Sequence[Sheet], write: Callable[[Sheet], Iterator[str]]) -> Iterator[str]:
    for number, sheet in enumerate(sheets):
        yield "\n" * bool(number) + f"## {_markdown_text(sheet.name)}\n\n"
        yield from write(sheet)


def bare(sheet: Sheet) -> Iterator[str]:
    for rows in _rows(sheet):
        yield "".join("\t".join(visible(plain(cell)) for cell in row) + "\n" for row in rows)


def bare_cells(sheet: Sheet, dialect: Dialect) -> Iterator[str]:
    """Bare values, with their text quoted and guarded as in any other CSV."""
    for rows in _rows(sheet):
        cells = ((_quoted(cell, dialect) if isinstance(cell, str) else plain(cell) for cell in row) for row in rows)
        yield "".join(dialect.delimiter.join(row) + "\n" for row in cells)
