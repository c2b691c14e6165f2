"""A table with a scenario in each row: which columns are inputs, which pass through, and the rows as batches."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from functools import cache
from typing import Any

from teletraffic.errors import FieldError, InvalidInputError, listed, marked
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.specs import GROWTH_GROUP
from teletraffic.quantities.units import RATE, TRAFFIC, MeasuredRate
from teletraffic.readers.cells.numbers import (
    NumberCells,
    NumberColumn,
    ProductColumn,
    TimesColumn,
    column_for,
    has_times,
)
from teletraffic.readers.columns import deciding, vocabulary
from teletraffic.readers.columns.cell_checks import CellChecks
from teletraffic.readers.columns.headers import Headers, missing_column
from teletraffic.readers.columns.schema import RowsAre, Schema, Wanted
from teletraffic.readers.columns.spans import COUNTED, check_span
from teletraffic.readers.columns.vocabulary import normal, words_of
from teletraffic.readers.files.layouts import is_total
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import OVERFULL, Grid, Match
from teletraffic.readers.kinds.sheet_periods import SheetPeriods
from teletraffic.study.inputs.batches import Batch
from teletraffic.study.inputs.sheet_rules import SheetRules

_IMPLIED = ("interval", "wrap_up")
_VERDICT = re.compile(r"meets_target|method|target_\w+|\w+_needed")


class _MeasuredRates(NumberColumn):
    def value(self, cell: str) -> MeasuredRate:
        return MeasuredRate(super().value(cell))


class InputTable:
    def __init__(self, grid: Grid, headers: Headers, model: type[Problem], flagged: Set[str]) -> None:
        self.grid = grid
        self._model = model
        specs = model.specs()
        self._first_columns = grid.first_columns()
        named = {name for name, header in headers.named.items() if header}
        chosen = {*flagged, *named}
        schema = deciding.of_scenarios(
            grid, self._first_columns, headers, SheetRules(model, chosen, is_own_output=False).staying
        )
        own_output = schema.is_own_output
        self._rules = SheetRules(model, chosen, is_own_output=own_output)
        matches = dict(schema.inputs)
        if own_output:
            self._leave_out_of_own_output(matches, flagged)
        self.overridden = matches.keys() & flagged
        for name in self.overridden:
            grid.options.remarks.note(
                f"{marked(name)} overrides the column {grid.headers[matches.pop(name).position]!r}"
            )
        self._leave_out(matches, flagged, own_output)
        for name in {name for export in schema.exports for name in export.sparse}:
            if model.question({*matches, *flagged} - {name}):
                matches.pop(name, None)
        schema = schema.without(schema.inputs.keys() - matches.keys(), "the question does not take it")
        schema.note_reading(grid)
        if not own_output:
            checks = CellChecks(grid, self._first_columns, schema)
            checks.warn_of_bare_times()
            checks.warn_of_bare_shares()
        times = self._times_after_slashes(matches, flagged)
        given = {*matches, *flagged, *times}
        try:
            model.check_given(given)
            if not matches and not any(map(headers.recognise, grid.headers)):
                raise InvalidInputError("no column is an input of this command")
        except InvalidInputError as error:
            raise missing_column(grid, str(error), "", self._rules.hint(given)) from None
        self.inputs = {name: column_for(grid, match, specs[name]) for name, match in matches.items()}
        self.inputs |= times | self._in_stated_unit(schema)
        if own_output:
            self.inputs |= self._as_totals()
        self._check_spans(matches, given)
        if given & COUNTED and "interval" in flagged:
            self._periods(schema).note_override()
        elif given & COUNTED and "interval" not in times:
            self.inputs.pop("interval", None)
            if period := self._period(schema, given):
                self.inputs["interval"] = period
        # A column that only implies an input, or adds to one, is passed through, and the input is repeated last.
        self._implied = tuple(name for name in _IMPLIED if name in self.inputs and not self._has_own_column(name))
        plain = {name: column for name, column in self.inputs.items() if isinstance(column, NumberColumn)}
        in_place = set() if own_output else self._rules.in_place(given) & plain.keys()
        read = {column.position for name, column in plain.items() if name not in {*self._implied, *in_place}}
        subject = model.subject()
        results = {*subject.results(), "error"}
        if issubclass(subject, RowProblem):
            results.update(subject.columns(frozenset({*self.inputs, *flagged})))
        stale = {name for name in grid.headers if own_output and (name in results or _VERDICT.fullmatch(name))}
        if model is not subject:
            unused = {"group"} if model.LISTS else {"group", "name"}  # these name the items of other models
            results = {"error", *(column.name for column in model.COLUMNS)} - unused
        self_named = {name for name in in_place if grid.headers[plain[name].position] == name}
        self.kept = self._passed_through(read, stale, results - self_named)
        self.optional = {name: plain[name] for name in self._rules.optional(given) & plain.keys()}
        self._restating = self._rules.restating(given) & plain.keys()
        self._left_out_with = cache(lambda empty: self._rules.left_out_with(empty, self.inputs.keys()))
        # A target's column stays where it stood, but shows what is achieved, as any quantity's column does.
        self._in_front = list(self.kept)
        for name in self_named:
            if specs[name].is_target:
                del self.kept[name]

    def _leave_out_of_own_output(self, matches: dict[str, Match], flagged: Set[str]) -> None:
        """A column in front of the results was only passed through, and does not outrank them."""
        results = self._model.subject().results()
        found = matches.keys() - self.grid.options.columns.keys()
        first_result = min(map(self.grid.headers.index, results))
        needless = SheetRules(self._model, flagged, is_own_output=False).needless({*found, *flagged})
        new = {name for name in found if self._model.specs()[name].sheet.is_new}  # one that was read stands after them
        for name in (needless | new).intersection(found).difference(results):
            if matches[name].position < first_result:
                del matches[name]
        for name in found:
            if self._model.specs()[name].sheet.is_result_in_output:
                matches.pop(name, None)
        for name in self._rules.already_applied({*(found & matches.keys()), *flagged}) & found:
            matches.pop(name, None)
        empty = {name for name in found & matches.keys() if not any(self._first_columns[matches[name].position])}
        filled = {*matches, *flagged} - empty
        if self._model.question(filled - self._rules.needless(filled)):  # as in a plain sum, which has no traffic
            for name in empty & self._model.subject().reported():
                del matches[name]

    def _as_totals(self) -> dict[str, NumberCells]:
        """The amounts of the program's own output, where each is that of one of several groups."""
        specs = self._model.specs()
        headers = self.grid.headers
        after_results = headers[headers.index(self._model.subject().results()[0]) :]
        sharing = next((name for name in after_results if name in specs and specs[name].sheet.shares_out_traffic), None)
        if sharing is None:
            return {}
        shares = NumberColumn(self.grid, Match(headers.index(sharing)), specs[sharing])
        amounts = ((name, column) for name, column in self.inputs.items() if specs[name].adds_up)
        return {name: ProductColumn(column, shares) for name, column in amounts if isinstance(column, NumberColumn)}

    def _in_stated_unit(self, schema: Schema) -> dict[str, NumberCells]:
        """The traffic of a table that gives its unit in a column of its own."""
        grid = self.grid
        headers = (export.unit_column for export in schema.exports if export.unit_column in filter(None, grid.headers))
        unit = next(
            (cell for header in headers for cell in self._first_columns[grid.headers.index(header)] if cell), ""
        )
        if not unit or "traffic" not in schema.inputs or schema.header("traffic") != "traffic":
            return {}
        spec = self._model.specs()["traffic"]
        if (unit, spec.kind) in ((RATE.base_unit, TRAFFIC), (TRAFFIC.base_unit, RATE)):
            other = "ps-link" if spec.kind is TRAFFIC else "erlang-b"
            raise InvalidInputError(f"{grid.name} has traffic in {unit}; pipe it into {other}")
        if spec.kind is not RATE:
            return {}
        grid.options.remarks.note(f"the traffic is in {unit}, and so is any rate without a unit")
        return {"traffic": _MeasuredRates(grid, schema.inputs["traffic"]._replace(unit=unit), spec)}

    def _check_spans(self, matches: Mapping[str, Match], given: Set[str]) -> None:
        """A header such as Monthly minutes, or a column of months, says what else must be given."""
        for name in matches.keys() & COUNTED:
            header = self.grid.headers[matches[name].position]
            check_span(f"{self.grid.name}: {header!r}", words_of(header), given)
        if "busy_hour_share" in given and not any(map(vocabulary.speaks_of_days, self.grid.headers)):
            for header in self.grid.headers:
                if normal(header) in ("week", "month", "year"):
                    check_span(f"{self.grid.name}: {header!r}", {normal(header)}, given)

    def _times_after_slashes(self, matches: Mapping[str, Match], flagged: Set[str]) -> dict[str, NumberCells]:
        """The inputs that stand after a slash in another's cells."""
        times: dict[str, NumberCells] = {}
        for name, match in matches.items():
            spec = self._model.specs()[name]
            if spec.time_input and has_times(spec, self._first_columns[match.position]):
                shares = NumberColumn(self.grid, match, spec)
                if spec.time_input in matches:
                    raise InvalidInputError(
                        f"{self.grid.name}: {shares.label} has times of its own, and so has another column; leave that"
                        f" out with `columns` {spec.time_input}="
                    )
                if spec.time_input in flagged and spec.way:
                    raise InvalidInputError(
                        f"{self.grid.name}: {shares.label} has times of its own, so leave out `interval`"
                    )
                if spec.time_input in flagged:
                    self.grid.options.remarks.note(f"{marked(spec.time_input)} overrides the times in {shares.label}")
                else:
                    times[spec.time_input] = TimesColumn(shares)
        return times

    def _has_own_column(self, name: str) -> bool:
        column = self.inputs[name]
        if not isinstance(column, NumberColumn):
            return False
        return name in self.grid.options.columns or normal(self.grid.headers[column.position]).startswith(name)

    def _periods(self, schema: Schema) -> SheetPeriods:
        return SheetPeriods(self.grid, self._first_columns, schema, self._model.specs()["interval"])

    def _period(self, schema: Schema, given: Set[str]) -> NumberCells | None:
        """The period in which the calls were counted, or None for an hour."""
        grid = self.grid
        periods = self._periods(schema)
        if "interval" in schema.inputs:
            return periods.stated() if schema.is_own_output and schema.time.lengths else periods.of_chosen_column()
        if "interval" in grid.options.columns:  # it is named as no column
            return None
        if "busy_hour_share" in given:  # a day, unless the rows plainly say otherwise
            return None if schema.is_own_output else periods.evident()
        if schema.is_own_output:  # a stored plan is audited as it was made
            if "calls" in schema.inputs and not periods.may_be_an_hour():
                grid.options.remarks.warn(
                    f"{grid.name} was planned for periods of an hour, which its times do not bear out; give `interval`"
                )
            return None
        if schema.has_calls_an_hour:
            return (
                periods.stated()
                if [grid.headers[each.position] for each in schema.time.lengths] == ["interval"]
                else None
            )
        if schema.inputs.keys() & COUNTED or schema.time.about_lengths:
            return periods.find()
        return None

    def _needed_for_units(self, matches: Mapping[str, Match]) -> Iterator[str]:
        """The inputs without which some column's cells mean nothing, as a volume a month does not."""
        for name, match in matches.items():
            other = self._model.specs()[name].other_unit
            if other and any(other.is_unit_of(cell, match.unit) for cell in self._first_columns[match.position][:100]):
                yield other.needs

    def _leave_out(self, matches: dict[str, Match], flagged: Set[str], own_output: bool) -> None:
        """Takes out the columns that were found but that the question has no use for, and says why."""
        grid = self.grid
        note = grid.options.remarks.note

        def taken_out(rule: Callable[[Set[str]], Set[str]]) -> dict[str, str]:
            names = rule(matches.keys() - grid.options.columns.keys())
            return {name: grid.headers[matches.pop(name).position] for name in sorted(names)}

        converting = set(self._needed_for_units(matches))
        for name, header in taken_out(lambda found: self._rules.uncalled_for(found) - converting).items():
            note(f'{header!r} is only passed through; `columns` {name}="{header}" reads it')
        needless = taken_out(self._rules.outranked)
        if needless.keys() - {"duration"} and not own_output:  # a duration alone could not have changed the answer
            note(f"{listed(map(repr, needless.values()))}: not needed beside the other inputs, so only passed through")
        refusal = self._rules.why_refused({*matches, *flagged})
        for name, header in taken_out(self._rules.in_the_way).items():
            is_harmless = self._model.specs()[name].group == GROWTH_GROUP  # today's answer stands without it
            remark = note if is_harmless else grid.options.remarks.warn
            remark(f"{header!r} is only passed through, since {refusal}")

    def _passed_through(self, read: Set[int], stale: Set[str], results: Set[str]) -> dict[str, int]:
        kept: dict[str, int] = {}
        nameless = [index for index, header in enumerate(self.grid.headers) if not header]
        with self.grid.rereading() as chunks:
            used = {index for chunk in (chunks if nameless else ()) for index in nameless if any(chunk.columns[index])}
        for index, header in enumerate(self.grid.headers):
            if index not in read and header not in stale and (header or index in used):
                name = header or f"column_{index + 1}"
                while name in results or name in kept:
                    name = f"input_{name}" if name in results else f"{name}_{index + 1}"
                kept[name] = index
        return kept

    def columns_of(self, model: type[RowProblem], given: frozenset[str]) -> list[str]:
        """The columns of the answers: the sheet's own that stay, and then the model's, each where a release had it."""
        late = {name for name in self._restating if model.specs()[name].sheet.results_go_last}
        released = model.columns(given - late, self._implied)
        columns = dict.fromkeys([*self._in_front, *released, *model.columns(given)])
        return sorted(columns, key={column.name for column in model.COLUMNS if column.is_new}.__contains__)

    def batches(self) -> Iterator[tuple[Batch, float]]:
        """Each chunk of rows, with its share of the file."""
        done = 0.0
        for chunk in self.grid.chunks():
            cells = {name: column.cells(chunk.columns) for name, column in self.inputs.items()}
            kept = {name: chunk.columns[index] for name, index in self.kept.items()}
            before = done
            done = self.grid.share_read()
            yield Batch(len(chunk.numbers), {}, cells, kept, chunk.numbers, chunk.overfull), done - before
            last = [column[-1] for column in chunk.columns]
        if done and is_total(last):
            self.grid.options.remarks.warn(
                f"{self.grid.where(chunk.numbers[-1])} looks like a total; it was answered like any other row"
            )
        if not done:
            self.grid.options.remarks.note(f"{self.grid.name} has no rows below its header")

    def _not_given(self, batch: Batch, index: int, values: Mapping[str, Any], faulty: Set[str]) -> Set[str]:
        """The inputs that a row does without, since some of its optional cells are empty."""
        empty = {
            name for name in faulty & self.optional.keys() if self.optional[name].is_empty(batch.cells[name][index])
        }
        empty |= {name for name in self._restating if not values.get(name)}  # these are not worth failing a row for
        left_out = self._left_out_with(frozenset(empty)) if empty else None
        if not left_out:
            return set()
        for name in sorted(empty):
            self.grid.options.remarks.note(
                f"where {self.inputs[name].label} has no value, {name} is taken as not given"
            )
        return left_out

    def read(self, batch: Batch, index: int) -> tuple[dict[str, Any], str | None]:
        """A row's inputs, as far as they can be read, and the first reason why they cannot."""
        if index in batch.overfull:
            return {}, OVERFULL
        values = {}
        faults = {}
        for name, column in self.inputs.items():
            try:
                values[name] = column.value(batch.cells[name][index])
            except InvalidInputError as error:
                faults[name] = self.describe(FieldError(name, str(error)))
        for name in list(faults):
            if 0 in map(values.get, self._model.specs()[name].sheet.needless_at_zero):
                values[name] = None
                del faults[name]
        for name in self._not_given(batch, index, values, faults.keys()):
            values.pop(name, None)
            faults.pop(name, None)
        return values, next(iter(faults.values()), None)

    def describe(self, error: Exception) -> str:
        if isinstance(error, FieldError) and error.field in self.inputs:
            return f"{self.inputs[error.field].label}: {error.reason}"
        return str(error)


@contextmanager
def open_input(
    source: TableSource, model: type[Problem], flagged: Set[str], unknowns: Sequence[str], reading: ReadOptions
) -> Iterator[InputTable]:
    """`unknowns` are the inputs that `solve` names."""
    unread = {"method", "solve", *(unknowns if issubclass(model, RowProblem) else ())}
    specs = {name: spec for name, spec in model.specs().items() if name not in unread and not spec.sheet.is_never_read}
    incidental = [name for name, spec in specs.items() if spec.sheet.is_incidental or spec.sheet.is_new]
    wanted = Wanted(
        RowsAre.SCENARIOS,
        specs,
        only_if_named=["interval"],
        incidental=incidental,
        flagged=flagged,
        results=model.subject().results(),
    )
    headers = Headers(wanted, reading.columns)
    with open_table(source, reading, headers.recognise) as grid:
        yield InputTable(grid, headers, model, flagged)
