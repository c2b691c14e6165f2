"""A call centre's inputs, and how they become a queue. The conversions hold for arrays of inputs too."""

import math
from typing import Annotated

from teletraffic.errors import NoAnswerError
from teletraffic.models.core.inputs import Inputs
from teletraffic.models.parts.counts import Fractional, count_spec
from teletraffic.models.parts.traffic import means_of
from teletraffic.models.parts.users import UsersCalls
from teletraffic.quantities.arrays import rounded_down, rounded_up
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    GIVES_CAPACITY,
    MAX_CHANNELS,
    TARGET_GROUP,
    InSheet,
    Spec,
    Way,
    blocking_target,
    target,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME
from teletraffic.solvers.agents import staffing
from teletraffic.solvers.agents.staffing import QueueFormulas, ServiceTargets
from teletraffic.solvers.agents.waiting import Queue

AT_WORK = "`servers` are those at work, and `shrinkage` is added to them; for the people before it, give `staff`"
SERVER_WAYS = frozenset({"servers", "staff"})
_WRAP_UP_NAMES = means_of(
    *("acw", "acw time", "after call work", "after call work time", "after contact work", "after contact work time"),
    *("wrap", "wrap time", "wrap up", "wrap up time", "wrapup", "wrapup time"),
)


class CentreTraffic(UsersCalls):
    """Calls that go on holding their agent after the caller has left."""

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

    @property
    def holding_time(self) -> float | None:
        """The handling time, which includes the wrap-up."""
        return self.duration if self.duration is None or self.wrap_up is None else self.duration + self.wrap_up


class Centre(Inputs):
    """The calls, the agents and the targets of one period."""

    traffic: CentreTraffic
    patience: Annotated[
        float | None,
        Spec(TIME, "Mean time before a waiting caller hangs up (Erlang A).", positive=True, surely_minutes=10),
    ] = None
    variation: Annotated[
        float,
        Spec(
            NUMBER,
            "The handling time's standard deviation over its mean: 0 if it is fixed. Default: 1. An approximation.",
            maximum=100,
            aliases=("coefficient of variation",),
            sheet=InSheet(is_new=True),
        ),
    ] = 1.0
    servers: Annotated[
        float | None, count_spec("Agents or other servers at work.", ("agents", "operators", "seats"))
    ] = None
    staff: Annotated[
        int | None,
        Spec(
            COUNT,
            "People before `shrinkage`, in place of `servers`.",
            CAPACITY_GROUP,
            maximum=MAX_CHANNELS,
            aliases=("headcount",),
            way=Way(GIVES_CAPACITY, 1),
            sheet=InSheet(is_new=True),
        ),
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
    deferred: Annotated[
        bool,
        Spec(
            None,
            "The work can wait, as mail can: there is no queue, and only the staff is rounded.",
            sheet=InSheet(is_new=True),
        ),
    ] = False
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
        Spec(
            TIME,
            "Longest wait for the service level. For wait and call together, see `response_level`.",
            TARGET_GROUP,
            aliases=("answer time",),
            setting=True,
        ),
    ] = None
    response_level: Annotated[
        float | None,
        target(PROBABILITY, "Least share of calls finished in a time, wait included, as in 99/40ms.")._replace(
            time_input="response_within", sheet=InSheet(is_new=True, called_for_by=("response_within",))
        ),
    ] = None
    response_within: Annotated[
        float | None,
        Spec(
            TIME,
            "Time for the response level: a latency.",
            TARGET_GROUP,
            positive=True,
            setting=True,
            sheet=InSheet(is_new=True, called_for_by=("response_level",)),
        ),
    ] = None
    abandonment: Annotated[float | None, target(PROBABILITY, "Largest share of calls that may hang up.")] = None
    max_utilization: Annotated[
        float | None, target(PROBABILITY, "Largest share of time that agents are busy.", ("max occupancy",), maximum=1)
    ] = None
    blocking: Annotated[float | None, blocking_target("Largest share of calls that may find the `queue` full.")] = None
    line_blocking: Annotated[
        float | None,
        blocking_target("Also size the trunk lines, to lose at most this share. An approximation.")._replace(
            sheet=InSheet(stays_in_place=True)
        ),
    ] = None

    @property
    def handling_time(self) -> float:
        """The handling time in seconds. Any will do where none is given, since no other time is then asked for."""
        holding_time = self.traffic.holding_time
        return 1.0 if holding_time is None else holding_time

    @property
    def talk(self) -> float:
        """The share of the handling time for which the caller is there."""
        return 1.0 if self.traffic.duration is None else self.traffic.duration / self.handling_time

    def _in_handling_times(self, seconds: float | None) -> float | None:
        return None if seconds is None else seconds / self.handling_time

    @property
    def targets(self) -> ServiceTargets[float]:
        return ServiceTargets(
            wait_probability=self.wait_probability,
            mean_wait=self._in_handling_times(self.mean_wait),
            service_level=self.service_level,
            abandonment=self.abandonment,
            utilization=self.max_utilization,
            blocking=self.blocking,
            response_level=self.response_level,
            within=self._in_handling_times(self.within),
            response_within=self._in_handling_times(self.response_within),
            talk=self.talk,
        )

    @property
    def takes_fractions(self) -> bool:
        return self.fractional or self.deferred

    @property
    def at_work(self) -> float | None:
        """The servers, if they are given in any terms."""
        if self.staff is None:
            return self.servers
        servers = self.staff if self.shrinkage is None else self.staff * (1 - self.shrinkage)
        return servers if self.takes_fractions else rounded_down(servers)

    def staff_of(self, servers: float) -> int:
        """The people who are given, or else those that these servers need."""
        return self.staff_for(servers) if self.staff is None else self.staff

    def slots_of(self, servers: float) -> float:
        """The calls or chats that so many agents hold at once."""
        if self.concurrency is None:
            return servers
        return servers * self.concurrency if self.takes_fractions else rounded_down(servers * self.concurrency)

    def agents_for(self, slots: float) -> float:
        """The agents who hold so many calls or chats at once."""
        if self.concurrency is None:
            return slots
        return slots / self.concurrency if self.takes_fractions else rounded_up(slots / self.concurrency)

    def staff_for(self, servers: float) -> int:
        """The people to schedule, so that so many are at work after shrinkage."""
        return rounded_up(servers if self.shrinkage is None else servers / (1 - self.shrinkage))

    def queue_of(self, traffic: float, servers: float) -> Queue[float]:
        """The queue of so many erlangs at so many agents."""
        impatience = 0.0 if self.patience is None else self.handling_time / self.patience
        return Queue(traffic, self.slots_of(servers), impatience, self.queue, self.variation)

    def servers_for(self, traffic: float, formulas: QueueFormulas = staffing) -> float:
        """The fewest agents that meet the targets."""
        queue = self.queue_of(traffic, 0)
        if self.fractional and not self.deferred:
            return self.agents_for(staffing.fractional_servers_for(queue, self.targets))
        return self.agents_for(formulas.servers_for(queue, self.targets))

    def instability(self, queue: Queue[float], *, is_audit: bool = False) -> NoAnswerError:
        """The error for agents who cannot keep up."""
        servers = self.agents_for(queue.servers) if self.at_work is None else self.at_work
        minimum = math.ceil(self.agents_for(math.floor(queue.traffic) + 1 if queue.is_plain else 1))
        mend = f", and {self.servers_for(queue.traffic):g} meet the target" if is_audit else ""
        if self.staff is not None:
            mend += f"; {minimum} take a staff of {self.staff_for(minimum)}"
        return NoAnswerError(
            f"unstable: {servers:g} servers cannot keep up with {queue.traffic:g} erlangs; the least stable"
            f" number is {minimum}{mend}"
        )
