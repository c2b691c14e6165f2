"""The product-form distribution of the bandwidth in use on one link, around the capacities of interest.

Two methods give it. The Kaufman-Roberts recurrence j g(j) = sum A_i c_i g(j - c_i) has only positive terms
and is right everywhere; it runs as a banded triangular solve, block by block. For a large link the
generating function is inverted by FFT, which is far quicker but has an absolute error; that error is carried
along, so that callers can see when to fall back on the recurrence. Both first tilt the traffic
(A_i e^(t c_i)) to put the mean at the capacity, where the digits are needed.

Bandwidths are in whole units. The recurrence is due to J. S. Kaufman, "Blocking in a shared resource environment"
(1981), and J. W. Roberts, "A service system with heterogeneous user requirements" (1981), as cited in T. Bonald,
"Insensitive Queueing Models for Communication Networks" (2006).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import dtbsv

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array

MAX_UNITS = 30_000_000
MAX_FFT = 2**24
MAX_CONVOLUTION_STEPS = 2e10
_FFT_FROM = 4000


class Stream(NamedTuple):
    """One class of calls, as the link sees it."""

    bandwidth: int
    traffic: float  # erlangs; with `sources`, the intensity of one
    sources: int | None = None


class Window(NamedTuple):
    """Weights of the occupancies from `first` on, the total weight `below` them, and bounds on their errors."""

    first: int
    weights: Array
    below: float
    noise: Array | None = None
    noise_below: float = 0.0

    def above(self, first: int) -> "Window":
        """The same distribution with the occupancies under `first` summed up."""
        cut = max(0, first - self.first)
        noise, more = (None, 0.0) if self.noise is None else (self.noise[cut:], self.noise[:cut].sum())
        return Window(
            self.first + cut, self.weights[cut:], self.below + self.weights[:cut].sum(), noise, self.noise_below + more
        )

    @property
    def last(self) -> int:
        return self.first + len(self.weights) - 1

    def blocking(self, bandwidth: int, low: int, high: int) -> tuple[Array, Array]:
        """The blocking at each capacity from `low` to `high`, and a bound on its error."""
        if bandwidth > high:
            return np.ones(high - low + 1), np.zeros(high - low + 1)
        start = low - self.first
        stop = high - self.first + 1
        total = self.below + self.weights[:start].sum() + np.cumsum(self.weights[start:stop])
        with np.errstate(all="ignore"):
            value = np.minimum(1.0, _trailing_sums(self.weights, bandwidth, start, stop) / total)
            if self.noise is None:
                return value, np.zeros(len(value))
            in_total = self.noise_below + self.noise[:start].sum() + np.cumsum(self.noise[start:stop])
            return value, (_trailing_sums(self.noise, bandwidth, start, stop) + np.abs(value) * in_total) / np.abs(
                total
            )


def _trailing_sums(values: Array, width: int, start: int, stop: int) -> Array:
    """The sum of the `width` values that end at each place, without the cancellation of cumulative sums."""
    begin = start - width + 1
    if stop - start == 1:
        return np.array([values[max(0, begin) : stop].sum()])
    blocks = np.zeros(-(-(stop - begin + 1) // width) * width)
    blocks[max(0, -begin) : stop - begin] = values[max(0, begin) : stop]
    rows = blocks.reshape(-1, width)
    sums = np.cumsum(rows[:-1, ::-1], axis=1)[:, ::-1]
    sums[:, 1:] += np.cumsum(rows[1:, :-1], axis=1)
    return sums.ravel()[: stop - start]


def moments(streams: Sequence[Stream], tilt: float = 0.0) -> tuple[float, float]:
    """Mean and variance of the bandwidth in use on an endless link."""
    mean = variance = 0.0
    for bandwidth, traffic, sources in streams:
        calls = spread = traffic * math.exp(min(tilt * bandwidth, 300))
        if sources is not None:
            calls, spread = sources * calls / (1 + calls), sources * calls / (1 + calls) ** 2
        mean = mean + calls * bandwidth
        variance = variance + spread * bandwidth**2
    return mean, variance


def _tilt(streams: Sequence[Stream], centre: float) -> float:
    """The tilt that puts the mean within a fraction of a deviation of `centre`."""
    low = -math.inf
    high = math.inf
    tilt = 0.0
    for _ in range(200):
        mean, variance = moments(streams, tilt)
        if abs(mean - centre) <= 0.05 * math.sqrt(variance):
            break
        low, high = (low, tilt) if mean > centre else (tilt, high)
        step = math.log(centre / mean) * mean / variance if mean > 0 and variance > 0 else math.inf
        tilt = tilt + step if low < tilt + step < high else (low + high) / 2
    return tilt


def _tilted(streams: Sequence[Stream], tilt: float) -> list[Stream]:
    return [s._replace(traffic=s.traffic * math.exp(min(tilt * s.bandwidth, 300))) for s in streams]


def poisson_distribution(streams: Sequence[Stream], last: int) -> Array:
    """The distribution on 0 to `last`, by the recurrence."""
    if last > MAX_UNITS:
        raise LimitError(
            f"the link is {last:,} times the bandwidths' common divisor, above the limit of {MAX_UNITS:,}; "
            "round the bandwidths to a coarser unit"
        )
    streams = [stream for stream in streams if stream.traffic > 0 and stream.bandwidth <= last]
    if not streams:
        return np.eye(1, last + 1).ravel()
    widths, index = np.unique([stream.bandwidth for stream in streams], return_inverse=True)
    loads = np.bincount(index, [stream.traffic * stream.bandwidth for stream in streams])
    # Classes narrower than a block go into the band; the wider ones reach back only to finished blocks.
    splits = zip([0, *widths.tolist()], np.minimum([*widths, last], min(last, 4096)).tolist(), strict=True)
    band, block = min((split for split in splits if split[0] <= 4096), key=lambda split: split[0] + 15_000 / split[1])
    matrix = np.zeros((band + 1, block), order="F")
    matrix[widths[widths <= band]] = -loads[widths <= band, None]
    widest = int(widths[-1])
    total = float(loads.sum())
    padded = np.zeros(widest + last + 1 + block)
    distribution = padded[widest:]
    earlier = sliding_window_view(padded, block)
    reach = widest - widths
    offsets = np.arange(block, dtype=float)
    distribution[0] = 1.0
    at = 1
    oldest = 0
    newest = 0
    while at <= last and at - newest <= widest:
        size = min(block, last + 1 - at)
        if total > at:  # no more steps than can grow by e^400
            size = min(size, max(1, int(400 / math.log1p(total / at))))
        matrix[0] = offsets + at
        values = distribution[at : at + size] = dtbsv(
            band, matrix[:, :size], loads @ earlier[reach + at, :size], lower=1
        )
        at = at + size
        peak = values.max()
        if peak > 1e-305:
            newest = at
        if peak > 1e100:
            distribution[oldest:at] /= peak
            oldest += int(np.argmax(distribution[oldest:at] > 0))
    normalised: Array = distribution[: last + 1] / distribution.sum()
    return normalised


def _binomial(sources: int, intensity: float, maximum: int) -> Array:
    calls = np.arange(min(sources, maximum))
    ratios = (sources - calls) * intensity / (calls + 1)
    mode = int(np.count_nonzero(ratios > 1))
    return np.concatenate([np.cumprod(1 / ratios[:mode][::-1])[::-1], [1.0], np.cumprod(ratios[mode:])])


def _distribution(streams: Sequence[Stream], last: int) -> Array:
    distribution = poisson_distribution([stream for stream in streams if stream.sources is None], last)
    for bandwidth, intensity, sources in streams:
        if sources is None:
            continue
        terms = _binomial(sources, intensity, last // bandwidth)
        calls = np.flatnonzero(terms > 1e-305)
        held = np.flatnonzero(distribution > 1e-305)
        if len(calls) * (held[-1] - held[0]) > MAX_CONVOLUTION_STEPS:
            raise LimitError(
                f"finite sources on this link need more than the limit of {MAX_CONVOLUTION_STEPS:g} steps; "
                "give classes with many sources as traffic"
            )
        part = distribution[held[0] : held[-1] + 1]
        distribution = np.zeros(last + 1)
        for residue in range(min(bandwidth, len(part))):
            into = distribution[held[0] + residue + calls[0] * bandwidth :: bandwidth]
            sums = np.convolve(part[residue::bandwidth], terms[calls[0] : calls[-1] + 1])[: len(into)]
            into[: len(sums)] = sums
        distribution /= distribution.sum()
    return distribution


def _fft_extent(streams: Sequence[Stream], centre: int) -> tuple[int, int]:
    """Occupancies outside which the distribution holds under e^-42, by Chernoff's bound."""
    widths, traffic = (np.array(column, float) for column in list(zip(*streams, strict=True))[:2])
    tilts = np.geomspace(0.01, 12, 40) / math.sqrt(moments(streams)[1])
    with np.errstate(over="ignore", invalid="ignore"):
        above = np.nanmin((np.expm1(np.outer(tilts, widths)) @ traffic + 42) / tilts, initial=1e18)
        below = np.max(-(np.expm1(np.outer(-tilts, widths)) @ traffic + 42) / tilts)
    return max(0, min(int(below), centre)), max(int(min(above, 1e18)) + 1, centre)


def _live_frequencies(streams: Sequence[Stream], size: int) -> Array:
    """The frequencies at which the generating function is above e^-45, and perhaps some more."""
    bandwidth, traffic, _ = max(streams, key=lambda stream: stream.traffic)
    if traffic < 500:
        loads = np.bincount(
            [stream.bandwidth % size for stream in streams], [stream.traffic for stream in streams], size
        )
        return np.flatnonzero(np.fft.rfft(loads).real > loads.sum() - 45)
    # The busiest class alone damps all but narrow bands around the multiples of size / bandwidth.
    reach = int(size / math.pi * math.asin(math.sqrt(22.5 / traffic)) / bandwidth) + 1
    live = np.unique((np.arange(bandwidth // 2 + 2) * size // bandwidth)[:, None] + np.arange(-reach, reach + 2))
    return live[(live >= 0) & (live <= size // 2)]


def _fft_distribution(streams: Sequence[Stream], first: int, size: int) -> tuple[Array, float]:
    """The distribution on `size` occupancies from `first`, and a bound on the error of each."""
    live = _live_frequencies(streams, size)
    exponent = np.zeros(len(live), complex)
    rounding = np.full(len(live), 10.0)
    for bandwidth, traffic, _ in sorted(streams, key=lambda stream: -stream.traffic):
        angle = ((live * bandwidth + size // 2) % size - size // 2) * (2 * np.pi / size)
        term = traffic * (2 * np.sin(angle / 2) ** 2 + 1j * np.sin(angle))  # 1 - cos would cancel
        kept = exponent.real - term.real > -45
        live = live[kept]
        exponent = (exponent - term)[kept]
        rounding = (rounding + np.abs(term))[kept]
    spectrum = np.zeros(size // 2 + 1, complex)
    spectrum[live] = np.exp(exponent + 2j * np.pi * (live * first % size) / size)
    return np.fft.irfft(spectrum, size), float(np.abs(spectrum[live]) @ rounding) * 6e-16 / size


def _fft_window(streams: Sequence[Stream], low: int, high: int, first: int) -> Window | None:
    from scipy.fft import next_fast_len

    tilt = _tilt(streams, low)
    tilted = _tilted(streams, tilt)
    start, end = _fft_extent(tilted, low)
    start = min(start, first)
    if end - start >= min(MAX_FFT, 5 * low):
        return None
    distribution, noise = _fft_distribution(tilted, start, next_fast_len(end - start + 1, real=True))
    high = min(high, end, low + int(300 / max(abs(tilt), 1e-9)))
    if tilt <= 0:
        untilt = np.exp(-tilt * np.arange(start - low, high - low + 1))
        return Window(start, distribution[: len(untilt)] * untilt, 0.0, noise * untilt).above(first)
    # Above the mean, the weight below is all the weight less the tail.
    scale = math.fsum(s.traffic * math.expm1(min(tilt * s.bandwidth, 300)) for s in streams) - tilt * low
    untilt = np.exp(np.minimum(300, scale - tilt * np.arange(first - low, end - low + 1)))
    weights = distribution[first - start : end - start + 1] * untilt
    return Window(first, weights[: high - first + 1], 1 - weights.sum(), noise * untilt[: high - first + 1])


def window(streams: Sequence[Stream], low: int, high: int, reach: int, *, exact: bool = False) -> Window:
    """The distribution from `reach` units below `low`, up to `high` or as near to it as one scale can hold."""
    streams = [s for s in streams if s.traffic > 0 and s.bandwidth <= high and s.sources != 0]
    first = max(0, low - reach)
    if not exact and low >= _FFT_FROM and streams and all(stream.sources is None for stream in streams):
        found = _fft_window(streams, low, high, first)
        if found is not None:
            return found
    centre = max(low, 0.5)
    tilt = min(0.0, _tilt(streams, centre)) if moments(streams)[0] > centre else 0.0
    if tilt == 0:
        return Window(0, _distribution(streams, high), 0.0)
    high = min(high, low + int(300 / -tilt))
    return Window(0, _distribution(_tilted(streams, tilt), high) * np.exp(-tilt * np.arange(-low, high - low + 1)), 0.0)
