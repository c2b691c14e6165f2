"""The table of state distributions of a problem with several parts."""

from collections.abc import Mapping

import numpy as np

from teletraffic.arrays import Array
from teletraffic.models.row_problem import MAX_LISTED_STATES
from teletraffic.results import Table
from teletraffic.solvers.numerics import tails


def by_name(column: str, distributions: Mapping[str, Array]) -> Table:
    """Each distribution is of a count from zero up. A long one leaves out the counts that are too rare for a float."""
    counts = [
        np.arange(len(each)) if len(each) <= MAX_LISTED_STATES + 1 else np.flatnonzero(each)
        for each in distributions.values()
    ]
    tails.check_length(sum(map(len, counts)))
    return {
        "name": [name for name, listed in zip(distributions, counts, strict=True) for _ in listed],
        column: np.concatenate(counts),
        "probability": np.concatenate(
            [each[listed] for each, listed in zip(distributions.values(), counts, strict=True)]
        ),
    }
