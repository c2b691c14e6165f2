"""Units and sweeps."""

import pytest
from oracles import close

import teletraffic as tt
from teletraffic import InvalidInputError
from teletraffic.quantities import units
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, RATE, SIZE, TIME, TRAFFIC
from teletraffic.study.inputs import sweeps

SPELLINGS = [
    (PROBABILITY, {"0.01": 0.01, "1%": 0.01, "1 %": 0.01, "1e-5": 1e-5, "0.1%": 0.001}),
    (TRAFFIC, {"12.5": 12.5, "12.5E": 12.5, "12.5Erl": 12.5, "450CCS": 12.5, "300mE": 0.3, "1E3": 1000, "1e3E": 1000}),
    (
        RATE,
        {
            "64kbps": 64e3,
            "10Mbit/s": 1e7,
            "1.5Gb/s": 1.5e9,
            "10G": 1e10,
            "12MB/s": 96e6,
            "2.048 Mbps": 2048e3,
            "1MBPS": 1e6,
            "1MBps": 8e6,
        },
    ),
    (SIZE, {"1500B": 12e3, "5MB": 4e7, "2MiB": 2**24, "12kbit": 12e3, "1Mb": 1e6, "3 bytes": 24}),
    (
        TIME,
        {
            "180": 180,
            "180s": 180,
            "3min": 180,
            "3m30s": 210,
            "20ms": 0.02,
            "1h": 3600,
            "3:00": 180,
            "00:03:00": 180,
            "1h 30m": 5400,
            "90:00": 5400,
        },
    ),
]


@pytest.mark.parametrize(("kind", "spellings"), SPELLINGS)
def test_spellings(kind, spellings):
    assert {text: units.parse(kind, text) for text in spellings} == spellings


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (NUMBER, "nan"),
        (NUMBER, "inf"),
        (NUMBER, "1e999"),
        (NUMBER, "1_000"),
        (NUMBER, ""),
        (RATE, "10MB"),
        (SIZE, "5M"),
        (TIME, "3:75"),
        (TRAFFIC, "5Mbps"),
    ],
)
def test_what_is_not_a_value(kind, text):
    with pytest.raises(InvalidInputError):
        units.parse(kind, text)


@pytest.mark.parametrize(
    ("kind", "text", "values"),
    [
        (NUMBER, "10,20,50", [10, 20, 50]),
        (NUMBER, "100,200", [100, 200]),
        (NUMBER, "1, 500", [1, 500]),
        (NUMBER, "1,10,100", [1, 10, 100]),
        (NUMBER, "0.1..0.5:0.1", [0.1, 0.2, 0.3, 0.4, 0.5]),
        (COUNT, "1..3,1e1", [1, 2, 3, 10]),
        (COUNT, "1..10:4", [1, 5, 9]),
        (RATE, "1G..2G:500M", [1e9, 1.5e9, 2e9]),
        (PROBABILITY, "1%..3%", [0.01, 0.02, 0.03]),
        (TIME, "1:00..2:00:30s", [60, 90, 120]),
    ],
)
def test_sweeps(kind, text, values):
    assert sweeps.parse(Spec(kind), text) == values


def test_a_range_reaches_an_end_that_is_no_decimal():
    assert sweeps.parse(Spec(TRAFFIC), "1CCS..3CCS") == close([1 / 36, 2 / 36, 3 / 36], 1e-15)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erlang-b --traffic 1,000 --channels 3", ["--traffic", "ambiguous"]),
        ("erlang-b --traffic 1,500 --channels 3", ["--traffic", "ambiguous"]),
        ("erlang-b --traffic 1,234,567 --channels 3", ["--traffic", "ambiguous"]),
        ("erlang-b --traffic 3 --blocking 0,01", ["--blocking", "ambiguous"]),
        ("erlang-b --traffic 3 --blocking 0,5%", ["--blocking", "ambiguous"]),
        ("erlang-b --traffic 3 --blocking 2", ["--blocking", "did you mean 2%?"]),
        ("erlang-b --traffic 3 --blocking 0", ["--blocking", "above zero"]),
        ("erlang-b --traffic -3 --blocking 1%", ["--traffic", "negative"]),
        ("erlang-b --traffic 2e9 --blocking 1%", ["--traffic", "limit"]),
        ("erlang-b --traffic 9..1 --blocking 1%", ["--traffic", "rise"]),
        ("erlang-b --traffic 1..1e9 --blocking 1%", ["limit of 1,000,000"]),
        ("erlang-b --traffic 1..2000 --channels 1..2000", ["limit of 1,000,000"]),
        ("erlang-b --traffic 1 --calls 2 --duration 3 --channels 1", ["--traffic", "--calls"]),
        ("erlang-b --calls 2 --channels 1", ["--calls needs --duration"]),
        ("erlang-b --trafic 2", ["--traffic"]),
        ("erlang-x", ["erlang-b"]),
        ("engset --sources 1..3:0.5 --channels 1 --intensity 1", ["--sources", "whole"]),
        ("ps-link --capacity 100 --traffic 50Mbps", ["--capacity", "unit"]),
        ("kaufman-roberts --capacity 2M --class name=v,traffic=1,bandwidth=64", ["bandwidth of class 'v'", "unit"]),
        ("kaufman-roberts --capacity 2 --class traffic=1,5,bandwidth=1", ["--class", "decimal point"]),
    ],
)
def test_bad_flags(cli, line, words):
    cli.refuses(line, *words)


@pytest.mark.parametrize(
    ("text", "share"), [("P.01", 0.01), ("p.001", 0.001), ("B.05", 0.05), ("P02", 0.02), ("P0.1", 0.1)]
)
def test_a_grade_of_service(cli, text, share):
    assert cli.row(f"erlang-b --traffic 9 --blocking {text}")["target_blocking"] == share
    assert cli.row("erlang-b --input -", f"traffic,GoS\n9,{text}\n")["target_blocking"] == share


CENTRE = "erlang-c --calls 200 --duration 3min"


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("80/20", [(0.8, 20)]),
        ("80%/20s", [(0.8, 20)]),
        ("0.9/1min", [(0.9, 60)]),
        ("80/20,90/20", [(0.8, 20), (0.9, 20)]),
        ("80/20,80/30", [(0.8, 20), (0.8, 30)]),
        ("80/20,97.5/15", [(0.8, 20), (0.975, 15)]),
    ],
)
def test_a_service_level_with_its_time(cli, text, pairs):
    expected = [cli.row(f"{CENTRE} --service-level {share} --within {time}s") for share, time in pairs]
    sheet = "\n".join(["SLA", *text.split(",")])
    for rows in (cli.rows(f"{CENTRE} --service-level {text}"), cli.rows(f"{CENTRE} --input -", sheet)):
        assert [{name: row[name] for name in expected[0]} for row in rows] == expected


def test_a_service_level_with_its_time_in_python():
    centre = tt.ErlangC(calls=200, duration=180, service_level="80/20")
    assert (centre.solve().servers, centre.replace(service_level="90/15").solve().within) == (14, 15)


def test_a_service_level_has_one_time(cli):
    cli.refuses(f"{CENTRE} --service-level 80/20 --within 30", "leave out --within")
    cli.refuses(f"{CENTRE} --service-level 80/20,90%", "only some")
    cli.refuses(f"{CENTRE} --service-level 120/20", "below 100%")
    cli.refuses(f"{CENTRE} --input -", "times of its own", stdin="SLA,within\n80/20,30\n")
    cli.refuses(f"{CENTRE} --input -", "row 3", "has no time", stdin="SLA\n80/20\n90%\n", status=1)
    cli.refuses("erlang-b --traffic 9 --blocking 1/20", "--blocking")


@pytest.mark.parametrize(
    ("options", "doubted"),
    [
        ("--duration 3", "--duration 3"),
        ("--duration 3s", None),
        ("--duration 180", None),
        ("--duration 180 --interval 30", "--interval 30"),
        ("--duration 180 --interval 1800", None),
        ("--duration 180 --patience 2", "--patience 2"),
    ],
)
def test_a_bare_time_that_is_surely_minutes(cli, options, doubted):
    result = cli(f"erlang-c --calls 2 --servers 20 {options}")
    assert result.status == 0
    assert result.err.startswith(f"warning: {doubted} is read as seconds") if doubted else not result.err


def test_bare_minutes_in_a_sheet_and_in_python(cli):
    assert "read in seconds" in cli("erlang-b --input - --blocking 1%", "calls,duration\n90,3\n80,4.5\n").err
    assert "read in seconds" not in cli("erlang-b --input - --blocking 1%", "calls,duration (s)\n90,3\n").err
    assert "3min" in tt.ErlangB(calls=90, duration=3, blocking=0.01).solve().warnings[0]


def test_a_sweep_reaches_an_end_that_its_rounded_step_just_passes(cli):
    assert len(cli.rows("erlang-b --channels 5 --traffic 1..3:0.6666666667")) == 4
