"""Rows in order of urgency."""

import pytest

SHEET = "site,rank,traffic\nb,10,20\nA,9,nil\nd,,30\nc,100,10\n"
AUDIT = "erlang-b --input - --channels 25 --blocking 2% --get site --sort"


@pytest.mark.parametrize(
    ("order", "sites"),
    [
        ("blocking", "dbcA"),
        ("blocking:asc", "cbdA"),
        ("meets-target", "dbcA"),
        ("site", "Abcd"),
        ("site:DESC", "dcbA"),
        ("rank:asc", "Abcd"),
    ],
)
def test_the_order(cli, order, sites):
    assert cli(f"{AUDIT} {order}", SHEET).out.split() == list(sites)


def test_a_low_throughput_is_urgent_on_arrays_too(cli):
    assert cli.column("ps-link --capacity 2000 --traffic 1..1500 --sort throughput", "traffic")[:2] == [1500, 1499]


def test_each_table_that_has_the_column(cli):
    shown = cli.out("loss-network examples/trunks.toml --sort utilization --format table")
    links = sorted(cli.rows("loss-network examples/trunks.toml --show links"), key=lambda row: -row["utilization"])
    listed = shown.partition("\nlinks")[2]
    assert sorted((row["name"] for row in links), key=listed.index) == [row["name"] for row in links]
    cli.refuses("loss-network examples/trunks.toml --sort utilization", "--sort", "unknown column")
