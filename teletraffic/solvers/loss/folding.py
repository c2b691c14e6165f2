"""A loss network in whole units of bandwidth: what its three solvers are given."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.design.routing import Route


class Demands(NamedTuple):
    """Each class's arcs, the whole units that a call takes, and its erlangs."""

    routes: list[Route]
    bandwidths: Array
    traffic: Array


class Blocking(NamedTuple):
    """The blocking of each class, and of each link for the narrowest calls that use it."""

    classes: Array
    links: Array


@lru_cache(maxsize=100_000)  # the cases of a network share most of their routes, and so need not each hold a copy
def _in_order(route: Route) -> Route:
    return tuple(sorted(route))


def fold(routes: Sequence[Route], bandwidths: Sequence[int], traffic: Sequence[float]) -> tuple[Demands, Array]:
    """Merges the classes that differ only in traffic, and says which merged class each one is."""
    indices: dict[tuple[Route, int], int] = {}
    keys = zip(map(_in_order, routes), bandwidths, strict=True)
    merged = np.array([indices.setdefault(key, len(indices)) for key in keys], np.int32)
    demands = Demands(
        [route for route, _ in indices], np.array([width for _, width in indices]), np.bincount(merged, traffic)
    )
    return demands, merged
