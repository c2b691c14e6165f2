"""Capacity as it is bought: in steps, or from a list of sizes."""

import re
from collections.abc import Iterable, Iterator, Set
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar

from teletraffic.errors import FieldError, InvalidInputError, LimitError, NoAnswerError, quoted
from teletraffic.models.core.records import Validated
from teletraffic.quantities import units
from teletraffic.quantities.specs import MAX_CHANNELS, MODULE_GROUP, ONCE_PASSED_THROUGH, Spec, Text
from teletraffic.quantities.units import COUNT, RATE, Kind, Named, Numbers, WithUnit, exact
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.lattice import plain

MAX_SIZES = 1000
CARRIERS = (("E1", 30), ("T1", 24), ("T1-PRI", 23))  # with their voice channels
CHANNEL_RATE = 64_000  # bit/s
MODULE_INPUTS = frozenset({"step", "sizes"})

_CHANNELS = Spec(COUNT, positive=True, maximum=MAX_CHANNELS)
_RATE = Spec(RATE, positive=True)
_PREFIXES = ("bps", "k", "M", "G", "T")
_SIZES_HELP = "The sizes on sale, as in {}. Past the last, `step` goes on."


class Sizes(str):
    """A list of sizes in rising order, as the text that reads back to it."""

    @cached_property
    def values(self) -> list[float]:
        return [units.parse(RATE, size) for size in self.split(";")]


def _items(given: object) -> list[object]:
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
    items = _items(given)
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


CHANNEL_STEP = _CHANNELS._replace(
    help="Buy channels in modules of this many, or of an E1, T1 or T1-PRI.", group=MODULE_GROUP, named=CARRIERS
)
ChannelStep = Annotated[int | None, CHANNEL_STEP]
RateStep = Annotated[float | None, _RATE._replace(help="Buy capacity in multiples of this.", group=MODULE_GROUP)]
CallStep = Annotated[
    float | None,
    _RATE._replace(
        help="Buy capacity in multiples of this, or of an E1, T1 or T1-PRI.", group=MODULE_GROUP, named=CARRIERS
    ),
]
ChannelSizes = Annotated[Sizes | None, _sizes_spec(_CHANNELS, "6,14,22,29")]
RateSizes = Annotated[Sizes | None, _sizes_spec(_RATE, "1G,10G,100G")]


PAST_THE_SIZES = "none of the `sizes` is enough, so the one that is needed is left empty; `step` goes on past them"


def module_columns(given: Set[str], is_audit: bool) -> list[str]:
    if not given & MODULE_INPUTS:
        return []
    return ["modules", "modules_needed"] if is_audit else ["modules"]


def remarks_on_sizes(row: Table) -> Remarks:
    """For the row of an audit."""
    is_short = any(row.get(name, 0) is None for name in ("channels_needed", "capacity_needed"))
    return Remarks([PAST_THE_SIZES] if is_short else [])


class InModules(Validated):
    """A problem with the inputs `step` and `sizes`, which it declares in the place where their columns belong."""

    MODULE_KINDS: ClassVar[dict[str, Kind]] = {"modules": COUNT, "modules_needed": COUNT}

    def _module_input(self, name: str) -> Any:
        return self.__dict__[name]

    def rates(self) -> Iterator[tuple[Validated, str, float]]:
        """A carrier is a number of channels, and so goes with bare and suffixed rates alike."""
        yield from (rate for rate in super().rates() if not isinstance(rate[2], Named))
        if (sizes := self._module_input("sizes")) and self.specs()["step"].kind is RATE:
            yield self, "sizes", sizes.values[0]

    @cached_property
    def ladder(self) -> Ladder | None:
        """None if any capacity can be had."""
        step, sizes = self._module_input("step"), self._module_input("sizes")
        if step is None and sizes is None:
            return None
        if isinstance(step, Named) and self.has_unit_rates:
            step *= CHANNEL_RATE
        return Ladder(tuple(map(exact, sizes.values)) if sizes else (), step and exact(step))

    def check_carrier(self, bandwidths: Iterable[float]) -> None:
        """A carrier counts channels, which the classes' bare bandwidths may not."""
        step = self._module_input("step")
        if isinstance(step, Named) and not self.has_unit_rates and max(bandwidths) > step:
            raise FieldError(
                "step",
                f"{step.name} is {step:g} channels, but a bandwidth is more than that; give the bandwidths their units",
            )

    def note_carrier(self, remarks: Remarks) -> None:
        step = self._module_input("step")
        if isinstance(step, Named) and self.has_unit_rates:
            remarks.note(f"{step.name} is taken as {step:g} channels of 64 kbit/s, or {RATE.show(step * CHANNEL_RATE)}")

    def shown(self, capacity: float) -> str:
        return RATE.show(capacity) if self.specs()["step"].kind is RATE and self.has_unit_rates else f"{capacity:g}"

    def past_the_sizes(self, need: float | None = None) -> NoAnswerError:
        assert self.ladder
        needed = "more" if need is None else f"{self.shown(need)}, which is more"
        return NoAnswerError(
            f"unreachable: the target needs {needed} than the largest of `sizes`, {self.shown(self.ladder.top)}; list a"
            " larger one, or add `step`"
        )

    def _rounded_up(self, need: Numbers) -> Numbers:
        assert self.ladder
        rung = self.ladder.rung_for(need)
        return None if rung is None else self.ladder.capacity_at(rung)

    def bought(self, need: Numbers) -> Numbers:
        """The least capacity on sale that holds what is needed."""
        capacity = need if self.ladder is None else self._rounded_up(need)
        if capacity is None:
            raise self.past_the_sizes(need)
        return capacity

    def modules_in(self, capacity: Numbers) -> Numbers:
        return None if self.ladder is None or capacity is None else self.ladder.rung_for(capacity)

    def needed_columns(self, name: str, need: Numbers) -> Table:
        """Those of an audit, which stands even if no size on sale is enough. They are then empty."""
        if self.ladder is None:
            return {f"{name}_needed": need}
        return {f"{name}_needed": self._rounded_up(need), "modules_needed": self.modules_in(need)}

    def module_columns_of(self, table: Table, name: str) -> Table:
        """The modules in each capacity of a table, and in each that an audit found to be needed."""
        columns = {"modules": table[name], "modules_needed": table.get(f"{name}_needed")} if self.ladder else {}
        return {column: list(map(self.modules_in, cells)) for column, cells in columns.items() if cells}
