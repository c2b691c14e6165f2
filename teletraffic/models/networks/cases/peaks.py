"""The highest load on each arc under each failure, over all the periods."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.models.networks.structure.failures import Failure
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.design.spreading import MAX_CELLS, Outage, Pairs, Spread
from teletraffic.solvers.numerics.search import TIE

MAX_WORK = 2e10  # failures times periods times destinations times links
MAX_LOADS = 5e7  # failures times links


class Peaks(NamedTuple):
    """The peak loads under each failure, after those with none."""

    loads: Array  # by failure and arc
    periods: Array  # in which each of those is reached
    cut_off: Array

    def times(self, scale: float) -> "Peaks":
        return self if scale == 1 else Peaks(self.loads * scale, self.periods, self.cut_off * scale)

    def worst_failures(self) -> Array:
        """The worst failure for each arc; the first, on a tie."""
        failures: Array = (self.loads >= self.loads.max(axis=0) * (1 - TIE)).argmax(axis=0)
        return failures


def check_work(topology: Topology, failures: int, periods: int) -> None:
    links = len(topology.links)
    work = failures * periods * links * len(np.unique(topology.ends))
    if work > MAX_WORK or failures * links > MAX_LOADS:
        raise LimitError(
            f"{failures - 1:,} failures in {periods:,} periods are above the limit for a network of this size; take"
            " fewer kinds in `survive`, or fewer periods"
        )


def _of_routed(pairs: Pairs, traffic: Array, outages: Sequence[Outage]) -> Iterator[tuple[Array, Array]]:
    spread = Spread(pairs, traffic)
    return chain([(spread.intact, np.zeros(traffic.shape[1]))], spread.after(outages))


def _of_given(intact: Routing, traffic: Array, outages: Sequence[Outage]) -> Iterator[tuple[Array, Array]]:
    for routing in chain([intact], map(intact.after, outages)):
        yield routing.crossings.T @ traffic, routing.is_cut_off @ traffic


def peaks_of(topology: Topology, failures: Sequence[Failure], traffic: Array, *, splits: bool) -> Peaks:
    """`traffic` is periods by classes. The periods are done a block at a time."""
    is_routed = topology.is_routed
    outages = [failure.outage for failure in failures[1:]]
    pairs = None
    if is_routed.any():
        pairs = Pairs(topology.graph, topology.origins[is_routed], topology.ends[is_routed], splits=splits)
    given = Routing(topology, ~is_routed, splits=splits)
    shape = len(failures), len(topology.link_of)
    peaks = Peaks(np.zeros(shape), np.zeros(shape, np.int32), np.zeros(len(failures)))
    block = max(1, MAX_CELLS // (4 * shape[1] * (len(pairs.roots) if pairs else 1)))
    with progress.task("routing", len(failures) * len(traffic)) as task:
        for first in range(0, len(traffic), block):
            part = traffic[first : first + block].T
            parts = [_of_routed(pairs, part[is_routed], outages)] if pairs else []
            parts += [_of_given(given, part, outages)] if topology.given else []
            for failure, found in enumerate(zip(*parts, strict=True)):
                loads, cut_off = (sum(each[1:], each[0]) for each in zip(*found, strict=True))
                is_higher = loads.max(axis=1) > peaks.loads[failure]
                peaks.periods[failure, is_higher] = first + loads.argmax(axis=1)[is_higher]
                peaks.loads[failure, is_higher] = loads.max(axis=1)[is_higher]
                peaks.cut_off[failure] = max(peaks.cut_off[failure], cut_off.max())
                task.done += part.shape[1]
    return peaks
