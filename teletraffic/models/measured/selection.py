"""The statistic that is asked for."""

import re
from fractions import Fraction
from typing import NamedTuple

from teletraffic.errors import InvalidInputError, quoted, unknown

STATISTICS = ("busiest", "time-consistent", "daily-mean", "top:N", "percentile:P")
COMMON_STATISTICS = tuple(name.replace(":N", ":5").replace(":P", ":95") for name in STATISTICS)


class Statistic(NamedTuple):
    name: str
    number: Fraction = Fraction(0)  # of days, or a percentage


def statistic_of(text: str) -> Statistic:
    name, _, number = text.partition(":")
    return Statistic(name, Fraction(number or 0))


def read_statistic(given: object) -> str:
    text = str(given).strip().lower().removesuffix("%")
    name, _, number = text.partition(":")
    if name == "top" and not re.fullmatch("[1-9][0-9]{0,5}", number):
        raise InvalidInputError(f"{quoted(given)} needs a whole number of days; write it like top:5")
    if name == "percentile" and not (
        re.fullmatch(r"[0-9]{1,3}(?:\.[0-9]{1,6})?", number) and 1 <= float(number) <= 100
    ):
        raise InvalidInputError(f"{quoted(given)} needs a number from 1 to 100; write it like percentile:95")
    if name not in ("top", "percentile") and text not in STATISTICS:
        raise InvalidInputError(unknown("statistic", given, STATISTICS))
    return text
