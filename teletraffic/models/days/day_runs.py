"""One queue through its periods: on the agents that are given, or on the fewest that meet its targets."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from teletraffic.errors import NoAnswerError
from teletraffic.models.days.period_inputs import Period
from teletraffic.models.days.timetable import end_of
from teletraffic.quantities.units import HOUR
from teletraffic.results import progress
from teletraffic.solvers.agents.waiting import Waiting
from teletraffic.solvers.days import periods as days
from teletraffic.solvers.days.periods import PeriodOutcome, Volumes
from teletraffic.solvers.days.transient import Present
from teletraffic.solvers.numerics.search import TIE, least_whole

MAX_AGENTS = 100_000
_CLOSED_AFTER = 2 * HOUR  # with no calls and no agents; until then, the calls that were left are still there


class Staffed(NamedTuple):
    period: Period
    agents: int
    service: Waiting[float]
    queue_length: float
    hang_ups: float  # calls
    is_afresh: bool

    @property
    def is_met(self) -> bool:
        return self.period.excess(self.service) <= TIE

    @property
    def hours(self) -> float:
        return (self.period.row.length or 0) / HOUR


class DayRun:
    def __init__(self, periods: Sequence[Period], deviation: float, *, carries_over: bool) -> None:
        self._periods = periods
        self._carries_over = carries_over
        self._mix: Volumes = days.volumes(deviation, max(period.calls for period in periods))
        self._margin = 1.0  # of the last agents above their traffic, in its square roots: a guess at the next

    def _outcome(self, period: Period, starts: Sequence[Present], agents: int) -> PeriodOutcome:
        centre = period.centre
        queue = centre.queue_of(period.traffic, agents)
        within = centre.targets.within or 0.0
        if not self._carries_over:
            return days.steady(queue, within, self._mix)
        return days.carried_over(starts, queue, centre.traffic.span / centre.handling_time, within, self._mix)

    def _sized(self, period: Period, starts: Sequence[Present]) -> tuple[int, PeriodOutcome]:
        outcome = cache(lambda agents: self._outcome(period, starts, agents))
        traffic = period.traffic
        if not traffic:
            return 0, outcome(0)
        guess = round(period.centre.agents_for(traffic + self._margin * math.sqrt(traffic)))
        agents = least_whole(lambda count: period.excess(outcome(count).service) <= TIE, guess, 1, MAX_AGENTS)
        if agents is None:
            raise NoAnswerError(
                f"{period.row.where}: the target needs more than the limit of {MAX_AGENTS:,} agents; relax it"
            )
        self._margin = (period.centre.slots_of(agents) - traffic) / math.sqrt(traffic)
        return agents, outcome(agents)

    def staffed(self, roster: Sequence[int] | None) -> Iterator[Staffed]:
        """Each period with its agents and outcome.

        With no `roster`, each period gets the fewest agents, given those before it.
        """
        starts: Sequence[Present] = ()
        open_until = -math.inf
        day = None
        last_end = -math.inf
        for place, period in enumerate(progress.over("staffing", self._periods)):
            row = period.row
            is_afresh = row.start > last_end or row.start - open_until >= _CLOSED_AFTER
            if is_afresh:
                starts = days.afresh(self._mix)
            elif row.day != day and starts:
                starts = days.into_a_new_day(starts, self._mix)
            agents, outcome = (
                self._sized(period, starts)
                if roster is None
                else (roster[place], self._outcome(period, starts, roster[place]))
            )
            is_open = bool(agents or period.calls)
            hang_ups = outcome.hang_ups * period.centre.traffic.span / period.centre.handling_time if is_open else 0.0
            yield Staffed(period, agents, outcome.service, outcome.queue_length, hang_ups, is_afresh)
            starts = outcome.left
            day = row.day
            last_end = end_of(row)
            if is_open:
                open_until = last_end
