"""The columns of call records that come with no header row."""

import re
from collections.abc import Callable

from teletraffic.readers.cells import dates, stamps
from teletraffic.readers.files.tables import Rows, first_full_row, numbered_columns

_ASTERISK = (
    "accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec"
    " disposition amaflags"
)
_ASTERISK_CUSTOM = (  # as in the sample cdr_custom.conf
    "clid src dst dcontext channel dstchannel lastapp lastdata start answer end duration billsec disposition amaflags"
    " accountcode uniqueid userfield sequence"
)
_FREESWITCH = (
    "caller_id_name caller_id_number destination_number context start answer end duration billsec hangup_cause uuid"
    " bleg_uuid accountcode read_codec write_codec"
)
_FREESWITCH_AS_ASTERISK = (  # its template "asterisk"
    "accountcode caller_id_number destination_number context caller_id channel_name bridge_channel last_app last_arg"
    " start answer end duration billsec hangup_cause amaflags uuid userfield"
)
_DISPOSITION = re.compile("ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION|CANCEL", re.IGNORECASE)
_HANGUP_CAUSE = re.compile("[A-Z]+_[A-Z_]+")
_SECONDS = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
_LAYOUTS = (
    (_ASTERISK, "disposition", _DISPOSITION),
    (_ASTERISK_CUSTOM, "disposition", _DISPOSITION),
    (_FREESWITCH, "hangup_cause", _HANGUP_CAUSE),
    (_FREESWITCH_AS_ASTERISK, "hangup_cause", _HANGUP_CAUSE),
)


def _fits(row: list[str], names: list[str], outcome: str, pattern: re.Pattern[str]) -> bool:
    cells = dict(zip(names, row, strict=False))
    if not pattern.fullmatch(cells.get(outcome, "")):
        return False
    has_times = all(len(re.findall("[0-9]", cells[name])) >= 5 for name in ("start", "end"))
    return has_times and bool(_SECONDS.fullmatch(cells["duration"]))


def _optional_asterisk_columns(rows: Rows, width: int) -> list[str]:
    """cdr.conf turns on uniqueid, userfield and the last three, each on its own."""
    has_id = any(len(row) > 16 and re.search(r"[0-9]{9}\.[0-9]+$", row[16]) for row in rows)
    names = ["uniqueid"] if has_id else []
    if width - len(_ASTERISK.split()) - len(names) != 3:
        names.append("userfield")
    return [*names, "peeraccount", "linkedid", "sequence"]


def _switch_columns(rows: Rows) -> list[str] | None:
    width = max(map(len, rows))
    for layout, outcome, pattern in _LAYOUTS:
        names = layout.split()
        if sum(_fits(row, names, outcome, pattern) for row in rows) > len(rows) / 2:
            if layout is _ASTERISK:
                names += _optional_asterisk_columns(rows, width)
            return [*names, *(f"column_{number}" for number in range(len(names) + 1, width + 1))][:width]
    return None


def _holds_a_time(row: list[str]) -> bool:
    for stamp in filter(None, map(stamps.split, row)):
        if dates.readings(stamp.date) if stamp.date else stamp.clock is not None:
            return True
    return False


def headerless_columns(rows: Rows, recognise: Callable[[str], bool]) -> list[str] | None:
    """Names for the columns, or None if the records have a header."""
    rows = [[cell.strip() for cell in row] for row in rows if any(row)]
    without_times = (row for row in rows if not _holds_a_time(row))
    if any(sum(map(recognise, row)) > 1 for row in without_times):
        return None
    records = rows[first_full_row(rows) :]
    if names := _switch_columns(records):
        return names if re.search("[0-9]", "".join(records[0][names.index("start") :][:1])) else None
    return numbered_columns(rows) if _holds_a_time(records[0]) else None
