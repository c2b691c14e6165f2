"""A log through a queue whose calls wait for a server."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated

import numpy as np

from teletraffic.errors import FieldError, NoAnswerError
from teletraffic.models.centres import wording
from teletraffic.models.centres.centre import Centre
from teletraffic.models.core.combinations import require
from teletraffic.models.parts.modules import ChannelModules, Modules, OnSale
from teletraffic.models.replay import doubts
from teletraffic.models.replay.judged import SECOND, JudgedLog
from teletraffic.models.replay.problem import ByHour, ReplayOfCalls, columns, layouts
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import COUNT, PROBABILITY, TIME, TRAFFIC
from teletraffic.results.columns import Column
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.agents import staffing, waiting
from teletraffic.solvers.agents.staffing import ServiceTargets
from teletraffic.solvers.agents.waiting import Queue, Waiting
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.replay import passes

_OF_CENTRE = Centre.specs()
_MEASURES = {
    "mean_wait": TIME,
    "service_level": PROBABILITY,
    "response_level": PROBABILITY,
    "abandonment": PROBABILITY,
    "wait_probability": PROBABILITY,
    "utilization": PROBABILITY,
}
_SHARES_IN_TIME = ("service_level", "response_level")
_OVERLOADED = Waiting(1.0, math.inf, math.inf, 0.0, 1.0, response_level=0.0)


class ReplayErlangC(ReplayOfCalls):
    """How long the calls of a log would wait, or the fewest servers for a target, beside Erlang C's answer.

    In a queue's log, a caller who hung up leaves after the same wait, and the formula is Erlang A.
    """

    CAPACITY = "servers"
    FORMULA_NAME = "Erlang C"
    TABLES = layouts(CAPACITY, tuple(_MEASURES), minor=("wait_probability", "utilization"))
    COLUMNS = columns(Column(CAPACITY, COUNT), TRAFFIC, _MEASURES)

    wrap_up: Annotated[float | None, _OF_CENTRE["wrap_up"]._replace(help="Work after each call.")] = None
    servers: Annotated[int | None, _OF_CENTRE["servers"]._replace(kind=COUNT)] = None
    modules: ChannelModules
    service_level: Annotated[float | None, _OF_CENTRE["service_level"]] = None
    within: Annotated[float | None, _OF_CENTRE["within"]] = None
    response_level: Annotated[float | None, _OF_CENTRE["response_level"]] = None
    response_within: Annotated[float | None, _OF_CENTRE["response_within"]] = None
    mean_wait: Annotated[float | None, _OF_CENTRE["mean_wait"]] = None
    wait_probability: Annotated[float | None, _OF_CENTRE["wait_probability"]] = None
    abandonment: Annotated[float | None, _OF_CENTRE["abandonment"]] = None
    max_utilization: Annotated[float | None, _OF_CENTRE["max_utilization"]] = None

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        return wording.labels(answer)

    def check(self) -> None:
        Modules.check_given(self.given, "servers")
        require(self.given, {"service_level": ["within"], "response_level": ["response_within"]})
        if self.abandonment and not self.measured.is_of_a_queue:
            raise FieldError("abandonment", "it is for a queue's log; name the waits with `columns` wait=HEADER")
        super().check()

    def on_sale(self) -> OnSale:
        return self.modules.on_sale().or_singly()

    @cached_property
    def _measures(self) -> list[str]:
        is_unknown = {
            "service_level": self.within is None,
            "response_level": self.response_within is None,
            "abandonment": not self.measured.is_of_a_queue,
        }
        return [name for name in _MEASURES if not is_unknown.get(name)]

    @property
    def measure(self) -> str:
        measure = super().measure
        timed = (name for name in _SHARES_IN_TIME if name in self._measures)
        return measure if measure in self.targets else next(timed, measure)

    def _fates(self, log: JudgedLog, rows: slice, waits: Array) -> dict[str, Array]:
        """Each call's part in each measure, from the wait that it would have for a server."""
        patience = math.inf if log.patience is None else log.patience[rows]
        is_answered = waits <= patience
        lengths = log.amounts[rows]
        return {
            "mean_wait": np.minimum(waits, patience) / SECOND,
            "service_level": is_answered & meets(waits, SECOND * (self.within or 0)),
            "response_level": is_answered & meets(waits + lengths - log.wrap_up, SECOND * (self.response_within or 0)),
            "abandonment": ~is_answered,
            "wait_probability": waits > 0,
            "utilization": is_answered * lengths,
        }

    def _sums_so_far(self, log: JudgedLog, servers: float) -> Iterator[tuple[int, ByHour]]:
        """After each chunk of a pass, the judged calls so far and the sums of their fates by hour."""
        sums = {name: np.zeros(len(log.calls)) for name in self._measures}
        judged = 0
        for rows, waits in passes.waits(log.starts, log.amounts, log.patience, int(servers)):
            if count := int(np.count_nonzero(log.hour_of[rows] < len(log.calls))):
                judged += count
                fates = self._fates(log, rows, waits)
                for name, by_hour in sums.items():
                    by_hour += log.sums(fates[name], rows)
                yield judged, sums

    def _has_failed(self, log: JudgedLog, judged: int, sums: ByHour) -> bool:
        """Whether the calls so far have used up what some target allows all of them."""
        for name, limit in self.targets.items():
            total = sums[name].sum()
            used, allowed = (judged - total, 1 - limit) if name in _SHARES_IN_TIME else (total, limit)
            if name != "utilization" and used > allowed * log.calls.sum() + 1:
                return True
        return False

    def played(self, log: JudgedLog, capacity: float, *, may_stop: bool) -> ByHour | None:
        sums: ByHour = {}
        for judged, sums in self._sums_so_far(log, capacity):
            if may_stop and self._has_failed(log, judged, sums):
                return None
        by_hour = {name: values / log.calls for name, values in sums.items()}
        return by_hour | {"utilization": np.minimum(1, sums["utilization"] / log.spans / capacity)}

    def _steady(self, traffic: float, length: float, servers: float, log: JudgedLog) -> dict[str, float]:
        """One hour by the formula. `length` is its mean handling time, in microseconds."""
        seconds = (length or 1) / SECOND
        queue = Queue(traffic, servers, length / (log.mean_patience or math.inf))
        found = waiting.performance(queue, (self.within or 0) / seconds) if queue.is_stable else _OVERLOADED
        if self.response_within and queue.is_stable:
            talk = max(1e-9, 1 - log.wrap_up / (length or 1))
            deadline = ServiceTargets(response_level=1.0, response_within=self.response_within / seconds, talk=talk)
            found = staffing.with_response(queue, found, deadline)
        return found._replace(mean_wait=found.mean_wait * seconds)._asdict()

    def by_formula(self, log: JudgedLog, capacity: float) -> ByHour:
        hours = zip(self.traffic_by_hour(log).tolist(), (log.work / log.calls).tolist(), strict=True)
        found = [self._steady(traffic, length, capacity, log) for traffic, length in hours]
        return {name: np.array([hour[name] for hour in found]) for name in self._measures}

    def check_reachable(self, log: JudgedLog) -> None:
        if self.targets.keys() == {"abandonment"} and log.patience is not None:
            at_worst = log.sums(np.isfinite(log.patience)).sum() / log.calls.sum()
            if meets(at_worst, self.targets["abandonment"]):
                raise NoAnswerError(
                    f"only {PROBABILITY.show(at_worst)} hung up in the log, and the others never do in a replay, so any"
                    " servers meet that `abandonment`; lower it, or add `service_level`"
                )
        if self.response_level is None:
            return
        unhindered = self._fates(log, slice(None), np.zeros(len(log.starts)))["response_level"]
        at_best = log.sums(unhindered).sum() / log.calls.sum()
        if not meets(self.response_level, at_best):
            raise NoAnswerError(
                f"unreachable: even with no wait, only {PROBABILITY.show(at_best)} of the calls are short enough for"
                " `response_level`; allow more time"
            )

    def remark(self, rows: Table, logs: list[JudgedLog], remarks: Remarks) -> None:
        super().remark(rows, logs, remarks)
        doubts.warn_of_longer_waits(logs, rows["mean_wait"], remarks)
        if any(log.mean_patience for log in logs):
            remarks.note("a caller who hung up leaves after the same wait, and the formula has the measured patience")
