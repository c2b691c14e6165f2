"""The load on each link of a network, with nothing failed and at worst."""

import math
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from teletraffic.errors import FieldError, NoAnswerError
from teletraffic.models.networks.base import (
    LONE_TRAFFIC,
    NETWORK_COLUMNS,
    STRIDES_TO_HORIZON,
    Network,
    TrafficUnit,
    decimals,
    failures_layout,
    finite,
    routing_spec,
)
from teletraffic.models.networks.cases import bottlenecks, peaks
from teletraffic.models.networks.cases.peaks import Peaks
from teletraffic.models.networks.cases.runway import log_ratio
from teletraffic.models.networks.structure.elements import Link, RateDemand
from teletraffic.models.parts.expansion import Year
from teletraffic.models.parts.growth import years_until
from teletraffic.models.parts.modules import PAST_THE_SIZES
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import SMALLEST, target
from teletraffic.quantities.units import NUMBER, PROBABILITY, RATE
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import VERDICT, Drawn, Layout, Shown
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import NetworkMap, Report, Table, from_rows
from teletraffic.solvers.numerics.first_crossings import first_crossings
from teletraffic.solvers.numerics.search import TIE, meets

_SPARE = ("from", "to", "traffic", "room_for_growth", "modules_needed", "utilization", "meets_target", "worst_traffic")
_ABSURD_UTILIZATION = 500


def _utilization(traffic: Array, capacities: Array) -> Array:
    """Traffic over capacity.

    NaN where the capacity is not known, and infinite where there is traffic but no capacity.
    """
    with np.errstate(all="ignore"):
        return np.where((traffic == 0) & (capacities == 0), 0.0, traffic / capacities)


class LinkLoad(Network):
    """Each link's load with nothing failed and at worst, and the capacity that keeps it within a utilization.

    It adds up mean traffic along the routes, and so needs no model of the traffic. Under ECMP each node splits its
    traffic equally among the next hops of its shortest paths.
    """

    TABLES = (
        Layout(
            "links",
            "worst_traffic",
            keys=("name",),
            leading=("modules", "years_left", "worst_utilization", "worst_case", "meets_target", "capacity_needed"),
            totals=("modules",),
            spare=_SPARE,
        ),
        Layout(
            "directions",
            "worst_traffic",
            ("name", "from", "to"),
            Shown.IN_WORKBOOK,
            Drawn.WHEN_SHOWN,
            spare=("traffic", "name", "capacity"),
        ),
        failures_layout("worst_traffic"),
        Layout(
            "summary",
            headline="cost",
            leading=(*VERDICT, "worst_utilization", "worst_link", "worst_case", "cost", "cost_without_failures"),
        ),
    )
    COLUMNS = (
        Column("name"),
        Column("from"),
        Column("to"),
        Column("capacity", RATE),
        Column("traffic", RATE),
        Column("utilization", PROBABILITY),
        Column("worst_traffic", RATE),
        Column("worst_utilization", PROBABILITY),
        Column("worst_case"),
        *NETWORK_COLUMNS,
        *further(None, "worst_link"),
        *further(RATE, "cut_off_traffic"),
        *further(NUMBER, "room_for_growth"),
    )
    TARGET = "max_utilization"
    FAILURE_TARGET = "failure_utilization"
    NEEDS_CAPACITIES = False

    links: list[Link] = Field([], alias="link")
    classes: list[RateDemand] = Field([], alias="class")
    lone_traffic: Annotated[float | None, LONE_TRAFFIC] = Field(None, alias="traffic")
    traffic_unit: TrafficUnit = None
    routing: Annotated[str, routing_spec("ecmp")] = "ecmp"
    max_utilization: Annotated[
        float | None, target(PROBABILITY, "Highest share of a link's capacity that is used.")._replace(maximum=1)
    ] = None
    failure_utilization: Annotated[
        float | None, target(PROBABILITY, "The same during a failure. Default: the normal one.")._replace(maximum=1)
    ] = None

    def check(self) -> None:
        super().check()
        for name in (self.TARGET, self.FAILURE_TARGET):
            if (getattr(self, name) or 1) < SMALLEST:
                raise FieldError(name, f"it is below the limit of {SMALLEST:g}")
        peaks.check_work(self.topology, len(self.failures), len(self.traffic))

    def _peaks_of(self, traffic: Array) -> Peaks:
        return peaks.peaks_of(self.topology, self.failures, traffic, splits=self.routing == "ecmp")

    @cached_property
    def _limits(self) -> Array:
        """The highest utilization allowed under each failure."""
        limits = np.full(len(self.failures), self.failure_utilization or self.max_utilization or math.nan)
        limits[0] = self.max_utilization or limits[0]
        return limits

    def _needs(self, loads: Array) -> Array:
        """The least capacity of each link. `loads` are by arc, for the first failures or for all."""
        needs = np.zeros(len(self.links))
        np.maximum.at(needs, self.topology.link_of, (loads / self._limits[: len(loads), None]).max(axis=0))
        return needs

    def _bought(self, needs: Array) -> Array:
        """The capacities that are bought for these needs, with NaN past the sizes on sale."""
        ladder = self.on_sale.ladder
        return needs if ladder is None else ladder.capacity_at(ladder.rung_for(needs))

    def _capacities(self, loads: Array) -> Array:
        given = self.given_capacities
        if not self.is_sized:
            return given
        capacities = np.where(np.isnan(given), self._bought(self._needs(loads)), given)
        if self.on_sale.ladder and np.isnan(capacities).any():
            raise bottlenecks.past_the_sizes(
                self.topology, np.flatnonzero(np.isnan(capacities)), self.on_sale.shown(self.on_sale.ladder.top)
            )
        return capacities

    def _scale(self, found: Peaks, capacities: Array) -> float:
        if self.goal != "scale":
            return 1.0
        tightest = float(_utilization(self._needs(found.loads), capacities).max())
        if not tightest:
            raise NoAnswerError("the scale is unbounded, since there is no traffic; give some")
        if tightest == math.inf:
            raise NoAnswerError("unreachable: a link with traffic has no capacity; give it some")
        return 1 / tightest

    def _years_left(self, usage: Array, capacities: Array) -> list[float | None]:
        """Each link's years left. `usage` is the share of its target that each has used up today."""
        if len(set(self.class_growth.rates)) == 1:
            rooms = (1 / used if used else math.inf for used in (usage / (1 + TIE)).tolist())
            return [years_until(room, self.class_growth.rates[0]) for room in rooms]

        def over(years: float) -> Array:
            return log_ratio(self._needs(self._peaks_of(self.traffic_after(years)).loads), capacities) - TIE

        return finite(
            first_crossings(over, self.class_growth.horizon / STRIDES_TO_HORIZON, self.class_growth.horizon, None)
        )

    def _load_columns(self, found: Peaks, capacities: Array, normal: Array, worst: Array) -> Table:
        """The rows take their traffic from the `normal` arcs, and their worst from the `worst` ones."""
        failures = found.worst_failures()[worst]
        traffic = found.loads[0, normal]
        worst_traffic = found.loads[failures, worst]
        return {
            "capacity": decimals(capacities),
            "traffic": traffic.tolist(),
            "utilization": finite(_utilization(traffic, capacities)),
            "worst_traffic": worst_traffic.tolist(),
            "worst_utilization": finite(_utilization(worst_traffic, capacities)),
            "worst_case": list(map(self.case_names.of, failures.tolist(), found.periods[failures, worst].tolist())),
        }

    def _verdict_columns(self, found: Peaks, capacities: Array, remarks: Remarks) -> Table:
        if not self.has_target:
            return {}
        needs = self._needs(found.loads)
        usage = _utilization(needs, capacities)
        table: Table = {
            f"target_{name}": [limit] * len(usage)
            for name in (self.TARGET, self.FAILURE_TARGET)
            if (limit := getattr(self, name))
        }
        table["meets_target"] = meets(usage, 1).tolist()
        table["room_for_growth"] = [1 / used if used else None for used in usage.tolist()]
        if self.is_audit:
            table["capacity_needed"] = decimals(self._bought(needs))
            if None in table["capacity_needed"]:
                remarks.note(PAST_THE_SIZES)
        if self.is_audit and self.class_growth.has_years_left:
            table["years_left"] = self._years_left(usage, capacities)
            if None in table["years_left"]:
                remarks.note(NEVER)
        return table

    def _links_table(self, found: Peaks, capacities: Array, remarks: Remarks) -> Table:
        normal, worst = map(self.topology.busier, (found.loads[0], found.loads.max(axis=0)))
        table = {"name": self.topology.link_names, **self.end_columns()}
        table |= self._load_columns(found, capacities, normal, worst) | self._verdict_columns(
            found, capacities, remarks
        )
        return table | self.on_sale.columns_of(table)

    def _directions_table(self, found: Peaks, capacities: Array) -> Table:
        link_of = self.topology.link_of
        arcs = np.argsort(link_of, kind="stable")
        origins, ends = zip(*map(self.topology.ends_of, arcs.tolist()), strict=True)
        names = {"name": self.topology.names_on(tuple(arcs)), "from": list(origins), "to": list(ends)}
        return names | self._load_columns(found, capacities[link_of[arcs]], arcs, arcs)

    def _worst_links(self, found: Peaks, capacities: Array) -> tuple[Table, Array]:
        """The worst link under each failure, and its period.

        It is judged by utilization if any is known, and otherwise by traffic.
        """
        by_arc = capacities[self.topology.link_of]
        shares = _utilization(found.loads, by_arc)
        arcs = (found.loads if np.isnan(by_arc).all() else np.nan_to_num(shares, nan=-1)).argmax(axis=1)
        rows = np.arange(len(arcs))
        table = {
            "worst_link": self.topology.names_on(tuple(arcs)),
            "worst_traffic": found.loads[rows, arcs].tolist(),
            "worst_utilization": finite(shares[rows, arcs]),
        }
        return table, found.periods[rows, arcs]

    def _failures_table(self, found: Peaks, capacities: Array) -> Table:
        worst, periods = self._worst_links(found, capacities)
        table = self.failure_columns(found.cut_off) | {name: cells[1:] for name, cells in worst.items()}
        if self.periods:
            table["period"] = [self.periods[period] for period in periods[1:].tolist()]
        if self.has_target:
            highest = _utilization(found.loads, capacities[self.topology.link_of]).max(axis=1)
            table["meets_target"] = (meets(highest, self._limits) & self.are_connected_enough(found.cut_off))[
                1:
            ].tolist()
        return table

    def _summary(self, links: Table, found: Peaks, capacities: Array, traffic: Array) -> dict[str, Any]:
        worst = np.array(links["worst_traffic"])
        if not np.isnan(capacities).all():
            worst = np.nan_to_num(_utilization(worst, capacities), nan=-1)
        link = int(worst.argmax())
        summary = {
            "links": len(self.links),
            "classes": len(self.classes),
            "traffic": float(traffic.sum(axis=1).max()),
            "cost": None if np.isnan(capacities).any() else self.cost_of(capacities),
            "worst_link": links["name"][link],
            **{name: links[name][link] for name in ("worst_traffic", "worst_utilization", "worst_case")},
        }
        if self.has_failures:
            summary |= {"failures": len(self.failures) - 1, "cut_off_traffic": float(found.cut_off.max())}
        if self.has_failures and self.is_sized:
            plain = np.where(np.isnan(self.given_capacities), self._bought(self._needs(found.loads[:1])), capacities)
            summary["cost_without_failures"] = self.cost_of(plain)
        if self.has_target:
            summary["meets_target"] = all(links["meets_target"]) and all(self.are_connected_enough(found.cut_off))
        for name in [name for name in ("room_for_growth", "years_left") if name in links]:
            summary[name] = min((cell for cell in links[name] if cell is not None), default=None)
        return summary

    def _map(self, links: Table) -> NetworkMap:
        if any(level is not None for level in links["worst_utilization"]):
            network = self.map_of(links["worst_utilization"], "worst utilization", PROBABILITY)
            if not self.has_target:
                return network
            failing = {name for name, meets in zip(links["name"], links["meets_target"], strict=True) if meets is False}
            limit = f" of {PROBABILITY.show(self._limits[0])}" * (len(set(self._limits)) == 1)
            return network.judged(failing, f"is above its target{limit}")
        return self.map_of(links["worst_traffic"], "worst traffic", self.traffic_kind)

    def capacities_after(self, years: float, installed: Array, remarks: Remarks) -> Array:
        return self._needs(self._peaks_of(self.traffic_after(years)).loads)

    def years_until_missed(self, capacities: Array, items: Array, year: Year, remarks: Remarks) -> Array:
        usage = _utilization(self.capacities_after(0, capacities, remarks), capacities)
        return np.array(self._years_left(usage, capacities), float)[items]

    def traffic_of_items(self, years: float) -> Array:
        loads: Array = self._peaks_of(self.traffic_after(years)).loads.max(axis=0)
        return loads[self.topology.busier(loads)]

    def report_of_plan(self, capacities: Array) -> Report:
        return self._report(self._peaks_of(self.traffic), capacities)

    def solve(self) -> Report:
        found = self._peaks_of(self.traffic)
        return self._report(found, self._capacities(found.loads))

    def _report(self, found: Peaks, capacities: Array) -> Report:
        remarks = self.remarks_on_input()
        scale = self._scale(found, capacities)
        found = found.times(scale)
        traffic = self.traffic * scale
        self.note_shrinking(capacities, remarks)
        self.warn_of_cuts(found.cut_off, remarks)
        links = self._links_table(found, capacities, remarks)
        if any(share > _ABSURD_UTILIZATION for share in links["utilization"] if share and math.isfinite(share)):
            remarks.warn(
                f"a link is offered over {_ABSURD_UTILIZATION:,} times its capacity, so the two are hardly in one unit;"
                " give both their units, as in `units` capacity=Mbit/s and `traffic_unit=bit/s`"
            )
        summary = self._summary(links, found, capacities, traffic)
        shared = ({"scale": scale} if self.goal == "scale" else {}) | (
            {} if self.growth.years is None else {"years": self.growth.years}
        )
        return Report(
            {
                "links": links | {name: [value] * len(self.links) for name, value in shared.items()},
                "directions": lambda: self._directions_table(found, capacities),
                "failures": lambda: self._failures_table(found, capacities) if self.has_failures else {},
                "summary": from_rows([summary | shared]),
            },
            solved="capacity" if self.is_sized else self.goal or "worst_traffic",
            remarks=remarks,
            kinds=self.cost_kinds,
            missed=summary.get("meets_target") is False,
            overlooked=self.overlooked_by_check(found.cut_off),
            saved=lambda: self.saved(capacities, traffic),
            map=lambda: self._map(links),
        )
