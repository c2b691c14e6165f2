"""The sentences that a report opens with. Of a sweep, they are those of the two cases that say the most."""

from collections.abc import Sequence, Set
from itertools import pairwise
from typing import Any

from teletraffic.models.core.problem import Problem
from teletraffic.results.cells import with_unit
from teletraffic.results.facts import Case, Facts, Sentence, counted
from teletraffic.results.tables import Sheet, Table, length
from teletraffic.study.inputs.scenarios import Outline

Paragraph = list[Sentence]
_Values = tuple[Any, ...]  # of the swept inputs
_FEW_CASES = 3  # which are all worded


def _rows_by_case(sheet: Sheet, table: Table) -> dict[_Values, list[int]]:
    """Leaves out the rows with no answer."""
    columns = [table.get(name, [None] * length(table)) for name in ("error", *sheet.swept)]
    rows: dict[_Values, list[int]] = {}
    for row, (error, *values) in enumerate(zip(*columns, strict=True)):
        if error is None:
            rows.setdefault(tuple(values), []).append(row)
    return rows


def _telling(cases: Sequence[_Values], missed: Sequence[bool]) -> Sequence[_Values]:
    """Those on either side of where the verdict first changes, or else the ends."""
    if len(cases) <= _FEW_CASES:
        return cases
    turn = next((place for place, (one, other) in enumerate(pairwise(missed)) if one != other), None)
    return [cases[0], cases[-1]] if turn is None else cases[turn : turn + 2]


def _named(sheet: Sheet, name: str, value: Any) -> str:
    if name == "years":
        return f"{counted(value, name)} of growth"
    return f"{sheet.label_of(name)} {with_unit(value, sheet.kinds.get(name))}"


def _under(sheet: Sheet, values: _Values, sentences: Paragraph) -> Paragraph:
    """The sentences of a case, opened by the values that make it."""
    if not (values and sentences):
        return sentences
    named = (_named(sheet, name, value) for name, value in zip(sheet.swept, values, strict=True))
    first, *others = sentences
    return [first._replace(text=f"With {' and '.join(named)}, {first.text[0].lower()}{first.text[1:]}"), *others]


def paragraphs(model: type[Problem], sheets: Sequence[Sheet], outline: Outline, given: Set[str]) -> list[Paragraph]:
    tables = [sheet.whole() for sheet in sheets]
    rows = [_rows_by_case(sheet, table) for sheet, table in zip(sheets, tables, strict=True)]
    most: dict[_Values, list[int]] = max(rows, key=len)  # a case may have no orders, and still a budget
    cases = list(most)

    def worded(values: _Values) -> Paragraph:
        facts = {
            sheet.name: Facts(
                sheet, {name: [cells[row] for row in own.get(values, ())] for name, cells in table.items()}
            )
            for sheet, table, own in zip(sheets, tables, rows, strict=True)
        }
        sentences = model.decision(Case(facts, sheets[0].solved or "", outline.has_rows, outline.today, given))
        return _under(sheets[0], values, sentences)

    verdicts = tables[0].get("meets_target", [None] * length(tables[0]))
    missed = [any(verdicts[row] is False for row in rows[0].get(values, ())) for values in cases]
    found = list(map(worded, _telling(cases, missed)))
    if len(cases) > _FEW_CASES and any(missed):
        found.insert(0, [Sentence(f"The target is missed in {sum(missed):,} of the {len(cases):,} cases.", True)])
    elif len(cases) > _FEW_CASES:
        found.append([Sentence(f"The table has the {len(cases) - 2:,} cases between.")])
    if failed := sum(error is not None for error in tables[0].get("error", ())):
        found.append([Sentence(f"There is no answer for {counted(failed, 'rows')}.", True)])
    return found
