"""Capacity in steps, in carriers and from lists of sizes."""

import oracles
import pytest

import teletraffic as tt

CELL = (6, 14, 22, 29, 37)
SIZES = ",".join(map(str, CELL))


@pytest.mark.parametrize("traffic", [0.1, 2.27, 2.28, 8.2, 9.5, 28])
def test_a_cell_gets_the_first_size_that_is_enough(cli, traffic):
    place = next(place for place, size in enumerate(CELL) if oracles.erlang_b(traffic, size) <= 0.02)
    row = cli.row(f"erlang-b --traffic {traffic} --blocking 2% --sizes {SIZES}")
    assert (row["channels"], row["modules"]) == (CELL[place], place + 1)
    assert row["blocking"] == oracles.close(oracles.erlang_b(traffic, CELL[place]))


@pytest.mark.parametrize(
    ("line", "capacity", "modules"),
    [
        ("erlang-b --traffic 36 --blocking 1% --step E1", 60, 2),  # 48 are needed
        ("erlang-b --traffic 36 --blocking 1% --step t1", 48, 2),
        ("erlang-b --traffic 36 --blocking 1% --step T1-PRI", 69, 3),
        ("erlang-b --traffic 36 --blocking 1% --sizes 14,6,29 --step 8", 53, 6),
        ("erlang-b --traffic 0 --blocking 1% --sizes 6,14", 0, 0),
        ("engset --sources 1e6 --traffic 36 --blocking 1% --step E1", 60, 2),
        ("kaufman-roberts --class traffic=36,bandwidth=1 --blocking 1% --step E1", 60, 2),
        ("kaufman-roberts --class traffic=36,bandwidth=64k --blocking 1% --step E1", 3_840_000, 2),
        ("kaufman-roberts --class traffic=36,bandwidth=64k --blocking 1% --sizes 2M,3.072M,8M", 3_072_000, 2),
        ("kaufman-roberts --class traffic=36,bandwidth=10 --blocking 1% --sizes 15,101 --step 2", 481, 192),
        ("loss-network --class traffic=36 --blocking 1% --step E1 --show links", 60, 2),
        ("ps-link --traffic 7G --throughput 1G --sizes 1G,10G,100G", 10**10, 2),
        ("ps-link --traffic 9G --throughput 1G --sizes '1 Gbit/s, 10 Gbit/s, 100 Gbit/s'", 10**10, 2),
        ("ps-link --traffic 170G --throughput 1G --sizes 1G,10G,100G --step 100G", 2 * 10**11, 4),
        ("ps-link --traffic 0.2 --throughput 0.1 --step 0.1", 0.3, 3),
        ("balanced-fairness --class traffic=7G --throughput 1G --sizes 1G,10G,100G --show links", 10**10, 2),
    ],
)
def test_sizes_and_steps(cli, line, capacity, modules):
    row = cli.row(line)
    assert (row.get("channels", row.get("capacity")), row["modules"]) == (capacity, modules)


def test_a_size_is_skipped_where_blocking_has_risen_again(cli):
    classes, blocking = [(1, 1), (2, 10)], oracles.kaufman_roberts(60, [(1, 1), (2, 10)])
    assert blocking(15)[0] < 0.01 < blocking(20)[0] and blocking(27)[0] < 0.01
    line = "kaufman-roberts --class traffic={},bandwidth={},blocking=1% --class traffic={},bandwidth={}"
    assert cli.column(line.format(*classes[0], *classes[1]) + " --sizes 2,20,27", "capacity") == [27, 27]


@pytest.mark.parametrize(
    "line",
    [
        "erlang-b --traffic 36 --blocking 1% --sizes 6,14",
        "engset --sources 99 --traffic 36 --blocking 1% --sizes 6,14",
        "kaufman-roberts --class traffic=36,bandwidth=1 --blocking 1% --sizes 6,40",
        "ps-link --traffic 9.5G --throughput 1G --sizes 1G,10G",
        "loss-network examples/trunks.toml --solve capacity --blocking 1% --sizes 10,50",
        "balanced-fairness --class traffic=9.5G --throughput 1G --sizes 1G,10G",
        "balanced-fairness --class traffic=19G --throughput 1G --sizes 1G,10G",
        "packet-delay --class traffic=9.5 --packet-size 1 --mean-delay 1 --sizes 1,10",
        "packet-delay --class traffic=19 --packet-size 1 --mean-delay 1 --sizes 1,10",
    ],
)
def test_past_the_last_size_there_is_no_answer(cli, line):
    cli.refuses(line, "largest of --sizes", "--step", status=1)


def test_an_audit_counts_what_is_there_and_what_is_needed(cli):
    line = f"erlang-b --channels 14 --blocking 2% --sizes {SIZES} --traffic"
    row = cli.row(f"{line} 9.5")
    assert [row[name] for name in ("modules", "channels_needed", "modules_needed")] == [2, 22, 3]
    assert cli.row(f"{line} 95")["channels_needed"] is None and "none of the --sizes" in cli(f"{line} 95").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erlang-b --traffic 9 --blocking 1% --step E3", ["--step", "E1, T1, T1-PRI"]),
        ("erlang-b --traffic 9 --blocking 1% --sizes 6,14.5", ["--sizes", "whole number"]),
        ("erlang-b --traffic 9 --blocking 1% --sizes 6,,14", ["--sizes"]),
        ("erlang-b --traffic 9 --blocking 1% --sizes 6,14 --fractional", ["contradict"]),
        ("ps-link --traffic 9G --throughput 1G --sizes 1,10G", ["only some"]),
        ("ps-link --traffic 9G --throughput 1G --sizes 1,10", ["--sizes has none"]),
        ("ps-link --traffic 9G --throughput 1G --step T1-PRI", ["--step"]),
        ("kaufman-roberts --class traffic=36,bandwidth=64 --blocking 1% --step E1", ["30 channels", "units"]),
    ],
)
def test_bad_sizes(cli, line, words):
    cli.refuses(line, *words)


def test_sizes_as_a_column_an_argument_and_a_saved_key(cli):
    rows = cli.rows("erlang-b --input - --blocking 2%", 'sizes,cell,traffic\n"6,14,22",a,9.5\n7 15 23,b,9.5\n')
    assert [row["channels"] for row in rows] == [22, 23] and list(rows[0])[:3] == ["sizes", "cell", "traffic"]
    assert tt.ErlangB(traffic=9.5, blocking=0.02, sizes=CELL).solve().modules == 3
    assert tt.ErlangB.sweep(traffic=[1, 9.5], blocking=0.02, sizes=list(CELL)).tables["results"]["channels"] == [6, 22]
    sizing = "--solve capacity --blocking 1% --show links"
    plan = cli.out(f"loss-network examples/trunks.toml {sizing} --sizes 10,40 --step E1 --save plan.toml")
    assert cli.out(f"loss-network plan.toml {sizing}") == plan


def test_a_column_of_other_sizes_passes_through(cli):
    row = cli.row("erlang-b --input - --blocking 1%", "sizes,traffic\nS M L,100\n")
    assert (row["sizes"], row["channels"]) == ("S M L", 117)


@pytest.mark.parametrize(
    ("question", "counted", "stated"),
    [
        ("erlang-b --traffic 40 --blocking 1% --step E1", 2, "--channels 60"),
        ("erlang-b --blocking 2% --sizes 6,14,22,29", 3, "--channels 22"),
        ("engset --sources 90 --traffic 9 --sizes 6,14 --step 8", 3, "--channels 22"),
        ("ps-link --traffic 13G --throughput 5G --step 10G", 2, "--capacity 20G"),
        ("kaufman-roberts --class traffic=20,bandwidth=64kbps --step E1", 1, "--capacity 1920kbps"),
        ("overflow --group traffic=15,channels=14 --step 4 --blocking 1%", 2, "--channels 8"),
        ("link-load examples/backbone.toml --step 100G", 3, "--capacity 300G"),
    ],
)
def test_a_capacity_may_be_given_in_modules(cli, question, counted, stated):
    assert cli.rows(f"{question} --modules {counted}") == cli.rows(f"{question} {stated}")
    cli.refuses(f"{question} --modules {counted} {stated}", "--modules", "contradict")


def test_modules_need_something_to_count(cli):
    cli.refuses("erlang-b --traffic 9 --modules 2", "--step", "--sizes")
    cli.refuses("erlang-b --traffic 9 --modules 3 --sizes 6,14", "--modules", "past the last")
    link = "link-load --class traffic=1G,route=a --link name=a,modules=2"
    cli.refuses(link, "link 'a'", "--step")
    cli.refuses(f"{link},capacity=10G --step 10G", "10 Gbit/s", "20 Gbit/s")
    assert cli.row(f"{link} --step 10G")["capacity"] == 20e9


def test_a_column_of_modules_is_read_only_when_it_is_named(cli):
    cli.write("cells.csv", "traffic,modules\n9,4\n")
    line = "erlang-b --input cells.csv --blocking 2% --sizes 6,14,22,29"
    assert cli.row(line)["channels"] == 22 and cli.row(f"{line} --column modules=modules")["channels"] == 29
    cli.write("links.csv", "name,modules\na,4\n")
    line = "link-load --links links.csv --class traffic=1G,route=a --step 10G --max-utilization 50%"
    assert cli.row(line)["capacity"] == 10e9 and cli.row(f"{line} --column modules=modules")["capacity"] == 40e9


def test_the_modules_of_an_answer_are_not_read_back_for_its_capacity(cli):
    audit = cli.out("erlang-b --traffic 20 --channels 25 --blocking 1% --step 30")
    assert cli.row("erlang-b --input -", audit)["channels"] == 25
    assert cli.row("erlang-b --input - --column channels= --traffic 40", audit)["channels"] == 60
