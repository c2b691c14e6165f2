"""How the links and classes of a network fit together."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from teletraffic.data.names import Spellings
from teletraffic.errors import quoted, unknown
from teletraffic.models.core.records import names_of
from teletraffic.models.networks.structure.elements import Demand, Element, Link
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.design.routing import Path, Route
from teletraffic.solvers.design.spreading import Graph, are_joined

_Part = TypeVar("_Part", bound=Element)


class Topology:
    """A link is one arc, or in duplex mode one for each direction."""

    def __init__(self, links: Sequence[Link], classes: Sequence[Demand], mode: str) -> None:
        self.links = links
        self.classes = classes
        self.spellings = Spellings()
        links = list(map(self._respelt, links))
        classes = list(map(self._respelt, classes))
        self._links = links
        self._classes = classes
        self._mode = mode
        self._numbers = names_of(links)
        self.link_names = list(self._numbers)
        self.class_names = list(names_of(classes))
        for link in links:
            if (link.origin is None) != (link.end is None) or (link.origin is not None and link.origin == link.end):
                raise link.error("give both from and to, as two different nodes, or neither")
        two_way = [index for index, link in enumerate(links) if mode == "duplex" and link.origin is not None]
        self._backward = {link: arc for arc, link in enumerate(two_way, len(links))}
        self._link_of = [*range(len(links)), *two_way]
        self.link_of: Array = np.array(self._link_of)
        self.link_ends = [(link.origin, link.end) for link in links]
        named = dict.fromkeys(node for ends in self.link_ends for node in ends if node is not None)
        self.nodes = {node: number for number, node in enumerate(named)}
        self.is_routed = np.array([demand.routes() is None for demand in classes])  # as against given its route
        self.origins, self.ends = np.array(list(map(self._nodes_of, classes, self.is_routed))).T
        self._require_paths()
        self.given = {
            index: [Path(self._walk(demand, names, demand.origin), share) for names, share in demand.routes() or ()]
            for index, demand in enumerate(classes)
            if not self.is_routed[index]
        }

    def _respelt(self, part: _Part) -> _Part:
        origin, end = (None if node is None else self.spellings(node) for node in (part.origin, part.end))
        return (
            part if (origin, end) == (part.origin, part.end) else part.model_copy(update={"origin": origin, "end": end})
        )

    @property
    def has_duplex_links(self) -> bool:
        return bool(self._backward)

    def names_on(self, arcs: Route) -> list[str]:
        return [self.link_names[self._link_of[arc]] for arc in arcs]

    def ends_of(self, arc: int) -> tuple[str | None, str | None]:
        origin, end = self.link_ends[self._link_of[arc]]
        return (origin, end) if arc < len(self._links) else (end, origin)

    def direction(self, arc: int) -> str | None:
        origin, end = self.ends_of(arc)
        return None if origin is None else f"{origin}>{end}"

    def busier(self, load: Array) -> Array:
        """For each link, its arc with the more load."""
        chosen = np.arange(len(self._links))
        for link, arc in self._backward.items():
            if load[arc] > load[link]:
                chosen[link] = arc
        return chosen

    @cached_property
    def graph(self) -> Graph:
        """Its edges are in the order that breaks ties: every link forwards, and then every link backwards."""
        edges = [
            (self.nodes[tail], self.nodes[head], self._backward.get(link, link) if backward else link, link)
            for backward in (False, True)[: 1 if self._mode == "directed" else 2]
            for link, ends in enumerate(self.link_ends)
            for tail, head in [ends[::-1] if backward else ends]
            if tail is not None and head is not None
        ]
        tails, heads, arcs, links = np.array(edges, np.int32).reshape(-1, 4).T.copy()
        both_weights = np.array([(link.weight, link.reverse_weight or link.weight) for link in self._links], float)
        origins = np.array([self.nodes.get(origin or "", -1) for origin, _ in self.link_ends])
        weights = both_weights[links, (tails != origins[links]).astype(int)]
        return Graph(len(self.nodes), tails, heads, weights, arcs, links, len(self._link_of))

    def _nodes_of(self, demand: Demand, is_routed: bool) -> tuple[int, int]:
        """The numbers of its origin and its end, or -1 twice for a class that has only its route."""
        if demand.origin in self.nodes and demand.end in self.nodes and demand.origin != demand.end:
            return self.nodes[demand.origin], self.nodes[demand.end]
        if not is_routed:
            return -1, -1
        if demand.origin is None or demand.end is None:
            raise demand.error("give its route, or its from and to")
        if demand.origin == demand.end:
            raise demand.error("from and to are the same node, so its route is empty; remove it")
        if not self.nodes:
            raise demand.error(
                "it has from and to, but no link has; name the links' two columns of nodes with `columns`"
                " links.from=HEADER and `columns` links.to=HEADER"
            )
        node = demand.end if demand.origin in self.nodes else demand.origin
        raise demand.error(
            "no path, since no link has the " + unknown("node", node, self.nodes).removeprefix("unknown ")
        )

    def _require_paths(self) -> None:
        routed = np.flatnonzero(self.is_routed)
        if not len(routed):
            return
        for index in routed[~are_joined(self.graph, self.origins[routed], self.ends[routed])]:
            demand = self._classes[index]
            mend = "add a link, or change `link_mode`" if self._mode == "directed" else "add a link"
            raise demand.error(f"there is no path from {quoted(demand.origin)} to {quoted(demand.end)}; {mend}")

    def terminals(self, index: int) -> set[int]:
        """The nodes whose own traffic a class is."""
        if self.origins[index] >= 0:
            return {int(self.origins[index]), int(self.ends[index])}
        visits = Counter(node for arc in self.given[index][0].arcs for node in self.ends_of(arc))
        return {self.nodes[node] for node, count in visits.items() if count == 1 and node is not None}

    @cached_property
    def backups(self) -> dict[int, Route]:
        """Each runs in the direction of its class's route."""
        found = {}
        for index, demand in enumerate(self._classes):
            if demand.backup and self.is_routed[index]:
                raise demand.error("it has a backup but no route; give both, or with only from and to it is rerouted")
            if demand.backup:
                origin = self.ends_of(self.given[index][0].arcs[0])[0] if demand.origin is None else demand.origin
                found[index] = self._walk(demand, demand.backup, origin, "backup")
        return found

    def _walk(self, demand: Demand, names: list[str], origin: str | None, noun: str = "route") -> Route:
        if not names:
            raise demand.error(f"its {noun} is empty; list at least one link")
        for name in names:
            if name not in self._numbers:
                raise demand.error(f"its {noun} has an {unknown('link', name, self._numbers)}")
        indices = [self._numbers[name] for name in names]
        if len(set(indices)) < len(indices):
            raise demand.error(f"its {noun} uses a link twice; list each once")
        if self._mode == "shared":
            return tuple(indices)
        for start in self.link_ends[indices[0]] if origin is None else [origin]:
            if (arcs := self._walk_from(start, indices, demand.end)) is not None:
                return arcs
        raise demand.error(
            f"its links do not lead from one to the next in {self._mode} mode; reorder the {noun}, or use `link_mode`"
            " shared"
        )

    def _walk_from(self, node: str | None, indices: list[int], goal: str | None) -> Route | None:
        arcs = []
        for index in indices:
            link = self._links[index]
            forward = node is None or link.origin in (None, node)
            if not forward and (link.end != node or self._mode == "directed"):
                return None
            arcs.append(index if forward else self._backward[index])
            node = link.end if forward else link.origin
        return tuple(arcs) if None in (node, goal) or node == goal else None
