"""A network of elastic flows, and the connected parts that its exact solvers are given."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design.routing import Route, least_in_rows
from teletraffic.solvers.fairness import recursion

SHARED = -1  # the label of the classes that may be merged with their like


class FlowNetwork(NamedTuple):
    """Classes of flows, with their routes, traffic, access rates and limits."""

    routes: Matrix  # classes by links
    traffic: Array
    access: Array  # inf where there is none, here and below
    class_limits: Array
    link_limits: Array

    @property
    def is_limited(self) -> Array:
        """Whether admission control bounds each class's flows."""
        limited: Array = np.isfinite(self.class_limits) | (self.routes @ np.isfinite(self.link_limits) > 0)
        return limited

    def of_classes(self, chosen: Array) -> "FlowNetwork":
        """The network with only the classes of a mask."""
        if chosen.all():
            return self
        routes = self.routes[np.flatnonzero(chosen)]
        return FlowNetwork(
            routes, self.traffic[chosen], self.access[chosen], self.class_limits[chosen], self.link_limits
        )

    def overloaded(self, capacities: Array) -> Array:
        """The links that cannot keep up with the classes that are never refused."""
        return np.flatnonzero(
            (self.routes.T @ (self.traffic * ~self.is_limited) >= capacities) & (self.routes.sum(axis=0) > 0)
        )


class Tree(NamedTuple):
    """Links come before their parents, and the root last."""

    capacities: Array
    parents: list[int]
    leaves: list[int]  # the link at which each kind enters


class Subnetwork(NamedTuple):
    """Its own links, and its kinds of flow. Classes with one route and access rate behave as one kind."""

    routes: list[Route]
    capacities: Array
    link_limits: Array
    traffic: Array
    access: Array
    limits: Array
    kind_of: list[int]  # of each class

    @property
    def is_unlimited(self) -> bool:
        return bool(np.isinf(self.limits).all() and np.isinf(self.link_limits).all())

    def through_kind(self) -> int | None:
        """If the part is a line, the one kind that crosses it."""
        long = [index for index, route in enumerate(self.routes) if len(route) > 1]
        return long[0] if len(long) == 1 and np.isinf(self.access).all() else None

    def local_traffic(self) -> Array:
        """The traffic on each link, of the kinds that use no other."""
        is_local = [len(route) == 1 for route in self.routes]
        return np.bincount([route[0] for route in self.routes], self.traffic * is_local, len(self.capacities))

    def tree(self) -> Tree | None:
        users = np.bincount([link for route in self.routes for link in route], minlength=len(self.capacities))
        order = np.argsort(users, kind="stable")
        rank = np.argsort(order).tolist()
        chains = [sorted(rank[link] for link in route) for route in self.routes]
        parents = {len(order) - 1: -1}
        for chain in chains:
            for link, parent in zip(chain, [*chain[1:], -1], strict=True):
                if parents.setdefault(link, parent) != parent:
                    return None
        return Tree(
            self.capacities[order], [parents[link] for link in range(len(order))], [chain[0] for chain in chains]
        )

    def for_recursion(self) -> recursion.Small:
        recursion.check_classes(len(self.routes))
        uses = np.array([np.isin(np.arange(len(self.capacities)), route) for route in self.routes], float)
        return recursion.Small(uses, self.capacities, self.link_limits, self.traffic, self.access, self.limits)


def components(routes: Matrix) -> Iterator[Array]:
    """The classes of each connected part."""
    from scipy.sparse import csgraph

    _, labels = csgraph.connected_components(sparse.csr_array(routes.T @ routes), directed=False)
    of_class = labels[routes.indices[routes.indptr[:-1]]]
    order = np.argsort(of_class, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(of_class[order])) + 1)


def _binding_routes(network: FlowNetwork, capacities: Array, classes: Array) -> list[Route]:
    """The routes without the links that a link at least as narrow, with at least the same classes, always hides."""
    offsets = network.routes.indptr
    columns = network.routes.indices
    routes = [columns[offsets[index] : offsets[index + 1]].tolist() for index in classes]
    users: dict[int, set[int]] = {}
    for position, route in enumerate(routes):
        for link in route:
            users.setdefault(link, set()).add(position)
    for link in list(users):
        rivals = (other for other in routes[min(users[link])] if other != link and other in users)
        if np.isinf(network.link_limits[link]) and any(
            capacities[other] <= capacities[link] and users[link] <= users[other] for other in rivals
        ):
            del users[link]
    return [tuple(sorted(link for link in route if link in users)) for route in routes]


def part_of(network: FlowNetwork, capacities: Array, classes: Array, labels: Array) -> Subnetwork:
    """The subnetwork of the `classes` of one component.

    Those with different `labels` are kept apart, as is one with a limit.
    """
    routes = _binding_routes(network, capacities, classes)
    links = sorted({link for route in routes for link in route})
    number = {link: position for position, link in enumerate(links)}
    narrowest = least_in_rows(network.routes[classes], capacities)
    access = np.where(network.access[classes] < narrowest, network.access[classes], np.inf)
    limits = network.class_limits[classes]
    keys = zip(
        [tuple(number[link] for link in route) for route in routes],
        access.tolist(),
        limits.tolist(),
        np.where(np.isfinite(limits), classes, SHARED).tolist(),
        labels.tolist(),
        strict=True,
    )
    kinds: dict[tuple[Route, float, float, int, int], int] = {}
    kind_of = [kinds.setdefault(key, len(kinds)) for key in keys]
    return Subnetwork(
        routes=[kind[0] for kind in kinds],
        capacities=capacities[links],
        link_limits=network.link_limits[links],
        traffic=np.bincount(kind_of, network.traffic[classes]),
        access=np.array([kind[1] for kind in kinds]),
        limits=np.array([kind[2] for kind in kinds]),
        kind_of=kind_of,
    )
