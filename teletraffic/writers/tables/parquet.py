"""A table as a Parquet file. Each column gets the narrowest type that holds all its cells."""

import os
import shutil
import tempfile
from contextlib import closing
from typing import IO, Any

import orjson

from teletraffic.data import engine
from teletraffic.data.engine import Engine, RefusedError
from teletraffic.results.tables import Sheet, as_list


def _plain(cell: Any) -> Any:
    return cell.item() if hasattr(cell, "item") else float(cell)


def _type_of(seen: set[type], is_measured: bool) -> str:
    names = {kind.__name__ for kind in seen} - {"NoneType"}
    if any(issubclass(kind, str) for kind in seen) or not (names or is_measured):
        return "VARCHAR"
    if names and names <= {"bool", "bool_"}:
        return "BOOLEAN"
    return "BIGINT" if names and names <= {"int", "int64"} else "DOUBLE"


def _distinct(columns: list[str]) -> list[str]:
    """The engine takes names that differ only in case for the same. The later column, a result, keeps its own."""
    names: dict[str, str] = {}
    for column in reversed(columns):
        name = column.replace("\0", "") or "column"
        while name.lower() in names:
            name = f"input_{name}"
        names[name.lower()] = name
    return list(names.values())[::-1]


def _spool(sheet: Sheet, path: str) -> list[str]:
    """Writes the rows as lines of JSON, and returns the columns' types."""
    keys = [f"c{index}" for index in range(len(sheet.columns))]
    seen: list[set[type]] = [set() for _ in keys]
    with open(path, "wb") as file:
        for chunk in sheet.chunks:
            columns = [as_list(chunk[name]) for name in sheet.columns]
            for types, cells in zip(seen, columns, strict=True):
                types.update(map(type, cells))
            rows = (dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True))
            file.writelines(orjson.dumps(row, _plain, orjson.OPT_APPEND_NEWLINE) for row in rows)
    return [_type_of(types, name in sheet.kinds) for name, types in zip(sheet.columns, seen, strict=True)]


def write(sheet: Sheet, file: IO[bytes]) -> None:
    with tempfile.TemporaryDirectory(prefix="teletraffic-") as folder, closing(Engine()) as writer:
        rows = os.path.join(folder, "rows")
        table = os.path.join(folder, "table")
        types = ", ".join(f"c{index}: '{kind}'" for index, kind in enumerate(_spool(sheet, rows)))
        named = ", ".join(
            f"c{index} AS {engine.identifier(name)}" for index, name in enumerate(_distinct(sheet.columns))
        )
        with open(rows, "rb") as spool, engine.path_of(spool) as path:
            source = f"read_json({engine.literal(path)}, format = 'newline_delimited', columns = {{{types}}})"
            try:
                writer.rows(f"COPY (SELECT {named} FROM {source}) TO {engine.literal(table)} (FORMAT parquet)")
            except RefusedError as error:
                raise OSError(0, str(error)) from None
        with open(table, "rb") as finished:
            shutil.copyfileobj(finished, file)
