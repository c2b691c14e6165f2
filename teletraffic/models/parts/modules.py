"""Capacity as it is bought: in steps, or from a list of sizes."""

import re
from collections.abc import Iterable, Iterator, Set
from fractions import Fraction
from functools import cached_property, partial
from typing import Annotated, NamedTuple

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, LimitError, NoAnswerError, quoted
from teletraffic.models.core.combinations import at_most_one
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities import units
from teletraffic.quantities.specs import (
    GIVES_CAPACITY,
    MAX_CHANNELS,
    MODULE_GROUP,
    ONCE_PASSED_THROUGH,
    InSheet,
    Spec,
    Text,
    Way,
    known,
)
from teletraffic.quantities.units import COUNT, RATE, Named, WithUnit, exact
from teletraffic.results.columns import Column, beside, in_audit_beside
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.lattice import plain

MAX_SIZES = 1000
CARRIERS = (("E1", 30), ("T1", 24), ("T1-PRI", 23))  # with their voice channels
CHANNEL_RATE = 64_000  # bit/s

_CHANNELS = Spec(COUNT, positive=True, maximum=MAX_CHANNELS)
_RATE = Spec(RATE, positive=True)
_PREFIXES = ("bps", "k", "M", "G", "T")
_SIZES_HELP = "The sizes on sale, as in {}. Past the last, `step` goes on."


class Sizes(str):
    """A list of sizes in rising order, as the text that reads back to it."""

    @cached_property
    def values(self) -> list[float]:
        return [units.parse(RATE, size) for size in self.split(";")]


def items_of(given: object) -> list[object]:
    """The items of a list, as it is typed or given in Python."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, Iterable) else [given]
    separators = "[,;]" if re.search("[,;]", given) else r"\s+(?=[0-9.])"
    return list(re.split(separators, given.strip().removeprefix("[").removesuffix("]")))


def _spelt(size: float) -> str:
    if not isinstance(size, WithUnit):
        return str(plain(exact(size)))
    power = max(power for power in range(len(_PREFIXES)) if power == 0 or size % 1000**power == 0)
    return f"{plain(exact(size) / 1000**power)}{_PREFIXES[power]}"


def _read_sizes(each: Spec, given: object) -> Sizes:
    items = items_of(given)
    if not 0 < len(items) <= MAX_SIZES:
        raise LimitError(f"give from 1 to {MAX_SIZES:,} sizes; `step` goes on past the last")
    if any(item is None for item in items):
        raise InvalidInputError("a list of sizes cannot hold None")
    sizes = [each.read(item) for item in items]
    have_units = {isinstance(size, WithUnit) for size in sizes}
    if len(have_units) > 1:
        raise InvalidInputError(f"{quoted(given)} has a unit on only some of its sizes; give each its unit")
    return Sizes(";".join(map(_spelt, sorted(set(sizes)))))


def _sizes_spec(each: Spec, example: str) -> Spec:
    text = Text("LIST", partial(_read_sizes, each), is_list=True)
    return Spec(None, _SIZES_HELP.format(example), MODULE_GROUP, text=text, sheet=ONCE_PASSED_THROUGH)


_STEP = _RATE._replace(help="Buy capacity in multiples of this.", group=MODULE_GROUP, is_one_for_all=True)
_CALL_STEP = _STEP._replace(help="Buy capacity in multiples of this, or of an E1, T1 or T1-PRI.", named=CARRIERS)
CHANNEL_STEP = _CALL_STEP._replace(
    kind=COUNT,
    help="Buy channels in modules of this many, or of an E1, T1 or T1-PRI. They are pooled.",
    maximum=MAX_CHANNELS,
)

FOR_ORDERS = InSheet(is_new=True, called_for_by=("horizon",))
MODULE_COUNT = Spec(
    COUNT,
    "The capacity as a count of `step`s, or as a place in `sizes`.",
    MODULE_GROUP,
    maximum=MAX_CHANNELS,
    aliases=("transceivers", "trx", "trx count", "no of trx", "number of trx", "configured trx", "ports"),
    way=Way(GIVES_CAPACITY, 2),
    sheet=FOR_ORDERS._replace(is_result_in_output=True),
)

MODULE_COLUMNS = (
    Column("modules", COUNT, beside("step", "sizes")),
    Column("modules_needed", COUNT, in_audit_beside("step", "sizes")),
)
_NO_MODULES = "`modules` needs the `step` that it counts, or the `sizes` among which it is a place"
PAST_THE_SIZES = "none of the `sizes` is enough, so the one that is needed is left empty; `step` goes on past them"


class OnSale(NamedTuple):
    """The capacities that can be bought. Its methods take one capacity, or an array of them."""

    ladder: Ladder | None  # None if any capacity can be had
    are_bit_rates: bool

    def or_singly(self) -> "OnSale":
        """Channels can be bought one by one, unless they come in modules."""
        return self._replace(ladder=self.ladder or Ladder(step=Fraction(1)))

    def shown(self, capacity: float) -> str:
        return RATE.show(capacity) if self.are_bit_rates else f"{capacity:g}"

    def past_the_sizes(self, need: float | None = None) -> NoAnswerError:
        """The error for a target that the largest size cannot meet."""
        needed = "more" if need is None else f"{self.shown(need)}, which is more"
        largest = self.shown(known(self.ladder).top)
        return NoAnswerError(
            f"unreachable: the target needs {needed} than the largest of `sizes`, {largest}; list a larger one, or add"
            " `step`"
        )

    def bought(self, need: float) -> float:
        """The least capacity on sale that holds what is needed. Raises `NoAnswerError` if none does."""
        capacity = need if self.ladder is None else self.ladder.rounded_up(need)
        if capacity is None:
            raise self.past_the_sizes(need)
        return capacity

    def holds(self, modules: int) -> bool:
        """Whether there is a capacity of so many modules."""
        ladder = known(self.ladder)
        return ladder.step is not None or modules <= len(ladder.sizes)

    def capacity_of(self, modules: int) -> float:
        """The capacity of so many modules. Raises `InvalidInputError` if there is none."""
        if self.ladder is None:
            raise InvalidInputError(_NO_MODULES)
        if isinstance(modules, int) and not self.holds(modules):
            raise FieldError("modules", f"{modules} is past the last of the `sizes`; list more, or add `step`")
        return self.ladder.capacity_at(modules)

    def modules_in(self, capacity: float | None) -> int | None:
        return None if self.ladder is None or capacity is None else self.ladder.rung_for(capacity)

    def needed(self, name: str, need: float, remarks: Remarks) -> Table:
        """The cells of what an audit needs. It stands even if no size on sale is enough, and they are then empty."""
        if self.ladder is None:
            return {f"{name}_needed": need}
        capacity = self.ladder.rounded_up(need)
        if capacity is None:
            remarks.note(PAST_THE_SIZES)
        return {f"{name}_needed": capacity, "modules_needed": self.modules_in(need)}

    def columns_of(self, table: Table) -> Table:
        """The modules in each capacity of a table, and in each that an audit found to be needed."""
        columns = {"modules": table["capacity"], "modules_needed": table.get("capacity_needed")} if self.ladder else {}
        return {column: list(map(self.modules_in, cells)) for column, cells in columns.items() if cells}


class Modules(Inputs):
    """The steps or the sizes in which a bit rate is sold."""

    step: Annotated[float | None, _STEP] = None
    sizes: Annotated[Sizes | None, _sizes_spec(_RATE, "1G,10G,100G")] = None
    count: Annotated[int | None, MODULE_COUNT] = Field(None, alias="modules")

    @staticmethod
    def check_given(given: Set[str], *capacities: str) -> None:
        """`capacities` are the model's other ways to give its capacity."""
        at_most_one(given, *capacities, "modules")
        if "modules" in given and given.isdisjoint({"step", "sizes"}):
            raise InvalidInputError(_NO_MODULES)

    @property
    def is_sound(self) -> bool:
        return self.count is None or self.on_sale().holds(self.count)

    def or_counted(self, capacity: float | None, *, has_unit_rates: bool = False) -> float | None:
        """A capacity as it is given, or else that of the modules, if they are."""
        return capacity if self.count is None else self.on_sale(has_unit_rates=has_unit_rates).capacity_of(self.count)

    @property
    def _are_rates(self) -> bool:
        return self.specs()["step"].kind is RATE

    def own_rates(self) -> Iterator[tuple[str, float]]:
        """A carrier is a number of channels, and so goes with bare and suffixed rates alike."""
        yield from (rate for rate in super().own_rates() if not isinstance(rate[1], Named))
        if self.sizes and self._are_rates:
            yield "sizes", self.sizes.values[0]

    def on_sale(self, *, has_unit_rates: bool = False) -> OnSale:
        """What can be bought. Beside rates in bit/s, a carrier is the bit rate of its channels."""
        step = self.step
        if isinstance(step, Named) and has_unit_rates:
            step *= CHANNEL_RATE
        sizes = tuple(map(exact, self.sizes.values)) if self.sizes else ()
        ladder = Ladder(sizes, exact(step) if step else None) if sizes or step else None
        return OnSale(ladder, has_unit_rates and self._are_rates)


class ChannelModules(Modules):
    """The steps or the sizes in which channels are sold."""

    step: Annotated[int | None, CHANNEL_STEP] = None
    sizes: Annotated[Sizes | None, _sizes_spec(_CHANNELS, "6,14,22,29")] = None


class CallModules(Modules):
    """The modules of a bit rate for calls, whose step may be a carrier."""

    step: Annotated[float | None, _CALL_STEP] = None

    def check_carrier(self, bandwidths: Iterable[float], *, has_unit_rates: bool) -> None:
        """A carrier counts channels, which the classes' bare bandwidths may not."""
        step = self.step
        if isinstance(step, Named) and not has_unit_rates and max(bandwidths) > step:
            raise FieldError(
                "step",
                f"{step.name} is {step:g} channels, but a bandwidth is more than that; give the bandwidths their units",
            )

    def note_carrier(self, remarks: Remarks, *, has_unit_rates: bool) -> None:
        step = self.step
        if isinstance(step, Named) and has_unit_rates:
            remarks.note(f"{step.name} is taken as {step:g} channels of 64 kbit/s, or {RATE.show(step * CHANNEL_RATE)}")
