"""Traffic that grows by a share each year: the plan for a later year, and the years until a target is missed."""

import math
from collections.abc import Callable, Sequence, Set
from typing import Annotated, ClassVar

from teletraffic.errors import InvalidInputError, NoAnswerError
from teletraffic.models.core.records import Validated
from teletraffic.quantities.specs import GROWTH_GROUP, ONCE_PASSED_THROUGH, InSheet, Spec
from teletraffic.quantities.units import GROWTH, NUMBER, Kind, Numbers
from teletraffic.results.remarks import NEVER, Remarks
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import TIE, largest

GROWTH_INPUTS = frozenset({"growth", "years"})
_MAX_FACTOR = 1e9  # beyond this, a target is taken to hold for ever
_GROWTH_NAMES = ("growth rate", "annual growth", "yearly growth", "growth per year", "cagr")

Growth = Annotated[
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


def years_until(room: Numbers, growth: Numbers) -> Numbers:
    """The years in which traffic grows by a factor. If it never does, that is None, or in an array NaN."""
    if isinstance(room, int | float):
        if room <= 1:
            return 0.0
        return math.log(room) / math.log1p(growth) if growth > 0 and room < math.inf else None
    import numpy as np

    return np.where(growth > 0, np.log(np.maximum(room, 1)) / np.log1p(growth), np.where(room < 1, 0.0, np.nan))


class Growing(Validated):
    GROWTH_KINDS: ClassVar[dict[str, Kind]] = {"years_left": NUMBER}

    growth: Growth = None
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

    @staticmethod
    def asks_years_left(given: Set[str]) -> bool:
        return "growth" in given and "years" not in given

    @classmethod
    def growth_columns(cls, given: Set[str]) -> list[str]:
        return ["years_left"] if cls.asks_years_left(given) else []

    @classmethod
    def check_growth(cls, given: Set[str], *, has_traffic: bool, is_audit: bool) -> None:
        if "years" in given and "growth" not in given:
            raise InvalidInputError("`years` needs `growth`")
        if "growth" in given and not has_traffic:
            raise InvalidInputError("`growth` needs the traffic of today")
        if cls.asks_years_left(given) and not is_audit:
            raise InvalidInputError(
                "`growth` needs `years` to plan for; or give the capacity and a target, for the years that are left"
            )

    @property
    def factor(self) -> Numbers:
        """On the traffic that was given."""
        return 1 if self.years is None or self.growth is None else (1 + self.growth) ** self.years

    def years_left_cells(self, most: Callable[[], Numbers], present: Numbers, is_met: Numbers) -> Table:
        """Of an audit, if they are asked for. `most` finds the traffic that just meets the targets. For arrays too."""
        if self.growth is None or self.years is not None:
            return {}
        if not isinstance(is_met, bool):
            return {"years_left": years_until(most() / present * is_met, self.growth)}
        if not is_met:
            return {"years_left": 0.0}
        try:
            room = most() / present if present and self.growth > 0 else math.inf
        except NoAnswerError:  # the traffic is unbounded
            room = math.inf
        return {"years_left": years_until(room, self.growth)}


class GrowingClasses(Growing):
    """A problem whose classes may each have a growth of their own."""

    def own_growths(self) -> Sequence[float | None]:
        raise NotImplementedError

    @property
    def growths(self) -> list[float]:
        return [(self.growth or 0.0) if own is None else own for own in self.own_growths()]

    @property
    def has_growth(self) -> bool:
        return self.growth is not None or any(own is not None for own in self.own_growths())

    def check_class_growth(self, *, is_audit: bool) -> None:
        """Classes may keep their growths in a file, whatever is asked of it."""
        given = {name for name in GROWTH_INPUTS if getattr(self, name) is not None}
        if self.has_growth and self.years is not None:
            given.add("growth")
        self.check_growth(given, has_traffic=True, is_audit=is_audit)

    def factors_after(self, years: float | None) -> list[float]:
        """On each class's traffic."""
        return [(1 + growth) ** (years or 0) for growth in self.growths]

    @property
    def horizon(self) -> float:
        """The years beyond which a target is taken to hold for ever."""
        fastest = max(self.growths)
        return math.log(_MAX_FACTOR) / math.log1p(fastest) if fastest > 0 else 0.0

    def years_left(self, over: Callable[[float], float], *, creep: bool = False) -> Numbers:
        """`over` is the worst excess after so many years. With `creep` it may rise and fall."""
        if over(0) > TIE:
            return 0.0
        if not self.horizon:
            return None
        years_a_factor = self.horizon / math.log(_MAX_FACTOR)

        def by_factor(factor: float) -> float:
            return over(math.log(factor) * years_a_factor) if factor > 1 else min(over(0), 0)

        return years_until(largest(by_factor, 1.0, _MAX_FACTOR, creep=creep, tolerance=1e-11), max(self.growths))

    def growth_cells(
        self, over: Callable[[float], float], remarks: Remarks, *, is_audit: bool, creep: bool = False
    ) -> Table:
        """The year that was planned for, or the years that an audit has left."""
        if self.years is not None:
            return {"years": self.years}
        if not (self.has_growth and is_audit):
            return {}
        left = self.years_left(over, creep=creep)
        if left is None:
            remarks.note(NEVER)
        return {"years_left": left}
