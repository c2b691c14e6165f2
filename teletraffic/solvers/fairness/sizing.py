"""The parts of sizing that are particular to balanced fairness."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design import sizing
from teletraffic.solvers.design.allocation import Penalty, PenaltyModel, allocate
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.design.sizing import Judge, Purchase, Sized
from teletraffic.solvers.fairness.evaluation import (
    ROUGH_ERROR,
    SECONDS_A_CALL,
    SECONDS_A_HOP,
    bounds,
    congestion,
    evaluate,
    safe_throughput,
)
from teletraffic.solvers.fairness.parts import FlowNetwork
from teletraffic.solvers.numerics.search import meets


def _penalty_model(network: FlowNetwork, targets: Array, step: float) -> PenaltyModel:
    """The lower bound as a budget for each class and a penalty for each link."""
    load = network.routes.T @ network.traffic
    limits = np.maximum(targets, 1e-300)

    def model(shares: Array, steps: Array) -> tuple[Array, Penalty]:
        peak = np.maximum(limits, np.minimum(network.access, least_in_rows(network.routes, steps * step)))
        budgets = np.where(targets > 0, np.maximum(1 / limits - 1 / peak, 1e-9 / limits), np.inf)
        return budgets, lambda counts: congestion(load, counts * step)

    return model


class _BoundJudge:
    """Whether capacities meet the targets by the lower bound. Only the classes on changed links are judged again."""

    def __init__(self, network: FlowNetwork, targets: Array) -> None:
        self._network = network
        self._targets = targets
        self._load = network.routes.T @ network.traffic
        self._users = sparse.csr_array(network.routes.T)
        self._accepted = np.full(len(self._load), np.nan)
        self._touching = lru_cache(maxsize=1)(self._classes_on)
        self.seconds = SECONDS_A_CALL + SECONDS_A_HOP * network.routes.nnz

    def _classes_on(self, links: tuple[int, ...]) -> tuple[Array, Matrix]:
        classes = np.unique(self._users[list(links)].indices)
        return classes, self._network.routes[classes]

    def usage(self, capacities: Array) -> Array:
        low = safe_throughput(self._network.routes, self._network.access, self._load, capacities)
        usage: Array = np.divide(self._targets, low, out=np.full(len(low), np.inf), where=low > 0)
        return usage

    def accepts(self, capacities: Array) -> bool:
        classes, routes = self._touching(tuple(np.flatnonzero(capacities != self._accepted).tolist()))
        low = safe_throughput(routes, self._network.access[classes], self._load, capacities)
        if accepted := bool(low.all() and meets(self._targets[classes], low).all()):
            self._accepted = capacities
        return accepted


class _ReportingJudge:
    """Whether capacities meet the targets by the method that will report on them."""

    def __init__(self, network: FlowNetwork, targets: Array, method: str) -> None:
        self._network = network
        self._targets = targets
        self._method = method

    def usage(self, capacities: Array) -> Array:
        """Each class's target over its throughput."""
        if len(self._network.overloaded(capacities)):
            return np.full(len(self._targets), np.inf)
        usage: Array = self._targets / evaluate(self._network, capacities, self._method, rough=True).low
        if abs(usage.max() - 1) <= ROUGH_ERROR:
            usage = self._targets / evaluate(self._network, capacities, self._method).low
        return usage

    def accepts(self, capacities: Array) -> bool:
        if len(self._network.overloaded(capacities)):
            return False
        if not self._network.is_limited.any():  # the bounds often settle it, at no cost
            low, high = bounds(self._network, capacities)
            if meets(self._targets, low).all():
                return True
            if not meets(self._targets, high).all():
                return False
        return bool(meets(self.usage(capacities).max(), 1))


def _floor(network: FlowNetwork, targets: Array, step: float) -> Array:
    """The least capacities, in steps.

    An arc needs its load, and beside it room for the highest target of its classes.
    """
    headroom = -np.minimum(0, least_in_rows(network.routes.T.tocsr(), -np.maximum(targets, step)))
    floor: Array = np.ceil((network.routes.T @ network.traffic + headroom) / step)
    sizing.check_floor(floor)
    return floor


def size(network: FlowNetwork, purchase: Purchase, targets: Array, method: str) -> Sized:
    """A plan, sized by the safe bound, and then exactly where the method allows. A target of 0 stands for none."""
    step = float(purchase.grain)
    floor = purchase.largest_by_link(_floor(network, targets, step))
    plans = allocate(purchase, floor, network.routes, _penalty_model(network, targets, step))
    judges = []
    if not network.is_limited.any():
        bound = _BoundJudge(network, targets)
        judges.append(Judge(bound.accepts, bound.usage, bound.seconds))
    first = evaluate(network, purchase.capacities(plans(1.0))[purchase.link_of], method, rough=True)
    if first.exact.any():
        reporting = _ReportingJudge(network, targets, method)
        judges.append(Judge(reporting.accepts, reporting.usage, first.seconds))
    by_link = [judge.of(lambda capacities: capacities[purchase.link_of]) for judge in judges]
    return sizing.size(purchase, floor, plans, by_link)
