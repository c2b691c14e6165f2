"""Each period's inputs, from its row of the forecast and from those that are given for all."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

from teletraffic.data.measured import ForecastRow
from teletraffic.errors import InvalidInputError
from teletraffic.models.centres.centre import SERVER_WAYS, Centre
from teletraffic.models.days.timetable import clock_text
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.agents import staffing
from teletraffic.solvers.agents.waiting import Waiting
from teletraffic.solvers.numerics.search import TIE, excess

TARGETS = ("service_level", "mean_wait", "wait_probability", "abandonment", "max_utilization", "blocking")
NEEDS = {"service_level": ["within"], "abandonment": ["patience"], "blocking": ["queue"]}
_FEW = 0.01  # of the calls


class Period(NamedTuple):
    row: ForecastRow
    centre: Centre  # its inputs, with its own calls, length and handling time

    @property
    def name(self) -> str:
        """Its queue, day and time, for a message."""
        return " ".join(filter(None, [self.row.group, self.row.day, clock_text(self.row.clock)]))

    @property
    def calls(self) -> float:
        return self.centre.traffic.calls or 0

    @property
    def traffic(self) -> float:
        """The period's traffic, in erlangs."""
        return self.centre.traffic.offered or 0

    @property
    def length(self) -> float:
        """The period's length, in handling times."""
        return self.centre.traffic.span / self.centre.handling_time

    @property
    def within(self) -> float:
        """The answer time of its service level, in handling times."""
        return self.centre.targets.within or 0.0

    def meets(self, service: Waiting[float]) -> bool:
        return self.excess(service) <= TIE

    def excess(self, service: Waiting[float]) -> float:
        """The worst excess over a target, which is at most zero if every target is met. With no calls they all are."""
        pairs = staffing.pairs(self.centre.targets, service) if self.calls else ()
        return max((excess(*pair) for pair in pairs), default=-math.inf)


def _usual_duration(rows: Sequence[ForecastRow]) -> float:
    timed = [row for row in rows if row.values.get("duration") and row.calls]
    if timed:
        return sum(row.calls * row.values["duration"] for row in timed) / sum(row.calls for row in timed)
    for row in rows:
        if row.calls:
            raise InvalidInputError(f"{row.where}: it has calls but no handling time; give `duration`")
    return 1.0  # with no calls, any will do


class PeriodInputs(NamedTuple):
    for_all: Mapping[str, Any]  # these override their columns
    columns: Set[str]  # the inputs of a centre that some row has
    growth_factor: float
    remarks: Remarks

    def _of(self, row: ForecastRow) -> dict[str, Any]:
        inputs = {name: value for name, value in row.values.items() if name in self.columns} | dict(self.for_all)
        if "servers" in self.for_all:
            inputs["staff"] = None
        if not row.calls:
            return inputs
        empty = self.columns - inputs.keys() - {"duration"}
        known = {*self.for_all, *self.columns}
        needed = {*SERVER_WAYS, *TARGETS, *(need for target in known for need in NEEDS.get(target, ()))}
        if missing := empty & needed:
            raise InvalidInputError(f"{row.where}: it has calls, but its {min(missing)} is empty; fill it in")
        for name in sorted(empty):
            self.remarks.note(f"where the column of {name} has no value, it is taken as not given")
        return inputs | dict.fromkeys(empty)

    def periods(self, rows: Sequence[ForecastRow]) -> list[Period]:
        """One queue's periods. One with no calls finishes those before it at their handling time."""
        duration = usual = self.for_all.get("duration") or _usual_duration(rows)
        periods = []
        untimed = []
        before: dict[str, Any] = {}
        for row in rows:
            inputs = self._of(row)
            if row.calls and not inputs.get("duration"):
                untimed.append(row)
            duration = inputs.get("duration") or (usual if row.calls else duration)
            inputs = before | dict.fromkeys(SERVER_WAYS) | inputs | {"duration": duration}
            demand = {"calls": row.calls * self.growth_factor, "interval": row.length}
            periods.append(Period(row, Centre.empty().with_values(inputs | demand)))
            before = inputs
        if untimed:
            are_few = sum(row.calls for row in untimed) < _FEW * sum(row.calls for row in rows)
            remark = self.remarks.note if are_few else self.remarks.warn
            remark(
                f"{len(untimed):,} periods have calls but no handling time, and take the mean of the others; the first"
                f" is at {untimed[0].where}"
            )
        return periods
