"""What a report or a workbook says of how its answer came about."""

from collections.abc import Sequence
from typing import NamedTuple

SHEET_NAME = "about"  # of a workbook's last sheet, which a reader passes over
SIGNATURE = "teletraffic"  # in its first cell


class About(NamedTuple):
    title: str  # empty if the user gave none
    model: str
    inputs: Sequence[tuple[str, str]]  # each with its value in words
    warnings: Sequence[str]
    notes: Sequence[str]
    made_by: str
    date: str
