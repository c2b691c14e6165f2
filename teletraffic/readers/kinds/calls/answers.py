"""Which calls were answered: by the time of the answer, by the outcome, or by the time that was billed."""

import re

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NO_VALUE
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.scanning.blocks import Block, Blur

_NEVER = re.compile(
    r"[0:.,/ T-]+|1970-01-01.*|no|n|false|\\N|(?:no|not|un)[ _-]?answer(?:ed)?|busy|failed|congestion|cancel(?:l?ed)?"
    r"|missed|abandon(?:ed)?|hang|rejected|lost",
    re.IGNORECASE,
)


def says_never(text: str) -> bool:
    return text.lower() in NO_VALUE or bool(_NEVER.fullmatch(text))


def unanswered(block: Block, schema: Schema) -> Array:
    """A mask of the calls that were never answered; of none, if the records do not say."""
    if "answer" not in schema.inputs:
        return np.zeros(block.size, bool)
    texts = block.coded(schema.inputs["answer"].position, Blur.TIME)
    return texts.mapped(says_never, bool)
