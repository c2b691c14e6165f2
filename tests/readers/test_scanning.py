"""Large tables go through the engine, and must come out just as small ones do without it."""

import csv
import datetime
import gzip
import io
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import closing

import duckdb
import pytest

from teletraffic.data.engine import Engine
from teletraffic.readers.files import tables
from teletraffic.readers.kinds import measurements
from teletraffic.readers.scanning import scanned, scanner

MARCH = datetime.datetime(2026, 3, 12, 20)
SPELLINGS = [
    str,
    lambda time: f"{time:%Y-%m-%dT%H:%M:%S}.250",
    lambda time: f"{time:%Y-%m-%dT%H:%M:%S}+01:00",
    lambda time: f"{time:%d.%m.%Y %H:%M:%S}",
    lambda time: f"{time:%m/%d/%Y %I:%M:%S %p}",
    lambda time: str(int(time.replace(tzinfo=datetime.UTC).timestamp())),
    lambda time: str(int(time.replace(tzinfo=datetime.UTC).timestamp()) * 1000),
]
BAD_CELLS = [
    *("", " ", "NULL", "n/a", "-5", "1e2", "1_0", "inf", "0x10", "0", "#DIV/0!", "7.12345E+18", "é", "\xa07", "a\0b"),
    *("2026-02-31 10:00:00", "1970-01-01 00:00:00", "2026-03-13", "2026-03-13 24:00:00", "2026-03-13 10:00:60"),
    *('say "hello"', "'; DROP TABLE scan0; --", "0:01:30", "12 s", "0000-00-00 00:00:00"),
]
CASES = int(os.environ.get("TELETRAFFIC_SCAN_CASES", "60"))


def call_records(draw, spell, number):
    rows = [["call_id", "start", draw.choice(["duration", "end"]), "answer", "channel", "dstchannel", "site"]]
    for call in range(300):
        start = MARCH + datetime.timedelta(seconds=draw.randrange(100_000))
        for leg in range(draw.choice([1, 1, 2])):
            length = draw.randrange(3000)
            end = number(length + 0.5) if rows[0][2] == "duration" else spell(start + datetime.timedelta(0, length))
            channels = [f"SIP/{draw.choice('abc')}-{call:08x}", draw.choice([f"DAHDI/i1/55-{leg}", "", "Local/x-1;2"])]
            answer = draw.choice([spell(start), "", "0"])
            rows.append([f"id{call}", spell(start), end, answer, *channels, draw.choice(["Zürich", "Bern", "bern"])])
    return rows, draw.choice(["", "--by trunk", "--by site --answered-only", "--by site --by trunk --show days"])


def counters(draw, spell, number):
    rows = [["time", "cell", draw.choice(["Erl", "bytes", "calls"]), "channels", "drops"]]
    whole_until = draw.choice([0, 60])
    for period in range(130):
        for cell in ("Zürich", "b", "c"):
            level = draw.randrange(100) if period < whole_until else number(draw.randrange(400) / 4)
            rows.append([spell(MARCH + datetime.timedelta(minutes=15 * period)), cell, level, 14, period // 100])
    return rows, "--by cell " + draw.choice(["", "--statistic top:2", "--statistic percentile:95", "--show profile"])


def spoil(draw, rows):
    for _ in range(draw.choice([0, 3, 12])):
        row = rows[draw.randrange(20, len(rows))]
        place = draw.randrange(len(row) or 1)
        match draw.randrange(14):
            case 0:
                row[:] = draw.choice([[], [""] * len(row), [" "]])
            case 1:
                row += draw.choice([["more"], [""], ["", "", ""], ["", "more"], [" "]])
            case 2:
                del row[place:]
            case 3 | 4:
                row[:] = [f" {cell} " for cell in row]
            case 5 if draw.random() < 0.3:
                row[place : place + 1] = ["two\nlines"]
            case _:
                row[place : place + 1] = [draw.choice(BAD_CELLS)]


def untidy_file(draw):
    delimiter = draw.choice(",,;\t")
    mark = "," if delimiter == ";" else "."
    make = draw.choice([call_records, counters])
    rows, options = make(draw, draw.choice(SPELLINGS), lambda value: str(value).replace(".", mark))
    spoil(draw, rows)
    text = io.StringIO()
    quoting, line_end = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), draw.choice(["\n", "\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=line_end)
    writer.writerows(draw.choice([[], [["Report"], []]]) + rows + draw.choice([[], [[]], [["Total", "9"]]]))
    content = text.getvalue().rstrip(draw.choice(["", "\r\n"]))
    if draw.random() < 0.1:
        content = content.replace(delimiter, delimiter + " ")
    return content.encode(draw.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"])), options


class BothWays:
    def __init__(self, cli, monkeypatch):
        self._cli, self._monkeypatch = cli, monkeypatch
        self.rows_scanned = 0
        blocks = scanned.Scan.blocks

        def counted(scan):
            self.rows_scanned += scan.size
            return blocks(scan)

        monkeypatch.setattr(scanned.Scan, "blocks", counted)
        monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 1500)
        monkeypatch.setattr(scanned, "_BLOCK_ROWS", 150)
        monkeypatch.setattr(scanner, "_FIRST_SLICE", 3000)

    def agree(self, line):
        self._monkeypatch.setattr(measurements, "LARGE", 10**12)
        small = self._cli(line)
        self._monkeypatch.setattr(measurements, "LARGE", 0)
        assert self._cli(line) == small
        return small


@pytest.fixture
def both_ways(cli, monkeypatch):
    return BothWays(cli, monkeypatch)


@pytest.mark.parametrize("seed", sorted({*range(CASES), 323, 905}))
def test_untidy_files_get_the_same_answers_and_messages(cli, both_ways, monkeypatch, seed):
    content, options = untidy_file(random.Random(seed))
    if seed % 3 == 0:
        monkeypatch.setattr(scanner, "_WHOLE_BYTES", 0)
    both_ways.agree(f"busy-hour {cli.write('export.csv', content)} {options}")


def tidy_file(make, spell=str):
    rows, options = make(random.Random(1), spell, str)
    return "".join(",".join(map(str, row)) + "\n" for row in rows), options


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("make", [call_records, counters])
def test_tidy_files_are_indeed_scanned(cli, both_ways, make, spell):
    content, options = tidy_file(make, spell)
    assert both_ways.agree(f"busy-hour {cli.write('export.csv', content + chr(10))} {options}").status == 0
    assert both_ways.rows_scanned > 300


@pytest.mark.parametrize("make", [call_records, counters])
def test_parquet_gzip_and_several_files(cli, both_ways, monkeypatch, make):
    monkeypatch.setattr("teletraffic.readers.files.parquet._CHUNK_ROWS", 30)
    content, options = tidy_file(make)
    header, *lines = content.splitlines(keepends=True)
    whole = cli.out(f"busy-hour {cli.write('all.csv', content)} {options}")
    cli.write("odd.csv.gz", gzip.compress("".join([header, *lines[1::2]]).encode()))
    cli.write("even.csv", "".join([header, *lines[::2]]))
    duckdb.sql("COPY (FROM 'even.csv') TO 'even.parquet'")
    assert both_ways.agree(f"busy-hour even.parquet odd.csv.gz {options}").out.lower() == whole.lower()
    assert both_ways.rows_scanned > 300


@pytest.mark.parametrize("name", ["a*.csv", "a[b].csv", "a');--.csv", "http:/a.csv"])
def test_a_path_and_a_header_stay_text(cli, both_ways, name):
    content = tidy_file(counters)[0].replace("cell", "x'); DROP TABLE y; --", 1)
    (cli.folder / "http:").mkdir()
    cli.write("ab.csv", "time,Erl\nnot,this\n")
    assert both_ways.agree(["busy-hour", cli.write(name, content), "--by", "2"]).status == 0
    assert both_ways.rows_scanned > 300


def test_ids_that_differ_in_a_few_digits_have_different_hashes():
    ids = [f"{1770000000 + call}.{call}" for call in range(1_000_000, 1_400_000)]
    with closing(Engine()) as engine:
        assert len(set(scanned.engine_hashes(engine, ids).tolist())) == len(ids)


def test_probes_settle_a_late_date_without_reading_up_to_it(cli, monkeypatch):
    monkeypatch.setattr(tables, "_PROBED_BYTES", 0)
    monkeypatch.setattr(tables, "_PROBE_BYTES", 200)
    times = (datetime.datetime(2026, 3, 1) + datetime.timedelta(hours=hour) for hour in range(14 * 24))
    content = "time,Erl\n" + "".join(f"{time:%d/%m/%Y %H:%M},{1 + (time.day == 2)}.500\n" for time in times)
    row = cli.row(f"busy-hour {cli.write('kpi.csv', content)}")
    assert (row["busy_hour_start"], row["traffic"]) == ("2026-03-02T00:00:00", 2.5)


def test_a_small_file_does_not_load_the_engine(cli):
    script = "import sys; from teletraffic.cli.main import run; run(sys.argv[1:]); print('duckdb' in sys.modules)"
    line = [sys.executable, "-c", script, "busy-hour", "examples/cells.csv", "--by", "cell"]
    assert subprocess.run(line, capture_output=True, text=True, check=True).stdout.endswith("14\nFalse\n")


def test_ctrl_c_during_a_scan_leaves_nothing_behind(cli):
    script = """
import sys
from teletraffic.cli.main import run
from teletraffic.readers.files import tables
from teletraffic.readers.kinds import measurements
from teletraffic.readers.scanning import scanned, scanner

def endless(scan, plan):
    print("scanning", flush=True)
    scan.engine.rows("SELECT max(hash(range)) FROM range(1e15::BIGINT)")

measurements.LARGE, tables._CHUNK_CHARACTERS, scanner._WHOLE_BYTES, scanned.Scan._scan = 0, 1500, 0, endless
sys.exit(run(["busy-hour", "kpi.csv.gz", "--by", "cell"]))
"""
    cli.write("kpi.csv.gz", gzip.compress(tidy_file(counters)[0].encode()))
    (scratch := cli.folder / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as process:
        assert process.stdout.readline() == b"scanning\n"
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(30) == 130
        finally:
            process.kill()
    assert not list(scratch.iterdir()) and not (cli.folder / ".tmp").exists()
