"""Call records or counters, from one file or several. Which they are is told from the table itself."""

import math
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Literal

from teletraffic.data.measured import CallRecords, Counters
from teletraffic.errors import InvalidInputError
from teletraffic.quantities.specs import Spec
from teletraffic.readers.cells import zones
from teletraffic.readers.columns import deciding, units
from teletraffic.readers.columns.exports import headerless_columns
from teletraffic.readers.columns.headers import Headers
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource, open_table
from teletraffic.readers.files.tables import Grid
from teletraffic.readers.kinds.calls import records
from teletraffic.readers.kinds.counters import table
from teletraffic.readers.scanning.blocks import Block
from teletraffic.results import progress

if TYPE_CHECKING:
    from teletraffic.readers.scanning.scanner import Scanner

Holding = Literal["calls", "flows", "cells"]
LARGE = 6_000_000  # characters, from which the engine saves more time than it takes to load
_PACKING = 10


def _stored_bulk(source: TableSource) -> float:
    """A guess at a file's characters, before it is opened."""
    if not isinstance(source, str):
        return 0
    if not os.path.isfile(source):
        return math.inf
    return os.path.getsize(source) * (_PACKING if source.lower().endswith((".gz", ".parquet")) else 1)


class _Blocks:
    """Starts the engine for large files. It hashes ids in its own way, so it does that for all files or for none."""

    def __init__(self, sources: Sequence[TableSource], stack: ExitStack) -> None:
        self._stack = stack
        self._is_one_file = len(sources) == 1
        self._scanner = self._start() if sources[1:] and sum(map(_stored_bulk, sources)) >= LARGE else None

    def _start(self) -> "Scanner | None":
        from teletraffic.data.engine import Engine, can_name_open_files
        from teletraffic.readers.scanning.scanner import Scanner

        return Scanner(self._stack.enter_context(closing(Engine()))) if can_name_open_files() else None

    def of(self, grid: Grid, may_scan: bool) -> Iterator[Block]:
        if self._is_one_file and may_scan and grid.bulk >= LARGE:
            self._scanner = self._start()
        if self._scanner and may_scan and grid.bulk > LARGE / 10:  # it has been started, which is the main cost
            return self._scanner.blocks(grid)
        return map(self._scanner.block_of if self._scanner else Block, grid.chunks())


def _reporting(blocks: Iterator[Block], grid: Grid, task: progress.Task) -> Generator[Block, None, None]:
    files_before = task.done
    for block in blocks:
        yield block
        task.done = files_before + grid.share_read()
    task.done = files_before + 1


def _refuse_repeats(options: ReadOptions, name: str) -> None:
    identities = [(status.st_dev, status.st_ino) for status in options.files_read]
    if identities and identities[-1] in identities[:-1]:
        raise InvalidInputError(f"{name} is named twice; name each file once")


def is_known_header(of_records: Headers, of_counters: Headers, cell: str) -> bool:
    has_a_unit = bool(units.as_load(cell.strip()).unit) and cell[-1] in ")]"
    return has_a_unit or of_records.recognise(cell) or of_counters.recognise(cell)


def read(
    sources: Sequence[TableSource],
    by: Sequence[str],
    options: ReadOptions,
    specs: Mapping[str, Spec],
    holding: Holding | None = None,
) -> CallRecords | Counters:
    """`specs` are those of the columns that counters may have. `holding` says what the files must be, if not either."""
    if options.timezone:
        zones.named_zone(options.timezone)  # a misspelt zone is refused before a long read
    of_records = (
        records.headers_of_flows(options, specs["bytes"]) if holding == "flows" else records.headers_of(options)
    )
    of_counters = (table.headers_of_cells if holding == "cells" else table.headers_of)(specs, options)
    layout = partial(headerless_columns, recognise=of_records.recognise)

    recognise = partial(is_known_header, of_records, of_counters)
    reader: records.RecordReader | table.CounterReader | None = None
    with progress.task("reading", len(sources)) as task, ExitStack() as stack:
        blocks = _Blocks(sources, stack)
        for source in sources:
            with open_table(source, options, recognise, layout) as grid:
                _refuse_repeats(options, grid.name)
                first_rows = grid.first_chunk()
                if first_rows is None:
                    raise InvalidInputError(f"{grid.name} has no call records or counters below its header; add some")
                columns = first_rows.columns
                is_log = holding in ("calls", "flows")
                if is_log and deciding.are_periods(grid, columns, of_counters):
                    raise InvalidInputError(f"{grid.name} has counters; a replay needs a log, with a row for each call")
                if reader is None:
                    are_counters = (
                        not is_log if holding else deciding.are_counters(grid, columns, of_records, of_counters)
                    )
                    reader = (
                        table.CounterReader(options)
                        if are_counters
                        else records.RecordReader(options, keeps_microseconds=is_log)
                    )
                headers = of_counters if isinstance(reader, table.CounterReader) else of_records
                may_scan = reader.open(grid, columns, deciding.of_measurements(grid, columns, headers, by))
                with closing(_reporting(blocks.of(grid, may_scan), grid, task)) as found:
                    reader.read(found)
    assert reader
    return reader.finish()
