"""What the commands for calls on one link share: which of a sheet's columns give the traffic, and its checks."""

from collections.abc import Mapping, Set
from functools import cached_property
from typing import Annotated, Any

from teletraffic.errors import FieldError
from teletraffic.models.core.combinations import require
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.models.parts.growth import Growing
from teletraffic.models.parts.traffic import BLOCKING_NAMES, SPAN_INPUTS, CountedTraffic
from teletraffic.quantities.specs import CAPACITY_GROUP, MAX_CHANNELS, Spec, target
from teletraffic.quantities.units import NUMBER, PROBABILITY, Numbers

_NEEDLESS_WITHOUT_CALLS = frozenset({"duration", "wrap_up"})

BlockingTarget = Annotated[
    float | None, target(PROBABILITY, "Largest share of calls that may be lost.", BLOCKING_NAMES)
]
Fractional = Annotated[
    bool, Spec(None, "Allow fractional counts, by the formula's continuous extension.", CAPACITY_GROUP)
]


def capacity_spec(help: str, aliases: tuple[str, ...]) -> Spec:
    return Spec(NUMBER, help, CAPACITY_GROUP, maximum=MAX_CHANNELS, aliases=aliases)


class CallProblem(Growing, CountedTraffic, RowProblem):
    """A problem of one link, whose traffic is given in any of its terms or is solved for."""

    INCIDENTAL = RowProblem.INCIDENTAL | {"users", "per_user", "minutes", "days"}

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        cls.check_terms(given)
        require(given, {"calls": ["duration"]})
        cls.check_growth(given, has_traffic=bool(given & cls.WAYS.keys()), is_audit=cls.is_audit(given))

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        """Whether the traffic, the capacity and a target are all given."""
        raise NotImplementedError

    @classmethod
    def later_columns(cls, given: Set[str]) -> list[str]:
        return [*cls.term_columns(given), *cls.growth_columns(given)]

    @classmethod
    def already_applied(cls, present: Set[str]) -> Set[str]:
        way = next(iter(cls.ways_in_a_sheet(present, own_output=True)), None)
        return {"years"} if way in cls.RESULTS else set()

    @classmethod
    def ways_in_a_sheet(cls, present: Set[str], own_output: bool) -> list[str]:
        """The first is taken. In the program's own output the traffic is a result, and what it came from goes first."""
        ways = cls.ways_in(present)
        if own_output and ways:
            sources = [way for way in ways if way not in cls.RESULTS and (way != "calls" or "duration" in present)]
            return [*sources, *ways]
        return ways

    @classmethod
    def unused(cls, present: Set[str], own_output: bool) -> Set[str]:
        way = next(iter(cls.ways_in_a_sheet(present, own_output)), None)
        unused = {*cls.WAYS, "users", *SPAN_INPUTS} - {way}
        if way in ("calls", "minutes"):
            unused -= SPAN_INPUTS
        if way is None:  # the traffic is solved for, and is then put into these terms
            unused -= {"per_user", "busy_hour_share", "days"}
        if way == "per_user":
            unused.remove("users")
        if "busy_hour_share" not in present:
            unused.add("days")
        return unused

    @classmethod
    def kept_in_place(cls, given: Set[str]) -> Set[str]:
        kept = super().kept_in_place(given)
        return kept if cls.ways_in(given) else {*kept, "per_user"}

    @classmethod
    def needless(cls, values: Mapping[str, Any]) -> Set[str]:
        """A period with no calls has no mean handling time."""
        return _NEEDLESS_WITHOUT_CALLS if 0 in (values.get("calls"), values.get("traffic")) else set()

    @cached_property
    def given(self) -> frozenset[str]:
        # A needless input that a table leaves empty counts as given, so that all its rows have the same columns.
        return super().given | (_NEEDLESS_WITHOUT_CALLS & self.model_fields_set)

    @classmethod
    def column_hint(cls, given: Set[str]) -> str:
        if not cls.ways_in(given):
            return 'name a count of calls with `columns` calls="HEADER", or erlangs with `columns` traffic="HEADER"'
        if "calls" in given and "duration" not in given:
            return (
                'give `duration`, or name the mean length of one call with `columns` duration="HEADER", or that of all'
                ' together with `columns` minutes="HEADER"'
            )
        return super().column_hint(given)

    def check(self) -> None:
        self.check_traffic()

    def doubts(self) -> dict[str, Numbers]:
        return self.doubts_on_traffic()

    def whole(self, name: str, fractional: bool) -> None:
        count = getattr(self, name)
        if count is not None and count != int(count) and not fractional:
            raise FieldError(name, f"{count!r} is not a whole number; round it, or add `fractional`")
