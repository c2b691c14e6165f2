"""A link offered calls by a limited number of sources."""

from collections.abc import Set
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Self, cast

from teletraffic.errors import InvalidInputError
from teletraffic.models.core.row_problem import distribution_table
from teletraffic.models.parts.call_problem import BlockingTarget
from teletraffic.models.parts.modules import CHANNEL_STEP, ChannelSizes, remarks_on_sizes
from teletraffic.models.parts.traffic import (
    CALLS,
    CHANNEL_NAMES,
    ERLANGS,
    USER_NAMES,
    doubts_per_user,
    per_user_spec,
)
from teletraffic.models.trunks.trunk_group import TRUNK_DURATION, TrunkGroup
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    GIVES_TRAFFIC,
    MAX_CHANNELS,
    MAX_SOURCES,
    ONCE_PASSED_THROUGH,
    Spec,
    Way,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TRAFFIC, Numbers
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.tables import Report, Table
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.trunks import engset

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment


class Engset(TrunkGroup):
    """The channels that a limited group of users needs, when each calls only while idle.

    Give three of the sources, the channels, the traffic and the blocking, or all four for an audit. Engset's formula
    is exact for any distributions of holding and idle times.

    Due to T. O. Engset, "On the calculation of switches in an automatic telephone system" (1915), as set out in T.
    Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.A.
    """

    TABLES = (
        Layout(
            "results",
            headline="blocking",
            log_scale=("blocking", "time_congestion"),
            leading=("modules", "bandwidth", *VERDICT, "channels_needed", "modules_needed", "blocking"),
            minor=("time_congestion",),
        ),
        distribution_layout("occupancy"),
    )
    RESULTS = {
        "sources": COUNT,
        "channels": COUNT,
        "traffic": TRAFFIC,
        "intensity": NUMBER,
        "blocking": PROBABILITY,
        "time_congestion": PROBABILITY,
        "carried": TRAFFIC,
        "utilization": PROBABILITY,
    }
    KINDS = {**TrunkGroup.EQUIPMENT_KINDS, "channels_needed": COUNT, "occupancy": COUNT, "probability": PROBABILITY}

    sources: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users who can call.",
            positive=True,
            maximum=MAX_SOURCES,
            aliases=("users", *USER_NAMES),
        ),
    ] = None
    traffic: Annotated[
        float | None,
        ERLANGS._replace(help="Total offered traffic, blocked attempts included.", last_resorts=()),
    ] = None
    calls: Annotated[float | None, CALLS.incidental()] = None
    duration: Annotated[float | None, TRUNK_DURATION.incidental()] = None
    intensity: Annotated[
        float | None,
        Spec(NUMBER, "Mean call time over mean idle time of one source.", maximum=1e9, way=Way(GIVES_TRAFFIC, 1)),
    ] = None
    per_user: Annotated[float | None, per_user_spec("Offered traffic over the sources, such as 25mE.")] = None
    channels: Annotated[
        int | None,
        Spec(
            COUNT,
            "Channels on the link.",
            CAPACITY_GROUP,
            maximum=MAX_CHANNELS,
            aliases=CHANNEL_NAMES,
            way=Way(GIVES_CAPACITY),
        ),
    ] = None
    step: Annotated[int | None, CHANNEL_STEP._replace(sheet=ONCE_PASSED_THROUGH)] = None
    sizes: ChannelSizes = None
    blocking: BlockingTarget = None

    @classmethod
    def _missing(cls, given: Set[str]) -> list[str]:
        known = {*given}
        if cls.ways_in(given):
            known.add("traffic")
        if "capacity" in given:
            known.add("channels")
        return [name for name in ("sources", "channels", "traffic", "blocking") if name not in known]

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        super().check_given(given)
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

    @classmethod
    def extra_columns(cls, given: Set[str]) -> list[str]:
        return [] if cls._missing(given) else ["meets_target", "channels_needed"]

    @property
    def offered_today(self) -> Numbers:
        if self.sources is None or self.per_user is None:
            return super().offered_today
        return self.sources * self.per_user

    def _grown(self, demand: Numbers) -> Numbers:
        return None if demand is None else demand * self.factor

    def _most_sources(self, solver: ModuleType) -> Numbers:
        intensity = self._grown(self.intensity)
        if self.per_user is not None:
            intensity = solver.intensity_at_target(1, self._grown(self.per_user), self.blocking)
        return solver.max_sources(
            self.given_channels, self.blocking, int(MAX_SOURCES), traffic=self.offered, intensity=intensity
        )

    def _answer(self, solver: ModuleType) -> Table:
        """For one link by `engset`, or for arrays of them by `engset_arrays`."""
        target, intensity = self.blocking, self._grown(self.intensity)
        sources = self._most_sources(solver) if self.sources is None else self.sources
        traffic = self.offered if self.per_user is None else self._grown(sources * self.per_user)
        demand = {"traffic": traffic, "intensity": intensity}
        channels = self.given_channels
        if channels is None:
            channels = self.bought(solver.channels_for(sources, target, **demand))
        if traffic is not None:
            intensity = solver.intensity_for(sources, channels, traffic)
        elif intensity is None:
            intensity = solver.max_intensity(sources, channels, target)
        result = solver.performance(sources, channels, intensity)
        row = {"sources": sources, "intensity": intensity, **result._asdict()}
        row["utilization"] = result.carried / (channels + (channels == 0))
        if traffic is not None:
            row["traffic"] = traffic
        elif self.intensity is None:
            row |= self.in_terms(result.traffic)
        if not self.is_audit(self.given):
            return row | self.equipment(channels)
        row["meets_target"] = meets(result.blocking, cast(float, target))

        def most() -> Numbers:
            highest = solver.max_intensity(sources, channels, target)
            return highest if traffic is None else solver.performance(sources, channels, highest).traffic

        row |= self.years_left_cells(most, intensity if traffic is None else traffic, row["meets_target"])
        return row | self.equipment(channels, solver.channels_for(sources, target, **demand))

    def doubts(self) -> dict[str, Numbers]:
        doubts = super().doubts() | doubts_per_user(self.per_user)
        if self.offered is not None and self.sources is not None:
            warning = (
                "the traffic is at least 1 erlang a source, which only repeated blocked attempts can offer;"
                " check `traffic`"
            )
            doubts[warning] = self.offered >= self.sources
        return doubts

    def solve(self) -> Report:
        row = self._answer(engset)
        sources, channels = row["sources"], row["channels"]

        def distribution() -> Table:
            occupancy = engset.occupancy(sources, channels, row["intensity"])
            return distribution_table("occupancy", *occupancy, min(sources, channels))

        return self.report(row, distribution, remarks_on_sizes(row))

    def fits_arrays(self, rows: Self) -> Numbers:
        return rows.has_sound_terms & rows.has_sound_capacity

    def solve_many(self, rows: Self) -> Table:
        from teletraffic.solvers.trunks import engset_arrays

        return rows._answer(engset_arrays)

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.calls import CallKind, Calls
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import lost_calls

        users = Source(formula["intensity"][0], 1.0, formula["sources"][0])
        return lost_calls(Calls(formula["channels"], [CallKind(users)]), formula["traffic"])
