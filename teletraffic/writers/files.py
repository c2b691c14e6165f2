"""Output files that replace the old one only once they are complete."""

import io
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from teletraffic.errors import InvalidInputError, marked


def check_writable(name: str, path: str) -> None:
    """Refuses a hopeless path before any work is done."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise InvalidInputError(f"{marked(name)}: {path} is a folder; name a file")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise InvalidInputError(f"{marked(name)}: cannot write {path}, as its folder does not exist; create it first")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InvalidInputError(f"{marked(name)}: cannot write {path}: permission denied; choose another place")


def _open_draft(draft: str, final: str) -> IO[bytes]:
    """Opens a draft with the mode of the file that it will replace, from its first byte on."""
    if not os.path.exists(final):
        return open(draft, "xb")
    file = open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600))  # noqa: SIM115
    with suppress(OSError):  # a file system may have no modes
        shutil.copymode(final, draft)
    return file


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    is_device = os.path.exists(path) and not os.path.isfile(path)
    final = path if is_device else os.path.realpath(path)
    draft = final if is_device else os.path.join(os.path.dirname(final), f".teletraffic-{os.urandom(6).hex()}.tmp")
    try:
        with open(final, "wb") if is_device else _open_draft(draft, final) as file:
            yield file
        if not is_device:
            os.replace(draft, final)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InvalidInputError(
            f"cannot write {path}: {error.strerror}; close it elsewhere, or choose another place"
        ) from None
    finally:
        if not is_device:
            with suppress(OSError):
                os.remove(draft)


def write_whole(path: str, make: Callable[[IO[bytes]], None]) -> None:
    """Writes what is first made in memory. A library that meets a full disk half way may fail in its own clean-up."""
    content = io.BytesIO()
    make(content)
    with replacing(path) as file:
        file.write(content.getbuffer())
