"""Channels as Asterisk and FreeSWITCH name them: a technology, a trunk, and then a serial number or an address."""

import re
from functools import lru_cache

from teletraffic.readers.vendors.declaration import Channel

_INSIDE_THE_SWITCH = re.compile(r"(?:Local|loopback|Message|Announcer|Recorder|Surrogate|CBAnn|CBRec)/|DAHDI/pseudo")
_NUMBERED = re.compile(r"(?!sofia/)(.+)-([0-9a-f]+)(?:;[12])?")
_NO_SPAN = re.compile(r"(DAHDI|Zap)/[0-9]+", re.IGNORECASE)
_SERIAL_DIGITS = 8  # so many make a channel's name unique; fewer are used again for the next call
_SPANLESS = (
    "channels such as DAHDI/5-1 do not name their span, so all of them are taken as one trunk, with any analogue"
    " extensions among them"
)


@lru_cache(maxsize=100_000)
def read_channel(name: str) -> Channel:
    """PJSIP/main is a trunk as it stands; DAHDI/i1/5550100 has its span first, and then the number dialled."""
    numbered = _NUMBERED.fullmatch(name)
    device = numbered[1] if numbered else name
    is_unique = numbered is not None and len(numbered[2]) == _SERIAL_DIGITS
    if _INSIDE_THE_SWITCH.match(device):
        return Channel("", is_unique)
    if spanless := _NO_SPAN.fullmatch(device):
        return Channel(spanless[1], is_unique, _SPANLESS)
    parts = device.split("/")
    return Channel("/".join(parts[: 3 if parts[1:2] == ["gateway"] else 2]), is_unique)
