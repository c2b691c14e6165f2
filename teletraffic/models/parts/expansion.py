"""What a model must say, so that its links or channels can be ordered year by year.

The items are the links of a network, the rows of a problem that holds arrays, or else the one link. Capacities are
arrays by item. An infinite one is that of an item which has outgrown the sizes on sale.
"""

import math
from collections.abc import Sequence, Set
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from teletraffic.errors import NoAnswerError
from teletraffic.models.core.problem import Problem
from teletraffic.models.parts.modules import OnSale
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import Kind
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report

if TYPE_CHECKING:  # that module loads NumPy
    from teletraffic.models.parts.tariffs import Tariff


class Year(NamedTuple):
    """A year of a plan. Its ends are in years from today."""

    number: int
    start: float
    end: float


class Equipment(NamedTuple):
    """What is installed, and what can be added. A number stands for an array of one."""

    installed: Array | float | None  # None for nothing
    on_sale: OnSale
    kind: Kind  # of a capacity
    growth: Array | Sequence[float] | float  # of all its traffics
    copies: Array | float = 1  # of each item, which are bought alike
    names: Sequence[str] | None = None
    tariff: "Tariff | None" = None  # if the model has prices of its own
    naming: str = "name"  # the column of the names


class Expandable(Problem):
    """A problem whose capacity can be added to. It is built with `growth`, and with the horizon as its `years`."""

    TAKES_HORIZON = True
    UNITS: ClassVar[str] = ""  # what its capacity counts, if it is always a count

    @classmethod
    def can_order(cls, given: Set[str]) -> bool:
        """Whether these inputs may hold both the traffic and a target."""
        return True

    def equipment(self) -> Equipment:
        raise NotImplementedError

    def capacities_after(self, years: float, installed: Array, remarks: Remarks) -> Array | float:
        """The capacities that meet every target after so many years, at the least cost beyond what is installed.

        They need not be on sale, and may be less than is installed. One is NaN where a row must be asked alone.
        """
        raise NotImplementedError

    def years_until_missed(self, capacities: Array, items: Array, year: Year, remarks: Remarks) -> Array | float:
        """For some items, the years from today until these capacities miss a target, which they do in that year."""
        raise NotImplementedError

    def traffic_of_items(self, years: float) -> Array | float:
        """The most traffic that each item is offered after so many years, in the unit of its capacity."""
        raise NotImplementedError

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        """The remarks on the last plan, with a first table that has the method. An outgrown item is at its largest."""
        raise NotImplementedError


class OneLink(Expandable):
    """One link or group of channels, or an array of them that have nothing to do with each other."""

    def in_year(self, years: float) -> Self:
        return self.with_values({"years": years})

    def need(self, installed: float) -> float:
        """The least capacity for the year that is planned for; infinite if none is on sale."""
        raise NotImplementedError

    def years_left_on(self, capacity: float) -> float | None:
        """The years in which today's traffic outgrows a capacity above zero; None if it never does."""
        raise NotImplementedError

    @property
    def offered_load(self) -> float:
        """The traffic of the year that is planned for, in the unit of the capacity."""
        raise NotImplementedError

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if getattr(value, "ndim", 0)}

    def capacities_after(self, years: float, installed: Array, remarks: Remarks) -> float:
        if self._arrays():
            return self.in_year(years).need(0.0)
        return math.inf if installed[0] == math.inf else self.in_year(years).need(float(installed[0]))

    def years_until_missed(self, capacities: Array, items: Array, year: Year, remarks: Remarks) -> Array | float:
        import numpy as np

        years = np.zeros(len(items))
        has_some = capacities[items] > 0
        rows = items[has_some]
        if not len(rows):
            return years
        if arrays := self._arrays():
            today = self.with_values({name: values[rows] for name, values in arrays.items()}).in_year(0)
            years[has_some] = today.years_left_on(capacities[rows])  # type: ignore[arg-type]
            return years
        try:
            return self.in_year(0).years_left_on(float(capacities[0])) or 0.0
        except NoAnswerError:  # it misses however little traffic there is
            return 0.0

    def traffic_of_items(self, years: float) -> float:
        return self.in_year(years).offered_load
