import mpmath
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

import teletraffic


def engset(sources, channels, intensity):
    """Call congestion, time congestion and offered traffic, from the chain."""
    distribution = oracles.birth_death(
        lambda n: (sources - n) * mpmath.mpf(intensity), lambda n: n, min(channels, sources)
    )
    attempts = [(sources - n) * intensity * probability for n, probability in enumerate(distribution)]
    return attempts[-1] / sum(attempts), distribution[-1] if channels <= sources else 0, sum(attempts)


def blocking_at_traffic(sources, channels, traffic):
    guess = traffic / (sources - traffic)
    return engset(
        sources, channels, mpmath.findroot(lambda b: engset(sources, channels, b)[2] - traffic, (guess, guess * 0.99))
    )[0]


@given(st.integers(1, 3000), st.integers(0, 600), st.floats(-4, 3))
def test_against_the_chain(cli, sources, channels, power):
    row = cli.row(f"engset --sources {sources} --channels {channels} --intensity {10**power}")
    assert [row["blocking"], row["time_congestion"], row["traffic"]] == close(engset(sources, channels, 10**power))


@pytest.mark.parametrize(("sources", "channels", "traffic"), [(10, 5, 2), (10, 2, 9), (2000, 200, 195), (50, 49, 45)])
def test_total_traffic(cli, sources, channels, traffic):
    row = cli.row(f"engset --sources {sources} --channels {channels} --traffic {traffic}")
    blocking, _, offered = engset(sources, channels, row["intensity"])
    assert [row["blocking"], traffic] == close([blocking, offered])


def test_channels(cli):
    assert cli.row("engset --sources 10000 --traffic 950 --blocking 1%")["channels"] == 978
    assert blocking_at_traffic(10000, 978, 950) <= 0.01 < blocking_at_traffic(10000, 977, 950)
    channels = cli.row("engset --sources 80 --intensity 0.3 --blocking 1e-6")["channels"]
    assert engset(80, channels, 0.3)[0] <= 1e-6 < engset(80, channels - 1, 0.3)[0]


def test_sources(cli):
    sources = cli.row("engset --channels 30 --intensity 0.1 --blocking 1%")["sources"]
    assert engset(sources, 30, 0.1)[0] <= 0.01 < engset(sources + 1, 30, 0.1)[0]
    sources = cli.row("engset --channels 10 --traffic 5 --blocking 1%")["sources"]
    assert blocking_at_traffic(sources, 10, 5) <= 0.01 < blocking_at_traffic(sources + 1, 10, 5)


def test_traffic(cli):
    row = cli.row("engset --sources 40 --channels 10 --blocking 2%")
    assert [0.02, row["traffic"]] == close(engset(40, 10, row["intensity"])[::2])


@pytest.mark.parametrize("given", ["--channels 10 --traffic 2", "--sources 5 --channels 5"])
def test_unbounded_answers_say_so(cli, given):
    cli.refuses(f"engset {given} --blocking 1%", "unbounded", status=1)


def test_many_sources_tend_to_erlang_b():
    assert teletraffic.engset(10**9, 20, 15e-9) == close(oracles.erlang_b(15, 20), 1e-6)
