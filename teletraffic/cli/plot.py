"""--plot: which chart a run gives, and where it goes."""

import sys
from functools import partial

from teletraffic.cli.options import Flags
from teletraffic.cli.output import standard_output
from teletraffic.errors import InvalidInputError
from teletraffic.models.core.problem import Problem
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs.scenarios import Outline
from teletraffic.study.showing import drawing
from teletraffic.writers import files
from teletraffic.writers.pictures import charts
from teletraffic.writers.tables import formats


class Plot:
    def __init__(self, model: type[Problem], flags: Flags) -> None:
        self._model = model
        self._flags = flags
        self._path = flags["plot"]
        self._format = formats.extension_of(self._path)[1:]
        self._chart: charts.Chart | None = None
        # Piped, a chart takes the table's place, unless the table was asked for by name; then it goes to stderr.
        self._shares_pipe = self._path == "-" and not sys.stdout.isatty() and "-" in flags.get("output", ["-"])
        self.replaces_table = self._shares_pipe and not flags.keys() & {"format", "json", "get", "output"}
        if self._path == "-":
            return
        if self._format not in formats.PICTURES:
            raise InvalidInputError(
                f"--plot: {self._path} should end in .png, .svg or .pdf; or give - to draw in the terminal"
            )
        drawing.check_pictures("--plot FILE", ", or use --plot -")
        files.check_writable("plot", self._path)

    def table(self, outline: Outline) -> str:
        """The name of the table that is drawn."""
        return drawing.table_to_draw(self._model, outline, str(self._flags.get("show", "")).lower())

    def prepare(self, sheet: Sheet, outline: Outline) -> None:
        self._chart = drawing.chart_of(
            self._model, sheet, outline, self._flags.get("get", "").partition(",")[0] or None
        )

    def write(self) -> None:
        assert self._chart
        if self._path == "-":
            from teletraffic.writers.pictures import plot_terminal

            plot_terminal.write(
                self._chart, sys.stderr if self._shares_pipe and not self.replaces_table else standard_output()
            )
        else:
            from teletraffic.writers.pictures import plot_file

            files.write_whole(self._path, partial(plot_file.write, self._chart, format=self._format))
