"""Rules on which inputs go together."""

from collections.abc import Mapping, Sequence, Set

from teletraffic.errors import InvalidInputError, listed, marked


def require(given: Set[str], needs: Mapping[str, Sequence[str]]) -> None:
    """Refuses an input without the others that it needs."""
    for name, others in needs.items():
        if name in given and (missing := [marked(other) for other in others if other not in given]):
            raise InvalidInputError(f"{marked(name)} needs {' and '.join(missing)}")


def at_most_one(given: Set[str], *names: str) -> None:
    """Refuses inputs that contradict each other."""
    if len(both := [marked(name) for name in names if name in given]) > 1:
        raise InvalidInputError(
            f"{' and '.join(both)} contradict each other; give only one of {listed(map(marked, names))}"
        )
