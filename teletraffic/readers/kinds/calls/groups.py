"""The group of each call: the cells of some columns, or the trunks at its two ends."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.quantities.arrays import Array
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.files.tables import Grid
from teletraffic.readers.kinds import grouping
from teletraffic.readers.scanning.blocks import Block, Blur, Coded, coded
from teletraffic.readers.vendors.declaration import Channel


class End(NamedTuple):
    """One end of the calls of a chunk."""

    groups: Coded  # empty where this end holds no channel
    channels: Array  # the same number for rows that name the same channel
    is_unique: Array  # where that number is enough to tell the call from all others


class Groups:
    def __init__(self, grid: Grid, schema: Schema) -> None:
        self._grid = grid
        self._by = schema.by
        self._ends = schema.calls.ends
        self.by_trunk = None in schema.by

    def names(self, block: Block) -> Coded:
        """The groups of the rows, where those are not by trunk."""
        return grouping.names_in([block.coded(index) for index in self._by if index is not None], block.size)

    def _end(self, block: Block, trunks: Coded, channels: Array, is_unique: Array) -> End:
        names = grouping.names_in([trunks if index is None else block.coded(index) for index in self._by], block.size)
        codes = np.where(trunks.mapped(bool, bool), names.codes.astype(np.int32), len(names.texts))
        return End(Coded(codes, [*names.texts, ""]), channels, is_unique)

    def _channel_end(self, block: Block, position: int, read_channel: Callable[[str], Channel]) -> End:
        codes, names = block.coded(position, Blur.SERIAL)
        channels = list(map(read_channel, names))
        for warning in filter(None, {channel.warning for channel in channels}):
            self._grid.options.remarks.warn(warning)
        trunks = coded([channel.trunk for channel in channels])
        is_unique = np.array([channel.is_unique for channel in channels])[codes]
        return self._end(block, Coded(trunks.codes[codes], trunks.texts), block.ids(position).hashes, is_unique)

    def ends(self, block: Block) -> Iterator[End]:
        """By trunk, a call holds a channel at each of its two ends."""
        for number, (declared, device, leg) in enumerate(self._ends):
            if declared.read_channel:
                yield self._channel_end(block, device, declared.read_channel)
            else:
                channels = np.full(block.size, number) if leg is None else block.ids(leg).hashes
                yield self._end(block, block.coded(device), channels, np.full(block.size, leg is not None))
