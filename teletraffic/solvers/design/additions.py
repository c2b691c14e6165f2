"""The modules that can be added to installed capacities, and what they cost. Every array is by link, or by row."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import TIE


class Additions:
    """A module takes a capacity to the next of the listed sizes. Past those, each module adds a step.

    So a capacity that is not on sale itself, such as 9.92 Gbit/s beside steps of 10, keeps its odd part.
    """

    def __init__(self, sizes: Sequence[Fraction], step: Fraction | None, installed: Array | float) -> None:
        self.installed = installed
        self._step = step
        self._listed = np.array([0, *sizes], float)
        self._sizes_passed = np.searchsorted(self._listed, installed * (1 + TIE), "right") - 1
        self.sizes_left: Array = len(sizes) - self._sizes_passed
        self._steps_from = np.maximum(installed, self._listed[-1])

    @property
    def top(self) -> Array:
        """The most that each capacity can become."""
        top: Array = self._steps_from + (0 if len(self._listed) > 1 and not self._step else math.inf)
        return top

    def modules_for(self, need: Array) -> Array:
        """The fewest modules that give what is needed, which may be over by its rounding. NaN where none do."""
        need = need * (1 - TIE)
        modules = self.sizes_left + np.ceil((need - self._steps_from) / float(self._step or math.nan))
        if len(self._listed) > 1:
            modules = np.where(
                need <= self._steps_from, np.searchsorted(self._listed, need) - self._sizes_passed, modules
            )
        return np.where(need <= self.installed, 0.0, modules)

    def place_after(self, modules: Array) -> Array:
        """The place in the list of sizes, counted from 1, of the last size that so many modules reach."""
        places: Array = np.fmin(self._sizes_passed + modules, len(self._listed) - 1).astype(int)
        return places

    def capacity_with(self, modules: Array) -> Array:
        """The capacities with so many modules more. With no step, they end at the top. NaN stays NaN."""
        step = self._step or Fraction(0)
        steps = np.maximum(0, modules - self.sizes_left)
        # In whole numbers as far as may be, so that three steps of 0.1 are 0.3.
        capacities: Array = (self._steps_from * step.denominator + steps * float(step.numerator)) / step.denominator
        if len(self._listed) > 1:
            capacities = np.where(modules < self.sizes_left, self._listed[self.place_after(modules)], capacities)
        return np.where(modules == 0, self.installed, capacities)


class Prices(NamedTuple):
    """What additions cost, in any of three ways. Each link has one of them, and zeros for the others."""

    of_capacity: Array  # for each unit of it
    of_module: Array | float = 0.0
    of_size: Array | None = None  # links by sizes: what it costs to move to each

    def cost_of(self, additions: Additions, capacities: Array, modules: Array) -> Array:
        """What each link's addition costs, which takes it to its capacity by so many modules."""
        cost: Array = self.of_capacity * (capacities - additions.installed) + self.of_module * modules
        if self.of_size is None:
            return cost
        moved_to = self.of_size[np.arange(len(self.of_size)), additions.place_after(modules) - 1]
        return np.where(modules > 0, cost + moved_to, 0.0)

    def times(self, copies: Array) -> "Prices":
        """The prices where each link is so many lines, which are bought alike."""
        of_size = None if self.of_size is None else self.of_size * copies[:, None]
        return Prices(self.of_capacity * copies, self.of_module * copies, of_size)

    def for_a_unit(self, sizes: Sequence[Fraction], step: Fraction | None) -> Array:
        """About what a unit of capacity costs on each link."""
        module = float(sizes[-1] / len(sizes) if sizes else step or 1)
        of_largest = 0 if self.of_size is None else self.of_size[:, -1] / float(sizes[-1])
        cost: Array = self.of_capacity + self.of_module / module + of_largest
        return cost
