"""What planners call their days: dates, weekdays, numbers or any other names."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from teletraffic.readers.cells import dates

_NUMBERED = re.compile(r"(?:day\s*)?([0-9]{1,4})", re.IGNORECASE)
_APART = 3  # days that are given to labels which say nothing of what follows what


def is_day(label: str) -> bool:
    return bool(
        dates.WEEKDAY_NAME.search(label) or dates.readings(label) or re.match(r"day\s*[0-9]", label, re.IGNORECASE)
    )


def _of_dates(labels: Sequence[str], order: str | None) -> list[int] | None:
    """The days' numbers, if the labels are dates.

    Where their order is in doubt, it is that which keeps the days together.
    """
    if not labels or not all(map(dates.readings, labels)):
        return None
    doubtful = list(filter(dates.depends_on_order, labels))
    orders = dates.possible_orders(doubtful) if doubtful else {dates.ANY_ORDER}
    found = [
        [(reading.get(each) or reading[dates.ANY_ORDER]).toordinal() for reading in map(dates.readings, labels)]
        for each in ([order] if order in orders else sorted(orders))
    ]
    return min(found, key=lambda days: max(days) - min(days), default=None)


def _of_weekdays(labels: Sequence[str]) -> list[int] | None:
    names = [match[1].lower() for match in map(dates.WEEKDAY_NAME.search, labels) if match]
    if not names or len(names) < len(labels):
        return None
    steps = ((later - earlier) % 7 or 7 for earlier, later in pairwise(map(dates.WEEKDAYS.index, names)))
    return list(accumulate(steps, initial=0))


def _of_numbers(labels: Sequence[str]) -> list[int] | None:
    numbers = [int(match[1]) for match in map(_NUMBERED.fullmatch, labels) if match]
    return numbers if len(numbers) == len(labels) else None


def numbers_of(labels: Sequence[str], date_order: str | None) -> dict[str, int]:
    """A number for each label, which is one more for the next day. Any but dates and numbers keep their order."""
    distinct = list(dict.fromkeys(labels))
    numbers = _of_numbers(distinct) or _of_dates(distinct, date_order) or _of_weekdays(distinct)
    return dict(zip(distinct, numbers or range(0, _APART * len(distinct), _APART), strict=True))
