"""Loss formulas for traffic whose variance is `peakedness` times its mean, such as the overflow of another group.

Hayward's approximation scales both the traffic and the channels down by the peakedness; at 1 it is Erlang B itself.
Wilkinson's equivalent random method finds the one group, offered Poisson traffic, whose overflow has the given mean
and variance, and appends the channels to that group. It is exact for traffic that really is such an overflow.

docs/accuracy.md has the measured error of each.
"""

import math
from typing import Generic, NamedTuple, Protocol

from teletraffic.errors import LimitError, NoAnswerError
from teletraffic.quantities.arrays import Numbers
from teletraffic.quantities.specs import SMALLEST
from teletraffic.solvers.numerics.search import Excess, crossing, excess, largest, least_whole, meets
from teletraffic.solvers.trunks import erlang

MAX_EQUIVALENT_TRAFFIC = 1e11
_TOLERANCE = 1e-13  # of the searches whose every step solves for an equivalent group


class LossOutcome(NamedTuple, Generic[Numbers]):
    """Numbers, or arrays of them. Traffic is in erlangs."""

    blocking: Numbers
    carried: Numbers
    overflow_variance: Numbers | None  # None where no call overflows


class LossFormula(Protocol[Numbers]):
    """A loss formula, with its inverses."""

    def outcome(self, traffic: Numbers, channels: Numbers) -> LossOutcome[Numbers]: ...

    def channels_for(self, traffic: Numbers, target: Numbers) -> Numbers: ...

    def traffic_for(self, channels: Numbers, target: Numbers) -> Numbers: ...

    def offered_for(self, carried: Numbers, channels: Numbers) -> Numbers: ...

    def with_retries(self, traffic: Numbers, channels: Numbers, retry: Numbers) -> Numbers: ...


def poisson_outcome(traffic: Numbers, state: erlang.Loss[Numbers]) -> LossOutcome[Numbers]:
    overflow = traffic * state.blocking
    return LossOutcome(state.blocking, state.carried, overflow * erlang.overflow_peakedness(traffic, state))


def scaled_up(outcome: LossOutcome[Numbers], scale: Numbers) -> LossOutcome[Numbers]:
    assert outcome.overflow_variance is not None
    return LossOutcome(outcome.blocking, outcome.carried * scale, outcome.overflow_variance * scale**2)


def fractional_channels_for(method: LossFormula[float], traffic: float, target: float) -> float:
    whole = method.channels_for(traffic, target)
    if whole == 0:
        return 0.0
    return crossing(lambda channels: excess(method.outcome(traffic, channels).blocking, target), whole, whole - 1.0)


class Hayward(NamedTuple):
    """Erlang B on a link scaled down by the peakedness."""

    peakedness: float

    def outcome(self, traffic: float, channels: float) -> LossOutcome[float]:
        scale = self.peakedness
        scaled = poisson_outcome(traffic / scale, erlang.loss(traffic / scale, channels / scale))
        return scaled_up(scaled, scale)

    def channels_for(self, traffic: float, target: float) -> int:
        scaled = erlang.channels_for(traffic / self.peakedness, target)
        if self.peakedness == 1:
            return scaled
        enough = int((scaled + 1) * self.peakedness) + 1
        return least_whole(lambda count: meets(self.outcome(traffic, count).blocking, target), enough, 0, enough) or 0

    def traffic_for(self, channels: float, target: float) -> float:
        return erlang.traffic_for(channels / self.peakedness, target) * self.peakedness

    def offered_for(self, carried: float, channels: float) -> float:
        erlang.require_room(carried, channels)
        return erlang.offered_for(carried / self.peakedness, channels / self.peakedness) * self.peakedness

    def with_retries(self, traffic: float, channels: float, retry: float) -> float:
        return erlang.with_retries(traffic / self.peakedness, channels / self.peakedness, retry) * self.peakedness


def group_with_idle(idle: Numbers, mean: Numbers, peakedness: Numbers) -> tuple[Numbers, Numbers]:
    """By Riordan's formula, the traffic and the channels of a group with this overflow and these mean idle channels."""
    spread = mean + (peakedness - 1)
    return (1 + idle) * spread, idle * (spread + 1) + (peakedness - 1)


def equivalent_group(mean: float, peakedness: float) -> tuple[float, float]:
    """The Poisson traffic and the (fractional) channels whose overflow has this mean and a peakedness above 1."""

    def over(idle: float) -> float:
        traffic, channels = group_with_idle(idle, mean, peakedness)
        state = erlang.loss(traffic, channels)
        # The two tests are the same but for rounding, which the one on the smaller quantity keeps out.
        return excess(idle, state.idle) if idle < mean else excess(mean, traffic * state.blocking)

    return group_with_idle(largest(over, peakedness - 1, MAX_EQUIVALENT_TRAFFIC, tolerance=1e-15), mean, peakedness)


class Wilkinson(NamedTuple):
    """The equivalent random method, for a peakedness above 1."""

    peakedness: float

    def check_size(self, carried: float) -> None:
        """Refuses a group that is too large, by Rapp's estimate of the equivalent traffic.

        Beyond what is carried, overload makes it quick.
        """
        if self.peakedness * (carried + 3 * (self.peakedness - 1)) > MAX_EQUIVALENT_TRAFFIC:
            raise LimitError(
                f"the equivalent group is above the limit of {MAX_EQUIVALENT_TRAFFIC:g} erlangs; use `method=hayward`"
            )

    def outcome(self, traffic: float, channels: float) -> LossOutcome[float]:
        if traffic == 0:
            return LossOutcome(0.0, 0.0, 0.0)
        self.check_size(min(traffic, channels))
        offered, before = equivalent_group(traffic, self.peakedness)
        first = erlang.loss(offered, before)
        both = erlang.loss(offered, before + channels)
        blocking = min(1.0, both.blocking / first.blocking)
        carried = traffic * (1 - blocking) if blocking < 0.5 else channels - (both.idle - first.idle)
        return LossOutcome(blocking, carried, traffic * blocking * erlang.overflow_peakedness(offered, both))

    def channels_for(self, traffic: float, target: float) -> int:
        if traffic == 0:
            return 0
        self.check_size(traffic)
        offered, before = equivalent_group(traffic, self.peakedness)
        limit = target * erlang.loss(offered, before).blocking
        guess = Hayward(self.peakedness).channels_for(traffic, target)
        return (
            least_whole(lambda count: meets(erlang.loss(offered, before + count).blocking, limit), guess, 0, 2**53) or 0
        )

    def _solve_traffic(self, over: Excess, start: float) -> float:
        return largest(over, start, math.inf, tolerance=_TOLERANCE)

    def traffic_for(self, channels: float, target: float) -> float:
        if channels == 0:
            return 0.0

        def over(traffic: float) -> float:
            return excess(self.outcome(traffic, channels).blocking, target)

        # Very light traffic can be this peaked only by coming in bursts, so its blocking slowly rises again.
        traffic = channels
        before = math.inf
        while (missed_by := over(traffic)) > 0:
            if missed_by >= before or traffic < SMALLEST:
                raise NoAnswerError("unreachable: any traffic that is this peaked is blocked more; add channels")
            traffic = traffic / 2
            before = missed_by
        return self._solve_traffic(over, traffic)

    def offered_for(self, carried: float, channels: float) -> float:
        if carried == 0:
            return 0.0
        erlang.require_room(carried, channels)
        return self._solve_traffic(lambda traffic: excess(self.outcome(traffic, channels).carried, carried), carried)

    def with_retries(self, traffic: float, channels: float, retry: float) -> float:
        if traffic == 0 or retry == 0:
            return traffic
        erlang.require_stable_retries(traffic, channels, retry)

        def over(total: float) -> float:
            return excess(total * (1 - retry) + retry * self.outcome(total, channels).carried, traffic)

        return self._solve_traffic(over, traffic)
