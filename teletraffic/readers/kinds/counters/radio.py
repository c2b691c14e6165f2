"""The load of radio cells, with their traffic and their users' throughput, as readings."""

from collections.abc import Sequence

import numpy as np

from teletraffic.data.measured import RadioCounters
from teletraffic.errors import InvalidInputError, quoted
from teletraffic.quantities.arrays import Array
from teletraffic.readers.cells.numbers import NumberColumn
from teletraffic.readers.columns.schema import Schema
from teletraffic.readers.files.tables import Columns, Grid
from teletraffic.readers.kinds.calls.spans import parts_of
from teletraffic.readers.scanning.blocks import Block

_WHOLE = 100.0  # percent
_AVAILABLE = 0.99  # of a period; with less, its counters are of only a part of it


def _sum(block: Block, parts: Sequence[NumberColumn]) -> Array:
    return sum(map(block.numbers, parts[1:]), block.numbers(parts[0])) if parts else np.full(block.size, np.nan)


class RadioColumns:
    def __init__(self, grid: Grid, columns: Columns, schema: Schema) -> None:
        schema.note_reading(grid)
        self._throughput = parts_of(grid, schema, "throughput")
        self._volume = parts_of(grid, schema, "bytes") or parts_of(grid, schema, "traffic")
        self._availability = parts_of(grid, schema, "availability")
        self._blocks = parts_of(grid, schema, "blocks")
        load = schema.inputs["utilization"]
        self.label = f"{grid.name}, {quoted(schema.header('utilization'))}"
        self.is_unit_named = "utilization" in grid.options.units or any("%" in cell for cell in columns[load.position])
        self.is_unit_named |= bool(self._blocks)
        self.says_percent = bool(load.unit)
        self.has_rates = "traffic" in schema.inputs
        self.highest = 0.0

    def read(self, block: Block, loads: Array) -> tuple[Array, Array, Array]:
        """The loads, with NaN for an outage; the throughputs; and the bytes or the traffic."""
        if self._blocks:
            blocks = _sum(block, self._blocks)
            loads = _WHOLE * loads / np.where(blocks > 0, blocks, np.nan)
        throughputs = _sum(block, self._throughput)
        volumes = _sum(block, self._volume)
        is_out = (loads == 0) | ((volumes == 0) & ~(throughputs > 0))
        if self._availability:
            available = _sum(block, self._availability)
            is_out |= np.where(available > 1, available / _WHOLE, available) < _AVAILABLE
        self.highest = float(np.fmax.reduce(loads, initial=self.highest))
        return np.where(is_out, np.nan, loads), throughputs, volumes


def summary(files: Sequence[RadioColumns]) -> RadioCounters:
    """Whether the loads are percentages is told by the highest of them. Raises where that is in doubt."""
    first = files[0]
    highest = max(file.highest for file in files)
    if highest > _WHOLE * 1.01:
        raise InvalidInputError(
            f"{first.label} reaches {highest:g}%, so it is no share; name the share of resource blocks in use, with"
            " `columns` utilization=HEADER"
        )
    if len({(file.highest > 1, file.has_rates) for file in files}) > 1:
        raise InvalidInputError("the files do not give their loads and volumes alike; read them apart")
    if highest <= 1 and first.says_percent and not first.is_unit_named:
        raise InvalidInputError(
            f"{first.label} never passes 1; give `units` utilization=fraction if 1 is a full cell, or else `units`"
            " utilization=%"
        )
    return RadioCounters(full_load=_WHOLE if highest > 1 or first.is_unit_named else 1.0, has_rates=first.has_rates)
