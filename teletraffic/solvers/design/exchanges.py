"""A cheaper plan than one from which no single link can lose a step, by shrinking some links while others grow.

Each link is moved up and down alone, to see what that does to each target. The effects of several links roughly
add up, which predicts the fate of thousands of plans nearby; the likeliest of the cheaper ones are then judged in
earnest. Strides go from coarse to fine. Where the effects do not add up, as for a link that another one hides, each
link is also made larger to see how far the others can then be trimmed.

Time is estimated from the work done and never measured, so that every machine finds the same plan.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import meets

Usage = Callable[[Array], Array]  # from the steps of each link to the share of each target's allowance that is used

_REACH = np.arange(-3, 4)  # the strides by which a link is moved
_ALL_TOGETHER = 6  # up to so many links, every combination of moves is predicted
_GROUP = 4  # links whose moves are combined, where there are more
_PATIENCE = 3  # failed predictions in a row before the strides are refined
_NEAR_MISSES = 40  # plans that are judged although they are predicted to fail
_HOPELESS = 1e6  # the usage of an overloaded network
_LEAST_USAGE = 1e-12
_SAVING = 1 - 1e-12  # a plan is cheaper only by more than rounding
_SECONDS_A_PREDICTION = 2e-8  # for one plan and one target


class Costs(NamedTuple):
    """What plans cost."""

    of_a_unit: Array  # of capacity, by link; roughly
    by_link: Callable[[Array], Array]  # of one plan, or of each of several

    def total(self, plans: Array) -> Any:
        return self.by_link(plans).sum(axis=-1)


class Gauge(NamedTuple):
    """A way to find the usage of a plan."""

    usage: Usage
    seconds: float  # an estimate, for one plan
    accepts: Callable[[Array], bool] | None = None  # if it can refuse a plan sooner than it finds all the usage


class _OutOfTimeError(Exception):
    pass


class _LinkMoves(NamedTuple):
    """The moves of one link, in steps, and for each of them the change in every target's usage and in the cost."""

    moves: Array
    effects: Array
    added_costs: Array


def _moved(steps: Array, link: int, by: float) -> Array:
    moved = steps.copy()
    moved[link] += by
    return moved


def _by_promise(worst_usage: Array, cost: Array) -> Array:
    """Plans that are expected to pass come first, by cost; then the others, by how narrowly they miss."""
    return np.lexsort((cost, np.maximum(worst_usage, 1)))


class Exchanges:
    def __init__(
        self, costs: Costs, floor: Array, free: Array, judge: Gauge, budget: float, guide: Gauge | None = None
    ) -> None:
        """`free` lists the links that may change, and `floor` has the fewest steps worth trying on each link.

        All the work must fit into the `budget`. A quicker `guide` takes the judge's place in the predictions.
        """
        self._costs = costs
        self._floor = floor
        self._free = free
        self._judge = judge
        self._guide = guide
        self._guided: dict[bytes, Array] = {}
        self._time_left = budget
        self._judged: dict[bytes, Array] = {}
        self._refused: set[bytes] = set()
        self._best = np.zeros(0)

    def _spend(self, seconds: float) -> None:
        self._time_left -= seconds
        if self._time_left < 0:
            raise _OutOfTimeError

    def _used(self, steps: Array) -> Array:
        key = steps.tobytes()
        if key not in self._judged:
            self._spend(self._judge.seconds)
            self._judged[key] = np.minimum(self._judge.usage(steps), _HOPELESS)
            if meets(self._judged[key].max(), 1) and self._is_cheaper(steps, self._best):
                self._best = steps
        return self._judged[key]

    def _roughly_used(self, steps: Array, guide: Gauge) -> Array:
        key = steps.tobytes()
        if key not in self._guided:
            self._spend(guide.seconds)
            self._guided[key] = np.clip(guide.usage(steps), _LEAST_USAGE, _HOPELESS)
        return self._guided[key]

    def _used_near(self, centre: Array, steps: Array) -> Array:
        """A guide is trusted only for the ratio by which each usage differs from that at the centre."""
        if self._guide is None:
            return self._used(steps)
        ratios = self._roughly_used(steps, self._guide) / self._roughly_used(centre, self._guide)
        return np.minimum(self._used(centre) * ratios, _HOPELESS)

    def _is_refused_early(self, steps: Array) -> bool:
        key = steps.tobytes()
        is_new = key not in self._judged and key not in self._refused
        if is_new and self._judge.accepts and not self._judge.accepts(steps):
            self._spend(self._judge.seconds)
            self._refused.add(key)
        return key in self._refused

    def _accepts(self, steps: Array) -> bool:
        if self._is_refused_early(steps):
            return False
        return bool(meets(self._used(steps).max(), 1))

    def _is_cheaper(self, steps: Array, other: Array) -> bool:
        return bool(self._costs.total(steps) < _SAVING * self._costs.total(other))

    def _response(self, centre: Array, link: int, stride: float) -> _LinkMoves:
        deepest_cut = min(0, self._floor[link] - centre[link])
        moves = np.unique(np.maximum(_REACH * stride, deepest_cut))
        plans = np.array([_moved(centre, link, by) for by in moves])
        usages = np.array([self._used_near(centre, plan) for plan in plans])
        added_costs = self._costs.by_link(plans)[:, link] - self._costs.by_link(centre)[link]
        return _LinkMoves(moves, usages - self._used(centre), added_costs)

    def _groups(self) -> Iterator[Array]:
        if len(self._free) <= _ALL_TOGETHER:
            yield self._free
            return
        random = np.random.default_rng(len(self._judged))
        for _ in range(5 * len(self._free)):
            yield random.choice(self._free, _GROUP, replace=False)

    def _combined(self, centre: Array, responses: dict[int, _LinkMoves], ceiling: float) -> tuple[Array, Array]:
        """The most promising plans that moves of these links give below a cost, with the worst usage of each."""
        usage = self._used(centre)[None]
        cost = np.array([self._costs.total(centre)])
        for _, effects, added in responses.values():
            usage = (usage[:, None] + effects).reshape(-1, usage.shape[1])
            cost = (cost[:, None] + added).ravel()
        self._spend(_SECONDS_A_PREDICTION * usage.size)
        cheaper = np.flatnonzero(cost < ceiling)
        worst = usage[cheaper].max(axis=1)
        chosen = _by_promise(worst, cost[cheaper])[: 2 * _NEAR_MISSES]
        choices = np.unravel_index(cheaper[chosen], [len(each.moves) for each in responses.values()])
        plans = np.tile(centre, (len(chosen), 1))
        for (link, response), choice in zip(responses.items(), choices, strict=True):
            plans[:, link] += response.moves[choice]
        return plans, worst[chosen]

    def _candidates(self, centre: Array, strides: Array, to_beat: Array) -> Array:
        """Cheaper plans near the centre, the most promising first."""
        responses = {link: self._response(centre, link, strides[link]) for link in self._free}
        ceiling = _SAVING * float(self._costs.total(to_beat))
        found = (self._combined(centre, {link: responses[link] for link in group}, ceiling) for group in self._groups())
        plans, worst = map(np.concatenate, zip(*found, strict=True))
        ranked: Array = plans[_by_promise(worst, self._costs.total(plans))]
        return ranked

    def _strides(self, steps: Array) -> Iterator[Array]:
        """The strides to try, from a quarter of each link's spare steps down to one."""
        strides = (steps - self._floor + 1) / 4
        while strides[self._free].max() >= 2:
            yield np.maximum(1, np.floor(strides))
            strides = strides / 3
        yield np.ones(len(steps))

    def _descend(self, best: Array, strides: Array) -> Array:
        """A plan that fails still makes a good centre for the next prediction, being near the edge."""
        centre = best
        patience = _PATIENCE
        while patience:
            plans = self._candidates(centre, strides, best)
            trial = next((plan for plan in plans if plan.tobytes() not in self._judged or self._accepts(plan)), None)
            if trial is None:
                break
            if self._accepts(trial):
                best = trial
                patience = _PATIENCE
            else:
                patience -= 1
            centre = trial if self._used(trial).max() < _HOPELESS else best
        return best

    def _near_miss(self, best: Array) -> Array | None:
        plans = self._candidates(best, np.ones(len(best)), best)
        return next(filter(self._accepts, plans[:_NEAR_MISSES]), None)

    def _trimmed(self, steps: Array, link: int) -> Array:
        cut = 1.0
        while cut:
            trial = _moved(steps, link, -cut)
            if trial[link] >= self._floor[link] and self._accepts(trial):
                steps = trial
                cut = cut * 2
            else:
                cut //= 2
        return steps

    def _grow_one_and_trim(self, best: Array) -> Array | None:
        dearest_first = self._free[np.argsort(-self._costs.of_a_unit[self._free], kind="stable")]
        for link in self._free:
            for by in sorted({1.0, 2.0, max(1.0, (best[link] - self._floor[link]) // 8)}):
                trial = _moved(best, link, by)
                if not self._accepts(trial):
                    continue
                for other in dearest_first[dearest_first != link]:
                    trial = self._trimmed(trial, other)
                if self._is_cheaper(trial, best):
                    return trial
        return None

    def _improve(self, start: Array) -> None:
        plan: Array | None = start
        while plan is not None:
            for strides in self._strides(plan):
                plan = self._descend(plan, strides)
            better = self._near_miss(plan)
            plan = self._grow_one_and_trim(plan) if better is None else better

    def cheapest(self, starts: list[Array]) -> Array:
        """The cheapest plan that is found from any of the `starts`, which meet the targets and are in order of cost."""
        self._best = starts[0]
        with suppress(_OutOfTimeError):
            for start in starts:
                self._improve(start)
        return self._best
