"""What the engine computes of a column. It reads only the plainest cells itself, and hands back the others as text."""

from typing import NamedTuple

from teletraffic.data.engine import literal
from teletraffic.readers.scanning.blocks import Blur, Request, Spelling

_ISO = "'____-__-_____:__:__"
_RECENT = "BETWEEN TIMESTAMP '1971-01-01' AND TIMESTAMP '2199-01-01'"


class Scanned(NamedTuple):
    """Two expressions. A row has a text only where its value is not the whole of the cell."""

    value: str | None
    text: str | None


def value_or_text(value: str, cell: str) -> Scanned:
    return Scanned(value, f"CASE WHEN ({value}) IS NULL THEN {cell} END")


def seconds_of(timestamp: str, condition: str = "true") -> str:
    return f"CASE WHEN {condition} AND {timestamp} {_RECENT} THEN epoch_us({timestamp}) / 1e6 END"


def _to_the_hour(cell: str) -> Scanned:
    """The seconds past the hour, and the stamp without them, which leaves 24 texts a day for the calendar to read."""
    colon = f"strpos({cell}, ':')"
    has_seconds = f"regexp_matches({cell}, '^[^:]*[0-9]:[0-5][0-9]:[0-5][0-9]($|[^0-9:])')"
    minutes, seconds = (f"substr({cell}, {colon} + {place}, 2)::DOUBLE" for place in (1, 4))
    return Scanned(
        f"CASE WHEN {has_seconds} THEN 60 * {minutes} + {seconds} ELSE 0 END",
        f"CASE WHEN {has_seconds} THEN left({cell}, {colon}) || '00:00' || substr({cell}, {colon} + 6) ELSE {cell} END",
    )


def _times(cell: str, spelling: Spelling) -> Scanned:
    if spelling is Spelling.WITH_SECONDS:
        return _to_the_hour(cell)
    if spelling is Spelling.OTHER:
        return Scanned(None, cell)
    if spelling is Spelling.EPOCH:
        is_epoch = f"regexp_full_match({cell}, '[1-9][0-9]{{8,9}}(\\.[0-9]+)?|[1-9][0-9]{{12}}')"
        return value_or_text(f"CASE WHEN {is_epoch} THEN {cell}::DOUBLE END", cell)
    is_iso = f"{cell} LIKE {_ISO}'"
    if spelling is Spelling.ISO_FRACTIONAL:
        is_iso = f"({is_iso} OR {cell} LIKE {_ISO}._%' AND rtrim(substr({cell}, 21), '0123456789') = '')"
    return value_or_text(seconds_of(f"try_cast({cell} AS TIMESTAMP)", is_iso), cell)


def _numbers(cell: str, mark: str | None) -> Scanned:
    is_plain = f"NOT contains({cell}, '_')" + ("" if mark == "." else f" AND NOT contains({cell}, '.')")
    with_point = f"replace({cell}, ',', '.')" if mark == "," else cell
    return value_or_text(f"CASE WHEN {is_plain} THEN try_cast({with_point} AS DOUBLE) END", cell)


def hash_of(cell: str) -> str:
    """The engine's own gives one in 40 Asterisk ids a twin, as it mixes its words of eight bytes too little."""
    return f"(hash({cell}, 'four' || {cell}, reverse({cell})) >> 1)::BIGINT"


def _ids(cell: str, unreal: str) -> Scanned:
    doubtful = f"(?is){unreal}|[^!-~].*|.*[^!-~]"  # the last two may have spaces to be stripped
    return Scanned(hash_of(cell), f"CASE WHEN regexp_full_match({cell}, {literal(doubtful)}) THEN {cell} END")


def _blurred(cell: str, blur: Blur) -> str:
    if blur is Blur.SERIAL:
        has_serial = f"regexp_matches({cell}, '-[0-9a-f]{{8}}$')"
        return f"CASE WHEN {has_serial} THEN left({cell}, -8) || '00000000' ELSE {cell} END"
    if blur is Blur.TIME:
        is_time = f"strlen({cell}) > 8 AND {cell} >= '01' AND {cell} < ':' AND NOT starts_with({cell}, '1970-01-01')"
        return f"CASE WHEN {is_time} AND NOT ends_with({cell}, ' ') THEN '1' ELSE {cell} END"
    return cell


def of_text(request: Request, detail: object, cell: str) -> Scanned:
    """`cell` is the expression for the column's text, which is never NULL."""
    if request.what == "overfull":
        return Scanned(None, f"nullif({cell}, '')")
    if request.what == "numbers":
        return _numbers(cell, detail if isinstance(detail, str) else None)
    if isinstance(detail, Spelling):
        return _times(cell, detail)
    if isinstance(request.variant, Blur):
        return Scanned(None, _blurred(cell, request.variant))
    return _ids(cell, request.variant)
