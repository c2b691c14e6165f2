"""The equal paths of ECMP, listed one by one, for the models in which a call or a flow holds its whole path."""

from functools import cache

import numpy as np

from teletraffic.solvers.design.routing import Path
from teletraffic.solvers.design.spreading import Pairs


def _towards(pairs: Pairs, root: int, sources: list[int]) -> dict[int, list[Path]]:
    graph = pairs.graph
    tight = np.flatnonzero(pairs.is_tight[:, root])
    next_hops: dict[int, list[tuple[int, int]]] = {}
    for tail, head, arc in zip(
        *(column[tight].tolist() for column in (graph.tails, graph.heads, graph.arcs)), strict=True
    ):
        next_hops.setdefault(tail, []).append((head, arc))
    reached = set(sources)
    waiting = list(sources)
    while waiting:
        new = {head for head, _ in next_hops.get(waiting.pop(), ())} - reached
        reached |= new
        waiting += new
    paths = {int(pairs.roots[root]): [Path((), 1.0)]}
    for node in sorted(reached - paths.keys(), key=pairs.distances[:, root].tolist().__getitem__):
        hops = next_hops.get(node, ())
        paths[node] = [Path((arc, *arcs), share / len(hops)) for head, arc in hops for arcs, share in paths[head]]
    return paths


def equal_paths(pairs: Pairs) -> list[list[Path]]:
    """The shortest paths of each pair; none where its nodes are not joined. Count them first."""

    @cache
    def towards(root: int) -> dict[int, list[Path]]:
        return _towards(pairs, root, pairs.sources[pairs.root_of == root].tolist())

    return [towards(root)[node] for node, root in zip(pairs.sources.tolist(), pairs.root_of.tolist(), strict=True)]
