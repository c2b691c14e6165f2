"""A queue from period to period: how it fares on some servers, with the calls that each period leaves to the next.

The day's volume may be uncertain. It is then the forecast times a gamma variable of mean 1, and the queue is followed
at each of several volumes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.agents import waiting
from teletraffic.solvers.agents.waiting import Queue, Waiting
from teletraffic.solvers.days import transient
from teletraffic.solvers.days.transient import EMPTY, Fates, Present

_TAIL = 5e-5  # of the volumes, at each end
_MOST_VOLUMES = 100


class Volumes(NamedTuple):
    factors: Array
    weights: Array


CERTAIN = Volumes(np.ones(1), np.ones(1))


def volumes(deviation: float, most_calls: float) -> Volumes:
    """The trapezoidal rule on the log of the volume. `most_calls` are those of one period.

    A large team's service falls from good to nothing within a few per cent of volume, which a Gaussian rule of a few
    points would step over. So the points are about as close as chance moves the calls of a period.
    """
    if deviation < 1e-4:
        return CERTAIN
    shape = deviation**-2
    low, high = np.log(special.gammaincinv(shape, [_TAIL, 1 - _TAIL]) / shape)
    spacing = min(0.6 * deviation, 0.8 / math.sqrt(max(most_calls, 1)))
    logs = np.linspace(low, high, min(_MOST_VOLUMES, math.ceil((high - low) / spacing) + 1))
    factors = np.exp(logs)
    weights = np.exp(shape * (logs - np.expm1(logs)))
    weights /= weights.sum()
    return Volumes(factors / (weights @ factors), weights)


class PeriodOutcome(NamedTuple):
    service: Waiting[float]  # its mean wait is infinite where calls are never answered
    left: Sequence[Present]  # at each volume
    queue_length: float  # at the end of the period
    hang_ups: float  # in a handling time


def _outcome(
    each: Sequence[Fates], queue: Queue[float], mix: Volumes, left: Sequence[Present], queue_length: float
) -> PeriodOutcome:
    """Shares are of all calls, so a busy day counts for more."""
    table = np.array(each)
    hang_ups, busy = (mix.weights @ table[:, -2:]).tolist()
    utilization = min(1.0, busy / queue.servers) if queue.servers else float(queue.traffic > 0)
    if not queue.traffic:
        return PeriodOutcome(Waiting(0.0, 0.0, 1.0, 1.0, utilization), left, queue_length, hang_ups)
    waits, wait, in_time, blocked = ((mix.weights * mix.factors) @ table[:, :-2]).tolist()
    admitted = max(1 - blocked, 1e-300)
    service = Waiting(
        wait_probability=min(1.0, waits / admitted),
        mean_wait=wait / admitted,
        response_time=math.nan,
        service_level=min(1.0, in_time),
        utilization=utilization,
        abandonment=min(1.0, hang_ups / queue.traffic),
        blocking=min(1.0, blocked),
    )
    return PeriodOutcome(service, left, queue_length, hang_ups)


def carried_over(
    starts: Sequence[Present], queue: Queue[float], length: float, within: float, mix: Volumes
) -> PeriodOutcome:
    """`starts` are by volume."""
    ends = []
    each = []
    for start, factor in zip(starts, mix.factors.tolist(), strict=True):
        scaled = queue._replace(traffic=queue.traffic * factor)
        end, mean = transient.advance(start, scaled, length)
        ends.append(end)
        each.append(transient.fates(mean, scaled, within))
    lengths = [end.probabilities @ np.maximum(end.states - queue.servers, 0) for end in ends]
    return _outcome(each, queue, mix, ends, float(mix.weights @ lengths))


def _steady_fates(queue: Queue[float], within: float) -> Fates:
    if not queue.servers and (queue.impatience or queue.places == 0):
        return (
            Fates(0.0, 0.0, 0.0, 1.0, 0.0, 0.0)
            if queue.places == 0
            else Fates(1.0, 1 / queue.impatience, 0.0, 0.0, queue.traffic, 0.0)
        )
    if not queue.is_stable:
        return Fates(1.0, math.inf, 0.0, 0.0, 0.0, queue.servers)
    found = waiting.performance(queue, within)
    admitted = 1 - found.blocking
    waits = found.wait_probability * admitted
    wait = found.mean_wait * admitted
    return Fates(
        waits,
        wait,
        found.service_level,
        found.blocking,
        found.abandonment * queue.traffic,
        found.utilization * queue.servers,
    )


def steady(queue: Queue[float], within: float, mix: Volumes) -> PeriodOutcome:
    """A period's outcome, as if the period lasted for ever."""
    each = [_steady_fates(queue._replace(traffic=queue.traffic * factor), within) for factor in mix.factors.tolist()]
    return _outcome(each, queue, mix, (), math.nan)


def afresh(mix: Volumes) -> list[Present]:
    return [EMPTY] * len(mix.factors)


def into_a_new_day(ends: Sequence[Present], mix: Volumes) -> list[Present]:
    """Whose volume does not depend on that of the last."""
    first = min(end.first for end in ends)
    last = max(end.last for end in ends)
    return [Present(first, mix.weights @ np.array([end.on(first, last) for end in ends]))] * len(ends)
