"""A call centre's inputs, and how they become a queue. The conversions hold for arrays of inputs too."""

import math
from typing import Annotated

from teletraffic.errors import NoAnswerError
from teletraffic.models.parts.call_problem import Fractional, capacity_spec
from teletraffic.models.parts.traffic import CallTraffic, means_of
from teletraffic.quantities.specs import CAPACITY_GROUP, TARGET_GROUP, InSheet, Spec, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME, Numbers, exact
from teletraffic.results.tables import Table
from teletraffic.solvers.agents import staffing
from teletraffic.solvers.agents.staffing import ServiceTargets
from teletraffic.solvers.agents.waiting import Queue, Waiting
from teletraffic.solvers.numerics.search import crossing
from teletraffic.solvers.trunks import peaked

_WRAP_UP_NAMES = means_of(
    *("acw", "acw time", "after call work", "after call work time", "after contact work", "after contact work time"),
    *("wrap", "wrap time", "wrap up", "wrap up time", "wrapup", "wrapup time"),
)
_SLACK = 1 + 1e-14  # 10 agents at 2.3 hold 23 chats


class Centre(CallTraffic):
    wrap_up: Annotated[
        float | None,
        Spec(
            TIME,
            "Mean work after a call. It holds the agent, and is added to `duration`.",
            aliases=_WRAP_UP_NAMES,
            surely_minutes=3,
            sheet=InSheet(needless_at_zero=("calls", "traffic")),
        ),
    ] = None
    patience: Annotated[
        float | None,
        Spec(TIME, "Mean time before a waiting caller hangs up (Erlang A).", positive=True, surely_minutes=10),
    ] = None
    servers: Annotated[
        float | None, capacity_spec("Agents or other servers at work.", ("agents", "operators", "seats"))
    ] = None
    queue: Annotated[int | None, Spec(COUNT, "Waiting places. Default: no limit.", CAPACITY_GROUP, maximum=1e6)] = None
    shrinkage: Annotated[
        float | None, Spec(PROBABILITY, "Share of paid time not spent serving. Adds the staff column.", CAPACITY_GROUP)
    ] = None
    concurrency: Annotated[
        float | None,
        Spec(
            NUMBER,
            "Chats that an agent holds at once. `duration` is a chat's length at that.",
            CAPACITY_GROUP,
            positive=True,
            minimum=1,
            maximum=1000,
            sheet=InSheet(stays_in_place=True),
        ),
    ] = None
    fractional: Fractional = False
    wait_probability: Annotated[float | None, target(PROBABILITY, "Largest share of calls that may wait.")] = None
    mean_wait: Annotated[
        float | None, target(TIME, "Longest mean wait, over all calls.", ("asa", "average speed of answer"))
    ] = None
    service_level: Annotated[
        float | None,
        target(PROBABILITY, "Least share of calls answered `within` a time; 80/20 gives both.", ("sla", "sl"))._replace(
            time_input="within"
        ),
    ] = None
    within: Annotated[
        float | None,
        Spec(TIME, "Answer time for the service level.", TARGET_GROUP, aliases=("answer time",), setting=True),
    ] = None
    abandonment: Annotated[float | None, target(PROBABILITY, "Largest share of calls that may hang up.")] = None
    max_utilization: Annotated[
        float | None, target(PROBABILITY, "Largest share of time that agents are busy.", ("max occupancy",), maximum=1)
    ] = None
    blocking: Annotated[float | None, target(PROBABILITY, "Largest share of calls that may find the `queue` full.")] = (
        None
    )
    line_blocking: Annotated[
        float | None,
        target(PROBABILITY, "Also size the trunk lines, to lose at most this share. An approximation.")._replace(
            sheet=InSheet(stays_in_place=True)
        ),
    ] = None

    @property
    def holding_time(self) -> Numbers:
        """The handling time."""
        return self.duration if self.duration is None or self.wrap_up is None else self.duration + self.wrap_up

    def _in_handling_times(self, seconds: Numbers) -> Numbers:
        """A row with no calls may have no handling time, and then any will do."""
        return seconds if seconds is None or self.holding_time is None else seconds / self.holding_time

    @property
    def targets(self) -> ServiceTargets[Numbers]:
        return ServiceTargets(
            wait_probability=self.wait_probability,
            mean_wait=self._in_handling_times(self.mean_wait),
            service_level=self.service_level,
            abandonment=self.abandonment,
            utilization=self.max_utilization,
            blocking=self.blocking,
            within=self._in_handling_times(self.within),
        )

    def slots_of(self, servers: Numbers) -> Numbers:
        """The calls or chats that so many agents hold at once."""
        if self.concurrency is None:
            return servers
        return servers * self.concurrency if self.fractional else servers * self.concurrency * _SLACK // 1

    def agents_for(self, slots: Numbers) -> Numbers:
        if self.concurrency is None:
            return slots
        return slots / self.concurrency if self.fractional else -(-slots / self.concurrency / _SLACK // 1)

    def queue_of(self, traffic: Numbers, slots: Numbers) -> Queue[Numbers]:
        is_patient = self.patience is None or self.holding_time is None
        return Queue(traffic, slots, 0.0 if is_patient else self.holding_time / self.patience, self.queue)

    def line_columns(
        self, formula: peaked.LossFormula[Numbers], queue: Queue[Numbers], result: Waiting[Numbers]
    ) -> Table:
        """A line is held while its caller waits and talks, and not for the wrap-up."""
        answered = result.response_time - result.mean_wait
        talk = 1 if self.duration is None else self.duration / self.holding_time
        traffic = queue.traffic * (1 - result.blocking) * (result.mean_wait + answered * talk)
        lines = formula.channels_for(traffic, self.line_blocking)
        return {"lines": lines, "line_traffic": traffic, "line_blocking": formula.outcome(traffic, lines).blocking}

    def measures(self, queue: Queue[Numbers], result: Waiting[Numbers]) -> Table:
        """For one queue, or for arrays of them."""
        row = {**result._asdict(), "traffic": queue.traffic}
        answered = result.response_time - result.mean_wait
        row["queue_length"] = queue.traffic * (1 - result.blocking) * result.mean_wait  # Little's law
        row["mean_wait"] = row["response_time"] = row["delayed_wait"] = None
        if self.duration is not None and result.delayed_wait is not None:
            row["delayed_wait"] = result.delayed_wait * self.holding_time
        if self.duration is not None:
            row["mean_wait"] = result.mean_wait * self.holding_time
            row["response_time"] = row["mean_wait"] + answered * self.duration  # the caller leaves before the wrap-up
        if self.within is None:
            row["service_level"] = None
        return row | self.in_terms(queue.traffic) if self.offered is None else row

    def offering(self, most: Numbers) -> Numbers:
        """The traffic that is reported, of the most that fits."""
        return self.of_whole_users(most) if self.counts_users else most

    def servers_needed_for(self, traffic: float) -> float:
        slots: float = staffing.servers_for(self.queue_of(traffic, 0), self.targets)
        if not self.fractional or not slots:
            return int(self.agents_for(slots))

        def over(count: float) -> float:
            return staffing.worst_excess(self.queue_of(traffic, count), self.targets)

        return float(self.agents_for(crossing(over, float(slots), slots - 1.0)))

    def require_stable(self, queue: Queue[Numbers], is_audit: bool = False) -> None:
        if queue.is_stable:
            return
        minimum = math.ceil(self.agents_for(math.floor(queue.traffic) + 1 if queue.is_plain else 1))
        mend = f", and {self.servers_needed_for(queue.traffic):g} meet the target" if is_audit else ""
        raise NoAnswerError(
            f"unstable: {self.servers:g} servers cannot keep up with {queue.traffic:g} erlangs; the least stable"
            f" number is {minimum}{mend}"
        )


def staff_for(servers: float, shrinkage: float) -> int:
    """In decimals, so that 21 / 0.7 is 30."""
    return math.ceil(exact(servers) / (1 - exact(shrinkage)))
