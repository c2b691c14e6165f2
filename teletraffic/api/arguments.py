"""Python arguments, checked and turned into what a study takes."""

import keyword
import os
from collections.abc import Iterable, Mapping
from types import GeneratorType
from typing import Any, NamedTuple

from teletraffic.data.keys import ModelKeys
from teletraffic.data.names import PLURALS
from teletraffic.errors import FieldError, unknown
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.orders import terms
from teletraffic.models.orders.choosing import model_for
from teletraffic.quantities.specs import Spec
from teletraffic.readers.files import frames
from teletraffic.readers.files.options import ReadOptions, read_options
from teletraffic.readers.files.sources import TableSource
from teletraffic.results.remarks import Remarks
from teletraffic.study.inputs import aliases, loading, overrides, sweeps
from teletraffic.study.inputs.sweeps import Axis

READING = ("columns", "no_header", "sheet", "decimal", "delimiter", "encoding", "units")
_FOR_MEASUREMENTS = ("by", "date_order", "timezone")


class UnknownArgumentError(FieldError, TypeError):
    """An argument that the model does not have. It is also a `TypeError`, as from any other Python call."""


def source_names(model: type[Problem]) -> list[str]:
    """The arguments that hold a model's files and records."""
    names = [PLURALS[key] for key in model.record_keys()]
    if model.FILE_KIND is FileKind.NETWORK_FILE:
        names += ["matrix", "periods"]
    if model.FILE_KIND is not FileKind.NONE:
        names.append("file")
    return names


def reading_names(model: type[Problem]) -> list[str]:
    """The arguments that say how those files are read."""
    if model.FILE_KIND.is_measured:
        return [*_FOR_MEASUREMENTS, *READING]
    return list(READING) if source_names(model) else []


def argument_specs(model: type[Problem]) -> dict[str, Spec]:
    """A name that is a keyword in Python gets an underscore, as in from_."""
    specs = model.specs() | terms.specs_for(model)
    return {f"{name}_" if keyword.iskeyword(name) else name: spec for name, spec in specs.items()}


def argument_names(model: type[Problem]) -> list[str]:
    names = [*argument_specs(model), *model.PATH_INPUTS, *model.OTHER_INPUTS, *source_names(model)]
    if model.record_keys():
        names.append("overrides")
    return names + reading_names(model)


def table_source(name: str, given: object, index_name: str | None = None) -> TableSource:
    return os.fsdecode(given) if isinstance(given, str | os.PathLike) else frames.frame_of(name, given, index_name)


def _plain(value: Any) -> Any:
    """A copy in Python's own types, without the keys whose values are missing."""
    if isinstance(value, Mapping):
        items = ((str(key), _plain(item)) for key, item in value.items())
        return {key: item for key, item in items if item is not None}
    if isinstance(value, list | tuple) or (hasattr(value, "ndim") and value.ndim > 0):
        return list(map(_plain, value))
    return frames.plain_cell(value)


def _record(given: object) -> Any:
    record = _plain(given)
    if isinstance(record, dict) and "from_" in record:  # as dict(from_=...) must spell it
        record["from"] = record.pop("from_")
    return record


def _several(given: Any) -> list[Any]:
    """A list of paths is several tables. Anything else, a list of rows too, is one."""
    are_paths = isinstance(given, list | tuple) and all(isinstance(each, str | os.PathLike) for each in given)
    return list(given) if are_paths and given else [given]


def grouping(arguments: Mapping[str, Any]) -> list[str]:
    """The columns that `by` names, as one or as several."""
    by = arguments.get("by") or ()
    return [by] if isinstance(by, str) else list(by)


def _sources(model: type[Problem], arguments: Mapping[str, Any]) -> loading.Sources:
    tables = {}
    records = {}
    for key in model.record_keys():
        given = arguments.get(PLURALS[key])
        if isinstance(given, list | tuple | GeneratorType):
            records[key] = list(map(_record, given))
        elif given is not None:
            tables[key] = table_source(PLURALS[key], given, index_name="name")
    files = arguments.get("file")
    file, *more_files = _several(files) if model.FILE_KIND.is_measured else [files]
    matrix = arguments.get("matrix")
    return loading.Sources(
        file=None if file is None else table_source("file", file),
        tables=tables,
        records=records,
        matrix=None if matrix is None else table_source("matrix", matrix),
        periods=[
            table_source("periods", each, "time") for each in _several(arguments.get("periods")) if each is not None
        ],
        by=grouping(arguments),
        more_files=[table_source("file", each) for each in more_files],
    )


def _mapping(name: str, given: object, example: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise FieldError(name, f"give a mapping, as in {example}")
    return {str(key): value for key, value in (given or {}).items()}


class Arguments(NamedTuple):
    """All that a model has been told. Its files are read, but nothing is yet checked as a whole."""

    model: type[Problem]
    data: ModelKeys = ModelKeys()
    axes: dict[str, Axis] = {}  # by name, in the order given
    said: dict[str, Any] = {}  # how files are to be read
    measured_files: tuple[TableSource, ...] = ()  # read again if the grouping changes
    remarks: Remarks = Remarks()  # from reading

    def reading(self, remarks: Remarks) -> ReadOptions:
        return read_options(remarks, self.said)

    def updated(self, changes: Mapping[str, Any], *, also_read: Iterable[str] = ()) -> "Arguments":
        """A copy with some arguments added or changed; None takes one away.

        `also_read` are for a table still to come.
        """
        also_read = list(also_read)
        on_names = Remarks()
        changes = {
            name[:-1] if keyword.iskeyword(name[:-1]) and name[-1] == "_" else name: value
            for name, value in changes.items()
        }
        changes = aliases.under_own_names(self.model, changes, on_names)
        known = [*argument_names(self.model), *self.model.specs(), *also_read]
        for name in changes:
            if name not in known:
                raise UnknownArgumentError(name, unknown("argument", name, known))
        given = (name for name, value in changes.items() if value is not None)
        before = self._replace(model=model_for(self.model, [*self.axes, *given]))
        updated = before._with_reading(changes)._with_sources(changes, bool(also_read))._with_inputs(changes)
        on_names.extend(updated.remarks)
        updated = updated._replace(model=model_for(self.model, updated.axes), remarks=on_names)
        return updated._with_overrides(changes.get("overrides"))

    def _with_reading(self, changes: Mapping[str, Any]) -> "Arguments":
        said = self.said | {name: changes[name] for name in (*READING, *_FOR_MEASUREMENTS) if name in changes}
        said["columns"] = _mapping("columns", said.get("columns"), '{"traffic": "TCH volume"}')
        said["units"] = _mapping("units", said.get("units"), '{"duration": "ms"}')
        return self._replace(said={name: value for name, value in said.items() if value is not None})

    def _with_sources(self, changes: Mapping[str, Any], has_other_table: bool) -> "Arguments":
        model = self.model
        remarks = Remarks()
        reading = self.reading(remarks)
        loading.check_columns(model, reading)
        sources = _sources(model, {**changes, "by": self.said.get("by")})
        how_to_read = [name for name in reading_names(model) if changes.get(name) is not None]
        if model.FILE_KIND.is_measured:
            kept = self.data.without([key for key in model.LISTS if PLURALS[key] in changes])
            if self.data.measured and not changes.keys() & {"file", *reading_names(model)}:
                remarks.extend(self.remarks)
                data = kept | loading.lists_beside_measurements(model, sources, reading)
                return self._replace(data=data, remarks=remarks)
            files = self.measured_files if sources.file is None else (sources.file, *sources.more_files)
            sources = sources._replace(file=next(iter(files), None), more_files=files[1:])
            return self._replace(
                data=loading.load(model, sources, reading) | kept, measured_files=files, remarks=remarks
            )
        if not changes.keys() & set(source_names(model)):
            if how_to_read and not has_other_table:
                raise FieldError(how_to_read[0], "it says how a file is read, so give it together with that file")
            return self
        loaded = loading.load(model, sources, reading)
        if sources.file is not None:
            return self._replace(data=loaded, remarks=remarks)
        replaced = {key for key in model.record_keys() if PLURALS[key] in changes}
        if "matrix" in changes:
            replaced.add("class")
        remarks.extend(self.remarks)
        data = self.data | {key: loaded.get(key, []) for key in replaced}
        if "links" in changes:
            data.link_table = loaded.link_table
        if "periods" in changes:
            data.period_traffic = loaded.period_traffic
        return self._replace(data=data, remarks=remarks)

    def _with_inputs(self, changes: Mapping[str, Any]) -> "Arguments":
        data = self.data.copy()
        axes = dict(self.axes)
        specs = self.model.specs()
        if changes.get("file") is not None:  # there, None is the default, and leaves the file's own value
            changes = {name: value for name, value in changes.items() if value is not None}
        new = sweeps.axes(specs, {name: value for name, value in changes.items() if value is not None})
        for name in {*changes, *sweeps.names_given(new)} & specs.keys():
            data.pop(name, None)
            axes.pop(name, None)
        axes |= {axis.name: axis for axis in new if not (specs[axis.name].is_switch and axis.values == [False])}
        for name in changes.keys() & {*self.model.PATH_INPUTS, *self.model.OTHER_INPUTS}:
            data.pop(name, None)
            if changes[name] is not None:
                data[name] = _plain(changes[name])
        return self._replace(data=data, axes=axes)

    def _with_overrides(self, given: object) -> "Arguments":
        paths = _mapping("overrides", given, '{"core.capacity": "10G"}')
        axes = [overrides.axis(self.model, self.data, path, values) for path, values in paths.items()]
        return self._replace(axes=self.axes | {axis.name: axis for axis in axes})

    def refuse_sweeps(self) -> None:
        for axis in self.axes.values():
            if axis.is_swept:
                field = "overrides" if axis.keys else axis.name
                raise FieldError(field, "give one value, or call sweep() for a list of them")
