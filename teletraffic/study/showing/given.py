"""Every input that shaped an answer, in words: from the arguments, a model's file, its records and a sheet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from teletraffic.data.names import PLURALS
from teletraffic.models import catalogue
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.dates import current_date
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import LOAD, NUMBER, RATE, YEARS, Kind, Price, WithUnit, money
from teletraffic.results.about import About
from teletraffic.results.cells import shown, with_unit
from teletraffic.results.facts import counted
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs.scenarios import FEW_VALUES, ColumnRead
from teletraffic.study.inputs.sweeps import Axis

_OF_STRUCTURE = ("name", "from", "to", "route", "x", "y", "start", "end", "breaks")  # which the tables show


class Given(NamedTuple):
    """A question as it was asked."""

    model: type[Problem]
    data: Mapping[str, Any]
    axes: Sequence[Axis]
    columns: Mapping[str, ColumnRead]  # of a sheet
    made_by: str
    by: Sequence[str] = ()
    title: str = ""
    files: Sequence[tuple[str, str]] = ()  # what each is, and its name


def _spelt(value: Any, kind: Kind | None) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_spelt(each, kind) for each in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_spelt(each, None)}" for key, each in value.items())
    if kind in (RATE, LOAD) and isinstance(value, WithUnit):
        kind = RATE
    if isinstance(value, Price) and value.currency:
        kind = money(value.currency)
    if kind is YEARS and isinstance(value, int | float):
        return counted(value, "years")
    return with_unit(value, kind) if isinstance(value, int | float) else shown(str(value), None)


def _of_axis(axis: Axis, sheet: Sheet) -> tuple[str, str]:
    kind = sheet.kinds.get(axis.column, axis.kind)
    values = axis.values
    label = axis.column if axis.keys else sheet.labels.get(axis.column, axis.column.replace("_", " "))
    if len(values) <= FEW_VALUES:
        return label, _spelt(values, kind)
    return label, f"{_spelt(values[0], kind)} to {_spelt(values[-1], kind)} ({len(values):,} values)"


def _kind_of(spec: Spec | None) -> Kind | None:
    """A rate with no unit is a plain number."""
    return LOAD if spec and spec.kind is RATE else spec.kind if spec else NUMBER


def _of_records(model: type[Problem], key: str, records: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    record_type = model.record_type(key)
    specs = record_type.specs() if record_type else {}
    names = dict.fromkeys(name for record in records for name in record if name not in _OF_STRUCTURE)
    for name in names:
        values = [record[name] for record in records if name in record]
        texts = list(dict.fromkeys(_spelt(value, _kind_of(specs.get(name))) for value in values))
        text = "; ".join(texts[:FEW_VALUES]) + f" and {len(texts) - FEW_VALUES:,} more" * (len(texts) > FEW_VALUES)
        share = f" (in {len(values):,} of {len(records):,})" * (len(values) < len(records))
        yield f"{name.replace('_', ' ')} of the {PLURALS[key]}", text + share


def _inputs(given: Given, sheet: Sheet) -> Iterator[tuple[str, str]]:
    yield from given.files
    yield from (("by", column) for column in given.by)
    yield from (_of_axis(axis, sheet) for axis in given.axes)
    for name, (label, cells) in given.columns.items():
        values = f"{'; '.join(cell or 'empty' for cell in cells)}, " if 0 < len(cells) <= FEW_VALUES else ""
        yield name.replace("_", " "), f"{values}from {label}"
    specs = given.model.specs()
    overridden = {*(axis.name for axis in given.axes), *given.columns}
    for name, value in given.data.items():
        if name in given.model.record_keys():
            yield from _of_records(given.model, name, value)
        elif name not in overridden:
            yield name.replace("_", " "), _spelt(value, _kind_of(specs.get(name)))


def about(given: Given, sheet: Sheet, remarks: Remarks, spell: Callable[[str], str] = str) -> About:
    """`sheet` is any table of the answer, and `spell` words the remarks for whoever asked."""
    return About(
        given.title,
        catalogue.command_of(given.model.subject()),
        list(_inputs(given, sheet)),
        list(map(spell, remarks.warnings)),
        list(map(spell, remarks.notes)),
        given.made_by,
        current_date(),
    )
