"""The days of a forecast by their dates and weekdays, as far as its labels tell those."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from teletraffic.data.measured import Forecast
from teletraffic.errors import InvalidInputError, NoAnswerError
from teletraffic.models.parts.days import Days, is_among, weekday_of


def _agreed(readings: Sequence[set[str]]) -> set[str]:
    if any(reading != readings[0] for reading in readings):
        raise InvalidInputError("the dates may have the day or the month first; say which with `date_order`")
    return readings[0]


def on_weekdays(forecast: Forecast, weekdays: str) -> set[str] | None:
    """The labels of the days that are on these weekdays; None if the labels do not tell."""
    if forecast.weekdays:
        return {label for label, weekday in forecast.weekdays.items() if is_among(weekday, weekdays)}
    if not forecast.calendars:
        return None
    return _agreed(
        [
            {label for label, day in calendar.items() if is_among(int(weekday_of(np.array(day))), weekdays)}
            for calendar in forecast.calendars
        ]
    )


def selected(forecast: Forecast, days: Days) -> Forecast:
    """The forecast on the selected days. Raises if those cannot be told, or if there are none."""
    if days.are_all:
        return forecast
    by_weekday = on_weekdays(forecast, days.weekdays) if days.weekdays and not (days.first or days.last) else None
    days.check(has_dates=bool(forecast.calendars) or by_weekday is not None)
    by_date = [set(compress(each, days.hold(np.array(list(each.values()))))) for each in forecast.calendars]
    labels = _agreed(by_date) if by_weekday is None else by_weekday
    if not labels:
        raise NoAnswerError("no day of the forecast is left by `from`, `to` and `weekdays`; select more")
    return forecast._replace(rows=[row for row in forecast.rows if row.day in labels])
