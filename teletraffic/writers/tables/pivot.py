"""A sweep turned into a grid, like the classic printed tables."""

from collections.abc import Sequence
from typing import Any

from teletraffic.errors import InvalidInputError
from teletraffic.results.layouts import Layout
from teletraffic.results.tables import Sheet
from teletraffic.writers.tables.text import plain


def pivot(sheet: Sheet, down: Sequence[str], across: str, value: str, *, for_people: bool) -> Sheet:
    """A row for each combination of the columns `down`, and a column of `value` for each value of `across`."""
    table = sheet.whole()
    kind = sheet.kinds.get(across)
    labels = {key: plain(key) for key in dict.fromkeys(table[across])}
    if for_people and kind:
        short = {key: kind.show(key).replace(" ", "\xa0") for key in labels}
        labels = short if len(set(short.values())) == len(short) else labels
    rows: dict[tuple[Any, ...], dict[Any, Any]] = {}
    for *keys, column, cell in zip(*(table[name] for name in (*down, across, value)), strict=True):
        if rows.setdefault(tuple(keys), {}).setdefault(column, cell) != cell:
            raise InvalidInputError(
                f"`pivot`: the table {sheet.name} has several rows for one cell; leave out `pivot` or `show`"
            )
    grid = {name: [keys[index] for keys in rows] for index, name in enumerate(down)}
    grid |= {label: [row.get(key) for row in rows.values()] for key, label in labels.items()}
    kinds = {**sheet.kinds, **(dict.fromkeys(labels.values(), sheet.kinds[value]) if value in sheet.kinds else {})}
    return Sheet(Layout(f"{value} by {across}", headline=value), list(grid), [grid], kinds, value)
