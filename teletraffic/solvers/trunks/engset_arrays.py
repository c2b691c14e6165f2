"""The functions of `engset`, for arrays of links. A link that they cannot answer gets NaN.

The recurrence is the same, and runs on all links at once, the longest first.
"""

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.numerics.search_arrays import excess, largest, least_whole
from teletraffic.solvers.trunks import engset, erlang_arrays
from teletraffic.solvers.trunks.engset import EngsetLoss

_MAX_BUSY = 1e6  # beyond this, the few such links would hold up all the others


def all_busy(sources: Array, channels: Array, intensity: Array) -> tuple[Array, Array]:
    likely = np.minimum(channels, sources * (intensity / (1 + intensity)))
    first = np.maximum(0, np.floor(likely - 10 * np.sqrt(likely)) - 40)
    is_never_full = (channels > sources) | (intensity == 0) | (channels > likely + 39 * np.sqrt(likely) + 200)
    is_known = likely <= _MAX_BUSY
    steps = np.where(is_known & ~is_never_full, channels - first, 0).astype(int)
    order = np.argsort(-steps)
    busy = first[order]
    idle = (sources - first + 1)[order]
    rate = intensity[order]
    sorted_odds = np.zeros(len(steps))
    for count in np.searchsorted(-steps[order], -np.arange(steps.max(initial=0))).tolist():
        busy[:count] += 1
        idle[:count] -= 1
        sorted_odds[:count] += 1
        sorted_odds[:count] *= busy[:count] / (idle[:count] * rate[:count])
    odds = np.empty(len(steps))
    odds[order] = sorted_odds
    odds = np.where(is_known, np.where(is_never_full, np.inf, odds), np.nan)
    return 1 / (1 + odds), 1 / (1 + 1 / odds)


def _meet(sources: Array, channels: Array, intensity: Array, target: Array) -> Array:
    verdicts: Array = meets(all_busy(sources - 1, channels, intensity)[0], target)
    return verdicts


def performance(sources: Array, channels: Array, intensity: Array) -> EngsetLoss[Array]:
    blocked, accepted = all_busy(sources - 1, channels, intensity)
    traffic = engset.offered(sources, intensity, accepted)
    return EngsetLoss(blocked, all_busy(sources, channels, intensity)[0], traffic, traffic * accepted)


def intensity_for(sources: Array, channels: Array, traffic: Array) -> Array:
    def over(intensity: Array, rows: Array) -> Array:
        accepted = all_busy(sources[rows] - 1, channels[rows], intensity)[1]
        return excess(engset.offered(sources[rows], intensity, accepted), traffic[rows])

    found = largest(over, traffic / (sources - np.minimum(traffic, channels)))
    return np.where(traffic == 0, 0.0, found)


def intensity_at_target(sources: Array, traffic: Array, target: Array) -> Array:
    idle = sources - traffic * (1 - target)
    return np.where(idle > 0, traffic / idle, np.nan)


def channels_for(sources: Array, target: Array, *, traffic: Array | None = None, intensity: Array) -> Array:
    if traffic is not None:
        intensity = intensity_at_target(sources, traffic, target)
    mean = engset.offered(sources, intensity, 1 - target)
    is_known = (intensity >= 0) & (mean <= _MAX_BUSY)
    by_erlang = erlang_arrays.channels_for(np.where(is_known, mean, 0), target)[0]
    guess = np.minimum(sources, mean + (by_erlang - mean) / np.sqrt(1 + intensity))

    def suffice(channels: Array, rows: Array) -> Array:
        return _meet(sources[rows], channels, intensity[rows], target[rows])

    return least_whole(suffice, np.where(is_known, guess, np.nan), 0)


def max_intensity(sources: Array, channels: Array, target: Array) -> Array:
    def over(intensity: Array, rows: Array) -> Array:
        return excess(all_busy(sources[rows] - 1, channels[rows], intensity)[0], target[rows])

    return largest(over, channels / (sources - channels))


def max_sources(channels: Array, target: Array, limit: int, *, traffic: Array | None = None, intensity: Array) -> Array:
    if traffic is not None:  # many sources for the same traffic are a rare question, with many ways to fail
        return np.full(len(channels), np.nan)

    def miss(sources: Array, rows: Array) -> Array:
        return ~_meet(sources, channels[rows], intensity[rows], target[rows]) | (sources > limit)

    by_erlang = erlang_arrays.traffic_for(channels, target)
    first_miss = least_whole(miss, np.minimum(by_erlang / intensity + by_erlang, limit), channels + 1)
    return np.where((first_miss <= limit) & (channels > 0) & (channels <= _MAX_BUSY), first_miss - 1, np.nan)
