"""Columns of a planner's sheet whose header alone would mislead, settled by their cells and their neighbours."""

import re
import statistics
from collections.abc import Sequence, Set
from contextlib import suppress

from teletraffic.errors import InvalidInputError, marked, quoted
from teletraffic.quantities.specs import CAPACITY_GROUP, LARGEST, Spec
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME
from teletraffic.readers.cells import stamps
from teletraffic.readers.cells.numbers import NO_VALUE, NumberColumn, has_times
from teletraffic.readers.columns.headers import Headers, Rank, normal, words_of
from teletraffic.readers.files.tables import Grid, Match

_CALLS_OR_ERLANGS = ({"offered"}, {"volume"})
_OUTCOME_WORDS = {"answered", "abandoned", "abandons", "handled"}  # only a report of what happened has these
_HANDLING_WORDS, _TALK_WORDS = {"aht", "handle", "handling"}, {"talk"}
_GOAL_WORDS = {"target", "goal", "max", "maximum", "min", "minimum", "required", "sla", "gos", "grade"}
_LONGEST_HANDLING = 3600  # seconds; a mean beyond this is surely something else


def _is_round(value: float, spec: Spec) -> bool:
    """Whether somebody could have chosen a value as a target."""
    if spec.kind is TIME:
        return value % 5 == 0 or value < 5
    sides = (value, 1 - value) if spec.kind is PROBABILITY else (value,)
    return any(float(f"{side:.2g}") == float(f"{side:.10g}") for side in sides)


class SheetInputs:
    """The inputs that the headers matched, less those that the cells or the other columns speak against."""

    def __init__(
        self,
        grid: Grid,
        headers: Headers,
        matches: dict[str, Match],
        columns: Sequence[Sequence[str]],
        flagged: Set[str],
    ) -> None:
        self._grid, self._headers, self._columns, self._flagged = grid, headers, columns, flagged
        self._specs = {name: spec for name, spec in headers.wanted.items() if spec}
        self._remarks = grid.options.remarks
        self.matches = matches
        all_words = set().union(*map(words_of, grid.headers))
        self._is_report = bool(all_words & _OUTCOME_WORDS)
        self._is_call_centre = self._is_report or bool(all_words & (_HANDLING_WORDS | _TALK_WORDS | {"acw", "asa"}))

    def settled(self) -> dict[str, Match]:
        self._pass_names_through()
        self._tell_calls_from_erlangs()
        self._warn_of_calls_named_as_traffic()
        self._pass_measurements_through()
        self._refuse_numbered_queues()
        self._check_handling_time()
        self._add_wrap_up_once()
        return self.matches

    def _found(self) -> list[str]:
        """The inputs that were matched by their header, and that the user has said nothing of."""
        return [name for name in self.matches if name not in self._headers.mapped and name not in self._flagged]

    def _header(self, name: str) -> str:
        return self._grid.headers[self.matches[name].position]

    def _shown(self, name: str) -> str:
        index = self.matches[name].position
        return self._grid.column_with_example(index, self._columns[index])

    def _cells(self, name: str) -> list[str]:
        return [
            cell for cell in stamps.sample(self._columns[self.matches[name].position]) if cell.lower() not in NO_VALUE
        ]

    def _values(self, name: str) -> list[float]:
        """Some of an input's numbers, with those that its limits would refuse."""
        spec = self._specs[name]
        lenient = Spec(spec.kind, maximum=1 if spec.kind is PROBABILITY else LARGEST, time_input=spec.time_input)
        column, values = NumberColumn(self._grid, self.matches[name], lenient), []
        column.prepare(self._cells(name))
        for cell in self._cells(name):
            with suppress(InvalidInputError):
                values.append(column.value(cell))
        return values

    def pass_unreadable_through(self, names: Set[str]) -> None:
        """Columns such as Codec or Held may be about something else, and are then none of our business."""
        for name in names & set(self._found()):
            column = NumberColumn(self._grid, self.matches[name], self._specs[name])
            cells = [cell for cell in stamps.sample(column.cells(self._columns)) if not column.is_empty(cell)]
            unreadable = 0
            for cell in cells:
                try:
                    column.value(cell)
                except InvalidInputError:
                    unreadable += 1
            if unreadable >= len(cells) / 2 or (unreadable and self._specs[name].is_switch):
                self._remarks.note(f"{self._shown(name)} is not read as {name}, and only passed through")
                del self.matches[name]

    def _pass_names_through(self) -> None:
        """A column called Queue, Agents or Trunks may list them by name."""
        for name in self._found():
            spec, cells = self._specs[name], self._cells(name)
            is_count = spec.kind is COUNT or (spec.kind is NUMBER and spec.group == CAPACITY_GROUP)
            named = [cell for cell in cells if re.search(r"[^\W\d_]{2}|^[^\W\d_]", cell)]
            named = [cell for cell in named if cell.upper() not in dict(spec.named)]
            if is_count and named and len(named) >= len(cells) / 2:
                self._remarks.note(f"{self._shown(name)} holds names, so it is only passed through")
                del self.matches[name]

    def _tell_calls_from_erlangs(self) -> None:
        """Offered and Volume are calls to a call centre, and erlangs to a network planner."""
        for name in {"traffic", "calls"}.intersection(self._found()):
            match, header = self.matches[name], self._header(name)
            has_unit = match.unit or any(re.search(r"[^\W\d_]", cell) for cell in self._cells(name))
            if words_of(header) not in _CALLS_OR_ERLANGS or has_unit:
                continue
            has_duration = "duration" in self.matches or "duration" in self._flagged
            is_whole = all(value == int(value) for value in self._values(name))
            other = "calls" if name == "traffic" else "traffic"
            if other in self.matches or other in self._flagged:
                if self._is_call_centre or name == "calls":
                    del self.matches[name]
            elif self._is_report or (is_whole and has_duration and (self._is_call_centre or name == "calls")):
                del self.matches[name]
                if "calls" in self._specs:
                    self.matches["calls"] = match
            elif name == "calls" and not has_duration:
                del self.matches[name]
            elif has_duration and (is_whole or self._is_call_centre or name == "calls"):
                raise InvalidInputError(
                    f"{self._grid.name}: {self._shown(name)} may be calls or erlangs; say which, with `columns`"
                    f' calls="{header}" or `columns` traffic="{header}"'
                )

    def _warn_of_calls_named_as_traffic(self) -> None:
        if not self._headers.mapped.get("traffic") or self.matches["traffic"].unit:
            return
        if words_of(self._header("traffic")) & {"calls", "contacts", "attempts", "bhca"}:
            self._remarks.warn(
                f"{self._shown('traffic')} is read as erlangs; if it counts calls, name it with `columns` calls=HEADER"
            )

    def _is_measured(self, name: str, beside_a_flag: bool) -> bool:
        header, spec = self._header(name), self._specs[name]
        if words_of(re.sub(r"[(\[].*", "", header)) & _GOAL_WORDS or has_times(spec, self._cells(name)):
            return False
        if name == "abandonment" and "patience" not in self._specs:  # the patience is to be fitted to it
            return False
        is_chosen = all(0 < value != 1 and _is_round(value, spec) for value in self._values(name))
        if header in (name, name.replace("_", "-")):  # spelt as the flag
            return self._is_report and not is_chosen
        if beside_a_flag:
            return self._is_report or not is_chosen or self._headers.rank(header) is not Rank.OWN_NAME
        return self._is_call_centre and not is_chosen

    def _pass_measurements_through(self) -> None:
        """A report's ASA or Service Level says what happened, and not what is wanted."""
        beside_a_flag = any(self._specs[name].is_target for name in self._flagged if name in self._specs)
        for name in self._found():
            if self._specs[name].is_target and self._is_measured(name, beside_a_flag):
                self._remarks.note(
                    f"{self._shown(name)} is taken as measured, and only passed through; {marked(name)} sets such a"
                    " target"
                )
                del self.matches[name]

    def _refuse_numbered_queues(self) -> None:
        if "queue" not in self._found() or "blocking" in {*self.matches, *self._flagged}:
            return
        header = self._header("queue")
        if not self._cells("queue"):
            del self.matches["queue"]
        elif self._is_call_centre and header != "queue":
            raise InvalidInputError(
                f"{self._grid.name}: {self._shown('queue')} may number the queues or count their waiting places; give"
                f' `columns` queue= for the first, or `columns` queue="{header}" for the second'
            )

    def _check_handling_time(self) -> None:
        if "duration" not in self._found():
            return
        header, words = self._header("duration"), words_of(self._header("duration"))
        lengths = [length for length in self._values("duration") if length]
        if not lengths or not words & (_HANDLING_WORDS | _TALK_WORDS | {"total"}):
            return
        if "total" in words:
            raise InvalidInputError(
                f"{self._grid.name}: {self._shown('duration')} is a total; divide it by the calls, to give the mean of"
                " one"
            )
        if statistics.median(lengths) > _LONGEST_HANDLING:
            raise InvalidInputError(
                f"{self._grid.name}: {self._shown('duration')} seems to be a total, or minutes shown as hours; make it"
                " the mean of one call, or if it is that, call it duration"
            )
        holds = [other for other in self._grid.headers if "hold" in words_of(other) and normal(other) != normal(header)]
        if words & _TALK_WORDS and holds:
            self._remarks.warn(
                f"{quoted(holds[0])} is not counted, though a call on hold keeps its agent and its line; if it is a"
                f' mean over all calls, give `columns` "duration={header}+{holds[0]}"'
            )

    def warn_of_bare_times(self) -> None:
        """Not of a period, whose column is told by its cells."""
        for name in self.matches.keys() - self._flagged - {"interval"}:
            times = list(filter(None, self._values(name))) if self._specs[name].surely_minutes else []
            if times and all(map(self._specs[name].seems_to_be_minutes, times)):
                self._remarks.warn(
                    f"{self._shown(name)} is read in seconds; if it is in minutes, put (min) after its header"
                )

    def _add_wrap_up_once(self) -> None:
        """A handling time is talk, hold and wrap-up together."""
        if "duration" not in self.matches or "duration" in self._flagged:
            return
        parts = self.matches["duration"].parts
        if not any(words_of(self._grid.headers[part.position]) & _HANDLING_WORDS for part in parts):
            return
        included = f"{quoted(self._header('duration'))} is a handling time, which includes the wrap-up"
        if "wrap_up" in self._found():
            self._remarks.note(f"{included}, so {quoted(self._header('wrap_up'))} is only passed through")
            del self.matches["wrap_up"]
        elif "wrap_up" in self._flagged:
            self._remarks.warn(f"{included} as a rule, but `wrap_up` was added to it")
