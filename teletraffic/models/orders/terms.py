"""The inputs and the tables that a horizon brings. Every command line needs these, so they load nothing heavy."""

from teletraffic.models.core.problem import Problem
from teletraffic.models.parts.prices import PRICE
from teletraffic.quantities.dates import read_date
from teletraffic.quantities.specs import ORDER_GROUP, InSheet, Spec, Text
from teletraffic.quantities.units import SPAN, YEAR, YEARS
from teletraffic.results.layouts import Drawn, Layout, Shown, Style

MAX_HORIZON = 50
_OF_THE_WHOLE = InSheet(is_never_read=True)

HORIZON = Spec(
    YEARS,
    "List what to add to the installed capacity, year by year for so long. 0 buys for today's traffic.",
    ORDER_GROUP,
    maximum=MAX_HORIZON,
    is_one_for_all=True,
    sheet=_OF_THE_WHOLE,
)
TODAY = Spec(
    None,
    "The date of the traffic. Default: the current date.",
    ORDER_GROUP,
    text=Text("DATE", read_date),
    sheet=_OF_THE_WHOLE,
)
LEAD_TIME = Spec(
    SPAN,
    "Time from an order until its capacity is in service, as in 3mo.",
    ORDER_GROUP,
    maximum=MAX_HORIZON * YEAR,
    sheet=PRICE.sheet,
)
_SPECS = {"horizon": HORIZON, "price": PRICE, "today": TODAY, "lead_time": LEAD_TIME}

ORDERS = Layout(
    "orders",
    headline="after",
    keys=("group", "name", "year"),
    leading=("date", "order_by", "before", "after", "modules", "cost", "status"),
    essential=("date", "after", "modules", "cost", "status"),
    minor=("due", "currency"),
    spare=("year",),
    totals=("modules", "cost"),
)
# With no lead time, people need not see each date twice.
ORDERS_AT_ONCE = ORDERS._replace(
    leading=tuple(name for name in ORDERS.leading if name != "order_by"), minor=(*ORDERS.minor, "order_by")
)
BUDGET = Layout(
    "budget", headline="cost", keys=("year",), drawn=Drawn.WHEN_SHOWN, style=Style.BUDGET, minor=("currency",)
)
OUTLOOK = Layout(
    "outlook",
    headline="capacity",
    keys=("group", "name", "year"),
    shown=Shown.ON_REQUEST,
    drawn=Drawn.ALWAYS,
    style=Style.OUTLOOK,
    is_large=True,
)
TABLES = (ORDERS, BUDGET, OUTLOOK)


def specs_for(model: type[Problem]) -> dict[str, Spec]:
    """The inputs that a model has only together with a horizon."""
    if not model.TAKES_HORIZON:
        return {}
    return {name: spec for name, spec in _SPECS.items() if name not in model.subject().specs()}


def table_names_for(model: type[Problem]) -> list[str]:
    return [layout.name for layout in TABLES if model.TAKES_HORIZON]
