"""Trunk or hunt groups whose blocked calls try one shared final group."""

from collections.abc import Set
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.models.core.records import Record, names_of
from teletraffic.models.parts import multiclass
from teletraffic.models.parts.classes import TRAFFIC_TERMS, check_traffic, warn_of_traffic
from teletraffic.models.parts.expansion import Equipment, OneLink
from teletraffic.models.parts.growth import ClassGrowth, Growth, GrowthRate
from teletraffic.models.parts.modules import ChannelModules, OnSale
from teletraffic.models.parts.traffic import BLOCKING_NAMES, CHANNEL_NAMES
from teletraffic.models.parts.users import CallTraffic
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    MAX_CHANNELS,
    MAX_TRAFFIC,
    METHOD_GROUP,
    Spec,
    Way,
    blocking_target,
    known,
    target,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TRAFFIC
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import VERDICT, Layout
from teletraffic.results.remarks import SHRINKS, Remarks
from teletraffic.results.tables import Report, Table, from_rows
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.trunks.final_group import FinalGroup, Losses, OverflowTargets
from teletraffic.solvers.trunks.overflow import Group

if TYPE_CHECKING:
    from teletraffic.simulation.experiment import Experiment

MAX_GROUPS = 100_000


class PrimaryGroup(Record):
    """Traffic and the channels that it tries first. With none, it goes straight to the final group."""

    NOUN = "group"
    OTHER_TERMS = {"traffic": TRAFFIC_TERMS}
    REQUIRED_KEYS = ("traffic",)

    traffic: CallTraffic
    growth: GrowthRate = None
    channels: Annotated[int, Spec(COUNT, maximum=MAX_CHANNELS, aliases=CHANNEL_NAMES)]
    blocking: Annotated[float | None, target(PROBABILITY, aliases=BLOCKING_NAMES)] = None

    def check(self) -> None:
        check_traffic(self, self.traffic)


class Overflow(OneLink):
    """The channels that a shared final group needs, when several groups spill their blocked calls into it.

    Give the groups, with the final group's channels for each group's loss, or a target to size it, or both for an
    audit. A small system is solved as a Markov chain, which is exact for exponential holding times. A larger one gets
    Wilkinson's equivalent random method, an approximation.
    """

    LISTS = ("group",)
    UNITS = "channels"
    TABLES = (
        Layout(
            "groups",
            headline="blocking",
            keys=("name",),
            log_scale=("blocking",),
            renamed={"channels": "final_channels"},
            leading=(*VERDICT, "blocking"),
            minor=("overflow_variance",),
        ),
        Layout(
            "summary",
            headline="final_blocking",
            log_scale=("final_blocking",),
            leading=("modules", *VERDICT, "channels_needed", "final_blocking"),
        ),
    )
    COLUMNS = (
        Column("name"),
        Column("traffic", TRAFFIC),
        Column("channels", COUNT),
        Column("overflow_mean", TRAFFIC),
        Column("overflow_variance", NUMBER),
        Column("blocking", PROBABILITY),
        Column("method"),
        Column("final_channels", COUNT),
        *further(None, "meets_target"),
        *further(COUNT, "modules", "channels_needed", "modules_needed"),
        *further(NUMBER, "peakedness", "years_left"),
        *further(TRAFFIC, "carried"),
        *further(PROBABILITY, "final_blocking"),
    )

    growth: Growth
    groups: list[PrimaryGroup] = Field([], alias="group")
    scale: multiclass.Scale = 1.0
    channels: Annotated[
        int | None,
        Spec(
            COUNT,
            "Channels in the final group.",
            CAPACITY_GROUP,
            maximum=MAX_CHANNELS,
            aliases=CHANNEL_NAMES,
            way=Way(GIVES_CAPACITY),
        ),
    ] = None
    modules: ChannelModules
    blocking: Annotated[
        float | None,
        blocking_target("Largest share of each group's calls that is lost in the end.", BLOCKING_NAMES),
    ] = None
    final_blocking: Annotated[
        float | None, blocking_target("Largest share lost of the calls that reach the final group.")
    ] = None
    method: Annotated[
        str,
        Spec(
            None,
            "Default: auto, which is exact when that is quick.",
            METHOD_GROUP,
            choices=("auto", "exact", "wilkinson"),
        ),
    ] = "auto"
    goal: multiclass.Solve = Field(None, alias="solve")

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        ChannelModules.check_given(given, "channels")

    @property
    def _channels(self) -> int | None:
        channels = self.modules.or_counted(self.channels)
        return None if channels is None else int(channels)

    def check(self) -> None:
        if not self.groups:
            raise InvalidInputError("give the groups: `group` name=a,traffic=15,channels=14 for each, or `groups` FILE")
        if len(self.groups) > MAX_GROUPS:
            raise LimitError(f"there are more than the limit of {MAX_GROUPS:,} groups; merge some")
        names_of(self.groups)
        self.class_growth.check(is_audit=self._is_audit)
        if sum(group.traffic for group in self._groups()) > MAX_TRAFFIC:
            raise LimitError(f"the groups have more than the limit of {MAX_TRAFFIC:g} erlangs in all")
        if not self.has_target and (self._channels is None or self.goal):
            raise InvalidInputError(
                "give the final group's `channels` for the losses, or `blocking` or `final_blocking` to size it or"
                " `solve`"
            )
        if self.goal == "scale" and self._channels is None:
            raise InvalidInputError("`solve=scale` needs `channels`")

    @cached_property
    def _targets(self) -> OverflowTargets:
        return OverflowTargets([group.blocking or self.blocking for group in self.groups], self.final_blocking)

    @cached_property
    def on_sale(self) -> OnSale:
        return self.modules.on_sale()

    @cached_property
    def class_growth(self) -> ClassGrowth:
        return ClassGrowth(self.growth, [group.growth for group in self.groups])

    def _groups(self, scale: float = 1.0, years: float | None = None) -> list[Group]:
        """The groups of the year that is planned for, unless another is named."""
        factors = zip(self.groups, self.class_growth.factors(years), strict=True)
        return [
            Group(known(group.traffic.offered) * self.scale * scale * factor, group.channels)
            for group, factor in factors
        ]

    def _excess(self, channels: int, groups: list[Group]) -> float:
        final = FinalGroup(groups, self.method)
        return final.worst_excess(final.losses(channels).blocking, self._targets)

    def _room(self, channels: int) -> float:
        ceiling = MAX_TRAFFIC / max(sum(group.traffic for group in self._groups()), 1e-3)
        return multiclass.room_for_growth(
            lambda scale: self._excess(channels, self._groups(scale)), creep=False, tolerance=1e-10, ceiling=ceiling
        )

    @property
    def _is_sized(self) -> bool:
        return self._channels is None or self.goal == "capacity"

    @property
    def _is_audit(self) -> bool:
        return self.has_target and not self._is_sized and not self.goal

    def equipment(self) -> Equipment:
        return Equipment(self._channels, self.on_sale.or_singly(), NUMBER, self.class_growth.rates)

    @property
    def offered_load(self) -> float:
        return FinalGroup(self._groups(), self.method).offered.mean

    def need(self, installed: float) -> float:
        return FinalGroup(self._groups(), self.method).channels_for(self._targets)

    def years_left_on(self, capacity: float) -> float | None:
        return self.class_growth.years_left(lambda years: self._excess(int(capacity), self._groups(years=years)))

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        return self.with_values({"channels": int(capacities[0]), "modules": None, "sizes": None}).solve()

    def _groups_table(self, final: FinalGroup, channels: int, losses: Losses) -> Table:
        return {
            "name": list(names_of(self.groups)),
            "traffic": [group.traffic for group in final.groups],
            "channels": [group.channels for group in final.groups],
            "overflow_mean": [spill.mean for spill in final.spills],
            "overflow_variance": [spill.variance for spill in final.spills],
            "blocking": losses.blocking,
            "method": [losses.method] * len(self.groups),
            "final_channels": [channels] * len(self.groups),
            **multiclass.target_columns("blocking", losses.blocking, self._targets.by_group, audit=self._is_audit),
        }

    def _summary(self, final: FinalGroup, channels: int, losses: Losses, remarks: Remarks) -> dict[str, Any]:
        lost = final.final_blocking(losses.blocking)
        summary: dict[str, Any] = {
            "channels": channels,
            "traffic": final.offered.mean,
            "peakedness": final.offered.peakedness,
            "final_blocking": lost,
            "carried": min(channels, final.offered.mean * (1 - lost)),
            "method": losses.method,
        }
        if self.final_blocking:
            summary["target_final_blocking"] = self.final_blocking
        if self.on_sale.ladder:
            summary["modules"] = self.on_sale.modules_in(channels)
        if self._is_audit:
            summary["meets_target"] = final.worst_excess(losses.blocking, self._targets) <= TIE
            summary |= self.on_sale.needed("channels", final.channels_for(self._targets), remarks)
        return summary

    def _remark_on_method(self, final: FinalGroup, method: str, remarks: Remarks) -> None:
        if not final.is_sensitive:
            return
        if method == "exact":
            remarks.note("these losses depend on the distribution of holding times; they are for exponential ones")
        elif self.has_target:
            remarks.warn_of_approximate_size(method, "`simulate`")
        else:
            remarks.note("the losses are Wilkinson's approximation, which tends to be too low; `simulate` checks it")

    def solve(self) -> Report:
        scale = self._room(self._channels or 0) if self.goal == "scale" else 1.0
        final = FinalGroup(self._groups(scale), self.method)
        channels = (
            int(self.on_sale.bought(final.channels_for(self._targets))) if self._is_sized else self._channels or 0
        )
        losses = final.losses(channels)
        remarks = Remarks()
        if channels < (self._channels or 0):
            remarks.note(SHRINKS)
        groups = self._groups_table(final, channels, losses)
        summary = self._summary(final, channels, losses, remarks)
        shared: Table = {"scale": scale} if self.goal == "scale" else {}
        shared |= self.class_growth.cells(
            lambda years: self._excess(channels, self._groups(years=years)), remarks, is_audit=self._is_audit
        )
        groups |= {name: [cell] * len(self.groups) for name, cell in shared.items()}
        summary |= shared
        for group in self.groups:
            warn_of_traffic(group, group.traffic, remarks)
        self._remark_on_method(final, losses.method, remarks)
        solved = "channels" if self._is_sized else self.goal or "blocking"
        missed = summary.get("meets_target") is False
        return Report({"groups": groups, "summary": from_rows([summary])}, solved, remarks, missed)

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.calls import OverflowingCalls
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import lost_calls

        sources = [Source(traffic, 1.0) for traffic in formula["traffic"]]
        system = OverflowingCalls(sources, formula["channels"], formula["final_channels"][0])
        return lost_calls(system, formula["traffic"])
