"""One link shared equally by its flows: n flows with access rate c are served at min(nc, C) in all.

Rates are in any one unit. Up to the last flow at full rate the distribution is Erlang's, or with limited sources
Engset's. Beyond it, it is geometric, or with limited sources Erlang's in the idle ones. The two parts are joined in
closed form, with no subtraction. With a limit on the flows it is solved as a birth-death chain.

Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
"""

import math
from functools import partial
from typing import Generic, NamedTuple

from teletraffic.quantities.arrays import Array, Numbers
from teletraffic.solvers.numerics import birth_death
from teletraffic.solvers.numerics.search import excess, largest
from teletraffic.solvers.trunks import engset, erlang

_MAX_INTENSITY_OVER_MEAN = 1e18  # reached only within rounding of a full link


class FlowLink(NamedTuple, Generic[Numbers]):
    """A link and the traffic offered to it. Numbers, or arrays of them."""

    capacity: Numbers
    traffic: Numbers  # with `sources`, what one idle source offers
    access_rate: Numbers | None = None
    max_flows: Numbers | None = None
    sources: Numbers | None = None
    is_mean: bool = False  # whether the traffic is rather each source's mean over all time, busy or idle

    @property
    def is_open(self) -> bool:
        return self.max_flows is None and self.sources is None

    @property
    def _must_carry_all(self) -> bool:
        """Whether the sources' mean traffic is given, and none of their flows is ever refused."""
        if self.sources is None or not self.is_mean:
            return False
        return self.max_flows is None or bool(self.sources <= self.max_flows)

    @property
    def least_capacity(self) -> Numbers | float:
        """The link is stable above this."""
        if self.is_open:
            return self.traffic
        return self.traffic * self.sources if self.sources is not None and self._must_carry_all else 0.0

    @property
    def is_stable(self) -> Array | bool:
        has_room = self.capacity > self.least_capacity
        return has_room & (self.traffic < self.peak_rate) if self._must_carry_all else has_room

    @property
    def peak_rate(self) -> Numbers:
        return self.capacity if self.access_rate is None else self.access_rate

    @property
    def at_full_rate(self) -> Numbers:
        """The most flows that each get the peak rate."""
        return self.capacity / self.peak_rate * (1 + 1e-15) // 1  # 0.3 / 0.1 is 3


def served(link: FlowLink[float], flows: int) -> float:
    """The rate that so many flows get together."""
    return float(min(flows * link.peak_rate, link.capacity))


class Sharing(NamedTuple, Generic[Numbers]):
    """Throughput is mean size over mean duration, and congestion the share of flows that start below full rate."""

    traffic: Numbers
    carried: Numbers
    throughput: Numbers
    flows: Numbers
    congestion: Numbers
    blocking: Numbers


def occupancy(link: FlowLink[float]) -> birth_death.Stationary:
    """The distribution of the active flows."""
    sources = link.sources
    traffic = link.traffic
    last = min((int(limit) for limit in (link.max_flows, sources) if limit is not None), default=None)
    if sources is None:
        return birth_death.stationary(lambda flows: traffic / served(link, flows + 1), last)
    return birth_death.stationary(lambda flows: (sources - flows) * traffic / served(link, flows + 1), last)


def open_sharing(link: FlowLink[Numbers], head: erlang.Loss[Numbers]) -> Sharing[Numbers]:
    """`head` is Erlang's link of the flows at full rate. Takes arrays too."""
    capacity = link.capacity
    traffic = link.traffic
    stretch = capacity / (capacity - traffic)
    tail = head.blocking * traffic / (capacity - traffic)
    flows = (head.carried + tail * (link.at_full_rate + stretch)) / (1 + tail)
    congested = head.blocking * stretch
    return Sharing(traffic, traffic, traffic / flows, flows, congested / (congested + (1 - head.blocking)), 0 * traffic)


def limited_sharing(
    link: FlowLink[Numbers], unshared: Numbers, head: tuple[Numbers, Numbers], tail: erlang.Loss[Numbers]
) -> Sharing[Numbers]:
    """The performance with limited sources, of which `unshared` fit at full rate. Takes arrays too.

    `head` is whether Engset's link of that many flows is full or not, and `tail` is Erlang's link of the other sources.
    """
    assert link.sources is not None
    full, not_full = head
    intensity = link.traffic / link.peak_rate
    beyond_head = tail.carried * link.traffic / link.capacity
    total = tail.blocking + full * beyond_head
    idle_in_head = tail.blocking * (unshared + (link.sources - unshared) * not_full) / (1 + intensity)
    idle_in_tail = full * tail.carried
    flows = (idle_in_head * intensity + full * (unshared * beyond_head + tail.idle)) / total
    idle = idle_in_head + idle_in_tail
    traffic = link.traffic * idle / total
    return Sharing(traffic, traffic, traffic / flows, flows, idle_in_tail / idle, 0 * traffic)


def _with_admission(link: FlowLink[float], max_flows: int) -> Sharing[float]:
    distribution = occupancy(link)
    flows = distribution.mean()
    carried = distribution.mean(partial(served, link))
    offered = link.traffic
    seen = distribution
    if link.sources is not None:  # arrivals come in proportion to the idle sources
        attempts = [
            (link.sources - active) * probability
            for active, probability in enumerate(distribution.probabilities, distribution.first)
        ]
        idle = math.fsum(attempts)
        offered = link.traffic * idle
        seen = distribution._replace(probabilities=[rate / idle for rate in attempts])
    return Sharing(offered, carried, carried / flows, flows, seen.at_least(int(link.at_full_rate)), seen.at(max_flows))


def performance(link: FlowLink[float]) -> Sharing[float]:
    """The performance of a stable link."""
    link = by_intensity(link)
    if link.traffic == 0:
        return Sharing(0.0, 0.0, served(link, 1), 0.0, float(link.at_full_rate == 0), 0.0)
    if link.max_flows is not None:
        return _with_admission(link, int(link.max_flows))
    if link.sources is None:
        return open_sharing(link, erlang.loss(link.traffic / link.peak_rate, link.at_full_rate))
    unshared = int(min(link.at_full_rate, link.sources))
    head = engset.all_busy(int(link.sources), unshared, link.traffic / link.peak_rate)
    return limited_sharing(link, unshared, head, erlang.loss(link.capacity / link.traffic, link.sources - unshared))


def by_intensity(link: FlowLink[float]) -> FlowLink[float]:
    """The same stable link, with what an idle source must offer for the sources to have their mean traffic."""
    if not link.is_mean or link.sources is None or link.traffic == 0:
        return link._replace(is_mean=False)
    total = link.traffic * link.sources

    def over(intensity: float) -> float:
        return excess(performance(link._replace(traffic=intensity, is_mean=False)).traffic, total)

    intensity = largest(over, link.traffic, link.traffic * _MAX_INTENSITY_OVER_MEAN)
    return link._replace(traffic=min(intensity, link.traffic * _MAX_INTENSITY_OVER_MEAN), is_mean=False)
