"""A link shared equally by elastic flows."""

import math
from collections.abc import Set
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Self

from teletraffic.errors import InvalidInputError, LimitError, NoAnswerError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.row_problem import RowProblem, distribution_table
from teletraffic.models.parts.growth import Growing
from teletraffic.models.parts.modules import InModules, RateSizes, RateStep, module_columns, remarks_on_sizes
from teletraffic.models.parts.rates import RATE_TRAFFIC, ThroughputTarget
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    GIVES_TRAFFIC,
    MAX_SOURCES,
    MAX_TRAFFIC,
    InSheet,
    Spec,
    Way,
    target,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, SIZE, TIME, Numbers, WithUnit
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.sharing import processor_sharing, sharing_targets
from teletraffic.solvers.sharing.processor_sharing import FlowLink
from teletraffic.solvers.sharing.sharing_targets import SharingTargets

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

_TARGETS = {"throughput", "congestion", "blocking"}
_WAYS, _OF_SOURCES = {"traffic", "per_user", "intensity"}, {"sources", "per_user", "intensity"}


class PsLink(Growing, InModules, RowProblem):
    """The rate that a link needs for its flows to get a given throughput, when they share it equally.

    Give two of the capacity, the traffic and a target, or all three for an audit. The link is a processor-sharing
    queue, which is exact for any distribution of flow sizes.

    Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
    """

    TABLES = (
        Layout(
            "results",
            headline="throughput",
            log_scale=("congestion", "blocking"),
            leading=("modules", *VERDICT, "capacity_needed", "throughput"),
        ),
        distribution_layout("flows"),
    )
    RESULTS = {
        "capacity": RATE,
        "traffic": RATE,
        "load": PROBABILITY,
        "throughput": RATE,
        "flows": NUMBER,
        "congestion": PROBABILITY,
    }
    SETTINGS = {"step"}
    KINDS = {
        **InModules.MODULE_KINDS,
        **Growing.GROWTH_KINDS,
        "capacity_needed": RATE,
        "oversubscription": NUMBER,
        "duration": TIME,
        "probability": PROBABILITY,
    }

    traffic: Annotated[
        float | None,
        RATE_TRAFFIC._replace(help="Offered traffic: flows a second times their mean size."),
    ] = None
    sources: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users, each with at most one flow.",
            positive=True,
            maximum=MAX_SOURCES,
            aliases=("users", "subscribers"),
            sheet=InSheet(serves=("intensity", "per_user"), restates=True),
        ),
    ] = None
    intensity: Annotated[
        float | None,
        Spec(RATE, "Mean flow size over mean think time of one source.", way=Way(GIVES_TRAFFIC, 0, partner="sources")),
    ] = None
    per_user: Annotated[
        float | None,
        Spec(
            RATE,
            "Mean rate of one source over the busy hour, as an ISP measures it.",
            aliases=("per subscriber", "traffic per user", "traffic per subscriber"),
            way=Way(GIVES_TRAFFIC, 2, partner="sources"),
            sheet=InSheet(is_incidental=True),
        ),
    ] = None
    access_rate: Annotated[
        float | None, Spec(RATE, "Most that one flow can use. Default: the whole link.", positive=True)
    ] = None
    size: Annotated[
        float | None, Spec(SIZE, "Mean flow size. Adds the duration column.", positive=True, aliases=("flow size",))
    ] = None
    capacity: Annotated[
        float | None,
        Spec(
            RATE,
            "Rate of the link.",
            CAPACITY_GROUP,
            positive=True,
            aliases=("link rate",),
            way=Way(GIVES_CAPACITY),
        ),
    ] = None
    max_flows: Annotated[
        int | None, Spec(COUNT, "Most flows admitted at once.", CAPACITY_GROUP, positive=True, maximum=1e6)
    ] = None
    step: RateStep = None
    sizes: RateSizes = None
    throughput: ThroughputTarget = None
    congestion: Annotated[
        float | None, target(PROBABILITY, "Largest probability that a new flow gets less than its access rate.")
    ] = None
    blocking: Annotated[float | None, target(PROBABILITY, "Largest share of flows refused by `max_flows`.")] = None

    @classmethod
    def _missing(cls, given: Set[str]) -> list[str]:
        demand = ["traffic"]
        if given & _OF_SOURCES:
            demand = ["sources", next(iter(given & _WAYS), "intensity")]
        missing = [name for name in ("capacity", *demand) if name not in given]
        if not given & _TARGETS:
            missing.append("throughput")
        return missing

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        at_most_one(given, "traffic", "per_user", "intensity")
        require(given, {"blocking": ["max_flows"]})
        if len(cls._missing(given)) > 1:
            raise InvalidInputError(
                "give two of `capacity`, `traffic` (or `sources` with `per_user` or `intensity`) and a target"
                " (`throughput`, `congestion` or `blocking`)"
            )
        cls.check_growth(given, has_traffic=bool(given & _WAYS), is_audit=not cls._missing(given))

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        return next(iter(cls._missing(given)), "throughput")

    @classmethod
    def extra_columns(cls, given: Set[str]) -> list[str]:
        columns = []
        if given & _OF_SOURCES:
            columns += ["sources", "intensity"]
        if "max_flows" in given:
            columns.append("blocking")
        if "size" in given:
            columns.append("duration")
        if not cls._missing(given):
            columns += ["meets_target", "capacity_needed"]
        return columns

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        columns = module_columns(given, not cls._missing(given))
        if given & _OF_SOURCES and "access_rate" in given:
            columns.append("oversubscription")
        return columns + cls.growth_columns(given)

    def check(self) -> None:
        if self.size and self.has_unit_rates and not isinstance(self.size, WithUnit):
            raise InvalidInputError("`size` has no unit but the rates have; write it like 5MB or 40Mbit")
        if self.access_rate and max(self.capacity or 0, self.traffic or 0) > MAX_TRAFFIC * self.access_rate:
            raise LimitError(f"the link is above the limit of {MAX_TRAFFIC:g} times `access_rate`; check the units")
        if self.access_rate and (self._mean_per_source or 0) >= self.access_rate:
            raise InvalidInputError("the mean traffic of a source is not below its `access_rate`; check the units")

    @property
    def _mean_per_source(self) -> Numbers:
        if self.traffic is None or self.sources is None:
            return self.per_user
        return self.traffic / self.sources

    @property
    def _targets(self) -> SharingTargets[Numbers]:
        return SharingTargets(self.throughput, self.congestion, self.blocking)

    def _completed(self, solver: ModuleType) -> FlowLink[Numbers]:
        """The link with its unknown solved for, by `sharing_targets`; or arrays of links, by `sharing_arrays`."""
        is_mean = self._mean_per_source is not None
        traffic = next(
            (each for each in (self._mean_per_source, self.intensity, self.traffic) if each is not None), None
        )
        link = FlowLink[Numbers](
            self.capacity,
            None if traffic is None else traffic * self.factor,
            self.access_rate,
            self.max_flows,
            self.sources,
            is_mean,
        )
        match self.unknown(self.given):
            case "capacity":
                return link._replace(capacity=self.bought(solver.capacity_for(link, self._targets)))
            case "sources":
                return link._replace(sources=solver.sources_for(link, self._targets))
            case "traffic" | "intensity":
                return link._replace(traffic=solver.traffic_for(link, self._targets))
        return link

    @cached_property
    def link(self) -> FlowLink[Numbers]:
        return self._completed(sharing_targets)

    def _measures(self, solver: ModuleType, link: FlowLink[Numbers]) -> Table:
        """By `processor_sharing`, or for arrays of links by `sharing_arrays`."""
        plain = solver.by_intensity(link)
        result = solver.performance(plain)
        if link.is_mean:  # as it was given, to the last digit
            result = result._replace(
                traffic=link.traffic * link.sources if self.traffic is None else self.traffic * self.factor
            )
        row = {"capacity": link.capacity, "load": result.traffic / link.capacity, **result._asdict()}
        row.update(sources=link.sources, intensity=plain.traffic, modules=self.modules_in(link.capacity))
        if link.sources is not None and link.access_rate is not None:
            row["oversubscription"] = link.sources * link.access_rate / link.capacity
        if self.size is not None:
            row["duration"] = self.size / result.throughput
        return row

    def _audit(self, link: FlowLink[Numbers], remarks: Remarks) -> Table:
        is_met = sharing_targets.worst_excess(link, self._targets) <= TIE
        row: Table = {"meets_target": is_met}
        row |= self.years_left_cells(lambda: sharing_targets.traffic_for(link, self._targets), link.traffic, is_met)
        try:
            row |= self.needed_columns("capacity", sharing_targets.capacity_for(link, self._targets))
        except NoAnswerError as error:
            remarks.note(str(error))
        remarks.extend(remarks_on_sizes(row))
        return row

    def solve(self) -> Report:
        link, remarks = self.link, Remarks()
        if not link.is_stable:
            unstable = NoAnswerError(
                "unstable: the traffic is not below the capacity; raise `capacity` above it, or set `max_flows`"
            )
            if not self.asks_years_left(self.given):
                raise unstable

            def no_distribution() -> Table:
                raise unstable

            # The most urgent of all links, and so no error.
            traffic = link.least_capacity
            overloaded = {
                "traffic": traffic,
                "load": traffic / link.capacity,
                "modules": self.modules_in(link.capacity),
            }
            return self.report(overloaded | self._audit(link, remarks), no_distribution, remarks)
        row = self._measures(processor_sharing, link)
        if not self._missing(self.given):
            row |= self._audit(link, remarks)
        plain = link._replace(traffic=row["intensity"], is_mean=False)
        return self.report(row, lambda: distribution_table("flows", *processor_sharing.occupancy(plain)), remarks)

    def fits_arrays(self, rows: Self) -> Numbers:
        fits: Numbers = self.max_flows is None or not self.given & _OF_SOURCES
        for rate in (rows.traffic, rows.intensity, rows.per_user):
            if rate is not None:
                fits &= rate > 0
        mean = rows._mean_per_source
        for rate in (rows.throughput, rows.access_rate) if mean is not None else ():
            if rate is not None:
                fits &= mean * rows.factor < rate
        if rows.access_rate is None:
            return fits
        for rate in (rows.capacity, rows.traffic):
            if rate is not None:
                fits &= rate <= MAX_TRAFFIC * rows.access_rate
        return fits if rows.throughput is None else fits & (rows.throughput < rows.access_rate)

    def solve_many(self, rows: Self) -> Table:
        from teletraffic.solvers.sharing import sharing_arrays

        link = rows._completed(sharing_arrays)
        table = rows._measures(sharing_arrays, link)
        if not self._missing(self.given):
            table["meets_target"] = sharing_arrays.worst_excess(link, rows._targets) <= TIE
            table |= self.needed_columns("capacity", sharing_arrays.capacity_for(link, rows._targets))
            table |= rows.years_left_cells(
                lambda: sharing_arrays.traffic_for(link, rows._targets), link.traffic, table["meets_target"]
            )
        return table

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import Experiment, check_present, queue_memory
        from teletraffic.simulation.flows import Flows
        from teletraffic.simulation.policies import OneLink

        link, flows = processor_sharing.by_intensity(self.link), formula["flows"][0]
        check_present((link.sources or 0) + flows)
        max_flows, sources = link.max_flows or math.inf, link.sources or math.inf
        source = Source(
            link.traffic, 1 / processor_sharing.served(link, 1), (link.sources and int(link.sources)) or None
        )
        system = Flows([source], OneLink(link.capacity, link.peak_rate, max_flows))
        # Limited sources forget within a few rounds of them all, however full the link is.
        memory = flows + min(queue_memory(formula["load"][0], min(max_flows, sources)), 4 * sources)
        quantities = ["throughput", "flows"]
        if link.max_flows:
            quantities.append("blocking")
        return Experiment(system, quantities, memory)
