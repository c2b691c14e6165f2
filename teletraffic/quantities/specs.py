"""What a named input accepts. One `Spec` feeds validation, table columns, help, the man page and completions."""

import datetime
import decimal
import math
import re
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeGuard, TypeVar

from teletraffic.errors import FieldError, InvalidInputError, listed, marked, quoted, unknown
from teletraffic.quantities import amounts, units
from teletraffic.quantities.units import COUNT, GROWTH, PROBABILITY, TIME, Kind, Named, Price, WithUnit

_Value = TypeVar("_Value")

MAX_TRAFFIC = 1e9
MAX_CHANNELS = 1e10
MAX_SOURCES = 1e9
HIGH_BLOCKING = 0.2  # nobody plans to lose so much
# Far outside real use, and far inside what products of floats can hold.
SMALLEST = 1e-30
LARGEST = 1e30

TRAFFIC_GROUP = "Traffic"
CAPACITY_GROUP = "Capacity"
TARGET_GROUP = "Target"
METHOD_GROUP = "Method"
TERMS_GROUP = "Traffic in other terms"
MODULE_GROUP = "Capacity as it is bought"
VOICE_GROUP = "Voice over IP"
GROWTH_GROUP = "Growth"
ORDER_GROUP = "Orders"
SIMULATION_GROUP = "Simulation"
SELECTION_GROUP = "Selection"
COUNTER_GROUP = "Counters"
SHIFT_GROUP = "Shifts"
FAILURE_GROUP = "Routing and failures"
# In the order of the help: what nearly every question has comes first.
INPUT_GROUPS = (
    TRAFFIC_GROUP,
    CAPACITY_GROUP,
    TARGET_GROUP,
    FAILURE_GROUP,
    SHIFT_GROUP,
    GROWTH_GROUP,
    ORDER_GROUP,
    TERMS_GROUP,
    MODULE_GROUP,
    VOICE_GROUP,
    METHOD_GROUP,
    SELECTION_GROUP,
    COUNTER_GROUP,
    SIMULATION_GROUP,
)


class Text(NamedTuple):
    """An input that is text of a form of its own. One that has a kind too is a number, unless it `claims` it."""

    metavar: str
    read: Callable[[Any], Any]
    is_list: bool = False  # so that its commas make no sweep
    claims: Callable[[object], bool] = lambda _: True
    alone: str | None = None  # what it stands for when it is named with no value
    suggestions: tuple[str, ...] = ()  # what a shell offers


GIVES_TRAFFIC = "traffic"
GIVES_CAPACITY = "capacity"


class Way(NamedTuple):
    """An input as one of the ways to give the traffic or the capacity. Of several in a sheet, the lowest rank wins."""

    to: str
    rank: int = 0
    needs: str = ""  # the input that must come with it, unless that one is solved for
    partner: str = ""  # the input without which it gives nothing, and asks for that one instead

    def worded(self, name: str) -> str:
        """The way, as a message names it."""
        return " with ".join(map(marked, filter(None, (self.partner, name, self.needs))))


class InSheet(NamedTuple):
    """How a sheet's column of an input is taken. An old sheet must keep its answer, and its columns their order."""

    holds: str = ""  # what such a column has, for a hint to name one
    serves: tuple[str, ...] = ()  # it is of use only beside one of these, and otherwise passes through
    restates: bool = False  # it is also of use where the traffic is solved for, which it puts into other terms
    needless_at_zero: tuple[str, ...] = ()  # where one of these is zero, its cell may hold anything
    is_incidental: bool = False  # a sheet may have its header for other reasons, so in doubt it is not read
    stays_in_place: bool = False  # an earlier release passed it through, so it does not move when it is read
    results_go_last: bool = False  # 79982c4 passed it through too, so the results that it adds follow all others
    is_applied_to_traffic: bool = False  # the traffic in the program's own output includes it already
    shares_out_traffic: bool = False  # so the amounts in that output are shares, and are multiplied by it again
    is_result_in_output: bool = False  # that output derives it from the other inputs, so it is not read back
    is_never_read: bool = False  # it is of the whole question, so a column of its name only passes through
    may_be_empty: bool = False  # although it is the capacity, or the like
    is_new: bool = False  # newer than 79982c4, and so read only if it is named, called for or needed
    called_for_by: tuple[str, ...] = ()  # the flags that ask for a new input's column


# For an input that a release passed through, and a later one reads wherever it can.
ONCE_PASSED_THROUGH = InSheet(is_incidental=True, stays_in_place=True)


class Spec(NamedTuple):
    """A number of some kind, one of some choices, a text, or (with none of these) a switch."""

    kind: Kind | None
    help: str = ""
    group: str = TRAFFIC_GROUP
    positive: bool = False
    maximum: float = LARGEST
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    minimum: float = SMALLEST  # of the values above zero
    last_resorts: tuple[str, ...] = ()  # headers that are read only where no alias is
    setting: bool = False  # listed among the targets, which it qualifies, without being one
    text: Text | None = None
    named: tuple[tuple[str, float], ...] = ()  # numbers that have names
    time_input: str | None = None  # the input that a time after a slash gives, as in 80/20 or 5000/s
    adds_up: bool = False  # an amount of traffic or of users: it may be typed as a sum, and groups share it
    is_indivisible: bool = False  # of such an amount: each group gets a whole number of it
    is_one_over_a_rate: bool = False  # of a time: it may be typed as so many in some time, as in 12/h
    is_a_ratio: bool = False  # so that it may be typed as 5:1
    other_unit: amounts.OtherUnit | None = None
    surely_minutes: float = 0  # of a time: a bare number up to this is hardly meant as seconds
    surely_percent: float = math.inf  # of a share: a bare number from this on is hardly meant as a fraction
    names_the_unknown: bool = False  # so that the column of that one stands in for its own
    named_choices: tuple[str, ...] = ()  # those that change the question, and so count as given, as in solve=groups
    is_one_for_all: bool = False  # a number that arrays of rows must share, as they do a text
    way: Way | None = None
    sheet: InSheet = InSheet()

    @property
    def is_target(self) -> bool:
        return self.group == TARGET_GROUP and self.kind is not None and not self.setting

    @property
    def is_switch(self) -> bool:
        return self.kind is None and not self.choices and not self.text

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value above zero that are accepted."""
        if self.kind is not PROBABILITY:
            return self.minimum, self.maximum
        least = self.minimum if self.minimum > SMALLEST else 1e-300
        return least, self.maximum if self.maximum <= 1 else math.nextafter(1, 0)

    def read(self, value: Any, default_unit: str = "") -> Any:
        """The checked value of a text, or of a number from a model file."""
        if value is None:
            return None
        if self.text and self.text.claims(value):
            return self.text.read(value)
        if self.kind is None:
            return self._choice(value) if self.choices else _switch(value)
        number = self.parse(value, default_unit) if isinstance(value, str) else _number(value, self.kind)
        if fault := self._fault(number):
            raise InvalidInputError(f"{quoted(value)} {fault}")
        return int(number) if self.kind is COUNT else number

    def parse(self, text: str, default_unit: str = "") -> float:
        """The number in a text, whether or not it is within the limits."""
        kind = known(self.kind)
        if self.named and text.strip()[:1].isalpha():
            return self._by_name(text)
        if self.time_input and amounts.is_a_rate(text):
            return units.parse_share_in_time(text) if kind is PROBABILITY else amounts.parse_rate(text)
        if self.is_one_over_a_rate and amounts.is_a_rate(text):
            return amounts.parse_time_of_one(text)
        if self.is_a_ratio:
            return units.parse(kind, re.sub(r"^\s*1\s*:|:\s*1\s*$", "", text, count=1))
        if self.other_unit and (number := self.other_unit.parse(kind, text, default_unit)) is not None:
            return number
        return (amounts.parse if self.adds_up else units.parse)(kind, text, default_unit)

    def factor(self, unit: str) -> units.Factor | None:
        """The base units in one of a unit, if it takes that unit."""
        own = self.kind.factor(unit) if self.kind else None
        return self.other_unit.factor(unit) if self.other_unit and not own else own

    def names_for(self, name: str, value: object) -> set[str]:
        """The names under which a value of this input counts as given."""
        return {name, f"{name}={value}"} if value in self.named_choices else {name}

    def incidental(self) -> "Spec":
        """The same input, for a model whose sheets may have its header for other reasons."""
        return self._replace(sheet=self.sheet._replace(is_incidental=True))

    def seems_to_be_minutes(self, value: float) -> bool:
        return 0 < value <= self.surely_minutes and not isinstance(value, WithUnit)

    def seems_to_be_percent(self, value: float) -> bool:
        return value >= self.surely_percent and not isinstance(value, WithUnit)

    def _fault(self, number: float) -> str | None:
        minimum, maximum = self.bounds
        if self.kind is GROWTH:
            if abs(number) >= 1 and not isinstance(number, WithUnit):
                return f"is not a growth below 1; did you mean {number:g}%?"
            return None if -1 < number <= maximum else f"must be above -100%, and at most {100 * maximum:,.0f}%"
        if number < 0 or (number == 0 and self.positive):
            return "must be above zero" if self.positive else "is negative; give zero or more"
        if self.kind is PROBABILITY:
            if number >= 1 and not isinstance(number, WithUnit) and (number > maximum or self.is_target):
                if number < 100:
                    return f"is not a probability below 1; did you mean {number:g}%?"
                return "is not a probability below 1; write it like 0.01 or 1%"
            if number > maximum:
                return f"must be at most {100 * maximum:g}%" if maximum == self.maximum else "must be below 100%"
        if number > maximum:
            return f"is above the limit of {maximum:g}"
        if self.kind is COUNT and number != int(number):
            return f"is not a whole number; use {math.floor(number)} or {math.ceil(number)}"
        if 0 < number < minimum:
            return f"is below the limit of {minimum:g}"
        return None

    def _by_name(self, text: str) -> Named:
        for name, number in self.named:
            if re.sub(r"[\s_]", "-", text.strip()).upper() == name:
                return Named(number, name)
        raise InvalidInputError(f"{quoted(text)} is no number, and none of {listed(name for name, _ in self.named)}")

    def _choice(self, value: object) -> str:
        text = str(value).strip().lower()
        if text not in self.choices:
            raise InvalidInputError(unknown("choice", value, self.choices))
        return text

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self.read)


def is_collection(given: object) -> TypeGuard[Iterable[object]]:
    return isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0


def _number(value: Any, kind: Kind) -> float:
    """A Python or NumPy number, or for a time, a length of time."""
    number = value
    if type(value).__module__ == "numpy" and value.ndim == 0:
        if value.dtype.kind == "m":
            number = value.astype("timedelta64[us]").item()
        else:  # by its shortest decimal, so that a float32 of 0.01 is 1%
            number = float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(number, datetime.timedelta) and kind.base_unit == TIME.base_unit:
        return WithUnit(number.total_seconds())
    if isinstance(number, decimal.Decimal) and number.is_finite():
        number = float(number)
    if isinstance(number, int | float | Fraction) and not isinstance(number, bool) and -1e300 <= number <= 1e300:
        return number if isinstance(number, WithUnit | Price | Named) else float(number)
    raise InvalidInputError(f"{quoted(value)} is not a {kind.noun}; write it like {kind.example}")


def _switch(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "1", "false", "no", "0"):
        raise InvalidInputError(f"{quoted(value)} is neither true nor false")
    return text in ("true", "yes", "1")


def known(value: _Value | None) -> _Value:
    """An optional input, at a point where the checks have made sure that it is given."""
    assert value is not None
    return value


def chosen(name: str, value: object, choices: Collection[str]) -> str | None:
    """The choice for an option that has no `Spec`, in lower case; None if it was not given."""
    if value is None:
        return None
    if str(value).lower() not in choices:
        raise FieldError(name, unknown("choice", value, choices))
    return str(value).lower()


def target(kind: Kind, help: str = "", aliases: tuple[str, ...] = (), maximum: float = LARGEST) -> Spec:
    return Spec(kind, help, TARGET_GROUP, positive=True, maximum=maximum, aliases=aliases)


def blocking_target(help: str = "", aliases: tuple[str, ...] = ()) -> Spec:
    """The `Spec` of a share of calls that may be lost."""
    return target(PROBABILITY, help, aliases)._replace(surely_percent=HIGH_BLOCKING)


def column_of(name: str, spec: Spec) -> str:
    """The output column that repeats an input. A quantity's own column holds what is achieved."""
    return f"target_{name}" if spec.is_target else name
