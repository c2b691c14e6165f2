"""What the links that lose blocked calls share: their channels, as they are bought and as bandwidth."""

from collections.abc import Iterator, Set
from typing import Annotated, ClassVar

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.records import Validated
from teletraffic.models.parts.call_problem import CallProblem
from teletraffic.models.parts.modules import InModules, module_columns
from teletraffic.models.parts.traffic import DURATION
from teletraffic.models.parts.voice import PACKET_INPUTS, Voice
from teletraffic.quantities.specs import GIVES_CAPACITY, MAX_CHANNELS, VOICE_GROUP, InSheet, Spec, Way
from teletraffic.quantities.units import RATE, Kind, Numbers
from teletraffic.results.tables import Table

CHANNEL_INPUTS = frozenset({"channels", "capacity"})
TRUNK_DURATION = DURATION._replace(sheet=DURATION.sheet._replace(serves=("calls",), restates=True, stays_in_place=True))
_SLACK = 1 + 1e-14  # so that a bandwidth which was printed holds its channels again


class TrunkGroup(Voice, InModules, CallProblem):
    """A model of this kind declares `channels`, `step` and `sizes` itself."""

    SETTINGS = {"step", "packet_time", "overhead"}
    EQUIPMENT_KINDS: ClassVar[dict[str, Kind]] = {
        **InModules.MODULE_KINDS,
        **CallProblem.GROWTH_KINDS,
        **dict.fromkeys(("call_bandwidth", "bandwidth", "bandwidth_needed"), RATE),
    }

    duration: Annotated[float | None, TRUNK_DURATION] = None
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

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        super().check_given(given)
        at_most_one(given, "channels", "capacity")
        if "capacity" in given and "codec" not in given:
            raise InvalidInputError("`capacity` is a bit rate, and needs `codec`; a number of circuits is `channels`")
        require(given, dict.fromkeys(sorted(PACKET_INPUTS), ("codec",)))

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return bool(cls.ways_in(given) and given & CHANNEL_INPUTS and "blocking" in given)

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        columns = [*super().later_columns(given), *module_columns(given, cls.is_audit(given))]
        if "codec" in given:
            columns += ["call_bandwidth", "bandwidth"]
        if "codec" in given and cls.is_audit(given):
            columns.append("bandwidth_needed")
        return columns

    def rates(self) -> Iterator[tuple[Validated, str, float]]:
        """A bare capacity can only be in bit/s, as it is in the program's own output."""
        return (rate for rate in super().rates() if rate[1] != "capacity")

    @property
    def given_channels(self) -> Numbers:
        if self.capacity is None:
            return self.__dict__["channels"]
        channels = self.capacity / float(self.call_bandwidth()) * _SLACK // 1
        return int(channels) if isinstance(channels, float) else channels

    @property
    def has_sound_capacity(self) -> Numbers:
        return self.capacity is None or (self.given_channels > 0) & (self.given_channels <= MAX_CHANNELS)

    def check(self) -> None:
        super().check()
        one_call = self.codec and RATE.show(float(self.call_bandwidth()))
        if self.capacity and not self.has_sound_capacity:
            raise FieldError(
                "capacity",
                f"{RATE.show(self.capacity)} is not from 1 to {MAX_CHANNELS:g} calls of {one_call}; write it like"
                " 2Mbps",
            )

    def equipment(self, channels: Numbers, needed: Numbers = None) -> Table:
        """The columns that follow from the channels, and from those that an audit found to be needed."""
        row = {"channels": channels, "modules": self.modules_in(channels)}
        if needed is not None:
            row |= self.needed_columns("channels", needed)
        if self.codec:
            one_call = self.call_bandwidth()
            row["call_bandwidth"] = float(one_call)
            for count, rate in (("channels", "bandwidth"), ("channels_needed", "bandwidth_needed")):
                if row.get(count) is not None:
                    row[rate] = row[count] * float(one_call.numerator) / one_call.denominator
        return row
