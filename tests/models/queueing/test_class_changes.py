"""Jobs that change class as they move."""

import functools
import itertools
import operator
import random

import oracles
import pytest
from oracles import bump, close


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
