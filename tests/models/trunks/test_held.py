"""Blocked calls held, against the Poisson distribution in 40 digits."""

import mpmath
import pytest
from oracles import close


def tail(traffic, channels):
    return mpmath.gammainc(channels, 0, traffic, regularized=True) if channels else 1


@pytest.mark.parametrize(
    ("traffic", "channels"), [(1e-6, 1), (0.5, 30), (3, 0), (10, 4), (33.3, 48), (500, 100), (500, 400), (1e4, 10_900)]
)
def test_blocking_is_the_poisson_tail(cli, traffic, channels):
    row = cli.row(f"erlang-b --held --traffic {traffic} --channels {channels}")
    carried = traffic * (1 - tail(traffic, max(0, channels - 1))) + channels * tail(traffic, channels)
    assert [row["blocking"], row["carried"]] == close([tail(traffic, channels), carried])
    assert (row["method"], row["overflow_mean"]) == ("molina", None)


@pytest.mark.parametrize("traffic", [0.2, 1200 / 36, 900])
def test_its_inverses(cli, traffic):
    row = cli.row(f"erlang-b --held --traffic {traffic} --blocking P.01")
    channels = row["channels"]
    assert tail(traffic, channels) <= 0.01 < tail(traffic, channels - 1)
    assert tail(cli.row(f"erlang-b --held --channels {channels} --blocking 1%")["traffic"], channels) == close(0.01)
    assert cli.row(f"erlang-b --held --channels {channels} --carried {row['carried']}")["traffic"] == close(traffic)


def test_the_busy_channels(cli):
    poisson = [mpmath.exp(-2) * 2**calls / mpmath.factorial(calls) for calls in range(3)]
    line = "erlang-b --held --traffic 2 --channels 3 --show distribution"
    assert cli.column(line, "probability") == close([*poisson, tail(2, 3)])


def test_simulated(cli):
    row = cli.row("simulate erlang-b --held --traffic 8 --channels 10 --distribution lognormal:1 --arrivals 1e5")
    assert row["simulated"] == pytest.approx(float(tail(8, 10)), abs=row["high"] - row["low"])


def test_what_it_does_not_go_with(cli):
    cli.refuses("erlang-b --held --traffic 9 --blocking 1% --retry 50%", "contradict")
    assert cli.rows("erlang-b --input - --blocking 1%", "Held,traffic\n0,100\n1,100\n7,100\n")[1]["channels"] == 117
