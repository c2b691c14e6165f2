"""What the log of a queue shows: the work that its calls offered, and the service that they got."""

from typing import Any

import numpy as np

from teletraffic.data.measured import Legs
from teletraffic.errors import NoAnswerError
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import known
from teletraffic.quantities.units import NUMBER, PROBABILITY, TIME
from teletraffic.results.columns import further
from teletraffic.results.layouts import Layout

LAYOUT = Layout(
    "queue", "patience", ("group",), needs="columns wait=HEADER", leading=("calls", "service_level", "abandonment")
)
COLUMNS = (
    *further(PROBABILITY, "abandonment", "service_level"),
    *further(TIME, "mean_wait", "patience"),
    *further(NUMBER, "variation"),
)


def offered_lengths(calls: Legs) -> Array:
    """Each call's handling time, in milliseconds. One that has none, as a lost call, gets the mean of its group's."""
    lengths = calls.ends - calls.starts
    if not lengths.any():
        raise NoAnswerError("no call has a handling time; name their column with `columns` duration=HEADER")
    timed = np.bincount(calls.groups, lengths > 0)
    of_all = lengths.sum() / timed.sum()
    means = np.where(timed > 0, np.bincount(calls.groups, lengths) / np.maximum(timed, 1), of_all)
    return np.where(lengths > 0, lengths, np.rint(means).astype(np.int64)[calls.groups])


def measured(calls: Legs, within: float | None) -> dict[str, Any]:
    """The service of some calls. Shares are of all that were offered, and `within` is in seconds.

    Every wait bears on patience, since a caller who was answered would have waited longer still.
    """
    waits = known(calls.waits) / 1000
    lengths = (calls.ends - calls.starts)[calls.ends > calls.starts] / 1000
    hang_ups = int(np.count_nonzero(known(calls.hung_up)))
    return {
        "calls": len(waits),
        "abandonment": hang_ups / len(waits),
        "service_level": None if within is None else float(np.mean(~calls.unanswered & (waits <= within))),
        "mean_wait": float(waits.mean()),
        "mean_duration": float(lengths.mean()) if len(lengths) else None,
        "variation": float(lengths.std() / lengths.mean()) if len(lengths) > 1 else None,
        "patience": float(waits.sum()) / hang_ups if hang_ups else None,
    }
