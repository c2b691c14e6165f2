"""What the links whose answer is one row have in common when they are ordered for."""

from collections.abc import Set
from typing import Self

from teletraffic.models.parts.expansion import Equipment, OneLink
from teletraffic.models.parts.groups import GroupedProblem
from teletraffic.models.parts.modules import OnSale
from teletraffic.quantities.arrays import Array, anywhere
from teletraffic.quantities.specs import GIVES_CAPACITY
from teletraffic.quantities.units import Kind
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report


class GroupedLink(GroupedProblem, OneLink):
    """A link, or so many equal ones that share the traffic."""

    @classmethod
    def can_order(cls, given: Set[str]) -> bool:
        return cls.is_audit({*given, next(iter(cls.ways(GIVES_CAPACITY)))})

    def in_year(self, years: float) -> Self:
        return super().in_year(years).one_group

    def equipped_with(self, installed: float | None, on_sale: OnSale, kind: Kind) -> Equipment:
        groups = self.values.get("groups")
        return Equipment(installed, on_sale, kind, self.values["growth"], 1 if groups is None else groups)

    @property
    def method_of_need(self) -> str:
        return "exact"

    def report_on(self, capacities: Array, is_outgrown: Array) -> Report:
        remarks = Remarks(warnings=(warning for warning, applies in self.warnings().items() if anywhere(applies)))
        if "groups" in self.given:
            remarks.note("before and after are of one of the `groups`, and the modules and the cost are for them all")
        return Report({self.TABLES[0].name: {"method": [self.method_of_need]}}, remarks=remarks)
