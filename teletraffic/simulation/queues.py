"""Processor-sharing queues whose arrivals, speeds and routing depend on the lengths of all of them.

A job's mean size is 1, so a queue's speed is its service rate. Each queue keeps a virtual time, as in `flows`.
"""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple, Protocol

from teletraffic.errors import InvalidInputError
from teletraffic.simulation.demand import Replication, Tallies
from teletraffic.simulation.distributions import stream
from teletraffic.simulation.experiment import check_present

OUTSIDE = -1
_REMEMBERED_STATES = 200_000


class Choice(NamedTuple):
    """One of several places, each with its rate."""

    places: Sequence[int]
    thresholds: Sequence[float]  # the rates, summed up to each

    @property
    def rate(self) -> float:
        return self.thresholds[-1] if self.places else 0.0

    def drawn(self, uniform: float) -> int:
        return self.places[bisect(self.thresholds, uniform * self.thresholds[-1], hi=len(self.places) - 1)]


class Outlook(NamedTuple):
    """What can happen in one state."""

    arrivals: Choice
    completions: Sequence[Choice]  # of each queue: where its job goes


class Rules(Protocol):
    def outlook(self, state: tuple[int, ...]) -> Outlook: ...


class Queues(NamedTuple):
    rules: Callable[[], Rules]  # made afresh, since a worker cannot be sent functions
    start: Sequence[int]

    def run(self, run: Replication) -> Tallies:
        """Each job that enters a queue, from outside or from another, counts as an arrival."""
        outlook_in = lru_cache(_REMEMBERED_STATES)(self.rules().outlook)
        sizes = run.lengths(len(self.start))
        uniforms = run.uniforms()
        pauses = stream(run.random.standard_exponential)
        counts = list(self.start)
        queues = range(len(self.start))
        # The first jobs are part-way through, so that equal ones do not move in step.
        ends = [sorted(next(uniforms) for _ in range(jobs)) for jobs in counts]
        virtual = [0.0] * len(counts)
        for remaining in (run.warm_up, run.arrivals):
            job_time = [0.0] * len(counts)
            time = 0.0
            while remaining:
                arrivals, completions = outlook_in(tuple(counts))
                speeds = [jobs and choice.rate / jobs for jobs, choice in zip(counts, completions, strict=True)]
                wait = next(pauses) / arrivals.rate if arrivals.places else math.inf
                origin = OUTSIDE
                for queue in queues:
                    if speeds[queue] and (left := (ends[queue][0] - virtual[queue]) / speeds[queue]) < wait:
                        wait = left
                        origin = queue
                if wait == math.inf:
                    raise InvalidInputError(
                        "the network comes to a state in which nothing moves; let every job move on"
                    )
                time += wait
                for queue in queues:
                    job_time[queue] += wait * counts[queue]
                    virtual[queue] = virtual[queue] + wait * speeds[queue] if counts[queue] else 0.0
                if origin != OUTSIDE:
                    heappop(ends[origin])
                    counts[origin] -= 1
                goal = (arrivals if origin == OUTSIDE else completions[origin]).drawn(next(uniforms))
                if goal != OUTSIDE:
                    heappush(ends[goal], virtual[goal] + next(sizes[goal]))
                    counts[goal] += 1
                    check_present(counts[goal])
                    remaining -= 1
        return {"jobs": (job_time, [time] * len(counts))}
