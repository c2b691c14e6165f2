"""The problems that are timed, at any size."""

import datetime
from pathlib import Path

import numpy as np

FIVE_BANDWIDTHS = (1, 2, 5, 10, 20)
# In kbit/s. The first have 64 as their common divisor; the second only 4, which makes 25 million units.
EVEN_RATES = [
    64 * factor for factor in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 128, 256, 400, 512, 1024, 1600, 2048)
]
ODD_RATES = [
    64,
    128,
    256,
    384,
    512,
    768,
    1000,
    1500,
    2000,
    3000,
    4000,
    5000,
    8000,
    10000,
    15000,
    20000,
    25000,
    40000,
    50000,
    100000,
]


def network(capacities, classes):
    links = [{"name": f"l{n}", "capacity": size} for n, size in enumerate(capacities)]
    return {
        "link": links,
        "class": [{"route": [f"l{link}" for link in route], "traffic": traffic} for route, traffic in classes],
    }


def line(links):
    return network([100] * links, [(range(links), 10), *(((link,), 80) for link in range(links))])


def chain(links):
    return network(
        [30] * links, [*(((link,), 10) for link in range(links)), *(((link, link + 1), 6) for link in range(links - 1))]
    )


def star(links):
    return network([500] + [30] * links, [((0, link + 1), 500 / links) for link in range(links)])


def tree(leaves):
    """Two leaves under each branch, and every link at a load of 0.9."""
    branches = leaves // 2
    classes = [((0, 1 + leaf // 2, 1 + branches + leaf), 9.0 + leaf % 7) for leaf in range(leaves)]
    classes += [((0, 1 + branch), 5.0) for branch in range(branches)]
    loads = [sum(traffic for route, traffic in classes if link in route) for link in range(1 + branches + leaves)]
    return network([load / 0.9 for load in loads], classes)


def random_routes(links, routes, load):
    random = np.random.default_rng(1)
    paths = [tuple(random.choice(links, random.integers(1, 6), replace=False).tolist()) for _ in range(routes)]
    traffic = random.uniform(0.5, 5, routes)
    offered = np.bincount([link for path in paths for link in path], np.repeat(traffic, list(map(len, paths))))
    return paths, traffic, np.round(offered / load).astype(int)


def mesh(nodes, links, demands, traffic):
    random = np.random.default_rng(1)
    joins = [(node, random.integers(max(0, node - 8), node)) for node in range(1, nodes)]
    joins += [random.choice(nodes, 2, replace=False) for _ in range(links - len(joins))]
    ends = (random.choice(nodes, 2, replace=False) for _ in range(demands))
    return {
        "link": [{"from": f"n{a}", "to": f"n{b}", "cost": random.uniform(1, 3)} for a, b in joins],
        "class": [{"from": f"n{a}", "to": f"n{b}", "traffic": traffic * random.exponential()} for a, b in ends],
    }


def closed(classes, population, stations, servers=1):
    demands = np.random.default_rng(1).uniform(0.1, 1, (classes, stations))
    names = [f"s{n}" for n in range(stations)]
    jobs = [
        {
            "population": population,
            "service": dict(zip(names, row.tolist(), strict=True)),
            "visits": dict.fromkeys(names, 1),
        }
        for row in demands
    ]
    return {"station": [{"name": name, "servers": servers} for name in names], "class": jobs}


def pooled(units):
    model = closed(10, 0, 5)
    for n, job in enumerate(model["class"]):
        del job["population"]
        job.update(name=f"c{n}", arrivals={"s0": 0.16})
    return model | {"pool": [{"units": units, "take": {f"c{n}": n + 1 for n in range(10)}}]}


def shortest_of(queues, limit):
    """Sensitive, so that the chain itself has to be solved."""
    names = [f"q{n}" for n in range(queues)]
    arrival = "0.5 + 0.5 * ({} == min(" + ", ".join(names) + ", 999))"
    return {
        "queue": [{"name": name, "limit": limit, "arrival": arrival.format(name), "service": "1"} for name in names]
    }


def link_table(rows):
    random = np.random.default_rng(1)
    with open("links.csv", "w") as file:
        file.write("link,traffic\n")
        for first in range(0, rows, 100_000):
            traffic = random.uniform(1, 5000, min(100_000, rows - first)).tolist()
            file.writelines(f"L{n},{value:.2f}\n" for n, value in enumerate(traffic, first))
    return "links.csv"


def call_records(rows, spelling="%Y-%m-%d %H:%M:%S"):
    random, origin = np.random.default_rng(1), datetime.datetime(2026, 3, 1)
    with Path("Master.csv").open("w") as file:
        for n, (second, length) in enumerate(
            zip(random.integers(30 * 86400, size=rows).tolist(), random.integers(600, size=rows).tolist(), strict=True)
        ):
            start, end = (
                (origin + datetime.timedelta(seconds=second + more)).strftime(spelling) for more in (0, length)
            )
            file.write(
                f'"","5550100","100","in","""Desk"" <5550100>","SIP/t{n % 9}-{n:08x}","SIP/9-{n:08x}","Dial","SIP/9",'
            )
            file.write(
                f'"{start}","{start}","{end}",{length},{length},"ANSWERED","BILLING","{1770000000 + second}.{n}",""\n'
            )
    return "Master.csv"


def forecast(days, peak, minutes=30):
    """Periods around the clock, with a `peak` in erlangs for calls of five minutes."""
    starts = np.arange(0, 1440, minutes)
    calls = minutes / 5 * peak * (0.6 - 0.37 * np.cos(starts * np.pi / 720))
    periods = [f"{start // 60}:{start % 60:02},{count:.0f}" for start, count in zip(starts, calls, strict=True)]
    rows = (f"{day},{period}\n" for day in range(days) for period in periods)
    Path("forecast.csv").write_text("day,time,calls\n" + "".join(rows))
    return "forecast.csv"
