"""The search for capacities, with judges that know nothing of traffic: a link of capacity C costs a route 1 / C."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from teletraffic.solvers.design import sizing
from teletraffic.solvers.design.additions import Prices
from teletraffic.solvers.design.allocation import allocate
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.design.routing import incidence
from teletraffic.solvers.design.sizing import Judge, Purchase

COST, BUDGET, FREE = np.array([1.0, 4.0, 9.0]), 0.5, np.full(3, np.nan)


def judge_of(routes):
    matrix = incidence(routes, 3)

    def usage(capacities):
        return matrix @ (1 / np.maximum(capacities, 1e-9)) / BUDGET

    return Judge(lambda capacities: bool(usage(capacities).max() <= 1 + 1e-12), usage, 1e-4)


def sized(routes, judges, given=FREE, step=Fraction(1), installed=(0, 0, 0)):
    def model(shares, steps):
        return np.full(len(routes), BUDGET), lambda counts: 1 / np.maximum(counts * float(step), 1e-9)

    purchase = Purchase(np.arange(3), Prices(COST), given, Ladder(step=step), np.array(installed, float))
    floor = np.ones(3)
    return sizing.size(purchase, floor, allocate(purchase, floor, incidence(routes, 3), model), judges)


def cheapest_by_brute_force(routes, installed=(1, 1, 1)):
    plans = np.array(list(itertools.product(range(24), repeat=3)), float) + installed
    holds = np.all([(1 / plans[:, route]).sum(axis=1) <= BUDGET + 1e-12 for route in routes], axis=0)
    return (plans[holds] @ COST).min()


@pytest.mark.parametrize("routes", [[(0, 1, 2)], [(0, 1), (1, 2)], [(0,), (1,), (2,)], [(0, 1), (1, 2), (0, 2)]])
def test_the_plan_is_the_cheapest(routes):
    plan = sized(routes, [judge_of(routes)])
    assert plan.is_accepted and COST @ plan.capacities == cheapest_by_brute_force(routes)


def test_fine_steps_reach_the_square_root_assignment():
    plan = sized([(0, 1, 2)], [judge_of([(0, 1, 2)])], step=Fraction(1, 1000))
    assert COST @ plan.capacities == pytest.approx(np.sqrt(COST).sum() ** 2 / BUDGET, rel=1e-4)


def test_the_last_judge_decides_and_may_try_several_cases():
    usual, rerouted = [(0, 1), (2,)], [(0, 2), (1,)]
    plan = sized(usual, [judge_of(usual), judge_of(usual + rerouted)])
    assert COST @ plan.capacities == cheapest_by_brute_force(usual + rerouted) > cheapest_by_brute_force(usual)


def test_a_given_capacity_is_kept_and_may_put_the_target_out_of_reach():
    routes = [(0, 1), (2,)]
    assert sized(routes, [judge_of(routes)], np.array([2.5, np.nan, np.nan])).capacities.tolist() == [2.5, 10, 2]
    assert not sized(routes, [judge_of(routes)], np.array([1.5, np.nan, np.nan])).is_accepted


def test_trimming_goes_round_again_when_one_cut_allows_another():
    def accepts(steps):
        return steps[1] >= 3 and steps[0] >= steps[1]

    assert sizing.trim(np.array([2.0, 1.0]), np.ones(2, bool), np.array([900.0, 700.0]), accepts).tolist() == [3, 3]


@pytest.mark.parametrize("installed", [(40, 1, 1), (1, 1, 30), (2.5, 9.2, 3.9), (7, 7, 7), (3, 30, 2.1)])
@pytest.mark.parametrize("routes", [[(0, 1, 2)], [(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)]])
def test_what_is_installed_is_part_of_the_search(routes, installed):
    plan = sized(routes, [judge_of(routes)], installed=installed).capacities
    assert (plan >= installed).all() and COST @ plan == pytest.approx(cheapest_by_brute_force(routes, installed))


@pytest.mark.parametrize(
    ("installed", "need", "modules", "after"),
    [(0, 7, 2, 14), (14, 14, 0, 14), (14, 15, 1, 22), (20, 21, 1, 22), (6, 33, 4, 42), (25, 26, 1, 35), (25, 3, 0, 25)],
)
def test_a_module_moves_to_the_next_size_and_past_the_sizes_adds_a_step(installed, need, modules, after):
    additions = Ladder(tuple(map(Fraction, (6, 14, 22))), Fraction(10)).above(np.array([installed], float))
    assert additions.modules_for(np.array([need], float)) == [modules]
    assert additions.capacity_with(np.array([modules], float)) == [after]
