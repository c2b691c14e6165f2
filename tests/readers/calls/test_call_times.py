"""When calls began and ended, as exports spell it."""

import datetime
import zoneinfo

import pytest
from call_records import at, expected, random_calls
from oracles import close


@pytest.mark.parametrize(
    "spell",
    [
        *(
            lambda time, code=code: time.strftime(code)
            for code in ("%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M:%S", "%Y/%m/%d %H:%M:%S.000")
        ),
        *(
            lambda time, code=code: time.strftime(code)
            for code in (
                "%d-%b-%Y %H:%M:%S",
                "%a %b %d %H:%M:%S %Y",
                "%Y%m%d%H%M%S",
                "%Y-%m-%dT%H:%M:%S",
                "%H:%M:%S %d.%m.%Y",
            )
        ),
        lambda time: int(time.replace(tzinfo=datetime.UTC).timestamp()),
        lambda time: int(time.replace(tzinfo=datetime.UTC).timestamp() * 1000),
        lambda time: (time - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1),
    ],
)
def test_spellings_of_time(cli, spell):
    calls = random_calls(1)
    table = "Start Time;End Time\n" + "".join(f"{spell(at(start))};{spell(at(end))}\n" for start, end in calls)
    assert cli.row("busy-hour -", table) == {"group": "all", **expected(calls)}


def test_date_and_time_in_two_columns_across_midnight(cli):
    calls = random_calls(2)
    table = "Date,Start,End\n" + "".join(
        f"{at(start).date()},{at(start).time()},{at(end).time()}\n" for start, end in calls
    )
    assert cli.row("busy-hour -", table) == {"group": "all", **expected(calls)}


def test_offsets_are_brought_to_one_clock(cli):
    row = cli.row("busy-hour -", "start,duration\n2026-03-13T10:00:00+01:00,1:00:00\n2026-03-13T09:00:00Z,3600\n")
    assert (row["busy_hour_start"], row["traffic"]) == ("2026-03-13T10:00:00+01:00", 2)


def test_a_day_number_with_few_digits_keeps_its_seconds(cli):
    row = cli.row("busy-hour -", "start,end\n46153.4166666667,46153.435\n")
    assert row["mean_duration"] == 26 * 60 + 24


def test_a_dotted_date_has_its_day_first(cli):
    row = cli.row("busy-hour -", "start,duration\n03.04.2026 10:00,3600\n")
    assert row["busy_hour_start"] == "2026-04-03T10:00:00"


def test_day_against_month_is_not_guessed(cli):
    table = "start,duration\n03/04/2026 10:00,3600\n"
    cli.refuses("busy-hour -", "ambiguous", "--date-order", stdin=table)
    assert [
        cli.row(f"busy-hour - --date-order {order}", table)["busy_hour_start"][:10] for order in ("dmy", "mdy")
    ] == ["2026-04-03", "2026-03-04"]


CALLS = [(start + 86400 * day, end + 86400 * day) for day in (0, 1) for start, end in random_calls(5, 15)]
SERIAL_ORIGIN = datetime.datetime(1899, 12, 30)


def table_of(header, row):
    return header + "\n" + "".join(row(at(start), at(end), end - start) + "\n" for start, end in sorted(CALLS))


@pytest.mark.parametrize(
    "code",
    [
        "%a, %d %b %Y %H:%M:%S",
        "%A %d/%m/%Y %H:%M:%S",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%H:%M:%S %a %b %d %Y",
        "Mo. %d.%m.%Y %H:%M:%S",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%d/%b/%Y:%H:%M:%S",
        "%y/%m/%d %H:%M:%S",
        "%y%m%d %H:%M:%S",
        "%d%m%Y %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%Y-%m-%d %H:%M:%S CET",
    ],
)
@pytest.mark.parametrize("days_later", [0, 4, 214])  # every weekday, and October
@pytest.mark.parametrize("case", [str, str.upper])
def test_weekdays_months_and_packed_dates(cli, code, days_later, case):
    later = datetime.timedelta(days_later)
    table = table_of("start|duration", lambda start, end, length: f"{case((start + later).strftime(code))}|{length}")
    result, right = cli("busy-hour -", table), expected(CALLS)
    assert result.err.count("warning") == result.err.count("have no length")  # as some of these calls do
    assert float(result.csv[0]["traffic"]) == right["traffic"]
    assert (
        result.csv[0]["busy_hour_start"]
        == (datetime.datetime.fromisoformat(right["busy_hour_start"]) + later).isoformat()
    )


@pytest.mark.parametrize(
    ("zone", "offset"),
    [
        (" UTC+2", "+02:00"),
        (" GMT-5", "-05:00"),
        (" UTC+5:30", "+05:30"),
        (" GMT+0200 (Central European Summer Time)", "+02:00"),
        (" (UTC-03:00)", "-03:00"),
        ("+01", "+01:00"),
        ("+01:00[Europe/Paris]", "+01:00"),
        (" UTC", "+00:00"),
    ],
)
def test_offsets(cli, zone, offset):
    row = cli.row("busy-hour -", table_of("start,duration", lambda start, end, length: f"{start}{zone},{length}"))
    assert row["busy_hour_start"] == expected(CALLS)["busy_hour_start"] + offset


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date;Uhrzeit;Duration", lambda start, end, length: f"{start:%F;%T};{length}"),
        ("Datum;Time;Duration", lambda start, end, length: f"{start:%d.%m.%Y;%T};{length}"),
        ("Day;Fecha;Time;Duration", lambda start, end, length: f"{start:%A;%F;%T};{length}"),
        ("Date;Time;Duration", lambda start, end, length: f"{start:%m/%d/%Y 12:00:00 AM;%r};{length}"),
        ("Date;Time;Duration", lambda start, end, length: f"{start:%FT00:00:00Z;1899-12-30 %T};{length}"),
        ("Date;Time;Duration", lambda start, end, length: f"{start:%Y%m%d;%H%M%S};{length}"),
        (
            "Date;Time;Duration",
            lambda start, end, length: (
                f"{(start - SERIAL_ORIGIN).days};{(start - SERIAL_ORIGIN).seconds / 86400:.9f};{length}"
            ),
        ),
        ("calldate;Ring;Hora;Duration", lambda start, end, length: f"{start:%F 00:00:00};0:00:00;{start:%T};{length}"),
        ("Start Date;Start Time;End Date;End Time", lambda start, end, length: f"{start:%F;%T};{end:%F;%T}"),
        ("Start;End", lambda start, end, length: f"{start};{end:%T}"),
        ("Start Time (UTC);End Time (UTC)", lambda start, end, length: f"{start};{end}"),
        ("Call Time;Duration", lambda start, end, length: f"{start};{length}"),
        ("start;duration", lambda start, end, length: f"{start};{length}s ({length // 60}m {length % 60}s)"),
        ("start;duration", lambda start, end, length: f"{start};PT{length // 60}M{length % 60}S"),
        ("start;duration", lambda start, end, length: f"{start};0 days {end - start}"),
    ],
    ids=range(15),
)
def test_columns_are_told_by_their_cells(cli, header, row):
    assert cli.row("busy-hour -", table_of(header, row)) == {"group": "all", **expected(CALLS)}


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        (
            "Date;Duration",
            lambda start, end, length: f"{start:%F 00:00:00};{length}",
            ["no time of day", "'2026-03-13 00:00:00'"],
        ),
        (
            "Date;Zeit;Duration",
            lambda start, end, length: f"{start:%F;%Hh%M};{length}",
            ["no time of day", "--column start="],
        ),
        ("Date;Talk;Duration", lambda start, end, length: f"{start:%F};{end - start};{length}", ["no time of day"]),
        ("Date;In;Out;Duration", lambda start, end, length: f"{start:%F;%T};{end:%T};{length}", ["'In'", "'Out'"]),
        ("Time;Duration", lambda start, end, length: f"{start:%T};{length}", ["more than once", "--column date="]),
        (
            "Wann;Time;Duration",
            lambda start, end, length: f"{start:%y%m%d;%T};{length}",
            ["'Wann' ('260313')", "--column date="],
        ),
        (
            "Tag;Time;Duration",
            lambda start, end, length: f"{start:%d. März %Y;%T};{length}",
            ["'Tag'", "--column date="],
        ),
        ("Day;Time;Duration", lambda start, end, length: f"{start:%A;%T};{length}", ["'Friday'", "--column date="]),
        ("Billed;Called;Time;Duration", lambda start, end, length: f"2026-04-01;{start:%F;%T};{length}", ["'Called'"]),
        (
            "Date;Time;Duration",
            lambda start, end, length: f"{start};{end - start};{length}",
            ["lengths", "--column start="],
        ),
        ("Start;End", lambda start, end, length: f"{start};{end:%F}", ["no time of day", "--column end="]),
        ("Date;Time;Duration", lambda start, end, length: f"{start};{at(length + 9000):%T};{length}", ["both"]),
        ("Date;Call Time;Seconds", lambda start, end, length: f"{start:%F};{end - start};{length}", ["lengths"]),
        ("Start;Charge", lambda start, end, length: f"{start};2", ["'Charge'", "--column duration="]),
    ],
    ids=range(14),
)
def test_doubtful_columns_are_refused(cli, header, row, words):
    cli.refuses("busy-hour -", *words, stdin=table_of(header, row))


def test_times_with_no_date_are_of_one_day_and_not_of_1970(cli):
    table = "Time,Duration\n10:00:00,3600\n10:30:00,1800\n"
    result = cli("busy-hour -", table)
    assert (result.csv[0]["busy_hour_start"], result.csv[0]["traffic"]) == ("10:00:00", "1.5")
    assert "warning: the times have no date" in result.err
    assert "warning" not in cli("busy-hour - --column date=", table + "01:00:00,5\n").err


@pytest.mark.parametrize(
    ("cells", "date"),
    [
        (["990113"], "1999-01-13"),
        (["Fri 03/04/2026"], "2026-04-03"),
        (["Wed 03/04/2026"], "2026-03-04"),
        (["26-03-10", "26-03-11"], "2026-03-10"),
        (["260310"], None),
        (["26-03-10"], None),
        (["03/04/2026", "03/05/2026"], None),
        (["13/04/2026", "04/14/2026"], None),
    ],
)
def test_the_order_of_a_date_is_taken_only_when_the_column_settles_it(cli, cells, date):
    table = "date,start,duration\n" + "".join(f"{cell},10:00:00,3600\n" for cell in cells)
    if date:
        assert cli.row("busy-hour -", table)["busy_hour_start"] == f"{date}T10:00:00"
    else:
        cli.refuses("busy-hour -", "--date-order", stdin=table)


def test_a_length_said_twice_must_agree(cli):
    result = cli("busy-hour -", "start,duration\n2026-03-13 10:00:00,600s (10m 0s)\n2026-03-13 10:00:00,600s (9m 0s)\n")
    assert float(result.csv[0]["traffic"]) == close(1 / 6) and "'600s (9m 0s)'" in result.err


def test_midnight_that_stands_for_never_is_no_time(cli):
    table = (
        "date,entry,served,left\n990113,10:00:01,10:00:05,10:30:05\n990113,10:01:00,0:00:00,0:00:00\n"
        "990113,10:02:00,0:00:00,0:00:00\n990113,10:03:05,10:03:06,10:03:04\n"
    )
    served = cli("busy-hour - --column start=served --column end=left", table)
    assert float(served.csv[0]["traffic"]) == 0.5 and "2 rows start at 0:00:00" in served.err
    entered = cli("busy-hour - --column start=entry --column end=left", table)
    assert float(entered.csv[0]["traffic"]) == close(1804 / 3600) and "skipped 3 of 4" in entered.err


@pytest.mark.parametrize(
    ("start", "end", "duration", "length"),
    [
        ("2026-03-29 01:58:17", "2026-03-29 03:04:57", 400, 400),
        ("2026-10-25 02:58:17", "2026-10-25 02:04:57", 400, 400),
        ("2026-03-29 01:58:17", "2026-03-29 03:04:57", 380, 400),  # the duration leaves out the ringing
        ("2026-10-25 02:58:17", "02:04:57", 400, 400),
        ("2026-03-30 10:00:17", "2026-03-30 11:06:57", 380, 4000),  # an hour in a queue, by day
    ],
)
def test_a_call_across_a_change_of_the_clocks_keeps_its_length(cli, start, end, duration, length):
    assert cli.row("busy-hour -", f"start,end,duration\n{start},{end},{duration}\n")["mean_duration"] == length


BERLIN = [datetime.datetime(2026, 3, day, 10, tzinfo=zoneinfo.ZoneInfo("Europe/Berlin")) for day in (26, 27, 30, 31)]


@pytest.mark.parametrize(
    ("spell", "options"),
    [
        (datetime.datetime.isoformat, ""),
        (lambda time: int(time.timestamp()), "--timezone Europe/Berlin"),
        (lambda time: time.astimezone(datetime.UTC).isoformat(), "--timezone Europe/Berlin"),
    ],
)
def test_days_are_averaged_on_the_local_clock(cli, spell, options):
    table = "start,duration\n" + "".join(f"{spell(time)},3600\n" for time in [*BERLIN, BERLIN[-1]])
    row = cli.row(f"busy-hour - --time-consistent {options}", table)
    assert (row["busy_hour_start"], row["traffic"], row["days"]) == ("10:00:00", 1.25, 4)
    assert cli.row(f"busy-hour - {options}", table)["busy_hour_start"] == "2026-03-31T10:00:00+02:00"


def test_the_offsets_of_several_places_are_no_summer_time(cli):
    table = "start,duration\n2026-03-13T10:00:00+01:00,3600\n2026-03-13T09:00:00Z,3600\n"
    assert cli.row("busy-hour - --time-consistent", table)["traffic"] == 2


def test_zones_that_cannot_be_used(cli):
    table = "start,duration\n2026-03-13 10:00:00 EST,60\n2026-03-13 10:00:00 {},60\n"
    assert "EST, PST" in cli("busy-hour - --quiet", table.format("PST")).err
    assert cli("busy-hour - --quiet", table.format("EDT")).err == ""
    cli.refuses("busy-hour - --timezone Europe/Berlin", "offset", stdin=table.format("EST"))
    cli.refuses("busy-hour - --timezone ../Berlin", "unknown", stdin=table.format("EST"))


def test_offsets_of_two_places_are_no_summer_time(cli):
    table = "start,duration\n2026-03-13T10:00:00+01:00,600\n2026-03-13T20:00:00+08:00,3600\n"
    assert cli.row("busy-hour -", table)["busy_hour_start"] == "2026-03-13T13:00:00+01:00"
