"""What is said beside an answer."""

import re
from collections.abc import Iterable

NEVER = "years_left is empty where no target is ever missed"
SHRINKS = "a fresh plan ignores what is installed, and is smaller in places; `horizon` 0 lists only what to add"


def approximate_size(method: str, check: str) -> str:
    """The warning for a size found by a method that can err on the unsafe side. `check` is what would verify it."""
    return f"this was sized by an approximation ({method}), and may miss its target; {check} checks it"


def gist(text: str) -> str:
    """A remark without its figures. The names in it stay."""
    return re.sub(r"('[^']*')|(?<!\w)\d[\d.,]*(?:e[+-]?\d+)?(?: [kMGT](?=bit))?", lambda found: found[1] or "#", text)


class Remarks:
    """A warning means that the answer may be wrong. A note is information."""

    def __init__(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        self.notes = list(notes)
        self.warnings = list(warnings)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def warn_of_approximate_size(self, method: str, check: str) -> None:
        self.warn(approximate_size(method, check))

    def warn_of_bare_time(self, label: str, number: float) -> None:
        self.warn(f"{label} {number:g} is read as seconds; write {number:g}min for minutes, or {number:g}s to confirm")

    def extend(self, other: "Remarks") -> None:
        for text in other.warnings:
            self.warn(text)
        for text in other.notes:
            self.note(text)
