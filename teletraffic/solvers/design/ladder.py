"""The capacities that are on sale."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

from teletraffic.quantities.units import Numbers
from teletraffic.solvers.numerics.lattice import plain
from teletraffic.solvers.numerics.search import TIE


def _is_one(value: Numbers) -> bool:
    return isinstance(value, int | float | Fraction)


class Ladder(NamedTuple):
    """Listed sizes in rising order, and past them a step. Nothing at all is rung 0, and each size on sale is a rung.

    Its methods take a number or an array. Past the top, a number gives None and an array NaN.
    """

    sizes: tuple[Fraction, ...] = ()
    step: Fraction | None = None

    @property
    def _listed(self) -> tuple[Fraction, ...]:
        return Fraction(0), *self.sizes

    @property
    def top(self) -> float:
        return math.inf if self.step else float(self.sizes[-1])

    def in_units_of(self, unit: Fraction) -> "Ladder":
        return Ladder(tuple(size / unit for size in self.sizes), self.step and self.step / unit)

    def rung_for(self, need: Numbers) -> Numbers:
        """The lowest that holds a capacity. A float may be over by its rounding."""
        if not isinstance(need, int | Fraction):
            need = need * (1 - TIE)
        if _is_one(need):
            if need <= self._listed[-1]:
                return bisect_left(self._listed, need)
            return len(self.sizes) + math.ceil((need - self._listed[-1]) / self.step) if self.step else None
        import numpy as np

        listed = np.array(self._listed, float)
        beyond = len(self.sizes) + np.ceil((need - listed[-1]) / float(self.step or math.nan))
        return np.where(need <= listed[-1], np.searchsorted(listed, need), beyond) if self.sizes else beyond + 0.0

    def exactly_at(self, rung: int) -> Fraction:
        beyond = max(0, rung - len(self.sizes))
        return self._listed[rung - beyond] + beyond * (self.step or 0)

    def capacity_at(self, rung: Numbers) -> Numbers:
        """With no step, a rung past the top is the top."""
        if _is_one(rung):
            return plain(self.exactly_at(rung))
        import numpy as np

        step = self.step or Fraction(0)
        beyond = np.maximum(0, rung - len(self.sizes)) * float(step.numerator) / float(step.denominator)
        return (
            np.interp(rung, range(len(self._listed)), np.array(self._listed, float)) + beyond if self.sizes else beyond
        )

    def rounded_up(self, need: Numbers) -> Numbers:
        rung = self.rung_for(need)
        return None if rung is None else self.capacity_at(rung)
