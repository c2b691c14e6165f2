"""A network in all its cases: whether its targets hold, the links that make them hold, and for how long."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from teletraffic.errors import LimitError, NoAnswerError
from teletraffic.models.core import distributions
from teletraffic.models.networks.base import STRIDES_TO_HORIZON, Network, finite
from teletraffic.models.networks.cases import bottlenecks, runway
from teletraffic.models.networks.cases.outcomes import Figures, Outcomes, Worst
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.models.parts import multiclass
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.results import progress
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.design.routing import Path
from teletraffic.solvers.design.sizing import Purchase
from teletraffic.solvers.numerics.first_crossings import first_crossings
from teletraffic.solvers.numerics.search import TIE, meets

MAX_CASES = 50_000
MAX_PATHS_IN_ALL = 20_000_000
_AT_ONCE = 400  # cases; of more, the links are sized for those that bind
_LEAST_BUDGET = 0.02  # estimated seconds for an exact answer, however many cases share the time

Over = Callable[[float], float]


class Plan(NamedTuple):
    """The network with its unknown solved for."""

    capacities: Array
    scale: float  # the factor on the traffic
    remarks: Remarks


class Performance(NamedTuple):
    """A model's own columns of three tables, in one period with nothing failed."""

    classes: Table
    arcs: Callable[[], Table]  # made only if the links are shown
    summary: dict[str, Any]
    distribution: Callable[[Array], Table] | None = None  # of the arcs or the classes with these indices


class NetworkInCases(Network):
    """A model says how its classes perform in one case, and how its links are sized for some."""

    SCALE_TOLERANCE: ClassVar[float] = 1e-12
    SAME_IN_EVERY_YEAR = (*Network.SAME_IN_EVERY_YEAR, "intact", "routings", "cases", "_limits")
    LISTS_PATHS: ClassVar[bool] = True
    DISTRIBUTION_IS_BY_LINK: ClassVar[bool] = False  # or else by class

    def distributions_by_link(self, column: str, arcs: Array, found: Iterable[Array]) -> Table:
        """The table of one distribution for each of these arcs, which are of different links."""
        topology = self.topology
        names = [topology.link_names[link] for link in topology.link_of[arcs]]
        table = distributions.by_name(column, dict(zip(names, found, strict=True)))
        if topology.has_duplex_links:
            directions = dict(zip(names, map(topology.direction, arcs), strict=True))
            table["direction"] = [directions[name] for name in table["name"]]
        return table

    def limits(self, *, in_failure: bool) -> Array:
        """The limits on the values of its figures; infinite for no target."""
        raise NotImplementedError

    def method_for(self, capacities: Array) -> str:
        """The method in all the cases."""
        raise NotImplementedError

    def figures(self, routing: Routing, traffic: Array, capacities: Array, method: str) -> Figures:
        raise NotImplementedError

    def values_alone(self, routing: Routing, traffic: Array, capacities: Array) -> Matrix:
        """Targets by arcs: the value of each, if that arc were the only one on its way."""
        raise NotImplementedError

    def size_for(self, cases: Sequence[Case], purchase: Purchase, remarks: Remarks) -> Array:
        """Capacities for the links that are to be sized. The first case has nothing failed."""
        raise NotImplementedError

    def performance(self, capacities: Array, traffic: Array, case: Case, remarks: Remarks) -> Performance:
        """Its own columns in one period, with nothing failed."""
        raise NotImplementedError

    def shown_values(self, values: Array) -> list[float | None]:
        """The values of its figures, as the tables have them."""
        return finite(values)

    @cached_property
    def plan(self) -> Plan:
        given = self.given_capacities
        remarks = Remarks()
        capacities = self.size(self.purchase(given), remarks) if self.is_sized else given
        return Plan(capacities, self.room(capacities) if self.goal == "scale" else 1.0, remarks)

    def cost_without_failures(self) -> float:
        """A plan that survives is one without failures too, and so the search's luck cannot make survival pay."""
        plain = self.with_values({"survive": None}).plan
        return min(self.cost_of(plain.capacities), self.cost_of(self.plan.capacities))

    @property
    def rises_and_falls(self) -> bool:
        """Whether more traffic can bring a class nearer to its target."""
        return False

    def check(self) -> None:
        super().check()
        cases = len(self.failures) * len(self.traffic)
        if self.LISTS_PATHS:
            self.intact.check_path_count()
        paths = self.intact.path_count if self.LISTS_PATHS else len(self.classes)
        if cases > MAX_CASES or cases * paths > MAX_PATHS_IN_ALL:
            raise LimitError(
                f"{cases:,} cases of {paths:,.0f} paths are above the limit of {MAX_CASES:,} cases, or of"
                f" {MAX_PATHS_IN_ALL:,} paths in all; take fewer failures or periods, or use link-load"
            )

    def _own_targets(self, name: str) -> list[float | None]:
        return [getattr(each, name) for each in self.classes]

    @cached_property
    def targets(self) -> list[float | None]:
        """The targets of the classes. What must hold during a failure must also hold without one."""
        common = getattr(self, self.TARGET)
        last_resort = getattr(self, self.FAILURE_TARGET)
        pairs = zip(self._own_targets(self.TARGET), self._own_targets(self.FAILURE_TARGET), strict=True)
        return [own or common or in_failure or last_resort for own, in_failure in pairs]

    def looser(self, first: float, second: float) -> float:
        return max(first, second)

    @cached_property
    def failure_targets(self) -> list[float | None]:
        """The common one does not tighten a class's own normal one."""
        common = getattr(self, self.FAILURE_TARGET)
        found = zip(self._own_targets(self.FAILURE_TARGET), self._own_targets(self.TARGET), self.targets, strict=True)
        return [
            own or (self.looser(common, usual) if common and usual else common or normal)
            for own, usual, normal in found
        ]

    @cached_property
    def _limits(self) -> tuple[Array, Array]:
        return self.limits(in_failure=False), self.limits(in_failure=True)

    def limits_in(self, case: Case) -> Array:
        return self._limits[case.failure > 0]

    @cached_property
    def intact(self) -> Routing:
        return Routing(self.topology, np.ones(len(self.classes), bool), splits=self.routing == "ecmp")

    @cached_property
    def routings(self) -> list[Routing]:
        """The routing under each failure."""
        return [
            self.intact,
            *(self.intact.after(each.outage) for each in progress.over("rerouting", self.failures[1:])),
        ]

    @cached_property
    def cases(self) -> list[Case]:
        """One failure stands for all those that hit no class."""
        firsts = {id(routing): failure for failure, routing in reversed(list(enumerate(self.routings))) if failure}
        return [
            Case(failure, period) for failure in (0, *sorted(firsts.values())) for period in range(len(self.traffic))
        ]

    @cached_property
    def busiest_period(self) -> int:
        return int(self.traffic.sum(axis=1).argmax())

    @property
    def fixed_paths(self) -> Mapping[int, list[Path]]:
        return self.intact.by_class() if self.routing == "shortest" and not self.has_failures else self.topology.given

    @property
    def bandwidths_of_traffic(self) -> Array | float:
        """The capacity that a unit of each class's traffic takes."""
        return 1.0

    def share_of(self, budget: float) -> float:
        """The time that each case has for an exact answer."""
        return max(budget / len(self.cases), _LEAST_BUDGET)

    def loads_in(self, case: Case) -> Array:
        loads: Array = self.routings[case.failure].crossings.T @ self.traffic[case.period]
        return loads

    def offer_in(self, case: Case) -> tuple[Array, Array, bool]:
        """What sizing needs of a case besides its routing: the traffic, the limits, and whether it is a failure."""
        return self.traffic[case.period], self.limits_in(case), case.failure > 0

    def usage_in(self, case: Case, capacities: Array, traffic: Array, method: str) -> Array:
        """`traffic` is that of all periods."""
        figures = self.figures(self.routings[case.failure], traffic[case.period], capacities, method)
        return figures.usage(self.limits_in(case))

    def worst_cases(self, capacities: Array, traffic: Array) -> Worst:
        """The worst case of each target, in terms of its usage."""
        worst = Worst(len(self._limits[0]) + 1)
        method = self.method_for(capacities)
        for case in progress.over("trying the cases", self.cases):
            worst.add(self.usage_in(case, capacities, traffic, method), case)
        return worst

    def outcomes(self, capacities: Array, traffic: Array) -> Outcomes:
        outcomes = Outcomes(len(self._limits[0]), len(self.topology.link_of), len(self.failures))
        method = self.method_for(capacities)
        for period in progress.over("trying the periods", range(len(traffic))):
            normal = self.figures(self.intact, traffic[period], capacities, method)
            for failure, routing in enumerate(progress.over("trying the failures", self.routings)):
                figures = (
                    normal if routing is self.intact else self.figures(routing, traffic[period], capacities, method)
                )
                case = Case(failure, period)
                outcomes.add(case, routing, traffic[period], figures, self.limits_in(case))
        return outcomes

    @cached_property
    def telling_cases(self) -> list[Case]:
        """All, if they are few; otherwise each arc's busiest with nothing failed, and under a failure."""
        if len(self.cases) <= _AT_ONCE:
            return self.cases
        arcs = len(self.topology.link_of)
        busiest = Worst(arcs), Worst(arcs)
        for case in self.cases:
            busiest[case.failure > 0].add(self.loads_in(case), case)
        return sorted({case for each in busiest for case in map(Case, each.failures.tolist(), each.periods.tolist())})

    def size(self, purchase: Purchase, remarks: Remarks) -> Array:
        """The capacities, sized for the cases that seem to bind, and again with those that then miss."""
        binding = self.telling_cases
        while True:
            capacities = self.size_for(binding, purchase, remarks)
            if len(binding) == len(self.cases):
                return capacities
            worst = self.worst_cases(capacities, self.traffic)
            is_missed = ~meets(worst.values, 1)
            missed = set(map(Case, worst.failures[is_missed].tolist(), worst.periods[is_missed].tolist()))
            if missed <= set(binding):
                return capacities
            binding = sorted({*binding, *missed})

    @property
    def default_step(self) -> Fraction | None:
        """The step in which links are sized, if none is given and they cannot be of any capacity."""
        return None

    def purchase(self, given: Array, installed: Array | None = None) -> Purchase:
        """What can be bought for the links where `given` is NaN: afresh, unless they have something installed."""
        ladder = self.on_sale.ladder or Ladder(step=self.default_step)
        installed = np.zeros(len(given)) if installed is None else installed
        return Purchase(self.topology.link_of, self.tariff.prices, given, ladder, installed)

    def require_sizes_to_reach(self, purchase: Purchase, is_short: Array) -> None:
        """`is_short` says, by arc, where even the largest size on sale is too little."""
        is_capped = is_short & (purchase.is_free & np.isfinite(purchase.at_best))[self.topology.link_of]
        if is_capped.any():
            largest = self.on_sale.shown(purchase.ladder.top)
            raise bottlenecks.past_the_sizes(self.topology, np.flatnonzero(is_capped), largest)

    def unreachable(
        self, cases: Sequence[Case], purchase: Purchase, ample: Array, harm_in: Callable[[Case], Array]
    ) -> NoAnswerError:
        """Why some classes miss their targets on `ample` capacities. `harm_in` ranks the arcs."""
        method = self.method_for(ample)
        usages = {case: self.usage_in(case, ample, self.traffic, method)[: len(self.classes)] for case in cases}
        case = next((case for case in cases if not meets(usages[case].max(), 1)), cases[0])
        missing = np.flatnonzero(~meets(usages[case], 1) | (usages[case] == usages[case].max()))
        is_limited = (ample >= purchase.at_best)[self.topology.link_of]
        blamed = bottlenecks.culprits(self.routings[case.failure].crossings, is_limited, missing, harm_in(case))
        self.require_sizes_to_reach(purchase, np.isin(np.arange(len(is_limited)), blamed))
        return bottlenecks.unreachable(self.topology, blamed, missing, self.case_names.when(case))

    def over_in_binding_cases(
        self, capacities: Array, traffic_at: Callable[[float], Array], search: Callable[[Over], float], start: float
    ) -> Over:
        """The worst excess, on a log scale, in enough of the cases that a `search` finds what it would in all."""
        method = self.method_for(capacities)
        binding = set(self.cases[:1])
        found = start

        def over(point: float) -> float:
            traffic = traffic_at(point)
            usage = max(self.usage_in(case, capacities, traffic, method).max() for case in binding)
            return math.log(usage) if usage > 0 else -math.inf

        is_first = True
        while len(self.cases) > 1:
            worst = self.worst_cases(capacities, traffic_at(found))
            target = int(worst.values.argmax())
            case = Case(int(worst.failures[target]), int(worst.periods[target]))
            if not is_first and (case in binding or meets(worst.values[target], 1)):
                break
            binding.add(case)
            found = search(over)
            is_first = False
        return over

    def room(self, capacities: Array) -> float:
        """The factor on the traffic at which a target is first missed."""

        def search(over: Over) -> float:
            return multiclass.room_for_growth(over, creep=self.rises_and_falls, tolerance=self.SCALE_TOLERANCE)

        return search(self.over_in_binding_cases(capacities, lambda scale: self.traffic * scale, search, 1.0))

    def over_the_years(self, capacities: Array) -> Over:
        def search(over: Over) -> float:
            years = self.class_growth.years_left(over, creep=self.rises_and_falls)
            return self.class_growth.horizon if years is None else years

        return self.over_in_binding_cases(capacities, self.traffic_after, search, 0.0)

    def _excess_by_arc(self, case: Case, capacities: Array, traffic: Array, method: str) -> Array:
        routing = self.routings[case.failure]
        limits = self.limits_in(case)
        alone = self.values_alone(routing, traffic[case.period], capacities)
        whole = runway.log_ratio(self.usage_in(case, capacities, traffic, method)[:-1], np.ones(1))
        excess = np.where(np.isinf(alone.data), np.inf, runway.log_ratio(alone.data, limits[runway.rows_of(alone)]))
        return runway.by_arc(runway.Strain(whole, runway.with_entries(alone, excess)))

    def years_left_by_link(self, capacities: Array, first: float | None, remarks: Remarks) -> list[float | None]:
        """`first` are those of the whole network."""
        method = self.method_for(capacities)
        cases = self.telling_cases
        if len(cases) < len(self.cases):
            worst = self.worst_cases(capacities, self.traffic_after(first))
            cases = sorted({*cases, *map(Case, worst.failures.tolist(), worst.periods.tolist())})
            remarks.note(
                "a link's years_left is approximate: it is from the cases that are now the worst for some link or class"
            )

        def over(years: float) -> Array:
            traffic = self.traffic_after(years)
            by_link = np.full(len(capacities), -np.inf)
            for case in progress.over("dating the links", cases):
                np.maximum.at(by_link, self.topology.link_of, self._excess_by_arc(case, capacities, traffic, method))
            by_link -= TIE
            return by_link

        years = first_crossings(over, self.class_growth.horizon / STRIDES_TO_HORIZON, self.class_growth.horizon, first)
        return [None if math.isnan(left) else max(left, first or 0.0) for left in years.tolist()]
