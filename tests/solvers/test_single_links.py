"""The formulas of one link or one queue, against chains that are solved directly."""

import itertools

import mpmath
import oracles
import pytest
from oracles import close

from teletraffic.solvers.agents import staffing, waiting
from teletraffic.solvers.bandwidths import multirate
from teletraffic.solvers.bandwidths.occupancy import Stream
from teletraffic.solvers.sharing import processor_sharing
from teletraffic.solvers.trunks import engset, erlang


def mean_of(distribution, value):
    return mpmath.fsum(value(state) * probability for state, probability in enumerate(distribution))


@pytest.mark.parametrize(("traffic", "channels"), list(itertools.product([1e-6, 0.7, 25, 900], [1, 30, 1000])))
def test_erlang_b_and_what_it_carries(traffic, channels):
    blocking = oracles.erlang_b(traffic, channels)
    carried = traffic * (1 - blocking)
    assert list(erlang.loss(traffic, channels)) == close([blocking, carried, channels - carried])


@pytest.mark.parametrize(("traffic", "target"), list(itertools.product([0.01, 3, 480], [0.3, 0.01, 1e-9])))
def test_the_fewest_channels_and_the_most_traffic(traffic, target):
    channels = erlang.channels_for(traffic, target)
    assert oracles.erlang_b(traffic, channels) <= target < oracles.erlang_b(traffic, channels - 1)
    assert oracles.erlang_b(erlang.traffic_for(channels, target), channels) == close(target)


@pytest.mark.parametrize(("carried", "channels"), [(0.2, 1), (17, 20), (19.9, 20)])
def test_the_offered_traffic_is_that_which_is_carried_so(carried, channels):
    offered = erlang.offered_for(carried, channels)
    assert offered * (1 - oracles.erlang_b(offered, channels)) == close(carried)


@pytest.mark.parametrize("retry", [0.1, 0.9])
def test_retries_are_a_share_of_all_blocked_attempts(retry):
    attempts = erlang.with_retries(18, 20, retry)
    assert attempts * (1 - retry * oracles.erlang_b(attempts, 20)) == close(18)


@pytest.mark.parametrize(
    ("sources", "channels", "intensity"), [(2, 1, 0.5), (40, 9, 0.2), (500, 30, 0.01), (12, 11, 8)]
)
def test_engset(sources, channels, intensity):
    def attempts(busy):
        return (sources - busy) * mpmath.mpf(intensity)

    states = oracles.birth_death(attempts, lambda busy: busy, channels)
    offered = mean_of(states, attempts)
    expected = [attempts(channels) * states[-1] / offered, states[-1], offered, mean_of(states, int)]
    assert list(engset.performance(sources, channels, intensity)) == close(expected)
    assert engset.intensity_for(sources, channels, float(offered)) == close(intensity)


def queue_states(queue):
    def leaving(calls):
        return min(calls, queue.servers) + max(0, calls - queue.servers) * mpmath.mpf(queue.impatience)

    places = 900 if queue.places is None else queue.places
    return oracles.birth_death(lambda _: mpmath.mpf(queue.traffic), leaving, queue.servers + places)


def mean_wait(queue):
    """By Little's law, over the calls that get in."""
    states = queue_states(queue)
    return mean_of(states, lambda calls: max(0, calls - queue.servers)) / (queue.traffic * (1 - states[-1]))


@pytest.mark.parametrize(("impatience", "places"), list(itertools.product([0.0, 0.4, 3.0], [None, 1, 25])))
@pytest.mark.parametrize(("traffic", "servers"), [(0.5, 1), (18, 20)])
def test_a_queue_with_or_without_patience_and_places(traffic, servers, impatience, places):
    queue = waiting.Queue(traffic, servers, impatience, places)
    states = queue_states(queue)
    found = waiting.performance(queue, None)
    assert found.mean_wait == close(mean_wait(queue))
    assert found.utilization == close(mean_of(states, lambda calls: min(calls, servers)) / servers)
    assert found.abandonment == close(impatience * mean_wait(queue) * (1 - states[-1]))
    assert found.blocking == close(0 if places is None else states[-1])


@pytest.mark.parametrize("impatience", [0.0, 0.5])
def test_the_fewest_servers_and_the_most_traffic_for_a_wait(impatience):
    queue = waiting.Queue(18, 0, impatience)
    targets = staffing.ServiceTargets(mean_wait=0.05)
    staffed = queue._replace(servers=staffing.servers_for(queue, targets))
    assert mean_wait(staffed) <= 0.05 < mean_wait(staffed._replace(servers=staffed.servers - 1))
    assert mean_wait(staffed._replace(traffic=staffing.traffic_for(staffed, targets))) == close(0.05)


@pytest.mark.parametrize(("access_rate", "max_flows"), list(itertools.product([None, 2, 3.5], [None, 4, 30])))
def test_processor_sharing(access_rate, max_flows):
    def served(flows):
        return min(10, flows * (access_rate or 10))

    states = oracles.birth_death(lambda _: mpmath.mpf(7), served, max_flows or 400)
    found = processor_sharing.performance(processor_sharing.FlowLink(10, 7, access_rate, max_flows))
    flows = mean_of(states, int)
    carried = mean_of(states, served)
    assert [found.flows, found.carried, found.throughput] == close([flows, carried, carried / flows])
    assert found.blocking == close(states[-1] if max_flows else 0)


@pytest.mark.parametrize("capacity", [6, 31, 200])
def test_calls_of_several_bandwidths(capacity):
    classes = [(9.5, 1), (2.25, 4), (0.5, 6)]
    streams = [Stream(bandwidth, traffic) for traffic, bandwidth in classes]
    assert multirate.blocking(streams, capacity) == close(oracles.kaufman_roberts(capacity, classes)(capacity))
    assert multirate.distribution(streams, capacity).sum() == close(1)


@pytest.mark.parametrize(("sources", "traffic", "target"), [(10, 6, 0.3), (100, 70, 0.3), (60, 20, 0.01)])
def test_the_fewest_channels_for_some_sources_and_their_traffic(sources, traffic, target):
    def blocking(channels):
        intensity = engset.intensity_for(sources, channels, traffic)
        return oracles.birth_death(lambda busy: (sources - 1 - busy) * mpmath.mpf(intensity), int, channels)[-1]

    channels = engset.channels_for(sources, target, traffic=traffic)
    assert blocking(channels) <= target < blocking(channels - 1)


def test_the_most_sources_for_a_total_traffic():
    def blocking(sources):
        intensity = engset.intensity_for(sources, 10, 9)
        return oracles.birth_death(lambda busy: (sources - 1 - busy) * mpmath.mpf(intensity), int, 10)[-1]

    sources = engset.max_sources(10, 0.15, 10_000, traffic=9)
    assert blocking(sources) <= 0.15 < blocking(sources + 1)
