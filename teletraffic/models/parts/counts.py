"""Counts of channels or agents as an input: whole, unless fractions are asked for."""

from typing import Annotated

from teletraffic.errors import FieldError
from teletraffic.quantities.specs import CAPACITY_GROUP, GIVES_CAPACITY, MAX_CHANNELS, Spec, Way
from teletraffic.quantities.units import NUMBER

Fractional = Annotated[
    bool, Spec(None, "Allow fractional counts, by the formula's continuous extension.", CAPACITY_GROUP)
]


def count_spec(help: str, aliases: tuple[str, ...]) -> Spec:
    """The `Spec` of a capacity which is counted."""
    return Spec(NUMBER, help, CAPACITY_GROUP, maximum=MAX_CHANNELS, aliases=aliases, way=Way(GIVES_CAPACITY))


def check_whole(name: str, count: float | None, *, is_fractional: bool) -> None:
    if count is not None and count != int(count) and not is_fractional:
        raise FieldError(name, f"{count!r} is not a whole number; round it, or add `fractional`")
