"""What the commands with several classes of traffic share."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated

from teletraffic.errors import NoAnswerError
from teletraffic.quantities.specs import METHOD_GROUP, Spec
from teletraffic.quantities.units import NUMBER
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import excess, largest, meets

Scale = Annotated[float, Spec(NUMBER, "Multiply all traffic by this.", positive=True)]
Solve = Annotated[
    str | None,
    Spec(
        None,
        "Size afresh, or find the factor by which all traffic can grow.",
        METHOD_GROUP,
        choices=("capacity", "scale"),
    ),
]
Targets = Sequence[float | None]


def _ordered(value: float, target: float, at_least: bool) -> tuple[float, float]:
    """So that the first must not exceed the second."""
    return (target, value) if at_least else (value, target)


def worst_excess(values: Sequence[float], targets: Targets, *, at_least: bool = False) -> float:
    """The excess of the class that is furthest from its target; at most zero if all are met."""
    pairs = zip(values, targets, strict=True)
    return max(excess(*_ordered(value, target, at_least)) for value, target in pairs if target is not None)


def target_columns(
    name: str, values: Sequence[float], targets: Targets, *, audit: bool, at_least: bool = False
) -> Table:
    """The classes' targets, if they have any, and in an audit whether each is met."""
    if not any(targets):
        return {}
    columns: Table = {f"target_{name}": list(targets)}
    if audit:
        columns["meets_target"] = [
            None if target is None else bool(meets(*_ordered(value, target, at_least)))
            for value, target in zip(values, targets, strict=True)
        ]
    return columns


def missed(table: Table) -> bool:
    return False in table.get("meets_target", ())


def room_for_growth(
    over: Callable[[float], float], *, creep: bool, tolerance: float = 1e-12, ceiling: float = 1e12
) -> float:
    """The factor on all traffic at which a target is first missed."""
    scale = largest(over, 1.0, ceiling, creep=creep, tolerance=tolerance)
    if scale == math.inf:
        raise NoAnswerError(f"the scale is unbounded: the targets still hold at {ceiling:g} times the traffic")
    if scale == 0:
        raise NoAnswerError("unreachable: a target is missed however little traffic there is; add capacity or relax it")
    return scale
