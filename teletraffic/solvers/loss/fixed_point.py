"""The reduced-load approximation of a loss network: links block independently, each thinning the others' traffic.

The unknowns are y = -log(1 - B), one for each bandwidth on each link. Plain substitution oscillates in
overload, so the equations are solved by Newton's method with a line search. The factorised Jacobian is kept
for as long as it keeps working, which makes the many nearby solves of a sizing cheap.

For a review, see S. Zachary and I. Ziedins, "Loss networks" (2009).
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.solvers.bandwidths.occupancy import Stream, window
from teletraffic.solvers.design.routing import incidence
from teletraffic.solvers.loss.folding import Blocking, Demands
from teletraffic.solvers.trunks import erlang_arrays

_SLOW_GAIN = 0.25  # a step that leaves more of the residual calls for a fresh Jacobian
_SLOW_GAIN_IN_OVERLOAD = 0.1
_OVERLOAD = 1.0  # the y of a link that blocks 63%
_DENSE_UP_TO = 400  # unknowns
_SHUT = 60.0  # the y of a link that admits nothing: 1 - e^-60 rounds to 1


class _Response(NamedTuple):
    """The links' own y under given loads, and its derivatives by those loads, as blocks down the diagonal."""

    loads: Array
    values: Array
    slopes: Array


class _DenseFactors:
    """They serve Newton's steps as well as a small matrix's sparse factors do, in a quarter of their memory."""

    def __init__(self, matrix: Array) -> None:
        self._factors, self._pivots, _ = lapack.sgetrf(matrix)

    def solve(self, right: Array) -> Array:
        scale = np.abs(right).max()  # which single precision might not hold
        solution: Array = scale * lapack.sgetrs(self._factors, self._pivots, right / scale)[0].astype(float)
        return solution


def _from_shares(blocked: Array, accepted: Array) -> Array:
    with np.errstate(divide="ignore"):
        values: Array = np.minimum(
            _SHUT, np.where(blocked < 0.5, -np.log1p(-np.minimum(blocked, 0.5)), -np.log(accepted))
        )
    return values


def _multirate_link(capacity: int, widths: Array, loads: Array) -> tuple[Array, Array]:
    streams = [Stream(width, load) for width, load in zip(widths.tolist(), loads.tolist(), strict=True)]
    weights = window(streams, capacity, capacity, capacity, exact=True).weights
    sums = np.concatenate([[0.0], np.cumsum(weights)])  # sums[n + 1] is the normalising sum of a link of n
    blocked = np.array([weights[-width:].sum() for width in widths]) / sums[-1]
    less_one = sums[np.maximum(0, capacity + 1 - widths)]
    less_two = sums[np.maximum(0, capacity + 1 - widths - widths[:, None])]
    slopes = np.where(
        less_one[:, None] > 0, less_one / sums[-1] - less_two / np.maximum(less_one, 1e-308)[:, None], 0.0
    )
    return _from_shares(blocked, less_one / sums[-1]), slopes.ravel()


class FixedPoint:
    """The equations of one network, to be solved for any capacities."""

    def __init__(self, demands: Demands, links: int) -> None:
        self.demands = demands
        self._link_count = links
        by_link = incidence(demands.routes, links)
        widths, width_of = np.unique(demands.bandwidths, return_inverse=True)
        keys, columns = np.unique(
            by_link.indices * len(widths) + np.repeat(width_of, np.diff(by_link.indptr)), return_inverse=True
        )
        self._routes = sparse.csr_array(
            (by_link.data, columns.astype(np.int32), by_link.indptr), (len(demands.routes), len(keys))
        )
        self._users = self._routes.T
        self.link_of = keys // len(widths)
        self.width_of = widths[keys % len(widths)]
        self._used, self._starts, counts = np.unique(self.link_of, return_index=True, return_counts=True)
        self._single = self._starts[counts == 1]
        self._blocks = [
            np.arange(start, start + count) for start, count in zip(self._starts, counts, strict=True) if count > 1
        ]
        self._slope_rows = np.concatenate([self._single, *(np.repeat(block, len(block)) for block in self._blocks)])
        self._slope_columns = np.concatenate([self._single, *(np.tile(block, len(block)) for block in self._blocks)])
        self._factors: Any = None

    def for_traffic(self, traffic: Array) -> "FixedPoint":
        """The same equations, which are slow to set up, under other traffic."""
        other = copy(self)
        other.demands = self.demands._replace(traffic=traffic)
        other._factors = None
        return other

    def _respond(self, capacities: Array, loads: Array) -> _Response:
        values = np.empty(len(loads))
        single = self._single
        offered = np.maximum(loads[single], 1e-300)
        arcs = (capacities[self.link_of[single]] // self.width_of[single]).astype(float)
        state = erlang_arrays.loss(offered, arcs)
        values[single] = _from_shares(state.blocking, state.carried / offered)
        values[single[(loads[single] == 0) & (arcs > 0)]] = 0
        slopes = [state.blocking * state.idle / np.maximum(state.carried, 1e-300)]
        for block in self._blocks:
            values[block], slope = _multirate_link(
                int(capacities[self.link_of[block[0]]]), self.width_of[block], loads[block]
            )
            slopes.append(slope)
        return _Response(loads, values, np.concatenate(slopes))

    def _carried(self, values: Array) -> Array:
        carried: Array = self.demands.traffic * np.exp(-(self._routes @ values))
        return carried

    def _substitute(self, capacities: Array, values: Array) -> _Response:
        return self._respond(capacities, self._users @ self._carried(values) * np.exp(values))

    def _jacobian(self, values: Array, response: _Response, *, is_dense: bool) -> Matrix:
        size = len(values)
        carried = np.repeat(self._carried(values), np.diff(self._routes.indptr))
        shared = (
            sparse.csr_array((carried, self._routes.indices, self._routes.indptr), self._routes.shape).T @ self._routes
        )
        places = self._slope_rows, self._slope_columns
        entries = response.slopes * (response.values < _SHUT)[self._slope_rows] * np.exp(values)[self._slope_columns]
        slopes = sparse.csr_array((entries, places), (size, size))
        if not is_dense:
            return sparse.csc_array(sparse.eye_array(size) + slopes @ (shared - sparse.diags_array(shared.diagonal())))
        thinning = shared.toarray()
        np.fill_diagonal(thinning, 0)
        return np.eye(size) + slopes @ thinning

    def _factorise(self, values: Array, response: _Response, *, is_overloaded: bool) -> Any:
        """Deep in overload the matrix is nearly singular, and needs double precision."""
        is_dense = len(values) <= _DENSE_UP_TO and not is_overloaded
        return (_DenseFactors if is_dense else splu)(self._jacobian(values, response, is_dense=is_dense))

    def solve(self, capacities: Array, start: Array | None = None, tolerance: float = 1e-12) -> Array:
        """The y of the fixed point, to within an absolute `tolerance`."""
        values = np.zeros(len(self.link_of)) if start is None else start
        response = self._substitute(capacities, values)
        fresh = False
        damping = 0.5
        if start is None:
            self._factors = None
        for _ in range(500):
            residual = response.values - values
            if np.max(np.abs(residual) / np.maximum(1, values)) <= tolerance:
                return response.values  # one more substitution, which gets even tiny values right to the last digits
            size = float(np.linalg.norm(residual))
            is_overloaded = max(values.max(), response.values.max()) > _OVERLOAD
            if self._factors is None:
                self._factors = self._factorise(values, response, is_overloaded=is_overloaded)
                fresh = True
            step = self._factors.solve(residual)
            for length in 0.5 ** np.arange(12 if fresh else 1):
                trial = np.clip(values + length * step, 0, _SHUT)
                attempt = self._substitute(capacities, trial)
                gain = float(np.linalg.norm(attempt.values - trial)) / size
                if gain < 1 - 0.01 * length:
                    values = trial
                    response = attempt
                    break
            else:
                for _ in range(20 if fresh else 0):  # Newton is stuck, so creep on by damped substitution
                    values = values + damping * (response.values - values)
                    response = self._substitute(capacities, values)
                damping *= 0.7 if fresh else 1
            fresh = False
            if gain > (_SLOW_GAIN_IN_OVERLOAD if is_overloaded else _SLOW_GAIN):
                self._factors = None
        raise NoAnswerError("the fixed point did not converge; try `method=monte-carlo`")

    def blocking(self, values: Array) -> Blocking:
        links = np.zeros(self._link_count)
        links[self._used] = -np.expm1(-values[self._starts])
        return Blocking(-np.expm1(-(self._routes @ values)) + 0.0, links)

    def alone(self, values: Array) -> Demands:
        """The traffic that each link is offered, thinned by the others, as routes of one link."""
        loads = self._users @ self._carried(values) * np.exp(values)
        return Demands([(link,) for link in self.link_of.tolist()], self.width_of, loads)

    def implied_costs(self, capacities: Array, values: Array) -> Array:
        """The carried traffic gained by one more unit on each link, by the fixed point's linear response (Kelly)."""
        response = self._substitute(capacities, values)
        relief = np.expm1(response.values - self._respond(capacities + 1, response.loads).values)
        worth = splu(self._jacobian(values, response, is_dense=False)).solve(self._users @ self._carried(values), "T")
        return np.bincount(self.link_of, worth * relief, self._link_count)
