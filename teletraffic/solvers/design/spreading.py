"""Traffic pushed along shortest paths, for all destinations at once and with no path listed.

Towards one root the edges on shortest paths form a graph with no cycle. Under ECMP each node splits what it holds
equally among its edges in that graph, as routers do. Single paths are the same on the reversed network, with the
origins as roots and only the earliest edge kept. After a failure only the roots whose traffic used it are done again.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array, Matrix

MAX_CELLS = 30_000_000  # edges times roots, and times the periods that are done at once
_EQUAL = 1 + 1e-13  # path lengths that differ only by rounding
_CELLS = 400_000  # edges times roots in one batch, which then stays in the processor's cache


class Graph(NamedTuple):
    """An edge is one direction of a link. The two edges of a shared link load the same arc."""

    nodes: int
    tails: Array
    heads: Array
    weights: Array
    arcs: Array
    links: Array
    arc_count: int

    def reversed(self) -> "Graph":
        return self._replace(tails=self.heads, heads=self.tails)

    def without(self, down: Sequence[int]) -> "Graph":
        is_up = ~np.isin(self.links, down)
        tails, heads, weights, arcs, links = (column[is_up] for column in self[1:-1])
        return Graph(self.nodes, tails, heads, weights, arcs, links, self.arc_count)

    def are_tight(self, distances: Array) -> Array:
        """Edges by roots: whether the edge is on a shortest path. `distances` are nodes by roots."""
        from_tail = distances[self.tails]
        from_head = distances[self.heads]
        is_tight: Array = (from_head < from_tail) & (from_head + self.weights[:, None] <= from_tail * _EQUAL)
        return is_tight & (from_tail < np.inf)


class Distances:
    """The distances to some roots, by SciPy's Dijkstra."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._order = np.argsort(graph.heads, kind="stable")
        offsets = np.searchsorted(graph.heads[self._order], np.arange(graph.nodes + 1))
        entries = graph.weights[self._order], graph.tails[self._order].astype(np.int32), offsets.astype(np.int32)
        self._inward = sparse.csr_array(entries, (graph.nodes, graph.nodes))  # parallel edges stay apart

    def __call__(self, roots: Array, down: Array | None = None) -> Array:
        """Nodes by roots, without the edges that are `down`."""
        from scipy.sparse import csgraph

        weights = self._graph.weights.copy()
        if down is not None:
            weights[down] = np.inf
        self._inward.data = weights[self._order]
        distances: Array = csgraph.dijkstra(self._inward, indices=roots).T
        return distances


def are_joined(graph: Graph, origins: Array, ends: Array) -> Array:
    """Whether some path leads from each origin to its end."""
    from scipy.sparse import csgraph

    edges = sparse.csr_array((np.ones(len(graph.tails)), (graph.tails, graph.heads)), (graph.nodes, graph.nodes))
    parts = csgraph.connected_components(edges, connection="strong")[1]
    is_joined: Array = parts[origins] == parts[ends]
    doubtful = np.flatnonzero(~is_joined)
    if len(doubtful) and (parts[graph.tails] != parts[graph.heads]).any():  # some links are one-way
        roots, root_of = np.unique(ends[doubtful], return_inverse=True)
        is_joined[doubtful] = Distances(graph)(roots)[origins[doubtful], root_of] < np.inf
    return is_joined


class _Hops(NamedTuple):
    """The edges that are taken, each in one column. A column is a root, under some failure."""

    edges: Array
    columns: Array
    tails: Array  # places in a table of nodes by columns
    heads: Array
    shares: Array  # of what the tail holds
    places: int

    def _matrix(self, rows: Array, row_count: int, is_wide: bool) -> Matrix:
        matrix = sparse.coo_array((self.shares, (rows, self.tails)), (row_count, self.places))
        return matrix.tocsr() if is_wide else matrix

    def held(self, sources: Array) -> Array:
        """All that passes through each place, given what starts there. Both have a column for each period."""
        is_wide = sources.shape[1] > 1
        step = self._matrix(self.heads, self.places, is_wide)
        moving = sources if is_wide else sources[:, 0]
        total = sources.copy()
        while (moving := step @ moving).any():
            total += moving.reshape(total.shape)
        return total

    def summed(self, held: Array, rows: Array, row_count: int) -> Array:
        """The flows on the hops, added up into the given row of each."""
        if held.shape[1] == 1:
            return np.bincount(rows, self.shares * held[self.tails, 0], row_count)[:, None]
        sums: Array = self._matrix(rows, row_count, is_wide=True) @ held
        return sums


def _hops(graph: Graph, is_tight: Array, *, splits: bool) -> _Hops:
    width = is_tight.shape[1]
    edges, columns = np.divmod(np.flatnonzero(is_tight).astype(np.int32), np.int32(width))
    places = graph.nodes * width
    tails = graph.tails[edges] * width + columns
    if splits:
        shares = 1 / np.bincount(tails, minlength=places)[tails]
    else:
        earliest = np.empty(places, np.int32)
        earliest[tails[::-1]] = edges[::-1]
        is_kept = earliest[tails] == edges
        edges = edges[is_kept]
        columns = columns[is_kept]
        tails = tails[is_kept]
        shares = np.ones(len(edges))
    return _Hops(edges, columns, tails, graph.heads[edges] * width + columns, shares, places)


class Pairs:
    """Pairs of nodes, with the shortest paths between them."""

    def __init__(self, graph: Graph, origins: Array, ends: Array, *, splits: bool) -> None:
        self.graph = graph if splits else graph.reversed()
        self.splits = splits
        self.sources = origins if splits else ends
        self.roots, self.root_of = np.unique(ends if splits else origins, return_inverse=True)
        if len(self.roots) * len(graph.tails) > MAX_CELLS:
            raise LimitError(
                f"the links times the destinations are above the limit of {MAX_CELLS // 2:,}; merge some nodes"
            )
        self.distances_to = Distances(self.graph)
        self.distances = self.distances_to(self.roots)

    @cached_property
    def is_tight(self) -> Array:
        return self.graph.are_tight(self.distances)

    def path_counts(self) -> Array:
        """The number of paths of each pair, as floats, since they can be astronomical."""
        hops = _hops(self.graph, self.is_tight, splits=self.splits)
        backwards = hops._replace(tails=hops.heads, heads=hops.tails, shares=np.ones(len(hops.edges)))
        at_roots = np.zeros(self.distances.shape)
        at_roots[self.roots, np.arange(len(self.roots))] = 1
        with np.errstate(over="ignore"):
            counts: Array = backwards.held(at_roots.reshape(-1, 1)).reshape(at_roots.shape)
        return counts[self.sources, self.root_of]

    def crossings(self) -> Matrix:
        """Pairs by arcs: the share of each pair's traffic that crosses each arc."""
        hops = _hops(self.graph, self.is_tight, splits=self.splits)
        width = len(self.roots)
        step = sparse.csr_array((hops.shares, (hops.tails, hops.heads)), (hops.places, hops.places))
        leaving = sparse.csr_array(
            (hops.shares, (hops.tails, self.graph.arcs[hops.edges])), (hops.places, self.graph.arc_count)
        )
        count = len(self.sources)
        starts = self.sources * width + self.root_of
        held = moving = sparse.csr_array((np.ones(count), (np.arange(count), starts)), (count, hops.places))
        while (moving := moving @ step).nnz:
            held = held + moving
        return sparse.csr_array(held @ leaving)


class Outage(NamedTuple):
    """What is down in one failure."""

    links: Sequence[int]
    node: int | None = None  # its own traffic is dropped, and does not count as cut off


class _Redone(NamedTuple):
    """The roots that an outage affects."""

    outage: Outage
    roots: Array
    down: Array  # edges


class Spread:
    """The loads of some traffic, which is pairs by periods. Loads are arcs by periods."""

    def __init__(self, pairs: Pairs, traffic: Array) -> None:
        self._pairs = pairs
        graph = pairs.graph
        width = len(pairs.roots)
        self._sources = np.zeros((graph.nodes, width, traffic.shape[1]))
        np.add.at(self._sources, (pairs.sources, pairs.root_of), traffic)
        hops = _hops(graph, pairs.is_tight, splits=pairs.splits)
        held = hops.held(self._sources.reshape(hops.places, -1))
        rows = hops.columns * graph.arc_count + graph.arcs[hops.edges]
        self._by_root = hops.summed(held, rows, width * graph.arc_count).reshape(width, graph.arc_count, -1)
        self._is_used = np.zeros(pairs.is_tight.shape, bool)
        self._is_used[hops.edges, hops.columns] = held.max(axis=1)[hops.tails] > 0
        self.intact: Array = self._by_root.sum(axis=0)

    def _redone(self, outage: Outage) -> _Redone:
        down = np.flatnonzero((self._pairs.graph.links[:, None] == outage.links).any(axis=1))
        return _Redone(outage, np.flatnonzero(self._is_used[down].any(axis=0)), down)

    def _lengthened(self, redone: _Redone) -> Array:
        """The roots, among those redone, towards which some node has lost the last of its edges."""
        pairs = self._pairs
        tails = self._pairs.graph.tails
        is_up = np.ones(len(tails), bool)
        is_lengthened = np.zeros(len(pairs.roots), bool)
        is_up[redone.down] = False
        for edge in redone.down.tolist():
            is_lengthened |= pairs.is_tight[edge] & ~pairs.is_tight[is_up & (tails == tails[edge])].any(axis=0)
        return np.flatnonzero(is_lengthened[redone.roots])

    def _shortest_after(self, batch: Sequence[_Redone], roots: Array, offsets: list[int]) -> tuple[Array, Array]:
        """Whether each edge is tight, in a column for each of the `roots`; and where a node is cut off from it."""
        pairs = self._pairs
        is_tight = pairs.is_tight.take(roots, axis=1)
        is_cut = np.zeros((pairs.graph.nodes, len(roots)), bool)
        lengthened = [
            (first + self._lengthened(redone), redone.down) for first, redone in zip(offsets, batch, strict=False)
        ]
        found = [pairs.distances_to(pairs.roots[roots[columns]], down) for columns, down in lengthened if len(columns)]
        if found:
            columns = np.concatenate([columns for columns, _ in lengthened])
            distances = np.hstack(found)
            is_tight[:, columns] = pairs.graph.are_tight(np.ascontiguousarray(distances))
            is_cut[:, columns] = np.isinf(distances)
        return is_tight, is_cut

    def _after_batch(self, batch: Sequence[_Redone]) -> Iterator[tuple[Array, Array]]:
        pairs = self._pairs
        graph = self._pairs.graph
        roots = np.concatenate([redone.roots for redone in batch])
        owners = np.repeat(np.arange(len(batch)), [len(redone.roots) for redone in batch])
        sources = self._sources.take(roots, axis=1)
        is_kept = np.ones((len(batch), len(pairs.roots)))
        offsets = np.searchsorted(owners, np.arange(len(batch) + 1)).tolist()
        is_tight, is_cut = self._shortest_after(batch, roots, offsets)
        for place, (outage, own_roots, down) in enumerate(batch):
            columns = slice(offsets[place], offsets[place + 1])
            is_tight[down, columns] = False
            is_kept[place, own_roots] = 0
            if outage.node is not None:
                sources[outage.node, columns] = 0
                sources[:, columns][:, pairs.roots[own_roots] == outage.node] = 0
        loads = np.tensordot(is_kept, self._by_root, 1)
        cut_off = np.zeros((len(batch), sources.shape[2]))
        if len(roots):
            nodes, columns_cut = np.divmod(np.flatnonzero(is_cut), len(roots))
            np.add.at(cut_off, owners[columns_cut], sources[nodes, columns_cut])
            hops = _hops(graph, is_tight, splits=pairs.splits)
            held = hops.held(sources.reshape(hops.places, -1))
            rows = owners[hops.columns] * graph.arc_count + graph.arcs[hops.edges]
            loads += hops.summed(held, rows, len(batch) * graph.arc_count).reshape(loads.shape)
        return zip(loads, cut_off, strict=True)

    def after(self, outages: Sequence[Outage]) -> Iterator[tuple[Array, Array]]:
        """For each outage, the loads; and by period, the traffic that is cut off."""
        batch: list[_Redone] = []
        columns = 0
        cells_a_column = len(self._pairs.graph.tails) * self._sources.shape[2]
        for redone in map(self._redone, outages):
            batch.append(redone)
            columns += 1 + len(redone.roots)
            if columns * cells_a_column >= _CELLS:
                yield from self._after_batch(batch)
                batch = []
                columns = 0
        if batch:
            yield from self._after_batch(batch)
