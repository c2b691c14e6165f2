"""Files that are no table as they stand, written out as one: an export's own syntax, or columns aligned by spaces."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from teletraffic.errors import InvalidInputError
from teletraffic.readers.files import text
from teletraffic.readers.files.layouts import Recognise
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.tables import Grid
from teletraffic.readers.vendors.declaration import Export, OwnSyntax, known_exports

_HEAD = 4000
_RULE = re.compile(r"[-=\s]*")


def _aligned_rows(file: IO[str]) -> Iterable[Sequence[str]]:
    """Columns are parted where every line has two spaces, so a cell may be empty or hold a space."""
    lines = [line.rstrip() for line in file if not _RULE.fullmatch(line)]
    filled = {
        found.start() + at for line in lines for found in re.finditer(r"\S+", line) for at in range(len(found[0]))
    }
    outline = "".join("x" if at in filled else " " for at in range(max(filled) + 1))
    spans = [slice(*column.span()) for column in re.finditer("x+(?: x+)*", outline)]
    if len(spans) != len(re.split(r"\s{2,}", lines[0].strip())):
        raise ValueError("its cells do not stand below their headers")
    return ([line[span].strip() for span in spans] for line in lines)


# No line has a delimiter, other than a comma between digits, and the first two have a gap of two spaces.
_ALIGNED = Export(
    "columns aligned by spaces",
    marks=(),
    syntax=OwnSyntax(r"\A(?![\s\S]*(?:[\t;|{<]|(?<![0-9]),|,(?![0-9])))(?:\s*+\S.*?  \S.*\n){2}", _aligned_rows),
)


def export_of(file: IO[bytes], options: ReadOptions) -> Export | None:
    """The export in whose own syntax a file is, if any."""
    if options.delimiter:
        return None
    file.seek(0)
    head = file.read(_HEAD).translate(None, b"\0\xef\xbb\xbf\xfe\xff").decode("latin-1")
    return next(
        (each for each in (*known_exports(), _ALIGNED) if each.syntax and re.search(each.syntax.mark, head)), None
    )


@contextmanager
def open_converted(
    export: Export, file: IO[bytes], name: str, options: ReadOptions, recognise: Recognise
) -> Iterator[Grid]:
    assert export.syntax
    with (
        tempfile.TemporaryFile() as table,
        text.as_text(file, name, text.encoding_of(file, name, options)) as characters,
    ):
        out = io.TextIOWrapper(table, "utf-8", "replace", newline="")
        try:
            csv.writer(out, delimiter="\t", lineterminator="\n").writerows(export.syntax.rows(characters))
        except (ValueError, LookupError, TypeError, AttributeError, SyntaxError) as error:
            raise InvalidInputError(
                f"{name} looks like {export.name}, but cannot be read so ({str(error)[:200]}); save it as CSV, or give"
                " `delimiter`"
            ) from None
        finally:
            out.detach()
        options.remarks.note(f"{name} is read as {export.name}")
        decimal = options.decimal if export is _ALIGNED else options.decimal or "."
        grid = Grid(table, name, options._replace(delimiter="\t", encoding="utf-8", decimal=decimal), recognise, None)
        grid.format = export.name
        grid.rest = "its layout"
        yield grid
