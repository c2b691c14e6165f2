"""Sized networks against every cheaper plan."""

import itertools
import random

import numpy as np
import oracles
import pytest
from networks import as_file, random_routes

from teletraffic.models.networks.balanced_fairness import BalancedFairness
from teletraffic.solvers.design.exchanges import Costs, Exchanges, Gauge


def small_network(seed):
    """Routes over three links, and the links' costs."""
    draw = random.Random(seed)
    shapes = [[(0, 1), (0, 2)], [(0, 1), (0, 2), (0,)], [(0, 1, 2), (0,), (1,), (2,)], [(0, 1, 2), (0, 1), (0,)]]
    routes = draw.choice([*shapes, [(0, 1, 2), *random_routes(draw, 3, 2)]])
    return draw, routes, [draw.choice([1, 1, 2, 5]) for _ in range(3)]


def sized(cli, command, classes, costs, options):
    network = as_file([None] * len(costs), classes)
    for link, cost in zip(network["link"], costs, strict=True):
        link["cost"] = cost
    return cli.column(f"{command} {cli.write('n.json', network)} {options} --show links", "capacity")


def cheaper_plans(plan, costs, least, step):
    """All that save over 1%, given the least that each link can have."""
    ceiling = np.dot(plan, costs) / 1.01
    room = ceiling - np.dot(least, costs)
    sizes = [range(low, low + int(room / cost) + 1, step) for low, cost in zip(least, costs, strict=True)]
    return [other for other in itertools.product(*sizes) if np.dot(other, costs) < ceiling]


def load_on(link, classes):
    return sum(traffic for route, traffic, _ in classes if link in route)


def rounded_up(value, step):
    return int(-(-value // step) * step)


@pytest.mark.parametrize("seed", range(14))
def test_a_loss_network(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(0.2, 1.2), draw.choice([1, 1, 2])) for route in routes[:3]]
    target, step = draw.choice([0.02, 0.1]), draw.choice([1, 2])

    def meets(plan):
        return max(oracles.loss_network(list(plan), classes)) <= target

    plan = sized(cli, "loss-network", classes, costs, f"--blocking {target} --step {step}")
    least = [step * bool(load_on(link, classes)) for link in range(3)]
    rivals = cheaper_plans(plan, costs, least, step)
    assert meets(plan) and rivals and not any(map(meets, rivals))
    crude = sized(cli, "loss-network", classes, costs, f"--blocking {target} --step {step} --method fixed-point")
    assert np.dot(plan, costs) <= np.dot(crude, costs) or not meets(crude)


@pytest.mark.parametrize("seed", range(12))
def test_balanced_fairness(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(5, 30), None) for route in routes]

    def meets(plan):
        report = BalancedFairness.build(as_file(plan, classes)).solve()
        return min(report.table("classes")["throughput"]) >= 100

    plan = sized(cli, "balanced-fairness", classes, costs, "--throughput 100 --step 5")
    least = [rounded_up(load_on(link, classes) + 100, 5) for link in range(3)]  # a link gives no more than it spares
    assert meets(plan) and not any(map(meets, cheaper_plans(plan, costs, least, 5)))
    crude = sized(cli, "balanced-fairness", classes, costs, "--throughput 100 --step 5 --method bounds")
    assert np.dot(plan, costs) <= np.dot(crude, costs)


def test_a_tree_is_not_left_with_a_huge_root(cli):
    classes = [((0, leaf), traffic, None) for leaf, traffic in enumerate((6.9, 14, 16), 1)]
    plan = sized(cli, "balanced-fairness", classes, [1] * 4, "--throughput 100 --step 1")
    assert sum(plan) <= 543 and min(oracles.balanced_fairness(plan, classes, [16] * 3)[0]) >= 100


@pytest.mark.parametrize("seed", range(20))
def test_packet_delay(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(1, 20), None) for route in routes]
    target, step, loads = draw.uniform(0.1, 1), draw.choice([1, 2, 5]), [load_on(link, classes) for link in range(3)]

    def meets(plan):
        packets = sum(load / (size - load) if size > load else np.inf for size, load in zip(plan, loads, strict=True))
        return packets / sum(traffic for _, traffic, _ in classes) <= target

    plan = sized(cli, "packet-delay", classes, costs, f"--packet-size 1 --mean-delay {target} --step {step}")
    least = [rounded_up(load, step) for load in loads]
    assert meets(plan) and not any(map(meets, cheaper_plans(plan, costs, least, step)))
    assert not any(meets(oracles.bump(tuple(plan), link, -step)) for link in range(3))


def assert_cheapest_of_sizes(plan, costs, sizes, meets):
    enough = [other for other in itertools.product((0, *sizes), repeat=3) if meets(other)]
    assert tuple(plan) in enough and np.dot(plan, costs) <= 1.01 * min(np.dot(other, costs) for other in enough)


@pytest.mark.parametrize("seed", range(8))
def test_a_loss_network_from_listed_sizes(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(0.2, 2), 1) for route in routes[:3]]
    plan = sized(cli, "loss-network", classes, costs, "--blocking 5% --sizes 2,3,5,6,9,14")
    assert_cheapest_of_sizes(
        plan, costs, (2, 3, 5, 6, 9, 14), lambda other: max(oracles.loss_network(list(other), classes)) <= 0.05
    )


@pytest.mark.parametrize("seed", range(8))
def test_balanced_fairness_from_listed_sizes(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(2, 30), None) for route in routes]

    def meets(plan):
        if any(0 < load_on(link, classes) >= size for link, size in enumerate(plan)):
            return False
        return min(BalancedFairness.build(as_file(plan, classes)).solve().table("classes")["throughput"]) >= 40

    plan = sized(cli, "balanced-fairness", classes, costs, "--throughput 40 --sizes 50,100,125,400")
    assert_cheapest_of_sizes(plan, costs, (50, 100, 125, 400), meets)


@pytest.mark.parametrize("seed", range(12))
def test_packet_delay_from_listed_sizes(cli, seed):
    draw, routes, costs = small_network(seed)
    classes = [(route, draw.uniform(1, 20), None) for route in routes]
    target, loads = draw.uniform(0.08, 0.5), [load_on(link, classes) for link in range(3)]

    def meets(plan):
        pairs = [(size, load) for size, load in zip(plan, loads, strict=True) if load]
        packets = sum(load / (size - load) if size > load else np.inf for size, load in pairs)
        return packets / sum(traffic for _, traffic, _ in classes) <= target

    plan = sized(cli, "packet-delay", classes, costs, f"--packet-size 1 --mean-delay {target} --sizes 10,25,40,100")
    assert_cheapest_of_sizes(plan, costs, (10, 25, 40, 100), meets)


def exchanged(start, budget):
    """Least cost under sum(1 / steps) <= 0.1, where equal costs call for equal links."""
    count, judged = len(start), []

    def usage(steps):
        judged.append(steps)
        return np.array([10 * np.sum(1 / steps)])

    search = Exchanges(Costs(np.ones(count), np.asarray), np.ones(count), np.arange(count), Gauge(usage, 1.0), budget)
    return search.cheapest([np.array(start, float)]), len(judged)


@pytest.mark.parametrize("start", [[11, 110], [12, 600, 600, 600, 600, 600, 600, 600, 600, 600]])
def test_exchanges_leave_a_plan_that_no_single_link_can_improve(start):
    least = 10 * len(start) ** 2
    assert least <= exchanged(start, 1e5)[0].sum() <= 1.01 * least


def test_exchanges_keep_to_their_budget_and_to_the_targets():
    plan, judged = exchanged([11, 110], 20)
    assert judged <= 20 and plan.sum() < 121 and np.sum(1 / plan) <= 0.1
