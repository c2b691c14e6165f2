"""A date as an input."""

import datetime

from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import DAY, YEAR

EPOCH = datetime.date(1970, 1, 1)  # from which days are counted
_FURTHEST = 100  # years


def read_date(given: object) -> str:
    if isinstance(given, datetime.datetime) and given.time() == datetime.time.min:
        given = given.date()
    try:
        return datetime.date.fromisoformat(str(given).strip()).isoformat()
    except ValueError:
        raise InvalidInputError(f"{quoted(given)} is not a date; write it like 2026-03-31") from None


def current_date() -> str:
    return datetime.date.today().isoformat()


def whole_days(years: Array) -> Array:
    """Rounded down, so that a date is never later than its time."""
    days: Array = (years * (YEAR / DAY) // 1).astype(int)
    return days


def dates_from(today: str, days: Array) -> Array:
    import numpy as np

    distinct, places = np.unique(days, return_inverse=True)
    dates: Array = (np.datetime64(today) + distinct).astype(str).astype(object)[places]
    return dates


def dates_after(today: str, years: Array) -> list[str | None]:
    """The date so many years on; None for NaN, and for what is too far off to mean a date."""
    import numpy as np

    is_dated = years <= _FURTHEST
    dates: list[str | None] = np.where(
        is_dated, dates_from(today, whole_days(np.where(is_dated, years, 0))), np.array(None)
    ).tolist()
    return dates
