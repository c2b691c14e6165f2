"""An input's values: one number, a list, or a range."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import islice
from typing import Any, NamedTuple

from teletraffic.errors import FieldError, InvalidInputError, LimitError, marked, quoted
from teletraffic.quantities import units
from teletraffic.quantities.specs import Spec, column_of, is_collection
from teletraffic.quantities.units import RATE, Kind, WithTime, WithUnit, exact

MAX_ROWS = 1_000_000
# 1,000 and 0,01 and 1,500 and 2,5min are each more likely one number than two.
_ONE_NUMBER = re.compile(
    r"(?:.*,)?[0-9]+,0[0-9].*|[1-9](?:,[0-9]{3})+(?:\.[0-9]+)?|[0-9]+,[0-9.]+\s*[^\d\s.,:eE][^,.]*"
)


class Axis(NamedTuple):
    """An input's values: one, or a sweep."""

    name: str
    column: str
    values: list[Any]
    kind: Kind | None = None
    keys: Sequence[str | int] = ()  # for an override, where its value goes
    is_listed: bool = False  # given as a collection, which is a sweep even if it holds one value
    time_input: str | None = None  # which the times of its values give, if they differ, as in 80/20,90/15
    choice: str | None = None  # the further name under which its value counts as given, as solve=groups

    @property
    def is_swept(self) -> bool:
        return self.is_listed or len(self.values) > 1

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.values[0], str)


def too_many(rows: int) -> LimitError:
    count = f"{rows:,}" if rows < 10**15 else f"some 1e{len(str(rows)) - 1}"
    return LimitError(f"the sweep has {count} rows, above the limit of {MAX_ROWS:,}; take a larger step")


def _range(spec: Spec, text: str) -> list[Any]:
    assert spec.kind
    first_text, _, rest = text.partition("..")
    # A clock time has colons of its own: the end has as many as the start, and the step follows.
    pieces = rest.split(":")
    own = first_text.count(":") + 1
    last_text = ":".join(pieces[:own])
    step_text = ":".join(pieces[own:])
    if not first_text.strip() or not last_text.strip() or rest.startswith(".") or rest.endswith(":"):
        raise InvalidInputError(f"{quoted(text)} is not a range; write it like 1..100 or 1..100:5")
    first = spec.read(first_text)
    last = spec.read(last_text)
    unit = (units.split(first_text if first else last_text) or ("", ""))[1]
    step = spec.parse(step_text or "1" + unit)
    if len({isinstance(value, WithUnit) for value in (first, last, *([step] if step_text else [])) if value}) > 1:
        raise InvalidInputError(f"{quoted(text)} has a unit on only some of its numbers; give each its unit")
    if step <= 0 or last < first:
        raise InvalidInputError(f"{quoted(text)} must rise, by a step above zero; write it like 1..100:5")
    if not step_text and first < last < first + step:
        raise InvalidInputError(
            f"{quoted(text)} is shorter than the default step of 1{unit}; add a step, as in 0.1..0.5:0.1"
        )
    start = exact(first)
    stride = exact(step)
    count = math.floor((exact(last) - start) / stride + exact(1e-9)) + 1
    if count > MAX_ROWS:
        raise too_many(count)
    scale = math.lcm(start.denominator, stride.denominator)
    whole = range(int(start * scale), int((start + count * stride) * scale), int(stride * scale))
    if count > 1:
        spec.read(type(last)(whole[1] / scale) if isinstance(last, float) else whole[1] / scale)
    number = type(last)
    return [number(min(numerator / scale, last)) for numerator in whole]


def parse(spec: Spec, text: str) -> list[Any]:
    if spec.kind and _ONE_NUMBER.fullmatch(text.strip()):
        raise InvalidInputError(
            f"{quoted(text)} is ambiguous; write one number with a decimal point and no commas, or a list with ', '"
            " between values"
        )
    values: list[Any] = []
    for item in text.split(","):
        values += _range(spec, item) if spec.kind and ".." in item else [spec.read(item)]
        if len(values) > MAX_ROWS:
            raise too_many(len(values))
    if spec.kind is RATE and len({isinstance(value, WithUnit) for value in values if value}) > 1:
        raise InvalidInputError(f"{quoted(text)} has a unit on only some of its rates; give each its unit")
    return values


def values_of(spec: Spec, given: object) -> list[Any]:
    """The checked values of a sweep's text, of a collection, or of one value."""
    if isinstance(given, str):
        return parse(spec, given)
    if not is_collection(given):
        return [spec.read(given)]
    if isinstance(given, Sized) and len(given) > MAX_ROWS:
        raise too_many(len(given))
    items = list(islice(given, MAX_ROWS + 1))
    if not items or any(item is None for item in items):
        raise InvalidInputError("a sweep needs at least one value, and cannot hold None")
    return [spec.read(item) for item in items]


def _with_its_choice(axis: Axis, spec: Spec) -> Axis:
    first, *others = (spec.names_for(axis.name, value) - {axis.name} for value in axis.values)
    if any(names != first for names in others):
        raise InvalidInputError("these are different questions; ask one at a time")
    return axis._replace(choice=next(iter(first), None))


def _axis(name: str, spec: Spec, given: object) -> Axis:
    try:
        if spec.text and spec.text.is_list:
            return Axis(name, name, [spec.read(given)])
        axis = Axis(name, column_of(name, spec), values_of(spec, given), spec.kind, is_listed=is_collection(given))
        return _with_its_choice(axis, spec) if spec.named_choices else axis
    except InvalidInputError as error:
        raise FieldError(name, str(error)) from None


def _with_its_times(shares: Axis, time_input: str, spec: Spec) -> list[Axis]:
    """Numbers that were typed with their times are two inputs."""
    times = [WithUnit(share.seconds) for share in shares.values if isinstance(share, WithTime)]
    if len(times) < len(shares.values):
        raise FieldError(shares.name, "only some of the values have a time; give each its own after a slash")
    if len(set(times)) == 1:
        return [shares, _axis(time_input, spec, times[0])]
    if len(set(shares.values)) == 1:
        return [shares._replace(values=shares.values[:1], is_listed=False), _axis(time_input, spec, times)]
    return [shares._replace(time_input=time_input)]


def axes(specs: Mapping[str, Spec], given: Mapping[str, object]) -> list[Axis]:
    """The values of those of the `given` that have a spec, in their order."""
    found = []
    for name in filter(specs.__contains__, given):
        axis = _axis(name, specs[name], given[name])
        time_input = specs[name].time_input
        if time_input and any(isinstance(value, WithTime) for value in axis.values):
            if time_input in given:
                raise FieldError(name, f"it has a time of its own after the slash, so leave out {marked(time_input)}")
            found += _with_its_times(axis, time_input, specs[time_input])
        else:
            found.append(axis)
    return found


def names_given(axes: Iterable[Axis]) -> set[str]:
    return {name for axis in axes for name in (axis.name, axis.time_input, axis.choice) if name}


def check_size(axes: Sequence[Axis]) -> None:
    if (rows := math.prod(len(each.values) for each in axes)) > MAX_ROWS:
        raise too_many(rows)
