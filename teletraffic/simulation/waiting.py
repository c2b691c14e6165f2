"""Calls that wait their turn for a server. In order of arrival, each call's fate is known as it arrives."""

import math
from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies


class WaitingLine(NamedTuple):
    source: Source
    servers: int
    patience: float | None = None  # its mean
    places: float = math.inf
    within: float = 0.0

    def run(self, run: Replication) -> Tallies:
        return self.serve(ComingArrivals([self.source], run), run)

    def serve(self, demand: ComingArrivals, run: Replication) -> Tallies:
        (lengths,) = demand.lengths
        patiences = run.draws(run.own.patience)
        free_at = [0.0] * self.servers
        leaving_queue = [math.inf]
        for count in (run.warm_up, run.arrivals):
            waited = blocked = abandoned = in_time = 0
            total_wait = 0.0
            for _ in range(count):
                now = end = demand.pop()[0]
                while leaving_queue[0] <= now:
                    heappop(leaving_queue)
                wait = max(0.0, free_at[0] - now)
                if wait and len(leaving_queue) > self.places:
                    blocked += 1
                else:
                    if wait and self.patience and (patience := next(patiences) * self.patience) < wait:
                        wait = patience
                        end = now + patience
                        abandoned += 1
                    else:
                        end = now + wait + next(lengths) * self.source.length
                        heapreplace(free_at, end)
                        in_time += wait <= self.within
                    if wait:
                        heappush(leaving_queue, now + wait)
                        waited = waited + 1
                        total_wait = total_wait + wait
                if demand.comes_back:
                    demand.finish(0, end)
        offered = [run.arrivals]
        admitted = [run.arrivals - blocked]
        return {
            "wait_probability": ([waited], admitted),
            "mean_wait": ([total_wait], admitted),
            "service_level": ([in_time], offered),
            "abandonment": ([abandoned], offered),
            "blocking": ([blocked], offered),
        }
