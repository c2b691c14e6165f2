"""The groups that `by` asks for, and their numbers."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from teletraffic.data.names import ALL, Spellings, joined_name
from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.readers.scanning.blocks import Coded

MAX_GROUPS = 1_000_000


def names_in(columns: Sequence[Coded], size: int) -> Coded:
    if not columns:
        return Coded(np.zeros(size, np.uint8), [ALL])
    return reduce(lambda first, second: first.joined(second, joined_name), columns)


class GroupNumbers:
    """The groups' numbers, through all the files that are read as one.

    A name keeps the spelling that was seen first.
    """

    def __init__(self) -> None:
        self.spellings = Spellings()
        self.names: list[str] = []
        self._by_name: dict[str, int] = {}
        self._by_spelling: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self.names)

    def _number_of(self, name: str) -> int:
        if name not in self._by_name:
            self._by_name[name] = len(self.names)
            self.names.append(name)
        return self._by_name[name]

    def meet(self, columns: Sequence[Coded]) -> None:
        """Takes names row by row, and so in an order that does not depend on where a block ends."""
        found = [
            (row, place, name)
            for place, column in enumerate(columns)
            for row, name in zip(column.first_rows().tolist(), column.texts, strict=True)
            if name and row < len(column.codes)
        ]
        self.of(Coded(np.arange(len(found)), [name for *_, name in sorted(found)]))

    def of(self, names: Coded) -> Array:
        """Each row's number."""
        known = self._by_spelling
        if not all(map(known.__contains__, names.texts)):
            for name in map(names.texts.__getitem__, names.first_seen().tolist()):
                if name not in known:
                    known[name] = self._number_of(self.spellings(name))
        if len(self) > MAX_GROUPS:
            raise LimitError(f"there are more than the limit of {MAX_GROUPS:,} groups; use a coarser `by`")
        return names.mapped(lambda name: known.get(name, -1), np.int32)  # a text that no row has is not known
