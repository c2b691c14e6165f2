"""The entry point: turns every way of ending into an exit status and at most a short message."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from teletraffic.cli.statuses import INTERRUPTED, INVALID_INPUT, PIPE_CLOSED


def run(arguments: Sequence[str]) -> int:
    try:
        from teletraffic.cli.app import dispatch

        return dispatch(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED


def _run_until_terminated(arguments: Sequence[str]) -> int:
    """SIGTERM unwinds as Ctrl-C does, which removes the temporary files, and then ends the process as it would have."""
    received = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, interrupt)
    status = run(arguments)
    if received:
        signal.raise_signal(signal.SIGTERM)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    return status


def main() -> None:
    # Tables are millions of short-lived objects with no cycles; looking for cycles among them is wasted time.
    gc.set_threshold(200_000, 20, 100)
    # The matrices here are small, and a pool of threads costs more to start and to wake than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plug-ins, which have no business in a command.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller, who does not want it
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    status = _run_until_terminated(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:  # Python would complain as it flushes again on the way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = status or (PIPE_CLOSED if isinstance(error, BrokenPipeError) else INVALID_INPUT)
    gc.freeze()
    sys.exit(status)
