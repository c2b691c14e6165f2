"""The shifts that people can be hired for: each by its times, or all those of some lengths."""

from typing import Annotated

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError
from teletraffic.models.core.inputs import Inputs
from teletraffic.models.core.records import Record
from teletraffic.models.parts.modules import items_of
from teletraffic.quantities.specs import SHIFT_GROUP, Spec, Text
from teletraffic.quantities.units import COST, COUNT, DAY, HOUR, TIME, WithUnit

Span = tuple[float, float]  # a start and an end, in seconds
LONGEST_WITHOUT_BREAK = 6 * HOUR
_SHORTEST = 900  # seconds
_LENGTH = Spec(TIME, positive=True, maximum=DAY)


class Shift(Record):
    """Its times are in seconds after the midnight before it starts."""

    NOUN = "shift"

    start: float
    end: float
    breaks: tuple[Span, ...] = ()
    cost: Annotated[float | None, Spec(COST, aliases=("price", "pay", "shift cost", "cost per shift"))] = None
    most: Annotated[
        int | None, Spec(COUNT, aliases=("max", "maximum", "limit", "max people", "max staff", "max agents"))
    ] = None
    day: str = ""  # on which it is offered: a day's label, or weekdays
    queue: str = ""  # to which it is offered, if not to all


def hours_text(seconds: float) -> str:
    return f"{seconds / HOUR:g}h"


def _read_lengths(given: object) -> str:
    """The lengths from the longest, as the text that reads back to them."""
    lengths = [_LENGTH.read(item) for item in items_of(given)]
    if not lengths or None in lengths or min(lengths) < _SHORTEST:
        raise InvalidInputError("give each length with its unit, and a quarter of an hour at least, as in 8h,4h")
    return ";".join(map(hours_text, sorted(set(lengths), reverse=True)))


class ShiftLengths(Inputs):
    """Shifts that may start on any period."""

    shift_lengths: Annotated[
        str | None,
        Spec(
            None,
            "In place of `shifts`: every shift of these lengths within the opening hours, as in 8h,4h.",
            SHIFT_GROUP,
            text=Text("LIST", _read_lengths, is_list=True),
        ),
    ] = None
    break_length: Annotated[
        float | None,
        Spec(TIME, "A break in the middle third of each of those that is over 6 hours.", SHIFT_GROUP),
        Field(alias="break"),
    ] = None

    @property
    def lengths(self) -> list[float]:
        """The lengths in seconds, from the longest."""
        return [round(_LENGTH.read(item)) for item in items_of(self.shift_lengths)] if self.shift_lengths else []

    def break_in(self, length: float) -> float:
        """The seconds of break in a shift of this length."""
        return self.break_length or 0 if length > LONGEST_WITHOUT_BREAK else 0

    def check(self) -> None:
        seconds = self.break_length or 0
        if 0 < seconds < _SHORTEST / 3 and not isinstance(seconds, WithUnit):
            raise FieldError("break", f"{seconds:g} would be seconds; write it like {seconds:g}min")
        for length in self.lengths:
            if self.break_in(length) > length / 3:
                raise FieldError("break", f"it is over a third of {hours_text(length)}; list such shifts in `shifts`")
