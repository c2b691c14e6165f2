"""Flow throughput under balanced fairness: exact wherever the network's structure allows, and bounds elsewhere.

Rates are in any one unit. Links that never bind are dropped, and each connected part is then solved by `trees` or
`recursion`. The upper bound is the least spare capacity on the route. The lower adds up each link's congestion, as if
a flow crossed the links one after another.

Balanced fairness is due to T. Bonald and A. Proutière, "Insensitive bandwidth sharing in data networks" (2003), as
set out in T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.B.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.bandwidths.occupancy import MAX_UNITS
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.fairness import parts, recursion, trees
from teletraffic.solvers.fairness.parts import FlowNetwork, Subnetwork

AUTO_BUDGET = 3.0  # estimated seconds for an exact answer that was not asked for
EXACT_BUDGET = 120.0  # for one that was
ROUGH_ERROR = 1e-3
_UNITS_A_SECOND = 5_000_000
SECONDS_A_CALL = 1e-3
_SECONDS_A_CLASS = 1e-4
SECONDS_A_HOP = 1e-7


class Throughput(NamedTuple):
    """The throughput of each class. Where the answer is exact, its two bounds are equal."""

    low: Array
    high: Array
    blocking: Array
    exact: Array
    seconds: float = 0.0  # an estimate of what this answer took


def congestion(load: Array, capacities: Array) -> Array:
    """What each link adds, at most, to the time that a flow takes for each bit."""
    with np.errstate(all="ignore"):
        return np.where(capacities > load, load / (capacities * (capacities - load)), np.inf)


def safe_throughput(routes: Matrix, access: Array, load: Array, capacities: Array) -> Array:
    """The lower bound, for a network with no admission limits. `routes` may be only some of the classes."""
    with np.errstate(divide="ignore"):
        bound: Array = 1 / (
            1 / np.minimum(access, least_in_rows(routes, capacities)) + routes @ congestion(load, capacities)
        )
    return bound


def bounds(network: FlowNetwork, capacities: Array) -> tuple[Array, Array]:
    """The lower and the upper one, by class."""
    load = network.routes.T @ network.traffic
    high = np.minimum(network.access, least_in_rows(network.routes, capacities - load))
    return np.minimum(high, safe_throughput(network.routes, network.access, load, capacities)), high


def units_within(budget: float) -> int:
    """The units of one link that can be summed over in so many seconds."""
    return int(min(MAX_UNITS, budget * _UNITS_A_SECOND))


def _by_structure(part: Subnetwork, budget: float) -> Array | None:
    """The throughput of one link, a line or a tree; None for any other shape, or one that is too large."""
    if len(part.capacities) == 1:
        with suppress(LimitError):  # with few classes, the tree's sparse sums may still do
            return trees.single_link(part.capacities[0], part.traffic, part.access, units_within(budget))
    if (kind := part.through_kind()) is not None:
        through, local = trees.line(part.capacities, part.traffic[kind], part.local_traffic())
        return np.array([local[route[0]] if len(route) == 1 else through for route in part.routes])
    if tree := part.tree():
        with suppress(LimitError):
            return trees.tree(*tree, part.traffic, part.access)
    return None


def _seconds_by_structure(capacities: Array, access: Array) -> float:
    """The estimated seconds of an answer by structure.

    With access rates, each link sums over the flows that fit, for each rate.
    """
    rates = access[np.isfinite(access)]
    return float(np.sum(capacities / rates.min()) * len(rates) * 2e-6) if len(rates) else 1e-4 * len(capacities)


def _exact(
    network: FlowNetwork, capacities: Array, classes: Array, budget: float, rough: bool
) -> tuple[Array, Array, float]:
    part = parts.part_of(network, capacities, classes, np.full(len(classes), parts.SHARED))
    if part.is_unlimited and (found := _by_structure(part, budget)) is not None:
        return found[part.kind_of], np.zeros(len(classes)), _seconds_by_structure(part.capacities, part.access)
    neglected = recursion.ROUGH if rough else recursion.FINE
    throughput, blocking, seconds = recursion.solve(part.for_recursion(), budget, neglected)
    return throughput[part.kind_of], blocking[part.kind_of], seconds


def evaluate(
    network: FlowNetwork, capacities: Array, method: str, *, rough: bool = False, quick: float = AUTO_BUDGET
) -> Throughput:
    """The throughput of a stable network. `method` is auto, exact or bounds. A `rough` answer is good to `ROUGH_ERROR`.

    `auto` is exact within so many `quick` seconds.
    """
    budget = EXACT_BUDGET if method == "exact" else quick
    low, high = bounds(network, capacities)
    result = Throughput(low, high, np.zeros(len(low)), np.zeros(len(low), bool))
    limited = network.is_limited
    seconds = SECONDS_A_CALL + SECONDS_A_HOP * network.routes.nnz
    needs_only_bounds = method == "bounds" and not limited.any()
    components = [] if needs_only_bounds else parts.components(network.routes)
    for classes in components:
        seconds += SECONDS_A_CALL + _SECONDS_A_CLASS * len(classes)
        try:
            if method == "bounds":
                raise LimitError("`method=bounds` was asked for")
            throughput, result.blocking[classes], spent = _exact(network, capacities, classes, budget, rough)
            seconds += spent
            low[classes] = throughput
            high[classes] = throughput
            result.exact[classes] = True
        except LimitError as error:
            if limited[classes].any():
                raise LimitError(
                    f"admission limits have no bounds, and the exact method is not to be had: {error}; "
                    "lower max_flows or leave it out, or try `method=exact`"
                ) from None
            if method == "exact":
                raise LimitError(
                    f"this network is too large for `method=exact`: {error}; use `method=bounds`"
                ) from None
    return result._replace(seconds=seconds)
