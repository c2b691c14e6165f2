"""The distribution of each class's flows under balanced fairness.

Let the class's traffic be z times what it is. The total weight of the states is then a power series in z, whose
coefficients are the weights of 0, 1, 2, ... of its flows. For one link, a line or a tree, that total is the one in
`trees`, where dividing by a link's spare capacity now adds a geometric count. Other networks go by `recursion`.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.fairness import evaluation, parts, recursion, trees
from teletraffic.solvers.fairness.parts import FlowNetwork, Subnetwork
from teletraffic.solvers.numerics import tails

Series = Callable[[int], Array]  # so many of its first coefficients


def _first_only(length: int) -> Array:
    return np.eye(1, length).ravel()


def _through_a_line(part: Subnetwork, kind: int, own: float, length: int) -> Array:
    room = part.capacities - (part.traffic[kind] - own)
    local = part.local_traffic()
    series = trees.over_spare(_first_only(length), room.min(), own)
    for capacity, load in zip(room, local, strict=True):
        series = series + load * trees.over_spare(series, capacity - load, own)
        series /= series.sum()
    return series


def _local_to_a_line(part: Subnetwork, through: int, link: int, own: float, length: int) -> Array:
    spare = part.capacities[link] - part.traffic[through] - part.local_traffic()[link]
    return trees.over_spare(_first_only(length), spare + own, own)


def _series(part: Subnetwork, kind: int, own: float) -> Iterator[Series]:
    """The ways of finding the weights of a class that has so much of a kind's traffic, the quickest first."""
    followed = trees.Followed(kind, own)
    if len(part.capacities) == 1:
        max_units = evaluation.units_within(evaluation.EXACT_BUDGET)
        yield partial(trees.single_link_weights, part.capacities[0], part.traffic, part.access, max_units, followed)
    if (through := part.through_kind()) == kind:
        yield partial(_through_a_line, part, kind, own)
    elif through is not None:
        yield partial(_local_to_a_line, part, through, part.routes[kind][0], own)
    elif tree := part.tree():
        yield partial(trees.tree_weights, *tree, part.traffic, part.access, followed)


def _by_structure(part: Subnetwork, kind: int, own: float, mean: float) -> Array | None:
    for series in _series(part, kind, own):
        with suppress(LimitError):
            return tails.until_negligible(series, mean)
    return None


def _thinned(probabilities: Array, share: float) -> Array:
    """The distribution of the flows that are a class's, when each of a kind's flows is with this probability.

    By Horner's rule.
    """
    if share == 1:
        return probabilities
    thinned = probabilities[-1:]
    for probability in probabilities[-2::-1]:
        thinned = np.convolve(thinned, [1 - share, share])
        thinned[0] += probability
    return thinned


class _Share(NamedTuple):
    """What one class has of a part."""

    kinds: Array
    traffic: float
    mean_flows: float


def _all_by_structure(part: Subnetwork, shares: Mapping[int, _Share]) -> dict[int, Array] | None:
    """Each class's distribution by the network's structure, or None unless every class can be done that way."""
    found = {}
    for owner, (kinds, traffic, mean_flows) in shares.items():
        if not part.is_unlimited or len(kinds) > 1:
            return None
        if (distribution := _by_structure(part, int(kinds[0]), traffic, mean_flows)) is None:
            return None
        found[owner] = distribution
    return found


def _all_by_recursion(part: Subnetwork, shares: Mapping[int, _Share]) -> dict[int, Array]:
    """Classes of the same kinds are counted together, and each then takes its share of those flows."""
    small = part.for_recursion()
    groups = np.array([np.isin(np.arange(len(part.traffic)), share.kinds) for share in shares.values()], np.int64)
    distinct, group_of = np.unique(groups, axis=0, return_inverse=True)
    by_group = recursion.distributions(small, distinct, evaluation.EXACT_BUDGET)
    found = {}
    for (owner, share), group in zip(shares.items(), group_of.ravel(), strict=True):
        distribution = _thinned(by_group[group], min(1.0, share.traffic / part.traffic[share.kinds].sum()))
        is_bounded = np.isfinite(small.max_flows[share.kinds]).all()
        found[owner] = distribution if is_bounded else tails.without_tail(distribution)
    return found


def _of_component(
    network: FlowNetwork, capacities: Array, paths: Array, owners: Array, means: Array
) -> dict[int, Array]:
    """The distribution of each class that owns some of the `paths`.

    One with several is kept apart from the other classes.
    """
    labels = np.where(np.bincount(owners)[owners] > 1, owners, parts.SHARED)
    part = parts.part_of(network, capacities, paths, labels)
    kind_of = np.array(part.kind_of)
    traffic = np.bincount(owners, network.traffic[paths])
    shares = {
        owner: _Share(np.unique(kind_of[owners == owner]), float(traffic[owner]), means[owner])
        for owner in np.flatnonzero(traffic).tolist()
    }
    found = _all_by_structure(part, shares)
    return _all_by_recursion(part, shares) if found is None else found


def distributions(network: FlowNetwork, capacities: Array, owners: Array, means: Array) -> list[Array]:
    """The distributions of flows in a stable network whose classes are the paths of the `owners`.

    Their mean flows only say how far to look.
    """
    found = [np.ones(1)] * len(means)
    for paths in parts.components(network.routes):
        try:
            in_component = _of_component(network, capacities, paths, owners[paths], means)
        except LimitError as error:
            raise LimitError(
                f"distributions have no approximation, and this network is too large for exact ones: {error}"
            ) from None
        for owner, distribution in in_component.items():
            found[owner] = np.convolve(found[owner], distribution)  # the components are independent
    return found
