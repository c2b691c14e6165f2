"""The capacities that are on sale."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, overload

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.lattice import plain
from teletraffic.solvers.numerics.search import TIE

if TYPE_CHECKING:  # that module loads NumPy
    from teletraffic.solvers.design.additions import Additions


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
        return float(self.sizes[-1]) if self.sizes and not self.step else math.inf

    @property
    def has_rungs(self) -> bool:
        """With neither sizes nor a step, any capacity can be had."""
        return bool(self.sizes or self.step)

    def above(self, installed: Array | float) -> "Additions":
        """What can be added to some capacities."""
        from teletraffic.solvers.design.additions import Additions

        return Additions(self.sizes, self.step, installed)

    def starting_at(self, installed: Fraction) -> "Ladder":
        """The capacities that an installed one can become, with that one first."""
        larger = (size for size in self.sizes if size > installed)
        return Ladder((installed, *larger), self.step) if installed else self

    def in_units_of(self, unit: Fraction) -> "Ladder":
        return Ladder(tuple(size / unit for size in self.sizes), self.step and self.step / unit)

    @overload
    def rung_for(self, need: float | Fraction) -> int | None: ...
    @overload
    def rung_for(self, need: Array) -> Array: ...
    def rung_for(self, need: float | Fraction | Array) -> int | Array | None:
        """The lowest rung that holds a capacity. A float may be over by its rounding."""
        if isinstance(need, int | float | Fraction):
            need = need * (1 - TIE) if isinstance(need, float) else need
            if need <= self._listed[-1]:
                return bisect_left(self._listed, need)
            return len(self.sizes) + math.ceil((need - self._listed[-1]) / self.step) if self.step else None
        return self.above(0.0).modules_for(need)

    def exactly_at(self, rung: int) -> Fraction:
        beyond = max(0, rung - len(self.sizes))
        return self._listed[rung - beyond] + beyond * (self.step or 0)

    @overload
    def capacity_at(self, rung: int) -> float: ...
    @overload
    def capacity_at(self, rung: Array) -> Array: ...
    def capacity_at(self, rung: int | Array) -> float | Array:
        """The capacity on a rung. With no step, a rung past the top is the top."""
        if isinstance(rung, int):
            return plain(self.exactly_at(rung))
        return self.above(0.0).capacity_with(rung)

    def rounded_up(self, need: float | Fraction) -> float | None:
        """The least capacity on sale that holds what is needed."""
        rung = self.rung_for(need)
        return None if rung is None else self.capacity_at(rung)
