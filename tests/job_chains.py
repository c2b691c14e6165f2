"""A queueing network solved from its dynamics, to check the product form against."""

from fractions import Fraction

import oracles
import pytest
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


def check_against_chain(cli, model, reference=None):
    throughput, blocking, jobs, by_station = solve_chain(reference or model)
    rows = cli.rows(f"queueing-network {cli.write('q.json', model)}")
    assert [row["throughput"] for row in rows] == close(throughput)
    assert [row["blocking"] for row in rows] == (pytest.approx(blocking, abs=1e-11) if reference else close(blocking))
    assert cli.column("queueing-network q.json --show visits", "jobs") == close(jobs)
    assert {row["method"] for row in rows} == {"exact"}
    assert_distributions(cli.rows("queueing-network q.json --show distribution"), "jobs", by_station)
