"""A table as JSON: an array with an object for each row, as this program writes it, or an object on each line."""

import io
from typing import IO

import orjson

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.readers.files import frames, text
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Grid

MAX_BYTES = 500 * 10**6


def grid_of(file: IO[bytes], name: str, options: ReadOptions) -> Grid:
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB for JSON; use CSV or Parquet")
    with text.as_text(file, name, text.encoding_of(file, name, options)) as characters:
        content = characters.read().lstrip("\ufeff \t\n")
    try:
        if content.startswith("["):
            rows = orjson.loads(content)
        else:
            rows = [orjson.loads(line) for line in content.split("\n") if line.strip()]
    except orjson.JSONDecodeError as error:
        if content.startswith("["):
            raise InvalidInputError(f"{name} is not valid JSON: {error}") from None
        rows = [None]
    if not all(isinstance(row, dict) and not any(map(_is_nested, row.values())) for row in rows):
        raise InvalidInputError(f"{name} is JSON, but no table; give an array with a flat object for each row")
    if not any(rows):
        raise InvalidInputError(f"{name} has no rows")
    return frames.frame_of(name, rows)._replace(first_row=1).grid(options)


def _is_nested(cell: object) -> bool:
    """A list of names is a route."""
    return isinstance(cell, dict) or (isinstance(cell, list) and any(isinstance(item, dict | list) for item in cell))
