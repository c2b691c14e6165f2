"""Separate, equal groups that share the traffic: the cells of a town, the sites of a firm, the replicas of a service.

No call overflows from one to another. That is what tells them from modules, which are pooled.
"""

import math
from collections.abc import Set
from functools import cached_property
from typing import Annotated, ClassVar, Self

from teletraffic.errors import InvalidInputError, NoAnswerError
from teletraffic.models.core.row_problem import Row, RowProblem
from teletraffic.quantities.arrays import greatest, only_where, rounded_up
from teletraffic.quantities.specs import CAPACITY_GROUP, METHOD_GROUP, InSheet, Spec, known
from teletraffic.quantities.units import COUNT, typed_like
from teletraffic.results.columns import Asked, Column
from teletraffic.results.remarks import Remarks

_MOST_GROUPS = 1e9
FINDS_GROUPS = "solve=groups"  # among the names of what is given
Groups = Annotated[
    int | None,
    Spec(
        COUNT,
        "Separate, equal groups that share the traffic, with no overflow between them. The results are of one.",
        CAPACITY_GROUP,
        positive=True,
        maximum=_MOST_GROUPS,
        aliases=("cells", "sites", "replicas"),
        sheet=InSheet(is_new=True, shares_out_traffic=True),
    ),
]
SOLVE_GROUPS = Spec(
    None,
    "Find how many separate `groups` of this capacity are needed. `step` would pool them.",
    METHOD_GROUP,
    choices=("groups",),
    named_choices=("groups",),
    names_the_unknown=True,
    sheet=InSheet(is_new=True),
)
GROUPS = Column("groups", COUNT, lambda asked: FINDS_GROUPS in asked.given)


class GroupedProblem(RowProblem):
    """A problem with the inputs `groups` and `solve`. Its model answers for one group, and says how much one takes."""

    TARGETS: ClassVar[Set[str]]

    @classmethod
    def check_for_one(cls, given: Set[str]) -> None:
        """`check_given`, for the inputs of one group."""
        raise NotImplementedError

    def groups_needed(self) -> float:
        """The traffic, or the users, over the most that one group can take."""
        raise NotImplementedError

    def answer_for_one(self, remarks: Remarks) -> Row:
        raise NotImplementedError

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        if FINDS_GROUPS not in given:
            cls.check_for_one(given)
            return
        if "groups" in given:
            raise InvalidInputError("`groups` is given, so there is nothing to find; leave out it or `solve`")
        of_one = {*given} - {"solve", FINDS_GROUPS}
        if not cls.is_audit(of_one):
            raise InvalidInputError("`solve=groups` needs the whole traffic, the capacity of one group, and a target")
        cls.check_for_one(of_one)
        cls.check_for_one(of_one - cls.TARGETS)

    @classmethod
    def asked(cls, given: frozenset[str]) -> Asked:  # type: ignore[override]
        return Asked(given, "groups", is_audit=False) if FINDS_GROUPS in given else super().asked(given)

    @cached_property
    def _count(self) -> float | None:
        """The groups, given or found."""
        if FINDS_GROUPS not in self.given:
            given: float | None = self.values.get("groups")
            return given
        try:
            needed = greatest(self.with_values({"solve": None}).groups_needed(), 1.0)
        except ZeroDivisionError:  # a group takes nothing at all
            needed = math.inf
        if self.holds_arrays:
            return only_where(needed <= _MOST_GROUPS, rounded_up(needed))
        if needed > _MOST_GROUPS:
            raise NoAnswerError(f"unreachable: it takes more than the limit of {_MOST_GROUPS:g} groups; enlarge them")
        return rounded_up(needed)

    @property
    def one_group(self) -> Self:
        """The plain problem of one group. Caching `self` would make a cycle, which keeps a batch's arrays alive."""
        return self if self._count is None else self._one_of_several

    @cached_property
    def _one_of_several(self) -> Self:
        """Where limited sources do not divide evenly, it is the largest."""
        count = known(self._count)
        spent = ["groups", "solve", *self.TARGETS] if FINDS_GROUPS in self.given else ["groups"]
        amounts = {name: self.values[name] for name in self._amounts(self.given)}
        shares = {name: amount / count for name, amount in amounts.items()}
        for name in (name for name in amounts if self.specs()[name].is_indivisible):
            whole = rounded_up(shares[name])
            shares = {other: amount * whole / amounts[name] for other, amount in amounts.items()} | {name: whole}
        shares = {name: typed_like(amounts[name], share) for name, share in shares.items()}
        return self.with_values(dict.fromkeys(spent) | shares)

    def cells(self, answer: Row) -> Row:
        """The inputs too are repeated as those of one group."""
        cells = super().cells(answer)
        if self.one_group is self:
            return cells
        repeated = self._amounts(self.given) - {*self.due(self.given)}
        return cells | {name: self.one_group.values[name] for name in repeated}

    @classmethod
    def as_repeated(cls, inputs: Row) -> Row:
        inputs = super().as_repeated(inputs)
        if not inputs.get("groups"):
            return inputs
        return inputs | {name: inputs[name] / inputs["groups"] for name in cls._amounts(inputs.keys()) if inputs[name]}

    @classmethod
    def _amounts(cls, given: Set[str]) -> set[str]:
        return {name for name, spec in cls.specs().items() if spec.adds_up and name in given}

    def answer(self, remarks: Remarks) -> Row:
        if "groups" in self.given:
            remarks.note("`groups` shares out the traffic alone: the capacity, and every column, is that of one group")
        row = self.one_group.answer_for_one(remarks)
        return row | {"groups": self._count} if FINDS_GROUPS in self.given else row
