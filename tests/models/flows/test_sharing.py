"""ps-link and load-balance."""

import math

import oracles
import pytest
from oracles import bump, close

import teletraffic


@pytest.mark.parametrize(
    ("traffic", "access", "limit", "sources"),
    [
        (80, 7, None, None),
        (80, 250, None, None),
        (1, 2, None, None),
        (130, 20, 25, None),
        (100, 20, 25, None),
        (5, 10, 90, None),
        (0.45, 10, None, 200),
        (9, 30, 6, 12),
    ],
)
def test_ps_link_against_the_chain(cli, traffic, access, limit, sources):
    def birth(n):
        return traffic * (sources - n if sources else 1)

    distribution = oracles.birth_death(birth, lambda n: min(n * access, 100), limit or sources or 400)
    seen = oracles.normalised([birth(n) * probability for n, probability in enumerate(distribution)])
    flows = sum(n * probability for n, probability in enumerate(distribution))
    demand = f"--sources {sources} --intensity {traffic}" if sources else f"--traffic {traffic}"
    row = cli.row(f"ps-link --capacity 100 --access-rate {access} {demand}" + f" --max-flows {limit}" * bool(limit))
    assert row["flows"] == close(flows)
    assert row["throughput"] == close(
        sum(min(n * access, 100) * probability for n, probability in enumerate(distribution)) / flows
    )
    assert row["congestion"] == close(sum(probability for n, probability in enumerate(seen) if (n + 1) * access > 100))
    assert not limit or row["blocking"] == close(seen[-1])


def test_one_link_gives_its_spare_capacity(cli):
    assert teletraffic.ps_throughput(100, 80) == close(20)
    assert cli.row("ps-link --traffic 80M --throughput 20M")["capacity"] == 100e6
    assert cli.row("ps-link --capacity 100M --throughput 20M")["traffic"] == close(80e6)
    assert cli.row("ps-link --capacity 100M --traffic 80M --size 5MB")["duration"] == close(2)


@pytest.mark.parametrize(
    "target", ["--throughput 95", "--congestion 1%", "--max-flows 90 --blocking 1%", "--throughput 99 --congestion 30%"]
)
def test_ps_link_size_is_the_least(cli, target):
    base = f"ps-link --traffic 7000 --access-rate 100 {target}"
    for step, less in (("", 1e-5), ("--step 250", 250)):
        capacity = cli.row(f"{base} {step}")["capacity"]
        assert cli.row(f"{base} --capacity {capacity}")["meets_target"]
        assert not cli.row(f"{base} --capacity {capacity - less}")["meets_target"]


def test_most_sources(cli):
    base = "ps-link --capacity 1000 --intensity 2 --throughput 50"
    sources = cli.row(base)["sources"]
    assert cli.column(f"{base} --sources {sources}..{sources + 1}", "meets_target") == [True, False]


@pytest.mark.parametrize(
    ("given", "word"),
    [
        ("--capacity 10 --traffic 10", "unstable"),
        ("--traffic 5 --access-rate 2 --throughput 2", "unreachable"),
        ("--capacity 5 --throughput 6", "unreachable"),
        ("--traffic 50 --access-rate 1 --max-flows 10 --blocking 1%", "unreachable"),
        ("--capacity 100 --max-flows 5 --throughput 10", "without bound"),
    ],
)
def test_ps_link_without_an_answer(cli, given, word):
    cli.refuses(f"ps-link {given}", word, status=1)


def routed_chain(policy, traffic, links):
    def shares(state):
        free = [limit - x for x, (_, limit) in zip(state, links, strict=True)]
        if policy == "static":
            return [
                size / sum(size for size, _ in links) * (room > 0) for room, (size, _) in zip(free, links, strict=True)
            ]
        if policy == "greedy":
            offers = [size / (x + 1) * (x < limit) for x, (size, limit) in zip(state, links, strict=True)]
            free = [offer == max(offers) > 0 for offer in offers]
        return [room / (sum(free) or 1) for room in free]

    def moves(state):
        for i, share in enumerate(shares(state)):
            yield bump(state, i, 1), traffic * share
            yield bump(state, i, -1), links[i][0] * (state[i] > 0)

    distribution = oracles.chain((0,) * len(links), moves)
    blocking = oracles.mean(distribution, lambda x: round(1 - sum(shares(x)), 12))
    return (
        blocking,
        traffic * (1 - blocking) / oracles.mean(distribution, sum),
        [oracles.mean(distribution, lambda x, i=i: x[i]) for i in range(len(links))],
        oracles.marginal(distribution, sum),
    )


@pytest.mark.parametrize("policy", ["balanced", "static", "greedy"])
@pytest.mark.parametrize("traffic", [0.01, 25, 45, 4000])
def test_load_balance_against_the_chain(cli, policy, traffic):
    blocking, throughput, flows, totals = routed_chain(policy, traffic, [(10, 3), (10, 3), (5, 2), (20, 4)])
    line = (
        f"load-balance --policy {policy} --traffic {traffic} --link capacity=10,max_flows=3,count=2 --link"
        " capacity=5,max_flows=2 --link capacity=20,max_flows=4"
    )
    row = cli.row(line)
    assert [row["blocking"], row["throughput"]] == close([blocking, throughput])
    assert row["insensitive"] is (policy != "greedy")
    assert cli.column(f"{line} --show links", "flows") == close(flows[1:])
    oracles.assert_distributions(cli.rows(f"{line} --show distribution"), "flows", {policy: totals})


@pytest.mark.parametrize("policy", ["balanced", "static"])
def test_the_distribution_over_many_long_links_has_their_mean(cli, policy):
    line = f"load-balance --policy {policy} --traffic 900 --link capacity=10,max_flows=5000,count=100"
    rows = cli.rows(f"{line} --show distribution")
    assert sum(row["flows"] * row["probability"] for row in rows) == close(900 / cli.row(line)["throughput"])
    cli.refuses(f"{line} --traffic 2000 --show distribution", "limit of 20,000 rows")


@pytest.mark.parametrize("traffic", [900, 1000, 1500])
def test_links_of_one_flow_are_erlang_b(traffic):
    assert teletraffic.balanced_routing(traffic, [1] * 1000, [1] * 1000) == close(oracles.erlang_b(traffic, 1000))


@pytest.mark.parametrize("load", [0.99, 1, 1.01])
def test_one_long_queue_is_geometric(load):
    assert teletraffic.balanced_routing(load, [1], [5000]) == close(
        load**5000 / math.fsum(load**n for n in range(5001))
    )


def test_load_balance_solves_for_links_and_traffic(cli):
    count = cli.row("load-balance --traffic 25 --blocking 1% --link capacity=10,max_flows=3,count=auto")["links"]
    assert (
        routed_chain("balanced", 25, [(10, 3)] * count)[0]
        <= 0.01
        < routed_chain("balanced", 25, [(10, 3)] * (count - 1))[0]
    )
    traffic = cli.row("load-balance --throughput 6 --link capacity=10,max_flows=3,count=3")["traffic"]
    assert routed_chain("balanced", traffic, [(10, 3)] * 3)[1] == close(6)


def unlimited(links):
    return " ".join(f"--link capacity={size}" + f",max_flows={limit}" * (limit < 40) for size, limit in links)


@pytest.mark.parametrize("policy", ["static", "greedy"])
@pytest.mark.parametrize("links", [[(10, 45), (10, 45)], [(17, 60), (3, 40)], [(8, 3), (12, 60)], [(20, 60)]])
def test_links_with_no_max_flows_are_as_links_that_never_fill(cli, policy, links):
    blocking, throughput, flows, _ = routed_chain(policy, 10, links)
    line = f"load-balance --policy {policy} --traffic 10 {unlimited(links)}"
    row = cli.row(line)
    assert [row["blocking"], row["throughput"]] == pytest.approx([blocking, throughput], rel=1e-8, abs=1e-10)
    assert cli.column(f"{line} --show links", "flows") == close(flows, 1e-8)
    assert (row["method"] == "truncated") == ("below 1e-09" in cli(line).err) == (policy == "greedy")


def test_unlimited_links_are_sized(cli):
    assert cli.row("load-balance --policy static --throughput 4 --link capacity=10,count=3")["traffic"] == close(
        18, 1e-8
    )
    assert (
        cli.row("load-balance --policy static --throughput 4 --traffic 50 --link capacity=10,count=auto")["links"] == 9
    )
    traffic = cli.row("load-balance --policy greedy --throughput 7 --link capacity=10,count=2")["traffic"]
    assert routed_chain("greedy", traffic, [(10, 30)] * 2)[1] == close(7, 1e-7)


@pytest.mark.parametrize(
    ("given", "word", "status"),
    [
        ("--policy static --traffic 20", "unstable", 1),
        ("--policy greedy --traffic 20", "unstable", 1),
        # A link with one place refuses 90 / 190 of it, however fast it is.
        ("--policy greedy --traffic 90 --link capacity=100,max_flows=1", "unstable", 1),
        ("--policy static --blocking 1%", "add --throughput", 1),
        ("--policy greedy --blocking 1%", "add --throughput", 1),
        ("--traffic 5", "needs max_flows", 2),
    ],
)
def test_unlimited_links_without_an_answer(cli, given, word, status):
    cli.refuses(f"load-balance --link capacity=10,count=2 {given}", word, status=status)


@pytest.mark.parametrize(
    ("given", "unstable"),
    [
        ("--policy static", 10),
        ("--policy greedy", 10),
        ("--policy greedy --link capacity=20,max_flows=1", 20),  # which passes on 20 * 20 / (20 + 20)
    ],
)
def test_unlimited_links_last_only_until_they_are_unstable(cli, given, unstable):
    row = cli.row(f"load-balance --traffic 2.5 --link capacity=10 --blocking 1% --growth 100% {given}")
    assert row["years_left"] == close(math.log2(unstable / 2.5), 1e-7)
