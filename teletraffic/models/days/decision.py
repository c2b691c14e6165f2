"""The decision of a day's plan: how many people, and which periods fail."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from operator import itemgetter

from teletraffic.models.core import decision
from teletraffic.results.facts import Case, Facts, Sentence, counted


def _service(periods: Facts) -> Iterator[Sentence]:
    if "meets_target" in periods or not periods.targets:
        yield from decision.verdict(periods, "periods")
        return
    worst = periods.worst_first(periods.rows)[0]
    yield Sentence(f"The worst period is {periods.label(worst)}, where {decision.performance(periods, worst)}.")


def _hiring(days: Facts, shifts: Facts) -> str:
    """For all the queues together."""
    by_day = Counter[str]()
    for day, people in zip(days["day"], days["people"], strict=True):
        by_day[day] += people or 0
    ((busiest, most),) = by_day.most_common(1)
    hours = counted(shifts.total("hours"), "hours")
    has_prices = "cost" in shifts and shifts["cost"] != shifts["hours"]  # with none, a shift costs its hours
    price = f", for {shifts.spell('cost', shifts.total('cost'))}" * has_prices
    if len(by_day) == 1:
        return f"Roster {counted(most, 'people')}, who work {hours}{price}."
    filled = counted(shifts.total("people"), "shifts")
    return f"Roster {filled} of {hours} in all{price}. The most on one day is {counted(most, 'people')}, on {busiest}."


def _peak(periods: Facts) -> tuple[str, float]:
    """When the queues together have the most staff, and how many. Their periods may differ."""
    changes: defaultdict[tuple[str, str], float] = defaultdict(float)
    for day, start, end, staff in zip(*(periods[name] for name in ("day", "start", "end", "staff")), strict=True):
        changes[day or "", start] += staff or 0
        changes[day or "", end if end > start else "24:00"] -= staff or 0
    times = sorted(changes)
    time, most = max(zip(times, accumulate(changes[time] for time in times), strict=True), key=itemgetter(1))
    return " ".join(time).strip(), most


def _staffing(periods: Facts, days: Facts) -> str:
    time, most = _peak(periods)
    hours = days.total("staff_hours" if "staff_hours" in days else "agent_hours")
    return (
        f"Roster up to {counted(most, 'agents')}, at {time}, and {counted(hours, 'hours')} in all over"
        f" {counted(len(set(days['day'])), 'days')}."
    )


def sentences(case: Case) -> Iterator[Sentence]:
    periods = case.tables["periods"]
    days = case.tables["days"]
    if case.solved == "people" and "people" in days and "shifts" in case.tables:
        yield Sentence(_hiring(days, case.tables["shifts"]))
    elif case.solved == "servers":
        yield Sentence(_staffing(periods, days))
    yield from _service(periods)
    yield from map(Sentence, decision.expiry(days, case.today))
