"""When each link of a network runs out.

A link has run out when a class that crosses it misses its target, and either the link is the worst on the class's
route, or it would make the class miss even if it were alone. So the first link's date is the network's, and an ample
link does not get the date of a tight one on the same route.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix

_TIE = 1e-9  # links that are this nearly the worst share the blame


class Strain(NamedTuple):
    """How far the targets are exceeded, on a log scale; minus infinity where there is none."""

    whole: Array  # of each target
    alone: Matrix  # targets by arcs: of each target, if the arc were the only one on its way


def by_arc(strain: Strain) -> Array:
    """For each arc, the highest excess that is its fault."""
    alone = sparse.csr_array(strain.alone)
    targets = rows_of(alone)
    worst = np.full(alone.shape[0], -np.inf)
    np.maximum.at(worst, targets, alone.data)
    is_to_blame = alone.data >= worst[targets] - _TIE
    excess = np.full(alone.shape[1], -np.inf)
    np.maximum.at(
        excess, alone.indices, np.where(is_to_blame, np.maximum(strain.whole[targets], alone.data), alone.data)
    )
    return excess


def with_entries(pattern: Matrix, entries: Array) -> Matrix:
    """A matrix with other entries in the same places, zeros among them."""
    return sparse.csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)


def rows_of(pattern: Matrix) -> Array:
    """The row of each entry."""
    return np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr))


def log_ratio(value: Array, limit: Array) -> Array:
    with np.errstate(all="ignore"):
        excess: Array = np.nan_to_num(np.log(value / limit), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    return excess
