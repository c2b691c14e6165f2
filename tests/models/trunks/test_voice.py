"""Bandwidth by codec, and classes in the planner's terms."""

import pickle

import oracles
import pytest
from oracles import close

import teletraffic as tt

SIZE = "erlang-b --traffic 10 --blocking 2%"  # 17 channels


@pytest.mark.parametrize(
    ("codec", "kbps"),
    [("G.711", 87.2), ("G.729", 31.2), ("G.723.1", 21.9), ("G.726", 55.2), ("G.728", 31.5), ("G.722", 87.2)],
)
def test_published_rates_on_ethernet(cli, codec, kbps):
    """As in Cisco's table, to its one decimal."""
    assert round(cli.row(f"{SIZE} --codec {codec}")["call_bandwidth"] / 1000, 1) == kbps


@pytest.mark.parametrize(
    ("options", "packet_bytes", "milliseconds"),
    [
        ("pcma --framing ip", 160 + 40, 20),
        ("g711 --framing vlan", 160 + 40 + 22, 20),
        ("G711u --framing wire", 160 + 40 + 38, 20),
        ("G.711 --ipv6 --packet-time 30ms", 240 + 60 + 18, 30),
        ("G.729a --overhead 52", 20 + 40 + 18 + 52, 20),
        ("iLBC", 38 + 58, 20),
        ("iLBC --packet-time 30ms", 50 + 58, 30),
        ("G.723.1 --ptime 60ms", 48 + 58, 60),
        ("24kbps", 60 + 58, 20),
    ],
)
def test_a_packet_is_its_payload_and_its_headers(cli, options, packet_bytes, milliseconds):
    row, one_call = cli.row(f"{SIZE} --codec {options}"), 8000 * packet_bytes / milliseconds
    assert [row["call_bandwidth"], row["bandwidth"]] == close([one_call, 17 * one_call])


@pytest.mark.parametrize("command", ["erlang-b --blocking 1%", "engset --sources 500 --blocking 1%"])
def test_a_capacity_stands_for_its_channels(cli, command):
    by_channels = cli.row(f"{command} --channels 22")
    row = cli.row(f"{command} --capacity 2Mbps --codec G.711")
    assert {name: row[name] for name in by_channels} == by_channels
    audit = cli.row(f"{command} --capacity 1918.4kbps --codec G.711 --traffic 20")
    assert audit["channels"] == 22 and audit["bandwidth_needed"] == 87_200 * audit["channels_needed"]


def test_a_printed_bandwidth_holds_its_channels(cli):
    for row in cli.rows("erlang-b --traffic 5 --channels 1..40 --codec G.723.1"):
        assert tt.ErlangB(traffic=5, capacity=row["bandwidth"], codec="G.723.1").solve().channels == row["channels"]


def test_codecs_are_a_sweep_and_a_column(cli):
    assert cli.column(f"{SIZE} --codec G.711,G.729", "bandwidth") == [17 * 87_200, 17 * 31_200]
    sheet = "codec,site,capacity,channels\ng729,a,2M,5\nG.711,b,2M,5\n"
    rows = cli.rows("erlang-b --input - --traffic 1", sheet)
    assert [row["bandwidth"] for row in rows] == [5 * 31_200, 5 * 87_200]
    assert list(rows[0])[:4] == ["codec", "site", "capacity", "traffic"]


def test_columns_about_something_else_pass_through(cli):
    row = cli.row("erlang-b --input - --blocking 1%", "Codec,Capacity (TRX),overhead,traffic\nAMR,4,9%,100\n")
    assert list(row.values())[:5] == ["AMR", "4", "9%", 100, 117]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--codec opus", ["G.729", "24kbps"]),
        ("--codec 711", ["no known codec"]),
        ("--codec G.723.1 --packet-time 20ms", ["frames of 30 ms"]),
        ("--codec G.711 --packet-time 20", ["20ms"]),
        ("--codec G.711 --capacity 2048", ["2Mbps"]),
        ("--codec G.711 --capacity 2M --channels 9", ["contradict"]),
        ("--capacity 30", ["--codec", "--channels"]),
        ("--ipv6", ["--ipv6 needs --codec"]),
    ],
)
def test_bad_voice(cli, options, words):
    cli.refuses(f"{SIZE} {options}", *words)


MIXED = "--class name=a,calls=200,duration=3min,codec=G.711 --class name=b,users=200,per_user=25mE,codec=G.723.1"
IN_UNITS = [(10, 327), (5, 82)]  # of 800/3 bit/s
COMMANDS = pytest.mark.parametrize("command", ["kaufman-roberts", "loss-network"])


@COMMANDS
def test_classes_by_codec(cli, command):
    assert cli.column(f"{command} {MIXED} --capacity 1.6M", "blocking") == close(
        oracles.kaufman_roberts(6000, IN_UNITS)(6000)
    )


@COMMANDS
def test_a_link_sized_for_codecs_passes_its_audit(cli, command):
    capacity = float(cli.out(f"{command} {MIXED} --blocking 1% --get capacity").split()[0])
    units, blocking = int(capacity * 3 / 800), oracles.kaufman_roberts(9000, IN_UNITS)
    assert max(blocking(units)) <= 0.01 < max(blocking(units - 1)) and capacity == int(capacity)


@COMMANDS
def test_flags_pack_the_classes_that_do_not_say(cli, command):
    classes = "--class traffic=1,codec=G.711 --class traffic=1,codec=G.711,framing=vlan"
    assert cli.column(f"{command} {classes} --framing ip --capacity 1M", "bandwidth") == [80_000, 88_800]


@COMMANDS
def test_each_row_of_a_table_has_its_own_terms(cli, command):
    table = (
        "name,Erlangs,Calls,AHT,Daily minutes,busy_hour_share,codec,bandwidth,code\n"
        "a,10,n/a,,,,AMR,64k,x\nb,,200,3min,,,G.729,,x\nc,,,,3000,20%,G.711,,x\n"
    )
    rows = cli.rows(f"{command} --classes - --capacity 9M", table)
    assert [(row["traffic"], row["bandwidth"]) for row in rows] == [(10, 64_000), (10, 31_200), (10, 87_200)]
    cli.refuses(f"{command} --classes - --capacity 9", "busy_hour_share", stdin="bandwidth,Daily minutes\n1,3000\n")


@COMMANDS
@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("calls=9,codec=G.711", ["calls needs duration"]),
        ("codec=G.711", ["traffic is missing", "users with per_user"]),
        ("traffic=1,minutes=9,codec=G.711", ["contradict"]),
        ("traffic=1,codec=G.711,bandwidth=64k", ["contradict"]),
        ("traffic=1,codec=G.729,packet_time=25ms", ["frames of 10 ms"]),
        ("traffic=1,bandwidth=64k --ipv6", ["--ipv6", "codec"]),
        ("traffic=1,codec=G.711 --capacity 30", ["codec of class", "unit"]),
    ],
)
def test_bad_classes(cli, command, keys, words):
    cli.refuses(f"{command} --blocking 1% --class {keys}", *words)


@COMMANDS
def test_a_class_is_warned_of_its_terms(cli, command):
    line = f"{command} --capacity 30 --class name=a,bandwidth=1,calls=90,duration="
    assert "class 'a': duration 3 is read as seconds" in cli(line + "3").err
    assert "busy_hour_share" in cli(line + "3min,interval=1d").err


def test_a_saved_network_keeps_its_terms(cli):
    sized = cli.out(f"loss-network {MIXED} --blocking 1% --ipv6 --save plan.toml")
    assert cli.out("loss-network plan.toml") == sized and "calls = 200" in (cli.folder / "plan.toml").read_text()
    grown = cli.out("loss-network plan.toml --scale 2 --save grown.toml")
    assert cli.out("loss-network grown.toml") == grown


def test_in_python():
    link = tt.KaufmanRoberts(classes=[{"calls": 200, "duration": "3min", "codec": "G.723.1"}], blocking=0.02)
    assert pickle.loads(pickle.dumps(link)).solve().capacity == -(-17 * 65_600 // 3)
