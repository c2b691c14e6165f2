"""A network whose elastic flows share the links by balanced fairness."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import Annotated

import numpy as np
from pydantic import Field

from teletraffic.errors import InvalidInputError, NoAnswerError
from teletraffic.models.core import distributions
from teletraffic.models.networks.base import TrafficUnit, or_endless, ratio
from teletraffic.models.networks.cases import bottlenecks, flow_cases
from teletraffic.models.networks.cases.answers import CASE_COLUMNS, AnsweredNetwork, network_tables
from teletraffic.models.networks.cases.flow_cases import FlowOffer, RoutedFlows, Terms
from teletraffic.models.networks.cases.in_cases import Performance
from teletraffic.models.networks.cases.outcomes import Figures
from teletraffic.models.networks.structure.elements import Link, RateDemand
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.models.parts import multiclass
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.quantities.specs import METHOD_GROUP, Spec, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.simulation import policies
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment
from teletraffic.simulation.flows import Flows
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.design.sizing import Purchase, Sized
from teletraffic.solvers.fairness import evaluation, flow_counts, per_link, sizing
from teletraffic.solvers.fairness.parts import FlowNetwork

_METHODS = ("auto", "exact", "bounds", "per-link")
_PER_LINK_SECONDS = 3e-4  # for each link
_WORTH_A_NOTE = 0.05  # of the cost
_MaxFlows = Annotated[int | None, Spec(COUNT, positive=True, maximum=1e6)]


class SharedLink(Link):
    """A link that may admit only so many flows."""

    max_flows: _MaxFlows = None


class FlowDemand(RateDemand):
    """Elastic flows on one route, in bit/s."""

    access_rate: Annotated[float | None, Spec(RATE, positive=True)] = None
    max_flows: _MaxFlows = None
    throughput: Annotated[float | None, target(RATE)] = None
    failure_throughput: Annotated[float | None, target(RATE).incidental()] = None


class BalancedFairness(AnsweredNetwork):
    """Each route's flow throughput and each link's capacity, when flows share the links by balanced fairness.

    Links with no capacity are sized. The answer is exact for one link, lines, trees and small networks, for any
    distribution of flow sizes. Otherwise it is the safe one of two bounds.

    Due to T. Bonald and A. Proutière, "Insensitive bandwidth sharing in data networks" (2003), as set out in T.
    Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
    """

    TABLES = (*network_tables(headline="throughput", link_headline="load"), distribution_layout("flows", "name"))
    COLUMNS = (
        Column("name"),
        Column("route"),
        Column("traffic", RATE),
        Column("throughput", RATE),
        Column("flows", NUMBER),
        Column("blocking", PROBABILITY),
        Column("method"),
        Column("low", RATE),
        Column("high", RATE),
        *CASE_COLUMNS,
        *further(RATE, "worst_traffic", "cut_off_traffic", "access_rate", "worst_throughput", "failure_throughput"),
        *further(COUNT, "max_flows"),
        *further(PROBABILITY, "load", "utilization", "probability", "above"),
    )
    TARGET = "throughput"
    FAILURE_TARGET = "failure_throughput"
    SCALE_TOLERANCE = 1e-10
    SAME_IN_EVERY_YEAR = (*AnsweredNetwork.SAME_IN_EVERY_YEAR, "_flows")

    links: list[SharedLink] = Field([], alias="link")
    classes: list[FlowDemand] = Field([], alias="class")
    throughput: Annotated[
        float | None, target(RATE, "Least flow throughput, for classes with no target of their own.")
    ] = None
    failure_throughput: Annotated[float | None, target(RATE, "The same during a failure. Default: the normal one.")] = (
        None
    )
    traffic_unit: TrafficUnit = None
    method: Annotated[
        str, Spec(None, "Default: auto, which is exact when that is quick.", METHOD_GROUP, choices=_METHODS)
    ] = "auto"

    def check(self) -> None:
        super().check()
        if self.method == "per-link" and self._has_admission_limits:
            raise InvalidInputError("`method=per-link` cannot count max_flows; use `method=auto`")

    @cached_property
    def _has_admission_limits(self) -> bool:
        return any(link.max_flows for link in self.links) or any(each.max_flows for each in self.classes)

    @cached_property
    def _flows(self) -> Callable[[Routing], RoutedFlows]:
        terms = Terms(
            or_endless([each.access_rate for each in self.classes]),
            or_endless([each.max_flows for each in self.classes]),
            or_endless([link.max_flows for link in self.links])[self.topology.link_of],
        )
        return cache(lambda routing: RoutedFlows(routing, terms, self.share_of(evaluation.AUTO_BUDGET)))

    def looser(self, first: float, second: float) -> float:
        return min(first, second)

    def limits(self, *, in_failure: bool) -> Array:
        """The limits on the time that a bit takes."""
        return or_endless([limit and 1 / limit for limit in (self.failure_targets if in_failure else self.targets)])

    def shown_values(self, values: Array) -> list[float | None]:
        return [1 / time if time > 0 else None for time in values.tolist()]

    def _rough_answer(self, capacities: Array) -> evaluation.Throughput | None:
        """A rough answer in the busiest period with nothing failed, if that is stable."""
        flows = self._flows(self.intact)
        by_arc = capacities[self.topology.link_of]
        network = flows.network(self.traffic[self.busiest_period])
        return None if len(network.overloaded(by_arc)) else flows.evaluate(network, by_arc, self.method, rough=True)

    @cached_property
    def _is_partly_exact(self) -> Callable[[bytes], bool]:
        def is_partly_exact(capacities: bytes) -> bool:
            answer = self._rough_answer(np.frombuffer(capacities))
            return answer is None or bool(answer.exact.any())

        return lru_cache(maxsize=1)(is_partly_exact)

    def method_for(self, capacities: Array) -> str:
        """The method for these capacities.

        Where the exact method is too slow with nothing failed, it is not tried in the other cases.
        """
        if self.method != "auto" or len(self.cases) == 1 or self._has_admission_limits:
            return self.method
        return "auto" if self._is_partly_exact(capacities.astype(float).tobytes()) else "bounds"

    def figures(self, routing: Routing, traffic: Array, capacities: Array, method: str) -> Figures:
        return self._flows(routing).figures(traffic, capacities, method)

    def values_alone(self, routing: Routing, traffic: Array, capacities: Array) -> Matrix:
        return self._flows(routing).times_alone(traffic, capacities)

    @property
    def default_step(self) -> Fraction:
        """The power of ten that is about a hundredth of the lowest target."""
        return Fraction(10) ** (math.floor(math.log10(min(filter(None, self.targets)))) - 2)

    def _require_stable(self, network: FlowNetwork, by_arc: Array, case: Case) -> None:
        if len(overloaded := network.overloaded(by_arc)):
            load = network.routes.T @ network.traffic
            raise bottlenecks.overload(self.topology, overloaded, load, by_arc, self.case_names.when(case))

    def _require_targets_below_access_rates(self) -> None:
        is_limited = self.intact.mean(self._flows(self.intact).network(self.traffic[0]).is_limited) > 0
        for each, *limits, may_be_alone in zip(
            self.classes, self.targets, self.failure_targets, is_limited, strict=True
        ):
            limit = max(filter(None, limits), default=None)
            if not (limit and each.access_rate):
                continue
            # Only admission control can keep a class from ever sharing a link.
            if limit > each.access_rate or (limit == each.access_rate and not may_be_alone):
                raise NoAnswerError(
                    f"unreachable: the target of {each} is not below its access_rate, which no capacity can beat"
                )

    def _size_in_cases(self, offers: Sequence[FlowOffer], purchase: Purchase) -> Sized:
        if self.method == "per-link":
            study = flow_cases.study_of(offers, purchase, by_link_alone=True)
            return study.size(flow_cases.by_method(offers, lambda _: self.method, _PER_LINK_SECONDS * len(self.links)))
        study = flow_cases.study_of(offers, purchase, by_link_alone=False)
        sized = None
        if not self._has_admission_limits:
            sized = study.size(flow_cases.by_method(offers, lambda _: "bounds", evaluation.SECONDS_A_CALL))
        answer = self._rough_answer(sized.capacities if sized else purchase.capacities(study.plans(1.0)))
        if sized and not (answer and answer.exact.any()):
            return sized
        return study.size(flow_cases.by_method(offers, self.method_for, answer.seconds if answer else 0), sized)

    def _note_saving(
        self, offers: Sequence[FlowOffer], purchase: Purchase, capacities: Array, remarks: Remarks
    ) -> None:
        if self.method != "auto" or not any(each.access_rate for each in self.classes):
            return
        answer = self._rough_answer(capacities)
        if answer is None or answer.exact.all() or self._has_admission_limits:
            return
        leaner = purchase.capacities(flow_cases.study_of(offers, purchase, by_link_alone=True).plans(1.0))
        if (saving := 1 - self.cost_of(leaner) / self.cost_of(capacities)) >= _WORTH_A_NOTE:
            remarks.note(
                "this was sized by the safe bound; `method=per-link`, a close approximation, would save about"
                f" {saving:.0%}"
            )

    def size_for(self, cases: Sequence[Case], purchase: Purchase, remarks: Remarks) -> Array:
        self._require_targets_below_access_rates()
        at_best = purchase.at_best[self.topology.link_of]
        offers = [FlowOffer(self._flows(self.routings[case.failure]), *self.offer_in(case)) for case in cases]
        for case, offer in zip(cases, offers, strict=True):
            network = offer.flows.network(offer.traffic)
            self.require_sizes_to_reach(purchase, np.isin(np.arange(len(at_best)), network.overloaded(at_best)))
            self._require_stable(network, at_best, case)
        if len(self.cases) == 1 and not self.intact.is_split and self.method != "per-link":
            sized = sizing.size(network, purchase, np.array([limit or 0.0 for limit in self.targets]), self.method)
        else:
            sized = self._size_in_cases(offers, purchase)
        if not sized.is_accepted:
            raise self.unreachable(
                cases, purchase, sized.capacities, lambda case: 1 / np.maximum(at_best - self.loads_in(case), 1e-300)
            )
        self._note_saving(offers, purchase, sized.capacities, remarks)
        return sized.capacities

    def _distribution_table(self, network: FlowNetwork, by_arc: Array, means: Array, classes: Array) -> Table:
        found = flow_counts.distributions(network, by_arc, self.intact.paths[0], means)
        return distributions.by_name("flows", {self.topology.class_names[index]: found[index] for index in classes})

    def performance(self, capacities: Array, traffic: Array, case: Case, remarks: Remarks) -> Performance:
        routed = self._flows(self.intact)
        by_arc = capacities[self.topology.link_of]
        network = routed.network(traffic)
        self._require_stable(network, by_arc, case)
        by_path = routed.evaluate(network, by_arc, self.method_for(capacities))
        result = routed.by_class(by_path)
        achieved = result.low
        if self.method == "per-link":
            achieved = routed.mean_rate(per_link.throughput(network.routes, network.traffic, network.access, by_arc))
            if self.searches:
                remarks.warn_of_approximate_size("per-link", "`simulate`")
        if not result.exact.all() and self.method == "auto":
            remarks.note(
                "the network is too large for a quick exact answer; where the method is bounds, the throughput is the"
                " safe, lower one"
            )
        otherwise = "per-link" if self.method == "per-link" else "bounds"
        carried = traffic * (1 - result.blocking)
        flows = carried / achieved
        throughput = achieved.tolist()
        classes = {
            "throughput": throughput,
            "flows": flows.tolist(),
            "blocking": result.blocking.tolist(),
            "method": np.where(result.exact, "exact", otherwise).tolist(),
            "low": result.low.tolist(),
            "high": result.high.tolist(),
            **multiclass.target_columns("throughput", throughput, self.targets, audit=True, at_least=True),
        }
        for key in ("access_rate", "max_flows"):
            if any(values := [getattr(each, key) for each in self.classes]):
                classes[key] = values
        load = network.routes.T @ network.traffic
        busy = network.routes.T @ (network.traffic * (1 - by_path.blocking))
        arcs = {"traffic": load, "load": ratio(load, by_arc), "utilization": ratio(busy, by_arc)}
        summary = {
            "flows": float(flows.sum()),
            "throughput": float(carried.sum() / flows.sum()) if flows.any() else None,
            "worst_throughput": min(throughput),
            "method": "exact" if result.exact.all() else otherwise,
        }
        return Performance(classes, lambda: arcs, summary, partial(self._distribution_table, network, by_arc, flows))

    def experiment(self, formula: Table) -> Experiment:
        owners, shares, _ = self.intact.paths
        network = self._flows(self.intact).network(np.array(formula["traffic"]))
        traffic = network.traffic.tolist()
        flows = (np.array(formula["flows"])[owners] * shares).tolist()
        policies.check_fairness_states(flows, network.class_limits.tolist())
        capacities = self.plan.capacities[self.topology.link_of]
        users = network.routes.T.tocsr()
        links = [
            (float(capacities[arc]), float(network.link_limits[arc]), users[[arc]].indices.tolist())
            for arc in np.unique(network.routes.indices)
        ]
        policy = policies.BalancedSharing(links, network.access.tolist(), network.class_limits.tolist())
        peak_rates = np.minimum(network.access, least_in_rows(network.routes, capacities)).tolist()
        sources = [Source(offered, 1 / peak) for offered, peak in zip(traffic, peak_rates, strict=True)]
        longest_duration = max(present / offered for present, offered in zip(flows, traffic, strict=True) if offered)
        slowdown = longest_duration * min(peak_rates)
        memory = sum(traffic) * longest_duration * (2 + 2 * slowdown)
        quantities = ["throughput"]
        if network.is_limited.any():
            quantities.append("blocking")
        return Experiment(Flows(sources, policy), quantities, memory).by_owner(owners.tolist())
