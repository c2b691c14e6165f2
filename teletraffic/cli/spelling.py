"""Inputs' names as flags. The layers below the command line know the names alone."""

import re
from collections.abc import Iterable

from teletraffic.errors import MARKED_NAME

_OTHER_SPELLINGS = {
    "overrides": "--set",
    "columns": "--column",
    "units": "--unit",
    "simulate": "teletraffic simulate",
    "replay": "teletraffic replay",
}
_OF_OTHER_COMMANDS = ("help", "input", "links", "classes")  # to which a message may point from any command


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class AsFlags:
    """Respells the names in a message. Backticks around anything else may be the user's own, and are left alone."""

    def __init__(self, names: Iterable[str]) -> None:
        self._spellings = {name: flag(name) for name in (*names, *_OF_OTHER_COMMANDS)} | _OTHER_SPELLINGS

    def __call__(self, message: str) -> str:
        return MARKED_NAME.sub(self._respelt, message)

    def _respelt(self, mention: re.Match[str]) -> str:
        name, value = mention.groups()
        if name not in self._spellings:
            return mention[0]
        return f"{self._spellings[name]} {value}" if value else self._spellings[name]
