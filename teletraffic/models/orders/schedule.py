"""Year by year, the cheapest purchase that lasts to the year's end, given the purchases before it."""

import math
from typing import NamedTuple

import numpy as np

from teletraffic.models.parts.expansion import Equipment, Expandable, Year
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.design.additions import Prices
from teletraffic.solvers.design.ladder import Ladder
from teletraffic.solvers.numerics.search import meets


def years_up_to(horizon: float) -> list[Year]:
    """The last year ends at the horizon. A horizon of 0 is year 0."""
    numbers = range(1, math.ceil(horizon) + 1)
    return [Year(number, number - 1.0, min(float(number), horizon)) for number in numbers] or [Year(0, 0.0, 0.0)]


class Purchases(NamedTuple):
    """Orders, as arrays. An item that outgrows the sizes has one whose `after`, `modules` and `cost` are NaN."""

    item: Array
    year: Array
    due: Array
    before: Array
    after: Array
    modules: Array  # NaN where capacity does not come in modules
    cost: Array  # NaN with no prices


class Schedule:
    """The orders of every item up to a horizon."""

    def __init__(self, model: Expandable, equipment: Equipment, prices: Prices | None, items: int) -> None:
        self._model = model
        self._equipment = equipment
        self._prices = prices
        self._ladder = equipment.on_sale.ladder or Ladder()
        self.remarks = Remarks()
        self.capacities = np.zeros(items) + (0 if equipment.installed is None else equipment.installed)
        self.history = [self.capacities]  # what is installed today, and after each year's orders
        self.is_outgrown = np.zeros(items, bool)
        self.is_answered = np.ones(items, bool)
        self._purchases: list[Purchases] = []

    def _for_the_model(self, capacities: Array, is_outgrown: Array) -> Array:
        return np.where(is_outgrown, np.inf, capacities)

    def _bought(self, installed: Array, is_outgrown: Array, years: float) -> tuple[Array, Array]:
        """The capacities on sale that are enough after so many years, and which items have no such."""
        need = self._model.capacities_after(years, self._for_the_model(installed, is_outgrown), self.remarks)
        need = np.where(is_outgrown, installed, need)
        self.is_answered &= ~np.isnan(need)
        need = np.where(meets(need, installed) | np.isnan(need), installed, need)
        if not self._ladder.has_rungs:
            return need, is_outgrown
        additions = self._ladder.above(installed)
        capacities = additions.capacity_with(additions.modules_for(need))
        return np.where(np.isnan(capacities), additions.top, capacities), is_outgrown | np.isnan(capacities)

    def _due(self, capacities: Array, items: Array, year: Year) -> Array:
        if not year.end or not len(items):
            return np.zeros(len(items))
        as_they_are = self._for_the_model(capacities, self.is_outgrown)
        years = self._model.years_until_missed(as_they_are, items, year, self.remarks)
        due: Array = np.clip(np.zeros(len(items)) + years, year.start, year.end)
        self.is_answered[items[np.isnan(due)]] = False
        return due

    def _order(self, after: Array, year: Year) -> None:
        before = self.capacities
        items = np.flatnonzero(after > before)
        additions = self._ladder.above(before)
        modules = additions.modules_for(after)
        cost = (
            modules * np.nan if self._prices is None else self._prices.cost_of(additions, after, np.nan_to_num(modules))
        )
        by_item = (before, after, modules * self._equipment.copies, cost)
        years = np.full(len(items), year.number)
        self._purchases.append(
            Purchases(items, years, self._due(before, items, year), *(each[items] for each in by_item))
        )

    def _list_outgrown(self, largest: Array, items: Array, year: Year) -> None:
        nothing = np.full(len(items), np.nan)
        years = np.full(len(items), year.number)
        self._purchases.append(
            Purchases(items, years, self._due(largest, items, year), largest[items], nothing, nothing, nothing)
        )

    def _add(self, year: Year) -> None:
        after = self.capacities
        is_outgrown = self.is_outgrown
        if year.number == 1 and np.min(self._equipment.growth) < 0:  # then today's traffic may need more
            after, is_outgrown = self._bought(after, is_outgrown, 0.0)
        after, is_outgrown = self._bought(after, is_outgrown, year.end)
        self._order(after, year)
        self._list_outgrown(after, np.flatnonzero(is_outgrown & ~self.is_outgrown), year)
        self.capacities = after
        self.is_outgrown = is_outgrown
        self.history.append(after)

    def up_to(self, horizon: float) -> Purchases:
        """The orders of the items that have an answer, year after year."""
        for year in progress.over("planning the years", years_up_to(horizon)):
            self._add(year)
        joined = Purchases(*map(np.concatenate, zip(*self._purchases, strict=True)))
        return Purchases(*(column[self.is_answered[joined.item]] for column in joined))
