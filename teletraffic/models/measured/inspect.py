"""What a file is, how each of its columns would be read, and a command that runs on it."""

import shlex
from collections.abc import Iterator

from pydantic import Field, InstanceOf

from teletraffic.data.measured import Inspected
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.quantities.units import COUNT, TIME
from teletraffic.results.columns import Column, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import Layout
from teletraffic.results.tables import Report, from_rows

_FILE = "FILE"
_SERVICE_LEVEL = "--service-level 80/20"
_COMMANDS = {
    "call records": "busy-hour FILE",
    "arrivals": "busy-hour FILE",
    "counters": "busy-hour FILE",
    "counts of calls": "busy-hour FILE",
    "network": "link-load FILE",
    "links": "link-load --links FILE --classes DEMANDS",
    "classes": "link-load --links LINKS --classes FILE",
    "traffic matrix": "link-load --links LINKS --matrix FILE",
    "traffic by period": "link-load --links LINKS --periods FILE",
}
_OF_A_CENTRE = {"servers", "service_level", "mean_wait", "patience", "shrinkage", "wrap_up"}


class Inspect(Problem):
    """What a file is and how it would be read. Nothing is computed from it."""

    FILE_KIND = FileKind.ANY
    TAKES_ROWS = False
    TABLES = (Layout("columns", headline="role", keys=("column",)), Layout("summary", headline="kind"))
    COLUMNS = (
        *map(Column, ("column", "role", "unit", "example", "why")),
        *further(None, "format", "sheet", "kind", "first", "last", "command"),
        *further(COUNT, "rows"),
        *further(TIME, "period"),
    )

    measured: InstanceOf[Inspected] = Field(exclude=True)

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return [Sentence(f"Read it with: {command}") for command in case.tables["summary"]["command"] if command]

    def _for_scenarios(self) -> str:
        roles = {column.role for column in self.measured.found.columns}
        if roles & _OF_A_CENTRE:
            return "erlang-c --input FILE" + ("" if "service_level" in roles else f" {_SERVICE_LEVEL}")
        return "erlang-b --input FILE" + ("" if "blocking" in roles else " --blocking 1%")

    def _words(self) -> Iterator[str]:
        """The command is a cell of the answer, and no message, so its flags are spelt here."""
        path, found, said = self.measured
        yield "teletraffic"
        yield from (
            path if word == _FILE else word for word in (_COMMANDS.get(found.kind) or self._for_scenarios()).split()
        )
        for name, value in (*said, *found.needs):
            yield from filter(None, ("--" + name.replace("_", "-"), value))

    def solve(self) -> Report:
        found = self.measured.found
        columns = [{name: cell or None for name, cell in column._asdict().items()} for column in found.columns]
        names = ("format", "sheet", "kind", "rows", "period", "first", "last")
        summary = {name: getattr(found, name) for name in names} | {"command": shlex.join(self._words())}
        return Report({"columns": from_rows(columns), "summary": from_rows([summary])})
