"""A first plan for a network's capacities, from a rough model of how they serve the routes.

A route's performance is roughly a sum of penalties, one for each arc, and a link's capacity is roughly linear in
the log of its penalty. Prices on the routes then share each route's budget among its arcs at least cost: they are
the Lagrange multipliers of the budgets, found by scaling each until its route's shares just fit.

Its steps are the grains of the purchase. Only the finished plans are rounded up to the capacities on sale.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.design.sizing import MAX_STEPS, Plans, Purchase

# The plan is only a start for the search, so none of these loops needs to converge.
_MODEL_ROUNDS = 4  # of fitting the model to the plan, and the plan to the model
_PRICE_ROUNDS = 150
_SLACK_ROUNDS = 6  # each is feasible, and takes up more of the slack that the prices leave
_MAX_PRICE_RISE = 1e3  # in one round, so that a far-off start does not overflow
_LEAST_BUDGET_LEFT = 0.02  # for the links to be sized, when those of given capacity seem to use it all
_MAX_DECAY = 10  # of the log of a penalty, by a step

Penalty = Callable[[Array], Array]  # from steps to penalty, by arc; it falls as they rise
# From the arcs' present penalties and steps: each class's budget (inf without a target), and the penalty.
PenaltyModel = Callable[[Array, Array], tuple[Array, Penalty]]


def _steps_for(purchase: Purchase, start: Array, penalty: Penalty, shares: Array) -> Array:
    """The fewest steps on each link, from its `start`, that keep all its arcs within their shares."""
    is_free = purchase.is_free[purchase.link_of]
    high = start[purchase.link_of]
    low = high - 1
    reach = 1.0
    while (short := is_free & (penalty(high) > shares) & (high < MAX_STEPS)).any():
        low = np.where(short, high, low)
        high = np.where(short, high + reach, high)
        reach *= 4
    while (wide := high - low > 1.5).any():
        middle = np.where(wide, np.floor((low + high) / 2), high)
        enough = penalty(middle) <= shares
        low = np.where(wide & ~enough, middle, low)
        high = np.where(wide & enough, middle, high)
    return np.where(purchase.is_free, purchase.largest_by_link(high), start)


def _shares(routes: Matrix, budgets: Array, elasticity: Array) -> Array:
    """Minimises the sum of -elasticity log(share), with the shares along each route within its budget."""
    users = sparse.csr_array(routes.T)
    prices = 1 / budgets
    for _ in range(_PRICE_ROUNDS):
        shares: Array = elasticity / np.maximum(users @ prices, 1e-300)
        prices = np.clip(prices * np.minimum(routes @ shares / budgets, _MAX_PRICE_RISE), 1e-250, 1e305)
    for _ in range(_SLACK_ROUNDS):
        room = least_in_rows(users, budgets / np.maximum(routes @ shares, 1e-305))
        shares = np.multiply(shares, room, out=np.full(len(room), np.inf), where=np.isfinite(room))
    return shares


def _shares_left(routes: Matrix, budgets: Array, spent: Array, is_growing: Array, elasticity: Array) -> Array:
    """The shares of the arcs that are growing, in what the others have not `spent` of the budgets."""
    targeted = np.isfinite(budgets) & (routes @ is_growing > 0)
    left = np.maximum(budgets[targeted] - routes[targeted] @ spent, _LEAST_BUDGET_LEFT * budgets[targeted])
    growing_routes = sparse.csr_array(routes[targeted] @ sparse.diags_array(is_growing.astype(float)))
    growing_routes.eliminate_zeros()
    return _shares(growing_routes, left, elasticity / elasticity.max())


def _decay(penalty: Penalty, steps: Array) -> Array:
    """How fast the log of each arc's penalty falls, by the step."""
    stride = np.maximum(1, np.floor(steps * 1e-9))
    with np.errstate(all="ignore"):
        decay = np.log(penalty(steps) / penalty(steps + stride)) / stride
    clipped: Array = np.clip(np.nan_to_num(decay, nan=_MAX_DECAY, posinf=_MAX_DECAY), 1e-18, _MAX_DECAY)
    return clipped


def allocate(purchase: Purchase, floor: Array, routes: Matrix, model: PenaltyModel) -> Plans:
    """`routes` is classes by arcs, and `floor` the fewest steps worth trying on each link."""
    link_of = purchase.link_of
    installed = np.ceil(purchase.installed / float(purchase.grain))
    start = np.where(purchase.is_free, np.maximum(floor, installed), purchase.given / float(purchase.grain))
    is_growing = purchase.is_free[link_of]
    cost = purchase.cost[link_of]
    steps = start[link_of]
    shares = np.zeros(len(link_of))
    elasticity = cost
    for _ in range(_MODEL_ROUNDS):
        budgets, penalty = model(shares, steps)
        spent = np.minimum(np.where(is_growing, 0.0, penalty(steps)), 1e300)
        wanted = np.where(is_growing, _shares_left(routes, budgets, spent, is_growing, elasticity), spent)
        steps = _steps_for(purchase, start, penalty, wanted)[link_of]
        shares = penalty(steps)
        elasticity = cost / _decay(penalty, steps)
        # A link that has more installed than its share calls for leaves the rest of that share to the others.
        is_growing &= (steps > installed[link_of]) | (installed[link_of] == 0)

    def plans(factor: float) -> Array:
        # Links that block less also thin the others' traffic less, so the model follows the factor.
        penalty = model(shares * min(factor, 1), steps)[1]
        grains = _steps_for(purchase, start, penalty, wanted * factor)
        is_ample = (grains == installed) & (grains > floor)  # and so is what lies less than a grain below
        return np.where(is_ample & (factor >= 1), purchase.fewest_steps(grains), purchase.steps_for(grains))

    return plans
