"""Flows spread over parallel links."""

import math
from collections.abc import Set
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from teletraffic.errors import InvalidInputError, LimitError, NoAnswerError
from teletraffic.models.core import distributions
from teletraffic.models.core.records import Record, names_of
from teletraffic.models.parts.expansion import Equipment, OneLink
from teletraffic.models.parts.growth import Growth, check_growth
from teletraffic.models.parts.modules import OnSale
from teletraffic.models.parts.rates import RATE_TRAFFIC, ThroughputTarget
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import METHOD_GROUP, Spec, blocking_target, known
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, exact
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import VERDICT, Layout, Shown, distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table, Tables, from_rows
from teletraffic.simulation import policies
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, queue_memory
from teletraffic.simulation.flows import Flows
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics import truncation
from teletraffic.solvers.numerics.search import TIE, excess, largest, least_whole
from teletraffic.solvers.sharing.greedy_routing import greedy, unstable_traffic
from teletraffic.solvers.sharing.load_balancing import MAX_FLOWS, Balance, Links, OverloadError, balanced, static

MAX_LINKS = 100_000
MAX_KINDS = 10_000
MAX_SIMULATED_LINKS = 2000
POLICIES = {"balanced": balanced, "static": static, "greedy": greedy}
_COUNT = Spec(COUNT, positive=True, maximum=MAX_LINKS)


class ParallelLink(Record):
    """A number of identical links."""

    NOUN = "link"

    capacity: Annotated[float, Spec(RATE, positive=True)]
    max_flows: Annotated[int | None, Spec(COUNT, positive=True, maximum=MAX_FLOWS)] = None
    count: int | None = 1  # None is "auto"

    @field_validator("count", mode="plain")
    @classmethod
    def _count_or_auto(cls, value: Any) -> Any:
        return None if str(value).strip().lower() == "auto" else _COUNT.read(value)

    def times(self, copies: int) -> Links:
        return Links(self.capacity, self.max_flows or math.inf, copies)


class LoadBalance(OneLink):
    """The traffic that parallel links can take, when each flow stays on the link that it is routed to.

    Balanced and static routing are exact for any distribution of flow sizes. Greedy routing is solved as a Markov
    chain, for exponential sizes only.

    Balanced routing is due to T. Bonald, M. Jonckheere and A. Proutière, "Insensitive load balancing" (2004), as set
    out in T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
    """

    LISTS = ("link",)
    TABLES = (
        Layout(
            "results",
            headline="blocking",
            log_scale=("blocking",),
            leading=(*VERDICT, "links_needed", "blocking", "throughput"),
        ),
        Layout("links", headline="utilization", keys=("name",), shown=Shown.IN_WORKBOOK),
        distribution_layout("flows", "name"),
    )
    COLUMNS = (
        Column("policy"),
        Column("traffic", RATE),
        Column("links", COUNT),
        Column("blocking", PROBABILITY),
        Column("throughput", RATE),
        Column("insensitive"),
        Column("method"),
        *further(None, "meets_target", "name"),
        *further(COUNT, "links_needed", "max_flows", "count"),
        *further(RATE, "capacity", "carried"),
        *further(NUMBER, "years_left", "flows"),
        *further(PROBABILITY, "utilization", "probability", "above"),
    )

    growth: Growth
    traffic: Annotated[float | None, RATE_TRAFFIC._replace(help="Offered traffic, over all links.")] = None
    links: list[ParallelLink] = Field([], alias="link")
    policy: Annotated[
        str,
        Spec(
            None,
            "How flows are routed; list several to compare them. Default: balanced.",
            METHOD_GROUP,
            choices=tuple(POLICIES),
        ),
    ] = "balanced"
    blocking: Annotated[float | None, blocking_target("Largest share of flows refused.")] = None
    throughput: ThroughputTarget = None

    def check(self) -> None:
        if not self.links:
            raise InvalidInputError(
                "give the links: `link` capacity=10Gbps,max_flows=100,count=4 for each kind, or `links` FILE"
            )
        if len(self.links) > MAX_KINDS:
            raise LimitError(
                f"there are more than the limit of {MAX_KINDS:,} kinds of link; group equal ones with count"
            )
        names_of(self.links)
        for link in self.links:
            if link.max_flows is None and self.policy == "balanced":
                raise link.error(
                    "balanced routing goes by the free places, so it needs max_flows; give that, or use `policy=static`"
                    " or greedy"
                )
        has_target = bool(self.blocking or self.throughput)
        if self._counts_links and (len(self.links) > 1 or self.traffic is None or not has_target):
            raise InvalidInputError("count=auto needs a single kind of link, `traffic`, and `blocking` or `throughput`")
        if self.traffic is None and not has_target:
            raise InvalidInputError(
                "give `traffic` for the performance, or `blocking` or `throughput` for the most traffic"
            )
        is_audit = has_target and self._unknown == "blocking"
        check_growth(self.given, has_traffic=self.traffic is not None, is_audit=is_audit)

    @property
    def _counts_links(self) -> bool:
        return any(link.count is None for link in self.links)

    def _evaluate(self, traffic: float, links: list[Links]) -> tuple[Balance, float]:
        """The state of the links, and the flow throughput. No traffic is taken as the limit of very little."""
        balance = POLICIES[self.policy](traffic or 1e-100 * links[0].capacity, links)
        copies = np.array([kind.copies for kind in links])
        carried = float((balance.busy * [kind.capacity for kind in links]) @ copies)
        throughput = carried / float(balance.flows @ copies)
        idle = Balance(0.0, 0 * balance.flows, 0 * balance.busy, lambda: np.ones(1))
        return (balance if traffic else idle), throughput

    def _excess(self, traffic: float, links: list[Links]) -> float:
        try:
            balance, throughput = self._evaluate(traffic, links)
        except OverloadError:
            return math.inf
        return max(
            excess(balance.blocking, self.blocking) if self.blocking else -math.inf,
            excess(self.throughput, throughput) if self.throughput else -math.inf,
        )

    def _fewest_links(self, traffic: float) -> int:
        kind = self.links[0]
        if (self.throughput or 0) > kind.capacity:
            raise NoAnswerError("unreachable: a flow uses one link, so `throughput` cannot exceed its capacity")
        guess = int(min(traffic / kind.capacity, MAX_LINKS))
        count = least_whole(
            lambda copies: self._excess(traffic, [kind.times(copies)]) <= TIE,
            guess,
            1,
            MAX_LINKS,
        )
        if count is None:
            raise NoAnswerError(f"the target needs more than the limit of {MAX_LINKS:,} links; relax it")
        return count

    def _max_stable_traffic(self, links: list[Links], capacity: float) -> float:
        """A link with no max_flows becomes unstable. That ends an audit's years, but is no traffic to plan for."""

        def over(traffic: float) -> float:
            try:
                return self._excess(traffic, links)
            except LimitError:
                return math.inf

        if self.policy == "greedy" and not self.throughput:  # it refuses nothing, and its chain is slow near that end
            traffic = unstable_traffic(links)
            is_missed = False
        else:
            traffic = largest(over, capacity / 2, capacity, tolerance=truncation.TOLERANCE)
            is_missed = self._excess(traffic * (1 + 100 * truncation.TOLERANCE), links) < math.inf
        if not is_missed and self.traffic is None:
            raise NoAnswerError("`blocking` holds until the links with no max_flows are unstable; add `throughput`")
        return traffic

    def _max_traffic(self, links: list[Links]) -> float:
        if self._excess(0, links) >= 0:
            raise NoAnswerError(
                "unreachable: even a lone flow gets no more than `throughput`; lower it or use faster links"
            )
        total = sum(kind.capacity * kind.copies for kind in links)
        if not all(link.max_flows for link in self.links):
            return self._max_stable_traffic(links, total)
        traffic = largest(lambda offered: self._excess(offered, links), total * 0.8, total * 1e9, tolerance=1e-13)
        if traffic == math.inf:
            raise NoAnswerError("the traffic is unbounded: max_flows alone guarantees `throughput`; add `blocking`")
        return traffic

    @cached_property
    def operating_point(self) -> tuple[float, list[Links]]:
        """The traffic and the links, with the unknown solved for."""
        links = [
            link.times(link.count or self._fewest_links((self.traffic or 0) * self.growth.factor))
            for link in self.links
        ]
        return self._max_traffic(links) if self.traffic is None else self.traffic * self.growth.factor, links

    @property
    def _unknown(self) -> str:
        if self._counts_links:
            return "links"
        return "traffic" if self.traffic is None else "blocking"

    def _audit(self, traffic: float, links: list[Links], remarks: Remarks) -> dict[str, Any]:
        verdict: dict[str, Any] = {"meets_target": self._excess(traffic, links) <= TIE}
        if len(links) == 1:
            try:
                verdict["links_needed"] = self._fewest_links(traffic)
            except (NoAnswerError, LimitError) as error:
                remarks.note(str(error))
        return verdict

    @classmethod
    def can_order(cls, given: Set[str]) -> bool:
        return "traffic" in given

    def equipment(self) -> Equipment:
        """A module is one more link, and the capacity is that of all."""
        kind, *others = self.links
        if others:
            raise InvalidInputError("`horizon` adds links of one kind; give only that kind")
        on_sale = OnSale(Ladder(step=exact(kind.capacity)), self.has_unit_rates)
        installed = (kind.count or 0) * kind.capacity
        return Equipment(installed, on_sale, RATE if self.has_unit_rates else NUMBER, self.values["growth"])

    @property
    def offered_load(self) -> float:
        return known(self.traffic) * self.growth.factor

    def need(self, installed: float) -> float:
        return self._fewest_links(self.offered_load) * self.links[0].capacity

    def _count_in(self, capacity: float) -> int:
        return round(capacity / self.links[0].capacity)

    def years_left_on(self, capacity: float) -> float | None:
        most = self._max_traffic([self.links[0].times(self._count_in(capacity))])
        return self.growth.years_to_use_up(most / self.offered_load)

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        links = self.links[0].with_values({"count": self._count_in(float(capacities[0]))})
        return self.with_values({"link": [links]}).solve()

    def _links_table(self, links: list[Links], balance: Balance) -> Table:
        columns = zip(names_of(self.links), links, balance.flows.tolist(), balance.busy.tolist(), strict=True)
        return from_rows(
            [
                {
                    "policy": self.policy,
                    "name": name,
                    "capacity": kind.capacity,
                    "max_flows": kind.max_flows if kind.max_flows < math.inf else None,
                    "count": kind.copies,
                    "carried": busy * kind.capacity,
                    "utilization": busy,
                    "flows": flows,
                    "throughput": busy * kind.capacity / flows if flows else None,
                }
                for name, kind, flows, busy in columns
            ]
        )

    def solve(self) -> Report:
        traffic, links = self.operating_point
        balance, throughput = self._evaluate(traffic, links)
        row: Table = {
            "policy": self.policy,
            "traffic": traffic,
            "links": sum(kind.copies for kind in links),
            "blocking": balance.blocking,
            "throughput": throughput,
            "insensitive": self.policy != "greedy",
            "method": "exact" if balance.neglected is None else "truncated",
        }
        remarks = Remarks()
        if balance.neglected is not None:
            truncation.remark_on(balance.neglected, "a link has no max_flows", remarks)
        if self.policy == "greedy":
            remarks.note("the greedy policy is sensitive: its figures hold for exponential flow sizes only")
        if self.has_target and self._unknown == "blocking":
            row |= self._audit(traffic, links, remarks)
        row |= {f"target_{name}": value for name in ("blocking", "throughput") if (value := getattr(self, name))}
        row |= self.growth.values
        row |= self.growth.years_left(lambda: self._max_traffic(links), traffic, bool(row.get("meets_target")), remarks)
        tables: Tables = {
            "results": from_rows([row]),
            "links": self._links_table(links, balance),
            "distribution": lambda: distributions.by_name("flows", {self.policy: balance.total_flows()}),
        }
        return Report(tables, self._unknown, remarks, missed=row.get("meets_target") is False)

    def solve_for_simulation(self) -> Report:
        try:
            return self.solve()
        except LimitError:
            if self.policy != "greedy":
                raise
        remarks = Remarks(["the greedy policy's chain is too large, so there is no formula to compare with"])
        return Report(
            {"results": {"traffic": [self.traffic and self.traffic * self.growth.factor], "method": [None]}},
            remarks=remarks,
        )

    def experiment(self, formula: Table) -> Experiment:
        traffic, kinds = self.operating_point
        if sum(kind.copies for kind in kinds) > MAX_SIMULATED_LINKS:
            raise LimitError(f"there are more links than the simulator's limit of {MAX_SIMULATED_LINKS:,}; use fewer")
        links = [kind for kind in kinds for _ in range(kind.copies)]
        capacities = [link.capacity for link in links]
        max_flows = [link.max_flows for link in links]
        source = Source(traffic, len(links) / sum(capacities))
        system = Flows([source], policies.ParallelLinks(capacities, max_flows, self.policy))
        memory = len(links) * queue_memory(traffic / sum(capacities), max(max_flows))
        return Experiment(system, ["blocking", "throughput"], memory, names=[self.policy])
