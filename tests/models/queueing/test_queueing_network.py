import random
import tomllib

import mpmath
import oracles
import pytest
from conftest import ROOT
from job_chains import check_against_chain, solve_chain
from oracles import assert_distributions, close


def random_model(seed):
    draw = random.Random(seed)
    kinds = [{}, {}, {"discipline": "delay"}] + [{"servers": 2}, {"speeds": [0.5, 2, 1.5]}] * (seed % 4 > 0)
    model = {"station": [{"name": name, **draw.choice(kinds)} for name in "ab"], "class": [], "pool": []}
    for name in "xyz"[: draw.randint(1, 3)]:
        each = {"name": name, "service": {"a": draw.uniform(0.1, 2), "b": draw.uniform(0.1, 2)}}
        if seed % 4 < 2 or draw.random() < 0.3:
            each |= {
                "population": draw.randint(1, 4),
                "reference": "a",
                "routing": {"a": {"b": 1}, "b": {"a": 0.7, "b": 0.3}},
            }
        else:
            each |= {"arrivals": {"a": draw.choice([0.001, 0.5, 9])}, "routing": {"a": {"b": 0.5}, "b": {"a": 0.4}}}
        model["class"].append(each)
    open_names = [each["name"] for each in model["class"] if "arrivals" in each]
    for number in range(draw.randint(1, 2) if open_names else 0):
        model["pool"].append(
            {
                "name": f"p{number}",
                "units": draw.randint(3, 5),
                "take": {name: draw.randint(1 - number, 3) for name in open_names},
            }
        )
    return model


@pytest.mark.parametrize("seed", range(60))
def test_against_the_chain(cli, seed):
    check_against_chain(cli, random_model(seed))


@pytest.mark.parametrize("station", [{}, {"servers": 3}])
def test_open_and_closed_classes_together(cli, station):
    model = {
        "station": [{"name": "a", **station}, {"name": "b"}],
        "class": [
            {"name": "open", "arrivals": {"a": 1}, "service": {"a": 0.4}},
            {
                "name": "closed",
                "population": 4,
                "reference": "a",
                "service": {"a": 1, "b": 0.6},
                "routing": {"a": {"b": 1}, "b": {"a": 1}},
            },
        ],
    }
    check_against_chain(cli, model, model | {"pool": [{"units": 70, "take": {"open": 1}}]})


@pytest.mark.parametrize("name", ["admission-local", "admission-global"])
def test_de_waals_examples(cli, name):
    check_against_chain(cli, tomllib.loads((ROOT / "examples" / f"{name}.toml").read_text()))


def repairmen(population, servers, think=10):
    return {
        "station": [{"name": "think", "discipline": "delay"}, {"name": "cpu", "servers": servers}],
        "class": [
            {
                "name": "users",
                "population": population,
                "reference": "think",
                "service": {"think": think, "cpu": 1},
                "visits": {"cpu": 1},
            }
        ],
    }


def repairmen_response(population, servers, think=10):
    distribution = oracles.birth_death(
        lambda n: mpmath.mpf(population - n) / think, lambda n: min(n, servers), population
    )
    return sum(n * probability for n, probability in enumerate(distribution)) / sum(
        min(n, servers) * probability for n, probability in enumerate(distribution)
    )


@pytest.mark.parametrize(("population", "servers"), [(3000, 300), (3300, 300), (8000, 500), (5000, 1), (5, 400)])
def test_hundreds_of_servers_stay_stable(cli, population, servers):
    line = f"queueing-network {cli.write('q.json', repairmen(population, servers))}"
    assert cli.row(line)["response_time"] == close(repairmen_response(population, servers))
    approximate = cli.row(f"{line} --method approximate")
    assert (approximate["response_time"], approximate["method"]) == (
        close(repairmen_response(population, servers), 0.3),
        "approximate-mva",
    )


def test_a_pool_at_a_delay_station_is_kaufman_roberts(cli):
    classes = [(300, 1), (60, 4), (25, 16)]
    model = {
        "station": [{"name": "s", "discipline": "delay"}],
        "class": [{"name": f"c{c}", "arrivals": {"s": a}, "service": {"s": 1}} for a, c in classes],
        "pool": [{"units": 1000, "take": {f"c{c}": c for _, c in classes}}],
    }
    for method in ("exact", "approximate"):
        blocking = cli.column(f"queueing-network {cli.write('q.json', model)} --method {method}", "blocking")
        assert blocking == close(oracles.kaufman_roberts(1000, classes)(1000))


def test_beyond_exact_reach_it_says_so(cli):
    # Identical classes are one class, whose answer is known.
    model = repairmen(200, 150)
    model["class"] = [model["class"][0] | {"name": f"c{n}"} for n in range(10)]
    result = cli(f"queueing-network {cli.write('q.json', model)}")
    assert "approximate" in result.err and result.csv[0]["method"] == "approximate-mva"
    assert float(result.csv[0]["response_time"]) == close(repairmen_response(2000, 150), 0.01)
    cli.refuses("queueing-network q.json --method exact", "--method approximate")


@pytest.mark.parametrize("seed", range(20))
def test_the_approximation_is_near(cli, seed):
    throughput = cli.column(
        f"queueing-network {cli.write('q.json', random_model(seed))} --method approximate", "throughput"
    )
    assert sum(throughput) == close(sum(solve_chain(random_model(seed))[0]), 0.25)


def test_solve_and_set(cli):
    line = f"queueing-network {cli.write('q.json', repairmen(40, 3))} --response-time 1.5"
    servers = cli.row(f"{line} --solve cpu.servers")["cpu.servers"]
    assert repairmen_response(40, servers) <= 1.5 < repairmen_response(40, servers - 1)
    users = cli.row(f"{line} --solve users.population")["users.population"]
    assert repairmen_response(users, 3) <= 1.5 < repairmen_response(users + 1, 3)
    rows = cli.rows(f"{line} --set cpu.servers=1..2 --set users.service.think=1min")
    assert [(row["cpu.servers"], row["response_time"]) for row in rows] == [
        (n, close(repairmen_response(40, n, 60))) for n in (1, 2)
    ]
    assert cli.column(f"{line} --show stations", "bottleneck") == [False, True]


def test_solve_for_pool_units_and_scale(cli):
    model = {
        "station": [{"name": "s", "discipline": "delay"}],
        "class": [{"name": "x", "arrivals": {"s": 100}, "service": {"s": 1}}],
    }
    line = f"queueing-network {cli.write('q.json', model | {'pool': [{'name': 'p', 'take': {'x': 2}}]})} --blocking 1%"
    assert cli.row(f"{line} --solve p.units")["p.units"] == 2 * 117
    assert oracles.erlang_b(100 * cli.row(f"{line} --set p.units=200 --solve scale")["scale"], 100) == close(0.01)


OPEN = {"name": "web", "arrivals": {"cpu": 1}, "service": {"cpu": 0.1, "disk": 0.1}}
CLOSED = {"name": "web", "population": 2, "reference": "cpu", "service": {"cpu": 0.1, "disk": 0.1}}


@pytest.mark.parametrize(
    ("classes", "words", "status"),
    [
        ([OPEN | {"routing": {"cpu": {"disk": 0.7, "cpu": 0.4}}}], ["web", "cpu", "1.1"], 2),
        ([OPEN | {"routing": {"cpu": {"disk": 0.5}, "disk": {"disk": 1}}}], ["web", "cannot leave", "disk"], 2),
        ([CLOSED | {"routing": {"cpu": {"disk": 1}}}], ["web", "can leave", "disk"], 2),
        ([OPEN | {"arrivals": {"cpu": 10}}], ["unstable", "cpu"], 1),
        ([OPEN | {"arrivals": {"cpu": -1}}], ["web", "arrivals.cpu", "negative"], 2),
        ([OPEN | {"routing": {"cpu": {"dsk": 0.5}}}], ["web", "'dsk'", "'disk'"], 2),
        ([OPEN, OPEN | {"name": "batch", "service": {"cpu": 0.3}}], ["cpu", "fcfs", "batch"], 2),
    ],
)
def test_bad_models(cli, classes, words, status):
    model = {"station": [{"name": "cpu", "discipline": "fcfs"}, {"name": "disk"}], "class": classes}
    cli.refuses(f"queueing-network {cli.write('q.json', model)}", *words, status=status)


def test_visits_that_are_rescaled_to_the_reference_are_warned_of(cli):
    job = {"population": 1, "service": {"cpu": 1, "disk": 2}, "visits": {"cpu": 4, "disk": 1}}

    def run(reference):
        model = {"station": [{"name": "cpu"}, {"name": "disk"}], "class": [job | reference]}
        return cli(f"queueing-network {cli.write('q.json', model)}")

    by_visit, by_job = run({}), run({"reference": "disk"})
    assert [float(each.csv[0]["response_time"]) for each in (by_visit, by_job)] == close([6 / 4, 6])
    assert "warning: class: its visits were divided by 4" in by_visit.err and by_job.err == ""


def test_open_stations_have_jacksons_distributions(cli):
    stations = [
        {"name": "one"},
        {"name": "many", "servers": 200},
        {"name": "wait", "discipline": "delay"},
        {"name": "idle"},
    ]
    service = {"one": 0.999, "many": 180, "wait": 500}
    jobs = {"arrivals": {"one": 1}, "service": service, "routing": {"one": {"many": 1}, "many": {"wait": 1}}}
    expected = {
        "one": {n: 0.001 * 0.999**n for n in range(40_000)},
        "many": dict(enumerate(oracles.birth_death(lambda n: 180, lambda n: min(n, 200), 700))),
        "wait": dict(enumerate(oracles.birth_death(lambda n: 500, lambda n: n, 900))),
        "idle": {0: 1},
    }
    model = cli.write("q.json", {"station": stations, "class": [jobs]})
    assert_distributions(cli.rows(f"queueing-network {model} --show distribution"), "jobs", expected)


def test_the_distribution_of_a_large_population(cli):
    at_cpu = oracles.birth_death(lambda n: mpmath.mpf(3000 - n) / 10, lambda n: min(n, 280), 3000)
    rows = cli.rows(f"queueing-network {cli.write('q.json', repairmen(3000, 280))} --show distribution")
    assert_distributions(rows, "jobs", {"think": dict(enumerate(at_cpu[::-1])), "cpu": dict(enumerate(at_cpu))})
    cli.refuses("queueing-network q.json --set users.population=1e8 --show distribution", "too large for its distrib")
