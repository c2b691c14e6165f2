"""What a replay judged, and signs that its log is too short, too coarse or incomplete."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from teletraffic.errors import quoted
from teletraffic.models.measured.of_records import RecordedCalls
from teletraffic.models.replay.judged import ALL_HOURS, SECOND, SHORT_LOG, JudgedLog, extent
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import PROBABILITY, TIME, Kind
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.replay import burstiness

_FEWEST_CALLS = 200
_FEWEST_FAILURES = 10  # calls that a target lets be lost or late; a count of fewer is a third out by chance
_FAR_LONGER = 2
_COARSE = 0.1  # of the mean call
_MINUTE = 60 * SECOND
_MISSING_OVERFLOWS = 10  # arrivals that would be expected above a log's peak


def _among(logs: Sequence[JudgedLog], affected: Sequence[JudgedLog]) -> str:
    """The groups that a warning is of, to open it."""
    others = f" and {len(affected) - 1:,} more groups" if affected[1:] else ""
    return f"in {quoted(affected[0].name)}{others}, " if logs[1:] else ""


def note_what_is_judged(records: RecordedCalls, logs: Sequence[JudgedLog], over: str, remarks: Remarks) -> None:
    first, last = extent(records)
    played = sum(len(log.starts) for log in logs)
    judged = sum(int(log.calls.sum()) for log in logs)
    if judged == played:
        remarks.note(f"played and judged {played:,} calls")
    elif over == ALL_HOURS or last - first <= SHORT_LOG:
        remarks.note(f"played {played:,} calls, and judged the {judged:,} of the selected days")
    else:
        remarks.note(f"played {played:,} calls, and judged the {judged:,} of each day's busiest hour")


def warn_of_few_calls(
    logs: Sequence[JudgedLog], targets: Mapping[str, float], kinds: Mapping[str, Kind], remarks: Remarks
) -> None:
    shares = [limit for name, limit in targets.items() if kinds[name] is PROBABILITY and name != "utilization"]
    enough = max([_FEWEST_CALLS, *(math.ceil(round(_FEWEST_FAILURES / min(each, 1 - each), 6)) for each in shares)])
    if short := [log for log in logs if log.calls.sum() < enough]:
        remarks.warn(
            f"{_among(logs, short)}{short[0].calls.sum():,} judged calls are too few"
            f"{' for this target' if targets else ''}, so the replay is much a matter of chance; it takes a log with"
            f" {enough:,}"
        )


def warn_of_coarse_stamps(with_lengths: Sequence[tuple[JudgedLog, Array]], remarks: Remarks) -> None:
    logs = [log for log, _ in with_lengths]
    coarse = [
        log
        for log, lengths in with_lengths
        if log.stamp_step >= min(_MINUTE, _COARSE * lengths.mean()) and not np.diff(log.starts).all()
    ]
    if coarse:
        remarks.warn(
            f"{_among(logs, coarse)}the times are rounded to {TIME.show(coarse[0].stamp_step / SECOND)}, which bunches"
            " the calls, so the replay may be out; export finer times"
        )


def warn_of_longer_waits(logs: Sequence[JudgedLog], mean_waits: Sequence[float], remarks: Remarks) -> None:
    """A queue's log does not say when those who were answered would have hung up. Waits are in seconds."""
    longer = [
        log
        for log, mean_wait in zip(logs, mean_waits, strict=True)
        if log.logged_waits is not None
        and mean_wait * SECOND > _FAR_LONGER * max(SECOND, log.sums(log.logged_waits).sum() / log.calls.sum())
    ]
    if longer:
        remarks.warn(
            f"{_among(logs, longer)}the waits are far longer than the log's, and a caller who was answered there never"
            " hangs up, so the abandonment is too low and the waits too long"
        )


def _ceiling(log: JudgedLog) -> int | None:
    """The most calls in progress, if so many reach it that random ones would have passed it."""
    peak, times = burstiness.at_the_peak(log.starts, log.amounts - log.wrap_up)
    traffic = log.work.sum() / log.spans.sum()
    return peak if times * min(1, traffic / max(peak, 1)) > _MISSING_OVERFLOWS else None


def warn_of_a_full_link(logs: Sequence[JudgedLog], remarks: Remarks) -> None:
    """A queue's log has the calls that were offered, and any other only those that got through."""
    if full := [log for log in logs if log.patience is None and _ceiling(log)]:
        remarks.warn(
            f"{_among(logs, full)}the calls in progress often reach {_ceiling(full[0]):,} and never more, as if the"
            " system was full; calls that were refused or delayed are then missing, and more may be needed"
        )
