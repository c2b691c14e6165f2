"""A cell's text as its date, its time of day and its zone, and what a column of such cells holds."""

import datetime
import enum
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from teletraffic.quantities.units import DAY, HOUR
from teletraffic.readers.cells import dates

CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?:\s*[aApP]\.?\s?[mM]\b\.?)?"
_AROUND_CLOCK = re.compile(rf"(.*?)(?<![0-9])({CLOCK})(.*)", re.DOTALL)
_OFFSET = re.compile(r"\s*\(?(?:(?:UTC|GMT)?\s*([+-])([0-9]{1,2})(?::?([0-9]{2}))?(?![-/.0-9])|(?:Z|UTC|GMT)\b)\)?")
_ZONE_NAME = re.compile(r"\b[A-Z]{3,5}\b")
_DOTTED_CLOCK = re.compile(r"(?<=[0-9][ T-])([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})(?![0-9])")
_PACKED_STAMP = re.compile(r"((?:19|20)[0-9]{2}[01][0-9][0-3][0-9])[T _-]?([0-9]{2})([0-9]{2})([0-9]{2})Z?")
# What spreadsheets and databases put before a time of day that has no date.
_NO_DATE = re.compile(r"1899-12-3[01]|1900-01-0[01]|1970-01-01|0001-01-01|(?:12.30|30.12).1899|0?[01].0?[01].1900")
_SPREADSHEET_EPOCH = 25_569  # the day number of 1 January 1970
_LONGEST_STAMP = 100
_SAMPLE_SIZE = 300


class Stamp(NamedTuple):
    date: str  # still as text, since its meaning may depend on the other dates; empty if there is none
    clock: float | None  # seconds since midnight
    offset: int | None = None  # seconds ahead of UTC
    zone: str = ""  # a name such as CET, which does not fix an offset


class Shape(enum.Enum):
    DATES = enum.auto()  # with no time of day, or all at midnight
    CLOCKS = enum.auto()
    STAMPS = enum.auto()


@lru_cache(maxsize=100_000)
def seconds_of_day(clock: str) -> float | None:
    hours, minutes, seconds = [*map(float, re.findall(r"[0-9]+(?:\.[0-9]+)?", clock.replace(",", "."))), 0.0][:3]
    if half := re.search("[ap]", clock.lower()):
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (half[0] == "p")
    return hours * HOUR + minutes * 60 + seconds if hours <= 24 and minutes < 60 and seconds < 61 else None


@lru_cache(maxsize=10_000)
def _after_clock(text: str) -> tuple[str, int | None, str]:
    """What follows a time of day: more of the date, an offset, and a zone's name."""
    offset = None
    if stated := _OFFSET.match(text):
        sign, hours, minutes = stated.groups("0")
        offset = (int(hours) * HOUR + int(minutes) * 60) * (-1 if sign == "-" else 1)
        text = text[stated.end() :]
    text = re.sub(r"\(.*\)|\[.*\]|\b[A-Z][a-z]+/[\w/]+", "", text)
    for name in _ZONE_NAME.findall(text):
        if not dates.MONTH_NAME.match(name) and not dates.WEEKDAY_NAME.match(name):
            return text.replace(name, ""), offset, name if offset is None else ""
    return text, offset, ""


@lru_cache(maxsize=10_000)
def _date_text(text: str) -> str:
    text = re.sub(r"(?<=[0-9])T$|\bat\b", "", text.strip()).strip(" ,_:-\t")
    return "" if _NO_DATE.fullmatch(text) else text


def split(text: str) -> Stamp | None:
    """A text's parts, or None if its time of day cannot be. The date is not checked."""
    if len(text) > _LONGEST_STAMP:
        return None
    if ":" not in text:
        packed = _PACKED_STAMP.fullmatch(text)
        text = "{} {}:{}:{}".format(*packed.groups()) if packed else _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
    parts = _AROUND_CLOCK.fullmatch(text)
    if not parts:
        return Stamp(_date_text(text), None)
    before, clock, after = parts.groups()
    is_range = after.startswith("-") and clock.count(":") == after.count(":") and not before.endswith("T")
    seconds = seconds_of_day(clock)
    if seconds is None or is_range:
        return None
    rest, offset, zone = _after_clock(after)
    return Stamp(_date_text(before + rest), seconds, offset, zone)


def sample(cells: Sequence[str]) -> list[str]:
    """Some of the filled cells, from all along a column."""
    filled = list(filter(None, cells))
    return filled[:: 1 + len(filled) // _SAMPLE_SIZE]


def _shape_of_cell(text: str) -> Shape | None:
    stamp = split(text)
    if stamp is None:
        return None
    if not stamp.date:
        return None if stamp.clock is None else Shape.CLOCKS
    if not dates.readings(stamp.date):
        return None
    return Shape.STAMPS if stamp.clock else Shape.DATES


def shape_of(cells: Sequence[str]) -> Shape | None:
    """What at least half of a column's cells hold."""
    shapes = Counter(map(_shape_of_cell, sample(cells)))
    if shapes[Shape.STAMPS]:  # then the others are simply at midnight
        shapes[Shape.STAMPS] += shapes.pop(Shape.DATES, 0)
    return next((shape for shape in Shape if shapes[shape] >= max(1, shapes.total() / 2)), None)


def is_packed(cell: str) -> bool:
    """Whether digits are yyyymmddhhmmss, and no count."""
    return len(cell) == 14 and cell.isdecimal()


def seconds_of_days(text: str) -> float:
    """A spreadsheet's days in seconds, less the error of cutting them to so many digits."""
    whole, _, fraction = text.replace(",", ".").partition(".")
    seconds = float(f"0.{fraction}0") * DAY
    is_exact = abs(seconds - round(seconds)) < 1e-6  # and so is short only for want of trailing zeros
    cut_off = 1e-6 if is_exact else DAY / 10 ** len(fraction) / 2
    nearest = (step * round(seconds / step) for step in (60.0, 1.0))
    return int(whole) * DAY + next((time for time in nearest if abs(time - seconds) <= cut_off), round(seconds, 1))


def is_day_number(text: str) -> bool:
    return int(re.split("[.,]", text)[0]) in dates.SPREADSHEET_DAYS


@lru_cache(maxsize=10_000)
def spelt_out(label: str) -> str:
    """A spreadsheet's day number as the date, and the time, that it stands for. Any other label is left as it is."""
    if not re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", label) or not is_day_number(label):
        return label
    moment = datetime.datetime.fromtimestamp(counted_seconds(label) or 0, datetime.UTC)
    return f"{moment:%Y-%m-%d}" if label.isdecimal() else f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def counted_seconds(text: str) -> float | None:
    """Seconds since 1970, from a count of those or of their parts, or from a spreadsheet's days."""
    if is_day_number(text):
        return seconds_of_days(text) - _SPREADSHEET_EPOCH * DAY
    counts = (float(text.replace(",", ".")) / ticks_a_second for ticks_a_second in (1, 1e3, 1e6, 1e9))
    return next((seconds for seconds in counts if 1e8 <= seconds < 1e10), None)
