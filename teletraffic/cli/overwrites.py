"""Refuses an output that would replace an input and lose something in it."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from teletraffic.cli.options import Flags
from teletraffic.cli.spelling import flag
from teletraffic.errors import InvalidInputError
from teletraffic.readers.files.options import ReadOptions

if TYPE_CHECKING:
    from teletraffic.cli.output import Output
    from teletraffic.study.inputs.rows import InputTable

_OTHER_FILES = ("plot", "save", "map")


def _times_read(path: str, reading: ReadOptions) -> int:
    if not os.path.isfile(path):
        return 0
    status = os.stat(path)
    return sum(os.path.samestat(status, read) for read in reading.files_read)


def _refusal(name: str, path: str, lost: str) -> InvalidInputError:
    return InvalidInputError(f"{flag(name)} would replace the input {path}, and lose {lost}; name another file")


def _lost_by_output(output: "Output", table: "InputTable | None") -> str:
    """The answers to --input repeat its rows, so they may take its place."""
    if table is None or not table.grid.is_file(output.path or ""):
        return "what it holds"
    if output.get or output.pivots:
        return "its columns"
    if output.top:
        return "its other rows"
    return "the digits that a table for people rounds" if output.is_rounded else table.grid.rest


def _lost_by_save(flags: Flags, reading: ReadOptions) -> str:
    """A network file may be saved over itself, if it holds nothing but the network in TOML."""
    from teletraffic.readers.files import text
    from teletraffic.readers.kinds.networks import documents

    if flags.get("file", "-") == "-" or not os.path.samefile(flags["file"], flags["save"]):
        return "what it holds"
    return documents.beyond_plain_toml(text.read_document(flags["file"], reading._replace(files_read=[])))


def refuse_losses(flags: Flags, reading: ReadOptions, outputs: "Sequence[Output]", table: "InputTable | None") -> None:
    """Refuses an output that would replace an input and lose some of it. Call it once every input is open."""
    by_path = {output.path: output for output in outputs}
    paths = [("output", output.path) for output in outputs if output.path]
    paths += [(name, flags[name]) for name in _OTHER_FILES if flags.get(name, "-") != "-"]
    writers: dict[str, str] = {}
    for name, path in paths:
        other = writers.get(os.path.realpath(path))
        if other and (os.path.isfile(path) or not os.path.exists(path)):
            raise InvalidInputError(f"{flag(other)} and {flag(name)} would both write {path}; give each its own file")
        writers[os.path.realpath(path)] = name
        times_read = _times_read(path, reading)
        if not times_read:
            continue
        lost = "what it holds"
        if times_read == 1 and name in ("output", "save"):
            lost = _lost_by_output(by_path[path], table) if name == "output" else _lost_by_save(flags, reading)
        if lost:
            raise _refusal(name, path, lost)


def refuse_loss_of_failed_rows(path: str | None, reading: ReadOptions, first_failure: str) -> None:
    if path and _times_read(path, reading):
        error = _refusal("output", path, "the cells of the rows that have no answer")
        raise InvalidInputError(f"{error}\n{first_failure}")
