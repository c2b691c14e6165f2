"""Whether a question is the model's own, or one of orders."""

from collections.abc import Iterable

from teletraffic.models.core.problem import Problem
from teletraffic.models.orders.terms import specs_for, table_names_for


def model_for(model: type[Problem], names: Iterable[str]) -> type[Problem]:
    """The orders of a model, if any of these inputs or tables asks for them; and otherwise the model itself."""
    if not model.TAKES_HORIZON:
        return model
    if {*specs_for(model), *table_names_for(model)}.isdisjoint(names):
        return model.subject()
    from teletraffic.models.orders.problem import ordered

    return ordered(model.subject())
