import pytest
from oracles import close

# Two Mondays with 2 and 4 calls, a Tuesday with 1 and a Sunday with 5, each call of ten minutes at 09:00.
CALLS = {"2026-03-02": 2, "2026-03-03": 1, "2026-03-08": 5, "2026-03-09": 4}
NAMES = {"2026-03-02": "Mon", "2026-03-03": "Tue", "2026-03-08": "Sun", "2026-03-09": "Mon"}
RECORDS = "start,duration,queue,dow\n" + "".join(
    f"{day} 09:00:0{call},600,sales,{NAMES[day]}\n" for day, count in CALLS.items() for call in range(count)
)
COUNTERS = "start,calls,aht,queue\n" + "".join(
    f"{day} 09:{minute:02},{count * (not minute)},600,sales\n" for day, count in CALLS.items() for minute in (0, 30)
)
BOTH = pytest.mark.parametrize("table", [RECORDS, COUNTERS], ids=["records", "counters"])


@BOTH
@pytest.mark.parametrize("statistic", ["time-consistent", "daily-mean"])
def test_each_weekday_is_averaged_over_its_own_days(cli, table, statistic):
    rows = cli.rows(f"busy-hour - --by weekday --statistic {statistic}", table)
    assert [(row["group"], row["days"]) for row in rows] == [("Monday", 2), ("Tuesday", 1), ("Sunday", 1)]
    assert [row["traffic"] for row in rows] == close([3 / 6, 1 / 6, 5 / 6])


def test_so_is_each_day_of_the_records_own_column(cli):
    rows = cli.rows("busy-hour - --by dow --time-consistent", RECORDS)
    assert {row["group"]: row["busy_hour_calls"] for row in rows} == {"Mon": 3, "Tue": 1, "Sun": 5}


@BOTH
@pytest.mark.parametrize(("by", "group"), [("", None), ("--by queue", "sales")])
def test_the_profile_is_a_week_for_a_plan(cli, table, by, group):
    week = cli.out(f"busy-hour - --by weekday {by} --time-consistent --show profile", table)
    days = cli.rows("day-plan - --service-level 80/20 --show days", week)
    assert [(row.get("group"), row["day"], row["calls"]) for row in days] == [
        (group, "Monday", 3),
        (group, "Tuesday", 1),
        (group, "Sunday", 5),
    ]


def test_weekdays_need_dates(cli):
    cli.refuses("busy-hour - --by weekday", "needs dates", stdin="start,duration\n09:00:01,60\n")


def test_a_holiday_or_a_part_of_a_day_is_pointed_out(cli):
    counts = {"2026-03-02": 60, "2026-03-07": 10, "2026-03-09": 58, "2026-03-14": 3, "2026-03-16": 12}
    rows = (f"{day} 09:{call:02}:07,99\n" for day, count in counts.items() for call in range(count))
    log = "start,duration\n" + "".join(rows)
    assert "warning: 2026-03-16: fewer than half" in cli("busy-hour - --time-consistent", log).err
    assert "warning" not in cli("busy-hour - --time-consistent --to 2026-03-15", log).err
