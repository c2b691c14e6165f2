"""One run of any command: flags and files in, scenarios solved, tables out."""

import os
from typing import TYPE_CHECKING

from teletraffic.cli import inputs, overwrites, statuses
from teletraffic.cli.catalogue import Command
from teletraffic.cli.messages import PrintedRemarks, ProgressBar
from teletraffic.cli.options import Flags, spelling_of
from teletraffic.cli.output import Output
from teletraffic.errors import InvalidInputError
from teletraffic.layouts import Shown
from teletraffic.study import aliases, answers
from teletraffic.study.attempts import Attempts
from teletraffic.study.scenarios import Scenarios, open_scenarios
from teletraffic.writers import files

if TYPE_CHECKING:
    from teletraffic.cli.plot import Plot


class Run:
    """Whatever is wrong with the flags alone is refused on construction, before any file is read."""

    def __init__(self, command: Command, flags: Flags) -> None:
        self._command = command
        self._spell = spelling_of(command)
        self._remarks = PrintedRemarks(self._spell, quiet="quiet" in flags)
        self._flags = flags = aliases.under_own_names(command.model, flags, self._remarks)
        self._output = Output(command.model, flags)
        self._reading = inputs.reading_of(command.model, flags, self._remarks)
        if "save" in flags:
            files.check_writable("save", flags["save"])
        if "map" in flags:
            from teletraffic.study import drawing

            drawing.check_picture_file("map", flags["map"])
        self._plot: Plot | None = None
        if "plot" in flags:
            from teletraffic.cli import plot

            self._plot = plot.Plot(command.model, flags)
        self._axes = inputs.input_axes(command.model, flags)

    def _check_outputs(self, scenarios: Scenarios) -> None:
        overwrites.refuse_losses(self._flags, self._reading, self._output, scenarios.table)
        if self._output.pivots and not scenarios.swept:
            raise InvalidInputError("--pivot needs a sweep, such as --blocking 1%,2%,5%")
        for name in ("save", "map") if not scenarios.is_single else ():
            if name in self._flags:
                raise InvalidInputError(
                    f"--{name} writes one network, but a sweep or --input makes several; give single values"
                )

    def _keep_old_file_after_failures(self, attempts: Attempts) -> None:
        if not attempts.failed:
            return
        if attempts.failed == attempts.total and os.path.isfile(self._output.path or ""):
            raise attempts.failure()
        overwrites.refuse_loss_of_failed_rows(self._output.path, self._reading, attempts.first_failure)

    def _write(self, attempts: Attempts, bar: ProgressBar) -> None:
        output, plot, outline = self._output, self._plot, attempts.scenarios.outline
        if output.shows_all:
            attempts.optional = self._command.model.table_names(Shown.ON_REQUEST)
        if plot is None:
            sheets = answers.sheets(attempts, output.tables)
        else:
            drawn = plot.table(outline)
            names = list(dict.fromkeys([*output.tables, drawn]))
            sheets = [sheet.held() for sheet in answers.sheets(attempts, names)]
            plot.prepare(sheets[names.index(drawn)], outline)
        arranged = output.arrange(
            answers.without_empty(answers.without_unmade(sheets[: len(output.tables)], attempts)), outline
        )
        network_map = None
        if "map" in self._flags:
            from teletraffic.writers import map_file

            network_map = map_file.checked(attempts.last.map() if attempts.last and attempts.last.map else None)
        if not (plot and plot.replaces_table):
            output.write(arranged, bar, lambda: self._keep_old_file_after_failures(attempts))
        bar.stop()
        if plot:
            plot.write()
        if network_map:
            map_file.write(network_map, self._flags["map"])
        if "save" in self._flags:
            from teletraffic.writers import network_file

            assert attempts.last and attempts.last.saved
            network_file.write(attempts.last.saved(), self._flags["save"])

    def _status(self, attempts: Attempts) -> int:
        if attempts.failed:
            raise attempts.failure()
        if "check" not in self._flags:
            return statuses.ANSWERED
        if not attempts.had_target:
            self._remarks.warn("--check has no target to check, so the exit status says nothing of the plan")
        return statuses.MISSED_TARGET if attempts.missed else statuses.ANSWERED

    def finish(self) -> int:
        """The exit status."""
        command, flags = self._command, self._flags
        with ProgressBar().shown() as bar:
            data = inputs.data_of(command, flags, self._reading)
            axes = [*inputs.override_axes(command, flags, data), *self._axes]
            with open_scenarios(command.model, data, axes, flags.get("input"), self._reading) as scenarios:
                self._check_outputs(scenarios)
                attempts = Attempts(command.model, scenarios, self._remarks, self._spell)
                self._write(attempts, bar)
        return self._status(attempts)
