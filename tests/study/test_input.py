"""--input: rows as scenarios."""

import pytest
from oracles import close

from teletraffic.study.solving import streaming

SIZE = "erlang-b --input - --blocking 1%"


def test_other_columns_pass_through_first_and_error_comes_last(cli):
    (row,) = cli.rows(SIZE, "Traffic,Code,utilization\n100,007,high\n")
    assert list(row)[:3] == ["Code", "input_utilization", "traffic"] and list(row)[-1] == "error"
    assert (row["Code"], row["input_utilization"], row["channels"], row["error"]) == ("007", "high", 117, None)


def test_a_bad_row_fails_alone(cli):
    result = cli(SIZE, "site,traffic\na,100\nb,NIL\nc,\nd,#N/A\ne,-1\nf,1,5\ng,10\n")
    assert result.status == 1 and "5 of 7" in result.err and "row 3, column 'traffic'" in result.err
    assert [(row["site"], row["channels"], bool(row["error"])) for row in result.csv] == [
        ("a", "117", False),
        *((site, "", True) for site in "bcdef"),
        ("g", "18", False),
    ]


def test_a_sweep_keeps_the_rows_that_have_no_answer(cli):
    rows = cli.rows("erlang-c --traffic 10 --servers 9..11", status=1)
    assert [(row["servers"], "unstable" in (row["error"] or "")) for row in rows] == [
        (9, True),
        (10, True),
        (11, False),
    ]
    rows = cli.rows("balanced-fairness --class traffic=10 --capacity 10,12", status=1)
    assert [(row["capacity"], row["throughput"]) for row in rows] == [(10, None), (12, 2)]


def test_rows_times_sweeps(cli):
    rows = cli.rows("erlang-b --input - --blocking 1%,50%", "site,traffic\na,100\nb,1\n")
    assert [(row["site"], row["channels"]) for row in rows] == [("a", 117), ("a", 51), ("b", 5), ("b", 1)]


def test_a_flag_overrides_its_column(cli):
    result = cli(SIZE, "traffic,GoS\n100,50%\n")
    assert result.csv[0]["channels"] == "117" and "--blocking overrides" in result.err


def test_common_names_and_units(cli):
    result = cli("erlang-c --input - --within 20s", "Calls Offered,AHT (min),AGENTS\n200,3,14\n")
    assert (
        float(result.csv[0]["traffic"]) == 10 and "'AHT (min)' as duration" in result.err and "one hour" in result.err
    )


def test_a_named_column_outranks_a_found_one(cli):
    assert cli.row(f"{SIZE} --column traffic=Forecast", "traffic,Forecast (CCS)\n1,3600\n")["channels"] == 117
    assert cli.row(f"{SIZE} --column calls=n", "traffic,n,duration\n1,100,3600\n")["channels"] == 117
    assert cli.row(f"{SIZE} --column channels=", "traffic,lines\n100,3\n")["channels"] == 117


@pytest.mark.parametrize(
    ("line", "table", "words"),
    [
        (SIZE, "Site,Volume\na,1\n", ["'Site', 'Volume'", "--column"]),
        (f"{SIZE} --column traffic=Volum", "Site,Volume\na,1\n", ["'Volum'", "'Volume'"]),
        (f"{SIZE} --column trafic=Volume", "Site,Volume\na,1\n", ["'trafic'", "'traffic'"]),
        (SIZE, "Traffic (Erl),Traffic (CCS)\n1,36\n", ["both", "--column"]),
        (SIZE, "", ["empty"]),
        (SIZE, 'site,traffic\n"a,1\nb,2\n', ["row 2", "never closed"]),
        ("erlang-b --input /dev/zero --blocking 1%", "", ["device"]),
        ("erlang-b --input missing.csv --blocking 1%", "", ["missing.csv"]),
    ],
)
def test_bad_tables(cli, line, table, words):
    cli.refuses(line, *words, stdin=table)


@pytest.mark.parametrize(
    "line",
    [
        "erlang-b --traffic 0,100 --blocking 1%",
        "erlang-b --traffic 3 --channels 0,4",
        "erlang-b --channels 10 --blocking 2% --retry 30% --peakedness 1.5",
        "erlang-b --calls 1200 --duration 3min --blocking 1% --step 30",
        "erlang-b --carried 28 --channels 30.5 --fractional",
        "erlang-c --calls 100 --interval 30min --duration 3min --service-level 80% --within 20s --shrinkage 30%",
        "erlang-c --traffic 10 --servers 14",
        "erlang-c --servers 14 --duration 180 --patience 300 --queue 5 --abandonment 2% --max-utilization 90%",
        "erlang-b --users 3008 --per-user 0.125 --blocking 1%",
        "erlang-b --channels 14 --per-user 25mE --blocking 2%",
        "erlang-b --minutes 5e5 --days 22 --busy-hour-share 17% --blocking 2% --sizes 30,60 --step E1",
        "erlang-b --channels 14 --duration 90s --blocking 2%",
        "engset --sources 3008 --per-user 0.125 --blocking 1%",
        "erlang-b --capacity 2Mbps --blocking 1% --codec G.723.1 --ipv6 --overhead 24 --framing vlan",
        "ps-link --sources 900 --per-user 2M --access-rate 100M --throughput 90M",
        "engset --sources 50 --intensity 0.2 --blocking 1%",
        "ps-link --traffic 7G --access-rate 100M --throughput 95M --size 5MB",
        "ps-link --capacity 100 --sources 200 --intensity 0.45 --max-flows 30",
    ],
)
def test_output_is_valid_input(cli, line):
    first = cli.rows(line)
    for format in ("csv", "tsv", "csv-excel"):
        again = cli.rows(f"{line.split()[0]} --input -", cli.out(f"{line} --format {format}"))
        assert [{name: row[name] for name in first[0]} for row in again] == [pytest.approx(row) for row in first]
        assert all(
            row.get("meets_target", True) and not any(name.startswith("input_") for name in row) for row in again
        )


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("Ort,Last\na,100\nb,2\n", "--column traffic=2"),
        ("a,100\nb,2\n", "--column traffic=2"),
        ("a;70;30\nb;;2\n", "--column traffic=2+3"),
        ("Ort,1,2\na,5,100\nb,5,2\n", "--column traffic=2"),
        ("Ort,2026,2027\na,5,100\nb,5,2\n", "--column traffic=2027"),
        ("2,100\n3,2\n", "--column traffic=2 --no-header"),
        ("In (CCS),Out\n360,90\n0,2\n", "--column traffic=in+out"),
        ("In,Out,In+Out\n1,1,100\n1,1,2\n", "--column traffic=In+Out"),
    ],
)
def test_columns_by_number_and_sums(cli, monkeypatch, table, options):
    for arrays_from in (1000, 1):
        monkeypatch.setattr(streaming, "_ARRAYS_FROM", arrays_from)
        assert [row["traffic"] for row in cli.rows(f"{SIZE} {options}", table)] == [100, 2]


def test_a_sum_serves_a_list_of_classes(cli):
    line = "balanced-fairness --capacity 10 --classes - --column traffic=Up+Down"
    assert cli.row(line, "name,Up,Down\na,1,2\n")["throughput"] == close(7)
    cli.refuses(line, "row 2", "'Up' + 'Down'", "'#N/A'", stdin="name,Up,Down\na,1,#N/A\n")
    cli.refuses(line, "only some", stdin="name,Up,Down\na,1,2Mbps\n")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--column traffic=9", ["from 1 to 3"]),
        ("--column traffic=3", ["'2027'", "--no-header"]),
        ("--column traffic=2026+2072", ["'2072'", "'2027'"]),
        ("--column traffic=2026+2026", ["twice"]),
    ],
)
def test_doubtful_column_numbers(cli, options, words):
    cli.refuses(f"{SIZE} {options}", *words, stdin="Ort,2026,2027\na,5,100\n")
