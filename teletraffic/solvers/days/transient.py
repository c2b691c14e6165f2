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

MAX_STATES = 1_000_000  # within reach in one period
_DENOMINATOR = np.polynomial.Polynomial([1, -3 / 5, 3 / 20, -1 / 60])
_REAL_POLE, _, _COMPLEX_POLE = sorted(
    map(complex, _DENOMINATOR.roots().tolist()), key=lambda pole: (pole.imag != 0, pole.imag)
)
_REAL_RESIDUE, _COMPLEX_RESIDUE = (
    (1 + 2 * z / 5 + z * z / 20) / _DENOMINATOR.deriv()(z) for z in (_REAL_POLE, _COMPLEX_POLE)
)
_DEVIATIONS = 6.5  # that a state is out of reach by
_NEGLECTED = 1e-9  # of each tail
_FEWEST_STEPS = 6
_MOST_STEPS = 2000
_DRIFT_A_STEP = 0.7  # in standard deviations


class Present(NamedTuple):
    """The distribution of the calls present, from the state `first` on."""

    first: int
    probabilities: Array

    @property
    def states(self) -> Array:
        return np.arange(self.first, self.last + 1.0)

    @property
    def last(self) -> int:
        return self.first + len(self.probabilities) - 1

    def on(self, first: int, last: int) -> Array:
        probabilities = np.zeros(last - first + 1)
        probabilities[self.first - first : self.last - first + 1] = self.probabilities
        return probabilities


EMPTY = Present(0, np.ones(1))


def _trimmed(first: int, probabilities: Array) -> Present:
    """The steps leave ripples around zero, which cancel in a running total."""
    below = np.maximum.accumulate(np.cumsum(probabilities))
    start, stop = np.searchsorted(below, [_NEGLECTED * below[-1], (1 - _NEGLECTED) * below[-1]]).tolist()
    kept = np.maximum(probabilities[start : stop + 1], 0)
    return Present(first + start, kept / kept.sum())


def _spread(variance: float) -> float:
    return _DEVIATIONS * math.sqrt(variance) + 12


def _reach(start: Present, queue: Queue[float], length: float) -> tuple[int, int]:
    """The lowest and the highest state that matter."""
    traffic, servers, impatience, places, _ = queue
    wander = _spread((traffic + servers + impatience * start.last) * length)
    drained = start.first * math.exp(-impatience * length) - max(0, servers - traffic) * length - wander
    settled = min(
        start.first, traffic, traffic / max(1, impatience) + min(servers, traffic) * (1 - 1 / max(1, impatience))
    )
    lowest = max(0, drained, settled - _spread(traffic))
    top = max(start.last, servers)
    rises = [top + max(0, traffic - servers) * length + wander]
    if traffic + _spread(traffic) < servers or not traffic:
        rises.append(max(start.last, traffic) + _spread(traffic))
    elif traffic < servers:
        rises.append(top + math.log(_NEGLECTED) / math.log(traffic / servers))
    if impatience:
        rises.append(max(top, servers + (traffic - servers) / impatience) + _spread(traffic / impatience))
    if places is not None:
        rises.append(max(start.last, servers + places))
    first = int(lowest)
    last = max(int(min(rises)), start.last, int(lowest) + 2)
    if last - first > MAX_STATES:
        raise LimitError(f"the queue of one period spans more than the limit of {MAX_STATES:,} calls; add agents")
    return first, last


def _steps(start: Array, states: Array, births: Array, deaths: Array, queue: Queue[float], length: float) -> int:
    """So many that the distribution never moves by more than a part of its own width."""
    mean = float(start @ states)
    variance = max(float(start @ (states - mean) ** 2), queue.traffic * min(1, length) / max(1, queue.impatience), 1)
    drift = abs(float(start @ (births - deaths)))
    if mean > queue.servers:  # a queue that drains keeps up its pace, where calls that end slow down
        drift = max(drift, queue.servers - queue.traffic)
    return int(min(_MOST_STEPS, _FEWEST_STEPS + drift * length / (_DRIFT_A_STEP * math.sqrt(variance))))


def advance(start: Present, queue: Queue[float], length: float) -> tuple[Present, Present]:
    """The distribution at the end of the period, and its mean over the period."""
    first, last = _reach(start, queue, length)
    states = np.arange(first, last + 1.0)
    probabilities = start.on(first, last)
    births = np.where(states < queue.servers + (math.inf if queue.places is None else queue.places), queue.traffic, 0.0)
    deaths = np.minimum(states, queue.servers) + np.maximum(states - queue.servers, 0) * queue.impatience
    steps = _steps(probabilities, states, births, deaths, queue, length)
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
    return _trimmed(first, probabilities), _trimmed(first, mean)


class Fates(NamedTuple):
    """The fates of the calls that are offered, on average, and last of the queue itself. A blocked call has no wait."""

    waiting: float
    wait: float
    in_time: float
    blocked: float
    hang_ups: float  # in a handling time, whenever those calls came
    busy: float  # servers


def fates(seen: Present, queue: Queue[float], within: float) -> Fates:
    """Each call's wait is judged as if the period's servers stayed."""
    _, servers, impatience, places, _ = queue
    states = seen.states
    probabilities = seen.probabilities
    is_blocked = states >= servers + (math.inf if places is None else places)
    joins = (states >= servers) & ~is_blocked
    free = float(probabilities[states < servers].sum())
    joining = probabilities[joins]
    place = states[joins] - servers + 1
    blocked = float(probabilities[is_blocked].sum())
    busy = float(probabilities @ np.minimum(states, servers))
    if not servers and not impatience:
        return Fates(float(joining.sum()), math.inf if len(joining) else 0.0, 0.0, blocked, 0.0, 0.0)
    pace = servers + place * impatience
    if impatience:
        soon = special.betainc(place, servers / impatience + 1, -math.expm1(-impatience * within))
    else:
        soon = special.gammainc(place, servers * within)
    wait = float(joining @ (place / pace))
    in_time = free + float(joining @ (servers / pace * soon))
    hang_ups = impatience * float(probabilities @ np.maximum(states - servers, 0))
    return Fates(float(joining.sum()), wait, in_time, blocked, hang_ups, busy)
