"""Sequences of weights that span more than a float can hold, kept as their logs."""

import numpy as np

from teletraffic.quantities.arrays import Array

SECONDS_A_TERM = 3e-8  # measured, for estimates of time


def convolved(first: Array, second: Array, length: int) -> Array:
    """The weights of the sum of two counts, up to `length` of them."""
    shorter, longer = sorted((first[:length], second[:length]), key=len)
    total = np.full(min(length, len(shorter) + len(longer) - 1), -np.inf)
    for count in np.flatnonzero(shorter > -np.inf).tolist():
        reached = total[count : count + len(longer)]
        np.logaddexp(reached, shorter[count] + longer[: len(reached)], out=reached)
    return total


def power(logs: Array, copies: int, length: int) -> Array:
    """The weights of the sum of so many like counts, by squaring."""
    if copies == 1:
        return logs[:length]
    half = power(logs, copies // 2, length)
    even = convolved(half, half, length)
    return convolved(even, logs, length) if copies % 2 else even


def normalised(logs: Array) -> Array:
    weights = np.exp(logs - logs.max())
    probabilities: Array = weights / weights.sum()
    return probabilities
