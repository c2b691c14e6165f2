"""The type of a NumPy array, for annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a SciPy sparse array in CSR form; SciPy ships no types
