import numpy as np
import pytest
from oracles import close

import teletraffic as tt

MONDAY = 1_772_409_600  # its midnight


def log(starts, values, header="duration"):
    return f"start,{header}\n" + "".join(
        f"{MONDAY + at:.3f},{value:.3f}\n" for at, value in zip(starts, values, strict=True)
    )


def random_starts(random, calls, hours):
    return np.sort(random.uniform(0, 3600 * hours, calls))


def in_bursts(random):
    return (random_starts(random, 150, 1)[:, None] + random.uniform(0, 2, (150, 8))).ravel()


FOUR = log([0, 10, 20, 100], [100, 20, 50, 10])


def test_a_short_log_by_hand(cli):
    assert [row["blocking"] for row in cli.rows("replay erlang-b - --channels 1..3", FOUR)] == [0.5, 0.25, 0]
    row = cli.row("replay erlang-c - --servers 2 --within 5s --response-within 55s", FOUR)
    assert (row["calls"], row["mean_wait"], row["service_level"], row["response_level"]) == (4, 2.5, 0.75, 0.5)
    assert cli.row("replay erlang-c - --servers 2 --wrap-up 10s", FOUR)["mean_wait"] == 5
    flows = log([0, 1], [250_000, 125_000], "bytes")
    assert cli.row("replay ps-link - --capacity 1M", flows)["throughput"] == close(3e6 / (3 + 2))
    row = cli.row("replay ps-link - --capacity 1M --access-rate 800k", flows)
    assert (row["throughput"], row["congestion"]) == (close(3e6 / (3.25 + 2)), 0.5)


def test_sizes_and_an_audit(cli):
    assert cli.row("replay erlang-b - --blocking 30%", FOUR)["channels"] == 2
    row = cli.row("replay erlang-b - --blocking 10% --step 2", FOUR)
    assert (row["channels"], row["modules"]) == (4, 2)
    row = cli.rows("replay erlang-c - --servers 1 --mean-wait 3s --check", FOUR, status=3)[0]
    assert (row["meets_target"], row["servers_needed"]) == (False, 2)
    cli.refuses("replay erlang-b - --blocking 10% --sizes 1,2", "largest", stdin=FOUR, status=1)
    cli.refuses("replay erlang-c - --response-level 90/60s", "75%", stdin=FOUR, status=1)


def test_the_least_rate_is_found_to_three_digits(cli):
    random = np.random.default_rng(2)
    flows = log(in_bursts(random), random.exponential(1e6, 1200), "bytes")
    capacity = cli.row("replay ps-link - --throughput 10M", flows)["capacity"]
    below, at = cli.rows(f"replay ps-link - --capacity {0.985 * capacity},{capacity}", flows)
    assert below["throughput"] < 10e6 <= at["throughput"]


def test_each_days_busiest_hour_is_judged_but_all_is_played(cli):
    starts = [3 * 3600, 9 * 3600 - 10, 9 * 3600 + 900, 9 * 3600 + 2800, 86_400 + 15 * 3600]
    calls = log(starts, [60, 1000, 3000, 700, 60])
    hours = cli.rows("replay erlang-b - --channels 1 --show hours", calls)
    assert [(row["start"][8:16], row["calls"], row["blocking"]) for row in hours] == [
        ("02T09:00", 2, 0.5),
        ("03T14:15", 1, 0),
    ]
    assert cli.row("replay erlang-b - --channels 1 --over all", calls)["blocking"] == 1 / 5
    assert cli.row("replay erlang-b - --channels 1 --from 2026-03-03", calls)["calls"] == 1


def test_a_caller_who_hung_up_leaves_after_the_same_wait(cli):
    calls = "start,wait,duration\n" + "".join(
        f"{MONDAY + at},{wait},{length}\n" for at, wait, length in ((0, 0, 100), (10, 30, 0), (20, 80, 60))
    )
    one, two = cli.rows("replay erlang-c - --column wait=wait --servers 1,2", calls)
    assert (one["abandonment"], one["mean_wait"]) == (1 / 3, close((30 + 80) / 3))
    assert (two["abandonment"], two["mean_wait"]) == (0, close(70 / 3))


def test_an_access_log(cli):
    line = '10.0.0.1 - - [02/Mar/2026:09:00:0{} +0000] "GET / HTTP/1.1" 200 {}\n'
    requests = line.format(0, 250_000) + line.format(1, 125_000)
    assert cli.row("replay ps-link - --capacity 1M", requests)["throughput"] == close(6e5)
    assert cli.row("replay erlang-c - --servers 1 --duration 3s", requests)["mean_wait"] == 1
    cli.refuses("replay erlang-c - --servers 1", "--duration", stdin=requests)


@pytest.mark.parametrize(
    ("line", "measure", "formula"),
    [
        ("erlang-b - --channels 12", "blocking", lambda: tt.erlang_b(10, 12)),
        ("erlang-c - --servers 13", "wait_probability", lambda: tt.erlang_c(10, 13)),
        ("ps-link - --capacity 200", "throughput", lambda: 200 - 80),
    ],
)
def test_long_random_logs_give_the_formulas(cli, line, measure, formula):
    random = np.random.default_rng(3)
    draw = random.exponential if "erlang-c" in line else lambda mean, size: random.gamma(0.5, 2 * mean, size)
    calls = log(random_starts(random, 108_000, 6), draw(2, 108_000), "bytes" if "ps-link" in line else "duration")
    result = cli(f"replay {line} --over all", calls)
    (row,) = result.csv
    assert [float(row[name]) for name in (measure, f"formula_{measure}")] == close([formula()] * 2, 0.06)
    assert float(row["peakedness"]) == close(1, 0.05)
    assert "holds for this traffic" in result.err and "warning" not in result.err


def test_bursts_need_more_and_their_peakedness_goes_on_to_erlang_b(cli):
    random = np.random.default_rng(4)
    calls = log(in_bursts(random), random.exponential(30, 1200))
    result = cli("replay erlang-b - --blocking 2%", calls)
    (row,) = result.csv
    assert int(row["channels"]) > 1.4 * int(row["formula_channels"]) and "does not hold" in result.err
    grown = cli.row("erlang-b --input - --growth 10% --years 2", result.out)
    assert (grown["peakedness"], grown["target_blocking"]) == (float(row["peakedness"]), 0.02)
    assert "teletraffic replay" in cli("busy-hour -", calls).err
    assert "formula" in cli.out("replay erlang-b - --blocking 2% --plot -", calls)


def test_random_logs_with_a_daily_profile_are_not_called_bursty():
    alarms = 0
    for seed in range(100):
        random = np.random.default_rng(seed)
        quarters = 10 ** random.uniform(1.3, 3) * np.repeat(random.uniform(0.1, 1, 12), 1 + seed % 4)
        starts = 900 * (np.repeat(np.arange(len(quarters)), random.poisson(quarters)) + 0.0)
        starts += MONDAY + random.uniform(0, 900, len(starts))
        calls = {"start": starts.round(3), "duration": random.lognormal(5, 1, len(starts)).round()}
        alarms += any("replay" in warning for warning in tt.BusyHour(file=calls).solve().warnings)
    assert alarms == 0


def test_signs_of_a_poor_log(cli):
    random = np.random.default_rng(5)
    starts = random_starts(random, 900, 1.5)
    assert "it takes a log with 1,000" in cli("replay erlang-b - --blocking 1%", log(starts, [60] * 900)).err
    assert "rounded to 60 s" in cli("replay erlang-b - --channels 9", log(starts // 60 * 60, [200] * 900)).err
    carried = []
    for start in starts.tolist():
        carried += [start] * (sum(start < other + 60 for other in carried) < 9)
    assert (
        "often reach 9 and never more" in cli("replay erlang-b - --channels 9", log(carried, [60] * len(carried))).err
    )


def test_what_cannot_be_replayed(cli):
    cli.refuses("replay erlang-b examples/cells.csv --channels 5", "counters")
    cli.refuses("replay erlang-b -", "--channels", "--blocking", stdin=FOUR)
    cli.refuses("replay ps-link - --capacity 1M", "--column bytes=", stdin=FOUR)
    cli.refuses("replay erlang-c - --abandonment 5%", "--column wait=", stdin=FOUR)
    cli.refuses("replay erlang-c - --servers 1 --duration 5s", "own lengths", stdin=FOUR)


def test_requests_shorter_than_a_millisecond(cli):
    rows = (f"2026-03-02 09:00:00.{start:06},{length}\n" for start, length in ((600, 0.4), (999, 0.4), (1000, 0.2)))
    calls = "start,duration (ms)\n" + "".join(rows)
    assert cli.row("replay erlang-b - --channels 1", calls)["blocking"] == 1 / 3
    assert cli.row("replay erlang-c - --servers 1", calls)["mean_wait"] == close((1 + 400) / 3e6)


def test_rates_that_come_in_steps(cli):
    flows = log([0, 1], [250_000, 125_000], "bytes")
    assert cli.row("replay ps-link - --throughput 1M --step 1M", flows)["capacity"] == 2e6


def test_a_queues_log_says_little_of_longer_waits(cli):
    line = "replay erlang-c examples/queue-log.csv --column wait=2 --column duration=3"
    cli.refuses(f"{line} --abandonment 15%", "never do", status=1)
    assert "too low" in cli(f"{line} --servers 3").err and "warning" not in cli(f"{line} --servers 6").err


def test_a_job_that_runs_each_minute(cli):
    random = np.random.default_rng(6)
    starts = np.sort([*random_starts(random, 3600, 1), *np.arange(60).repeat(40) * 60.0])
    calls = log(starts, random.exponential(2, len(starts)))
    assert "teletraffic replay" in cli("busy-hour -", calls).err
    assert "too few for growth" in cli("replay erlang-b - --blocking 1%", calls).err


def test_an_hour_is_cut_to_its_capture(cli):
    random = np.random.default_rng(7)
    starts = [*(9 * 3600 + 500 + random_starts(random, 2000, 0.4)), 86_400]
    row = cli.rows("replay erlang-b - --channels 20 --show hours", log(starts, [10] * 2001))[0]
    assert (row["traffic"], row["peakedness"]) == close([2000 * 10 / 1440, 1], 0.15)


def test_chance_is_not_held_against_the_formula(cli):
    random = np.random.default_rng(8)
    rows = zip(random_starts(random, 36_000, 2), random.exponential(200, 36_000), strict=True)
    calls = "start,duration,line\n" + "".join(f"{MONDAY + at:.3f},{h:.3f},{random.integers(30)}\n" for at, h in rows)
    assert "holds for all 30" in cli("replay erlang-b - --by line --blocking 1%", calls).err


@pytest.mark.parametrize(
    ("calls", "options"),
    [
        ("arrival,duration\n0.25,3\n1.25,1\n", "--column start=arrival --unit start=s"),
        ("start,end\n250,3250\n1250,2250\n", "--unit start=ms"),
        ("timeStamp,elapsed,label,bytes\n1772409600250,3000,home,9\n1772409601250,1000,home,9\n", ""),
        (
            '::1 - - [02/Mar/2026:09:00:00 +0000] "GET / HTTP/1.1" 200 9 "-" "curl 8" 3.000\n'
            '::1 - - [02/Mar/2026:09:00:01 +0000] "GET / HTTP/1.1" 200 9 "-" "curl 8" rt=1.000\n',
            "--column 'duration=last number'",
        ),
    ],
)
def test_traces_of_requests(cli, calls, options):
    assert cli.row(f"replay erlang-c - --servers 1 {options}", calls)["mean_wait"] == 1
