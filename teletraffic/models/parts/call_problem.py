"""What the commands for calls on one link share: which of a sheet's columns give the traffic, and its checks."""

from collections.abc import Set
from functools import cached_property
from typing import Annotated

from teletraffic.errors import FieldError
from teletraffic.models.core.combinations import require
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.models.parts.growth import Growing
from teletraffic.models.parts.traffic import BLOCKING_NAMES, CountedTraffic
from teletraffic.quantities.specs import CAPACITY_GROUP, GIVES_CAPACITY, GIVES_TRAFFIC, MAX_CHANNELS, Spec, Way, target
from teletraffic.quantities.units import NUMBER, PROBABILITY, Numbers

_NEEDLESS_WITHOUT_CALLS = frozenset({"duration", "wrap_up"})

BlockingTarget = Annotated[
    float | None, target(PROBABILITY, "Largest share of calls that may be lost.", BLOCKING_NAMES)
]
Fractional = Annotated[
    bool, Spec(None, "Allow fractional counts, by the formula's continuous extension.", CAPACITY_GROUP)
]


def capacity_spec(help: str, aliases: tuple[str, ...]) -> Spec:
    return Spec(NUMBER, help, CAPACITY_GROUP, maximum=MAX_CHANNELS, aliases=aliases, way=Way(GIVES_CAPACITY))


class CallProblem(Growing, CountedTraffic, RowProblem):
    """A problem of one link, whose traffic is given in any of its terms or is solved for."""

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        cls.check_terms(given)
        require(given, {"calls": ["duration"]})
        cls.check_growth(given, has_traffic=bool(given & cls.ways(GIVES_TRAFFIC).keys()), is_audit=cls.is_audit(given))

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        """Whether the traffic, the capacity and a target are all given."""
        raise NotImplementedError

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        return [*cls.term_columns(given), *cls.growth_columns(given)]

    @cached_property
    def given(self) -> frozenset[str]:
        # A needless input that a table leaves empty counts as given, so that all its rows have the same columns.
        return super().given | (_NEEDLESS_WITHOUT_CALLS & self.model_fields_set)

    def check(self) -> None:
        self.check_traffic()

    def doubts(self) -> dict[str, Numbers]:
        return self.doubts_on_traffic()

    def whole(self, name: str, fractional: bool) -> None:
        count = getattr(self, name)
        if count is not None and count != int(count) and not fractional:
            raise FieldError(name, f"{count!r} is not a whole number; round it, or add `fractional`")
