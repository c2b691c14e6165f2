"""Gzip files, unpacked within limits."""

import gzip
import zlib
from typing import IO

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.results import progress

MAX_BYTES = 50 * 10**9
MAX_RATIO = 200  # tables shrink some 5 to 30 times
_BYTES_AT_ANY_RATIO = 50 * 10**6
_BLOCK = 1 << 22


def unpack(file: IO[bytes], name: str, into: IO[bytes]) -> None:
    size = file.seek(0, 2)
    file.seek(0)
    try:
        with gzip.GzipFile(fileobj=file) as content, progress.task("unpacking", size) as task:
            while block := content.read(_BLOCK):
                into.write(block)
                task.done = file.tell()
                if into.tell() > min(MAX_BYTES, max(_BYTES_AT_ANY_RATIO, MAX_RATIO * task.done)):
                    raise LimitError(
                        f"{name} unpacks past the limit of {MAX_RATIO} times its size, or of {MAX_BYTES // 10**9} GB;"
                        " if it is a table, unpack it first"
                    )
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InvalidInputError(f"{name} is a gzip file that is damaged or cut short; fetch it again") from None
    into.seek(0)
