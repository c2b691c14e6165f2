"""Blocking in a loss network by the best method that a time budget allows."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import MAX_CHANNELS
from teletraffic.solvers.bandwidths import multirate
from teletraffic.solvers.bandwidths.occupancy import Stream
from teletraffic.solvers.loss.exact import Exact
from teletraffic.solvers.loss.fixed_point import FixedPoint
from teletraffic.solvers.loss.folding import Blocking, Demands
from teletraffic.solvers.numerics import tails

AUTO_BUDGET = 3.0  # estimated seconds for an exact answer that was not asked for
EXACT_BUDGET = 120.0  # for one that was
_DISTRIBUTIONS_BUDGET = 30.0  # each link's takes a sum of its own
MAX_UNITS = 100 * MAX_CHANNELS


def _watching(demands: Demands, units: Array, arcs: Sequence[int], budget: float) -> list[Exact]:
    """A solver for each arc, within one budget for all."""
    solvers: list[Exact] = []
    for arc in arcs:
        solvers.append(Exact(demands, units, budget, arc))
        budget -= solvers[-1].seconds
    return solvers


def _occupancy_alone(demands: Demands, arc: int, units: int) -> Array:
    tails.check_length(units)
    calls = zip(demands.routes, demands.bandwidths.tolist(), demands.traffic.tolist(), strict=True)
    streams = [Stream(width, traffic) for route, width, traffic in calls if route == (arc,) and traffic]
    return multirate.distribution(streams, units) if streams else np.ones(1)


class Evaluator(NamedTuple):
    """Its methods take the capacity of each link."""

    demands: Demands
    link_of: Array  # of each arc
    unit: Fraction  # of bandwidth
    method: str  # exact, fixed-point, or any other for whichever is quick
    budget: float = AUTO_BUDGET  # what counts as quick

    def units(self, capacities: Array) -> Array:
        """The whole units on each arc."""
        units = np.floor(capacities * (self.unit.denominator / self.unit.numerator) * (1 + 1e-15))
        if units.max() > MAX_UNITS:
            raise LimitError(
                f"a link is above the limit of {MAX_UNITS:g} times the bandwidths' common divisor; check the units"
            )
        by_arc: Array = units.astype(np.int64)[self.link_of]
        return by_arc

    def exact(self, capacities: Array) -> Exact | None:
        """The exact solver, if the method allows it."""
        units = self.units(capacities)
        if self.method == "fixed-point":
            return None
        if self.method == "exact":
            return Exact(self.demands, units, EXACT_BUDGET)
        try:
            return Exact(self.demands, units, self.budget)
        except LimitError:
            return None

    def approximate(self, capacities: Array) -> Blocking:
        approximation = FixedPoint(self.demands, len(self.link_of))
        return approximation.blocking(approximation.solve(self.units(capacities)))

    def blocking(self, capacities: Array) -> Blocking:
        solver = self.exact(capacities)
        return solver.solve() if solver else self.approximate(capacities)

    def occupancies(self, capacities: Array, arcs: Sequence[int]) -> tuple[list[Array], str]:
        """The distribution of the units in use on each of the arcs, and the method."""
        units = self.units(capacities)
        if self.method != "fixed-point":
            budget = EXACT_BUDGET if self.method == "exact" else _DISTRIBUTIONS_BUDGET
            try:
                return [solver.occupancy() for solver in _watching(self.demands, units, arcs, budget)], "exact"
            except LimitError:
                if self.method == "exact":
                    raise LimitError(
                        f"the exact distributions would take more than the limit of {budget:g} s; use `method=auto`"
                    ) from None
        approximation = FixedPoint(self.demands, len(units))
        thinned = approximation.alone(approximation.solve(units))
        return [_occupancy_alone(thinned, arc, int(units[arc])) for arc in arcs], "fixed-point"

    def implied_costs(self, capacities: Array, solver: Exact | None, blocking: Array) -> tuple[Array, str]:
        """The erlangs that one more unit on each link would carry, and the method. `solver` gave the `blocking`."""
        units = self.units(capacities)
        if solver and solver.seconds * len(capacities) <= self.budget:
            upgrades = (units + (self.link_of == link) for link in range(len(capacities)))
            after = (Exact(self.demands, upgraded, math.inf).solve().classes for upgraded in upgrades)
            return np.array([self.demands.traffic @ (blocking - each) for each in after]), "exact"
        approximation = FixedPoint(self.demands, len(units))
        by_arc = approximation.implied_costs(units, approximation.solve(units))
        return np.bincount(self.link_of, by_arc), "fixed-point"
