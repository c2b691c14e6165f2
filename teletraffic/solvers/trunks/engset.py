"""Engset's loss formula: a finite number of sources, each calling only while it is idle.

With M sources of intensity b, P(n) is proportional to binom(M, n) b^n. A caller sees the other M - 1.

Due to T. O. Engset, "On the calculation of switches in an automatic telephone system" (1915), as set out in T.
Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.A.
"""

import math
from typing import Generic, NamedTuple, Protocol

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Numbers
from teletraffic.solvers.numerics import birth_death
from teletraffic.solvers.numerics.search import excess, largest, least_whole, meets
from teletraffic.solvers.trunks import erlang


class EngsetLoss(NamedTuple, Generic[Numbers]):
    """Blocking is the share of calls lost, and time congestion the share of time that the link is full."""

    blocking: Numbers
    time_congestion: Numbers
    traffic: Numbers
    carried: Numbers


class EngsetFormulas(Protocol):
    """This module, or `engset_arrays`, which takes arrays for the numbers."""

    def performance(self, sources: int, channels: int, intensity: float) -> EngsetLoss[float]: ...

    def intensity_for(self, sources: int, channels: int, traffic: float) -> float: ...

    def intensity_at_target(self, sources: int, traffic: float, target: float) -> float: ...

    def max_intensity(self, sources: int, channels: int, target: float) -> float: ...

    def channels_for(self, sources: int, target: float, *, traffic: float | None, intensity: float | None) -> int: ...

    def max_sources(
        self, channels: int, target: float, limit: int, *, traffic: float | None, intensity: float | None
    ) -> int: ...


def all_busy(sources: int, channels: int, intensity: float) -> tuple[float, float]:
    """The probability that every channel is busy, and its complement, each to full precision."""
    if channels > sources or intensity == 0:
        return 0.0, 1.0
    # The recurrence forgets its start, so it need begin only ten deviations below the likely states.
    likely = min(channels, sources * (intensity / (1 + intensity)))
    odds = 0.0
    for busy in range(max(0, int(likely - 10 * math.sqrt(likely)) - 40) + 1, channels + 1):
        odds = (1 + odds) * busy / ((sources - busy + 1) * intensity)
        if odds == math.inf:
            return 0.0, 1.0
    return 1 / (1 + odds), odds / (1 + odds)


def blocking(sources: int, channels: int, intensity: float) -> float:
    """The share of calls lost."""
    return all_busy(sources - 1, channels, intensity)[0]


def offered(sources: Numbers, intensity: Numbers, accepted: Numbers) -> Numbers:
    """The total traffic, when this share of the calls is accepted. Takes arrays too."""
    traffic: Numbers = sources * intensity / (1 + intensity * accepted)
    return traffic


def performance(sources: int, channels: int, intensity: float) -> EngsetLoss[float]:
    blocked, accepted = all_busy(sources - 1, channels, intensity)
    traffic = offered(sources, intensity, accepted)
    return EngsetLoss(blocked, all_busy(sources, channels, intensity)[0], traffic, traffic * accepted)


def _too_few_sources(sources: int, traffic: float) -> NoAnswerError:
    return NoAnswerError(f"{sources} sources cannot keep {traffic:g} erlangs in progress; each carries under 1 erlang")


def intensity_for(sources: int, channels: int, traffic: float) -> float:
    """The intensity at which the total offered traffic, blocked attempts included, is `traffic`."""
    if channels >= sources or traffic == 0:
        if traffic >= sources:
            raise _too_few_sources(sources, traffic)
        return traffic / (sources - traffic)

    def over(intensity: float) -> float:
        return excess(offered(sources, intensity, all_busy(sources - 1, channels, intensity)[1]), traffic)

    return largest(over, traffic / max(sources - traffic, 1), 1e100)


def _meets_with_traffic(sources: int, channels: int, traffic: float, target: float) -> bool:
    # More blocking implies a lower intensity, so the target is met just when it is met at its own intensity.
    idle = sources - traffic * (1 - target)
    return idle > 0 and bool(meets(blocking(sources, channels, traffic / idle), target))


def intensity_at_target(sources: int, traffic: float, target: float) -> float:
    """The intensity that offers the traffic if the blocking is just the target."""
    if sources <= traffic * (1 - target):
        raise _too_few_sources(sources, traffic)
    return traffic / (sources - traffic * (1 - target))


def channels_for(sources: int, target: float, *, traffic: float | None = None, intensity: float | None = None) -> int:
    """The fewest channels that meet the target."""
    if traffic is not None:
        intensity = intensity_at_target(sources, traffic, target)
    assert intensity is not None
    guess = int(offered(sources, intensity, 1 - target) * (1 - target))
    return least_whole(lambda channels: meets(blocking(sources, channels, intensity), target), guess, 0, sources) or 0


def max_intensity(sources: int, channels: int, target: float) -> float:
    """The largest intensity that meets the target."""
    if channels >= sources:
        raise NoAnswerError(f"the traffic is unbounded: {channels} channels never block {sources} sources")
    if channels == 0:
        return 0.0
    start = channels / (sources - channels)
    return largest(lambda intensity: excess(blocking(sources, channels, intensity), target), start, 1e100)


def max_sources(
    channels: int, target: float, limit: int, *, traffic: float | None = None, intensity: float | None = None
) -> int:
    """The most sources that meet the target."""
    if meets(erlang.loss(traffic, channels).blocking, target) if traffic is not None else intensity == 0:
        raise NoAnswerError(f"the number of sources is unbounded: {channels} channels meet the target for any number")

    def misses(sources: int) -> bool:
        if traffic is not None:
            return not _meets_with_traffic(sources, channels, traffic, target)
        return not meets(blocking(sources, channels, intensity or 0.0), target)

    first_miss = least_whole(misses, channels + 1, channels + 1, limit)
    if first_miss is None:
        raise NoAnswerError(f"more than the limit of {limit:,} sources meet the target; use erlang-b")
    if first_miss == channels + 1 and (traffic or 0) >= channels:
        raise NoAnswerError(f"no number of sources meets the target on {channels} channels; add channels")
    return first_miss - 1


def occupancy(sources: int, channels: int, intensity: float) -> birth_death.Stationary:
    """The distribution of the busy channels."""
    return birth_death.stationary(lambda busy: (sources - busy) * intensity / (busy + 1), min(sources, channels))
