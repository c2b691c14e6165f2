"""Times as the tables spell them."""

from typing import NamedTuple

import numpy as np

from teletraffic.data.measured import LocalClock
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.profiles.timeline import HOUR

MINUTE = 60_000


def _zone_suffix(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // MINUTE, 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def dates(days: Array) -> list[str]:
    texts: list[str] = np.datetime_as_string(days.astype("datetime64[D]")).tolist()
    return texts


class Times(NamedTuple):
    clock: LocalClock | None
    has_dates: bool

    def local(self, times: Array) -> Array:
        return times if self.clock is None else times + self.clock.offsets_at(times)

    def instants(self, times: Array) -> list[str]:
        local = self.local(times)
        texts: list[str] = np.datetime_as_string(local.astype("datetime64[ms]"), "s").tolist()
        if not self.has_dates:
            return [text.partition("T")[2] for text in texts]
        if self.clock is None:
            return texts
        return [text + _zone_suffix(offset) for text, offset in zip(texts, (local - times).tolist(), strict=True)]

    def instant(self, time: int) -> str:
        return self.instants(np.array([time]))[0]

    def of_day(self, times: Array) -> list[str]:
        clock = self.clock
        suffix = _zone_suffix(int(clock.offsets[0])) if clock and not len(clock.changes) else ""
        return [
            f"{time // HOUR:02}:{time % HOUR // MINUTE:02}:{time % MINUTE // 1000:02}{suffix}"
            for time in times.tolist()
        ]
