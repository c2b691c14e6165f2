"""The one rule by which the times of rows give the length of their periods."""

from collections.abc import Sequence
from itertools import pairwise


def even_step(steps: Sequence[float]) -> float | None:
    """The shortest of the steps from row to row, if the longer ones are gaps. Many of those may be longer periods."""
    step = min(steps)
    has_longer_periods = any(earlier == later > step for earlier, later in pairwise(steps))
    is_usual = steps.count(step) >= len(steps) / 2
    is_on_grid = not any(each % step for each in steps)
    return step if is_usual and is_on_grid and not has_longer_periods else None
