"""The statistic that is asked for, and the days that it is taken over."""

import datetime
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError, quoted, unknown
from teletraffic.quantities.arrays import Array

STATISTICS = ("busiest", "time-consistent", "daily-mean", "top:N", "percentile:P")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WORKING_WEEK = "mon,tue,wed,thu,fri"
_EPOCH = datetime.date(1970, 1, 1)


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


def _weekday(text: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(text) > 1 and name.startswith(text):
            return number
    raise InvalidInputError(f"{quoted(text)} is not a day of the week; write them like mon-fri or sat,sun")


def read_weekdays(given: object) -> str | None:
    if isinstance(given, bool):
        return WORKING_WEEK if given else None
    days: set[int] = set()
    items = map(str, given) if isinstance(given, list | tuple | set) else str(given).split(",")
    for item in items:
        first, *others = (_weekday(name.strip()) for name in re.split(r"-|\.\.", item.lower(), maxsplit=1))
        days.update((first + step) % 7 for step in range((others[0] - first) % 7 + 1 if others else 1))
    return ",".join(WEEKDAYS[day][:3] for day in sorted(days))


def weekday_of(days: Array) -> Array:
    """Each day's weekday, from Monday as 0. Days are counted from 1970."""
    weekdays: Array = (days + _EPOCH.weekday()) % 7
    return weekdays


class Days(NamedTuple):
    """The days that are selected."""

    first: str | None
    last: str | None
    weekdays: str | None

    @property
    def are_all(self) -> bool:
        return not any(self)

    def hold(self, days: Array) -> Array:
        is_held = np.ones(len(days), bool)
        if self.first:
            is_held &= days >= (datetime.date.fromisoformat(self.first) - _EPOCH).days
        if self.last:
            is_held &= days <= (datetime.date.fromisoformat(self.last) - _EPOCH).days
        if self.weekdays:
            is_held &= np.array([name[:3] in self.weekdays for name in WEEKDAYS])[weekday_of(days)]
        return is_held
