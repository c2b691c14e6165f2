"""Names as people type them: the same place is often spelt in more than one way."""

import unicodedata

# The lists of records, by their keys in a model file.
PLURALS = {
    "class": "classes",
    "link": "links",
    "node": "nodes",
    "station": "stations",
    "pool": "pools",
    "queue": "queues",
    "group": "groups",
    "shift": "shifts",
}
ALL = "all"  # the name of the only group


def joined_name(*parts: str) -> str:
    """The name of a group that several columns tell."""
    return " / ".join(parts)


def folded(name: str) -> str:
    """The same for spellings that differ only in case, spacing, Unicode form or a closing full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


class Spellings:
    """Maps each name to the first spelling of it that was seen."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name not in self._seen:
            self._seen[name] = self._first.setdefault(folded(name), name)
        return self._seen[name]

    def notes(self) -> list[str]:
        merged = [f"{name!r} as {first!r}" for name, first in self._seen.items() if name != first]
        more = f" and {len(merged) - 3} more" if merged[3:] else ""
        return [f"took {', '.join(merged[:3])}{more}, since only the spelling differs"] if merged else []
