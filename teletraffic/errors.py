"""The two ways in which a question goes unanswered, and helpers for wording them."""

import re
from collections.abc import Iterable

# A message names an input in backticks, as `max_flows` or `method=exact`. The command line respells these as flags.
MARKED_NAME = re.compile(r"`([a-z_][a-z0-9_]*)(?:=([\w-]+))?`")


class TeletrafficError(Exception):
    """Base of every error that this package raises on purpose."""

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the inputs that the message speaks of, in its order."""
        return tuple(dict.fromkeys(name for name, _ in MARKED_NAME.findall(str(self))))

    @property
    def field(self) -> str | None:
        """The first of `fields`, which is the one at fault if a single value is wrong."""
        return next(iter(self.fields), None)


class InvalidInputError(TeletrafficError, ValueError):
    """The input is malformed, contradictory, incomplete or past a limit."""


class NoAnswerError(TeletrafficError):
    """The input is valid but has no answer: it is unstable, or its target is out of reach."""


class LimitError(InvalidInputError):
    """The problem is too large for the method. A caller may fall back on another."""


class FieldError(InvalidInputError):
    """One named value is wrong. The caller knows whether it came from a flag or a column."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"{marked(self.field)}: {self.reason}"

    @property
    def field(self) -> str:
        return str(self.args[0])


class LocatedError(InvalidInputError):
    """A fault whose message says in its own words where it is, such as in which record and key."""

    def __init__(self, message: str, *fields: str) -> None:
        super().__init__(message, *fields)

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def fields(self) -> tuple[str, ...]:
        return self.args[1:]


def marked(name: str) -> str:
    """An input's name as it stands in a message."""
    return f"`{name}`"


def as_keys(message: str) -> str:
    """A message about a record, in which the names are keys and are not to be respelt as flags."""
    return MARKED_NAME.sub(r"\1", message)


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[object], maximum: int = 12) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - maximum} more" if len(texts) > maximum else ""
    return ", ".join(texts[:maximum]) + more


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Says that a name is unknown, with the nearest known one or else all of them."""
    from difflib import get_close_matches

    choices = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(str(name).lower()[:200], choices, n=1)
    if nearest:
        return f"unknown {what} {quoted(name)}; did you mean {quoted(choices[nearest[0]])}?"
    return f"unknown {what} {quoted(name)}; " + (
        f"choose from {listed(choices.values(), 20)}" if choices else "there are none"
    )
