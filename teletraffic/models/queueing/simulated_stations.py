"""A queueing network as a system to simulate."""

import math
from collections.abc import Sequence

import numpy as np

from teletraffic.models.core.records import names_of
from teletraffic.models.queueing.itineraries import Itinerary
from teletraffic.models.queueing.stations import Station
from teletraffic.quantities.arrays import Array
from teletraffic.results.tables import Table
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, check_present, queue_memory
from teletraffic.simulation.stations import JobKind, StationKind, Stations
from teletraffic.solvers.queueing.product_form import JobNetwork

_STAYS_REMEMBERED = 3  # the network has forgotten its state after this many of its longest mean stays


def _thresholds(shares: Array) -> list[float]:
    """Cumulative shares. One that is 1 but for rounding is put out of reach, so that no job leaves where it cannot."""
    return [2.0 if total > 1 - 1e-12 else total for total in np.cumsum(shares).tolist()]


def _station_kind(station: Station, speeds: Array | None) -> StationKind:
    served_at_once = (station.servers or 1) if station.discipline in ("fcfs", "lcfs") else math.inf
    return StationKind(None if speeds is None else speeds.tolist(), served_at_once, station.discipline == "lcfs")


def _job_kind(network: JobNetwork, index: int, trip: Itinerary) -> JobKind:
    return JobKind(
        Source(float(network.rates[index]), float(network.demands[index].sum())),
        int(network.populations[index]),
        trip.reference,
        _thresholds(trip.entries),
        [_thresholds(row) for row in trip.routing],
        trip.service.tolist(),
        [(pool, int(units)) for pool, units in enumerate(network.takes[:, index]) if units],
    )


def _memory(network: JobNetwork, formula: Table) -> float:
    stays = [jobs / rate for jobs, rate in zip(formula["jobs"], formula["throughput"], strict=True) if rate]
    arrival_rate = network.rates.sum() + sum(np.compress(network.closed, formula["throughput"]))
    work = (network.rates * network.free) @ network.demands
    loads = [offered / speeds[-1] for offered, speeds in zip(work, network.speeds, strict=True) if speeds is not None]
    return float(arrival_rate * max(stays, default=0) * _STAYS_REMEMBERED + queue_memory(max(loads, default=0)))


def experiment(
    network: JobNetwork, stations: Sequence[Station], trips: Sequence[Itinerary], formula: Table
) -> Experiment:
    check_present(sum(formula["jobs"]))
    station_kinds = list(map(_station_kind, stations, network.speeds))
    job_kinds = [_job_kind(network, index, trip) for index, trip in enumerate(trips)]
    quantities = ["throughput", "response_time"]
    if network.pooled.any():
        quantities.append("blocking")
    system = Stations(station_kinds, job_kinds, network.units.tolist())
    return Experiment(
        system,
        quantities,
        _memory(network, formula),
        stations=list(names_of(stations)),
        has_closed_classes=bool(network.populations.any()),
    )
