from itertools import product

import numpy as np
import pytest
from scipy import sparse

from teletraffic.solvers.days import covering


def program(works, costs, needs, most=None):
    most = np.full(len(costs), np.inf) if most is None else most
    return covering.Covering(sparse.csr_array(np.array(works, float)), np.array(costs, float), most, np.array(needs))


@pytest.mark.parametrize("seed", range(12))
def test_the_cheapest_cover_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    works = (random.random((7, 6)) < 0.45).astype(int)
    costs = random.integers(3, 9, 6)
    most = random.integers(1, 5, 6)
    needs = np.minimum(random.integers(0, 5, 7), works @ most)
    plans = np.array(list(product(*(range(each + 1) for each in most))))
    covers = plans[(plans @ works.T >= needs).all(axis=1)]
    cheapest = covers[covers @ costs == (covers @ costs).min()]

    cover = covering.cheapest(program(works, costs, needs, most))

    assert cover.excess == 0
    assert cover.people.tolist() in cheapest.tolist()
    assert cover.people.sum() == cheapest.sum(axis=1).min()


def test_a_search_that_is_cut_short_still_covers_and_bounds_its_excess(monkeypatch):
    monkeypatch.setattr(covering, "_LEAST_SECONDS", 0.0)
    triangle = program([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1], [1, 1, 1])

    cover = covering.cheapest(triangle, seconds=0)

    assert (triangle.works @ cover.people >= 1).all()
    assert cover.people.sum() - cover.excess <= 2 <= cover.people.sum()
    assert cover.excess > 0
