"""Sizing by replay, as a whole command, beside one plain pass over the same calls and the same search with Ciw."""

import csv
import heapq
from pathlib import Path

import numpy as np
from measure import Row, best, command, duration, faster, within
from peers import needs

from teletraffic.solvers.numerics.search import least_whole

SERVICE_LEVEL = 0.95
WITHIN = 1.0  # seconds
TARGETS = {
    "erlang-b": "--blocking 1%",
    "erlang-c": f"--service-level {SERVICE_LEVEL:.0%}/{WITHIN}s",
    "ps-link": "--throughput 20M",
}
CALLS_FOR_CIW = 20_000  # its time is scaled up from so many


def bursty_log(calls):
    """Bursts of four, at 20 erlangs. The starts are in seconds, and all times in whole milliseconds."""
    draw = np.random.default_rng(1)
    starts = np.sort(draw.uniform(0, calls / 2, calls // 4).repeat(4) + draw.exponential(2, calls)).round(3)
    lengths = (draw.exponential(10, calls) + 0.001).round(3)
    path = f"log{calls}.csv"
    if not Path(path).exists():
        table = np.column_stack([starts + 1_772_409_600, lengths, lengths * 1e5])
        np.savetxt(path, table, ["%.3f", "%.3f", "%d"], ",", header="start,duration,bytes", comments="")
    return path, starts, lengths


def sizing(model, path):
    run = command(f"replay {model} {path} {TARGETS[model]} --over all --quiet")
    return run, next(csv.DictReader(run.output.open()))


def plain_pass(path, servers):
    """What a planner would write: the share of a file's calls that are answered in time."""
    free_at = [0.0] * servers
    calls = in_time = 0
    with open(path) as file:
        for row in csv.DictReader(file):
            start = float(row["start"])
            answer = max(start, heapq.heappop(free_at))
            heapq.heappush(free_at, answer + float(row["duration"]))
            in_time += answer - start <= WITHIN + 1e-4
            calls += 1
    return in_time / calls


def replay_beside_a_plain_pass():
    path, *_ = bursty_log(10**6)
    runs = {model: sizing(model, path) for model in TARGETS}
    answer = runs["erlang-c"][1]
    seconds, level = best(lambda: plain_pass(path, int(answer["servers"])), 2)
    np.testing.assert_allclose(float(answer["service_level"]), level, 1e-5)
    for model, (run, _) in runs.items():
        yield within(f"replay {model}: size for 1e6 calls", run.seconds, "one plain pass", seconds, 8)


@needs("ciw")
def replay_beside_ciw():
    import ciw

    path, starts, lengths = bursty_log(CALLS_FOR_CIW)

    def suffice(servers):
        queue = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*np.diff(starts, prepend=0).tolist(), float("inf")])],
            service_distributions=[ciw.dists.Sequential(lengths.tolist())],
            number_of_servers=[servers],
        )
        simulation = ciw.Simulation(queue)
        simulation.simulate_until_max_customers(len(starts), method="Finish")
        waits = [record.waiting_time for record in simulation.get_all_records()]
        return np.mean(np.array(waits) <= WITHIN + 1e-4) >= SERVICE_LEVEL

    answer = sizing("erlang-c", path)[1]
    seconds, servers = best(lambda: least_whole(suffice, int(answer["formula_servers"]), 1, 1000), 1)
    assert servers == int(answer["servers"])
    ours = sizing("erlang-c", bursty_log(10**6)[0])[0].seconds
    yield faster("replay erlang-c: size for 1e6 calls", ours, "Ciw", seconds * 10**6 / CALLS_FOR_CIW, 20)


def ten_million_calls():
    usual, large = (sizing("erlang-c", bursty_log(calls)[0])[0] for calls in (10**6, 10**7))
    ratio = large.seconds / usual.seconds
    yield Row(
        "replay erlang-c: size for 1e7 calls",
        f"{duration(large.seconds)}, {large.megabytes:.0f} MB",
        f"1e6: {duration(usual.seconds)}",
        f"{ratio:.1f}x",
        "10x, 1500 MB",
        ratio <= 10 and large.megabytes <= 1500,
    )


BENCHMARKS = (replay_beside_a_plain_pass, replay_beside_ciw, ten_million_calls)
