"""Signs that call records, though readable, do not mean what they were taken to mean."""

import re
from collections.abc import Sequence

import numpy as np

from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import DAY
from teletraffic.readers.cells import stamps
from teletraffic.readers.columns import vocabulary
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.files.tables import Columns, Grid, Match

_ENOUGH_CALLS = 20  # to judge their usual length
_MANY_WITHOUT_LENGTH = 0.02  # of the calls
_SHORTEST_USUAL = 20
_LONGEST_USUAL = 3 * 3600
_A_DAY_OF_CALLS = 6 * 3600  # times of day that fall back by more than this belong to another day


def _has_lengths(cells: Sequence[str]) -> bool:
    return any(re.fullmatch(r"[0-9:.,]*[1-9][0-9:.,]* ?\w{0,3}", cell) for cell in stamps.sample(cells))


def warn_of_unused_lengths(grid: Grid, columns: Columns, schema: Schema) -> None:
    """A channel is held while a call rings or is on hold, and a talk time leaves that out."""
    used = [part.position for part in schema.inputs["duration"].parts]
    words = [vocabulary.words_of(header) for header in grid.headers]
    others = [index for index in schema.free() if _has_lengths(columns[index])]
    unused = [index for index in others if words[index] & vocabulary.HOLDING]
    is_total = any("total" in words[index] for index in used) or any(words[index] & vocabulary.TALK for index in others)
    if unused and not is_total:
        everything = "+".join(grid.headers[index] for index in (*used, *unused))
        grid.options.remarks.warn(
            f"{listed(quoted(grid.headers[index]) for index in unused)}: not counted, though a channel is held then"
            f' too; unless the duration includes that time, give `columns` "duration={everything}"'
        )


def warn_of_unused_work(grid: Grid, columns: Columns, schema: Schema) -> None:
    """In a queue's log, an agent is also held by a call on hold, and by the work after it."""
    used = [grid.headers[part.position] for match in [schema.inputs.get("duration")] if match for part in match.parts]
    others = (grid.headers[index] for index in schema.free() if _has_lengths(columns[index]))
    unused = [header for header in others if vocabulary.words_of(header) & vocabulary.BESIDE_TALK]
    if used and unused and not any(vocabulary.words_of(header) & vocabulary.HANDLING for header in used):
        grid.options.remarks.warn(
            f"{listed(map(quoted, unused))}: not counted, though an agent may be held then too; unless the duration"
            f' includes that time, give `columns` "duration={"+".join([*used, *unused])}"'
        )


def doubt_odd_lengths(grid: Grid, match: Match, starts: Array, lengths: Array) -> None:
    """Warns of lengths in seconds that were surely counted in another unit, and refuses calls that last for days."""
    count = np.count_nonzero(lengths)
    if match.unit or not count:
        return
    are_days = np.count_nonzero(lengths > DAY) > count / 2
    are_long = np.count_nonzero(lengths > _LONGEST_USUAL) > count / 2
    are_short = np.count_nonzero(lengths >= _SHORTEST_USUAL) < count / 10
    are_short &= not (starts[:100] % 1).any()  # a log that is timed to fractions of a second is of short requests
    if not (count > 2 and are_long) and not (count >= _ENOUGH_CALLS and are_short):
        return
    median = float(np.median(lengths[lengths > 0]))
    doubt = (
        f"by {quoted(grid.headers[match.position])}, half of the calls last {median:g} s or"
        f" {'more' if are_long else 'less'}; give its unit, with `units` duration={'ms' if are_long else 'min'} or"
        " `units` duration=s"
    )
    if are_days:
        raise InvalidInputError(doubt)
    grid.options.remarks.warn(doubt)


def warn_of_hang_ups(grid: Grid, lengths: Array) -> None:
    """A table of handling times gives none to a caller who hung up, though that call was work that was offered."""
    count = np.count_nonzero(lengths == 0)
    if count > max(1, _MANY_WITHOUT_LENGTH * len(lengths)):
        grid.options.remarks.warn(
            f"{count:,} calls ({count / len(lengths):.0%}) have no length, so they add no traffic and shorten the mean"
            " duration; if they hung up in a queue, name the waits with `columns` wait=HEADER"
        )


def warn_of_counters(grid: Grid, starts: Array, ends: Array) -> None:
    """Rows that follow each other like clockwork are periods, and no calls."""
    if (starts[:1000] % 60).any():
        return
    steps = np.unique(np.diff(np.unique(starts)))
    if len(np.unique(starts)) >= 4 and steps[0] >= 300 and not (steps % steps[0]).any() and not (starts % 60).any():
        is_period_long = np.all(ends - starts == steps[0])
        if is_period_long or (len(steps) <= 2 and steps[0] <= 3600):
            grid.options.remarks.warn(
                f"the rows start exactly {steps[0] / 60:g} minutes apart, like counters, but each was taken as one call"
            )


def require_one_day(grid: Grid, starts: Array) -> None:
    """Times with no date are of one day only if they run through it once, forwards or backwards."""
    fallen_back = np.max(np.maximum.accumulate(starts) - starts)
    leapt_ahead = np.max(starts - np.minimum.accumulate(starts))
    if min(fallen_back, leapt_ahead) > _A_DAY_OF_CALLS or (fallen_back > 0 and _repeats(starts)):
        raise InvalidInputError(
            f"{grid.name}: the times have no date, and go through the day more than once; name the dates' column with"
            " `columns` date=HEADER, or give `columns` date= if all calls are of one day"
        )
    grid.options.remarks.warn("the times have no date, so all calls were taken to be of one day")


def _repeats(starts: Array) -> bool:
    """Whether times that mostly rise, or mostly fall, go back by half of their range."""
    moves = np.diff(starts)
    moves = moves if np.median(moves) >= 0 else -moves
    return bool(np.min(moves) < -max(3600, np.ptp(starts) / 2))
