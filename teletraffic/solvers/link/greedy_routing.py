"""Flows sent to the parallel link that would give them most."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from teletraffic.errors import LimitError
from teletraffic.solvers.link.load_balancing import Balance, Links
from teletraffic.solvers.numerics import markov

MAX_GREEDY_STATES = 100_000


def greedy(traffic: float, links: Sequence[Links]) -> Balance:
    """Routing to the link that would give the flow most. The chain holds for exponential sizes only."""
    kinds = list(dict.fromkeys(kind[:2] for kind in links))
    copies = [sum(kind.copies for kind in links if kind[:2] == same) for same in kinds]
    log_states = sum(
        math.lgamma(limit + count + 1) - math.lgamma(limit + 1) - math.lgamma(count + 1)
        for (_, limit), count in zip(kinds, copies, strict=True)
    )
    if log_states > math.log(MAX_GREEDY_STATES + 0.5):
        raise LimitError(
            f"the greedy policy needs about 1e{log_states / math.log(10):.0f} states here, above the limit of "
            f"{MAX_GREEDY_STATES:,}; use `teletraffic simulate load-balance`"
        )
    # Identical links are interchangeable, so a state says only how many of each kind hold each number of flows.
    State = tuple[tuple[tuple[int, int], int], ...]  # noqa: N806

    def moved(state: State, kind: int, flows: int, by: int) -> State:
        holding = dict(state)
        holding[kind, flows] -= 1
        holding[kind, flows + by] = holding.get((kind, flows + by), 0) + 1
        return tuple(sorted(entry for entry in holding.items() if entry[1]))

    def moves(state: State) -> Iterator[tuple[State, float]]:
        offers = [
            (kinds[kind][0] / (flows + 1), kind, flows, count)
            for (kind, flows), count in state
            if flows < kinds[kind][1]
        ]
        best = max(offers, default=(0.0,))[0] * (1 - 1e-12)
        tied = [offer[1:] for offer in offers if offer[0] >= best]
        for kind, flows, count in tied:
            yield moved(state, kind, flows, 1), traffic * count / sum(offer[2] for offer in tied)
        for (kind, flows), count in state:
            if flows:
                yield moved(state, kind, flows, -1), kinds[kind][0] * count

    states, rates = markov.explore(
        tuple(((kind, 0), count) for kind, count in enumerate(copies)), moves, MAX_GREEDY_STATES
    )
    blocking = 0.0
    mean_flows = np.zeros(len(kinds))
    busy = np.zeros(len(kinds))
    distribution = markov.stationary(rates)
    for state, probability in zip(states, distribution.tolist(), strict=True):
        blocking += probability * all(flows == kinds[kind][1] for (kind, flows), _ in state)
        for (kind, flows), count in state:
            mean_flows[kind] += probability * flows * count / copies[kind]
            busy[kind] += probability * (flows > 0) * count / copies[kind]
    order = [kinds.index(kind[:2]) for kind in links]
    totals = [sum(flows * count for (_, flows), count in state) for state in states]
    return Balance(blocking, mean_flows[order], busy[order], partial(np.bincount, totals, distribution))
