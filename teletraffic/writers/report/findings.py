"""The few figures that answer a question, picked from its tables."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from teletraffic.quantities.units import PROBABILITY, RATE, Kind
from teletraffic.results.cells import visible, with_unit
from teletraffic.results.tables import Sheet, Table, length
from teletraffic.writers.tables import views

MAX_FINDINGS = 8
_NEGLIGIBLE_BESIDE = 1e-3  # the highest, so that the low end of a range says nothing


class Finding(NamedTuple):
    label: str
    value: str
    scope: str = ""  # the rows that it is over
    is_bad: bool = False


def _label(sheet: Sheet, column: str) -> str:
    label = visible(sheet.label_of(column))
    is_unpriced = sheet.kinds.get(column) is RATE
    return re.sub("^cost", "total capacity", label) if is_unpriced else label


def _range(cells: Sequence[Any], kind: Kind | None) -> str:
    lowest = with_unit(min(cells), kind)
    highest = with_unit(max(cells), kind)
    if kind is PROBABILITY and min(cells) < max(cells) * _NEGLIGIBLE_BESIDE:
        return f"up to {highest}"
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _finding(sheet: Sheet, table: Table, column: str) -> Finding | None:
    """What a report says of one column: its one value, its total, its range, or how often it is true."""
    cells = [cell for cell in table[column] if cell is not None]
    if not cells or column in sheet.layout.value_columns:
        return None
    label = _label(sheet, column)
    kind = sheet.kinds.get(column)
    is_named_for_its_rows = sheet.is_single and sheet.layout.keys and sheet.name.endswith("s")
    rows = f"{len(cells):,} {sheet.name if is_named_for_its_rows else 'rows'}"
    is_bad = column == "meets_target" and not all(cells)
    if len(cells) > 1 and sheet.is_single and column in sheet.layout.totals:
        return Finding(label, with_unit(math.fsum(cells), kind), f"in all, over {rows}")
    if len(set(cells)) == 1:
        return Finding(label, with_unit(cells[0], kind), is_bad=is_bad)
    if isinstance(cells[0], bool):
        return Finding(label, f"{sum(cells):,} of {rows}", is_bad=is_bad)
    if isinstance(cells[0], str):
        return None
    return Finding(label, _range(cells, kind), f"over {rows}")


def _agreement(table: Table) -> Iterator[Finding]:
    """How well a simulation agrees with its formula. One interval in twenty misses by chance."""
    compared = zip(table["formula"], table["low"], table["high"], strict=True)
    holds = [low <= formula <= high for formula, low, high in compared if formula is not None and low is not None]
    if holds:
        yield Finding(
            "formula within the 95% interval", f"{sum(holds):,} of {len(holds):,}", "1 in 20 is outside by chance"
        )


def is_audit(sheets: Sequence[Sheet]) -> bool:
    """Whether nothing was solved for but the performance, which was checked against a target."""
    first = sheets[0]
    return first.solved == first.layout.headline and any("meets_target" in sheet.columns for sheet in sheets)


def findings(sheets: Sequence[Sheet]) -> list[Finding]:
    """An audit's verdict comes first, and then the unknown. A summary's column is preferred to a long table's."""
    tables = [(sheet, sheet.whole()) for sheet in views.answer_first(sheets)]
    first, answer = tables[0]
    unknown = first.solved if first.solved in answer else first.layout.headline
    candidates = [(first, answer, unknown)] if unknown in answer else []
    candidates += [
        (sheet, table, column) for sheet, table in tables for column in sheet.layout.totals if column in table
    ]
    for sheet, table in sorted(tables, key=lambda pair: length(pair[1])):
        candidates += [(sheet, table, column) for column in views.answer_columns(sheet)]
    if is_audit(sheets):
        candidates.sort(key=lambda candidate: candidate[2] != "meets_target")
    found: dict[str | None, Finding] = {}
    for sheet, table, column in candidates:
        if column not in found and (finding := _finding(sheet, table, column)):
            found[column] = finding
    listed = [*_agreement(answer)] if first.layout.value_columns else [*found.values()][:MAX_FINDINGS]
    if failed := sum(error is not None for error in answer.get("error", ())):
        listed.append(Finding("no answer", f"{failed:,} of {length(answer):,} rows", is_bad=True))
    return listed
