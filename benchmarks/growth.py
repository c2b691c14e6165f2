"""Each solver and reader at ten times its usual size. A whole process each, beside what its method needs."""

import problems
from measure import Row, command, duration, model_file

LINEAR, QUADRATIC = 15, 150  # with room for logarithms and caches


def classes(scale, key):
    return " ".join(
        f"--class traffic={scale * (2e5 / width if key == 'bandwidth' else 1.9e5)},{key}={width}"
        for width in problems.FIVE_BANDWIDTHS
    )


def workbook(rows):
    command(f"erlang-b --input {problems.link_table(rows)} --channels 100 --output links.xlsx")
    return "links.xlsx"


CASES = {
    "Erlang B, 1e8 erlangs": (lambda n: f"erlang-b --channels {n * 1e8} --blocking 1e-9", LINEAR),
    "Erlang A, 1e5 erlangs": (
        lambda n: f"erlang-c --traffic {n * 1e5} --duration 180 --patience 300 --within 5 --service-level 80%",
        LINEAR,
    ),
    "Engset, 1e6 sources": (lambda n: f"engset --sources {n * 1e6} --traffic {n * 4e5} --blocking 1e-4", LINEAR),
    "Kaufman-Roberts sizing, 1e6 units": (lambda n: f"kaufman-roberts {classes(n, 'bandwidth')} --blocking 1%", LINEAR),
    "ps-link, 1e5 sources": (
        lambda n: f"ps-link --sources {n * 1e5} --intensity 1 --access-rate 100 --throughput 90",
        LINEAR,
    ),
    "load-balance, 1,000 links": (
        lambda n: f"load-balance --link capacity=1,max_flows=50,count={n * 1000} --blocking 1e-4",
        LINEAR,
    ),
    "exact line of 100": (lambda n: f"loss-network {model_file(problems.line(n * 100))} --method exact", LINEAR),
    "exact chain of 100": (lambda n: f"loss-network {model_file(problems.chain(n * 100))} --method exact", QUADRATIC),
    "exact star of 50": (lambda n: f"loss-network {model_file(problems.star(n * 50))} --method exact", QUADRATIC),
    "fixed point, 2,000 routes": (
        lambda n: f"loss-network {model_file(problems.mesh(n * 50, n * 100, n * 2000, 3))} --capacity 300",
        LINEAR,
    ),
    "Monte Carlo, 100 routes": (
        lambda n: (
            f"loss-network {model_file(problems.mesh(n * 10, n * 20, n * 100, 3))} --capacity 100 --method monte-carlo"
        ),
        LINEAR,
    ),
    "loss sizing, 88 links": (
        lambda n: f"loss-network {model_file(problems.mesh(n * 50, n * 88, n * 662, 3))} --blocking 1%",
        QUADRATIC,
    ),
    "balanced fairness, 1e6 units": (
        lambda n: f"balanced-fairness --capacity {n * 1e6} {classes(n, 'access_rate')} --method exact",
        LINEAR,
    ),
    "packet sizing, 88 links": (
        lambda n: (
            f"packet-delay {model_file(problems.mesh(n * 50, n * 88, n * 662, 3))} --packet-size 1 --mean-delay 1"
        ),
        LINEAR,
    ),
    "closed class of 100,000": (
        lambda n: f"queueing-network {model_file(problems.closed(1, n * 100_000, 100))} --method exact",
        LINEAR,
    ),
    "2,000 jobs at 200 servers": (
        lambda n: f"queueing-network {model_file(problems.closed(1, n * 2000, 10, 200))} --method exact",
        LINEAR,
    ),
    "pool of 1,000": (lambda n: f"queueing-network {model_file(problems.pooled(n * 1000))} --method exact", LINEAR),
    "insensitivity, 1e4 states": (
        lambda n: f"insensitivity {model_file(problems.shortest_of(2, int(100 * n**0.5)))} --show queues",
        LINEAR,
    ),
    "workbook of 1e4 rows": (lambda n: f"erlang-b --input {workbook(n * 10_000)} --output plan.xlsx", LINEAR),
    "a week of half hours": (
        lambda n: f"day-plan {problems.forecast(7 * n, 300)} --duration 300 --service-level 80/20",
        LINEAR,
    ),
    "a day with a forecast error": (
        lambda n: f"day-plan {problems.forecast(n, 300)} --duration 300 --service-level 80/20 --forecast-error 10%",
        LINEAR,
    ),
    "1e5 call records": (lambda n: f"busy-hour {problems.call_records(n * 100_000)}", LINEAR),
}


def ten_times():
    for work, (line, allowed) in CASES.items():
        usual, large = command(line(1)), command(line(10))
        time, memory = large.seconds / usual.seconds, large.megabytes / usual.megabytes
        ours, beside = (f"{duration(run.seconds)}, {run.megabytes:.0f} MB" for run in (large, usual))
        yield Row(
            f"10 x {work}",
            ours,
            f"1 x: {beside}",
            f"{time:.1f}x, {memory:.1f}x",
            f"{allowed}x, 10x",
            time <= allowed and memory <= 10,
        )


BENCHMARKS = (ten_times,)
