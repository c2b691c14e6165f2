"""The answer time and the patience that fit a waiting queue's figures. Times are in mean handling times."""

import math

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.units import PROBABILITY
from teletraffic.solvers.agents import waiting
from teletraffic.solvers.agents.waiting import Queue
from teletraffic.solvers.numerics.search import excess, largest, meets, smallest
from teletraffic.solvers.trunks import erlang

_LONGEST = 1e9  # answer time
_LEAST_IMPATIENCE = 1e-6
_MOST_IMPATIENCE = 1e12


def answer_time(queue: Queue[float], service_level: float) -> float:
    """The shortest within which this share of the calls is answered. The queue must be stable."""
    at_once = waiting.performance(queue, 0.0)
    if meets(service_level, at_once.service_level):
        return 0.0
    answered = 1 - at_once.abandonment - at_once.blocking
    if service_level >= answered:
        raise NoAnswerError(f"unreachable: only {PROBABILITY.show(answered)} of the calls are ever answered")
    assert at_once.delayed_wait is not None  # or every call that is answered would be answered at once
    if queue.is_plain:
        return float(math.log(at_once.wait_probability / (1 - service_level)) * at_once.delayed_wait)

    def over(within: float) -> float:
        return excess(service_level, waiting.performance(queue, within).service_level)

    within = smallest(over, at_once.delayed_wait, _LONGEST)
    if within == math.inf:
        raise NoAnswerError(f"unreachable: only {PROBABILITY.show(answered)} of the calls are ever answered")
    return within


def _bounds(queue: Queue[float], measure: str) -> tuple[float, float]:
    """A measure's bounds: when every caller who would have to wait hangs up at once, and when none ever does."""
    lost = erlang.loss(queue.traffic, queue.servers).blocking if queue.places != 0 else 0.0
    hasty = {"abandonment": lost, "wait_probability": lost, "mean_wait": 0.0}
    patient = queue._replace(impatience=0.0)
    if patient.is_stable:
        return hasty[measure], getattr(waiting.performance(patient, None), measure)
    overloaded = {"abandonment": 1 - queue.servers / queue.traffic, "wait_probability": 1.0, "mean_wait": math.inf}
    return hasty[measure], overloaded[measure]


def patience(queue: Queue[float], measure: str, measured: float) -> float:
    """The mean patience at which the abandonment, the mean wait or the wait probability is as measured."""
    hasty, patient = _bounds(queue, measure)

    def over(impatience: float) -> float:
        value = getattr(waiting.performance(queue._replace(impatience=impatience), None), measure)
        return excess(value, measured) if measure == "abandonment" else excess(measured, value)

    low, high = sorted((hasty, patient))
    if queue.servers and low < measured < high:
        impatience = largest(over, 1.0, _MOST_IMPATIENCE, floor=_LEAST_IMPATIENCE)
        if 0 < impatience < math.inf:
            return 1 / impatience
    if measure == "mean_wait":
        raise NoAnswerError("no patience fits: the mean wait is as long as if nobody hung up; check the other figures")
    raise NoAnswerError(
        f"no patience fits: whatever it is, the {measure.replace('_', ' ')} lies between {PROBABILITY.show(low)} and"
        f" {PROBABILITY.show(high)}; check the other figures"
    )
