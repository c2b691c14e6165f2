"""A network in which some queue has no limit, solved on as many of its states as matter.

A move is kept or cut by the state of the other jobs alone. Each state of those keeps all its traffic equations or
none, and so cutting never changes the verdict.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from teletraffic.errors import InvalidInputError, LimitError, NoAnswerError
from teletraffic.models.queueing.chain import MAX_STATES, Chain
from teletraffic.models.queueing.dynamics import Dynamics, OutOfRangeError, State
from teletraffic.quantities.arrays import Array
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.numerics import truncation

_FEW_STATES = 2000  # a first part has about so many
_LONGEST_FIRST = 16
_MEAN_TOLERANCE = 1e-7
_LEAST_POWER = 2.01  # with which a tail must fall for its mean to be finite
_STEEP_POWER = 5.0  # from this on a tail is as good as geometric, and the neglected probability vouches for the mean
_FAR_LENGTHS = [4**power for power in range(3, 16)]


class _BoundedChain:
    """Each of the `extents` is for one of the `groups` of queues, whose shares of their extents may sum to 1."""

    def __init__(self, dynamics: Dynamics, start: State, groups: Sequence[Sequence[int]], extents: Array) -> None:
        self._dynamics = dynamics
        self._cut_at = set[State]()
        self._shares = [
            (queue, 1 / extent) for group, extent in zip(groups, extents.tolist(), strict=True) for queue in group
        ]
        self.chain = Chain(dynamics, start, self._moves)
        self.size = len(self.chain.states)
        self.is_at_edge = np.array([tuple(state) in self._cut_at for state in self.chain.states.tolist()])
        # A stranded chain has no distribution, so all that is known is that it needs more room.
        self.neglected = self._beyond(groups, extents) if self.chain.stranded is None else np.ones(len(groups))

    def _beyond(self, groups: Sequence[Sequence[int]], extents: Array) -> Array:
        """Each state at the edge counts against the group that is nearest to its extent."""
        edge = self.chain.states[self.is_at_edge]
        fullness = [edge[:, group].sum(axis=1) / extent for group, extent in zip(groups, extents, strict=True)]
        at_edge = np.bincount(np.argmax(fullness, axis=0), self.chain.distribution[self.is_at_edge], len(groups))
        beyond: Array = at_edge * extents
        return beyond

    def _moves(self, state: State) -> Iterator[tuple[State, float]]:
        for following, rate in self._dynamics.moves(state):
            if sum(min(state[queue], following[queue]) * share for queue, share in self._shares) < 1 - 1e-12:
                yield following, rate
            elif rate:
                self._cut_at.add(state)


class _StrandedError(Exception):
    """A job may have to wait for a move of another that was cut."""


def _grown(dynamics: Dynamics, start: State) -> _BoundedChain:
    """Each queue gets the room that it needs. Failing that, only arrivals are cut, at a total number of jobs."""
    unlimited = dynamics.unlimited
    first = int(min(_LONGEST_FIRST, 2 * _FEW_STATES ** (1 / len(unlimited)))) + 2 * sum(start)

    def each(extents: Array) -> _BoundedChain:
        part = _BoundedChain(dynamics, start, [[queue] for queue in unlimited], extents)
        if part.chain.stranded is not None and len(dynamics.queues) > 1:
            raise _StrandedError
        return part

    try:
        return truncation.grown(each, np.full(len(unlimited), first), np.ones(len(unlimited)), MAX_STATES)
    except _StrandedError:
        together = partial(_BoundedChain, dynamics, start, [range(len(start))])
        return truncation.grown(together, np.array([first]), np.array([len(unlimited)]), MAX_STATES)


def _refuse_if_still_growing(dynamics: Dynamics, part: _BoundedChain) -> None:
    distribution = part.chain.distribution
    likeliest = np.argmax(distribution * part.is_at_edge)
    if part.neglected.sum() > truncation.USABLE and distribution[likeliest] >= distribution.max() / 2:
        state = part.chain.states[likeliest]
        queue = max(dynamics.unlimited, key=lambda index: state[index])
        raise NoAnswerError(
            f"unstable: {dynamics.queues[queue]} keeps growing, up to the {state[queue]:,} jobs that the limit of"
            f" {MAX_STATES:,} states has room for; lower its arrivals, raise its service, or give it a limit"
        )


def _growth_far_out(dynamics: Dynamics, start: State, queue: int, reached: int) -> dict[int, bool]:
    """Whether the queue gains jobs at least as fast as it loses them, at lengths beyond those that were listed."""
    grows = {}
    for jobs in (length for length in _FAR_LENGTHS if length > reached):
        state = (*start[:queue], jobs, *start[queue + 1 :])
        try:
            moves = list(dynamics.moves(state)) if dynamics.is_allowed(state) else []
        except InvalidInputError:  # its expressions need have no value in a state that is never reached
            break
        gains = sum(rate for following, rate in moves if following[queue] > jobs)
        grows[jobs] = gains > 0 and gains >= sum(rate for following, rate in moves if following[queue] < jobs)
    return grows


def _check_far_out(dynamics: Dynamics, start: State, part: _BoundedChain, remarks: Remarks) -> None:
    """A service that slows down as the queue grows may look stable for as far as the states were listed."""
    for queue in dynamics.unlimited:
        grows = _growth_far_out(dynamics, start, queue, int(part.chain.states[:, queue].max()))
        if not any(grows.values()):
            continue
        jobs = min(length for length, is_growing in grows.items() if is_growing)
        if len(start) == 1 and grows[max(grows)]:
            raise NoAnswerError(
                f"unstable: with {jobs:,} jobs or more, {dynamics.queues[queue]} gains them as fast as it loses them;"
                " give it a limit"
            )
        remarks.warn(
            f"with {jobs:,} jobs, {dynamics.queues[queue]} gains them as fast as it loses them, so it may be unstable"
            " in the long run"
        )


def _missing_jobs(part: _BoundedChain, queue: int) -> tuple[float, float]:
    """About how much of a queue's mean lies beyond the listed states, and that mean.

    The tail is taken to go on falling as the power of the length that it shows. That is too slow for a geometric one.
    """
    marginal = np.bincount(part.chain.states[:, queue], part.chain.distribution)
    longest = len(marginal) - 1
    mean = float(marginal @ np.arange(len(marginal)))
    near, far = marginal[longest // 4], marginal[longest // 2]
    if not near > far > 0:  # the bulk of the queue is there, or nothing is
        return 0.0, mean
    power = math.log2(near / far)
    if power > _STEEP_POWER:
        return 0.0, mean
    beyond = far * 2**-power * longest**2 / (power - 2) if power > _LEAST_POWER else math.inf
    return float(beyond), mean


def _warn_of_heavy_tails(dynamics: Dynamics, part: _BoundedChain, remarks: Remarks) -> None:
    """States that are rare enough to leave out may still hold a part of the mean."""
    for queue in dynamics.unlimited:
        missing, mean = _missing_jobs(part, queue)
        if missing > _MEAN_TOLERANCE * mean:
            error = (
                "may have no finite mean" if math.isinf(missing) else f"has a mean that is about {missing:.1g} too low"
            )
            remarks.warn(f"{dynamics.queues[queue]} is very long too often for any list of states, and {error}")


def solved(dynamics: Dynamics, start: State, remarks: Remarks) -> tuple[Chain, float | None]:
    """The chain, and the probability that it neglects; None if it is whole."""
    if not dynamics.is_surely_endless:
        try:
            return Chain(dynamics, start, dynamics.moves).checked(), None
        except (LimitError, OutOfRangeError):
            if not dynamics.unlimited or not any(dynamics.arrivals):
                raise
    part = _grown(dynamics, start)
    part.chain.checked()
    _refuse_if_still_growing(dynamics, part)
    _check_far_out(dynamics, start, part, remarks)
    neglected = min(1.0, float(part.neglected.sum()))
    truncation.remark_on(neglected, "a queue has no limit", remarks)
    _warn_of_heavy_tails(dynamics, part, remarks)
    return part.chain, neglected
