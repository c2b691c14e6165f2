"""The labels that reports give their periods: 08:00-08:15, 8:30 AM, 930, 9h30."""

import re
from collections.abc import Callable, Sequence

from teletraffic.readers.cells import dates, stamps
from teletraffic.readers.cells.stamps import DAY, Shape

Reader = Callable[[str], float | None]  # from a label to the seconds since midnight

_BETWEEN = r"\s*(?:[-\u2013\u2014~]|to|bis)\s*"
_LABEL = r"[0-9]{1,2}(?:[:.h][0-9]{2}(?::[0-9]{2})?)?(?:\s*[ap]\.?m\.?)?|[0-9]{3,4}"
_DATE = r"(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}[ T]|\w{3,9},? )?"
_RANGE = re.compile(f"({_DATE})({_LABEL}){_BETWEEN}({_DATE})({_LABEL})", re.IGNORECASE)
_HALF_OF_DAY = re.compile(r"\s*[ap]\.?m\.?$", re.IGNORECASE)
_ALMOST_FIVE_MINUTES = (240, 299)  # what is left over by a range that ends at 08:14 or 08:14:59


def _typed_clock(label: str) -> float | None:
    """9:30, 9.30, 9h30, 930 or 9am."""
    if re.fullmatch("[0-9]{3,4}", label):
        label = stamps.unpacked_clock(label, 4)
    label = re.sub(r"^([0-9]{1,2})[.h](?=[0-9]{2})", r"\1:", label)
    label = re.sub(r"^([0-9]{1,2})(?![0-9:])", r"\1:00", label)
    return stamps.seconds_of_day(label) if re.fullmatch(stamps.CLOCK, label) else None


def range_length(text: str) -> float | None:
    """The seconds from the start of a range to its end, or None if the text is no range of times."""
    parts = _RANGE.fullmatch(text) if len(text) <= 100 else None
    if not parts:
        return None
    first_date, first, last_date, last = parts.groups()
    is_offset = first_date.endswith("T") and not last_date
    are_years = (first + last).isdecimal() and int(first) > 2000 and int(last) == int(first) + 1
    if is_offset or are_years or first.count(":") > last.count(":") > 0:
        return None
    if not _HALF_OF_DAY.search(first):  # 8:00-8:30 AM
        last = _HALF_OF_DAY.sub("", last)
    start, end = _typed_clock(first), _typed_clock(last)
    if start is None or end is None or start == end:
        return None
    length = (end - start) % DAY
    if length > DAY / 2 and end < start < DAY / 2 + 3600:  # 12:30-1:00, on a clock of twelve hours
        length -= DAY / 2
    if length % 300 in _ALMOST_FIVE_MINUTES:
        length += 300 - length % 300
    return length


def range_start(text: str) -> tuple[str, float | None]:
    """The date, if it has one, and the time of day at which a range starts."""
    parts = _RANGE.fullmatch(text) if range_length(text) else None
    if not parts:
        return "", None
    date, first, _, last = parts.groups()
    start, end = _typed_clock(first), _typed_clock(last)
    if end is not None and _HALF_OF_DAY.search(last) and not _HALF_OF_DAY.search(first):  # 1:00-1:30 PM
        start = (end - (range_length(text) or 0) + 60) % DAY // 300 * 300
    return date.strip(" T,"), start


def _stamped_clock(label: str) -> float | None:
    stamp = stamps.split(label)
    if stamp is None or (stamp.date and not dates.readings(stamp.date)):
        return None
    return stamp.clock or 0.0 if stamp.date else stamp.clock


def _packed_clock(label: str) -> float | None:
    return _typed_clock(label.zfill(4)) if re.fullmatch("[0-9]{1,4}", label) else None


def _counted_clock(label: str) -> float | None:
    """From a spreadsheet's days, or from seconds since 1970."""
    if not re.fullmatch(r"[0-9]{1,12}(?:[.,][0-9]+)?", label):
        return None
    number = float(label.replace(",", "."))
    if 1e8 <= number < 1e10:
        return number % DAY
    return 60.0 * round(number % 1 * DAY / 60) % DAY if number < 1 or int(number) in dates.SPREADSHEET_DAYS else None


def reader_for(labels: Sequence[str], *, is_named: bool) -> Reader | None:
    """How to read a column as times of day. Digits alone are times only under a header that `is_named` so."""
    if stamps.shape_of(labels) in (Shape.CLOCKS, Shape.STAMPS):
        return lambda label: _stamped_clock(label) if ":" in label or not is_named else _typed_or_stamped(label)
    figures = [label for label in labels if label[0].isdigit()]
    if not is_named or not figures or stamps.shape_of(labels) is Shape.DATES:
        return None
    if all(map(str.isdecimal, figures)) and max(map(len, figures)) in (3, 4):
        clocks = list(map(_packed_clock, figures))
        return _packed_clock if all(clock is not None and not clock % 300 for clock in clocks) else None
    for read in (_counted_clock, _typed_clock):
        if not any(label.isdecimal() and 0 < int(label) < 100 for label in figures) and None not in map(read, figures):
            return read
    return None


def _typed_or_stamped(label: str) -> float | None:
    typed = _typed_clock(label)
    return _stamped_clock(label) if typed is None else typed
