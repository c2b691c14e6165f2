"""Checks on a class or a group of calls, whose traffic and bandwidth may be given in any of their terms."""

from collections.abc import Sequence
from typing import Protocol

from teletraffic.errors import InvalidInputError, as_keys, marked
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.records import Record
from teletraffic.models.parts.traffic import SPAN_INPUTS, all_ways, check_limit, check_terms
from teletraffic.models.parts.users import CallTraffic
from teletraffic.models.parts.voice import Packets, Voice
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import Ratio
from teletraffic.results.remarks import Remarks

TRAFFIC_TERMS = frozenset({"calls", "duration", "minutes", "users", "per_user", *SPAN_INPUTS})


def check_traffic(record: Record, traffic: CallTraffic) -> None:
    """Refuses a record whose traffic is missing, or is given in terms that contradict each other."""
    check_terms(type(record), record.given)
    require(record.given, {"calls": ["duration"], "users": ["per_user"], "per_user": ["users"]})
    if not record.ways_in(record.given):
        raise InvalidInputError(f"its traffic is missing; give {all_ways(type(record))}")
    traffic.check()
    check_limit(record, traffic.offered)


def warn_of_traffic(record: Record, traffic: CallTraffic, remarks: Remarks) -> None:
    if traffic.erlangs is not None:
        return
    for warning, applies in traffic.warnings().items():
        if applies:
            remarks.warn(f"{record}: {as_keys(warning)}")
    if traffic.calls or traffic.minutes:
        for key in ("duration", "interval"):
            if traffic.specs()[key].seems_to_be_minutes(seconds := traffic.values.get(key) or 0):
                remarks.warn_of_bare_time(f"{record}: {key}", seconds)


def check_voice(record: Record) -> None:
    at_most_one(record.given, "bandwidth", "codec")
    Voice.check_given(record.given)


class VoiceClass(Protocol):
    """A record with a bandwidth or a codec."""

    @property
    def voice(self) -> Voice: ...

    @property
    def bandwidth(self) -> float | None: ...

    def error(self, reason: str) -> InvalidInputError: ...


def bandwidths_of(classes: Sequence[VoiceClass], defaults: Packets) -> list[float]:
    """Each class's bandwidth. `defaults` serve those that do not say how their codec is packed."""
    if defaults.values and not any(each.voice.codec for each in classes):
        name = marked(min(defaults.values))
        raise InvalidInputError(f"{name} is for classes with a codec, and there are none; leave it out")
    bandwidths: list[float] = []
    for each in classes:
        try:
            bandwidths.append(Ratio(each.voice.call_bandwidth(defaults)) if each.voice.codec else known(each.bandwidth))
        except InvalidInputError as error:
            raise each.error(as_keys(str(error))) from None
    return bandwidths
