"""Notes, warnings, errors and the progress bar, all on stderr."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from teletraffic.results import progress
from teletraffic.results.cells import visible
from teletraffic.results.remarks import Remarks

_PATIENCE = 1.0  # seconds before a bar appears
_SCREENFUL = 12  # remarks that are printed
_MAX_KEPT = 100  # remarks that a report has
_NARROWEST = 20
_USUAL_WIDTH = 80


def _width() -> int:
    """The width of standard error, which may be on a terminal when standard output is not."""
    with suppress(KeyError, ValueError):
        return max(_NARROWEST, int(os.environ["COLUMNS"]))
    with suppress(OSError, ValueError):
        return max(_NARROWEST, os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH)
    return _USUAL_WIDTH


def say(level: str, message: str, *commands: str) -> None:
    """Lines with `commands` are not wrapped, so that they can be copied."""
    first, *more = map(visible, visible(message, keep="\n").split("\n", 1))
    lines = [f"{level}: {first}", *(f"  {line}" for line in more)]
    if sys.stderr.isatty():  # a terminal would wrap in the middle of a word
        import textwrap

        wrapper = textwrap.TextWrapper(_width(), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        lines = list(map(wrapper.fill, lines))
    lines += [f"  {visible(command)}" for command in commands]
    print("\n".join(lines), file=sys.stderr)


class PrintedRemarks(Remarks):
    """Prints each remark once, as it is made, and no more than a screenful however many rows there are."""

    def __init__(self, spell: Callable[[str], str] = str, *, quiet: bool) -> None:
        super().__init__()
        self._spell = spell
        self._quiet = quiet

    def note(self, text: str) -> None:
        self._add("note", text, self.notes, is_printed=not self._quiet)

    def warn(self, text: str) -> None:
        self._add("warning", text, self.warnings, is_printed=True)

    def _add(self, level: str, text: str, kept: list[str], *, is_printed: bool) -> None:
        if text in kept or len(kept) > _MAX_KEPT:
            return
        left_out = f"further {level}s are left out"
        kept.append(text if len(kept) < _MAX_KEPT else left_out)
        if is_printed and len(kept) <= _SCREENFUL + 1:
            say(level, self._spell(text) if len(kept) <= _SCREENFUL else left_out)


class ProgressBar:
    def __init__(self) -> None:
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def _draw(self) -> None:
        if self._finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(
            *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as display:
            bar = display.add_task("working", total=None)
            while not self._finished.wait(0.1):
                for outermost in [task for task in progress.running if task.total][:1]:
                    display.update(bar, description=outermost.label, total=outermost.total, completed=outermost.done)
                display.refresh()

    def stop(self) -> None:
        """Clears the bar for good. Called before anything is printed on the same screen."""
        self._finished.set()
        if self._thread.is_alive():
            self._thread.join()

    @contextmanager
    def shown(self) -> Iterator["ProgressBar"]:
        if sys.stderr.isatty():
            self._thread.start()
        try:
            yield self
        finally:
            self.stop()
