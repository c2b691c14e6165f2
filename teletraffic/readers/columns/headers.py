"""Which column holds which input, as far as the headers and the user say."""

import math
from collections.abc import Iterator, Mapping

from teletraffic.errors import InvalidInputError, listed, quoted, unknown
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import TIME
from teletraffic.readers.columns import units
from teletraffic.readers.columns.schema import RowsAre, Wanted
from teletraffic.readers.columns.vocabulary import RESOURCE_BLOCKS, normal, words_of
from teletraffic.readers.files.options import column_number
from teletraffic.readers.files.tables import Grid, Match, Reason
from teletraffic.readers.vendors.declaration import known_exports

_SURELY_A_NAME = 1000  # a larger number, such as a year, is a header
_SUREST_FIRST = (Reason.TARGET_NAME, Reason.OWN_NAME, Reason.SYNONYM, Reason.LAST_RESORT)


def positions_by_name(grid: Grid) -> dict[str, int]:
    """The first column with each header, in its normal spelling."""
    return {normal(header): position for position, header in reversed(list(enumerate(grid.headers)))}


def _numbered(grid: Grid, text: str) -> int | None:
    number = column_number(text)
    return number - 1 if number and number <= len(grid.headers) else None


def group_position(grid: Grid, name: str) -> int:
    """The position of a column which `by` names by its header or its number."""
    position = positions_by_name(grid).get(normal(name), _numbered(grid, name))
    if position is None:
        raise InvalidInputError(f"`by`: {grid.name} has an {unknown('column', name, filter(None, grid.headers))}")
    return position


def named_unit(grid: Grid, role: str, spec: Spec | None) -> str:
    """The unit that the user named for a role's column, if any. Raises if that is no unit of its kind."""
    unit = grid.options.units.get(role, "")
    if not unit or (spec and spec.factor(unit)):
        return unit
    if role in ("start", "end") and TIME.factor(unit):  # a trace may count its times from its own beginning
        return unit
    if not spec or not spec.kind:
        raise InvalidInputError(f"`units` {role}: it is no number, and has no unit; leave it out")
    raise InvalidInputError(
        f"`units` {role}: {quoted(unit)} is no unit of {spec.kind.noun}; take one as in {spec.kind.example}"
    )


def _is_a_number(text: str) -> bool:
    return (column_number(text) or math.inf) <= _SURELY_A_NAME


def _spellings(wanted: Wanted) -> Iterator[tuple[str, str, Reason]]:
    """Each header, with the role that it stands for. A later one outranks an earlier one of the same spelling."""
    for role, spec in wanted.specs.items():
        for header in (*(spec.aliases if spec else ()), *wanted.names.synonyms.get(role, ())):
            yield normal(header), role, Reason.SYNONYM
        for header in (*(spec.last_resorts if spec else ()), *wanted.names.last_resorts.get(role, ())):
            yield normal(header), role, Reason.LAST_RESORT
    for role, spec in wanted.specs.items():
        yield role, role, Reason.OWN_NAME
        if spec and spec.is_target:
            yield f"target_{role}", role, Reason.TARGET_NAME


class Headers:
    """The headers that a reader knows: those of the roles that it wants, and those that the user has named."""

    def __init__(self, wanted: Wanted, named: Mapping[str, str]) -> None:
        self.wanted = wanted
        self.named = {role: header for role, header in named.items() if role in wanted.specs}
        self._spellings = {header: (role, reason) for header, role, reason in _spellings(wanted)}
        parts = (part.strip() for header in self.named.values() for part in (header, *header.split("+")))
        declared = (header for each in known_exports() for role, header in each.columns.items() if role in wanted.specs)
        # A column's number says nothing of where the header is: any cell may hold a 3.
        self._others = {normal(header) for header in (*parts, *declared) if not _is_a_number(header)}

    def _identify(self, header: str) -> tuple[str, Reason, str | None] | None:
        """A header's role, the reason for that, and its unit, which is None if its bracket is no unit."""
        for stem in map(normal, units.stems(header)):
            if stem in self._spellings:
                role, reason = self._spellings[stem]
                for reading in units.readings(header, self.wanted.specs[role]):
                    if normal(reading.name) == stem:
                        return role, reason, reading.unit
        return None

    def recognise(self, cell: str) -> bool:
        """Whether a cell is a known header, by which a table's header row is found."""
        if self.wanted.rows_are is RowsAre.CELLS and words_of(cell) & RESOURCE_BLOCKS:  # no two vendors name them alike
            return True
        return bool(cell) and (normal(cell) in self._others or self._identify(cell) is not None)

    def candidates(self, grid: Grid, role: str) -> list[Match]:
        """Every column whose header could have a role, for a caller that chooses by their cells."""
        identities = ((position, self._identify(header)) for position, header in enumerate(grid.headers))
        matches = (Match(at, found[2] or "", reason=found[1]) for at, found in identities if found and found[0] == role)
        return [self._in_named_unit(grid, role, match) for match in matches]

    def _in_named_unit(self, grid: Grid, role: str, match: Match) -> Match:
        """A column in the unit that the user named for its role, which outranks its header's."""
        unit = named_unit(grid, role, self.wanted.specs[role])
        if not unit:
            return match
        return match._replace(unit=unit, added=tuple(part._replace(unit=unit) for part in match.added))

    def _position_of(self, grid: Grid, role: str, header: str) -> int | None:
        """The column with a header as typed; else with that header and a unit; else with that number."""
        for depth in (1, None):
            for position, found in enumerate(grid.headers):
                names = (normal(reading.name) for reading in units.readings(found, self.wanted.specs[role])[:depth])
                if normal(header) in names:
                    return position
        return _numbered(grid, header)

    def _one_named(self, grid: Grid, role: str, header: str) -> Match | None:
        spec = self.wanted.specs[role]
        position = self._position_of(grid, role, header) if header else None
        if position is None:
            return None
        found = [reading.unit for reading in units.readings(grid.headers[position], spec)]
        is_unit_unknown = None in found and role not in grid.options.units
        if spec and spec.kind and is_unit_unknown and not units.load_of_cells(grid.first_columns()[position]):
            grid.options.remarks.warn(
                f"column {grid.headers[position]!r} names no known unit of {spec.kind.noun}, so its numbers are read as"
                f" bare; `units` {role}=UNIT names one"
            )
        return Match(position, next(filter(None, found), ""), reason=Reason.NAMED)

    def _named(self, grid: Grid, role: str, header: str) -> Match | None:
        """The column with this header, or else the sum of those that it joins with plus signs."""
        whole = self._one_named(grid, role, header)
        spec = self.wanted.specs[role]
        if whole or not ((spec and spec.kind) or role in self.wanted.lists):
            return whole
        found = [self._one_named(grid, role, part.strip()) for part in header.split("+")]
        parts = [part for part in found if part]
        if len(parts) < len(found):
            return None
        if len({part.position for part in parts}) < len(parts):
            raise InvalidInputError(f"`columns` {role}: {quoted(header)} adds a column twice; name each once")
        return parts[0]._replace(added=tuple(parts[1:]))

    def _not_found(self, grid: Grid, role: str) -> InvalidInputError:
        parts = [part.strip() for part in self.named[role].split("+")]
        missing = next((part for part in parts if not self._one_named(grid, role, part)), self.named[role])
        if not grid.has_header or _is_a_number(missing):
            return InvalidInputError(
                f"`columns` {role}: {grid.name} has no column {quoted(missing)}; give a number from 1 to"
                f" {len(grid.headers)}"
            )
        return InvalidInputError(f"`columns` {role}: {grid.name} has an {unknown('header', missing, grid.headers)}")

    def _headed(self, grid: Grid, settled: Mapping[str, Match]) -> dict[str, list[Match]]:
        """For each role, the other columns whose headers could give it, the surest first."""
        taken = {part.position for match in settled.values() for part in match.parts}
        headed: dict[str, list[Match]] = {}
        with_odd_units = {}
        for position, header in enumerate(grid.headers):
            identity = None if position in taken else self._identify(header)
            if identity is None or identity[0] in self.wanted.only_if_named:
                continue
            role, reason, unit = identity
            if unit is None and role not in grid.options.units:
                with_odd_units[role] = header
            else:
                headed.setdefault(role, []).append(Match(position, unit or "", reason=reason))
        not_missed = {*self.named, *settled, *headed, *self.wanted.flagged, *self.wanted.incidental}
        for role in sorted(with_odd_units.keys() - not_missed):
            grid.options.remarks.warn(
                f"column {with_odd_units[role]!r} is not read as {role}, since its bracket is no known unit; `columns`"
                " can name it"
            )
        return {
            role: sorted(found, key=lambda each: _SUREST_FIRST.index(each.reason)) for role, found in headed.items()
        }

    def match(self, grid: Grid, declared: Mapping[str, Match]) -> dict[str, Match]:
        """Each role's column: that which the user names, or else that which is `declared`, or else by its header."""
        named = {role: self._named(grid, role, header) for role, header in self.named.items() if header}
        matches = {role: match for role, match in named.items() if match}
        taken = {part.position for match in matches.values() for part in match.parts}
        matches |= {
            role: match for role, match in declared.items() if role not in self.named and match.position not in taken
        }
        headed = self._headed(grid, matches)
        may_be_for_another_table = self.wanted.rows_are in (RowsAre.RECORDS, RowsAre.DEMANDS)
        for role in sorted(named.keys() - matches.keys()):
            if not (may_be_for_another_table and role in headed):
                raise self._not_found(grid, role)
        for role, (surest, *others) in headed.items():
            if role in matches or self.named.get(role) == "":
                continue
            if not others or others[0].reason is not surest.reason:
                matches[role] = surest
            elif role not in self.wanted.incidental:
                first, second = (quoted(grid.headers[each.position]) for each in (surest, others[0]))
                raise InvalidInputError(
                    f"{grid.name}: both {first} and {second} could be {role}; rename one, or choose with `columns`"
                    f' {role}="HEADER"'
                )
        return {role: self._in_named_unit(grid, role, match) for role, match in matches.items()}


def missing_column(grid: Grid, need: str, role: str = "", hint: str = "") -> InvalidInputError:
    """The error for a table that lacks a column, with its headers and how to name one."""
    found = listed(map(quoted, filter(None, grid.headers)), 20)
    hint = hint or f'name one with `columns` {role}="HEADER"'
    return InvalidInputError(f"{need}\n{grid.name} has the headers {found}; {hint}")
