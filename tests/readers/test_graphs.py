"""One small topology in each format, with the faults that Topology Zoo's files have."""

import tomllib

import pytest

NODES = [(0, "Hub", 10.5, 50), (1, "Edge", 11.5, 51), (2, "Edge", None, None)]
EDGES = [(0, 1, 1e9), (0, 1, 1e9), (1, 2, None), (2, 2, None)]

GML = (
    'Creator "a test"\ngraph [\n  label "Tiny"\n'
    + "".join(
        f'  node [\n id {n}\n label "{label}"\n' + (f" Longitude {x}\n Latitude {y}\n" if x else "") + "]\n"
        for n, label, x, y in NODES
    )
    + "".join(
        f"  edge [\n source {a}\n target {b}\n" + (f" LinkSpeedRaw {speed}\n" if speed else "") + "]\n"
        for a, b, speed in EDGES
    )
    + "]\n"
)
KEYS = [
    ("label", "string", "node"),
    ("Longitude", "double", "node"),
    ("Latitude", "double", "node"),
    ("LinkSpeedRaw", "double", "edge"),
    ("key", "int", "edge"),
]


def data(**values):
    return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items() if value is not None)


GRAPHML = (
    '<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    + "".join(f'<key attr.name="{name}" attr.type="{kind}" for="{owner}" id="{name}"/>' for name, kind, owner in KEYS)
    + '<graph edgedefault="undirected">'
    + "".join(f'<node id="{n}">{data(label=label, Longitude=x, Latitude=y)}</node>' for n, label, x, y in NODES)
    + "".join(f'<edge source="{a}" target="{b}">{data(LinkSpeedRaw=speed, key=0)}</edge>' for a, b, speed in EDGES)
    + "</graph></graphml>"
)
NODE_LINK = {
    "multigraph": False,
    "nodes": [{"id": n, "name": label} | ({"pos": [x, y]} if x else {}) for n, label, x, y in NODES],
    "links": [{"source": a, "target": b} | ({"capacity": "1G"} if speed else {}) for a, b, speed in EDGES],
}
DEMAND = "--class 'from=Hub,to=Edge (2),traffic=400M'"


@pytest.mark.parametrize("content", [GML, GML.replace('label "Tiny"', "multigraph 1"), GRAPHML, NODE_LINK])
def test_repeated_labels_parallel_links_and_missing_speeds(cli, content):
    result = cli(f"link-load {cli.write('net', content)} {DEMAND} --save saved.toml")
    assert [(row["name"], row["traffic"], row["utilization"]) for row in result.csv] == [
        ("Hub-Edge (1)", "200000000", "0.2"),
        ("Hub-Edge (1) #2", "200000000", "0.2"),
        ("Edge (1)-Edge (2)", "400000000", ""),
    ]
    assert "several nodes have one label" in result.err and "1 of 3 links have no speed" in result.err
    assert tomllib.loads((cli.folder / "saved.toml").read_text())["node"][0] == {"name": "Hub", "x": 10.5, "y": 50}


def test_speeds_that_are_sized_afresh_need_not_suit_the_traffic(cli):
    line = f"loss-network {cli.write('net', GML)} --class 'from=Hub,to=Edge (1),traffic=10' --blocking 1%"
    cli.refuses(line, "unit")
    assert cli.column(f"{line} --solve capacity --show links", "capacity") == [18, 0, 0]


def test_demands_in_a_node_link_graph(cli):
    content = NODE_LINK | {"graph": {"demands": {"0": {"2": "6M", "0": 9}}}}
    assert cli.row(f"link-load {cli.write('net.json', content)} --show summary")["traffic"] == 6e6


def test_a_directed_graph_has_one_way_links(cli):
    name = cli.write("net", GML.replace('label "Tiny"', "directed 1"))
    cli.refuses(f"link-load {name} --class 'from=Edge (1),to=Hub,traffic=1M'", "no path", "--link-mode")


NATIVE = "?SNDlib\nMETA (\n unit = MBITPERSEC\n)\nLINKS (\n)\nDEMANDS (\n d ( Hub Far ) 1 400 UNLIMITED\n)\n"
XML = (
    '<network xmlns="http://sndlib.zib.de/network"><meta><unit>MBITPERSEC</unit></meta><demands><demand id="d">'
    "<source>Hub</source><target>Far</target><demandValue>400</demandValue></demand></demands></network>"
)


@pytest.mark.parametrize("flag", ["--classes", "--matrix"])
@pytest.mark.parametrize("demands", [NATIVE, XML])
def test_an_sndlib_demand_file_beside_a_topology(cli, flag, demands):
    topology = cli.write("net.gml", GML.replace('id 2\n label "Edge"', 'id 2\n label "Far"'))
    assert cli.column(f"link-load {topology} {flag} {cli.write('demands', demands)}", "utilization") == [0.2, 0.2, None]
    links = "--link from=Hub,to=Far,capacity=1G"
    assert cli.row(f"link-load {links} {flag} demands")["utilization"] == 0.4


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (GML[:-30], "not valid GML"),
        (GRAPHML[:-30], "not valid XML"),
        (GRAPHML.replace("?><", '?><!DOCTYPE a [<!ENTITY e "x">]><', 1), "entities"),
        (GRAPHML.replace(">10.5<", ">east<"), "not valid GraphML"),
        (NODE_LINK | {"links": [{"source": 0, "target": "nowhere"}]}, "not valid node-link"),
        (NODE_LINK | {"graph": {"demands": [1]}}, "demands"),
        ("graph [ node [ id 0 ] ]", "no links"),
    ],
)
def test_broken_graphs(cli, content, word):
    cli.refuses(f"link-load {cli.write('net', content)} {DEMAND}", word)


def graphml(body, keys=""):
    space = "http://graphml.graphdrawing.org/xmlns"
    return f'<graphml xmlns="{space}">{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


def links_of(cli, name, text, options=""):
    return cli.rows(f"link-load {cli.write(name, text)} --class from=A,to=B,traffic=6 {options}")


def test_graphml_defaults_apply_where_an_edge_says_nothing(cli):
    keys = '<key id="c" for="edge" attr.name="capacity" attr.type="double"><default>12</default></key>'
    edges = '<edge source="A" target="B"/><edge source="B" target="C"><data key="c">30</data></edge>'
    rows = links_of(cli, "net.graphml", graphml(f'<node id="A"/><node id="B"/><node id="C"/>{edges}', keys))
    assert [row["capacity"] for row in rows] == [12, 30]


def test_nested_graphs_and_edges_with_clashing_ids_are_all_read(cli):
    inner = '<node id="site"><graph><node id="deep"><graph><node id="B"/><edge source="B" target="C"/></graph></node>'
    inner += '<node id="C"/></graph></node>'
    edges = '<edge source="A" target="C"/><edge id="0" source="A" target="C"/>'
    rows = links_of(cli, "net.graphml", graphml(f'<node id="A"/>{inner}{edges}'))
    assert sorted(row["traffic"] for row in rows) == [3, 3, 6]


def test_gml_with_an_exponent_a_numbered_risk_and_an_unknown_attribute(cli):
    nodes = 'node [ id 0 label "A" ] node [ id 1 label "B" ]'
    text = f'graph [ {nodes} edge [ source 0 target 1 capacity 2e+1 srlg 7 name "1e3" colour "red" ] ]'
    (link,) = links_of(cli, "net.gml", text)
    assert (link["name"], link["capacity"]) == ("1e3", 20)
    assert links_of(cli, "net.gml", text, "--survive risks --show failures")[0]["name"] == "7"
    assert "left out the links' attributes 'colour'" in cli("link-load net.gml --class from=A,to=B,traffic=6").err


def test_one_bad_end_does_not_make_places_of_all_ids(cli):
    nodes = [{"id": number, "name": name} for number, name in enumerate("ABC", 1)]
    graph = {"nodes": nodes, "links": [{"source": 1, "target": 2}, {"source": 2, "target": 0}]}
    cli.refuses(f"link-load {cli.write('net.json', graph)} --class from=A,to=B,traffic=6", "no node's id")


def test_a_matrix_replaces_the_demands_of_a_published_topology(cli):
    nodes = [{"id": name} for name in "AB"]
    graph = {"graph": {"demands": {"A": {"B": 5}}}, "nodes": nodes, "links": [{"source": "A", "target": "B"}]}
    line = f"link-load {cli.write('net.json', graph)}"
    assert cli.row(line)["traffic"] == 5
    assert cli.row(f"{line} --matrix -", ",A,B\nA,,80\nB,,\n")["traffic"] == 80
