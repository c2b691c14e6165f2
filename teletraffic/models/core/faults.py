"""Pydantic's findings, as errors that say where the fault is and what to do."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from teletraffic.data.keys import RecordKeys
from teletraffic.data.names import PLURALS
from teletraffic.errors import FieldError, InvalidInputError, LocatedError, quoted
from teletraffic.models.core.inputs import Inputs

_EXPECTED = {"dict": "a table of keys", "model": "a table of keys", "list": "a list", "string": "text"}


def _reason(fault: ErrorDetails) -> str:
    if (cause := fault.get("ctx", {}).get("error")) is not None:
        return str(cause)
    if fault["type"] == "missing":
        return "missing; add it"
    expected = _EXPECTED.get(fault["type"].split("_")[0])
    return f"{quoted(fault['input'])} should be {expected}" if expected else fault["msg"].lower()


def _described(key: str, index: int, record: object) -> str:
    """A record by where it was read, and by its name or else its number."""
    known = record if isinstance(record, dict) else {}
    name = f"{key} {quoted(known['name']) if 'name' in known else index + 1}"
    return f"{known.where}, {name}" if isinstance(known, RecordKeys) and known.where else name


def _without_parts(model: type[Inputs], location: Sequence[str | int]) -> list[str | int]:
    """The steps to a fault, less the parts of a model, which users never name."""
    steps = []
    owner = model
    for step in location:
        if step in owner.parts():
            owner = owner.parts()[str(step)]
        else:
            steps.append(step)
            owner = owner if isinstance(step, int) else owner.lists().get(step, Inputs)
    return steps


def readable(invalid: ValidationError, model: type[Inputs], data: Mapping[str, Any]) -> InvalidInputError:
    """The first fault, with the input or the record that holds it."""
    fault = invalid.errors(include_url=False)[0]
    if not fault["loc"]:
        cause = fault.get("ctx", {}).get("error")
        return cause if isinstance(cause, InvalidInputError) else InvalidInputError(fault["msg"])
    first, *path = _without_parts(model, fault["loc"])
    key = str(first)
    if not path and not isinstance(data.get(key), list | dict):
        return FieldError(key, _reason(fault))
    place = _described(key, path[0], data[key][path[0]]) if path and isinstance(path[0], int) else key
    inner_keys = [step for step in path if isinstance(step, str)]
    message = ": ".join(filter(None, [place, ".".join(inner_keys), _reason(fault)]))
    return LocatedError(message, PLURALS.get(key, key), *inner_keys[:1])
