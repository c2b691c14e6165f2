"""The time axis of call records. Their lengths are spelt like times of day, so more is in doubt than for periods."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from itertools import pairwise

from teletraffic.errors import InvalidInputError, listed
from teletraffic.quantities.units import HOUR
from teletraffic.readers.cells import clocks, dates, stamps
from teletraffic.readers.cells.clocks import TimeForm
from teletraffic.readers.cells.stamps import Shape
from teletraffic.readers.columns import vocabulary
from teletraffic.readers.columns.schema import TimeAxis, TimeColumn
from teletraffic.readers.columns.time_axis import TimeSurvey
from teletraffic.readers.files.tables import Match, Reason

_LONGEST_USUAL = 3 * HOUR  # of a call


def _refusal(survey: TimeSurvey, reason: str) -> InvalidInputError:
    return InvalidInputError(f"{survey.grid.name}: {reason}")


def _no_start(survey: TimeSurvey) -> InvalidInputError:
    times = [survey.shown(each.position) for each in survey.timed if each.form is not TimeForm.DATE]
    seen = f"times stand in {listed(times, 6)}" if times else f"its columns are {survey.grid.described(survey.columns)}"
    return InvalidInputError(
        "call records need a start; name its column, by header or number, with `columns` start=HEADER\n"
        f"in {survey.grid.name}, {seen}"
    )


def _refuse_lengths(survey: TimeSurvey, start: TimeColumn) -> None:
    """A column called Time may as well say how long each call took."""
    times = survey.clocks_of(start)
    is_sure = survey.has_word(start.position, vocabulary.START) or start.form is not TimeForm.CLOCK
    if len(times) > 2 and not is_sure and sum(time < HOUR for time in times) > len(times) / 2:
        raise _refusal(
            survey,
            f"{survey.shown(start.position)} looks like lengths, and not like times of day; say which column is which,"
            " with `columns` start=HEADER and `columns` duration=HEADER",
        )


def _is_in_order(times: Sequence[float]) -> bool:
    """Whether times mostly rise from row to row, or mostly fall."""
    rises = sum(later > earlier for earlier, later in pairwise(times))
    falls = sum(later < earlier for earlier, later in pairwise(times))
    return min(rises, falls) <= (rises + falls) / 5


def _may_start_calls(survey: TimeSurvey, column: TimeColumn) -> bool:
    """Lengths are spelt like times of day, but few of them exceed an hour."""
    if survey.has_word(column.position, vocabulary.MEASURE | vocabulary.LATER_IN_A_CALL):
        return False
    times = survey.clocks_of(column)
    cells = stamps.sample(survey.columns[column.position])
    has_seconds = any(cell.count(":") > 1 or cell[-1] in "mM" for cell in cells)
    is_late = sum(time > HOUR for time in times) > len(times) / 2
    return is_late and (has_seconds or survey.has_word(column.position, vocabulary.CLOCK) or _is_in_order(times))


def _clock_beside(survey: TimeSurvey, dated: TimeColumn) -> TimeColumn:
    """The one column that can hold the times of day of a column of dates."""
    timed = [each for each in survey.timed if each.form is TimeForm.CLOCK]
    likely = [each for each in timed if _may_start_calls(survey, each)]
    if len(likely) == 1:
        survey.grid.options.remarks.note(
            f"{survey.grid.name}: read {survey.shown(likely[0].position)} as the time of day"
        )
        return likely[0]._replace(date=dated.position)
    if len(stamps.sample(survey.columns[dated.position])) == 1 and not timed:
        return dated  # one call may well start at midnight
    shown = listed((survey.shown(each.position) for each in likely or timed), 6)
    raise _refusal(
        survey,
        f"{survey.shown(dated.position)} has dates but no time of day; name the column with the time at which each call"
        " began, with `columns` start=HEADER" + (f"\nthese may be times of day: {shown}" if timed else ""),
    )


def _require_same_clock(survey: TimeSurvey, stamp: TimeColumn, start: TimeColumn) -> None:
    stamped = survey.clocks_of(stamp)
    times = survey.clocks_of(start)
    agreeing = sum(abs(one - other) < 60 for one, other in zip(stamped, times, strict=False))
    if len(set(stamped)) > 1 and agreeing < len(times) / 2:
        raise _refusal(
            survey,
            f"both {survey.shown(stamp.position)} and {survey.shown(start.position)} have a time of day; name the one"
            " at which each call began, with `columns` start=HEADER",
        )


def _may_hold_days(survey: TimeSurvey, position: int) -> bool:
    cells = set(stamps.sample(survey.columns[position]))
    shape = stamps.shape_of(survey.columns[position])
    if len(cells) < 2:
        return False
    if survey.has_word(position, vocabulary.DATE) or all(map(dates.WEEKDAY_NAME.match, cells)):
        return True
    if all(re.fullmatch("[0-9]{5}", cell) for cell in cells):
        return shape is Shape.DATES and int(max(cells)) - int(min(cells)) < 366
    has_years = all(re.search(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", cell) and not cell.isdigit() for cell in cells)
    return has_years or shape in (Shape.DATES, Shape.STAMPS)


def _date_beside(survey: TimeSurvey, start: TimeColumn, headed: Match | None, *, is_start_named: bool) -> int | None:
    """The column with the dates of a column of times of day, or None if all are of one day."""
    if survey.grid.options.columns.get("date") == "":
        return None
    if headed:
        shape = stamps.shape_of(survey.columns[headed.position])
        if shape is Shape.STAMPS and not is_start_named:
            _require_same_clock(survey, TimeColumn(headed.position, TimeForm.STAMP), start)
        if shape or headed.reason is Reason.NAMED:
            return headed.position
    dated = survey.dates_beside(start)
    if len(dated) == 1:
        survey.grid.options.remarks.note(f"{survey.grid.name}: read {survey.shown(dated[0])} as the date")
        return dated[0]
    unsure = sorted({*survey.free, *([headed.position] if headed else [])})
    if doubtful := [survey.shown(position) for position in unsure if _may_hold_days(survey, position)]:
        raise _refusal(
            survey,
            f"{survey.shown(start.position)} has no date; name its column with `columns` date=HEADER\n"
            f"these may be dates: {listed(doubtful, 6)}; `columns` date= says that none is",
        )
    return None


def _start(survey: TimeSurvey, roles: Mapping[str, Match]) -> TimeColumn:
    match = roles.get("start") or roles.get("date")
    if match is None:
        raise _no_start(survey)
    start = survey.known_column(match.position)
    if "start" not in roles and not start.form.has_dates:
        return start._replace(form=TimeForm.STAMP)  # its rows are then refused, each with its cell
    if start.form is TimeForm.DATE:
        return _clock_beside(survey, start)
    if start.form.has_dates:
        return start
    is_named = match.reason in (Reason.NAMED, Reason.EXPORT)
    if not is_named:
        _refuse_lengths(survey, start)
    date = _date_beside(survey, start, roles.get("date"), is_start_named=is_named)
    if date is None and start.form.is_digits:  # with no date beside them, digits may be the date itself
        as_dates = clocks.form_of(survey.columns[start.position], is_named=True) is TimeForm.DATE
        return (
            _clock_beside(survey, start._replace(form=TimeForm.DATE))
            if as_dates
            else start._replace(form=TimeForm.STAMP)
        )
    return start._replace(date=date)


def _end(survey: TimeSurvey, roles: Mapping[str, Match]) -> TimeColumn | None:
    is_outranked = "duration" in roles and roles["duration"].reason is Reason.NAMED
    if "end" not in roles or (is_outranked and roles["end"].reason is not Reason.NAMED):
        return None
    end = survey.known_column(roles["end"].position)
    if not end.form.has_dates:
        return end._replace(date=roles["end_date"].position if "end_date" in roles else None)
    if end.form is TimeForm.DATE and len(stamps.sample(survey.columns[end.position])) > 1:
        if "duration" in roles:
            return None
        raise _refusal(
            survey,
            f"{survey.shown(end.position)} has dates but no time of day; name the column with the time at which each"
            " call ended, with `columns` end=HEADER",
        )
    return end


def _lag(survey: TimeSurvey, first: TimeColumn, second: TimeColumn) -> float:
    """By how many seconds one column's times are after another's, on average; NaN unless they are of the same calls."""
    rows = zip(*(survey.columns[column.position][:2000] for column in (first, second)), strict=True)
    lags = []
    for cells in (cells for cells in rows if all(cells)):
        one, other = (clocks.seconds_in(TimeForm.STAMP, cell) for cell in cells)
        dates_differ = len({getattr(stamps.split(cell), "date", "") for cell in cells if ":" in cell}) > 1
        lags.append(math.inf if one is None or other is None or dates_differ else other - one)
    near = [lag for lag in lags if abs(lag) < _LONGEST_USUAL]
    return statistics.fmean(near) if len(near) > 0.9 * len(lags) else math.nan


def _by_their_cells(survey: TimeSurvey, roles: Mapping[str, Match]) -> dict[str, Match]:
    """Where no header names the start, it is the only column of times or the earliest, and the latest is the end."""
    grid = survey.grid
    stamped = [each for each in survey.timed if each.form is TimeForm.STAMP]
    if not stamped or {"start", "date"} & {*roles, *grid.options.columns}:
        return {}
    lags = {column.position: _lag(survey, stamped[0], column) for column in stamped}
    if any(map(math.isnan, lags.values())):
        return {}
    earliest = min(lags, key=lags.__getitem__)
    latest = max(lags, key=lags.__getitem__)
    if survey.has_word(earliest, vocabulary.LATER_IN_A_CALL):
        return {}
    found = {"start": Match(earliest)}
    if latest != earliest and not {"end", "duration"} & {*roles, *grid.options.columns}:
        found["end"] = Match(latest)
    read = ", ".join(f"{survey.shown(match.position)} as the {role}" for role, match in found.items())
    grid.options.remarks.note(f"{grid.name}: by their cells, read {read}")
    return found


def of_calls(survey: TimeSurvey, roles: Mapping[str, Match]) -> TimeAxis:
    """The start and the end of the calls, from the `roles` that the headers gave. Raises where either is in doubt."""
    if "start" in roles and "start" in survey.grid.options.units:
        end = TimeColumn(roles["end"].position, TimeForm.COUNTED) if "end" in roles else None
        return TimeAxis(starts=(TimeColumn(roles["start"].position, TimeForm.COUNTED),), end=end)
    roles = {**roles, **_by_their_cells(survey, roles)}
    return TimeAxis(starts=(_start(survey, roles),), end=_end(survey, roles))
