"""A model's files, tables and records, read into the plain data that it is built from."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from teletraffic.data.keys import LinkTable, ModelKeys, RecordKeys
from teletraffic.data.names import PLURALS
from teletraffic.errors import FieldError, InvalidInputError, marked, unknown
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.core.records import Record
from teletraffic.quantities.specs import Spec
from teletraffic.readers.files.options import ReadOptions
from teletraffic.study.inputs import aliases

# The readers are imported where they are used: a model with no file must not pay for them.
if TYPE_CHECKING:
    from teletraffic.data.measured import CallRecords, Counters, Forecast, Inspected
    from teletraffic.readers.files.sources import TableSource
    from teletraffic.readers.kinds.measurements import Holding

_HOLDING: "Mapping[FileKind, Holding]" = {
    FileKind.CALL_LOG: "calls",
    FileKind.FLOW_LOG: "flows",
    FileKind.CELLS: "cells",
}


class Sources(NamedTuple):
    """Where a model's data is. Lists of records are by their key, and follow those of the file."""

    file: "TableSource | None" = None
    tables: "Mapping[str, TableSource]" = {}
    records: Mapping[str, Sequence[str | dict[str, Any]]] = {}  # a text is key=value pairs
    matrix: "TableSource | None" = None
    periods: "Sequence[TableSource]" = ()
    by: Sequence[str] = ()  # the columns that group measurements
    more_files: "Sequence[TableSource]" = ()  # of measurements, which are read as one with the first


def check_columns(model: type[Problem], reading: ReadOptions) -> None:
    """Refuses a column or a unit that is named for something which the model does not read."""
    if model.FILE_KIND is FileKind.ANY or not (reading.columns or reading.units):
        return
    from teletraffic.readers.columns.schema import CALL_ROLES, TIME_ROLES

    text_roles = {
        FileKind.MEASUREMENTS: (*CALL_ROLES, "time"),
        FileKind.CALL_LOG: CALL_ROLES,
        FileKind.FLOW_LOG: ("start", "date"),
        FileKind.CELLS: TIME_ROLES,
        FileKind.FORECAST: TIME_ROLES,
    }
    known = [*text_roles.get(model.FILE_KIND, ()), *model.input_names()]
    for key in model.record_keys():
        known += [f"{PLURALS[key]}.{name}" for name in table_keys(model, key)]
    if model.FILE_KIND is FileKind.NETWORK_FILE:
        known += [f"periods.{name}" for name in ("from", "to", "name", "traffic")]
    for option, names in (("columns", reading.columns), ("units", reading.units)):
        for name in names:
            if name not in known:
                alike = [each for each in known if ("." in each) == ("." in name)]
                raise FieldError(option, unknown("input", name, alike or known))


def record_type(model: type[Problem], key: str) -> type[Record]:
    record = model.record_type(key)
    assert record
    return record


def table_keys(model: type[Problem], key: str) -> list[str]:
    """The keys of a record that fit in a cell."""
    return list(record_type(model, key).table_specs())


def read_document(model: type[Problem], path: object, reading: ReadOptions, *, rival: str | None = None) -> ModelKeys:
    """A model file. A published topology's own demands give way to the `rival` input; the user's classes stay."""
    from teletraffic.readers.files import text
    from teletraffic.readers.kinds.networks import documents

    if not isinstance(path, str):
        raise FieldError("file", "a model file is given by its path; a table goes in as one of the model's lists")
    content = text.read_document(path, reading)
    name = text.display_name(path)
    if model.FILE_KIND is FileKind.NETWORK_FILE:
        from teletraffic.readers.kinds.networks import graphs, sndlib

        graph = graphs.parse(content, name, reading.remarks)
        if graph or sndlib.is_sndlib(content):
            network = ModelKeys(graph) if graph else sndlib.parse(content, name, reading.remarks.note)
            if rival and network.get("class"):
                reading.remarks.note(f"{marked(rival)} replaces the demands of {name}")
                network["class"] = []
            return network
    return ModelKeys(documents.parse(content, name))


def _adopt_unit(data: ModelKeys, stated_unit: float | None) -> float:
    """The first unit that a file states is the network's. Returns the factor that brings another file's rates to it."""
    data.stated_unit = data.stated_unit or stated_unit
    return stated_unit / data.stated_unit if stated_unit and data.stated_unit else 1.0


def _with_demand_files(data: ModelKeys, sources: Sources, reading: ReadOptions) -> Sources:
    """Adds the demands of any SNDlib file that stands where a table of them may. The other sources are left."""
    from teletraffic.readers.kinds.networks import sndlib

    for name, source in (("class", sources.tables.get("class")), ("matrix", sources.matrix)):
        if sndlib.has_demands(source, reading):
            found = sndlib.demands_in(source, reading)
            factor = _adopt_unit(data, found.stated_unit)
            for demand in found["class"]:
                demand["traffic"] *= factor
            data["class"] = data.get("class", []) + found["class"]
            data["node"] = data.get("node") or found.get("node", [])
            tables = {key: table for key, table in sources.tables.items() if key != name}
            sources = sources._replace(tables=tables, matrix=None if name == "matrix" else sources.matrix)
    return sources


def _matrix_files(periods: "Sequence[TableSource]", reading: ReadOptions) -> list[str]:
    """The SNDlib files that are the periods, with those in any folder; none if a table is among them."""
    if not periods:
        return []
    from teletraffic.readers.kinds.networks import sndlib

    paths = []
    for source in periods:
        is_folder = isinstance(source, str) and os.path.isdir(source)
        candidates = sorted(entry.path for entry in os.scandir(str(source))) if is_folder else [source]
        found = [path for path in candidates if sndlib.has_demands(path, reading)]
        if not found:
            return []
        paths += found
    return paths


def _add_periods(
    data: ModelKeys,
    model: type[Problem],
    periods: "Sequence[TableSource]",
    matrix_files: Sequence[str],
    reading: ReadOptions,
) -> None:
    from teletraffic.readers.kinds.networks import period_matrices

    if matrix_files:
        found, stated_unit = period_matrices.from_sndlib(matrix_files, reading)
        data.period_traffic = found._replace(traffic=found.traffic * _adopt_unit(data, stated_unit))
        return
    if periods[1:]:
        reading.remarks.warn("only the last `periods` is read, since several are joined only if all are SNDlib's")
    traffic = record_type(model, "class").specs()["traffic"]
    data.period_traffic = period_matrices.read(periods[-1], reading.for_table("periods"), traffic)


def _is_read_unasked(model: type[Problem], spec: Spec | None) -> bool:
    """A table that an earlier release read keeps its answer, though it has a column with a newer key's name."""
    return spec is None or not spec.sheet.called_for_by or not model.CALLS_FOR.isdisjoint(spec.sheet.called_for_by)


def _listed(model: type[Problem], key: str, sources: Sources, reading: ReadOptions) -> list[dict[str, Any]]:
    from teletraffic.readers.kinds.networks import records

    record = record_type(model, key)
    found = []
    if key in sources.tables:
        options = reading.for_table(PLURALS[key])
        specs = record.table_specs().items()
        wanted = {name: spec for name, spec in specs if name in options.columns or _is_read_unasked(model, spec)}
        found += records.from_table(
            sources.tables[key],
            options,
            key,
            wanted,
            record.required_keys(),
            record.OTHER_TERMS,
            record.incidental_keys(),
        )
    for given in sources.records.get(key, ()):
        keys = records.from_pairs(marked(key), given) if isinstance(given, str) else given
        if isinstance(keys, dict):  # otherwise, validation will say what it should be
            keys = RecordKeys.of(keys).holding(aliases.under_own_names(record, keys, reading.remarks))
        found.append(keys)
    if key == "shift":
        from teletraffic.readers.kinds import shifts

        return [shifts.with_times(keys) if isinstance(keys, dict) else keys for keys in found]
    if key == "class" and sources.matrix is not None:
        found += records.from_matrix(sources.matrix, reading.for_table("classes"), record.specs()["traffic"])
    return found


def _link_table(links: Sequence[dict[str, Any]], reading: ReadOptions) -> LinkTable:
    """A metric is a whole number with no currency. Links that are still to be sized may well have prices."""
    name = RecordKeys.of(links[0]).where.rpartition(", row")[0]
    costs = [link.get("cost") for link in links]
    are_whole = all(type(cost) is float and cost.is_integer() for cost in costs)
    is_open = reading.columns.keys().isdisjoint({"cost", "weight"}) and not any("weight" in link for link in links)
    return LinkTable(name, cost_may_be_metric=are_whole and is_open and any("capacity" in link for link in links))


def _measurements(
    model: type[Problem], sources: Sources, reading: ReadOptions
) -> "CallRecords | Counters | Forecast | Inspected":
    if sources.file is None:
        what = {FileKind.FORECAST: " of the forecast", FileKind.MEASUREMENTS: " of call records or counters"}
        raise InvalidInputError(f"name the file{what.get(model.FILE_KIND, '')}, or - for standard input")
    if model.FILE_KIND is FileKind.ANY:
        from teletraffic.models import catalogue
        from teletraffic.study.inputs import inspecting

        if sources.more_files:
            raise InvalidInputError("one file is inspected at a time; name only one")
        as_network = partial(read_document, catalogue.load("link-load"), sources.file, reading)
        return inspecting.inspected(sources.file, sources.by, reading, as_network)
    files = [sources.file, *sources.more_files]
    if model.FILE_KIND is FileKind.FORECAST:
        from teletraffic.readers.kinds import forecasts

        return forecasts.read(files, sources.by, reading, model.FILE_SPECS)
    from teletraffic.readers.kinds import measurements

    return measurements.read(files, sources.by, reading, model.FILE_SPECS, _HOLDING.get(model.FILE_KIND))


def lists_beside_measurements(model: type[Problem], sources: Sources, reading: ReadOptions) -> dict[str, Any]:
    """The records that are given. A bare name in `columns` is of the measurements alone."""
    columns = {name: header for name, header in reading.columns.items() if "." in name}
    of_lists = reading._replace(columns=columns, units={}, no_header=False)
    return {key: found for key in model.LISTS if (found := _listed(model, key, sources, of_lists))}


def load(model: type[Problem], sources: Sources, reading: ReadOptions) -> ModelKeys:
    """All that a model's files and records hold."""
    data = ModelKeys()
    if model.FILE_KIND.is_measured:
        data.measured = _measurements(model, sources, reading)
        return data | lists_beside_measurements(model, sources, reading)
    keys = dict.fromkeys([*reversed(model.LISTS), *sources.tables, *sources.records])
    if model.FILE_KIND is FileKind.MODEL_FILE and sources.file is None and not keys:
        raise InvalidInputError("name the model's TOML or JSON file; `help` has examples")
    matrix_files = _matrix_files(sources.periods, reading)
    if sources.file is not None:
        rival = "matrix" if sources.matrix is not None else "periods" if matrix_files else None
        data = read_document(model, sources.file, reading, rival=rival)
    for key in keys:
        if not isinstance(data.get(key, []), list):
            raise InvalidInputError(f"{sources.file}: {key} should be a list of tables; write each as [[{key}]]")
    if model.FILE_KIND is FileKind.NETWORK_FILE:
        sources = _with_demand_files(data, sources, reading)
    if sources.periods:
        _add_periods(data, model, sources.periods, matrix_files, reading)
    for key in keys:
        listed = _listed(model, key, sources, reading)
        if key == "link" and key in sources.tables and not data.get(key) and not sources.records.get(key):
            data.link_table = _link_table(listed, reading.for_table("links"))
        data[key] = data.get(key, []) + listed
    return data


def with_distributions(data: ModelKeys, names: Sequence[str], reading: ReadOptions) -> ModelKeys:
    """A copy of the data for simulating these distributions, with the durations of those that are empirical."""
    from teletraffic.models.distribution_names import parts_of, sample_file
    from teletraffic.readers.kinds.samples import read_sample

    samples = {}
    for name in map(str.strip, names):
        paths = {owner: sample_file(text) for owner, text in parts_of(name).items()}
        samples[name] = {owner: read_sample(path, reading) for owner, path in paths.items() if path}
    data = data.copy()
    data.distributions = samples
    return data
