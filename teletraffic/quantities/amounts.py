"""An amount of traffic as people type it: a sum, in thousands, or so many in some time."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities import units
from teletraffic.quantities.units import COUNT, DAY, NUMBER, SPAN, Factor, Kind, WithTime, WithUnit, exact

_PLUS = re.compile(r"(?<![0-9.][eE])(?<=\S)\s*\+")  # but for a sign, or an exponent's
_MULTIPLES = {"k": 10**3, "K": 10**3, "M": 10**6}
_A_SECOND = re.compile(r"(?i)(?<=[0-9k])\s*[cqrt]ps$")  # calls, queries, requests or transactions


def _term(kind: Kind, text: str, default_unit: str) -> float:
    number, suffix = units.split(text) or ("", "")
    if kind in (NUMBER, COUNT) and suffix in _MULTIPLES:
        return float(exact(units.parse(kind, number)) * _MULTIPLES[suffix])
    return units.parse(kind, text, default_unit)


def parse(kind: Kind, text: str, default_unit: str = "") -> float:
    """One quantity or a sum of several, as in 180+180. A count may be in thousands or millions, as in 2250k."""
    terms = [_term(kind, term, default_unit) for term in _PLUS.split(text.strip(), maxsplit=100)]
    if len(terms) == 1:
        return terms[0]
    if len({type(term) for term in terms}) > 1 or min(terms) < 0:
        raise InvalidInputError(f"{quoted(text)} adds up unlike things; give each number its unit, and none a minus")
    return type(terms[0])(sum(map(exact, terms)))


def is_a_rate(text: str) -> bool:
    return "/" in text or bool(_A_SECOND.search(text))


def parse_rate(text: str) -> WithTime:
    """So many in some time: 5000/s, 100/30min, 2M/month or 5000rps."""
    count_text, _, span_text = _A_SECOND.sub("/s", text.strip()).partition("/")
    span_text = span_text.strip()
    seconds = units.parse(SPAN, span_text if span_text[:1].isdigit() else f"1{span_text}")
    if not (0 < seconds < math.inf and isinstance(seconds, WithUnit)):
        raise InvalidInputError(f"{quoted(text)} needs a time after its slash; write it like 5000/s or 100/30min")
    return WithTime(parse(NUMBER, count_text), seconds)


def parse_time_of_one(text: str) -> WithUnit:
    """The seconds that one takes, at a rate such as 12/h."""
    rate = parse_rate(text)
    if rate <= 0:
        raise InvalidInputError(f"{quoted(text)} must be a rate above zero")
    return WithUnit(rate.seconds / rate)


class OtherUnit(NamedTuple):
    """Units that only some inputs of a kind take, since their model must convert what is typed in them."""

    factor: Callable[[str], Factor | None]
    typed: type[WithUnit]
    needs: str  # the input by which the model converts them

    def is_unit_of(self, text: str, default_unit: str) -> bool:
        _, unit = units.split(_PLUS.split(text)[-1]) or ("", "")
        return bool(self.factor(unit or default_unit))

    def parse(self, kind: Kind, text: str, default_unit: str) -> float | None:
        """The number, if the text is in such a unit."""
        if not self.is_unit_of(text, default_unit):
            return None
        return self.typed(parse(kind._replace(factor=self.factor), text, default_unit))


def _volume_in_time(unit: str) -> Factor | None:
    volume, _, span = unit.partition("/")
    bits = units.SIZE.factor(volume)
    seconds = SPAN.factor(span)
    return Fraction(bits, seconds) if bits and seconds and seconds >= DAY else None


def _packets_a_second(unit: str) -> Factor | None:
    found = re.fullmatch(r"([kKM]?)(?:pps|p/s|pkts?/s(?:ec)?|packets?/s(?:ec)?)", unit)
    return _MULTIPLES.get(found[1], 1) if found else None


VOLUMES = OtherUnit(_volume_in_time, units.MeanRate, "busy_hour_share")
PACKETS = OtherUnit(_packets_a_second, units.PacketRate, "packet_size")
