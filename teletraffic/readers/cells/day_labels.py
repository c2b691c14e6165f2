"""What planners call their days: dates, weekdays, numbers or any other names."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from teletraffic.quantities.dates import EPOCH
from teletraffic.readers.cells import dates

_NUMBERED = re.compile(r"(?:day\s*)?([0-9]{1,4})", re.IGNORECASE)
_APART = 3  # days that are given to labels which say nothing of what follows what


def is_day(label: str) -> bool:
    return bool(
        dates.WEEKDAY_NAME.search(label) or dates.readings(label) or re.match(r"day\s*[0-9]", label, re.IGNORECASE)
    )


def calendars_of(labels: Sequence[str], order: str | None) -> list[dict[str, int]]:
    """Each label's day, counted from 1970, in each order of day and month that they may have.

    The first is that which keeps the days together. There is none if the labels are no dates.
    """
    if not labels or not all(map(dates.readings, labels)):
        return []
    doubtful = list(filter(dates.depends_on_order, labels))
    orders = dates.possible_orders(doubtful) if doubtful else {dates.ANY_ORDER}
    readings = {label: dates.readings(label) for label in labels}
    found = [
        {label: ((reading.get(each) or reading[dates.ANY_ORDER]) - EPOCH).days for label, reading in readings.items()}
        for each in ([order] if order in orders else sorted(orders))
    ]
    return sorted(found, key=lambda days: max(days.values()) - min(days.values()))


def _of_dates(labels: Sequence[str], order: str | None) -> list[int] | None:
    return next((list(calendar.values()) for calendar in calendars_of(labels, order)), None)


def weekdays_of(labels: Sequence[str]) -> dict[str, int]:
    """Each label's day of the week, from Monday as 0. It is empty unless they all name one."""
    names = {label: name[1].lower() for label in labels if (name := dates.WEEKDAY_NAME.search(label))}
    return {label: dates.WEEKDAYS.index(name) for label, name in names.items()} if names.keys() == {*labels} else {}


def _of_weekdays(labels: Sequence[str]) -> list[int] | None:
    weekdays = weekdays_of(labels).values()
    if not weekdays:
        return None
    steps = ((later - earlier) % 7 or 7 for earlier, later in pairwise(weekdays))
    return list(accumulate(steps, initial=0))


def _of_numbers(labels: Sequence[str]) -> list[int] | None:
    numbers = [int(match[1]) for match in map(_NUMBERED.fullmatch, labels) if match]
    return numbers if len(numbers) == len(labels) else None


def numbers_of(labels: Sequence[str], date_order: str | None) -> dict[str, int]:
    """A number for each label, which is one more for the next day. Any but dates and numbers keep their order."""
    distinct = list(dict.fromkeys(labels))
    numbers = _of_numbers(distinct) or _of_dates(distinct, date_order) or _of_weekdays(distinct)
    return dict(zip(distinct, numbers or range(0, _APART * len(distinct), _APART), strict=True))
