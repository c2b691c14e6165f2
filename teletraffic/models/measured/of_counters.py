"""Counters as periods of traffic."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from teletraffic.data.measured import Counters, Readings
from teletraffic.errors import FieldError, InvalidInputError, listed, quoted
from teletraffic.models.measured.group_names import GroupNames
from teletraffic.models.measured.tidying import Settings, Tidy
from teletraffic.models.measured.times import Times
from teletraffic.quantities import units
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import BYTE_COUNT, NUMBER, RATE, TIME, TRAFFIC, Kind
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.profiles.design_loads import Spans
from teletraffic.solvers.profiles.timeline import HOUR

_CALLS = "calls"


def read_unit(given: object) -> str:
    text = str(given).strip()
    if text.lower() != _CALLS and not units.kind_of_load(text):
        raise InvalidInputError(
            f"{quoted(text)} is no unit of a counter; write it like Erl, Mbit/s, calls, bytes or MB"
        )
    return _CALLS if text.lower() == _CALLS else text


class CounterPeriods:
    def __init__(self, counters: Counters, settings: Settings, unit: str | None, duration: float | None) -> None:
        self.counters = counters
        self._settings = settings
        self._duration = duration
        self.times = Times(counters.clock, counters.has_dates)
        self.names = GroupNames(counters.group_names, by_weekday=counters.by_weekday, has_dates=counters.has_dates)
        self._quantity = counters.quantity
        self._kind = counters.unit
        self._factor = 1.0
        self._is_unit_assumed = counters.is_unit_assumed and not unit
        if unit:
            self._take_unit(unit)
        if counters.are_rates and self._quantity == "bytes":
            raise FieldError("unit", "this export holds rates, and no amounts; write it like B/s or bit/s")
        if duration and self._quantity is None:
            self._quantity = _CALLS
        if duration and self._quantity != _CALLS:
            raise FieldError(
                "duration", f"it is for a count of calls, but {listed(counters.columns, 3)} is read as {self._quantity}"
            )
        if self._quantity is None and len(counters.columns) == 1:
            raise self._what_is_counted()

    def _take_unit(self, unit: str) -> None:
        kind = units.kind_of_load(unit)
        quantity = {None: _CALLS, BYTE_COUNT: "bytes"}.get(kind, "traffic")
        if self._kind or self._quantity not in (None, quantity) or self.counters.has_units:
            raise FieldError(
                "unit", f"{listed(self.counters.columns, 3)} is read as {self._quantity} by its header; leave it out"
            )
        self._quantity = quantity
        self._kind = kind if quantity == "traffic" else None
        self._factor = float(kind.factor(unit) or 1) if kind else 1.0

    def _what_is_counted(self) -> InvalidInputError:
        return InvalidInputError(
            f"{listed(self.counters.columns, 3)} may be traffic, calls or bytes; say which, with `unit` and one such as"
            " Erl, Mbit/s, B/s, calls or bytes\nfor one column, `columns` traffic=HEADER, calls=HEADER or bytes=HEADER"
            " does so too"
        )

    @property
    def has_traffic(self) -> bool:
        return self._quantity != _CALLS or bool(self._duration or self.counters.has_durations)

    @cached_property
    def kind(self) -> Kind:
        """The kind of the traffic."""
        if self._quantity in (_CALLS, "bytes"):
            return TRAFFIC if self._quantity == _CALLS else RATE
        return self._kind or NUMBER

    def _spans(self, readings: Readings, lengths: Array) -> Spans:
        values = readings.values * self._factor if self._factor != 1 else readings.values
        seconds = lengths / 1000
        if self._quantity is None and (lengths != HOUR).any() and not (values % 1).any():  # they may be counts
            raise self._what_is_counted()
        spans = Spans(readings.groups, readings.times, self.times.local(readings.times), lengths, values)
        if radio := self.counters.radio:
            volumes = known(readings.volumes)
            rates = np.column_stack(
                [volumes if radio.has_rates else 8 * volumes / seconds, known(readings.throughputs)]
            )
            return spans._replace(level=np.minimum(1, values / radio.full_load), beside=rates)
        if self._quantity == "bytes":
            return spans._replace(level=8 * values / seconds)
        if self._quantity != _CALLS:
            return spans
        if self.counters.has_calls_an_hour:
            values = values * (lengths / HOUR)
        durations = self._duration or readings.durations
        if durations is None:
            return spans._replace(level=values * (HOUR / lengths), calls=values)
        held = values * durations
        return spans._replace(level=held / seconds, calls=values, seconds=held)

    def periods(self, remarks: Remarks | None = None) -> Iterator[Spans]:
        """A batch of groups at a time. Once all have been gone through, what was found is said."""
        are_bytes = self._quantity == "bytes" and self._factor == 1
        are_rates = self._quantity not in (_CALLS, "bytes") or self.counters.has_calls_an_hour
        tidy = Tidy(self.counters, self._settings._replace(are_bytes=are_bytes, are_rates=are_rates))
        for readings, lengths in tidy:
            spans = self._spans(readings, lengths)
            if self.names.by_weekday:
                groups = self.names.split(spans.groups, spans.days)
                spans = spans._replace(groups=groups).of(np.argsort(groups, kind="stable"))
            yield spans
        if remarks:
            self._remark(tidy, remarks)

    def _remark(self, tidy: Tidy, remarks: Remarks) -> None:
        counters = self.counters
        lengths = " or ".join(
            f"{length / 60_000:g} min" if length >= 60_000 else TIME.show(length / 1000)
            for length in sorted(tidy.lengths)[:4]
        )
        meaning = {TRAFFIC: "erlangs", RATE: "bit rates", None: "traffic in its own unit"}[self._kind]
        meaning = self._quantity if self._quantity in (_CALLS, "bytes", "utilization") else meaning
        groups = f" in {len(counters.group_names):,} groups" if len(counters.group_names) > 1 else ""
        remarks.note(
            f"read counters: {tidy.periods:,} periods of {lengths}{groups}, with {listed(counters.columns, 3)} as"
            f" {meaning}"
        )
        if self._settings.are_stamped_at_end and counters.are_stamped_at_end:
            remarks.note("the file marks each time as the end of its period; `stamped=start` overrides that")
        if self._is_unit_assumed:
            remarks.warn(
                f"{listed(counters.columns, 3)} names no unit, and is read as single bytes; give its unit, as in"
                " `units` bytes=MB or `units` bytes=B"
            )
        if not self.has_traffic:
            remarks.note("with no `duration`, there are the calls alone, and no traffic")
        if not counters.has_dates:
            remarks.note("the times have no date, so all periods were taken to be of one day")
        tidy.remark(remarks)
