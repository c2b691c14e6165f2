"""The search for the one number of a queueing network that is to be solved for."""

import math
from collections.abc import Callable
from functools import cache
from typing import Protocol

from teletraffic.errors import FieldError, NoAnswerError, quoted
from teletraffic.models.core.paths import Steps
from teletraffic.models.queueing.itineraries import Itinerary
from teletraffic.models.queueing.stations import MAX_GRAINS, MAX_POPULATION, MAX_SERVERS, MAX_UNITS, Pool
from teletraffic.quantities.specs import SMALLEST
from teletraffic.solvers.design.pool_sizing import PoolSearch
from teletraffic.solvers.numerics.lattice import plain
from teletraffic.solvers.numerics.search import TIE, largest, least_whole
from teletraffic.solvers.queueing.analysis import Analysis
from teletraffic.solvers.queueing.product_form import JobNetwork

_SCANNED_SERVERS = 16  # one by one, where a target may hold only for some numbers of them
_LARGEST_GROWTH = 1e9  # beyond this, an arrival rate is taken to be unbounded
_SOLVABLE = "STATION.servers, POOL.units, CLASS.population, CLASS.arrivals.STATION or scale"


class Trial(Protocol):
    """The network, with the unknown at some value."""

    @property
    def scale(self) -> float: ...
    @property
    def pools(self) -> list[Pool]: ...
    @property
    def network(self) -> JobNetwork: ...
    @property
    def itineraries(self) -> list[Itinerary]: ...
    @property
    def analysis(self) -> Analysis: ...
    @property
    def targets(self) -> dict[str, list[float | None]]: ...
    def overload(self) -> str | None: ...
    def worst_excess(self, only: str | None = None) -> float: ...


class Search:
    """`path` is the unknown as the user named it, and `trial` builds the network at a value of it."""

    def __init__(self, path: str, given: Trial, trial: Callable[[float], Trial]) -> None:
        self._path = path
        self._given = given
        self._trial = trial

    def _meets(self, value: float) -> bool:
        return self._trial(value).worst_excess() <= TIE

    def _unbounded(self, advice: str = "") -> NoAnswerError:
        return NoAnswerError(f"{self._path} is unbounded: the targets hold however large it is{advice}")

    def _units(self, pool: int) -> float | None:
        """More units mean less blocking, but longer response times. A blocking target asks for the fewest."""
        if overload := self._given.overload():  # by the classes that no pool holds back
            raise NoAnswerError(overload)
        takes = self._given.network.takes[pool].tolist()
        grain = self._given.pools[pool].grain
        trial = cache(lambda grains: self._trial(plain(grains * grain)))

        def refused(units: int) -> float:
            return float(trial(units).analysis.solution.blocking.sum())

        search = PoolSearch([take for take in takes if take] or [1], min(MAX_GRAINS, int(MAX_UNITS / grain)), refused)
        if any(take and limit for take, limit in zip(takes, self._given.targets["blocking"], strict=True)):
            fewest = search.fewest(
                lambda units: trial(units).worst_excess("blocking"), lambda units: trial(units).worst_excess()
            )
            return None if fewest is None else plain(fewest * grain)
        most = search.most(lambda units: trial(units).worst_excess())
        if most == math.inf:
            raise self._unbounded("; add `blocking`")
        return None if most is None else plain(int(most) * grain)

    def _fewest_servers(self, station: int) -> int | None:
        """More servers here can slow a class down elsewhere, by sending more of the others' work there."""
        network = self._given.network
        suffices = cache(self._meets)
        stable = 1 + int((network.rates * network.free) @ network.demands[:, station])
        found = least_whole(suffices, stable, 1, MAX_SERVERS)
        if len(network.rates) == 1 or network.free.all():
            return found
        fewer = range(stable, min(found or MAX_SERVERS, stable + _SCANNED_SERVERS))
        return next(filter(suffices, fewer), found)

    def _largest_population(self) -> int | None:
        too_many = least_whole(lambda count: not self._meets(count), 1, 1, MAX_POPULATION)
        if too_many is None:
            raise self._unbounded()
        return too_many - 1 or None

    def _largest_rate(self, start: float) -> float | None:
        def over(rate: float) -> float:
            return self._trial(max(rate, SMALLEST)).worst_excess()

        rate = largest(over, start, start * _LARGEST_GROWTH, tolerance=1e-12)
        if rate == math.inf:
            raise self._unbounded()
        return rate or None

    def _value(self, keys: Steps) -> float | None:
        match keys:
            case ["station", int(station), "servers"]:
                return self._fewest_servers(station)
            case ["pool", int(pool), "units"]:
                return self._units(pool)
            case ["class", _, "population"]:
                return self._largest_population()
            case ["class", int(index), "arrivals", _]:
                rates = {trip.classes[0]: trip.rate for trip in self._given.itineraries}
                return self._largest_rate(rates.get(index) or 1.0)
            case ["scale"]:
                return self._largest_rate(self._given.scale)
        raise FieldError("solve", f"{quoted(self._path)} cannot be solved for; give {_SOLVABLE}")

    def value(self, keys: Steps) -> float:
        """`keys` lead to the unknown in the network's data."""
        value = self._value(keys)
        if value is None:
            raise NoAnswerError(
                f"unreachable: no value of {self._path} meets the targets; relax them, or change the bottleneck station"
            )
        return value
