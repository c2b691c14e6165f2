"""A log of flows through a link that they share equally."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np

from teletraffic.errors import NoAnswerError
from teletraffic.models.core.combinations import require
from teletraffic.models.core.problem import FileKind
from teletraffic.models.flows.ps_link import PsLink
from teletraffic.models.parts.modules import Modules, OnSale
from teletraffic.models.parts.rates import ThroughputTarget
from teletraffic.models.replay.judged import SECOND, JudgedLog
from teletraffic.models.replay.problem import ByHour, Performance, Replay, columns, layouts
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import PROBABILITY, RATE
from teletraffic.results.columns import Column
from teletraffic.solvers.replay import passes
from teletraffic.solvers.sharing import processor_sharing
from teletraffic.solvers.sharing.processor_sharing import FlowLink

_OF_LINK = PsLink.specs()
_MEASURES = {"throughput": RATE, "congestion": PROBABILITY, "utilization": PROBABILITY}


class ReplayPsLink(Replay):
    """The throughput that the flows of a log would get, or the least rate for a target, beside the formula's answer."""

    FILE_KIND = FileKind.FLOW_LOG
    CAPACITY = "capacity"
    FORMULA_NAME = "the formula"
    TABLES = layouts(CAPACITY, tuple(_MEASURES), minor=("utilization",))
    COLUMNS = columns(Column(CAPACITY, RATE), RATE, _MEASURES)

    access_rate: Annotated[float | None, _OF_LINK["access_rate"]] = None
    capacity: Annotated[float | None, _OF_LINK["capacity"]._replace(minimum=1)] = None
    modules: Modules
    throughput: ThroughputTarget = None
    congestion: Annotated[float | None, _OF_LINK["congestion"]] = None
    max_utilization: Annotated[float | None, _OF_LINK["max_utilization"]] = None

    @cached_property
    def has_unit_rates(self) -> bool:
        return True  # since the log counts bytes

    def check(self) -> None:
        Modules.check_given(self.given, "capacity")
        require(self.given, {"congestion": ["access_rate"]})
        super().check()

    def on_sale(self) -> OnSale:
        return self.modules.on_sale(has_unit_rates=True)

    def traffic_by_hour(self, log: JudgedLog) -> Array:
        return SECOND * super().traffic_by_hour(log)

    def _alone(self, capacity: float) -> float:
        """The rate of a flow that has the link to itself."""
        return float(min(capacity, self.access_rate or math.inf))

    def lengths_unhindered(self, log: JudgedLog, capacity: float) -> Array:
        lengths: Array = log.amounts * (SECOND / self._alone(capacity))
        return lengths

    def _with_utilization(self, log: JudgedLog, capacity: float, throughput: Array, congestion: Array) -> ByHour:
        return {
            "throughput": throughput,
            **({"congestion": congestion} if self.access_rate else {}),
            "utilization": np.minimum(1, self.traffic_by_hour(log) / capacity),
        }

    def played(self, log: JudgedLog, capacity: float, *, may_stop: bool) -> ByHour:
        alone = self._alone(capacity)
        durations, found = passes.shared(log.starts, log.amounts, capacity / SECOND, alone / SECOND)
        seconds = log.sums(durations) / SECOND
        throughput = np.divide(log.work, seconds, out=np.full(len(seconds), alone), where=seconds > 0)
        is_congested = found >= FlowLink(capacity, 0.0, self.access_rate).at_full_rate
        return self._with_utilization(log, capacity, throughput.clip(max=alone), log.sums(is_congested) / log.calls)

    def _steady(self, traffic: float, capacity: float) -> tuple[float, float]:
        link = FlowLink(capacity, traffic, self.access_rate)
        if not link.is_stable:
            return 0.0, 1.0
        found = processor_sharing.performance(link)
        return found.throughput, found.congestion

    def by_formula(self, log: JudgedLog, capacity: float) -> ByHour:
        hours = [self._steady(traffic, capacity) for traffic in self.traffic_by_hour(log).tolist()]
        return self._with_utilization(log, capacity, *np.array(hours).T)

    def overall(self, log: JudgedLog, by_hour: ByHour) -> Performance:
        """A throughput is all the bits over all the time that they took."""
        rates = by_hour["throughput"]
        throughput = log.work.sum() / (log.work / rates).sum() if rates.all() and log.work.any() else rates.min()
        return super().overall(log, by_hour) | {"throughput": float(throughput)}

    def check_reachable(self, log: JudgedLog) -> None:
        if self.throughput and self.throughput >= (self.access_rate or math.inf):
            raise NoAnswerError("unreachable: `throughput` must be below `access_rate`, which no capacity can beat")
