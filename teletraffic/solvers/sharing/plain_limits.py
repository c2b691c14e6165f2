"""The limits on a shared link that need no queueing theory: its utilization, and its oversubscription.

Each is a plain sum, for numbers or arrays. The exception is the utilization with sources of a given intensity, who send
less on a slow link. That is searched for, one link at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import anywhere, rounded_down
from teletraffic.quantities.specs import LARGEST, MAX_SOURCES, known
from teletraffic.solvers.numerics.search import excess, largest, least_whole, meets, smallest
from teletraffic.solvers.sharing.processor_sharing import FlowLink, performance


def _is_elastic(link: FlowLink[float]) -> bool:
    return link.sources is not None and not link.is_mean


def _offered(link: FlowLink[float]) -> float:
    if _is_elastic(link):
        return performance(link).traffic
    return link.traffic if link.sources is None else link.traffic * link.sources


def oversubscription_of(link: FlowLink[float]) -> float:
    """All the sources' access rates together, over the capacity."""
    return known(link.sources) * known(link.access_rate) / link.capacity


def _settled(found: float | None) -> float:
    if not found or found > LARGEST:
        raise NoAnswerError("`max_utilization` sets no limit, since these sources never fill the link so far; lower it")
    return found


class PlainLimits(NamedTuple):
    """None where there is no limit. Each method yields what each of the limits allows."""

    utilization: float | None = None
    oversubscription: float | None = None

    def _excess(self, link: FlowLink[float]) -> float:
        return excess(_offered(link) / link.capacity, known(self.utilization))

    def capacities(self, link: FlowLink[float]) -> Iterator[float]:
        if self.oversubscription is not None:
            yield known(link.sources) * known(link.access_rate) / self.oversubscription
        if self.utilization is None:
            return
        if _is_elastic(link) and link.traffic:
            start = link.traffic * known(link.sources) / self.utilization
            yield _settled(smallest(lambda capacity: self._excess(link._replace(capacity=capacity)), start, LARGEST))
        else:
            yield link.traffic * (1 if link.sources is None else link.sources) / self.utilization

    def sources(self, link: FlowLink[float]) -> Iterator[int]:
        if self.oversubscription is not None:
            yield rounded_down(self.oversubscription * link.capacity / known(link.access_rate))
        if self.utilization is None:
            return
        if anywhere(link.traffic == 0):
            raise NoAnswerError("the sources can grow without bound, since they offer no traffic; give them some")
        if link.is_mean:
            yield rounded_down(self.utilization * link.capacity / link.traffic)
        else:
            too_many = least_whole(lambda count: self._excess(link._replace(sources=count)) > 0, 1, 1, int(MAX_SOURCES))
            yield int(_settled(too_many)) - 1

    def traffic(self, link: FlowLink[float]) -> Iterator[float]:
        """In the link's own terms: of one source, if it has sources."""
        if self.utilization is None:
            return
        most = self.utilization * link.capacity / (1 if link.sources is None else link.sources)
        if _is_elastic(link):
            most = _settled(largest(lambda traffic: self._excess(link._replace(traffic=traffic)), most, 1e9 * most))
        yield most

    def are_met(self, link: FlowLink[float]) -> bool:
        is_met = True
        if self.oversubscription is not None:
            is_met &= meets(oversubscription_of(link), self.oversubscription)
        if self.utilization is not None:
            is_met &= meets(_offered(link) / link.capacity, self.utilization)
        return is_met
