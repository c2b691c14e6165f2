"""The calls of a loss network on the paths of one routing, and what sizing for many cases needs of them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.models.networks.cases import runway
from teletraffic.models.networks.cases.outcomes import Figures
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design import case_sizing
from teletraffic.solvers.design.case_sizing import CaseJudge, CaseSizing, Verdict
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.design.sizing import Purchase
from teletraffic.solvers.loss import folding, sizing
from teletraffic.solvers.loss.evaluation import Evaluator
from teletraffic.solvers.loss.fixed_point import FixedPoint
from teletraffic.solvers.loss.folding import Blocking


class RoutedCalls:
    """A call keeps the path that it is first given. `traffic` is by class, and `capacities` by link."""

    def __init__(self, routing: Routing, widths: Array, unit: Fraction, budget: float) -> None:
        self.routing = routing
        self.widths = widths
        self.unit = unit
        self._budget = budget
        owners, shares, routes = routing.paths
        self.demands, self.folded_into = folding.fold(routes, widths[owners].tolist(), shares.tolist())
        self._link_of = routing.topology.link_of

    def evaluator(self, traffic: Array, method: str) -> Evaluator:
        owners, shares, _ = self.routing.paths
        demands = self.demands._replace(traffic=np.bincount(self.folded_into, traffic[owners] * shares))
        return Evaluator(demands, self._link_of, self.unit, method, self._budget)

    @cached_property
    def equations(self) -> FixedPoint:
        return FixedPoint(self.demands, len(self._link_of))

    def by_class(self, by_folded: Array) -> Array:
        return self.routing.mean(by_folded[self.folded_into])

    def solve(self, traffic: Array, capacities: Array, method: str) -> tuple[Blocking, str]:
        if not self.demands.routes:
            return Blocking(np.zeros(0), np.zeros(len(self._link_of))), "exact"
        evaluator = self.evaluator(traffic, method)
        if solver := evaluator.exact(capacities):
            return solver.solve(), "exact"
        equations = self.equations.for_traffic(evaluator.demands.traffic)
        return equations.blocking(equations.solve(evaluator.units(capacities))), "fixed-point"

    def figures_of(self, traffic: Array, blocking: Blocking, method: str) -> Figures:
        owners, shares, _ = self.routing.paths
        by_path = blocking.classes[self.folded_into]
        carried = (traffic * self.widths)[owners] * shares * (1 - by_path)
        busy = self.routing.sum_by_arc(carried) * float(self.unit)
        return Figures(self.routing.mean(by_path), busy, False, method)

    def figures(self, traffic: Array, capacities: Array, method: str) -> Figures:
        return self.figures_of(traffic, *self.solve(traffic, capacities, method))

    def blocking_alone(self, traffic: Array, capacities: Array) -> Matrix:
        crossings = self.routing.crossings
        if not crossings.nnz:
            return crossings
        classes = runway.rows_of(crossings)
        base = self.widths.max() + 1
        kinds, kind_of = np.unique(crossings.indices * base + self.widths[classes], return_inverse=True)
        offered = np.bincount(kind_of, traffic[classes] * crossings.data)
        hops = folding.Demands([(arc,) for arc in (kinds // base).tolist()], kinds % base, offered)
        blocking = Evaluator(hops, self._link_of, self.unit, "fixed-point").approximate(
            capacities
        )  # exact, with one hop
        return runway.with_entries(crossings, crossings.data * blocking.classes[kind_of])


class CallOffer(NamedTuple):
    """One case."""

    calls: RoutedCalls
    traffic: Array
    limits: Array
    is_failure: bool

    def by_arc(self, factors: Array | float) -> Array:
        """The units of bandwidth that are offered, each class's times a factor."""
        loads: Array = self.calls.routing.crossings.T @ (self.traffic * self.calls.widths * factors)
        return loads

    def verdict(self, blocking: Blocking) -> Verdict:
        figures = self.calls.figures_of(self.traffic, blocking, "")
        thinned = figures.busy / float(self.calls.unit) / np.maximum(1 - blocking.links, 1e-9)
        return Verdict(figures.usage(self.limits)[:-1], thinned)

    def least_units(self) -> Array:
        """An arc must hold one call of each class with a target, and what those classes have to carry."""
        users = self.calls.routing.crossings.T.tocsr()
        widest = -least_in_rows(users, -1.0 * self.calls.widths * np.isfinite(self.limits))
        return np.maximum(widest, np.floor(self.by_arc(1 - np.minimum(self.limits, 1))))


def study_of(offers: Sequence[CallOffer], purchase: Purchase) -> CaseSizing:
    widths = offers[0].calls.widths
    unit = float(offers[0].calls.unit)
    factors = {offer.is_failure: widths / offer.limits for offer in offers}
    cases = [
        case_sizing.SizingCase(
            offer.calls.routing.crossings,
            offer.calls.routing.is_moved,
            factors=factors[offer.is_failure],
            fixed=np.zeros(len(widths)),
            loads=offer.by_arc(1.0),
            is_failure=offer.is_failure,
        )
        for offer in offers
    ]
    mean = np.sum([case.loads for case in cases], axis=0)
    peakedness = np.maximum(1, np.sum([offer.by_arc(widths) for offer in offers], axis=0) / np.maximum(mean, 1e-300))

    def penalty(arcs: Array, loads: Array, capacities: Array) -> Array:
        return sizing.link_penalty(np.maximum(loads, 1e-30), capacities / unit, peakedness[arcs])

    return CaseSizing(purchase, cases, penalty, unit * np.max([offer.least_units() for offer in offers], axis=0))


def by_fixed_point(offers: Sequence[CallOffer]) -> CaseJudge:
    """Each case starts from its last solution."""
    solvers: dict[int, tuple[Evaluator, FixedPoint]] = {}
    solutions: dict[int, Array] = {}

    def verdict(case: int, capacities: Array) -> Verdict:
        offer = offers[case]
        if not offer.calls.demands.routes:
            return offer.verdict(offer.calls.solve(offer.traffic, capacities, "fixed-point")[0])
        if case not in solvers:
            evaluator = offer.calls.evaluator(offer.traffic, "fixed-point")
            solvers[case] = evaluator, offer.calls.equations.for_traffic(evaluator.demands.traffic)
        evaluator, equations = solvers[case]
        solution = equations.solve(evaluator.units(capacities), solutions.get(case))
        if solution.max() < 1:  # one from deep in overload is a bad start
            solutions[case] = solution
        return offer.verdict(equations.blocking(solution))

    return CaseJudge(verdict, sizing.fixed_point_seconds(offers[0].calls.equations))


def as_reported(offers: Sequence[CallOffer], method_for: Callable[[Array], str], seconds: float) -> CaseJudge:
    @lru_cache(maxsize=1)
    def method_of(capacities: bytes) -> str:
        return method_for(np.frombuffer(capacities))

    def verdict(case: int, capacities: Array) -> Verdict:
        offer = offers[case]
        return offer.verdict(offer.calls.solve(offer.traffic, capacities, method_of(capacities.tobytes()))[0])

    return CaseJudge(verdict, sizing.SECONDS_TO_PLAN + seconds)
