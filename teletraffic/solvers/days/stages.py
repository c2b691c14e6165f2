"""A queue through a period in few operations, however large it is.

The chain is stepped only where the calls present may cross the number of servers. Far above that number every server
stays busy, and far below it no call waits. The rates are then linear in the state, so the mean and the variance have
closed forms, and for a thousand calls or more the change is as good as normal. A distribution that travels far is
followed in stages, each with only the states near it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.days import transient
from teletraffic.solvers.days.present import NEGLECTED, Present, joined, reach_of, trimmed

_MANY_CALLS = 1000
_STEPS_A_STAGE = 24
_STATES_A_DEVIATION = 4
_MOST_STATES = 2000  # that a backlog is kept in
_SLICES = 8  # of a stage, since with hang-ups a wait is not linear in the queue


class _LinearChain(NamedTuple):
    """A chain that loses calls at the rate `fixed + each * state`."""

    births: float
    fixed: float
    each: float

    def _drift(self, states: Array) -> Array:
        return self.births - self.fixed - self.each * states

    def memory(self, time: float) -> float:
        """The integral of the share of a disturbance that is left, up to a time."""
        return time * float(special.exprel(-self.each * time))

    def mean_after(self, states: Array, time: float) -> Array:
        return states + self._drift(states) * self.memory(time)

    def mean_over(self, states: Array, time: float) -> Array:
        mean_memory = (1 - self.memory(time) / time) / self.each if self.each * time > 1e-6 else time / 2
        return states + self._drift(states) * mean_memory

    def variance_after(self, state: float, time: float) -> float:
        fading = (self.fixed + self.each * state - self.births) * math.exp(-self.each * time) * self.memory(time)
        return self.births * self.memory(2 * time) + fading

    def after(self, start: Present, time: float) -> Present:
        """The distribution after a time, on states a part of its deviation apart."""
        means = self.mean_after(start.states, time)
        variance = self.variance_after(start.states @ start.probabilities / start.share, time)
        spacing = max(1, int(math.sqrt(variance) / _STATES_A_DEVIATION), int(np.ptp(means) / _MOST_STATES))
        below, above_share = np.divmod(means / spacing, 1)
        shared = joined(
            [
                Present(below, start.probabilities * (1 - above_share)),
                Present(below + 1, start.probabilities * above_share),
            ]
        )
        reach = math.ceil(reach_of(variance) / spacing)
        spread = special.ive(np.arange(-reach, reach + 1), variance / spacing**2)  # a random walk on those states
        states = spacing * np.arange(shared.first - reach, shared.last + reach + 1.0)
        return trimmed(states, np.convolve(shared.on(shared.first, shared.last), spread / spread.sum()))

    def fates(self, start: Present, queue: Queue[float], time: float) -> Array:
        """Their mean over a time, for calls that are all answered at once or all late."""
        slices = _SLICES if queue.impatience else 1
        openings = [self.mean_after(start.states, time * place / slices) for place in range(slices)]
        seen = joined(Present(self.mean_over(states, time / slices), start.probabilities) for states in openings)
        return np.array(transient.fates(seen.times(1 / slices), queue, within=0.0))


def _stays_idle(chain: _LinearChain, start: Present, queue: Queue[float], length: float) -> Array:
    """For each state, whether a large team has a server free all through the period."""
    ends = chain.mean_after(start.states, length)
    reach = reach_of(max(queue.traffic, min(start.last, queue.servers)))
    stays: Array = (np.maximum(start.states, ends) + reach < queue.servers) & (ends > _MANY_CALLS)
    return stays


def _stays_behind(chain: _LinearChain, start: Present, queue: Queue[float], length: float, within: float) -> Array:
    """For each state, whether the queue is too long all through the period for any call to be answered in time."""
    if queue.places is not None:
        return np.zeros(len(start.states), bool)
    answerable = queue.servers * within * float(special.exprel(min(queue.impatience * within, 50)))
    reach = reach_of((queue.traffic + queue.servers + queue.impatience * start.last) * chain.memory(length))
    lowest = np.minimum(start.states, chain.mean_after(start.states, length))
    stays: Array = lowest - queue.servers > max(_MANY_CALLS, answerable + reach_of(answerable) + reach)
    return stays


def through(start: Present, queue: Queue[float], length: float, within: float) -> tuple[Present, Array]:
    """The distribution at the end of a period, and the `Fates` of its calls. Times are in mean handling times."""
    idle = _LinearChain(queue.traffic, 0.0, 1.0)
    behind = _LinearChain(queue.traffic, queue.servers * (1 - queue.impatience), queue.impatience)
    is_idle = _stays_idle(idle, start, queue, length)
    is_behind = _stays_behind(behind, start, queue, length, within)
    near = start.where(~is_idle & ~is_behind)
    ends = []
    fates = []
    if near.share > NEGLECTED:
        steps = transient.steps_for(near, queue, length)
        if steps > _STEPS_A_STAGE:
            halfway, early = through(start, queue, length / 2, within)
            end, late = through(halfway, queue, length / 2, within)
            return end, (early + late) / 2
        end, seen = transient.advance(near, queue, length, steps)
        ends.append(end)
        fates.append(np.array(transient.fates(seen, queue, within)))
    for chain, part in ((idle, start.where(is_idle)), (behind, start.where(is_behind))):
        if part.share > NEGLECTED:
            ends.append(chain.after(part, length))
            fates.append(chain.fates(part, queue, length))
    end = joined(ends)
    return end.times(1 / end.share), np.sum(fates, axis=0) / end.share
