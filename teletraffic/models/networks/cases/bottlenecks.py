"""Errors that name the links to blame when a network has no answer."""

from teletraffic.errors import NoAnswerError, listed, quoted
from teletraffic.models.networks.structure.topology import Topology
from teletraffic.quantities.arrays import Array, Matrix

_SHARE_OF_WORST_HARM = 0.1  # a link that does less harm than this to a class is not worth naming


def culprits(crossings: Matrix, is_limited: Array, missing: Array, harm: Array) -> list[int]:
    """The arcs, of links that cannot grow, that keep the `missing` classes from their targets. `harm` ranks them."""
    blamed: list[int] = []
    for index in missing:
        arcs = [arc for arc in crossings[[index]].indices.tolist() if is_limited[arc]]
        worst = max((harm[arc] for arc in arcs), default=0)
        blamed += [arc for arc in arcs if harm[arc] >= worst * _SHARE_OF_WORST_HARM]
    return blamed


class OutgrownError(NoAnswerError):
    """The largest size on sale is too small for some links."""

    links: Array


def past_the_sizes(topology: Topology, arcs: Array, largest: str) -> OutgrownError:
    names = dict.fromkeys(topology.names_on(tuple(arcs)))
    error = OutgrownError(
        f"unreachable: the largest of `sizes`, {largest}, is too small for {listed(map(quoted, names), 8)}; list a"
        " larger one, or add `step`"
    )
    error.links = topology.link_of[arcs]
    return error


def unreachable(topology: Topology, blamed: list[int], missing: Array, when: str) -> NoAnswerError:
    """Names the links of given capacity that keep the `missing` classes from their targets."""
    culprits = dict.fromkeys(topology.names_on(tuple(blamed)))
    who = f"class {quoted(topology.class_names[missing[0]])}"
    if len(missing) > 1:
        who += f" and {len(missing) - 1} more"
    if not culprits:
        return NoAnswerError(f"unreachable: no capacity meets the target of {who}{when}; relax it")
    return NoAnswerError(
        f"unreachable: the given capacity of {listed(map(quoted, culprits), 8)} keeps {who} from the target{when}; "
        "raise it, leave it out, or use `solve=capacity`"
    )


def overload(topology: Topology, arcs: Array, load: Array, capacities: Array, when: str) -> NoAnswerError:
    """`load` and `capacities` are by arc, and `arcs` are those that cannot keep up."""
    first = arcs[0]
    name, *others = topology.names_on(tuple(arcs))
    link = f"link {quoted(name)}"
    if where := topology.links[topology.link_of[first]].where:
        link = f"{where}, {link}"
    also = f" (so are {listed(map(quoted, dict.fromkeys(others)), 5)})" if others else ""
    return NoAnswerError(
        f"unstable: {link} is overloaded{when}, with a traffic of {load[first]:g} on a capacity of"
        f" {capacities[first]:g}{also}; raise it, lower `scale`, or use `solve=capacity` or `horizon` 0"
    )
