"""Reasons why the agents of a day may do worse than their figures say."""

import math
from collections.abc import Sequence

from teletraffic.models.days.day_runs import Staffed
from teletraffic.models.days.day_tables import misses
from teletraffic.quantities.units import TIME
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.days.periods import BUSY_DAYS

_STANDING = 1.0  # handling times; a mean wait so long is a backlog, and no longer chance


def warn_of_steady(played: Sequence[Staffed], remarks: Remarks) -> None:
    """`played` are the agents of the steady method, with their queue carried over."""
    if missed := misses(played):
        remarks.warn(
            f"steady is an approximation: with the queue carried over, these agents miss the target in {missed:,}"
            f" of {len(played):,} periods; `show=days` with `all_columns` has their real service"
        )


def warn_of_standing_queue(staffed: Sequence[Staffed], remarks: Remarks) -> None:
    """An average over all volumes writes the busy days off."""
    behind = [each for each in staffed if each.is_met and each.busy_day_wait > _STANDING]
    if not behind:
        return
    worst = max(behind, key=lambda each: each.busy_day_wait * each.period.centre.handling_time)
    seconds = worst.busy_day_wait * worst.period.centre.handling_time
    wait = f"reaches {TIME.show(round(seconds))}" if math.isfinite(seconds) else "grows without end"
    remarks.warn(
        f"the targets hold only on average: on one day in {BUSY_DAYS} a queue is left standing, and the mean wait"
        f" {wait} at {worst.period.name}; `confidence` {1 - 1 / BUSY_DAYS:.0%} staffs for such a day"
    )


def warn_of_quiet_starts(audit: Sequence[Staffed], remarks: Remarks) -> None:
    """A period that passes on fewer agents than it needs does so only because it starts with few calls."""
    if lucky := [each for each in audit if each.is_met and each.agents < (each.needed or 0)]:
        remarks.warn(
            f"{len(lucky):,} of {len(audit):,} periods meet the target only thanks to a quiet start, and may miss it if"
            f" handling times are fairly even; the first is {lucky[0].period.name}, and servers_needed is safe"
        )
