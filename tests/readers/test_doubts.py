"""A reading that gives an absurd answer is refused or warned of, and the flag that it names settles it."""

import pytest
from oracles import close

STAFF = "erlang-c --input - --duration 5min --service-level 80/20"


def test_calls_that_last_for_days(cli):
    text = "Date,Duration\n" + "".join(f"2026-03-02 09:0{call}:07,180000\n" for call in range(5))
    cli.refuses("busy-hour -", "--unit duration=ms", stdin=text)
    assert cli.row("busy-hour - --unit duration=ms", text)["traffic"] == close(0.25)
    assert cli.row("busy-hour - --unit duration=s", text)["traffic"] == 5


@pytest.mark.parametrize(
    ("header", "unit", "is_doubted"),
    [
        ("PDCP Volume DL", "", True),
        ("PDCP Volume DL", "--unit bytes=B", False),
        ("PDCP Volume DL", "--unit MB", False),
        ("PDCP Volume DL (MB)", "", False),
        ("DL Octets", "", False),
    ],
)
def test_an_amount_of_data_with_no_unit(cli, header, unit, is_doubted):
    result = cli(f'busy-hour - --column "bytes={header}" {unit}', f"Time,{header}\n08:00,2700\n09:00,9000\n")
    assert result.status == 0 and ("--unit bytes=MB" in result.err) == is_doubted


@pytest.mark.parametrize(
    ("header", "labels"),
    [("Month", "4|5"), ("When", "Apr 2024|May 2024"), ("When", "2024-04|2024-05"), ("Week", "W1|W2")],
)
def test_the_calls_of_a_month_or_a_week(cli, header, labels):
    text = f"{header},Calls\n" + "".join(f"{label},3000\n" for label in labels.split("|"))
    cli.refuses(STAFF, "each row is a", "--busy-hour-share", stdin=text)
    assert cli.rows(f"{STAFF} --interval 1h", text)[0]["traffic"] == 250
    assert cli.rows(f"{STAFF} --days 25 --busy-hour-share 10%", text)[0]["traffic"] == close(1)


def test_the_calls_of_a_weekday(cli):
    assert "warning: by 'Day' ('Mon'), each row is a day" in cli(STAFF, "Day,Calls\nMon,1000\nTue,1200\n").err
    assert "warning" not in cli(STAFF, "Site,Calls\nMarburg,1000\nMayfair,1200\n").err


def test_a_utilization_of_millions(cli):
    line = "link-load --links - --class from=A,to=B,traffic=8e9"
    assert "hardly in one unit" in cli(line, "from,to,capacity\nA,B,10000\n").err
    settled = f"{line} --unit capacity=Mbit/s --traffic-unit bit/s"
    assert cli.row(settled, "from,to,capacity\nA,B,10000\n")["utilization"] == close(0.8)


@pytest.mark.parametrize(
    ("options", "column"),
    [("--duration 160", "'ACW time'"), ('--column "duration=ACD time" --wrap-up 20', "'ACD time'")],
)
def test_the_totals_of_a_report(cli, options, column):
    text = "Time,Calls offered,ACD time,ACW time\n09:00,100,16000,2000\n09:30,100,16000,2000\n"
    assert f"warning: {column}" in cli(f"erlang-c --input - --service-level 80/20 {options}", text).err


def test_a_few_calls_that_last_for_hours(cli):
    text = "start,Answered\n" + "".join(f"2026-03-02 13:5{call}:07,13:5{call}:20\n" for call in range(4))
    assert "warning: by 'Answered', half of the calls last" in cli("busy-hour - --column duration=Answered", text).err
