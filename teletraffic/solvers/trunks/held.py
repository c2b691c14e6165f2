"""Blocked calls held (Molina): a call stays for its whole holding time, whether or not it has a channel.

The calls present are then Poisson, and a call is blocked if it finds at least C of them. That tail is had from Erlang
B and a series of positive terms, which needs no special function and keeps the digits of a tiny tail.
"""

import math

from teletraffic.quantities.arrays import Numbers
from teletraffic.solvers.numerics import birth_death
from teletraffic.solvers.numerics.search import excess, largest, least_whole, meets
from teletraffic.solvers.trunks import erlang
from teletraffic.solvers.trunks.peaked import LossOutcome


def outcome_of(traffic: Numbers, channels: Numbers, full: Numbers, beyond: Numbers) -> LossOutcome[Numbers]:
    """The outcome, from the probabilities of just C calls and of more.

    Takes arrays too. No call overflows, since each is held.
    """
    return LossOutcome(full + beyond, traffic * (1 - full - beyond) + channels * beyond, None)


class Held:
    def outcome(self, traffic: float, channels: float) -> LossOutcome[float]:
        if traffic == 0:
            return LossOutcome(0.0, 0.0, None)
        if channels == 0 or traffic - channels > 9 * math.sqrt(traffic) + 40:  # the rest is below rounding
            return LossOutcome(1.0, float(channels), None)
        term = 1.0
        odds = 0.0
        count = channels
        while count < traffic or term > 1e-17 * odds:
            count += 1
            term *= traffic / count
            odds += term
        loss = erlang.loss(traffic, channels).blocking
        full = loss / (1 + loss * odds)
        return outcome_of(traffic, channels, full, full * odds)

    def channels_for(self, traffic: float, target: float) -> int:
        def suffice(channels: int) -> bool:
            return bool(meets(self.outcome(traffic, channels).blocking, target))

        return least_whole(suffice, erlang.channels_for(traffic, target), 0, 2**53) or 0

    def traffic_for(self, channels: float, target: float) -> float:
        if channels == 0:
            return 0.0
        return largest(lambda traffic: excess(self.outcome(traffic, channels).blocking, target), channels, math.inf)

    def offered_for(self, carried: float, channels: float) -> float:
        erlang.require_room(carried, channels)
        return carried and largest(
            lambda traffic: excess(self.outcome(traffic, channels).carried, carried), carried, math.inf
        )

    def with_retries(self, traffic: float, channels: float, retry: float) -> float:
        """A held call never tries again."""
        return traffic


def occupancy(traffic: float, channels: int) -> birth_death.Stationary:
    """The distribution of the busy channels."""
    present = birth_death.stationary(lambda calls: traffic / (calls + 1), None)
    below = present.probabilities[: max(0, channels - present.first)]
    first = min(present.first, channels)
    if first + len(below) < channels:  # the rest is too rare to have been listed
        return present
    return birth_death.Stationary(first, [*below, Held().outcome(traffic, channels).blocking])
