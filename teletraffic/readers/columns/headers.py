"""Which column holds which input, and in what unit."""

import enum
import math
import re
import unicodedata
from collections.abc import Collection, Mapping

from teletraffic.errors import InvalidInputError, listed, quoted, unknown
from teletraffic.quantities.specs import GIVES_TRAFFIC, TARGET_GROUP, Spec
from teletraffic.readers.files.options import column_number
from teletraffic.readers.files.tables import Grid, Match

Wanted = Mapping[str, Spec | None]  # inputs by name; None for one that is text
Synonyms = Mapping[str, tuple[str, ...]]

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.*?)(?:[\s_]+in[\s_]+|[\s_,]+|\s*/\s*|(?=%))([^\s_,]+)")
_NOT_UNITS = ("avg", "average", "mean", "total", "count", "number", "#", "fraction", "hh:mm:ss", "h:mm:ss", "mm:ss", "")
_ZONE_OR_FORMAT = re.compile(r"(?:UTC|GMT).*|[A-Z]{2,3}T|(?i:local(?: time)?|[dmyhs/.: -]{5,})")
_NONE: Synonyms = {}
_SURELY_A_NAME = 1000  # a larger number, such as a year, is a header


class Rank(enum.IntEnum):
    """How surely a header names an input. Of several columns for one input, the lowest rank wins."""

    TARGET_NAME = enum.auto()
    OWN_NAME = enum.auto()
    SYNONYM = enum.auto()
    LAST_RESORT = enum.auto()


def _plain(header: str) -> str:
    return unicodedata.normalize("NFKC", header[:200]).strip()


def normal(header: str) -> str:
    return re.sub(r"[\s_.-]+", "_", _plain(header).casefold()).strip("_")


def words_of(header: str) -> set[str]:
    """The words of a header, whether spaces, signs or capitals part them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _plain(header))
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


def indices_by_name(grid: Grid) -> dict[str, int]:
    """The first column with each header, in its normal spelling."""
    return {normal(header): index for index, header in reversed(list(enumerate(grid.headers)))}


def _readings(header: str, spec: Spec | None) -> list[tuple[str, str | None]]:
    """The ways to take a header as a name and a unit. The unit is None where it is not one of this kind."""
    readings: list[tuple[str, str | None]] = [(normal(header), "")]
    for pattern in (_BRACKETED, _SUFFIXED):
        if parts := pattern.fullmatch(_plain(header)):
            if spec and spec.kind and parts[2] and spec.kind.factor(parts[2]):
                readings.append((normal(parts[1]), parts[2]))
            elif pattern is _BRACKETED:
                is_remark = parts[2].lower() in _NOT_UNITS or (spec is None and _ZONE_OR_FORMAT.fullmatch(parts[2]))
                readings.append((normal(parts[1]), "" if is_remark else None))
    return readings


def _index_of(grid: Grid, header: str, spec: Spec | None) -> int | None:
    """The column with a header as typed; else with that header and a unit; else with that number."""
    if not header:
        return None
    for depth in (1, None):
        for index, found in enumerate(grid.headers):
            if normal(header) in (reading for reading, _ in _readings(found, spec)[:depth]):
                return index
    number = column_number(header)
    return number - 1 if number and number <= len(grid.headers) else None


class Headers:
    """The names that a caller knows, with their common synonyms."""

    def __init__(
        self, wanted: Wanted, mapped: Mapping[str, str], synonyms: Synonyms = _NONE, last_resorts: Synonyms = _NONE
    ) -> None:
        self.wanted = wanted
        self.mapped = {name: header for name, header in mapped.items() if name in wanted}
        self._spellings: dict[str, tuple[str, Rank]] = {}
        for name, spec in wanted.items():
            ranked = {
                Rank.SYNONYM: (*(spec.aliases if spec else ()), *synonyms.get(name, ())),
                Rank.LAST_RESORT: (*(spec.last_resorts if spec else ()), *last_resorts.get(name, ())),
            }
            self._spellings |= {normal(other): (name, rank) for rank, others in ranked.items() for other in others}
        for name, spec in wanted.items():
            self._spellings[name] = name, Rank.OWN_NAME
            if spec and spec.is_target:
                self._spellings[f"target_{name}"] = name, Rank.TARGET_NAME
        # A column's number says nothing of where the header is: any cell may hold a 3.
        named = (part.strip() for header in self.mapped.values() for part in (header, *header.split("+")))
        self._mapped_headers = {normal(part) for part in named if (column_number(part) or math.inf) > _SURELY_A_NAME}

    def _identify(self, header: str) -> tuple[str, Rank, str | None] | None:
        for base, _ in _readings(header, None) + [
            (normal(parts[1]), "") for parts in [_SUFFIXED.fullmatch(_plain(header))] if parts
        ]:
            if base in self._spellings:
                name, rank = self._spellings[base]
                for reading, unit in _readings(header, self.wanted[name]):
                    if reading == base:
                        return name, rank, unit
        return None

    def rank(self, header: str) -> Rank | None:
        identity = self._identify(header)
        return identity[1] if identity else None

    def candidates(self, grid: Grid, name: str) -> list[Match]:
        """Every column whose header could be an input, for a caller that chooses by their cells."""
        identities = ((index, self._identify(header)) for index, header in enumerate(grid.headers))
        return [Match(index, found[2] or "") for index, found in identities if found and found[0] == name]

    def recognise(self, cell: str) -> bool:
        return bool(cell) and (normal(cell) in self._mapped_headers or self._identify(cell) is not None)

    def _find_one(self, grid: Grid, name: str, header: str) -> Match | None:
        spec = self.wanted[name]
        index = _index_of(grid, header, spec)
        if index is None:
            return None
        units = [unit for _, unit in _readings(grid.headers[index], spec)]
        if spec and spec.kind and None in units:
            grid.options.remarks.warn(
                f"column {grid.headers[index]!r} names no known unit of {spec.kind.noun}, so its numbers are read as"
                " bare"
            )
        return Match(index, next(filter(None, units), ""))

    def _find_mapped(self, grid: Grid, name: str, header: str) -> Match | None:
        """The column with this header, or else the sum of those that it joins with plus signs."""
        whole, spec = self._find_one(grid, name, header), self.wanted[name]
        if whole or not (spec and spec.kind):
            return whole
        found = [self._find_one(grid, name, part.strip()) for part in header.split("+")]
        parts = [part for part in found if part]
        if len(parts) < len(found):
            return None
        if len({part.position for part in parts}) < len(parts):
            raise InvalidInputError(f"`columns` {name}: {quoted(header)} adds a column twice; name each once")
        return parts[0]._replace(added=tuple(parts[1:]))

    def _not_found(self, grid: Grid, name: str) -> InvalidInputError:
        parts = [part.strip() for part in self.mapped[name].split("+")]
        missing = next((part for part in parts if not self._find_one(grid, name, part)), self.mapped[name])
        if not grid.has_header or (column_number(missing) or math.inf) <= _SURELY_A_NAME:
            return InvalidInputError(
                f"`columns` {name}: {grid.name} has no column {quoted(missing)}; give a number from 1 to"
                f" {len(grid.headers)}"
            )
        return InvalidInputError(f"`columns` {name}: {grid.name} has an {unknown('header', missing, grid.headers)}")

    def match(
        self,
        grid: Grid,
        *,
        shared_mapping: bool = False,
        leave: Collection[str] = (),
        known: Collection[str] = (),
        incidental: Collection[str] = (),
    ) -> dict[str, Match]:
        """Each input's column, but for those to `leave` unless the user named them.

        With `shared_mapping`, a `columns` may be meant for another table. The `known` inputs need no column.
        The `incidental` ones get none where there is any doubt.
        """
        mapped = {name: self._find_mapped(grid, name, header) for name, header in self.mapped.items() if header}
        taken = {part.position for match in mapped.values() if match for part in match.parts}
        candidates: dict[str, list[tuple[int, Match]]] = {}
        unread: dict[str, str] = {}
        for index, header in enumerate(grid.headers):
            if index not in taken and (identity := self._identify(header)) and identity[0] not in leave:
                name, rank, unit = identity
                if unit is not None:
                    candidates.setdefault(name, []).append((rank, Match(index, unit)))
                else:
                    unread[name] = header
        for name in unread.keys() - {*self.mapped, *candidates, *known, *incidental}:
            grid.options.remarks.warn(
                f"column {unread[name]!r} is not read as {name}, since its bracket is no known unit; `columns` can"
                " name it"
            )
        matches = {name: match for name, match in mapped.items() if match}
        for name, match in mapped.items():
            if match is None and not (shared_mapping and name in candidates):
                raise self._not_found(grid, name)
        for name, ranked in candidates.items():
            if name in matches or self.mapped.get(name) == "":
                continue
            ranked.sort()
            if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
                if name in incidental:
                    continue
                first, second = (quoted(grid.headers[match.position]) for _, match in ranked[:2])
                raise InvalidInputError(
                    f"{grid.name}: both {first} and {second} could be {name}; rename one, or choose with `columns`"
                    f' {name}="HEADER"'
                )
            matches[name] = ranked[0][1]
        return matches

    def _is_plain(self, name: str) -> bool:
        """Whether an input is the traffic, the capacity or a target, which everybody expects a table to give."""
        spec = self.wanted[name]
        ways = [each.way for each in self.wanted.values() if each and each.way]
        is_of_a_way = any(name in (way.needs, way.partner) for way in ways if way.to == GIVES_TRAFFIC)
        return spec is None or bool(spec.way) or spec.group == TARGET_GROUP or is_of_a_way

    def note_reading(self, grid: Grid, matches: Mapping[str, Match], *, every_setting: bool = False) -> None:
        """Names the columns that were read by a synonym; and with `every_setting`, all that are not plain."""
        named = []
        for name, match in matches.items():
            header = grid.headers[match.position]
            is_synonym = self.rank(header) in (Rank.SYNONYM, Rank.LAST_RESORT)
            if name not in self.mapped and (is_synonym or (every_setting and not self._is_plain(name))):
                named.append(f"{header!r} as {name}")
        if named:
            grid.options.remarks.note(f"{grid.name}: read {', '.join(named)}")


def missing_column(grid: Grid, need: str, example: str, hint: str = "") -> InvalidInputError:
    found = listed(map(quoted, filter(None, grid.headers)), 20)
    hint = hint or f'name one with `columns` {example}="HEADER"'
    return InvalidInputError(f"{need}\n{grid.name} has the headers {found}; {hint}")
