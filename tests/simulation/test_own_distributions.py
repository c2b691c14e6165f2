import numpy as np
import pytest
from oracles import close

from teletraffic.simulation.demand import ComingArrivals, Replication, Sessions, Source
from teletraffic.simulation.distributions import EXPONENTIAL

TWO_LINKS = (
    "packet-delay --link name=a,capacity=10 --link name=b,capacity=10 --packet-size 1"
    " --class name=voice,traffic=5,route=a --class name=video,traffic=5,route=b"
)


def simulated(cli, line, quantity):
    return [row["simulated"] for row in cli.rows(f"simulate {line} --arrivals 1e5") if row["quantity"] == quantity]


def test_each_class_has_its_own(cli):
    # Pollaczek and Khinchine: 0.1 (1 + (1 + v^2) / 2).
    delays = simulated(cli, f"{TWO_LINKS} --distribution deterministic+video=gamma:1.5", "delay")
    assert delays == close([0.15, 0.2625], 0.04)


def test_each_station_has_its_own(cli):
    stations = [{"name": name, "discipline": "fcfs"} for name in "ab"]
    classes = [{"name": f"to_{name}", "arrivals": {name: 0.5}, "service": {name: 1}} for name in "ab"]
    line = f"queueing-network {cli.write('net.json', {'station': stations, 'class': classes})}"
    assert simulated(cli, f"{line} --distribution b=deterministic", "response_time") == close([2, 1.5], 0.04)


def test_a_fixed_patience(cli):
    # Barrer's M/M/1 queue, whose callers leave after a fixed wait.
    load, decay = 0.8, np.exp(-(1 - 0.8) * 1.0)
    line = "erlang-c --traffic 0.8 --servers 1 --duration 60s --patience 60s --distribution patience=deterministic"
    assert simulated(cli, line, "abandonment") == close([load * (1 - load) * decay / (1 - load**2 * decay)], 0.03)


@pytest.mark.parametrize(
    ("line", "quantity"),
    [
        ("engset --sources 12 --channels 4 --traffic 3 --distribution gamma:2+idle=deterministic", "blocking"),
        (
            "erlang-b --traffic 8 --channels 9 --sessions --session-correlation 90% --distribution idle=gamma:2",
            "blocking",
        ),
        ("ps-link --capacity 10 --traffic 4 --sessions --session-correlation 50%", "throughput"),
    ],
)
def test_idle_times_and_correlation_leave_the_formulas_as_they_are(cli, line, quantity):
    (row,) = (row for row in cli.rows(f"simulate {line} --arrivals 2e5") if row["quantity"] == quantity)
    assert row["simulated"] == close(row["formula"], 0.05)


def test_the_calls_of_a_session_are_correlated_as_asked():
    run = Replication(EXPONENTIAL, Sessions(calls=1e9, think=1, correlation=0.6), np.random.default_rng(1), 0, 0)
    demand = ComingArrivals([Source(1, 1, users=1)], run)
    lengths = []
    for _ in range(40_000):
        now, kind, _ = demand.pop()
        lengths.append(next(demand.lengths[kind]))
        demand.finish(kind, now + lengths[-1])
    assert [np.mean(lengths), np.corrcoef(lengths[1:], lengths[:-1])[0, 1]] == close([1, 0.6], 0.04)


def test_names_that_are_no_part_of_the_system(cli):
    cli.refuses(f"simulate {TWO_LINKS} --distribution vidoe=gamma:2", "'video'")
    cli.refuses("simulate erlang-b --traffic 1 --channels 2 --distribution idle=gamma:2", "no 'idle'")
    cli.refuses(f"simulate {TWO_LINKS} --distribution gamma:2+deterministic", "comma")
