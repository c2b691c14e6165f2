import numpy as np
import pytest
from oracles import close, day_by_uniformisation
from scipy import stats

from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.days import present, stages
from teletraffic.solvers.days.transient import Fates


def exactly(calls):
    return present.Present(np.array([float(calls)]), np.ones(1))


def test_a_long_queue_drains_at_the_servers_spare_rate():
    end, _ = stages.through(exactly(3000), Queue(10, 110), 20, 0)
    assert end.probabilities @ end.states == close(3000 - (110 - 10) * 20, rel=1e-4)


@pytest.mark.parametrize(("calls", "servers", "staying"), [(7, 10, 4), (0, 5, 2), (3, 5, 0), (9000, 10_000, 6000)])
def test_the_busy_agents_who_stay_are_hypergeometric(calls, servers, staying):
    left = present.handed_over(exactly(calls), servers, staying).on(0, staying)
    assert left == pytest.approx(stats.hypergeom(servers, calls, staying).pmf(np.arange(staying + 1)), abs=1e-8)


def test_waiting_calls_stay_when_the_staff_falls():
    assert present.handed_over(exactly(25), 10, 4).states.tolist() == [4 + 15]


@pytest.mark.parametrize("patience", [None, 3000])
def test_a_large_team_through_idleness_and_backlog_against_uniformisation(patience):
    periods = [(600, 3000, 300, 2500), (600, 7000, 300, 1500), (300, 2500, 300, 1500), (900, 1500, 300, 1600)]
    level, wait, _, busy = day_by_uniformisation(periods, 20, patience).T
    calls_present, before, found = present.EMPTY, 0, []
    for seconds, calls, handling, agents in periods:
        queue = Queue(calls * handling / seconds, agents, handling / (patience or np.inf))
        start = present.handed_over(calls_present, before, agents)
        calls_present, fates = stages.through(start, queue, seconds / handling, 20 / handling)
        before = agents
        found.append(fates)
    found = Fates(*np.transpose(found))
    assert found.in_time == pytest.approx(level, abs=2e-4)
    assert found.wait * 300 == pytest.approx(wait, rel=1e-3, abs=0.01)
    assert found.busy == pytest.approx(busy, rel=2e-4)


def test_a_backlog_of_millions_is_kept_in_few_states():
    end, _ = stages.through(present.EMPTY, Queue(50_000, 10_000), 100, 0)
    filling = -np.log(1 - 10_000 / 50_000)  # the time until every server is busy
    assert end.probabilities @ end.states == close(10_000 + 40_000 * (100 - filling), rel=1e-4)
    assert len(end.states) < 1000
