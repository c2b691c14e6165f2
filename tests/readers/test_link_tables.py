"""Tables of links as routers and inventories list them."""

import pytest
from oracles import close

AUDIT = "link-load --links - --class from=X,to=Y,traffic=8G"
BOTH_WAYS = "from,to,capacity,Metric\nX,Y,10G,{}\nY,X,10G,{}\nX,Z,20G,10\nZ,X,20G,10\nZ,Y,20G,10\ny,z,20G,10\n"


def worst(cli, table, options=""):
    return cli.row(f"{AUDIT} {options} --show summary", table)


def test_two_directions_are_one_link_that_fails_as_one(cli):
    summary = worst(cli, BOTH_WAYS.format(10, 10), "--survive links")
    assert (summary["links"], summary["failures"], summary["worst_utilization"]) == (3, 3, close(0.8))


@pytest.mark.parametrize(("there", "back", "direct"), [(10, 100, "X>Y"), (100, 10, "Y>X")])
def test_each_direction_keeps_its_metric_also_when_saved(cli, there, back, direct):
    line = f"{AUDIT} --class from=Y,to=X,traffic=1G --save net.toml"
    rows = cli.rows(line, BOTH_WAYS.format(there, back))
    assert [row["traffic"] for row in rows] == ([8e9, 1e9, 1e9] if direct == "X>Y" else [1e9, 8e9, 8e9])
    assert cli.rows("link-load net.toml") == rows


@pytest.mark.parametrize("mode", ["directed", "shared"])
def test_other_modes_keep_a_link_for_each_row(cli, mode):
    assert worst(cli, BOTH_WAYS.format(10, 10), f"--link-mode {mode}")["links"] == 6


def test_rows_of_which_only_some_have_a_reverse_are_warned_of(cli):
    assert "1 rows run back along another" in cli(AUDIT, "from,to,capacity\nX,Y,10G\nY,X,10G\nX,Z,10G\n").err
    assert "warning" not in cli(AUDIT, "from,to,capacity\nX,Y,10G\nX,Y,10G\n").err


def test_two_capacities_are_no_one_link(cli):
    cli.refuses(AUDIT, "another capacity", "--link-mode directed", stdin="from,to,capacity\nX,Y,10G\nY,X,1G\n")


@pytest.mark.parametrize(
    "header", ["Node A,Node Z,Bandwidth,IGP Metric", "source_id,destination_id,Speed,metric", "src,dst,BW,OSPF Cost"]
)
def test_the_usual_headers(cli, header):
    assert worst(cli, f"{header}\nX,Y,10G,100\nX,Z,20G,10\nZ,Y,20G,10\n")["worst_utilization"] == close(0.4)


@pytest.mark.parametrize(("direct", "is_doubted"), [("100", True), ("20", False), ("$100", False)])
def test_a_cost_that_would_change_a_route_is_doubted(cli, direct, is_doubted):
    table = f"from,to,capacity,Cost\nX,Y,10G,{direct}\nX,Z,20G,10\nZ,Y,20G,11\n"
    assert ("--column links.weight=cost" in cli(AUDIT, table).err) == is_doubted
    assert "metric" not in cli(f"{AUDIT} --column links.cost=cost", table).err


def test_a_cost_that_is_named_as_the_metric_routes(cli):
    table = "from,to,capacity,Cost\nX,Y,10G,100\nX,Z,20G,10\nZ,Y,20G,10\n"
    assert worst(cli, table, "--column links.weight=cost")["worst_utilization"] == close(0.4)


def test_links_with_no_ends_are_said_to_have_none(cli):
    cli.refuses(AUDIT, "no link has", "--column links.from=HEADER", stdin="near,far,capacity\nX,Y,10G\n")


@pytest.mark.parametrize("rate", ["10G", "10000000000"])
def test_a_check_does_not_pass_by_sizing_links_whose_capacity_is_unread(cli, rate):
    line = "link-load --links - --class from=X,to=Y,traffic=8G --max-utilization 50% --step 1G"
    table = f"from,to,Line Rate\nX,Y,{rate}\n"
    cli.refuses(f"{line} --check", '--column links.capacity="Line Rate"', stdin=table)
    assert ("warning" in cli(line, table).err) == (rate == "10G")
    assert cli(f'{line} --check --column "links.capacity=Line Rate" --unit links.capacity=bps', table).status == 3
    assert cli(f"{line} --check --column links.capacity=", table).status == 0
