"""A network in which a call needs its bandwidth on every link of its route, or is lost."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from teletraffic.errors import LimitError
from teletraffic.models.core import distributions
from teletraffic.models.networks.base import link_mode_spec, or_endless, ratio
from teletraffic.models.networks.cases import loss_cases
from teletraffic.models.networks.cases.answers import CASE_COLUMNS, AnsweredNetwork, network_tables
from teletraffic.models.networks.cases.in_cases import Performance
from teletraffic.models.networks.cases.loss_cases import CallOffer, RoutedCalls
from teletraffic.models.networks.cases.outcomes import Figures
from teletraffic.models.networks.structure.elements import Demand, Link
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.models.parts import multiclass
from teletraffic.models.parts.classes import TRAFFIC_TERMS, bandwidths_of, check_traffic, check_voice, warn_of_traffic
from teletraffic.models.parts.modules import CallModules, OnSale
from teletraffic.models.parts.traffic import BLOCKING_NAMES, ERLANGS, TRAFFIC_NAMES
from teletraffic.models.parts.users import CallTraffic
from teletraffic.models.parts.voice import VOICE_INPUTS, Packets, Voice
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.quantities.specs import MAX_CHANNELS, MAX_TRAFFIC, METHOD_GROUP, Spec, blocking_target, known, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, TRAFFIC, exact
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.simulation.calls import CallKind, Calls
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, lost_calls
from teletraffic.solvers.design.routing import incidence
from teletraffic.solvers.design.sizing import Purchase, Sized
from teletraffic.solvers.loss import monte_carlo, sizing
from teletraffic.solvers.loss.evaluation import AUTO_BUDGET, Evaluator
from teletraffic.solvers.loss.exact import Exact
from teletraffic.solvers.loss.folding import Blocking
from teletraffic.solvers.numerics import lattice

_DEMAND = ERLANGS._replace(aliases=(*TRAFFIC_NAMES, "demand"), last_resorts=())
_METHODS = ("auto", "exact", "fixed-point", "monte-carlo")


class _Evaluation(NamedTuple):
    """The answer for each folded class."""

    method: str
    blocking: Blocking
    low: Array | None
    high: Array | None
    solver: Exact | None = None


class _RouteTraffic(CallTraffic):
    erlangs: Annotated[float | None, _DEMAND] = Field(None, alias="traffic")


class CallDemand(Demand):
    """Calls on one route."""

    OTHER_TERMS = {"traffic": TRAFFIC_TERMS, "bandwidth": VOICE_INPUTS}
    REQUIRED_KEYS = ("traffic",)

    traffic: _RouteTraffic
    voice: Voice
    bandwidth: Annotated[float, Spec(RATE, positive=True)] = 1.0
    blocking: Annotated[float | None, target(PROBABILITY, aliases=BLOCKING_NAMES)] = None
    failure_blocking: Annotated[float | None, target(PROBABILITY).incidental()] = None

    @property
    def offered(self) -> float:
        return known(self.traffic.offered)

    def own_rates(self) -> Iterator[tuple[str, float]]:
        """A codec takes the place of the default bandwidth."""
        return self.voice.own_rates() if self.voice.codec else super().own_rates()

    def check(self) -> None:
        check_traffic(self, self.traffic)
        check_voice(self)


class LossNetwork(AnsweredNetwork):
    """Each route's blocking and each link's capacity, when a call is lost unless it fits on its whole route.

    Links with no capacity are sized. The product form is summed exactly where that is quick. Otherwise the answer is
    the reduced-load fixed point, an approximation that Monte Carlo can check.

    For a review, see S. Zachary and I. Ziedins, "Loss networks" (2009). The product form is in T. Bonald,
    "Insensitive Queueing Models for Communication Networks" (2006), section V.A.
    """

    TABLES = (
        *network_tables(headline="blocking", link_headline="utilization"),
        distribution_layout("occupancy", "name"),
    )
    DISTRIBUTION_IS_BY_LINK = True
    COLUMNS = (
        Column("name"),
        Column("route"),
        Column("traffic", TRAFFIC),
        Column("blocking", PROBABILITY),
        Column("carried", TRAFFIC),
        Column("method"),
        Column("low", PROBABILITY),
        Column("high", PROBABILITY),
        *CASE_COLUMNS,
        *further(TRAFFIC, "worst_traffic", "cut_off_traffic"),
        *further(RATE, "bandwidth", "offered_load", "occupancy"),
        *further(PROBABILITY, "utilization", "worst_blocking", "failure_blocking", "probability", "above"),
        *further(NUMBER, "implied_cost"),
    )
    TARGET = "blocking"
    FAILURE_TARGET = "failure_blocking"
    SAME_IN_EVERY_YEAR = (*AnsweredNetwork.SAME_IN_EVERY_YEAR, "bandwidths", "unit", "widths", "_calls")

    links: list[Link] = Field([], alias="link")
    classes: list[CallDemand] = Field([], alias="class")
    modules: CallModules
    link_mode: Annotated[str, link_mode_spec("shared")] = "shared"
    packets: Packets
    blocking: Annotated[
        float | None, blocking_target("Largest share of calls lost, for classes with no target of their own.")
    ] = None
    failure_blocking: Annotated[
        float | None, blocking_target("The same during a failure. Default: the normal one.")
    ] = None
    method: Annotated[
        str, Spec(None, "Default: auto, which is exact when that is quick.", METHOD_GROUP, choices=_METHODS)
    ] = "auto"
    seed: Annotated[int, Spec(COUNT, "Seed of the random numbers. Default: 0.", METHOD_GROUP, maximum=1e15)] = 0

    def check(self) -> None:
        super().check()
        self.modules.check_carrier(self.bandwidths, has_unit_rates=self.has_unit_rates)
        if self.traffic.max() > MAX_TRAFFIC:
            raise LimitError(f"`scale` or `years` takes a class above the limit of {MAX_TRAFFIC:g} erlangs; lower it")

    @cached_property
    def bandwidths(self) -> list[float]:
        return bandwidths_of(self.classes, self.packets)

    @cached_property
    def unit(self) -> Fraction:
        return lattice.common_unit(self.bandwidths)

    @cached_property
    def widths(self) -> list[int]:
        units = {rate: lattice.whole_units(rate, self.unit) for rate in set(self.bandwidths)}
        if max(units.values()) > MAX_CHANNELS:
            raise LimitError(
                f"a bandwidth is above the limit of {MAX_CHANNELS:g} times the common divisor of all; round them"
            )
        return [units[bandwidth] for bandwidth in self.bandwidths]

    @cached_property
    def _calls(self) -> Callable[[Routing], RoutedCalls]:
        widths = np.array(self.widths)
        return cache(lambda routing: RoutedCalls(routing, widths, self.unit, self.share_of(AUTO_BUDGET)))

    @property
    def bandwidths_of_traffic(self) -> Array:
        return np.array(self.bandwidths, float)

    @property
    def rises_and_falls(self) -> bool:
        return len(set(self.widths)) > 1

    def limits(self, *, in_failure: bool) -> Array:
        return or_endless(self.failure_targets if in_failure else self.targets)

    def _busiest(self, method: str) -> Evaluator:
        return self._calls(self.intact).evaluator(self.traffic[self.busiest_period], method)

    def method_for(self, capacities: Array) -> str:
        """The method for these capacities.

        Where the exact method is too slow with nothing failed, it is not tried in the other cases.
        """
        if self.method in ("exact", "fixed-point"):
            return self.method
        return "auto" if len(self.cases) == 1 or self._busiest("auto").exact(capacities) else "fixed-point"

    def figures(self, routing: Routing, traffic: Array, capacities: Array, method: str) -> Figures:
        return self._calls(routing).figures(traffic, capacities, method)

    def values_alone(self, routing: Routing, traffic: Array, capacities: Array) -> Matrix:
        return self._calls(routing).blocking_alone(traffic, capacities)

    def _size_single_paths(self, purchase: Purchase) -> Sized:
        calls = self._calls(self.intact)
        strictest = np.ones(len(calls.demands.routes))
        np.minimum.at(strictest, calls.folded_into, [limit or 1.0 for limit in self.targets])
        return sizing.size(self._busiest(self.method), purchase, strictest)

    def _size_in_cases(self, cases: Sequence[Case], purchase: Purchase) -> Sized:
        offers = [CallOffer(self._calls(self.routings[case.failure]), *self.offer_in(case)) for case in cases]
        study = loss_cases.study_of(offers, purchase)
        sized = study.size(loss_cases.by_fixed_point(offers))
        if self.method_for(sized.capacities) == "fixed-point":
            return sized
        solver = self._busiest(self.method).exact(sized.capacities)
        return study.size(loss_cases.as_reported(offers, self.method_for, solver.seconds), sized) if solver else sized

    @property
    def in_modules(self) -> OnSale:
        are_circuits = self.unit == 1 and not self.has_unit_rates
        return self.on_sale.or_singly() if are_circuits else self.on_sale

    @property
    def default_step(self) -> Fraction:
        return self.unit if lattice.is_decimal(self.unit) else Fraction(math.ceil(self.unit))

    def size_for(self, cases: Sequence[Case], purchase: Purchase, remarks: Remarks) -> Array:
        is_plain = len(self.cases) == 1 and not self.intact.is_split
        sized = self._size_single_paths(purchase) if is_plain else self._size_in_cases(cases, purchase)
        if sized.remark:
            remarks.note(sized.remark)

        def link_blocking(case: Case) -> Array:
            calls = self._calls(self.routings[case.failure])
            return calls.solve(self.traffic[case.period], sized.capacities, self.method_for(sized.capacities))[0].links

        if not sized.is_accepted:
            raise self.unreachable(cases, purchase, sized.capacities, link_blocking)
        if not sized.capacities.all() and not all(self.targets):
            remarks.note("classes with no target get only what is left over, which on some links is nothing")
        return sized.capacities

    def _remark_on_method(self, is_exact: bool, remarks: Remarks) -> None:
        if self.method == "monte-carlo":
            if self.searches:
                remarks.note("the search used `method=auto`; Monte Carlo only checks its result")
        elif not is_exact:
            if self.method == "auto":
                remarks.note(
                    "the network is too wide for a quick exact answer, so this is the fixed-point approximation;"
                    " `method=monte-carlo` checks it"
                )
            if self.searches:
                remarks.warn_of_approximate_size("fixed-point", "`method=monte-carlo`")

    def _evaluation(self, evaluator: Evaluator, capacities: Array, remarks: Remarks) -> _Evaluation:
        if self.method == "monte-carlo":
            state = evaluator.approximate(capacities)
            estimate = monte_carlo.estimate(evaluator.demands, evaluator.units(capacities), state, self.seed)
            if estimate.rare.any():
                remarks.warn("some blocking is too rare to sample: trust only its upper bound, the column high")
            return _Evaluation(self.method, Blocking(estimate.blocking, state.links), estimate.low, estimate.high)
        if solver := evaluator.exact(capacities):
            state = solver.solve()
            return _Evaluation("exact", state, state.classes, state.classes, solver)
        state = evaluator.approximate(capacities)
        return _Evaluation("fixed-point", state, None, None)

    def _arcs_table(self, evaluator: Evaluator, capacities: Array, found: _Evaluation) -> Table:
        demands = evaluator.demands
        link_of = self.topology.link_of
        users = incidence(demands.routes, len(link_of)).T
        load = demands.traffic * (demands.bandwidths * float(self.unit))
        gains, gains_method = evaluator.implied_costs(capacities, found.solver, found.blocking.classes)
        method = "exact" if found.solver else "fixed-point"
        if gains_method != method:
            method += f"; implied cost by {gains_method}"
        return {
            "traffic": users @ demands.traffic,
            "offered_load": users @ load,
            "blocking": found.blocking.links,
            "utilization": ratio(users @ (load * (1 - found.blocking.classes)), capacities[link_of]),
            "implied_cost": gains[link_of],
            "method": [method] * len(link_of),
        }

    def _distribution_table(self, evaluator: Evaluator, capacities: Array, remarks: Remarks, arcs: Array) -> Table:
        units = evaluator.units(capacities)
        found, method = evaluator.occupancies(capacities, arcs.tolist())
        table = self.distributions_by_link("occupancy", arcs, map(distributions.up_to, found, units[arcs]))
        table["occupancy"] = distributions.in_units_of(self.unit, table["occupancy"])
        if method != "exact":
            remarks.note("the distributions are by the fixed-point approximation, which takes the links as independent")
            table["method"] = [method] * len(table["name"])
        return table

    def performance(self, capacities: Array, traffic: Array, case: Case, remarks: Remarks) -> Performance:
        calls = self._calls(self.intact)
        evaluator = calls.evaluator(traffic, self.method_for(capacities))
        self.modules.note_carrier(remarks, has_unit_rates=self.has_unit_rates)
        for demand in self.classes:
            warn_of_traffic(demand, demand.traffic, remarks)
        if self.unit == 1 and not self.has_unit_rates and np.any(capacities != np.floor(capacities)):
            remarks.note("calls take whole circuits, so the fraction of a link's capacity is of no use to them")
        found = self._evaluation(evaluator, capacities, remarks)
        self._remark_on_method(found.solver is not None, remarks)
        blocking = calls.by_class(found.blocking.classes)
        carried = traffic * (1 - blocking)
        classes = {
            "blocking": blocking.tolist(),
            "carried": carried.tolist(),
            "method": [found.method] * len(traffic),
            "low": [None] * len(traffic) if found.low is None else calls.by_class(found.low).tolist(),
            "high": [None] * len(traffic) if found.high is None else calls.by_class(found.high).tolist(),
            **multiclass.target_columns("blocking", blocking.tolist(), self.targets, audit=True),
        }
        if set(self.widths) != {1} or self.unit != 1:
            classes["bandwidth"] = [lattice.plain(exact(bandwidth)) for bandwidth in self.bandwidths]
        summary = {
            "carried": float(carried.sum()),
            "blocking": float(traffic @ blocking / traffic.sum()) if traffic.any() else 0.0,
            "worst_blocking": float(blocking.max()),
            "method": found.method,
        }
        arcs = partial(self._arcs_table, evaluator, capacities, found)
        return Performance(classes, arcs, summary, partial(self._distribution_table, evaluator, capacities, remarks))

    def experiment(self, formula: Table) -> Experiment:
        owners, shares, routes = self.intact.paths
        traffic = (np.array(formula["traffic"])[owners] * shares).tolist()
        paths = zip(traffic, routes, owners.tolist(), strict=True)
        kinds = [CallKind(Source(offered, 1.0), route, self.widths[owner]) for offered, route, owner in paths]
        capacities = self._busiest(self.method).units(self.plan.capacities).tolist()
        return lost_calls(Calls(capacities, kinds), traffic).by_owner(owners.tolist())
