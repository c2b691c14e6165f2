"""For one link, its measure against what was asked for: the picture that shows why the answer is what it is."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from teletraffic.errors import TeletrafficError
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.specs import CAPACITY_GROUP, MODULE_GROUP
from teletraffic.quantities.units import RATE, WithUnit
from teletraffic.results.facts import Facts
from teletraffic.results.tables import Sheet, as_list
from teletraffic.writers.pictures.charts import Chart, Panel, Series, axis_of

_CAPACITIES = ("channels", "servers", "capacity")
_POINTS_A_SIDE = 8
_REACH = 0.4  # of an amount that is not whole, on either side


def _around(marked: list[float], *, is_whole: bool) -> list[float]:
    """A group of channels changes over about the square root of their number."""
    reach = max(4, 2 * math.sqrt(max(marked))) if is_whole else _REACH * max(marked)
    low = max(0, min(marked) - reach)
    stride = (max(marked) + reach - low) / (2 * _POINTS_A_SIDE)
    values = (low + stride * count for count in range(2 * _POINTS_A_SIDE + 1))
    return sorted({*marked, *(round(value) if is_whole else value for value in values)})


def _points(
    model: type[Problem], inputs: Mapping[str, Any], varied: str, values: list[float], measure: str
) -> Iterator[tuple[float, float]]:
    for value in values:
        with suppress(TeletrafficError):  # too little has no steady state
            table = model.build({**inputs, varied: value}).solve().table(model.TABLES[0].name)
            if (level := as_list(table[measure])[0]) is not None:
                yield value, level


def chart_of(model: type[Problem], inputs: Mapping[str, Any], sheet: Sheet) -> Chart:
    """Empty unless the curve, which is solved afresh, passes through the answer."""
    facts = Facts(sheet, sheet.whole())
    specs = model.specs()
    capacity = next(name for name in _CAPACITIES if name in specs)
    varied = sheet.solved if sheet.solved in specs and not specs[sheet.solved].is_target else capacity
    measure, target = next(iter(facts.targets.items()), (sheet.layout.headline, ""))
    if varied not in facts or measure not in facts:
        return []
    set_aside = (CAPACITY_GROUP, MODULE_GROUP) if varied == capacity else ()
    others = {
        name: value
        for name, value in inputs.items()
        if name == "groups" or (name != "solve" and specs[name].group not in set_aside)
    }
    chosen = facts[varied][0]
    is_whole = isinstance(chosen, int) and sheet.kinds[varied] is not RATE
    values = _around([chosen, *filter(None, facts[f"{varied}_needed"])], is_whole=is_whole)
    if sheet.kinds[varied] is RATE:
        values = list(map(WithUnit, values))
    points = dict(_points(model, others, varied, values, measure))
    if not math.isclose(points.get(chosen, math.nan), facts[measure][0], rel_tol=1e-6):
        return []
    x_axis = axis_of(sheet, varied)
    y_axis = axis_of(sheet, measure, measure in sheet.layout.log_scale and all(points.values()))
    answer = Series(f"{sheet.label_of(varied)} {facts.say(varied)}", [chosen], [points[chosen]])
    curve = Series("", list(points), list(points.values()))
    targets = list(filter(None, facts[target]))
    return [Panel("curves", f"{y_axis.label} by {x_axis.label}", x_axis, y_axis, [curve], targets, answer)]
