"""Topologies in GML, GraphML or node-link JSON, as the plain data of a network file. networkx parses them."""

import json
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from teletraffic.data.keys import read_at
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.units import WithUnit
from teletraffic.readers.files import formats
from teletraffic.results.remarks import Remarks

Attributes = Mapping[str, Any]

_COORDINATES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))
_LINK_KEYS = {
    "capacity": ("capacity", "bandwidth", "speed"),
    "weight": ("weight", "metric"),
    "cost": ("cost",),
    "risks": ("risks", "srlg"),
}
_READ_OF_LINKS = {*chain(*_LINK_KEYS.values()), "linkspeedraw", "name", "id", "its key", "graphics"}
# networkx reads 1e+10 as 1, unless it has a point.
_TEXT_OR_BARE_EXPONENT = re.compile(r'"[^"]*"|(?<![\w.])([0-9]+)([eE][+-]?[0-9]+)(?!\w)')


def _node_link(text: str) -> dict[str, Any] | None:
    """A network file of our own may have nodes and links too, but its links have from and to."""
    if not text.lstrip().startswith("{") or '"source"' not in text:
        return None
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return None
    edges = data.get("edges", data.get("links"))
    is_graph = (
        "nodes" in data
        and isinstance(edges, list)
        and all(isinstance(edge, dict) and "source" in edge for edge in edges)
    )
    return data if is_graph and not data.keys() & {"class", "classes"} else None


def _from_node_link(data: dict[str, Any]) -> Any:
    import networkx

    edges = [
        {key: value for key, value in edge.items() if key != "key"} for edge in data.get("edges", data.get("links", []))
    ]
    ids = [node.get("id", place) for place, node in enumerate(data["nodes"])]
    known = set(map(str, ids))
    ends = [edge[end] for edge in edges for end in ("source", "target")]
    dangling = [end for end in ends if str(end) not in known]
    if dangling:
        are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)  # as D3 has them
        if not are_places or not known.isdisjoint(map(str, ends)):
            raise ValueError(f"a link ends at {quoted(dangling[0])}, which is no node's id")
        edges = [edge | {end: ids[edge[end]] for end in ("source", "target")} for edge in edges]
    return networkx.node_link_graph(data | {"edges": edges, "multigraph": True}, edges="edges")


def _from_graphml(root: Any) -> Any:
    """networkx drops nested graphs, merges edges whose ids clash with its own, and applies no defaults."""
    from xml.etree import ElementTree

    import networkx

    for key in root.iterfind("{*}key[@attr.name='key']"):
        key.set("attr.name", "its key")
    for top in root.iterfind("{*}graph"):
        for parent in top.findall(".//{*}graph/.."):
            parent.attrib.pop("yfiles.foldertype", None)
            for nested in parent.findall("{*}graph"):
                parent.remove(nested)
                top.extend([*nested.findall("{*}node"), *nested.findall("{*}edge")])
        for edge in top.iterfind("{*}edge"):
            edge.attrib.pop("id", None)
    graph = networkx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    for kind, parts in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        for *_, attributes in parts:
            attributes.update(graph.graph.get(f"{kind}_default", {}) | attributes)
    return graph


def _from_gml(text: str) -> Any:
    import networkx

    text = re.sub(r"\bmultigraph\s+[01]\b|(?m:^\s*key\s+[0-9]+\s*$)", "", text)
    text = _TEXT_OR_BARE_EXPONENT.sub(lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0], text)
    return networkx.parse_gml(re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1", text, count=1), label=None)


def _parsed(text: str, name: str, format: str, node_link: dict[str, Any] | None) -> Any:
    """The graph with all its parallel links, which Topology Zoo has without saying so."""
    import networkx

    root = formats.xml_root(text, name) if format == "GraphML" else None
    try:
        with warnings.catch_warnings(action="ignore"):
            if node_link:
                return _from_node_link(node_link)
            return _from_gml(text) if root is None else _from_graphml(root)
    except (networkx.NetworkXError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InvalidInputError(
            f"{name} is not valid {format}: {str(error).partition(chr(10))[0][:200]}; mend it there"
        ) from None


def _lowered(attributes: Attributes) -> dict[str, Any]:
    return {str(key).lower(): value for key, value in attributes.items() if value not in ("", None)}


def _node_names(graph: Any, name: str, remarks: Remarks) -> dict[Any, str]:
    """Their labels; with the node's id, where several have one label."""
    labels = {}
    for node, attributes in graph.nodes(data=True):
        found = _lowered(attributes)
        labels[node] = str(found.get("label", found.get("name", node))).strip()
    counts = Counter(map(folded, labels.values()))
    names = {node: f"{label} ({node})" if counts[folded(label)] > 1 else label for node, label in labels.items()}
    if renamed := [quoted(names[node]) for node, label in labels.items() if names[node] != label]:
        remarks.note(f"{name}: several nodes have one label, so they are called {listed(renamed, 4)}")
    return names


def _place(attributes: Attributes) -> dict[str, float]:
    found = _lowered(attributes)
    found = (_lowered(found["graphics"]) if isinstance(found.get("graphics"), dict) else {}) | found
    pairs = [found.get("pos"), *((found[x], found[y]) for x, y in _COORDINATES if x in found and y in found)]
    for pair in pairs:
        try:
            x, y = map(float, pair or ())
        except (TypeError, ValueError):
            continue
        if math.isfinite(x + y):
            return {"x": x, "y": y}
    return {}


def _link(attributes: Attributes) -> dict[str, Any]:
    found = _lowered(attributes)
    link = {key: found[other] for key, others in _LINK_KEYS.items() for other in reversed(others) if other in found}
    if "risks" in link:  # they may be numbered
        link["risks"] = list(map(str, link["risks"])) if isinstance(link["risks"], list) else str(link["risks"])
    if isinstance(speed := found.get("linkspeedraw"), int | float) and speed > 0:  # Topology Zoo's, in bit/s
        link["capacity"] = WithUnit(speed)
    return link | ({"name": str(found["name"])} if "name" in found else {})


def _links(graph: Any, names: Mapping[Any, str], name: str) -> list[dict[str, Any]]:
    links: list[dict[str, Any]] = []
    counts = Counter[str]()
    for origin, end, attributes in graph.edges(data=True):
        if origin != end:
            link = {"name": f"{names[origin]}-{names[end]}", "from": names[origin], "to": names[end]} | _link(
                attributes
            )
            counts[link["name"]] += 1
            if counts[link["name"]] > 1:
                link["name"] += f" #{counts[link['name']]}"
            links.append(read_at(name, link))
    return links


def _demands(graph: Any, names: Mapping[Any, str], name: str) -> Iterator[dict[str, Any]]:
    """TopoHub's, by the ids of their origins and ends."""
    by_id = {str(node): label for node, label in names.items()}
    matrix = graph.graph.get("demands", {})
    if not isinstance(matrix, dict) or not all(isinstance(row, dict) for row in matrix.values()):
        raise InvalidInputError(f"{name}: its demands should map each origin to its ends and their traffic")
    for origin_id, row in matrix.items():
        for end_id, traffic in row.items():
            origin, end = (by_id.get(str(node), str(node)) for node in (origin_id, end_id))
            if origin != end and traffic:
                yield read_at(name, {"name": f"{origin}>{end}", "from": origin, "to": end, "traffic": traffic})


def parse(text: str, name: str, remarks: Remarks) -> dict[str, Any] | None:
    """The network in a graph file, or None if the text is in none of these formats."""
    node_link = _node_link(text)
    format = "node-link JSON" if node_link else formats.graph_format(text)
    if format is None:
        return None
    graph = _parsed(text, name, format, node_link)
    names = _node_names(graph, name, remarks)
    links = _links(graph, names, name)
    if not links:
        raise InvalidInputError(f"{name} has no links; add some")
    if 0 < (missing := sum("capacity" not in link for link in links)) < len(links):
        remarks.note(f"{name}: {missing} of {len(links)} links have no speed")
    attributes = dict.fromkeys(str(key) for *_, found in graph.edges(data=True) for key in found)
    if unread := [quoted(key) for key in attributes if key.lower() not in _READ_OF_LINKS]:
        remarks.note(f"{name}: left out the links' attributes {listed(unread, 8)}")
    nodes = [
        {"name": names[node], **place} for node, attributes in graph.nodes(data=True) if (place := _place(attributes))
    ]
    network = {"link": links, "class": list(_demands(graph, names, name)), "node": nodes}
    if graph.is_directed():
        remarks.note(f"{name} is a directed graph, so each link is one-way; `link_mode` overrides that")
        return network | {"link_mode": "directed"}
    return network
