"""Looks at a file with the eyes of every model that might read it."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from teletraffic.data.measured import ColumnReading, Inspected, Inspection
from teletraffic.errors import InvalidInputError
from teletraffic.models import catalogue
from teletraffic.models.core.problem import Problem
from teletraffic.readers.files import formats
from teletraffic.readers.files.options import ReadOptions
from teletraffic.readers.files.sources import TableSource
from teletraffic.readers.kinds import survey


def _keys_of(network: type[Problem], key: str) -> survey.Specs:
    record = network.record_type(key)
    assert record
    return record.table_specs()


def lookout() -> survey.Lookout:
    network = catalogue.load("link-load")
    single_links = {**catalogue.load("erlang-c").specs(), **catalogue.load("erlang-b").specs()}
    return survey.Lookout(
        counters=catalogue.load("busy-hour").FILE_SPECS,
        links=_keys_of(network, "link"),
        classes=_keys_of(network, "class"),
        scenarios={name: spec for name, spec in single_links.items() if name not in ("method", "solve")},
    )


def of_network(network: dict[str, object]) -> Inspection | None:
    """A network file as its links and classes, with a row for each of their keys; None for any other document."""
    lists = {key: found for key in ("link", "class") if isinstance(found := network.get(key), list) and found}
    if "link" not in lists:
        return None
    columns = {
        (key, name): ColumnReading(f"{key}.{name}", name, "", str(value), "the file's format says so")
        for key, records in lists.items()
        for record in reversed(records)
        if isinstance(record, dict)
        for name, value in record.items()
    }
    needs = () if "class" in lists else (("classes", "DEMANDS"),)
    return Inspection("a network file", "network", list(columns.values()), len(lists["link"]), needs=needs)


def _said(by: Sequence[str], reading: ReadOptions) -> Iterator[tuple[str, str]]:
    yield from (("by", column) for column in by)
    yield from (("column", f"{name}={header}") for name, header in reading.columns.items())
    yield from (("unit", f"{name}={unit}") for name, unit in reading.units.items())
    for name in ("sheet", "decimal", "delimiter", "encoding", "date_order", "timezone"):
        if value := getattr(reading, name):
            yield name, value
    if reading.no_header:
        yield "no_header", ""


def _is_a_document(path: str) -> bool:
    """Whether a file starts as TOML or GML does, which could pass for a table of one column."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        head = file.read(4000).decode("utf-8-sig", "replace")
    return bool(re.match(r"(?:\s|#.*)*+(?:\[\[|\w+ = )", head) or formats.graph_format(head))


def inspected(
    source: TableSource, by: Sequence[str], reading: ReadOptions, as_network: Callable[[], dict[str, object]]
) -> Inspected:
    """`as_network` reads the file as a document, should it be no table."""
    path = source if isinstance(source, str) else "FILE"
    network = of_network(as_network()) if _is_a_document(path) else None
    try:
        found = network or survey.of_table(source, by, reading, lookout())
    except InvalidInputError:
        with suppress(InvalidInputError):
            network = of_network(as_network()) if os.path.isfile(path) else None
        if network is None:
            raise
        found = network
    return Inspected(os.fsencode(path).decode(errors="replace"), found, tuple(_said(by, reading)))
