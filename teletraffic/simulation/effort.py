"""How long to run an experiment, and when its intervals are not to be trusted."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from teletraffic.results.remarks import Remarks
from teletraffic.simulation.demand import OwnDistributions, Sessions
from teletraffic.simulation.distributions import Distribution
from teletraffic.simulation.replications import REPLICATIONS, Estimate, Replicate, RunPlan

USUAL_ARRIVALS = 200_000
MAX_UNASKED = 4_000_000
PRECISION_CAP = 100_000_000
_MEMORIES_TO_WARM_UP = 10  # the start-up bias falls by about e in each
_WARM_UPS_TO_MEASURE = 3  # in each replication, when the user leaves the length open
_LONGEST_FREE_WARM_UP = 50_000  # arrivals; a longer one must not dwarf the run itself
_LARGEST_GROWTH = 30  # from one try at a precision to the next, as a short run's interval is itself uncertain
_HEAVY_VARIANCE = 25
_HEAVY_PARETO_SHAPE = 3


def _is_heavy(distribution: Distribution) -> bool:
    is_heavy_pareto = distribution.family == "pareto" and distribution.parameter <= _HEAVY_PARETO_SHAPE
    return distribution.variance > _HEAVY_VARIANCE or is_heavy_pareto


class Effort(NamedTuple):
    """What the user asked of a run."""

    sessions: Sessions | None
    seed: int
    arrivals: int | None
    precision: float | None


class Measurement:
    """One distribution's run. `judged` says, for each quantity, which classes must reach the precision."""

    def __init__(
        self,
        effort: Effort,
        memory: float,
        distribution: Distribution,
        own: OwnDistributions,
        judged: Mapping[str, Sequence[bool]],
    ) -> None:
        self._effort = effort
        self._distribution = distribution
        self._own = own
        self._every = [distribution, *own.all()]
        self._judged = judged
        # Long calls and long sessions both lengthen the system's memory.
        stretch = max(1, (1 + min(max(each.variance for each in self._every), 100)) / 2)
        if effort.sessions:
            stretch += effort.sessions.calls * (1 + effort.sessions.think)
        self._wanted_warm_up = _MEMORIES_TO_WARM_UP * (memory + 1) * stretch

    def _plan(self, arrivals: int) -> RunPlan:
        each = arrivals / REPLICATIONS
        warm_up = min(max(self._wanted_warm_up, each / 20), max(2 * each, _LONGEST_FREE_WARM_UP))
        return RunPlan(self._distribution, self._effort.sessions, self._effort.seed, int(warm_up), arrivals, self._own)

    def _first_arrivals(self) -> int:
        fitting = _WARM_UPS_TO_MEASURE * REPLICATIONS * self._wanted_warm_up
        unasked = int(min(max(USUAL_ARRIVALS, fitting), MAX_UNASKED))
        if self._effort.precision:
            return min(unasked, self._effort.arrivals or PRECISION_CAP)
        return self._effort.arrivals or unasked

    def _shortfall(self, estimates: Mapping[str, Estimate]) -> float:
        """The widest interval, over the width asked for."""
        if not self._effort.precision:
            return 0.0
        widest = 0.0
        for quantity, judged in self._judged.items():
            estimate = estimates[quantity]
            for mean, margin, is_judged in zip(estimate.value.tolist(), estimate.margin.tolist(), judged, strict=True):
                if is_judged:
                    widest = max(widest, margin / mean if mean > 0 else math.inf)
        return widest / self._effort.precision

    def _warn_of_doubts(self, plan: RunPlan, name: str, remarks: Remarks) -> None:
        fitting = REPLICATIONS * self._wanted_warm_up
        if plan.warm_up < int(self._wanted_warm_up) or plan.arrivals < fitting / 4:
            remarks.warn(
                f"{name}: the run is short for a system this slow, so do not trust the intervals; try `arrivals`"
                f" {fitting:.0e}"
            )
        if any(map(_is_heavy, self._every)):
            remarks.warn(
                f"{name}: the tail is too heavy for the intervals to be trusted; they may be too narrow, and biased"
            )

    def run(self, replicate: Replicate, name: str, remarks: Remarks) -> tuple[dict[str, Estimate], int]:
        """The estimates, and the arrivals that they rest on."""
        cap = self._effort.arrivals or PRECISION_CAP
        plan = self._plan(self._first_arrivals())
        estimates = replicate(plan)
        # Afresh with longer replications, rather than with more of them, so that the start-up bias shrinks too.
        while (shortfall := self._shortfall(estimates)) > 1:
            if plan.arrivals >= cap:
                remarks.warn(
                    f"{name}: `precision` was not reached within the cap of {cap:,} arrivals; `arrivals` raises the cap"
                )
                break
            growth = min(_LARGEST_GROWTH, 1.5 * shortfall**2)
            plan = self._plan(int(min(cap, plan.arrivals * growth)))
            estimates = replicate(plan)
        self._warn_of_doubts(plan, name, remarks)
        return estimates, plan.arrivals
