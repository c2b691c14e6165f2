"""What only a real process shows: imports, pipes, signals and terminals."""

import os
import pty
import resource
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest
from conftest import ROOT, read_until

COMMAND = [sys.executable, "-m", "teletraffic"]
LONG_RUN = "simulate erlang-b --traffic 100 --channels 100 --arrivals 1e10 --jobs 2"


@pytest.mark.parametrize(
    "line",
    [
        "erlang-b --traffic 100 --blocking 1%",
        "erlang-b --carried 28 --channels 30.5 --fractional --format table",
        "erlang-c --traffic 10 --duration 3min --patience 5min --service-level 80% --within 20s --format json",
        "engset --sources 50 --traffic 10 --blocking 1%",
        "erlang-b --users 900 --per-user 25mE --gos P.02 --sizes 6,14 --step E1 --codec G.729 --held",
        "erlang-c --agents 10 --calls 100 --service-level 80/20 --solve duration --line-blocking 1% --concurrency 2",
        "engset --sources 900 --minutes 5000 --busy-hour-share 17% --capacity 2M --codec G.711",
    ],
)
def test_a_one_liner_imports_neither_numpy_nor_scipy(line):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()],
        capture_output=True,
        text=True,
        check=True,
        timeout=60,
    )
    assert "teletraffic.models" in done.stderr and "numpy" not in done.stderr and "scipy" not in done.stderr


def test_the_library_is_light():
    code = (
        "import sys, teletraffic; teletraffic.erlang_b(1, 1); print({'numpy', 'pydantic', 'typer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60) == "set()\n"


@pytest.mark.parametrize("format", ["csv", "table"])
def test_a_closed_pipe_ends_quietly(format):
    line = f"erlang-b --traffic 1..1500 --channels 1 --format {format}"
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *line.split()], stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_it_never_waits_on_a_terminal():
    screen, terminal = pty.openpty()
    done = subprocess.run([*COMMAND, "erlang-b", "--input", "-"], stdin=terminal, capture_output=True, timeout=60)
    os.close(screen), os.close(terminal)
    assert done.returncode == 2 and b"nothing is piped in" in done.stderr


def test_a_long_error_wraps_at_words_even_when_the_output_is_piped():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 40))
    line = [*COMMAND, "erlang-b", "--traffic", "1", "--minutes", "4", "--channels", "1"]
    settings = {name: value for name, value in os.environ.items() if name != "COLUMNS"}
    subprocess.run(line, stdout=subprocess.PIPE, stderr=terminal, env=settings)
    os.close(terminal)
    lines = read_until(screen).decode().splitlines()
    assert len(lines) > 2 and max(map(len, lines)) <= 40
    assert " ".join(lines).split() == subprocess.run(line, capture_output=True, text=True).stderr.split()


def test_a_long_run_shows_progress_and_ctrl_c_stops_every_worker():
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *LONG_RUN.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job starts with it ignored
    )
    os.close(terminal)
    try:
        seen = read_until(screen, b"simulating")
        assert b"simulating" in seen
        os.killpg(process.pid, signal.SIGINT)
        # The workers hold the pipe too, so it closes only when all have gone.
        assert process.communicate(timeout=60)[0] == b"" and process.returncode == 130
        assert b"Traceback" not in seen + read_until(screen)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        os.close(screen)


def test_a_closed_stream_is_no_fault():
    done = subprocess.run(
        ["bash", "-c", '"$@" >&-', "-", *COMMAND, "erlang-b", "--traffic=1", "--channels=1"],
        capture_output=True,
        timeout=60,
    )
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("line", ["erlang-b --traffic 10 --channels 1..20", "loss-network examples/trunks.toml"])
def test_a_chart_is_drawn_whatever_the_encoding_of_the_streams(line):
    def run(encoding, *options):
        command, settings = [*COMMAND, *line.split(), "--plot", "-", *options], {"PYTHONIOENCODING": encoding}
        return subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True, check=True, timeout=60)

    assert run("cp1252").stdout == run("utf-8").stdout != b""
    beside_the_table = run("cp1252", "--format", "csv").stderr
    assert beside_the_table.isascii() and b"\\u" not in beside_the_table and beside_the_table.count(b"\n") > 4


@pytest.mark.parametrize("largest_file", [2_000, 20_000, 400_000])
def test_a_full_disk_stops_a_workbook_with_one_line(tmp_path, largest_file):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    (tmp_path / "plan.xlsx").write_text("old")
    line = [*COMMAND, *["erlang-b", "--traffic", "1..1500", "--channels", "1", "--output", "plan.xlsx"]]
    done = subprocess.run(line, cwd=tmp_path, preexec_fn=fill_the_disk, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and done.stderr.startswith("error: cannot write plan")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
