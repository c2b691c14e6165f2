"""A call's bandwidth, given by its codec."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Any

from teletraffic.models.core.records import Validated
from teletraffic.quantities.specs import ONCE_PASSED_THROUGH, VOICE_GROUP, Spec, Text
from teletraffic.quantities.units import BYTES, TIME, WithUnit
from teletraffic.solvers.trunks import voice_packets

PACKET_INPUTS = frozenset({"packet_time", "framing", "ipv6", "overhead"})
VOICE_INPUTS = PACKET_INPUTS | {"codec"}
_FOR_A_CODEC = ONCE_PASSED_THROUGH._replace(serves=("codec",))
_CODEC_HELP = f"{', '.join(codec.name for codec in voice_packets.CODECS)}, or a bit rate. Adds the bandwidth, one way."


class Packets(Validated):
    """How voice is packed."""

    packet_time: Annotated[
        float | None,
        Spec(
            TIME,
            "Voice in one packet. Default: the codec's usual.",
            VOICE_GROUP,
            positive=True,
            aliases=("ptime",),
            sheet=_FOR_A_CODEC,
        ),
    ] = None
    framing: Annotated[
        str | None,
        Spec(
            None,
            "Headers that count. Default: ethernet.",
            VOICE_GROUP,
            choices=tuple(voice_packets.FRAMINGS),
            sheet=_FOR_A_CODEC,
        ),
    ] = None
    ipv6: Annotated[bool | None, Spec(None, "Count IPv6 headers.", VOICE_GROUP, sheet=_FOR_A_CODEC)] = None
    overhead: Annotated[
        float | None,
        Spec(BYTES, "Further bytes a packet, as of a tunnel.", VOICE_GROUP, maximum=1e4, sheet=_FOR_A_CODEC),
    ] = None


class _WithCodec(Validated):
    codec: Annotated[
        str | None,
        Spec(None, _CODEC_HELP, VOICE_GROUP, text=Text("NAME", voice_packets.name_of), sheet=ONCE_PASSED_THROUGH),
    ] = None


class Voice(Packets, _WithCodec):
    """In this order, the codec is listed first."""

    def rates(self) -> Iterator[tuple[Validated, str, float]]:
        yield from super().rates()
        if self.codec:
            yield self, "codec", WithUnit(1)

    def call_bandwidth(self, defaults: Packets | None = None) -> Fraction:
        """In bit/s, one way."""

        def setting(name: str) -> Any:
            own = getattr(self, name)
            return getattr(defaults, name, None) if own is None else own

        assert self.codec
        framing, overhead = setting("framing") or "ethernet", setting("overhead") or 0.0
        return voice_packets.call_bandwidth(
            self.codec, setting("packet_time"), framing, bool(setting("ipv6")), overhead
        )
