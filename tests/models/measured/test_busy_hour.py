import datetime
import re

import numpy as np
import pytest
from call_records import ORIGIN, at, by_the_second, expected, random_calls
from oracles import close

import teletraffic as tt


@pytest.mark.parametrize("seed", range(12))
def test_against_counting_by_the_second(cli, seed):
    calls = random_calls(seed, [1, 3, 40][seed % 3])
    calls[0] = (calls[0][0], calls[0][1] + 1)
    table = "start,duration\n" + "".join(f"{at(start)},{end - start}\n" for start, end in calls)
    assert cli.row("busy-hour -", table) == {"group": "all", **expected(calls)}
    busy = by_the_second(calls)
    for row in cli.rows("busy-hour - --show profile", table):
        second = int((datetime.datetime.fromisoformat(row["start"]) - ORIGIN).total_seconds())
        assert row["traffic"] == close(busy[second : second + 900].mean())
    day = busy.reshape(-1, 86400).sum(axis=0) / len({start // 86400 for start, _ in calls})
    hours = [np.roll(day, -start)[:3600].mean() for start in range(0, 86400, 900)]
    assert cli.row("busy-hour - --time-consistent", table)["traffic"] == close(max(hours))


def test_skipped_rows_are_counted_with_their_reason(cli):
    result = cli(
        "busy-hour -",
        "start,end\n2026-03-13 10:00:01,2026-03-13 10:30:01\n2026-02-31 10:00:00,2026-03-13 10:00:00\n2026-03-13"
        " 10:00:00,2026-03-13 09:00:00\n",
    )
    assert float(result.csv[0]["traffic"]) == 0.5
    assert all(
        words in result.err
        for words in (
            "warning: skipped 2 of 3 rows (66.7%)",
            "(first at row 3: '2026-02-31 10:00:00')",
            "before the start",
        )
    )


def test_it_pipes_into_erlang_b(cli):
    hour = cli("busy-hour -", "start,duration\n" + "2026-03-13 10:00:00,3600\n" * 100)
    assert cli.row("erlang-b --input - --blocking 1%", hour.out)["channels"] == 117


def test_an_ordinary_file_gets_one_note_and_no_warning(cli):
    lines = cli("busy-hour examples/Master.csv").err.splitlines()
    summary = "134 rows make 110 calls (13 unanswered) on 2 days; --statistic can average them"
    assert lines == [f"note: read call records: {summary}"]


STAGES = """Call Start,Connected Time,Ring Time,Hold Time
2026-03-13 10:00:00,0:20:00,240,
2026-03-13 10:10:07,0:05:00,0,60
"""


def test_a_talk_time_alone_is_warned_of_and_the_hint_gives_the_whole_length(cli):
    result = cli("busy-hour -", STAGES)
    (hint,) = re.findall('^warning: .*(--column ".*")$', result.err, re.MULTILINE)
    whole = cli(f"busy-hour - {hint}", STAGES)
    assert [float(each.csv[0]["traffic"]) for each in (result, whole)] == close([1500 / 3600, 1800 / 3600])
    assert "warning" not in whole.err


def test_a_duration_beside_its_parts_is_the_whole(cli):
    result = cli("busy-hour -", "start,duration,Ring Time,Talk Time\n2026-03-13 10:00:00,1800,20,1780\n")
    assert float(result.csv[0]["traffic"]) == 0.5 and "warning" not in result.err


def test_a_named_duration_outranks_a_found_end(cli):
    table = "start,end,billsec\n2026-03-13 10:00:00,2026-03-13 10:30:01,900\n"
    assert cli.row("busy-hour - --column duration=billsec", table)["traffic"] == 0.25


@pytest.mark.parametrize(("factor", "unit"), [(1000, "ms"), (1 / 60, "min")])
def test_lengths_in_another_unit_are_warned_of(cli, factor, unit):
    calls = [(36_000 + 7 * n * n, 36_000 + 7 * n * n + 120) for n in range(30)]
    rows = "".join(f"{at(start)},{(end - start) * factor}\n" for start, end in calls)
    assert f"--unit duration={unit}" in cli("busy-hour - --quiet", "start,duration\n" + rows).err
    assert cli.row("busy-hour -", f"start,duration ({unit})\n" + rows) == {"group": "all", **expected(calls)}


def test_counters_taken_for_calls_are_warned_of(cli):
    table = "Start Time,Period (min),Load\n" + "".join(f"{at(3600 * hour)},60,9\n" for hour in range(6))
    assert "like counters" in cli("busy-hour - --column duration=Period --quiet", table).err


@pytest.mark.parametrize(
    ("spell", "options"),
    [
        (lambda start, length: f"x,4,{start},{length}", "--column start=3 --column duration=4"),
        (lambda start, length: f"{start:%d.%m.%Y};{start:%X};{length};0", "--column start=2 --column duration=3+4"),
        (
            lambda start, length: f"{(start - datetime.datetime(1970, 1, 1)).total_seconds():.0f}|{length}",
            "--column start=1 --column duration=2",
        ),
    ],
)
def test_any_headerless_export_is_read_by_column_number(cli, spell, options):
    calls = random_calls(3)
    table = "".join(spell(at(start), end - start) + "\n" for start, end in calls)
    result = cli(f"busy-hour - {options}", table)
    assert cli.row(f"busy-hour - {options}", table) == {"group": "all", **expected(calls)}
    assert "40 rows make 40 calls" in result.err
    cli.refuses("busy-hour -", "--column", "=HEADER", stdin=table)


def test_several_files_are_read_as_one(cli):
    calls = random_calls(5)
    rows = [f"{number},{at(start)},{at(end)}\n" for number, (start, end) in enumerate(calls, 1)]
    first = cli.write("a.csv", "call_id,start,end\n" + "".join(rows[:25]))
    other = "".join(
        f"{at(end):%d.%m.%Y %X};{at(start):%d.%m.%Y %X};{n}\n" for n, (start, end) in list(enumerate(calls, 1))[20:]
    )
    second = cli.write("b.csv", "End Time;Start Time;call_id\n" + other)
    assert cli.row(f"busy-hour {first} {second}") == {"group": "all", **expected(calls)}
    assert tt.BusyHour.read([first, second]).solve().traffic == expected(calls)["traffic"]
    cli.refuses(f"busy-hour {first} ./{first}", "named twice")
    cli.refuses(f"busy-hour {first} -", "offset", stdin="start,duration\n2026-03-13T10:00:00+01:00,60\n")


def test_rows_with_no_ids_stay_apart_across_files(cli):
    names = [cli.write(name, f"start,duration\n{at(36_000)},3600\n") for name in ("a.csv", "b.csv")]
    assert cli.row(f"busy-hour {' '.join(names)}")["traffic"] == 2
