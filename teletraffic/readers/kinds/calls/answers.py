"""Which calls were answered: by the time of the answer, by the outcome, or by the time that was billed."""

import re
from collections.abc import Mapping

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.headers import indices_by_name
from teletraffic.readers.files.tables import Grid, Match
from teletraffic.readers.scanning.blocks import Block, Blur

_COLUMNS = ("answer", "answer_stamp", "datetimeconnect", "disposition", "answered", "answer_time", "billsec")
_NEVER = re.compile(
    r"[0:.,/ T-]+|1970-01-01.*|no|n|false|\\N|(?:no|not|un)[ _-]?answer(?:ed)?|busy|failed|congestion|cancel(?:l?ed)?"
    r"|missed|abandon(?:ed)?|hang|rejected|lost",
    re.IGNORECASE,
)


class Answers:
    def __init__(self, grid: Grid, matches: Mapping[str, Match]) -> None:
        indices = indices_by_name(grid)
        self._index = next((indices[name] for name in _COLUMNS if name in indices), None)
        if "answer" in grid.options.columns:
            self._index = matches["answer"].position if "answer" in matches else None

    @property
    def are_known(self) -> bool:
        return self._index is not None

    def unanswered(self, block: Block) -> Array:
        if self._index is None:
            return np.zeros(block.size, bool)
        texts = block.coded(self._index, Blur.TIME)
        return texts.mapped(lambda text: text.lower() in NO_VALUE or bool(_NEVER.fullmatch(text)), bool)
