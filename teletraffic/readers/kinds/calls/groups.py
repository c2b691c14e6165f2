"""The group of each call: the cells of some columns, or the trunks at its two ends."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.readers.columns.headers import indices_by_name, normal
from teletraffic.readers.files.tables import Grid
from teletraffic.readers.kinds import grouping
from teletraffic.readers.scanning.blocks import Block, Blur, Coded, coded

_TRUNK = "trunk"
_CHANNEL_COLUMNS = (
    ("channel", "src_channel", "source_channel", "channel_name"),
    ("dstchannel", "dst_channel", "dest_channel", "destination_channel", "bridge_channel"),
)
_CUCM_COLUMNS = (("origdevicename", "origlegcallidentifier"), ("destdevicename", "destlegidentifier"))
_INSIDE_THE_SWITCH = re.compile(r"(?:Local|loopback|Message|Announcer|Recorder|Surrogate|CBAnn|CBRec)/|DAHDI/pseudo")
# Asterisk ends a channel's name with a serial number. FreeSWITCH's sofia ends it with an address.
_NUMBERED_CHANNEL = re.compile(r"(?!sofia/)(.+)-([0-9a-f]+)(?:;[12])?")
_NO_SPAN = re.compile(r"(DAHDI|Zap)/[0-9]+", re.IGNORECASE)
_SERIAL_DIGITS = 8  # so many make a channel's name unique; fewer are used again for the next call


class End(NamedTuple):
    """One end of the calls of a chunk."""

    groups: Coded  # empty where this end holds no channel
    channels: Array  # the same number for rows that name the same channel
    is_unique: Array  # where that number is enough to tell the call from all others


@lru_cache(maxsize=100_000)
def _trunk_of(device: str) -> str:
    """PJSIP/main is a trunk as it stands; DAHDI/i1/5550100 has its span first, and then the number dialled."""
    if _INSIDE_THE_SWITCH.match(device):
        return ""
    if spanless := _NO_SPAN.fullmatch(device):
        return spanless[1]
    parts = device.split("/")
    return "/".join(parts[: 3 if parts[1:2] == ["gateway"] else 2])


class Groups:
    def __init__(self, grid: Grid, by: Sequence[str]) -> None:
        self._grid, self._indices = grid, indices_by_name(grid)
        named = (next((name for name in names if name in self._indices), None) for names in _CHANNEL_COLUMNS)
        self._channel_places = [self._indices[name] for name in named if name]
        self._devices = [pair for pair in _CUCM_COLUMNS if pair[0] in self._indices]
        self._by = [self._index_of(name) for name in by]  # None is the trunk

    @property
    def by_trunk(self) -> bool:
        return None in self._by

    def _index_of(self, name: str) -> int | None:
        if normal(name) == _TRUNK and _TRUNK not in self._indices and (self._channel_places or self._devices):
            return None
        return grouping.index_of(self._grid, name)

    def names(self, block: Block) -> Coded:
        """Where they are not by trunk."""
        return grouping.names_in([block.coded(index) for index in self._by if index is not None], block.size)

    def _end(self, block: Block, trunks: Coded, channels: Array, is_unique: Array) -> End:
        names = grouping.names_in([trunks if index is None else block.coded(index) for index in self._by], block.size)
        codes = np.where(trunks.mapped(bool, bool), names.codes.astype(np.int32), len(names.texts))
        return End(Coded(codes, [*names.texts, ""]), channels, is_unique)

    def _channel_end(self, block: Block, index: int) -> End:
        codes, channels = block.coded(index, Blur.SERIAL)
        numbered = list(map(_NUMBERED_CHANNEL.fullmatch, channels))
        trunks = [_trunk_of(parts[1] if parts else channel) for parts, channel in zip(numbered, channels, strict=True)]
        is_unique = np.array([parts is not None and len(parts[2]) == _SERIAL_DIGITS for parts in numbered])[codes]
        if not {"DAHDI", "Zap"}.isdisjoint(trunks):
            self._grid.options.remarks.warn(
                "channels such as DAHDI/5-1 do not name their span, so all of them are taken as one trunk, with any"
                " analogue extensions among them"
            )
        distinct = coded(trunks)
        return self._end(block, Coded(distinct.codes[codes], distinct.texts), block.ids(index).hashes, is_unique)

    def _device_end(self, block: Block, number: int, device: str, leg: str) -> End:
        has_legs = leg in self._indices
        channels = block.ids(self._indices[leg]).hashes if has_legs else np.full(block.size, number)
        return self._end(block, block.coded(self._indices[device]), channels, np.full(block.size, has_legs))

    def ends(self, block: Block) -> Iterator[End]:
        """By trunk, a call holds a channel at each of its two ends."""
        if self._channel_places:
            yield from (self._channel_end(block, index) for index in self._channel_places)
        else:
            yield from (self._device_end(block, number, *columns) for number, columns in enumerate(self._devices))
