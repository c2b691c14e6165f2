import os
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from oracles import close, day_by_uniformisation
from scipy import stats

import teletraffic as tt

CALLS = [40, 90, 150, 140, 80, 0, 30]
AGENTS = [9, 17, 24, 27, 18, 3, 8]


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def forecast(calls=CALLS, first=480, minutes=30, **columns):
    rows = zip((clock(first + minutes * place) for place in range(len(calls))), calls, *columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [("time", "calls", *columns), *rows]) + "\n"


def half_hours(calls, agents, handling=300):
    return [(1800, count, handling, servers) for count, servers in zip(calls, agents, strict=True)]


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("seed", range(int(os.environ.get("TELETRAFFIC_DAY_CASES", "12"))))
@pytest.mark.parametrize("method", ["carry-over", "requeue"])
def test_a_roster_against_uniformisation(cli, seed, method):
    draw = random.Random(seed)
    size, minutes = draw.choice([1, 10, 60, 250]), draw.choice([5, 15, 30])
    patience, places = draw.choice([None, None, 30, 600]), draw.choice([None, None, 0, 15])
    traffic = [size * draw.choice([0.1, 0.7, 1, 1.3]) for _ in range(5)]
    handling = [draw.randint(120, 500) for _ in traffic]
    calls = [round(load * minutes * 60 / time) + 1 for load, time in zip(traffic, handling, strict=True)]
    agents = [round(load * draw.uniform(0.85, 1.25)) + 1 for load in traffic]
    options = (f"--patience {patience}s" if patience else "") + ("" if places is None else f" --queue {places}")
    table = forecast(calls, minutes=minutes, aht=handling, agents=agents)
    rows = cli.rows(f"day-plan - --within 20s {options} --method {method}", table)
    periods = [(60 * minutes, *each) for each in zip(calls, handling, agents, strict=True)]
    level, wait, hang_ups, busy = day_by_uniformisation(periods, 20, patience, places, requeues=method == "requeue").T
    assert column(rows, "service_level") == pytest.approx(level, abs=2e-4)
    is_compared = (wait < 6 * minutes) | (method == "requeue")  # a longer wait is followed into the later periods
    assert np.array(column(rows, "mean_wait"))[is_compared] == pytest.approx(wait[is_compared], rel=1e-3, abs=0.01)
    assert column(rows, "abandonment") == pytest.approx(np.minimum(1, hang_ups / calls), abs=2e-4)
    assert column(rows, "utilization") == pytest.approx(busy / agents, abs=2e-4)


def test_the_days_totals(cli):
    day = cli.row(
        "day-plan - --duration 300 --within 20s --patience 2min --shrinkage 30% --show days", forecast(agents=AGENTS)
    )
    level, wait, hang_ups, busy = day_by_uniformisation(half_hours(CALLS, AGENTS), 20, 120).T
    assert (day["calls"], day["agent_hours"], day["staff_hours"]) == (530, 53, (13 + 25 + 35 + 39 + 26 + 5 + 12) / 2)
    expected = [level @ CALLS / 530, wait @ CALLS / 530, hang_ups.sum() / 530, busy.sum() / 106]
    assert [day[name] for name in ("service_level", "mean_wait", "abandonment", "utilization")] == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize("method", ["carry-over", "requeue"])
def test_each_period_gets_the_fewest_agents_given_those_before(cli, method):
    calls = [40, 90, 150, 140, 20]
    line = "day-plan - --duration 300 --service-level 80/20 --method"
    agents, steady = (column(cli.rows(f"{line} {each}", forecast(calls)), "servers") for each in (method, "steady"))
    floors = steady if method == "carry-over" else [0] * len(calls)
    for last, floor in enumerate(floors):
        enough, one_fewer = (
            day_by_uniformisation(half_hours(calls[: last + 1], roster), 20, requeues=method == "requeue")[-1, 0]
            for roster in ([*agents[:last], agents[last] - fewer] for fewer in (0, 1))
        )
        assert enough >= 0.8 and agents[last] >= floor
        assert one_fewer < 0.8 or agents[last] == floor


def test_a_call_in_progress_never_hangs_up(cli):
    line = "day-plan - --duration 300 --patience 60s --abandonment 5% --get servers"
    finishing, requeueing = (
        int(cli.out(f"{line} --method {method}", forecast([600, 20])).split()[1])
        for method in ("carry-over", "requeue")
    )
    assert finishing < 12 and requeueing > 50


FAR_BEHIND = forecast([600, 300, 10, 200, 100, 50, 0], agents=[20, 20, 30, 0, 80, 40, 0])


@pytest.mark.parametrize("options", ["", "--patience 20min", "--forecast-error 15%"])
def test_the_waits_of_a_roster_far_behind_are_those_of_a_simulation(cli, options):
    rows = cli.rows(f"simulate day-plan - --duration 300 {options} --arrivals 300000", FAR_BEHIND)
    waits = [row for row in rows if row["quantity"] == "mean_wait"]
    assert len(waits) == 6
    for row in waits:
        assert row["formula"] == pytest.approx(row["simulated"], abs=row["high"] - row["low"])


def test_an_audit_needs_the_agents_that_would_clear_the_rosters_own_backlog(cli):
    calls, agents = [300, 100, 100], [25, 30, 21]
    rows = cli.rows("day-plan - --duration 300 --service-level 80/20", forecast(calls, agents=agents))
    needed = int(rows[1]["servers_needed"])
    enough, one_fewer = (
        day_by_uniformisation(half_hours(calls[:2], [25, count]), 20)[-1, 0] for count in (needed, needed - 1)
    )
    assert not rows[1]["meets_target"] and enough >= 0.8 > one_fewer


def test_a_plan_for_long_waits_passes_its_own_audit(cli):
    plan = cli.out("day-plan - --duration 10min --mean-wait 4min", forecast([50, 200, 200, 8, 3, 3], minutes=15))
    audit = cli.rows("day-plan - --check", plan)
    assert max(column(audit, "mean_wait")) <= 240
    assert all(row["servers_needed"] <= row["servers"] for row in audit)


@pytest.mark.parametrize(
    "options",
    [
        "--service-level 80/20 --shrinkage 30%",
        "--mean-wait 10s --within 20s --wrap-up 40s",
        "--abandonment 3% --patience 90s --within 20s",
        "--service-level 80/20 --max-utilization 70%",
        "--service-level 80/20 --concurrency 2.5",
        "--blocking 1% --queue 3 --within 20s",
    ],
)
def test_a_long_flat_day_and_the_steady_method_are_erlang_c(cli, options):
    single = cli.row(f"erlang-c --calls 100 --interval 30min --duration 300 {options}")
    line = f"day-plan - --duration 300 {options}"
    late, steady = (
        cli.rows(f"{line} --method {method}", forecast([100] * 16))[-1] for method in ("carry-over", "steady")
    )
    for name in single.keys() & {
        "servers",
        "staff",
        "service_level",
        "mean_wait",
        "abandonment",
        "utilization",
        "blocking",
    }:
        assert (late[name], steady[name]) == (pytest.approx(single[name], rel=1e-5), close(single[name]))


def test_the_days_table_says_how_a_steady_plan_really_fares(cli):
    calls, line = [300, 600, 900, 500, 200], "day-plan - --duration 10min --service-level 80/20"
    steady = cli(f"{line} --method steady", forecast(calls))
    agents = list(map(int, column(steady.csv, "servers")))
    levels = day_by_uniformisation(half_hours(calls, agents, 600), 20)[:, 0]
    assert f"miss the target in {sum(levels < 0.8)} of 5 periods" in steady.err
    for method in ("steady", "carry-over"):
        day = cli.row(f"{line} --method {method} --show days", forecast(calls))
        assert (day["steady_agent_hours"], day["steady_real_misses"]) == (sum(agents) / 2, sum(levels < 0.8))
        assert day["steady_real_service_level"] == pytest.approx(levels @ calls / sum(calls), abs=1e-4)


def test_forecast_error_against_a_fine_sum_over_volumes(cli):
    calls, agents = [200, 300, 250], [36, 54, 47]
    rows = cli.rows("day-plan - --duration 300 --within 20s --forecast-error 15%", forecast(calls, agents=agents))
    volumes = np.linspace(0.4, 1.9, 26)
    weights = volumes * stats.gamma(0.15**-2, scale=0.15**2).pdf(volumes)
    levels = [day_by_uniformisation(half_hours(calls, agents), 20, volume=volume)[:, 0] for volume in volumes]
    assert column(rows, "service_level") == pytest.approx(weights @ levels / weights.sum(), abs=3e-4)


def test_overload_passes_its_queue_on_and_is_no_error(cli):
    table = forecast([600, 10, 10], agents=[20, 20, 0])
    first, second, unstaffed = cli.rows("day-plan - --duration 300 --within 20s", table)
    assert first["calls_left_waiting"] == pytest.approx(462, abs=1) and second["service_level"] < 1e-6
    assert (unstaffed["service_level"], unstaffed["mean_wait"]) == (0, None)
    assert cli.rows("day-plan - --duration 300 --within 20s --method steady", table)[0]["service_level"] == 0


def test_five_thousand_agents_fill_up_as_an_endless_team_would(cli):
    row = cli.row("day-plan - --duration 30min --interval 30min --servers 5000 --within 20s", forecast([7000]))
    assert row["utilization"] == pytest.approx(7000 / np.e / 5000, rel=1e-5)  # the mean of 1 - exp(-t) up to 1


def test_an_audit_reads_its_own_plan_and_dates_it(cli):
    plan = cli.out("day-plan - --duration 300 --service-level 80/20", forecast())
    audit = cli.rows("day-plan - --check", plan)
    assert column(audit, "servers_needed") == column(audit, "servers") and all(column(audit, "meets_target"))
    years = cli.row("day-plan - --growth 1% --show days", plan)["years_left"]
    assert [cli(f"day-plan - --growth 1% --years {years + more} --check", plan).status for more in (-0.01, 0.01)] == [
        0,
        3,
    ]


PLAN = "day-plan - --duration 300 --service-level 80/20"


def service(cli, table, options=""):
    return column(cli.rows(f"{PLAN} {options}", table), "service_level")


@pytest.mark.parametrize("unknown", ["NaN", "n/a", "#DIV/0!", "#N/A"])
def test_calls_that_are_unknown_are_not_taken_as_a_closure(cli, unknown):
    cli.refuses(PLAN, "row 3", "is no value", stdin=forecast([90, unknown, 150]))


def test_an_empty_cell_of_calls_is_warned_of_but_a_stated_closure_is_not(cli):
    levels = [cli(PLAN, forecast([90, cell, 150])).err.partition(":")[0] for cell in ("", "closed")]
    assert levels == ["warning", "note"]


def test_a_grid_of_too_many_days_says_that_it_is_cut(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.models.days.day_tables.MAX_GRID_DAYS", 1)
    result = cli(f"{PLAN} --show staffing", "time,Mon,Tue\n08:00,5,6\n08:30,7,8\n")
    assert list(result.csv[0]) == ["start", "Mon"] and "warning: staffing has only the first 1 of 2 days" in result.err


def test_a_day_is_one_day_however_it_is_spelt(cli):
    table = forecast([90, 150, 140], day=["Mon", "mon", "MON."])
    assert service(cli, table) == service(cli, forecast([90, 150, 140]))
    assert "only the spelling differs" in cli(PLAN, table).err


def test_a_gap_or_a_long_closure_starts_afresh(cli):
    alone = service(cli, forecast([90, 150]))
    for between in (["closed"], [""], [0] * 4):
        assert service(cli, forecast([90, 150, *between, 90, 150]))[-2:] == alone
    assert service(cli, forecast([90, 150, 0, 90, 150]))[-2:] != alone


@pytest.mark.parametrize(
    "table",
    [
        forecast(CALLS[:4], first=23 * 60),
        forecast(CALLS[:4], first=23 * 60, day=["Fri", "Fri", "Sat", "Sat"]),
        forecast(CALLS[:4], first=23 * 60, date=["2/28/26", "", "3/1/26", ""]),
        forecast(CALLS[:4], first=23 * 60, date=["2026-03-06"] * 4),
        "start,calls\n2026-03-07 00:30,140\n2026-03-06 23:00,40\n2026-03-06 23:30,90\n2026-03-07 00:00,150\n",
        "Interval;Offered\n11:00-11:30 PM;40\n11:30 PM-12:00 AM;90\n12:00 AM-12:30 AM;150\n12:30 AM-1:00"
        " AM;140\nTotal;420\n",
    ],
)
def test_a_night_shift_runs_on_across_midnight(cli, table):
    rows = cli.rows(PLAN, table)
    assert column(rows, "start") == ["23:00", "23:30", "00:00", "00:30"]
    assert column(rows, "service_level") == pytest.approx(service(cli, forecast(CALLS[:4])))


def test_a_column_for_each_day_and_several_queues(cli):
    monday, tuesday = service(cli, forecast([120, 150])), service(cli, forecast([100], minutes=30), "--interval 30min")
    rows = cli.rows(PLAN, "Time,Mon,Tue,Total\n08:00,120,100,220\n08:30,150,-,150\n")
    assert column(rows, "day") == ["Mon", "Mon", "Tue"] and column(rows, "service_level") == monday + tuesday
    queues = "time,Queue,calls,AHT,target service level\n08:00,a,120,300,80%\n08:00,b,100,300,50%\n"
    queues += "08:30,a,150,300,80%\n08:30,b,9,300,50%\n"
    rows = cli.rows("day-plan - --by queue --within 20s", queues)
    assert column(rows, "group") == list("aabb") and column(rows, "service_level")[:2] == monday
    assert rows[2]["servers"] == cli.row("erlang-c --calls 200 --duration 300 --service-level 50/20")["servers"]
    cli.refuses("day-plan - --within 20s", "row 3", "repeats", "row 2", "'Queue'", stdin=queues)


def test_finer_rows_are_added_up(cli):
    table = forecast([10, 30, 50, 40, 7], first=495, minutes=15, aht=[100, 100, 420, 300, 0])
    rows = cli.rows("day-plan - --service-level 80/20 --interval 30min", table)
    assert [(row["start"], row["end"], row["calls"], row["duration"]) for row in rows] == [
        ("08:15", "08:30", 10, 100),
        ("08:30", "09:00", 80, 300),
        ("09:00", "09:30", 47, 300),
    ]


def test_a_reports_measurements_are_no_targets(cli):
    report = "Day,Date,Time_Interval,Calls_Offered,Service Level,AHT,ASA\n"
    report += "Monday,1/6/25,08:00-08:30,120,90%,300,10\nTuesday,1/7/25,08:00-08:30,120,95%,300,5\n"
    rows = cli.rows("day-plan - --service-level 80/20", report)
    assert column(rows, "day") == ["1/6/25", "1/7/25"]
    assert column(rows, "service_level") == service(cli, forecast([120]), "--interval 30min") * 2


@pytest.mark.parametrize("statistic", ["busiest", "time-consistent"])
def test_call_records_get_there_by_their_profile(cli, statistic):
    profile = cli.out(f"busy-hour examples/Master.csv --show profile --statistic {statistic}")
    days = cli.rows("day-plan - --service-level 80/20 --interval 30min --show days", profile)
    assert sum(column(days, "calls")) == (110 if statistic == "busiest" else 55)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("time,calls\n08:00-08:30,5\n08:15-08:45,5\n", "", ["row 3", "overlaps", "row 2"]),
        ("time,calls\n08:00,5\n08:30,5\n08:00,6\n", "", ["row 4", "repeats", "row 2"]),
        ("time,calls\n08:00,5\n08:30,many\n", "", ["row 3", "'many'"]),
        ("time,calls\n08:00,5\n08:30,5\n09:00,5\nsoon,5\n", "", ["row 5", "'soon'"]),
        ("time,calls\n06:00,5\n07:00,5\n08:00,5\n08:30,5\n", "", ["evenly", "--interval"]),
        ("time,weight\n08:00,5\n", "", ["no column of calls"]),
        (forecast(minutes=20), "--interval 30min", ["whole number"]),
        (forecast(agents=AGENTS), "--interval 1h", ["row 3", "servers changes"]),
        (forecast([1, 2], agents=[3, ""]), "", ["row 3", "servers is empty"]),
        (forecast([1e9]), "", ["limit"]),
        (forecast(), "--abandonment 5%", ["--patience"]),
        (forecast(), "--growth 5%", ["--years"]),
    ],
)
def test_bad_input(cli, table, options, words):
    cli.refuses(f"{PLAN} {options}", *words, stdin=table)


def test_missing_inputs_are_named(cli):
    cli.refuses("day-plan - --service-level 80/20", "--duration", stdin=forecast())
    cli.refuses("day-plan - --duration 300", "--service-level", "--servers", stdin=forecast())


def test_the_workbook_and_the_chart(cli):
    line = "day-plan examples/forecast.csv --service-level 80/20 --shrinkage 30%"
    staff = column(cli.rows(line), "staff")
    assert cli(f"{line} --output plan.xlsx --plot day.svg").status == 0
    book = openpyxl.load_workbook(cli.folder / "plan.xlsx")
    assert book.sheetnames == ["periods", "days", "staffing", "about"]
    starts, monday, tuesday = book["staffing"].iter_cols(values_only=True)
    assert (starts[1], monday, tuesday) == ("08:00", ("Mon", *staff[:12]), ("Tue", *staff[12:]))
    for chart in ((cli.folder / "day.svg").read_text(), cli.out(f"{line} --plot -")):
        assert all(
            words in chart for words in ("calls in each", "agents in each", "service level in each", "target 80%")
        )


@pytest.mark.parametrize("options", ["", "--patience 2min --queue 6", "--forecast-error 20%"])
def test_the_simulated_day_bears_the_chain_out(cli, options):
    table = forecast([80, 180, 0, 300], minutes=60, agents=[9, 18, 3, 28])
    rows = cli.rows(f"simulate day-plan - --duration 300 --within 20s {options} --arrivals 300000", table)
    assert set(column(rows, "name")) == {"08:00", "09:00", "11:00"}
    for row in rows:
        if row["quantity"] != "mean_wait":
            assert row["simulated"] == pytest.approx(row["formula"], abs=row["high"] - row["low"])


def test_a_simulated_flat_day_has_pollaczeks_wait(cli):
    line = "simulate day-plan - --duration 60 --servers 1 --distribution deterministic --arrivals 200000"
    row = cli.rows(line, forecast([120] * 3, minutes=240))[1]
    assert row["low"] < 30 < row["high"] and row["formula"] == pytest.approx(60, rel=1e-4)


def test_from_python():
    frame = pd.DataFrame({"start": pd.date_range("2026-03-02 09:00", periods=2, freq="30min"), "calls": [120, 150]})
    plan = tt.DayPlan.read(frame, duration="5min", service_level="80/20", method="steady")
    assert list(plan.solve().tables["periods"]["servers"]) == [25, 30]
    assert list(plan.sweep(service_level=[0.5, 0.8]).tables["days"]["agent_hours"]) == [25, 27.5]


@pytest.mark.parametrize(
    "options",
    [
        "--wrap-up 40s --patience 2min --shrinkage 30%",
        "--wrap-up 2s --patience 8s",
        "--concurrency 2.5 --queue 4",
        "--forecast-error 10%",
        "--forecast-error 10% --confidence 90% --patience 90s",
    ],
)
def test_a_plan_reads_back_to_the_same_answer(cli, options):
    plan = cli(f"{PLAN} {options}", forecast())
    again = cli("day-plan - --check", plan.out)
    assert again.status == 0 and "in seconds" not in again.err
    for name in ("servers", "staff", "service_level", "mean_wait", "abandonment"):
        assert column(again.csv, name) == column(plan.csv, name)


def test_an_input_that_is_swept_still_comes_first(cli):
    assert list(cli.rows(f"{PLAN} --patience 1min,2min", forecast())[0])[:3] == ["patience", "day", "start"]


def test_confidence_staffs_for_that_quantile_of_the_volume(cli):
    factor = stats.gamma(0.1**-2, scale=0.1**2).ppf(0.9)
    sure = cli.rows(f"{PLAN} --forecast-error 10% --confidence 90%", forecast())
    busy = cli.rows(PLAN, forecast([calls * factor for calls in CALLS]))
    assert column(sure, "servers") == column(busy, "servers") and column(sure, "calls") == CALLS
    assert column(sure, "service_level") == pytest.approx(column(busy, "service_level"), rel=1e-9)
    cli.refuses(f"{PLAN} --confidence 90%", "--forecast-error", stdin=forecast())


def test_a_simulation_plays_the_day_that_confidence_staffs_for(cli):
    line = f"simulate {PLAN} --forecast-error 20% --confidence 95% --arrivals 20000 --seed 1"
    levels = [row for row in cli.rows(line, forecast()) if row["quantity"] == "service_level"]
    assert column(levels, "simulated") == pytest.approx(column(levels, "formula"), abs=0.04)


def test_a_queue_that_is_left_standing_on_busy_days_is_warned_of(cli):
    table = forecast([1500] * 12)
    assert "--confidence 95%" in cli(f"{PLAN} --forecast-error 10%", table).err
    assert "warning" not in cli(f"{PLAN} --forecast-error 10% --confidence 95%", table).err
    assert "warning" not in cli(f"{PLAN} --forecast-error 1%", table).err


def test_an_audit_that_passes_on_a_quiet_start_says_so(cli):
    line = "day-plan - --duration 600 --service-level 80/20 --interval 30min"
    assert "quiet start" in cli(line, forecast([200], agents=[70])).err
    assert "warning" not in cli(line, forecast([200], agents=[75])).err


def test_people_see_the_steady_comparison_only_if_they_ask(cli):
    line = f"{PLAN} --show days --format table"
    assert "steady" not in cli.out(line, forecast()) and "steady" in cli.out(f"{line} --all-columns", forecast())


def days_of(*labels):
    return "day,time,calls\n" + "".join(f"{day},{time},50\n" for day in labels for time in ("08:00", "08:30"))


@pytest.mark.parametrize(
    ("labels", "options", "places"),
    [
        (["2026-03-05", "2026-03-06", "2026-03-07", "2026-03-09"], "--from 2026-03-06 --to 2026-03-07", [1, 2]),
        (["2026-03-05", "2026-03-06", "2026-03-07", "2026-03-09"], "--from 2026-03-06 --weekdays", [1, 3]),
        (["12/03/2026", "13/03/2026", "14/03/2026"], "--to 2026-03-13", [0, 1]),
        (["01/03/2026", "02/03/2026", "03/03/2026"], "--from 2026-03-02 --date-order dmy", [1, 2]),
        (["Friday", "Saturday", "Sunday"], "--weekdays sat,sun", [1, 2]),
    ],
)
def test_days_are_selected(cli, labels, options, places):
    rows = cli.rows(f"{PLAN} --show days {options}", days_of(*labels))
    assert column(rows, "day") == [labels[place] for place in places]


def test_days_that_cannot_be_selected(cli):
    cli.refuses(f"{PLAN} --from 2026-03-02", "--date-order", stdin=days_of("01/03/2026", "02/03/2026", "03/03/2026"))
    cli.refuses(f"{PLAN} --from 2026-03-02", "need dates", stdin=days_of("Mon", "Tue"))
    cli.refuses(f"{PLAN} --from 2027-01-01", "no day", stdin=days_of("2026-03-05"), status=1)
