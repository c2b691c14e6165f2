"""A call's bandwidth, given by its codec, and the calls that fit a bit rate."""

from collections.abc import Iterator, Set
from fractions import Fraction
from typing import Annotated

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.arrays import rounded_down
from teletraffic.quantities.specs import (
    GIVES_CAPACITY,
    MAX_CHANNELS,
    ONCE_PASSED_THROUGH,
    VOICE_GROUP,
    InSheet,
    Spec,
    Text,
    Way,
    known,
)
from teletraffic.quantities.units import BYTES, RATE, TIME, WithUnit
from teletraffic.results.columns import Column, beside, in_audit_beside
from teletraffic.results.tables import Table
from teletraffic.solvers.trunks import voice_packets

PACKET_INPUTS = frozenset({"packet_time", "framing", "ipv6", "overhead"})
VOICE_INPUTS = PACKET_INPUTS | {"codec"}
_FOR_A_CODEC = ONCE_PASSED_THROUGH._replace(serves=("codec",))
_CODEC = Text("NAME", voice_packets.name_of, suggestions=tuple(codec.name for codec in voice_packets.CODECS))
_CODEC_HELP = f"{', '.join(codec.name for codec in voice_packets.CODECS)}, or a bit rate. Adds the bandwidth, one way."


class Packets(Inputs):
    """How voice is packed."""

    packet_time: Annotated[
        float | None,
        Spec(
            TIME,
            "Voice in one packet. Default: the codec's usual.",
            VOICE_GROUP,
            positive=True,
            aliases=("ptime",),
            is_one_for_all=True,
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
        Spec(
            BYTES,
            "Further bytes a packet, as of a tunnel.",
            VOICE_GROUP,
            maximum=1e4,
            is_one_for_all=True,
            sheet=_FOR_A_CODEC,
        ),
    ] = None


class Voice(Inputs):
    """A codec, and how it is packed."""

    codec: Annotated[
        str | None,
        Spec(None, _CODEC_HELP, VOICE_GROUP, text=_CODEC, sheet=ONCE_PASSED_THROUGH),
    ] = None
    packets: Packets

    @staticmethod
    def check_given(given: Set[str]) -> None:
        require(given, dict.fromkeys(sorted(PACKET_INPUTS), ("codec",)))

    def own_rates(self) -> Iterator[tuple[str, float]]:
        """A codec's rate is in bit/s."""
        if self.codec:
            yield "codec", WithUnit(1)

    def call_bandwidth(self, defaults: Packets | None = None) -> Fraction:
        """The bit/s of one call, one way. `defaults` serve where it does not say how it is packed."""
        given = {key: value for key, value in self.packets.values.items() if value is not None}
        packets = defaults.with_values(given) if defaults else self.packets
        return voice_packets.call_bandwidth(
            known(self.codec),
            packets.packet_time,
            packets.framing or "ethernet",
            bool(packets.ipv6),
            packets.overhead or 0.0,
        )


VOICE_COLUMNS = (
    Column("call_bandwidth", RATE, beside("codec")),
    Column("bandwidth", RATE, beside("codec")),
    Column("bandwidth_needed", RATE, in_audit_beside("codec")),
)


class VoiceLink(Voice):
    """A group of channels as a bit rate. A bare capacity is in bit/s, as it is in the program's own output."""

    capacity: Annotated[
        float | None,
        Spec(
            RATE,
            "Bit rate for the calls, one way. It stands for `channels`.",
            VOICE_GROUP,
            way=Way(GIVES_CAPACITY, 1, partner="codec"),
            sheet=InSheet(serves=("codec",), is_incidental=True),
        ),
    ] = None

    @staticmethod
    def check_given(given: Set[str]) -> None:
        at_most_one(given, "channels", "capacity")
        if "capacity" in given and "codec" not in given:
            raise InvalidInputError("`capacity` is a bit rate, and needs `codec`; a number of circuits is `channels`")
        Voice.check_given(given)

    @property
    def channels(self) -> int | None:
        """The calls that fit the capacity, if that is given."""
        return None if self.capacity is None else rounded_down(self.capacity / float(self.call_bandwidth()))

    @property
    def is_sound(self) -> bool:
        """Whether the capacity holds at least one call, and not too many."""
        channels = self.channels
        return channels is None or (channels > 0) & (channels <= MAX_CHANNELS)

    def check(self) -> None:
        if not self.codec:
            return
        one_call = RATE.show(float(self.call_bandwidth()))
        if self.capacity and not self.is_sound:
            raise FieldError(
                "capacity",
                f"{RATE.show(self.capacity)} is not from 1 to {MAX_CHANNELS:g} calls of {one_call}; write it like"
                " 2Mbps",
            )

    def cells(self, channels: float, needed: float | None) -> Table:
        """The bandwidths of the channels, and of those that an audit found to be needed."""
        if not self.codec:
            return {}
        one_call = self.call_bandwidth()

        def bandwidth(count: float | None) -> float | None:
            return None if count is None else count * float(one_call.numerator) / one_call.denominator

        return {
            "call_bandwidth": float(one_call),
            "bandwidth": bandwidth(channels),
            "bandwidth_needed": bandwidth(needed),
        }
