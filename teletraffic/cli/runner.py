"""One run of any command: flags and files in, scenarios solved, tables out."""

import os
import shlex
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from teletraffic.cli import inputs, overwrites, statuses
from teletraffic.cli.catalogue import Command
from teletraffic.cli.messages import PrintedRemarks, ProgressBar
from teletraffic.cli.options import Flags, spelling_of
from teletraffic.cli.output import outputs_of
from teletraffic.errors import InvalidInputError
from teletraffic.models.orders.choosing import model_for
from teletraffic.readers.files.options import ReadOptions
from teletraffic.results.about import About
from teletraffic.results.layouts import Shown
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs import aliases
from teletraffic.study.inputs.scenarios import Scenarios, open_scenarios
from teletraffic.study.solving import answers
from teletraffic.study.solving.attempts import Attempts
from teletraffic.writers import files
from teletraffic.writers.tables import formats

if TYPE_CHECKING:
    from teletraffic.cli.plot import Plot
    from teletraffic.study.showing.given import Given


class Run:
    """Whatever is wrong with the flags alone is refused on construction, before any file is read."""

    def __init__(self, command: Command, flags: Flags, typed: Sequence[str]) -> None:
        self._typed = typed
        self._spell = spelling_of(command)
        of_settings = ReadOptions(Remarks(), files_read=[])
        if "settings" in flags:
            from teletraffic.cli.settings import with_settings

            flags = with_settings(command, flags, of_settings)
        self._remarks = PrintedRemarks(self._spell, quiet="quiet" in flags)
        inputs.refuse_undecoded(command, flags)
        flags = inputs.with_units_apart(command.model, flags)
        self._flags = flags = aliases.under_own_names(command.model, flags, self._remarks)
        command = command._replace(model=model_for(command.model, [*flags, flags.get("show", "").lower()]))
        self._command = command
        self._outputs = outputs_of(command.model, flags, self._remarks)
        self._reading = inputs.reading_of(command.model, flags, self._remarks)
        self._reading.files_read.extend(of_settings.files_read)
        if "save" in flags:
            files.check_writable("save", flags["save"])
        if "map" in flags:
            from teletraffic.study.showing import drawing

            drawing.check_picture_file("map", flags["map"])
        self._plot: Plot | None = None
        if "plot" in flags:
            from teletraffic.cli import plot

            self._plot = plot.Plot(command.model, flags)
        self._axes = inputs.input_axes(command.model, flags)

    def _check_outputs(self, scenarios: Scenarios) -> None:
        overwrites.refuse_losses(self._flags, self._reading, self._outputs, scenarios.table)
        if "pivot" in self._flags and not scenarios.swept:
            raise InvalidInputError("--pivot needs a sweep, such as --blocking 1%,2%,5%")
        for name in ("save", "map"):
            if name in self._flags and not scenarios.is_single:
                raise InvalidInputError(
                    f"--{name} writes one network, but a sweep or --input makes several; give single values"
                )

    def _keep_old_file_after_failures(self, attempts: Attempts, path: str | None) -> None:
        if not attempts.failed:
            return
        if attempts.failed == attempts.total and os.path.isfile(path or ""):
            raise attempts.failure()
        overwrites.refuse_loss_of_failed_rows(path, self._reading, attempts.first_failure)

    def _sheets(self, attempts: Attempts, drawn: Sequence[str]) -> dict[str, Sheet]:
        """The tables that are written, and those that are only `drawn`."""
        outputs = self._outputs
        names = list(dict.fromkeys([*(name for output in outputs for name in output.tables), *drawn]))
        if any(output.shows_all or output.is_page for output in outputs):
            unasked = self._command.model.table_names(Shown.ON_REQUEST)
            attempts.optional = [name for name in unasked if name != outputs[0].table_asked]
        is_read_again = bool(drawn or outputs[1:])
        return {sheet.name: sheet.held() if is_read_again else sheet for sheet in answers.sheets(attempts, names)}

    def _given(self, attempts: Attempts) -> "Given":
        from teletraffic.study.showing.given import Given

        scenarios = attempts.scenarios
        files = [each for each in inputs.files_named(self._flags) if each[0] not in attempts.model.specs()]
        title = self._flags.get("title", "")
        made_by = shlex.join(self._typed)
        by = self._flags.get("by", ())
        return Given(attempts.model, self._data, self._axes, scenarios.columns_read, made_by, by, title, files)

    def _all_remarks(self, attempts: Attempts) -> Remarks:
        """With the count of the rows that have no answer, which is printed only as the closing error."""
        failed = [attempts.failure_as_warning()] if attempts.failed else []
        return Remarks(self._remarks.notes, [*self._remarks.warnings, *failed])

    def _about(self, attempts: Attempts, sheet: Sheet) -> About:
        from teletraffic.study.showing import given

        return given.about(self._given(attempts), sheet, self._all_remarks(attempts), self._spell)

    def _page(self, attempts: Attempts, sheets: Mapping[str, Sheet], drawn: str, shown: Sequence[Sheet]) -> str:
        from teletraffic.study.showing import reporting

        shown = [sheet.held() for sheet in shown]
        study = reporting.Study(
            self._given(attempts),
            attempts.scenarios.outline,
            answers.without_empty([sheets[name] for name in answers.tables_for(attempts.model, formats.PAGE)]),
            sheets[drawn],
            attempts.network_map(),
            is_drawn_as_asked=self._outputs[0].table_asked == drawn,
            is_sorted="sort" in self._flags,
        )
        remarks = self._all_remarks(attempts)
        page = reporting.render(study, shown, remarks, self._spell)
        self._remarks.extend(Remarks(remarks.notes))
        return page

    def _write(self, attempts: Attempts, bar: ProgressBar) -> None:
        plot = self._plot
        outline = attempts.scenarios.outline
        drawn = [plot.table(outline)] if plot else []
        if any(output.is_page for output in self._outputs):
            from teletraffic.study.showing import reporting

            drawn += answers.tables_for(attempts.model, formats.PAGE)  # which the decision is worded from
            drawn.append(reporting.table_to_draw(attempts.model, outline, self._outputs[0].table_asked))
        sheets = self._sheets(attempts, drawn)
        if plot:
            plot.prepare(sheets[drawn[0]], outline)
        network_map = None
        if "map" in self._flags:
            from teletraffic.writers.pictures import map_file

            network_map = map_file.checked(attempts.network_map())
        for output in self._outputs:
            written = answers.without_empty(answers.without_unmade([sheets[name] for name in output.tables], attempts))
            arranged = output.arrange(written, outline)
            keep_old_file = partial(self._keep_old_file_after_failures, attempts, output.path)
            if output.is_page:
                output.write_page(self._page(attempts, sheets, drawn[-1], arranged), bar, keep_old_file)
            elif output.path or not (plot and plot.replaces_table):
                output.write(arranged, bar, keep_old_file, partial(self._about, attempts, written[0]))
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
        elif attempts.overlooked and not attempts.missed:
            self._remarks.warn(attempts.overlooked)
        return statuses.MISSED_TARGET if attempts.missed else statuses.ANSWERED

    def finish(self) -> int:
        """The exit status."""
        try:
            return self._answer()
        except InvalidInputError as refusal:
            if lacking := inputs.words_lacking(self._command.model, self._flags, self._reading, refusal):
                refusal.add_note(f"with all that is missing: {shlex.join([*self._typed, *lacking])}")
            raise

    def _answer(self) -> int:
        command = self._command
        flags = self._flags
        with ProgressBar().shown() as bar:
            self._data = data = inputs.data_of(command, flags, self._reading)
            self._axes = [*inputs.override_axes(command, flags, data), *self._axes]
            with open_scenarios(command.model, data, self._axes, flags.get("input"), self._reading) as scenarios:
                self._check_outputs(scenarios)
                attempts = Attempts(command.model, scenarios, self._remarks, self._spell)
                self._write(attempts, bar)
        return self._status(attempts)
