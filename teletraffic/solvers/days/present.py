"""The distribution of the calls present, and what becomes of it when the staff falls."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.quantities.arrays import Array

NEGLECTED = 1e-9  # of each tail
_DEVIATIONS = 6.5  # that a state is out of reach by


def reach_of(variance: float) -> float:
    """How far from its mean a count of this variance may be."""
    return _DEVIATIONS * math.sqrt(variance) + 12


class Present(NamedTuple):
    """A distribution of the calls present, or a part of one. The states are whole, and may skip or repeat."""

    states: Array
    probabilities: Array

    @property
    def first(self) -> int:
        return int(self.states.min())

    @property
    def last(self) -> int:
        return int(self.states.max())

    @property
    def share(self) -> float:
        return float(self.probabilities.sum())

    def where(self, is_kept: Array) -> "Present":
        return Present(self.states[is_kept], self.probabilities[is_kept])

    def times(self, weight: float) -> "Present":
        return Present(self.states, weight * self.probabilities)

    def on(self, first: int, last: int) -> Array:
        """The probability of every state from `first` to `last`."""
        return np.bincount((self.states - first).astype(np.intp), self.probabilities, last - first + 1)

    def waiting(self, servers: float) -> Array:
        """The calls that wait in each state."""
        waiting: Array = np.maximum(self.states - servers, 0)
        return waiting


EMPTY = Present(np.zeros(1), np.ones(1))


def joined(parts: Iterable[Present]) -> Present:
    return Present._make(map(np.concatenate, zip(*parts, strict=True)))


def merged(present: Present) -> Present:
    """The same distribution, with each state once."""
    states, places = np.unique(present.states, return_inverse=True)
    return Present(states, np.bincount(places, present.probabilities))


def trimmed(states: Array, probabilities: Array) -> Present:
    """Rising states, less their tails. Stepping leaves ripples around zero, which cancel in a running total."""
    below = np.maximum.accumulate(np.cumsum(probabilities))
    start, stop = np.searchsorted(below, [NEGLECTED * below[-1], (1 - NEGLECTED) * below[-1]]).tolist()
    kept = np.maximum(probabilities[start : stop + 1], 0)
    return Present(states[start : stop + 1], kept * (probabilities.sum() / kept.sum()))


def handed_over(present: Present, servers: int, staying: int) -> Present:
    """The calls that are left when some servers go. They finish their calls, which leave the queue's care.

    Any of the servers may be among those who stay, so the number of idle ones there is hypergeometric.
    """
    leaving = servers - staying
    if leaving <= 0:
        return present
    is_full = present.states >= servers
    full = Present(present.states[is_full] - leaving, present.probabilities[is_full])
    if is_full.all():
        return full
    others = present.where(~is_full)
    idle = servers - others.states.astype(np.intp)[:, None]
    reach = math.ceil(reach_of(min(leaving, staying, int(idle.max())) / 4))
    idle_stayers = idle * staying // servers + np.arange(-reach, reach + 1)
    idle_leavers = idle - idle_stayers
    is_possible = (idle_stayers >= 0) & (idle_stayers <= staying) & (idle_leavers >= 0) & (idle_leavers <= leaving)
    log_ways = _log_choices(staying, idle_stayers) + _log_choices(leaving, idle_leavers) - _log_choices(servers, idle)
    probabilities = (others.probabilities[:, None] * np.exp(np.where(is_possible, log_ways, -np.inf)))[is_possible]
    by_state = np.bincount(staying - idle_stayers[is_possible], probabilities)
    return joined([trimmed(np.arange(len(by_state), dtype=float), by_state), full])


def _log_choices(size: int, chosen: Array) -> Array:
    """The log of the ways to choose so many of `size`. It means nothing for a number that cannot be chosen."""
    low, high = np.clip([chosen.min(), chosen.max()], 0, size)
    counts = np.arange(low, high + 1)
    logs = -math.log1p(size) - special.betaln(size - counts + 1, counts + 1)
    of_chosen: Array = logs.take(chosen - low, mode="clip")
    return of_chosen
