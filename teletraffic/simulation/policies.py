"""How flows are admitted, routed and served."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from teletraffic.errors import LimitError
from teletraffic.simulation.flows import REFUSED, Admit, Share

MAX_FAIRNESS_STATES = 1_000_000
MAX_FAIRNESS_CLASSES = 30


class OneLink(NamedTuple):
    capacity: float
    access_rate: float
    max_flows: float

    def start(self, uniforms: Iterator[float]) -> tuple[int, Admit, Share]:
        capacity, access_rate, max_flows = self

        def share(group: int, counts: list[int]) -> tuple[tuple[int, float]]:
            flows = counts[0]
            return ((0, flows and (access_rate if flows * access_rate < capacity else capacity / flows)),)

        return 1, lambda kind, counts: 0 if counts[0] < max_flows else REFUSED, share


class ParallelLinks(NamedTuple):
    capacities: Sequence[float]
    limits: Sequence[float]
    routing: str

    def start(self, uniforms: Iterator[float]) -> tuple[int, Admit, Share]:
        capacities, limits, _ = self
        by_capacity = list(accumulate(capacities))

        def balanced(kind: int, counts: list[int]) -> int:
            free = list(accumulate(map(sub, limits, counts)))
            return bisect(free, next(uniforms) * free[-1]) if free[-1] else REFUSED

        def static(kind: int, counts: list[int]) -> int:
            link = bisect(by_capacity, next(uniforms) * by_capacity[-1], hi=len(limits) - 1)
            return link if counts[link] < limits[link] else REFUSED

        def greedy(kind: int, counts: list[int]) -> int:
            offers = [
                capacity / (flows + 1) * (flows < limit)
                for capacity, flows, limit in zip(capacities, counts, limits, strict=True)
            ]
            best = max(offers) * (1 - 1e-12)
            tied = [link for link, offer in enumerate(offers) if offer >= best]
            return tied[int(next(uniforms) * len(tied))] if best else REFUSED

        admit = {"balanced": balanced, "static": static, "greedy": greedy}[self.routing]
        return len(limits), admit, lambda link, counts: ((link, counts[link] and capacities[link] / counts[link]),)


class BalancedSharing:
    """Class i is served at Phi(x - e_i) / Phi(x), with the balance function Phi found from its definition."""

    def __init__(
        self,
        links: Sequence[tuple[float, float, Sequence[int]]],  # capacity, most flows, and the classes that use it
        access_rates: Sequence[float],
        max_flows: Sequence[float],
    ) -> None:
        self._links = links
        self._access_rates = access_rates
        self._max_flows = max_flows
        self._log_balance = {(0,) * len(max_flows): 0.0}
        self._rates: dict[tuple[int, ...], list[tuple[int, float]]] = {}

    def _balance(self, goal: tuple[int, ...]) -> float:
        known = self._log_balance
        pending = [goal]
        while goal not in known:
            state = pending[-1]
            below = {kind: (*state[:kind], flows - 1, *state[kind + 1 :]) for kind, flows in enumerate(state) if flows}
            if missing := [other for other in below.values() if other not in known]:
                pending.append(missing[0])
                continue
            top = max(known[other] for other in below.values())
            terms = {kind: math.exp(known[other] - top) for kind, other in below.items()}
            by_link = (sum(terms.get(kind, 0.0) for kind in kinds) / capacity for capacity, _, kinds in self._links)
            by_access = (term / (state[kind] * self._access_rates[kind]) for kind, term in terms.items())
            known[pending.pop()] = top + math.log(max(*by_link, *by_access))
            if len(known) > MAX_FAIRNESS_STATES:
                raise too_many_states("the flows have reached more")
        return known[goal]

    def _admit(self, kind: int, counts: list[int]) -> int:
        full = (
            limit < math.inf and kind in kinds and sum(counts[other] for other in kinds) >= limit
            for _, limit, kinds in self._links
        )
        return REFUSED if counts[kind] >= self._max_flows[kind] or any(full) else kind

    def _share(self, group: int, counts: list[int]) -> list[tuple[int, float]]:
        state = tuple(counts)
        if state not in self._rates:
            if len(self._rates) > MAX_FAIRNESS_STATES // 20:
                self._rates.clear()
            here = self._balance(state)
            self._rates[state] = [
                (kind, flows and math.exp(self._balance((*state[:kind], flows - 1, *state[kind + 1 :])) - here) / flows)
                for kind, flows in enumerate(state)
            ]
        return self._rates[state]

    def start(self, uniforms: Iterator[float]) -> tuple[int, Admit, Share]:
        return len(self._max_flows), self._admit, self._share


def too_many_states(finding: str) -> LimitError:
    return LimitError(
        "this network is too large to simulate: balanced fairness needs a weight for every state up to the busiest,"
        f" and {finding} than the limit of {MAX_FAIRNESS_STATES:,}; use fewer classes or a lighter load"
    )


def check_fairness_states(mean_flows: Sequence[float], max_flows: Sequence[float]) -> None:
    """Refuses a network whose busy moments, with some three times the mean flows, have too many states below them."""
    busy = (min(3 * mean + 2 * mean**0.5, limit) for mean, limit in zip(mean_flows, max_flows, strict=True))
    log_states = sum(math.log10(1 + flows) for flows in busy)
    if log_states > math.log10(MAX_FAIRNESS_STATES) - 1 or len(mean_flows) > MAX_FAIRNESS_CLASSES:
        raise too_many_states(f"its {len(mean_flows):,} classes would reach more")
