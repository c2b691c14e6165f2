"""A class or a group of calls, whose traffic and bandwidth may be given in any of their terms."""

from collections.abc import Iterator, Sequence
from typing import Self

from pydantic import model_validator

from teletraffic.errors import MARKED_NAME, InvalidInputError, marked
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.records import Record, Validated
from teletraffic.models.parts.growth import Growth
from teletraffic.models.parts.traffic import SPAN_INPUTS, CallTraffic
from teletraffic.models.parts.voice import PACKET_INPUTS, VOICE_INPUTS, Packets, Voice
from teletraffic.quantities.units import Ratio
from teletraffic.results.remarks import Remarks

TRAFFIC_TERMS = frozenset({"calls", "duration", "minutes", "users", "per_user", *SPAN_INPUTS})


def _as_keys(message: str) -> str:
    """Within a record the names are keys, and are not to be respelt as flags."""
    return MARKED_NAME.sub(r"\1", message)


class CallRecord(CallTraffic, Record):
    OTHER_TERMS = {"traffic": TRAFFIC_TERMS}

    growth: Growth = None

    @property
    def given(self) -> set[str]:
        return {name for name in self.model_fields_set if self.__dict__[name] is not None}

    def check(self, given: set[str]) -> None:
        self.check_terms(given)
        require(given, {"calls": ["duration"], "users": ["per_user"], "per_user": ["users"]})
        if not self.ways_in(given):
            raise InvalidInputError(f"its traffic is missing; give {self.all_ways()}")
        self.check_traffic()

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self.check(self.given)
        except InvalidInputError as error:
            raise InvalidInputError(_as_keys(str(error))) from None
        return self

    def warn(self, remarks: Remarks) -> None:
        if self.traffic is not None:
            return
        for warning, applies in self.doubts_on_traffic().items():
            if applies:
                remarks.warn(f"{self}: {_as_keys(warning)}")
        for key in ("duration", "interval") if self.calls or self.minutes else ():
            if self.specs()[key].seems_to_be_minutes(seconds := getattr(self, key) or 0):
                remarks.warn_of_bare_time(f"{self}: {key}", seconds)


class VoiceRecord(Voice, CallRecord):
    """A class of this kind declares its `bandwidth` itself."""

    OTHER_TERMS = {**CallRecord.OTHER_TERMS, "bandwidth": VOICE_INPUTS}

    def rates(self) -> Iterator[tuple[Validated, str, float]]:
        """A codec takes the place of a default bandwidth."""
        return (rate for rate in super().rates() if not self.codec or rate[1] != "bandwidth")

    def check(self, given: set[str]) -> None:
        super().check(given)
        at_most_one(given, "bandwidth", "codec")
        require(given, dict.fromkeys(sorted(PACKET_INPUTS), ("codec",)))


def bandwidths_of(classes: Sequence[VoiceRecord], defaults: Packets) -> list[float]:
    """`defaults` serve the classes that do not say how their codec is packed."""
    if not any(each.codec for each in classes):
        for name in sorted(PACKET_INPUTS & defaults.model_fields_set):
            raise InvalidInputError(f"{marked(name)} is for classes with a codec, and there are none; leave it out")
    bandwidths = []
    for each in classes:
        try:
            bandwidths.append(Ratio(each.call_bandwidth(defaults)) if each.codec else each.__dict__["bandwidth"])
        except InvalidInputError as error:
            raise each.error(_as_keys(str(error))) from None
    return bandwidths
