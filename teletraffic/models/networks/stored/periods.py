"""Several traffic matrices, from a table or from lists in a network file, as each class's traffic by period."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.data.keys import ModelKeys, RecordKeys, read_at
from teletraffic.data.measured import PeriodTraffic
from teletraffic.data.names import folded
from teletraffic.errors import InvalidInputError, quoted, unknown
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import WithUnit


def _with_levels(record: dict[str, Any], levels: Array, has_units: bool) -> RecordKeys:
    """Its `traffic` is its peak, which stands for all its periods wherever a unit is checked or converted."""
    peak = float(levels.max())
    timed = RecordKeys.of(record)
    timed["traffic"] = WithUnit(peak) if has_units else peak
    timed.by_period = levels
    return timed


def _with_list_read(record: Any, labels: object, spec: Spec) -> Any:
    if not isinstance(record, dict) or not isinstance(record.get("traffic"), list):
        return record
    place = ", ".join(filter(None, [RecordKeys.of(record).where, f"class {quoted(record.get('name', ''))}"]))
    if not isinstance(labels, list) or not labels or len(labels) != len(record["traffic"]):
        raise InvalidInputError(
            f"{place}: its traffic is a list of {len(record['traffic'])}; list as many names under the key periods"
        )
    try:
        levels = [spec.read("" if level is None else level) for level in record["traffic"]]
    except InvalidInputError as error:
        raise InvalidInputError(f"{place}, traffic: {error}") from None
    have_units = {isinstance(level, WithUnit) for level in levels if level}
    if len(have_units) > 1:
        raise InvalidInputError(f"{place}: only some of its traffic has a unit; give each its unit")
    return _with_levels(record, np.array(levels, float), True in have_units)


def _joined(classes: list[dict[str, Any]], table: PeriodTraffic) -> list[RecordKeys]:
    """A demand of the table is the class of its name, or else the class between its nodes, or else a new one."""
    joined = list(map(RecordKeys.of, classes))
    for record in joined:
        record.by_period = None
    by_name = {str(record["name"]): index for index, record in enumerate(classes) if record.get("name")}
    by_ends: dict[tuple[str, ...], list[int]] = {}
    for index, record in enumerate(joined):
        by_ends.setdefault(tuple(folded(str(record.get(key))) for key in ("from", "to")), []).append(index)
    for (name, origin, end), levels in zip(table.demands, table.traffic, strict=True):
        if name in by_name:
            places = [by_name[name]]
        elif origin is None or end is None:
            raise InvalidInputError(
                f"{table.source}: name each demand like A>B; this is an {unknown('class', name, by_name)}"
            )
        elif not (places := by_ends.setdefault((folded(origin), folded(end)), [])):
            places.append(len(joined))
            joined.append(read_at(table.source, {"name": name, "from": origin, "to": end}))
        if places[1:]:
            raise InvalidInputError(
                f"{table.source}: {quoted(name)} may be any of several classes; give the class's name"
            )
        if joined[places[0]].by_period is not None:
            raise InvalidInputError(f"{table.source}: the traffic of {quoted(name)} is there twice; keep one")
        joined[places[0]] = _with_levels(joined[places[0]], levels, table.has_units)
    return joined


def with_periods(data: Mapping[str, Any], spec: Spec) -> ModelKeys:
    """`spec` is that of a class's traffic. A table of periods takes the place of a file's own."""
    prepared = ModelKeys.of(data)
    classes = data.get("class", [])
    if isinstance(labels := data.get("periods"), list):
        prepared["periods"] = list(map(str, labels))  # TOML has dates and times of its own
    elif labels is not None:
        raise InvalidInputError("in a file, periods is a list of their names; give a table of them with `periods`")
    if not isinstance(classes, list) or not all(isinstance(record, dict) for record in classes):
        return prepared
    prepared["class"] = [_with_list_read(record, labels, spec) for record in classes]
    if table := prepared.period_traffic:
        prepared |= {"class": _joined(prepared["class"], table), "periods": table.labels}
    return prepared
