"""Which columns of a radio cell's counters hold its load, its users' throughput and its traffic.

No two vendors name them alike, so they are told by the words of their headers.
"""

import re
from collections.abc import Iterator, Mapping

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.units import BYTE_COUNT, RATE, kind_of_load
from teletraffic.readers.columns import units, vocabulary
from teletraffic.readers.columns.counted import holds_numbers
from teletraffic.readers.columns.headers import Headers, missing_column
from teletraffic.readers.columns.vocabulary import DOWNLINK, UPLINK, words_of
from teletraffic.readers.files.tables import Columns, Grid, Match, Reason

ROLES = ("utilization", "throughput", "bytes", "traffic", "availability", "blocks")
_UNIT_EXAMPLES = {"throughput": "Mbit/s", "bytes": "MB", "traffic": "Mbit/s"}
_SURE_WORDS = {"utilization": vocabulary.UTILIZATION, "throughput": vocabulary.A_USER}


def _role_of(header: str, cells: Columns, position: int) -> str | None:
    words = words_of(header)
    kind = units.as_load(header).kind or units.load_of_cells(cells[position])
    if words & vocabulary.NOT_OF_USER_DATA:
        return None
    if words & vocabulary.AVAILABILITY:
        return "blocks" if words & vocabulary.RESOURCE_BLOCKS else "availability"
    if words & vocabulary.THROUGHPUT and kind is not BYTE_COUNT:
        return "throughput" if words & vocabulary.A_USER or "cell" not in words else None
    if words & vocabulary.RESOURCE_BLOCKS or (words & vocabulary.UTILIZATION and not kind):
        return "utilization"
    if words & vocabulary.DATA_VOLUME or kind is BYTE_COUNT:
        return "traffic" if kind is RATE else "bytes"
    return "traffic" if "traffic" in words and kind in (RATE, None) else None


def _surest(grid: Grid, role: str, positions: list[int], own: frozenset[str], other: frozenset[str]) -> list[int]:
    """Each of these signs narrows the choice, where some column has it."""
    for sign in (own, _SURE_WORDS.get(role, frozenset())):
        positions = [at for at in positions if words_of(grid.headers[at]) & sign] or positions
    return [at for at in positions if not words_of(grid.headers[at]) & other] or positions


def _by_words(
    grid: Grid, columns: Columns, named: Mapping[str, Match], declined: set[str]
) -> Iterator[tuple[str, int]]:
    is_uplink = any(words_of(grid.headers[match.position]) & UPLINK for match in named.values())
    own, other = (UPLINK, DOWNLINK) if is_uplink else (DOWNLINK, UPLINK)
    taken = {part.position for match in named.values() for part in match.parts}
    roles = {at: _role_of(header, columns, at) for at, header in enumerate(grid.headers) if at not in taken}
    roles = {at: role for at, role in roles.items() if role and _has_figures(columns, at)}
    opposite = {at for at in roles if words_of(grid.headers[at]) & other and not words_of(grid.headers[at]) & own}
    if opposite and not named and not any(words_of(grid.headers[at]) & own for at in roles):
        opposite = set()  # there is only the uplink
    if opposite and not is_uplink:
        grid.options.remarks.note(
            "this is the downlink; for the uplink, name its load with `columns` utilization=HEADER"
        )
    for role in (role for role in ROLES if role not in named and role not in declined):
        positions = _surest(grid, role, [at for at in roles if roles[at] == role and at not in opposite], own, other)
        if positions[1:] and role not in ("availability", "blocks"):
            raise InvalidInputError(
                f"{grid.name}: any of {listed(quoted(grid.headers[at]) for at in positions)} could be the {role};"
                f" name one with `columns` {role}=HEADER"
            )
        if positions:
            yield role, positions[0]
            declined |= {"traffic"} if role == "bytes" else set()


def _has_figures(columns: Columns, position: int) -> bool:
    return holds_numbers([cell.rstrip("% kKMGTBbitps/") for cell in columns[position]])


def _unit_in(header: str) -> str | None:
    """A unit may stand anywhere among a vendor's words, as in DL_GB_Volume."""
    words = (word for word in re.split(r"[\s_()\[\],]+", header) if len(word) > 1 and kind_of_load(word))
    return units.as_load(header).unit or next(words, None)


def _with_unit(grid: Grid, role: str, match: Match) -> Match:
    def unit_of(part: Match) -> str:
        header = grid.headers[part.position]
        in_header = _unit_in(header) if role in _UNIT_EXAMPLES else "%" * ("%" in header)
        return part.unit or in_header or ""

    first, *added = (part._replace(unit=unit_of(part)) for part in match.parts)
    return first._replace(added=tuple(added))


def _require_units(grid: Grid, columns: Columns, inputs: Mapping[str, Match]) -> None:
    """Vendors count in bytes, MB or GB, and in kbit/s or Mbit/s."""
    bare = [
        role
        for role, match in inputs.items()
        if role in _UNIT_EXAMPLES
        and not (match.unit or units.load_of_cells(columns[match.position]))
        and not (role == "bytes" and words_of(grid.headers[match.position]) & vocabulary.BYTES)
    ]
    if bare:
        headers = " and ".join(quoted(grid.headers[inputs[role].position]) for role in bare)
        flags = " ".join(f"`units` {role}={_UNIT_EXAMPLES[role]}" for role in bare)
        raise InvalidInputError(f"{grid.name} names no unit for {headers}; give what they are in, as in {flags}")


def _counts_blocks(grid: Grid, columns: Columns, load: Match) -> bool:
    """Whether a load is a number of resource blocks, rather than a share of them."""
    words = words_of(grid.headers[load.position])
    is_share = load.unit or words & vocabulary.A_SHARE or any("%" in cell for cell in columns[load.position])
    return bool(words & vocabulary.RESOURCE_BLOCKS and words & vocabulary.A_COUNT and not is_share)


def inputs_of(grid: Grid, columns: Columns, headers: Headers) -> dict[str, Match]:
    """The columns that the user names, and the others of the same direction. Raises where one is in doubt."""
    named = {role: match for role, match in headers.match(grid, {}).items() if role in ROLES}
    declined = {*headers.named, *(["bytes", "traffic"] if named.keys() & {"bytes", "traffic"} else [])}
    found = {role: Match(at, reason=Reason.SYNONYM) for role, at in _by_words(grid, columns, named, declined)}
    inputs = headers.match(grid, found)
    inputs |= {role: _with_unit(grid, role, match) for role, match in inputs.items() if role in ROLES}
    if "utilization" not in inputs:
        raise missing_column(grid, "there is no column for the share of resource blocks in use", "utilization")
    if "blocks" not in named and not _counts_blocks(grid, columns, inputs["utilization"]):
        inputs.pop("blocks", None)
    elif "blocks" not in inputs:
        raise InvalidInputError(
            f"{grid.name}: {quoted(grid.headers[inputs['utilization'].position])} seems to count resource blocks, so it"
            " is no share; name those available with `columns` blocks=HEADER, or give `units` utilization=%"
        )
    if not inputs.keys() & _UNIT_EXAMPLES.keys():
        raise missing_column(grid, "there is no column for a user's throughput, nor for the bytes", "throughput")
    if {"bytes", "traffic"} <= inputs.keys():
        raise InvalidInputError("`columns` names both bytes and traffic; keep one")
    _require_units(grid, columns, inputs)
    return inputs
