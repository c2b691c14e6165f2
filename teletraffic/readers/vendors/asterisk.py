"""Asterisk's call records: Master.csv, the sample of cdr_custom.conf, and tables with the same headers."""

import re
from collections.abc import Sequence

from teletraffic.readers.vendors.channel_names import read_channel
from teletraffic.readers.vendors.declaration import CallEnd, CallId, Export, Headerless

_MASTER = (
    "accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec"
    " disposition amaflags"
)
_CUSTOM = (
    "clid src dst dcontext channel dstchannel lastapp lastdata start answer end duration billsec disposition amaflags"
    " accountcode uniqueid userfield sequence"
)
_DISPOSITIONS = re.compile("ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION|CANCEL", re.IGNORECASE)
_CALLING = ("channel", "src_channel", "source_channel")
_CALLED = ("dstchannel", "dst_channel", "dest_channel", "destination_channel")
_WITHOUT_SERIAL = "[0-9]{10}"  # an id is a time and a serial number, as in 1778490580.12


def _optional_columns(rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """cdr.conf turns on uniqueid, userfield and the last three, each on its own."""
    fixed = len(_MASTER.split())
    has_id = any(len(row) > fixed and re.search(r"[0-9]{9}\.[0-9]+$", row[fixed]) for row in rows)
    names = ["uniqueid"] if has_id else []
    if width - fixed - len(names) != 3:
        names.append("userfield")
    return [*names, "peeraccount", "linkedid", "sequence"]


EXPORTS = (
    Export(
        "Asterisk",
        marks=("linkedid", "uniqueid", *_CALLING, *_CALLED),
        headerless=(
            Headerless(_MASTER, "disposition", _DISPOSITIONS, _optional_columns),
            Headerless(_CUSTOM, "disposition", _DISPOSITIONS),
        ),
        ids=(
            CallId("linkedid", rounded=_WITHOUT_SERIAL),
            CallId("uniqueid", names_a_leg=True, rounded=_WITHOUT_SERIAL),
            CallId("channel", names_a_leg=True, qualifiers=("start",), only_without_header=True),
        ),
        ends=(CallEnd(_CALLING, read_channel=read_channel), CallEnd(_CALLED, read_channel=read_channel)),
    ),
)
