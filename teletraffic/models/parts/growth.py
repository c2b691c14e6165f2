"""Traffic that grows by a share each year: the plan for a later year, and the years until a target is missed."""

import math
from collections.abc import Callable, Sequence, Set
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from teletraffic.errors import InvalidInputError, NoAnswerError
from teletraffic.models.core.combinations import require
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import GROWTH_GROUP, ONCE_PASSED_THROUGH, InSheet, Spec
from teletraffic.quantities.units import GROWTH, NUMBER
from teletraffic.results.columns import Column
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import TIE, largest

_MAX_FACTOR = 1e9  # beyond this, a target is taken to hold for ever
_GROWTH_NAMES = ("growth rate", "annual growth", "yearly growth", "growth per year", "cagr")

GrowthRate = Annotated[
    float | None,
    Spec(
        GROWTH,
        "Growth of the traffic in a year. An audit then gives the years left.",
        GROWTH_GROUP,
        maximum=100,
        aliases=_GROWTH_NAMES,
        sheet=InSheet(stays_in_place=True),
    ),
]


def years_until(room: float, growth: float) -> float | None:
    """The years in which traffic grows by a factor; None if it never does."""
    if room <= 1:
        return 0.0
    return math.log(room) / math.log1p(growth) if growth > 0 and room < math.inf else None


def _years_of_rows(room: Array, growth: Array) -> Array:
    """The same for arrays, with NaN for never."""
    import numpy as np

    return np.where(growth > 0, np.log(np.maximum(room, 1)) / np.log1p(growth), np.where(room < 1, 0.0, np.nan))


def asks_years_left(given: Set[str]) -> bool:
    return "growth" in given and "years" not in given


def check_growth(given: Set[str], *, has_traffic: bool, is_audit: bool) -> None:
    """Refuses a growth that the question has no use for."""
    require(given, {"years": ["growth"]})
    if "growth" in given and not has_traffic:
        raise InvalidInputError("`growth` needs the traffic of today")
    if asks_years_left(given) and not is_audit:
        raise InvalidInputError(
            "`growth` needs `years` to plan for; or give the capacity and a target, for the years that are left"
        )


YEARS_LEFT = Column("years_left", NUMBER, lambda asked: asks_years_left(asked.given))


class Growth(Inputs):
    """How fast the traffic grows, and the year that is planned for."""

    rate: GrowthRate = Field(None, alias="growth")
    years: Annotated[
        float | None,
        Spec(
            NUMBER,
            "Plan for the traffic after so many years of `growth`, as in 0..5.",
            GROWTH_GROUP,
            maximum=100,
            sheet=ONCE_PASSED_THROUGH._replace(is_applied_to_traffic=True),
        ),
    ] = None

    @property
    def factor(self) -> float:
        """The factor by which the traffic has grown in that year."""
        return 1 if self.years is None or self.rate is None else (1 + self.rate) ** self.years

    def grown(self, today: float | None) -> float | None:
        """A traffic in that year, if it is given."""
        return None if today is None else today * self.factor

    def years_to_use_up(self, room: float) -> float | None:
        """The years in which traffic grows by a factor, or by each of an array. For never, None or NaN."""
        growth = self.values["growth"]
        return years_until(room, growth) if isinstance(room, float) else _years_of_rows(room, growth)

    def years_left(self, most: Callable[[], Any], present: Any, is_met: Array | bool, remarks: Remarks) -> Table:
        """An audit's years left, if they are asked for. `most` finds the traffic that just meets the targets."""
        if self.rate is None or self.years is not None:
            return {}
        if not isinstance(is_met, bool):
            return {"years_left": self.years_to_use_up(most() / present * is_met)}
        if not is_met:
            return {"years_left": 0.0}
        try:
            room = most() / present if present and self.rate > 0 else math.inf
        except NoAnswerError:  # the traffic is unbounded
            room = math.inf
        return _years_left_cell(years_until(room, self.rate), remarks)


def _years_left_cell(years: float | None, remarks: Remarks) -> Table:
    if years is None:
        remarks.note(NEVER)
    return {"years_left": years}


class ClassGrowth(NamedTuple):
    """The growth of classes that may each have a rate of their own."""

    common: Growth
    own: Sequence[float | None]

    @property
    def rates(self) -> list[float]:
        return [(self.common.rate or 0.0) if own is None else own for own in self.own]

    @property
    def is_given(self) -> bool:
        return self.common.rate is not None or any(own is not None for own in self.own)

    @property
    def has_years_left(self) -> bool:
        """Whether an audit gives them."""
        return self.is_given and self.common.years is None

    def check(self, *, is_audit: bool) -> None:
        """Classes may keep their growths in a file, whatever is asked of it."""
        given = {*self.common.given}
        if self.is_given and "years" in given:
            given.add("growth")
        check_growth(given, has_traffic=True, is_audit=is_audit)

    def factors(self, years: float | None = None) -> list[float]:
        """The factor on each class's traffic in the year that is planned for, unless another is named."""
        years = self.common.years if years is None else years
        return [(1 + rate) ** (years or 0) for rate in self.rates]

    @property
    def horizon(self) -> float:
        """The years beyond which a target is taken to hold for ever."""
        fastest = max(self.rates)
        return math.log(_MAX_FACTOR) / math.log1p(fastest) if fastest > 0 else 0.0

    def years_left(self, over: Callable[[float], float], *, creep: bool = False) -> float | None:
        """Until a target is missed. `over` is the worst excess after some years; with `creep` it may rise and fall."""
        if over(0) > TIE:
            return 0.0
        if not self.horizon:
            return None
        years_a_factor = self.horizon / math.log(_MAX_FACTOR)

        def by_factor(factor: float) -> float:
            return over(math.log(factor) * years_a_factor) if factor > 1 else min(over(0), 0)

        return years_until(largest(by_factor, 1.0, _MAX_FACTOR, creep=creep, tolerance=1e-11), max(self.rates))

    def cells(self, over: Callable[[float], float], remarks: Remarks, *, is_audit: bool, creep: bool = False) -> Table:
        """The year that was planned for, or the years that an audit has left."""
        if self.common.years is not None:
            return {"years": self.common.years}
        return _years_left_cell(self.years_left(over, creep=creep), remarks) if self.is_given and is_audit else {}
