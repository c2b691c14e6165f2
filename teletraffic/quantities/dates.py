"""A date as an input."""

import datetime

from teletraffic.errors import InvalidInputError, quoted

EPOCH = datetime.date(1970, 1, 1)  # from which days are counted


def read_date(given: object) -> str:
    if isinstance(given, datetime.datetime) and given.time() == datetime.time.min:
        given = given.date()
    try:
        return datetime.date.fromisoformat(str(given).strip()).isoformat()
    except ValueError:
        raise InvalidInputError(f"{quoted(given)} is not a date; write it like 2026-03-31") from None
