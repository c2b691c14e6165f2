"""A queue from period to period: how it fares on some servers, with the calls that each period leaves to the next.

The day's volume may be uncertain. It is then the forecast times a gamma variable of mean 1, and the queue is followed
at each of several volumes.
"""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.agents import waiting, waiting_arrays
from teletraffic.solvers.agents.waiting import Queue, Waiting
from teletraffic.solvers.days import stages
from teletraffic.solvers.days.late_answers import LeftWaiting, Team
from teletraffic.solvers.days.present import Present, joined, merged
from teletraffic.solvers.days.transient import Fates

_TAIL = 5e-5  # of the volumes, at each end
_MOST_VOLUMES = 100
_NO_DEVIATION = 1e-4
BUSY_DAYS = 20  # a busy day is the busiest of so many


class Volumes(NamedTuple):
    factors: Array
    weights: Array

    @property
    def mean(self) -> float:
        return float(self.weights @ self.factors)

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.factors - self.mean) ** 2)

    @property
    def busy_day(self) -> int:
        """The place of a busy day's volume."""
        return int(np.searchsorted(np.cumsum(self.weights), 1 - 1 / BUSY_DAYS))


CERTAIN = Volumes(np.ones(1), np.ones(1))


def volumes(deviation: float, most_calls: float) -> Volumes:
    """The trapezoidal rule on the log of the volume. `most_calls` are those of one period.

    A large team's service falls from good to nothing within a few per cent of volume, which a Gaussian rule of a few
    points would step over. So the points are about as close as chance moves the calls of a period.
    """
    if deviation < _NO_DEVIATION:
        return CERTAIN
    shape = deviation**-2
    low, high = np.log(special.gammaincinv(shape, [_TAIL, 1 - _TAIL]) / shape)
    spacing = min(0.6 * deviation, 0.8 / math.sqrt(max(most_calls, 1)))
    logs = np.linspace(low, high, min(_MOST_VOLUMES, math.ceil((high - low) / spacing) + 1))
    factors = np.exp(logs)
    weights = np.exp(shape * (logs - np.expm1(logs)))
    weights /= weights.sum()
    return Volumes(factors / (weights @ factors), weights)


def quantile(deviation: float, share: float) -> Volumes:
    """The one volume that this share of the days stay below."""
    if deviation < _NO_DEVIATION:
        return CERTAIN
    shape = deviation**-2
    return Volumes(special.gammaincinv(shape, [share]) / shape, np.ones(1))


class PeriodOutcome(NamedTuple):
    service: Waiting[float]  # its mean wait is infinite where calls are never answered
    queued: float  # the mean of the calls that wait
    busy_day_wait: float
    left: Sequence[Present] = ()  # at each volume
    queue_length: float = math.nan  # at the end of the period


def _outcome(table: Array, queue: Queue[float], mix: Volumes) -> PeriodOutcome:
    """`table` has the `Fates` at each volume. Shares are of all calls, so a busy day counts for more."""
    queued, busy = (mix.weights @ table[:, -2:]).tolist()
    utilization = min(1.0, busy / queue.servers) if queue.servers else float(queue.traffic > 0)
    if not queue.traffic:
        return PeriodOutcome(Waiting(0.0, 0.0, 1.0, 1.0, utilization), queued, 0.0)
    waits, wait, in_time, blocked = ((mix.weights * mix.factors / mix.mean) @ table[:, :-2]).tolist()
    admitted = max(1 - blocked, 1e-300)
    service = Waiting(
        wait_probability=min(1.0, waits / admitted),
        mean_wait=wait / admitted,
        response_time=math.nan,
        service_level=min(1.0, in_time),
        utilization=utilization,
        abandonment=min(1.0, hang_ups(queued, queue, mix) / queue.traffic),
        blocking=min(1.0, blocked),
    )
    return PeriodOutcome(service, queued, float(Fates._make(table[mix.busy_day]).wait))


def hang_ups(queued: float, queue: Queue[float], mix: Volumes) -> float:
    """The calls that hang up in a handling time, scaled to the forecast's volume."""
    return queue.impatience * queued / mix.mean if queue.impatience else 0.0


def carried_over(
    starts: Sequence[Present], queue: Queue[float], length: float, within: float, mix: Volumes
) -> PeriodOutcome:
    """A period's outcome from the calls at its start: a distribution for each volume, or one for all."""
    ends = []
    each = []
    for start, factor in zip(cycle(starts), mix.factors.tolist()):
        end, fates = stages.through(start, queue._replace(traffic=queue.traffic * factor), length, within)
        ends.append(end)
        each.append(fates)
    lengths = [end.probabilities @ end.waiting(queue.servers) for end in ends]
    return _outcome(np.array(each), queue, mix)._replace(left=ends, queue_length=float(mix.weights @ lengths))


def left_waiting(
    starts: Sequence[Present], outcome: PeriodOutcome, queue: Queue[float], mix: Volumes, team: Team
) -> LeftWaiting:
    """The waiting of a period's own calls: all that there is, less what there would be if it had none."""
    length = team.length / team.handling
    without = carried_over([over_all_volumes(starts, mix)], queue._replace(traffic=0.0), length, 0.0, CERTAIN)
    admitted = queue.traffic * mix.mean * length * (1 - outcome.service.blocking)
    waiting = (outcome.queued - without.queued) * team.length
    return LeftWaiting.of(waiting, over_all_volumes(outcome.left, mix), without.left[0], team.servers, admitted)


def _fates_of(found: Waiting[Any], queue: Queue[Any]) -> Fates:
    """The fates in steady state, as numbers or as arrays."""
    admitted = 1 - found.blocking
    wait = found.mean_wait * admitted
    return Fates(
        waiting=found.wait_probability * admitted,
        wait=wait,
        in_time=found.service_level,
        blocked=found.blocking,
        queued=wait * queue.traffic,
        busy=found.utilization * queue.servers,
    )


def _steady_fates(queue: Queue[float], within: float) -> Fates:
    if not queue.servers and queue.places == 0:
        return Fates(0.0, 0.0, 0.0, 1.0, 0.0, 0.0)
    if not queue.servers and queue.impatience:
        return Fates(1.0, 1 / queue.impatience, 0.0, 0.0, queue.traffic / queue.impatience, 0.0)
    if not queue.is_stable:
        return Fates(1.0, math.inf, 0.0, 0.0, math.inf, queue.servers)
    return _fates_of(waiting.performance(queue, within), queue)


def _steady_at_once(queue: Queue[float], within: float, factors: Array) -> Array:
    """A row of fates for each volume, which has NaN where the formulas for arrays do not reach."""
    ones = np.ones(len(factors))
    if len(factors) == 1 or queue.places is not None or not queue.servers or not queue.traffic:
        return np.full((len(factors), len(Fates._fields)), math.nan)
    queues = Queue(queue.traffic * factors, queue.servers * ones, queue.impatience * ones)
    with np.errstate(all="ignore"):
        found = waiting_arrays.performance(queues, within * ones)
    return np.column_stack(np.broadcast_arrays(*_fates_of(found, queues)))


def steady(queue: Queue[float], within: float, mix: Volumes) -> PeriodOutcome:
    """A period's outcome, as if the period lasted for ever."""
    table = _steady_at_once(queue, within, mix.factors)
    for place in np.flatnonzero(np.isnan(table).any(axis=1)):
        table[place] = _steady_fates(queue._replace(traffic=queue.traffic * float(mix.factors[place])), within)
    return _outcome(table, queue, mix)


def over_all_volumes(by_volume: Sequence[Present], mix: Volumes) -> Present:
    """The one distribution of the calls present on a day of any volume."""
    return merged(joined(map(Present.times, by_volume, mix.weights))) if by_volume[1:] else by_volume[0]
