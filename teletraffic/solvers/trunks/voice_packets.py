"""The bit rate of a voice call over IP, one way.

Each packet has the codec's payload for one packet time, and headers of a fixed size. The header sizes are those of
Cisco, "Voice Over IP - Per Call Bandwidth Consumption" (document 7934), with Ethernet's preamble and gap added.
"""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from teletraffic.errors import FieldError, InvalidInputError, listed, quoted
from teletraffic.quantities import units
from teletraffic.quantities.units import RATE, TIME, exact
from teletraffic.solvers.numerics.lattice import plain

_MILLISECOND = Fraction(1, 1000)
# Bytes of IP, UDP and RTP.
_IPV4 = 40
_IPV6 = 60
FRAMINGS = {"ip": 0, "ethernet": 18, "vlan": 18 + 4, "wire": 18 + 20}  # bytes below IP
_LOWEST_RATE = 1000  # bit/s; a lower number is a codec's name, or has lost its unit
_LONGEST_PACKET_TIME = 0.5


class Mode(NamedTuple):
    """A codec sends whole frames."""

    frame: Fraction  # in milliseconds
    bit_rate: Fraction


class Codec(NamedTuple):
    name: str
    modes: tuple[Mode, ...]  # the first whose frames fill the packet is used
    usual_packet_time: int = 20  # in milliseconds


def _frames(milliseconds: float, size: int) -> Mode:
    return Mode(exact(milliseconds), 8 * size / (exact(milliseconds) * _MILLISECOND))


CODECS = (
    Codec("G.711", (_frames(0.125, 1),)),
    Codec("G.722", (_frames(0.125, 1),)),
    Codec("G.726", (_frames(0.25, 1),)),
    Codec("G.728", (_frames(2.5, 5),), 30),
    Codec("G.729", (_frames(10, 10),)),
    Codec("G.723.1", (_frames(30, 24),), 30),
    Codec("iLBC", (_frames(20, 38), _frames(30, 50))),
)
_OTHER_NAMES = {
    **dict.fromkeys(("g711a", "g711u", "g711alaw", "g711ulaw", "alaw", "ulaw", "pcma", "pcmu"), "g711"),
    **dict.fromkeys(("g729a", "g729b", "g729ab"), "g729"),
    "g723": "g7231",
}


def _key(name: str) -> str:
    letters_and_digits = re.sub(r"[\s._-]", "", name.lower())
    return _OTHER_NAMES.get(letters_and_digits, letters_and_digits)


@lru_cache(maxsize=256)
def _codec(text: str) -> Codec:
    """A codec by its name, or by its bit rate."""
    for codec in CODECS:
        if _key(codec.name) == _key(text):
            return codec
    rate = units.parse(RATE, text) if units.split(text) else 0
    if not _LOWEST_RATE <= rate <= 1e12:
        names = listed(codec.name for codec in CODECS)
        raise InvalidInputError(f"{quoted(text)} is no known codec; choose from {names}, or give a rate like 24kbps")
    return Codec(f"{plain(exact(rate) / 1000)}kbps", (Mode(_MILLISECOND, exact(rate)),))


def name_of(given: object) -> str:
    """The usual spelling of a codec."""
    return _codec(str(given).strip()).name


@lru_cache(maxsize=256)
def call_bandwidth(name: str, packet_time: float | None, framing: str, ipv6: bool, overhead: float) -> Fraction:
    """A call's bandwidth in bit/s. The packet time is in seconds, and the overhead in bytes a packet."""
    codec = _codec(name)
    if packet_time and packet_time > _LONGEST_PACKET_TIME:
        raise FieldError("packet_time", f"{TIME.show(packet_time)} is far too long; write it like 20ms")
    seconds = exact(packet_time) if packet_time else codec.usual_packet_time * _MILLISECOND
    mode = next((mode for mode in codec.modes if seconds % (mode.frame * _MILLISECOND) == 0), None)
    if mode is None:
        frames = " or ".join(f"{float(mode.frame):g} ms" for mode in codec.modes)
        raise FieldError("packet_time", f"{codec.name} sends whole frames of {frames}; give a multiple of that")
    headers = (_IPV6 if ipv6 else _IPV4) + FRAMINGS[framing] + exact(overhead)
    return mode.bit_rate + 8 * headers / seconds
