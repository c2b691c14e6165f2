"""The decision of a day's plan: how many people, and which periods fail."""

from collections.abc import Iterator

from teletraffic.models.core import decision
from teletraffic.results.facts import Case, Facts, Sentence, counted


def _service(periods: Facts) -> Iterator[Sentence]:
    if "meets_target" in periods or not decision.targets(periods):
        yield from decision.verdict(periods, "periods")
        return
    worst = periods.worst_first(periods.rows)[0]
    yield Sentence(f"The worst period is {periods.label(worst)}, where {decision.performance(periods, worst)}.")


def _hiring(days: Facts, shifts: Facts) -> str:
    busiest = days.highest("people")
    hours = counted(shifts.total("hours"), "hours")
    price = f", for {shifts.spell('cost', shifts.total('cost'))}" if "cost" in shifts else ""
    people = counted(days["people"][busiest], "people")
    if len(days.rows) == 1:
        return f"Roster {people}, who work {hours}{price}."
    filled = counted(shifts.total("people"), "shifts")
    return f"Roster {filled} of {hours} in all{price}. The most on one day is {people}, on {days.label(busiest)}."


def _staffing(periods: Facts, days: Facts) -> str:
    peak = periods.highest("staff")
    hours = days.total("staff_hours" if "staff_hours" in days else "agent_hours")
    return (
        f"Roster up to {counted(periods['staff'][peak], 'agents')}, at {periods.label(peak)}, and"
        f" {counted(hours, 'hours')} in all over {counted(len(set(days['day'])), 'days')}."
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
