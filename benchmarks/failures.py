"""Loads under failures beside ngraph and pyNTM, and the sizing of networks that survive them."""

import contextlib
import os
import re

import numpy as np
import problems
from measure import best, command, faster, model_file, whole, within
from peers import needs

from teletraffic.models.networks.cases import peaks
from teletraffic.models.networks.link_load import LinkLoad
from teletraffic.readers.files.options import read_options
from teletraffic.results.remarks import Remarks
from teletraffic.study.inputs import loading

_LIKE = {"germany50": (50, 88, 662, 3.6), "brain": (161, 332, 14311, 86), "abilene": (12, 15, 132, 20)}


def network_file(name):
    """SNDlib's own when the variable SNDLIB names its folder, and otherwise a random mesh of its size."""
    if folder := os.environ.get("SNDLIB"):
        return name, f"{folder}/{name}.txt"
    return f"a mesh like {name}", model_file(problems.mesh(*_LIKE[name]), f"{name}.json")


def _network(path):
    data = loading.load(LinkLoad, loading.Sources(file=path), read_options(Remarks(), {}))
    return LinkLoad.build(data | {"survive": "links"})


def _ours(network):
    """The time, and the load on each link's two directions under each failure."""
    seconds, found = best(lambda: peaks.peaks_of(network.topology, network.failures, network.traffic, splits=True))
    return seconds, found.loads[1:].reshape(len(network.links), 2, -1).transpose(0, 2, 1)


def _by_ngraph(network):
    import netgraph_core
    import ngraph
    from ngraph.analysis.functions import build_demand_placement_inputs
    from ngraph.analysis.placement import place_demands

    theirs = ngraph.Network()
    for node in network.topology.nodes:
        theirs.add_node(ngraph.Node(node))
    links = [ngraph.Link(link.origin, link.end, capacity=1e12, cost=link.weight) for link in network.links]
    for link in links:
        theirs.add_link(link)
    demands = [
        {"source": f"^{re.escape(each.origin)}$", "target": f"^{re.escape(each.end)}$", "volume": each.traffic}
        | {"mode": "pairwise", "flow_policy": "SHORTEST_PATHS_ECMP"}
        for each in network.classes
    ]
    context, expansion, ends = build_demand_placement_inputs(theirs, demands)
    volumes, nodes = [demand.volume for demand in expansion.demands], context.build_node_mask()

    def flows_without(link):
        flows = netgraph_core.FlowGraph(context.multidigraph)
        place_demands(
            expansion.demands, volumes, flows, context, nodes, context.build_edge_mask({link.id}), resolved_ids=ends
        )
        return np.array(flows.edge_flow_view())

    seconds, flows = best(lambda: np.array(list(map(flows_without, links))), 3 if len(demands) < 5000 else 1)
    place_of = {int(code): place for place, code in enumerate(context.multidigraph.ext_edge_ids_view())}
    order = [[place_of[context.edge_mapper.encode_ext_id(link.id, way)] for way in ("fwd", "rev")] for link in links]
    return seconds, flows[:, order]


def _by_pyntm(network):
    import pyNTM

    nodes = {name: pyNTM.Node(name) for name in network.topology.nodes}
    circuits = [
        [
            pyNTM.Interface(f"l{number}", int(link.weight), 1e12, nodes[tail], nodes[head], str(number))
            for tail, head in ((link.origin, link.end), (link.end, link.origin))
        ]
        for number, link in enumerate(network.links)
    ]
    demands = {
        pyNTM.Demand(nodes[each.origin], nodes[each.end], each.traffic, str(n))
        for n, each in enumerate(network.classes)
    }
    model = pyNTM.Model({side for circuit in circuits for side in circuit}, set(nodes.values()), demands, set())

    def loads_without(side):
        model.fail_interface(side.name, side.node_object.name)
        model.update_simulation()
        loads = [[0 if each.failed else each.traffic for each in circuit] for circuit in circuits]
        model.unfail_interface(side.name, side.node_object.name)
        return loads

    with contextlib.redirect_stdout(None):
        model.update_simulation()
        return best(lambda: np.array([loads_without(circuit[0]) for circuit in circuits]), 1)


def _beside(name, peer, by_peer, at_least):
    label, path = network_file(name)
    network = _network(path)
    (ours, our_loads), (theirs, their_loads) = _ours(network), by_peer(network)
    assert np.allclose(our_loads, their_loads, rtol=1e-4, atol=0.1), f"{peer} gives other loads on {label}"
    return faster(f"loads under each link failure, {label}", ours, peer, theirs, at_least)


@needs("ngraph")
def beside_ngraph():
    yield _beside("germany50", "ngraph", _by_ngraph, 10)
    yield _beside("brain", "ngraph", _by_ngraph, 25)


@needs("pyNTM")
def beside_pyntm():
    yield _beside("germany50", "pyNTM", _by_pyntm, 500)


def loads_at_scale():
    mesh = problems.mesh(200, 400, 0, 1)
    mesh["class"] = [{"from": f"n{a}", "to": f"n{b}", "traffic": 1} for a in range(200) for b in range(200) if a != b]
    yield whole(
        "link-load, 200 nodes, 39,800 demands, 400 failures", f"link-load {model_file(mesh)} --survive links", 10
    )
    week = problems.mesh(*_LIKE["abilene"]) | {"class": []}
    pairs = [f"n{a}>n{b}" for a in range(12) for b in range(12) if a != b]
    levels = np.column_stack([np.arange(168), np.random.default_rng(1).uniform(0, 50, (168, len(pairs)))])
    np.savetxt("week.csv", levels, "%.3f", ",", header=",".join(["hour", *pairs]), comments="")
    line = f"link-load {model_file(week)} --periods week.csv --survive links"
    yield whole("link-load, a week of hourly matrices on 12 nodes, 15 failures", line, 2)
    hops = [((row, place), (row, place + 1)) for row in range(20) for place in range(19)]
    hops += [(a[::-1], b[::-1]) for a, b in hops]
    grid = {
        "link": [{"from": str(a), "to": str(b)} for a, b in hops],
        "class": [{"from": "(0, 0)", "to": "(19, 19)", "traffic": 1}],
    }
    yield whole("link-load, 3.5e10 equal paths", f"link-load {model_file(grid)}", 2)


def sizing_to_survive():
    label, path = network_file("germany50")
    for model, target in (("loss-network", "--blocking 1%"), ("balanced-fairness", "--throughput 1")):
        line = f"{model} {path} {target} --routing ecmp"
        yield whole(f"{model}: size {label} for each link failure", f"{line} --survive links", 30)
        seconds = (command(each).seconds for each in (f"{line} --survive links", line))
        yield within("the same", next(seconds), "with no failures", next(seconds), 30)


BENCHMARKS = (beside_ngraph, beside_pyntm, loads_at_scale, sizing_to_survive)
