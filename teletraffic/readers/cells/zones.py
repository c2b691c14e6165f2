"""The local clock of measurements, from the offsets that their times carry or from a named time zone."""

import datetime
import re
import zoneinfo
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from teletraffic.data.measured import LocalClock
from teletraffic.errors import InvalidInputError, listed, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.timestamps import QUARTER_HOUR, Calendar
from teletraffic.readers.files.options import ReadOptions

_SHORTEST_SEASON = 20 * 96  # in quarter hours; offsets that change more often are those of several places
_LARGEST_CHANGE = 3600


def _clock_from(offsets: list[tuple[int, int]]) -> LocalClock:
    """A local clock from quarter hours, in order, each with its offset in seconds."""
    changes = [later for earlier, later in pairwise(offsets) if later[1] != earlier[1]]
    times = np.array([quarter * QUARTER_HOUR for quarter, _ in changes], np.int64)
    return LocalClock(1000 * times, 1000 * np.array([offset for _, offset in (offsets[0], *changes)], np.int64))


def _is_summer_time(offsets: list[tuple[int, int]]) -> bool:
    changes = [(earlier, later) for earlier, later in pairwise(offsets) if later[1] != earlier[1]]
    are_steps = all(
        earlier[0] < later[0] and abs(later[1] - earlier[1]) <= _LARGEST_CHANGE for earlier, later in changes
    )
    return are_steps and all(second[1][0] - first[1][0] >= _SHORTEST_SEASON for first, second in pairwise(changes))


def named_zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidInputError(f"`timezone`: {quoted(name)} is unknown; write it like Europe/Berlin") from None


def _clock_of_zone(zone: zoneinfo.ZoneInfo, times: Array) -> LocalClock:
    offsets = []
    for quarter in np.unique(times // (1000 * QUARTER_HOUR)).tolist():
        offset = datetime.datetime.fromtimestamp(quarter * QUARTER_HOUR, zone).utcoffset()
        offsets.append((quarter, int(offset.total_seconds()) if offset else 0))
    return _clock_from(offsets)


def _warn_of_several_places(zone_names: set[str], options: ReadOptions) -> None:
    places = {re.sub("[SD](?=[TZ]$)", "", name) for name in zone_names}  # CET and CEST are one place
    if len(places) > 1:
        options.remarks.warn(
            f"the times are in the zones {listed(sorted(zone_names))}, whose names do not fix an offset, and were all"
            " taken as they stand; export them in one zone"
        )


def local_clock(calendars: Sequence[Calendar], times: Array, options: ReadOptions) -> LocalClock | None:
    """The local clock, or None for times that are taken as they stand.

    `times` are milliseconds in UTC, and may be only some.
    """
    _warn_of_several_places(set().union(*(calendar.zone_names for calendar in calendars)), options)
    are_absolute = {calendar.offset is not None or calendar.has_epochs for calendar in calendars}
    if len(are_absolute) > 1:
        raise InvalidInputError("only some of the files have times with an offset or from 1970; export them alike")
    if options.timezone:
        if are_absolute == {False}:
            raise InvalidInputError("`timezone` needs times that carry an offset or count from 1970; leave it out")
        return _clock_of_zone(named_zone(options.timezone), times)
    if any(calendar.has_epochs for calendar in calendars):
        options.remarks.note("the times count from 1970, so they are in UTC; `timezone` gives the local time")
    first = next((calendar.offset for calendar in calendars if calendar.offset is not None), None)
    if first is None:
        return None
    offsets = sorted(set().union(*(calendar.offsets_seen for calendar in calendars)))
    return _clock_from(offsets if _is_summer_time(offsets) else [(0, first)])
