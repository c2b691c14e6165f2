"""The times of a shift and of its breaks, from text to seconds after the midnight before it starts."""

import re
from typing import Any

from teletraffic.data.keys import RecordKeys
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.units import DAY, HOUR
from teletraffic.readers.cells import clocks
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.cells.numbers import NO_VALUE

_NO_BREAKS = {"", "0", "no", "none", *NO_VALUE}
_LATEST_ON_TWELVE_HOURS = 13 * HOUR


def _clock(key: str, given: object) -> float:
    text = str(given).strip()
    in_days = clocks.seconds_in(TimeForm.FRACTION, text)  # as a spreadsheet keeps a time
    is_in_days = in_days is not None and not round(in_days) % clocks.FINEST_GRID
    seconds = in_days if is_in_days else clocks.seconds_in(TimeForm.TYPED, text)
    if seconds is None:
        raise InvalidInputError(f"{key} {quoted(text)} is no time of day; write it like 08:30")
    return round(seconds)


def _span(keys: RecordKeys) -> tuple[float, float]:
    if not {"start", "end"} <= keys.keys():
        raise InvalidInputError("give its start and its end, such as 08:00 and 16:30")
    start = _clock("start", keys["start"]) % DAY
    end = _clock("end", keys["end"])
    if end % HOUR == HOUR - 60:  # 23:59
        end += 60
    if end > start:
        return start, end
    if start < _LATEST_ON_TWELVE_HOURS and start - DAY / 2 < end and (end or not start):
        raise InvalidInputError(
            f"{quoted(str(keys['start']))} to {quoted(str(keys['end']))} would last {(end + DAY - start) / HOUR:g}"
            " hours; write an afternoon like 17:00 or 5pm"
        )
    return start, end + DAY


def _break(text: str, start: float, end: float) -> tuple[float, float]:
    clock = clocks.seconds_in(TimeForm.RANGE, text)
    length = clocks.range_length(text)
    if clock is None or length is None:
        raise InvalidInputError(f"the break {quoted(text)} is no range of times; write it like 12:00-12:30")
    begins = start + (clock - start) % DAY
    if begins + length > end:
        raise InvalidInputError(f"the break {quoted(text)} is not within its shift; mend its times")
    return begins, begins + length


def _as_ranges(texts: list[str]) -> list[str]:
    """A table may have the start and the end of each break in columns of their own."""
    if len(texts) % 2 or any(clocks.range_length(text) or ":" not in text for text in texts):
        return texts
    return [f"{begins}-{ends}" for begins, ends in zip(texts[::2], texts[1::2], strict=True)]


def with_times(given: dict[str, Any]) -> RecordKeys:
    """A shift's keys with its start, end and breaks in seconds. An end before the start is on the next day."""
    keys = RecordKeys.of(given)
    breaks = keys.get("breaks", "")
    texts = map(str, breaks) if isinstance(breaks, list) else re.split("[+;,&]", str(breaks))
    try:
        start, end = _span(keys)
        filled = [text for text in map(str.strip, texts) if text.lower() not in _NO_BREAKS]
        spans = [_break(text, start, end) for text in _as_ranges(filled)]
    except InvalidInputError as error:
        raise InvalidInputError(f"{keys.where or 'a shift'}: {error}") from None
    return keys | {"start": start, "end": end, "breaks": sorted(spans)}
