"""Rows that are answered as arrays get the answers and the messages that they would get one by one."""

import json
import random

import pytest
from draws import one_of, spread, whole
from oracles import close

from teletraffic.readers.files import tables
from teletraffic.study.solving import bulk, bulk_rows, streaming

ODD_CELLS = ["", "nan", "-1", "2.5", "0", "1", "1e99", "1_0", "5%", "3min"]
ROWS = 240


CELLS = {
    "traffic": spread(0.01, 1000),
    "carried": spread(0.01, 100),
    "calls": spread(1, 1000),
    "duration": spread(20, 1000),
    "wrap_up": spread(5, 100),
    "patience": spread(20, 5000),
    "within": spread(1, 100),
    "channels": whole(1, 400),
    "servers": whole(1, 400),
    "blocking": spread(1e-6, 0.8),
    "retry": lambda draw: draw.choice([0, 1, draw.random(), draw.random()]),
    "peakedness": lambda draw: draw.choice([1, spread(0.3, 1)(draw), spread(1, 8)(draw)]),
    "sources": whole(100, 100_000),
    "intensity": spread(0.001, 2),
    "capacity": spread(500, 10_000),
    "access_rate": spread(1, 1000),
    "throughput": spread(0.1, 5),
    "congestion": spread(1e-4, 0.5),
    "size": one_of("5MB", "40kbit"),
    "rate": lambda draw: f"{draw.randint(1, 900)}{draw.choice(['M', 'M', 'M', 'Mbit/s', ' kbps', 'G', ''])}",
    "step": one_of(1, 24, "E1"),
    "users": whole(10, 100_000),
    "per_user": spread(0.005, 0.3),
    "minutes": spread(10, 1e6),
    "busy_hour_share": spread(0.04, 0.3),
    "codec": one_of("G.711", "g729", "G.723.1", "24kbps"),
    "packet_time": one_of("20ms", "30ms", "20ms", "25ms"),
    "concurrency": one_of(1, 2, 2.3, 3),
    "queue": whole(2, 100),
    "max_flows": whole(1, 1000),
    "growth": one_of("5%", 0.2, 0.5),
    "years": whole(1, 5),
    "sizes": one_of("6 14 22", "7;15"),
}

SHEETS = [
    ("erlang-b", "traffic,blocking"),
    ("erlang-b --blocking 1%", "traffic"),
    ("erlang-b", "traffic,channels"),
    ("erlang-b", "channels,blocking"),
    ("erlang-b --step 30", "calls,duration,channels,blocking"),
    ("erlang-b", "traffic,blocking,step"),
    ("erlang-b --blocking 2% --channels 120", "carried"),
    ("erlang-b", "traffic,blocking,retry"),
    ("erlang-b --retry 60%", "traffic,channels,blocking"),
    ("erlang-b --retry 60%", "channels,blocking"),
    ("erlang-b", "traffic,blocking,peakedness"),
    ("erlang-b --method hayward", "traffic,channels,peakedness"),
    ("erlang-b --blocking 5% --peakedness 1.5", "channels"),
    ("erlang-b --blocking 1% --peakedness 2 --retry 50%", "traffic"),
    ("erlang-c --within 20s --service-level 80% --shrinkage 30%", "calls,duration"),
    ("erlang-c --within 20s --mean-wait 10s", "calls,duration,wrap_up"),
    ("erlang-c --mean-wait 10s --max-utilization 90% --servers 300", "traffic,duration,wrap_up"),
    ("erlang-c --service-level 80/20", "servers,duration"),
    ("erlang-c --service-level 80/20 --abandonment 3%", "calls,duration,patience"),
    ("erlang-c", "traffic,servers,duration,patience,within"),
    ("erlang-c --mean-wait 10s", "traffic,servers,duration,patience"),
    ("erlang-c --abandonment 5%", "servers,duration,patience"),
    ("erlang-b --blocking 2% --sizes 6,14,22,29", "traffic"),
    ("erlang-b --blocking 2% --step E1", "traffic,sizes,channels"),
    ("engset --step T1", "sources,traffic,blocking"),
    ("ps-link --sizes 1,10,100 --step 0.7", "traffic,throughput"),
    ("erlang-b --blocking 2%", "users,per_user"),
    ("erlang-b --blocking 2% --retry 20% --duration 90s", "channels,per_user"),
    ("erlang-b --blocking 2% --days 22", "minutes,busy_hour_share"),
    ("erlang-b --blocking 2% --interval 1d", "calls,duration"),
    ("erlang-c --service-level 80/20 --wrap-up 30s", "minutes,busy_hour_share,duration"),
    ("erlang-c --service-level 80/20 --duration 3min", "servers,per_user"),
    ("engset", "sources,per_user,blocking"),
    ("engset", "channels,per_user,blocking"),
    ("engset --busy-hour-share 17%", "sources,channels,blocking,duration"),
    ("erlang-b --blocking 1% --framing wire --ipv6", "traffic,codec"),
    ("erlang-b --blocking 1% --codec G.729 --step E1 --column capacity=rate", "traffic,rate,packet_time"),
    ("engset --codec iLBC --packet-time 30ms", "sources,traffic,blocking"),
    ("erlang-b --held", "traffic,channels,blocking"),
    ("erlang-b --held", "channels,blocking"),
    ("erlang-c --service-level 80/20 --line-blocking 1%", "calls,duration,wrap_up,patience"),
    ("erlang-c --service-level 80/20 --shrinkage 20%", "calls,duration,concurrency"),
    ("erlang-c --service-level 80/20 --patience 1min", "calls,duration,concurrency,servers"),
    ("ps-link --access-rate 40 --throughput 30", "sources,per_user"),
    ("ps-link --access-rate 40 --congestion 5%", "sources,per_user"),
    ("ps-link --access-rate 40 --throughput 30", "capacity,per_user"),
    ("ps-link --access-rate 40 --sources 2000 --throughput 30", "capacity,per_user"),
    ("erlang-c --service-level 80/20 --blocking 1%", "calls,duration,queue"),
    ("erlang-c --abandonment 5% --within 20s --servers 300", "traffic,duration,patience,queue"),
    ("erlang-c --mean-wait 5s", "servers,duration,queue"),
    ("ps-link", "traffic,capacity,access_rate,max_flows"),
    ("ps-link --capacity 100", "traffic,max_flows"),
    ("ps-link --blocking 1% --throughput 1", "traffic,max_flows"),
    ("ps-link --blocking 1%", "capacity,access_rate,max_flows"),
    ("erlang-b --blocking 2% --retry 30%", "traffic,channels,growth"),
    ("erlang-b --blocking 2% --channels 150", "carried,growth,years"),
    ("erlang-c --service-level 80/20 --servers 320", "calls,duration,growth"),
    ("engset --blocking 2% --channels 90", "sources,per_user,growth"),
    ("ps-link --access-rate 40 --throughput 30 --capacity 1200", "traffic,growth"),
    ("ps-link --access-rate 40 --throughput 30 --sources 1000", "capacity,per_user,growth"),
    ("engset", "sources,traffic,blocking"),
    ("engset", "sources,traffic,channels"),
    ("engset", "sources,intensity,channels,blocking"),
    ("engset", "sources,channels,blocking"),
    ("engset", "intensity,channels,blocking"),
    ("ps-link", "traffic,throughput"),
    ("ps-link", "traffic,congestion"),
    ("ps-link --access-rate 5.1", "traffic,throughput,size"),
    ("ps-link", "traffic,access_rate,congestion"),
    ("ps-link", "traffic,access_rate,capacity,throughput,congestion"),
    ("ps-link", "capacity,access_rate,throughput"),
    ("ps-link", "sources,intensity,access_rate,capacity"),
    ("ps-link", "sources,intensity,access_rate,throughput"),
    ("ps-link", "capacity,intensity,access_rate,congestion"),
    ("ps-link --sources 20000", "capacity,access_rate,throughput"),
    ("ps-link --column traffic=rate --access-rate 100M --throughput 95M", "rate"),
]


def sheet(columns):
    draw = random.Random(1)

    def cell(name):
        return draw.choice(ODD_CELLS) if draw.random() < 0.03 else str(CELLS[name](draw))

    rows = (",".join([f"r{number}", *map(cell, columns.split(","))]) for number in range(ROWS))
    return "\n".join([f"id,{columns}", *rows])


@pytest.fixture
def on_arrays(monkeypatch):
    """Turns arrays on for sheets of any size, and gives a list that gets the number of rows that they leave."""

    def turn_on():
        left, answers = [], bulk_rows.answers

        def counted(*arguments):
            table, rows = answers(*arguments)
            left.append(len(rows))
            return table, rows

        monkeypatch.setattr(streaming, "_ARRAYS_FROM", 1)
        monkeypatch.setattr(bulk, "_FEWEST_ROWS", 1)
        monkeypatch.setattr(bulk_rows, "answers", counted)
        monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 5000)
        return left

    return turn_on


@pytest.mark.parametrize(("command", "columns"), SHEETS)
def test_arrays_agree_with_single_rows(cli, on_arrays, command, columns):
    line, table = f"{command} --input -", sheet(columns)
    singly = cli(f"{line} --format json", table)
    left = on_arrays()
    together = cli(f"{line} --format json", table)
    rows, expected = json.loads(together.out), json.loads(singly.out)
    for row, wanted in zip(rows, expected, strict=True):
        assert row == {name: close(cell) if isinstance(cell, float) else cell for name, cell in wanted.items()}
        assert all(type(row[name]) is type(wanted[name]) for name in row.keys() & {"channels", "servers", "sources"})
    assert (together.status, sorted(together.err.splitlines())) == (singly.status, sorted(singly.err.splitlines()))
    failed = sum(row["error"] is not None for row in expected)
    assert failed < ROWS / 2 and left and sum(left) - failed < ROWS / 10
    spelt = cli(line, table).csv
    assert [float(row["traffic"] or 0) for row in spelt] == close([row["traffic"] or 0 for row in expected])


def test_an_audit_on_arrays_sets_the_exit_status(cli, on_arrays):
    left = on_arrays()
    assert cli("erlang-b --traffic 1..9 --channels 20 --blocking 1% --check").status == 0
    assert cli("erlang-b --traffic 1..19 --channels 20 --blocking 1% --check").status == 3
    assert left == [0, 0]
