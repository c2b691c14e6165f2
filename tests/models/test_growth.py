"""Plans for later years, and the years until a target is missed."""

import math

import oracles
import pytest
from networks import as_file
from oracles import close

import teletraffic as tt

OPEN = {"station": [{"name": "cpu"}], "class": [{"name": "a", "arrivals": {"cpu": 4}, "service": {"cpu": 0.1}}]}
AUDITS = [
    "erlang-b --traffic {40} --channels 90 --blocking 1%",
    "erlang-b --calls {800} --duration 3min --channels 90 --blocking 1% --retry 50%",
    "erlang-b --users 400 --per-user {0.1} --channels 90 --blocking 1% --peakedness 2",
    "erlang-c --calls {100} --duration 3min --servers 14 --service-level 80/20 --patience 2min",
    "engset --sources 200 --traffic {20} --channels 50 --blocking 1%",
    "engset --sources 200 --intensity {0.1} --channels 50 --blocking 1%",
    "ps-link --traffic {40} --capacity 100 --throughput 25",
    "ps-link --sources 100 --per-user {0.4} --access-rate 20 --capacity 100 --throughput 15",
    "load-balance --traffic {9} --link capacity=10,max_flows=9,count=2 --blocking 1%",
    "kaufman-roberts --class traffic={9},bandwidth=1 --class traffic={1},bandwidth=4 --capacity 50 --blocking 1%",
    "overflow --group traffic={3},channels=3 --group traffic={2},channels=2 --channels 12 --blocking 1% --show summary",
    "loss-network --class traffic={40} --capacity 90 --blocking 1% --show summary",
    "balanced-fairness --class traffic={40},access_rate=30 --capacity 100 --throughput 25 --show summary",
    "packet-delay --class traffic={40} --capacity 100 --packet-size 1 --mean-delay 0.04 --show summary",
    "queueing-network open.json --scale {1.5} --response-time 1",
]
EVERY = pytest.mark.parametrize("audit", AUDITS, ids=lambda line: line.split()[0])


def times(line, factor):
    head, *parts = line.split("{")
    return head + "".join(f"{float(part.partition('}')[0]) * factor!r}{part.partition('}')[2]}" for part in parts)


@EVERY
def test_a_later_year_is_the_grown_traffic(cli, audit):
    cli.write("open.json", OPEN)
    later, by_hand = (cli.rows(line)[0] for line in (times(audit, 1) + " --growth 10% --years 2", times(audit, 1.21)))
    results = [name for name, cell in by_hand.items() if type(cell) is float and name not in ("calls", "per_user")]
    assert [later[name] for name in results] == close([by_hand[name] for name in results]) and later["years"] == 2


@EVERY
def test_the_target_is_first_missed_when_the_years_run_out(cli, audit):
    cli.write("open.json", OPEN)
    years = cli.rows(times(audit, 1) + " --growth 20%")[0]["years_left"]
    assert [cli(times(audit, 1.2 ** (years + by)) + " --check").status for by in (-1e-6, 1e-6)] == [0, 3]
    assert cli.rows(times(audit, 1.2 ** (years + 0.1)) + " --growth 20%")[0]["years_left"] == 0
    assert cli.rows(times(audit, 1) + " --growth -5%")[0]["years_left"] is None
    assert "ever missed" in cli(times(audit, 1) + " --growth 0").err


def test_measured_traffic_grows_as_offered(cli):
    row = cli.row("erlang-b --carried 28 --channels 30 --growth 100% --years 1")
    assert row["traffic"] / 2 * (1 - oracles.erlang_b(row["traffic"] / 2, 30)) == close(28)
    assert row["carried"] == close(row["traffic"] * (1 - oracles.erlang_b(row["traffic"], 30)))


@pytest.mark.parametrize(
    "line",
    [
        "erlang-c --traffic 15 --servers 14 --wait-probability 20%",
        "ps-link --traffic 120 --capacity 100 --throughput 25",
    ],
)
def test_an_overloaded_link_has_no_years_left(cli, line):
    row = cli.row(f"{line} --growth 20%")
    assert (row["years_left"], row["meets_target"]) == (0, False)
    assert row.get("servers_needed", 0) > 15 or row["capacity_needed"] == close(145)


def test_each_row_has_its_own_growth(cli):
    sheet = "link,traffic,capacity,Growth (%)\na,40,100,20\nb,40,100,150\nc,40,100,-10\n"
    rows = cli.rows("ps-link --input - --throughput 20 --sort years_left", sheet)
    assert [row["link"] for row in rows] == ["b", "a", "c"]
    assert [row["years_left"] for row in rows[:2]] == close([math.log(2, 2.5), math.log(2, 1.2)])
    sized = cli.rows("ps-link --input - --throughput 20 --column capacity=", sheet)
    assert [row["capacity"] for row in sized] == [60] * 3


@pytest.mark.parametrize(
    "plan",
    [
        "erlang-b --traffic 40 --blocking 1%",
        "erlang-b --calls 800 --duration 3min --blocking 1%",
        "engset --sources 900 --intensity 0.01 --blocking 1%",
        "ps-link --traffic 40 --throughput 25",
        "ps-link --sources 100 --per-user 0.4 --throughput 25",
    ],
)
def test_a_stored_plan_does_not_grow_again(cli, plan):
    stored = cli(f"{plan} --growth 120% --years 0..2")
    again = cli(f"{plan.split()[0]} --input -", stored.out)
    third = cli(f"{plan.split()[0]} --input -", again.out)
    for audit in (again, third):
        assert [float(row["traffic"]) for row in audit.csv] == close([float(row["traffic"]) for row in stored.csv])


def test_each_class_has_its_own_growth(cli):
    line = "balanced-fairness --capacity 100 --class traffic=30 --class traffic=10,growth=100%"
    assert cli.column(f"{line} --growth 10% --years 2", "traffic") == close([36.3, 40])
    assert cli.row(f"{line} --throughput 30 --show summary")["years_left"] == close(2)
    assert cli.column(line, "traffic") == [30, 10]


NETWORKS = [
    ("loss-network --blocking 1%", lambda traffic, capacity: oracles.erlang_b(traffic, capacity) / 0.01),
    ("balanced-fairness --throughput 25", lambda traffic, capacity: 25 / (capacity - traffic)),
    (
        "packet-delay --packet-size 1 --set c0.mean_delay=0.04 --set c1.mean_delay=0.04",
        lambda traffic, capacity: 25 / (capacity - traffic),
    ),
]


@pytest.mark.parametrize(("command", "usage"), NETWORKS)
def test_each_link_has_its_own_date(cli, command, usage):
    """Two links in a row, one of them ample; a link apart; and one that is not used."""
    network = as_file([90, 900, 150, 10], [((0, 1), 40, None), ((2,), 40, None)])
    line = f"{command} {cli.write('n.json', network)} --growth 20%"
    tight, ample, apart, unused = cli.column(f"{line} --show links", "years_left")
    assert tight == close(cli.row(f"{line} --show summary")["years_left"], 1e-7) and unused is None
    assert [usage(40 * 1.2**years, size) for years, size in ((ample, 900), (apart, 150))] == close([1, 1], 1e-6)


def test_a_saved_plan_holds_the_traffic_of_its_year(cli):
    plan = "loss-network examples/trunks.toml --blocking 1% --solve capacity --growth 150% --years 1 --save plan.toml"
    assert cli.column(plan, "traffic") == cli.column("loss-network plan.toml", "traffic")
    years = cli.row("loss-network plan.toml --growth 150% --save audit.toml --show summary")["years_left"]
    assert cli.row("loss-network audit.toml --show summary")["years_left"] == years


def test_in_python():
    plans = tt.ErlangB.sweep(traffic=40, blocking=0.01, growth=0.2, years=range(4))
    assert plans.tables["results"]["channels"] == [53, 62, 72, 85]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erlang-b --traffic 9 --blocking 1% --growth 20%", ["needs --years"]),
        ("erlang-b --traffic 9 --blocking 1% --years 2", ["needs --growth"]),
        ("erlang-b --channels 9 --blocking 1% --growth 20% --years 2", ["traffic of today"]),
        ("erlang-b --traffic 9 --blocking 1% --growth 20 --years 2", ["20%"]),
        ("erlang-b --traffic 9 --blocking 1% --growth -100% --years 2", ["above -100%"]),
        ("erlang-b --traffic 9 --blocking 1% --growth 900% --years 50", ["limit"]),
        ("loss-network examples/trunks.toml --growth 20%", ["needs --years"]),
        ("queueing-network examples/website.toml --set users.growth=20% --years 1", ["only arrivals grow"]),
    ],
)
def test_growth_that_cannot_be_used(cli, line, words):
    cli.refuses(line, *words)


def test_curves_and_grids_go_by_the_traffic_that_was_given(cli):
    line = "erlang-b --traffic 10,40 --blocking 1% --growth 100% --years 0..2"
    grid = cli(f"{line} --pivot").csv
    assert [list(row.values()) for row in grid] == [["0", "18", "53"], ["1", "30", "96"], ["2", "53", "180"]]
    assert cli(f"{line} --plot chart.svg").status == 0
    assert (cli.folder / "chart.svg").read_text().count(" Erl<") == 2


@pytest.mark.parametrize(
    "line", ["erlang-b --channels 30 --blocking 1%", "erlang-c --servers 30 --wait-probability 20%"]
)
def test_the_users_that_fit_in_a_later_year_are_those_of_the_grown_traffic(cli, line):
    later = cli.row(f"{line} --per-user 0.02 --growth 50% --years 2")
    assert later["users"] == cli.row(f"{line} --per-user 0.045")["users"]
