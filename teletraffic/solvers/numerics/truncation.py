"""A Markov chain with no bound, solved on a part of its states that grows until the rest does not matter.

The part has several extents. What lies beyond one is estimated as the probability of the states where it cuts the
chain off, times that extent. For a geometric tail this is too high, by a factor of about twenty.
"""

import math
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results.remarks import Remarks

TOLERANCE = 1e-9  # on the neglected probability
USABLE = 1e-4  # at the limit of states, an answer that neglects more than this is not given
_LEAST_GROWTH = 1.15
_MOST_GROWTH = 4.0
_MARGIN = 1.05  # since the estimate itself grows with the extent


class TruncatedChain(Protocol):
    """The chain, solved within some extents."""

    @property
    def size(self) -> int: ...
    @property
    def neglected(self) -> Array:
        """Beyond each extent."""


Solved = TypeVar("Solved", bound=TruncatedChain)


def _growth(neglected: Array) -> Array:
    """The factor on each extent that would be enough, if the tails are geometric."""
    allowed = TOLERANCE / len(neglected)
    enough = _MARGIN * math.log(allowed) / np.log(np.clip(neglected, 1e-300, 0.5))
    return np.where(neglected > allowed, np.clip(enough, _LEAST_GROWTH, _MOST_GROWTH), 1.0)


def grown(solve: Callable[[Array], Solved], extents: Array, powers: Array, max_states: int) -> Solved:
    """The solution on a space that is grown as far as the tolerance or the limit.

    The states grow about as the product of the extents to their `powers`.
    """
    part = solve(extents)
    while part.neglected.sum() > TOLERANCE:
        room = 0.95 * max_states / part.size
        if room < _LEAST_GROWTH:
            break
        growth = _growth(part.neglected)
        if (wanted := float(np.prod(growth**powers))) > room:
            growth **= math.log(room) / math.log(wanted)
        larger = np.ceil(extents * growth).astype(int)
        try:
            part = solve(larger)
            extents = larger
        except LimitError:
            max_states = int(part.size * math.sqrt(min(wanted, room)))
    return part


def remark_on(neglected: float, what: str, remarks: Remarks) -> None:
    """`what` has no bound."""
    if neglected <= TOLERANCE:
        remarks.note(f"{what}, so the states were listed until the rest had a probability below {TOLERANCE:g}")
    else:
        remarks.warn(
            f"{what}, and the limit of states leaves out a probability of up to {neglected:.1g}; the means are too low"
        )
