"""The stationary distribution of a finite Markov chain, with rare states as accurate as common ones.

State reduction (Grassmann, Taksar and Heyman) never subtracts, so it is right for any chain, but its cost grows
with the square of the chain's width. A wider chain is factorised, and a very wide one solved by GMRES. Both of
those lose digits when parts of the chain rarely reach each other, so each checks itself and may give up.

State reduction is from W. K. Grassmann, M. I. Taksar and D. P. Heyman, "Regenerative analysis and steady state
distributions for Markov chains" (1985), as cited in QuantEcon's gth_solve.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.sparse import csgraph, linalg

from teletraffic.errors import LimitError, NoAnswerError
from teletraffic.quantities.arrays import Array, Matrix

State = TypeVar("State", bound=Hashable)

# States times the square of the band.
_QUICK_REDUCTION = 3e8
_LARGEST_REDUCTION = 2e10
_MAX_BAND_CELLS = 40_000_000
_WIDEST_FACTORISED = 500
_TINY = 1e-290


def changed(counts: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] + by, *counts[index + 1 :])


def explore(
    start: State, moves: Callable[[State], Iterable[tuple[State, float]]], limit: int
) -> tuple[list[State], Matrix]:
    """The states that can be reached from `start`, nearest first, and the sparse matrix of rates between them."""
    states = [start]
    numbers = {start: 0}
    ends = []
    rates = []
    offsets = [0]
    for state in states:
        for following, rate in moves(state):
            if rate > 0 and following != state:
                number = numbers.setdefault(following, len(states))
                if number == len(states):
                    states.append(following)
                ends.append(number)
                rates.append(rate)
        offsets.append(len(ends))
        if len(states) > limit:
            raise LimitError(f"the chain has more than the limit of {limit:,} states; lower its limits")
    matrix = sparse.csr_array(
        (np.array(rates, float), np.array(ends, np.int32), np.array(offsets, np.int32)), (len(states),) * 2
    )
    matrix.sum_duplicates()
    return states, matrix


def _factorise(matrix: Matrix, order: str = "MMD_AT_PLUS_A") -> Any:
    return linalg.splu(sparse.csc_array(matrix), order, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _reduced(rates: Matrix, band: int) -> Array | None:
    size = rates.shape[0]
    entries = sparse.coo_array(rates)
    # Only the band is stored; this view indexes it as the whole matrix.
    matrix = as_strided(np.zeros(size * (2 * band + 1)), (size, size), (16 * band, 8))
    matrix[entries.row, entries.col] = entries.data
    for state in range(size - 1, 0, -1):
        near = slice(max(0, state - band), state)
        if not (leaving := matrix[state, near].sum()):
            return None
        matrix[near, state] /= leaving
        matrix[near, near] += matrix[near, state, None] * matrix[state, near]
    weights = np.ones(size)
    exponents = np.zeros(size, int)
    for state in range(1, size):
        near = slice(max(0, state - band), state)
        weights[state] = weights[near] @ matrix[near, state]
        exponents[state] = exponents[state - 1]
        if not 1e-50 < weights[state] < 1e50:
            recent = slice(near.start, state + 1)
            shift = math.frexp(weights[recent].max())[1]
            weights[recent] = np.ldexp(weights[recent], -shift)
            exponents[recent] += shift
    distribution: Array = np.ldexp(weights, exponents - exponents.max())
    return distribution


def _factorised(balance: Matrix) -> Array | None:
    """The stationary weights, by factorising.

    Without pivoting, and pinned at the likeliest state, the matrix is an M-matrix, whose solves only add.
    """
    size = balance.shape[0]
    # With a slight leak the matrix is regular, and its inverse shows where the chain spends its time.
    leaky = _factorise(balance + sparse.diags_array(1e-11 * balance.diagonal()))
    others = np.arange(size) != np.argmax(leaky.solve(np.ones(size)))
    rows = sparse.csr_array(balance)[others]
    try:
        factors = _factorise(rows[:, others])
    except RuntimeError:  # a pivot cancelled to zero
        return None
    # Rounding is magnified by the number of jumps that it takes to reach the pinned state.
    jumps = factors.solve(balance.diagonal()[others], "T")
    if not ((jumps > 0) & (jumps < 3e7)).all():
        return None
    distribution = np.ones(size)
    distribution[others] = factors.solve(-rows[:, ~others].toarray().ravel())
    return distribution


def _iterated(balance: Matrix) -> Array | None:
    """A slow exchange hardly shows in the residual, but it leaves a trace of the start: so two starts must agree."""
    slope = np.linspace(0, 5, balance.shape[0])
    first = _converged(balance, np.exp(-slope))
    second = None if first is None else _converged(balance, np.exp(slope))
    return (
        first if first is not None and second is not None and np.allclose(first, second, 1e-9, 1e30 * _TINY) else None
    )


def _converged(balance: Matrix, start: Array) -> Array | None:
    """GMRES on the system scaled by the current estimate, until every state's own balance holds."""
    size = balance.shape[0]
    leaving = balance.diagonal()
    lower = _factorise(sparse.tril(balance), "NATURAL")
    upper = _factorise(sparse.triu(balance), "NATURAL")
    from_later = sparse.csr_array(-sparse.triu(balance, 1))
    from_earlier = sparse.csr_array(-sparse.tril(balance, -1))

    def sweep(distribution: Array) -> Array:
        swept: Array = upper.solve(from_earlier @ lower.solve(from_later @ distribution))
        return swept

    distribution: Array = start / leaving
    for _ in range(60):
        for _ in range(20):
            distribution = (distribution + 9 * sweep(distribution)) / 10  # damped, in case the sweep is periodic
            distribution /= distribution.sum()
        scale = np.maximum(distribution, _TINY)
        if (
            np.max(np.abs(balance @ distribution) / (leaving * scale), where=distribution > 1e20 * _TINY, initial=0)
            < 2e-13
        ):
            return distribution
        scaled = linalg.LinearOperator((size, size), lambda x, s=scale: x - sweep(x * s) / s, dtype=float)
        correction, _ = linalg.gmres(
            scaled, (sweep(distribution) - distribution) / scale, rtol=1e-7, restart=60, maxiter=1
        )
        # Rare states are far too high at first, and can only be lowered as far as the correction has digits.
        distribution = scale * np.maximum(np.abs(1 + correction), 1e-8)
    return None


def stationary(rates: Matrix) -> Array:
    """The distribution of an irreducible chain, given its rates with no diagonal."""
    size = rates.shape[0]
    if size == 1:
        return np.ones(1)
    order = csgraph.reverse_cuthill_mckee(sparse.csr_array(rates + rates.T), symmetric_mode=True)
    entries = sparse.coo_array(rates[order][:, order])
    band = int(np.abs(entries.row - entries.col).max())
    distribution = None
    work = size * band**2
    if work > _QUICK_REDUCTION:
        balance = sparse.csc_array(sparse.diags_array(rates.sum(axis=1)) - rates.T)
        distribution = _factorised(balance) if band <= _WIDEST_FACTORISED else _iterated(balance)
    if distribution is None and work <= _LARGEST_REDUCTION and size * band <= _MAX_BAND_CELLS:
        with np.errstate(all="ignore"):
            reduced = _reduced(entries, band)
        distribution = None if reduced is None else reduced[np.argsort(order)]
    if distribution is None or not np.isfinite(distribution).all():
        raise NoAnswerError(
            "parts of the chain reach each other too rarely for its distribution to be computed; lower its limits"
        )
    normalised: Array = distribution / distribution.sum()
    return normalised
