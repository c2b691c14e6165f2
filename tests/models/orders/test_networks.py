"""Orders for networks: they hold in every case, and no other additions are much cheaper."""

import itertools
import math
import random
import tomllib

import numpy as np
import oracles
import pytest
from networks import as_file, random_mesh, with_capacities
from oracles import close

ROUTES = ([(0, 1), (0, 2)], [(0, 1, 2), (0,), (1,)], [(0, 1, 2), (0, 1), (0,)], [(0, 1), (1, 2), (0, 2)])
TARGETS = {
    "link-load": "--max-utilization 60% --step 2",
    "loss-network": "--blocking 2% --method fixed-point --step 2",
    "balanced-fairness": "--throughput 1 --method bounds --step 2",
    "packet-delay": "--packet-size 1 --mean-delay 1 --step 2",
}


def after_orders(installed, orders):
    plan = dict(installed)
    for order in orders:
        assert order["before"] == plan[order["name"]]
        plan[order["name"]] = order["after"]
    return list(plan.values())


def blocking_holds(plan, classes):
    return max(oracles.loss_network(list(plan), classes)) <= 0.05


def delay_holds(plan, classes):
    loads = [sum(traffic for route, traffic, _ in classes if link in route) for link in range(3)]
    if any(load >= size for load, size in zip(loads, plan, strict=True) if load):
        return False
    packets = sum(load / (size - load) for load, size in zip(loads, plan, strict=True) if load)
    return packets / sum(traffic for _, traffic, _ in classes) <= 0.5


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("question", "holds"),
    [
        ("loss-network --blocking 5%", blocking_holds),
        ("packet-delay --packet-size 1 --mean-delay 0.5 --step 1", delay_holds),
    ],
)
def test_no_other_additions_are_one_per_cent_cheaper(cli, question, holds, seed):
    draw = random.Random(seed)
    classes = [(route, draw.uniform(0.5, 1.5), 1 if holds is blocking_holds else None) for route in draw.choice(ROUTES)]
    installed = [draw.choice([0, 2, 4]), draw.choice([1, 3, 6]), draw.choice([2, 5, 12])]
    prices = [draw.choice([1, 2, 5]) for _ in installed]
    network = as_file(installed, classes)
    for link, price in zip(network["link"], prices, strict=True):
        link["price"] = price
    orders = cli.rows(f"{question} {cli.write('n.json', network)} --horizon 0")
    cost = sum(order["cost"] for order in orders)
    assert holds(after_orders({f"l{n}": size for n, size in enumerate(installed)}, orders), classes)
    rivals = itertools.product(*(range(cost // price + 1) for price in prices))
    dearest = (added for added in rivals if cost / 1.01 - min(prices) <= np.dot(added, prices) < cost / 1.01)
    assert not any(holds(np.add(installed, added).tolist(), classes) for added in dearest)


@pytest.mark.parametrize("command", TARGETS)
def test_the_network_holds_in_every_case_if_each_order_comes_on_its_date(cli, command):
    network = random_mesh(random.Random(3), 4, 1, 5)
    question = f"{command} net.json {TARGETS[command]} --routing ecmp --survive links"
    cli.write("net.json", network)
    installed = {row["name"]: row["capacity"] for row in cli.rows(f"{question} --show links")}
    cli.write("net.json", with_capacities(network, installed.values()))
    orders = cli.rows(f"{question} --growth 40% --horizon 2")

    def holds(years, placed):
        cli.write("net.json", with_capacities(network, after_orders(installed, placed)))
        return cli(f"{question} --growth 40% --years {years} --check --show summary").status == 0

    assert {order["year"] for order in orders} == {1, 2} and not holds(orders[0]["due"] + 1e-3, [])
    for year in (1, 2):
        assert holds(year, [order for order in orders if order["year"] <= year])
    for due in {order["due"] for order in orders}:
        assert holds(max(0, due - 1e-3), [order for order in orders if order["due"] < due])


def test_a_network_that_meets_its_targets_gets_no_order_although_a_fresh_plan_differs(cli):
    network = as_file([400, 400, 100], [((0, 1, 2), 80, None), ((0, 1), 100, None)])
    line = f"balanced-fairness {cli.write('n.json', network)} --throughput 18 --step 100"
    audit = cli(f"{line} --show links")
    assert audit.csv[2]["capacity_needed"] == "200" and "--horizon 0" in audit.err
    assert cli.row(f"{line} --horizon 0 --show budget")["modules"] == 0


@pytest.mark.parametrize(
    "line",
    [
        "link-load examples/backbone.toml --max-utilization 70%",
        "loss-network examples/trunks.toml --blocking 5%",
        "kaufman-roberts --class traffic=5,bandwidth=1 --blocking 1% --capacity 30",
        "overflow --group traffic=5,channels=5 --blocking 1% --channels 30",
    ],
)
def test_sizing_afresh_says_when_it_shrinks_what_is_installed(cli, line):
    assert "--horizon 0" in cli(f"{line} --solve capacity").err
    assert "--horizon 0" not in cli(f"{line} --solve capacity --scale 20").err + cli(f"{line} --horizon 0").err


@pytest.mark.parametrize("command", TARGETS)
def test_a_link_that_outgrows_the_sizes_does_not_fail_the_others(cli, command):
    network = as_file([10, 4], [((0,), 4, None), ((1,), 0.5, None)])
    question = f"{command} {cli.write('n.json', network)} {TARGETS[command].replace('--step 2', '--sizes 4,10,20')}"
    result = cli(f"{question} --growth 100% --horizon 3 --save then.toml")
    rows = [(row["name"], row["before"], row["after"]) for row in result.csv]
    assert [row for row in rows if row[0] == "l0"] == [("l0", "10", "20"), ("l0", "20", "")]
    assert ("l1", "4", "10") in rows and result.status == 0 and "outgrows" in result.err
    assert tomllib.loads((cli.folder / "then.toml").read_text())["link"][0]["capacity"] == 20


def test_periods_and_each_class_s_own_growth_count(cli):
    cli.write("hours.csv", "time,A>B,B>C\n09:00,6,1\n21:00,1,5\n")
    cli.write("links.csv", "name,from,to,modules,price\nab,A,B,1,$70\nbc,B,C,1,$90\n")
    line = "link-load --links links.csv --periods hours.csv --step 10 --max-utilization 80% --growth 20% --horizon 3"
    orders = cli.rows(line)
    assert [(order["name"], order["cost"]) for order in orders] == [("ab", 70), ("bc", 90)]
    assert [order["due"] for order in orders] == close([math.log(8 / 6, 1.2), math.log(8 / 5, 1.2)])
    line = "link-load --link name=a,capacity=10 --class traffic=4,route=a,growth=50% --class traffic=2,route=a"
    assert cli.row(f"{line} --max-utilization 100% --step 10 --horizon 2")["due"] == close(math.log(2, 1.5), 1e-6)


def test_every_line_of_a_link_is_paid_for(cli):
    line = "packet-delay --link name=a,capacity=5,lines=3 --class traffic=21,route=a --packet-size 1 --mean-delay 1"
    order = cli.row(f"{line} --step 5 --price 7 --horizon 0")
    assert (order["after"], order["modules"], order["cost"]) == (10, 3, 21)


def test_with_no_step_a_link_grows_by_just_what_it_needs(cli):
    network = as_file([3, 50], [((0, 1), 4, None)])
    order = cli.row(f"packet-delay {cli.write('n.json', network)} --packet-size 1 --mean-delay 1 --horizon 0")
    assert (order["name"], order["modules"]) == ("l0", None) and order["after"] == close(4 + 1 / (1 - 1 / 46))


def test_the_saved_network_is_as_it_will_be(cli):
    line = "link-load examples/backbone.toml --survive links --max-utilization 70% --step 100G --growth 30%"
    orders = cli.rows(f"{line} --horizon 3 --price '$9' --save then.toml")
    today = {row["name"]: row for row in cli.rows("link-load examples/backbone.toml")}
    then = cli.rows("link-load then.toml --check")
    installed = {name: row["capacity"] for name, row in today.items()}
    assert [row["capacity"] for row in then] == after_orders(installed, orders)
    assert [row["traffic"] for row in then] == close([row["traffic"] * 1.3**3 for row in today.values()])
    assert "$9" in cli.out("link-load then.toml --growth 30% --horizon 1 --format table")


def test_an_audit_of_a_cut_off_network_fails_its_orders_too(cli):
    line = "loss-network examples/trunks.toml --blocking 20% --survive links --capacity 300 --horizon 0 --check"
    assert "--no-cut-off" in cli(line).err and cli(f"{line} --no-cut-off").status == 3
