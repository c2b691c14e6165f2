"""Jobs that travel among stations.

Every discipline is one mechanism: up to a number of jobs are in service and share the station's speed, on a
virtual clock, while the others wait. Processor sharing has no such limit; FCFS queues newcomers; LCFS lets them
push the oldest job in service aside.
"""

import math
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies

# When it ends in virtual time (or the work left, if it waits), its order, what it is, and when it arrived.
_Label = tuple[int, int]  # its kind and its stage
_Job = tuple[float, int, _Label, float]


class StationKind(NamedTuple):
    speeds: Sequence[float] | None  # None for a delay
    slots: float = math.inf
    preempts: bool = False


class JobKind(NamedTuple):
    """Its stages are the stations in turn, once for each class that it can take on."""

    source: Source
    population: int
    reference: int | None
    entries: Sequence[float]  # cumulative, as is each row of `routing`; what is left over leaves
    routing: Sequence[Sequence[float]]
    service: Sequence[float]
    takes: Sequence[tuple[int, int]]  # pool and units


class _SimulatedStation:
    def __init__(self, kind: StationKind) -> None:
        self.speeds, self.slots, self.preempts = kind
        self.serving: list[_Job] = []
        self.waiting: deque[_Job] = deque()
        self.clock = self.updated = self.rate = 0.0

    def _next_end(self) -> float:
        if not self.serving:
            self.clock = self.rate = 0.0
            return math.inf
        jobs = len(self.serving) + len(self.waiting)
        speeds = self.speeds
        self.rate = 1.0 if speeds is None else speeds[min(jobs, len(speeds)) - 1] / len(self.serving)
        return self.updated + (self.serving[0][0] - self.clock) / self.rate

    def enter(self, now: float, work: float, order: int, label: _Label) -> float:
        """Returns the time of the next completion."""
        self.clock = self.clock + (now - self.updated) * self.rate
        self.updated = now
        if len(self.serving) >= self.slots and self.preempts:
            oldest = min(self.serving, key=lambda job: job[1])
            self.serving.remove(oldest)
            heapify(self.serving)
            self.waiting.appendleft((oldest[0] - self.clock, *oldest[1:]))
        if len(self.serving) < self.slots:
            heappush(self.serving, (self.clock + work, order, label, now))
        else:
            self.waiting.append((work, order, label, now))
        return self._next_end()

    def leave(self, now: float) -> tuple[_Label, float, float]:
        """The finished job's label and arrival time, and the time of the next completion."""
        self.clock, _, label, arrived = heappop(self.serving)
        self.updated = now
        if self.waiting:
            job = self.waiting.popleft()
            heappush(self.serving, (self.clock + job[0], *job[1:]))
        return label, arrived, self._next_end()


class Stations(NamedTuple):
    stations: Sequence[StationKind]
    kinds: Sequence[JobKind]
    units: Sequence[int]

    def run(self, run: Replication) -> Tallies:
        """An open arrival and a closed class's cycle each count as one arrival."""
        kinds = self.kinds
        stations = [_SimulatedStation(kind) for kind in self.stations]
        free = list(self.units)
        demand = ComingArrivals([kind.source for kind in kinds], run)
        at_stations = {station: run.draws(distribution) for station, distribution in run.own.stations.items()}
        uniforms = run.uniforms()
        order = count()
        due = [math.inf] * len(stations)
        now = 0.0
        for index, kind in enumerate(kinds):
            for _ in range(kind.population):  # part-way through a service, so that equal jobs do not move in step
                station_index = kind.reference or 0
                due[station_index] = stations[station_index].enter(
                    0.0, next(uniforms) * kind.service[station_index], next(order), (index, station_index)
                )
        for remaining in (run.warm_up, run.arrivals):
            offered, refused, finished, time = ([0.0] * len(kinds) for _ in range(4))
            began = now
            while remaining:
                now = min(due)
                if now <= demand.heap[0][0]:
                    station_index = due.index(now)
                    (index, stage), arrived, due[station_index] = stations[station_index].leave(now)
                    kind = kinds[index]
                    if stage == kind.reference:
                        finished[index] = finished[index] + 1
                        remaining = remaining - 1
                    if station_index != kind.reference or stations[station_index].speeds is not None:
                        time[index] += now - arrived
                    stage = bisect(kind.routing[stage], next(uniforms))
                else:
                    now, index, _ = demand.pop()
                    kind = kinds[index]
                    offered[index] += 1
                    remaining -= 1
                    if any(free[pool] < units for pool, units in kind.takes):
                        refused[index] += 1
                        demand.finish(index, now)
                        continue
                    for pool, units in kind.takes:
                        free[pool] -= units
                    stage = bisect(kind.entries, next(uniforms))
                if stage < len(kind.service):
                    station_index = stage % len(stations)
                    lengths = at_stations.get(station_index) or demand.lengths[index]
                    due[station_index] = stations[station_index].enter(
                        now, next(lengths) * kind.service[stage], next(order), (index, stage)
                    )
                else:
                    finished[index] += 1
                    for pool, units in kind.takes:
                        free[pool] += units
                    demand.finish(index, now)
        return {
            "throughput": (finished, [now - began] * len(kinds)),
            "response_time": (time, finished),
            "blocking": (refused, offered),
        }
