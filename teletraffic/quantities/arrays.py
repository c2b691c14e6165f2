"""The types of arrays, for annotations. Importing them does not load NumPy."""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:
    Array = Any

Matrix: TypeAlias = Any  # a SciPy sparse array in CSR form; SciPy ships no types
Numbers = TypeVar("Numbers", float, Array)  # in a formula that serves one row and arrays of rows alike
