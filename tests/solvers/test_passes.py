from fractions import Fraction

import numpy as np
import pytest
from oracles import close

from teletraffic.solvers.replay import burstiness, passes

SEEDS = pytest.mark.parametrize("seed", range(5))
HOUR = 3_600_000


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(passes, "_CHUNK", 64)


def tied_calls(seed):
    """Small whole times, so that many calls start together or as others end."""
    random = np.random.default_rng(seed)
    return np.sort(random.integers(0, 300, 300)) + 10**12, random.integers(0, 12, 300)


@SEEDS
def test_one_pass_gives_the_losses_of_every_link(seed):
    starts, lengths = tied_calls(seed)
    taken = passes.lowest_free_channels(starts, lengths)
    for channels in range(1, 14):
        ends = []
        lost = []
        for start, length in zip(starts, lengths, strict=True):
            ends = [end for end in ends if end > start]
            lost.append(len(ends) == channels)
            ends += [start + length] * (not lost[-1])
        assert (taken > channels).tolist() == lost


@SEEDS
@pytest.mark.parametrize("servers", [1, 5, 7, 1000])
def test_waits_are_those_of_a_queue_that_is_followed_tick_by_tick(seed, servers):
    starts, lengths = tied_calls(seed)
    patience = np.where(np.arange(300) % 3, np.inf, 4)
    served = {}
    queue, ends = [], []
    for now in range(starts[0], starts[0] + 3000):
        queue = [call for call in queue if now - starts[call] <= patience[call]] + np.flatnonzero(
            starts == now
        ).tolist()
        while queue and len(ends := [end for end in ends if end > now]) < servers:
            call = queue.pop(0)
            served[call] = now - starts[call]
            ends.append(now + lengths[call])
    waits = np.concatenate([chunk for _, chunk in passes.waits(starts, lengths, patience, servers)])
    assert {call: wait for call, wait in enumerate(waits) if wait <= patience[call]} == served


@SEEDS
@pytest.mark.parametrize("access_rate", [2, 7])
def test_flows_take_as_long_as_when_each_one_is_followed(seed, access_rate):
    starts, sizes = (column[:100] for column in tied_calls(seed))
    left, expected = {}, {}
    coming = list(range(100))
    now = Fraction(0)
    while coming or left:
        rate = min(Fraction(access_rate), Fraction(7, max(1, len(left))))
        until_an_end = [min(left.values()) / rate] if left else []
        step = min(until_an_end + [int(starts[flow]) - now for flow in coming[:1]])
        now += step
        left = {flow: size - step * rate for flow, size in left.items()}
        expected |= {flow: now - int(starts[flow]) for flow, size in left.items() if not size}
        left = {flow: size for flow, size in left.items() if size}
        if coming and starts[coming[0]] == now:
            left[coming[0]] = Fraction(int(sizes[coming[0]]))
            coming.pop(0)
    durations, _ = passes.shared(starts, sizes, 7, access_rate)
    assert durations == pytest.approx([float(expected[flow]) for flow in range(100)], abs=1e-9)


@pytest.mark.parametrize(("batch", "length"), [(1, 60_000), (1, 1_200_000), (4, 10_000)])
def test_the_peakedness_of_batches_of_equal_calls_is_their_size(batch, length):
    random = np.random.default_rng(1)
    starts = np.sort(random.integers(0, 401 * HOUR, 40_000)).repeat(batch)
    openings = np.arange(1, 401) * HOUR
    means, variances = burstiness.moments(starts, np.full(len(starts), length), openings, np.full(400, HOUR))
    assert means.mean() == close(len(starts) * length / 401 / HOUR, 0.01)
    assert variances.sum() / means.sum() == close(batch, 0.05)
