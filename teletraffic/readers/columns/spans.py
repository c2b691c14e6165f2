"""Names that say over what time calls or minutes were counted, such as BHCA or Monthly minutes."""

from collections.abc import Set

from teletraffic.errors import InvalidInputError

COUNTED = frozenset({"calls", "minutes"})
PER_HOUR_WORDS = {"bhca", "hour", "hourly", "h", "hr"}
_DAY_WORDS = {"day", "daily"}
_MANY_DAYS_WORDS = {"week", "weekly", "month", "monthly", "year", "yearly", "annual"}


def check_span(label: str, words: Set[str], given: Set[str]) -> None:
    """Calls or minutes that are said to be a day's, or those of many days, must not be taken for an hour's."""
    if "interval" in given or words & PER_HOUR_WORDS or words & {"bh", "busy"}:
        return
    if words & _MANY_DAYS_WORDS and not given >= {"busy_hour_share", "days"}:
        raise InvalidInputError(f"{label} counts many days; give their number as `days`, with `busy_hour_share`")
    if words & _DAY_WORDS and "busy_hour_share" not in given:
        raise InvalidInputError(f"{label} counts a whole day; give the `busy_hour_share`, such as 17%")
