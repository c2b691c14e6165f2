"""Erlang's loss formula over flat arrays: B is a Poisson term over the incomplete gamma function.

The Poisson term is taken as Stirling's remainder plus a deviance, which unlike a difference of
log-gammas keeps its digits at any size.

The formula and its source are those of `erlang`.
"""

import math
from functools import cache

import numpy as np
from scipy.special import gammaincc, gammaln, log_ndtr

from teletraffic.quantities.arrays import Array
from teletraffic.solvers.numerics.search import TIE
from teletraffic.solvers.trunks import erlang
from teletraffic.solvers.trunks.erlang import Loss

_BLOCK = 16_384  # temporaries of this size stay in the processor's cache


def _stirling_remainder(count: Array) -> Array:
    inverse = 1 / count
    square = inverse * inverse
    series: Array = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188))))
    return series


def _deviance(count: Array, mean: Array) -> Array:
    """count log(count / mean) + mean - count."""
    gap = count - mean
    ratio = gap / (count + mean)
    square = ratio * ratio
    widest = min(float(np.fmax.reduce(square, initial=0)), 0.25)
    series = np.zeros_like(square)
    for order in range(int(-37 / np.log(max(widest, 1e-9))) + 1, 0, -1):
        series += 1 / (2 * order + 1)
        series *= square
    deviance: Array = ratio * (gap + 2 * count * series)
    far = np.flatnonzero(square > 0.25)
    deviance[far] = count[far] * np.log(count[far] / mean[far]) - gap[far]
    return deviance


def poisson_reach(mean: float) -> int:
    """A count beyond which the Poisson probabilities are too small for a float."""
    return int(mean + 39 * math.sqrt(mean) + 200)


def log_poisson(count: Array, mean: Array | float) -> Array:
    """log(mean^count e^-mean / count!), for positive means."""
    result = np.empty(len(count))
    means = np.broadcast_to(mean, len(count))
    small = count < 16
    for part in (np.flatnonzero(small), np.flatnonzero(~small)):
        n = count[part]
        m = means[part]
        if len(part) and n[0] < 16:
            result[part] = n * np.log(m) - m - gammaln(n + 1)
        elif len(part):
            with np.errstate(over="ignore"):
                result[part] = -_deviance(n, m) - _stirling_remainder(n) - 0.5 * np.log(2 * np.pi * n)
    return result


def _poisson_cdf(count: Array, mean: Array, log_term: Array) -> Array:
    """SciPy cuts its series short far above a very large mean, so there the tail is a continued fraction."""
    far = (mean > 1e4) & (count - mean > 4 * np.sqrt(mean))
    cdf: Array = gammaincc(count + 1, np.where(far, 0, mean))
    if far.any():
        gap = (count - mean)[far] + 1
        fraction = 0.0
        for level in range(40, 0, -1):
            fraction = level * mean[far] / (gap + level + fraction)
        cdf[far] = 1 - np.exp(log_term[far]) * mean[far] / (gap + fraction)
    return cdf


def log_loss(traffic: Array, channels: Array) -> tuple[Array, Loss[Array]]:
    """log B, which does not underflow, and the loss itself. The traffic must be positive."""
    heavy = erlang.overload_margin(traffic, channels) >= 0
    light = np.flatnonzero(~heavy) if heavy.any() else slice(None)
    a = traffic[light]
    c = channels[light]
    log_blocking = np.zeros(len(traffic))
    log_term = log_poisson(c, a)
    log_blocking[light] = np.minimum(0, log_term - np.log(_poisson_cdf(c, a, log_term))) * (c > 0)
    blocking = np.exp(log_blocking)
    state = Loss(blocking, traffic * (1 - blocking), channels - traffic + traffic * blocking)
    if heavy.any():
        for whole, part in zip(state, erlang.overloaded_loss(traffic[heavy], channels[heavy]), strict=True):
            whole[heavy] = part
        log_blocking[heavy] = np.log(blocking[heavy])
    return log_blocking, state


def loss(traffic: Array, channels: Array) -> Loss[Array]:
    """The loss for each pair of elements, as from `erlang.loss`. NaN gives NaN."""
    silent = traffic == 0
    state = log_loss(np.where(silent, 1.0, traffic), channels)[1]
    state.blocking[silent] = state.carried[silent] = 0
    state.idle[silent] = channels[silent]
    return state


@cache
def _inverse_hazard() -> tuple[Array, Array]:
    deviations = np.sinh(np.linspace(4.4, -7.6, 2000))
    return -(deviations**2) / 2 - 0.5 * np.log(2 * np.pi) - log_ndtr(deviations), deviations


def _guess(traffic: Array, target: Array) -> Array:
    """Usually a channel or two below the answer: the normal approximation, with a term for skew."""
    root = np.sqrt(traffic)
    hazard = target * root
    deviations = np.interp(np.log(np.maximum(hazard, 1e-308)), *_inverse_hazard())
    skew = np.minimum(np.maximum(deviations, 0) ** 2 / 6, np.abs(deviations) * root)
    normal = np.where(hazard > 50, traffic * (1 - target) + 1 / target - 1, traffic + deviations * root + skew)
    guess: Array = np.maximum(0, np.floor(normal - 1))
    return guess


def _size_block(traffic: Array, target: Array) -> tuple[Array, Array]:
    limit = target * (1 + TIE)
    channels = _guess(traffic, target)
    blocking = loss(traffic, channels).blocking
    # The recurrence is stable only upward, so a guess that is too high is lowered and evaluated afresh.
    high = np.flatnonzero((blocking <= limit) & (channels > 0))
    drop = 2
    while len(high):
        channels[high] = np.maximum(0, channels[high] - drop)
        blocking[high] = loss(traffic[high], channels[high]).blocking
        high = high[(blocking[high] <= limit[high]) & (channels[high] > 0)]
        drop = drop * 2
    short = np.flatnonzero(blocking > limit)
    while len(short):
        lost = traffic[short] * blocking[short]
        channels[short] = more = channels[short] + 1
        blocking[short] = less = lost / (more + lost)
        short = short[less > limit[short]]
    return channels, blocking


def channels_for(traffic: Array, target: Array) -> tuple[Array, Array]:
    """The fewest whole channels for each target, and the blocking there."""
    channels = np.empty(len(traffic), np.int64)
    blocking = np.empty(len(traffic))
    for first in range(0, len(traffic), _BLOCK):
        block = slice(first, first + _BLOCK)
        channels[block], blocking[block] = _size_block(traffic[block], target[block])
    return channels, blocking


def traffic_for(channels: Array, target: Array) -> Array:
    """The most traffic for each target, by Newton's method.

    log B is concave in log A, with the mean idle channels as its slope, so the steps close in from below.
    """
    traffic = np.zeros(len(channels))
    awkward = (channels > 0) & ((channels < 1) | (target > 0.5) | (target < 1e-100) | (channels > 1e5))
    for index in np.flatnonzero(awkward):
        traffic[index] = erlang.traffic_for(float(channels[index]), float(target[index]))
    active = np.flatnonzero((channels > 0) & ~awkward)
    traffic[active] = channels[active]
    while len(active):
        log_blocking, state = log_loss(traffic[active], channels[active])
        step = (np.log(target[active]) - log_blocking) / state.idle
        traffic[active] *= np.exp(np.maximum(step, -5))
        active = active[np.abs(step) > 1e-11]
    # One unit in the last place can be worth more than a tie.
    return np.where(~awkward & (channels > 1000), traffic * (1 - 4e-16), traffic)
