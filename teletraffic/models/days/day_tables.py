"""The tables of a staffed day: by period, by day, and as a grid of times by days."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from teletraffic.models.days.day_runs import Staffed
from teletraffic.models.days.schedules import Hired
from teletraffic.models.days.timetable import clock_text
from teletraffic.quantities.units import COST, COUNT, NUMBER, PROBABILITY, TIME, exact
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import Drawn, Layout, Shown, Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table, from_rows

MAX_GRID_DAYS = 1000
DayKey = tuple[str, str]  # the queue, and the day
Row = dict[str, Any]
_SPARE_OF_PERIODS = ("end", "wait_probability", "calls_left_waiting", "duration", "staff", "utilization", "abandonment")
_SPARE_OF_DAYS = ("abandonment", "utilization", "mean_wait")
_STEADY = ("steady_agent_hours", "steady_real_service_level", "steady_real_mean_wait", "steady_real_misses")
REPEATED_INPUTS = ("wrap_up", "patience", "concurrency", "queue", "shrinkage", "forecast_error", "confidence")
LAYOUTS = (
    Layout(
        "periods",
        "service_level",
        ("group", "day", "start"),
        style=Style.DAY,
        demand="calls",
        leading=("staff", "staff_needed", "meets_target", "servers_needed", "service_level"),
        minor=("end", "wait_probability", "calls_left_waiting"),
        spare=_SPARE_OF_PERIODS,
    ),
    Layout(
        "days",
        "agent_hours",
        ("group", "day"),
        drawn=Drawn.WHEN_SHOWN,
        leading=("people", "shift_hours", "cost", "agent_hours", "staff_hours", "misses", "service_level"),
        totals=("shift_hours", "cost", "agent_hours", "staff_hours", "misses"),
        minor=_STEADY,
        spare=_SPARE_OF_DAYS,
    ),
    Layout(
        "shifts",
        "people",
        ("name", "group", "day", "start", "end", "breaks"),
        needs="shifts",
        leading=("people",),
        totals=("hours", "cost"),
    ),
    Layout("staffing", "staff", ("group", "start"), Shown.IN_WORKBOOK, is_named_by_data=True),
)
COLUMNS = (
    Column("day"),
    Column("start"),
    Column("calls", NUMBER),
    Column("duration", TIME),
    Column("servers", COUNT),
    Column("staff", COUNT),
    Column("service_level", PROBABILITY),
    Column("mean_wait", TIME),
    Column("abandonment", PROBABILITY),
    Column("utilization", PROBABILITY),
    Column("method"),
    *further(None, "group", "end", "meets_target"),
    *further(NUMBER, "calls_left_waiting", "agent_hours", "staff_hours", "steady_agent_hours", "years_left"),
    *further(COUNT, "servers_needed", "misses", "steady_real_misses"),
    *further(PROBABILITY, "wait_probability", "blocking", "steady_real_service_level"),
    *further(TIME, "steady_real_mean_wait"),
    *further(None, "name", "breaks"),
    *further(COUNT, "people", "staff_needed"),
    *further(NUMBER, "hours", "shift_hours"),
    *further(COST, "cost"),
    *(Column(name, when=None, is_new=True) for name in REPEATED_INPUTS),
)


def _number(value: float) -> float | None:
    """A wait that never ends is an empty cell."""
    return None if not math.isfinite(value) else int(value) if value == int(value) else value


def _wait(each: Staffed) -> float:
    return each.service.mean_wait * each.period.centre.handling_time


def period_row(each: Staffed, method: str) -> Row:
    row, centre = each.period
    service = each.service
    return {
        "day": row.day or None,
        "start": clock_text(row.clock),
        "calls": _number(each.period.calls),
        "duration": centre.traffic.duration if each.period.calls else row.values.get("duration") or None,
        "servers": each.agents,
        "staff": each.staff,
        "service_level": None if centre.within is None else service.service_level,
        "mean_wait": _number(_wait(each)),
        "abandonment": service.abandonment,
        "utilization": service.utilization if each.agents else None,
        "method": method,
        "end": clock_text(row.clock + centre.traffic.span),
        "wait_probability": service.wait_probability,
        **({} if centre.queue is None else {"blocking": service.blocking}),
        "calls_left_waiting": _number(each.queue_length),
    }


def by_day(staffed: Iterable[Staffed]) -> dict[DayKey, list[Staffed]]:
    days: dict[DayKey, list[Staffed]] = {}
    for each in staffed:
        days.setdefault((each.period.row.group, each.period.row.day), []).append(each)
    return days


def _mean(
    day: Sequence[Staffed], value: Callable[[Staffed], float], weight: Callable[[Staffed], float]
) -> float | None:
    counted = [each for each in day if weight(each)]
    return _number(sum(value(each) * weight(each) for each in counted) / sum(map(weight, counted))) if counted else None


def _calls(each: Staffed) -> float:
    return each.period.calls


def _agent_hours(each: Staffed) -> float:
    return each.agents * each.hours


def day_row(day: Sequence[Staffed], method: str) -> Row:
    calls = math.fsum(map(_calls, day))
    has_answer_time = all(each.period.centre.within is not None for each in day if _calls(each))
    row = {
        "day": day[0].period.row.day or None,
        "calls": _number(calls),
        "agent_hours": math.fsum(map(_agent_hours, day)),
        "service_level": _mean(day, lambda each: each.service.service_level, _calls) if has_answer_time else None,
        "mean_wait": _mean(day, _wait, lambda each: _calls(each) * (1 - each.service.blocking)),
        "abandonment": min(1.0, math.fsum(each.hang_ups for each in day) / calls) if calls else None,
        "utilization": _mean(day, lambda each: each.service.utilization, _agent_hours),
        "method": method,
    }
    if any(each.period.centre.shrinkage for each in day):
        row["staff_hours"] = math.fsum(each.staff * each.hours for each in day)
    return row


def misses(day: Iterable[Staffed]) -> int:
    return sum(not each.is_met for each in day)


def real_fate(day: Sequence[Staffed], *, has_target: bool) -> Row:
    """What really happens under a steady plan, with the queue carried over."""
    whole = day_row(day, "")
    row = {"steady_agent_hours": whole["agent_hours"]}
    row |= {f"steady_real_{name}": whole[name] for name in ("service_level", "mean_wait")}
    return row | ({"steady_real_misses": misses(day)} if has_target else {})


def shift_row(hired: Hired) -> Row:
    """Its hours and its cost are those of all its people."""
    shift = hired.shift
    return {
        "day": f"before {hired.day}" if hired.is_on_eve else hired.day or None,
        "name": shift.name,
        "start": clock_text(shift.start),
        "end": clock_text(shift.end),
        "breaks": "+".join("-".join(map(clock_text, each)) for each in shift.breaks) or None,
        "people": hired.people,
        "hours": hired.hours,
        "cost": float(hired.people * exact(shift.cost)),
    }


def shift_totals(day: Iterable[Hired]) -> Row:
    rows = list(map(shift_row, day))
    return {
        "people": sum(row["people"] for row in rows),
        "shift_hours": math.fsum(row["hours"] for row in rows),
        "cost": math.fsum(row["cost"] for row in rows),
    }


def staffing_grid(days: Mapping[DayKey, Sequence[Staffed]], remarks: Remarks) -> Table:
    """The staff at each time of day, with a column for each day."""
    rows: dict[tuple[str, str], Row] = {}
    order: dict[tuple[str, str], float] = {}
    every_day = list(dict.fromkeys(day for _, day in days))
    labels = every_day[:MAX_GRID_DAYS]
    if labels != every_day:
        remarks.warn(f"staffing has only the first {len(labels):,} of {len(every_day):,} days; `show=periods` has all")
    for (group, day), periods in days.items():
        if day not in labels:
            continue
        midnight = periods[0].period.row.start - periods[0].period.row.clock
        column = f"day {day}" if day in ("group", "start", "error") else day or "staff"
        for each in periods:
            key = group, clock_text(each.period.row.clock)
            order.setdefault(key, each.period.row.start - midnight)
            rows.setdefault(key, ({"group": group} if group else {}) | {"start": key[1]})[column] = each.staff
    table = from_rows(list(rows.values()))
    keys = list(rows)
    groups = {group: place for place, group in enumerate(dict.fromkeys(group for group, _ in keys))}
    places = sorted(range(len(keys)), key=lambda place: (groups[keys[place][0]], order[keys[place]]))
    return {name: [cells[place] for place in places] for name, cells in table.items()}
