"""Groups whose blocked calls try one shared final group.

Each group alone is Erlang's link, whose overflow has a known mean and variance (Riordan). Wilkinson's equivalent
random method adds those up, and finds what the final group loses of them. Peaked streams lose more than their share,
so that loss is shared out by a rule: by the variances while it is small, and by the means as it nears everything.

With one group, the two together are one Erlang link, and that is exact for any holding times. `overflow_chain` is
exact for several, with exponential ones. docs/accuracy.md has the measured error of the approximation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from teletraffic.solvers.trunks import erlang, peaked


class Group(NamedTuple):
    """A primary group. With no channels, its traffic goes straight to the final group."""

    traffic: float
    channels: int


class Spill(NamedTuple):
    """Overflow traffic, in erlangs."""

    mean: float
    peakedness: float

    @property
    def variance(self) -> float:
        return self.mean * self.peakedness


def spill_of(group: Group) -> Spill:
    if not group.traffic or not group.channels:
        return Spill(group.traffic, 1.0)
    state = erlang.loss(*group)
    return Spill(group.traffic * state.blocking, max(1.0, erlang.overflow_peakedness(group.traffic, state)))


def combined(spills: Sequence[Spill]) -> Spill:
    mean = math.fsum(spill.mean for spill in spills)
    return Spill(mean, math.fsum(spill.variance for spill in spills) / mean if mean else 1.0)


def streams_in(groups: Sequence[Group]) -> list[Group]:
    """The groups that have traffic, with all those that have no channels as one, last."""
    direct = math.fsum(group.traffic for group in groups if not group.channels)
    return [group for group in groups if group.traffic and group.channels] + [Group(direct, 0)] * bool(direct)


def by_one_stream(groups: Sequence[Group], channels: int) -> list[float]:
    """Each group's share of calls lost in the end, when there is no more than one stream."""
    streams = streams_in(groups)
    lost = erlang.loss(streams[0].traffic, streams[0].channels + channels).blocking if streams else 0.0
    return [lost if group.traffic else 0.0 for group in groups]


class Equivalent:
    """Wilkinson's method, for any size of the final group."""

    def __init__(self, groups: Sequence[Group], spills: Sequence[Spill]) -> None:
        self._groups = groups
        self._spills = spills
        self.total = total = combined(spills)
        self._traffic = total.mean
        self._before = 0.0
        if total.peakedness > 1:
            peaked.Wilkinson(total.peakedness).check_size(total.mean)
            self._traffic, self._before = peaked.equivalent_group(*total)
        self._spilt = erlang.loss(self._traffic, self._before).blocking

    def blocking(self, channels: int) -> list[float]:
        """Each group's share of calls lost in the end."""
        lost = (
            min(1.0, erlang.loss(self._traffic, self._before + channels).blocking / self._spilt) if self._spilt else 0.0
        )
        shares = (
            min(1.0, lost * (lost + (1 - lost) * spill.peakedness / self.total.peakedness)) for spill in self._spills
        )
        return [
            spill.mean / group.traffic * share if group.traffic else 0.0
            for group, spill, share in zip(self._groups, self._spills, shares, strict=True)
        ]
