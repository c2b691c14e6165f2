"""The capacity that a shared link needs for its targets, and the traffic or the sources that it can take."""

import math
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Numbers
from teletraffic.quantities.specs import LARGEST, MAX_SOURCES, MAX_TRAFFIC
from teletraffic.solvers.numerics.search import TIE, excess, largest, least_whole, smallest
from teletraffic.solvers.sharing.processor_sharing import FlowLink, Sharing
from teletraffic.solvers.sharing.processor_sharing import by_intensity as by_intensity
from teletraffic.solvers.sharing.processor_sharing import performance as performance


class SharingTargets(NamedTuple, Generic[Numbers]):
    """Limits on the measures of the same names. Numbers or arrays, and None where there is no limit."""

    throughput: Numbers | None = None
    congestion: Numbers | None = None
    blocking: Numbers | None = None


class SharingFormulas(Protocol):
    """This module, or `sharing_arrays`, which takes arrays for the numbers."""

    def by_intensity(self, link: FlowLink[float]) -> FlowLink[float]: ...

    def performance(self, link: FlowLink[float]) -> Sharing[float]: ...

    def worst_excess(self, link: FlowLink[float], targets: SharingTargets[float]) -> float: ...

    def capacity_for(self, link: FlowLink[float], targets: SharingTargets[float]) -> float: ...

    def sources_for(self, link: FlowLink[float], targets: SharingTargets[float]) -> int: ...

    def traffic_for(self, link: FlowLink[float], targets: SharingTargets[float]) -> float: ...


def pairs(targets: SharingTargets[Numbers], result: Sharing[Numbers]) -> Iterator[tuple[Numbers, Numbers]]:
    """For each target, two numbers of which the first must not exceed the second."""
    if targets.throughput is not None:
        yield targets.throughput, result.throughput
    if targets.congestion is not None:
        yield result.congestion, targets.congestion
    if targets.blocking is not None:
        yield result.blocking, targets.blocking


def worst_excess(link: FlowLink[float], targets: SharingTargets[float]) -> float:
    """The worst excess over a target, which is at most zero if every target is met."""
    if not link.is_stable:
        return math.inf
    return max(excess(*pair) for pair in pairs(targets, performance(link)))


def at_target(link: FlowLink[Numbers], targets: SharingTargets[Numbers]) -> FlowLink[Numbers]:
    """A link that meets its targets just when this one does, and is quicker to solve. Takes arrays too.

    At a given throughput, the sources' mean traffic says how long they are busy, and so what an idle one offers.
    """
    if not link.is_mean or link.max_flows is not None or targets.congestion is not None or targets.throughput is None:
        return link
    return link._replace(traffic=link.traffic / (1 - link.traffic / targets.throughput), is_mean=False)


def _require_a_target_above_the_mean(link: FlowLink[float], targets: SharingTargets[float]) -> None:
    if (
        link.is_mean
        and link.max_flows is None
        and targets.congestion is None
        and (targets.throughput or 0) <= link.traffic
    ):
        raise NoAnswerError(
            "any link that carries the traffic gives each source more than its mean rate; raise `throughput` above that"
        )


def _capacity_never_shared(link: FlowLink[float], targets: SharingTargets[float]) -> float:
    """More than this changes nothing. A flow that is refused counts as congested while the link has no room."""
    flows = link.max_flows or math.inf
    if targets.congestion:
        flows += 1
    return float(link.peak_rate * min(flows, link.sources or math.inf, 10 * MAX_TRAFFIC))


def capacity_for(link: FlowLink[float], targets: SharingTargets[float]) -> float:
    """The least capacity for the link's traffic."""
    rate = link.access_rate
    throughput = targets.throughput
    if rate and throughput:
        always_shares = link.is_open and link.traffic > 0
        if throughput > rate or (throughput == rate and always_shares):
            raise NoAnswerError("unreachable: `throughput` must be below `access_rate`, which no capacity can beat")

    _require_a_target_above_the_mean(link, targets)
    link = at_target(link, targets)

    def over(capacity: float) -> float:
        return worst_excess(link._replace(capacity=capacity), targets)

    ceiling = _capacity_never_shared(link, targets) * (1 + TIE) if rate else LARGEST
    capacity: float
    if rate and throughput == rate:  # only a link that never shares gives it; rounding would stop short
        flows = min(link.max_flows or math.inf, link.sources or math.inf) if link.traffic else 1
        capacity = next((rate * count for count in (flows, flows + 1) if over(rate * count) <= TIE), math.inf)
    else:
        start = link.traffic * (link.sources or 1) + (throughput or rate or 0) or 1.0
        capacity = smallest(over, min(start, ceiling), ceiling)
    if capacity == math.inf:
        raise NoAnswerError(
            "unreachable: at `access_rate`, `max_flows` blocks too much on any capacity; raise `max_flows`"
        )
    if capacity == 0:
        raise NoAnswerError("any capacity above zero meets the target; add `throughput`")
    return capacity


def _require_a_lone_flow_to_fit(lone: FlowLink[float], targets: SharingTargets[float]) -> None:
    if worst_excess(lone, targets) > TIE:
        raise NoAnswerError("unreachable: even a lone flow misses the target; raise `capacity` or `access_rate`")


def _unbounded(what: str) -> NoAnswerError:
    return NoAnswerError(
        f"the {what} can grow without bound, since the target holds even on a full link; add `blocking`"
    )


def sources_for(link: FlowLink[float], targets: SharingTargets[float]) -> int:
    """The most sources for the link's capacity."""
    _require_a_lone_flow_to_fit(link._replace(sources=1), targets)
    if not link.is_mean or (targets.throughput or 0) > link.traffic:
        link = at_target(link, targets)

    def miss(sources: int) -> bool:
        return worst_excess(link._replace(sources=sources), targets) > TIE

    too_many = least_whole(miss, int(min(link.capacity / (link.traffic or 1), MAX_SOURCES)), 1, int(MAX_SOURCES))
    if too_many is None:
        raise _unbounded("sources")
    return too_many - 1


def traffic_for(link: FlowLink[float], targets: SharingTargets[float]) -> float:
    """The most traffic for the link's capacity; with sources, the most that an idle one may offer."""
    _require_a_lone_flow_to_fit(link._replace(traffic=0.0), targets)
    start = link.capacity / 2 / (link.sources or 1)
    traffic = largest(lambda offered: worst_excess(link._replace(traffic=offered), targets), start, 1e9 * link.capacity)
    if traffic == math.inf:
        raise _unbounded("traffic" if link.sources is None else "intensity")
    return traffic if traffic > 1e-14 * start or not targets.throughput else 0.0
