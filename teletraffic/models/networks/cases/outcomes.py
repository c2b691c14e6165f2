"""The worst that each class, link and failure meets, over all the cases of a network."""

from typing import NamedTuple

import numpy as np

from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import meets

_CLEARLY = 1 + 1e-9  # a later case takes an earlier one's place only if it is worse by more than rounding


class Figures(NamedTuple):
    """How a network performs in one case."""

    values: Array  # by target: those of the classes, and then any others. Lower is better.
    busy: Array  # by arc: the capacity that is in use, or would be if there were enough
    is_overloaded: bool
    method: str

    def usage(self, limits: Array) -> Array:
        """The usage of each target; and last, infinite or 0, whether some link is overloaded.

        No target is an infinite limit.
        """
        usage = np.divide(self.values, limits, out=np.zeros(len(limits)), where=np.isfinite(limits))
        return np.append(usage, np.inf if self.is_overloaded else 0.0)


class Worst:
    """The highest of each of several values, and the case that it was first seen in."""

    def __init__(self, size: int) -> None:
        self.values = np.full(size, -np.inf)
        self.failures = np.zeros(size, int)
        self.periods = np.zeros(size, int)

    def add(self, values: Array, case: Case) -> None:
        is_worse = values > self.values * _CLEARLY
        self.failures[is_worse], self.periods[is_worse] = case
        np.maximum(self.values, values, out=self.values)


class OfFailure(NamedTuple):
    """Its worst class, which is the one furthest into its target if any has one."""

    rank: tuple[float, float]
    owner: int
    value: float
    period: int


class Outcomes:
    def __init__(self, targets: int, arcs: int, failures: int) -> None:
        self.normal = Worst(targets)
        self.failed = Worst(targets)
        self.normal_traffic = Worst(arcs)
        self.traffic = Worst(arcs)
        self.busy = np.zeros(arcs)
        self.cut_off = np.zeros(failures)
        self.holds = np.ones(failures, bool)
        self.is_met = np.ones(targets, bool)
        self.by_failure: dict[int, OfFailure] = {}
        self.overloading: dict[int, None] = {}
        self.failure_methods: dict[str, None] = {}

    def add(self, case: Case, routing: Routing, traffic: Array, figures: Figures, limits: Array) -> None:
        values = figures.values.copy()
        classes = len(traffic)
        values[:classes][~routing.is_served] = -np.inf
        by_arc = routing.crossings.T @ traffic
        usage = figures.usage(limits)
        self.traffic.add(by_arc, case)
        np.maximum(self.busy, figures.busy, out=self.busy)
        self.is_met &= meets(usage[:-1], 1)
        self.holds[case.failure] &= meets(usage.max(), 1)
        if not case.failure:
            self.normal.add(values, case)
            self.normal_traffic.add(by_arc, case)
            return
        self.failed.add(values, case)
        self.cut_off[case.failure] = max(self.cut_off[case.failure], routing.is_cut_off @ traffic)
        self.failure_methods[figures.method] = None
        if figures.is_overloaded:
            self.overloading[case.failure] = None
        index = int((usage if usage[:classes].any() else values)[:classes].argmax())
        worst = OfFailure((usage[index], values[index]), index, values[index], case.period)
        self.by_failure[case.failure] = max(self.by_failure.get(case.failure, worst), worst, key=lambda each: each.rank)
