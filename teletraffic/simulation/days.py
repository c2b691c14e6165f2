"""Whole days of a call centre, call by call, with agents that come and go by the period."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from teletraffic.simulation.demand import Replication, Tallies

_NO_DEVIATION = 1e-9
_COUNTS = ("offered", "blocked", "waited", "in_time", "abandoned", "wait")


class SimulatedPeriod(NamedTuple):
    """One period. Times are in seconds."""

    length: float
    calls: float
    handling: float
    servers: int
    patience: float | None
    places: float
    within: float
    is_afresh: bool  # the centre was closed before it
    is_new_day: bool


class _Waiter(NamedTuple):
    period: int  # that it came in; -1 for a call that has been answered once already
    arrival: float
    deadline: float
    work: float  # in mean handling times


class _Floor:
    """Work is counted on a clock of its own, which runs by each period's handling time."""

    def __init__(self, periods: Sequence[SimulatedPeriod], run: Replication, requeues: bool) -> None:
        self._periods = periods
        self._requeues = requeues
        self._run = run
        self._period = periods[0]
        self._works = run.draws(run.distribution)
        self._patiences = run.draws(run.own.patience)
        self.counts = {name: [0.0] * len(periods) for name in _COUNTS}
        self._queue: deque[_Waiter] = deque()
        self._ends: list[float] = []  # on the clock of work
        self._now = self._worked = 0.0
        self._first_period = 0
        self._closings = list[float]()  # of the periods since the centre opened

    def _deadline(self) -> float:
        return self._now + next(self._patiences) * self._period.patience if self._period.patience else math.inf

    def _leave_queue(self, waiter: _Waiter, when: float) -> None:
        """A wait counts in the period that the call came in, and a hang-up in the one that it falls in."""
        has_hung_up = when == waiter.deadline
        if has_hung_up and (place := bisect(self._closings, when)) < len(self._closings):
            self.counts["abandoned"][self._first_period + place] += 1
        if waiter.period >= 0:
            wait = when - waiter.arrival
            self.counts["wait"][waiter.period] += wait
            self.counts["in_time"][waiter.period] += not has_hung_up and wait <= self._periods[waiter.period].within

    def _answer(self) -> None:
        while self._queue and len(self._ends) < self._period.servers:
            waiter = self._queue.popleft()
            self._leave_queue(waiter, min(self._now, waiter.deadline))
            if self._now < waiter.deadline:
                heappush(self._ends, self._worked + waiter.work)

    def _work_until(self, time: float) -> None:
        handling = self._period.handling
        while self._ends and (end := self._now + (self._ends[0] - self._worked) * handling) <= time:
            self._now, self._worked = end, heappop(self._ends)
            self._answer()
        if time < math.inf:
            self._now, self._worked = time, self._worked + (time - self._now) / handling

    def _is_full(self) -> bool:
        if len(self._queue) >= self._period.places:
            for waiter in [waiter for waiter in self._queue if waiter.deadline <= self._now]:
                self._queue.remove(waiter)
                self._leave_queue(waiter, waiter.deadline)
        return len(self._queue) >= self._period.places

    def _arrive(self, period: int) -> None:
        self.counts["offered"][period] += 1
        if len(self._ends) < self._period.servers:
            self.counts["in_time"][period] += 1
            heappush(self._ends, self._worked + next(self._works))
        elif self._is_full():
            self.counts["blocked"][period] += 1
        else:
            self.counts["waited"][period] += 1
            self._queue.append(_Waiter(period, self._now, self._deadline(), next(self._works)))

    def _change_to(self, period: SimulatedPeriod) -> None:
        """Any of the agents may be among those who leave. They finish their calls, and take no more."""
        before = self._period.servers
        self._period = period
        if self._requeues:
            self._requeue()
        elif period.servers < before:
            agents = self._run.random.permutation(before).tolist()  # the first of them are on the calls, in order
            self._ends = [end for end, agent in zip(self._ends, agents, strict=False) if agent < period.servers]
            heapify(self._ends)
        self._answer()

    def _requeue(self) -> None:
        """The idle agents leave first, and the calls of the others who leave go back to the head of the queue."""
        servers = self._period.servers
        if len(self._ends) > servers:
            self._run.random.shuffle(self._ends)
            for end in self._ends[servers:]:
                self._queue.appendleft(_Waiter(-1, self._now, self._deadline(), end - self._worked))
            del self._ends[servers:]
            heapify(self._ends)

    def _close(self) -> None:
        """The last agents stay until the queue is empty. With none, a call's wait ends here, unanswered."""
        self._work_until(math.inf)
        for waiter in self._queue:
            if waiter.deadline < math.inf:
                self._leave_queue(waiter, waiter.deadline)
            elif waiter.period >= 0:
                self.counts["wait"][waiter.period] += self._now - waiter.arrival
        self._queue.clear()
        self._now = self._worked = 0.0

    def play(self, deviation: float) -> None:
        random = self._run.random
        volume = 1.0
        for place, period in enumerate(self._periods):
            if period.is_afresh:
                self._close()
                self._first_period = place
                self._closings = []
            self._closings.append(self._now + period.length)
            if period.is_new_day and deviation > _NO_DEVIATION:
                volume = random.gamma(deviation**-2, deviation**2)
            self._change_to(period)
            opening = self._now
            for time in np.sort(random.uniform(0, period.length, random.poisson(period.calls * volume))).tolist():
                self._work_until(opening + time)
                self._arrive(place)
            self._work_until(opening + period.length)
        self._close()


class SimulatedDays(NamedTuple):
    periods: Sequence[SimulatedPeriod]
    deviation: float  # of a day's volume
    requeues: bool  # whether agents who leave put their calls back in the queue

    def run(self, run: Replication) -> Tallies:
        """All the days, as often as comes nearest to the arrivals that are asked for."""
        floor = _Floor(self.periods, run, self.requeues)
        for _ in range(max(1, round(run.arrivals / sum(period.calls for period in self.periods)))):
            floor.play(self.deviation)
        offered, blocked, waited, in_time, abandoned, wait = (floor.counts[name] for name in _COUNTS)
        admitted = np.subtract(offered, blocked).tolist()
        return {
            "service_level": (in_time, offered),
            "mean_wait": (wait, admitted),
            "wait_probability": (waited, admitted),
            "abandonment": (abandoned, offered),
            "blocking": (blocked, offered),
        }
