"""The decision for radio cells: which need a carrier, which need coverage, and which is next."""

from collections.abc import Iterator

from teletraffic.models.core import decision
from teletraffic.results.facts import Case, Sentence, counted

_REMEDIES = {"load": "Add capacity to {} now", "coverage": "Improve the coverage of {}, too slow even when empty"}


def sentences(case: Case) -> Iterator[Sentence]:
    cells = case.tables["cells"]
    failing = cells.worst_first(cells.where("meets_target", False))
    if not failing:
        yield from decision.verdict(cells, "cells")
    for cause, remedy in _REMEDIES.items():
        if rows := [row for row in failing if cells["limited_by"][row] == cause]:
            share = f"{len(rows):,} of the {counted(len(cells.rows), 'cells')}" if len(cells.rows) > 1 else "the cell"
            names = f": {cells.labels(rows)}" if cells.name(rows[0]) else ""
            yield Sentence(f"{remedy.format(share)}{names}.", is_bad=True)
    yield from map(Sentence, decision.expiry(cells, case.today))
