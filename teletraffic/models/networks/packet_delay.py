"""A network of links at which packets queue."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field
from scipy import sparse

from teletraffic.data.keys import ModelKeys
from teletraffic.errors import InvalidInputError, NoAnswerError, listed, quoted
from teletraffic.models.core.inputs import Inputs
from teletraffic.models.networks.base import LONE_TRAFFIC, TrafficUnit, finite, or_endless, ratio
from teletraffic.models.networks.cases import bottlenecks, runway
from teletraffic.models.networks.cases.answers import CASE_COLUMNS, AnsweredNetwork, network_tables
from teletraffic.models.networks.cases.in_cases import Performance
from teletraffic.models.networks.cases.outcomes import Figures
from teletraffic.models.networks.structure.elements import Link, LinkNames, RateDemand
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.networks.structure.routings import Routing
from teletraffic.models.parts import multiclass
from teletraffic.quantities import amounts
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.quantities.specs import Spec, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, SIZE, TIME, PacketRate, WithUnit
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, check_present, queue_memory
from teletraffic.simulation.packets import Hop, PacketKind, PacketNetwork
from teletraffic.solvers.design.sizing import Purchase
from teletraffic.solvers.numerics.search import TIE, meets
from teletraffic.solvers.queueing import packet_delay

METHOD = "kleinrock-approximation"
_RATE_OR_PACKETS = LONE_TRAFFIC._replace(
    help="The traffic of one link alone, in place of a network: a bit rate, or packets as in 21pps.",
    other_unit=amounts.PACKETS,
)


class PacketLink(Link):
    """A link of one or more lines, each of its capacity."""

    propagation: Annotated[float, Spec(TIME)] = 0.0
    lines: Annotated[int, Spec(COUNT, positive=True, maximum=1000)] = 1
    dispatch: Annotated[str, Spec(None, choices=("random", "metered"))] = "random"


class SharedPath(Inputs):
    """A route, and the share of a class's packets that take it."""

    route: LinkNames
    share: Annotated[float, Spec(PROBABILITY, positive=True, maximum=1)]


class PacketDemand(RateDemand):
    """Packets on one route or several, in bit/s."""

    NESTED_KEYS = ("paths",)

    paths: list[SharedPath] | None = None
    mean_delay: Annotated[float | None, target(TIME)] = None
    failure_delay: Annotated[float | None, target(TIME).incidental()] = None

    def routes(self) -> list[tuple[list[str], float]] | None:
        if self.paths is None:
            return super().routes()
        if self.route is not None:
            raise self.error("it has both a route and paths; keep one")
        total = math.fsum(path.share for path in self.paths)
        if abs(total - 1) > 1e-6:
            raise self.error(f"the shares of its paths sum to {total:g}; make them sum to 1")
        return [(path.route, path.share) for path in self.paths]


class _Copies(NamedTuple):
    """The network once for each of some cases, on the same links."""

    arcs: packet_delay.Arcs
    targets: packet_delay.DelayTargets
    owners: list[tuple[Case, int]]  # of each target


class PacketDelay(AnsweredNetwork):
    """Each route's packet delay, and the cheapest links for a mean delay.

    Each link is taken as a queue of its own, with exponential packet sizes drawn afresh at every hop. That is an
    approximation, whose error a simulation shows.

    The assumption is known as Kleinrock's independence approximation.
    """

    TABLES = (*network_tables(headline="delay", link_headline="load"), distribution_layout("packets", "name"))
    DISTRIBUTION_IS_BY_LINK = True
    COLUMNS = (
        Column("name"),
        Column("route"),
        Column("traffic", RATE),
        Column("delay", TIME),
        Column("method"),
        *CASE_COLUMNS,
        *further(RATE, "worst_traffic", "cut_off_traffic"),
        *further(TIME, "mean_delay", "failure_delay"),
        *further(PROBABILITY, "load", "probability", "above"),
        *further(NUMBER, "packets"),
    )
    TARGET = "mean_delay"
    FAILURE_TARGET = "failure_delay"
    LISTS_PATHS = False

    links: list[PacketLink] = Field([], alias="link")
    classes: list[PacketDemand] = Field([], alias="class")
    lone_traffic: Annotated[float | None, _RATE_OR_PACKETS] = Field(None, alias="traffic")
    packet_size: Annotated[float | None, Spec(SIZE, "Mean packet size.", positive=True)] = None
    mean_delay: Annotated[float | None, target(TIME, "Longest mean delay, over all packets.")] = None
    failure_delay: Annotated[float | None, target(TIME, "The same during a failure. Default: the normal one.")] = None
    traffic_unit: TrafficUnit = None

    @classmethod
    def _with_classes(cls, data: ModelKeys) -> ModelKeys:
        """With any traffic in packets a second as a bit rate."""
        data = super()._with_classes(data)
        if not isinstance(data.get("class"), list):  # validation will say what it should be
            return data
        return data | {"class": [cls._in_bits(each, data.get("packet_size")) for each in data["class"]]}

    @classmethod
    def _in_bits(cls, demand: Any, packet_size: object) -> Any:
        traffic = demand.get("traffic") if isinstance(demand, dict) else None
        if isinstance(traffic, str):
            traffic = amounts.PACKETS.parse(RATE, traffic, "")
        if not isinstance(traffic, PacketRate):
            return demand
        size = cls.specs()["packet_size"].read(packet_size)
        if not isinstance(size, WithUnit):
            raise InvalidInputError("traffic in packets needs the mean `packet_size` with its unit, such as 1000B")
        return demand | {"traffic": WithUnit(traffic * size)}

    def check(self) -> None:
        super().check()
        if self.packet_size is None:
            raise InvalidInputError("give the mean `packet_size`, such as 1000B")
        if self.has_unit_rates and not isinstance(self.packet_size, WithUnit):
            raise InvalidInputError("`packet_size` has no unit but the rates have; write it like 1000B or 8kbit")
        if not self.traffic.any():
            raise InvalidInputError("no class has any traffic, so there is no mean delay; give some")

    @cached_property
    def targets(self) -> list[float | None]:
        """The classes' own: the flag is a target for the mean over all packets."""
        return [each.mean_delay or each.failure_delay for each in self.classes]

    @cached_property
    def failure_targets(self) -> list[float | None]:
        return [each.failure_delay or each.mean_delay for each in self.classes]

    def limits(self, *, in_failure: bool) -> Array:
        """The limits of the classes, and last that of the mean over all packets."""
        if in_failure:
            return or_endless([*self.failure_targets, self.failure_delay or self.mean_delay])
        return or_endless([*self.targets, self.mean_delay or self.failure_delay])

    def method_for(self, capacities: Array) -> str:
        return METHOD

    @cached_property
    def lines(self) -> Array:
        return np.array([link.lines for link in self.links])

    @cached_property
    def _idle_arcs(self) -> packet_delay.Arcs:
        links = [self.links[link] for link in self.topology.link_of]
        return packet_delay.Arcs(
            self.topology.link_of,
            traffic=np.zeros(len(links)),
            lines=np.array([link.lines for link in links]),
            metered=np.array([link.dispatch == "metered" and link.lines > 1 for link in links]),
            propagation=np.array([link.propagation for link in links]),
            packet_size=self.packet_size or 0,
        )

    def _arcs(self, routing: Routing, traffic: Array) -> packet_delay.Arcs:
        return self._idle_arcs._replace(traffic=routing.crossings.T @ traffic)

    @staticmethod
    def _mean_weights(routing: Routing, traffic: Array) -> Matrix:
        """The share of all packets that crosses each arc."""
        return sparse.csr_array((routing.crossings.T @ traffic / (traffic[routing.is_served].sum() or 1))[None])

    def figures(self, routing: Routing, traffic: Array, capacities: Array, method: str) -> Figures:
        arcs = self._arcs(routing, traffic)
        delays = arcs.delays(capacities)
        values = np.append(routing.crossings @ delays, self._mean_weights(routing, traffic) @ delays)
        return Figures(values, arcs.traffic / arcs.lines, bool(np.isinf(delays[arcs.traffic > 0]).any()), METHOD)

    def values_alone(self, routing: Routing, traffic: Array, capacities: Array) -> Matrix:
        arcs = self._arcs(routing, traffic)
        weights = sparse.vstack([routing.crossings, self._mean_weights(routing, traffic)], format="csr")
        delays = arcs.delays(capacities)
        delays[np.isinf(delays) & (arcs.traffic == 0)] = 1e300  # it misses any target, but is no overload
        return runway.with_entries(weights, weights.data * delays[weights.indices])

    def _side_by_side(self, cases: Sequence[Case]) -> _Copies:
        weights = []
        limits = []
        owners = []
        traffic = []
        for case in cases:
            routing = self.routings[case.failure]
            offered = self.traffic[case.period]
            own_limits = self.limits_in(case)
            targeted = np.flatnonzero(np.isfinite(own_limits))
            mean = [self._mean_weights(routing, offered)] if np.isfinite(own_limits[-1]) else []
            weights.append(sparse.vstack([routing.crossings[targeted[targeted < len(offered)]], *mean]))
            limits.append(own_limits[targeted])
            owners += [(case, target) for target in targeted.tolist()]
            traffic.append(self.loads_in(case))
        targets = packet_delay.DelayTargets(sparse.csr_array(sparse.block_diag(weights)), np.concatenate(limits))
        return _Copies(self._idle_arcs.in_copies(traffic), targets, owners)

    def _require_stable(self, arcs: packet_delay.Arcs, capacities: Array, case: Case) -> None:
        total = capacities[arcs.link_of] * arcs.lines
        if len(overloaded := np.flatnonzero((arcs.traffic >= total) & (arcs.traffic > 0))):
            raise bottlenecks.overload(self.topology, overloaded, arcs.traffic, total, self.case_names.when(case))

    def _already_too_slow(self, copies: _Copies, row: int, is_free: Array, delay: float) -> NoAnswerError:
        fixed = [copies.arcs.link_of[arc] for arc in copies.targets.weights[[row]].indices if not is_free[arc]]
        cause = "propagation"
        (case, index) = copies.owners[row]
        if names := dict.fromkeys(self.topology.link_names[link] for link in fixed):
            cause = f"the given capacity of {listed(map(quoted, names), 8)}, with propagation,"
        common = "`failure_delay`" if case.failure and self.failure_delay else "`mean_delay`"
        owner = self.classes[index] if index < len(self.classes) else common
        return NoAnswerError(
            f"unreachable: {cause} already takes {TIME.show(delay)}{self.case_names.when(case)}, which misses the"
            f" target of {owner}; relax it"
        )

    def _require_a_target_on_each_link(self, copies: _Copies, given: Array) -> None:
        link_of = copies.arcs.link_of
        is_targeted = np.bincount(link_of, copies.targets.weights.sum(axis=0)) > 0
        is_used = np.bincount(link_of, copies.arcs.traffic) > 0
        for link in np.flatnonzero(np.isnan(given) & is_used & ~is_targeted):
            raise InvalidInputError(
                f"no class with a target uses the {self.links[link]}, so it cannot be sized; give `mean_delay`"
            )

    def size_for(self, cases: Sequence[Case], purchase: Purchase, remarks: Remarks) -> Array:
        given = purchase.given
        for case in cases:
            self._require_stable(self._idle_arcs._replace(traffic=self.loads_in(case)), given, case)
        copies = self._side_by_side(cases)
        arcs = copies.arcs
        (weights, limits) = copies.targets
        is_free = np.isnan(given)[arcs.link_of]
        fixed_delays = weights @ np.where(is_free, arcs.propagation, arcs.delays(given))
        budgets = limits - fixed_delays
        free_weights = sparse.csr_array(weights @ sparse.diags_array(is_free.astype(float)))
        free_weights.eliminate_zeros()
        is_movable = np.diff(free_weights.indptr) > 0
        for row in np.flatnonzero(np.where(is_movable, budgets <= 0, budgets < -TIE * limits)).tolist():
            raise self._already_too_slow(copies, row, is_free, fixed_delays[row])
        self._require_a_target_on_each_link(copies, given)
        if not is_movable.any():
            return np.where(purchase.is_free, purchase.installed, given)
        ideal = packet_delay.cheapest(arcs, free_weights[is_movable], budgets[is_movable], purchase)
        if not purchase.ladder.has_rungs:
            return ideal
        sized = packet_delay.in_steps(arcs, copies.targets, replace(purchase, link_of=arcs.link_of), ideal)
        if not sized.is_accepted:
            self.require_sizes_to_reach(purchase, (ideal > purchase.at_best)[self.topology.link_of])
            raise self.on_sale.past_the_sizes()
        return sized.capacities

    def performance(self, capacities: Array, traffic: Array, case: Case, remarks: Remarks) -> Performance:
        arcs = self._arcs(self.intact, traffic)
        self._require_stable(arcs, capacities, case)
        if self.searches:
            remarks.warn_of_approximate_size(METHOD, "`simulate`")
        arc_delays = arcs.delays(capacities)
        class_delays = self.intact.crossings @ arc_delays
        packets = arcs.traffic * np.where(arcs.traffic > 0, arc_delays, 0) / arcs.packet_size  # Little's law
        mean = float(packets.sum() * arcs.packet_size / (traffic.sum() or 1))
        classes = {
            "delay": finite(class_delays),
            "method": [METHOD] * len(traffic),
            **multiclass.target_columns("mean_delay", class_delays.tolist(), self.targets, audit=True),
        }
        summary: Table = {"mean_delay": mean, "packets": float(packets.sum()), "method": METHOD}
        if self.mean_delay:
            summary |= {"target_mean_delay": self.mean_delay, "meets_target": bool(meets(mean, self.mean_delay))}
        by_arc = {
            "traffic": arcs.traffic,
            "load": ratio(arcs.traffic, capacities[arcs.link_of] * arcs.lines),
            "delay": finite(arc_delays),
            "packets": packets,
            "method": [METHOD] * len(packets),
        }
        return Performance(classes, lambda: by_arc, summary, partial(self._distribution_table, arcs, capacities))

    def _distribution_table(self, arcs: packet_delay.Arcs, capacities: Array, shown: Array) -> Table:
        table = self.distributions_by_link("packets", shown, (arcs.packets_at(arc, capacities) for arc in shown))
        return table | {"method": [METHOD] * len(table["name"])}

    def experiment(self, formula: Table) -> Experiment:
        traffic = formula["traffic"]
        arcs = self._arcs(self.intact, np.array(traffic))
        rates = np.maximum(self.plan.capacities[arcs.link_of], 1e-300)  # an unused link may have none
        by_arc = (arcs.packet_size / rates, arcs.lines, arcs.metered, arcs.propagation)
        hops = [Hop(*hop) for hop in zip(*(column.tolist() for column in by_arc), strict=True)]
        kinds = []
        for offered, paths in zip(traffic, self.intact.by_class().values(), strict=True):
            source = Source(offered / arcs.packet_size, hops[paths[0].arcs[0]].sending)
            thresholds = list(accumulate(path.share for path in paths[:-1]))
            kinds.append(PacketKind(source, [path.arcs for path in paths], thresholds))
        total = sum(traffic)
        in_flight = total / arcs.packet_size * max(filter(None, formula["delay"]))
        check_present(in_flight)
        loads = arcs.traffic / (rates * arcs.lines)
        slowest = max(queue_memory(loads[arc]) * total / arcs.traffic[arc] for arc in np.flatnonzero(arcs.traffic))
        return Experiment(PacketNetwork(hops, kinds), ["delay"], in_flight + slowest)
