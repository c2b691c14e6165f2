"""Flows routed over parallel processor-sharing links, each of which may admit only so many.

Rates are in any one unit. Balanced routing is due to T. Bonald, M. Jonckheere and A. Proutière, "Insensitive load
balancing" (2004), as set out in T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section
V.B.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics import log_sums, tails
from teletraffic.solvers.numerics.search import crossing
from teletraffic.solvers.sharing import processor_sharing
from teletraffic.solvers.trunks import erlang_arrays

MAX_FLOWS = 100_000
MAX_LISTED_FLOWS = 20_000  # the work of a distribution grows with the square of its length
_DEPTH = 45  # the integrand is cut off where its log is this far below its peak, which is below rounding
_NODES = 24  # of Gauss and Legendre's rule, in each panel
_MAX_HALVINGS = 12  # of the panels


class Links(NamedTuple):
    """A number of identical links."""

    capacity: float
    max_flows: float  # may be infinite, except under balanced routing
    copies: int = 1


class Balance(NamedTuple):
    """The blocking, and for one link of each kind its mean flows and the share of time that it is busy."""

    blocking: float
    flows: Array
    busy: Array
    total_flows: Callable[[], Array]  # their distribution, over all links
    neglected: float | None = None  # the probability of the states that were left out, if any were


class OverloadError(NoAnswerError):
    """The links that refuse no flow are sent more than they can serve."""

    @classmethod
    def check(cls, traffic: float, capacity: float) -> None:
        if traffic >= capacity * (1 - 1e-13):
            raise cls(
                f"unstable: the links with no max_flows are sent {traffic / capacity:.1%} of their capacity;"
                " add links, lower `traffic`, or give max_flows"
            )


def _columns(links: Sequence[Links]) -> tuple[Array, ...]:
    return tuple(np.array(column, float) for column in zip(*links, strict=True))


def _total_flows(log_weights: Callable[[int], Array], mean: float) -> Array:
    return tails.until_negligible(lambda length: log_sums.normalised(log_weights(length)), mean, MAX_LISTED_FLOWS)


def _summed(by_kind: Sequence[Array], links: Sequence[Links], length: int) -> Array:
    """The log weights of the flows on all links, given those of one link of each kind."""
    total = np.zeros(1)
    for logs, kind in zip(by_kind, links, strict=True):
        total = log_sums.convolved(total, log_sums.power(logs, kind.copies, length), length)
    return total


def _log_falling(places: float, length: int) -> Array:
    """The log of places! / (places - n)!, for the first so many n."""
    return np.append(0, np.cumsum(np.log(places - np.arange(min(places, length - 1)))))


def _balanced_weights(traffic: float, links: Sequence[Links], length: int) -> Array:
    each = [_log_falling(kind.max_flows, length) for kind in links]
    loaded = [
        logs + np.arange(len(logs)) * math.log(traffic / kind.capacity) for logs, kind in zip(each, links, strict=True)
    ]
    logs: Array = _summed(loaded, links, length) - _log_falling(
        sum(kind.max_flows * kind.copies for kind in links), length
    )
    return logs


def _static_weights(load: float, links: Sequence[Links], length: int) -> Array:
    return _summed([np.arange(min(kind.max_flows + 1, length)) * math.log(load) for kind in links], links, length)


def balanced(traffic: float, links: Sequence[Links]) -> Balance:
    """Routing in proportion to free places y_i, whose distribution is (sum y)! prod (C_i / A)^y_i / y_i!.

    Writing the factorial as the integral of t^n e^-t makes the links independent given t: the free places of
    each are then the busy channels of an Erlang link offered t C_i / A. The integrand is log-concave.
    """
    capacity, places, copies = _columns(links)
    pace = capacity / traffic

    def given(times: Array) -> tuple[Array, Array, Array]:
        """The log of the integrand, and each kind's mean flows and probability of being busy."""
        offered = np.outer(times, pace).ravel()
        channels = np.tile(places, len(times))
        log_blocking, state = erlang_arrays.log_loss(offered, channels)
        # log of offered^M / M!, by whichever form does not cancel
        top = np.where(
            offered > 3 * channels,
            channels * np.log(offered) - np.tile(log_factorials, len(times)),
            erlang_arrays.log_poisson(channels, offered) + offered,
        )
        shape = (len(times), len(links))
        return (
            (top - log_blocking).reshape(shape) @ copies - times,
            state.idle.reshape(shape),
            (state.carried / offered).reshape(shape),
        )

    def height(time: float) -> float:
        return float(given(np.array([time]))[0][0])

    def slope(time: float) -> float:
        return float(given(np.array([time]))[2][0] @ (pace * copies)) - 1

    log_factorials = np.array([math.lgamma(count + 1) for count in places])
    origin = 1e-12
    total = float(places @ copies)
    peak = origin if slope(origin) <= 0 else crossing(slope, total + 1, origin, 1e-9)
    summit = height(peak)
    low = (
        origin
        if height(origin) > summit - _DEPTH
        else crossing(lambda t: height(t) - summit + _DEPTH, origin, peak, 1e-6)
    )
    high = crossing(lambda t: height(t) - summit + _DEPTH, 3 * total + 200, peak, 1e-6)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    previous = None
    for panels in (2**power for power in range(1, _MAX_HALVINGS)):
        edges = np.linspace(0 if low == origin else low, high, panels + 1)
        half = (edges[1] - edges[0]) / 2
        sums = np.zeros(1 + 2 * len(links))
        for left in edges[:-1]:
            heights, flows, busy = given(left + half * (1 + nodes))
            sums += (half * weights * np.exp(heights - summit)) @ np.column_stack([np.ones(len(nodes)), flows, busy])
        if previous is not None and np.allclose(sums, previous, rtol=1e-11 + 1e-15 * total, atol=0):
            flows, busy = np.split(sums[1:] / sums[0], 2)
            totals = partial(_total_flows, partial(_balanced_weights, traffic, links), float(flows @ copies))
            return Balance(min(1.0, math.exp(-summit - math.log(sums[0]))), flows, busy, totals)
        previous = sums
    raise NoAnswerError("the integral for balanced routing did not converge; lower max_flows or the count of links")


def static(traffic: float, links: Sequence[Links]) -> Balance:
    """Routing at random in proportion to capacity: independent links at one load."""
    capacity, _, copies = _columns(links)
    shares = capacity * copies / (capacity @ copies)
    load = traffic / float(capacity @ copies)
    if any(kind.max_flows == math.inf for kind in links):
        OverloadError.check(load, 1.0)
    by_limit = {
        limit: processor_sharing.performance(
            processor_sharing.FlowLink(1.0, load, max_flows=int(limit) if limit < math.inf else None)
        )
        for limit in {kind.max_flows for kind in links}
    }
    each = [by_limit[kind.max_flows] for kind in links]
    blocking = float(shares @ [link.blocking for link in each])
    flows = np.array([link.flows for link in each])
    totals = partial(_total_flows, partial(_static_weights, load, links), float(flows @ copies))
    return Balance(blocking, flows, np.array([link.carried for link in each]), totals)
