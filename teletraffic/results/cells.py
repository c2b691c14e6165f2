"""Single cells on their way out: users' text made safe, and numbers made readable."""

import re
from typing import Any

from teletraffic.quantities.units import NUMBER, Kind

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9.,]*[0-9](?:[eE][+-]?[0-9]+)?\s?%?")


def visible(text: str, keep: str = "") -> str:
    """The text with control codes spelt out, so that a terminal shows them instead of obeying them."""
    return _CONTROLS.sub(lambda code: code[0] if code[0] in keep else code[0].encode("unicode_escape").decode(), text)


def inert(text: str) -> str:
    """The text with a leading apostrophe if a spreadsheet would run it as a formula."""
    runs = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if runs and not _NEGATIVE_NUMBER.fullmatch(text) else text


def shown(cell: Any, kind: Kind | None) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return visible(cell)
    kind = kind or NUMBER
    return str(cell) if isinstance(cell, int) and kind.show is NUMBER.show else kind.show(cell)


def with_unit(cell: Any, kind: Kind | None) -> str:
    """A cell with its unit, for a value that stands alone, with no heading to give its unit."""
    return f"{shown(cell, kind)} {kind.unit if kind else ''}".strip()
