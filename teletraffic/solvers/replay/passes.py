"""One pass of a log through a link that loses calls, a queue, or a shared link.

Calls are in order of arrival. One that ends at the instant that another starts has made room for it. The loops are
plain Python, over a chunk of calls at a time, so that ten million need no more memory than their arrays.
"""

import math
from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace
from itertools import chain

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.results import progress

_CHUNK = 2**15


def _chunks(size: int) -> Iterator[slice]:
    firsts = progress.over("replaying", range(0, size, _CHUNK))
    return (slice(first, first + _CHUNK) for first in firsts)


def lowest_free_channels(starts: Array, lengths: Array) -> Array:
    """The channel that each call takes, from 1, if it takes the lowest free one of an endless row.

    The first C of them behave as a link of C, so a call is lost there just when its channel is above C.
    """
    taken = np.empty(len(starts), np.int32)
    shift = len(starts).bit_length()
    mask = 2**shift - 1
    busy = [2**200]  # each call's end, with its channel in the low bits; and one that never comes
    free: list[int] = []
    for rows in _chunks(len(starts)):
        since = starts[rows] - starts[0]
        channels = []
        for start, end in zip(since.tolist(), (since + lengths[rows]).tolist(), strict=True):
            now = start << shift | mask
            while busy[0] <= now:
                heappush(free, heappop(busy) & mask)
            channel = heappop(free) if free else len(busy)
            heappush(busy, end << shift | channel)
            channels.append(channel)
        taken[rows] = channels
    return taken


def waits(starts: Array, lengths: Array, patience: Array | None, servers: int) -> Iterator[tuple[slice, Array]]:
    """The wait for a server, first come first served, a chunk of calls at a time.

    A call whose wait would be above its patience takes no server.
    """
    free_at = [0.0] * min(servers, len(starts))
    for rows in _chunks(len(starts)):
        since = (starts[rows] - starts[0]).astype(float)
        limits = np.full(len(since), math.inf) if patience is None else since + patience[rows]
        answers = []
        for start, length, limit in zip(since.tolist(), lengths[rows].tolist(), limits.tolist(), strict=True):
            answer = free_at[0]
            if answer < start:
                answer = start
            if answer <= limit:
                heapreplace(free_at, answer + length)
            answers.append(answer)
        yield rows, np.array(answers) - since


def shared(starts: Array, sizes: Array, capacity: float, access_rate: float) -> tuple[Array, Array]:
    """Each flow's duration on a link that they share equally, and the flows that it finds there.

    Every flow gets the same rate, so one clock counts what each has been served, and a flow ends at its mark on that.
    """
    ends = np.empty(len(starts))
    found = np.empty(len(starts), np.int32)
    at_full_rate = capacity / access_rate
    marks: list[tuple[float, int]] = []
    now = served = 0.0
    for rows in chain(_chunks(len(starts)), [None]):  # the last lets the link run empty
        arrivals = [math.inf] if rows is None else (starts[rows] - starts[0]).tolist()
        amounts = [0.0] if rows is None else sizes[rows].tolist()
        present = []
        for flow, (start, size) in enumerate(zip(arrivals, amounts, strict=True), rows.start if rows else 0):
            while count := len(marks):
                rate = access_rate if count <= at_full_rate else capacity / count
                end = now + (marks[0][0] - served) / rate
                if end > start:
                    served += (start - now) * rate
                    break
                served, ended = heappop(marks)
                ends[ended] = now = end
            else:
                served = 0.0  # which keeps the clock's digits
            now = start
            present.append(count)
            heappush(marks, (served + size, flow))
        if rows:
            found[rows] = present
    return ends - (starts - starts[0]), found
