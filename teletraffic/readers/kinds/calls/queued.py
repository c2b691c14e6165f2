"""What became of each call in a queue's log: how long it waited, and whether it was answered or hung up."""

import enum
import re
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.files.tables import Chunk, Grid
from teletraffic.readers.kinds.calls import answers
from teletraffic.readers.kinds.calls.spans import CallTimes, parts_of, sum_of
from teletraffic.readers.scanning.blocks import Block

_NOT_LOGGED = -1.0
_ROUNDING = 1.0  # seconds, by which a wait may fall short of the time from a call's start to its end
_ENOUGH_WAITS = 30  # to tell that the durations include them


class _Outcome(enum.IntEnum):
    UNKNOWN = 0
    ANSWERED = 1
    HUNG_UP = 2  # perhaps before the queue
    ABANDONED = 3  # the queue
    DIVERTED = 4


# The first that is found in a cell counts.
_WORDS = {
    _Outcome.DIVERTED: r"divert|redirect|overflow|voice ?mail|call ?back|time[d _-]*out|exit|full|busy|reject|closed",
    _Outcome.ABANDONED: r"aband",
    _Outcome.HUNG_UP: r"^hang$|^h[au]ng[ _-]?up$|missed|lost|(?:no|not|un)[ _-]?answer",
    _Outcome.ANSWERED: r"answer|agent|handled|complete|connect|served|transfer",
}
_YES = r"yes|y|true|1|x"
_MANY = 0.02  # of the calls


def _outcome_in(text: str) -> _Outcome:
    named = (outcome for outcome, words in _WORDS.items() if re.search(words, text, re.IGNORECASE))
    return next(named, _Outcome.UNKNOWN)


def _outcome_of(header: str, cell: str) -> _Outcome:
    """A yes or a no is of what the header asks, which may be whether the call was abandoned."""
    asked = _outcome_in(header) or _Outcome.ANSWERED
    if re.fullmatch(_YES, cell, re.IGNORECASE):
        return asked
    if outcome := _outcome_in(cell):
        return outcome
    is_no = cell.lower() not in NO_VALUE and answers.says_never(cell)
    return _Outcome.HUNG_UP if is_no and asked is _Outcome.ANSWERED else _Outcome.UNKNOWN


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
        self._wait = parts_of(grid, schema, "wait")
        self._ends_count_the_wait = times.counts_the_wait
        self._all_were_queued = any(export.all_were_queued for export in schema.exports)
        self._unknown_outcomes: set[str] = set()
        self._without_waits = 0  # of the calls that hung up

    def wait_cell(self, row: Chunk) -> str:
        return "+".join(row.columns[part.position][0] for part in self._wait)

    def _outcomes(self, block: Block) -> Array:
        if "outcome" not in self._schema.inputs:
            return np.where(answers.unanswered(block, self._schema), _Outcome.HUNG_UP, _Outcome.UNKNOWN)
        cells = block.coded(self._schema.inputs["outcome"].position)
        outcome_of = partial(_outcome_of, self._schema.header("outcome"))
        self._unknown_outcomes.update(cell for cell in cells.in_order().texts if not outcome_of(cell))
        return cells.mapped(outcome_of, int)

    def read(self, block: Block, lengths: Array) -> Queued:
        """A call with no known outcome was answered if it has a handling time."""
        waits = sum_of(block, self._wait, empty=_NOT_LOGGED)
        is_blank = waits == _NOT_LOGGED
        waits[is_blank] = 0
        if self._ends_count_the_wait:
            lengths = np.where(np.abs(lengths - waits) <= _ROUNDING, 0.0, lengths - waits)
        by_length = np.where(lengths > 0, _Outcome.ANSWERED, _Outcome.HUNG_UP)
        stated = self._outcomes(block)
        outcomes = np.where(stated == _Outcome.UNKNOWN, by_length, stated)
        hung_up = (outcomes == _Outcome.HUNG_UP) | (outcomes == _Outcome.ABANDONED)
        was_queued = (stated == _Outcome.ABANDONED) | (is_blank & (stated != _Outcome.UNKNOWN)) | self._all_were_queued
        never_queued = (waits == 0) & (lengths == 0) & ~was_queued
        self._without_waits += int(np.count_nonzero(is_blank & hung_up & ~never_queued))
        return Queued(
            waits,
            np.where((outcomes == _Outcome.ANSWERED) | ~(lengths > 0), lengths, 0.0),
            unanswered=outcomes != _Outcome.ANSWERED,
            hung_up=hung_up,
            never_queued=never_queued,
        )

    def remark(self, waits: Array, handling: Array, never_queued: int) -> None:
        remarks = self._grid.options.remarks
        if unknown := sorted(cell for cell in self._unknown_outcomes if not answers.says_never(cell)):
            remarks.note(f"a call whose outcome is {listed(map(quoted, unknown), 4)} is answered if it has a duration")
        has_hang_ups = (handling == 0).any()
        left_out = f"{never_queued:,} rows have neither a wait nor a length, so they never reached the queue"
        if never_queued > _MANY * len(waits) and not has_hang_ups:
            remarks.warn(
                f"{left_out}; if they hung up in it, name the column that says so, with `columns` outcome=HEADER"
            )
        elif never_queued:
            remarks.note(left_out)
        if self._without_waits:
            remarks.warn(
                f"{self._without_waits:,} calls hung up with no wait logged, so patience and mean_wait are too short"
            )
        waited = (waits > 0) & (handling > 0)
        if not has_hang_ups and np.count_nonzero(waited) >= _ENOUGH_WAITS and (handling >= waits).all():
            remarks.warn(
                "no call hung up and none is shorter than its wait, so the durations may include the waits; if so, name"
                " the time with an agent, with `columns` duration=HEADER"
            )
