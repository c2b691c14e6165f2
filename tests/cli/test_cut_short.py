"""A run that is cut short says so, and leaves nothing behind."""

import os
import resource
import signal
import subprocess
import sys
import time

import pytest

COMMAND = [sys.executable, "-m", "teletraffic"]


def with_little_room(arguments, folder, **options):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    return subprocess.run(
        [*COMMAND, *arguments.split()], cwd=folder, preexec_fn=limit, stderr=subprocess.PIPE, **options
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_does_not_fit_is_an_error(tmp_path, unbuffered):
    with open(tmp_path / "plan.csv", "w") as plan:
        settings = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        done = with_little_room("erlang-b --traffic 1..99 --blocking 1%", tmp_path, stdout=plan, env=settings)
    assert done.returncode == 2 and done.stderr.startswith(b"error:") and b"Exception" not in done.stderr


def test_a_map_that_does_not_fit_is_an_error(tmp_path):
    line = "link-load --link from=A,to=B,capacity=3 --class from=A,to=B,traffic=1 --map map.pdf"
    done = with_little_room(line, tmp_path, stdout=subprocess.DEVNULL)
    assert done.returncode == 2 and b"Traceback" not in done.stderr and not list(tmp_path.iterdir())


def test_sigterm_leaves_no_temporary_file(tmp_path):
    line = "erlang-b --traffic 1..1000 --channels 1..1000 --output plan.json"
    with subprocess.Popen([*COMMAND, *line.split()], cwd=tmp_path) as process:
        while not list(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
    assert process.returncode == -signal.SIGTERM and not list(tmp_path.iterdir())
