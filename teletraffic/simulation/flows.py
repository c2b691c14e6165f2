"""Flows that share capacity. The mean flow size is 1, so a source's rate is its traffic.

The flows of a group all move at one rate, so each group keeps a virtual time: the work that a flow present
throughout would have received. A flow ends at a fixed virtual time, and an event costs the same however many
flows are active.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple, Protocol

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies

REFUSED = -1
Admit = Callable[[int, list[int]], int]  # from a flow's class and each group's flows, the group that it joins
Share = Callable[[int, list[int]], Iterable[tuple[int, float]]]  # after a change in a group, the new rates per flow


class Policy(Protocol):
    """How flows are admitted and share capacity."""

    def start(self, uniforms: Iterator[float]) -> tuple[int, Admit, Share]:
        """The number of groups, and the rules for one replication."""
        ...


class Flows(NamedTuple):
    sources: Sequence[Source]
    policy: Policy

    def run(self, run: Replication) -> Tallies:
        """The groups are the classes, or else all belong to the only class."""
        demand = ComingArrivals(self.sources, run)
        sizes = demand.lengths
        sizes_by_end: dict[tuple[int, float], float] = {}  # where a session may repeat them
        kinds = len(self.sources)
        groups, admit, share = self.policy.start(run.uniforms())
        counts = [0] * groups
        due = [math.inf] * groups
        virtual, updated, rates, held = ([0.0] * groups for _ in range(4))
        ends: list[list[float]] = [[] for _ in range(groups)]
        coming = demand.heap
        next_arrival = demand.pop
        comes_back = demand.comes_back
        now = 0.0
        for remaining in (run.warm_up, run.arrivals):
            offered = [0] * kinds
            refused = [0] * kinds
            work = [0.0] * groups
            time = [0.0] * groups
            began = now
            while remaining:
                now = min(due) if groups > 1 else due[0]
                if now <= coming[0][0]:
                    group = due.index(now) if groups > 1 else 0
                    end = heappop(ends[group])
                    counts[group] -= 1
                    if comes_back:
                        demand.finish(group if kinds > 1 else 0, now, sizes_by_end.pop((group, end), None))
                else:
                    now, kind, _ = next_arrival()
                    remaining -= 1
                    offered[kind] += 1
                    group = admit(kind, counts)
                    if group == REFUSED:
                        refused[kind] += 1
                        if comes_back:
                            demand.finish(kind, now)
                        continue
                    size = next(sizes[kind])
                    end = virtual[group] + (now - updated[group]) * rates[group] + size
                    heappush(ends[group], end)
                    if demand.correlation:
                        sizes_by_end[group, end] = size
                    counts[group] += 1
                for each, rate in share(group, counts):
                    elapsed = now - updated[each]
                    served = elapsed * rates[each]
                    time[each] += elapsed * held[each]
                    work[each] += served * held[each]
                    clock = virtual[each] = virtual[each] + served
                    updated[each] = now
                    rates[each] = rate
                    held[each] = counts[each]
                    due[each] = now + (ends[each][0] - clock) / rate if rate else math.inf
        if kinds == 1:
            work = [sum(work)]
            time = [sum(time)]
        return {"throughput": (work, time), "flows": (time, [now - began] * kinds), "blocking": (refused, offered)}
