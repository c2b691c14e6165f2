"""The gaps between the calls that leave a queue, whether they were answered, refused or given up.

With exponential times they are those of a Poisson stream (Burke's theorem): their deviation equals their mean, and
one says nothing of the next.
"""

import math
from heapq import heappop, heappush
from typing import NamedTuple

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies
from teletraffic.simulation.waiting import WaitingLine


class _WatchedDemand(ComingArrivals):
    """Is told when each call will leave, and counts it once the arrivals have got that far."""

    def __init__(self, source: Source, run: Replication) -> None:
        super().__init__([source], run)
        self.comes_back = True
        self._warm_up = run.warm_up
        self._leaving = [math.inf]
        self._last_time = self._last_gap = 0.0
        self.gaps = self.total = self.squares = self.products = 0.0

    def finish(self, kind: int, now: float, length: float | None = None) -> None:
        heappush(self._leaving, now)
        super().finish(kind, now, length)

    def pop(self) -> tuple[float, int, bool]:
        arrival = super().pop()
        self._warm_up -= 1
        while self._leaving[0] <= arrival[0]:
            time = heappop(self._leaving)
            gap = time - self._last_time
            if self._warm_up < 0:
                self.gaps += 1
                self.total += gap
                self.squares += gap * gap
                self.products += gap * self._last_gap
            self._last_time = time
            self._last_gap = gap
        return arrival


class WithDepartures(NamedTuple):
    line: WaitingLine

    def run(self, run: Replication) -> Tallies:
        seen = _WatchedDemand(self.line.source, run)
        tallies = self.line.serve(seen, run)
        mean = seen.total / max(1, seen.gaps)
        squared_deviations = max(0.0, seen.squares - seen.total * mean)
        return tallies | {
            "departure_gap": ([seen.total], [seen.gaps]),
            "departure_variation": ([math.sqrt(squared_deviations * seen.gaps)], [seen.total]),
            "departure_correlation": ([seen.products - seen.total * mean], [squared_deviations]),
        }
