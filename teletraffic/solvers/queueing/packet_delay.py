"""Packet delay by Kleinrock's independence approximation, and the cheapest capacities for a delay.

Each arc is an M/M/1 queue, or M/M/m for metered lines. At least cost, the last unit of capacity buys the
same weighted delay on every link; for single lines that is the square-root assignment.

Rates are in bit/s, sizes in bits and delays in seconds.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design import sizing
from teletraffic.solvers.design.sizing import Judge, Purchase, Sized
from teletraffic.solvers.numerics import tails
from teletraffic.solvers.numerics.search import excess, meets, smallest

_FAR_FROM_IDEAL = 0.01
_SECONDS_A_PLAN = 5e-4
_SECONDS_A_WEIGHT = 1e-8
_BISECTIONS = 58  # on a log scale, these take a range of 1e9 down to rounding
_PRICE_ROUNDS = 300  # a last search for one factor on all prices makes up for what they leave


class Arcs(NamedTuple):
    """What is known of each arc. A capacity is that of one line."""

    link_of: Array
    traffic: Array
    lines: Array
    metered: Array
    propagation: Array
    packet_size: float

    def in_copies(self, traffic: Sequence[Array]) -> "Arcs":
        """The same arcs once for each traffic."""
        link_of, _, lines, metered, propagation = (np.tile(column, len(traffic)) for column in self[:-1])
        return Arcs(link_of, np.concatenate(traffic), lines, metered, propagation, self.packet_size)

    def queueing(self, capacities: Array) -> Array:
        """The time to wait and be sent, on stable arcs. Plain arithmetic, so that it takes a complex step."""
        rates = capacities[self.link_of]
        times: Array = self.packet_size / (rates - self.traffic / self.lines)
        if self.metered.any():
            rate = rates[self.metered]
            lines = self.lines[self.metered]
            offered = self.traffic[self.metered] / rate
            loss = np.ones(len(rate), rate.dtype)
            for line in range(1, int(lines.max()) + 1):
                loss = np.where(line <= lines, offered * loss / (line + offered * loss), loss)
            waits = lines * loss / (lines - offered + offered * loss)
            times[self.metered] = self.packet_size / rate * (1 + waits / (lines - offered))
        return times

    def delays(self, capacities: Array) -> Array:
        """Each arc's mean delay, which is infinite on an arc that cannot keep up."""
        with np.errstate(all="ignore"):
            stable = capacities[self.link_of] * self.lines > self.traffic
            return np.where(stable, self.queueing(capacities) + self.propagation, np.inf)

    def packets_at(self, arc: int, capacities: Array) -> Array:
        """The distribution of the packets that wait or are being sent on a stable arc, over all its lines."""
        lines = int(self.lines[arc])
        if not self.traffic[arc]:
            return np.ones(1)
        load = self.traffic[arc] / capacities[self.link_of[arc]] / lines

        def weights(length: int) -> Array:
            packets = np.arange(1, length)
            # One queue for all lines is an M/M/m. A queue for each gives a sum of geometric counts.
            factors = lines / np.minimum(packets, lines) if self.metered[arc] else (packets + lines - 1) / packets
            logs = np.append(0, np.cumsum(np.log(load * factors)))
            found: Array = np.exp(logs - logs.max())
            return found

        return tails.until_negligible(weights, lines * load + load / (1 - load))


def _priced(arcs: Arcs, weights: Array, purchase: Purchase) -> Array:
    """The capacities that minimise cost plus weighted delay."""
    cost = purchase.cost
    count = len(cost)
    busiest = np.zeros(count)
    np.maximum.at(busiest, arcs.link_of, arcs.traffic / arcs.lines)
    high = np.sqrt(np.bincount(arcs.link_of, weights, count) * arcs.packet_size / cost)
    if len(arcs.link_of) > count or arcs.metered.any():
        # The square root overstates what a quieter direction or a shared queue needs, so search below it.
        low, high = high * 1e-9, high * 2
        with np.errstate(all="ignore"):
            for _ in range(_BISECTIONS):
                middle = np.sqrt(low * high)
                slope = arcs.queueing(busiest + middle * (1 + 1e-20j)).imag / (middle * 1e-20)[arcs.link_of]
                pays = np.bincount(arcs.link_of, -slope * weights, count) > cost
                low = np.where(pays, middle, low)
                high = np.where(pays, high, middle)
    return np.where(purchase.is_free, np.maximum(busiest + high, purchase.installed), purchase.given)


def cheapest(arcs: Arcs, usage: Matrix, budgets: Array, purchase: Purchase) -> Array:
    """Capacities for the links that are to be sized, with each row of `usage` @ queueing within its budget.

    `usage` must cover those links only, and its rows must not be empty.
    """

    def ratios(prices: Array) -> Array:
        with np.errstate(all="ignore"):
            times = arcs.queueing(_priced(arcs, usage.T @ prices, purchase))
        shares: Array = usage @ np.where(times > 0, times, np.inf) / budgets
        return shares

    prices = arcs.packet_size * purchase.cost.mean() / budgets**2
    # Delay goes as the inverse square root of its price, so one target needs a single step; several need damping.
    rounds, power = (_PRICE_ROUNDS, 1.5) if len(budgets) > 1 else (3, 2)
    for _ in range(rounds):
        prices = np.maximum(prices * np.minimum(ratios(prices), 1e6) ** power, 1e-20 * prices.max())
    factor = smallest(lambda scale: excess(float(ratios(prices * scale).max()), 1), 1.0, 1e100)
    return _priced(arcs, usage.T @ prices * factor, purchase)


class DelayTargets(NamedTuple):
    """Limits on weighted sums of the arcs' delays."""

    weights: Matrix  # targets by arcs: the share of a target's packets that cross the arc
    limits: Array  # in seconds

    def usage(self, arcs: Arcs, capacities: Array) -> Array:
        """Each mean delay over its limit; inf for all if an arc cannot keep up."""
        delays = arcs.delays(capacities)
        if np.isinf(delays[arcs.traffic > 0]).any():
            return np.full(len(self.limits), np.inf)
        usage: Array = self.weights @ delays / self.limits
        return usage


def in_steps(arcs: Arcs, targets: DelayTargets, purchase: Purchase, ideal: Array) -> Sized:
    """Rounding the ideal capacities up meets the targets, but leaves slack that some links can give back."""
    step = float(purchase.grain)
    floor = purchase.largest_by_link(np.floor(arcs.traffic / arcs.lines / step) + (arcs.traffic > 0))
    rounded_up = purchase.steps_for(np.ceil(ideal / step * (1 - 1e-14)))

    def plans(factor: float) -> Array:
        """The ideal plans, with a step more on every link, in case rounding leaves the ideal a hair short.

        Where the sizes end below the ideal of some links, the others may have to grow as far as they can.
        """
        if factor < _FAR_FROM_IDEAL and purchase.ladder.step is None:
            return purchase.additions.sizes_left.astype(float)
        return rounded_up if factor >= 1 else rounded_up + 1

    usage = partial(targets.usage, arcs)
    seconds = _SECONDS_A_PLAN + _SECONDS_A_WEIGHT * targets.weights.nnz
    judge = Judge(lambda capacities: bool(meets(usage(capacities).max(), 1)), usage, seconds)
    return sizing.size(purchase, floor, plans, [judge])
