"""The days that are selected, by their dates and their weekdays."""

import datetime
import re
from typing import Annotated

import numpy as np
from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, quoted
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.dates import EPOCH, read_date
from teletraffic.quantities.specs import SELECTION_GROUP, Spec, Text

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORKING_WEEK = "mon,tue,wed,thu,fri"
_RUNS_OF_DAYS = {
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
    "daily": "mon-sun",
    "all": "mon-sun",
}
_DATE = Text("DATE", read_date)


def _weekday(text: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(text) > 1 and name.startswith(text):
            return number
    raise InvalidInputError(f"{quoted(text)} is not a day of the week; write them like mon-fri or sat,sun")


def read_weekdays(given: object) -> str | None:
    if isinstance(given, bool):
        return _WORKING_WEEK if given else None
    days: set[int] = set()
    items = map(str, given) if isinstance(given, list | tuple | set) else str(given).split(",")
    for item in (_RUNS_OF_DAYS.get(item.strip().lower(), item) for item in items):
        first, *others = (_weekday(name.strip()) for name in re.split(r"-|\.\.", item.lower(), maxsplit=1))
        days.update((first + step) % 7 for step in range((others[0] - first) % 7 + 1 if others else 1))
    return ",".join(WEEKDAYS[day][:3] for day in sorted(days))


def is_among(weekday: int, weekdays: str) -> bool:
    """Whether a day of the week, from Monday as 0, is one of those that `read_weekdays` has read."""
    return WEEKDAYS[weekday][:3] in weekdays


def weekday_of(days: Array) -> Array:
    """Each day's weekday, from Monday as 0. Days are counted from 1970."""
    weekdays: Array = (days + EPOCH.weekday()) % 7
    return weekdays


class Days(Inputs):
    """The days that are selected."""

    first: Annotated[str | None, Spec(None, "The first day to take.", SELECTION_GROUP, text=_DATE)] = Field(
        None, alias="from"
    )
    last: Annotated[str | None, Spec(None, "The last day to take.", SELECTION_GROUP, text=_DATE)] = Field(
        None, alias="to"
    )
    weekdays: Annotated[
        str | None,
        Spec(
            None,
            "Take only Monday to Friday, or the days that follow, as in sun-thu.",
            SELECTION_GROUP,
            text=Text("[DAYS]", read_weekdays, is_list=True, alone=_WORKING_WEEK),
        ),
    ] = None

    @property
    def are_all(self) -> bool:
        return not (self.first or self.last or self.weekdays)

    def check(self, *, has_dates: bool) -> None:
        """Refuses a selection that is empty, or that has no dates to select from."""
        if self.first and self.last and self.last < self.first:
            raise FieldError("to", f"{self.last} is before `from`")
        if not self.are_all and not has_dates:
            raise InvalidInputError("`from`, `to` and `weekdays` need dates, and the times have none")

    def hold(self, days: Array) -> Array:
        """Whether each of these days, counted from 1970, is selected."""
        is_held = np.ones(len(days), bool)
        if self.first:
            is_held &= days >= (datetime.date.fromisoformat(self.first) - EPOCH).days
        if self.last:
            is_held &= days <= (datetime.date.fromisoformat(self.last) - EPOCH).days
        if self.weekdays:
            is_held &= np.array([is_among(weekday, self.weekdays) for weekday in range(7)])[weekday_of(days)]
        return is_held
