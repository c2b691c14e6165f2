"""What all the network commands share: their inputs, their traffic, and the failures that they are to survive."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, FiniteFloat, InstanceOf

from teletraffic.data.keys import LinkTable, ModelKeys
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, LimitError, listed, marked, quoted
from teletraffic.models.core.inputs import Rate
from teletraffic.models.core.problem import FileKind
from teletraffic.models.core.records import names_of
from teletraffic.models.networks import decision
from teletraffic.models.networks.stored import file_keys, link_rows, periods, saving
from teletraffic.models.networks.structure import failures, pricing
from teletraffic.models.networks.structure.elements import Demand, Link, Node
from teletraffic.models.networks.structure.failures import NO_FAILURE, CaseNames, Failure
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.models.parts import multiclass
from teletraffic.models.parts.expansion import Equipment, Expandable
from teletraffic.models.parts.growth import ClassGrowth, Growth
from teletraffic.models.parts.modules import Modules, OnSale
from teletraffic.models.parts.prices import PRICE, PriceList
from teletraffic.models.parts.rates import RATE_TRAFFIC
from teletraffic.models.parts.tariffs import Tariff
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    FAILURE_GROUP,
    GIVES_CAPACITY,
    ONCE_PASSED_THROUGH,
    InSheet,
    Spec,
    Text,
    Way,
    known,
)
from teletraffic.quantities.units import COST, COUNT, NUMBER, PROBABILITY, RATE, Kind, exact, money
from teletraffic.results.columns import Asked, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import Drawn, Layout, Shown
from teletraffic.results.remarks import SHRINKS, Remarks
from teletraffic.results.tables import MapLink, NetworkMap, Report, Table
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.design.routing import Path
from teletraffic.solvers.numerics.lattice import plain

MAX_LINKS = 10_000
_AMPLE = 100  # times its traffic, or the largest size
MAX_CLASSES = 200_000
STRIDES_TO_HORIZON = 200  # so that the first is a growth of about a tenth

TrafficUnit = Annotated[
    str | None,
    Spec(
        None, "Of the classes' traffic, where it has none, as in Mbit/s.", text=Text("UNIT", file_keys.read_rate_unit)
    ),
]

LONE_TRAFFIC = RATE_TRAFFIC._replace(
    help="The traffic of one link alone, in place of a network.", aliases=(), sheet=InSheet(is_new=True)
)


def link_mode_spec(default: str) -> Spec:
    help = f"How a link with from and to carries the two directions. Default: {default}."
    return Spec(None, help, CAPACITY_GROUP, choices=("shared", "duplex", "directed"))


def routing_spec(default: str) -> Spec:
    help = f"One shortest path, or equal shares among the next hops at each node. Default: {default}."
    return Spec(None, help, FAILURE_GROUP, choices=("shortest", "ecmp"), sheet=ONCE_PASSED_THROUGH)


def failures_layout(headline: str) -> Layout:
    return Layout(
        "failures",
        headline,
        ("name",),
        Shown.IN_WORKBOOK,
        Drawn.WHEN_SHOWN,
        needs="survive",
        spare=("kind", "worst_traffic"),
    )


# What the tables of every network may have, besides the traffic, whose kind is each command's own.
NETWORK_COLUMNS = (
    *further(None, "from", "to", "meets_target", "worst_case", "period", "kind"),
    *further(COUNT, "links", "classes", "failures", "modules", "modules_needed"),
    *further(COST, "cost", "cost_without_failures"),
    *further(RATE, "capacity_needed"),
    *further(NUMBER, "years_left"),
    *further(PROBABILITY, "worst_utilization"),
)


class Network(Expandable):
    """Classes of traffic on links. A command adds its targets, and says how the classes fare."""

    FILE_KIND = FileKind.NETWORK_FILE
    LISTS = ("class", "link", "node")
    TARGET: ClassVar[str]  # the name of the target's flag and key
    FAILURE_TARGET: ClassVar[str]  # and of the one that holds during a failure
    NEEDS_CAPACITIES: ClassVar[bool] = True
    SAME_IN_EVERY_YEAR: ClassVar[tuple[str, ...]] = ("topology", "failures", "has_unit_rates", "tariff", "_today")

    growth: Growth
    links: Sequence[Link] = Field([], alias="link")
    classes: Sequence[Demand] = Field([], alias="class")
    nodes: list[Node] = Field([], alias="node")
    periods: list[str] = []
    scaled_by: FiniteFloat = 1.0  # in a saved file: the factor that its traffic includes already
    scale: multiclass.Scale = 1.0
    capacity: Annotated[
        float | None, Spec(RATE, "Capacity of every link.", CAPACITY_GROUP, way=Way(GIVES_CAPACITY))
    ] = None
    modules: Modules
    price: Annotated[float | PriceList | None, PRICE] = None
    link_mode: Annotated[str, link_mode_spec("duplex")] = "duplex"
    routing: Annotated[str, routing_spec("shortest")] = "shortest"
    survive: Annotated[
        str | None,
        Spec(
            None,
            "Hold through each single failure of these: links, nodes, risks, or all.",
            FAILURE_GROUP,
            text=Text("KINDS", failures.read_kinds, is_list=True, suggestions=failures.CHOICES),
            sheet=ONCE_PASSED_THROUGH,
        ),
    ] = None
    no_cut_off: Annotated[
        bool,
        Spec(None, "A failure that cuts traffic off misses the target.", FAILURE_GROUP, sheet=InSheet(is_new=True)),
    ] = False
    goal: multiclass.Solve = Field(None, alias="solve")
    foreign: dict[str, Any] = Field({}, exclude=True)
    stated_unit: float | None = Field(None, exclude=True)
    has_new_periods: bool = Field(False, exclude=True)
    link_table: InstanceOf[LinkTable] | None = Field(None, exclude=True)

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return list(decision.sentences(case))

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        demand = cls.record_type("class")
        assert demand
        prepared = periods.with_periods(cls._with_classes(ModelKeys.of(data)), demand.specs()["traffic"])
        prepared.has_new_periods = bool(prepared.period_traffic)
        prepared = file_keys.with_implied_link(file_keys.with_foreign_keys_aside(cls, prepared))
        if prepared.link_table and prepared.get("link_mode", cls.model_fields["link_mode"].default) == "duplex":
            prepared = link_rows.with_directions_joined(prepared)
        if demand.specs()["traffic"].kind is not RATE:  # a file's demands are then taken as erlangs
            prepared.stated_unit = None
        prepared = file_keys.with_traffic_in(prepared, prepared.get("traffic_unit"))
        # A file that states its unit is read in it when the other inputs carry units, and otherwise as it stands.
        if prepared.stated_unit and file_keys.inputs_have_units(cls.specs(), prepared):
            prepared = file_keys.in_bits(prepared, prepared.stated_unit)
        return super().build(prepared)

    @classmethod
    def _with_classes(cls, data: ModelKeys) -> ModelKeys:
        """A lone traffic, where the command takes one, is the only class of the only link."""
        if "traffic" not in cls.specs() or data.get("traffic") is None:
            return data
        if data.get("class") or data.period_traffic or len(data.get("link", ())) > 1:
            raise InvalidInputError("`traffic` is for one link alone; in a network, give it to each class")
        links = [link | {"name": link.get("name") or "link"} for link in data.get("link") or [{}]]
        only_class = {"traffic": data["traffic"], "route": [links[0]["name"]]}
        return data.without(["traffic"]) | {"link": links, "class": [only_class]}

    @classmethod
    def question(cls, given: Set[str]) -> Asked | None:
        """A network needs its classes, or else the traffic of one link."""
        return super().question(given) if len(given & {"class", "traffic"}) == 1 else None

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        Modules.check_given(given, "capacity")

    @classmethod
    def check_override(cls, key: str, inputs: ModelKeys) -> None:
        ways = cls.ways(GIVES_CAPACITY)
        common = [way for way in ways if inputs.get(way) is not None]
        if key in ways and common:
            raise InvalidInputError(
                f"{marked(common[0])} sets every link, so `overrides` cannot set one; give only one of them"
            )
        if key in ways and inputs.get("solve") == "capacity":
            raise InvalidInputError("`solve=capacity` sizes every link afresh, so `overrides` cannot set one")
        if key == "traffic" and inputs.period_traffic:
            raise InvalidInputError("`periods` gives the traffic, so `overrides` cannot set it; use `scale`")

    def rates(self) -> Iterator[Rate]:
        """Its rates, less the capacities that are replaced, whose units then do not matter."""
        are_replaced = not self.given.isdisjoint({"capacity", "modules"}) or self.goal == "capacity"
        return (rate for rate in super().rates() if not (are_replaced and isinstance(rate.owner, Link)))

    def _check_unknowns(self) -> None:
        link_names = self.topology.link_names  # building the topology checks the routes
        unsized = [link_names[link] for link in np.flatnonzero(np.isnan(self.given_capacities))]
        if unsized and self.goal == "scale":
            raise InvalidInputError(
                f"`solve=scale` needs every capacity, and these links have none: {listed(unsized, 5)}"
            )
        if self.goal and not self.has_target:
            raise InvalidInputError(f"`solve={self.goal}` needs a target; give {marked(self.TARGET)}")
        if unsized and self.NEEDS_CAPACITIES and not self.has_target:
            raise InvalidInputError(
                f"these links have no capacity: {listed(unsized, 5)}; give {marked(self.TARGET)} to size them, or"
                " `capacity`"
            )

    def check(self) -> None:
        if not self.classes:
            wanted = "its traffic (`classes`, `matrix` or `periods`)" if self.links else "a network"
            ways = "" if self.links else ": a file, or its links and classes (`links` with `classes` or `matrix`)"
            raise InvalidInputError(f"give {wanted}{ways}")
        if len(self.links) > MAX_LINKS or len(self.classes) > MAX_CLASSES:
            raise LimitError(
                f"the network is above the limit of {MAX_LINKS:,} links and {MAX_CLASSES:,} classes; merge some"
            )
        if getattr(self, self.FAILURE_TARGET) and self.survive is None:
            raise InvalidInputError(f"{marked(self.FAILURE_TARGET)} needs `survive`, as in `survive=links`")
        if self.no_cut_off and self.survive is None:
            raise InvalidInputError("`no_cut_off` needs `survive`, as in `survive=links`")
        names_of(self.nodes)
        _ = self.tariff  # which checks the prices
        self._check_unknowns()
        self.class_growth.check(is_audit=self.is_audit)
        if self.has_failures:
            _ = self.topology.backups  # which checks them

    def _remark_on_rows(self, table: LinkTable, remarks: Remarks) -> None:
        if table.had_both_directions:
            remarks.note(
                f"{table.name} has a row for each direction, so they are {len(self.links):,} links;"
                " `link_mode=directed` keeps them apart"
            )
        elif self.link_mode == "duplex" and (pairs := link_rows.reverses(self.topology.link_ends)):
            there, back = (quoted(self.topology.link_names[link]) for link in min(pairs.items()))
            remarks.warn(
                f"{table.name}: {len(pairs):,} rows run back along another, as {back} does along {there}, and count as"
                " links of their own; if a row is one direction, give `link_mode=directed` or remove the second of each"
            )
        if table.cost_may_be_metric and link_rows.costs_would_reroute(self.topology):
            remarks.warn(
                f"{table.name}: its cost is read as money, and some routes would change if it is the metric; give"
                " `columns` links.weight=cost if it is, and `columns` links.cost=cost if not"
            )

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.links, self.classes, self.link_mode)

    @cached_property
    def failures(self) -> list[Failure]:
        """The failures to survive, after the case in which nothing fails."""
        return [NO_FAILURE, *failures.failures_of(self.topology, self.survive)]

    @property
    def has_failures(self) -> bool:
        return len(self.failures) > 1

    @property
    def case_names(self) -> CaseNames:
        return CaseNames(self.failures, self.periods)

    @cached_property
    def stated_capacities(self) -> Array:
        """Each link's capacity as the inputs have it, in any terms; NaN where they have none."""
        common = self.modules.or_counted(self.capacity, has_unit_rates=self.has_unit_rates)
        return np.array([link.capacity_among(self.on_sale) if common is None else common for link in self.links], float)

    @cached_property
    def given_capacities(self) -> Array:
        """Each link's capacity, with NaN for those to be sized."""
        return np.full(len(self.links), math.nan) if self.goal == "capacity" else self.stated_capacities

    @property
    def is_sized(self) -> bool:
        return bool(np.isnan(self.given_capacities).any()) and self.has_target

    @property
    def searches(self) -> bool:
        """Whether a capacity or the scale is solved for."""
        return bool(self.goal or self.is_sized)

    @property
    def is_audit(self) -> bool:
        return self.has_target and not self.searches

    @cached_property
    def on_sale(self) -> OnSale:
        return self.modules.on_sale(has_unit_rates=self.has_unit_rates)

    @cached_property
    def class_growth(self) -> ClassGrowth:
        return ClassGrowth(self.growth, [each.growth for each in self.classes])

    @cached_property
    def _today(self) -> tuple[Array, Array]:
        """The traffic, and the factor by which each class grows in a year."""
        traffic = np.tile([each.offered * self.scale for each in self.classes], (len(self.periods) or 1, 1))
        for index, each in enumerate(self.classes):
            if each.by_period is not None and each.offered:
                traffic[:, index] = each.by_period * (each.offered / (each.by_period.max() or 1)) * self.scale
        return traffic, 1 + np.array(self.class_growth.rates)

    def traffic_after(self, years: float | None) -> Array:
        """Periods by classes."""
        traffic, yearly = self._today
        grown: Array = traffic * yearly**years if years else traffic
        return grown

    @cached_property
    def traffic(self) -> Array:
        return self.traffic_after(self.growth.years)

    @cached_property
    def lines(self) -> Array:
        """The lines of each link, which each have its capacity."""
        return np.ones(len(self.links))

    @property
    def in_modules(self) -> OnSale:
        """What can be bought, as far as it counts as modules and so can have a price."""
        return self.on_sale

    @cached_property
    def tariff(self) -> Tariff:
        tariff = pricing.tariff_of_links(self.links, self.price, self.in_modules)
        return tariff._replace(prices=tariff.prices.times(self.lines))

    @property
    def _has_prices(self) -> bool:
        return bool(self.price or self.links[0].price)

    @property
    def _has_costs(self) -> bool:
        return self._has_prices or any("cost" in link.given for link in self.links)

    def cost_of(self, capacities: Array) -> float:
        """What the links cost when bought afresh. One that is larger than any on sale counts as the largest."""
        afresh = (self.in_modules.ladder or Ladder()).above(0.0)
        modules = afresh.modules_for(capacities)
        modules = np.where(np.isnan(modules), afresh.sizes_left, modules)
        return float(self.tariff.prices.cost_of(afresh, capacities, modules).sum())

    @property
    def cost_kinds(self) -> dict[str, Kind]:
        """The kinds of the costs. Where no link has a price, the cost is the total capacity, and is shown as one."""
        kind = RATE if self.has_unit_rates and not self._has_costs else money(self.tariff.currency)
        return dict.fromkeys(("cost", "cost_without_failures"), kind)

    def in_year(self, years: float) -> Self:
        """The network with the traffic of that year, and with every link to be sized."""
        return self.with_values({"years": years, "solve": "capacity"}, keeping=self.SAME_IN_EVERY_YEAR)

    def equipment(self) -> Equipment:
        return Equipment(
            np.nan_to_num(self.stated_capacities),
            self.in_modules,
            RATE if self.has_unit_rates else NUMBER,
            self.class_growth.rates,
            self.lines,
            self.topology.link_names,
            self.tariff if self._has_costs else None,
        )

    def with_ample_links(self, capacities: Array) -> Array:
        """The capacities, with one that keeps no class from its target in the place of each that is infinite."""
        if np.isfinite(capacities).all():
            return capacities
        ample = _AMPLE * np.maximum(self.traffic_of_items(known(self.growth.years)), known(self.on_sale.ladder).top)
        return np.where(np.isinf(capacities), np.ceil(ample), capacities)

    def report_of_plan(self, capacities: Array) -> Report:
        """The answer, as if sizing had found these capacities."""
        raise NotImplementedError

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        last = self.in_year(known(self.growth.years))
        report = last.report_of_plan(last.with_ample_links(np.where(is_outgrown, np.inf, capacities)))
        if self._has_costs and not self._has_prices and self.has_unit_rates and not self.tariff.currency:
            known(report.remarks).note("each link's cost is charged for each bit/s; that of a module is its `price`")
        return report._replace(
            saved=partial(last.saved, capacities, last.traffic), map=None if is_outgrown.any() else report.map
        )

    @property
    def traffic_kind(self) -> Kind:
        return self.column_kinds(self.has_unit_rates)["traffic"]

    def remarks_on_input(self) -> Remarks:
        remarks = Remarks()
        foreign = [*self.foreign, *(key for part in (*self.links, *self.classes) for key in part.foreign)]
        if foreign:
            remarks.note(f"this command does not use {listed(dict.fromkeys(foreign))}")
        if self.stated_unit and self.has_unit_rates:
            remarks.note(f"the file's rates are read in its stated unit, {RATE.show(self.stated_unit)}")
        elif self.stated_unit and self.stated_unit != 1:
            remarks.note(
                f"the file's rates are in units of {RATE.show(self.stated_unit)}, and so are bare rates here; give"
                " the other rates units to work in bit/s"
            )
        if self.has_new_periods and self.scaled_by != 1 and self.given.isdisjoint({"scale", "years"}):
            remarks.warn(
                f"the file was saved with its traffic {self.scaled_by:.4g} times as high as it was given, but `periods`"
                " replaces that traffic; give `scale` or `years` again, or `scale=1` to confirm"
            )
        pricing.remark_on_costs(self.links, remarks, has_prices=self._has_prices, are_bit_rates=self.has_unit_rates)
        if self.link_table:
            self._remark_on_rows(self.link_table, remarks)
        for note in self.topology.spellings.notes():
            remarks.note(note)
        if self.routing == "ecmp" and "routing" in self.model_fields_set and self.topology.given:
            remarks.note(f"{len(self.topology.given):,} classes keep the routes that they are given, and are not split")
        if self.periods and (steady := sum(each.by_period is None for each in self.classes)):
            remarks.note(f"{steady:,} classes have no traffic by period, and keep theirs in all periods")
        return remarks

    def note_shrinking(self, afresh: Array, remarks: Remarks) -> None:
        """`afresh` are the capacities of a plan that ignores those which are installed."""
        if (afresh < self.stated_capacities).any():
            remarks.note(SHRINKS)

    def warn_of_cuts(self, cut_off: Array, remarks: Remarks) -> None:
        """`cut_off` is the traffic that each failure cuts off."""
        kind = self.traffic_kind
        cutting = np.argsort(-cut_off, kind="stable")[: np.count_nonzero(cut_off)].tolist()
        named = (
            f"{quoted(self.failures[index].label)} cuts off {kind.show(cut_off[index])} {kind.unit}".strip()
            for index in cutting
        )
        if cutting:
            remarks.warn(
                f"no capacity helps against a single point of failure: {listed(named, 5)}; see `show=failures`"
            )

    def are_connected_enough(self, cut_off: Array) -> Array:
        """For each failure, whether it meets `no_cut_off`, or need not."""
        are_enough: Array = (cut_off == 0) | (not self.no_cut_off)
        return are_enough

    def overlooked_by_check(self, cut_off: Array) -> str:
        """What a verdict that the targets are met leaves out."""
        if self.no_cut_off or not cut_off.any():
            return ""
        return "`check` passes although a failure cuts traffic off; `no_cut_off` makes that a miss"

    def failure_columns(self, cut_off: Array) -> Table:
        """The columns that every table of failures starts with."""
        return {
            "name": [failure.name for failure in self.failures[1:]],
            "cut_off_traffic": cut_off[1:].tolist(),
            "kind": [failure.kind for failure in self.failures[1:]],
        }

    def end_columns(self) -> Table:
        origins, ends = zip(*self.topology.link_ends, strict=True)
        return {"from": list(origins), "to": list(ends)}

    @property
    def fixed_paths(self) -> Mapping[int, list[Path]]:
        """The paths that a saved file spells out. One that may be split or moved is left to be found again."""
        return self.topology.given

    def saved(self, capacities: Array, traffic: Array) -> dict[str, Any]:
        stored = saving.saved(self, self.topology, self.fixed_paths, capacities, traffic)
        stored |= {"routing": self.routing} if self.routing == "ecmp" else {}  # not every command's default
        if (factor := self._factor_in(traffic)) != 1:
            stored["scaled_by"] = factor
        nodes = [{"name": name, "x": x, "y": y} for name, (x, y) in self._places().items()]
        return stored | ({"node": nodes} if nodes else {})

    def _factor_in(self, traffic: Array) -> float:
        """By how much a traffic is above that which was first given, through any earlier saving too."""
        as_given = self.with_values({"scale": 1.0}).traffic_after(None).sum()
        earlier = 1.0 if self.has_new_periods else self.scaled_by
        return float(f"{earlier * traffic.sum() / as_given:.12g}") if as_given else 1.0

    def _places(self) -> dict[str, tuple[float, float]]:
        places = {folded(node.name): (node.x, node.y) for node in self.nodes}
        return {name: places[folded(name)] for name in self.topology.nodes if folded(name) in places}

    def map_of(self, levels: Sequence[float | None], measure: str, kind: Kind) -> NetworkMap:
        """`levels` are by link."""
        named = zip(self.topology.link_names, self.topology.link_ends, levels, strict=True)
        links = [MapLink(name, origin, end, level) for name, (origin, end), level in named if origin and end]
        return NetworkMap(self._places(), links, measure, kind)


def decimals(values: Array) -> list[float | None]:
    """The values as cells, in which NaN is empty."""
    return [None if math.isnan(value) else plain(exact(value)) for value in values]


def finite(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def or_endless(values: Sequence[float | None]) -> Array:
    return np.array([math.inf if value is None else value for value in values], float)


def ratio(part: Array, whole: Array) -> Array:
    """A share, which is 0 of nothing."""
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
