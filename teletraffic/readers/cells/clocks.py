"""The forms in which a column gives times, and the one parser for the time of day in each."""

import enum
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from teletraffic.quantities.arrays import Numbers
from teletraffic.quantities.units import DAY, HOUR
from teletraffic.readers.cells import dates, stamps
from teletraffic.readers.cells.stamps import Shape

FINEST_GRID = 300  # seconds; periods start on multiples of this, unless a table says otherwise
_BETWEEN = r"\s*(?:[-\u2013\u2014~]|to|bis)\s*"
_LABEL = r"[0-9]{1,2}(?:[:.h][0-9]{2}(?::[0-9]{2})?)?(?:\s*[ap]\.?m\.?)?|[0-9]{3,4}"
_DATE = r"(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}[ T]|\w{3,9},? )?"
_RANGE = re.compile(f"({_DATE})({_LABEL}){_BETWEEN}({_DATE})({_LABEL})", re.IGNORECASE)
_HALF_OF_DAY = re.compile(r"\s*[ap]\.?m\.?$", re.IGNORECASE)
_PLAIN_CLOCKS = re.compile(r"(?:[0-9]{1,2}(?::[0-9]{2}){1,2}|\n)*+")
_FRACTION = re.compile(r"0(?:[.,][0-9]+)?")
_COUNTED = re.compile(r"[0-9]{9,19}(?:\.[0-9]+)?|[2-7][0-9]{4}[.,][0-9]+")  # from 1970, or a spreadsheet's days
_EARLIEST_OPENING = 7 * HOUR  # on a clock of twelve hours, an earlier time is of the afternoon
_NEARLY_A_MINUTE = 15  # seconds by which the stamps at the two ends of a period may waver


class TimeForm(enum.Enum):
    """What the cells of a column of times look like."""

    STAMP = "a date and a time"
    DATE = "a date"
    CLOCK = "a time of day"
    TYPED = "a time of day, as in 9:30, 9.30, 9h30 or 9am"
    TWELVE_HOURS = "a time of day on a clock of twelve hours, with no AM or PM"
    HHMM = "a time of day as hhmm"
    HHMMSS = "a time of day as hhmmss"
    FRACTION = "a fraction of a day"
    HOUR = "the number of the hour"
    COUNTED = "a count of some unit of time, from any origin"
    RANGE = "a range of times"
    DATED_RANGE = "a range of times with a date"

    @property
    def has_dates(self) -> bool:
        return self in (TimeForm.STAMP, TimeForm.DATE, TimeForm.DATED_RANGE, TimeForm.COUNTED)

    @property
    def is_range(self) -> bool:
        return self in (TimeForm.RANGE, TimeForm.DATED_RANGE)

    @property
    def is_digits(self) -> bool:
        """Whether it is told from any other number only by its header."""
        return self in (TimeForm.HHMM, TimeForm.HHMMSS, TimeForm.FRACTION, TimeForm.HOUR)


def period_length(start: Numbers, end: Numbers) -> Numbers:
    """The seconds of a period, from the times at its two ends. One that ends at 08:14 or 08:14:59 lasts until 08:15."""
    length: Numbers = (end - start) % DAY
    crosses_noon = (length > DAY / 2) & (end % DAY < start % DAY) & (start % DAY < DAY / 2 + HOUR)  # 12:30-1:00
    length = length - crosses_noon * (DAY / 2)
    off_the_minute = (length + 30) % 60 - 30
    length = length - off_the_minute * ((abs(off_the_minute) < _NEARLY_A_MINUTE) & (length > 30))
    lacks_a_minute = length % FINEST_GRID == FINEST_GRID - 60
    whole: Numbers = length + 60 * lacks_a_minute
    return whole


def _packed(cell: str, width: int) -> float | None:
    if not re.fullmatch(f"[0-9]{{1,{width}}}", cell):
        return None
    digits = cell.zfill(width)
    return stamps.seconds_of_day(":".join(digits[at : at + 2] for at in range(0, width, 2)))


def _typed(cell: str) -> float | None:
    """9:30, 9.30, 9h30, 930 or 9am."""
    if re.fullmatch("[0-9]{3,4}", cell):
        return _packed(cell, 4)
    cell = re.sub(r"^([0-9]{1,2})[.h](?=[0-9]{2})", r"\1:", cell)
    cell = re.sub(r"^([0-9]{1,2})(?![0-9:])", r"\1:00", cell)
    return stamps.seconds_of_day(cell) if re.fullmatch(stamps.CLOCK, cell) else None


def _stamped(cell: str) -> float | None:
    """The time of day of a stamp, or of a time that has no date."""
    if _COUNTED.fullmatch(cell) and not stamps.is_packed(cell):
        seconds = stamps.counted_seconds(cell)
        return None if seconds is None else seconds % DAY
    stamp = stamps.split(cell)
    if stamp is None or (stamp.date and not dates.readings(stamp.date)):
        return None
    return stamp.clock or 0.0 if stamp.date else stamp.clock


def range_length(cell: str) -> float | None:
    """The seconds from the start of a range to its end, or None if the text is no range of times."""
    parts = _RANGE.fullmatch(cell) if len(cell) <= 100 else None
    if not parts:
        return None
    first_date, first, last_date, last = parts.groups()
    is_offset = first_date.endswith("T") and not last_date
    is_numbers = (first + last).isdecimal()
    are_years = is_numbers and int(first) > 2000 and (int(last) == int(first) + 1 or len(last) == 2)  # or a month
    if is_offset or are_years or first.count(":") > last.count(":") > 0:
        return None
    if not _HALF_OF_DAY.search(first):  # 8:00-8:30 AM
        last = _HALF_OF_DAY.sub("", last)
    start = _typed(first)
    end = _typed(last)
    return None if start is None or end is None else period_length(start, end) or None


def _range_start(cell: str) -> float | None:
    length = range_length(cell)
    parts = _RANGE.fullmatch(cell) if length else None
    if not length or not parts:
        return None
    _, first, _, last = parts.groups()
    end = _typed(last)
    if end is not None and _HALF_OF_DAY.search(last) and not _HALF_OF_DAY.search(first):  # 1:00-1:30 PM
        return (end - length + 60) % DAY // FINEST_GRID * FINEST_GRID
    return _typed(first)


def range_date(cell: str) -> str:
    """The date at which a range starts, or nothing if it has none."""
    parts = _RANGE.fullmatch(cell) if range_length(cell) else None
    return parts[1].strip(" T,") if parts and re.search("[0-9]", parts[1]) else ""


def seconds_in(form: TimeForm, cell: str) -> float | None:
    """A cell's time of day, in seconds since midnight; None if it has none."""
    match form:
        case TimeForm.RANGE | TimeForm.DATED_RANGE:
            return _range_start(cell)
        case TimeForm.HHMM:
            return _packed(cell, 4)
        case TimeForm.HHMMSS:
            return _packed(cell, 6)
        case TimeForm.FRACTION:
            return stamps.seconds_of_days(cell) if _FRACTION.fullmatch(cell) else None
        case TimeForm.HOUR:
            return float(HOUR * int(cell)) if re.fullmatch("[0-9]{1,2}", cell) and int(cell) <= 24 else None
        case TimeForm.TWELVE_HOURS if (seconds := _stamped(cell)) is not None:
            return seconds + DAY / 2 if seconds < _EARLIEST_OPENING else seconds
        case TimeForm.TYPED if (typed := _typed(cell)) is not None:
            return typed
    return _stamped(cell)


def _clock_text(form: TimeForm, cell: str) -> str:
    """A cell's time of day as hh:mm:ss, with any zone that it names; empty if it has none."""
    if form in (TimeForm.CLOCK, TimeForm.TYPED) and (clock := re.search(stamps.CLOCK + ".*", cell)):
        return clock[0]  # less a stand-in for a date, such as 1899-12-30
    seconds = seconds_in(form, cell)
    if seconds is None:
        return ""
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:04.1f}"


def clock_texts(form: TimeForm, cells: Sequence[str]) -> Sequence[str]:
    """The cells' times of day as text that a calendar reads. A day of call records has 86,400, mostly plain."""
    if form in (TimeForm.CLOCK, TimeForm.TYPED) and _PLAIN_CLOCKS.fullmatch("\n".join(cells)):
        return cells
    return [_clock_text(form, cell) for cell in cells]


def figures(cells: Sequence[str]) -> list[str]:
    """Some of a column's cells that have digits, which leaves out a row such as Total."""
    return [cell for cell in stamps.sample(cells) if re.search("[0-9]", cell)]


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """Whether a test holds for more than half of the cells."""
    return sum(map(bool, map(test, cells))) > len(cells) / 2


def has_leading_zeros(cells: Sequence[str]) -> bool:
    """Whether digits are padded as in 0800, which a count or a length never is."""
    return any(re.fullmatch("0[0-9]{3}|0[0-9]{5}", cell) for cell in cells)


def _has_colons(cells: Sequence[str]) -> bool:
    return mostly(cells, lambda cell: ":" in cell)


def _packed_form(cells: Sequence[str], *, of_calls: bool) -> TimeForm | None:
    """Seconds or minutes since midnight would look the same, but for a leading zero or a greater value.

    The starts of periods are also told by their grid.
    """
    if not all(map(str.isdecimal, cells)):
        return None
    widest = max(map(len, cells))
    for form, width, largest_count in ((TimeForm.HHMMSS, 6, DAY), (TimeForm.HHMM, 4, DAY // 60)):
        clocks = [seconds_in(form, cell) for cell in cells]
        if None in clocks or widest < width - 1:
            continue
        is_marked = any(len(cell) == width and (cell[0] == "0" or int(cell) > largest_count) for cell in cells)
        is_on_grid = not any(clock % FINEST_GRID for clock in filter(None, clocks))
        if is_marked if of_calls else is_on_grid and (is_marked or form is TimeForm.HHMM):
            return form
    return None


def runs_on_past_noon(cells: Sequence[str]) -> bool:
    """Whether times of day go from 12:30 on to 1:00, in a day that opens in the morning."""
    sample = [cell for cell in cells[:2000] if re.search("[0-9]", cell)]
    if not sample or not all(re.fullmatch("(?:0?[7-9]|1[0-2]|[1-6])(?::[0-9]{2}){1,2}", cell) for cell in sample):
        return False
    hours = [int(cell.partition(":")[0]) for cell in sample]
    steps = set(pairwise(hours))
    return hours[0] * HOUR >= _EARLIEST_OPENING and (12, 1) in steps and (6, 7) not in steps


def are_hours(cells: Sequence[str]) -> bool:
    """Whether a column numbers the hours. One such as 9.5 shows that its periods are shorter."""
    sample = figures(cells)
    has_fractions = any(re.fullmatch("[0-9]+[.,][0-9]+", cell) for cell in sample)
    return not has_fractions and mostly(sample, lambda cell: seconds_in(TimeForm.HOUR, cell) is not None)


def digits_form(cells: Sequence[str], *, of_calls: bool) -> TimeForm | None:
    """The form of a column that has no colons, but whose header says that it holds times of day."""
    cells = [cell for cell in figures(cells) if cell[0].isdigit()]
    if not cells:
        return None
    if all(map(_FRACTION.fullmatch, cells)) and set(cells) != {"0"}:
        return TimeForm.FRACTION
    if all(map(str.isdecimal, cells)):
        return _packed_form(cells, of_calls=of_calls)
    has_bare_hours = any(cell.isdecimal() and 0 < int(cell) < 100 for cell in cells)
    return None if of_calls or has_bare_hours or None in map(_typed, cells) else TimeForm.TYPED


def form_of(cells: Sequence[str], *, is_named: bool) -> TimeForm | None:
    """The form of a column by its cells. Only one that `is_named` as a time may hold counts, or ranges like 9-10."""
    sample = figures(cells)
    if mostly(sample, range_length) and (is_named or _has_colons(sample)):
        return TimeForm.DATED_RANGE if mostly(sample, range_date) else TimeForm.RANGE
    if mostly(sample, _COUNTED.fullmatch):
        return TimeForm.STAMP if is_named or mostly(sample, stamps.is_packed) else None
    forms = {Shape.STAMPS: TimeForm.STAMP, Shape.DATES: TimeForm.DATE, Shape.CLOCKS: TimeForm.CLOCK, None: None}
    return forms[stamps.shape_of(sample)]
