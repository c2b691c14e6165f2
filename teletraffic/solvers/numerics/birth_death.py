"""The stationary distribution of a birth-death chain.

Weights are built outward from the most likely state, so nothing overflows, no term is subtracted, and the
chain is followed as far as its probabilities can be told from zero rather than to a fixed state.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from teletraffic.errors import LimitError
from teletraffic.solvers.numerics.search import least_whole

MAX_STATES = 5_000_000
_PEAK = 1e15
_NEGLIGIBLE = 1e-300
_NEGLIGIBLE_TAIL = 1e-7


class Stationary(NamedTuple):
    """Probabilities of the states from `first` on. The states outside are too rare for a float."""

    first: int
    probabilities: list[float]

    def at(self, state: int) -> float:
        index = state - self.first
        return self.probabilities[index] if 0 <= index < len(self.probabilities) else 0.0

    def at_least(self, state: int) -> float:
        return min(1.0, math.fsum(self.probabilities[max(0, state - self.first) :]))

    def mean(self, of: Callable[[int], float] = float) -> float:
        return math.fsum(of(state) * probability for state, probability in enumerate(self.probabilities, self.first))


def stationary(ratio: Callable[[int], float], last: int | None) -> Stationary:
    """The distribution with P(n + 1) / P(n) = ratio(n), which must not rise with n, on the states 0 to `last`."""
    end = 10**18 if last is None else last
    mode = least_whole(lambda state: state >= end or ratio(state) < 1, 0, 0, end) or 0
    tail = _NEGLIGIBLE_TAIL if last is None else _NEGLIGIBLE
    # The ratios only fall, so the furthest one shows at once when the distribution is too wide.
    if mode + MAX_STATES < end and ratio(mode + MAX_STATES) ** MAX_STATES > tail / _PEAK:
        raise _too_wide()
    above = [_PEAK]
    below = []
    weight = _PEAK
    for state in range(mode, min(end, mode + MAX_STATES)):
        weight *= ratio(state)
        if weight < tail and (state > mode or weight == 0):
            break
        above.append(weight)
    weight = _PEAK
    for state in range(mode - 1, max(-1, mode - MAX_STATES - 1), -1):
        weight /= ratio(state)
        if weight < _NEGLIGIBLE:
            break
        below.append(weight)
    if len(above) + len(below) > MAX_STATES:
        raise _too_wide()
    weights = below[::-1] + above
    total = math.fsum(weights)
    return Stationary(mode - len(below), [weight / total for weight in weights])


def _too_wide() -> LimitError:
    return LimitError(
        f"the queue spreads over more than the limit of {MAX_STATES:,} states; lower the load or limit the queue"
    )
