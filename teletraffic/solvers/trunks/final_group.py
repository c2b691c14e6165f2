"""The losses of overflow groups by the best method that their size allows, and the least final group for targets."""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from teletraffic.errors import LimitError, NoAnswerError
from teletraffic.quantities.specs import MAX_CHANNELS
from teletraffic.solvers.numerics.search import TIE, excess, least_whole
from teletraffic.solvers.trunks import overflow
from teletraffic.solvers.trunks.overflow import Equivalent, Group

AUTO_STATES = 120_000  # of a chain that is solved unasked
MAX_STATES = 1_000_000  # of one that is asked for


class Losses(NamedTuple):
    blocking: list[float]  # of each group's calls, in the end
    method: str


class OverflowTargets(NamedTuple):
    by_group: Sequence[float | None]
    final: float | None  # of the calls that are offered to the final group


class FinalGroup:
    """`method` is exact, wilkinson, or any other for whichever is quick."""

    def __init__(self, groups: Sequence[Group], method: str) -> None:
        self.groups = groups
        self._method = method
        self.spills = list(map(overflow.spill_of, groups))
        self.offered = overflow.combined(self.spills)
        self._streams = overflow.streams_in(groups)
        self.losses = cache(self._losses)

    @cached_property
    def _equivalent(self) -> Equivalent:
        return Equivalent(self.groups, self.spills)

    def _has_chain(self, channels: int) -> bool:
        limit = MAX_STATES if self._method == "exact" else AUTO_STATES
        is_small = (
            sum(math.log(size + 1) for size in (channels, *(stream.channels for stream in self._streams)))
            <= math.log(limit) + TIE
        )
        if self._method == "exact" and not is_small:
            raise LimitError(f"the chain has more than the limit of {limit:,} states; use `method=wilkinson`")
        return is_small

    def _losses(self, channels: int) -> Losses:
        if self._method != "wilkinson":
            if len(self._streams) < 2:
                return Losses(overflow.by_one_stream(self.groups, channels), "exact")
            if self._has_chain(channels):
                from teletraffic.solvers.trunks import overflow_chain

                try:
                    return Losses(overflow_chain.blocking(self.groups, channels), "exact")
                except NoAnswerError:
                    if self._method == "exact":
                        raise
        return Losses(self._equivalent.blocking(channels), "wilkinson")

    @property
    def is_sensitive(self) -> bool:
        """Whether the losses depend on the distribution of holding times."""
        return len(self._streams) > 1

    def final_blocking(self, blocking: Sequence[float]) -> float:
        lost = math.fsum(group.traffic * share for group, share in zip(self.groups, blocking, strict=True))
        return min(1.0, lost / self.offered.mean) if self.offered.mean else 0.0

    def worst_excess(self, blocking: Sequence[float], targets: OverflowTargets) -> float:
        """The worst excess over a target, which is at most zero if every target is met."""
        pairs = [*zip(blocking, targets.by_group, strict=True), (self.final_blocking(blocking), targets.final)]
        return max(excess(lost, limit) for lost, limit in pairs if limit is not None)

    def channels_for(self, targets: OverflowTargets) -> int:
        """The chain is slow, so it starts from Wilkinson's size, corrected by how far out that method is there."""

        def approximate_excess(channels: int) -> float:
            return self.worst_excess(self._equivalent.blocking(channels), targets)

        def true_excess(channels: int) -> float:
            return self.worst_excess(self.losses(channels).blocking, targets)

        guess = self._least(approximate_excess, int(self.offered.mean))
        error = true_excess(guess) - approximate_excess(guess)
        if math.isfinite(error):
            guess = self._least(lambda channels: approximate_excess(channels) + error, guess)
        return self._least(true_excess, guess)

    @staticmethod
    def _least(over: Callable[[int], float], guess: int) -> int:
        channels = least_whole(lambda count: over(count) <= TIE, guess, 0, int(MAX_CHANNELS))
        if channels is None:
            raise NoAnswerError(f"the target needs more than the limit of {MAX_CHANNELS:g} channels; relax it")
        return channels
