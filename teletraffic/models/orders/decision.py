"""The decision of an order list: what to buy, by when, and for how much."""

from collections.abc import Iterator

from teletraffic.models.orders.tables import LATE, OUTGROWN
from teletraffic.results.facts import Case, Facts, Sentence, counted, in_words


def _purchase(orders: Facts, rows: list[int], units: str) -> str:
    more = sum(orders["after"][row] - (orders["before"][row] or 0) for row in rows)
    added = counted(more, units) if units else orders.spell("after", more)
    added = f"capacity of {added}" if added[-1].isdigit() else added
    if len(orders.filled("modules")) < len(rows):
        return f"a further {added}"
    modules = orders.total("modules")
    return added if units and more == modules else f"{counted(modules, 'modules')} ({added})"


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
        when = "now" if len(late) == len(rows) else f"by {last}"
        price = f", for {orders.spell('cost', orders.total('cost'))}" if "cost" in orders else ""
        yield Sentence(f"Order {_purchase(orders, rows, units)} {when}{price}.")
        if late:
            verb = "is" if len(late) == 1 else "are"
            yield Sentence(f"{counted(len(late), 'orders')} {verb} late already{_for(orders, late)}.", is_bad=True)
        if len(rows) > 1 and (others := set(rows) - set(late)):
            first = min(deadlines[row] for row in others)
            due = sorted(row for row in others if deadlines[row] == first)
            yield Sentence(f"Place the {'next' if late else 'first'} by {in_words(first)}{_for(orders, due)}.")
    if outgrown := orders.where("status", OUTGROWN):
        date = in_words(min(orders["date"][row] for row in outgrown))
        yield Sentence(f"From {date} no size on sale is enough{_for(orders, outgrown)}.", is_bad=True)
    elif not rows and "until" in (budget := case.tables["budget"]):
        yield Sentence(f"Nothing has to be ordered up to {in_words(budget['until'][-1])}.")
