"""The times of a call centre that can be solved for: from what, and how."""

import math
from collections.abc import Set

from teletraffic.errors import InvalidInputError, NoAnswerError, listed, marked
from teletraffic.models.centres.centre import SERVER_WAYS, Centre
from teletraffic.quantities.specs import MAX_TRAFFIC, known
from teletraffic.quantities.units import MINUTE
from teletraffic.solvers.agents import staffing, waiting_inverses
from teletraffic.solvers.numerics.search import largest

TARGETS = frozenset(
    {"wait_probability", "mean_wait", "service_level", "abandonment", "max_utilization", "blocking", "response_level"}
)
_SHORTEST_HANDLING = 1e-9  # seconds
_LONGEST_HANDLING = 1e9  # seconds
MEANINGS = {
    "duration": "the longest that meets the target",
    "within": "the time in which that share is answered",
    "patience": "the one that fits the figures",
}
# Patience is fitted to the first of these that is given. The service level would not settle it: it rises and falls.
_FITTED = {"within": ("service_level",), "patience": ("abandonment", "mean_wait", "wait_probability")}


def missing_time(given: Set[str]) -> str:
    """The time that is solved for, if one is."""
    if "duration" not in given:
        return "duration"
    return "within" if "service_level" in given and "within" not in given else "patience"


def deciding_targets(time: str, given: Set[str]) -> list[str]:
    """The targets from which a time is found. The others are audited."""
    if time == "duration":
        return sorted(TARGETS & given)
    return [name for name in _FITTED[time] if name in given][:1]


def _possible_targets(time: str) -> list[str]:
    return list(_FITTED.get(time, ("service_level", "mean_wait", "abandonment")))


def check_findable(time: str, given: Set[str], has_traffic: bool) -> None:
    if time in given:
        raise InvalidInputError(f"{marked(time)} is given, so there is nothing to find; leave it out")
    if not (has_traffic and given & SERVER_WAYS and deciding_targets(time, given)):
        targets = listed(map(marked, _possible_targets(time)))
        raise InvalidInputError(f"finding {marked(time)} needs the traffic, `servers` and a figure to meet ({targets})")
    if time == "duration" and given >= {"minutes", "wrap_up"}:
        raise InvalidInputError("with `minutes` and `wrap_up`, short calls are as hard as long ones; give `calls`")


def _longest_duration(centre: Centre, growth_factor: float) -> float:
    servers = known(centre.at_work)

    def over(duration: float) -> float:
        trial = centre.with_values({"duration": duration})
        traffic = known(trial.traffic.offered) * growth_factor
        if traffic > MAX_TRAFFIC:
            return math.inf
        return staffing.worst_excess(trial.queue_of(traffic, servers), trial.targets)

    half_busy: float = MINUTE
    if centre.traffic.calls and servers:
        half_busy = centre.slots_of(servers) / 2 * centre.traffic.span / centre.traffic.calls / growth_factor
    creep = centre.queue is not None and centre.abandonment is not None
    duration = largest(
        over, min(half_busy, _LONGEST_HANDLING), _LONGEST_HANDLING, creep=creep, floor=_SHORTEST_HANDLING
    )
    if duration == math.inf:
        raise NoAnswerError(
            "the duration is unbounded: the targets hold however long the calls are; add `service_level`"
        )
    if duration == 0:
        raise NoAnswerError("unreachable: a target is missed however short the calls are; add servers")
    return duration


def find(centre: Centre, time: str, growth_factor: float) -> float:
    """The seconds of the time that is solved for."""
    if time == "duration":
        return _longest_duration(centre, growth_factor)
    queue = centre.queue_of(known(centre.traffic.offered) * growth_factor, known(centre.at_work))
    (measure,) = deciding_targets(time, centre.given)
    measured = getattr(centre.targets, measure)
    if time == "patience":
        return waiting_inverses.patience(queue, measure, measured) * centre.handling_time
    if not queue.is_stable:
        raise centre.instability(queue)
    return waiting_inverses.answer_time(queue, measured) * centre.handling_time
