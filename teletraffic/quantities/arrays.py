"""The types of arrays, and steps that serve a number and an array alike. None of this loads NumPy."""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:
    Array = Any

Matrix: TypeAlias = Any  # a SciPy sparse array in CSR form; SciPy ships no types
Numbers = TypeVar("Numbers", float, Array)  # in a formula that serves one row and arrays of rows alike

_ROUNDING = 2e-13  # a search on arrays finds its point to within half of this


def anywhere(condition: Array | bool) -> bool:
    """Whether a condition holds for one row, or for any of an array of rows."""
    return condition if isinstance(condition, bool) else bool(condition.any())


def rounded_down(count: float) -> int:
    """The whole part of a number, or of each in an array. One that is short only by its rounding counts in full."""
    whole = count * (1 + _ROUNDING) // 1
    return int(whole) if isinstance(whole, float) else whole


def rounded_up(count: float) -> int:
    """The least whole number that holds a number, or each in an array, but for its rounding."""
    whole = 0 - count / -(1 + _ROUNDING) // 1
    return int(whole) if isinstance(whole, float) else whole
