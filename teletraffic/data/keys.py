"""A model as plain data, before it is validated: what the user gave by name, and what a reader knows beside that."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from teletraffic.quantities.arrays import Array

if TYPE_CHECKING:  # that module loads NumPy
    from teletraffic.data.measured import CallRecords, Counters, Forecast, Inspected, PeriodTraffic


class Keys(dict[str, Any]):
    """Inputs by their names.

    The attributes of a subclass are no inputs, and no file can set them. Copies keep them, and validation fills the
    fields of the same names.
    """

    def copy(self) -> Self:
        return self.holding(self)

    def __or__(self, changes: Mapping[str, Any]) -> Self:  # type: ignore[override]
        return self.holding({**self, **changes})

    def without(self, names: Collection[str]) -> Self:
        return self.holding({name: value for name, value in self.items() if name not in names})

    def holding(self, keys: Mapping[str, Any]) -> Self:
        """Other keys, with the same attributes."""
        copy = type(self)(keys)
        vars(copy).update(vars(self))
        return copy

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """A copy of any mapping, with its attributes if it has some."""
        return keys.copy() if isinstance(keys, cls) else cls(keys)


class RecordKeys(Keys):
    """The keys of one class, link or other record."""

    where: str = ""  # the file and the row or line, for messages
    foreign: Mapping[str, Any] = {}  # keys for the other network commands
    by_period: Array | None = None  # its traffic


class LinkTable(NamedTuple):
    """What is known of links that all came from the rows of one table."""

    name: str
    cost_may_be_metric: bool
    had_both_directions: bool = False  # so that each two rows were joined


class ModelKeys(Keys):
    """The keys of a whole model."""

    foreign: Mapping[str, Any] = {}
    has_new_periods: bool = False  # from a table, in place of any traffic that a file has
    stated_unit: float | None = None  # the bit/s in which a file says that its bare rates are
    link_table: LinkTable | None = None
    period_traffic: "PeriodTraffic | None" = None
    measured: "CallRecords | Counters | Forecast | Inspected | None" = None
    distributions: Mapping[str, Mapping[str, Sequence[float]]] = {}  # to simulate, with the samples of their parts


def read_at(where: str, keys: Mapping[str, Any]) -> RecordKeys:
    """A record that knows where it was read."""
    record = RecordKeys(keys)
    record.where = where
    return record
