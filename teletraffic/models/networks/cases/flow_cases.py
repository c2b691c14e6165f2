"""Elastic flows on the paths of one routing, and what sizing for many cases needs of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.models.networks.base import ratio
from teletraffic.models.networks.cases import runway
from teletraffic.models.networks.cases.outcomes import Figures
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design import case_sizing
from teletraffic.solvers.design.case_sizing import CaseJudge, CaseSizing, Verdict
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.design.sizing import Purchase
from teletraffic.solvers.fairness import evaluation, per_link
from teletraffic.solvers.fairness.evaluation import Throughput
from teletraffic.solvers.fairness.parts import FlowNetwork

_FEW_PATHS = 20


class Terms(NamedTuple):
    """The limits that hold a class back, which are infinite where there is none."""

    access: Array
    class_limits: Array
    link_limits: Array  # by arc


class RoutedFlows:
    """A flow keeps the path that it is first given. `traffic` is by class."""

    def __init__(self, routing: Routing, terms: Terms, budget: float) -> None:
        self.routing = routing
        self.terms = terms
        self._budget = budget
        owners, shares, _ = routing.paths
        for index in owners[(shares < 1) & np.isfinite(terms.class_limits[owners])].tolist():
            raise routing.topology.classes[index].error(
                "its max_flows cannot be counted over several paths; give its route, or use `routing=shortest`"
            )

    def network(self, traffic: Array) -> FlowNetwork:
        """Each of its classes is a path."""
        owners, shares, _ = self.routing.paths
        access, class_limits, link_limits = self.terms
        return FlowNetwork(
            self.routing.path_matrix, traffic[owners] * shares, access[owners], class_limits[owners], link_limits
        )

    def evaluate(self, network: FlowNetwork, by_arc: Array, method: str, *, rough: bool = False) -> Throughput:
        budget = evaluation.AUTO_BUDGET if network.is_limited.any() else self._budget  # for which there is no other way
        return evaluation.evaluate(
            network, by_arc, "bounds" if method == "per-link" else method, rough=rough, quick=budget
        )

    def _mean_time(self, rates: Array, admitted: Array | float = 1.0) -> Array:
        """The time that a bit of each class takes; 0 for a class with no path."""
        with np.errstate(divide="ignore"):
            return ratio(self.routing.mean(admitted / rates), self.routing.mean(admitted * np.ones(len(rates))))

    def mean_rate(self, rates: Array, admitted: Array | float = 1.0) -> Array:
        """The throughput of each class, from that of its paths, with nothing failed."""
        return 1 / self._mean_time(rates, admitted) if self.routing.is_split else rates

    def by_class(self, by_path: Throughput) -> Throughput:
        low, high = (self.mean_rate(rates, 1 - by_path.blocking) for rates in (by_path.low, by_path.high))
        return Throughput(low, high, self.routing.mean(by_path.blocking), self.routing.mean(~by_path.exact) == 0)

    def figures(self, traffic: Array, capacities: Array, method: str) -> Figures:
        """The paths on an overloaded link are left out of the others' answer, but for the room that they take."""
        network = self.network(traffic)
        by_arc = capacities[self.routing.topology.link_of]
        is_overloaded = np.zeros(len(by_arc))
        is_overloaded[network.overloaded(by_arc)] = 1
        is_stuck = network.routes @ is_overloaded > 0
        rates = np.zeros(len(is_stuck))
        admitted = np.ones(len(is_stuck))
        found_by = "exact"
        if not is_stuck.all():
            # What is left of a wide network might be just small enough for a slow exact answer, and a different one.
            if method != "per-link" and is_stuck.any() and len(is_stuck) > _FEW_PATHS and not network.is_limited.any():
                method = "bounds"
            room = by_arc - network.routes.T @ (network.traffic * (is_stuck & ~network.is_limited))
            moving = network.of_classes(~is_stuck)
            if method == "per-link":
                rates[~is_stuck] = per_link.throughput(moving.routes, moving.traffic, moving.access, room)
                found_by = method
            else:
                answer = self.evaluate(moving, room, method)
                rates[~is_stuck] = answer.low
                admitted[~is_stuck] = 1 - answer.blocking
                found_by = "exact" if answer.exact.all() else "bounds"
        busy = network.routes.T @ (network.traffic * admitted)
        return Figures(self._mean_time(rates, admitted), busy, bool(is_stuck.any()), found_by)

    def times_alone(self, traffic: Array, capacities: Array) -> Matrix:
        crossings = self.routing.crossings
        by_arc = capacities[self.routing.topology.link_of]
        if self.network(traffic).is_limited.any() or not crossings.nnz:
            # Such a link alone has no simple answer, so its load only ranks it, far within any target.
            return runway.with_entries(
                crossings, 1e-100 * (1 + ratio(crossings.T @ traffic, by_arc)[crossings.indices])
            )
        classes = runway.rows_of(crossings)
        times = np.full(crossings.nnz, np.inf)
        for arc, entries in per_link.by_link(crossings):
            shares = crossings.data[entries]
            access = self.terms.access[classes[entries]]
            if by_arc[arc] > 0:
                peaks = np.minimum(access, by_arc[arc])
                on_it = 1 / peaks + per_link.slowdowns(by_arc[arc], traffic[classes[entries]] * shares, peaks)
                times[entries] = shares * on_it + (1 - shares) / access
        return runway.with_entries(crossings, times)


class FlowOffer(NamedTuple):
    """One case."""

    flows: RoutedFlows
    traffic: Array
    limits: Array
    is_failure: bool

    def by_arc(self, factors: Array | float = 1.0) -> Array:
        loads: Array = self.flows.routing.crossings.T @ (self.traffic * factors)
        return loads

    def least_capacities(self, grain: float) -> Array:
        """An arc needs its load, and beside it room for the targets of its classes, as far as they cross it."""
        users = self.flows.routing.crossings.tocoo()
        headroom = np.zeros(users.shape[1])
        np.maximum.at(headroom, users.col, np.maximum(users.data / self.limits[users.row], grain / 2))
        return self.by_arc() + headroom


def study_of(offers: Sequence[FlowOffer], purchase: Purchase, *, by_link_alone: bool) -> CaseSizing:
    """Penalties are those of the per-link method, or else of the safe bound."""
    access = offers[0].flows.terms.access
    cases = [
        case_sizing.SizingCase(
            offer.flows.routing.crossings,
            offer.flows.routing.is_moved,
            factors=1 / offer.limits,
            fixed=1 / access / offer.limits,
            loads=offer.by_arc(),
            is_failure=offer.is_failure,
        )
        for offer in offers
    ]
    fastest = np.max([-least_in_rows(case.crossings.T.tocsr(), -access) for case in cases], axis=0)
    total = np.sum([case.loads for case in cases], axis=0)
    usual = ratio(np.sum([offer.by_arc(np.minimum(access, 1e100)) for offer in offers], axis=0), total)
    usual[usual == 0] = np.inf

    def penalty(arcs: Array, loads: Array, capacities: Array) -> Array:
        added = (
            per_link.rough_slowdown(loads, capacities, usual[arcs])
            if by_link_alone
            else evaluation.congestion(loads, capacities)
        )
        with np.errstate(divide="ignore"):
            penalties: Array = added + np.maximum(0, 1 / capacities - 1 / np.abs(fastest[arcs]))
        return penalties

    least = np.max([offer.least_capacities(float(purchase.grain)) for offer in offers], axis=0)
    return CaseSizing(purchase, cases, penalty, least)


def by_method(offers: Sequence[FlowOffer], method_for: Callable[[Array], str], seconds: float) -> CaseJudge:
    def verdict(case: int, capacities: Array) -> Verdict:
        offer = offers[case]
        usage = offer.flows.figures(offer.traffic, capacities, method_for(capacities)).usage(offer.limits)
        return Verdict(usage[:-1] + usage[-1], offer.by_arc())

    return CaseJudge(verdict, seconds)
