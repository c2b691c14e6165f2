"""Distributions of counts that have no bound, listed only as far as they matter."""

from collections.abc import Callable

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array

NEGLIGIBLE = 1e-12  # the probability of all the counts that are not listed
MAX_COUNTS = 2_000_000


def check_length(length: float, limit: int = MAX_COUNTS) -> None:
    if length > limit:
        raise LimitError(f"the distribution is longer than the limit of {limit:,} rows; leave out `show=distribution`")


def without_tail(probabilities: Array) -> Array:
    from_each_on = np.cumsum(probabilities[::-1])[::-1]
    return probabilities[: max(1, np.count_nonzero(from_each_on > NEGLIGIBLE))]


def until_negligible(weights: Callable[[int], Array], mean: float, limit: int = MAX_COUNTS) -> Array:
    """The distribution, given the weights of its first so many counts. Fewer weights mean that there are no more."""
    check_length(mean, limit)
    length = min(limit, int(2 * mean) + 64)
    while True:
        found = weights(length)
        probabilities: Array = found / found.sum()
        if len(found) < length:
            return probabilities
        if probabilities[-1] * length < NEGLIGIBLE:
            return without_tail(probabilities)
        check_length(length + 1, limit)
        length = min(limit, 2 * length)
