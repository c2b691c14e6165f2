"""A queue through one period, from the calls that the period before left in it.

Times are in mean handling times, as in `waiting`. The birth-death chain of the calls present is stiff, so it is
stepped by the (2, 3) Padé approximant of the exponential. That is L-stable and of fifth order, and in partial fractions
a step is one real and one complex tridiagonal solve. The same solves give the mean over the period, which is what
random arrivals see. Only the states within reach are kept.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.days.present import NEGLECTED, Present, reach_of, trimmed

MAX_STATES = 1_000_000  # within reach in one period
_DENOMINATOR = np.polynomial.Polynomial([1, -3 / 5, 3 / 20, -1 / 60])
_REAL_POLE, _, _COMPLEX_POLE = sorted(
    map(complex, _DENOMINATOR.roots().tolist()), key=lambda pole: (pole.imag != 0, pole.imag)
)
_REAL_RESIDUE, _COMPLEX_RESIDUE = (
    (1 + 2 * z / 5 + z * z / 20) / _DENOMINATOR.deriv()(z) for z in (_REAL_POLE, _COMPLEX_POLE)
)
_FEWEST_STEPS = 6
_DRIFT_A_STEP = 0.7  # in standard deviations


def _reach(start: Present, queue: Queue[float], length: float) -> tuple[int, int]:
    """The lowest and the highest state that matter."""
    traffic, servers, impatience, places, _ = queue
    wander = reach_of((traffic + servers + impatience * start.last) * length)
    drained = start.first * math.exp(-impatience * length) - max(0, servers - traffic) * length - wander
    settled = min(
        start.first, traffic, traffic / max(1, impatience) + min(servers, traffic) * (1 - 1 / max(1, impatience))
    )
    lowest = max(0, drained, settled - reach_of(traffic))
    top = max(start.last, servers)
    rises = [top + max(0, traffic - servers) * length + wander]
    if traffic + reach_of(traffic) < servers or not traffic:
        rises.append(max(start.last, traffic) + reach_of(traffic))
    elif traffic < servers:
        rises.append(top + math.log(NEGLECTED) / math.log(traffic / servers))
    if impatience:
        rises.append(max(top, servers + (traffic - servers) / impatience) + reach_of(traffic / impatience))
    if places is not None:
        rises.append(max(start.last, servers + places))
    first = int(lowest)
    last = max(int(min(rises)), start.last, int(lowest) + 2)
    if last - first > MAX_STATES:
        raise LimitError(f"the queue of one period spans more than the limit of {MAX_STATES:,} calls; add agents")
    return first, last


def _rates(states: Array, queue: Queue[float]) -> tuple[Array, Array]:
    """The births and the deaths in each state."""
    births = np.where(states < queue.servers + (math.inf if queue.places is None else queue.places), queue.traffic, 0.0)
    deaths = np.minimum(states, queue.servers) + np.maximum(states - queue.servers, 0) * queue.impatience
    return births, deaths


def steps_for(start: Present, queue: Queue[float], length: float) -> int:
    """So many steps that the distribution never moves by more than a part of its own width."""
    states, weights = start.times(1 / start.share)
    births, deaths = _rates(states, queue)
    mean = float(weights @ states)
    variance = max(float(weights @ (states - mean) ** 2), queue.traffic * min(1, length) / max(1, queue.impatience), 1)
    distance = abs(float(weights @ (births - deaths))) * length
    if mean > queue.servers:  # a queue keeps up its pace until it has drained, where calls that end slow down
        distance = max(distance, min((queue.servers - queue.traffic) * length, 2 * (start.last - queue.servers)))
    return int(_FEWEST_STEPS + distance / (_DRIFT_A_STEP * math.sqrt(variance)))


def advance(start: Present, queue: Queue[float], length: float, steps: int) -> tuple[Present, Present]:
    """The distribution at the end of the period, and its mean over the period."""
    first, last = _reach(start, queue, length)
    states = np.arange(first, last + 1.0)
    probabilities = start.on(first, last)
    births, deaths = _rates(states, queue)
    births[-1] = deaths[0] = 0
    up = births * (length / steps)
    down = deaths * (length / steps)
    real = lapack.dgttrf(up[:-1], -up - down - _REAL_POLE.real, down[1:])[:-1]
    other = lapack.zgttrf(up[:-1] + 0j, -up - down - _COMPLEX_POLE, down[1:] + 0j)[:-1]
    real_sum = np.zeros(len(states))
    other_sum = np.zeros(len(states), complex)
    for _ in range(steps):
        real_part = _REAL_RESIDUE.real * lapack.dgttrs(*real, probabilities)[0]
        other_part = 2 * _COMPLEX_RESIDUE * lapack.zgttrs(*other, probabilities)[0]
        probabilities = real_part + other_part.real
        real_sum += real_part
        other_sum += other_part
    mean = (real_sum / _REAL_POLE.real + (other_sum / _COMPLEX_POLE).real) / steps
    return trimmed(states, probabilities), trimmed(states, mean)


class Fates(NamedTuple):
    """The fates of the calls that are offered, on average, and last of the queue itself. A blocked call has no wait."""

    waiting: float
    wait: float
    in_time: float
    blocked: float
    queued: float  # calls, whenever they came
    busy: float  # servers


def fates(seen: Present, queue: Queue[float], within: float) -> Fates:
    """Each call's wait is judged as if the period's servers stayed."""
    _, servers, impatience, places, _ = queue
    states, probabilities = seen
    is_blocked = states >= servers + (math.inf if places is None else places)
    joins = (states >= servers) & ~is_blocked
    free = float(probabilities[states < servers].sum())
    joining = probabilities[joins]
    place = states[joins] - servers + 1
    blocked = float(probabilities[is_blocked].sum())
    busy = float(probabilities @ np.minimum(states, servers))
    queued = float(probabilities @ seen.waiting(servers))
    if not servers and not impatience:
        return Fates(float(joining.sum()), math.inf if len(joining) else 0.0, 0.0, blocked, queued, 0.0)
    pace = servers + place * impatience
    if impatience:
        soon = special.betainc(place, servers / impatience + 1, -math.expm1(-impatience * within))
    else:
        soon = special.gammainc(place, servers * within)
    wait = float(joining @ (place / pace))
    in_time = free + float(joining @ (servers / pace * soon))
    return Fates(float(joining.sum()), wait, in_time, blocked, queued, busy)
