"""The loss formulas of `peaked` and `held`, for arrays of links. A link that they cannot answer gets NaN."""

import numpy as np
from scipy.special import gammainc, ndtri

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.numerics.search_arrays import excess, largest, least_whole
from teletraffic.solvers.trunks import erlang, erlang_arrays, held, peaked
from teletraffic.solvers.trunks.peaked import LossOutcome

_ALL = slice(None)
_MAX_HELD = 1e5  # erlangs; beyond, SciPy cuts its series short
_MAX_WILKINSON_STRIDE = 0.7  # blocking rises again in very light traffic, and a longer stride could land there
_FLATTEST_EQUIVALENT = 1e-8  # groups that give nearly the same overflow give nearly the same answer


class ArrayFormula:
    """A loss formula, whose inverses are found by search."""

    stride = 2.0

    def outcome(self, traffic: Array, channels: Array, rows: Array | slice = _ALL) -> LossOutcome[Array]:
        """`rows` are the links to which the traffic and the channels belong."""
        raise NotImplementedError

    def _first_guess(self, traffic: Array, target: Array) -> Array:
        return erlang_arrays.channels_for(traffic, target)[0]

    def channels_for(self, traffic: Array, target: Array) -> Array:
        def suffices(channels: Array, rows: Array) -> Array:
            return meets(self.outcome(traffic[rows], channels, rows).blocking, target[rows])

        return least_whole(suffices, self._first_guess(traffic, target), 0)

    def traffic_for(self, channels: Array, target: Array) -> Array:
        def over(traffic: Array, rows: Array) -> Array:
            return excess(self.outcome(traffic, channels[rows], rows).blocking, target[rows])

        return largest(over, channels, stride=self.stride)

    def offered_for(self, carried: Array, channels: Array) -> Array:
        def over(traffic: Array, rows: Array) -> Array:
            return excess(self.outcome(traffic, channels[rows], rows).carried, carried[rows])

        return largest(over, np.where(carried < channels, carried, np.nan))

    def with_retries(self, traffic: Array, channels: Array, retry: Array) -> Array:
        if not np.any(retry):
            return traffic

        def over(total: Array, rows: Array) -> Array:
            carried = self.outcome(total, channels[rows], rows).carried
            return excess(total * (1 - retry[rows]) + retry[rows] * carried, traffic[rows])

        return largest(over, np.where((retry < 1) | (traffic < channels), traffic, np.nan))


class PoissonArrays(ArrayFormula):
    """Erlang B itself."""

    def __init__(self) -> None:
        self._last_sized: tuple[Array, Array, Array] | None = None

    def outcome(self, traffic: Array, channels: Array, rows: Array | slice = _ALL) -> LossOutcome[Array]:
        if self._last_sized and all(map(np.array_equal, self._last_sized, (traffic, channels))):
            blocking = self._last_sized[2]
            state = erlang.Loss(blocking, traffic * (1 - blocking), channels - traffic + traffic * blocking)
        else:
            state = erlang_arrays.loss(traffic, channels)
        return peaked.poisson_outcome(traffic, state)

    def channels_for(self, traffic: Array, target: Array) -> Array:
        channels, blocking = erlang_arrays.channels_for(traffic, target)
        if target.max() < 0.2 and traffic.max() < 1e4:  # away from overload, the search's last step holds every digit
            self._last_sized = traffic, channels, blocking
        return channels.astype(float)

    def traffic_for(self, channels: Array, target: Array) -> Array:
        return erlang_arrays.traffic_for(channels, target)


class HeldArrays(ArrayFormula):
    def outcome(self, traffic: Array, channels: Array, rows: Array | slice = _ALL) -> LossOutcome[Array]:
        traffic = np.where((traffic > 0) & (traffic <= _MAX_HELD), traffic, np.nan)
        full = np.exp(erlang_arrays.log_poisson(channels, traffic))
        return held.outcome_of(traffic, channels, full, gammainc(channels + 1, traffic))

    def _first_guess(self, traffic: Array, target: Array) -> Array:
        deviations = -ndtri(target)
        guess = traffic + deviations * np.sqrt(traffic) + deviations**2 / 6 + 1
        return np.where((traffic > 0) & (traffic <= _MAX_HELD), guess, np.nan)


class HaywardArrays(ArrayFormula):
    def __init__(self, peakedness: Array) -> None:
        self._peakedness = peakedness

    def outcome(self, traffic: Array, channels: Array, rows: Array | slice = _ALL) -> LossOutcome[Array]:
        scale = self._peakedness[rows]
        scaled = peaked.poisson_outcome(traffic / scale, erlang_arrays.loss(traffic / scale, channels / scale))
        return peaked.scaled_up(scaled, scale)

    def _first_guess(self, traffic: Array, target: Array) -> Array:
        guess: Array = (erlang_arrays.channels_for(traffic / self._peakedness, target)[0] - 0.5) * self._peakedness
        return guess


def _equivalent_group(mean: Array, peakedness: Array) -> tuple[Array, Array]:
    def over(idle: Array, rows: Array) -> Array:
        traffic, channels = peaked.group_with_idle(idle, mean[rows], peakedness[rows])
        state = erlang_arrays.loss(traffic, channels)
        return np.where(idle < mean[rows], excess(idle, state.idle), excess(mean[rows], traffic * state.blocking))

    traffic_by_rapp = peakedness * (mean + 3 * (peakedness - 1))
    idle = largest(over, traffic_by_rapp / (mean + peakedness - 1) - 1, flattest=_FLATTEST_EQUIVALENT)
    return peaked.group_with_idle(idle, mean, peakedness)


class WilkinsonArrays(HaywardArrays):
    """Hayward's size is its first guess."""

    stride = _MAX_WILKINSON_STRIDE

    def outcome(self, traffic: Array, channels: Array, rows: Array | slice = _ALL) -> LossOutcome[Array]:
        offered, before = _equivalent_group(traffic, self._peakedness[rows])
        first = erlang_arrays.loss(offered, before)
        both = erlang_arrays.loss(offered, before + channels)
        blocking = np.minimum(1.0, both.blocking / first.blocking)
        carried = np.where(blocking < 0.5, traffic * (1 - blocking), channels - (both.idle - first.idle))
        return LossOutcome(blocking, carried, traffic * blocking * erlang.overflow_peakedness(offered, both))

    def channels_for(self, traffic: Array, target: Array) -> Array:
        offered, before = _equivalent_group(traffic, self._peakedness)
        limit = target * erlang_arrays.loss(offered, before).blocking

        def suffices(channels: Array, rows: Array) -> Array:
            return meets(erlang_arrays.loss(offered[rows], before[rows] + channels).blocking, limit[rows])

        return least_whole(suffices, np.where(limit > 0, self._first_guess(traffic, target) + 1, np.nan), 0)


def formula_for(peaked_method: str | None, peakedness: Array, *, is_held: bool) -> peaked.LossFormula[Array]:
    """The formula for links that all take one method."""
    if peaked_method:
        return WilkinsonArrays(peakedness) if peaked_method == "wilkinson" else HaywardArrays(peakedness)
    return HeldArrays() if is_held else PoissonArrays()
