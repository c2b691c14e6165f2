"""Which rows of a table fail, and which are the worst."""

import math
from collections.abc import Collection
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
_UTILIZATIONS = ("worst_utilization", "utilization", "load")
# The columns that a target with another name may bound. It bounds the first that there is.
_BOUNDED_BY = {"max_utilization": _UTILIZATIONS, "failure_utilization": _UTILIZATIONS[:1]}
_OF_FAULTS = ("error", "status")  # empty where all is well


def is_worse_when_low(column: str) -> bool:
    return column.endswith(_WORSE_WHEN_LOW)


def targets_of(columns: Collection[str]) -> dict[str, str]:
    """The column of each measure that has a target, and that of its target.

    A target holds under failures too, unless they have one of their own.
    """
    found: dict[str, str] = {}
    targets = [column for column in columns if column.startswith("target_")]
    for target in sorted(targets, key=lambda target: not target.startswith("target_failure_")):
        name = target.removeprefix("target_")
        measures = (f"failure_{name}", *_BOUNDED_BY.get(name, (name,)))
        if measure := next((each for each in measures if each in columns and each not in found), None):
            found[measure] = target
    return found


def excess(measure: str, cell: Any, target: Any) -> float:
    """The factor by which a figure is worse than its target, so that above 1 it misses; 0 if either is unknown."""
    if not (isinstance(cell, int | float) and isinstance(target, int | float) and target):
        return 0.0
    if is_worse_when_low(measure):
        return target / cell if cell else math.inf
    return cell / target


def _own(sheet: Sheet, table: Table) -> Table:
    return {name: cells for name, cells in table.items() if name not in sheet.kept}


def failures(sheet: Sheet, table: Table) -> dict[str, set[int]]:
    """For each column that can show that a row fails, the rows in which it does."""
    own = _own(sheet, table)
    found = {name: {row for row, cell in enumerate(cells) if cell} for name, cells in own.items() if name in _OF_FAULTS}
    missing = {row for row, meets in enumerate(own.get("meets_target", ())) if meets is False}
    for measure, target in targets_of(own).items():
        found[measure] = {row for row in missing if excess(measure, own[measure][row], own[target][row]) > 1}
    return found | {"meets_target": missing}


def _badness(name: str, cell: Any) -> float:
    if not isinstance(cell, int | float) or math.isnan(cell):
        return -math.inf
    return -cell if is_worse_when_low(name) else cell


def worst_first(sheet: Sheet, table: Table) -> list[int]:
    """The rows that miss, then the others. Among each, those with the least room come first."""
    own = _own(sheet, table)
    rows = range(length(table))
    empty = [None] * len(rows)
    targets = targets_of(own).items()
    keys = zip(
        (meets is False for meets in own.get("meets_target", empty)),
        (_badness("room_for_growth", cell) for cell in own.get("room_for_growth", empty)),
        (max((excess(name, own[name][row], own[target][row]) for name, target in targets), default=0) for row in rows),
        (_badness("worst_utilization", cell) for cell in own.get("worst_utilization", empty)),
        (_badness(sheet.layout.headline, cell) for cell in own.get(sheet.layout.headline, empty)),
        strict=True,
    )
    return sorted(rows, key=list(keys).__getitem__, reverse=True)
