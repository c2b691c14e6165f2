import functools
import itertools
import operator
import random
import tomllib
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
from conftest import ROOT
from oracles import assert_distributions, bump, close


def solve_chain(model):
    """Each class's throughput, blocking and jobs by station, from the dynamics of processor sharing."""
    stations, classes = {each["name"]: each for each in model["station"]}, model["class"]
    slots = [(c, name) for c, each in enumerate(classes) for name in each["service"]]

    def admitted(state, c):
        present = {
            each["name"]: sum(x for x, slot in zip(state, slots, strict=True) if slot[0] == k) + (k == c)
            for k, each in enumerate(classes)
        }
        return all(
            sum(present[name] * Fraction(str(take)) for name, take in pool["take"].items())
            <= Fraction(str(pool["units"]))
            for pool in model.get("pool", [])
        )

    def rate(state, place):
        c, name = slots[place]
        station, n = stations[name], sum(x for x, slot in zip(state, slots, strict=True) if slot[1] == name)
        speeds = station.get("speeds") or range(1, station.get("servers", 1) + 1)
        speed = n if station.get("discipline") == "delay" else speeds[min(n, len(speeds)) - 1]
        return state[place] and speed * state[place] / n / classes[c]["service"][name]

    def moves(state):
        for place, (c, name) in enumerate(slots):
            yield bump(state, place, 1), classes[c].get("arrivals", {}).get(name, 0) * admitted(state, c)
            onward = classes[c].get("routing", {}).get(name, {})
            for goal, share in onward.items():
                yield bump(bump(state, place, -1), slots.index((c, goal)), 1), rate(state, place) * share
            yield bump(state, place, -1), rate(state, place) * round(1 - sum(onward.values()), 12)

    distribution = oracles.chain(
        tuple(classes[c].get("population", 0) * (name == classes[c].get("reference")) for c, name in slots), moves
    )
    blocking = [oracles.mean(distribution, lambda x, c=c: not admitted(x, c)) for c in range(len(classes))]
    throughput = [
        sum(each["arrivals"].values()) * (1 - blocking[c])
        if "arrivals" in each
        else oracles.mean(distribution, lambda x, c=c: rate(x, slots.index((c, classes[c]["reference"]))))
        for c, each in enumerate(classes)
    ]
    jobs = [oracles.mean(distribution, lambda x, p=p: x[p]) for p in range(len(slots))]
    by_station = {
        name: oracles.marginal(
            distribution, lambda x, name=name: sum(n for n, slot in zip(x, slots, strict=True) if slot[1] == name)
        )
        for name in stations
    }
    return throughput, blocking, jobs, by_station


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


def check_against_chain(cli, model, reference=None):
    throughput, blocking, jobs, by_station = solve_chain(reference or model)
    rows = cli.rows(f"queueing-network {cli.write('q.json', model)}")
    assert [row["throughput"] for row in rows] == close(throughput)
    assert [row["blocking"] for row in rows] == (pytest.approx(blocking, abs=1e-11) if reference else close(blocking))
    assert cli.column("queueing-network q.json --show visits", "jobs") == close(jobs)
    assert {row["method"] for row in rows} == {"exact"}
    assert_distributions(cli.rows("queueing-network q.json --show distribution"), "jobs", by_station)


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


def tenants(count, own_units, shared_units, rate):
    """Equal classes on one processor, each with its own pool inside a shared one."""
    names = [f"c{n}" for n in range(count)]
    pools = [{"units": own_units, "take": {name: 1}} for name in names]
    return {
        "station": [{"name": "cpu"}],
        "class": [{"name": name, "arrivals": {"cpu": rate}, "service": {"cpu": 1}} for name in names],
        "pool": [{"name": "shared", "units": shared_units, "take": dict.fromkeys(names, 1)}, *pools],
    }


def tenants_blocking(count, own_units, shared_units, rate):
    """n jobs in all weigh n! times the product of rate^k / k! over the classes."""
    own = np.array([mpmath.mpf(rate) ** k / mpmath.factorial(k) for k in range(own_units + 1)])
    others = functools.reduce(np.convolve, [own] * (count - 1))

    def weight(room, most):
        return sum(mpmath.factorial(n) * w for n, w in enumerate(np.convolve(others, own[: most + 1])[: room + 1]))

    return 1 - weight(shared_units - 1, own_units - 1) / weight(shared_units, own_units)


@pytest.mark.parametrize("shape", [(8, 15, 25, 0.1), (12, 8, 40, 0.07), (10, 12, 30, 0.15), (9, 6, 500, 0.06)])
def test_many_pools_keep_their_geometric_tail(cli, shape):
    row = cli.rows(f"queueing-network {cli.write('q.json', tenants(*shape))}")[0]
    assert (row["blocking"], row["method"]) == (close(tenants_blocking(*shape), 0.25), "approximate-mva")


def test_a_shared_pool_is_sized_for_that_tail(cli):
    line = f"queueing-network {cli.write('q.json', tenants(8, 15, 25, 0.1))} --method approximate"
    units = cli.rows(f"{line} --solve shared.units --blocking 0.1%")[0]["shared.units"]
    assert tenants_blocking(8, 15, units, 0.1) <= 0.001 < tenants_blocking(8, 15, units - 1, 0.1)


def test_approximate_blocking_is_near_or_not_given(cli):
    methods = set()
    for shape in itertools.product((3, 5), (2, 6), (6, 14), (0.1, 0.2, 0.4)):
        row = cli.rows(f"queueing-network {cli.write('q.json', tenants(*shape))} --method approximate")[0]
        assert row["blocking"] == close(tenants_blocking(*shape), 0.25)
        methods.add(row["method"])
    assert methods == {"exact", "approximate-mva"}
    cli.refuses(f"queueing-network {cli.write('q.json', tenants(12, 5, 30, 0.12))}", "within 25%")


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


def sharing_a_pool(units, *takes):
    names = "xyz"[: len(takes)]
    return {
        "station": [{"name": "cpu"}],
        "class": [{"name": name, "arrivals": {"cpu": 1.5}, "service": {"cpu": 0.2}} for name in names],
        "pool": [{"name": "p", "units": units, "take": dict(zip(names, takes, strict=True))}],
    }


@pytest.mark.parametrize(
    "pool", [(4.5, 1, 1.5), (4.7, 1, 2), (0.3, 0.1, 0.2), (3, 0.333333333, 1.41421356, 0), (5e-4, 1e-4, 2.5e-4)]
)
def test_pools_need_not_be_whole(cli, pool):
    model = sharing_a_pool(*pool)
    check_against_chain(
        cli, model, model | {"pool": [*model["pool"], {"units": 40, "take": {"z": 1}}]} if 0 in pool else None
    )


def test_a_pool_is_sized_in_the_parts_that_jobs_take(cli):
    line = f"queueing-network {cli.write('q.json', sharing_a_pool(1, 0.5, 0.75))}"
    units = cli.rows(f"{line} --solve p.units --blocking 3%")[0]["p.units"]
    worst = {quarters / 4: max(solve_chain(sharing_a_pool(quarters / 4, 0.5, 0.75))[1]) for quarters in range(3, 24)}
    assert units == min(size for size, blocking in worst.items() if blocking <= 0.03) != int(units)
    cli.refuses(f"{line} --set p.take.x=0.3333333333333333", "round them")


def changing_classes(seed):
    """Jobs that arrive as x or y and may go on as z or as each other; or a population that goes round as all three."""
    draw = random.Random(seed)
    stations = [
        {"name": "a", **draw.choice([{}, {"discipline": "delay"}])},
        {"name": "b", "servers": draw.randint(1, 2)},
    ]
    classes = [{"name": name, "service": {"a": draw.uniform(0.2, 2), "b": draw.uniform(0.2, 2)}} for name in "xyz"]
    stay = draw.choice([0.3, 0.6]) if seed % 2 else 1
    for each, other in zip(classes, "yzx", strict=True):
        each["routing"] = {"a": {"b": 0.5}, "b": {"a": 0.25 * stay}}
        each["becomes"] = {other: {"a": {"a": 0.5 * stay}, "b": {"a": 0.5 * stay, "b": 0.25 * stay}}}
    if stay == 1:
        classes[0] |= {"population": 3, "reference": "a"}
        return {"station": stations, "class": classes}
    classes[0]["arrivals"], classes[1]["arrivals"] = {"a": 0.7}, {"b": 0.4}
    return {"station": stations, "class": classes, "pool": [{"units": 4, "take": {"x": 1, "y": 1}}]}


def chain_with_changes(model):
    """The jobs and the completions of each class at each station, and the probability that the pool is full."""
    stations, classes = (
        {each["name"]: each for each in model["station"]},
        {each["name"]: each for each in model["class"]},
    )
    slots = list(itertools.product(classes, stations))

    def rate(state, name, station):
        present = sum(jobs for jobs, slot in zip(state, slots, strict=True) if slot[1] == station)
        speed = present if stations[station].get("discipline") else min(present, stations[station].get("servers", 1))
        return present and speed * state[slots.index((name, station))] / present / classes[name]["service"][station]

    def moves(state):
        for place, (name, station) in enumerate(slots):
            yield bump(state, place, 1), classes[name].get("arrivals", {}).get(station, 0) * (sum(state) < 4)
            left, without = 1, bump(state, place, -1)
            for new, routing in [(name, classes[name]["routing"]), *classes[name]["becomes"].items()]:
                for goal, share in routing[station].items():
                    left -= share
                    yield bump(without, slots.index((new, goal)), 1), rate(state, name, station) * share
            yield without, rate(state, name, station) * round(left, 12)

    states = oracles.chain((classes["x"].get("population", 0), 0, 0, 0, 0, 0), moves)
    jobs = [oracles.mean(states, lambda x, place=place: x[place]) for place in range(len(slots))]
    completions = [oracles.mean(states, lambda x, slot=slot: rate(x, *slot)) for slot in slots]
    return jobs, completions, oracles.mean(states, lambda x: sum(x) == 4)


@pytest.mark.parametrize("seed", range(10))
def test_jobs_that_change_class_against_the_chain(cli, seed):
    model = changing_classes(seed)
    jobs, completions, full = chain_with_changes(model)
    line = f"queueing-network {cli.write('q.json', model)}"
    assert cli.column(f"{line} --show visits", "jobs") == close(jobs)
    assert cli.column(f"{line} --show visits", "throughput") == close(completions)
    rows = cli.rows(line)
    assert [row["name"] for row in rows] == (["x", "y"] if seed % 2 else ["x"])
    assert [row["blocking"] for row in rows] == close([full] * len(rows))
    assert sum(row["jobs"] for row in rows) == close(sum(jobs))


@pytest.mark.parametrize("seed", [0, 1])
def test_jobs_that_change_class_are_simulated(cli, seed):
    line = f"simulate queueing-network {cli.write('q.json', changing_classes(seed))} --distribution gamma:0.5"
    for row in cli.rows(f"{line} --arrivals 30000"):
        assert abs(row["simulated"] - row["formula"]) <= row["high"] - row["low"] < 0.2 * row["formula"]


def test_a_response_time_is_of_the_whole_job(cli):
    first = {"name": "x", "arrivals": {"cpu": 1}, "service": {"cpu": 0.1}, "becomes": {"y": {"cpu": {"cpu": 1}}}}
    model = {"station": [{"name": "cpu"}], "class": [{"name": "y", "service": {"cpu": 0.4}}, first]}
    line = f"queueing-network {cli.write('q.json', model)}"
    assert cli.row(line)["response_time"] == close(0.5 / (1 - 0.5))
    assert cli.row(f"{line} --solve x.arrivals.cpu --response-time 2")["throughput"] == close(1.5)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("class", 0, "becomes"), {"w": {}}, ["class 'x'", "unknown class 'w'"]),
        (("class", 2, "routing"), {"a": {"b": 0.99}}, ["station 'a' as class 'z'", "sums to"]),
        (("class", 2, "service"), {"a": 1}, ["class 'z'", "no service time"]),
        (("class", 2, "response_time"), 5, ["class 'z'", "no job starts in it"]),
        (("class", 1, "becomes"), {}, ["class 'z'", "either arrivals"]),
        (("station", 1), {"name": "b", "discipline": "fcfs"}, ["fcfs", "one mean"]),
        (("pool", 0, "take"), {"y": 1}, ["class 'x' becomes class 'y'"]),
    ],
)
def test_bad_changes_of_class(cli, path, value, words):
    model = changing_classes(1)
    functools.reduce(operator.getitem, path[:-1], model)[path[-1]] = value
    cli.refuses(f"queueing-network {cli.write('q.json', model)}", *words)
