import itertools
import math
import random
import tomllib

import numpy as np
import oracles
import pytest
from conftest import ROOT
from oracles import bump, close

from teletraffic.models.queueing import endless as endless_chains
from teletraffic.solvers.numerics import markov

VERDICTS = {
    "free-places": (True, True),
    "shortest-queue": (False, False),
    "equal-shares": (True, True),
    "weighted-shares": (False, False),
    "balanced-fairness": (True, True),
    "max-min": (False, False),
    "tandem": (True, False),
    "engset": (True, True),
    "two-call-sessions": (True, False),
}


def law_with_phases(model, phases):
    """The queue lengths when a service is exponential of rate r with probability p, for each (p, r)."""
    queues, count = model["queue"], len(phases)
    names = [queue["name"] for queue in queues]

    def lengths(state):
        return tuple(sum(state[q * count : (q + 1) * count]) for q in range(len(queues)))

    def value(text, state):
        return eval(str(text), model.get("parameters", {}) | dict(zip(names, lengths(state), strict=True)))

    def allowed(state):
        return all(
            x <= queue.get("limit", math.inf) for x, queue in zip(lengths(state), queues, strict=True)
        ) and value(model.get("allowed", 1), state)

    def entering(state, q, rate):
        return [
            (bump(state, q * count + phase, 1), rate * probability) for phase, (probability, _) in enumerate(phases)
        ]

    def moves(state):
        for q, queue in enumerate(queues):
            if allowed(bump(state, q * count, 1)):
                yield from entering(state, q, value(queue.get("arrival", 0), state))
            for phase, (_, speed) in enumerate(phases):
                if jobs := state[q * count + phase]:
                    rate, without = (
                        value(queue["service"], state) * speed * jobs / lengths(state)[q],
                        bump(state, q * count + phase, -1),
                    )
                    shares = {names.index(goal): value(text, state) for goal, text in queue.get("routing", {}).items()}
                    for goal, share in shares.items():
                        yield from entering(
                            without, goal if allowed(bump(without, goal * count, 1)) else q, rate * share
                        )
                    yield without, rate * round(1 - sum(shares.values()), 12)

    start = tuple(queue.get("start", 0) * (phase == 0) for queue in queues for phase in range(count))
    distribution = {}
    for state, probability in oracles.chain(start, moves).items():
        distribution[lengths(state)] = distribution.get(lengths(state), 0) + probability
    return [distribution[state] for state in sorted(distribution)]


def check(cli, model):
    exponential, two_phases = law_with_phases(model, [(1, 1)]), law_with_phases(model, [(0.8, 2), (0.2, 1 / 3)])
    summary = cli.row(f"insensitivity {cli.write('m.json', model)}")
    assert summary["insensitive"] is (two_phases == close(exponential))
    assert cli.column("insensitivity m.json --show distribution", "probability") == close(exponential)
    return summary


@pytest.mark.parametrize("name", VERDICTS)
def test_examples(cli, name):
    summary = cli.row(f"insensitivity examples/insensitivity/{name}.toml")
    assert (summary["insensitive"], summary["reversible"]) == VERDICTS[name]
    check(
        cli, tomllib.loads((ROOT / "examples" / "insensitivity" / f"{name}.toml").read_text().replace("<= 20", "<= 5"))
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_verdict_is_whether_two_phases_change_the_law(cli, seed):
    draw = random.Random(seed)
    queues = [
        {
            "name": "a",
            "arrival": draw.choice(["1", "2 / (1 + a + b)", "1 + a"]),
            "service": draw.choice(["2", "a", "3 * a / (a + b)"]),
        },
        {
            "name": "b",
            "arrival": draw.choice(["0.5", "2 / (1 + a + b)"]),
            "service": draw.choice(["1", "b", "3 * b / (a + b)"]),
        },
    ]
    if seed % 2:
        queues[0]["routing"], queues[1]["routing"] = {"b": draw.choice(["0.5", "1"])}, {"a": draw.choice(["0", "0.3"])}
    check(cli, {"queue": queues, "allowed": draw.choice(["a + b <= 3", "a + b <= 3", "a <= 2 and b <= 2"])})


def test_a_fault_in_a_very_rare_state_is_found(cli):
    queues = [{"name": name, "limit": 30, "arrival": "0.001", "service": "1"} for name in "ab"]
    queues[0]["service"] = "1.00001 if a == 30 and b == 30 else 1"
    reason = cli.row(f"insensitivity {cli.write('m.json', {'queue': queues})}")["reason"]
    assert "b=30" in reason and "0.001 " in reason and "0.00099999" in reason


def test_sessions_block_like_erlang_b(cli):
    rows = cli.rows("insensitivity examples/insensitivity/two-call-sessions.toml --show distribution")
    assert sum(row["probability"] for row in rows if row["first"] + row["second"] == 3) == close(oracles.erlang_b(2, 3))


def arrival_rates(cli, model):
    rows = cli.rows(f"insensitivity {cli.write('m.json', model)} --show arrivals")
    return {(row["state"], row["name"]): row["rate"] for row in rows}


def test_arrival_rates_solve_the_traffic_equations_of_each_state(cli):
    first = {"name": "a", "arrival": "2 / (1 + b)", "service": "3", "routing": {"a": "0.25", "b": "0.5"}}
    second = {"name": "b", "arrival": "1", "service": "b", "routing": {"a": "1 / (1 + b)"}}
    expected = {}
    for a, b in [(0, 0), (0, 1), (1, 0)]:
        routing = np.array([[0.25, 0.5], [1 / (2 + b), 0]])  # as seen with the arriving job in its queue
        rates = np.linalg.solve(np.eye(2) - routing.T, [2 / (1 + b), 1])
        expected |= {(f"a={a} b={b}", name): rate for name, rate in zip("ab", rates, strict=True)}
    assert arrival_rates(cli, {"queue": [first, second], "allowed": "a + b <= 2"}) == pytest.approx(expected)


def test_arrival_rates_of_a_closed_network_are_shares(cli):
    first = {"name": "a", "start": 1, "service": "5", "routing": {"a": "0.75", "b": "0.25"}}
    second = {"name": "b", "service": "2", "routing": {"a": "1"}}
    assert arrival_rates(cli, {"queue": [first, second]}) == pytest.approx(
        {("a=0 b=0", "a"): 0.8, ("a=0 b=0", "b"): 0.2}
    )


def test_arrival_rates_are_empty_where_there_is_no_positive_solution(cli):
    queues = [
        {"name": "a", "limit": 1, "arrival": "1", "service": "1"},
        {"name": "b", "limit": 1, "arrival": "2", "service": "a == 0"},
    ]
    rates = arrival_rates(cli, {"queue": queues})
    assert rates["a=1 b=0", "b"] is None and rates["a=0 b=0", "b"] == close(2)


def test_the_reversed_tandem_runs_backwards(cli):
    rates = {
        (row["from"], row["to"]): row["rate"]
        for row in cli.rows("insensitivity examples/insensitivity/tandem.toml --show reversed")
    }
    here = "first=1 second=1"
    assert {end: rate for (start, end), rate in rates.items() if start == here} == pytest.approx(
        {"first=1 second=2": 1, "first=2 second=0": 2, "first=0 second=1": 1.5}
    )


@pytest.mark.parametrize("limits", [(7, 7, 7, 7, 7), (300, 40), (200, 160), (20_000,)])
def test_large_chains_keep_rare_states_accurate(limits):
    loads = [0.05, 0.9, 3, 0.4, 1][: len(limits)] if limits[1:] else [1.01]

    def moves(state):
        for q, (limit, load) in enumerate(zip(limits, loads, strict=True)):
            yield bump(state, q, 1), load * (q + 1) * (state[q] < limit)
            yield bump(state, q, -1), (q + 1) * (state[q] > 0)

    states, rates = markov.explore((0,) * len(limits), moves, 10**5)
    alone = [
        [float(p) for p in oracles.birth_death(lambda n, a=load: a, lambda n: 1, limit)]
        for limit, load in zip(limits, loads, strict=True)
    ]
    expected = [math.prod(itertools.starmap(list.__getitem__, zip(alone, state, strict=True))) for state in states]
    assert markov.stationary(rates).tolist() == close(expected)


@pytest.mark.parametrize("others", [(), (150, 1), (10, 10, 5)])
def test_a_chain_with_two_deep_wells_is_still_right(others):
    # The first queue is drawn to whichever end is nearer, and the others are independent of it.
    limits = (100 if len(others) < 3 else 12, *others)
    pull = 1e30 ** (2 / limits[0])

    def birth(q, n):
        return 0.9 if q else 1 / pull if n < limits[0] // 2 else pull * 1.01

    def moves(state):
        for q, limit in enumerate(limits):
            yield bump(state, q, 1), birth(q, state[q]) * (state[q] < limit)
            yield bump(state, q, -1), float(state[q] > 0)

    states, rates = markov.explore((0,) * len(limits), moves, 10**5)
    found = np.bincount([state[0] for state in states], markov.stationary(rates))
    assert found.tolist() == close(oracles.birth_death(lambda n: birth(0, n), lambda n: 1, limits[0]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"arrival": "1 / a"}, ["queue 'a'", "division by zero", "(a=0)"]),
        ({"service": "2 - a * a"}, ["queue 'a'", "negative", "(a=2)"]),
        ({"service": "mu"}, ["unknown name 'mu'"]),
        ({"service": "a < 3"}, ["cannot return", "(a=3)"]),
        ({"routing": {"a": "1.5"}}, ["routing sums", "(a=1)"]),
        ({"routing": {"b": "1"}}, ["unknown queue 'b'"]),
        ({"service": "__import__('os').getpid()"}, ["not allowed"]),
        ({"service": "a.real"}, ["not allowed"]),
        ({"service": "9 ** 9 ** 9"}, ["exponent", "limit"]),
        ({"service": "-" * 100 + "1"}, ["nested", "limit"]),
        ({"service": "1+" * 2000 + "1"}, ["longer", "limit"]),
        ({"limit": 10**9}, ["limit of 150,000"]),
    ],
)
def test_bad_models(cli, change, words):
    queue = {"name": "a", "limit": 3, "arrival": "1", "service": "1"} | change
    cli.refuses(f"insensitivity {cli.write('m.json', {'queue': [queue]})}", *words)


def test_the_verdict_does_not_need_the_law(cli, monkeypatch):
    monkeypatch.setattr(markov, "_QUICK_REDUCTION", 0)
    monkeypatch.setattr(markov, "_LARGEST_REDUCTION", 0)
    monkeypatch.setattr(markov, "_factorised", lambda balance: None)
    line = "insensitivity examples/insensitivity/max-min.toml"
    assert cli.row(line)["insensitive"] is False
    cli.refuses(f"{line} --show queues", "too rarely", status=1)


def endless(cli, *queues, **more):
    named = [{"name": name, **queue} for name, queue in zip("abc", queues, strict=False)]
    return f"insensitivity {cli.write('m.json', {'queue': named, **more})}"


@pytest.mark.parametrize(
    ("queues", "jobs"),
    [
        ([{"arrival": "0.5", "service": "1"}], [1]),
        ([{"arrival": "0.99", "service": "1"}], [99]),
        ([{"arrival": "300", "service": "a"}], [300]),
        ([{"arrival": "2 / (1 + a)", "service": "1"}], [2]),
        ([{"arrival": "0.8", "service": "1", "routing": {"b": "1"}}, {"service": "4"}], [4, 0.25]),
        (
            [{"arrival": "1", "service": "4", "routing": {"b": "0.5"}}, {"service": "5", "routing": {"a": "1"}}],
            [1, 0.25],
        ),
        ([{"arrival": "0.5", "service": "1"}, {"start": 3, "service": "b", "routing": {"b": "1"}}], [1, 3]),
    ],
)
def test_queues_with_no_limit(cli, queues, jobs):
    line = endless(cli, *queues)
    assert cli.column(f"{line} --show queues", "jobs") == close(jobs, 1e-8)
    if len(queues) > 1:  # cutting the chain off must not make it sensitive
        result = cli(line)
        assert result.csv[0]["insensitive"] == "true" and float(result.csv[0]["neglected"]) < 1e-9
        assert "a queue has no limit" in result.err


def test_a_heavy_tail_says_how_far_its_mean_is_out(cli):
    # The law is 4 / ((a + 1) (a + 2) (a + 3)), whose mean is 1.
    result = cli(f"{endless(cli, {'arrival': '(a + 1) / (a + 4)', 'service': '1'})} --show queues")
    assert f"about {1 - float(result.csv[0]['jobs']):.1g} too low" in result.err
    assert "no finite mean" in cli(endless(cli, {"arrival": "(a + 1) / (a + 3)", "service": "1"})).err
    assert "warning" not in cli(endless(cli, {"arrival": "0.99", "service": "1"})).err


def test_a_rate_may_vanish_far_beyond_the_states_that_matter(cli):
    expected = oracles.birth_death(lambda n: 0.7**n, lambda n: 1, 60)
    jobs = cli.column(f"{endless(cli, {'arrival': '0.7 ** a', 'service': '1'})} --show queues", "jobs")
    assert jobs == close([sum(n * probability for n, probability in enumerate(expected))])


@pytest.mark.parametrize("limit", [{}, {"limit": 40}])
def test_priority_with_no_limit(cli, limit):
    line = endless(cli, {"arrival": "0.2", "service": "1", **limit}, {"arrival": "0.3", "service": "a == 0"})
    assert cli.row(line)["insensitive"] is False
    # The first queue does not see the second, and the two together are one M/M/1 queue.
    assert cli.column(f"{line} --show queues", "jobs") == close([0.25, 0.75], 1e-8)


@pytest.mark.parametrize(
    "queues",
    [
        [{"arrival": "1.2", "service": "1"}],
        [{"arrival": "1", "service": "1"}],
        [{"arrival": "0.2", "service": "1 / (1 + a / 500)"}],
        [{"arrival": "0.5", "service": "2", "routing": {"b": "1"}}, {"service": "0.4"}],
    ],
)
def test_an_unstable_queue_is_refused(cli, monkeypatch, queues):
    monkeypatch.setattr(endless_chains, "MAX_STATES", 5000)
    cli.refuses(endless(cli, *queues), "unstable", f"queue '{'ab'[len(queues) - 1]}'", status=1)


def test_the_verdict_stands_where_the_means_are_out_of_reach(cli, monkeypatch):
    monkeypatch.setattr(endless_chains, "MAX_STATES", 500)
    line = endless(cli, {"arrival": "0.9", "service": "1", "routing": {"b": "1"}}, {"service": "1"})
    assert cli.row(line)["insensitive"] is True and "warning: a queue has no limit" in cli(line).err
    cli.refuses(f"{line} --show queues", "--show summary")


def test_a_network_bounded_by_other_means_is_listed_whole(cli):
    line = endless(cli, {"arrival": "0.001", "service": "1"}, allowed="a <= 500")
    assert cli.row(line)["states"] == 501 and cli(line).err == ""
