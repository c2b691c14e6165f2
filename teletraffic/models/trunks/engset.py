"""A link offered calls by a limited number of sources."""

from collections.abc import Callable, Set
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, cast

from pydantic import Field

from teletraffic.errors import InvalidInputError
from teletraffic.models.core.row_problem import Row, distribution_table
from teletraffic.models.parts.counts import count_spec
from teletraffic.models.parts.expansion import Equipment
from teletraffic.models.parts.grouped_links import GroupedLink
from teletraffic.models.parts.groups import GROUPS, SOLVE_GROUPS, Groups
from teletraffic.models.parts.growth import Growth
from teletraffic.models.parts.modules import CHANNEL_STEP, ChannelModules
from teletraffic.models.parts.traffic import (
    CALLS_OR_RATE,
    CHANNEL_NAMES,
    ERLANGS,
    CountedTraffic,
    check_limit,
    is_within_limit,
)
from teletraffic.models.parts.users import USER_NAMES, calls_per_user_spec, per_user_spec, per_user_warnings
from teletraffic.models.parts.voice import VoiceLink
from teletraffic.models.trunks.trunk_group import (
    CHANNEL_INPUTS,
    LATER_COLUMNS,
    TRUNK_DURATION,
    BlockingTarget,
    check_trunk_inputs,
    equipment,
)
from teletraffic.quantities.arrays import rounded_down
from teletraffic.quantities.specs import GIVES_TRAFFIC, MAX_SOURCES, ONCE_PASSED_THROUGH, Spec, Way, known
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TRAFFIC
from teletraffic.results.columns import INPUTS, Column, further, in_audit
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.trunks import engset
from teletraffic.solvers.trunks.engset import EngsetFormulas

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

_TOTAL_TRAFFIC = ERLANGS._replace(help="Total offered traffic, blocked attempts included.", last_resorts=())


class SourceTraffic(CountedTraffic):
    """The traffic of all the sources together."""

    erlangs: Annotated[float | None, _TOTAL_TRAFFIC] = Field(None, alias="traffic")
    calls: Annotated[float | None, CALLS_OR_RATE.incidental()] = None
    duration: Annotated[float | None, TRUNK_DURATION.incidental()] = None
    calls_per_user: Annotated[float | None, calls_per_user_spec()] = None


class _EngsetModules(ChannelModules):
    step: Annotated[int | None, CHANNEL_STEP._replace(sheet=ONCE_PASSED_THROUGH)] = None


class Engset(GroupedLink):
    """The channels that a limited group of users needs, when each calls only while idle.

    Give three of the sources, the channels, the traffic and the blocking, or all four for an audit. Engset's formula
    is exact for any distributions of holding and idle times.

    Due to T. O. Engset, "On the calculation of switches in an automatic telephone system" (1915), as set out in T.
    Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.A.
    """

    TARGETS = frozenset({"blocking"})
    UNITS = "channels"
    TABLES = (
        Layout(
            "results",
            headline="blocking",
            log_scale=("blocking", "time_congestion"),
            leading=("groups", "modules", "bandwidth", *VERDICT, "channels_needed", "modules_needed", "blocking"),
            minor=("time_congestion",),
        ),
        distribution_layout("occupancy"),
    )
    COLUMNS = (
        Column("sources", COUNT),
        Column("channels", COUNT),
        Column("traffic", TRAFFIC),
        Column("intensity", NUMBER),
        Column("blocking", PROBABILITY),
        Column("time_congestion", PROBABILITY),
        Column("carried", TRAFFIC),
        Column("utilization", PROBABILITY),
        Column("meets_target", when=in_audit),
        Column("channels_needed", COUNT, in_audit),
        INPUTS,
        GROUPS,
        *LATER_COLUMNS,
        *further(COUNT, "occupancy"),
        *further(PROBABILITY, "probability", "above"),
    )

    traffic: SourceTraffic
    growth: Growth
    voice: VoiceLink
    sources: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users who can call.",
            positive=True,
            maximum=MAX_SOURCES,
            aliases=("users", *USER_NAMES),
            adds_up=True,
            is_indivisible=True,
        ),
    ] = None
    intensity: Annotated[
        float | None,
        Spec(NUMBER, "Mean call time over mean idle time of one source.", maximum=1e9, way=Way(GIVES_TRAFFIC, 1)),
    ] = None
    per_user: Annotated[float | None, per_user_spec("Offered traffic over the sources, such as 25mE.")] = None
    channels: Annotated[int | None, count_spec("Channels on the link.", CHANNEL_NAMES)._replace(kind=COUNT)] = None
    modules: _EngsetModules
    groups: Groups = None
    goal: Annotated[str | None, SOLVE_GROUPS] = Field(None, alias="solve")
    blocking: BlockingTarget = None

    @classmethod
    def _missing(cls, given: Set[str]) -> list[str]:
        known = {*given}
        if cls.ways_in(given):
            known.add("traffic")
        if given & CHANNEL_INPUTS:
            known.add("channels")
        return [name for name in ("sources", "channels", "traffic", "blocking") if name not in known]

    @classmethod
    def check_for_one(cls, given: Set[str]) -> None:
        check_trunk_inputs(cls, given)
        if len(cls._missing(given)) > 1:
            raise InvalidInputError(
                "give three of `sources`, `channels`, `traffic` (or `intensity`) and `blocking`; all four make an audit"
            )

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return not cls._missing(given)

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        return next(iter(cls._missing(given)), "blocking")

    @cached_property
    def _of_a_user(self) -> float | None:
        """The erlangs of one source today, if they are given in any terms."""
        calls = self.traffic.calls_per_user
        return self.per_user if calls is None else self.traffic.erlangs_of(calls)

    @cached_property
    def _offered(self) -> float | None:
        """The total traffic, if it is given."""
        if self.sources is None or self._of_a_user is None:
            return self.growth.grown(self.traffic.offered)
        return self.growth.grown(self.sources * self._of_a_user)

    @cached_property
    def _channels(self) -> int | None:
        channels = self.modules.or_counted(self.voice.channels if self.channels is None else self.channels)
        return None if channels is None else rounded_down(channels)

    def check(self) -> None:
        self.traffic.check()
        check_limit(self, self._offered)
        self.voice.check()
        _ = self._channels  # which checks the modules

    def warnings(self) -> dict[str, bool]:
        warnings = self.traffic.warnings() | per_user_warnings(self.per_user)
        if self._offered is not None and self.sources is not None:
            warning = (
                "the traffic is at least 1 erlang a source, which only repeated blocked attempts can offer;"
                " check `traffic`"
            )
            warnings[warning] = self._offered >= self.sources
        return warnings

    def fits_arrays(self) -> bool:
        return self.traffic.is_sound & self.voice.is_sound & self.modules.is_sound & is_within_limit(self._offered)

    @property
    def _formulas(self) -> EngsetFormulas:
        if self.holds_arrays:
            from teletraffic.solvers.trunks import engset_arrays

            return cast(EngsetFormulas, engset_arrays)
        return engset

    def _most_sources(self) -> int:
        target = known(self.blocking)
        intensity = self.growth.grown(self.intensity)
        if self._of_a_user is not None:
            intensity = self._formulas.intensity_at_target(1, self._of_a_user * self.growth.factor, target)
        return self._formulas.max_sources(
            known(self._channels), target, int(MAX_SOURCES), traffic=self._offered, intensity=intensity
        )

    def groups_needed(self) -> float:
        sources = known(self.sources)
        intensity = self.growth.grown(self.intensity)
        if self._offered is not None:
            intensity = self._formulas.intensity_at_target(sources, self._offered, known(self.blocking))
        most = self._formulas.max_sources(
            known(self._channels), known(self.blocking), int(MAX_SOURCES), traffic=None, intensity=intensity
        )
        return sources / most

    def _needed(self, sources: int, traffic: float | None) -> int:
        intensity = self.growth.grown(self.intensity)
        return self._formulas.channels_for(sources, known(self.blocking), traffic=traffic, intensity=intensity)

    def _room_on(self, channels: int) -> tuple[Callable[[], float], float]:
        """What finds the most that meets the target, and what there is. It is the intensity if that was given."""
        formulas = self._formulas
        sources = known(self.sources)

        def most() -> float:
            highest = formulas.max_intensity(sources, channels, known(self.blocking))
            return highest if self.intensity is not None else formulas.performance(sources, channels, highest).traffic

        return most, known(self._offered if self.intensity is None else self.growth.grown(self.intensity))

    def _verdict(self, row: Row, channels: int, remarks: Remarks) -> Row:
        is_met = meets(row["blocking"], known(self.blocking))
        return {"meets_target": is_met} | self.growth.years_left(*self._room_on(channels), is_met, remarks)

    def equipment(self) -> Equipment:
        return self.equipped_with(self._channels, self.modules.on_sale().or_singly(), NUMBER)

    @property
    def offered_load(self) -> float:
        """With an intensity, the traffic if no call were lost."""
        intensity = self.growth.grown(self.intensity)
        return known(self._offered) if intensity is None else known(self.sources) * intensity / (1 + intensity)

    def need(self, installed: float) -> float:
        return self._needed(known(self.sources), self._offered)

    def years_left_on(self, capacity: float) -> float | None:
        most, present = self._room_on(rounded_down(capacity))
        return self.growth.years_to_use_up(most() / present)

    def answer_for_one(self, remarks: Remarks) -> Row:
        formulas = self._formulas
        on_sale = self.modules.on_sale()
        sources = self._most_sources() if self.sources is None else self.sources
        traffic = self._offered if self._of_a_user is None else self.growth.grown(sources * self._of_a_user)
        channels = self._channels
        if channels is None:
            channels = rounded_down(on_sale.bought(self._needed(sources, traffic)))
        if traffic is not None:
            intensity = formulas.intensity_for(sources, channels, traffic)
        elif self.intensity is not None:
            intensity = self.intensity * self.growth.factor
        else:
            intensity = formulas.max_intensity(sources, channels, known(self.blocking))
        result = formulas.performance(sources, channels, intensity)
        row = {"sources": sources, "intensity": intensity, **result._asdict()}
        row["utilization"] = result.carried / (channels + (channels == 0))
        if traffic is not None:
            row["traffic"] = traffic
        elif self.intensity is None:
            row |= self.traffic.in_terms(result.traffic)
        need = None
        if self.asks.is_audit:
            row |= self._verdict(row, channels, remarks)
            need = self._needed(sources, traffic)
        return row | equipment(on_sale, self.voice, channels, need, remarks)

    def distribution(self, answer: Row) -> Table:
        occupancy = engset.occupancy(answer["sources"], answer["channels"], answer["intensity"])
        return distribution_table("occupancy", *occupancy, min(answer["sources"], answer["channels"]))

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.calls import CallKind, Calls
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import lost_calls

        users = Source(formula["intensity"][0], 1.0, formula["sources"][0])
        return lost_calls(Calls(formula["channels"], [CallKind(users)]), formula["traffic"])
