"""Time and memory beside their budgets. A row with a memory figure is a whole process; the others are computing."""

import os

import problems
from measure import Row, best, budget, model_file, whole
from peers import fixed_point

from teletraffic.data.keys import ModelKeys
from teletraffic.models.flows.load_balance import LoadBalance
from teletraffic.models.flows.ps_link import PsLink
from teletraffic.models.queueing.queueing_network import QueueingNetwork
from teletraffic.models.simulated import simulated
from teletraffic.models.trunks.engset import Engset
from teletraffic.models.trunks.erlang_b import ErlangB
from teletraffic.models.trunks.kaufman_roberts import KaufmanRoberts


def computing(model, data, repeats=3):
    return best(lambda: model.build(data).solve(), repeats)[0]


def single_links():
    yield budget(
        "Engset sizing, 1e6 sources", computing(Engset, {"sources": 10**6, "traffic": 4e5, "blocking": 1e-4}), 1
    )
    for label, rates in (("multiples of 64 kbit/s", problems.EVEN_RATES), ("in units of 4 kbit/s", problems.ODD_RATES)):
        classes = [{"bandwidth": rate, "traffic": 4.9e6 / rate} for rate in rates]
        yield budget(
            f"size 100 Gbit/s for 20 classes, {label}",
            computing(KaufmanRoberts, {"class": classes, "blocking": 0.01}),
            1,
        )
    links = [{"capacity": 1 + n / 1000, "max_flows": 50} for n in range(1000)]
    yield budget(
        "balanced routing, 1,000 links of 50 flows", computing(LoadBalance, {"link": links, "traffic": 1490}), 1
    )


def loss_networks():
    for label, network in (
        ("line of 100", problems.line(100)),
        ("chain of 100", problems.chain(100)),
        ("star of 50", problems.star(50)),
    ):
        yield whole(f"exact loss network, {label}", f"loss-network {model_file(network)}", 10, expect="exact")
    given = [problems.random_routes(100, 2000, load) for load in (0.5, 0.8, 1, 1.5, 2, 3)]
    yield budget(
        "fixed point, 100 links, slowest of loads 0.5 to 3",
        max(best(lambda each=each: fixed_point(*each))[0] for each in given),
        0.05,
    )


def real_networks():
    """SNDlib's own files when the variable SNDLIB names their folder, and otherwise random meshes of their size."""
    if folder := os.environ.get("SNDLIB"):
        networks = {"germany50": f"{folder}/germany50.txt", "brain": f"{folder}/brain.txt --scale 1e-4"}
    else:
        meshes = {"a mesh like germany50": (50, 88, 662, 3.6), "a mesh like brain": (161, 332, 14311, 86)}
        networks = {name: model_file(problems.mesh(*size), f"mesh{size[0]}.json") for name, size in meshes.items()}
    (small, small_file), (large, large_file) = networks.items()
    yield whole(f"size {small} at 1%", f"loss-network {small_file} --blocking 1%", 3)
    yield whole(f"size {large} at 1%", f"loss-network {large_file} --blocking 1%", 30)
    yield whole(f"size {large} under balanced fairness", f"balanced-fairness {large_file} --throughput 10", 10)


def balanced_fairness():
    rates = (1, 2, 3, 5, 8, 10, 16, 20, 25, 40, 50, 100, 150, 200, 300, 500, 1000, 2000, 2500, 10000)
    classes = " ".join(f"--class traffic=4.75G,access_rate={rate}M" for rate in rates)
    yield whole(
        "balanced fairness, 100 Gbit/s, 20 access rates",
        f"balanced-fairness --capacity 100G {classes}",
        2,
        expect="exact",
    )
    yield whole(
        "balanced fairness, tree of 10 links", f"balanced-fairness {model_file(problems.tree(6))}", 2, expect="exact"
    )


def queueing():
    yield budget(
        "closed network, 3 classes of 50, 10 stations", computing(QueueingNetwork, problems.closed(3, 50, 10)), 0.1
    )
    yield whole(
        "one class of 100,000 at 100 stations",
        f"queueing-network {model_file(problems.closed(1, 100_000, 100))}",
        2,
        expect="exact",
    )
    yield whole(
        "10 open classes under a pool of 1,000",
        f"queueing-network {model_file(problems.pooled(1000))}",
        2,
        expect="exact",
    )
    for queues, limit in ((2, 316), (3, 46), (5, 9)):
        yield whole(
            f"insensitivity, 1e5 states in {queues} queues",
            f"insensitivity {model_file(problems.shortest_of(queues, limit))} --show queues",
            20,
        )


def simulation():
    erlang = {"traffic": 100, "channels": 110, "arrivals": 2_500_000}
    yield budget("simulate 2.5e6 calls on an Erlang link", computing(simulated(ErlangB), erlang), 1)
    for label, traffic, access in (("4", 80, 100), ("1,000", 90, 0.09)):
        link = {"capacity": 100, "traffic": traffic, "access_rate": access, "arrivals": 3_000_000}
        yield budget(f"simulate 3e6 flows, about {label} at a time", computing(simulated(PsLink), link, 1), 10)
    yield whole("simulate 1e8 calls", "simulate erlang-b --traffic 100 --channels 110 --arrivals 1e8", 40, 200)


def coverage():
    cases = {
        "Erlang link": (ErlangB, {"traffic": 8, "channels": 10, "arrivals": 100_000}, "lognormal:1"),
        "shared link": (PsLink, {"capacity": 10, "traffic": 6, "arrivals": 40_000}, "gamma:1.5"),
    }
    for label, (model, data, distribution) in cases.items():
        keys = ModelKeys(data)
        keys.distributions = {distribution: {}}
        runs = (simulated(model).build(keys | {"seed": seed}) for seed in range(200))
        tables = [run.solve().table("results") for run in runs]
        share = sum(table["low"][0] <= table["formula"][0] <= table["high"][0] for table in tables) / 200
        yield Row(
            f"95% intervals that cover, 200 seeds, {label}",
            f"{share:.1%}",
            "95%",
            f"{share / 0.95:.2f}x",
            "92% to 98%",
            0.92 <= share <= 0.98,
        )


def call_records():
    for label, spelling in (("ISO times", "%Y-%m-%d %H:%M:%S"), ("US times", "%m/%d/%Y %I:%M:%S %p")):
        yield whole(
            f"busy hour of 1e6 records, {label}",
            f"busy-hour {problems.call_records(10**6, spelling)} --by trunk",
            15,
            500,
        )


def day_plans():
    line = "day-plan {} --duration 300 --service-level 80/20"
    yield whole("staff a week of half hours, up to 300 agents", line.format(problems.forecast(7, 300)), 5)
    yield whole("staff a day of half hours, up to 5,000 agents", line.format(problems.forecast(1, 5000)), 5)
    uncertain = line.format(problems.forecast(1, 300)) + " --forecast-error 10%"
    yield whole("staff a day with a forecast error, up to 300 agents", uncertain, 10)
    yield whole("staff a day of half hours, up to 49,000 erlangs", line.format(problems.forecast(1, 50_000)), 10)
    for offer in ("8h,4h", "8h,6h,4h --break 30min", "8h --break 30min"):
        shifts = f"{line.format(problems.forecast(7, 300, minutes=15))} --shift-lengths {offer}"
        yield whole(f"shifts of {offer} for a week of quarter hours, up to 300 agents", shifts, 10)


def distributions():
    rates = " ".join(f"--class traffic=1.5G,access_rate={rate}M" for rate in (2, 10, 20, 50, 100, 1000))
    for work, line in {
        "a loss network's line of 100": f"loss-network {model_file(problems.line(100), 'line.json')}",
        "six access rates on 10 Gbit/s": f"balanced-fairness --capacity 10G {rates}",
        "3 closed classes of 50 at 10 stations": f"queueing-network {model_file(problems.closed(3, 50, 10))}",
        "1,000 parallel links": "load-balance --traffic 800 --link capacity=1,max_flows=50,count=1000",
    }.items():
        yield whole(f"distributions of {work}", f"{line} --show distribution", 10, expect="probability")


BENCHMARKS = (
    distributions,
    day_plans,
    single_links,
    loss_networks,
    real_networks,
    balanced_fairness,
    queueing,
    simulation,
    coverage,
    call_records,
)
