"""Distributions of holding times and flow sizes, all scaled to a mean of 1."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array

BLOCK = 8192


def stream(draw: Callable[[int], Array]) -> Iterator[Any]:
    """Endless single values, drawn a block at a time."""
    return chain.from_iterable(draw(size).tolist() for size in repeat(BLOCK))


class Distribution(NamedTuple):
    family: str
    parameter: float = 0.0  # deviation over mean, or Pareto's shape
    sample: Array | None = None

    @property
    def variance(self) -> float:
        if self.sample is not None:
            return float(self.sample.var() / self.sample.mean() ** 2)
        if self.family == "pareto":
            return 1 / (self.parameter * (self.parameter - 2)) if self.parameter > 2 else math.inf
        return 1.0 if self.family == "exponential" else self.parameter**2

    def draw(self, random: np.random.Generator, size: int) -> Array:
        match self.family:
            case "exponential":
                return random.standard_exponential(size)
            case "deterministic":
                return np.ones(size)
            case "gamma":
                return random.gamma(1 / self.variance, self.variance, size)
            case "hyperexponential":  # two phases, each bringing half of the mean
                rare = (1 - math.sqrt((self.variance - 1) / (self.variance + 1))) / 2
                return random.standard_exponential(size) / np.where(random.random(size) < rare, 2 * rare, 2 - 2 * rare)
            case "lognormal":
                spread = math.log1p(self.variance)
                return random.lognormal(-spread / 2, math.sqrt(spread), size)
            case "pareto":
                return (1 + random.pareto(self.parameter, size)) * (1 - 1 / self.parameter)
        assert self.sample is not None
        return self.sample[random.integers(len(self.sample), size=size)] / float(self.sample.mean())


EXPONENTIAL = Distribution("exponential")
