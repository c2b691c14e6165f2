"""What a reader looks for in a table, and the plain value that says what each column was found to mean."""

import enum
from collections.abc import Collection, Iterator, Mapping, Set
from typing import NamedTuple

from teletraffic.errors import listed, quoted
from teletraffic.quantities.specs import GIVES_TRAFFIC, TARGET_GROUP, Spec
from teletraffic.quantities.units import Kind
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.columns.vocabulary import AN_HOUR, DAY_HEADERS, Names, normal, words_of
from teletraffic.readers.files.tables import Grid, Match, Reason
from teletraffic.readers.vendors.declaration import CallEnd, Export

TIME_ROLES = ("start", "time", "end", "date", "day")
CALL_ROLES = ("start", "end", "id", "date", "end_date", "answer", "wait", "outcome")


class RowsAre(enum.Enum):
    CALLS = enum.auto()
    COUNTERS = enum.auto()
    CELLS = enum.auto()  # the counters of radio cells
    FORECASTS = enum.auto()
    SCENARIOS = enum.auto()
    DEMANDS = enum.auto()  # traffic matrices, by period
    RECORDS = enum.auto()  # classes, links and the like


class Wanted(NamedTuple):
    """The roles that a reader looks for, each with its `Spec`, or with None if it is text."""

    rows_are: RowsAre
    specs: Mapping[str, Spec | None]
    names: Names = Names()
    only_if_named: Collection[str] = ()  # the roles that a header alone does not give
    incidental: Collection[str] = ()  # those that get no column where there is any doubt
    flagged: Set[str] = frozenset()  # those that the user gave otherwise
    lists: Collection[str] = ()  # the text roles to which several columns can each give an item
    results: Collection[str] = ()  # the headers by which a table is known as the same model's own output


class TimeColumn(NamedTuple):
    position: int
    form: TimeForm
    date: int | None = None  # the column with the dates of its times of day

    @property
    def has_dates(self) -> bool:
        return self.form.has_dates or self.date is not None


class TimeAxis(NamedTuple):
    """The columns that say when each row is, and for how long."""

    starts: tuple[TimeColumn, ...] = ()  # that which is taken, and then any others that hold times
    end: TimeColumn | None = None
    range: int | None = None  # a column such as 08:00-08:15
    lengths: tuple[Match, ...] = ()  # those that state a period's length; more than one is a doubt
    about_lengths: tuple[Match, ...] = ()  # all that are headed as if they did
    day: int | None = None  # a column of labels such as Mon
    is_stamped_at_end: bool = False
    doubt: str = ""  # why the start cannot be told

    @property
    def start(self) -> TimeColumn:
        return self.starts[0]

    def roles(self) -> dict[str, Match]:
        start = self.starts[0] if self.starts else None
        positions = {
            "start": start and start.position,
            "date": start and start.date,
            "end": self.end and self.end.position,
            "end_date": self.end and self.end.date,
            "day": self.day,
            "interval": self.range,
        }
        found = {role: Match(at) for role, at in positions.items() if isinstance(at, int)}
        return found | ({"interval": self.lengths[0]} if self.lengths else {})


class Counted(NamedTuple):
    """What counters count: in one column or sum of columns, or in a column for each group."""

    role: str | None  # traffic, calls or bytes; None if the table does not say
    kind: Kind | None  # of the numbers' unit
    series: tuple[tuple[str, Match], ...]  # each with its group's name, which is empty if there is one


class IdColumn(NamedTuple):
    """One way to name a call: a column of ids, and others that must agree too."""

    position: int
    qualifiers: tuple[int, ...] = ()
    rounded: str = ""  # a pattern for what a spreadsheet leaves of these ids, besides what it does to any long number
    is_trusted: bool = False  # a switch's own, which many rows may rightly share


class EndColumn(NamedTuple):
    """The columns of one end of the calls."""

    declared: CallEnd
    device: int
    leg: int | None


class CallColumns(NamedTuple):
    """How the rows of call records join into calls, and where those hold channels."""

    ids: tuple[IdColumn, ...] = ()  # the best first
    other_leg: int | None = None  # a column with the id of the leg that a row is bridged to
    mirrored: tuple[int, int] | None = None  # a leg's channel and the other leg's, if those alone pair them
    legs_overlap: bool = True  # if not, rows of one call that overlap are the parties to a conference
    ends: tuple[EndColumn, ...] = ()


class Meaning(NamedTuple):
    """One column, and why it is read so."""

    header: str
    role: str  # empty if it is not read
    unit: str
    reason: str


class Schema(NamedTuple):
    """What each column of a table means. Every kind of table is read from this, and every note worded from it."""

    wanted: Wanted
    headers: tuple[str, ...]
    inputs: Mapping[str, Match]  # by role, as the headers or the user name them
    unread: Mapping[int, str] = {}  # why a column whose header is known is not read
    by: tuple[int | None, ...] = ()  # the columns that tell groups apart; None is a call's trunk
    time: TimeAxis = TimeAxis()
    counted: Counted | None = None
    calls: CallColumns = CallColumns()
    exports: tuple[Export, ...] = ()  # the known exports that its headers tell
    is_own_output: bool = False
    by_weekday: bool = False  # whether the groups are split by that too, though no column has it

    @property
    def groups_are_days(self) -> bool:
        """Whether each group is of only some days of the week."""
        return self.by_weekday or any(at is not None and normal(self.headers[at]) in DAY_HEADERS for at in self.by)

    def header(self, role: str) -> str:
        return self.headers[self.inputs[role].position]

    @property
    def column_of_calls(self) -> Match | None:
        return next((match for role, match in self._roles() if role == "calls"), None)

    @property
    def has_calls_an_hour(self) -> bool:
        """Whether its calls are a rate, as under BHCA, whatever the length of a row's period."""
        match = self.column_of_calls
        return match is not None and bool(words_of(self.headers[match.position]) & AN_HOUR)

    def without(self, roles: Collection[str], why: str) -> "Schema":
        """The same, with the columns of some roles no longer read."""
        inputs = {role: match for role, match in self.inputs.items() if role not in roles}
        left = {match.position: why for role, match in self.inputs.items() if role in roles}
        return self._replace(inputs=inputs, unread={**self.unread, **left})

    def _roles(self) -> Iterator[tuple[str, Match]]:
        yield from self.inputs.items()
        yield from self.time.roles().items()
        yield from (("group", Match(at, reason=Reason.NAMED)) for at in self.by if at is not None)
        if self.counted:
            yield from ((self.counted.role or "value", match) for _, match in self.counted.series)
        yield from (("id", Match(each.position, reason=Reason.EXPORT)) for each in self.calls.ids)

    def meanings(self) -> list[Meaning]:
        """The meanings of all the columns, in their order."""
        found: dict[int, Meaning] = {}
        for role, match in self._roles():
            for part in match.parts:
                found.setdefault(
                    part.position, Meaning(self.headers[part.position], role, part.unit, match.reason.value)
                )
        return [
            found.get(at) or Meaning(header, "", "", self.unread.get(at, "its header is not known"))
            for at, header in enumerate(self.headers)
        ]

    def free(self) -> list[int]:
        """The positions of the columns that have no role."""
        return [at for at, meaning in enumerate(self.meanings()) if not meaning.role]

    def _is_plain(self, role: str) -> bool:
        """Whether an input is the traffic, the capacity or a target, which everybody expects a table to give."""
        spec = self.wanted.specs.get(role)
        ways = [each.way for each in self.wanted.specs.values() if each and each.way and each.way.to == GIVES_TRAFFIC]
        if spec is None or self.wanted.rows_are not in (RowsAre.SCENARIOS, RowsAre.FORECASTS):
            return True
        return bool(spec.way) or spec.group == TARGET_GROUP or any(role in (way.needs, way.partner) for way in ways)

    def note_unread(self, grid: Grid) -> None:
        """Names the columns that have no role, for a table whose columns do not pass through."""
        if unread := [quoted(self.headers[at]) for at in self.free() if self.headers[at]]:
            grid.options.remarks.note(f"{grid.name}: left out the columns {listed(unread)}")

    def note_reading(self, grid: Grid) -> None:
        """Names the columns that were read under another name, and those that shape the answer unexpectedly."""
        named = [
            f"{self.header(role)!r} as {role}"
            for role, match in self.inputs.items()
            if match.reason in (Reason.SYNONYM, Reason.LAST_RESORT, Reason.EXPORT)
            or (match.reason is not Reason.NAMED and not self._is_plain(role))
        ]
        if self.wanted.rows_are not in (RowsAre.RECORDS, RowsAre.DEMANDS):  # a unit may be for another of those
            for role in sorted(grid.options.units.keys() - {role for role, _ in self._roles()}):
                grid.options.remarks.warn(
                    f"`units` {role} has no effect, since no column of {grid.name} is read as that"
                )
        if named and grid.has_header:
            grid.options.remarks.note(f"{grid.name}: read {', '.join(named)}")
