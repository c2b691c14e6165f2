"""One queue through its periods: on the agents that are given, or on the fewest that meet its targets."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise, starmap
from typing import NamedTuple

from teletraffic.errors import NoAnswerError
from teletraffic.models.days.period_inputs import Period
from teletraffic.models.days.timetable import CLOSED_AFTER, end_of
from teletraffic.quantities.units import HOUR
from teletraffic.results import progress
from teletraffic.solvers.agents.waiting import Waiting
from teletraffic.solvers.days import periods as solver
from teletraffic.solvers.days.late_answers import LeftWaiting, Team
from teletraffic.solvers.days.periods import PeriodOutcome, Volumes
from teletraffic.solvers.days.present import EMPTY, Present, handed_over
from teletraffic.solvers.numerics.search import least_whole

MAX_AGENTS = 100_000
CARRY_OVER = "carry-over"
STEADY = "steady"
REQUEUE = "requeue"
_LONG_WAIT = 0.1  # of a period; so many of its calls are then answered in a later one, that its agents count


class Staffed(NamedTuple):
    period: Period
    agents: int
    service: Waiting[float]
    queue_length: float
    hang_ups: float  # calls
    busy_day_wait: float  # in handling times
    is_afresh: bool = False
    is_after_hours: bool = False  # with no agents from here on, so that those before stay to empty the queue
    left: LeftWaiting | None = None  # where waits are long
    needed: int | None = None  # in an audit: the fewest agents, after those that the roster has before it
    staff_needed: int | None = None  # under shifts, which may give it more

    @property
    def staff(self) -> int:
        return self.period.centre.staff_of(self.agents)

    @property
    def is_met(self) -> bool:
        return self.period.meets(self.service)

    @property
    def hours(self) -> float:
        return (self.period.row.length or 0) / HOUR


class _Opening(NamedTuple):
    """The calls that a period starts with, and the servers that had them."""

    starts: Sequence[Present]
    servers: int


_NOBODY = _Opening([EMPTY], 0)


def _team(period: Period, agents: int) -> Team:
    centre = period.centre
    return Team(centre.traffic.span, int(centre.slots_of(agents)), centre.handling_time, centre.patience)


def _with_later_agents(spell: Sequence[Staffed]) -> Iterator[Staffed]:
    """The periods of one spell, with their long waits followed to the end."""
    teams = [_team(each.period, each.agents) for each in spell]
    closing = max((place + 1 for place, team in enumerate(teams) if team.servers), default=0)
    for place, each in enumerate(spell):
        if each.left and place < closing:
            seconds = each.left.mean_wait(teams[place], map(teams.__getitem__, range(place + 1, closing)))
            each = each._replace(service=each.service._replace(mean_wait=seconds / teams[place].handling))
        yield each._replace(is_afresh=not place, is_after_hours=place >= closing, left=None)


def _fewest(period: Period, service: Callable[[int], Waiting[float]], guess: int, least: int = 1) -> int:
    agents = least_whole(lambda count: period.meets(service(count)), guess, least, MAX_AGENTS)
    if agents is None:
        raise NoAnswerError(
            f"{period.row.where}: the target needs more than the limit of {MAX_AGENTS:,} agents; relax it"
        )
    return agents


class DayRun:
    """`mix` is of the volumes that a day may have, as multiples of the forecast."""

    def __init__(self, periods: Sequence[Period], mix: Volumes, method: str) -> None:
        self.periods = periods
        self._mix = mix
        self._method = method
        self._above_floor = 0  # the last period's need, as a guess at the next

    def _steady_service(self, period: Period, agents: int) -> Waiting[float]:
        queue = period.centre.queue_of(period.traffic, agents)
        service = solver.steady(queue, period.within, self._mix).service
        if self._method == STEADY or len(self._mix.factors) == 1:
            return service
        # One overloaded day in a thousand has a wait without end in steady state, though not in a day.
        return service._replace(mean_wait=solver.steady(queue, period.within, solver.CERTAIN).service.mean_wait)

    @cached_property
    def steady_needs(self) -> list[int]:
        """The fewest agents for each period, if it lasted for ever."""
        needs = []
        margin = 1.0  # of the last agents above their traffic, in its deviations: a guess at the next
        for period in self.periods:
            traffic = period.traffic * self._mix.mean
            if not traffic:
                needs.append(0)
                continue
            deviation = math.sqrt(traffic + self._mix.variance * traffic**2)
            guess = round(period.centre.agents_for(traffic + margin * deviation))
            needs.append(_fewest(period, partial(self._steady_service, period), guess))
            margin = (period.centre.slots_of(needs[-1]) - traffic) / deviation
        return needs

    def _starts(self, opening: _Opening, servers: int) -> Sequence[Present]:
        if self._method == REQUEUE:
            return opening.starts
        return [handed_over(start, opening.servers, servers) for start in opening.starts]

    def _outcome(self, period: Period, opening: _Opening, agents: int) -> PeriodOutcome:
        queue = period.centre.queue_of(period.traffic, agents)
        if self._method == STEADY:
            return solver.steady(queue, period.within, self._mix)
        starts = self._starts(opening, int(queue.servers))
        return solver.carried_over(starts, queue, period.length, period.within, self._mix)

    def _need(self, place: int, outcome: Callable[[int], PeriodOutcome], least: int = 1) -> int:
        """The fewest agents for a period. A quiet start saves some only if handling times are exponential."""
        steady_need = self.steady_needs[place]
        if self._method == STEADY or not steady_need:
            return steady_need
        floor = max(least, steady_need if self._method == CARRY_OVER else 1)
        guess = steady_need + self._above_floor
        need = _fewest(self.periods[place], lambda agents: outcome(agents).service, guess, floor)
        self._above_floor = need - steady_need
        return need

    def _need_if_any(self, place: int, outcome: Callable[[int], PeriodOutcome]) -> int | None:
        """None behind a backlog that no team within the limit clears in time."""
        try:
            return self._need(place, outcome)
        except NoAnswerError:
            return None

    def _spells(self, roster: Sequence[int]) -> Iterator[range]:
        """The runs of periods through which the queue is carried."""
        firsts = []
        open_until = last_end = -math.inf
        for place, period in enumerate(self.periods):
            if period.row.start > last_end or period.row.start - open_until >= CLOSED_AFTER:
                firsts.append(place)
            last_end = end_of(period.row)
            if period.calls or roster[place]:
                open_until = last_end
        return starmap(range, pairwise([*firsts, len(self.periods)]))

    def _staffed(self, period: Period, opening: _Opening, agents: int, outcome: PeriodOutcome) -> Staffed:
        queue = period.centre.queue_of(period.traffic, agents)
        hang_ups = solver.hang_ups(outcome.queued, queue, self._mix) * period.length if agents or period.calls else 0.0
        staffed = Staffed(period, agents, outcome.service, outcome.queue_length, hang_ups, outcome.busy_day_wait)
        if self._method != CARRY_OVER or outcome.service.mean_wait <= _LONG_WAIT * period.length:
            return staffed
        team = _team(period, agents)
        left = solver.left_waiting(self._starts(opening, team.servers), outcome, queue, self._mix, team)
        return staffed._replace(left=left)

    def _walk(self, least: Sequence[int], *, is_roster: bool, is_audit: bool = False) -> list[Staffed]:
        """Each period on its `least` agents if those are a roster, and otherwise on as many more as it needs."""
        spells = list(self._spells(least))
        firsts = {spell.start for spell in spells}
        staffed: list[Staffed] = []
        opening = _NOBODY
        for place, period in enumerate(progress.over("staffing", self.periods)):
            if place in firsts or self._method == STEADY:
                opening = _NOBODY
            elif period.row.day != self.periods[place - 1].row.day:  # whose volume says nothing of this one's
                opening = opening._replace(starts=[solver.over_all_volumes(opening.starts, self._mix)])
            outcome_on = cache(partial(self._outcome, period, opening))
            agents = least[place] if is_roster else self._need(place, outcome_on, least[place])
            each = self._staffed(period, opening, agents, outcome_on(agents))
            staffed.append(each._replace(needed=self._need_if_any(place, outcome_on)) if is_audit else each)
            opening = _Opening(outcome_on(agents).left, _team(period, agents).servers)
        return [each for spell in spells for each in _with_later_agents(staffed[spell.start : spell.stop])]

    def played(self, roster: Sequence[int]) -> list[Staffed]:
        """Each period on the agents that are given."""
        return self._walk(roster, is_roster=True)

    def audited(self, roster: Sequence[int]) -> list[Staffed]:
        """Each period on the agents that are given, with those that it needs."""
        if self._method == REQUEUE:
            pairs = zip(self.played(roster), self.planned(), strict=True)
            return [each._replace(needed=plan.agents) for each, plan in pairs]
        audit = self._walk(roster, is_roster=True, is_audit=True)
        return list(map(_with_need_as_judged, audit, self.steady_needs))

    def planned(self) -> list[Staffed]:
        """Each period on the fewest agents that meet its targets, given the periods before it.

        A long wait also depends on the agents who come later, so a period may still miss. It then gets more.
        """
        least = [int(bool(period.calls)) for period in self.periods]
        while True:
            plan = self._walk(least, is_roster=False)
            if all(each.is_met for each in plan):
                return plan
            least = raised(least, plan)


def raised(least: Sequence[int], staffed: Sequence[Staffed]) -> list[int]:
    """The least agents of each period, with one more than it had for any that missed."""
    return [floor if each.is_met else each.agents + 1 for floor, each in zip(least, staffed, strict=True)]


def _with_need_as_judged(each: Staffed, steady_need: int) -> Staffed:
    """A need is found as if the period's agents stayed, but the verdict on a long wait knows the later ones."""
    if each.needed is None:
        return each
    if each.is_met:
        return each._replace(needed=min(each.needed, max(each.agents, steady_need)))
    return each._replace(needed=max(each.needed, each.agents + 1))
