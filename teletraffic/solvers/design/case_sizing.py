"""Capacities that meet every target in each of many cases, such as failures, without trying each plan in them all.

The first plans are those of `allocation` for the highest loads, with nothing failed and under any failure. They are
trimmed by a forecast, which holds the loads still so that each link adds a penalty of its own to the targets that
cross it. The last steps are taken in earnest, in the few cases that the forecast suspects. Every refusal there is a
true one, and the result is judged in all the cases, so the plan holds everywhere and no link can lose a step.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.quantities.arrays import Array, Matrix
from teletraffic.results import progress
from teletraffic.solvers.design import sizing
from teletraffic.solvers.design.allocation import allocate
from teletraffic.solvers.design.sizing import Judge, Plans, Purchase, Sized
from teletraffic.solvers.numerics.search import meets

_FORECASTS = 12
_RETREATS = 3
_SUSPECTS = 2  # cases in which a cut is tried
_EXCHANGE_ALLOWANCE = 4  # so many cases may each have the whole budget for exchanges


class SizingCase(NamedTuple):
    """A target's usage is roughly `fixed + factors * (crossings @ penalties)`."""

    crossings: Matrix  # targets by arcs
    is_moved: Array  # the rows of those that differ from the first case's
    factors: Array  # 0 for no target
    fixed: Array
    loads: Array  # by arc
    is_failure: bool


class Verdict(NamedTuple):
    usage: Array  # by target; at most 1 where it is met
    loads: Array  # that the arcs were offered


class CaseJudge(NamedTuple):
    verdict: Callable[[int, Array], Verdict]  # in a case, on the capacities of the links
    seconds: float  # an estimate, for one case


Penalty = Callable[[Array, Array, Array], Array]  # of some arcs, from their numbers, loads and capacities


class _UsageEstimate:
    """Every target's usage in every case, as links change one at a time."""

    def __init__(self, study: "CaseSizing", verdicts: Sequence[Verdict], capacities: Array) -> None:
        self._study = study
        self._capacities = capacities.copy()
        self._usage = np.concatenate([verdict.usage for verdict in verdicts])
        self._loads = np.array([verdict.loads for verdict in verdicts])
        self._targets = len(verdicts[0].usage)
        self._on = lru_cache(maxsize=1)(self._crossing)

    def _penalties(self, arcs: Array, capacity: float) -> Array:
        """Cases by arcs, flattened."""
        loads = self._loads[:, arcs].ravel()
        return np.minimum(
            self._study.penalty(np.tile(arcs, len(self._loads)), loads, np.full(len(loads), capacity)), 1e300
        )

    def _crossing(self, link: int, capacity: float) -> tuple[Array, Array, Array, Array, Array]:
        arcs = np.flatnonzero(self._study.purchase.link_of == link)
        entries = self._study.weights[:, arcs].tocoo()
        places = entries.row // self._targets * len(arcs) + entries.col
        return arcs, entries.row, entries.data, places, self._penalties(arcs, capacity)

    def with_capacity(self, link: int, capacity: float) -> tuple[Array, Array]:
        """The rows of the targets that cross the link, and their usage."""
        arcs, rows, weights, places, before = self._on(link, float(self._capacities[link]))
        with np.errstate(over="ignore"):
            return rows, self._usage[rows] + weights * (self._penalties(arcs, capacity) - before)[places]

    def set(self, link: int, capacity: float) -> None:
        rows, usage = self.with_capacity(link, capacity)
        self._usage[rows] = usage
        self._capacities[link] = capacity

    def suspects(self, link: int, capacity: float) -> list[int]:
        rows, usage = self.with_capacity(link, capacity)
        if not len(rows):
            return [int(self._loads[:, self._study.purchase.link_of == link].max(axis=1).argmax())]
        worst = np.zeros(len(self._loads))
        np.maximum.at(worst, rows // self._targets, usage)
        ranked: list[int] = np.argsort(-worst, kind="stable")[:_SUSPECTS].tolist()
        return ranked


class _Trials:
    """One method, in all the cases."""

    def __init__(self, study: "CaseSizing", method: CaseJudge) -> None:
        self._study = study
        self._method = method
        self._order = list(range(len(study.cases)))  # the last to refuse a plan comes first
        self._plan = b""
        self._verdicts = dict[int, Verdict]()

    def _verdict(self, case: int, capacities: Array) -> Verdict:
        if capacities.tobytes() != self._plan:
            self._plan = capacities.tobytes()
            self._verdicts = {}
        if case not in self._verdicts:
            self._verdicts[case] = self._method.verdict(case, capacities)
        return self._verdicts[case]

    def _holds(self, case: int, capacities: Array) -> bool:
        return bool(meets(self._verdict(case, capacities).usage.max(), 1))

    def _all_verdicts(self, capacities: Array) -> list[Verdict]:
        return [self._verdict(case, capacities) for case in range(len(self._order))]

    def _accepts(self, capacities: Array) -> bool:
        for case in progress.over("trying the cases", self._order[:]):
            if not self._holds(case, capacities):
                self._order.remove(case)
                self._order.insert(0, case)
                return False
        return True

    def _forecast(self, steps: Array) -> _UsageEstimate:
        capacities = self._study.purchase.capacities(steps)
        return _UsageEstimate(self._study, self._all_verdicts(capacities), capacities)

    def _by_forecast(self, steps: Array) -> Array:
        purchase = self._study.purchase
        floor = self._study.floor_steps
        forecast = self._forecast(steps)

        def seems_to_hold(link: int, trial: Array) -> bool:
            usage = forecast.with_capacity(link, purchase.capacities(trial)[link])[1]
            return bool(trial[link] >= floor[link] and meets(usage.max(initial=0), 1))

        for link in sizing.dearest_first(purchase.cost, purchase.is_free):
            steps = sizing.cut(steps, link, partial(seems_to_hold, link))
            forecast.set(link, purchase.capacities(steps)[link])
        return steps

    def _leaner(self, steps: Array) -> Array:
        """The plan that is as far towards the forecast's plan as truly holds."""
        lean = self._by_forecast(steps)
        for _ in range(_RETREATS):
            if self._accepts(self._study.purchase.capacities(lean)):
                return lean
            lean = np.ceil((lean + steps) / 2)
        return steps

    def _trimmed_among_suspects(self, steps: Array, known: Sequence[list[int]]) -> Array:
        """`known` has more suspects for each link."""
        purchase = self._study.purchase
        forecast = self._forecast(steps)
        accepted = steps.copy()

        def holds(trial: Array) -> bool:
            link = int(np.argmax(trial != accepted))
            capacities = purchase.capacities(trial)
            if not all(
                self._holds(case, capacities) for case in [*forecast.suspects(link, capacities[link]), *known[link]]
            ):
                return False
            forecast.set(link, capacities[link])
            accepted[link] = trial[link]
            return True

        return sizing.trim(purchase.cost, purchase.is_free, steps, holds)

    def _trim(self, steps: Array) -> Array:
        for _ in range(_FORECASTS):
            steps, before = self._leaner(steps), steps
            if (steps == before).all():
                break
        overlooked: list[list[int]] = [[] for _ in steps]
        while True:
            lean = self._trimmed_among_suspects(steps, overlooked)
            if self._accepts(self._study.purchase.capacities(lean)):
                return lean
            blamed = self._blamed(lean, lean < steps, overlooked)
            if not blamed:  # it differs by rounding from one trial to the next
                return steps
            for link, case in blamed.items():
                overlooked[link].append(case)
                lean[link] = steps[link]
            if self._accepts(self._study.purchase.capacities(lean)):
                steps = lean

    def _blamed(self, lean: Array, is_cut: Array, known: Sequence[list[int]]) -> dict[int, int]:
        """For each cut link that a missed target crosses, the worst new case; or failing any, one for all cut links."""
        purchase = self._study.purchase
        blamed = dict[int, int]()
        usages = [verdict.usage for verdict in self._all_verdicts(purchase.capacities(lean))]
        missed = sorted(
            (case for case, usage in enumerate(usages) if not meets(usage.max(), 1)),
            key=lambda case: usages[case].max(),
        )
        for case in missed:
            links = purchase.link_of[self._study.cases[case].crossings[np.flatnonzero(~meets(usages[case], 1))].indices]
            blamed |= {link: case for link in links[is_cut[links]].tolist() if case not in known[link]}
        return blamed or {
            link: case for case in missed for link in np.flatnonzero(is_cut).tolist() if case not in known[link]
        }

    def judge(self) -> Judge:
        def usage(capacities: Array) -> Array:
            return np.concatenate([verdict.usage for verdict in self._all_verdicts(capacities)])

        seconds = self._method.seconds * max(1, len(self._order) / _EXCHANGE_ALLOWANCE)
        return Judge(self._accepts, usage, seconds, self._trim)


class CaseSizing:
    def __init__(self, purchase: Purchase, cases: Sequence[SizingCase], penalty: Penalty, least: Array) -> None:
        """The first case has nothing failed. `least` is the least capacity worth trying on each arc."""
        self.purchase = purchase
        self.cases = cases
        self.penalty = penalty
        self._floor = purchase.largest_by_link(np.ceil(least / float(purchase.grain)))
        sizing.check_floor(self._floor)
        self.floor_steps = purchase.fewest_steps(self._floor)
        self.weights = sparse.vstack(
            [sparse.diags_array(case.factors) @ case.crossings for case in cases], format="csr"
        ).tocsc()
        self.plans = self._first_plans()

    def _first_plans(self) -> Plans:
        """A copy of the network for the cases with nothing failed, and another for the rest."""
        blocks = []
        budgets = []
        loads = []
        for is_failure in sorted({case.is_failure for case in self.cases}):
            cases = [case for case in self.cases if case.is_failure == is_failure]
            distinct = {id(case.crossings): case for case in cases}.values()  # periods share their routes
            rows = [
                (case, np.flatnonzero((case.factors > 0) & (case.is_moved | (case is cases[-1])))) for case in distinct
            ]
            blocks.append(sparse.vstack([case.crossings[kept] for case, kept in rows]))
            budgets += [np.maximum(1 - case.fixed[kept], 1e-9) / case.factors[kept] for case, kept in rows]
            loads.append(np.max([case.loads for case in cases], axis=0))
        link_of = self.purchase.link_of
        grain = float(self.purchase.grain)
        arcs = np.tile(np.arange(len(link_of)), len(loads))
        highest = np.concatenate(loads)
        budget = np.concatenate(budgets)

        def penalty(grains: Array) -> Array:
            return self.penalty(arcs, highest, grains * grain)

        copies = replace(self.purchase, link_of=link_of[arcs])
        return allocate(copies, self._floor, sparse.csr_array(sparse.block_diag(blocks)), lambda *_: (budget, penalty))

    def size(self, method: CaseJudge, start: Sized | None = None) -> Sized:
        """`start` is the outcome of a cruder method."""
        return sizing.size(self.purchase, self._floor, self.plans, [_Trials(self, method).judge()], start)
