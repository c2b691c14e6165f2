"""The types of arrays, and steps that serve a number and an array alike. A number never loads NumPy."""

import math
from functools import reduce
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


def maths_for(number: Array | float) -> Any:
    """The module whose functions take this: `math` for a number, and NumPy for an array."""
    if isinstance(number, int | float):
        return math
    import numpy as np

    return np


def greatest(*numbers: Numbers) -> Numbers:
    """The greatest of some numbers, or row by row where any of them is an array."""
    arrays = [maths for maths in map(maths_for, numbers) if maths is not math]
    found: Numbers = reduce(arrays[0].maximum if arrays else max, numbers)
    return found


def least(*numbers: Numbers) -> Numbers:
    return -greatest(*(-number for number in numbers))


def either(condition: Array | bool, if_so: str, if_not: str) -> str:
    """One of two labels; or an array of them, if the rows differ."""
    if isinstance(condition, bool) or condition.all() or not condition.any():
        return if_so if anywhere(condition) else if_not
    labels: str = maths_for(condition).where(condition, if_so, if_not).astype(object)
    return labels


def only_where(condition: Array | bool, numbers: Numbers) -> Numbers:
    """The numbers, with NaN where the condition fails. A row of an array that has NaN is asked again alone."""
    if isinstance(condition, bool):
        return numbers if condition else numbers * math.nan
    kept: Numbers = maths_for(condition).where(condition, numbers, math.nan)
    return kept
