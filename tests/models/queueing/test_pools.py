"""Pools that limit admission: many at once, and in fractions."""

import functools
import itertools

import mpmath
import numpy as np
import pytest
from job_chains import check_against_chain, solve_chain
from oracles import close


def tenants(count, own_units, shared_units, rate):
    """Equal classes on one processor, each with its own pool inside a shared one."""
    names = [f"c{n}" for n in range(count)]
    pools = [{"units": own_units, "take": {name: 1}} for name in names]
    return {
        "station": [{"name": "cpu"}],
        "class": [{"name": name, "arrivals": {"cpu": rate}, "service": {"cpu": 1}} for name in names],
        "pool": [{"name": "shared", "units": shared_units, "take": dict.fromkeys(names, 1)}, *pools],
    }


def tenants_blocking(count, own_units, shared_units, rate):
    """n jobs in all weigh n! times the product of rate^k / k! over the classes."""
    own = np.array([mpmath.mpf(rate) ** k / mpmath.factorial(k) for k in range(own_units + 1)])
    others = functools.reduce(np.convolve, [own] * (count - 1))

    def weight(room, most):
        return sum(mpmath.factorial(n) * w for n, w in enumerate(np.convolve(others, own[: most + 1])[: room + 1]))

    return 1 - weight(shared_units - 1, own_units - 1) / weight(shared_units, own_units)


@pytest.mark.parametrize("shape", [(8, 15, 25, 0.1), (12, 8, 40, 0.07), (10, 12, 30, 0.15), (9, 6, 500, 0.06)])
def test_many_pools_keep_their_geometric_tail(cli, shape):
    row = cli.rows(f"queueing-network {cli.write('q.json', tenants(*shape))}")[0]
    assert (row["blocking"], row["method"]) == (close(tenants_blocking(*shape), 0.25), "approximate-mva")


def test_a_shared_pool_is_sized_for_that_tail(cli):
    line = f"queueing-network {cli.write('q.json', tenants(8, 15, 25, 0.1))} --method approximate"
    units = cli.rows(f"{line} --solve shared.units --blocking 0.1%")[0]["shared.units"]
    assert tenants_blocking(8, 15, units, 0.1) <= 0.001 < tenants_blocking(8, 15, units - 1, 0.1)


def test_approximate_blocking_is_near_or_not_given(cli):
    methods = set()
    for shape in itertools.product((3, 5), (2, 6), (6, 14), (0.1, 0.2, 0.4)):
        row = cli.rows(f"queueing-network {cli.write('q.json', tenants(*shape))} --method approximate")[0]
        assert row["blocking"] == close(tenants_blocking(*shape), 0.25)
        methods.add(row["method"])
    assert methods == {"exact", "approximate-mva"}
    cli.refuses(f"queueing-network {cli.write('q.json', tenants(12, 5, 30, 0.12))}", "within 25%")


def sharing_a_pool(units, *takes):
    names = "xyz"[: len(takes)]
    return {
        "station": [{"name": "cpu"}],
        "class": [{"name": name, "arrivals": {"cpu": 1.5}, "service": {"cpu": 0.2}} for name in names],
        "pool": [{"name": "p", "units": units, "take": dict(zip(names, takes, strict=True))}],
    }


@pytest.mark.parametrize(
    "pool", [(4.5, 1, 1.5), (4.7, 1, 2), (0.3, 0.1, 0.2), (3, 0.333333333, 1.41421356, 0), (5e-4, 1e-4, 2.5e-4)]
)
def test_pools_need_not_be_whole(cli, pool):
    model = sharing_a_pool(*pool)
    check_against_chain(
        cli, model, model | {"pool": [*model["pool"], {"units": 40, "take": {"z": 1}}]} if 0 in pool else None
    )


def test_a_pool_is_sized_in_the_parts_that_jobs_take(cli):
    line = f"queueing-network {cli.write('q.json', sharing_a_pool(1, 0.5, 0.75))}"
    units = cli.rows(f"{line} --solve p.units --blocking 3%")[0]["p.units"]
    worst = {quarters / 4: max(solve_chain(sharing_a_pool(quarters / 4, 0.5, 0.75))[1]) for quarters in range(3, 24)}
    assert units == min(size for size, blocking in worst.items() if blocking <= 0.03) != int(units)
    cli.refuses(f"{line} --set p.take.x=0.3333333333333333", "round them")
