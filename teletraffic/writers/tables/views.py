"""Which columns and tables people are shown, and in what order."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from teletraffic.results.cells import shown, visible
from teletraffic.results.tables import Sheet, Table, length
from teletraffic.results.verdicts import failures

_FEW_ROWS = 2
_KEPT_ANSWERS = 3


def informative(sheet: Sheet) -> Sheet:
    """A sheet without its empty columns, and without the bounds of exact answers."""
    table = sheet.whole()
    is_exact = set(table.get("method", ())) == {"exact"} and table.get("low") == table.get("high")
    names = [
        name
        for name, cells in table.items()
        if not (is_exact and name in ("low", "high")) and (not cells or any(cell not in (None, "") for cell in cells))
    ]
    return sheet._replace(columns=names or sheet.columns, chunks=[table])


class ShownColumn(NamedTuple):
    """Its cells are rounded, and made safe to show."""

    name: str
    label: str
    unit: str  # where the cells leave it out
    is_text: bool
    cells: list[str]
    failing: Set[int]  # the rows in which it shows what fails

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def with_unit(self, row: int) -> str:
        return f"{self.cells[row]} {self.unit}".strip() if self.cells[row] else ""


def readable(sheet: Sheet) -> list[ShownColumn]:
    table = informative(sheet).whole()
    failing = failures(sheet, table)
    columns = []
    for name, cells in table.items():
        kind = sheet.kinds.get(name)
        is_text = any(isinstance(cell, str) for cell in cells)
        texts = [shown(cell, sheet.kind_of(name, table, row)) for row, cell in enumerate(cells)]
        unit = kind.unit if kind and not is_text else ""
        columns.append(ShownColumn(name, visible(sheet.label_of(name)), unit, is_text, texts, failing.get(name, set())))
    return columns


def answer_columns(sheet: Sheet) -> list[str]:
    """What was solved for, and what a planner asks next."""
    return [name for name in dict.fromkeys([sheet.solved, *sheet.layout.leading]) if name and name in sheet.columns]


def _spare(sheet: Sheet, rows: int, others: Sequence[str], asked_for: str | None) -> tuple[str, ...]:
    """A long table is of no use turned vertical, so it gives up any column but its labels and its first answers."""
    spare = list(sheet.layout.spare)
    if rows > _FEW_ROWS:
        kept_answers = 0 if sheet.layout.essential else _KEPT_ANSWERS
        spare += [*reversed(others), *reversed(answer_columns(sheet)[kept_answers:])]
    needed = (asked_for, "method", "error", *sheet.layout.value_columns, *sheet.layout.essential)
    return tuple(name for name in dict.fromkeys(spare) if name not in needed)


def _naming(sheet: Sheet, table: Table, kept: Sequence[str]) -> Sequence[str]:
    """The columns that say which row it is: the first two that pass through, or three if two do not tell all apart.

    A table that needs its room for essential columns makes do with one, if it can.
    """

    def tell_all_apart(names: Sequence[str]) -> bool:
        labels = [table[name] for name in (*names, *sheet.swept, *sheet.layout.keys) if name in table]
        return len(set(zip(*labels, strict=True))) == length(table)

    if length(table) == 1 or (sheet.layout.essential and tell_all_apart(kept[:1])):
        return kept[:1]
    return kept[:2] if tell_all_apart(kept[:2]) else kept[:3]


def _brief(sheet: Sheet, asked_for: str | None) -> Sheet:
    sheet = informative(sheet)
    table = sheet.whole()
    kept = [name for name in sheet.columns if name in sheet.kept]
    naming = _naming(sheet, table, kept)
    labels = [name for name in sheet.columns if name in (*naming, *sheet.swept, *sheet.layout.keys)]
    leading = list(dict.fromkeys([*labels, *answer_columns(sheet)]))
    own = [name for name in sheet.columns if name not in kept and (name == asked_for or name not in sheet.layout.minor)]
    others = sorted((name for name in (*own, *kept) if name not in leading), key=lambda name: name == "error")
    layout = sheet.layout._replace(spare=_spare(sheet, length(table), others, asked_for))
    return sheet._replace(layout=layout, columns=[*leading, *others])


def in_full(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets with no column given up, however narrow the window."""
    return [sheet._replace(layout=sheet.layout._replace(spare=())) for sheet in sheets]


def answer_first(sheets: Sequence[Sheet], asked_for: str | None = None) -> list[Sheet]:
    """The table with the unknown leads, and each has its labels, its answer and then all but its minor columns."""
    first = next((sheet for sheet in sheets if sheet.solved in sheet.columns), sheets[0])
    return [_brief(sheet, asked_for) for sheet in sorted(sheets, key=lambda sheet: sheet is not first)]
