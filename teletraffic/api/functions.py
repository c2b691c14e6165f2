"""The public functions: they check their arguments and call the solvers."""

import numbers
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, overload

from teletraffic.errors import InvalidInputError, LocatedError, NoAnswerError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import MAX_CHANNELS, MAX_SOURCES, MAX_TRAFFIC, Spec, target
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY
from teletraffic.solvers.agents import waiting
from teletraffic.solvers.numerics import lattice
from teletraffic.solvers.sharing import processor_sharing
from teletraffic.solvers.trunks import engset as engset_solver
from teletraffic.solvers.trunks import erlang

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


_SPECS = {
    "traffic": Spec(NUMBER, maximum=MAX_TRAFFIC, minimum=0),
    "channels": Spec(NUMBER, maximum=MAX_CHANNELS),
    "blocking": target(PROBABILITY),
}
_AMOUNT = Spec(NUMBER)
_POSITIVE = Spec(NUMBER, positive=True)


def _checked(name: str, value: Any, spec: Spec | None = None) -> Any:
    try:
        if not isinstance(value, numbers.Real):
            raise InvalidInputError(f"{value!r} is not a number")
        return (spec or _SPECS[name]).read(value if isinstance(value, int) else float(value))
    except InvalidInputError as error:
        raise LocatedError(f"{name}: {error}", name) from None


def _broadcast(scalar: Callable[..., Any], many: Callable[..., Any], **arguments: Any) -> Any:
    if all(isinstance(value, numbers.Real) for value in arguments.values()):
        return scalar(*(_checked(name, value) for name, value in arguments.items()))
    import numpy as np

    from teletraffic.solvers.trunks import erlang_arrays

    try:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in arguments.values()))
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"{' and '.join(arguments)} must be numbers, or arrays that broadcast: {error}"
        ) from None
    for name, array in zip(arguments, arrays, strict=True):
        if array.size:
            least_above_zero = array.min(where=array > 0, initial=array.max())
            for extreme in (array.min(), array.max(), least_above_zero):
                _checked(name, extreme)
    return many(erlang_arrays, *(array.ravel() for array in arrays)).reshape(arrays[0].shape)


@overload
def erlang_b(traffic: float, channels: float) -> float: ...
@overload
def erlang_b(traffic: "ArrayLike", channels: "ArrayLike") -> Array: ...
def erlang_b(traffic: Any, channels: Any) -> Any:
    """The share of calls lost when `traffic` erlangs are offered to `channels` channels.

    B = (A^C / C!) / sum of A^n / n! for n up to C, extended continuously to fractional channels.
    No traffic loses no calls. Numbers give a number, and arrays broadcast.

    >>> round(erlang_b(100, 110), 6)
    0.027463
    """
    return _broadcast(
        lambda *given: erlang.loss(*given).blocking,
        lambda solver, *given: solver.loss(*given).blocking,
        traffic=traffic,
        channels=channels,
    )


@overload
def erlang_b_channels(traffic: float, blocking: float) -> int: ...
@overload
def erlang_b_channels(traffic: "ArrayLike", blocking: "ArrayLike") -> Array: ...
def erlang_b_channels(traffic: Any, blocking: Any) -> Any:
    """The fewest whole channels that lose at most the share `blocking` of `traffic` erlangs.

    >>> erlang_b_channels(100, 0.01)
    117
    >>> erlang_b_channels([10, 100, 1000], 0.01).tolist()
    [18, 117, 1029]
    """
    return _broadcast(
        erlang.channels_for, lambda solver, *given: solver.channels_for(*given)[0], traffic=traffic, blocking=blocking
    )


@overload
def erlang_b_traffic(channels: float, blocking: float) -> float: ...
@overload
def erlang_b_traffic(channels: "ArrayLike", blocking: "ArrayLike") -> Array: ...
def erlang_b_traffic(channels: Any, blocking: Any) -> Any:
    """The most erlangs of which `channels` channels lose at most the share `blocking`.

    >>> round(erlang_b_traffic(10, 0.02), 4)
    5.084
    """
    return _broadcast(
        erlang.traffic_for, lambda solver, *given: solver.traffic_for(*given), channels=channels, blocking=blocking
    )


def erlang_c(traffic: float, servers: float) -> float:
    """The probability that a call must wait. Raises `NoAnswerError` unless the servers exceed the traffic.

    >>> round(erlang_c(10, 14), 4)
    0.1741
    """
    queue = waiting.Queue(_checked("traffic", traffic), _checked("servers", servers, _SPECS["channels"]))
    if not queue.is_stable:
        raise NoAnswerError(f"unstable: {servers} servers cannot keep up with {traffic} erlangs")
    return float(waiting.performance(queue, None).wait_probability)


def engset(sources: int, channels: int, intensity: float) -> float:
    """The share of calls lost, when each source's mean call time is `intensity` times its mean idle time.

    >>> round(engset(10, 5, 0.2), 6)
    0.007823
    """
    return engset_solver.blocking(
        _checked("sources", sources, Spec(COUNT, positive=True, maximum=MAX_SOURCES)),
        _checked("channels", channels, Spec(COUNT, maximum=MAX_CHANNELS)),
        _checked("intensity", intensity, _AMOUNT),
    )


def _same_length(**sequences: Sequence[Any]) -> None:
    lengths = {len(values) if hasattr(values, "__len__") else 0 for values in sequences.values()}
    if len(lengths) > 1 or lengths == {0}:
        raise InvalidInputError(f"{' and '.join(sequences)} must be sequences of the same length, and not empty")


def kaufman_roberts(capacity: float, traffic: Sequence[float], bandwidth: Sequence[float]) -> Array:
    """Each class's blocking, when class i offers `traffic[i]` erlangs of calls that each take `bandwidth[i]`.

    The capacity and the bandwidths are in any one unit, and need not be whole.

    >>> kaufman_roberts(30, [10, 2], [1, 5]).round(4).tolist()
    [0.0215, 0.1424]
    """
    import numpy as np

    from teletraffic.solvers.bandwidths import multirate
    from teletraffic.solvers.bandwidths.occupancy import Stream

    _same_length(traffic=traffic, bandwidth=bandwidth)
    widths = [_checked("bandwidth", width, _POSITIVE) for width in bandwidth]
    unit = lattice.common_unit(widths)
    streams = [
        Stream(lattice.whole_units(width, unit), _checked("traffic", load))
        for width, load in zip(widths, traffic, strict=True)
    ]
    return np.array(multirate.blocking(streams, lattice.whole_units(_checked("capacity", capacity, _AMOUNT), unit)))


def ps_throughput(capacity: float, traffic: float, access_rate: float | None = None) -> float:
    """Mean flow size over mean flow duration on a link shared equally. Raises `NoAnswerError` in overload.

    >>> round(ps_throughput(100, 80, access_rate=7), 4)
    6.2688
    """
    link = processor_sharing.FlowLink(
        _checked("capacity", capacity, _POSITIVE),
        _checked("traffic", traffic, _AMOUNT),
        None if access_rate is None else _checked("access_rate", access_rate, _POSITIVE),
    )
    if not link.is_stable:
        raise NoAnswerError(f"unstable: a traffic of {traffic} is not below the capacity of {capacity}")
    _checked("traffic over access_rate", link.traffic / link.peak_rate, _SPECS["traffic"])
    return float(processor_sharing.performance(link).throughput)


def balanced_routing(traffic: float, capacity: Sequence[float], max_flows: Sequence[int]) -> float:
    """The share of flows refused by parallel links, when flows are routed in proportion to free places.

    >>> round(balanced_routing(25, [10, 5, 20], [3, 2, 4]), 6)
    0.032744
    """
    from teletraffic.solvers.sharing import load_balancing

    _same_length(capacity=capacity, max_flows=max_flows)
    places = Spec(COUNT, positive=True, maximum=load_balancing.MAX_FLOWS)
    links = [
        load_balancing.Links(_checked("capacity", rate, _POSITIVE), _checked("max_flows", limit, places))
        for rate, limit in zip(capacity, max_flows, strict=True)
    ]
    return load_balancing.balanced(traffic, links).blocking if _checked("traffic", traffic, _AMOUNT) else 0.0
