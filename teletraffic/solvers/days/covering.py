"""The cheapest whole shifts that give each period its staff: Dantzig's covering program, solved by HiGHS.

Periods that no shift joins, such as the days of a centre that closes at night, are separate programs.
"""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from teletraffic.quantities.arrays import Array
from teletraffic.results import progress

SECONDS = 4.0  # for the cheapest cover of all the periods
_LEAST_SECONDS = 0.5  # for one program, however many there are
_FOR_FEWER_PEOPLE = 0.3  # of those seconds again
_PEOPLE_GAP = 0.01
_ROUNDING = 1e-6


class Covering(NamedTuple):
    works: Any  # a sparse matrix of periods by shifts, with 1 where a shift works all through a period
    costs: Array  # of one person on each shift
    most: Array  # people on each shift; infinite where there is no limit
    needs: Array  # people in each period

    def part(self, periods: Array, shifts: Array) -> "Covering":
        return Covering(self.works[periods][:, shifts], self.costs[shifts], self.most[shifts], self.needs[periods])

    @property
    def most_at_work(self) -> Array:
        """The people that each period can have."""
        people: Array = self.works @ self.most
        return people


class Cover(NamedTuple):
    people: Array  # on each shift
    excess: float  # the most by which the cost may be above the least; 0 if it is the least


def _programs(whole: Covering) -> Iterator[tuple[Array, Array]]:
    """The periods and the shifts of each program."""
    needy = np.flatnonzero(whole.needs)
    works = whole.works[needy]
    _, labels = csgraph.connected_components(sparse.block_array([[None, works], [works.T, None]]), directed=False)
    of_periods, of_shifts = np.split(labels, [len(needy)])
    for label in np.unique(of_periods):
        yield needy[of_periods == label], np.flatnonzero(of_shifts == label)


def _solved(program: Covering, objective: Array, *others: Any, is_whole: bool = True, **options: float) -> Any:
    return optimize.milp(
        objective,
        constraints=[optimize.LinearConstraint(program.works, lb=program.needs), *others],
        integrality=int(is_whole),
        bounds=optimize.Bounds(0, np.minimum(program.most, program.needs.max())),
        options={"presolve": False, **options},  # with it, HiGHS may print to standard output
    )


def _cheapest(program: Covering, seconds: float) -> Cover:
    found = _solved(program, program.costs, time_limit=seconds, mip_rel_gap=0)
    if found.x is not None:
        return Cover(np.rint(found.x), 0.0 if found.success else max(0.0, found.fun - found.mip_dual_bound))
    in_fractions = _solved(program, program.costs, is_whole=False)
    people = np.ceil(in_fractions.x - _ROUNDING)
    return Cover(people, max(0.0, program.costs @ people - in_fractions.fun))


def _with_fewer_people(program: Covering, people: Array, seconds: float) -> Array:
    """Two half shifts often cost what a whole one does, and a planner would rather hire one person."""
    if np.ptp(program.costs) == 0 < program.costs[0]:
        return people
    cost = program.costs @ people
    at_that_cost = optimize.LinearConstraint(program.costs, ub=cost)
    found = _solved(program, np.ones(len(people)), at_that_cost, time_limit=seconds, mip_rel_gap=_PEOPLE_GAP)
    fewer: Array = people if found.x is None else np.rint(found.x)
    is_better = fewer.sum() < people.sum() and program.costs @ fewer <= math.nextafter(cost, math.inf)
    return fewer if is_better else people


def cheapest(whole: Covering, seconds: float = SECONDS) -> Cover:
    """The cheapest cover that is found in about so many seconds. No need may be above `most_at_work`."""
    people = np.zeros(len(whole.costs))
    excess = 0.0
    programs = list(_programs(whole))
    for done, (periods, shifts) in enumerate(progress.over("choosing shifts", programs)):
        program = whole.part(periods, shifts)
        share = max(_LEAST_SECONDS, seconds / (len(programs) - done))
        started = time.monotonic()
        cover = _cheapest(program, share)
        seconds -= time.monotonic() - started
        people[shifts] = _with_fewer_people(program, cover.people, _FOR_FEWER_PEOPLE * share)
        excess += cover.excess
    return Cover(people.astype(int), excess)
