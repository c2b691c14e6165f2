"""Which rows of a table fail, and which are the worst."""

import math
from typing import Any

from teletraffic.results.tables import Sheet, Table, length

# Of every other number, more is worse.
_WORSE_WHEN_LOW = (
    "due",
    "year",
    "years",
    "years_left",
    "meets_target",
    "room_for_growth",
    "scale",
    "throughput",
    "service_level",
    "response_level",
)
UTILIZATIONS = ("worst_utilization", "utilization", "load")  # what a `max_utilization` bounds: the first that there is
_OF_FAULTS = ("error", "status")  # empty where all is well


def is_worse_when_low(column: str) -> bool:
    return column.endswith(_WORSE_WHEN_LOW)


def failures(sheet: Sheet, table: Table) -> dict[str, list[int]]:
    """For each column that can say that a row fails, the rows in which it does."""
    own = {name: cells for name, cells in table.items() if name not in sheet.kept}
    found = {name: [row for row, cell in enumerate(cells) if cell] for name, cells in own.items() if name in _OF_FAULTS}
    if "meets_target" in own:
        found["meets_target"] = [row for row, meets in enumerate(own["meets_target"]) if meets is False]
    return found


def _badness(name: str, cell: Any, target: Any) -> float:
    if not isinstance(cell, int | float) or math.isnan(cell):
        return -math.inf
    level = cell / target if isinstance(target, int | float) and target else cell
    return -level if is_worse_when_low(name) else level


def worst_first(sheet: Sheet, table: Table) -> list[int]:
    """The rows that miss, then the others; each by their room to grow, or by their main measure against its target."""
    rows = length(table)
    measures = (*(name for name in table if name.startswith("target_")), sheet.layout.headline)
    names = ["room_for_growth", "worst_utilization", *(name.removeprefix("target_") for name in measures)]
    keys: list[list[Any]] = [[meets is False for meets in table.get("meets_target", [None] * rows)]]
    for name in (name for name in dict.fromkeys(names) if name in table and name not in sheet.kept):
        targets = table.get(f"target_{name}", [None] * rows)
        keys.append([_badness(name, cell, target) for cell, target in zip(table[name], targets, strict=True)])
    return sorted(range(rows), key=list(zip(*keys, strict=True)).__getitem__, reverse=True)
