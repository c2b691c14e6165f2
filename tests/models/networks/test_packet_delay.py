import math

import numpy as np
import oracles
import pytest
from networks import as_file
from oracles import close
from scipy.optimize import minimize


def test_delay_sums_its_queues(cli):
    lines = oracles.birth_death(lambda n: 450, lambda n: 625 * min(n, 2), 300)
    metered = sum(n * probability for n, probability in enumerate(lines)) / 450
    first, direct = 1 / (1250 - 950) + 0.001, 1 / (500 - 300) + 0.003
    delays = [first, 0.6 * (first + metered + 0.001) + 0.4 * direct]
    line = "packet-delay examples/packets.toml --packet-size 1000B"
    assert cli.column(line, "delay") == close(delays)
    summary = cli.row(f"{line} --show summary")
    assert [summary["mean_delay"], summary["packets"]] == close(
        [0.4 * delays[0] + 0.6 * delays[1], 500 * delays[0] + 750 * delays[1]]
    )
    assert "approximation" in summary["method"]


def test_random_dispatch_to_two_lines(cli):
    row = cli.row("packet-delay --link name=a,capacity=10M,lines=2 --class route=a,traffic=6M --packet-size 1000B")
    assert row["delay"] == close(2 / (2 * 1250 - 750))


def test_the_square_root_assignment(cli):
    network = as_file([None] * 3, [((0, 1), 4e6, None), ((1, 2), 1e6, None)])
    costs, loads = [1, 2, 5], [4e6, 5e6, 1e6]
    for link, cost in zip(network["link"], costs, strict=True):
        link["cost"] = cost
    factor = 8000 * sum(math.sqrt(a * d) for a, d in zip(loads, costs, strict=True)) / (5e6 * 0.01)
    line = f"packet-delay {cli.write('n.json', network)} --packet-size 1000B --mean-delay 10ms --show links"
    ideal = [a + factor * math.sqrt(a / d) for a, d in zip(loads, costs, strict=True)]
    assert cli.column(line, "capacity") == close(ideal)
    in_steps = cli.column(f"{line} --step 1e6", "capacity")
    assert np.dot(ideal, costs) <= np.dot(in_steps, costs) <= np.dot(np.ceil(np.divide(ideal, 1e6)) * 1e6, costs)


def test_duplex_links_and_class_targets_cost_no_more_than_an_optimiser_finds(cli):
    links = "--link name=ab,from=A,to=B --link name=bc,from=B,to=C,cost=3"
    classes = "--class from=A,to=C,traffic=4 --class from=C,to=A,traffic=3 --class from=B,to=C,traffic=1,mean_delay=0.4"

    def slack(sizes):
        ab, bc = sizes
        delays = np.array([1 / (ab - 4) + 1 / (bc - 5), 1 / (ab - 3) + 1 / (bc - 3), 1 / (bc - 5)])
        return [1 - delays @ [4, 3, 1] / 8, 0.4 - delays[2]]

    best = minimize(
        lambda sizes: sizes @ [1, 3],
        [8, 9],
        constraints={"type": "ineq", "fun": slack},
        bounds=[(4.1, 20), (5.1, 20)],
        tol=1e-12,
    )
    sizes = cli.column(f"packet-delay {links} {classes} --packet-size 1 --mean-delay 1 --show links", "capacity")
    assert min(slack(sizes)) >= -1e-12
    assert np.dot(sizes, [1, 3]) == close(best.fun, 1e-6)


def test_scale_and_save(cli):
    line = "packet-delay examples/packets.toml --packet-size 1000B --mean-delay 8ms"
    assert cli.row(f"{line} --solve scale --show summary")["mean_delay"] == close(0.008)
    sized = cli(f"{line} --solve capacity --save sized.toml")
    assert cli.out("packet-delay sized.toml --check") == sized.out


@pytest.mark.parametrize(
    ("options", "word"), [("--scale 2", "'ab'"), ("--mean-delay 1ms --solve capacity", "propagation")]
)
def test_no_answer(cli, options, word):
    cli.refuses(f"packet-delay examples/packets.toml --packet-size 1000B {options}", word, status=1)


def test_an_audit_stands_when_a_link_has_no_target_to_be_sized_by(cli):
    links = "--link name=a,capacity=10 --link name=b,capacity=10"
    classes = "--class route=a,traffic=5,mean_delay=1 --class route=b,traffic=8"
    result = cli(f"packet-delay {links} {classes} --packet-size 1 --show links")
    assert [float(row["delay"]) for row in result.csv] == [0.2, 0.5] and "no capacity_needed" in result.err


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ("capacity=10", [0.4 * 0.6**packets for packets in range(4)]),
        ("capacity=5,lines=2", [(packets + 1) * 0.4**2 * 0.6**packets for packets in range(4)]),
        ("capacity=5,lines=2,dispatch=metered", [0.25, 0.3, 0.18, 0.108]),
    ],
)
def test_a_links_queue(cli, link, expected):
    line = f"packet-delay --link name=a,{link} --class traffic=6,route=a --packet-size 1"
    rows = cli.rows(f"{line} --show distribution")
    assert [row["probability"] for row in rows[:4]] == close(expected)
    assert rows[1]["above"] == close(1 - sum(expected[:2]))
    mean = sum(row["packets"] * row["probability"] for row in rows)
    assert mean == close(cli.row(f"{line} --show links")["packets"])
