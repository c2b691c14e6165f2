"""The orders of any model: its own inputs, with a horizon, prices and dates."""

from collections.abc import Mapping, Set
from functools import cache, partial
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field

from teletraffic.data.keys import ModelKeys
from teletraffic.errors import FieldError, InvalidInputError, marked
from teletraffic.models import catalogue
from teletraffic.models.core.combinations import require
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.models.core.wrapper import Wrapper, wrapped
from teletraffic.models.orders import decision, tables, terms
from teletraffic.models.orders.schedule import Purchases, Schedule, years_up_to
from teletraffic.models.parts.expansion import Equipment, Expandable
from teletraffic.models.parts.prices import PRICE, PriceList, currencies_of, read_currency
from teletraffic.models.parts.tariffs import Tariff, one_currency, tariff_of
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.dates import current_date
from teletraffic.quantities.specs import GIVES_CAPACITY, InSheet, Spec, Text, known
from teletraffic.quantities.units import COST, COUNT, DAY, NUMBER, RATE, TIME, TRAFFIC, YEAR, Kind, money
from teletraffic.results.columns import Asked, Column, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.tables import Report, Table

_FIRST_DATE = "1900-01-01"
_LAST_DATE = "2999-12-31"
_NO_GROWTH = "with no `growth`, the traffic stays as it is today"
_SHORT_HORIZON = "the `lead_time` is longer than the `horizon`, so an order that is late already may not be listed"


class Orders(Wrapper):
    """What to add to a model's installed capacity, when, and for how much.

    The model is built for the traffic at the horizon, so that its own checks hold for every year.
    """

    MODEL: ClassVar[type[Expandable]]
    PREFIX = "Ordered"
    QUESTION = "What must be ordered, when, and for how much?"
    TAKES_HORIZON = True
    CALLS_FOR = frozenset({"horizon"})
    TABLES = terms.TABLES
    COLUMNS = (
        Column("year", COUNT),
        Column("due", NUMBER),
        Column("date"),
        Column("order_by"),
        Column("before", NUMBER),
        Column("after", NUMBER),
        Column("modules", COUNT),
        Column("cost", COST),
        Column("status"),
        *further(None, tables.ITEM, "group", "name", "currency", "method", "until"),
        *further(COUNT, "orders"),
        *further(NUMBER, "years", "traffic", "capacity"),
    )

    _problem: Expandable
    _rows: int | None = None  # if it holds arrays
    _currency: str = ""  # which an array of prices does not show
    horizon: Annotated[float, terms.HORIZON] = 0.0
    price: Annotated[float | PriceList | None, PRICE] = None
    currency: Annotated[str, Spec(None, text=Text("NAME", read_currency))] = ""  # of a sheet's bare prices
    today: Annotated[str, terms.TODAY] = Field(default_factory=current_date)
    lead_time: Annotated[float, terms.LEAD_TIME] = 0.0

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return list(decision.sentences(case, cls.MODEL.UNITS))

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        return {**cls.MODEL.labels(answer), "date": "needed on"}

    @classmethod
    @cache
    def specs(cls) -> dict[str, Spec]:
        """A link may have nothing installed, and the horizon takes the place of the years.

        A column that shapes the orders is never passed over for being hard to read.
        """
        specs = super().specs()
        for name in specs.keys() & {"growth", "modules", "price", "lead_time"}:
            specs[name] = specs[name]._replace(sheet=InSheet(is_result_in_output=specs[name].sheet.is_result_in_output))
        for name in cls.MODEL.ways(GIVES_CAPACITY):
            specs[name] = specs[name]._replace(positive=False, sheet=specs[name].sheet._replace(may_be_empty=True))
        specs["years"] = specs["years"]._replace(sheet=terms.HORIZON.sheet)
        return specs

    @classmethod
    def input_names(cls) -> list[str]:
        return [*cls.MODEL.input_names(), "price", "currency", "lead_time"]

    @classmethod
    def _for_the_model(cls, given: Set[str]) -> set[str]:
        return {*given, "growth", "years"} - {"currency", *terms.specs_for(cls.MODEL)}

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        require(given, dict.fromkeys(terms.specs_for(cls.MODEL), ("horizon",)))
        if "horizon" not in given:
            raise InvalidInputError("there are no orders without `horizon`; give the years to plan for, or 0 for today")
        for name in sorted(given & {"years", "solve"}):
            raise InvalidInputError(f"`horizon` adds to what is installed, year by year; leave out {marked(name)}")
        if given <= cls.own_specs().keys():  # the model's inputs are checked apart
            return
        if not cls.MODEL.can_order(cls._for_the_model(given)):
            raise InvalidInputError("`horizon` needs the traffic of today, and a target")
        cls.MODEL.check_given(cls._for_the_model(given))

    @classmethod
    def question(cls, given: Set[str]) -> Asked | None:
        return super().question(given) if cls.MODEL.question(cls._for_the_model(given)) else None

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        specs = cls.MODEL.specs()
        nothing = [name for name in cls.MODEL.ways(GIVES_CAPACITY) if data.get(name) == 0 and specs[name].positive]
        keys = ModelKeys.of(data).without([*nothing, *(name for name, value in data.items() if value is None)])
        cls.check_given({name for name, value in keys.items() if value is not False})
        orders = super().build(keys | {"growth": keys.get("growth", 0.0), "years": terms.HORIZON.read(keys["horizon"])})
        if not orders.has_target:
            raise InvalidInputError("`horizon` needs a target")
        orders._currency = one_currency([orders.currency, *currencies_of(orders.price or 0.0)])
        orders._tariff(orders._problem.equipment())  # which checks the price
        return orders

    @classmethod
    def terms_of_budget(cls, inputs: Mapping[str, Any]) -> tuple[float, str]:
        """The horizon and today's date, which all the rows of a sheet share."""
        return terms.HORIZON.read(inputs["horizon"]), terms.TODAY.read(inputs.get("today")) or current_date()

    def check(self) -> None:
        if not _FIRST_DATE <= self.today <= _LAST_DATE:
            raise FieldError("today", f"{self.today} is not from {_FIRST_DATE} to {_LAST_DATE}")
        if not self._is_lead_time_sound:
            raise FieldError(
                "lead_time", f"{TIME.show(self.lead_time)} is less than a day; write it like 3mo, 6w or 45d"
            )

    @property
    def _is_lead_time_sound(self) -> bool:
        return (self.lead_time == 0) | (self.lead_time >= DAY)

    @property
    def has_target(self) -> bool:
        return self._problem.has_target

    @classmethod
    def has_arrays(cls) -> bool:
        return issubclass(cls.MODEL, RowProblem) and cls.MODEL.has_arrays()

    def with_arrays(self, numbers: Mapping[str, Array]) -> Self:
        """The orders of many rows like this one."""
        own = {name: values for name, values in numbers.items() if name in self.own_specs()}
        many = self.with_values(own)
        many._rows = len(next(iter(numbers.values())))
        of_the_model = {name: values for name, values in numbers.items() if name not in own}
        many._problem = cast(Expandable, cast(RowProblem, self._problem).with_arrays(of_the_model))
        return many

    def fits_arrays(self) -> bool:
        return cast(RowProblem, self._problem).fits_arrays() & self._is_lead_time_sound

    def _tariff(self, equipment: Equipment) -> Tariff | None:
        if equipment.tariff or self.price is None:
            return equipment.tariff
        if isinstance(self.price, np.ndarray):
            prices = tariff_of([1.0], equipment.on_sale).prices.times(self.price)
        else:
            prices = tariff_of([self.price], equipment.on_sale).prices
        return Tariff(prices.times(np.atleast_1d(equipment.copies)), self._currency)

    def _kinds(self, equipment: Equipment, tariff: Tariff | None) -> dict[str, Kind]:
        """There is none for the modules or the cost unless there are such."""
        kinds = dict.fromkeys(("before", "after", "capacity"), equipment.kind)
        are_erlangs = equipment.kind is not RATE and self.MODEL.column_kinds(with_units=True)["traffic"] is TRAFFIC
        kinds["traffic"] = TRAFFIC if are_erlangs else equipment.kind
        if equipment.on_sale.ladder:
            kinds["modules"] = COUNT
        if tariff:
            kinds["cost"] = kinds["price"] = money(tariff.currency)
        return kinds

    def _named(self, table: Table, equipment: Equipment) -> Table:
        return (
            table
            if equipment.names is None
            else {equipment.naming: np.array(equipment.names, object)[table[tables.ITEM]]} | table
        )

    def _outlook(self, schedule: Schedule, purchases: Purchases, equipment: Equipment) -> Table:
        ends = [0.0, *(year.end for year in years_up_to(self.horizon))]
        traffic = [np.zeros(len(schedule.capacities)) + self._problem.traffic_of_items(end) for end in ends]
        items = np.flatnonzero(schedule.is_answered)
        return self._named(tables.outlook_table(self.horizon, traffic, schedule.history, purchases, items), equipment)

    def solve(self) -> Report:
        """The orders and the outlook of each item that has an answer. A budget is made of all the rows' orders."""
        model = self._problem
        equipment = model.equipment()
        tariff = self._tariff(equipment)
        schedule = Schedule(model, equipment, tariff and tariff.prices, self._rows or len(equipment.names or [None]))
        purchases = schedule.up_to(self.horizon)
        last = model.report_on(schedule.capacities, schedule.is_outgrown)
        remarks = known(last.remarks)
        remarks.extend(schedule.remarks)
        if self.horizon and not np.any(equipment.growth):
            remarks.note(_NO_GROWTH)
        if np.max(self.lead_time) > self.horizon * YEAR:
            remarks.warn(_SHORT_HORIZON)
        lead_time = (np.zeros(len(schedule.capacities)) + self.lead_time)[purchases.item]
        orders = self._named(tables.orders_table(purchases, self.today, lead_time), equipment)
        method = model.method_of(last.table(model.TABLES[0].name))
        if method not in model.EXACT_METHODS:
            orders["method"] = np.full(len(purchases.item), method, object)
        return Report(
            {
                terms.ORDERS.name: orders,
                terms.OUTLOOK.name: partial(self._outlook, schedule, purchases, equipment),
                tables.ANSWERED: {tables.ITEM: np.flatnonzero(schedule.is_answered)},
            },
            remarks=remarks,
            missed=last.missed and not schedule.is_outgrown.any(),
            saved=last.saved,
            kinds=self._kinds(equipment, tariff),
            map=last.map,
            overlooked=last.overlooked,
        )


@cache
def ordered(model: type[Problem]) -> type[Orders]:
    """The problem of ordering for a model."""
    return wrapped(Orders, model)


def __getattr__(name: str) -> type[Orders]:
    """Lets pickle find those classes by their names."""
    return ordered(catalogue.model_after(Orders.PREFIX, name))
