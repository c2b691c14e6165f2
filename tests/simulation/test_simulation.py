"""Seeded, and against theory. A value agrees when it is within two margins, some four standard errors."""

import numpy as np
import oracles
import pytest
from scipy import stats

from teletraffic.simulation.demand import ComingArrivals, Replication, Source
from teletraffic.simulation.distributions import Distribution
from teletraffic.simulation.waiting import WaitingLine


def agrees(row, expected):
    margin = (row["high"] - row["low"]) / 2
    assert margin < 0.2 * expected, "too wide to mean anything"
    return abs(row["simulated"] - expected) <= 2 * margin


def check_against_formula(rows, answers):
    """Every class is simulated, beside the very value that the model's own command gives it."""
    by_name = {answer.get("name", answer.get("policy", "all")): answer for answer in answers}
    assert {row["name"] for row in rows} == set(by_name)
    for row in rows:
        assert row["formula"] == by_name[row["name"]][row["quantity"]] and agrees(row, row["formula"]), row


LINKS = "--link capacity=10,max_flows=3 --link capacity=5,max_flows=2"
INSENSITIVE = [
    "erlang-b --traffic 8 --channels 10",
    "engset --sources 12 --channels 4 --intensity 0.4",
    "kaufman-roberts --capacity 10 --class sources=8,intensity=0.5,bandwidth=1 --class traffic=1.2,bandwidth=3",
    "loss-network examples/trunks.toml --scale 0.25 --capacity 7",
    "ps-link --capacity 100 --traffic 90 --access-rate 30 --max-flows 8",
    "ps-link --capacity 100 --sources 20 --intensity 4",
    f"load-balance --traffic 12 {LINKS} --policy balanced,static",
    "balanced-fairness examples/backhaul.toml --scale 0.7",
    (
        "balanced-fairness --link name=a,capacity=9,max_flows=5 --link name=b,capacity=6 --class"
        " route=a+b,traffic=4,max_flows=2 --class route=a,traffic=4"
    ),
    "queueing-network examples/admission-local.toml --scale 2",
]


@pytest.mark.parametrize("model", INSENSITIVE)
@pytest.mark.parametrize(
    "variation", ["--distribution deterministic,hyperexponential:2", "--sessions --distribution lognormal:1"]
)
def test_insensitive_models_keep_to_their_formula(cli, model, variation):
    rows = cli.rows(f"simulate {model} {variation} --arrivals 150000")
    check_against_formula(rows, cli.rows(model))


@pytest.mark.parametrize(
    "model",
    [
        "erlang-c --traffic 8 --servers 10 --duration 60 --within 10",
        "erlang-c --traffic 11 --servers 10 --duration 60 --within 10 --patience 90 --queue 5",
        (
            "kaufman-roberts --capacity 14 --class traffic=6,bandwidth=1,reserve=2,duration=1 --class"
            " traffic=2,bandwidth=3,duration=5"
        ),
        f"load-balance --traffic 12 {LINKS} --policy greedy",
        (
            "packet-delay --link name=a,capacity=10,lines=3,dispatch=metered,propagation=0.1 --class route=a,traffic=20"
            " --packet-size 1"
        ),
        "packet-delay --link name=a,capacity=10,lines=2 --class route=a,traffic=12 --packet-size 1",
    ],
)
def test_sensitive_models_agree_for_exponential_lengths(cli, model):
    check_against_formula(cli.rows(f"simulate {model} --arrivals 200000"), cli.rows(model))


@pytest.mark.parametrize("discipline", ["ps", "lcfs", "fcfs"])
def test_a_mixed_network(cli, discipline):
    routing = {"think": {"cpu": 1}, "cpu": {"disk": 0.5, "think": 0.5}, "disk": {"cpu": 1}}
    model = {
        "station": [
            {"name": "think", "discipline": "delay"},
            {"name": "cpu", "discipline": discipline, "servers": 2},
            {"name": "disk", "discipline": discipline, "speeds": [1, 1.5]},
        ],
        "class": [
            {
                "population": 5,
                "reference": "think",
                "service": {"think": 3, "cpu": 0.4, "disk": 0.5},
                "routing": routing,
            },
            {"arrivals": {"cpu": 1}, "service": {"cpu": 0.4, "disk": 0.5}, "visits": {"cpu": 1.5, "disk": 0.5}},
        ],
    }
    distribution = "exponential" if discipline == "fcfs" else "gamma:1.6"
    rows = cli.rows(
        f"simulate queueing-network {cli.write('q.json', model)} --distribution {distribution} --arrivals 60000"
    )
    assert len(rows) == 4 and all(agrees(row, row["formula"]) for row in rows)


@pytest.mark.parametrize(
    ("distribution", "variance"),
    [
        ("deterministic", 0),
        ("gamma:0.5", 0.25),
        ("hyperexponential:2", 4),
        ("lognormal:0.7", 0.49),
        ("pareto:5", 1 / 15),
        ("empirical:sample.txt", 0.25),
    ],
)
def test_one_server_leaves_erlang_c_for_pollaczek_khinchine(cli, distribution, variance):
    cli.write("sample.txt", "30\n90\n")
    row = cli.rows(f"simulate erlang-c --traffic 0.6 --servers 1 --duration 10 --distribution {distribution}")[1]
    assert agrees(row, 10 * 0.6 / 0.4 * (1 + variance) / 2) and not agrees(row, row["formula"])


def test_a_packet_keeps_its_length(cli):
    # Equal packets leave the first link spaced out, and never wait at the second.
    row = cli.row(
        "simulate packet-delay --link name=a --link name=b --capacity 1 --class route=a+b,traffic=0.5 --packet-size 1"
        " --distribution deterministic"
    )
    assert row["formula"] == 4 and agrees(row, 2.5)
    # On nearly idle links a packet waits at the second only behind a longer one, which fresh lengths would not show.
    row = cli.row(
        "simulate packet-delay --link name=a --link name=b --capacity 1 --class route=a+b,traffic=0.8 --packet-size 1"
        " --arrivals 1e6"
    )
    assert row["high"] < 0.95 * row["formula"]


def test_departures_are_poisson():
    class Recording(ComingArrivals):
        def finish(self, kind, now):
            ends.append(now)

    ends, source = [], Source(2.4, 1.0)
    run = Replication(Distribution("exponential"), None, np.random.default_rng(1), 0, 60_000)
    demand = Recording([source], run)
    demand.comes_back = True
    WaitingLine(source, 3).serve(demand, run)
    gaps = np.diff(np.sort(ends))[1000:-1000]
    assert stats.kstest(gaps, "expon", (0, 1 / 2.4)).pvalue > 0.001
    assert abs(np.corrcoef(gaps[1:], gaps[:-1])[0, 1]) < 4 / len(gaps) ** 0.5


def test_sessions_do_move_a_waiting_line(cli):
    line = "simulate erlang-c --traffic 0.6 --servers 1 --duration 10 --distribution deterministic"
    assert cli.rows(f"{line} --sessions --think-time 0.01")[1]["low"] > 10 * 0.6 / 0.4 / 2


def test_peaked_traffic_and_retries_are_near_their_approximations(cli):
    for extra in ("--peakedness 2", "--retry 50%"):
        row = cli.row(f"simulate erlang-b --traffic 20 --channels 22 {extra}")
        assert row["simulated"] == pytest.approx(row["formula"], rel=0.1) and row["low"] > oracles.erlang_b(20, 22)


def test_a_target_is_sized_first_and_precision_is_reached(cli):
    row = cli.row("simulate erlang-b --traffic 8 --blocking 15% --precision 0.5%")
    assert agrees(row, oracles.erlang_b(8, 10)) and row["high"] - row["simulated"] <= 0.005 * row["simulated"]
    assert "not reached" in cli("simulate erlang-b --traffic 8 --channels 10 --precision 0.01% --arrivals 1e4").err


def test_a_seed_repeats_on_any_number_of_cores(cli):
    line = "simulate ps-link --capacity 10 --traffic 5 --arrivals 5000 --seed"
    assert cli.out(f"{line} 3") == cli.out(f"{line} 3 --jobs 2") != cli.out(f"{line} 4")


def test_warnings(cli):
    rare = cli("simulate erlang-b --traffic 5 --channels 40 --arrivals 1e4")
    assert "too rare" in rare.err and float(rare.csv[0]["high"]) > oracles.erlang_b(5, 40)
    assert "too heavy" in cli("simulate erlang-b --traffic 5 --channels 5 --arrivals 1e4 --distribution pareto:1.5").err


@pytest.mark.parametrize(
    ("distribution", "word"),
    [
        ("pareto:1", "no finite mean"),
        ("gamma", "gamma"),
        ("hyperexponential:0.5", "from 1"),
        ("weibull:2", "unknown"),
        ("empirical:empty", "empty"),
        ("empirical:negative", "row 3"),
    ],
)
def test_bad_distributions(cli, distribution, word):
    cli.write("empty", "")
    cli.write("negative", "duration\n5\n-2\n")
    cli.refuses(f"simulate erlang-b --traffic 1 --channels 1 --distribution {distribution}", word)


def test_refusals(cli):
    cli.refuses("simulate ps-link --capacity 1 --traffic 2", "unstable", status=1)
    classes = " ".join(f"--class traffic=4,access_rate={rate}" for rate in range(1, 21))
    cli.refuses(f"simulate balanced-fairness --capacity 100 {classes}", "limit of 1,000,000")


@pytest.mark.parametrize("name", ["free-places", "balanced-fairness", "tandem", "engset", "two-call-sessions"])
def test_an_insensitive_rule_keeps_to_its_formula(cli, name):
    model = f"insensitivity examples/insensitivity/{name}.toml"
    rows = cli.rows(f"simulate {model} --distribution gamma:0.3,hyperexponential:2 --arrivals 30000")
    assert {row["quantity"] for row in rows} == {"jobs"}
    check_against_formula(rows, cli.rows(f"{model} --show queues"))


def test_a_sensitive_rule_is_seen_to_be(cli):
    # The second queue waits out the first one's busy periods, whose variance grows with that of its jobs.
    queues = [
        {"name": "a", "arrival": "0.5", "service": "1"},
        {"name": "b", "arrival": "5", "service": "50 * (a == 0)"},
    ]
    line = f"simulate insensitivity {cli.write('m.json', {'queue': queues})} --arrivals 400000"
    exponential, deterministic = cli.rows(f"{line} --distribution exponential,deterministic")[1::2]
    assert agrees(exponential, exponential["formula"]) and deterministic["high"] < 0.7 * exponential["formula"]


def test_a_job_that_cannot_move_on_is_served_again(cli):
    queues = [
        {"name": "a", "limit": 3, "arrival": "1", "service": "2", "routing": {"b": "0.6", "a": "0.1"}},
        {"name": "b", "limit": 1, "service": "0.7"},
    ]
    model = f"insensitivity {cli.write('m.json', {'queue': queues})}"
    check_against_formula(cli.rows(f"simulate {model} --arrivals 60000 --jobs 2"), cli.rows(f"{model} --show queues"))


def test_a_rule_with_too_many_states_is_simulated_alone(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.models.queueing.chain.MAX_STATES", 10)
    queues = [{"name": name, "limit": 30, "arrival": "0.5", "service": "1"} for name in "ab"]
    rows = cli.rows(f"simulate insensitivity {cli.write('m.json', {'queue': queues})} --arrivals 50000")
    assert all(row["formula"] is None and agrees(row, 1) for row in rows)


def departures(cli, options):
    rows = cli.rows(f"simulate erlang-c --duration 60 --departures --arrivals 150000 {options}")
    return {row["quantity"].removeprefix("departure_"): row for row in rows}


@pytest.mark.parametrize("queue", ["--traffic 8 --servers 10", "--traffic 8 --servers 6 --patience 90 --queue 4"])
def test_departures_are_poisson_with_exponential_times(cli, queue):
    rows = departures(cli, queue)
    assert [rows[name]["formula"] for name in ("gap", "variation", "correlation")] == [7.5, 1, 0]
    assert agrees(rows["gap"], 7.5) and agrees(rows["variation"], 1)
    assert -0.015 < rows["correlation"]["low"] < rows["correlation"]["high"] < 0.015


def test_departures_are_smoother_with_fixed_times(cli):
    # One server: the squared variation is 1 - load^2 (1 - that of the service), from Pollaczek and Khinchine's mean.
    rows = departures(cli, "--traffic 0.8 --servers 1 --distribution deterministic")
    assert agrees(rows["variation"], 0.6) and rows["correlation"]["low"] > 0.02
    cli.refuses("simulate erlang-b --traffic 8 --channels 10 --departures", "--departures")
