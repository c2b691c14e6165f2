"""The tables of the three network commands that have a model of the traffic."""

import re
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from teletraffic.errors import TeletrafficError, listed, quoted
from teletraffic.models.networks.base import NETWORK_COLUMNS, decimals, failures_layout, finite, ratio
from teletraffic.models.networks.cases import upgrades
from teletraffic.models.networks.cases.in_cases import NetworkInCases, Performance, Plan
from teletraffic.models.networks.cases.outcomes import Outcomes
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.parts import multiclass
from teletraffic.models.parts.expansion import Year
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import PROBABILITY
from teletraffic.results.columns import further
from teletraffic.results.layouts import VERDICT, Drawn, Layout
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import NetworkMap, Report, Table, as_list, from_rows, length, stacked

_SPARE_OF_CLASSES = ("from", "to", "low", "high", "carried", "flows", "route")
_SPARE_OF_LINKS = ("from", "to", "offered_load", "direction", "packets", "implied_cost", "worst_traffic")


CASE_COLUMNS = (*NETWORK_COLUMNS, *further(None, "direction", "worst_class"))


def network_tables(headline: str, link_headline: str) -> tuple[Layout, ...]:
    """The tables of a network, given the columns that matter most for a class and for a link."""
    return (
        Layout(
            "classes",
            headline,
            keys=("name",),
            log_scale=("blocking",),
            leading=(headline, f"failure_{headline}", "meets_target"),
            spare=_SPARE_OF_CLASSES,
        ),
        Layout(
            "links",
            link_headline,
            keys=("name",),
            drawn=Drawn.UNLESS_SWEPT,
            log_scale=("blocking",),
            leading=("modules", "capacity_needed", "years_left"),
            totals=("modules",),
            minor=("offered_load", "implied_cost", "packets"),
            spare=_SPARE_OF_LINKS,
        ),
        Layout(
            "summary",
            headline="cost",
            leading=(*VERDICT, "cost", "cost_without_failures", f"failure_{headline}", "worst_case"),
        ),
        failures_layout(f"failure_{headline}"),
    )


def _picked(table_in: Callable[[int], Table], periods: Array, rows: Array) -> Table:
    """Each row from the table of its own period."""
    tables = {
        period: {name: as_list(cells) for name, cells in table_in(period).items()}
        for period in sorted(set(periods.tolist()))
    }
    places = list(zip(periods.tolist(), rows.tolist(), strict=True))
    return {name: [tables[period][name][row] for period, row in places] for name in tables[places[0][0]]}


class AnsweredNetwork(NetworkInCases):
    """A network with its tables, and with what it takes to order its links."""

    def solve(self) -> Report:
        return _NetworkAnswer(self, self.plan).report()

    def solve_for_simulation(self) -> Report:
        """The classes in the one case that is simulated."""
        answer = _NetworkAnswer(self, self.plan)
        if self.periods:
            answer.remarks.note(f"the busiest period is simulated, {quoted(self.periods[self.busiest_period])}")
        if self.has_failures:
            answer.remarks.note("the network is simulated with nothing failed")
        return Report({"classes": answer.in_busiest_period()}, answer.solved, answer.remarks)

    def report_of_plan(self, capacities: Array) -> Report:
        return _NetworkAnswer(self, Plan(capacities, 1.0, Remarks())).report()

    def capacities_after(self, years: float, installed: Array, remarks: Remarks) -> Array:
        return upgrades.cheapest(self.in_year(years), installed, remarks)

    def years_until_missed(self, capacities: Array, items: Array, year: Year, remarks: Remarks) -> Array:
        return upgrades.dates(self.in_year(year.end), capacities, items, year, remarks)

    def traffic_of_items(self, years: float) -> Array:
        return upgrades.highest_loads(self.in_year(years))


class _NetworkAnswer:
    def __init__(self, network: NetworkInCases, plan: Plan) -> None:
        self._network = network
        self._topology = network.topology
        self._plan = plan
        self._capacities = self._plan.capacities
        self._traffic = network.traffic * self._plan.scale
        self._classes = np.arange(len(network.classes))
        self.remarks = network.remarks_on_input()
        self.remarks.extend(self._plan.remarks)
        network.note_shrinking(self._capacities, self.remarks)
        self.solved = "capacity" if network.is_sized else network.goal or network.TABLES[0].headline
        self._in = cache(self._performance)
        self._arcs_in = cache(lambda period: self._in(period).arcs())
        self._has_cases = bool(network.has_failures or network.periods)

    def _performance(self, period: int) -> Performance:
        return self._network.performance(self._capacities, self._traffic[period], Case(0, period), self.remarks)

    @cached_property
    def _outcomes(self) -> Outcomes:
        return self._network.outcomes(self._capacities, self._traffic)

    def _classes_in(self, period: int) -> Table:
        return {"traffic": self._traffic[period].tolist(), **self._in(period).classes}

    def in_busiest_period(self) -> Table:
        scale = {"scale": [self._plan.scale]} if self._network.goal == "scale" else {}
        return {"name": self._topology.class_names, **self._classes_in(self._network.busiest_period), **scale}

    def _case_names(self, failures: Array, periods: Array) -> list[str]:
        return list(map(self._network.case_names.of, failures.tolist(), periods.tolist()))

    def _labelled(self, method: str) -> str:
        others = [each for each in self._outcomes.failure_methods if each not in (method, "exact")]
        return f"{method}; failures by {' and '.join(others)}" if others else method

    def _with_failures(self, table: Table) -> Table:
        network = self._network
        failed = self._outcomes.failed
        count = len(self._classes)
        names = self._case_names(failed.failures[:count], failed.periods[:count])
        table = table | {
            "method": list(map(self._labelled, table["method"])),
            network.FAILURE_TARGET: network.shown_values(failed.values[:count]),
            "worst_case": [name if value >= 0 else None for name, value in zip(names, failed.values, strict=False)],
        }
        if network.failure_targets != network.targets:
            table[f"target_{network.FAILURE_TARGET}"] = network.failure_targets
        if any(network.failure_targets):
            verdicts = zip(network.failure_targets, self._outcomes.is_met.tolist(), strict=False)
            table["meets_target"] = [is_met if limit else None for limit, is_met in verdicts]
        return table

    @cached_property
    def _worst_periods(self) -> Array:
        """The worst period of each class."""
        count = len(self._classes)
        return self._outcomes.normal.periods[:count] if self._network.periods else np.zeros(count, int)

    @cached_property
    def _busiest_arcs(self) -> tuple[Array, Array]:
        """Each link's busier direction, and that one's busiest period."""
        if self._network.periods:
            arcs = self._topology.busier(self._outcomes.normal_traffic.values)
            return arcs, self._outcomes.normal_traffic.periods[arcs]
        arcs = self._topology.busier(self._arcs_in(0)["traffic"])
        return arcs, np.zeros(len(arcs), int)

    def _classes_table(self) -> Table:
        network = self._network
        count = len(self._classes)
        periods = self._worst_periods
        table: Table = {"name": self._topology.class_names, "route": network.intact.route_column()}
        table |= _picked(self._classes_in, periods, self._classes)
        if self._topology.has_duplex_links:  # a route of one link does not say its direction
            table["from"] = [each.origin for each in network.classes]
            table["to"] = [each.end for each in network.classes]
        if network.goal == "scale":
            table["scale"] = [self._plan.scale] * count
        if network.growth.years is not None:
            table["years"] = [network.growth.years] * count
        if network.periods:
            table["period" if network.has_failures else "worst_case"] = [network.periods[each] for each in periods]
        return self._with_failures(table) if network.has_failures else table

    def _worst_utilizations(self) -> list[float | None]:
        busiest = self._outcomes.busy[self._topology.busier(self._outcomes.busy)]
        return finite(np.where((self._capacities == 0) & (busiest > 0), np.inf, ratio(busiest, self._capacities)))

    def _worst_link_columns(self) -> Table:
        worst = self._outcomes.traffic
        arcs = self._topology.busier(worst.values)
        return {
            "worst_traffic": worst.values[arcs].tolist(),
            "worst_utilization": self._worst_utilizations(),
            "worst_case": self._case_names(worst.failures[arcs], worst.periods[arcs]),
        }

    def _links_table(self, grown: Table) -> Table:
        network = self._network
        topology = self._topology
        remarks = self.remarks
        shown, periods = self._busiest_arcs
        table: Table = {"name": topology.link_names, "capacity": decimals(self._capacities)}
        table |= _picked(self._arcs_in, periods, shown)
        if topology.has_duplex_links:
            table["direction"] = [topology.direction(arc) for arc in shown]
        if network.is_audit:
            try:
                afresh = network.size(network.purchase(np.full(len(shown), np.nan)), Remarks())
                table["capacity_needed"] = decimals(afresh)
                network.note_shrinking(afresh, remarks)
            except TeletrafficError as error:  # the audit stands without it
                remarks.note(f"there is no capacity_needed: {error}")
        table |= network.on_sale.columns_of(table)
        if "years_left" in grown:
            table["years_left"] = network.years_left_by_link(self._capacities, grown["years_left"], remarks)
            if None in table["years_left"]:
                remarks.note(NEVER)
        elif grown:
            table["years"] = [network.growth.years] * len(shown)
        return table | network.end_columns() | (self._worst_link_columns() if self._has_cases else {})

    def _distribution_table(self) -> Table:
        """The distributions with nothing failed, and each link or class in the period that its own table shows."""
        network = self._network
        parts, periods = self._busiest_arcs if network.DISTRIBUTION_IS_BY_LINK else (self._classes, self._worst_periods)
        tables = []
        for period in dict.fromkeys(periods.tolist()):
            distribution = self._in(period).distribution
            assert distribution
            tables.append(distribution(parts[periods == period]))
            if network.periods:
                tables[-1]["period"] = [network.periods[period]] * length(tables[-1])
        if network.has_failures:
            self.remarks.note("the distributions are those with nothing failed")
        return stacked(tables)

    @property
    def _holds(self) -> Array:
        """For each failure, whether the targets are met."""
        holds: Array = self._outcomes.holds & self._network.are_connected_enough(self._outcomes.cut_off)
        return holds

    def _failures_table(self) -> Table:
        network = self._network
        outcomes = self._outcomes
        if not network.has_failures:
            return {}
        worst = [outcomes.by_failure[failure] for failure in range(1, len(network.failures))]
        table = network.failure_columns(outcomes.cut_off)
        table["worst_class"] = [self._topology.class_names[each.owner] if each.value >= 0 else None for each in worst]
        table[network.FAILURE_TARGET] = network.shown_values(np.array([each.value for each in worst]))
        if network.periods:
            table["period"] = [network.periods[each.period] for each in worst]
        if network.has_target:
            table["meets_target"] = self._holds[1:].tolist()
        return table | {"method": [" and ".join(outcomes.failure_methods)] * len(worst)}

    def _case_summary(self, own: Mapping[str, Any]) -> dict[str, Any]:
        """The summary's worst case. It is that of the model's own target, if it has one beyond those of the classes."""
        network = self._network
        outcomes = self._outcomes
        count = len(self._classes)
        summary: dict[str, Any] = {"meets_target": bool(self._holds.all())} if network.has_target else {}
        if (worst_name := f"worst_{network.TARGET}") in own:
            (summary[worst_name],) = network.shown_values(outcomes.normal.values[:count].max(keepdims=True))
        if network.periods:
            summary["period"] = network.periods[self._summarised_period]
        if not network.has_failures:
            return summary
        failed = outcomes.failed
        worst = np.array([count if len(failed.values) > count else failed.values.argmax()])
        summary |= {
            "method": self._labelled(own["method"]),
            "failures": len(network.failures) - 1,
            network.FAILURE_TARGET: network.shown_values(failed.values[worst])[0],
            "worst_case": self._case_names(failed.failures[worst], failed.periods[worst])[0],
            "cut_off_traffic": float(outcomes.cut_off.max()),
        }
        return summary

    def _summary_table(self, summary: dict[str, Any]) -> Table:
        """The cost without failures takes a sizing of its own, and so is found only if this table is shown."""
        network = self._network
        if network.has_failures and network.is_sized:
            summary = summary | {"cost_without_failures": network.cost_without_failures()}
        return from_rows([summary])

    @cached_property
    def _summarised_period(self) -> int:
        """The worst for a target of the whole network, if the model has one; otherwise the busiest."""
        network = self._network
        count = len(self._classes)
        if network.periods and len(periods := self._outcomes.normal.periods) > count:
            return int(periods[count])
        return network.busiest_period

    def _summary(self, classes: Table) -> dict[str, Any]:
        network = self._network
        own = self._in(self._summarised_period).summary
        summary = {
            "links": len(network.links),
            "classes": len(self._classes),
            "traffic": float(self._traffic[self._summarised_period].sum()),
            "cost": network.cost_of(self._capacities),
            **own,
        }
        if any(network.targets):
            summary["meets_target"] = summary.get("meets_target", True) and not multiclass.missed(classes)
        if network.goal == "scale":
            summary["scale"] = self._plan.scale
        return summary

    def _warn_of_failures(self) -> None:
        network = self._network
        network.warn_of_cuts(self._outcomes.cut_off, self.remarks)
        if names := [quoted(network.failures[failure].label) for failure in self._outcomes.overloading]:
            self.remarks.warn(f"some link is overloaded under the failure of {listed(names, 5)}; see `show=failures`")

    def _grown(self) -> Table:
        network = self._network
        if network.class_growth.has_years_left and network.is_audit:
            over = network.over_the_years(self._capacities)
            return network.class_growth.cells(over, self.remarks, is_audit=True, creep=network.rises_and_falls)
        return {} if network.growth.years is None else {"years": network.growth.years}

    def _map(self, classes: Table) -> NetworkMap:
        network = self._network.map_of(self._worst_utilizations(), "worst utilization", PROBABILITY)
        if "meets_target" not in classes:
            return network
        routes = (
            route for route, meets in zip(classes["route"], classes["meets_target"], strict=True) if meets is False
        )
        failing = {name for route in routes for name in re.split(r"\+| \| ", route or "")}
        if failing and failing.isdisjoint(self._topology.link_names):  # their paths are too many to name
            return network
        return network.judged(failing, "carries a class that misses its target")

    def report(self) -> Report:
        classes = self._classes_table()
        summary = self._summary(classes)
        grown = self._grown()
        summary |= grown
        if self._has_cases:
            self._warn_of_failures()
            summary |= self._case_summary(summary)
        return Report(
            {
                "classes": classes,
                "links": lambda: self._links_table(grown),
                "summary": lambda: self._summary_table(summary),
                "failures": self._failures_table,
                "distribution": self._distribution_table,
            },
            solved=self.solved,
            remarks=self.remarks,
            missed=summary.get("meets_target") is False,
            overlooked=self._network.overlooked_by_check(self._outcomes.cut_off) if self._has_cases else "",
            saved=partial(self._network.saved, self._capacities, self._traffic),
            kinds=self._network.cost_kinds,
            map=partial(self._map, classes),
        )
