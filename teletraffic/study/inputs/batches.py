"""Scenarios are handled in batches, column by column."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from teletraffic.results.tables import Table

# The key, in each chunk of an answer, of the numbers of the input rows that it answers. No header can equal it.
ROW_NUMBERS = "\0row numbers"


class Batch(NamedTuple):
    size: int
    swept: Mapping[str, Sequence[Any]]
    cells: Mapping[str, Sequence[str]] = {}  # inputs, as the text of a table
    kept: Table = {}  # columns that pass through
    numbers: Sequence[int] = ()  # of the rows, if the scenarios come from a table
    overfull: frozenset[int] = frozenset()  # the indices of the rows with more cells than the header
