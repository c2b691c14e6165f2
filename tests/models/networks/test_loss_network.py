import math
import random

import mpmath
import numpy as np
import oracles
import pytest
from networks import as_file, grid, random_routes, with_capacities
from oracles import close

from teletraffic.solvers.loss import exact
from teletraffic.solvers.loss.fixed_point import FixedPoint
from teletraffic.solvers.loss.folding import Demands


def random_network(seed, loads=(1e-4, 0.5, 2, 3, 40)):
    draw = random.Random(seed)
    capacities = [
        draw.choice([0, 3, 5, 6, 7, 9, 9, 12, 60] if seed % 5 == 0 else [4, 6, 7, 9]) for _ in range(draw.randint(1, 5))
    ]
    routes = random_routes(draw, len(capacities), draw.randint(1, 3 if 60 in capacities else 6))
    return capacities, [
        (route, draw.choice([*loads, 0]) * draw.uniform(0.5, 1), draw.choice([1, 1, 2, 3]) if seed % 2 else 1)
        for route in routes
    ]


@pytest.mark.parametrize("seed", range(120))
def test_exact_against_enumeration(cli, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr(exact, "_PAIRS_AT_ONCE", 7)
    capacities, classes = random_network(seed)
    rows = cli.rows(f"loss-network {cli.write('n.json', as_file(capacities, classes))}")
    assert [row["blocking"] for row in rows] == close(oracles.loss_network(capacities, classes))
    assert {row["method"] for row in rows} == {"exact"}


@pytest.mark.parametrize("seed", range(40))
def test_occupancy_against_enumeration(cli, seed):
    capacities, classes = random_network(seed)
    states = oracles.loss_states(capacities, classes)
    expected = {
        f"l{link}": oracles.marginal(states, lambda free, link=link: capacities[link] - free[link])
        for link in range(len(capacities))
    }
    rows = cli.rows(f"loss-network {cli.write('n.json', as_file(capacities, classes))} --show distribution")
    oracles.assert_distributions(rows, "occupancy", expected)
    assert list(rows[0]) == ["name", "occupancy", "probability", "above"]
    unit = math.gcd(*(width for _, _, width in classes))
    assert len(rows) == sum(capacity // unit + 1 for capacity in capacities)


def test_occupancy_by_the_fixed_point_says_so_and_is_erlangs_on_the_thinned_traffic(cli):
    line = f"loss-network {cli.write('n.json', as_file([10, 10], [((0, 1), 8, 1)]))} --method fixed-point"
    on_one_link = mpmath.findroot(lambda lost: oracles.erlang_b(8 * (1 - lost), 10) - lost, 0.1)
    expected = dict(enumerate(oracles.birth_death(lambda n: 8 * (1 - on_one_link), lambda n: n, 10)))
    rows = cli.rows(f"{line} --show distribution")
    oracles.assert_distributions(rows, "occupancy", {"l0": expected, "l1": expected})
    assert {row["method"] for row in rows} == {"fixed-point"}


def test_occupancy_is_in_bit_rates_and_of_the_busier_direction_and_period(cli):
    cli.write("periods.csv", "time,A>B,B>A\n09:00,1,0.5\n10:00,0.5,2\n")
    link = "--link name=l,from=A,to=B,capacity=128kbps --link-mode duplex"
    classes = "--class from=A,to=B,traffic=1,bandwidth=64kbps --class from=B,to=A,traffic=1,bandwidth=64kbps"
    rows = cli.rows(f"loss-network {link} {classes} --periods periods.csv --show distribution")
    oracles.assert_distributions(rows, "occupancy", {"l": {0: 0.2, 64_000: 0.4, 128_000: 0.4}})
    assert {(row["direction"], row["period"]) for row in rows} == {("B>A", "10:00")}


@pytest.mark.parametrize(("through", "local"), [(2, 3), (10, 80), (1e4, 300)])
def test_a_long_line_is_a_single_sum(cli, through, local):

    def total(size):
        return mpmath.fsum(
            mpmath.mpf(through) ** n / mpmath.factorial(n) * sums[size - n] ** 100 for n in range(size + 1)
        )

    classes = [(range(100), through, 1), *(((link,), local, 1) for link in range(100))]
    with mpmath.workdps(160):
        sums = [mpmath.fsum(mpmath.mpf(local) ** k / mpmath.factorial(k) for k in range(n + 1)) for n in range(101)]
        expected = 1 - total(99) / total(100)
    assert cli.column(f"loss-network {cli.write('n.json', as_file([100] * 100, classes))} --method exact", "blocking")[
        0
    ] == close(expected)


def test_a_star_of_ample_links_is_erlang_b(cli):
    classes = [((0, link), 10, 1) for link in range(1, 51)]
    blocking = cli.column(
        f"loss-network {cli.write('n.json', as_file([500] + [70] * 50, classes))} --method exact", "blocking"
    )
    assert blocking == close([oracles.erlang_b(500, 500)] * 50)


@pytest.mark.parametrize("seed", range(40))
def test_fixed_point_satisfies_its_equations(cli, seed):
    capacities, classes = random_network(seed + 1000, (0.5, 3, 30, 1000))
    capacities = [size + 3 for size in capacities]
    # A silent class on each link, for each bandwidth, reads off that link's blocking.
    probes = [((link,), 0, width) for link in range(len(capacities)) for width in (1, 2, 3)]
    blocking = cli.column(
        f"loss-network {cli.write('n.json', as_file(capacities, classes + probes))} --method fixed-point", "blocking"
    )
    lost = {(route[0], width): value for (route, _, width), value in zip(probes, blocking[len(classes) :], strict=True)}
    for link, size in enumerate(capacities):
        thinned = [
            (a * math.prod(1 - lost[other, c] for other in route if other != link), c)
            for route, a, c in classes
            if link in route
        ]
        expected = oracles.kaufman_roberts(size, [*thinned, (0, 1), (0, 2), (0, 3)])(size)[-3:]
        assert [lost[link, width] for width in (1, 2, 3)] == close(expected, 1e-7)


@pytest.mark.parametrize("traffic", [30, 3000, 1e8])
def test_fixed_point_converges_in_overload(cli, traffic):
    link = mpmath.findroot(
        lambda b: oracles.erlang_b(traffic * (1 - b) ** 3, 10) - b,
        (0.01, 0.9999),
        solver="bisect",
        tol=1e-30,
        maxsteps=200,
    )
    row = cli.row(
        f"loss-network {cli.write('n.json', as_file([10] * 4, [(range(4), traffic, 1)]))} --method fixed-point"
    )
    assert (row["blocking"], row["method"]) == (close(1 - (1 - link) ** 4), "fixed-point")


@pytest.mark.parametrize("links", [2, 4, 9])
@pytest.mark.parametrize("capacity", [1, 10, 100])
def test_fixed_point_solves_its_equation_at_any_overload(links, capacity):
    for traffic in np.logspace(6, 9, 7):
        equations = FixedPoint(Demands([tuple(range(links))], np.array([1]), np.array([traffic])), links)
        accepted = np.exp(-equations.solve(np.full(links, capacity)))
        assert accepted[0] == pytest.approx(1 - oracles.erlang_b(traffic * accepted[1:].prod(), capacity), rel=1e-8)


def test_monte_carlo_intervals_cover(cli):
    covered = []
    for seed in range(25):
        capacities, classes = random_network(seed + 2000, (1e-3, 2, 3, 8))
        rows = cli.rows(
            f"loss-network {cli.write('n.json', as_file(capacities, classes))} --method monte-carlo --seed {seed}"
        )
        covered += [
            row["low"] <= exact <= row["high"]
            for row, exact in zip(rows, oracles.loss_network(capacities, classes), strict=True)
        ]
        assert max(row["high"] - row["low"] for row in rows) < 0.02
    assert sum(covered) >= 0.88 * len(covered)


def test_links_table(cli):
    capacities, classes = [6, 8, 5], [((0, 1), 3, 1), ((1, 2), 2, 1), ((1,), 2, 1)]

    def carried(sizes):
        return [a * (1 - lost) for (_, a, _), lost in zip(classes, oracles.loss_network(sizes, classes), strict=True)]

    rows = cli.rows(f"loss-network {cli.write('n.json', as_file(capacities, classes))} --show links")
    for link, row in enumerate(rows):
        assert row["implied_cost"] == close(
            sum(carried(list(oracles.bump(tuple(capacities), link, 1)))) - sum(carried(capacities))
        )
        assert row["blocking"] == close(oracles.loss_network(capacities, [*classes, ((link,), 0, 1)])[-1])
    assert (rows[1]["offered_load"], rows[1]["utilization"]) == (7, close(sum(carried(capacities)) / 8))


def test_kellys_implied_cost_predicts_the_fixed_points_gain(cli):
    capacities, classes = [300, 400, 250], [((0, 1), 170, 1), ((1, 2), 70, 2), ((1,), 100, 1), ((0, 2), 130, 1)]

    def run(sizes, table):
        return cli.rows(
            f"loss-network {cli.write('n.json', as_file(sizes, classes))} --method fixed-point --show {table}"
        )

    for link, row in enumerate(run(capacities, "links")):
        gain = (
            run(oracles.bump(tuple(capacities), link, 1), "summary")[0]["carried"]
            - run(capacities, "summary")[0]["carried"]
        )
        assert row["implied_cost"] == close(gain, 0.03)


@pytest.mark.parametrize("seed", range(20))
def test_a_sized_plan_meets_its_targets_and_has_no_step_to_spare(cli, seed):
    draw = random.Random(seed)
    classes = [
        (route, draw.uniform(0.3, 2), draw.choice([1, 2]) if seed % 2 else 1) for route in random_routes(draw, 3, 4)
    ]
    step, target = draw.choice([1, 2]), draw.choice([0.01, 0.1])
    sizes = cli.column(
        f"loss-network {cli.write('n.json', as_file([None] * 3, classes))} --blocking {target} --step {step} --show"
        " links",
        "capacity",
    )
    assert max(oracles.loss_network(sizes, classes)) <= target and not any(size % step for size in sizes)
    for link in (link for link, size in enumerate(sizes) if size):
        assert max(oracles.loss_network(list(oracles.bump(tuple(sizes), link, -step)), classes)) > target


def test_a_wide_network_is_sized_by_the_fixed_point_and_says_so(cli):
    network = grid(4)
    sizes = cli.column(
        f"loss-network {cli.write('n.json', network)} --blocking 1% --save sized.toml --show links", "capacity"
    )
    again = cli("loss-network sized.toml --check")
    assert again.status == 0 and "fixed-point" in again.err
    assert again.out == cli.out("loss-network n.json --blocking 1%")
    for link in (link for link, size in enumerate(sizes) if size):
        smaller = cli.write("less.json", with_capacities(network, oracles.bump(tuple(sizes), link, -1)))
        assert max(cli.column(f"loss-network {smaller} --method fixed-point", "blocking")) > 0.01
    cli.refuses("loss-network sized.toml --method exact", "estimated", "fixed-point")


def test_given_capacities_are_kept_or_named(cli):
    file = cli.write("n.json", as_file([20, None], [((0, 1), 10, 1)]))
    assert cli.column(f"loss-network {file} --blocking 1% --show links", "capacity") == [20, 18]
    assert cli.column(f"loss-network {file} --blocking 1% --solve capacity --show links", "capacity") == [18, 18]
    cli.refuses(f"loss-network {file} --blocking 0.1%", "unreachable", "l0", status=1)


def test_room_for_growth(cli):
    capacities, classes = [9, 8], [((0, 1), 1, 1), ((0,), 1, 2)]
    scale = cli.rows(f"loss-network {cli.write('n.json', as_file(capacities, classes))} --blocking 5% --solve scale")[
        0
    ]["scale"]
    assert max(oracles.loss_network(capacities, [(route, a * scale, c) for route, a, c in classes])) == close(0.05)


def test_huge_traffic_is_sized_too(cli):
    # Blocking is then almost the share of the traffic that does not fit, and thinning decides everything.
    rows = cli.rows(f"loss-network {cli.write('n.json', grid(3))} --scale 1e7 --blocking 1%")
    assert 0.00999 < max(row["blocking"] for row in rows) <= 0.01 * (1 + 1e-12)
