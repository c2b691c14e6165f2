"""Flows sent to the parallel link that would give them most. The chain holds for exponential sizes only.

Where links admit any number of flows, the chain is cut off in two ways: at a number of flows on those links, and
where one of them lags far behind the others, which the policy soon makes up for.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics import markov, truncation
from teletraffic.solvers.numerics.search import excess, largest
from teletraffic.solvers.sharing.load_balancing import Balance, Links, OverloadError

MAX_GREEDY_STATES = 100_000
_FIRST_FLOWS = 16
_FIRST_LAG = 4

# Identical links are interchangeable, so a state says only how many of each kind hold each number of flows.
State = tuple[tuple[tuple[int, int], int], ...]


def _moved(state: State, kind: int, flows: int, by: int) -> State:
    holding = dict(state)
    holding[kind, flows] -= 1
    holding[kind, flows + by] = holding.get((kind, flows + by), 0) + 1
    return tuple(sorted(entry for entry in holding.items() if entry[1]))


class _GreedyChain:
    """`extents` are the most flows on the unlimited links, and the most that one of them may lag."""

    def __init__(self, traffic: float, kinds: Sequence[Links], extents: Array) -> None:
        self._traffic = traffic
        self._kinds = kinds
        self._max_flows, self._max_lag = extents.tolist()
        self._unlimited = {index for index, kind in enumerate(kinds) if kind.max_flows == math.inf}
        empty = tuple(((index, 0), kind.copies) for index, kind in enumerate(kinds))
        self.states, rates = markov.explore(empty, self._moves, MAX_GREEDY_STATES)
        self.size = len(self.states)
        self.distribution = markov.stationary(rates)
        cuts = [(self._is_full(state), bool(self._lagging(state))) for state in self.states] if self._unlimited else []
        self.neglected: Array = self.distribution @ cuts * extents if cuts else np.zeros(2)

    def _is_full(self, state: State) -> bool:
        return bool(sum(flows * count for (kind, flows), count in state if kind in self._unlimited) >= self._max_flows)

    def _lagging(self, state: State) -> list[tuple[int, int]]:
        """The busy links that have too few flows, for their capacity, to lose another."""
        held = [
            (kind, flows, self._kinds[kind].capacity) for (kind, flows), _ in state if flows and kind in self._unlimited
        ]
        level = max((flows / capacity for _, flows, capacity in held), default=0)
        return [(kind, flows) for kind, flows, capacity in held if level * capacity - flows >= self._max_lag]

    def _moves(self, state: State) -> Iterator[tuple[State, float]]:
        offers = [
            (self._kinds[kind].capacity / (flows + 1), kind, flows, count)
            for (kind, flows), count in state
            if flows < self._kinds[kind].max_flows
        ]
        best = max(offers, default=(0.0,))[0] * (1 - 1e-12)
        tied = [offer[1:] for offer in offers if offer[0] >= best]
        for kind, flows, count in tied:
            if kind not in self._unlimited or not self._is_full(state):
                yield _moved(state, kind, flows, 1), self._traffic * count / sum(offer[2] for offer in tied)
        lagging = self._lagging(state) if self._unlimited else []
        for (kind, flows), count in state:
            if flows and (kind, flows) not in lagging:
                yield _moved(state, kind, flows, -1), self._kinds[kind].capacity * count

    def balance(self, order: Sequence[int]) -> Balance:
        """The balance equations, with the kinds in this order."""
        blocking = 0.0
        mean_flows = np.zeros(len(self._kinds))
        busy = np.zeros(len(self._kinds))
        for state, probability in zip(self.states, self.distribution.tolist(), strict=True):
            blocking += probability * all(flows == self._kinds[kind].max_flows for (kind, flows), _ in state)
            for (kind, flows), count in state:
                mean_flows[kind] += probability * flows * count / self._kinds[kind].copies
                busy[kind] += probability * (flows > 0) * count / self._kinds[kind].copies
        totals = [sum(flows * count for (_, flows), count in state) for state in self.states]
        neglected = float(self.neglected.sum()) if self._unlimited else None
        return Balance(
            blocking, mean_flows[order], busy[order], partial(np.bincount, totals, self.distribution), neglected
        )


def _too_large(need: str) -> LimitError:
    return LimitError(
        f"the greedy policy needs {need} the limit of {MAX_GREEDY_STATES:,}; use `teletraffic simulate load-balance`"
    )


def _whole_chain(traffic: float, kinds: Sequence[Links]) -> _GreedyChain:
    log_states = sum(
        math.lgamma(limit + copies + 1) - math.lgamma(limit + 1) - math.lgamma(copies + 1) for _, limit, copies in kinds
    )
    if log_states > math.log(MAX_GREEDY_STATES + 0.5):
        raise _too_large(f"about 1e{log_states / math.log(10):.0f} states here, above")
    return _GreedyChain(traffic, kinds, np.zeros(2))


def _sent_on(traffic: float, links: Sequence[Links]) -> float:
    """When the unlimited links hold very many flows, they are sent only what the others refuse."""
    limited = [kind for kind in links if kind.max_flows < math.inf]
    return traffic * greedy(traffic, limited).blocking if limited else traffic


def _unlimited_capacity(links: Sequence[Links]) -> float:
    return sum(kind.capacity * kind.copies for kind in links if kind.max_flows == math.inf)


def unstable_traffic(links: Sequence[Links]) -> float:
    """The least that overloads the links with no limit."""
    room = _unlimited_capacity(links)
    total = sum(kind.capacity * kind.copies for kind in links)
    return largest(lambda traffic: excess(_sent_on(traffic, links), room), room, 2 * total, tolerance=1e-12)


def _cut_chain(traffic: float, kinds: Sequence[Links]) -> _GreedyChain:
    OverloadError.check(_sent_on(traffic, kinds), _unlimited_capacity(kinds))
    unlimited = [kind for kind in kinds if kind.max_flows == math.inf]
    powers = np.array([1, sum(kind.copies for kind in unlimited) - 1])
    try:
        chain = truncation.grown(
            partial(_GreedyChain, traffic, kinds),
            np.array([_FIRST_FLOWS, _FIRST_LAG]),
            np.minimum(powers, 3),
            MAX_GREEDY_STATES,
        )
    except LimitError:
        chain = None
    if chain is None or chain.neglected.sum() > truncation.USABLE:
        raise _too_large("more states here than")
    return chain


def greedy(traffic: float, links: Sequence[Links]) -> Balance:
    """Each flow goes to the link with a free place that would serve it fastest, and ties are split evenly."""
    alike = list(dict.fromkeys(kind[:2] for kind in links))
    kinds = [Links(*same, sum(kind.copies for kind in links if kind[:2] == same)) for same in alike]
    is_bounded = all(kind.max_flows < math.inf for kind in kinds)
    chain = _whole_chain(traffic, kinds) if is_bounded else _cut_chain(traffic, kinds)
    return chain.balance([alike.index(kind[:2]) for kind in links])
