"""When calls, flows and jobs arrive, and what every engine is given and returns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from heapq import heapify, heappop, heappush, heapreplace
from itertools import chain, repeat
from typing import NamedTuple, Protocol

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.simulation.distributions import BLOCK, EXPONENTIAL, Distribution, stream

# For each quantity, its numerator and denominator by class. Their sums over all replications give its estimate.
Tallies = dict[str, tuple[Sequence[float], Sequence[float]]]


class Sessions(NamedTuple):
    calls: float  # the mean number in one session, which is geometric
    think: float  # the mean pause between them, in holding times
    correlation: float = 0.0  # the chance that a call is as long as the session's last


class OwnDistributions(NamedTuple):
    """For the parts of a system that do not have the common distribution. Idle times and patience have none."""

    kinds: Mapping[int, Distribution] = {}
    stations: Mapping[int, Distribution] = {}
    idle: Distribution = EXPONENTIAL
    patience: Distribution = EXPONENTIAL

    def all(self) -> list[Distribution]:
        named = [*self.kinds.values(), *self.stations.values()]
        return named + [each for each in (self.idle, self.patience) if each is not EXPONENTIAL]


class Replication(NamedTuple):
    """One replication."""

    distribution: Distribution
    sessions: Sessions | None
    random: np.random.Generator
    warm_up: int
    arrivals: int
    own: OwnDistributions = OwnDistributions()

    def draws(self, distribution: Distribution) -> Iterator[float]:
        return stream(partial(distribution.draw, self.random))

    def lengths(self, kinds: int) -> list[Iterator[float]]:
        """For each kind of call, lengths of mean 1."""
        common = self.draws(self.distribution)
        return [self.draws(self.own.kinds[kind]) if kind in self.own.kinds else common for kind in range(kinds)]

    def uniforms(self) -> Iterator[float]:
        return stream(self.random.random)


class System(Protocol):
    """What can be simulated. Each quantity is tallied, by class, as a total and what it is divided by."""

    def run(self, run: Replication) -> Tallies: ...


class Source(NamedTuple):
    """The arrivals of one class."""

    rate: float  # of arrivals; with `users`, of one idle user
    length: float  # the typical length of a call, which sets the scale of think times
    users: int | None = None


def _interrupted_gaps(random: np.random.Generator, source: Source, peakedness: float) -> Array:
    """Gaps of an on-off Poisson stream with this peakedness on exponential calls: the model of overflow traffic."""
    traffic = source.rate * source.length
    peak = traffic * peakedness + 3 * peakedness * (peakedness - 1)
    switching = (peak - traffic) / (peakedness - 1) - 1
    on = random.exponential(1 / peak, BLOCK)
    pauses = random.poisson(on * switching * (1 - traffic / peak))
    gaps: Array = (on + random.gamma(pauses, peak / (switching * traffic))) * source.length
    return gaps


class ComingArrivals:
    """The arrivals to come, as a heap: the next is at `heap[0][0]`."""

    def __init__(self, sources: Sequence[Source], run: Replication, peakedness: float = 1.0) -> None:
        self._sources = sources
        self._sessions = run.sessions
        self._random = run.random
        self._pauses = stream(run.random.standard_exponential)
        self._idle_times = self._pauses if run.own.idle is EXPONENTIAL else run.draws(run.own.idle)
        self._uniforms = run.uniforms()
        self.lengths = run.lengths(len(sources))  # by kind; each arrival takes at most one
        self.correlation = run.sessions.correlation if run.sessions else 0.0
        self._length: float | None = None  # of the latest arrival
        self._repeated: dict[tuple[float, int], float | None] = {}  # by the time and the kind of an arrival
        if self.correlation:
            self.lengths = list(map(self._or_repeated, self.lengths))
        self.comes_back = bool(run.sessions) or any(source.users for source in sources)
        self.heap = [(math.inf, 0, False)]
        for kind, source in enumerate(sources):
            if source.users and source.rate:
                self.heap += zip(
                    run.random.exponential(1 / source.rate, source.users).tolist(), repeat(kind), repeat(False)
                )
        rates = np.array([0 if source.users else source.rate for source in sources]) / (
            run.sessions.calls if run.sessions else 1
        )
        if rates.any():
            self._fresh = chain.from_iterable(self._blocks(rates, peakedness))
            self.heap.append(next(self._fresh))
        heapify(self.heap)

    def _blocks(self, rates: Array, peakedness: float) -> Iterator[Iterator[tuple[float, int, bool]]]:
        now = 0.0
        total = float(rates.sum())
        edges = np.cumsum(rates)[:-1]
        while True:
            peaked = peakedness > 1
            gaps = (
                _interrupted_gaps(self._random, self._sources[0], peakedness)
                if peaked
                else self._random.exponential(1 / total, BLOCK)
            )
            times = (now + np.cumsum(gaps)).tolist()
            now = times[-1]
            yield zip(times, np.searchsorted(edges, self._random.random(BLOCK) * total, "right").tolist(), repeat(True))

    def _or_repeated(self, fresh: Iterator[float]) -> Iterator[float]:
        while True:
            if self._length is None:
                self._length = next(fresh)
            yield self._length

    def pop(self) -> tuple[float, int, bool]:
        """The next arrival's time and class, and whether it is a newcomer."""
        if self.correlation:
            self._length = self._repeated.pop(self.heap[0][:2], None)
        return heapreplace(self.heap, next(self._fresh)) if self.heap[0][2] else heappop(self.heap)

    def retry(self, kind: int, now: float, mean_pause: float) -> None:
        heappush(self.heap, (now + next(self._pauses) * mean_pause, kind, False))

    def finish(self, kind: int, now: float, length: float | None = None) -> None:
        """A call has ended or been refused: its user or its session may call again.

        `length` is that which it drew, if it is not the latest arrival.
        """
        source = self._sources[kind]
        sessions = self._sessions
        goes_on = sessions is not None and next(self._uniforms) * sessions.calls >= 1
        if source.users:
            pause = 1 / source.rate
            if sessions:  # short pauses within a session and a long one after it, at the same mean
                short = min(sessions.think * source.length, pause / 2)
                pause = short if goes_on else pause * sessions.calls - short * (sessions.calls - 1)
        elif sessions and goes_on:
            pause = sessions.think * source.length
        else:
            return
        time = now + next(self._idle_times) * pause
        heappush(self.heap, (time, kind, False))
        if goes_on and self.correlation and next(self._uniforms) < self.correlation:
            self._repeated[time, kind] = self._length if length is None else length
