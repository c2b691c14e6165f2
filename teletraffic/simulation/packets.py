"""Packets that queue at each link of their path, and keep their length from hop to hop."""

import math
from bisect import bisect
from collections.abc import Sequence
from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

from teletraffic.simulation.demand import ComingArrivals, Replication, Source, Tallies


class Hop(NamedTuple):
    sending: float  # the time that a packet of mean length takes on one line
    lines: int
    metered: bool
    propagation: float


class PacketKind(NamedTuple):
    source: Source
    paths: Sequence[tuple[int, ...]]
    thresholds: Sequence[float]  # the cumulative shares of all paths but the last


class PacketNetwork(NamedTuple):
    hops: Sequence[Hop]
    kinds: Sequence[PacketKind]

    def run(self, run: Replication) -> Tallies:
        demand = ComingArrivals([kind.source for kind in self.kinds], run)
        lengths = demand.lengths
        uniforms = run.uniforms()
        free_at = [[0.0] * hop.lines for hop in self.hops]
        travelling: list[tuple[float, float, float, int, tuple[int, ...]]] = [(math.inf, 0.0, 0.0, 0, ())]
        for remaining in (run.warm_up, run.arrivals):
            delivered = [0] * len(self.kinds)
            delay = [0.0] * len(self.kinds)
            while remaining:
                if travelling[0][0] <= demand.heap[0][0]:
                    now, born, length, index, path = heappop(travelling)
                else:
                    now, index, _ = demand.pop()
                    kind = self.kinds[index]
                    born = now
                    length = next(lengths[index])
                    remaining -= 1
                    path = kind.paths[bisect(kind.thresholds, next(uniforms))]
                (sending, lines, metered, propagation) = self.hops[path[0]]
                free = free_at[path[0]]
                line = 0 if metered or lines == 1 else int(next(uniforms) * lines)
                sent = max(now, free[line]) + length * sending
                if metered:
                    heapreplace(free, sent)
                else:
                    free[line] = sent
                if path[1:]:
                    heappush(travelling, (sent + propagation, born, length, index, path[1:]))
                else:
                    delivered[index] += 1
                    delay[index] += sent + propagation - born
                    if demand.comes_back:
                        demand.finish(index, sent + propagation, length)
        return {"delay": (delay, delivered)}
