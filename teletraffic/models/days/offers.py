"""The shifts on offer, laid over one queue's periods. Times are seconds on the wall clock, through all its days."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from teletraffic.data.measured import Forecast, ForecastRow
from teletraffic.errors import InvalidInputError, LimitError, quoted
from teletraffic.models.days import forecast_days
from teletraffic.models.days.shifts import Shift, ShiftLengths, Span, hours_text
from teletraffic.models.days.timetable import CLOSED_AFTER
from teletraffic.models.parts.days import WEEKDAYS, is_among, read_weekdays
from teletraffic.quantities.units import DAY, HOUR

MAX_SHIFTS = 200_000  # on offer, over all the days of one queue
_WEEK = 7 * DAY


class OfferedShift(NamedTuple):
    """One shift on one day."""

    name: str
    start: float
    end: float
    breaks: tuple[Span, ...]
    cost: float
    most: float = math.inf

    @property
    def stints(self) -> Iterator[Span]:
        """The times at work."""
        start = self.start
        for begins, ends in self.breaks:
            yield start, begins
            start = max(start, ends)
        yield start, self.end


class WallClock:
    """Where a queue's periods lie. A day or a week with no dates repeats, so its last night runs into its first."""

    def __init__(self, rows: Sequence[ForecastRow], forecast: Forecast) -> None:
        midnight = rows[0].start - rows[0].clock
        starts = [round((row.start - row.clock - midnight) / DAY) * DAY + row.clock for row in rows]
        self.spans = [(start, start + (row.length or 0)) for start, row in zip(starts, rows, strict=True)]
        self._order = sorted(range(len(rows)), key=self.spans.__getitem__)  # an hour repeats when summer time ends
        self._starts = [self.spans[place][0] for place in self._order]
        self._ends = [self.spans[place][1] for place in self._order]
        self._rows = rows
        self._forecast = forecast
        self._labels = {int(start // DAY): row.day for start, row in zip(starts, rows, strict=True)}
        cycle = DAY if not rows[0].day else _WEEK if forecast.weekdays and not forecast.calendars else None
        self._cycle = cycle if cycle and self._ends[-1] - self._starts[0] <= cycle else None

    def _within(self, start: float, end: float) -> list[int]:
        turns = (0, -self._cycle, self._cycle) if self._cycle else (0,)
        bounds = ((bisect_left(self._starts, start + turn), bisect_right(self._ends, end + turn)) for turn in turns)
        return [place for first, last in bounds for place in self._order[first:last]]

    def worked(self, shift: OfferedShift) -> list[int]:
        """The places of the periods that a shift works all through."""
        return [place for stint in shift.stints for place in self._within(*stint)]

    def is_cut(self, shift: OfferedShift) -> bool:
        """Whether a shift starts, breaks or ends within a period."""
        times = (time for stint in shift.stints for time in stint)
        return any(bisect_left(self._starts, time) > bisect_right(self._ends, time) for time in times)

    def day_of(self, shift: OfferedShift) -> tuple[str, bool]:
        """The label of the day that a shift counts for, and whether it starts on the eve of that day."""
        first = self.worked(shift)[0]
        day = int(shift.start // DAY)
        if day != self.spans[first][0] // DAY and day in self._labels:
            return self._labels[day], False
        return self._rows[first].day, day != self.spans[first][0] // DAY and bool(self._rows[first].day)

    def _labels_on(self, shift: Shift, days_later: int) -> set[str]:
        """The labels of the days that are so many after one on which a shift is offered."""
        if shift.day in {row.day for row in self._forecast.rows}:
            return set() if days_later else {shift.day}
        labels = None
        with suppress(InvalidInputError):
            weekdays = read_weekdays(shift.day) or ""
            later = [WEEKDAYS[(day + days_later) % 7] for day in range(7) if is_among(day, weekdays)]
            labels = forecast_days.on_weekdays(self._forecast, ",".join(later))
        if labels is None:
            raise shift.error(
                f"the forecast has no day {quoted(shift.day)}; give one of its own, or if it has dates or weekdays,"
                " some such as mon-fri"
            )
        return labels

    def _days_offered(self, shift: Shift) -> list[int]:
        """Among the days that have periods, and their eves."""
        days = set()
        for before in (0, 1):
            labels = self._labels_on(shift, before) if shift.day else set(self._labels.values())
            days |= {day - before for day, label in self._labels.items() if label in labels}
        return sorted({day % round(self._cycle / DAY) for day in days} if self._cycle else days)

    def listed(self, shifts: Sequence[Shift]) -> Iterator[OfferedShift]:
        """Each shift on each day that it is offered."""
        for shift in shifts:
            length = shift.end - shift.start
            cost = length / HOUR if shift.cost is None else shift.cost
            most = math.inf if shift.most is None else shift.most
            for midnight in (day * DAY for day in self._days_offered(shift)):
                breaks = tuple((midnight + begins, midnight + ends) for begins, ends in shift.breaks)
                name = shift.name or hours_text(length)
                yield OfferedShift(name, midnight + shift.start, midnight + shift.end, breaks, cost, most)

    def _stretches(self, places: Sequence[int], closed_after: float) -> list[Span]:
        """From the start to the end of each run of these periods. One that is longer than a cycle has no end."""
        stretches: list[Span] = []
        for start, end in sorted(self.spans[place] for place in places):
            if stretches and start - stretches[-1][1] < closed_after:
                start = stretches.pop()[0]
            stretches.append((start, end))
        if self._cycle and stretches and stretches[0][0] + self._cycle - stretches[-1][1] < closed_after:
            start, _ = stretches.pop()
            stretches.append((start, (stretches.pop(0)[1] if stretches else math.inf) + self._cycle))
        return stretches

    def _starts_in(self, first: float, last: float) -> list[float]:
        """The starts of periods from one time to another, with those of the next cycle."""
        return [
            start + turn
            for turn in ((0, self._cycle, 2 * self._cycle) if self._cycle else (0,))
            for start in self._starts[bisect_left(self._starts, first - turn) : bisect_right(self._starts, last - turn)]
        ]

    def _placed(self, start: float, length: float, pause: float) -> Iterator[OfferedShift]:
        """A shift with each place for its break."""
        start = start % self._cycle if self._cycle else start
        shift = OfferedShift(hours_text(length), start, start + length, (), length / HOUR)
        if not pause:
            yield shift
            return
        for begins in self._starts_in(start + length / 3, shift.end - length / 3 - pause) or [
            start + (length - pause) / 2
        ]:
            yield shift._replace(breaks=((begins, begins + pause),))

    def _all_in(self, stretches: Sequence[Span], offer: ShiftLengths) -> Iterator[OfferedShift]:
        for opens, closes in stretches:
            for length in offer.lengths:
                if math.isinf(closes):
                    starts = self._starts
                else:
                    starts = [*self._starts_in(opens, closes - length), *[closes - length] * (closes - length >= opens)]
                for start in dict.fromkeys(starts):
                    yield from self._placed(start, length, offer.break_in(length))

    def of_lengths(self, offer: ShiftLengths, needy: Sequence[int]) -> Iterator[OfferedShift]:
        """Every shift within the hours that have these periods. Where none fits, it may run into quiet ones."""
        left = set(needy)
        for shift in self._all_in(self._stretches(needy, CLOSED_AFTER), offer):
            left.difference_update(self.worked(shift))
            yield shift
        if left:
            wider = self._all_in(self._stretches(self._order, closed_after=1), offer)
            yield from (shift for shift in wider if not left.isdisjoint(self.worked(shift)))


def limited(offered: Iterator[OfferedShift]) -> list[OfferedShift]:
    found = list(islice(offered, MAX_SHIFTS + 1))
    if len(found) > MAX_SHIFTS:
        raise LimitError(
            f"the shifts on offer are more than the limit of {MAX_SHIFTS:,}; select fewer days with `from` and `to`,"
            " or give a longer `interval`"
        )
    return found
