"""Shortest paths, and routes as a sparse matrix.

Distances come from SciPy's Dijkstra. The paths are then traced here, so that a tie is broken the same way on every
machine.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix

Route = tuple[int, ...]


class Path(NamedTuple):
    """The arcs of one route, and the share of its class's traffic that takes it."""

    arcs: Route
    share: float


def shortest_paths(
    arcs: Sequence[tuple[int, int, float]], nodes: int, pairs: Sequence[tuple[int, int]]
) -> list[Route | None]:
    """The arcs of a shortest path for each pair of nodes. On a tie, each node is entered by the earliest arc."""
    from scipy.sparse import csgraph

    tails, heads, weights = (np.array(column) for column in zip(*arcs, strict=True))
    lightest = {(tail, head): weight for tail, head, weight in sorted(arcs, key=lambda arc: -arc[2])}
    graph = sparse.csr_array((list(lightest.values()), np.array(list(lightest), np.int32).T), (nodes, nodes))
    by_origin: dict[int, list[int]] = {}
    for index, (origin, _) in enumerate(pairs):
        by_origin.setdefault(origin, []).append(index)
    paths: list[Route | None] = [None] * len(pairs)
    for origin, indices in by_origin.items():
        distance = csgraph.dijkstra(graph, indices=origin)
        tight = np.flatnonzero(
            (distance[tails] + weights <= distance[heads] * (1 + 1e-13)) & (distance[tails] < distance[heads])
        )
        entering = np.full(nodes, len(arcs))
        np.minimum.at(entering, heads[tight], tight)
        entry = entering.tolist()
        for index in indices:
            node = pairs[index][1]
            path = []
            while entry[node] < len(arcs):
                path.append(entry[node])
                node = arcs[entry[node]][0]
            if node == origin:
                paths[index] = tuple(reversed(path))
    return paths


def incidence(routes: Sequence[Route], links: int) -> Matrix:
    """A row for each route, with 1 at each of its links."""
    offsets = np.cumsum([0, *map(len, routes)])
    columns = np.fromiter(chain.from_iterable(routes), np.int32, offsets[-1])
    return sparse.csr_array((np.ones(len(columns)), columns, offsets.astype(np.int32)), (len(routes), links))


def least_in_rows(matrix: Matrix, values: Array) -> Array:
    """For each row of a CSR matrix, the least of the values at its columns; inf for an empty row."""
    minimum: Array = np.minimum.reduceat(np.append(values[matrix.indices], np.inf), matrix.indptr[:-1])
    minimum[np.diff(matrix.indptr) == 0] = np.inf
    return minimum
