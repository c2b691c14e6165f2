"""The decision of an order list: what to buy, by when, and for how much."""

import math
from collections.abc import Iterator

from teletraffic.models.orders.tables import LATE, OUTGROWN
from teletraffic.results.facts import Case, Facts, Sentence, counted, in_words


def _purchase(orders: Facts, rows: list[int], units: str, *, has_groups: bool) -> str:
    """With groups, the modules are those of all, and the capacities those of one."""
    more = sum(orders["after"][row] - (orders["before"][row] or 0) for row in rows)
    added = counted(more, units) if units else orders.spell("after", more)
    added = f"capacity of {added}" if added[-1].isdigit() else added
    if len(orders.filled("modules")) < len(rows):
        return f"a further {added}" + " for each group" * has_groups
    modules = orders.total("modules")
    if has_groups:
        return counted(modules, "modules")
    return added if units and more == modules else f"{counted(modules, 'modules')} ({added})"


def _worth(orders: Facts, rows: list[int], phrase: str) -> str:
    cost = math.fsum(orders["cost"][row] or 0 for row in rows)
    return phrase.format(orders.spell("cost", cost)) if cost else ""


def _for(orders: Facts, rows: list[int]) -> str:
    return f", for {orders.labels(rows)}" if orders.name(rows[0]) else ""


def sentences(case: Case, units: str) -> Iterator[Sentence]:
    """`units` are what a capacity counts, if it is a count."""
    orders = case.tables["orders"]
    rows = orders.filled("after")
    deadlines = orders["order_by"]
    if rows:
        last = in_words(max(deadlines[row] for row in rows))
        late = orders.where("status", LATE)
        are_at_once = len({deadlines[row] for row in rows}) == 1
        when = "now" if len(late) == len(rows) else f"by {last}" if are_at_once else f"in stages up to {last}"
        purchase = _purchase(orders, rows, units, has_groups="groups" in case.given)
        yield Sentence(f"Order {purchase} {when}{_worth(orders, rows, ', for {}')}.")
        if late:
            verb = "is" if len(late) == 1 else "are"
            worth = _worth(orders, late, ", costing {},") if len(late) < len(rows) else ""
            yield Sentence(
                f"{counted(len(late), 'orders')}{worth} {verb} late already{_for(orders, late)}.", is_bad=True
            )
        if len(rows) > 1 and (others := set(rows) - set(late)):
            first = min(deadlines[row] for row in others)
            due = sorted(row for row in others if deadlines[row] == first)
            yield Sentence(f"Place the {'next' if late else 'first'} by {in_words(first)}{_for(orders, due)}.")
    if outgrown := orders.where("status", OUTGROWN):
        date = in_words(min(orders["date"][row] for row in outgrown))
        yield Sentence(
            f"No size on sale is enough{_for(orders, outgrown)}, {'at first ' * bool(outgrown[1:])}from {date}.",
            is_bad=True,
        )
    elif not rows and "until" in (budget := case.tables["budget"]):
        yield Sentence(f"Nothing has to be ordered up to {in_words(budget['until'][-1])}.")
