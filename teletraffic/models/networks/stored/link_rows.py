"""Tables of links as routers list them: with a row for each direction, and a metric that is called a cost."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from teletraffic.data.keys import ModelKeys, RecordKeys
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.design.spreading import Distances

_Link = dict[str, Any]
_OWN_ROUTES = {"route", "paths", "backup"}


def reverses(ends: Sequence[tuple[str | None, str | None]]) -> dict[int, int]:
    """Each link that a later one runs back along, with that one. Parallel links are paired in their order."""
    unpaired: dict[tuple[str, str], list[int]] = defaultdict(list)
    pairs = {}
    for index, (origin, end) in enumerate(ends):
        if origin is None or end is None:
            continue
        if opposite := unpaired[folded(end), folded(origin)]:
            pairs[opposite.pop(0)] = index
        else:
            unpaired[folded(origin), folded(end)].append(index)
    return pairs


def _as_one(there: _Link, back: _Link) -> _Link:
    if any(there[key] != back[key] for key in there.keys() & back.keys() & {"capacity", "modules"}):
        raise InvalidInputError(
            f"{RecordKeys.of(back).where}: it runs back along the link from {quoted(there['from'])} to"
            f" {quoted(there['to'])}, with another capacity; give `link_mode=directed` if each row is one direction,"
            " or write both from the same node if they are two links"
        )
    link = RecordKeys.of(there).holding({**back, **there})
    link["weight"] = there.get("weight", 1.0)
    link["reverse_weight"] = back.get("weight", 1.0)
    if link["reverse_weight"] == link["weight"]:
        del link["reverse_weight"]
    if "risks" in there and "risks" in back and there["risks"] != back["risks"]:
        link["risks"] = f"{there['risks']}+{back['risks']}"
    return link if "weight" in there or "weight" in back else link.without(["weight"])


def with_directions_joined(data: ModelKeys) -> ModelKeys:
    """The data with one link for each two rows, if every row has its reverse and no route names a row."""
    links = data["link"]
    pairs = reverses([(link.get("from"), link.get("to")) for link in links])
    has_routes = any(isinstance(each, dict) and each.keys() & _OWN_ROUTES for each in data.get("class", ()))
    if 2 * len(pairs) < len(links) or has_routes:
        return data
    joined = data | {"link": [_as_one(links[there], links[back]) for there, back in sorted(pairs.items())]}
    joined.link_table = data.link_table and data.link_table._replace(had_both_directions=True)
    return joined


def costs_would_reroute(topology: Topology) -> bool:
    """Whether some class may take a path that is not its shortest, were the links' costs their metrics."""
    routed = np.flatnonzero(topology.is_routed)
    if not len(routed):
        return False
    graph = topology.graph
    costs = np.array([link.cost for link in topology.links])[graph.links]
    roots, places = np.unique(topology.ends[routed], return_inverse=True)

    def lengths(weights: Array) -> Array:
        to_roots = Distances(graph._replace(weights=weights))(roots)
        own: Array = to_roots[topology.origins[routed], places]
        return own

    # A hop outweighs any cost here, so this finds the dearest of the paths with the fewest hops.
    hop = 2 * costs.sum()
    dearest = hop * lengths(np.ones(len(costs))) - lengths(hop - costs)
    return bool((dearest > lengths(costs) + 0.5).any())
