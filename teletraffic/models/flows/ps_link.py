"""A link shared equally by elastic flows."""

import math
from collections.abc import Callable, Iterable, Set
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, cast

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, LimitError, NoAnswerError
from teletraffic.models.core.row_problem import Row, distribution_table
from teletraffic.models.flows import questions
from teletraffic.models.flows.questions import FLOW_TARGETS, OF_SOURCES, is_a_plain_sum
from teletraffic.models.parts.expansion import Equipment
from teletraffic.models.parts.grouped_links import GroupedLink
from teletraffic.models.parts.groups import GROUPS, SOLVE_GROUPS, Groups
from teletraffic.models.parts.growth import YEARS_LEFT, Growth, asks_years_left
from teletraffic.models.parts.modules import MODULE_COLUMNS, MODULE_COUNT, Modules, OnSale
from teletraffic.models.parts.rates import RATE_TRAFFIC, ThroughputTarget
from teletraffic.models.parts.traffic import BUSY_HOUR_SHARE, busy_hour_warnings
from teletraffic.quantities.amounts import VOLUMES
from teletraffic.quantities.arrays import greatest, least, only_where
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    GIVES_TRAFFIC,
    MAX_SOURCES,
    MAX_TRAFFIC,
    InSheet,
    Spec,
    Way,
    blocking_target,
    known,
    target,
)
from teletraffic.quantities.units import COUNT, DAY, HOUR, NUMBER, PROBABILITY, RATE, SIZE, TIME, MeanRate, WithUnit
from teletraffic.results.columns import INPUTS, Column, beside, further, in_audit
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.sharing import processor_sharing, sharing_targets
from teletraffic.solvers.sharing.plain_limits import PlainLimits, oversubscription_of
from teletraffic.solvers.sharing.processor_sharing import FlowLink
from teletraffic.solvers.sharing.sharing_targets import SharingFormulas, SharingTargets

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

_UNSTABLE = "unstable: the traffic is not below the capacity; raise `capacity` above it, or set `max_flows`"
_LEAST_LIMIT = 1e-4  # of a utilization or an oversubscription


class _Ports(Modules):
    count: Annotated[int | None, MODULE_COUNT._replace(positive=True)] = Field(None, alias="modules")


class PsLink(GroupedLink):
    """The rate that a link needs for its flows to get a given throughput, when they share it equally.

    Give two of the capacity, the traffic and a target, or all three for an audit. The link is a processor-sharing
    queue, which is exact for any distribution of flow sizes.

    Source: T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
    """

    TARGETS = questions.TARGETS
    TABLES = (
        Layout(
            "results",
            headline="throughput",
            log_scale=("congestion", "blocking"),
            leading=("groups", "modules", *VERDICT, "capacity_needed", "throughput"),
        ),
        distribution_layout("flows"),
    )
    COLUMNS = (
        Column("capacity", RATE),
        Column("traffic", RATE),
        Column("load", PROBABILITY),
        Column("throughput", RATE),
        Column("flows", NUMBER),
        Column("congestion", PROBABILITY),
        Column("sources", COUNT, beside(*OF_SOURCES)),
        Column("intensity", RATE, beside(*OF_SOURCES)),
        Column("blocking", PROBABILITY, beside("max_flows")),
        Column("duration", TIME, beside("size")),
        Column("meets_target", when=in_audit),
        Column("capacity_needed", RATE, in_audit),
        INPUTS,
        GROUPS,
        *MODULE_COLUMNS,
        Column("oversubscription", NUMBER, lambda asked: "access_rate" in asked.given and beside(*OF_SOURCES)(asked)),
        YEARS_LEFT,
        *further(PROBABILITY, "probability", "above"),
    )

    growth: Growth
    traffic: Annotated[
        float | None,
        RATE_TRAFFIC._replace(help="Offered traffic: flows a second times their mean size.", other_unit=VOLUMES),
    ] = None
    sources: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users, each with at most one flow.",
            positive=True,
            maximum=MAX_SOURCES,
            aliases=("users", "subscribers"),
            adds_up=True,
            is_indivisible=True,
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
            "Mean rate of one source over the busy hour, as an ISP measures it; or a volume, as in 10GB/month.",
            other_unit=VOLUMES,
            aliases=("per subscriber", "traffic per user", "traffic per subscriber"),
            way=Way(GIVES_TRAFFIC, 2, partner="sources"),
            sheet=InSheet(is_incidental=True),
        ),
    ] = None
    busy_hour_share: Annotated[
        float | None,
        BUSY_HOUR_SHARE._replace(
            help="The traffic is a mean over whole days, and this share of a day's falls in its busy hour.",
            sheet=InSheet(serves=("traffic", "per_user"), is_applied_to_traffic=True, is_new=True),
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
    modules: _Ports
    groups: Groups = None
    goal: Annotated[str | None, SOLVE_GROUPS] = Field(None, alias="solve")
    throughput: ThroughputTarget = None
    congestion: Annotated[
        float | None, target(PROBABILITY, "Largest probability that a new flow gets less than its access rate.")
    ] = None
    blocking: Annotated[float | None, blocking_target("Largest share of flows refused by `max_flows`.")] = None
    max_utilization: Annotated[
        float | None,
        target(PROBABILITY, "Highest share of the capacity that is used.", maximum=1)._replace(
            minimum=_LEAST_LIMIT, sheet=InSheet(is_new=True)
        ),
    ] = None
    oversubscription: Annotated[
        float | None,
        target(
            NUMBER, "Most that all the access rates together may be, over the capacity: 5, or 5:1.", ("contention",)
        )._replace(is_a_ratio=True, minimum=_LEAST_LIMIT, sheet=InSheet(is_new=True)),
    ] = None

    @classmethod
    def check_for_one(cls, given: Set[str]) -> None:
        questions.check(given)

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        return questions.unknown(given)

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return questions.is_audit(given)

    def check(self) -> None:
        for name in ("traffic", "per_user"):
            if isinstance(self.values.get(name), MeanRate) and self.busy_hour_share is None:
                raise FieldError(name, "a volume needs `busy_hour_share`, which is often 7% of a day's data")
        if self.size and self.has_unit_rates and not isinstance(self.size, WithUnit):
            raise InvalidInputError("`size` has no unit but the rates have; write it like 5MB or 40Mbit")
        if self.access_rate and max(self._capacity or 0, self._total or 0) > MAX_TRAFFIC * self.access_rate:
            raise LimitError(f"the link is above the limit of {MAX_TRAFFIC:g} times `access_rate`; check the units")
        if self.access_rate and (self._mean_per_source or 0) >= self.access_rate:
            raise InvalidInputError("the mean traffic of a source is not below its `access_rate`; check the units")

    def warnings(self) -> dict[str, bool]:
        return busy_hour_warnings(self.busy_hour_share)

    def fits_arrays(self) -> bool:
        if (
            self.max_utilization is not None
            and self.given & OF_SOURCES
            and self.given.isdisjoint({"traffic", "per_user"})
        ):
            return False
        fits = self.modules.is_sound & (self.max_flows is None or not self.given & OF_SOURCES)
        for rate in (self.traffic, self.intensity, self.per_user):
            if rate is not None:
                fits &= rate > 0
        mean = self.growth.grown(self._mean_per_source)
        for rate in (self.throughput, self.access_rate):
            if mean is not None and rate is not None:
                fits &= mean < rate
        if self.access_rate is None:
            return fits
        for rate in (self._capacity, self._total):
            if rate is not None:
                fits &= rate <= MAX_TRAFFIC * self.access_rate
        return fits if self.throughput is None else fits & (self.throughput < self.access_rate)

    @property
    def _capacity(self) -> float | None:
        return self.modules.or_counted(self.capacity)

    def _in_busy_hour(self, mean: float | None) -> float | None:
        return mean if mean is None or self.busy_hour_share is None else mean * self.busy_hour_share * (DAY / HOUR)

    @property
    def _total(self) -> float | None:
        return self._in_busy_hour(self.traffic)

    @property
    def _mean_per_source(self) -> float | None:
        if self._total is None or self.sources is None:
            return self._in_busy_hour(self.per_user)
        return self._total / self.sources

    @property
    def _targets(self) -> SharingTargets[float]:
        return SharingTargets(self.throughput, self.congestion, self.blocking)

    @property
    def _limits(self) -> PlainLimits:
        return PlainLimits(self.max_utilization, self.oversubscription)

    def _allowed(
        self,
        link: FlowLink[float],
        for_flows: Callable[[FlowLink[float], SharingTargets[float]], float],
        for_limits: Callable[[FlowLink[float]], Iterable[float]],
    ) -> list[float]:
        """What the targets of the flows allow together, and what each plain limit does."""
        by_flows = [for_flows(link, self._targets)] if self.given & FLOW_TARGETS else []
        return [*by_flows, *for_limits(link)]

    def _capacity_for(self, link: FlowLink[float]) -> float:
        return greatest(*self._allowed(link, self._formulas.capacity_for, self._limits.capacities))

    def _sources_for(self, link: FlowLink[float]) -> float:
        sources: float = least(*self._allowed(link, self._formulas.sources_for, self._limits.sources))
        if self.holds_arrays:
            return only_where(sources > 0, sources)
        if not sources:
            raise NoAnswerError("unreachable: even one source misses the target; raise `capacity`")
        return sources

    def _traffic_for(self, link: FlowLink[float]) -> float:
        """An oversubscription sets no limit to it, so with that alone it is the traffic that fills the link."""
        allowed = self._allowed(link, self._formulas.traffic_for, self._limits.traffic)
        most: float = least(*(allowed or PlainLimits(utilization=1).traffic(link)))
        return most

    @cached_property
    def _on_sale(self) -> OnSale:
        return self.modules.on_sale(has_unit_rates=self.has_unit_rates)

    @property
    def _formulas(self) -> SharingFormulas:
        if self.holds_arrays:
            from teletraffic.solvers.sharing import sharing_arrays

            return cast(SharingFormulas, sharing_arrays)
        return sharing_targets

    @property
    def _as_given(self) -> FlowLink[float]:
        given = (each for each in (self._mean_per_source, self.intensity, self._total) if each is not None)
        return FlowLink(
            capacity=math.nan if self._capacity is None else self._capacity,
            traffic=next(given, math.nan) * self.growth.factor,
            access_rate=self.access_rate,
            max_flows=self.max_flows,
            sources=self.sources,
            is_mean=self._mean_per_source is not None,
        )

    @cached_property
    def _link(self) -> FlowLink[float]:
        """The link, with its unknown solved for."""
        link = self._as_given
        match self.asks.unknown:
            case "capacity":
                return link._replace(capacity=self._on_sale.bought(self._capacity_for(link)))
            case "sources":
                return link._replace(sources=self._sources_for(link))
            case "traffic" | "intensity":
                return link._replace(traffic=self._traffic_for(link))
        return link

    def groups_needed(self) -> float:
        link = self._link
        if link.sources is None:
            return link.traffic / self._traffic_for(link)
        return link.sources / self._sources_for(link)

    def equipment(self) -> Equipment:
        return self.equipped_with(self._capacity, self._on_sale, RATE if self.has_unit_rates else NUMBER)

    @property
    def offered_load(self) -> float:
        """With an intensity, the traffic if flows took no time."""
        link = self._as_given
        return link.traffic if link.sources is None else link.traffic * link.sources

    def need(self, installed: float) -> float:
        return self._capacity_for(self._as_given)

    def years_left_on(self, capacity: float) -> float | None:
        link = self._as_given._replace(capacity=capacity)
        if not self.holds_arrays and not link.traffic:
            return None
        return self.growth.years_to_use_up(self._traffic_for(link) / link.traffic * self._limits.are_met(link))

    def _service(self, link: FlowLink[float]) -> Row:
        plain = self._formulas.by_intensity(link)
        row = self._formulas.performance(plain)._asdict()
        del row["carried"]
        if link.is_mean:  # as it was given, to the last digit
            row["traffic"] = (
                link.traffic * known(link.sources) if self.traffic is None else self.growth.grown(self._total)
            )
        row["sources"] = link.sources
        row["intensity"] = plain.traffic
        if self.size is not None:
            row["duration"] = self.size / row["throughput"]
        return row

    def _when_full(self, link: FlowLink[float], remarks: Remarks) -> Row:
        """A full link is the most urgent of all, and so no error where its years or its utilization are asked for."""
        if not asks_years_left(self.given) and self.max_utilization is None:
            raise NoAnswerError(_UNSTABLE)
        if not link.capacity:
            raise NoAnswerError("any capacity meets the target, since there is no traffic; give some")
        if not self.asks.is_audit:
            remarks.note("a full link has no throughput, since its flows pile up without end")
        return self.only({"traffic": link.least_capacity, "sources": link.sources, "intensity": self.intensity})

    def _verdict(self, link: FlowLink[float], remarks: Remarks) -> Row:
        is_met = self._limits.are_met(link)
        if self.given & FLOW_TARGETS:
            is_met &= self._formulas.worst_excess(link, self._targets) <= TIE
        row = {"meets_target": is_met, "capacity_needed": None, "modules_needed": None}
        try:
            row |= self._on_sale.needed("capacity", self._capacity_for(link), remarks)
        except NoAnswerError as error:  # the audit stands without it
            remarks.note(str(error))
        return row | self.growth.years_left(lambda: self._traffic_for(link), link.traffic, is_met, remarks)

    def answer_for_one(self, remarks: Remarks) -> Row:
        link = self._link
        if is_a_plain_sum(self.given):
            row = self.only({"sources": link.sources})
        else:
            row = self._service(link) if self.holds_arrays or link.is_stable else self._when_full(link, remarks)
            row["load"] = row["traffic"] / link.capacity
        row["capacity"] = link.capacity
        if link.sources is not None and link.access_rate is not None:
            row["oversubscription"] = oversubscription_of(link)
        row["modules"] = self._on_sale.modules_in(link.capacity)
        return row | self._verdict(link, remarks) if self.asks.is_audit else row

    def distribution(self, answer: Row) -> Table:
        if is_a_plain_sum(self.given):
            raise InvalidInputError("there is no distribution of flows without traffic; give `per_user`")
        link = self.one_group._link
        if not link.is_stable:
            raise NoAnswerError(_UNSTABLE)
        plain = link._replace(traffic=answer["intensity"], is_mean=False)
        return distribution_table("flows", *processor_sharing.occupancy(plain))

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import Experiment, check_present, queue_memory
        from teletraffic.simulation.flows import Flows
        from teletraffic.simulation.policies import OneLink

        if not self.one_group._link.is_stable:
            raise NoAnswerError(_UNSTABLE)
        link = processor_sharing.by_intensity(self.one_group._link)
        flows = formula["flows"][0]
        check_present((link.sources or 0) + flows)
        max_flows = link.max_flows or math.inf
        sources = link.sources or math.inf
        source = Source(link.traffic, 1 / processor_sharing.served(link, 1), int(sources) if link.sources else None)
        system = Flows([source], OneLink(link.capacity, link.peak_rate, max_flows))
        # Limited sources forget within a few rounds of them all, however full the link is.
        memory = flows + min(queue_memory(formula["load"][0], min(max_flows, sources)), 4 * sources)
        quantities = ["throughput", "flows"]
        if link.max_flows:
            quantities.append("blocking")
        return Experiment(system, quantities, memory)
