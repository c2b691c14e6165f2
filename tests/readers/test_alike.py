"""The same periods, under many headers and spellings of time, mean the same to every command that takes them."""

import datetime
import itertools

import pytest
from oracles import close

CALLS = (30, 45, 60, 54, 36, 27)
AHT = 300
MORNING = datetime.datetime(2026, 5, 14, 8, tzinfo=datetime.UTC)
GOAL = "--service-level 80% --within 20s"
READERS_OF_CALLS = (f"erlang-c --input - {GOAL}", f"day-plan - {GOAL}", "busy-hour -")

CLOCKS = {
    "08:00": lambda time: f"{time:%H:%M}",
    "8:00:00": lambda time: f"{time.hour}:{time:%M:%S}",
    "8:00 AM": lambda time: f"{time:%I:%M %p}".lstrip("0"),
    "0800": lambda time: f"{time:%H%M}",
    "800": lambda time: f"{time.hour}{time:%M}",
    "8h00": lambda time: f"{time.hour}h{time:%M}",
    "8.00": lambda time: f"{time.hour}.{time:%M}",
    "a fraction of a day": lambda time: f"{(time.hour + time.minute / 60) / 24:.6f}",
}
STAMPS = {
    "ISO": lambda time: f"{time:%Y-%m-%d %H:%M}",
    "ISO with an offset": lambda time: f"{time:%Y-%m-%dT%H:%M:%S}+02:00",
    "American": lambda time: f"{time:%m/%d/%Y %I:%M %p}",
    "German": lambda time: f"{time:%d.%m.%Y %H:%M}",
    "packed": lambda time: f"{time:%Y%m%d%H%M%S}",
    "seconds since 1970": lambda time: f"{time.timestamp():.0f}",
    "milliseconds since 1970": lambda time: f"{time.timestamp():.0f}000",
    "a spreadsheet's days": lambda time: f"{time.timestamp() / 86400 + 25569:.6f}",
}
SPELLINGS = CLOCKS | STAMPS
TIME_HEADERS = ("Time", "Start", "Interval", "Interval Start", "Slot", "ts", "Period", "Uhrzeit", "STARTTIME")
END_HEADERS = ("Start,End", "Start,Stop", "From,To", "Interval Start,Interval End", "begin,until")


def table(header, label, minutes_apart, counts="Calls,AHT"):
    starts = (MORNING + datetime.timedelta(minutes=minutes_apart * row) for row in range(len(CALLS)))
    rows = (f"{label(start)},{calls},{AHT}\n" for start, calls in zip(starts, CALLS, strict=True))
    return f"{header},{counts}\n" + "".join(rows)


def erlangs(minutes):
    return [calls * AHT / (60 * minutes) for calls in CALLS]


def assert_staffed_alike(cli, text, minutes):
    sheet = cli.rows(f"erlang-c --input - {GOAL}", text)
    plan = cli.rows(f"day-plan - --method steady {GOAL}", text)
    trunks = cli.rows("erlang-b --input - --blocking 1%", text)
    for rows in (sheet, trunks):
        assert [row["traffic"] for row in rows] == close(erlangs(minutes))
    assert [row["servers"] for row in plan] == [row["servers"] for row in sheet]
    assert [row["servers"] * row["utilization"] for row in plan] == close(erlangs(minutes))


def assert_read_alike(cli, text, minutes):
    assert_staffed_alike(cli, text, minutes)
    in_an_hour = 60 // minutes
    hours = [sum(erlangs(minutes)[first : first + in_an_hour]) / in_an_hour for first in range(len(CALLS))]
    assert cli.row("busy-hour -", text)["traffic"] == close(max(hours))


@pytest.mark.parametrize(("header", "spelling"), list(itertools.product(TIME_HEADERS, SPELLINGS)))
def test_a_column_of_times(cli, header, spelling):
    assert_read_alike(cli, table(header, SPELLINGS[spelling], 15), 15)


@pytest.mark.parametrize("spelling", CLOCKS)
@pytest.mark.parametrize(("header", "date"), [("Date,Time", "2026-05-14"), ("Day,Slot", "14/05/2026")])
def test_dates_beside_the_times(cli, header, date, spelling):
    assert_read_alike(cli, table(header, lambda start: f"{date},{CLOCKS[spelling](start)}", 30), 30)


@pytest.mark.parametrize(
    ("header", "spelling"),
    [*itertools.product(END_HEADERS, ["08:00", "8:00 AM", "ISO"]), ("Start,End", "0800"), ("Start,Stop", "8h00")],
)
def test_a_start_and_an_end_outrank_the_spacing(cli, header, spelling):
    def label(start):
        return ",".join(map(SPELLINGS[spelling], (start, start + datetime.timedelta(minutes=15))))

    assert_staffed_alike(cli, table(header, label, 60), 15)
    assert_read_alike(cli, table(header, label, 15), 15)


@pytest.mark.parametrize("between", ["-", " - ", " to ", "\u2013"])
@pytest.mark.parametrize("last_minute", [14, 15])
@pytest.mark.parametrize("header", ["Interval", "Slot", "Zeitraum"])
def test_ranges(cli, header, between, last_minute):
    def label(start):
        return f"{start:%H:%M}{between}{start + datetime.timedelta(minutes=last_minute):%H:%M}"

    assert_staffed_alike(cli, table(header, label, 60), 15)
    assert_read_alike(cli, table(header, label, 15), 15)


@pytest.mark.parametrize(("header", "length"), [("Interval (min)", "15"), ("Period", "15 min"), ("interval", "900")])
def test_a_stated_length_outranks_the_spacing(cli, header, length):
    assert_staffed_alike(cli, table(f"Time,{header}", lambda start: f"{start:%H:%M},{length}", 60), 15)


@pytest.mark.parametrize(
    ("header", "beside"),
    [
        ("Hours", lambda start: "09:00-17:00"),
        ("Report Date", lambda start: "2026-06-01 10:00"),
        ("Updated", lambda start: f"2026-06-01 10:{start.minute:02}:{start.hour:02}"),
        ("Ring Time", lambda start: f"00:00:{start.minute:02}"),
        ("Lead Time", lambda start: 200 + start.minute),
        ("To", lambda start: 2000 + start.minute // 3),
    ],
)
@pytest.mark.parametrize("spelling", ["08:00", "0800"])
def test_other_columns_of_times_are_left_alone(cli, header, beside, spelling):
    assert_read_alike(cli, table(f"{header},Time", lambda start: f"{beside(start)},{CLOCKS[spelling](start)}", 15), 15)


def test_numbered_hours(cli):
    assert_read_alike(cli, table("Hour", lambda start: start.hour, 60), 60)


@pytest.mark.parametrize(
    "counts", ["calls,duration", "Calls Offered,Avg Handle Time", "Offered,AHT (s)", "Contacts,AHT", "Volume,AHT"]
)
def test_the_names_of_calls_and_their_length(cli, counts):
    assert_read_alike(cli, table("Time", CLOCKS["08:00"], 15, counts), 15)


@pytest.mark.parametrize("spelling", ["08:00", "0800", "ISO", "seconds since 1970"])
@pytest.mark.parametrize("header", TIME_HEADERS)
def test_period_matrices_find_the_same_column_of_times(cli, header, spelling):
    starts = [SPELLINGS[spelling](MORNING + datetime.timedelta(minutes=15 * row)) for row in range(3)]
    rows = "".join(f"{traffic},{start}\n" for traffic, start in zip((4, 9, 6), starts, strict=True))
    periods = cli.write("periods.csv", f"A>B,{header}\n{rows}")
    worst = cli.row(f"loss-network --link from=A,to=B,capacity=12 --periods {periods}")
    assert (worst["traffic"], worst["worst_case"]) == (9, starts[1])


@pytest.mark.parametrize("header", ["BHCA", "Calls per hour"])
def test_calls_an_hour_are_that_in_periods_of_any_length(cli, header):
    text = table("Time", CLOCKS["08:00"], 15, f"{header},AHT")
    assert_staffed_alike(cli, text, 60)
    assert cli.row("busy-hour -", text)["traffic"] == close(sum(erlangs(60)[1:5]) / 4)
    classes = f"name,from,to,Period (min),{header},AHT\nx,A,B,15,120,300\n"
    assert cli.row("loss-network --link from=A,to=B,capacity=20 --classes -", classes)["traffic"] == close(10)


@pytest.mark.parametrize("command", READERS_OF_CALLS)
def test_a_duration_that_outranks_a_handling_time_is_warned_of(cli, command):
    text = table("Time,Duration", lambda start: f"{start:%H:%M},1800", 30)
    assert "warning: 'Duration' ('1800') is read as duration, and not 'AHT'" in cli(command, text).err
    assert "warning" not in cli(f"{command} --column duration=AHT", text).err


@pytest.mark.parametrize("command", READERS_OF_CALLS)
@pytest.mark.parametrize(("times", "is_total"), [((1800, 3350, 960, 2700), True), ((180, 176, 192, 180), False)])
def test_a_handling_time_that_grows_with_the_calls_is_doubted(cli, command, times, is_total):
    rows = zip(("08:00", "08:30", "09:00", "09:30"), (10, 19, 5, 15), times, strict=True)
    text = "Time,Calls,Handle Time\n" + "".join(f"{start},{calls},{time}\n" for start, calls, time in rows)
    assert ("seems to be their total" in cli(command, text).err) == is_total


def test_offered_beside_a_handling_time_is_never_erlangs(cli):
    network = "loss-network --link from=A,to=B,capacity=20"
    assert cli.row(f"{network} --classes -", "name,from,to,Offered,AHT\nx,A,B,120,300\n")["traffic"] == close(10)
    cli.refuses(f"{network} --periods -", "no column of traffic", stdin="Time,from,to,Offered,AHT\n08:00,A,B,120,300\n")


def test_calls_that_took_no_time_are_a_gap(cli):
    result = cli("busy-hour -", "Time,Calls,AHT\n08:00,100,180\n08:30,100,180\n09:00,300,0\n")
    assert "warning: of the 3 rows of standard input, there are 1 with no value" in result.err


def test_a_flag_that_overrides_the_rows_own_periods_is_noted(cli):
    result = cli(f"erlang-c --input - {GOAL} --interval 1h", "Slot,Calls,AHT\n08:00-08:15,120,300\n")
    assert "--interval overrides the periods of column 'Slot'" in result.err
    assert result.csv[0]["traffic"] == "10"


def test_two_periods_are_no_call_records(cli):
    assert cli.row("busy-hour -", "Time,Calls,Talk Time\n08:00,100,180\n08:30,200,180\n")["traffic"] == close(15)


def test_a_clock_of_twelve_hours_runs_on_past_noon(cli):
    labels = iter(["11:00", "11:30", "12:00", "12:30", "1:00", "1:30"])
    text = table("Time", lambda start: next(labels), 30)
    assert_read_alike(cli, text, 30)
    assert cli.rows(f"day-plan - {GOAL}", text)[-1]["start"] == "13:30"


@pytest.mark.parametrize(
    ("header", "cell"), [("shrinkage", "30%"), ("patience", "60"), ("concurrency", "2"), ("wrap_up", "45")]
)
def test_an_empty_optional_cell_is_not_given_in_a_forecast_too(cli, header, cell):
    text = f"Time,Calls,duration,{header}\n08:00,100,180,{cell}\n08:30,100,180,\n09:00,100,180,{cell}\n"
    sheet = cli.rows(f"erlang-c --input - {GOAL}", text)
    plan = cli.rows(f"day-plan - --method steady {GOAL}", text)
    assert [row["servers"] for row in plan] == [row["servers"] for row in sheet]
    assert plan[1]["staff"] == 14
    assert cli.rows(f"day-plan - {GOAL}", text)[1]["service_level"] >= 0.8


def test_a_forecast_names_the_columns_that_it_leaves_out(cli):
    text = table("Time,growth", lambda start: f"{start:%H:%M},20%", 30)
    assert "left out the columns 'growth'" in cli(f"day-plan - {GOAL}", text).err
