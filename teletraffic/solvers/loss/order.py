"""The order in which the exact solver joins the routes of a loss network, and what that will cost.

A cluster of routes is summarised by the occupancies of its open links: those that also carry routes outside
it. Links that carry the same routes of the cluster have the same occupancy and count once, which is what makes
a line with a through route cheap. Clusters are joined greedily, the pair that grows least first.
"""

import heapq
import math
from collections.abc import Mapping
from typing import NamedTuple

from teletraffic.errors import LimitError
from teletraffic.solvers.design.routing import Route

MAX_CELLS = 25_000_000  # states times tracked columns in one table
_CANDIDATES_A_LINK = 6
_CANDIDATES = 24


class Cluster(NamedTuple):
    routes: int  # as a bit mask
    open: dict[int, tuple[int, int]]  # for each open link, its routes within the cluster and their most occupancy
    states: float
    columns: int  # classes and links whose blocking it tracks


class JoinOrder(NamedTuple):
    """Routes are clusters 0, 1, ...; each join makes the next cluster."""

    joins: list[tuple[int, int]]
    seconds: float  # an estimate, for ordinary hardware


class _Planner:
    def __init__(
        self,
        capacities: Mapping[int, int],
        routes: Mapping[Route, tuple[int, int]],
        columns: Mapping[int, int],
        watched: int | None,
    ) -> None:
        self.capacities = capacities
        self.link_columns = columns
        self.users: dict[int, int] = {}
        for index, route in enumerate(routes):
            for link in route:
                self.users[link] = self.users.get(link, 0) | 1 << index
        if watched in self.users:  # by a user that is in no cluster, so that the link never closes
            self.users[watched] |= 1 << len(routes)
        self.clusters: list[Cluster | None] = []
        self.touching: dict[int, set[int]] = {link: set() for link in self.users}
        self.seconds = 0.0
        self.leaves = [
            Cluster(1 << index, dict.fromkeys(route, (1 << index, maximum)), maximum // unit + 1, 1)
            for index, (route, (maximum, unit)) in enumerate(routes.items())
        ]

    def joined(self, first: Cluster, second: Cluster) -> tuple[Cluster, float]:
        links = {**first.open, **second.open}
        columns = first.columns + second.columns
        closing = 0
        for link in first.open.keys() & second.open.keys():
            (mask, maximum) = first.open[link]
            (other_mask, other_maximum) = second.open[link]
            links[link] = mask | other_mask, min(self.capacities[link], maximum + other_maximum)
        axes: dict[int, int] = {}
        for link, (mask, maximum) in list(links.items()):
            if mask == self.users[link]:
                del links[link]
                closing = closing + 1
                columns = columns + self.link_columns[link]
            elif maximum < axes.get(mask, math.inf):
                axes[mask] = maximum
        pairs = first.states * second.states
        states = min(pairs, math.prod(maximum + 1.0 for maximum in axes.values()))
        seconds = 2e-4 * (1 + closing) + 1e-9 * pairs * (15 + 5 * len(axes) + 30 * closing + 0.7 * columns)
        return Cluster(first.routes | second.routes, links, states, columns), seconds

    def candidates(self, number: int) -> list[int]:
        """The smallest clusters that share a link with this one, looking at the links with fewest first."""
        found: dict[int, None] = {}
        for link in sorted(self.live(number).open, key=lambda link: len(self.touching[link])):
            others = self.touching[link] - {number}
            found.update(
                dict.fromkeys(
                    heapq.nsmallest(_CANDIDATES_A_LINK, others, lambda other: (self.live(other).states, other))
                )
            )
            if len(found) >= _CANDIDATES:
                break
        return list(found)

    def has_neighbours(self, cluster: Cluster) -> bool:
        return any(len(self.touching[link]) > 1 for link in cluster.open)

    def live(self, number: int) -> Cluster:
        cluster = self.clusters[number]
        assert cluster
        return cluster

    def add(self, cluster: Cluster, seconds: float) -> int:
        self.clusters.append(cluster)
        for link in cluster.open:
            self.touching[link].add(len(self.clusters) - 1)
        self.seconds += (
            seconds if cluster.states * (cluster.columns + len(cluster.open) ** 0.5 + 8) <= MAX_CELLS else math.inf
        )
        return len(self.clusters) - 1

    def order(self, budget: float, patience: float) -> JoinOrder:
        """An order of joins.

        With `patience` a join is judged by its own cost too, not only by the growth of the tables.
        """
        for leaf in self.leaves:
            self.add(*self.joined(leaf, Cluster(0, {}, 1, 0)))
        heap: list[tuple[float, int, int]] = []

        def offer(number: int) -> None:
            for other in self.candidates(number):
                first = self.live(number)
                second = self.live(other)
                cluster, seconds = self.joined(first, second)
                growth = cluster.states - first.states - second.states
                heapq.heappush(heap, (growth + patience * seconds, number, other))

        joins = []
        waiting = list(range(len(self.leaves)))
        while waiting and self.seconds <= budget:
            for number in waiting:
                offer(number)
            while heap and self.seconds <= budget:
                _, *pair = heapq.heappop(heap)
                if all(self.clusters[number] for number in pair):
                    made = self.joined(*map(self.live, pair))
                    for number in pair:
                        for link in self.live(number).open:
                            self.touching[link].remove(number)
                        self.clusters[number] = None
                    joins.append((pair[0], pair[1]))
                    offer(self.add(*made))
            waiting = [
                number for number, cluster in enumerate(self.clusters) if cluster and self.has_neighbours(cluster)
            ]
        return JoinOrder(joins, self.seconds)


def plan(
    capacities: Mapping[int, int],
    routes: Mapping[Route, tuple[int, int]],
    columns: Mapping[int, int],
    budget: float,
    watched: int | None,
) -> JoinOrder:
    """`routes` gives the most occupancy of each and its unit, and `columns` the blockings that each link adds.

    The `watched` link stays open to the end.
    """
    links = {link for route in routes for link in route}
    cycles = sum(map(len, routes)) - len(routes) - len(links)
    best = JoinOrder([], math.inf)
    # A dense mesh is hopeless, and finding that out join by join would take long.
    is_hopeless = (cycles > 1000 and len(routes) > 2 * len(links)) or len(routes) > 5000
    patiences = () if is_hopeless else (0, 1e6)
    for patience in patiences:
        best = min(
            best,
            _Planner(capacities, routes, columns, watched).order(min(budget, best.seconds), patience),
            key=lambda order: order.seconds,
        )
        if best.seconds < 0.5:
            break
    if best.seconds > budget:
        digits = min(
            sum(math.log10(capacities[link] + 1) for link in links),
            sum(math.log10(maximum + 1) for maximum, _ in routes.values()),
        )
        raise LimitError(
            f"this network is too wide for `method=exact`: it has an estimated 1e{digits:.0f} states, and no order of"
            f" summing them fits the limit of {budget:g} s and {MAX_CELLS:,} cells; use `method=fixed-point` or"
            " monte-carlo"
        )
    return best
