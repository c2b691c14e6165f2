"""The ways that the classes take, with nothing failed or under one failure."""

from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.errors import LimitError, quoted
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design.equal_paths import equal_paths
from teletraffic.solvers.design.routing import Path, Route, incidence, shortest_paths
from teletraffic.solvers.design.spreading import Outage, Pairs, are_joined

MAX_PATHS = 300_000  # with one failure, or none
_MOST_SHOWN = 8  # paths in a cell


class Paths(NamedTuple):
    owners: Array  # the class of each
    shares: Array
    routes: list[Route]


def _flattened(by_class: Iterable[tuple[int, list[Path]]]) -> Paths:
    rows = [(owner, share, arcs) for owner, paths in by_class for arcs, share in paths]
    return Paths(
        np.array([row[0] for row in rows], np.int32), np.array([row[1] for row in rows]), [row[2] for row in rows]
    )


class Routing:
    """The paths with nothing failed. Only the classes that `is_served` marks are routed."""

    def __init__(self, topology: Topology, is_served: Array, *, splits: bool) -> None:
        self.topology = topology
        self.is_served = is_served
        self.splits = splits
        self.is_moved = is_served
        self.is_cut_off = np.zeros(len(is_served), bool)
        self._graph = topology.graph
        self._given = {index: paths for index, paths in topology.given.items() if is_served[index]}
        self._routed = np.flatnonzero(is_served & topology.is_routed)

    def _pairs(self, classes: Array) -> Pairs:
        return Pairs(self._graph, self.topology.origins[classes], self.topology.ends[classes], splits=True)

    @cached_property
    def _path_counts(self) -> Array:
        """The number of paths of each class that is routed here."""
        return (
            self._pairs(self._routed).path_counts() if self.splits and len(self._routed) else np.ones(len(self._routed))
        )

    @property
    def path_count(self) -> float:
        return float(self._path_counts.sum()) + sum(map(len, self._given.values()))

    def _listed(self, classes: Array) -> dict[int, list[Path]]:
        if not len(classes):
            return {}
        if self.splits:
            return dict(zip(classes.tolist(), equal_paths(self._pairs(classes)), strict=True))
        graph = self._graph
        topology = self.topology
        edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True))
        pairs = list(zip(topology.origins[classes].tolist(), topology.ends[classes].tolist(), strict=True))
        arc_of = graph.arcs.tolist().__getitem__
        found = shortest_paths(edges, graph.nodes, pairs)
        return {
            index: [Path(tuple(map(arc_of, path or ())), 1.0)]
            for index, path in zip(classes.tolist(), found, strict=True)
        }

    def check_path_count(self) -> None:
        if self.path_count > MAX_PATHS:
            raise LimitError(
                f"the classes have {self.path_count:.3g} equal paths, above the limit of {MAX_PATHS:,}; use"
                f" `routing=shortest`, or link-load, which lists none\n{self._most_split()}"
            )

    def _most_split(self) -> str:
        name = self.topology.class_names[self._routed[self._path_counts.argmax()]] if len(self._routed) else ""
        return f"class {quoted(name)} has the most"

    def by_class(self) -> dict[int, list[Path]]:
        """The paths of the classes that are routed here, in their order."""
        self.check_path_count()
        return dict(sorted((self._given | self._listed(self._routed)).items()))

    @cached_property
    def _own_paths(self) -> Paths:
        return _flattened(self.by_class().items())

    @cached_property
    def paths(self) -> Paths:
        return self._own_paths

    @cached_property
    def path_matrix(self) -> Matrix:
        return incidence(self.paths.routes, self._graph.arc_count)

    @cached_property
    def is_split(self) -> bool:
        return len(self.paths.routes) > int(np.count_nonzero(self.is_served))

    def _by_owner(self, owners: Array, shares: Array, rows: Matrix) -> Matrix:
        places = owners.astype(np.int32), np.arange(len(owners), dtype=np.int32)  # or every product has 64-bit indices
        return sparse.csr_array(sparse.csr_array((shares, places), (len(self.is_served), len(owners))) @ rows)

    def _own_crossings(self) -> Matrix:
        paths = _flattened(self._given.items()) if self.splits else self._own_paths
        crossings = self._by_owner(paths.owners, paths.shares, incidence(paths.routes, self._graph.arc_count))
        if self.splits and len(self._routed):
            crossings += self._by_owner(self._routed, np.ones(len(self._routed)), self._pairs(self._routed).crossings())
        return crossings

    @cached_property
    def crossings(self) -> Matrix:
        """Classes by arcs: the share of each class's traffic that crosses each arc."""
        return self._own_crossings()

    @cached_property
    def users(self) -> Matrix:
        """The same, as arcs by classes."""
        return self.crossings.T.tocsr()

    def sum_by_arc(self, by_path: Array) -> Array:
        """For each arc, the sum over the paths that cross it. Single paths need no matrix of their own."""
        sums: Array = self.path_matrix.T @ by_path if self.is_split else self.crossings.T @ self.mean(by_path)
        return sums

    def mean(self, by_path: Array) -> Array:
        """The mean over each class's paths; 0 for a class that has none."""
        return np.bincount(self.paths.owners, self.paths.shares * by_path, len(self.is_served)).astype(float)

    def route_column(self) -> list[str]:
        is_many = self._path_counts > _MOST_SHOWN
        listed = self._given | self._listed(self._routed[~is_many])
        cells = {
            index: " | ".join("+".join(self.topology.names_on(path.arcs)) for path in paths)
            for index, paths in listed.items()
        }
        many = zip(self._routed[is_many].tolist(), self._path_counts[is_many].tolist(), strict=True)
        cells |= {index: f"{count:.12g} equal paths" for index, count in many}
        return [cells[index] for index in sorted(cells)]

    def after(self, outage: Outage) -> "Routing":
        """This very one, if the outage hits no class."""
        is_down = np.isin(self.topology.link_of, outage.links)
        is_hit = self.crossings @ is_down.astype(float) > 0
        return _Rerouting(self, outage, is_hit, is_down) if is_hit.any() else self


class _Rerouting(Routing):
    """The paths during an outage. Only the classes that the outage hits are routed anew."""

    def __init__(self, intact: Routing, outage: Outage, is_hit: Array, is_down: Array) -> None:
        self.topology = intact.topology
        self.splits = intact.splits
        self._intact = intact
        self._is_hit = is_hit
        topology = self.topology
        self._graph = intact.topology.graph.without(outage.links)
        is_dropped = is_hit & ((topology.origins == outage.node) | (topology.ends == outage.node))
        self.is_moved = np.zeros(len(is_hit), bool)
        self._given = {}
        for index in np.flatnonzero(is_hit & ~topology.is_routed).tolist():
            is_dropped[index] = outage.node in topology.terminals(index)
            if not is_dropped[index] and (paths := self._what_is_left(index, is_down)):
                self.is_moved[index] = True
                self._given[index] = paths
        seeking = np.flatnonzero(is_hit & ~is_dropped & ~self.is_moved & (topology.origins >= 0))
        self._routed = seeking
        if len(seeking):
            self._routed = seeking[are_joined(self._graph, topology.origins[seeking], topology.ends[seeking])]
        self.is_moved[self._routed] = True
        self.is_served = (intact.is_served & ~is_hit) | self.is_moved
        self.is_cut_off = is_hit & ~is_dropped & ~self.is_moved

    def _what_is_left(self, index: int, is_down: Array) -> list[Path]:
        """What an outage leaves of a class's given paths, with shares that make up the whole; or else its backup."""
        backup = [Path(self.topology.backups[index], 1.0)] if index in self.topology.backups else []
        for paths in (self.topology.given[index], backup):
            if left := [path for path in paths if not is_down[list(path.arcs)].any()]:
                total = sum(path.share for path in left)
                return [Path(path.arcs, path.share / total) for path in left]
        return []

    @property
    def path_count(self) -> float:
        return super().path_count + np.count_nonzero(~self._is_hit[self._intact.paths.owners])

    @cached_property
    def paths(self) -> Paths:
        old = self._intact.paths
        new = self._own_paths
        is_kept = ~self._is_hit[old.owners]
        routes = [*compress(old.routes, is_kept.tolist()), *new.routes]
        return Paths(np.append(old.owners[is_kept], new.owners), np.append(old.shares[is_kept], new.shares), routes)

    @cached_property
    def crossings(self) -> Matrix:
        kept = sparse.diags_array((~self._is_hit).astype(float)) @ self._intact.crossings
        crossings = sparse.csr_array(kept + self._own_crossings())
        # There is one for each failure, and single precision holds a whole share exactly.
        return crossings.astype(np.float32) if (crossings.data == 1).all() else crossings
