"""Link capacities that meet every class's target at low cost. All the network models are sized here.

A model supplies a family of plans, from lean to ample, and judges that say whether a plan meets the targets. The
family is stretched until a judge just accepts it, and that plan is trimmed until no link can lose a step. Where the
judge is quick, exchanges between links then look for a cheaper one. A judge is all that the search knows of the
network, so one that tries a plan in several cases sizes it for them all.

A link is one arc, or in duplex two that share one capacity. Plans are counted in steps up the ladder of
the capacities on sale, from what each link has installed.

The search is this project's own. It proves no optimum; the tests compare it with brute force.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.solvers.design.additions import Additions, Prices
from teletraffic.solvers.design.exchanges import Costs, Exchanges, Gauge, Usage
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.lattice import common_divisor

MAX_STEPS = 2.0**52  # beyond this, a float cannot count them
_MAX_FLOOR = MAX_STEPS / 1000  # leaves the search room above it
EXCHANGE_BUDGET = 10.0  # estimated seconds
_MAX_EXCHANGED = 2000  # links times targets; larger networks have many ways to share out, and leave little to gain
_FEWEST_EVALUATIONS = 12  # for each link; with fewer, exchanges would not get past their first prediction
# Logs, to base 2, of the factor on the budgets: close together near 0, where a good model ends, and then far apart.
_STRETCHES = (3, 2, 1, 0, -0.01, -0.1, -1, -3, -8, -20, -50)
# A link of so many steps is trimmed to one of so many parts, and not to the last step.
_MANY_STEPS = 1e6
_PARTS_OF_MANY = 3000
_NEARLY_ONE = 0.999
_BISECTIONS = 5  # between two of those; trimming does the rest

Accepts = Callable[[Array], bool]  # whether a plan meets every target
Plans = Callable[[float], Array]  # the steps of each link, when all the classes' budgets are multiplied by a factor


@dataclass(frozen=True)
class Purchase:
    """What can be bought, by link."""

    link_of: Array  # of each arc
    prices: Prices
    given: Array  # the capacities that are kept, and NaN for the links to be sized
    ladder: Ladder
    installed: Array  # what those have already, at no cost

    @cached_property
    def is_free(self) -> Array:
        is_free: Array = np.isnan(self.given)
        return is_free

    @cached_property
    def additions(self) -> Additions:
        return self.ladder.above(self.installed)

    @cached_property
    def cost(self) -> Array:
        """About what a unit of capacity costs."""
        return self.prices.for_a_unit(*self.ladder)

    @cached_property
    def grain(self) -> Fraction:
        """The largest capacity of which all those on sale are multiples. First plans are worked out in grains."""
        return common_divisor([*self.ladder.sizes, *filter(None, [self.ladder.step])])

    @property
    def at_best(self) -> Array:
        """The capacities with the most on sale for each link that is to be sized."""
        return np.where(self.is_free, self.additions.top, self.given)

    def steps_for(self, grains: Array) -> Array:
        """The steps that give so many grains, or else all that there are."""
        if not self.ladder.sizes and not self.installed.any():  # exact, however many they are
            return grains
        steps = self.additions.modules_for(grains * float(self.grain))
        return np.where(np.isnan(steps), self.additions.sizes_left, steps)

    def fewest_steps(self, grains: Array) -> Array:
        """The fewest steps worth trying, where a grain less would be too little. What is installed may lie between."""
        steps = self.steps_for(grains)
        fewer = np.maximum(0, steps - 1)
        return np.where(self.additions.capacity_with(fewer) / float(self.grain) > grains - _NEARLY_ONE, fewer, steps)

    def costs(self) -> Costs:
        def by_link(steps: Array) -> Array:
            return self.prices.cost_of(self.additions, self.additions.capacity_with(steps), steps)

        return Costs(self.cost, by_link)

    def capacities(self, steps: Array) -> Array:
        return np.where(self.is_free, self.additions.capacity_with(steps), self.given)

    def largest_by_link(self, by_arc: Array) -> Array:
        largest = np.zeros(len(self.given))
        np.maximum.at(largest, self.link_of, by_arc)
        return largest


class Judge(NamedTuple):
    """A method that can report on a plan."""

    accepts: Accepts
    usage: Usage  # of each target; at most 1 everywhere just when `accepts` holds
    seconds: float  # an estimate, for one plan
    trim: Callable[[Array], Array] | None = None  # its own quicker way to what `trim` does with steps

    def of(self, convert: Callable[[Array], Array]) -> "Judge":
        """The same judge, for plans that `convert` puts into its own terms."""
        return self._replace(
            accepts=lambda plan: self.accepts(convert(plan)), usage=lambda plan: self.usage(convert(plan))
        )


class Sized(NamedTuple):
    """The outcome of a search."""

    capacities: Array  # if no plan is accepted, ample ones, which show what the given links are to blame for
    is_accepted: bool
    remark: str | None = None
    steps: Array | None = None
    judge: Judge | None = None  # that gave the verdict, and takes steps


def stretch(plans: Plans, accepts: Accepts) -> tuple[Array, bool]:
    """The leanest plan of the family that is accepted; or else an ample one, and False."""

    @cache
    def verdict(steps: bytes) -> bool:
        return accepts(np.frombuffer(steps).copy())

    def is_accepted(power: float) -> bool:
        return verdict(plans(2.0**power).astype(float).tobytes())

    for bad, good in pairwise(_STRETCHES):
        if is_accepted(good):
            for _ in range(_BISECTIONS):
                middle = (good + bad) / 2
                if is_accepted(middle):
                    good = middle
                else:
                    bad = middle
            return plans(2.0**good), True
    return plans(2.0 ** _STRETCHES[-1]), False


def check_floor(floor: Array) -> None:
    if floor.max() > _MAX_FLOOR:
        raise LimitError(f"a link needs more than the limit of {_MAX_FLOOR:.0e} steps; raise `step`")


def cut(steps: Array, link: int, accepts: Accepts) -> Array:
    """Takes steps from one link, in cuts that double while they are accepted and then halve."""
    finest = 1.0 if steps[link] < _MANY_STEPS else steps[link] // _PARTS_OF_MANY
    depth = finest
    is_growing = True
    while True:
        trial = steps.copy()
        trial[link] -= depth
        if trial[link] >= 0 and accepts(trial):
            steps = trial
            depth = depth * 2 if is_growing else max(finest, depth / 2)
        elif depth == finest:
            return steps
        else:
            depth /= 2
            is_growing = False


def dearest_first(cost: Array, free: Array) -> list[int]:
    return [link for link in np.argsort(-cost, kind="stable").tolist() if free[link]]


def trim(cost: Array, free: Array, steps: Array, accepts: Accepts) -> Array:
    """Takes steps away, dearest link first, until no single link can lose one."""
    order = dearest_first(cost, free)
    settled = 0
    links = cycle(order)
    with progress.task("sizing", len(order)) as task:
        # Less capacity on one link can relieve another, so it ends only after a whole round with no change.
        while settled < len(order):
            link = next(links)
            before = steps
            steps = cut(steps, link, accepts)
            settled = settled + 1 if steps[link] == before[link] else 1
            task.done = max(task.done, settled)
    return steps


def cheapest(purchase: Purchase, floor: Array, starts: list[Array], judge: Judge, cruder: Judge | None) -> Array:
    """A plan that costs no more than any of the `starts`, which the judge accepts, and has no step to spare."""
    costs = purchase.costs()
    free = purchase.is_free
    first, *others = sorted(starts, key=costs.total)
    trimmed = judge.trim or (lambda steps: trim(purchase.cost, free, steps, judge.accepts))
    best = trimmed(first)
    links = np.flatnonzero(free & (purchase.capacities(best) > 0))
    if len(links) < 2 or not best[links].any() or _FEWEST_EVALUATIONS * len(links) * judge.seconds > EXCHANGE_BUDGET:
        return best
    if len(links) * len(judge.usage(best)) > _MAX_EXCHANGED:
        return best
    with progress.task("trying exchanges"):
        has_the_same_targets = cruder and len(cruder.usage(best)) == len(judge.usage(best))
        guide = Gauge(cruder.usage, cruder.seconds) if cruder and has_the_same_targets else None
        gauge = Gauge(judge.usage, judge.seconds, judge.accepts)
        exchanges = Exchanges(costs, floor, links, gauge, EXCHANGE_BUDGET, guide)
        exchanged = exchanges.cheapest([best, *others])
    return best if exchanged is best else trimmed(exchanged)


def size(purchase: Purchase, floor: Array, plans: Plans, judges: Sequence[Judge], start: Sized | None = None) -> Sized:
    """The plan of the last judge. The judges take capacities by link, and `floor` is the fewest grains worth trying.

    The judges go from crude to exact. Each starts from the plan of the one before too, and so never does worse.
    """
    steps = np.zeros(0)
    is_accepted = False
    cruder = start.judge if start else None
    floor = purchase.fewest_steps(floor)
    if start and start.steps is not None:
        steps = start.steps
        is_accepted = start.is_accepted
    for judge in (each.of(purchase.capacities) for each in judges):
        starts = [steps] if is_accepted and judge.accepts(steps) else []
        steps, is_stretched = stretch(plans, judge.accepts)
        if is_stretched:
            starts.append(steps)
        is_accepted = bool(starts)
        if is_accepted:
            steps = cheapest(purchase, floor, starts, judge, cruder)
        cruder = judge
    return Sized(purchase.capacities(steps), is_accepted, steps=steps, judge=cruder)
