import random

import oracles
import pytest
from networks import as_file, grid, random_routes, with_capacities
from oracles import close

from teletraffic.solvers.fairness import flow_counts

SHAPES = {
    "link": ([10.5], [((0,), 1, 1), ((0,), 1.2, 3), ((0,), 0.8, None)]),
    "odd rates": ([10], [((0,), 1, 1.000000001), ((0,), 1.2, 3), ((0,), 0.8, 70)]),
    "line": ([10, 8], [((0, 1), 1, None), ((0,), 2, None), ((1,), 1.4, None)]),
    "line with rates": ([10, 8], [((0, 1), 1, 3), ((0,), 2, 4), ((1,), 1.4, None)]),
    "tree": ([10, 6, 7], [((0, 1), 1.2, None), ((0, 2), 1, 3), ((0,), 0.8, None)]),
    "deep tree": ([12, 9, 5], [((0, 1, 2), 1, 2), ((0, 1), 1.5, None), ((0,), 1, 5)]),
    "ring": ([10, 9, 8], [((0, 1), 1.5, None), ((1, 2), 1, None), ((2, 0), 1.2, 4)]),
    "hidden link": ([10, 20, 7], [((0, 1), 2, None), ((1, 0), 1, None), ((2,), 2, 3)]),
}


def run(cli, network, options=""):
    return cli.rows(f"balanced-fairness {cli.write('n.json', network)} {options}")


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_against_the_definition_and_within_the_bounds(cli, shape):
    capacities, classes = SHAPES[shape]
    expected, _ = oracles.balanced_fairness(capacities, classes, [26] * 3)
    network = as_file(capacities, classes, "access_rate")
    rows = run(cli, network)
    assert [row["throughput"] for row in rows] == close(expected)
    assert {row["method"] for row in rows} == {"exact"}
    for row, exact in zip(run(cli, network, "--method bounds"), expected, strict=True):
        assert row["throughput"] == row["low"] <= exact * (1 + 1e-9) and exact <= row["high"] * (1 + 1e-9)
        assert row["method"] == "bounds"


def flows_of_each(states):
    return {f"c{i}": oracles.marginal(states, lambda x, i=i: x[i]) for i in range(len(next(iter(states))))}


ALIKE = {
    "on a link": ([10], [((0,), 1, 3), ((0,), 1.2, 3), ((0,), 0.8, 2)]),
    "through a line": ([10, 12], [((0, 1), 1, None), ((0, 1), 0.7, None), ((1,), 2, None)]),
    "local to a line": ([12, 10], [((0, 1), 1, None), ((0,), 0.7, None), ((0,), 2, None)]),
    "in a tree": ([10, 7], [((0, 1), 1, 3), ((0, 1), 0.6, 3), ((0,), 1.3, 4)]),
}


@pytest.mark.parametrize("by_recursion", [False, True])
@pytest.mark.parametrize("shape", SHAPES | ALIKE)
def test_distributions_against_the_definition(cli, monkeypatch, shape, by_recursion):
    if by_recursion:
        monkeypatch.setattr(flow_counts, "_by_structure", lambda *_: None)
    capacities, classes = (SHAPES | ALIKE)[shape]
    rows = run(cli, as_file(capacities, classes, "access_rate"), "--show distribution")
    oracles.assert_distributions(rows, "flows", flows_of_each(oracles.fair_states(capacities, classes, [26] * 3)))


@pytest.mark.parametrize("shape", ["link", "line", "tree"])
def test_distributions_of_networks_with_too_many_states_to_list(cli, shape):
    capacities, classes = {
        "link": ([10_000], [((0,), 1500, rate) for rate in (2, 10, 10, 50, 100, None)]),
        "line": ([100] * 20, [(range(20), 50, None), *(((link,), 45, None) for link in range(20))]),
        "tree": ([900, *[200] * 6], [((0, link), 70, rate) for link in range(1, 7) for rate in (10, 20)]),
    }[shape]
    network = as_file(capacities, classes, "access_rate")
    rows = run(cli, network, "--show distribution")
    for each in run(cli, network):  # its mean comes from the slope of the total weight, and not from the series
        own = [row for row in rows if row["name"] == each["name"]]
        assert sum(row["probability"] for row in own) == close(1)
        assert sum(row["flows"] * row["probability"] for row in own) == close(each["flows"])


@pytest.mark.parametrize("beside", [[], [{"name": "c1", "from": "B", "to": "C", "traffic": 1}]])
def test_the_flows_of_a_split_class_are_counted_over_all_its_paths(cli, beside):
    ends = [("A", "B", 9), ("A", "B", 8), ("B", "C", 12 if beside else 99)]
    links = [{"name": f"l{n}", "from": a, "to": b, "capacity": size} for n, (a, b, size) in enumerate(ends)]
    split = {"name": "c0", "from": "A", "to": "C" if beside else "B", "traffic": 2}
    paths = [((0, 2), 1, None), ((1, 2), 1, None), ((2,), len(beside), None)]
    states = oracles.fair_states([size for _, _, size in ends], paths, [24] * 3)
    expected = {"c0": oracles.marginal(states, lambda x: x[0] + x[1]), "c1": oracles.marginal(states, lambda x: x[2])}
    rows = run(cli, {"link": links, "class": [split, *beside]}, "--routing ecmp --show distribution")
    oracles.assert_distributions(rows, "flows", {each["name"]: expected[each["name"]] for each in [split, *beside]})


def test_a_wide_network_has_no_distributions(cli):
    network = cli.write("n.json", with_capacities(grid(4), [400] * 24))
    cli.refuses(f"balanced-fairness {network} --show distribution", "no approximation")


@pytest.mark.parametrize("seed", range(30))
def test_admission_limits(cli, seed):
    draw = random.Random(seed)
    capacities = [draw.uniform(3, 12) for _ in range(3)]
    classes = [(route, draw.choice([0.001, 3, 20]), draw.choice([None, 2.5])) for route in random_routes(draw, 3, 3)]
    limits, link_limits = [draw.randint(1, 9) for _ in classes], {0: draw.randint(2, 8)} if seed % 2 else {}
    network = as_file(capacities, classes, "access_rate")
    for record, limit in [
        *zip(network["class"], limits, strict=True),
        *zip(network["link"], link_limits.values(), strict=False),
    ]:
        record["max_flows"] = limit
    throughput, blocking = oracles.balanced_fairness(capacities, classes, limits, link_limits)
    rows = run(cli, network)
    assert [row["throughput"] for row in rows] == close(throughput)
    assert [row["blocking"] for row in rows] == close(blocking)
    states = oracles.fair_states(capacities, classes, limits, link_limits)
    oracles.assert_distributions(run(cli, network, "--show distribution"), "flows", flows_of_each(states))


def test_a_limited_class_beside_a_free_one(cli):
    classes = [((0, 1), 9, None), ((0,), 5, None)]
    network = as_file([10, 8], classes)
    network["class"][0]["max_flows"] = 6
    throughput, blocking = oracles.balanced_fairness([10, 8], classes, [6, 120])
    rows = run(cli, network)
    assert [*(row["throughput"] for row in rows), rows[0]["blocking"]] == close([*throughput, blocking[0]])


@pytest.mark.parametrize("seed", range(25))
def test_bounds_hold_on_random_networks(cli, seed):
    draw = random.Random(seed)
    classes = [
        (route, draw.choice([0, 1, 2]) * draw.random(), draw.choice([None, 2, 5]))
        for route in random_routes(draw, 4, 4)
    ]
    network = as_file([draw.uniform(8, 14) for _ in range(4)], classes, "access_rate")
    for exact, bound in zip(run(cli, network, "--method exact"), run(cli, network, "--method bounds"), strict=True):
        assert bound["low"] * (1 - 1e-9) <= exact["throughput"] <= bound["high"] * (1 + 1e-9)


def test_one_access_rate_at_scale_is_erlang_c(cli):
    lost = oracles.erlang_b(99_500, 100_000)
    waits = 100_000 * lost / (500 + 99_500 * lost)
    row = cli.row("balanced-fairness --capacity 100G --class traffic=99.5G,access_rate=1M")
    assert row["throughput"] == close(1e6 / (1 + waits / 500))


@pytest.mark.parametrize(
    "network",
    [
        as_file([None] * 3, SHAPES["tree"][1], "access_rate"),
        as_file([None] * 3, SHAPES["ring"][1], "access_rate"),
        grid(3),
    ],
)
def test_a_sized_plan_meets_its_targets_and_has_no_step_to_spare(cli, network):
    sizes = [row["capacity"] for row in run(cli, network, "--throughput 2.5 --step 0.5 --show links")]
    assert min(row["throughput"] for row in run(cli, with_capacities(network, sizes))) >= 2.5
    for link in (link for link, size in enumerate(sizes) if size):
        smaller = with_capacities(network, oracles.bump(tuple(sizes), link, -0.5))
        assert min(row["throughput"] for row in run(cli, smaller)) < 2.5


def test_one_link_is_sized_and_scaled_by_its_spare_capacity(cli):
    assert cli.row("balanced-fairness --class traffic=70M --throughput 30M --show links")["capacity"] == 100e6
    assert cli.row("balanced-fairness --class traffic=35 --capacity 100 --throughput 30 --solve scale")[
        "scale"
    ] == close(2)


def test_no_answer(cli):
    cli.refuses(
        "balanced-fairness --link name=core,capacity=5 --class route=core,traffic=5", "core", "overloaded", status=1
    )
    cli.refuses(
        "balanced-fairness --link name=a,capacity=5 --link name=b --class route=a+b,traffic=4 --throughput 2",
        "'a'",
        status=1,
    )
    cli.refuses("balanced-fairness --class name=x,traffic=4,access_rate=2 --throughput 2", "access_rate", status=1)
    cli.refuses(f"balanced-fairness {cli.write('n.json', grid(4))} --capacity 500 --method exact", "--method bounds")
