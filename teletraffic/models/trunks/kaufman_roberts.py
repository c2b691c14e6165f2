"""A link shared by calls of several bandwidths."""

import math
from collections.abc import Set
from fractions import Fraction
from functools import cached_property
from typing import Annotated

from pydantic import Field

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.models.core import distributions
from teletraffic.models.core.combinations import require
from teletraffic.models.core.records import Record, names_of
from teletraffic.models.parts import multiclass
from teletraffic.models.parts.classes import TRAFFIC_TERMS, bandwidths_of, check_traffic, check_voice, warn_of_traffic
from teletraffic.models.parts.expansion import Equipment, OneLink
from teletraffic.models.parts.growth import ClassGrowth, Growth, GrowthRate
from teletraffic.models.parts.modules import PAST_THE_SIZES, CallModules, OnSale
from teletraffic.models.parts.traffic import BLOCKING_NAMES
from teletraffic.models.parts.users import CallTraffic
from teletraffic.models.parts.voice import VOICE_INPUTS, Packets, Voice
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    GIVES_TRAFFIC,
    MAX_SOURCES,
    MAX_TRAFFIC,
    Spec,
    Way,
    blocking_target,
    target,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, TIME, TRAFFIC, exact
from teletraffic.results.columns import Column, further
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import SHRINKS, Remarks
from teletraffic.results.tables import Report, Table
from teletraffic.simulation.calls import CallKind, Calls
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, lost_calls
from teletraffic.solvers.bandwidths import multirate, reservation
from teletraffic.solvers.bandwidths.occupancy import Stream
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics import lattice

MAX_CLASSES = 1000
_ROBERTS = "roberts-approximation"


class CallClass(Record):
    """Calls of one bandwidth: Poisson traffic, or a number of sources."""

    NOUN = "class"
    OTHER_TERMS = {"bandwidth": VOICE_INPUTS, **dict.fromkeys(("traffic", "sources"), TRAFFIC_TERMS - {"duration"})}
    REQUIRED_KEYS = ("bandwidth",)

    traffic: CallTraffic
    growth: GrowthRate = None
    voice: Voice
    bandwidth: Annotated[float | None, Spec(RATE, positive=True, aliases=("rate", "bit rate"))] = None
    sources: Annotated[
        int | None, Spec(COUNT, positive=True, maximum=MAX_SOURCES, way=Way(GIVES_TRAFFIC, 6, needs="intensity"))
    ] = None
    intensity: Annotated[float | None, Spec(NUMBER, maximum=1e9)] = None
    blocking: Annotated[float | None, target(PROBABILITY, aliases=BLOCKING_NAMES)] = None
    reserve: Annotated[float, Spec(RATE)] = 0.0

    def check(self) -> None:
        if not self.given & {"bandwidth", "codec"}:
            raise InvalidInputError("its bandwidth is missing; give that, or its codec")
        require(self.given, {"sources": ["intensity"], "intensity": ["sources"]})
        check_traffic(self, self.traffic)
        check_voice(self)


class KaufmanRoberts(OneLink):
    """The capacity that a link needs for calls of several bandwidths, and each class's blocking.

    A recurrence over the bandwidth in use is exact for any distribution of holding times. With reserves, a small link
    is solved as a Markov chain, and a larger one by Roberts' approximation.

    Due to J. S. Kaufman, "Blocking in a shared resource environment" (1981), and J. W. Roberts, "A service system
    with heterogeneous user requirements" (1981); the model is in T. Bonald, "Insensitive Queueing Models for
    Communication Networks" (2006), section V.A.
    """

    LISTS = ("class",)
    TABLES = (
        Layout(
            "classes",
            headline="blocking",
            keys=("name",),
            log_scale=("blocking",),
            leading=("modules", *VERDICT, "capacity_needed", "blocking"),
        ),
        distribution_layout("occupancy"),
    )
    COLUMNS = (
        Column("name"),
        Column("capacity", RATE),
        Column("bandwidth", RATE),
        Column("traffic", TRAFFIC),
        Column("blocking", PROBABILITY),
        Column("carried", TRAFFIC),
        Column("method"),
        *further(None, "meets_target"),
        *further(RATE, "capacity_needed", "reserve", "occupancy"),
        *further(COUNT, "sources", "modules", "modules_needed"),
        *further(NUMBER, "intensity", "years_left"),
        *further(TIME, "duration"),
        *further(PROBABILITY, "probability", "above"),
    )

    packets: Packets
    growth: Growth
    classes: list[CallClass] = Field([], alias="class")
    scale: multiclass.Scale = 1.0
    capacity: Annotated[
        float | None,
        Spec(RATE, "Rate of the link, in the unit of the bandwidths.", CAPACITY_GROUP, way=Way(GIVES_CAPACITY)),
    ] = None
    modules: CallModules
    blocking: Annotated[
        float | None,
        blocking_target("Largest share of calls lost, for classes with no target of their own.", BLOCKING_NAMES),
    ] = None
    goal: multiclass.Solve = Field(None, alias="solve")

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        CallModules.check_given(given, "capacity")

    @property
    def _capacity(self) -> float | None:
        return self.modules.or_counted(self.capacity, has_unit_rates=self.has_unit_rates)

    def check(self) -> None:
        if not self.classes:
            raise InvalidInputError(
                "give the classes: `class` name=voice,traffic=20,bandwidth=64kbps for each, or `classes` FILE"
            )
        if len(self.classes) > MAX_CLASSES:
            raise LimitError(f"there are more than the limit of {MAX_CLASSES:,} classes; merge those of one bandwidth")
        names_of(self.classes)
        self.modules.check_carrier(self.bandwidths, has_unit_rates=self.has_unit_rates)
        self.class_growth.check(is_audit=self._is_audit)
        for each, factor in zip(self.classes, self.class_growth.factors(), strict=True):
            if (each.traffic.offered or 0) * self.scale * factor > MAX_TRAFFIC:
                raise each.error(f"`scale` or `years` takes its traffic above the limit of {MAX_TRAFFIC:g} erlangs")
        if not any(self.targets) and (self._capacity is None or self.goal):
            raise InvalidInputError(
                "give `capacity` for the blocking, or a `blocking` target to size the link or `solve`"
            )
        if self.goal == "scale" and self._capacity is None:
            raise InvalidInputError("`solve=scale` needs `capacity`")

    @property
    def targets(self) -> list[float | None]:
        return [each.blocking or self.blocking for each in self.classes]

    @property
    def _is_sized(self) -> bool:
        return self._capacity is None or self.goal == "capacity"

    @property
    def _is_audit(self) -> bool:
        return not self._is_sized and not self.goal and any(self.targets)

    @cached_property
    def on_sale(self) -> OnSale:
        return self.modules.on_sale(has_unit_rates=self.has_unit_rates)

    @cached_property
    def class_growth(self) -> ClassGrowth:
        return ClassGrowth(self.growth, [each.growth for each in self.classes])

    @cached_property
    def bandwidths(self) -> list[float]:
        return bandwidths_of(self.classes, self.packets)

    @cached_property
    def unit(self) -> Fraction:
        return lattice.common_unit([*self.bandwidths, *(each.reserve for each in self.classes if each.reserve)])

    @cached_property
    def reserves(self) -> list[int]:
        return [lattice.whole_units(each.reserve, self.unit) for each in self.classes]

    @property
    def _durations(self) -> list[float] | None:
        durations = [each.traffic.duration for each in self.classes if each.traffic.duration]
        return durations if len(durations) == len(self.classes) else None

    def streams(self, scale: float = 1.0, years: float | None = None) -> list[Stream]:
        """The streams of the year that is planned for, unless another is named."""
        factors = self.class_growth.factors(years)
        return [
            Stream(
                lattice.whole_units(bandwidth, self.unit),
                (each.traffic.offered or each.intensity or 0) * self.scale * scale * factor,
                each.sources,
            )
            for each, bandwidth, factor in zip(self.classes, self.bandwidths, factors, strict=True)
        ]

    def _has_chain(self, units: int) -> bool:
        """Whether a link with reserves can be solved exactly."""
        return bool(self._durations) and reservation.chain_is_small(self.streams(), self.reserves, units)

    def _evaluate(self, units: int, streams: list[Stream]) -> tuple[list[float], str, Array | None]:
        if not any(self.reserves):
            return multirate.blocking(streams, units), "exact", None
        if self._durations and self._has_chain(units):
            blocking, distribution = reservation.chain(streams, self.reserves, self._durations, units)
            return blocking, "exact", distribution
        reservation.require_poisson(streams)
        blocking, distribution = reservation.roberts(streams, self.reserves, units)
        return blocking, _ROBERTS, distribution

    def _needed(self, remarks: Remarks, installed: float = 0.0) -> float | None:
        """The capacity that is needed, from the installed one on; or None if no size on sale is enough."""
        streams = self.streams()
        targets = self.targets
        if not any(self.reserves):
            scan = multirate.scanner(streams, targets)
        elif self._durations:
            scan = reservation.chain_scanner(streams, self.reserves, self._durations, targets)
        else:
            reservation.require_poisson(streams)
            scan = reservation.roberts_scanner(streams, self.reserves, targets)
        ladder = self.on_sale.ladder or Ladder(step=self.unit if lattice.is_decimal(self.unit) else Fraction(1))
        ladder = ladder.starting_at(exact(installed))
        found = multirate.least_capacity(streams, targets, scan, ladder.in_units_of(self.unit))
        if found[0] is None:
            remarks.note(PAST_THE_SIZES)
            return None
        minimum, relapse = (units and ladder.rounded_up(units * self.unit) for units in found)
        if any(self.reserves) and not self._has_chain(found[0]):
            remarks.warn_of_approximate_size(_ROBERTS, "`simulate`")
        if relapse:
            remarks.warn(
                f"blocking is not monotone here: a capacity of {minimum} meets the targets, but the larger {relapse}"
                " misses one"
            )
        return minimum or 0

    def _excess(self, units: int, streams: list[Stream]) -> float:
        return multiclass.worst_excess(self._evaluate(units, streams)[0], self.targets)

    def _room(self, units: int) -> float:
        return multiclass.room_for_growth(lambda scale: self._excess(units, self.streams(scale)), creep=True)

    def equipment(self) -> Equipment:
        are_channels = self.unit == 1 and not self.has_unit_rates
        on_sale = self.on_sale.or_singly() if are_channels else self.on_sale
        return Equipment(self._capacity, on_sale, RATE if self.has_unit_rates else NUMBER, self.class_growth.rates)

    @property
    def offered_load(self) -> float:
        return sum(multirate.offered(stream, 0.0) * stream.bandwidth for stream in self.streams()) * float(self.unit)

    def need(self, installed: float) -> float:
        needed = self._needed(Remarks(), installed)
        return math.inf if needed is None else needed

    def years_left_on(self, capacity: float) -> float | None:
        units = lattice.whole_units(capacity, self.unit)
        return self.class_growth.years_left(lambda years: self._excess(units, self.streams(years=years)), creep=True)

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        return self.with_values({"capacity": float(capacities[0]), "modules": None, "sizes": None}).solve()

    def _repeated_inputs(self, streams: list[Stream]) -> Table:
        columns: Table = {}
        if any(each.sources for each in self.classes):
            columns["sources"] = [each.sources for each in self.classes]
            columns["intensity"] = [stream.traffic if stream.sources else None for stream in streams]
        if any(reserves := [each.reserve for each in self.classes]):
            columns["reserve"] = reserves
        if any(durations := [each.traffic.duration for each in self.classes]):
            columns["duration"] = durations
        return columns

    def _remark_on_method(self, method: str, remarks: Remarks) -> None:
        if method == _ROBERTS:
            if self.goal == "scale":
                remarks.warn_of_approximate_size(method, "`simulate`")
            remarks.note(
                "the blocking is Roberts' approximation; a small link is solved exactly when every class has a duration"
            )
        elif any(self.reserves):
            remarks.note(
                "with reserves the blocking depends on the distribution of holding times; this is for exponential ones"
            )

    def _distribution_table(self, probabilities: Array) -> Table:
        """The probability of each bandwidth in use."""
        used = distributions.listed_counts(probabilities)
        return {"occupancy": distributions.in_units_of(self.unit, used), "probability": probabilities[used]}

    def solve(self) -> Report:
        remarks = Remarks()
        self.modules.note_carrier(remarks, has_unit_rates=self.has_unit_rates)
        for each in self.classes:
            warn_of_traffic(each, each.traffic, remarks)
        is_sized = self._is_sized
        is_audit = self._is_audit
        capacity = self._needed(remarks) if is_sized else lattice.plain(exact(self._capacity or 0))
        if capacity is None:
            raise self.on_sale.past_the_sizes()
        if capacity < (self._capacity or 0):
            remarks.note(SHRINKS)
        units = lattice.whole_units(capacity, self.unit)
        scale = self._room(units) if self.goal == "scale" else 1.0
        streams = self.streams(scale)
        count = len(self.classes)
        blocking, method, distribution = self._evaluate(units, streams)
        traffic = list(map(multirate.offered, streams, blocking))
        table: Table = {
            "name": list(names_of(self.classes)),
            "capacity": [capacity] * count,
            "bandwidth": [lattice.plain(exact(bandwidth)) for bandwidth in self.bandwidths],
            "traffic": traffic,
            "blocking": blocking,
            "carried": [offered * (1 - lost) for offered, lost in zip(traffic, blocking, strict=True)],
            "method": [method] * count,
            **multiclass.target_columns("blocking", blocking, self.targets, audit=is_audit),
        }
        if is_audit:
            table["capacity_needed"] = [self._needed(remarks)] * count
        if self.goal == "scale":
            table["scale"] = [scale] * count
        table |= self._repeated_inputs(streams)
        table |= self.on_sale.columns_of(table)
        grown = self.class_growth.cells(
            lambda years: self._excess(units, self.streams(years=years)), remarks, is_audit=is_audit, creep=True
        )
        table |= {name: [cell] * count for name, cell in grown.items()}
        self._remark_on_method(method, remarks)

        def occupancy() -> Table:
            return self._distribution_table(
                multirate.distribution(streams, units) if distribution is None else distribution
            )

        solved = "capacity" if is_sized else self.goal or "blocking"
        return Report({"classes": table, "distribution": occupancy}, solved, remarks, multiclass.missed(table))

    def experiment(self, formula: Table) -> Experiment:
        scale = formula["scale"][0] if self.goal == "scale" else 1.0
        usual_duration = next((each.traffic.duration for each in self.classes if each.traffic.duration), 1.0)
        kinds = []
        for stream, each, reserve in zip(self.streams(scale), self.classes, self.reserves, strict=True):
            duration = each.traffic.duration or usual_duration
            source = Source(stream.traffic / duration, duration, stream.sources)
            kinds.append(CallKind(source, (0,), stream.bandwidth, reserve))
        units = lattice.whole_units(formula["capacity"][0], self.unit)
        return lost_calls(Calls([units], kinds), formula["traffic"])
