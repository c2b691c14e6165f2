"""The stations, classes and pools of a queueing network."""

from fractions import Fraction
from typing import Annotated

import numpy as np

from teletraffic.models.core.records import Record
from teletraffic.models.parts.growth import GrowthRate
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME
from teletraffic.solvers.numerics import lattice

MAX_SERVERS = 100_000
MAX_POPULATION = 10**9
MAX_UNITS = 10**7
MAX_GRAINS = 10**12

Amount = Annotated[float, Spec(NUMBER)]
Routing = dict[str, dict[str, Annotated[float, Spec(PROBABILITY, maximum=1)]]]


class Station(Record):
    """A place where jobs are served."""

    NOUN = "station"

    discipline: Annotated[str, Spec(None, choices=("ps", "fcfs", "lcfs", "delay"))] = "ps"
    servers: Annotated[int | None, Spec(COUNT, positive=True, maximum=MAX_SERVERS)] = None
    speeds: list[Annotated[float, Spec(NUMBER, positive=True)]] | None = None

    def total_speeds(self) -> Array | None:
        if self.discipline == "delay":
            if self.servers or self.speeds is not None:
                raise self.error("a delay station serves every job at once; leave out servers and speeds")
            return None
        if self.speeds is not None and (self.servers or not 0 < len(self.speeds) <= MAX_SERVERS):
            raise self.error(f"give either servers, or from 1 to {MAX_SERVERS:,} speeds")
        return np.array(self.speeds) if self.speeds else np.arange(1.0, (self.servers or 1) + 1)


class JobClass(Record):
    """Open, with arrivals a second; closed, with a population; or what others become. Its tables are by station."""

    NOUN = "class"

    arrivals: dict[str, Amount] | None = None
    growth: GrowthRate = None
    population: Annotated[int | None, Spec(COUNT, maximum=MAX_POPULATION)] = None
    reference: str | None = None
    service: dict[str, Annotated[float, Spec(TIME)]]
    routing: Routing | None = None
    becomes: dict[str, Routing] = {}  # by the class that a job takes on with these moves
    visits: dict[str, Amount] | None = None
    response_time: Annotated[float | None, target(TIME)] = None
    blocking: Annotated[float | None, target(PROBABILITY)] = None

    @property
    def has_own_jobs(self) -> bool:
        return self.arrivals is not None or self.population is not None


class Pool(Record):
    """Units that an open job holds from its arrival until it leaves. `take` is by class."""

    NOUN = "pool"

    units: Annotated[float, Spec(NUMBER, maximum=MAX_UNITS)]
    take: dict[str, Annotated[float, Spec(NUMBER, maximum=MAX_UNITS)]]

    @property
    def grain(self) -> Fraction:
        """The part of a unit in which it is counted, so that every take is whole."""
        if all(take.is_integer() for take in self.take.values()):
            return Fraction(1)
        return lattice.common_unit(self.take.values())

    def in_grains(self, amount: float) -> int:
        if (grains := lattice.whole_units(amount, self.grain)) > MAX_GRAINS:
            raise self.error(f"{amount:g} is over {MAX_GRAINS:g} times the common divisor of its takes; round them")
        return grains
