"""What became of each call in a queue's log: how long it waited, and whether it was answered or hung up."""

import enum
import re
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.files.tables import Chunk, Grid
from teletraffic.readers.kinds.calls import answers
from teletraffic.readers.kinds.calls.spans import CallTimes, lengths_in, seconds_in
from teletraffic.readers.scanning.blocks import Block

_ROUNDING = 1.0  # seconds, by which a wait may fall short of the time from a call's start to its end
_ENOUGH_WAITS = 30  # to tell that the durations include them


class _Outcome(enum.IntEnum):
    UNKNOWN = 0
    ANSWERED = 1
    HUNG_UP = 2
    DIVERTED = 3


# The first that is found in a cell counts.
_WORDS = {
    _Outcome.DIVERTED: r"divert|redirect|overflow|voice ?mail|call ?back|time[d _-]*out|exit|full|busy|reject|closed",
    _Outcome.HUNG_UP: r"aband|^hang$|^h[au]ng[ _-]?up$|missed|lost|(?:no|not|un)[ _-]?answer",
    _Outcome.ANSWERED: r"answer|agent|handled|complete|connect|served|transfer|^(?:yes|y|true|1)$",
}


def _outcome_of(cell: str) -> _Outcome:
    if cell.lower() in NO_VALUE:
        return _Outcome.UNKNOWN
    named = (outcome for outcome, words in _WORDS.items() if re.search(words, cell, re.IGNORECASE))
    return next(named, _Outcome.HUNG_UP if answers.says_never(cell) else _Outcome.UNKNOWN)


class Queued(NamedTuple):
    """Some rows of the log. Times are in seconds."""

    waits: Array  # NaN where one cannot be read
    handling: Array
    unanswered: Array
    hung_up: Array
    never_queued: Array


class QueueColumns:
    def __init__(self, grid: Grid, schema: Schema, times: CallTimes) -> None:
        if not times.has_lengths:
            raise InvalidInputError(
                f"{grid.name}: a queue's log needs the handling times; name their column with `columns` duration=HEADER"
            )
        self._grid = grid
        self._schema = schema
        self._wait = lengths_in(grid, schema, "wait")
        self._ends_count_the_wait = times.counts_the_wait
        self._all_were_queued = any(export.all_were_queued for export in schema.exports)
        self._unknown_outcomes: set[str] = set()

    def wait_cell(self, row: Chunk) -> str:
        return "+".join(row.columns[part.position][0] for part in self._wait)

    def _outcomes(self, block: Block) -> Array:
        if "outcome" not in self._schema.inputs:
            return np.where(answers.unanswered(block, self._schema), _Outcome.HUNG_UP, _Outcome.UNKNOWN)
        cells = block.coded(self._schema.inputs["outcome"].position)
        self._unknown_outcomes.update(cell for cell in cells.in_order().texts if not _outcome_of(cell))
        return cells.mapped(_outcome_of, int)

    def read(self, block: Block, lengths: Array) -> Queued:
        """A call with no known outcome was answered if it has a handling time."""
        waits = seconds_in(block, self._wait, empty=0.0)
        if self._ends_count_the_wait:
            lengths = np.where(np.abs(lengths - waits) <= _ROUNDING, 0.0, lengths - waits)
        by_length = np.where(lengths > 0, _Outcome.ANSWERED, _Outcome.HUNG_UP)
        stated = self._outcomes(block)
        outcomes = np.where(stated == _Outcome.UNKNOWN, by_length, stated)
        return Queued(
            waits,
            np.where((outcomes == _Outcome.ANSWERED) | ~(lengths > 0), lengths, 0.0),
            unanswered=outcomes != _Outcome.ANSWERED,
            hung_up=outcomes == _Outcome.HUNG_UP,
            never_queued=(waits == 0) & (lengths == 0) & (not self._all_were_queued),
        )

    def remark(self, waits: Array, handling: Array) -> None:
        remarks = self._grid.options.remarks
        if unknown := sorted(cell for cell in self._unknown_outcomes if cell.lower() not in NO_VALUE):
            remarks.note(f"a call whose outcome is {listed(map(quoted, unknown), 4)} is answered if it has a duration")
        waited = (waits > 0) & (handling > 0)
        has_hang_ups = (handling == 0).any()
        if not has_hang_ups and np.count_nonzero(waited) >= _ENOUGH_WAITS and (handling >= waits).all():
            remarks.warn(
                "no call hung up and none is shorter than its wait, so the durations may include the waits; if so, name"
                " the time with an agent, with `columns` duration=HEADER"
            )
