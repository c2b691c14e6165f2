"""The cheapest shifts for one queue, and the service that they give."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from teletraffic.errors import NoAnswerError
from teletraffic.models.days.day_runs import Staffed, raised
from teletraffic.models.days.offers import OfferedShift, WallClock
from teletraffic.models.days.period_inputs import Period
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import HOUR
from teletraffic.results.remarks import Remarks

_NOTABLY_MORE = 1.01


class Hired(NamedTuple):
    """The people on one shift."""

    shift: OfferedShift
    people: int
    day: str  # the label of that which it counts for
    is_on_eve: bool  # of that day

    @property
    def hours(self) -> float:
        return self.people * (self.shift.end - self.shift.start) / HOUR


class ShiftPlan(NamedTuple):
    hired: list[Hired]
    staffed: list[Staffed]  # each period, on the people whom the shifts give it
    excess: float  # the most by which the cost may be above the least
    cuts_periods: bool  # whether some shift starts, breaks or ends within one

    @property
    def cost(self) -> float:
        return sum(each.people * each.shift.cost for each in self.hired)


def _refuse_uncovered(periods: Sequence[Period], needs: Array, most_at_work: Array, is_offered: Array) -> None:
    short = np.flatnonzero(needs > most_at_work)
    if not len(short):
        return
    first = short[0]
    name = periods[first].name + (f" and {len(short) - 1:,} more" if len(short) > 1 else "")
    if is_offered[first]:
        raise NoAnswerError(
            f"the shifts' limits leave too few people at {name}: it needs {needs[first]:,} and can have"
            f" {most_at_work[first]:,.0f}; raise a shift's most, or offer another"
        )
    raise NoAnswerError(f"no shift covers the period at {name}; offer one that works all through it")


def _on_staff(period: Period, staff: int) -> Period:
    return period._replace(centre=period.centre.with_values({"servers": None, "staff": staff}))


def cheapest(
    plan: Sequence[Staffed],
    wall_clock: WallClock,
    offered: Sequence[OfferedShift],
    play: Callable[[Sequence[Period]], list[Staffed]],
) -> ShiftPlan:
    """The shifts that cover a plan's staff. A period that still misses its target when they are played gets more.

    Raises `NoAnswerError`, naming a period, if the shifts on offer cannot cover it.
    """
    from scipy import sparse

    from teletraffic.solvers.days import covering

    periods = [each.period for each in plan]
    worked = list(map(wall_clock.worked, offered))
    places = np.fromiter(chain.from_iterable(worked), int)
    shifts = np.repeat(np.arange(len(worked)), list(map(len, worked)))
    works = sparse.csr_array((np.ones(len(places)), (places, shifts)), shape=(len(periods), len(offered)))
    costs = np.array([each.cost for each in offered], float)
    most = np.array([each.most for each in offered], float)
    needs = [each.staff for each in plan]
    while True:
        program = covering.Covering(works, costs, most, np.array(needs))
        _refuse_uncovered(periods, program.needs, program.most_at_work, works.sum(axis=1) > 0)
        cover = covering.cheapest(program)
        staffed = play(list(map(_on_staff, periods, map(int, works @ cover.people))))
        if all(each.is_met for each in staffed):
            break
        least = raised([0] * len(periods), staffed)
        needs = [
            max(need, each.centre.staff_for(agents)) for need, each, agents in zip(needs, periods, least, strict=True)
        ]
    chosen = [(shift, people) for shift, people in zip(offered, cover.people.tolist(), strict=True) if people]
    return ShiftPlan(
        [Hired(shift, people, *wall_clock.day_of(shift)) for shift, people in sorted(chosen, key=_by_time)],
        [each._replace(staff_needed=need) for each, need in zip(staffed, needs, strict=True)],
        cover.excess,
        any(wall_clock.is_cut(shift) for shift, _ in chosen),
    )


def _by_time(chosen: tuple[OfferedShift, int]) -> tuple[object, ...]:
    shift, _ = chosen
    return shift.start, shift.end, shift.breaks


def remark(schedules: Sequence[ShiftPlan], remarks: Remarks) -> None:
    if excess := sum(each.excess for each in schedules):
        share = excess / sum(each.cost for each in schedules)
        remarks.warn(
            "the search for shifts stopped at its time limit: these cover every period, but the cheapest may cost up"
            f" to {np.ceil(1e4 * share) / 100:g}% less"
        )
    staffed = [each for schedule in schedules for each in schedule.staffed]
    needed = sum((each.staff_needed or 0) * each.hours for each in staffed)
    hired = sum(each.hours for schedule in schedules for each in schedule.hired)
    if hired > needed * _NOTABLY_MORE:
        remarks.note(f"the shifts have {hired:,g} hours, {hired / needed - 1:.0%} more than the periods need")
    if any(each.cuts_periods for each in schedules):
        remarks.note(
            "some shifts start, break or end within a period, and their people are not counted in it; shorter periods"
            " would count them"
        )
