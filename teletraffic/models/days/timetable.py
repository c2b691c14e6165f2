"""The rows of a forecast as the periods that are staffed: in order, with their lengths, and added up where asked."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from teletraffic.data.measured import Forecast, ForecastRow
from teletraffic.data.spacing import even_step
from teletraffic.errors import FieldError, InvalidInputError, listed, quoted
from teletraffic.quantities.units import DAY, HOUR
from teletraffic.results.remarks import Remarks

CLOSED_AFTER = 2 * HOUR  # with no calls and no agents; until then, the calls that were left are still there
_MEANS = ("duration", "wrap_up", "patience")  # over the calls of the rows that are added up


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds % DAY), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:g} minutes"


def _spacing(rows: Sequence[ForecastRow], interval: float | None) -> float | None:
    """The step from row to row, or None if no day has two rows."""
    steps = [later.start - earlier.start for earlier, later in pairwise(rows) if later.day == earlier.day]
    if not steps:
        return None
    step = min(steps)
    if interval != step and not even_step(steps):
        raise InvalidInputError(
            f"the times are not evenly spaced; write the periods as ranges such as 08:00-08:30, or if each lasts"
            f" {_minutes(step)} and the rest are gaps, give `interval` {step / 60:g}min"
        )
    return step


def _with_lengths(rows: list[ForecastRow], interval: float | None, remarks: Remarks) -> list[ForecastRow]:
    if all(row.length for row in rows):
        return rows
    spacing = _spacing(rows, interval)
    if spacing is None and interval is None:
        remarks.note("the calls are taken to be those of one hour; `interval` sets another period")
    if spacing and interval and interval < spacing:
        remarks.warn(f"the rows are {_minutes(spacing)} apart, so with `interval` the centre is closed between them")
    length = min(filter(None, (spacing, interval)), default=HOUR)
    return [row if row.length else row._replace(length=length) for row in rows]


def _with_its_own_calls(row: ForecastRow) -> ForecastRow:
    if not row.has_calls_an_hour:
        return row
    return row._replace(calls=row.calls * (row.length or HOUR) / HOUR, has_calls_an_hour=False)


def end_of(row: ForecastRow) -> float:
    return row.start + (row.length or 0)


def _refuse_overlaps(rows: Sequence[ForecastRow], labels: Sequence[str]) -> None:
    for earlier, later in pairwise(rows):
        if later.start == earlier.start:
            apart = (
                f"`by` with one of {listed(map(quoted, labels), 4)}"
                if labels
                else "each its day, or its queue and `by`"
            )
            raise InvalidInputError(
                f"{later.where}: it repeats the period of {earlier.where}; remove one, or give {apart}"
            )
        if later.start < end_of(earlier):
            raise InvalidInputError(f"{later.where}: it overlaps the period of {earlier.where}; mend their times")


def _joined_values(rows: Sequence[ForecastRow]) -> Mapping[str, float]:
    joined = {}
    for name in dict.fromkeys(name for row in rows for name in row.values):
        given = [row for row in rows if name in row.values and (name != "duration" or row.values[name])]
        calls = sum(row.calls for row in given)
        if name in _MEANS and calls:
            joined[name] = sum(row.calls * row.values[name] for row in given) / calls
        elif given:
            joined[name] = given[0].values[name]
        changed = next((row for row in given if row.values[name] != joined[name]), None)
        if changed and name not in _MEANS:
            raise InvalidInputError(f"{changed.where}: its {name} changes within one `interval`; give a shorter one")
    return joined


def _joined(rows: Sequence[ForecastRow], remarks: Remarks) -> ForecastRow:
    """It lasts from the first of the rows to the last."""
    length = end_of(rows[-1]) - rows[0].start
    counted = sum(row.length or 0 for row in rows)
    if counted < length:
        remarks.warn(
            "some rows are missing within an `interval`, and are taken to have had calls at the rate of the others"
        )
    calls = sum(row.calls for row in rows) * (length / counted)
    return rows[0]._replace(length=length, calls=calls, values=_joined_values(rows))


def _added_up(rows: Sequence[ForecastRow], interval: float, remarks: Remarks) -> Iterator[ForecastRow]:
    """One day's rows, added up into periods. These start on multiples of the interval, if the rows do."""
    first = rows[0]
    origin = first.start if first.clock % (first.length or 1) else first.start - first.clock % interval
    for place, members in groupby(rows, lambda row: (row.start - origin) // interval):
        part = list(members)
        if end_of(part[-1]) > origin + (place + 1) * interval:
            raise FieldError(
                "interval",
                f"{_minutes(interval)} is no whole number of the periods at {part[-1].where}; give one that is",
            )
        yield _joined(part, remarks) if part[1:] else part[0]


def periods_of(forecast: Forecast, interval: float | None, remarks: Remarks) -> dict[str, list[ForecastRow]]:
    """The periods of each queue, in order of time."""
    queues: dict[str, list[ForecastRow]] = {}
    for row in forecast.rows:
        queues.setdefault(row.group, []).append(row)
    for name, given in queues.items():
        ordered = sorted(given, key=attrgetter("start"))
        _refuse_overlaps(ordered, forecast.labels)
        rows = list(map(_with_its_own_calls, _with_lengths(ordered, interval, remarks)))
        _refuse_overlaps(rows, forecast.labels)
        if interval:
            rows = [
                row for _, day in groupby(rows, attrgetter("day")) for row in _added_up(list(day), interval, remarks)
            ]
        queues[name] = rows
    return queues
