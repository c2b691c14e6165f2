"""How the jobs of each class move among the stations, checked and turned into arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import listed, quoted, unknown
from teletraffic.models.core.records import Record, names_of
from teletraffic.models.queueing.stations import JobClass, Pool, Station
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.queueing import product_form
from teletraffic.solvers.queueing.product_form import Solution

_ROUNDING = 1e-9


class Itinerary(NamedTuple):
    """How the jobs that start in one class move, whatever they become.

    A stage is a station in one of the `classes`, of which their own is the first. With visits given, `routing` is one
    that makes them.
    """

    classes: list[int]
    rate: float
    reference: int | None
    entries: Array
    routing: Array
    visits: Array
    service: Array

    def by_class(self, by_stage: Array) -> Array:
        return by_stage.reshape(len(self.classes), -1)

    @property
    def station_visits(self) -> Array:
        visits: Array = self.by_class(self.visits).sum(axis=0)
        return visits

    @property
    def demands(self) -> Array:
        """The service needed at each station, over a whole passage or cycle."""
        demands: Array = self.by_class(self.visits * self.service).sum(axis=0)
        return demands


def _reached(start: Array, routing: Array) -> Array:
    reached = start.copy()
    frontier = start
    while frontier.any():
        frontier = routing[frontier].any(axis=0) & ~reached
        reached |= frontier
    return reached


def _vector(
    owner: Record, key: str, values: Mapping[str, Any], indices: Mapping[str, int], noun: str = "station"
) -> Array:
    vector = np.zeros(len(indices))
    for name, value in values.items():
        if name not in indices:
            raise owner.error(f"{key} has an {unknown(noun, name, indices)}")
        vector[indices[name]] = value
    return vector


def classes_reached(classes: Sequence[JobClass], first: int) -> list[int]:
    """The first class, and all that its jobs can become."""
    indices = names_of(classes)
    reached = [first]
    for index in reached:
        _vector(classes[index], "becomes", dict.fromkeys(classes[index].becomes, 0), indices, "class")
        reached += [indices[name] for name in classes[index].becomes if indices[name] not in reached]
    return reached


class _Stages:
    """The stages of the jobs that start in one class. `stations` are the indices by name."""

    def __init__(self, classes: Sequence[JobClass], first: int, stations: Mapping[str, int]) -> None:
        self.indices = classes_reached(classes, first)
        self.stations = stations
        self.classes = [classes[index] for index in self.indices]
        self._positions = {
            name: self.indices.index(index) for name, index in names_of(classes).items() if index in self.indices
        }
        self.count = len(self.classes) * len(stations)

    def name(self, stage: int) -> str:
        position, station = divmod(stage, len(self.stations))
        as_another = f" as {self.classes[position]}" if position else ""
        return f"station {quoted(list(self.stations)[station])}{as_another}"

    def own(self, key: str, values: Mapping[str, Any]) -> Array:
        """A value for each stage, from a table of the first class."""
        return np.pad(_vector(self.classes[0], key, values, self.stations), (0, self.count - len(self.stations)))

    def routing(self) -> Array:
        routing = np.zeros((len(self.classes), len(self.stations)) * 2)
        for position, job in enumerate(self.classes):
            changes = [(f"becomes.{name}", self._positions[name], moves) for name, moves in job.becomes.items()]
            for key, becomes, moves in [("routing", position, job.routing or {}), *changes]:
                _vector(job, key, dict.fromkeys(moves, 0), self.stations)
                for origin, onward in moves.items():
                    routing[position, self.stations[origin], becomes] += _vector(job, key, onward, self.stations)
        return routing.reshape(self.count, self.count)

    def service(self, visits: Array) -> Array:
        by_class = [_vector(job, "service", job.service, self.stations) for job in self.classes]
        for job, visited in zip(self.classes, visits.reshape(len(self.classes), -1), strict=True):
            if unserved := [
                name for name, index in self.stations.items() if visited[index] > 0 and name not in job.service
            ]:
                raise job.error(f"it visits {listed(map(quoted, unserved))} but has no service time there; add one")
        return np.concatenate(by_class)


def _routed(stages: _Stages, entries: Array, reference: int | None) -> tuple[Array, Array]:
    job = stages.classes[0]
    routing = stages.routing()
    leaving = 1 - routing.sum(axis=1)
    for stage in np.flatnonzero(leaving < -_ROUNDING).tolist():
        raise job.error(f"its routing from {stages.name(stage)} sums to {1 - leaving[stage]:.10g}; make it at most 1")
    reached = _reached(entries > 0, routing)
    exits = leaving > _ROUNDING
    routing[~exits] /= routing[~exits].sum(axis=1)[:, None]
    if reference is not None:
        for stage in np.flatnonzero(reached & exits).tolist():
            if reached.sum() > 1 or job.routing or job.becomes:
                raise job.error(
                    f"it is closed, but can leave from {stages.name(stage)}; make the routing there sum to 1"
                )
            routing[stage, stage] = 1
    for stage in np.flatnonzero(reached & ~_reached(exits if reference is None else entries > 0, routing.T)).tolist():
        goal = "leave the network" if reference is None else "return to its reference station"
        raise job.error(f"it cannot {goal} from {stages.name(stage)}; mend the routing")
    # A closed class's cycle ends where it would enter its reference station again.
    cycle = routing * (np.arange(stages.count) != reference)
    visits = np.zeros(stages.count)
    visits[reached] = product_form.visits(entries[reached], cycle[np.ix_(reached, reached)])
    return routing, visits


def _visited(stages: _Stages, given: Mapping[str, float], reference: int | None) -> tuple[Array, Array, Array]:
    """The entries, routing and visits of a class that gives only its visits."""
    visits = stages.own("visits", given)
    if reference is not None:
        if list(stages.stations)[reference] not in given:
            visits[reference] = 1
        if visits[reference] == 0:
            raise stages.classes[0].error("it never visits its reference station; choose another")
        visits /= visits[reference]
    entries = visits / max(visits.sum(), 1)
    staying = 1 if reference is not None else 1 - 1 / max(visits.sum(), 1)
    return entries, np.broadcast_to(entries * staying, (len(visits),) * 2), visits


def check_classes(classes: Sequence[JobClass]) -> None:
    """Refuses the keys that do not fit a class's kind."""
    starting = [index for index, job in enumerate(classes) if job.has_own_jobs]
    become = {index for first in starting for index in classes_reached(classes, first)[1:]}
    for index, job in enumerate(classes):
        if (job.arrivals is None) == (job.population is None) and (job.has_own_jobs or index not in become):
            raise job.error("give either arrivals (an open class) or population (a closed one)")
        if job.routing is not None and job.visits is not None:
            raise job.error("it has both routing and visits; keep one")
        if job.visits is not None and (job.becomes or index in become):
            raise job.error("visits cannot say where a job changes class; give its routing instead")
        if job.reference is not None and job.population is None:
            raise job.error("only a closed class has a reference; leave it out")
        if not job.has_own_jobs and (job.has_target or job.growth is not None):
            raise job.error("no job starts in it; put its targets and growth on the class in which its jobs start")


def itinerary(classes: Sequence[JobClass], first: int, stations: Mapping[str, int]) -> Itinerary:
    """Solves the traffic equations of the jobs that start in one class."""
    job = classes[first]
    stages = _Stages(classes, first, stations)
    if job.arrivals is not None:
        entries = stages.own("arrivals", job.arrivals)
        reference = None
        if (rate := float(entries.sum())) == 0:
            raise job.error("its arrivals are all zero; give a rate above zero, or remove the class")
        entries /= rate
    else:
        _vector(job, "service", job.service, stations)
        name = job.reference or next(iter(job.service), "")
        entries = stages.own("reference", {name: 1})
        reference = stations[name]
        rate = 0.0
    if job.visits is None:
        routing, visits = _routed(stages, entries, reference)
    else:
        entries, routing, visits = _visited(stages, job.visits, reference)
    service = stages.service(visits)
    if not visits @ service > 0:
        raise job.error("it needs no service anywhere; give it a service time above zero at a station that it visits")
    return Itinerary(stages.indices, rate, reference, entries, routing, visits, service)


def check_fcfs(stations: Sequence[Station], classes: Sequence[JobClass], itineraries: Sequence[Itinerary]) -> None:
    """Refuses a first-come station at which the classes' mean service times differ."""
    visiting = [
        (classes[index], visits, service)
        for trip in itineraries
        for index, visits, service in zip(
            trip.classes, trip.by_class(trip.visits), trip.by_class(trip.service), strict=True
        )
    ]
    for index, station in enumerate(stations):
        means = {service[index]: job for job, visits, service in visiting if visits[index] > 0}
        if station.discipline == "fcfs" and means and max(means) > min(means) * (1 + _ROUNDING):
            raise station.error(
                f"fcfs has a product form only with one mean service time for all classes, but {means[min(means)]} has "
                f"{min(means):g} and {means[max(means)]} has {max(means):g}; make them equal, or use ps"
            )


def _takes_from(pool: Pool, classes: Sequence[JobClass], itineraries: Sequence[Itinerary]) -> Array:
    indices = names_of(classes)
    takes = _vector(pool, "take", {name: pool.in_grains(take) for name, take in pool.take.items()}, indices, "class")
    named = {indices[name] for name in pool.take}
    for first, *others in (trip.classes for trip in itineraries):
        if takes[first] and classes[first].population is not None:
            raise pool.error(
                f"{classes[first]} is closed, so it never arrives to be admitted; take units only for open classes"
            )
        for other in (index for index in others if index in named and takes[index] != takes[first]):
            raise pool.error(
                f"a job keeps the units that it arrived with, but {classes[first]} becomes {classes[other]}; give both"
                " one take"
            )
    return takes[[trip.classes[0] for trip in itineraries]]


def takes_of(pools: Sequence[Pool], classes: Sequence[JobClass], itineraries: Sequence[Itinerary]) -> Array:
    """The grains that a job takes, by pool and itinerary."""
    names_of(pools)
    takes = [_takes_from(pool, classes, itineraries) for pool in pools]
    return np.array(takes, np.int64).reshape(len(pools), len(itineraries))


class ByPresentClass(NamedTuple):
    """Each is by class and station."""

    visits: Array  # of a job that can take on the class
    jobs: Array
    throughput: Array


def by_present_class(itineraries: Sequence[Itinerary], solution: Solution, classes: int) -> ByPresentClass:
    """The jobs at a station are of each class in proportion to the work that they bring as that class."""
    found = ByPresentClass(*np.zeros((3, classes, solution.jobs.shape[1])))
    # Jobs that are never admitted still have their visits.
    weights = np.maximum(solution.throughput, 1e-300)
    totals = np.zeros(classes)
    for trip, weight in zip(itineraries, weights, strict=True):
        totals[trip.classes] += weight
    for trip, jobs, throughput, weight in zip(itineraries, solution.jobs, solution.throughput, weights, strict=True):
        visits = trip.by_class(trip.visits)
        work = trip.by_class(trip.visits * trip.service)
        found.visits[trip.classes] += visits * (weight / totals[trip.classes, None])
        found.jobs[trip.classes] += jobs * np.divide(work, trip.demands, out=np.zeros(work.shape), where=work > 0)
        found.throughput[trip.classes] += throughput * visits
    return found
