import calendar
import datetime

import pytest

import teletraffic as tt
from teletraffic.solvers.days import covering

COVER = "day-plan - --duration 3min --within 20s"
PLAN = "day-plan - --duration 5min --service-level 80/20"


def roster(staff, first=8, day=""):
    rows = (f"{day},{first + hour:02}:00,{3 * people},{people}\n" for hour, people in enumerate(staff))
    return "day,time,calls,agents\n" + "".join(rows) if day else "time,calls,agents\n" + "".join(r[1:] for r in rows)


def days(*rosters):
    return rosters[0] + "".join(each.partition("\n")[2] for each in rosters[1:])


def calls(counts, minutes=60):
    starts = (8 * 60 + minutes * place for place in range(len(counts)))
    return "time,calls\n" + "".join(f"{at // 60:02}:{at % 60:02},{n}\n" for at, n in zip(starts, counts, strict=True))


def hired(rows):
    return [(row["day"], row["start"], row["end"], row["people"]) for row in rows]


def minutes(clock):
    return int(clock[:2]) * 60 + int(clock[3:])


def at_work(shifts, start, length):
    def works(shift):
        pauses = [[minutes(clock) for clock in each.split("-")] for each in [shift["breaks"]] if each]
        is_on_break = any(begins < start + length and start < ends for begins, ends in pauses)
        return minutes(shift["start"]) <= start <= minutes(shift["end"]) - length and not is_on_break

    return sum(shift["people"] for shift in shifts if works(shift))


def test_costs_and_limits_decide_between_shifts(cli):
    offer = "Shift,From,To,Cost,Max\nlong,8:00,12:00,$70,2\nearly,8am,10am,$40,\nlate,1000,1200,$45,\n"
    line = f"{COVER} --shifts {cli.write('shifts.csv', offer)}"
    rows = cli.rows(f"{line} --show shifts", roster([5, 4, 3, 3]))
    assert [(row["name"], row["people"], row["cost"]) for row in rows] == [
        ("early", 3, 120),
        ("long", 2, 140),
        ("late", 1, 45),
    ]
    day = cli.row(f"{line} --show days", roster([5, 4, 3, 3]))
    assert (day["people"], day["shift_hours"], day["cost"]) == (6, 16, 305)
    assert "$305" in cli.out(f"{line} --format table", roster([5, 4, 3, 3]))


def test_the_periods_have_the_service_of_the_people_at_work(cli):
    forecast = calls([20, 45, 80, 95, 90, 70, 60, 66, 72, 75, 70, 64, 50, 44, 30, 25, 20, 12, 9, 5], minutes=30)
    line = f"{PLAN} --shrinkage 15% --shift-lengths 8h,4h --break 30min"
    shifts = cli.rows(f"{line} --show shifts", forecast)
    periods = cli.rows(line, forecast)
    assert [row["staff"] for row in periods] == [at_work(shifts, minutes(row["start"]), 30) for row in periods]
    assert all(row["service_level"] >= 0.8 for row in periods)
    alone = cli.rows(f"{PLAN} --shrinkage 15%", forecast)
    assert all(row["staff"] >= least["staff"] for row, least in zip(periods, alone, strict=True))
    again = cli.rows("day-plan -", cli.out(line, forecast))
    assert [row["service_level"] for row in again] == [row["service_level"] for row in periods]
    assert hired(cli.rows(f"{line} --show shifts", cli.out(line, forecast))) == hired(shifts)


def test_a_break_is_in_the_middle_third_and_someone_covers_it(cli):
    rows = cli.rows(f"{COVER} --shift-lengths 9h --break 1h --show shifts", roster([2] * 9))
    assert sorted(row["breaks"] for row in rows) == ["11:00-12:00", "12:00-13:00", "13:00-14:00"]
    assert [row["people"] for row in rows] == [1] * 3


def test_whole_shifts_are_preferred_to_halves_of_the_same_cost(cli):
    rows = cli.rows(f"{COVER} --shift-lengths 4h,8h --show shifts", roster([3] * 4 + [2] * 4))
    assert hired(rows) == [(None, "08:00", "12:00", 1), (None, "08:00", "16:00", 2)]


NIGHT_AND_DAY = "--shift start=22:00,end=06:00 --shift start=06:00,end=22:00 --show shifts"


def test_a_day_with_no_date_repeats(cli):
    rows = cli.rows(f"{COVER} {NIGHT_AND_DAY}", roster([3] * 6 + [5] * 16 + [2] * 2, first=0))
    assert hired(rows) == [(None, "06:00", "22:00", 5), (None, "22:00", "06:00", 3)]
    around_midnight = roster([2] * 4 + [0] * 16 + [2] * 4, first=0)
    assert hired(cli.rows(f"{COVER} --shift-lengths 8h --show shifts", around_midnight)) == [
        (None, "20:00", "04:00", 2)
    ]


def test_a_night_shift_runs_into_the_next_day(cli):
    first = roster([1] * 6 + [5] * 16 + [2] * 2, 0, "2026-03-02")
    second = roster([3] * 6 + [4] * 16 + [1] * 2, 0, "2026-03-03")
    assert hired(cli.rows(f"{COVER} {NIGHT_AND_DAY}", days(first, second))) == [
        ("before 2026-03-02", "22:00", "06:00", 1),
        ("2026-03-02", "06:00", "22:00", 5),
        ("2026-03-02", "22:00", "06:00", 3),
        ("2026-03-03", "06:00", "22:00", 4),
        ("2026-03-03", "22:00", "06:00", 1),
    ]


def test_a_week_of_weekdays_repeats(cli):
    week = days(*(roster([1 + (day == "Mon")] * 6 + [1] * 18, 0, day) for day in calendar.day_abbr))
    rows = hired(cli.rows(f"{COVER} {NIGHT_AND_DAY}", week))
    assert len(rows) == 14 and rows[-1] == ("Sun", "22:00", "06:00", 2)


def test_a_shift_is_offered_on_its_own_days(cli):
    offer = cli.write("shifts.csv", "name,start,end,cost,days\nweek,8:00,10:00,1,mon-fri\nany,8:00,10:00,2,\n")
    forecast = days(roster([1, 1], day="2026-03-06"), roster([1, 1], day="2026-03-07"))
    assert [row["name"] for row in cli.rows(f"{COVER} --shifts {offer} --show shifts", forecast)] == ["week", "any"]


def test_a_night_of_some_weekdays_covers_the_first_morning(cli):
    offer = "--shift name=any,start=22:00,end=02:00,cost=3 --shift name=cheap,start=22:00,end=02:00,cost=1,day=weekend"
    for day, name in (("2026-06-01", "cheap"), ("2026-06-02", "any"), ("Mon", "cheap"), ("Sat", "any")):
        assert cli.row(f"{COVER} {offer} --show shifts", roster([1, 1], 0, day))["name"] == name


def test_a_shift_is_offered_to_its_own_queue(cli):
    forecast = "team,time,calls,agents\nsales,08:00,3,1\nhelp,08:00,3,2\n"
    offer = "--shift start=8,end=9,cost=1,queue=Sales --shift start=8,end=9,cost=5"
    assert [row["cost"] for row in cli.rows(f"{COVER} --by team {offer} --show shifts", forecast)] == [1, 10]
    cli.refuses(f"{COVER} {offer}", "no queue 'Sales'", stdin=roster([1]))


def test_breaks_in_several_columns(cli):
    offer = "Shift,Start,End,Lunch Start,Lunch End,Tea\na,08:00,11:00,09:00,09:30,10:00-10:15\nb,08:00,11:00,,,\n"
    line = f"{COVER} --shifts {cli.write('shifts.csv', offer)} --set b.cost=9 --set a.cost=1 --show shifts"
    assert "warning: shifts.csv: the shifts are chosen without 'Lunch Start'" in cli(line, roster([2, 1])).err
    rows = cli.rows(f"{line} --column 'shifts.breaks=Lunch Start+Lunch End'", roster([2, 1]))
    assert {row["name"]: row["breaks"] for row in rows} == {"a": "09:00-09:30", "b": None}


def test_columns_are_named_for_one_table(cli):
    offer = cli.write("shifts.csv", "name,start,bis\na,8:00,10:00\n")
    line = f"{COVER} --shifts {offer} --column start=time --column shifts.end=bis --show shifts"
    assert hired(cli.rows(line, roster([1, 2]))) == [(None, "08:00", "10:00", 2)]


def test_a_period_that_cannot_be_covered_is_named(cli):
    cli.refuses(f"{COVER} --shift start=8,end=10:30", "10:00", stdin=roster([1, 1, 1]), status=1)
    cli.refuses(f"{COVER} --shift start=8,end=10,most=2", "09:00", "needs 3", stdin=roster([1, 3]), status=1)
    cli.refuses(f"{COVER} --shift-lengths 8h", "08:00", stdin=roster([1, 1, 1]), status=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--shift start=9,end=5", "17:00"),
        ("--shift start=8:00,end=soon", "no time of day"),
        ("--shift start=8:00", "end"),
        ("--shift start=8,end=12,breaks=30min", "12:00-12:30"),
        ("--shift start=8,end=12,breaks=13:00-13:30", "not within"),
        ("--shift start=8,end=12,cost=5 --shift start=8,end=10", "no cost"),
        ("--shift start=8,end=12,cost=$5 --shift start=8,end=10,cost=5EUR", "convert"),
        ("--shift start=8,end=12,day=mon", "no day"),
        ("--shift start=8,end=12 --break 30min", "--shift-lengths"),
        ("--shift start=8,end=12 --shift-lengths 4h", "contradict"),
        ("--shift-lengths 8", "8h"),
        ("--shift-lengths 8h --break 30", "30min"),
        ("--shift-lengths 8h --break 3h", "third"),
        ("--show shifts", "--shifts"),
    ],
)
def test_doubtful_shifts_are_refused(cli, options, words):
    cli.refuses(f"{COVER} {options}", words, stdin=roster([1, 1]))


def test_a_search_that_is_cut_short_says_so(cli, monkeypatch):
    cheapest = covering.cheapest
    monkeypatch.setattr(covering, "cheapest", lambda program: cheapest(program)._replace(excess=1.0))
    assert "up to 25% less" in cli(f"{COVER} --shift-lengths 2h", roster([2, 2])).err


def test_shifts_in_python(tmp_path):
    path = tmp_path / "roster.csv"
    path.write_text(roster([2, 2, 1, 1]))
    whole = {"start": datetime.time(8), "end": "12:00"}
    plan = tt.DayPlan(file=path, duration="3min", shifts=[whole])
    assert plan.solve().tables["shifts"]["hours"] == [8]
    halves = [whole, {"start": "8:00", "end": "10:00"}]
    assert plan.replace(shifts=halves).solve().tables["days"]["shift_hours"] == [6]
    assert plan.replace(decimal="point").solve().tables["shifts"]["hours"] == [8]
    assert "shifts" not in plan.replace(shifts=None).solve().tables
    assert tt.DayPlan(file=path, duration=180, shift_lengths=["2h"]).solve().tables["days"]["people"] == [3]
