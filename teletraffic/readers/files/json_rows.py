"""A table as JSON: an object for each row, in an array, on a line each, or in an array under some key."""

import io
import json
import re
from collections.abc import Iterator
from typing import IO, Any

import orjson

from teletraffic.errors import InvalidInputError, LimitError, listed, quoted
from teletraffic.readers.files import formats, frames, text
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Grid

MAX_BYTES = 500 * 10**6
_LONG_NUMBER = re.compile("[0-9]{19}")
_DEEPEST = 8


def grid_of(file: IO[bytes], name: str, options: ReadOptions) -> Grid:
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB for JSON; use CSV or Parquet")
    with text.as_text(file, name, text.encoding_of(file, name, options)) as characters:
        content = characters.read().lstrip("\ufeff \t\n")
    document = _parsed(content, name)
    rows = _rows_in(document, name, options)
    if not all(isinstance(row, dict) for row in rows):
        raise _no_table(name, "a list, but not of objects")
    if not any(rows):
        raise InvalidInputError(f"{name} has no rows")
    if any(isinstance(cell, dict | list) for row in rows for cell in row.values()):
        rows = [dict(_fields(row)) for row in rows]
    grid = frames.frame_of(name, rows)._replace(first_row=1).grid(options)
    grid.format = "JSON"
    if rows is not document:
        grid.rest = "the nesting of its fields"
    return grid


def _no_table(name: str, found: str) -> InvalidInputError:
    return InvalidInputError(f"{name} is JSON, but no table: it holds {found}; {formats.MAKE_A_TABLE}")


def _parsed(content: str, name: str) -> Any:
    """One document, or a list of those on its lines."""
    loads = json.loads if _LONG_NUMBER.search(content) else orjson.loads  # which would round it
    try:
        return loads(content)
    except (ValueError, RecursionError) as error:
        try:
            return [loads(line) for line in content.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            raise InvalidInputError(f"{name} is not valid JSON: {error}") from None


def _fields(row: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """A nested field is named by its path, as in to.name. A list of names is a route, and any other stays JSON."""
    for key, cell in row.items():
        if isinstance(cell, dict) and depth < _DEEPEST:
            yield from _fields(cell, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, json.dumps(cell) if _is_nested(cell) else cell


def _lists_in(document: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    """Each list of objects that is reached through objects alone, with its path."""
    for key, value in document.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            yield from _lists_in(value, f"{prefix}{key}.", depth + 1)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield prefix + key, value


def _rows_in(document: Any, name: str, options: ReadOptions) -> list[Any]:
    if isinstance(document, list):
        return document
    lists = dict(_lists_in(document))
    if not lists:
        if any(map(_is_nested, document.values())):
            raise _no_table(name, f"the keys {listed(map(quoted, document), 8)}, and no list of objects")
        return [document]
    key = options.sheet if options.sheet in lists or len(lists) > 1 else next(iter(lists))
    if key not in lists:
        raise InvalidInputError(f"{name} has the lists {listed(map(quoted, lists), 8)}; choose one with `sheet`")
    rows = lists[key]
    inner = next((path for row in rows[:1] for path, _ in _lists_in(row)), None)
    if inner and len(rows) == 1:
        raise _no_table(name, f"a list {quoted(inner)} within the list {quoted(key)}")
    options.remarks.note(f"{name}: the rows are those under {quoted(key)}")
    return rows


def _is_nested(cell: object) -> bool:
    return isinstance(cell, dict) or (isinstance(cell, list) and any(isinstance(item, dict | list) for item in cell))
