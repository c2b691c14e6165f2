"""FreeSWITCH's call records, in its templates "example" and "asterisk", or with the names of its variables."""

import re

from teletraffic.readers.vendors.channel_names import read_channel
from teletraffic.readers.vendors.declaration import CallEnd, CallId, Export, Headerless

_EXAMPLE = (
    "caller_id_name caller_id_number destination_number context start answer end duration billsec hangup_cause uuid"
    " bleg_uuid accountcode read_codec write_codec"
)
_LIKE_ASTERISK = (
    "accountcode caller_id_number destination_number context caller_id channel_name bridge_channel last_app last_arg"
    " start answer end duration billsec hangup_cause amaflags uuid userfield"
)
_HANGUP_CAUSES = re.compile("[A-Z]+_[A-Z_]+")

EXPORTS = (
    Export(
        "FreeSWITCH",
        marks=("uuid", "call_uuid", "start_stamp", "end_stamp", "answer_stamp", "channel_name", "bridge_channel"),
        columns={"start": "start_stamp", "end": "end_stamp", "answer": "answer_stamp"},
        headerless=(
            Headerless(_EXAMPLE, "hangup_cause", _HANGUP_CAUSES),
            Headerless(_LIKE_ASTERISK, "hangup_cause", _HANGUP_CAUSES),
        ),
        ids=(CallId("call_uuid"), CallId("uuid", names_a_leg=True, other_leg="bleg_uuid")),
        mirrored=("channel_name", "bridge_channel"),
        ends=(
            CallEnd(("channel_name",), read_channel=read_channel),
            CallEnd(("bridge_channel",), read_channel=read_channel),
        ),
    ),
)
