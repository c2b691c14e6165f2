"""Which columns and tables people are shown, and in what order."""

from collections.abc import Sequence

from teletraffic.results import Sheet


def informative(sheet: Sheet) -> Sheet:
    """Without its empty columns, and without the bounds of exact answers."""
    table = sheet.whole()
    is_exact = set(table.get("method", ())) == {"exact"} and table.get("low") == table.get("high")
    names = [
        name
        for name, cells in table.items()
        if not (is_exact and name in ("low", "high")) and (not cells or any(cell is not None for cell in cells))
    ]
    return sheet._replace(columns=names or sheet.columns, chunks=[table])


def answer_columns(sheet: Sheet) -> list[str]:
    """What was solved for, and what a planner asks next."""
    return [name for name in dict.fromkeys([sheet.solved, *sheet.layout.leading]) if name and name in sheet.columns]


def _brief(sheet: Sheet, asked_for: str | None) -> Sheet:
    labels = [name for name in sheet.columns if name in (*sheet.kept, *sheet.swept, *sheet.layout.keys)]
    others = [name for name in sheet.columns if name == asked_for or name not in sheet.layout.minor]
    return sheet._replace(columns=list(dict.fromkeys([*labels, *answer_columns(sheet), *others])))


def answer_first(sheets: Sequence[Sheet], asked_for: str | None = None) -> list[Sheet]:
    """The table with the unknown leads, and each has its labels, its answer and then all but its minor columns."""
    first = next((sheet for sheet in sheets if sheet.solved in sheet.columns), sheets[0])
    return [_brief(sheet, asked_for) for sheet in sorted(sheets, key=lambda sheet: sheet is not first)]
