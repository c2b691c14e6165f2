"""Calls that hold their bandwidth on every link of a route, or are lost."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

import numpy as np

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies

RETRY_PAUSE = 5.0  # in holding times
_BLOCK = 8192
_MAX_HEAP = 1_000_000  # channels; a larger link is mostly idle, and is quicker to count than to list


class CallKind(NamedTuple):
    source: Source
    route: tuple[int, ...] = (0,)
    bandwidth: int = 1
    reserve: int = 0


class Calls(NamedTuple):
    """Capacities and bandwidths are in whole units. Retries and peakedness are for one class."""

    capacities: Sequence[int]
    kinds: Sequence[CallKind]
    retry: float = 0.0
    peakedness: float = 1.0

    @property
    def sources(self) -> list[Source]:
        return [kind.source for kind in self.kinds]

    def run(self, run: Replication) -> Tallies:
        kind = self.kinds[0]
        channels = self.capacities[0]
        plain = self == Calls([channels], [CallKind(Source(kind.source.rate, kind.source.length))])
        if plain and not run.sessions and 0 < channels <= _MAX_HEAP:
            return self._run_erlang_link(run)
        return self._run_network(run)

    def _run_erlang_link(self, run: Replication) -> Tallies:
        """The same dynamics with nothing to look up: a heap of the times at which the channels fall free."""
        source = self.kinds[0].source
        free_at = [0.0] * self.capacities[0]
        now = 0.0
        for count in (run.warm_up, run.arrivals):
            lost = 0
            for done in range(0, count, _BLOCK):
                starts = now + np.cumsum(run.random.exponential(1 / source.rate, min(_BLOCK, count - done)))
                ends = starts + source.length * run.own.kinds.get(0, run.distribution).draw(run.random, len(starts))
                now = starts[-1]
                for start, end in zip(starts.data, ends.data, strict=True):
                    if free_at[0] <= start:
                        heapreplace(free_at, end)
                    else:
                        lost += 1
        return {"blocking": ([lost], [run.arrivals])}

    def _run_network(self, run: Replication) -> Tallies:
        demand = ComingArrivals(self.sources, run, self.peakedness)
        lengths = demand.lengths
        uniforms = run.uniforms()
        kinds = self.kinds
        free = list(self.capacities)
        ends = [(math.inf, 0)]
        for count in (run.warm_up, run.arrivals):
            offered = [0] * len(kinds)
            lost = [0] * len(kinds)
            for _ in range(count):
                now, index, _ = demand.pop()
                while ends[0][0] <= now:
                    _, route, bandwidth, _ = kinds[heappop(ends)[1]]
                    for link in route:
                        free[link] += bandwidth
                source, route, bandwidth, reserve = kinds[index]
                offered[index] += 1
                if min(map(free.__getitem__, route)) >= bandwidth + reserve:
                    for link in route:
                        free[link] -= bandwidth
                    now += next(lengths[index]) * source.length
                    heappush(ends, (now, index))
                else:
                    lost[index] += 1
                    if self.retry and next(uniforms) < self.retry:
                        demand.retry(index, now, RETRY_PAUSE * source.length)
                        continue
                if demand.comes_back:
                    demand.finish(index, now)
        return {"blocking": (lost, offered)}


class HeldCalls(NamedTuple):
    """Calls that stay for their whole length, and are blocked if they find as many others as there are channels."""

    source: Source
    channels: int

    @property
    def sources(self) -> list[Source]:
        return [self.source]

    def run(self, run: Replication) -> Tallies:
        demand = ComingArrivals(self.sources, run)
        lengths = demand.lengths
        ends = [math.inf]
        for count in (run.warm_up, run.arrivals):
            blocked = 0
            for _ in range(count):
                now = demand.pop()[0]
                while ends[0] <= now:
                    heappop(ends)
                blocked += len(ends) > self.channels
                end = now + next(lengths[0]) * self.source.length
                heappush(ends, end)
                if demand.comes_back:
                    demand.finish(0, end)
        return {"blocking": ([blocked], [run.arrivals])}


class OverflowingCalls(NamedTuple):
    """Calls that try their own group and then the final one, and stay where they are first carried."""

    sources: Sequence[Source]
    channels: Sequence[int]  # of each source's own group
    final_channels: int

    def run(self, run: Replication) -> Tallies:
        demand = ComingArrivals(self.sources, run)
        lengths = demand.lengths
        final = len(self.sources)
        free = [*self.channels, self.final_channels]
        ends = [(math.inf, 0)]
        for count in (run.warm_up, run.arrivals):
            offered = [0] * final
            lost = [0] * final
            for _ in range(count):
                now, index, _ = demand.pop()
                while ends[0][0] <= now:
                    free[heappop(ends)[1]] += 1
                offered[index] += 1
                group = index if free[index] else final
                if free[group]:
                    free[group] -= 1
                    now += next(lengths[index]) * self.sources[index].length
                    heappush(ends, (now, group))
                else:
                    lost[index] += 1
                if demand.comes_back:
                    demand.finish(index, now)
        return {"blocking": (lost, offered)}
