import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import close
from scipy.linalg import expm


def answered_in_time(servers, impatience, within, longest):
    """For each number of calls ahead, from the chain of one waiting call."""
    rates = np.zeros((longest + 2, longest + 2))
    for ahead in range(longest + 1):
        rates[ahead + 1, ahead] = servers + ahead * impatience
        rates[ahead + 1, ahead + 1] = -servers - (ahead + 1) * impatience
    return expm(rates * within)[1:, 0]


@pytest.mark.parametrize(
    ("traffic", "servers", "patience", "queue", "within"),
    [
        (10, 14, None, None, 0.1),
        (10, 13, 1.7, None, 0.1),
        (30, 10, 2, None, 0.5),
        (30, 10, 2, None, 9),
        (12, 10, None, 6, 0.3),
        (12, 10, 0.5, 6, 0.3),
        (5, 5, None, 0, 0.3),
        (2, 40, 1, 30, 0.01),
        (3, 1, 0.001, None, 2),
        (500, 500, 2, None, 0.02),
    ],
)
def test_against_the_chain(cli, traffic, servers, patience, queue, within):
    impatience, longest = 1 / patience if patience else 0, 350 if queue is None else queue
    distribution = oracles.birth_death(
        lambda n: traffic, lambda n: min(n, servers) + max(0, n - servers) * impatience, servers + longest
    )
    blocking, waiting = (
        distribution[-1],
        sum(ahead * probability for ahead, probability in enumerate(distribution[servers:])),
    )
    in_time = sum(distribution[:servers]) + np.dot(
        distribution[servers:-1], answered_in_time(servers, impatience, within, longest)[:-1]
    )
    extra = (f" --patience {patience * 60}" if patience else "") + f" --queue {queue}" * (queue is not None)
    row = cli.row(f"erlang-c --traffic {traffic} --servers {servers} --duration 60 --within {within * 60}{extra}")
    assert row["wait_probability"] == close(sum(distribution[servers:-1]) / (1 - blocking))
    assert row["mean_wait"] == close(60 * waiting / traffic / (1 - blocking))
    assert row["response_time"] == close(60 * np.dot(range(len(distribution)), distribution) / traffic / (1 - blocking))
    assert row["service_level"] == close(in_time)
    assert row["utilization"] == close(
        sum(min(n, servers) * probability for n, probability in enumerate(distribution)) / servers
    )
    assert row.get("abandonment", 0) == close(waiting * impatience / traffic)
    assert queue is None or row["blocking"] == close(blocking)


def test_a_long_queue_is_not_cut_off(cli):
    # When patience equals the call length, the calls present are Poisson.
    row = cli.row("erlang-c --traffic 200000 --servers 150000 --duration 60 --patience 60")
    assert row["abandonment"] == close(0.25)
    row = cli.row("erlang-c --traffic 1e6 --servers 1001000 --duration 60 --patience 60")
    assert row["wait_probability"] == close(1 - mpmath.gammainc(1001000, 1e6, regularized=True))


@given(st.floats(0.01, 2000), st.floats(0.05, 0.99))
def test_size_is_the_least(cli, traffic, level):
    def service_level(servers):
        if servers <= traffic:
            return 0
        lost = oracles.erlang_b(traffic, servers)
        return 1 - servers * lost / (servers - traffic * (1 - lost)) * mpmath.exp((traffic - servers) / 9)

    servers = cli.row(f"erlang-c --traffic {traffic} --duration 180 --within 20 --service-level {level}")["servers"]
    assert service_level(servers - 1) < level <= service_level(servers)


@pytest.mark.parametrize(
    ("target", "column", "limit"),
    [
        ("--mean-wait 5s", "mean_wait", 5),
        ("--wait-probability 10%", "wait_probability", 0.1),
        ("--max-utilization 70%", "utilization", 0.7),
        ("--patience 100 --abandonment 2%", "abandonment", 0.02),
        ("--queue 4 --blocking 1%", "blocking", 0.01),
    ],
)
def test_each_target_in_both_directions(cli, target, column, limit):
    base = f"erlang-c --duration 3min {target}"
    servers = cli.row(f"{base} --traffic 21")["servers"]
    below, at = cli.rows(f"{base} --traffic 21 --servers {servers - 1}..{servers}")
    assert at[column] <= limit < below[column]
    assert (below["meets_target"], at["meets_target"], below["servers_needed"]) == (False, True, servers)
    assert cli.row(f"{base} --servers 30")[column] == close(limit)
    assert cli.row(f"{base} --traffic 21 --fractional")[column] == close(limit)


def test_staff_is_immune_to_floating_point(cli):
    assert cli.row("erlang-c --traffic 10 --servers 21 --shrinkage 30%")["staff"] == 30


def test_overload_has_no_answer(cli):
    cli.refuses("erlang-c --traffic 15 --servers 15", "unstable", "16", status=1)


def test_no_traffic_needs_no_servers(cli):
    assert cli.row("erlang-c --traffic 0 --wait-probability 10%")["servers"] == 0


@pytest.mark.parametrize("extra", ["", "--patience 100"])
def test_wrap_up_holds_the_agent_and_not_the_caller(cli, extra):
    line = f"erlang-c --calls 240 --service-level 80% --within 20s --mean-wait 9s {extra}"
    split, whole = cli.row(f"{line} --duration 300 --wrap-up 45"), cli.row(f"{line} --duration 345")
    same = ("traffic", "servers", "service_level", "mean_wait", "utilization")
    assert [split[name] for name in same] == close([whole[name] for name in same]) and split["traffic"] == 23
    assert split["response_time"] == close(split["mean_wait"] + 300 * (1 - split.get("abandonment", 0)))


def test_wrap_up_beside_erlangs_is_warned_of(cli):
    assert "warning: --traffic" in cli("erlang-c --traffic 9 --servers 12 --duration 300 --wrap-up 45").err
