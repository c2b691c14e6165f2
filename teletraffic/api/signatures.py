"""A public class's arguments, as `help` and an editor show them."""

import inspect
from collections.abc import Callable, Iterable

from teletraffic.api.arguments import argument_names, argument_specs
from teletraffic.data.names import PLURALS
from teletraffic.models.core.problem import Problem
from teletraffic.study.inputs import loading

_DESCRIPTIONS = {
    "file": "The path of the model's file. Measurements and forecasts may be a DataFrame, or a list of paths.",
    "matrix": "A square traffic matrix, with node names along both edges: a path or a DataFrame.",
    "periods": "Several traffic matrices, a path or a DataFrame: a time and a column for each demand, as in A>B."
    " Or SNDlib matrices: a folder, or a list of paths.",
    "overrides": 'Numbers inside the records, by their paths, as in {"NAME.KEY": 4}.',
    "by": "The column, or columns, whose values each get an answer.",
    "date_order": "dmy, mdy or ymd, when the dates leave it in doubt.",
    "timezone": "The local zone, such as Europe/Berlin, for times that carry an offset or count from 1970.",
    "columns": 'The header or number of the column that holds an input, as in {"traffic": "TCH volume"}.',
    "no_header": "A file has no header row.",
    "sheet": "A workbook's sheet, by name or number.",
    "decimal": "point or comma, when a file leaves it in doubt.",
    "delimiter": "A file's cell separator.",
    "encoding": "A file's text encoding.",
    "units": 'The units of columns, as in {"duration": "ms"}.',
}


def _keywords(names: Iterable[str]) -> list[inspect.Parameter]:
    return [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in dict.fromkeys(names)]


def signature(model: type[Problem]) -> inspect.Signature:
    """A model's file may come first, without its name."""
    keywords = _keywords(argument_names(model))
    file = [each.replace(kind=inspect.Parameter.POSITIONAL_OR_KEYWORD) for each in keywords if each.name == "file"]
    return inspect.Signature([*file, *(each for each in keywords if each.name != "file")])


def of_method(function: Callable[..., object], model: type[Problem], also: Iterable[str] = ()) -> inspect.Signature:
    """That of a function, less its first parameter, and with the model's arguments before its `**arguments`."""
    _, *own, others = inspect.signature(function).parameters.values()
    taken = {each.name for each in own}
    names = (name for name in (*argument_names(model), *also) if name not in taken)
    return inspect.Signature([*own, *_keywords(names), others])


def _descriptions(model: type[Problem]) -> dict[str, str]:
    descriptions = {**_DESCRIPTIONS, **model.OTHER_INPUTS}
    for key in model.record_keys():
        keys = ", ".join(loading.record_type(model, key).fields_by_key())
        descriptions[PLURALS[key]] = f"A list of mappings, a DataFrame or a path. Keys: {keys}."
    for name, spec in {**argument_specs(model), **model.PATH_INPUTS}.items():
        descriptions[name] = spec.help
        if spec.choices:
            descriptions[name] += f" One of: {', '.join(spec.choices)}."
        if spec.kind and spec.kind.base_unit:
            descriptions[name] += f" As {spec.kind.example}."
    return descriptions


def docstring(model: type[Problem]) -> str:
    descriptions = _descriptions(model)
    lines = [f"    {name}: {descriptions[name]}" for name in argument_names(model)]
    return "\n".join([inspect.cleandoc(model.__doc__ or ""), "", "Args:", *lines])
