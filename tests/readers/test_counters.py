"""Counters in the layouts that exports have, and their way through a pipe."""

import datetime
import io
import random

import pandas as pd
import pytest
from oracles import close

import teletraffic as tt
from teletraffic.readers.kinds.counters import store

START = datetime.datetime(2026, 3, 13, 8)
LEVELS = [3, 5, 9, 12, 11, 8, 4, 2]  # by quarter hour; the busiest hour starts at 08:30, with 10
QUARTER = datetime.timedelta(minutes=15)


def table(header, spell, levels=LEVELS, start=START, step=QUARTER):
    rows = (spell(start + index * step, level) for index, level in enumerate(levels) if level is not None)
    return "\n".join([header, *rows]) + "\n"


def plain(levels=LEVELS, header="time,erlangs", **timing):
    return table(header, lambda time, level: f"{time},{level}", levels, **timing)


@pytest.mark.parametrize(
    ("header", "spell", "options"),
    [
        ("time,traffic", lambda time, level: f"{time},{level}", ""),
        ("Start Time;TCH Traffic (Erl)", lambda time, level: f"{time:%d.%m.%Y %H:%M};{level},0", ""),
        ("time,load (mE)", lambda time, level: f"{time:%Y-%m-%dT%H:%M},{1000 * level}", ""),
        ("Date,Time,Erl", lambda time, level: f"{time:%m/%d/%Y,%I:%M %p},{level}", ""),
        ("Date,Interval,Erl", lambda time, level: f"{time:%F,%H:%M}-{time + QUARTER:%H:%M},{level}", ""),
        ("End Time,Erl", lambda time, level: f"{time + QUARTER},{level}", ""),
        ("time,Erl", lambda time, level: f"{time + QUARTER},{level}", "--stamped end"),
        ("start,end,Erl", lambda time, level: f"{time},{time + QUARTER},{level}", ""),
        ("Start Time,Period (min),Erl", lambda time, level: f"{time},15,{level}", ""),
        ("time,calls", lambda time, level: f"{time},{5 * level}", "--duration 3min"),
        ("time,Calls Offered,AHT", lambda time, level: f"{time},{5 * level},0:03:00", ""),
        ("time,calls,talk time,wrap up", lambda time, level: f"{time},{5 * level},150,30", ""),
        ("time,bytes", lambda time, level: f"{time},{level * 900 / 8}", ""),
        ("time,In\uff08kbit/s\uff09", lambda time, level: f"{time},{level / 1000}", ""),
        ("time,In (kbit/s)", lambda time, level: f"{time},{level / 1000}", ""),
        ("timestamp,value", lambda time, level: f"{time},{level * 900 / 8}", "--unit bytes"),
        ("time,a,b", lambda time, level: f"{time},{level - 1},1", "--column traffic=a+b"),
    ],
)
def test_layouts(cli, header, spell, options):
    result = cli(f"busy-hour - {options}", table(header, spell))
    (row,) = result.csv
    assert (float(row["traffic"]), row["busy_hour_start"]) == (close(10), "2026-03-13T08:30:00")
    assert "read counters: 8 periods of 15 min" in result.err and "warning" not in result.err


def test_each_column_of_a_wide_table_is_a_group(cli):
    wide = table("time,North (Mbit/s),South (Gbit/s)", lambda time, level: f"{time},{level},{level}")
    rows = cli.rows("busy-hour -", wide)
    assert [(row["group"], row["traffic"], row["unit"]) for row in rows] == [
        ("North", 1e7, "bit/s"),
        ("South", 1e10, "bit/s"),
    ]


@pytest.mark.parametrize("missing", [None, "", "NIL"])
def test_a_missing_period_is_a_gap_and_no_zero(cli, missing):
    result = cli("busy-hour -", plain([1, 1, 1, 1, 90, missing, 90, 90, 90]))
    assert float(result.csv[0]["traffic"]) == close(93 / 4)
    assert "1 periods are missing within days, the first at 2026-03-13T09:15:00" in result.err


def test_periods_off_the_quarter_hour_may_start_an_hour_anywhere(cli):
    row = cli.row("busy-hour -", plain(start=START.replace(minute=4)))
    assert (row["traffic"], row["busy_hour_start"]) == (10, "2026-03-13T08:34:00")


def test_a_pollers_stamps_may_waver(cli):
    draw = random.Random(0)
    wavering = table("time,Erl", lambda time, level: f"{time + datetime.timedelta(seconds=draw.randint(0, 4))},{level}")
    assert cli.row("busy-hour -", wavering)["traffic"] == 10


def test_a_repeated_row_counts_once_and_a_rival_is_refused(cli):
    result = cli("busy-hour -", plain() + f"{START},3\n")
    assert float(result.csv[0]["traffic"]) == 10 and "1 rows repeat another" in result.err
    cli.refuses("busy-hour -", "several rows for 2026-03-13T08:00:00", stdin=plain() + f"{START},4\n")
    cli.refuses("busy-hour examples/cells.csv", "--by", "'cell'")


def test_the_hour_that_autumn_repeats(cli):
    hours = [("01", 2, 1), ("02", 2, 7), ("02", 1, 5), ("03", 1, 2)]
    bare = cli("busy-hour -", "time,Erl\n" + "".join(f"2026-10-25 {hour}:00,{level}\n" for hour, _, level in hours))
    assert float(bare.csv[0]["traffic"]) == 7 and "summer time ends" in bare.err
    zoned = "time,Erl\n" + "".join(f"2026-10-25T{hour}:00+0{zone}:00,{level}\n" for hour, zone, level in hours)
    rows = cli.rows("busy-hour - --show profile", zoned)
    assert [(row["start"][11:], row["traffic"]) for row in rows] == [
        (f"{hour}:00:00+0{zone}:00", level) for hour, zone, level in hours
    ]


def test_the_hour_that_spring_skips_is_no_gap(cli):
    result = cli("busy-hour -", plain([4, 2, None, 3, 1], start=datetime.datetime(2026, 3, 29), step=4 * QUARTER))
    assert "summer time begins" in result.err and "warning" not in result.err


def test_running_totals_are_refused_until_they_are_named(cli):
    totals = [10**9 + 900 * sum((LEVELS * 3)[:index]) for index in range(25)]
    cli.refuses("busy-hour -", "--counting cumulative", stdin=plain(totals, "time,ifHCInOctets"))
    result = cli("busy-hour - --counting cumulative", plain([*totals, 0, 900], "time,ifHCInOctets"))
    assert float(result.csv[0]["traffic"]) == close(80) and "the total falls in 1 periods" in result.err


def test_calls_with_no_duration_give_the_calls_alone_and_pipe_on(cli):
    counted = plain(header="time,calls")
    row = cli.row("busy-hour -", counted)
    assert (row["traffic"], row["busy_hour_calls"]) == (None, 40)
    hour = cli.out("busy-hour -", counted)
    plan = cli.row("erlang-b --input - --duration 15min --blocking 1%", hour)
    assert (plan["traffic"], plan["channels"]) == (10, 18)
    cli.refuses("ps-link --input - --throughput 1", "no traffic", stdin=hour)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (plain(header="time,value"), ["--unit"]),
        (table("time,TCH (Erl),Data (MB)", lambda time, level: f"{time},{level},1"), ["--column", "'TCH (Erl)'"]),
        (plain(step=96 * QUARTER), ["--interval 1h", "percentile:100"]),
        (plain([1]), ["--interval"]),
        (table("time,Period (min),Erl", lambda time, level: f"{time},60,{level}"), ["overlaps"]),
    ],
)
def test_doubtful_counters_are_refused_with_the_flag_that_settles_them(cli, content, words):
    cli.refuses("busy-hour -", *words, stdin=content)


def long_table(channels_of_b):
    rows = [
        f"{START + index * QUARTER},{cell},{level},{channels},{index},north"
        for index, level in enumerate(LEVELS)
        for cell, channels in (("a", 22), ("b", channels_of_b(index)))
    ]
    return "\n".join(["time,cell,traffic,channels,drops,region", *rows])


def test_constant_columns_pass_through_to_an_upgrade_date(cli):
    hours = cli.out("busy-hour - --by cell", long_table(lambda _: 14))
    a, b = cli.rows("erlang-b --input - --blocking 2% --growth 15%", hours)
    assert "drops" not in a and (a["region"], a["channels"], b["channels"]) == ("north", 22, 14)
    assert 10 * 1.15 ** a["years_left"] == pytest.approx(14.896, abs=5e-4)  # the printed table's, for 22 channels
    assert b["years_left"] == 0


def test_a_capacity_that_changed_is_left_empty(cli):
    result = cli("busy-hour - --by cell", long_table(lambda index: 14 if index < 4 else 22))
    assert [row["channels"] for row in result.csv] == ["22", ""] and "changes within 'b'" in result.err


@pytest.mark.parametrize("throughput", ["5Mbps", "5000000"])
def test_bit_rates_pipe_into_ps_link_alone(cli, throughput):
    hour = cli.out("busy-hour -", plain(header="time,uplink (Mbit/s)"))
    assert cli.row(f"ps-link --input - --throughput {throughput}", hour)["capacity"] == close(15e6)
    cli.refuses("erlang-b --input - --blocking 1%", "bit/s", "ps-link", stdin=hour)
    cli.refuses("ps-link --input - --throughput 1", "Erl", stdin=cli.out("busy-hour -", plain()))


def test_a_profiles_quiet_periods_need_no_duration(cli):
    profile = cli.out("busy-hour examples/Master.csv --show profile")
    assert not any(row["error"] for row in cli.rows("erlang-c --input - --wait-probability 20%", profile))


def test_several_files_are_one(cli):
    cli.write("early.csv", plain(LEVELS[:4]))
    cli.write("late.csv", plain(LEVELS[4:], start=START + 4 * QUARTER))
    assert cli.row("busy-hour late.csv early.csv")["traffic"] == 10
    cli.refuses(f"busy-hour early.csv {cli.write('calls.csv', plain(header='time,calls'))}", "read them apart")


def test_readings_that_are_kept_on_disk_give_the_same(cli, monkeypatch):
    line = "busy-hour examples/cells.csv --by cell --show days"
    in_memory = cli.out(line)
    monkeypatch.setattr(store, "_IN_MEMORY", 0)
    monkeypatch.setattr(store, "_BATCH", 100)
    assert cli.out(line) == in_memory


def test_a_dataframe_of_counters():
    frame = pd.read_csv(io.StringIO(plain()), parse_dates=["time"])
    assert tt.BusyHour.read(frame, statistic="top:1", from_=START.date()).solve().traffic == 10


def test_the_chart_is_of_the_busiest_week_with_its_busy_hour_marked(cli):
    levels = [99 if hour == 9 * 24 + 11 else abs(hour % 24 - 12) for hour in range(21 * 24)]
    weeks = plain(levels, start=datetime.datetime(2026, 3, 2), step=4 * QUARTER)
    chart = cli.out("busy-hour - --plot -", weeks)
    assert "from 2026-03-09" in chart and "Wed 03-11" in chart
    top_line = next(line for line in chart.splitlines() if "│" in line or "┤" in line)
    assert "█" in top_line and "█ busy hour" in chart


def test_two_columns_of_dates_are_a_doubt_that_the_user_settles(cli):
    table = "Date,Filed,Time,traffic\n2026-05-14,2026-06-01,08:00,3\n2026-05-14,2026-06-02,09:00,5\n"
    cli.refuses("busy-hour -", "could each be the date", "--column date=", stdin=table)
    assert cli.row("busy-hour - --column date=Date", table)["busy_hour_start"] == "2026-05-14T09:00:00"
    assert cli.row("busy-hour - --column date=", table)["busy_hour_start"] == "09:00:00"
