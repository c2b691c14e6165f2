"""Capacities that meet every target in each of many cases, such as failures, without trying each plan in them all.

The first plans are those of `allocation` for the highest loads, with nothing failed and under any failure. They are
trimmed by a forecast, which holds the loads still so that each link adds a penalty of its own to the targets that
cross it. The last steps are taken in earnest, in the few cases that the forecast suspects. Every refusal there is a
true one, and the result is judged in all the cases, so the plan holds everywhere and no link can lose a step.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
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
_WORTH_A_FORECAST = 1e-4  # of the cost, saved by the one before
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


class _Weights:
    """What an arc's penalty adds to each target's usage in each case. Only the rows that a case moves are stored."""

    def __init__(self, cases: Sequence[SizingCase]) -> None:
        first = cases[0].crossings
        self._first = first.tocsc()
        self._factors = np.array([case.factors for case in cases], np.float32)  # a forecast needs no more digits
        is_moved = np.array([case.is_moved & (case.crossings is not first) for case in cases])
        self._is_kept = np.array([np.diff(case.crossings.indptr) > 0 for case in cases]) & ~is_moved
        moved = (sparse.diags_array(1.0 * rows) @ case.crossings for case, rows in zip(cases, is_moved, strict=True))
        self._moved = sparse.vstack(list(moved), format="csc")

    def on(self, arcs: Array) -> tuple[Array, Array, Array]:
        """The entries above zero: each one's row among all cases' targets, its place in `arcs`, and its weight."""
        usual = self._first[:, arcs].tocoo()
        moved = self._moved[:, arcs].tocoo()
        cases, kept = np.nonzero(self._is_kept[:, usual.row])
        rows = np.append(cases * self._first.shape[0] + usual.row[kept], moved.row)
        weights = np.append(usual.data[kept], moved.data) * self._factors.ravel()[rows]
        has_target = weights > 0
        return rows[has_target], np.append(usual.col[kept], moved.col)[has_target], weights[has_target]


class _Crossing(NamedTuple):
    """The targets that cross one link. A place is one of the link's arcs in one case."""

    rows: Array
    weights: Array
    places: Array
    tightest: Array  # of those entries, the one with the least room left in each place that has any
    loads: Array  # by place
    arcs: Array  # by place
    penalties: Array  # by place


class _UsageEstimate:
    """Every target's usage in every case, as links change one at a time."""

    def __init__(self, study: "CaseSizing", verdicts: Sequence[Verdict], capacities: Array) -> None:
        self._study = study
        self._capacities = capacities.copy()
        self._usage = np.concatenate([verdict.usage for verdict in verdicts])
        self._loads = np.array([verdict.loads for verdict in verdicts])
        self._targets = len(verdicts[0].usage)
        self._last: tuple[int, _Crossing] | None = None

    def _penalties(self, arcs: Array, loads: Array, capacity: float) -> Array:
        return np.minimum(self._study.penalty(arcs, loads, np.full(len(loads), capacity)), 1e300)

    def _on(self, link: int) -> _Crossing:
        if self._last and self._last[0] == link:
            return self._last[1]
        arcs = np.flatnonzero(self._study.purchase.link_of == link)
        rows, columns, weights = self._study.weights.on(arcs)
        places = rows // self._targets * len(arcs) + columns
        loads = self._loads[:, arcs].ravel()
        with np.errstate(all="ignore"):
            room = np.nan_to_num((1 - self._usage[rows]) / weights)
        least_room = np.full(len(loads), np.inf)
        np.minimum.at(least_room, places, room)
        ties = np.flatnonzero(room == least_room[places])
        tightest = ties[np.unique(places[ties], return_index=True)[1]]
        arcs = np.tile(arcs, len(self._loads))
        penalties = self._penalties(arcs, loads, self._capacities[link])
        self._last = link, _Crossing(rows, weights, places, tightest, loads, arcs, penalties)
        return self._last[1]

    def _usage_with(self, link: int, capacity: float, entries: Array | slice) -> Array:
        on = self._on(link)
        added = self._penalties(on.arcs, on.loads, capacity) - on.penalties
        with np.errstate(over="ignore"):
            usage: Array = self._usage[on.rows[entries]] + on.weights[entries] * added[on.places[entries]]
        return usage

    def worst_with(self, link: int, capacity: float) -> float:
        """The usage of the target that a smaller link would make miss first."""
        return float(self._usage_with(link, capacity, self._on(link).tightest).max(initial=0))

    def set(self, link: int, capacity: float) -> None:
        if capacity != self._capacities[link]:
            self._usage[self._on(link).rows] = self._usage_with(link, capacity, slice(None))
            self._capacities[link] = capacity
            self._last = None

    def suspects(self, link: int, capacity: float) -> list[int]:
        on = self._on(link)
        if not len(on.rows):
            return [int(self._loads[:, self._study.purchase.link_of == link].max(axis=1).argmax())]
        worst = np.zeros(len(self._loads))
        np.maximum.at(worst, on.rows[on.tightest] // self._targets, self._usage_with(link, capacity, on.tightest))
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
            return trial[link] >= floor[link] and meets(forecast.worst_with(link, purchase.capacities(trial)[link]), 1)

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
        cost_of = self._study.purchase.costs().total
        for _ in range(_FORECASTS):
            before = cost_of(steps)
            steps = self._leaner(steps)
            if cost_of(steps) >= before * (1 - _WORTH_A_FORECAST):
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
        self.weights = _Weights(cases)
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
