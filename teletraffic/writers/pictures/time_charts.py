"""Charts along the hours of a day or a week."""

import datetime
import math
import statistics
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

from teletraffic.results.tables import Sheet
from teletraffic.writers.pictures.charts import (
    MAX_PANELS,
    MAX_SERIES,
    Chart,
    ChartAxis,
    Panel,
    Series,
    axis_of,
    grouped,
    titled_part,
)

_HOUR = datetime.timedelta(hours=1)
_HOURS_A_DAY = 24
_ROUND_STRIDES = (0.25, 0.5, 1, 2, 3, 4, 6, 12)  # in hours; each divides a day
_MAX_TICKS = 7
_DAYS_END_TO_END = 7
_DAYS_WITH_HOURS = 5  # more would overprint each other
_NO_DATE = "2000-01-01"


def _time_of(start: str) -> datetime.datetime:
    """The time on the local clock, from ISO form with or without a date."""
    return datetime.datetime.fromisoformat(start if "T" in start else f"{_NO_DATE}T{start}").replace(tzinfo=None)


def _tick_stride(hours: float) -> float:
    """A round time, or whole days."""
    for stride in _ROUND_STRIDES:
        if hours <= _MAX_TICKS * stride:
            return stride
    return _HOURS_A_DAY * math.ceil(hours / (_HOURS_A_DAY * _MAX_TICKS))


def _ticks(midnight: datetime.datetime, first: float, last: float) -> list[tuple[float, str]]:
    """The ticks from the hour `first` after midnight to `last`."""
    stride = _tick_stride(last - first)
    pattern = "%H:%M" if last < _HOURS_A_DAY else "%a %H:%M" if stride < _HOURS_A_DAY else "%a %m-%d"
    hours = [count * stride for count in range(math.ceil(first / stride), math.floor(last / stride) + 1)] or [first]
    return [(hour, (midnight + hour * _HOUR).strftime(pattern)) for hour in hours]


def _with_gaps(label: str, hours: Sequence[float], values: Sequence[float]) -> Series:
    """No line is drawn across periods that are missing."""
    period = min((later - earlier for earlier, later in pairwise(hours) if later > earlier), default=math.inf)
    series = Series(label, [], [])
    for hour, value in zip(hours, values, strict=True):
        if series.x and hour - series.x[-1] > 1.5 * period:
            series.x.append(series.x[-1] + period)
            series.y.append(math.nan)
        series.x.append(hour)
        series.y.append(value)
    return series


def profile(sheet: Sheet) -> Chart:
    group, start = sheet.layout.keys
    value = "traffic" if any(level is not None for level in sheet.whole()["traffic"]) else "calls"
    groups = grouped(sheet, [group], [value])
    busiest = sorted(groups.items(), key=lambda item: -max(row[value] for row in item[1]))[:MAX_SERIES]
    earliest = min(_time_of(rows[0][start]) for _, rows in busiest)
    midnight = datetime.datetime.combine(earliest, datetime.time.min)
    series = []
    marked = Series("busy hour", [], [])
    for label, rows in busiest:
        hours = [(_time_of(row[start]) - midnight) / _HOUR for row in rows]
        series.append(_with_gaps(label if len(groups) > 1 else "", hours, [row[value] for row in rows]))
        marked.x.extend(hour for hour, row in zip(hours, rows, strict=True) if row["in_busy_hour"])
        marked.y.extend(row[value] for row in rows if row["in_busy_hour"])
    ticks = _ticks(midnight, (earliest - midnight) / _HOUR, max(each.x[-1] for each in series))
    has_dates = "T" in busiest[0][1][0][start]
    title = f"{value} in each period" + (f", from {earliest:%Y-%m-%d}" if has_dates else " of the day")
    title = titled_part(title, len(series), len(groups), "busiest")
    return [
        Panel(
            "curves",
            title,
            ChartAxis(start, ticks=ticks),
            axis_of(sheet, value),
            series,
            (),
            marked if marked.x else None,
        )
    ]


def _hours_on(starts: Sequence[str]) -> list[float]:
    """The hours of an axis, from times of day, which may run past midnight."""
    midnight = _time_of("00:00")
    hours = list[float]()
    for start in starts:
        hour = (_time_of(start) - midnight) / _HOUR
        hours.append(hour + _HOURS_A_DAY if hours and hour < hours[-1] - _HOURS_A_DAY / 2 else hour)
    return hours


def _lengths(rows: Sequence[dict[str, Any]]) -> list[float]:
    """Of periods, in hours."""
    spans = (_time_of(row["end"]) - _time_of(row["start"]) for row in rows)
    return [span / _HOUR % _HOURS_A_DAY or _HOURS_A_DAY for span in spans]


def _as_if_whole(rows: Sequence[dict[str, Any]]) -> list[float]:
    """The calls of a day's periods, each at the length of the usual one, so that a short last one is no collapse."""
    lengths = _lengths(rows)
    usual = statistics.median_high(lengths)
    return [row["calls"] * usual / length for row, length in zip(rows, lengths, strict=True)]


def _roster(sheet: Sheet, queue: str, days: dict[Any, list[dict[str, Any]]]) -> Panel:
    """The staff that the shifts give and that which is needed, with the days end to end."""
    drawn = list(days.items())[:_DAYS_END_TO_END]
    series = [Series("on shift", [], []), Series("needed", [], [])]
    ticks = []
    offset = 0.0
    for label, rows in drawn:
        starts = _hours_on([row["start"] for row in rows])
        ends = [start + length for start, length in zip(starts, _lengths(rows), strict=True)]
        corners = [offset + hour - starts[0] for pair in zip(starts, ends, strict=True) for hour in pair]
        for each, column in zip(series, ("staff", "staff_needed"), strict=True):
            each.x.extend([*corners, corners[-1]])
            each.y.extend([*(row[column] for row in rows for _ in range(2)), math.nan])
        hours = f"\n{rows[0]['start']}-{rows[-1]['end']}" * (len(drawn) <= _DAYS_WITH_HOURS)
        day = str(label or "")
        ticks.append(((corners[0] + corners[-1]) / 2, (day[5:] if day[:4].isdigit() else day[:3]) + hours))
        offset = corners[-1] + (corners[-1] - corners[0]) / 10
    title = titled_part(f"people in each period{queue and f', {queue}'}", len(drawn), len(days))
    y_axis = axis_of(sheet, "staff")._replace(label="people", starts_at_zero=True)
    return Panel("curves", title, ChartAxis("", ticks=ticks), y_axis, series)


def _rosters(sheet: Sheet, by: Sequence[str]) -> Chart:
    """A panel for each queue."""
    queues = grouped(sheet, by, ["calls"])
    panels = [
        _roster(sheet, queue, {day: list(periods) for day, periods in groupby(rows, itemgetter("day"))})
        for queue, rows in list(queues.items())[:MAX_PANELS]
    ]
    return [panels[0]._replace(title=titled_part(panels[0].title, len(panels), len(queues))), *panels[1:]]


def day(sheet: Sheet, swept: Sequence[str]) -> Chart:
    """Calls, agents and service, with a curve for each day and queue."""
    table = sheet.whole()
    by = [name for name in (*swept, "group", "day") if len(set(table.get(name, ()))) > 1]
    service = "service_level" if any(level is not None for level in table["service_level"]) else "mean_wait"
    days = grouped(sheet, by, ["calls"])
    if "staff_needed" in table and sheet.solved == "people":
        return _rosters(sheet, [name for name in by if name != "day"])
    drawn = list(days.items())[:MAX_SERIES]
    hours = [_hours_on([row["start"] for row in rows]) for _, rows in drawn]
    ticks = [
        (hour, label[-5:]) for hour, label in _ticks(_time_of("00:00"), min(map(min, hours)), max(map(max, hours)))
    ]
    for _, rows in drawn:
        for row, calls in zip(rows, _as_if_whole(rows), strict=True):
            row["calls"] = calls
    panels = []
    for column, subject in (("calls", "calls"), ("servers", "agents"), (service, service.replace("_", " "))):
        series = [
            _with_gaps(label, own, [math.nan if row[column] is None else row[column] for row in rows])
            for (label, rows), own in zip(drawn, hours, strict=True)
        ]
        targets = sorted(set(filter(None, table.get(f"target_{column}", ()))))[:5]
        title = titled_part(f"{subject} in each period", len(drawn), len(days))
        panels.append(Panel("curves", title, ChartAxis("start", ticks=ticks), axis_of(sheet, column), series, targets))
    return panels
