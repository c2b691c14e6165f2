"""How the jobs of each class move among the stations, checked and turned into arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.arrays import Array
from teletraffic.errors import listed, quoted, unknown
from teletraffic.models.queueing.stations import JobClass, Pool, Station
from teletraffic.models.records import Record, names_of
from teletraffic.solvers.queueing import product_form

_ROUNDING = 1e-9


class Itinerary(NamedTuple):
    """How a class's jobs move, by station. With visits given, `routing` is one that makes them."""

    rate: float
    reference: int | None
    entries: Array
    routing: Array
    visits: Array
    service: Array


def _reached(start: Array, routing: Array) -> Array:
    reached, frontier = start.copy(), start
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


def _routed(job: JobClass, entries: Array, reference: int | None, indices: Mapping[str, int]) -> tuple[Array, Array]:
    names, routing = list(indices), np.zeros((len(indices),) * 2)
    _vector(job, "routing", dict.fromkeys(job.routing or (), 0), indices)
    for origin, onward in (job.routing or {}).items():
        routing[indices[origin]] = _vector(job, "routing", onward, indices)
    leaving = 1 - routing.sum(axis=1)
    for station in np.flatnonzero(leaving < -_ROUNDING):
        raise job.error(
            f"its routing from station {quoted(names[station])} sums to {1 - leaving[station]:.10g}; make it at most 1"
        )
    reached, exits = _reached(entries > 0, routing), leaving > _ROUNDING
    routing[~exits] /= routing[~exits].sum(axis=1)[:, None]
    if reference is not None:
        for station in np.flatnonzero(reached & exits):
            if reached.sum() > 1 or job.routing:
                raise job.error(
                    f"it is closed, but can leave from station {quoted(names[station])}; make the routing there sum"
                    " to 1"
                )
            routing[station, station] = 1
    for station in np.flatnonzero(reached & ~_reached(exits if reference is None else entries > 0, routing.T)):
        goal = "leave the network" if reference is None else "return to its reference station"
        raise job.error(f"it cannot {goal} from station {quoted(names[station])}; mend the routing")
    # A closed class's cycle ends where it would enter its reference station again.
    cycle = routing * (np.arange(len(names)) != reference)
    visits = np.zeros(len(names))
    visits[reached] = product_form.visits(entries[reached], cycle[np.ix_(reached, reached)])
    return routing, visits


def itinerary(job: JobClass, indices: Mapping[str, int]) -> Itinerary:
    """Checks a class, and solves its traffic equations. `indices` are the stations' by name."""
    if (job.arrivals is None) == (job.population is None):
        raise job.error("give either arrivals (an open class) or population (a closed one)")
    if job.routing is not None and job.visits is not None:
        raise job.error("it has both routing and visits; keep one")
    if job.reference is not None and job.arrivals is not None:
        raise job.error("only a closed class has a reference; leave it out")
    service, reference = _vector(job, "service", job.service, indices), None
    if job.arrivals is not None:
        entries = _vector(job, "arrivals", job.arrivals, indices)
        if (rate := float(entries.sum())) == 0:
            raise job.error("its arrivals are all zero; give a rate above zero, or remove the class")
        entries /= rate
    else:
        name = job.reference or next(iter(job.service), "")
        entries = _vector(job, "reference", {name: 1}, indices)
        rate = 0.0
        reference = indices[name]
    if job.visits is None:
        routing, visits = _routed(job, entries, reference, indices)
    else:
        visits = _vector(job, "visits", job.visits, indices)
        if reference is not None:
            if list(indices)[reference] not in job.visits:
                visits[reference] = 1
            if visits[reference] == 0:
                raise job.error("it never visits its reference station; choose another")
            visits /= visits[reference]
        entries = visits / max(visits.sum(), 1)
        routing = np.broadcast_to(
            entries * (1 if reference is not None else 1 - 1 / max(visits.sum(), 1)), (len(visits),) * 2
        )
    if unserved := [name for name, index in indices.items() if visits[index] > 0 and name not in job.service]:
        raise job.error(f"it visits {listed(map(quoted, unserved))} but has no service time there; add one")
    if not visits @ service > 0:
        raise job.error("it needs no service anywhere; give it a service time above zero at a station that it visits")
    return Itinerary(rate, reference, entries, routing, visits, service)


def check_fcfs(stations: Sequence[Station], classes: Sequence[JobClass], itineraries: Sequence[Itinerary]) -> None:
    """Refuses a first-come station at which the classes' mean service times differ."""
    for index, station in enumerate(stations):
        means = {
            trip.service[index]: job for job, trip in zip(classes, itineraries, strict=True) if trip.visits[index] > 0
        }
        if station.discipline == "fcfs" and means and max(means) > min(means) * (1 + _ROUNDING):
            raise station.error(
                f"fcfs has a product form only with one mean service time for all classes, but {means[min(means)]} has "
                f"{min(means):g} and {means[max(means)]} has {max(means):g}; make them equal, or use ps"
            )


def takes_of(pools: Sequence[Pool], classes: Sequence[JobClass]) -> Array:
    """The grains that a job takes, by pool and class."""
    names_of(pools)
    indices = names_of(classes)
    takes = np.zeros((len(pools), len(classes)), np.int64)
    for row, pool in zip(takes, pools, strict=True):
        row[:] = _vector(
            pool, "take", {name: pool.in_grains(take) for name, take in pool.take.items()}, indices, "class"
        )
    for position, index in np.argwhere(takes).tolist():
        if classes[index].population is not None:
            raise pools[position].error(
                f"{classes[index]} is closed, so it never arrives to be admitted; take units only for open classes"
            )
    return takes
