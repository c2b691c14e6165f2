import math

import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

import teletraffic

traffics = st.floats(-9, 9).map(lambda power: 10**power)
targets = st.floats(-12, -0.01).map(lambda power: 10**power)


@pytest.mark.parametrize("traffic", [1e-9, 0.3, 7, 171, 5000, 2e5, 1e6, 1e9])
@pytest.mark.parametrize("deviations", [-30, -4.1, -1, 0, 2, 4.6, 8, 25])
@pytest.mark.parametrize("fraction", [0, 0.37])
def test_blocking_has_twelve_digits(traffic, deviations, fraction):
    channels = max(1, round(traffic + deviations * math.sqrt(traffic))) + fraction
    expected = close(oracles.erlang_b(traffic, channels), 1e-12)
    assert teletraffic.erlang_b(traffic, channels) == expected
    assert teletraffic.erlang_b([traffic], channels)[0] == expected


@pytest.mark.parametrize(
    ("traffic", "channels", "blocking"),
    [(3, 0, 1), (0, 0, 0), (0, 5, 0), (1, 1e10, 0), (1, 1, 0.5), (5e-324, 20, 0), (5e-324, 0, 1)],
)
def test_edges(traffic, channels, blocking):
    assert teletraffic.erlang_b(traffic, channels) == blocking
    assert teletraffic.erlang_b([traffic], [channels])[0] == close(blocking, 1e-15)


@given(traffics, targets)
def test_size_is_the_least_that_meets_the_target(traffic, target):
    channels = teletraffic.erlang_b_channels(traffic, target)
    assert oracles.erlang_b(traffic, channels) <= target * (1 + 2e-12)
    assert oracles.erlang_b(traffic, channels - 1) > target
    assert teletraffic.erlang_b_channels([traffic], [target])[0] == channels


@pytest.mark.parametrize(
    ("traffic", "target", "channels"), [(1, 0.5, 1), (1, 0.2, 2), (2, 0.4, 2), (1, 0.0625, 3), (0, 0.01, 0)]
)
def test_a_tie_meets_the_target(traffic, target, channels):
    assert teletraffic.erlang_b_channels(traffic, target) == channels
    assert teletraffic.erlang_b_channels([traffic], target)[0] == channels


@given(st.integers(1, 2500), targets)
def test_most_traffic(channels, target):
    traffic = teletraffic.erlang_b_traffic(channels, target)
    assert target == close(oracles.erlang_b(traffic, channels), 1e-11)
    assert teletraffic.erlang_b_traffic([channels], [target])[0] == close(traffic, 1e-12)
    assert teletraffic.erlang_b_channels(traffic, target) == channels


def test_arrays_broadcast():
    assert teletraffic.erlang_b(np.ones((3, 1)), [1, 2]).tolist() == [close([0.5, 0.2])] * 3
    assert teletraffic.erlang_b_channels([], 0.01).shape == (0,)


@pytest.mark.parametrize(
    "arguments",
    [(-1, 3), (math.nan, 3), ([1, math.inf], 3), ([1, math.nan], 3), (1, [2, -1]), ("x", 1), ([1, 2], [1, 2, 3])],
)
def test_bad_arguments_raise(arguments):
    with pytest.raises(teletraffic.InvalidInputError):
        teletraffic.erlang_b(*arguments)


@pytest.mark.parametrize(("traffic", "channels"), [(8, 10), (100, 60), (1e9, 10), (1e9, 1e9), (2, 30), (1e6, 9e5)])
def test_overflow_follows_riordan(cli, traffic, channels):
    row, mean = (
        cli.row(f"erlang-b --traffic {traffic} --channels {channels}"),
        traffic * oracles.erlang_b(traffic, channels),
    )
    assert row["overflow_mean"] == close(mean)
    assert row["overflow_variance"] == close(mean * (1 - mean + traffic / (channels + 1 - traffic + mean)))
    assert row["carried"] == close(traffic - mean)


@pytest.mark.parametrize("carried", [0.5, 28, 29.9999])
def test_offered_from_carried(cli, carried):
    traffic = cli.row(f"erlang-b --carried {carried} --channels 30")["traffic"]
    assert 30 - carried == close(30 - traffic * (1 - oracles.erlang_b(traffic, 30)))


def test_retries_in_every_direction(cli):
    def blocking(traffic, channels):
        return mpmath.findroot(lambda lost: oracles.erlang_b(traffic / (1 - lost / 2), channels) - lost, 0.02)

    row = cli.row("erlang-b --traffic 100 --blocking 2.5% --retry 50%")
    assert row["blocking"] == close(blocking(100, row["channels"]))
    assert row["blocking"] <= 0.025 < blocking(100, row["channels"] - 1)
    assert row["method"] != "exact"
    assert blocking(cli.row("erlang-b --channels 113 --blocking 2% --retry 50%")["traffic"], 113) == close(0.02)


def overflow_of(offered, channels):
    """Its mean and peakedness, from the chain of the group and an endless one behind it."""

    def moves(state):
        first, second = state
        yield (first + 1, second) if first < channels else (first, min(second + 1, 80)), offered
        yield (first - 1, second), first
        yield (first, second - 1), second

    distribution = oracles.chain((0, 0), moves)
    mean = oracles.mean(distribution, lambda state: state[1])
    return mean, oracles.mean(distribution, lambda state: (state[1] - mean) ** 2) / mean


@pytest.mark.parametrize(("offered", "first"), [(15, 14), (3, 9), (20, 2), (0.1, 1)])
def test_wilkinsons_method_is_exact_for_the_overflow_of_one_group(cli, offered, first):
    mean, peakedness = overflow_of(offered, first)
    line = f"erlang-b --peakedness {peakedness}"

    def blocking(channels):
        return oracles.erlang_b(offered, first + channels) / oracles.erlang_b(offered, first)

    row = cli.row(f"{line} --traffic {mean} --blocking 1%")
    channels = row["channels"]
    assert (row["blocking"], row["method"]) == (close(blocking(channels)), "wilkinson")
    assert blocking(channels) <= 0.01 < blocking(channels - 1)
    lost, lost_peakedness = overflow_of(offered, first + channels)
    assert [row["overflow_mean"], row["overflow_variance"]] == close([lost, lost * lost_peakedness])
    assert cli.row(f"{line} --channels {channels} --carried {mean - lost}")["traffic"] == close(mean)
    if mean > 1:  # of two loads with one blocking, the answer is the higher
        assert cli.row(f"{line} --channels {channels} --blocking {blocking(channels)}")["traffic"] == close(mean)
    assert cli.row(f"{line} --traffic {mean} --blocking {blocking(2.5)} --fractional")["channels"] == close(2.5)
    retried = cli.row(f"{line} --traffic {mean * (1 - blocking(2) / 2)} --channels 2 --retry 50%")
    assert retried["total_traffic"] == close(mean)


@pytest.mark.parametrize("traffic", [1e-6, 50, 1e7])
def test_wilkinsons_method_tends_to_erlang_b(cli, traffic):
    channels = int(traffic + traffic**0.5) + 1
    row = cli.row(f"erlang-b --traffic {traffic} --channels {channels} --peakedness 1.00000000000001")
    assert row["blocking"] == close(oracles.erlang_b(traffic, channels), 1e-6)


def test_peaked_traffic_out_of_reach(cli):
    cli.refuses("erlang-b --channels 3 --blocking 1% --peakedness 4", "unreachable", status=1)
    cli.refuses("erlang-b --traffic 3 --blocking 1% --peakedness 0.5 --method wilkinson", "hayward")
    cli.refuses("erlang-b --traffic 3 --blocking 1% --peakedness 1e6", "limit", "hayward")


@pytest.mark.parametrize(("peakedness", "method"), [(0.5, ""), (2.5, "--method hayward")])
def test_haywards_method_says_so(cli, peakedness, method):
    row = cli.row(f"erlang-b --traffic 40 --blocking 1% --peakedness {peakedness} {method}")
    at, below = (oracles.erlang_b(40 / peakedness, (row["channels"] - less) / peakedness) for less in (0, 1))
    assert (row["blocking"], row["method"]) == (close(at), "hayward")
    assert at <= 0.01 < below


def test_fractional_channels(cli):
    cli.refuses("erlang-b --traffic 8 --channels 10.5", "--channels", "10.5", "--fractional")
    assert oracles.erlang_b(8, cli.row("erlang-b --traffic 8 --blocking 1% --fractional")["channels"]) == close(0.01)


def test_modules_and_audit(cli):
    assert cli.row("erlang-b --calls 600 --interval 30min --duration 3:00 --blocking 1% --step 30")["channels"] == 90
    audit = "erlang-b --traffic 100 --channels 110 --blocking 1%"
    assert (cli.row(audit)["meets_target"], cli.row(audit)["channels_needed"]) == (False, 117)
    assert (cli(audit).status, cli(f"{audit} --check").status, cli(f"{audit} --channels 117 --check").status) == (
        0,
        3,
        0,
    )


def test_distribution(cli):
    expected = oracles.birth_death(lambda n: 3, lambda n: n, 40)
    assert cli.column("erlang-b --traffic 3 --channels 40 --show distribution", "probability") == close(expected)
