"""The parts of sizing that are particular to loss networks."""

import numpy as np

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design import sizing
from teletraffic.solvers.design.allocation import Penalty, PenaltyModel, allocate
from teletraffic.solvers.design.routing import incidence, least_in_rows
from teletraffic.solvers.design.sizing import Judge, Purchase, Sized
from teletraffic.solvers.loss.evaluation import Evaluator
from teletraffic.solvers.loss.fixed_point import FixedPoint
from teletraffic.solvers.loss.folding import Demands
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.trunks import erlang_arrays

SIZING_BUDGET = 120.0  # estimated seconds, for all the exact answers of one search
_ANSWERS_A_LINK = 4  # that a search needs, about
SECONDS_TO_PLAN = 2e-3  # what even the smallest exact answer takes
# For one solve of the fixed point.
_SECONDS_A_CALL = 3e-3
_SECONDS_A_LINK = 3e-4


def fixed_point_seconds(solver: FixedPoint) -> float:
    return _SECONDS_A_CALL + _SECONDS_A_LINK * len(solver.link_of)


def link_penalty(offered: Array, units: Array, peakedness: Array) -> Array:
    """-log(1 - B) for one unit of bandwidth, by Hayward's approximation for mixed ones. `offered` is in units too."""
    blocking = erlang_arrays.loss(offered / peakedness, units / peakedness).blocking
    values: Array = -np.log1p(-np.minimum(blocking, 1 - 1e-16)) / peakedness
    return values


def _penalty_model(demands: Demands, routes: Matrix, targets: Array, step: float) -> PenaltyModel:
    widths = demands.bandwidths
    budgets = np.where(targets < 1, -np.log1p(-np.minimum(targets, 1 - 1e-16)) / widths, np.inf)

    def model(shares: Array, steps: Array) -> tuple[Array, Penalty]:
        shares = np.minimum(shares, 5 / widths.max())
        carried = demands.traffic * np.exp(-np.minimum(routes @ shares, budgets) * widths) * widths
        mean = np.maximum(routes.T @ carried, 1e-30)
        peakedness = np.maximum(routes.T @ (carried * widths) / mean, 1)
        offered = mean * np.exp(shares * peakedness)
        return budgets, lambda counts: link_penalty(offered, counts * step, peakedness)

    return model


def _usage(blocking: Array, targets: Array) -> Array:
    """A target of 1 stands for none."""
    return np.where(targets < 1, blocking / targets, 0.0)


class _FixedPointJudge:
    """Whether capacities meet the targets under the fixed point, starting each time from the last that did."""

    def __init__(self, solver: FixedPoint, targets: Array) -> None:
        self._solver = solver
        self._targets = targets
        self._values: Array | None = None
        self.seconds = fixed_point_seconds(solver)

    def usage(self, capacities: Array) -> Array:
        return _usage(self._solver.blocking(self._solver.solve(capacities, self._values)).classes, self._targets)

    def accepts(self, capacities: Array) -> bool:
        rough = max(1e-12, 1e-4 * float(self._targets.min()))
        values = self._solver.solve(capacities, self._values, rough)
        if np.any(self._solver.blocking(values).classes > self._targets + 100 * rough):
            return False
        values = self._solver.solve(capacities, values)
        if accepted := bool(meets(self._solver.blocking(values).classes, self._targets).all()):
            self._values = values
        return accepted


def _floor(evaluator: Evaluator, routes: Matrix, targets: Array, step: float) -> Array:
    """The least capacities, in steps.

    An arc must hold one call of each class with a target, and what those classes have to carry.
    """
    demands = evaluator.demands
    users = routes.T.tocsr()
    widest = np.maximum(0, -least_in_rows(users, -1.0 * demands.bandwidths * (targets < 1)))
    carried = users @ (demands.traffic * demands.bandwidths * (1 - targets))
    floor: Array = np.maximum(np.ceil(widest / step), np.floor(carried / step))
    return floor


def _reporting_judge(evaluator: Evaluator, targets: Array, seconds: float) -> Judge:
    def usage(capacities: Array) -> Array:
        return _usage(evaluator.blocking(capacities).classes, targets)

    return Judge(lambda capacities: bool(meets(usage(capacities).max(), 1)), usage, SECONDS_TO_PLAN + seconds)


def size(evaluator: Evaluator, purchase: Purchase, targets: Array) -> Sized:
    """A plan, sized by the fixed point, and then exactly where that is affordable. A target of 1 stands for none."""
    demands = evaluator.demands
    arcs = len(purchase.link_of)
    routes = incidence(demands.routes, arcs)
    step = float(purchase.grain / evaluator.unit)
    floor = purchase.largest_by_link(_floor(evaluator, routes, targets, step))
    plans = allocate(purchase, floor, routes, _penalty_model(demands, routes, targets, step))
    fixed_point = _FixedPointJudge(FixedPoint(demands, arcs), targets)
    approximate = Judge(fixed_point.accepts, fixed_point.usage, fixed_point.seconds).of(evaluator.units)
    solver = evaluator.exact(purchase.capacities(plans(1.0)))
    reporting = _reporting_judge(evaluator, targets, solver.seconds if solver else 0)
    answers = _ANSWERS_A_LINK * purchase.is_free.sum()
    if solver and (evaluator.method == "exact" or solver.seconds * answers <= SIZING_BUDGET):
        return sizing.size(purchase, floor, plans, [approximate, reporting])
    sized = sizing.size(purchase, floor, plans, [approximate])
    if not evaluator.exact(sized.capacities):
        return sized
    # The plan must also hold under the exact method, which will report on it.
    if not (sized.is_accepted and reporting.accepts(sized.capacities)):
        steps, is_accepted = sizing.stretch(plans, reporting.of(purchase.capacities).accepts)
        sized = Sized(purchase.capacities(steps), is_accepted)
    return sized._replace(
        remark=(
            "exact sizing would take long, so the plan meets the targets exactly but may have steps to spare;"
            " `method=exact` trims it"
        )
    )
