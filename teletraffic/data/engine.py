"""The columnar engine, DuckDB, which reads and writes Parquet and scans large tables.

It is kept from all that it does by default beyond that: it loads no extension, spills nothing to disk and knows no
remote file system. It is never told a user's path, which it would take for a pattern or a URL, but only the number of
a file that is already open. No cell is ever part of a query, and a header only as the quoted name of a column that
is written.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO, Any

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}


class RefusedError(Exception):
    """The engine could not read a file. The message is its own."""


class Engine:
    def __init__(self) -> None:
        import duckdb

        self._error = duckdb.Error
        self._thread = ThreadPoolExecutor(1)
        self._connection = duckdb.connect(config=dict(_SETTINGS))
        self._connection.execute(
            "SET enable_progress_bar = false; SET disabled_filesystems = 'HTTPFileSystem,S3FileSystem'"
        )

    def _run(self, work: Callable[[], Any]) -> Any:
        """Runs the work in a thread of its own, since the engine may not look up for Ctrl-C until it has finished."""
        try:
            return self._thread.submit(work).result()
        except (RuntimeError, self._error) as error:
            if type(error).__name__ == "OutOfMemoryException":
                raise MemoryError from None
            raise RefusedError(str(error).partition("\n")[0]) from None

    def rows(self, query: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return list(self._run(lambda: self._connection.execute(query, parameters).fetchall()))

    def arrays(self, query: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """A NumPy array for each column."""
        return list(self._run(lambda: self._connection.execute(query, parameters).fetchnumpy()).values())

    def close(self) -> None:
        self._connection.interrupt()
        self._thread.shutdown()
        self._connection.close()


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def can_name_open_files() -> bool:
    return os.path.isdir("/dev/fd")


@contextmanager
def path_of(file: IO[bytes]) -> Iterator[str]:
    """A path by which the engine can read an open file. Where the system has none, it is that of a copy."""
    if can_name_open_files():
        file.flush()
        file.seek(0)
        yield f"/dev/fd/{file.fileno()}"
        return
    with tempfile.TemporaryDirectory(prefix="teletraffic-") as folder:
        with open(path := os.path.join(folder, "table"), "wb") as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
        yield path
