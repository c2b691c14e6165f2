"""Overrides: a value, or a sweep, for one number inside a class, a link or another record."""

from collections.abc import Mapping
from typing import Any

from teletraffic.errors import InvalidInputError
from teletraffic.models.core import paths
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.specs import Spec, is_collection
from teletraffic.quantities.units import GROWTH, NUMBER, PROBABILITY, RATE, exact
from teletraffic.solvers.numerics.lattice import plain
from teletraffic.study.inputs import sweeps
from teletraffic.study.inputs.sweeps import Axis


def _spec_at(model: type[Problem], keys: paths.Steps, given: object) -> Spec:
    record = model.record_type(str(keys[0]))
    spec = record.spec_within(str(keys[2])) if record else None
    if spec and spec.kind is not NUMBER:
        return spec
    is_percentage = isinstance(given, str) and "%" in given
    return Spec(PROBABILITY, maximum=1) if is_percentage else Spec(NUMBER)


def axis(model: type[Problem], data: Mapping[str, Any], path: str, given: object) -> Axis:
    """`given` is one value, several, or the text of a sweep."""
    keys = paths.locate(data, path)
    spec = _spec_at(model, keys, given)
    try:
        values = sweeps.values_of(spec, given)
    except InvalidInputError as error:
        raise InvalidInputError(f"`overrides` {path}: {error}") from None
    if spec.kind and spec.kind not in (RATE, GROWTH):  # these must still say whether they had a unit
        values = [plain(exact(value)) for value in values]
    return Axis(path, path, values, spec.kind, keys, is_collection(given))
