"""A network as a picture, with its links coloured by their load."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from teletraffic.errors import InvalidInputError, LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import PROBABILITY
from teletraffic.results.cells import visible
from teletraffic.results.tables import MapLink, NetworkMap
from teletraffic.writers import files
from teletraffic.writers.pictures.plot_file import FAILING, styled
from teletraffic.writers.tables import formats

MAX_LAID_OUT = 1000  # nodes
_LABELLED_LINKS = 5
_NAMED_NODES = 80
_FEW_NODES = 25
_BOW = 0.12  # between parallel links, as a share of their length
# From light to dark whatever the reader's colour vision. Its palest part would vanish on white.
_COLOURS = ListedColormap(matplotlib.colormaps["Blues"](np.linspace(0.3, 1, 256)))
_BEHIND_NAMES = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.5}

Places = dict[str, Array]


def _has_too_few_places(network: NetworkMap, nodes: int) -> bool:
    return len(set(network.places.values())) < max(2, nodes / 2)


def checked(network: NetworkMap | None) -> NetworkMap:
    if network is None or not network.links:
        raise InvalidInputError("a map is of one network whose links have from and to; give them")
    nodes = len({node for link in network.links for node in (link.origin, link.end)})
    if nodes > MAX_LAID_OUT and _has_too_few_places(network, nodes):
        raise LimitError(f"more than {MAX_LAID_OUT:,} nodes cannot be laid out; give their places with `nodes`")
    return network


def _projected(places: dict[str, tuple[float, float]]) -> Places:
    """Degrees of longitude shrink towards the poles. Other coordinates are left as they are."""
    points = np.array(list(places.values()))
    if (np.abs(points) <= (180, 85)).all() and (points % 1).any():
        points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
    return dict(zip(places, points, strict=True))


def _places(network: NetworkMap) -> Places:
    """A node with no place goes beside its neighbours; if few have one, all are laid out."""
    import networkx

    graph = networkx.Graph((link.origin, link.end) for link in network.links)
    if _has_too_few_places(network, len(graph)):
        return dict(
            networkx.kamada_kawai_layout(graph)
            if networkx.is_connected(graph)
            else networkx.spring_layout(graph, seed=0)
        )
    places = _projected(network.places)
    points = np.array(list(places.values()))
    centre = points.mean(axis=0)
    reach = np.ptp(points, axis=0).max() / 15
    waiting = [node for node in graph if node not in places]
    while waiting:
        node = max(waiting, key=lambda node: sum(other in places for other in graph[node]))
        beside = np.mean([places[other] for other in graph[node] if other in places] or [centre], axis=0)
        angle = math.atan2(*(beside - centre)[::-1]) + math.sin(len(waiting))  # outwards, and each a little differently
        places[node] = beside + reach * np.array([math.cos(angle), math.sin(angle)])
        waiting.remove(node)
    return places


def _curves(links: list[MapLink], places: Places) -> Iterator[Array]:
    """Parallel links bow apart."""
    pairs = [tuple(sorted((link.origin, link.end))) for link in links]
    counts = Counter(pairs)
    seen = Counter[tuple[str, ...]]()
    along = np.linspace(0, 1, 21)[:, None]
    for pair in pairs:
        start, stop = (places[node] for node in pair)
        bow = _BOW * (seen[pair] - (counts[pair] - 1) / 2) * np.array([start[1] - stop[1], stop[0] - start[0]])
        seen[pair] += 1
        yield start + along * (stop - start) + 4 * along * (1 - along) * bow


def _draw_links(area: Any, network: NetworkMap, places: Places, scale: Normalize) -> None:
    curves = zip(network.links, _curves(network.links, places), strict=True)
    ranked = sorted(curves, key=lambda pair: -math.inf if pair[0].level is None else pair[0].level)
    for link, curve in ranked:
        share = min(1.0, float(scale(link.level or 0)))
        colour = FAILING if link.fails else _COLOURS(share)
        style = {"color": "0.7", "linestyle": ":"} if link.level is None else {"color": colour}
        area.plot(*curve.T, linewidth=4 if link.fails else 1.5 + 2.5 * share**2, solid_capstyle="round", **style)
    worst = [(link, curve) for link, curve in ranked[::-1][:_LABELLED_LINKS] if link.level]
    for rank, (_, curve) in enumerate(worst, 1):
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": "black"}
        area.text(*curve[len(curve) // 2], str(rank), ha="center", va="center", fontsize=8, bbox=badge, zorder=5)
    key = [
        f"{rank}  {visible(link.name)[:40]}: {network.kind.show(float(f'{link.level:.3g}'))}"
        for rank, (link, _) in enumerate(worst, 1)
    ]
    if any(link.level is None for link in network.links):
        key.append("dotted: no capacity")
    if network.verdict:
        red = sum(link.fails for link in network.links)
        key.append(f"red: {network.verdict}" if red else f"no link {network.verdict}")
    area.text(1.15, 1, "\n".join(key), transform=area.transAxes, va="top", fontsize=10)


def _draw_nodes(area: Any, places: Places) -> None:
    area.scatter(*np.array(list(places.values())).T, s=14, color="white", edgecolors="black", zorder=3)
    named = places if len(places) <= _NAMED_NODES else {}
    for name, place in named.items():
        area.annotate(
            visible(name)[:24],
            place,
            (4, 4),
            textcoords="offset points",
            fontsize=10 if len(named) <= _FEW_NODES else 8,
            bbox=_BEHIND_NAMES,
            zorder=4,
        )


def draw(network: NetworkMap, file: IO[bytes], format: str) -> None:
    places = _places(network)
    highest = max((link.level or 0 for link in network.links), default=0)
    is_share = network.kind is PROBABILITY
    scale = Normalize(0, 1 if is_share else highest or 1)
    with styled():
        figure = Figure((8, 7))
        area = figure.subplots()
        area.set_aspect("equal")
        area.set_axis_off()
        area.set_title(f"{network.measure} of each link", loc="left")
        _draw_links(area, network, places, scale)
        _draw_nodes(area, places)
        figure.colorbar(
            ScalarMappable(scale, _COLOURS),
            cax=area.inset_axes((1.15, 0, 0.03, 0.4)),
            extend="max" if is_share and highest > 1 else "neither",
            format=FuncFormatter(lambda value, _: network.kind.show(value)),
            label=network.measure + (f" ({network.kind.unit})" if network.kind.unit else ""),
        )
        figure.savefig(file, format=format, dpi=110, bbox_inches="tight")


def write(network: NetworkMap, path: str) -> None:
    files.write_whole(path, lambda file: draw(network, file, formats.extension_of(path)[1:]))
