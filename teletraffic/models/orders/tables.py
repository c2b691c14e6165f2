"""The tables of orders. Those of a sheet's rows are joined before they are put in order and summed."""

import datetime
import math
from collections.abc import Sequence

import numpy as np
from dateutil.relativedelta import relativedelta

from teletraffic.models.orders.schedule import Purchases, years_up_to
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.dates import dates_from, whole_days
from teletraffic.quantities.units import DAY, YEAR
from teletraffic.results.facts import counted
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Table

ITEM = "item"  # the column that says which link or row it is, until the tables are joined
ANSWERED = "answered"  # the table of the items that have an answer, with orders or none
LATE = "late"
OUTGROWN = "outgrown"


def _anniversary(today: str, years: float) -> str:
    later = relativedelta(years=int(years), days=int(years % 1 * YEAR / DAY))
    date: datetime.date = datetime.date.fromisoformat(today) + later
    return date.isoformat()


def orders_table(purchases: Purchases, today: str, lead_time: Array | float) -> Table:
    """`lead_time` is in seconds, for all the orders or for each. A date is never later than its time."""
    days = whole_days(purchases.due)
    days_to_order = days - np.ceil(lead_time / DAY).astype(int)
    status = np.full(len(days), None)
    status[(days_to_order < 0) | (purchases.due == 0)] = LATE
    status[np.isnan(purchases.after)] = OUTGROWN
    columns = purchases._asdict()
    dated = {name: columns.pop(name) for name in (ITEM, "year", "due")}
    return dated | {
        "date": dates_from(today, days),
        "order_by": dates_from(today, days_to_order),
        **columns,
        "status": status,
    }


def outlook_table(
    horizon: float, traffic: Sequence[Array], capacities: Sequence[Array], purchases: Purchases, items: Array
) -> Table:
    """Each item's traffic and capacity today, and at the end of each year. With a horizon of 0, that is today."""
    ends = [0.0, *(year.end for year in years_up_to(horizon))]
    due = np.full((len(traffic[0]), math.ceil(horizon) + 1), np.nan)
    np.fmin.at(due, (purchases.item, purchases.year), purchases.due)
    count = due.shape[1]
    return {
        ITEM: np.repeat(items, count),
        "year": np.tile(np.arange(count), len(items)),
        "years": np.tile(ends[-count:], len(items)),
        "traffic": np.column_stack(traffic[-count:])[items].ravel(),
        "capacity": np.column_stack(capacities[-count:])[items].ravel(),
        "due": due[items].ravel(),
    }


def _total(amounts: Array) -> float:
    return math.fsum(amounts[~np.isnan(amounts)].tolist())


def budget_table(orders: Table, horizon: float, today: str, *, has_modules: bool, has_prices: bool) -> Table:
    """A row for each year. An order counts in the year in which it is due."""
    years = years_up_to(horizon)
    in_year = [(orders["year"] == year.number) & ~np.isnan(orders["after"]) for year in years]
    return {
        "year": np.array([year.number for year in years]),
        "orders": np.array([np.count_nonzero(rows) for rows in in_year]),
        "modules": np.array([_total(orders["modules"][rows]) if has_modules else np.nan for rows in in_year]),
        "cost": np.array([_total(orders["cost"][rows]) if has_prices else np.nan for rows in in_year]),
        "until": np.array([_anniversary(today, year.end) for year in years], object),
    }


def remark_on(orders: Table, remarks: Remarks, *, has_prices: bool) -> None:
    """Says what a reader of the budget alone would miss."""
    if late := np.count_nonzero(orders["status"] == LATE):
        remarks.note(f"{counted(int(late), 'orders')} should already have been placed")
    is_outgrown = orders["status"] == OUTGROWN
    if outgrown := np.count_nonzero(is_outgrown):
        remarks.warn(
            f"{counted(int(outgrown), 'items')} outgrow{'s' * int(outgrown == 1)} the largest of `sizes`, and the"
            " budget has nothing for that; list a larger size, or add `step`"
        )
    is_order = ~np.isnan(orders["after"])
    if has_prices and (unpriced := np.count_nonzero(is_order & np.isnan(orders["cost"]))):
        remarks.warn(f"the budget leaves out the cost of {counted(int(unpriced), 'orders')} with no price")
