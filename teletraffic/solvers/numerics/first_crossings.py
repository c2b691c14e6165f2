"""The times at which each of many rising curves first passes zero, when one evaluation gives all of them."""

from collections.abc import Callable

import numpy as np

from teletraffic.quantities.arrays import Array

_MAX_REFINEMENTS = 80
_CLOSE = 1e-9  # of a time, relative to the first stride


class _Samples:
    def __init__(self, over: Callable[[float], Array]) -> None:
        self._over = over
        self._values = {0.0: over(0.0)}

    def add(self, time: float) -> Array:
        if time not in self._values:
            self._values[time] = self._over(time)
        return self._values[time]

    def estimates(self) -> tuple[Array, Array]:
        """Each curve's crossing, NaN if it has none, and how far out that may be."""
        times = np.array(sorted(self._values))
        values = np.array([self._values[time] for time in times.tolist()])
        curves = np.arange(values.shape[1])
        after = np.argmax(values > 0, axis=0)
        early = times[np.maximum(after - 1, 0)]
        late = times[after]
        nearest, next_nearest = np.argsort(np.abs(values), axis=0)[:2] if len(times) > 1 else (after, after)

        def secant(one: Array, other: Array) -> Array:
            first = values[one, curves]
            second = values[other, curves]
            with np.errstate(all="ignore"):
                zero: Array = times[one] + (times[other] - times[one]) * first / (first - second)
            return np.where(np.isfinite(first) & np.isfinite(second) & (early <= zero) & (zero <= late), zero, np.nan)

        # The two samples nearest to zero give the best line; those around the crossing, the safest.
        crossing = secant(nearest, next_nearest)
        crossing[(crossing == early) | (crossing == late)] = np.nan  # that was sampled, and taught it nothing
        for fallback in (secant(np.maximum(after - 1, 0), after), (early + late) / 2):
            crossing = np.where(np.isnan(crossing), fallback, crossing)
        doubt = np.minimum(crossing - early, late - crossing)
        return np.where(values[after, curves] > 0, crossing, np.nan), doubt


def first_crossings(
    over: Callable[[float], Array],
    stride: float,
    horizon: float,
    known: float | None,
    *,
    refinements: int = _MAX_REFINEMENTS,
    close: float = _CLOSE,
) -> Array:
    """Where each curve first rises above zero, or NaN if it does not up to the `horizon`.

    One crossing may be `known` already. The others are found to a share of the `stride` that is `close` enough.

    Samples go where a crossing is most in doubt. With many curves they run out, and the rest is interpolated.
    """
    samples = _Samples(over)
    time = 0.0
    step = stride
    is_open = samples.add(0.0) <= 0
    while time < horizon and is_open.any():
        time = min(horizon, time + step)
        step = step * 1.5
        is_open &= samples.add(time) <= 0
    if known:
        for side in (-1, 1):
            samples.add(max(0.0, known + side * _CLOSE * stride))
    for _ in range(refinements):
        crossings, doubts = samples.estimates()
        if doubts.max() <= close * stride:
            break
        samples.add(float(crossings[doubts.argmax()]))
    return samples.estimates()[0]
