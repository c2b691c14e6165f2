"""Every column's unit can be stated, and a name can be kept to one of several tables."""

import pytest
from oracles import close

import teletraffic as tt

LINK = "link-load --link from=A,to=B,capacity=10G"


@pytest.mark.parametrize("header", ["AHT", "AHT (s)", "AHT (ticks)"])
@pytest.mark.parametrize("command", ["erlang-c --input -", "day-plan - --method steady"])
def test_a_named_unit_outranks_the_header(cli, command, header):
    text = f"Time,Calls,{header}\n08:00,100,3\n08:30,100,3\n"
    result = cli(f"{command} --service-level 80/20 --unit duration=min --get servers", text)
    assert result.out.split() == ["14", "14"] and "warning" not in result.err


def test_call_records_in_milliseconds(cli):
    text = "Date,Duration\n2026-03-02 09:00:07,1800000\n"
    assert cli.row("busy-hour - --unit duration=ms", text)["traffic"] == close(0.5)
    assert tt.BusyHour(file=cli.write("calls.csv", text), units={"duration": "ms"}).solve().traffic == close(0.5)


@pytest.mark.parametrize("options", ["--unit bytes=MB", "--column bytes=DL --unit bytes=MB", "--unit MB"])
def test_counters_in_megabytes(cli, options):
    assert cli.row(f"busy-hour - {options}", "Time,DL\n08:00,450\n09:00,900\n")["traffic"] == close(2e6)


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("classes", "from,to,traffic\nA,B,8\n"),
        ("matrix", ",A,B\nA,,8\nB,,\n"),
        ("periods", "time,A>B\n08:00,8\n"),
        ("periods", "time,from,to,traffic\n08:00,A,B,8\n"),
    ],
)
def test_traffic_in_any_table_of_a_network(cli, flag, text):
    assert cli.row(f"{LINK} --{flag} - --unit traffic=Gbit/s", text)["utilization"] == close(0.8)


def test_a_name_for_one_table_leaves_the_others_alone(cli):
    links = cli.write("links.csv", "near,far,to,capacity\nA,B,spare,10\n")
    classes = cli.write("classes.csv", "from,to,far,traffic\nA,B,C,8\n")
    line = f"link-load --links {links} --classes {classes} --column links.from=near --column links.to=far"
    assert cli.row(line)["utilization"] == close(0.8)
    cli.refuses(f"{line} --column link.to=far", "links.to")


def test_a_unit_that_cannot_apply_is_not_passed_over(cli):
    line = "erlang-b --input - --blocking 1%"
    cli.refuses(f"{line} --unit traffic=ms", "--unit traffic", "no unit of", stdin="traffic\n3\n")
    cli.refuses(f"{line} --unit CCS", "duration=ms", stdin="traffic\n3\n")
    cli.refuses("erlang-b --traffic 3 --blocking 1% --unit traffic=CCS", "column of a table")
    assert "warning: --unit duration has no effect" in cli(f"{line} --unit duration=ms", "traffic\n3\n").err


def test_cells_with_units_need_none_in_their_header(cli):
    result = cli('busy-hour - --column "traffic=Total (speed)"', "Time,Total (speed)\n08:00,3 kbit/s\n09:00,8 kbit/s\n")
    assert result.csv[0]["traffic"] == "8000" and "warning" not in result.err
