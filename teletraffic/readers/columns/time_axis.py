"""Which columns say when each row is, judged by their cells as well as their headers."""

import enum
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from teletraffic.errors import InvalidInputError, listed
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import DAY, HOUR, TIME
from teletraffic.readers.cells import clocks, stamps
from teletraffic.readers.cells.clocks import FINEST_GRID, TimeForm
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.columns import vocabulary
from teletraffic.readers.columns.schema import TimeAxis, TimeColumn
from teletraffic.readers.columns.vocabulary import is_measure, mentions_a_clock, mentions_a_time, normal, words_of
from teletraffic.readers.files.tables import Columns, Grid, Match

_WITH_A_UNIT = re.compile(r"[0-9.,]+ ?(?![ap]\.?m)[a-z]+\.?|PT.*", re.IGNORECASE)
_MAY_BE_A_CLOCK = re.compile(r"(?:[01]?[0-9]|2[0-3]):[0-9]{2}")


class TimeSurvey:
    """What the first rows of a table show of its times. Call records and periods are both timed from this."""

    def __init__(self, grid: Grid, columns: Columns, free: Sequence[int], *, of_calls: bool = False) -> None:
        """`free` are the columns that have no other role."""
        self.grid = grid
        self.columns = columns
        self.free = free
        self._of_calls = of_calls

    def shown(self, position: int) -> str:
        return self.grid.column_with_example(position, self.columns[position])

    def has_word(self, position: int, words: frozenset[str]) -> bool:
        return bool(words_of(self.grid.headers[position]) & words)

    def form_of(self, position: int, *, is_time: bool = False) -> TimeForm | None:
        """Digits alone might be anything, unless the header speaks of a time or the column `is_time` for certain."""
        header = self.grid.headers[position]
        cells = self.columns[position]
        form = clocks.form_of(cells, is_named=is_time or mentions_a_time(header))
        is_padded = mentions_a_time(header) and clocks.has_leading_zeros(cells) and not self._of_calls
        may_be_clocks = is_time or is_padded or (mentions_a_clock(header) and not is_measure(header))
        is_named_a_date = self.has_word(position, vocabulary.DATE)
        if form is TimeForm.CLOCK and may_be_clocks and not self._of_calls:
            return TimeForm.TWELVE_HOURS if clocks.runs_on_past_noon(cells) else TimeForm.TYPED
        if form not in (None, TimeForm.DATE):
            return form
        if vocabulary.numbers_the_hours(header) and not self._of_calls and clocks.are_hours(cells):
            return TimeForm.HOUR
        if may_be_clocks and not (form and is_named_a_date):
            form = clocks.digits_form(cells, of_calls=self._of_calls) or form
        is_short_number = all(re.fullmatch("[0-9]{5,6}", cell) for cell in clocks.figures(cells))
        return None if form is TimeForm.DATE and is_short_number and not (is_time or is_named_a_date) else form

    def known_column(self, position: int) -> TimeColumn:
        """A column that is known to hold times. Cells of no known form are left for the calendar to refuse."""
        return TimeColumn(position, self.form_of(position, is_time=True) or TimeForm.STAMP)

    @cached_property
    def timed(self) -> list[TimeColumn]:
        """The free columns that hold times or dates."""
        forms = {position: self.form_of(position) for position in self.free}
        return [TimeColumn(position, form) for position, form in forms.items() if form]

    def clocks_of(self, column: TimeColumn) -> list[float]:
        """The times of day in a column's first rows."""
        found = (clocks.seconds_in(column.form, cell) for cell in self.columns[column.position][:2000] if cell)
        return [clock for clock in found if clock is not None]

    def varies(self, position: int) -> bool:
        return len(set(stamps.sample(self.columns[position]))) > 1

    def dates_beside(self, start: TimeColumn) -> list[int]:
        """The columns that could hold the dates of a column of times of day. Those that are alike count once."""
        dated = [each.position for each in self.timed if each.form is TimeForm.DATE and each.position != start.position]
        of_starts = [position for position in dated if not self.has_word(position, vocabulary.END)]
        return self.distinct(of_starts or dated)

    def distinct(self, positions: Sequence[int]) -> list[int]:
        """The first of each set of columns that have the same cells."""
        firsts: dict[tuple[str, ...], int] = {}
        for position in positions:
            firsts.setdefault(tuple(self.columns[position]), position)
        return list(firsts.values())


def lengths_in(grid: Grid, columns: Columns, match: Match) -> set[float]:
    """The seconds that a column's first cells would mean as lengths of time."""
    column = NumberColumn(grid, match, Spec(TIME))
    return set(column.readable(set(column.cells(columns))))


def _is_progression(values: Collection[float]) -> bool:
    return len(values) > 2 and len({later - earlier for earlier, later in pairwise(sorted(values))}) == 1


def states_lengths(grid: Grid, columns: Columns, match: Match) -> bool:
    """Whether a column called Interval or Period holds lengths. It may as well number or time the periods."""
    cells = columns[match.position]
    lengths = lengths_in(grid, columns, match)
    if clocks.mostly(clocks.figures(cells), _WITH_A_UNIT.fullmatch):
        return not _is_progression(lengths)
    if not lengths or 0 in lengths or _is_progression(lengths):
        return False
    if clocks.mostly(clocks.figures(cells), lambda cell: ":" in cell):
        could_be_a_time = any(map(_MAY_BE_A_CLOCK.fullmatch, cells))
        return len(lengths) == 1 and max(lengths) <= HOUR and (bool(match.unit) or not could_be_a_time)
    divide_a_day = len(lengths) == 1 or not any(DAY % length for length in lengths)
    return divide_a_day and (bool(match.unit) or not any(length % FINEST_GRID for length in lengths))


def _labels_periods(grid: Grid, columns: Columns, match: Match) -> bool:
    """Whether a column that is named as the period holds its times, and not its length."""
    cells = columns[match.position]
    form = clocks.form_of(cells, is_named=True)
    if form is None or states_lengths(grid, columns, match):
        return False
    return form.is_range or len({cell for cell in stamps.sample(cells) if ":" in cell}) > 1


class _Tier(enum.IntEnum):
    """The kinds of column that could time the periods, the likeliest first."""

    STAMPS = enum.auto()
    NAMED_CLOCKS = enum.auto()
    HINTED_CLOCKS = enum.auto()  # ranges, or padded digits, under a header that does not say so outright
    MIDNIGHTS = enum.auto()  # stamps may all be at midnight in the first rows
    OTHER_CLOCKS = enum.auto()
    MEASURES = enum.auto()  # as under Ring Time
    BARE_DIGITS = enum.auto()  # as under Lead Time
    DATES = enum.auto()
    INCIDENTAL_STAMPS = enum.auto()  # when a report was made, or when each row was last changed


def _tier_of(survey: TimeSurvey, column: TimeColumn) -> _Tier:
    header = survey.grid.headers[column.position]
    cells = survey.columns[column.position]
    if column.form is TimeForm.STAMP:
        return _Tier.STAMPS
    if column.form is TimeForm.DATE:
        return _Tier.MIDNIGHTS if any(":" in cell for cell in stamps.sample(cells)) else _Tier.DATES
    if is_measure(header):
        return _Tier.MEASURES
    if not mentions_a_time(header):
        is_hinted = column.form.is_range and survey.varies(column.position)
        return _Tier.HINTED_CLOCKS if is_hinted else _Tier.OTHER_CLOCKS
    if column.form.is_digits and not vocabulary.names_a_time(header):
        return _Tier.HINTED_CLOCKS if clocks.has_leading_zeros(cells) else _Tier.BARE_DIGITS
    return _Tier.NAMED_CLOCKS


def _tiers(survey: TimeSurvey) -> list[list[TimeColumn]]:
    """The columns that could time the periods, in sets from the likeliest down."""
    tiers = {column: _tier_of(survey, column) for column in survey.timed}
    likely_clocks = (column for column in tiers if tiers[column] in (_Tier.NAMED_CLOCKS, _Tier.HINTED_CLOCKS))
    if any(survey.varies(column.position) for column in likely_clocks):
        for stamp in [column for column in tiers if tiers[column] is _Tier.STAMPS]:
            is_named = mentions_a_time(survey.grid.headers[stamp.position])
            is_irregular = not is_named and any(clock % 60 for clock in survey.clocks_of(stamp))
            if is_irregular or not survey.varies(stamp.position):
                tiers[stamp] = _Tier.INCIDENTAL_STAMPS
    return [[column for column in tiers if tiers[column] is tier] for tier in sorted(set(tiers.values()))]


def _either(survey: TimeSurvey, positions: Sequence[int], what: str, role: str) -> str:
    """The doubt, if there are several."""
    if len(positions) < 2:
        return ""
    shown = listed(map(survey.shown, positions), 4)
    return f"{survey.grid.name}: {shown} could each be {what}; choose with `columns` {role}=HEADER"


def _starts(survey: TimeSurvey) -> tuple[list[TimeColumn], str]:
    """The columns that could start the periods, the likeliest first; and the doubt, if that is not settled."""
    tiers = _tiers(survey)
    if not tiers:
        return [], (
            "counters need a time for each row; name its column with `columns` start=HEADER\n"
            f"in {survey.grid.name}, the columns are {survey.grid.described(survey.columns)}"
        )
    varying = [each for each in tiers[0] if survey.varies(each.position)] or tiers[0]
    likeliest = [each for each in varying if not survey.has_word(each.position, vocabulary.END)] or varying
    rivals = survey.distinct([each.position for each in likeliest])
    ranked = dict.fromkeys([*likeliest, *(each for tier in tiers for each in tier)])
    return list(ranked), _either(survey, rivals, "the time of the period", "start")


def _ends_periods(survey: TimeSurvey, start: TimeColumn, end: TimeColumn) -> bool:
    """Whether a column lies after the starts, and changes as they do. Only a plain Start and End may differ by row."""
    starts = stamps.sample(survey.columns[start.position])
    ends = stamps.sample(survey.columns[end.position])
    pairs = zip(survey.clocks_of(start), survey.clocks_of(end), strict=False)
    lengths = [clocks.period_length(*pair) for pair in pairs]
    is_plain = survey.has_word(start.position, vocabulary.START) and not end.form.is_digits
    if not is_plain and len(set(lengths)) > 1:
        return False
    return 2 * len(set(ends)) > len(set(starts)) and sum(map(bool, lengths)) > len(lengths) / 2


def _range_beside(survey: TimeSurvey, start: TimeColumn) -> int | None:
    """The column of ranges that are the periods. One that does not start with them may be opening hours."""
    if start.form.is_range:
        return start.position
    starts = survey.clocks_of(start)
    for column in survey.timed:
        is_candidate = column.form.is_range and not is_measure(survey.grid.headers[column.position])
        if is_candidate and (len(set(starts)) < 2 or survey.clocks_of(column) == starts):
            return column.position
    return None


def _end_beside(survey: TimeSurvey, start: TimeColumn) -> TimeColumn | None:
    if start.form.is_range or start.form is TimeForm.DATE or survey.has_word(start.position, vocabulary.END):
        return None
    headers = survey.grid.headers
    worded = [at for at in survey.free if survey.has_word(at, vocabulary.END) and not is_measure(headers[at])]
    forms = {at: survey.form_of(at, is_time=True) for at in worded}
    if start.form is TimeForm.HOUR:
        forms = {at: form or start.form for at, form in forms.items()}
    ends = [TimeColumn(at, form) for at, form in forms.items() if form and form is not TimeForm.DATE]
    ends = [
        end for end in ends if (start.form.is_digits or not end.form.is_digits) and _ends_periods(survey, start, end)
    ]
    return ends[0] if len(ends) == 1 else None


def _day_column(survey: TimeSurvey, start: TimeColumn, named: Mapping[str, Match]) -> int | None:
    """The column that labels the days, which need not be dates."""
    if "day" in named or "day" in survey.grid.options.columns:
        return named["day"].position if "day" in named else None
    headed = (at for at in survey.free if normal(survey.grid.headers[at]) in vocabulary.DAY_HEADERS)
    return next(headed, None) if start.date is None else start.date


def of_periods(
    grid: Grid, columns: Columns, free: Sequence[int], named: Mapping[str, Match], about_lengths: Sequence[Match]
) -> TimeAxis:
    """The time axis of a table with a row for each period.

    `named` are the roles that the user or a declaration gave. `about_lengths` are headed Interval or the like.
    """
    chosen = named.get("start") or named.get("time")
    interval = named.get("interval")
    if interval and _labels_periods(grid, columns, interval):
        chosen = chosen or interval
        lengths = []
    elif interval or "interval" in grid.options.columns:
        lengths = [interval] if interval else []
    else:
        lengths = [match for match in about_lengths if states_lengths(grid, columns, match)]
    survey = TimeSurvey(grid, columns, [at for at in free if all(at != match.position for match in lengths)])
    starts, doubt = ([survey.known_column(chosen.position)], "") if chosen else _starts(survey)
    axis = TimeAxis(lengths=tuple(lengths), about_lengths=tuple(about_lengths), doubt=doubt)
    if not starts:
        return axis
    start = starts[0]
    if not start.form.has_dates and ("date" in named or "date" not in grid.options.columns):
        dated = [named["date"].position] if "date" in named else survey.dates_beside(start)
        start = start._replace(date=next(iter(dated), None))
        doubt = doubt or _either(survey, dated, "the date", "date")
    end = survey.known_column(named["end"].position) if "end" in named else None
    if end is None and "end" not in grid.options.columns:
        end = _end_beside(survey, start)
    return axis._replace(
        starts=(start, *starts[1:]),
        end=end,
        range=_range_beside(survey, start),
        day=_day_column(survey, start, named),
        is_stamped_at_end=survey.has_word(start.position, vocabulary.END) and not start.form.is_range,
        doubt=doubt,
    )


def require_settled(grid: Grid, columns: Columns, axis: TimeAxis) -> None:
    """Refuses a table whose periods cannot be timed without a guess."""
    require_one_length(grid, columns, axis)
    if axis.doubt:
        raise InvalidInputError(axis.doubt)


def require_one_length(grid: Grid, columns: Columns, axis: TimeAxis) -> None:
    if axis.lengths[1:]:
        first, second = (grid.column_with_example(each.position, columns[each.position]) for each in axis.lengths[:2])
        raise InvalidInputError(
            f"{grid.name}: {first} and {second} could each be the period; choose with `columns` interval=HEADER, or"
            " give `interval`"
        )


def is_like_clockwork(grid: Grid, columns: Columns, fewest_rows: int = 3) -> bool:
    """Whether some column times the rows as periods are timed, and calls never."""
    survey = TimeSurvey(grid, columns, range(len(grid.headers)))
    if any(column.form.is_range for column in survey.timed):
        return True
    for column in (column for tier in _tiers(survey) for column in tier):
        cells = columns[column.position]
        is_bare_date = column.form is TimeForm.DATE and not any(":" in cell for cell in stamps.sample(cells))
        if is_bare_date or not (column.form.has_dates or mentions_a_time(grid.headers[column.position])):
            continue
        times = sorted(set(survey.clocks_of(column)))
        steps = [round(later - earlier) for earlier, later in pairwise(times)]
        is_even = len(steps) > 3 and steps.count(min(steps)) > 0.9 * len(steps) and min(steps) >= 60
        return is_even or (len(cells) >= fewest_rows and not any(time % FINEST_GRID for time in times))
    return False
