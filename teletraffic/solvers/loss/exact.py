"""Exact blocking in a loss network, by summing the product form one cluster of routes at a time.

Each cluster has a table over the occupancies of its open links: the log weight of each state, and for each
class the probability that a link already summed out blocks it, given the state. Blocking is thus built from
positive terms, and a tiny one keeps its digits. Routes of one link never become states: they are folded into
that link's factor.

The product form is in T. Bonald, "Insensitive Queueing Models for Communication Networks" (2006), section V.A.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.bandwidths import multirate
from teletraffic.solvers.bandwidths.occupancy import Stream
from teletraffic.solvers.design.routing import Route
from teletraffic.solvers.loss import order
from teletraffic.solvers.loss.folding import Blocking, Demands
from teletraffic.solvers.numerics import log_sums
from teletraffic.solvers.trunks import erlang_arrays

_PAIRS_AT_ONCE = 1_000_000
_TERMS_A_STEP = 100  # a step of a Python loop costs as much as so many terms of an array
Mix = dict[int, float]  # traffic by bandwidth
Probe = tuple[Route, int]  # a call whose blocking is wanted: its links and its bandwidth


class _StateTable(NamedTuple):
    axis: dict[int, int]  # each open link's column of `occupancy`
    users: dict[int, int]  # and how many of its routes are in the cluster
    occupancy: Array
    log_weight: Array
    probes: list[Probe]
    blocked: Array


_NOTHING = _StateTable({}, {}, np.zeros((1, 0), int), np.zeros(1), [], np.zeros((1, 0)))


def _maximum(mix: Mix) -> int:
    """An occupancy beyond which the weights are too small for a float."""
    return sum(width * erlang_arrays.poisson_reach(traffic) for width, traffic in mix.items() if traffic)


def _log_distribution(mix: Mix, last: int) -> Array:
    loads = [(width, traffic) for width, traffic in mix.items() if traffic]
    if len(loads) == 1:
        distribution = np.full(last + 1, -np.inf)
        calls = np.arange(last // loads[0][0] + 1.0)
        distribution[:: loads[0][0]] = erlang_arrays.log_poisson(calls, loads[0][1])
        return distribution
    logs = [0.0]
    terms = [(width, math.log(width * traffic)) for width, traffic in loads]
    for used in range(1, last + 1):
        parts = [log_load + logs[used - width] for width, log_load in terms if width <= used]
        top = max(parts, default=-math.inf)
        logs.append(top + math.log(sum(math.exp(part - top) for part in parts) / used) if top > -math.inf else top)
    return np.array(logs)


def _log_trailing_sums(logs: Array, width: int) -> Array:
    """The log of the sum of the `width` terms that end at each place, by doubling."""
    total = np.full(len(logs), -np.inf)
    done = 0
    span = 1
    while done < min(width, len(logs)):
        if width & span:
            total[done:] = np.logaddexp(total[done:], logs[: len(logs) - done])
            done += span
        logs = np.concatenate([logs[:span], np.logaddexp(logs[span:], logs[:-span])])
        span = span * 2
    return total


def _collapse(occupancy: list[Array], log_weight: Array) -> tuple[Array, Array, Array, Array]:
    """Merges equal states: their occupancies and log weights, and each old state's new place and share of it."""
    key = np.zeros(len(log_weight), np.int64)
    span = 1
    for column in occupancy:
        radix = int(column.max()) + 1
        if span * radix > 2**62:
            key, span = np.unique(key, return_inverse=True)[1], len(key)
        key = key * radix + column
        span = span * radix
    if span <= 8 * len(key):
        present = np.zeros(span, bool)
        present[key] = True
        index = (np.cumsum(present) - 1)[key]
    else:
        index = np.unique(key, return_inverse=True)[1]
    count = int(index.max()) + 1
    top = np.full(count, -np.inf)
    example = np.empty(count, int)
    np.maximum.at(top, index, log_weight)
    example[index] = np.arange(len(index))
    share = np.exp(log_weight - top[index])
    total = np.bincount(index, share)
    states = np.column_stack([column[example] for column in occupancy]) if occupancy else np.zeros((1, 0), int)
    return states, top + np.log(total), index, share / total[index]


def _mixed(weights: Array, index: Array, source: Array, count: int, columns: Array) -> Array:
    """For each new state, the weighted sum of the rows of `columns` that it comes from."""
    if columns.shape[1] == 1:
        return np.bincount(index, weights * columns[source, 0], count)[:, None]
    mixed: Array = sparse.coo_array((weights, (index, source)), (count, len(columns))) @ columns
    return mixed


class Exact:
    """Plans on construction, which raises `LimitError` if the sum would take more than `budget` seconds.

    With a `watched` link it gives that link's `occupancy`, and otherwise it can `solve` for the blocking.
    """

    def __init__(self, demands: Demands, capacities: Array, budget: float, watched: int | None = None) -> None:
        self._watched = watched
        self._capacities: list[int] = capacities.tolist()
        self._calls = list(zip(demands.routes, demands.bandwidths.tolist(), strict=True))
        self._narrowest: dict[int, int] = {}
        mixes: dict[Route, Mix] = {}
        for (route, width), traffic in zip(self._calls, demands.traffic.tolist(), strict=True):
            for link in route:
                self._narrowest[link] = min(width, self._narrowest.get(link, width))
            if width <= self._room(route):
                mixes.setdefault(route, {})[width] = traffic
        self._binding = self._links_that_can_block(mixes)
        if watched in self._narrowest:
            self._binding.add(watched)
        self._mixes: dict[Route, Mix] = {}
        for route, mix in mixes.items():
            merged = self._mixes.setdefault(self._kept(route), {})
            merged.update({width: merged.get(width, 0) + traffic for width, traffic in mix.items()})
        self._through = {route: mix for route, mix in self._mixes.items() if len(route) > 1}
        self._users = np.bincount(
            [link for route in self._through for link in route], minlength=len(capacities)
        ).tolist()
        extents = {
            route: (min(self._room(route), _maximum(mix)), math.gcd(*mix)) for route, mix in self._through.items()
        }
        columns = {link: len(self._link_probes(link)) for link in self._binding}
        self._order = order.plan(dict(enumerate(self._capacities)), extents, columns, budget, watched)
        distributions = (
            (min(self._room(route), _maximum(mix)), len(mix))
            for route, mix in self._mixes.items()
            if any(self._users[link] for link in route)
        )
        self.seconds = self._order.seconds + sum(
            1e-4 + last * (1e-6 * kinds if kinds > 1 else 2e-7) for last, kinds in distributions
        )
        if watched is not None:
            self.seconds += self._seconds_for_occupancy(watched, extents)
            self._users[watched] += 1  # so that it never closes
        if self.seconds > budget:
            raise LimitError(
                f"`method=exact` would take an estimated {self.seconds:.0f} s here, above the limit of {budget:g} s;"
                " use `method=fixed-point`"
            )
        self._factor = cache(self._link_factor)

    def _seconds_for_occupancy(self, link: int, extents: dict[Route, tuple[int, int]]) -> float:
        through = min(self._capacities[link], sum(most for route, (most, _) in extents.items() if link in route))
        local = min(self._capacities[link], _maximum(self._mixes.get((link,), {})))
        return (through + _TERMS_A_STEP) * (local + _TERMS_A_STEP) * log_sums.SECONDS_A_TERM

    def _room(self, route: Route) -> int:
        return min(self._capacities[link] for link in route)

    def _kept(self, route: Route) -> Route:
        return tuple(link for link in route if link in self._binding)

    def _links_that_can_block(self, mixes: dict[Route, Mix]) -> set[int]:
        users: dict[int, set[int]] = {}
        routes = list(mixes)
        maximum = [min(self._room(route), _maximum(mix)) for route, mix in mixes.items()]
        for index, route in enumerate(routes):
            for link in route:
                users.setdefault(link, set()).add(index)
        binding = set()
        for link, indices in users.items():
            spare = self._capacities[link] - max(max(mixes[routes[index]]) for index in indices)
            behind_a_narrower = any(
                self._capacities[other] <= spare and indices <= users[other] for other in routes[min(indices)]
            )
            if sum(maximum[index] for index in indices) > spare and not behind_a_narrower:
                binding.add(link)
        return binding

    def _link_probes(self, link: int) -> list[Probe]:
        return [((link,), width) for width in sorted({self._narrowest[link], *self._mixes.get((link,), ())})]

    def _link_factor(self, link: int, width: int) -> Array:
        """A link's factor, by the room that through routes leave.

        The probability of blocking `width`, or for 0 the local log weight.
        """
        mix = self._mixes.get((link,), {})
        last = min(self._capacities[link], _maximum(mix))
        distribution = _log_distribution(mix, last)
        if width == 0:
            total: Array = np.logaddexp.accumulate(distribution)
            return total - float(total[-1])
        distribution = np.concatenate([distribution, np.full(min(width, self._capacities[link] - last), -np.inf)])
        probability: Array = np.exp(
            np.minimum(0, _log_trailing_sums(distribution, width) - np.logaddexp.accumulate(distribution))
        )
        return probability

    def _leaf(self, route: Route) -> _StateTable:
        mix = self._through[route]
        distribution = _log_distribution(mix, min(self._room(route), _maximum(mix)))
        used = np.flatnonzero(distribution > -np.inf)
        probes = [(route, width) for width in mix]
        leaf = _StateTable(
            dict.fromkeys(route, 0),
            dict.fromkeys(route, 1),
            used[:, None],
            distribution[used],
            probes,
            np.zeros((len(used), len(mix))),
        )
        return self._join(leaf, _NOTHING) if any(self._users[link] == 1 for link in route) else leaf

    def _join(self, first: _StateTable, second: _StateTable) -> _StateTable:
        users = {link: first.users.get(link, 0) + second.users.get(link, 0) for link in first.users | second.users}
        sources = {link: (first.axis.get(link), second.axis.get(link)) for link in users}
        closing = {link for link, count in users.items() if count == self._users[link]}
        axes = list(dict.fromkeys(source for link, source in sources.items() if link not in closing))
        rows = max(1, _PAIRS_AT_ONCE // len(second.log_weight))
        parts = [
            self._join_rows(first, second, start, rows, sources, closing, axes)
            for start in range(0, len(first.log_weight), rows)
        ]
        found = [part for part in parts if part]
        occupancy, log_weight, blocked = found[0]
        for other in found[1:]:
            occupancy, log_weight, blocked = (
                np.concatenate(pair) for pair in zip((occupancy, log_weight, blocked), other, strict=True)
            )
            occupancy, log_weight, index, share = _collapse(list(occupancy.T), log_weight)
            blocked = _mixed(share, index, np.arange(len(index)), len(log_weight), blocked)
        probes = first.probes + second.probes + [probe for link in closing for probe in self._link_probes(link)]
        still_open = [link for link in users if link not in closing]
        axis = {link: axes.index(sources[link]) for link in still_open}
        return _StateTable(
            axis, {link: users[link] for link in still_open}, occupancy, log_weight - log_weight.max(), probes, blocked
        )

    def _join_rows(
        self,
        first: _StateTable,
        second: _StateTable,
        start: int,
        rows: int,
        sources: dict[int, tuple[int | None, int | None]],
        closing: set[int],
        axes: list[tuple[int | None, int | None]],
    ) -> tuple[Array, Array, Array] | None:
        part = first.occupancy[start : start + rows]
        fits = np.ones((len(part), len(second.log_weight)), bool)
        for (left, right), capacity in {
            (source, self._capacities[link]) for link, source in sources.items() if None not in source
        }:
            fits &= part[:, left, None] <= capacity - second.occupancy[:, right]
        mine, theirs = np.nonzero(fits)
        if not len(mine):
            return None
        mine += start

        def used(source: tuple[int | None, int | None]) -> Array:
            sides = zip((first, second), (mine, theirs), source, strict=True)
            left, *right = (table.occupancy[:, axis][states] for table, states, axis in sides if axis is not None)
            total: Array = left + right[0] if right else left
            return total

        def factor(link: int, width: int) -> Array:
            values: Array = self._factor(link, width).take(self._capacities[link] - used(sources[link]), mode="clip")
            return values

        log_weight = first.log_weight[mine] + second.log_weight[theirs] + sum(factor(link, 0) for link in closing)
        occupancy, log_weight, index, share = _collapse([used(source) for source in axes], log_weight)
        count = len(log_weight)
        columns: list[Array] = []
        for table, source in ((first, mine), (second, theirs)):
            alike: dict[Probe, list[int]] = {}
            for column, (route, width) in enumerate(table.probes):
                here = tuple(closing.intersection(route))
                alike.setdefault((here, width if here else 0), []).append(column)
            blocked = np.empty((count, len(table.probes)))
            for (here, width), group in alike.items():
                probability: Array | float = 0.0
                for link in here:
                    probability = probability + (1 - probability) * factor(link, width)
                blocked[:, group] = _mixed(share * (1 - probability), index, source, count, table.blocked[:, group])
                if here:
                    blocked[:, group] += np.bincount(index, share * probability, count)[:, None]
            columns.append(blocked)
        columns += [
            np.bincount(index, share * factor(link, width), count)
            for link in closing
            for _, width in self._link_probes(link)
        ]
        return occupancy, log_weight, np.column_stack(columns)

    def _last_tables(self) -> list[_StateTable]:
        """One for each connected part of the network."""
        routes = list(self._through)
        made: dict[int, _StateTable] = {}

        def take(number: int) -> _StateTable:
            unused.discard(number)
            return made.pop(number) if number >= len(routes) else self._leaf(routes[number])

        unused = set(range(len(routes) + len(self._order.joins)))
        with progress.task("summing", len(self._order.joins)) as task:
            for number, (first, second) in enumerate(self._order.joins, len(routes)):
                made[number] = self._join(take(first), take(second))
                task.done += 1
        return list(map(take, sorted(unused)))

    def occupancy(self) -> Array:
        """The distribution of the units in use on the watched link."""
        link = self._watched
        through = np.zeros(1)
        assert link is not None
        for table in self._last_tables():
            if link in table.axis:
                used = table.occupancy[:, table.axis[link]]
                through = np.full(used.max() + 1, -np.inf)
                np.logaddexp.at(through, used, table.log_weight)
        mix = self._mixes.get((link,), {})
        local = _log_distribution(mix, min(self._capacities[link], _maximum(mix)))
        return log_sums.normalised(log_sums.convolved(through, local, self._capacities[link] + 1))

    def solve(self) -> Blocking:
        probabilities: dict[Probe, float] = {}
        for table in self._last_tables():
            probabilities.update(zip(table.probes, table.blocked[0].tolist(), strict=True))
        for link in self._binding:
            if not self._users[link]:
                probes = self._link_probes(link)
                mix = self._mixes[link,]
                streams = [Stream(width, mix.get(width, 0.0)) for _, width in probes]
                probabilities.update(zip(probes, multirate.blocking(streams, self._capacities[link]), strict=True))

        def probability(route: Route, width: int) -> float:
            if width > self._room(route):
                return 1.0
            kept = self._kept(route)
            return min(1.0, probabilities[kept, width]) if kept else 0.0

        links = [
            probability((link,), self._narrowest[link]) if link in self._narrowest else 0.0
            for link in range(len(self._capacities))
        ]
        return Blocking(np.array([probability(*call) for call in self._calls]), np.array(links))
