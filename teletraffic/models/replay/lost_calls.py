"""A log through a link that loses the calls for which it has no channel."""

from typing import Annotated

import numpy as np

from teletraffic.models.parts.modules import ChannelModules, Modules, OnSale
from teletraffic.models.replay.judged import JudgedLog
from teletraffic.models.replay.problem import ByHour, ReplayOfCalls, columns, layouts
from teletraffic.models.trunks.erlang_b import ErlangB
from teletraffic.models.trunks.trunk_group import BlockingTarget
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import COUNT, PROBABILITY, TRAFFIC
from teletraffic.results.columns import Column
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.trunks import erlang, peaked

_BURSTY = 1.5  # a peakedness
_NEAR = 0.95


class ReplayErlangB(ReplayOfCalls):
    """The calls of a log that a link would lose, or the fewest channels for a blocking, beside Erlang B's answer."""

    CAPACITY = "channels"
    FORMULA_NAME = "Erlang B"
    TABLES = layouts(CAPACITY, ("blocking",))
    COLUMNS = columns(Column(CAPACITY, COUNT), TRAFFIC, {"blocking": PROBABILITY})

    channels: Annotated[int | None, ErlangB.specs()["channels"]._replace(kind=COUNT)] = None
    modules: ChannelModules
    blocking: BlockingTarget = None

    def check(self) -> None:
        Modules.check_given(self.given, "channels")
        super().check()

    def on_sale(self) -> OnSale:
        return self.modules.on_sale().or_singly()

    def played(self, log: JudgedLog, capacity: float, *, may_stop: bool) -> ByHour:
        return {"blocking": log.sums(log.channels_taken > capacity) / log.calls}

    def by_formula(self, log: JudgedLog, capacity: float) -> ByHour:
        hours = self.traffic_by_hour(log).tolist()
        return {"blocking": np.array([erlang.loss(traffic, capacity).blocking for traffic in hours])}

    def remark(self, rows: Table, logs: list[JudgedLog], remarks: Remarks) -> None:
        """A peakedness goes on to plan for growth, which is safe only if it explains today's need."""
        super().remark(rows, logs, remarks)
        needs = (rows.get("channels_needed") or rows["channels"]) if self.blocking else []
        for need, traffic, peakedness in zip(needs, rows["traffic"], rows["peakedness"], strict=False):
            if need and (peakedness or 0) > _BURSTY:
                by_peakedness = peaked.Wilkinson(peakedness).channels_for(traffic, known(self.blocking))
                if by_peakedness < _NEAR * need - 1:
                    remarks.warn(
                        f"the peakedness does not explain these bursts: with it erlang-b asks for {by_peakedness:,}"
                        f" channels where {need:,} are needed, and so would also plan too few for growth"
                    )
                    return
