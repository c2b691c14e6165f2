"""The public functions: they check their arguments and call the solvers."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import partial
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


def _as_arrays(arguments: Mapping[str, Any]) -> Sequence[Array]:
    import numpy as np

    try:
        return np.broadcast_arrays(*(np.asarray(value, float) for value in arguments.values()))
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"{' and '.join(arguments)} must be numbers, or arrays that broadcast: {error}"
        ) from None


def _are_numbers(arguments: Mapping[str, Any]) -> bool:
    return all(isinstance(value, numbers.Real) for value in arguments.values())


def _for_each(scalar: Callable[..., Any], **arguments: Any) -> Any:
    """Numbers give what `scalar` gives, and arrays broadcast."""
    if _are_numbers(arguments):
        return scalar(**arguments)
    import numpy as np

    for name, value in arguments.items():
        if isinstance(value, str | None):
            _checked(name, value)
    arrays = _as_arrays(arguments)
    rows = zip(*(array.ravel().tolist() for array in arrays), strict=True)
    answers = np.array([scalar(**dict(zip(arguments, row, strict=True))) for row in rows])
    return answers.reshape(*arrays[0].shape, *answers.shape[1:])


def _broadcast(scalar: Callable[..., Any], many: Callable[..., Any], **arguments: Any) -> Any:
    if _are_numbers(arguments):
        return scalar(*(_checked(name, value) for name, value in arguments.items()))
    from teletraffic.solvers.trunks import erlang_arrays

    arrays = _as_arrays(arguments)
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


def _erlang_c(traffic: float, servers: float) -> float:
    queue = waiting.Queue(_checked("traffic", traffic), _checked("servers", servers, _SPECS["channels"]))
    if not queue.is_stable:
        raise NoAnswerError(f"unstable: {servers} servers cannot keep up with {traffic} erlangs")
    return float(waiting.performance(queue, None).wait_probability)


@overload
def erlang_c(traffic: float, servers: float) -> float: ...
@overload
def erlang_c(traffic: "ArrayLike", servers: "ArrayLike") -> Array: ...
def erlang_c(traffic: Any, servers: Any) -> Any:
    """The probability that a call must wait. Raises `NoAnswerError` unless the servers exceed the traffic.

    >>> round(erlang_c(10, 14), 4)
    0.1741
    """
    return _for_each(_erlang_c, traffic=traffic, servers=servers)


def _engset(sources: int, channels: int, intensity: float) -> float:
    return engset_solver.blocking(
        _checked("sources", sources, Spec(COUNT, positive=True, maximum=MAX_SOURCES)),
        _checked("channels", channels, Spec(COUNT, maximum=MAX_CHANNELS)),
        _checked("intensity", intensity, _AMOUNT),
    )


@overload
def engset(sources: int, channels: int, intensity: float) -> float: ...
@overload
def engset(sources: "ArrayLike", channels: "ArrayLike", intensity: "ArrayLike") -> Array: ...
def engset(sources: Any, channels: Any, intensity: Any) -> Any:
    """The share of calls lost, when each source's mean call time is `intensity` times its mean idle time.

    >>> round(engset(10, 5, 0.2), 6)
    0.007823
    """
    return _for_each(_engset, sources=sources, channels=channels, intensity=intensity)


def _same_length(**sequences: Sequence[Any]) -> None:
    lengths = {len(values) if hasattr(values, "__len__") else 0 for values in sequences.values()}
    if len(lengths) > 1 or lengths == {0}:
        raise InvalidInputError(f"{' and '.join(sequences)} must be sequences of the same length, and not empty")


def _kaufman_roberts(capacity: float, traffic: Any, bandwidth: Any) -> Array:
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


def kaufman_roberts(capacity: "ArrayLike", traffic: "ArrayLike", bandwidth: "ArrayLike") -> Array:
    """Each class's blocking, when class i offers `traffic[i]` erlangs of calls that each take `bandwidth[i]`.

    The capacity and the bandwidths are in any one unit, and need not be whole. Several capacities give a row each.

    >>> kaufman_roberts(30, [10, 2], [1, 5]).round(4).tolist()
    [0.0215, 0.1424]
    """
    blocking: Array = _for_each(partial(_kaufman_roberts, traffic=traffic, bandwidth=bandwidth), capacity=capacity)
    return blocking


def _ps_throughput(capacity: float, traffic: float, access_rate: float | None = None) -> float:
    link = processor_sharing.FlowLink(
        _checked("capacity", capacity, _POSITIVE),
        _checked("traffic", traffic, _AMOUNT),
        None if access_rate is None else _checked("access_rate", access_rate, _POSITIVE),
    )
    if not link.is_stable:
        raise NoAnswerError(f"unstable: a traffic of {traffic} is not below the capacity of {capacity}")
    _checked("traffic over access_rate", link.traffic / link.peak_rate, _SPECS["traffic"])
    return float(processor_sharing.performance(link).throughput)


@overload
def ps_throughput(capacity: float, traffic: float, access_rate: float | None = None) -> float: ...
@overload
def ps_throughput(capacity: "ArrayLike", traffic: "ArrayLike", access_rate: "ArrayLike | None" = None) -> Array: ...
def ps_throughput(capacity: Any, traffic: Any, access_rate: Any = None) -> Any:
    """Mean flow size over mean flow duration on a link shared equally. Raises `NoAnswerError` in overload.

    >>> round(ps_throughput(100, 80, access_rate=7), 4)
    6.2688
    """
    limit = {} if access_rate is None else {"access_rate": access_rate}
    return _for_each(_ps_throughput, capacity=capacity, traffic=traffic, **limit)


def _balanced_routing(traffic: float, capacity: Sequence[float], max_flows: Sequence[int]) -> float:
    from teletraffic.solvers.sharing import load_balancing

    _same_length(capacity=capacity, max_flows=max_flows)
    places = Spec(COUNT, positive=True, maximum=load_balancing.MAX_FLOWS)
    links = [
        load_balancing.Links(_checked("capacity", rate, _POSITIVE), _checked("max_flows", limit, places))
        for rate, limit in zip(capacity, max_flows, strict=True)
    ]
    return load_balancing.balanced(traffic, links).blocking if _checked("traffic", traffic, _AMOUNT) else 0.0


@overload
def balanced_routing(traffic: float, capacity: "ArrayLike", max_flows: "ArrayLike") -> float: ...
@overload
def balanced_routing(traffic: "ArrayLike", capacity: "ArrayLike", max_flows: "ArrayLike") -> Array: ...
def balanced_routing(traffic: Any, capacity: Any, max_flows: Any) -> Any:
    """The share of flows refused by parallel links, when flows are routed in proportion to free places.

    >>> round(balanced_routing(25, [10, 5, 20], [3, 2, 4]), 6)
    0.032744
    """
    return _for_each(partial(_balanced_routing, capacity=capacity, max_flows=max_flows), traffic=traffic)
