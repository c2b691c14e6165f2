"""A network as plain data that reads back to the same answers."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from teletraffic.data.names import PLURALS
from teletraffic.errors import LimitError
from teletraffic.models.core.inputs import Inputs
from teletraffic.models.networks.structure.elements import Demand
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.models.parts.modules import Sizes
from teletraffic.models.parts.prices import PriceList, spelt
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import RATE, SIZE, Named, Price, WithUnit, exact
from teletraffic.solvers.design.routing import Path
from teletraffic.solvers.numerics.lattice import plain

_SUFFIXES = {RATE: "bps", SIZE: "bit"}
_ALREADY_APPLIED = ("scale", "solve", "capacity", "modules", "years", "traffic_unit", "scaled_by")
_MAX_SAVED_LEVELS = 1_000_000  # more would make a file too large to be read again


def _number(value: float, suffix: str | None) -> float | str:
    number = plain(exact(value))
    return f"{number}{suffix}" if suffix else number


def _given_keys(owner: Inputs, skip: Collection[str] = ()) -> dict[str, Any]:
    stored = {}
    for key, value in owner.values.items():
        if key in skip or value is None:
            continue
        if isinstance(value, Named):
            value = value.name
        elif isinstance(value, Sizes):
            value = str(value).replace(";", ",")
        elif isinstance(value, Price):
            value = spelt(value)
        elif isinstance(value, PriceList):
            value = str(value)
        elif key == "growth":
            value = f"{plain(exact(value) * 100)}%"
        elif isinstance(value, float):
            kind = owner.specs()[key].kind
            value = _number(value, _SUFFIXES.get(kind) if kind and isinstance(value, WithUnit) else None)
        stored[key] = value
    return stored | getattr(owner, "foreign", {})


def _spelt_out(topology: Topology, paths: list[Path]) -> dict[str, Any]:
    if len(paths) == 1:
        return {"route": topology.names_on(paths[0].arcs)}
    return {"paths": [{"route": topology.names_on(path.arcs), "share": path.share} for path in paths]}


def _with_traffic(stored: dict[str, Any], demand: Demand, offered: Array, suffix: str | None) -> dict[str, Any]:
    """`offered` is by period."""
    is_in_other_terms = "traffic" not in demand.given
    if is_in_other_terms and offered[0] == demand.offered:  # it stays in its own terms
        return stored
    terms = demand.OTHER_TERMS.get("traffic", ()) if is_in_other_terms else ()
    traffic = [_number(level, suffix) for level in offered[: 1 if demand.by_period is None else None].tolist()]
    kept = {key: value for key, value in stored.items() if key not in terms}
    return kept | {"traffic": traffic[0] if demand.by_period is None else traffic}


def saved(
    network: Inputs, topology: Topology, paths: Mapping[int, list[Path]], capacities: Array, traffic: Array
) -> dict[str, Any]:
    """The `paths` of classes are spelt out, so that they cannot change. `traffic` is periods by classes."""
    if traffic.size > _MAX_SAVED_LEVELS:
        raise LimitError(f"periods times classes are above the limit of {_MAX_SAVED_LEVELS:,} for `save`; take fewer")
    rate_suffix = _SUFFIXES[RATE] if network.has_unit_rates else None
    links = [
        {"name": name}
        | _given_keys(link, skip=("modules",))
        | ({} if math.isnan(size) else {"capacity": _number(size, rate_suffix)})
        for name, link, size in zip(topology.link_names, topology.links, capacities, strict=True)
    ]
    classes = []
    for index, (name, demand) in enumerate(zip(topology.class_names, topology.classes, strict=True)):
        stored = {"name": name} | _given_keys(demand, skip=("route", "paths"))
        stored |= _spelt_out(topology, paths[index]) if index in paths else {}
        suffix = rate_suffix if demand.specs()["traffic"].kind is RATE else None
        classes.append(_with_traffic(stored, demand, traffic[:, index], suffix))
    applied = [*_ALREADY_APPLIED, *PLURALS]
    if "years" in network.given:
        applied.append("growth")
    return _given_keys(network, skip=applied) | {"link": links, "class": classes}
