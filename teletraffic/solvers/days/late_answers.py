"""How long the calls that a period leaves in the queue still wait, on the agents of the periods that follow.

The queue ahead of a call is taken as a fluid. That gives the exact mean wait while the agents stay the same.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.days.present import Present, merged

_MOST_PLACES = 1000  # at which the wait is worked out


class Team(NamedTuple):
    """The servers of one period. Times are in seconds."""

    length: float
    servers: int
    handling: float
    patience: float | None

    @property
    def impatience(self) -> float:
        return 1 / self.patience if self.patience else 0.0

    @property
    def stay(self) -> float:
        """For how much of the period a caller waits, if nobody answers."""
        return -math.expm1(-self.length / self.patience) * self.patience if self.patience else self.length


def _calls_up_to(lengths: Array, present: Present, servers: int) -> Array:
    """The mean number of calls in the first so many places of the queue."""
    queues, probabilities = merged(Present(present.waiting(servers), present.probabilities))
    shorter = np.searchsorted(queues, lengths)
    calls_in_shorter = np.append(0, np.cumsum(probabilities * queues))[shorter]
    share_of_longer = np.append(np.cumsum(probabilities[::-1])[::-1], 0)[shorter]
    calls: Array = calls_in_shorter + lengths * share_of_longer
    return calls


class LeftWaiting(NamedTuple):
    """What is known of a period's waits when it ends, for each call that it admitted."""

    waited: float  # seconds
    places: Array  # in the queue
    shares: Array  # of its calls, in or near each place

    @classmethod
    def of(cls, waiting: float, end: Present, older: Present, servers: int, calls: float) -> "LeftWaiting":
        """`waiting` is the seconds that its calls have waited in all, and `older` the end if it had had no calls."""
        longest = max(1, end.last - servers)
        lengths = np.unique(np.round(np.append(0, np.geomspace(1, longest, _MOST_PLACES))))
        own = _calls_up_to(lengths, end, servers) - _calls_up_to(lengths, older, servers)
        return cls(waiting / calls, (lengths[:-1] + 1 + lengths[1:]) / 2, np.diff(own) / calls)

    def mean_wait(self, team: Team, later: Iterable[Team]) -> float:
        """The mean wait in seconds. The last of the teams must have servers, and stays until the queue is empty."""
        waits = np.zeros(len(self.places))
        ahead = self.places
        still_there = 1.0
        for following in later:
            ahead = np.maximum(ahead - max(0, following.servers - team.servers), 0)
            team = following
            pace = team.servers / team.handling + team.impatience * ahead
            waits += still_there * np.minimum(team.stay, _time_for(ahead, pace))
            ahead = np.maximum(ahead - pace * team.stay, 0)
            still_there *= math.exp(-team.impatience * team.length)
            if not ahead.any():
                break
        waits += still_there * _time_for(ahead, team.servers / team.handling + team.impatience * ahead)
        return max(0.0, self.waited + float(self.shares @ waits))


def _time_for(ahead: Array, pace: Array) -> Array:
    """The mean wait behind so many calls, which has no end at no pace."""
    time: Array = np.divide(ahead, pace, out=np.where(ahead > 0, math.inf, 0.0), where=pace > 0)
    return time
