"""Erlang's loss formula for one link at a time, without NumPy.

In overload a continued fraction gives the mean number of idle channels directly, with no cancellation.
Elsewhere 1/B(n) = 1 + (n/A) / B(n-1) runs up from the edge of overload, some 4 sqrt(A) steps below A.
The recurrence is on 1/B because all its terms are then positive. Both hold for fractional channels.

Traffic is in erlangs. The formula is due to A. K. Erlang, "Solution of some problems in the theory of probabilities
of significance in automatic telephone exchanges" (1917), as set out in T. Bonald, "Insensitive Queueing Models for
Communication Networks" (2006), section V.A.
"""

import math
from collections.abc import Iterator
from typing import Generic, NamedTuple

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Numbers
from teletraffic.solvers.numerics import birth_death
from teletraffic.solvers.numerics.search import TIE, excess, largest

_STEPS_BETWEEN_CHECKS = 512


class Loss(NamedTuple, Generic[Numbers]):
    """A link's blocking, and its mean busy and idle channels. Numbers, or arrays of them."""

    blocking: Numbers
    carried: Numbers
    idle: Numbers


def overload_margin(traffic: Numbers, channels: Numbers) -> Numbers:
    """A margin that is at least zero where `overloaded_loss` has converged to the last digit."""
    margin: Numbers = (traffic - channels) - (4 * channels**0.5 + 4)
    return margin


def overloaded_loss(traffic: Numbers, channels: Numbers, depth: int = 48) -> Loss[Numbers]:
    """Legendre's continued fraction for the incomplete gamma function, from its far end. Takes arrays too."""
    gap = traffic - channels
    idle = 0.0 * gap
    for level in range(depth, 0, -1):
        idle = level * (channels + 1 - level) / (gap + 2 * level + idle)
    return Loss((gap + idle) / traffic, channels - idle, idle)


def _start(traffic: float, channels: float) -> tuple[float, float]:
    """A channel count a whole number below `channels`, and 1/B there."""
    edge = traffic - 4 * math.sqrt(traffic) - 4
    count = channels % 1 + max(0, min(math.floor(channels), math.floor(edge) - 1))
    if count == 0:
        return 0.0, 1.0
    if traffic >= 1:
        return count, 1 / overloaded_loss(traffic, count, 48 if overload_margin(traffic, count) >= 0 else 200).blocking
    term = total = traffic / (count + 1)
    for order in range(2, 22):
        term *= traffic / (count + order)
        total += term
    return count, math.exp(traffic) * math.gamma(count + 1) / traffic**count - total


def loss(traffic: float, channels: float) -> Loss[float]:
    """The blocking, the carried erlangs and the mean idle channels. The channels need not be whole."""
    if traffic == 0:
        return Loss(0.0, 0.0, float(channels))
    if overload_margin(traffic, channels) >= 0:
        return overloaded_loss(traffic, channels)
    count, inverse = _start(traffic, channels)
    steps = round(channels - count)
    while steps and inverse < math.inf:
        for _ in range(min(steps, _STEPS_BETWEEN_CHECKS)):
            count += 1.0
            inverse = 1.0 + inverse * (count / traffic)
        steps = max(0, steps - _STEPS_BETWEEN_CHECKS)
    blocking = 1 / inverse
    return Loss(blocking, traffic * (1 - blocking), channels - traffic + traffic * blocking)


def _inverses(traffic: float, minimum: int) -> Iterator[tuple[int, float]]:
    start, inverse = _start(traffic, minimum)
    count = int(start)
    while True:
        yield count, inverse
        count += 1
        inverse = 1.0 + inverse * (count / traffic)


def channels_for(traffic: float, target: float) -> int:
    """The fewest whole channels that block at most `target`."""
    if traffic == 0:
        return 0
    needed = 1 / (target * (1 + TIE))
    # A link carries less than its channel count, which bounds the answer from below.
    minimum = max(0, math.floor(traffic * (1 - target * (1 + TIE))) - 1)
    return next(count for count, inverse in _inverses(traffic, minimum) if inverse >= needed)


def traffic_for(channels: float, target: float) -> float:
    """The most traffic that is blocked at most `target`."""
    if channels == 0:
        return 0.0
    if target <= 0.5:
        return largest(lambda traffic: excess(loss(traffic, channels).blocking, target), channels, 4 * channels)
    # Near 1 the digits are in the share that is carried.
    return largest(lambda traffic: excess(1 - target, loss(traffic, channels).carried / traffic), channels, 1e300)


def require_room(carried: float, channels: float) -> None:
    if carried and carried >= channels:
        raise NoAnswerError(f"{channels:g} channels always carry less than {channels:g} erlangs, so never {carried:g}")


def require_stable_retries(traffic: float, channels: float, retry: float) -> None:
    if retry == 1 and traffic >= channels:
        raise NoAnswerError("unstable: when every blocked call is retried, the channels must exceed the traffic")


def offered_for(carried: float, channels: float) -> float:
    """The offered traffic of which `carried` is carried."""
    if carried == 0:
        return 0.0
    require_room(carried, channels)
    if carried < channels / 2:
        return largest(lambda traffic: excess(loss(traffic, channels).carried, carried), carried, 1e300)
    return largest(lambda traffic: excess(channels - carried, loss(traffic, channels).idle), carried, 1e300)


def with_retries(traffic: float, channels: float, retry: float) -> float:
    """The total load T, with T (1 - retry B(T)) equal to the traffic of first attempts."""
    if traffic == 0 or retry == 0:
        return traffic
    require_stable_retries(traffic, channels, retry)
    if retry == 1:
        return offered_for(traffic, channels)

    def over(total: float) -> float:
        return excess(total * (1 - retry) + retry * loss(total, channels).carried, traffic)

    return largest(over, traffic, 2 * traffic / (1 - retry))


def overflow_peakedness(traffic: Numbers, state: Loss[Numbers]) -> Numbers:
    """Variance over mean of the overflow (Riordan), arranged so that no large terms cancel. Takes arrays too."""
    light = 1 - traffic * state.blocking + traffic / (1 + state.idle)
    heavy = 1 + state.carried - traffic * state.idle / (1 + state.idle)
    peakedness: Numbers = light * (state.blocking <= 0.5) + heavy * (state.blocking > 0.5)
    return peakedness


def occupancy(traffic: float, channels: int) -> birth_death.Stationary:
    """The distribution of the busy channels."""
    return birth_death.stationary(lambda busy: traffic / (busy + 1), channels)
