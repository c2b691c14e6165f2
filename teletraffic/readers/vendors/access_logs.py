"""A web server's access log, in the common or the combined format. The bytes are those of a response's body."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

from teletraffic.data.months import MONTH_NUMBERS
from teletraffic.readers.vendors.declaration import Export, OwnSyntax

_REQUEST = (
    r'(\S+) \S+ [^\[\n]*\[([0-9]{2})/([A-Z][a-z]{2})/([0-9]{4}):([0-9:]{8}) ([+-][0-9]{4})\] "(?:[^"\\\n]|\\.)*"'
    r" ([0-9]{3}|-) ([0-9]+|-)"
)
_LAST_NUMBER = r'[" ] ?(?:\w+=)?([0-9]+(?:\.[0-9]+)?)\s*$'  # where a server is set to log how long a request took


def _rows(file: IO[str]) -> Iterator[Sequence[object]]:
    """A line that is no request is left with no time, and so is counted among the rows that are skipped."""
    yield ["request time", "client", "status", "response bytes", "last number"]
    for line in file:
        if request := re.search(_REQUEST, line):
            client, day, month, year, clock, offset, status, size = request.groups()
            yield [
                f"{year}-{MONTH_NUMBERS.get(month, 0):02}-{day}T{clock}{offset}",
                client,
                status,
                size.replace("-", "0"),
                "".join(re.findall(_LAST_NUMBER, line[request.end() :])),
            ]
        elif line.strip():
            yield ["", line[:80].strip(), "", "", ""]


EXPORTS = (
    Export(
        "a web server's access log",
        marks=("request time,response bytes",),
        columns={"start": "request time", "bytes": "response bytes"},
        syntax=OwnSyntax(rf"\A\s*(?:\S+ )?{_REQUEST}", _rows),
        rows_are_events=True,
    ),
)
