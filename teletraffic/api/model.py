"""What the public classes can do. Each is made from its model's declarations, and gets the methods that apply."""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from functools import cache, wraps
from typing import Any, ClassVar, Self

from teletraffic.api import signatures
from teletraffic.api.arguments import READING, Arguments, UnknownArgumentError, table_source
from teletraffic.api.question import Question
from teletraffic.api.result import Result
from teletraffic.data.names import PLURALS
from teletraffic.models import catalogue
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.results.remarks import Remarks
from teletraffic.study.inputs import loading
from teletraffic.study.inputs.scenarios import Scenarios


class _OnClassOrInstance:
    """A method that starts from an instance's arguments, or from none when it is called on the class."""

    def __init__(self, function: Callable[..., Result], also: Sequence[str] = ()) -> None:
        self._function = function
        self._also = also  # its keywords besides the model's own

    def __get__(self, instance: "Model | None", owner: "type[Model]") -> Callable[..., Result]:
        known = Arguments(owner._PROBLEM) if instance is None else instance._arguments

        @wraps(self._function)
        def method(*positional: Any, **arguments: Any) -> Result:
            return self._function(known, *positional, **arguments)

        method.__signature__ = signatures.of_method(self._function, owner._PROBLEM, self._also)  # type: ignore[attr-defined]
        return method


def _checked(arguments: Arguments) -> Arguments:
    """The arguments of one problem that is valid, with its overrides written into its records."""
    arguments.refuse_sweeps()
    axes = list(arguments.axes.values())
    Scenarios(arguments.data, axes).problem(arguments.model, {})
    overridden = Scenarios(arguments.data, [axis for axis in axes if axis.keys]).fixed
    return arguments._replace(data=overridden, axes={axis.name: axis for axis in axes if not axis.keys})


def _as_table(given: Any) -> Any:
    return given._table() if isinstance(given, Result) else given


def _with_file(problem: type[Problem], positional: Sequence[Any], arguments: dict[str, Any]) -> dict[str, Any]:
    """Only a model's file may come without its name."""
    if not positional:
        return arguments
    name = problem.__name__
    is_path = isinstance(positional[0], str | os.PathLike)
    takes_it = problem.FILE_KIND.is_measured or (is_path and problem.FILE_KIND is not FileKind.NONE)
    if takes_it and not positional[1:] and "file" not in arguments:
        return {"file": _as_table(positional[0]), **arguments}
    ways = [f"for a table of {PLURALS[key]}, give {PLURALS[key]}=table" for key in problem.LISTS]
    ways += [f"for a scenario in each row, call {name}.solve_rows(table)"] * problem.TAKES_ROWS
    raise UnknownArgumentError(name, "; ".join(["give each input by its name", *ways]))


def _sweep(known: Arguments, /, **arguments: Any) -> Result:
    """Solves every combination of the arguments, each of which may be a list, a range or text such as "1..100".

    A combination with no answer fails alone, and its `error` cell says why.
    """
    return Result(Question(known.updated(arguments)))


class Model:
    _PROBLEM: ClassVar[type[Problem]]
    _arguments: Arguments

    def __init__(self, *file: Any, **arguments: Any) -> None:
        self._arguments = _checked(Arguments(self._PROBLEM).updated(_with_file(self._PROBLEM, file, arguments)))

    def solve(self) -> Result:
        """Solves for what is missing. Raises `NoAnswerError` if the system is unstable or a target is out of reach."""
        return Result(Question(self._arguments))

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, validated afresh. None takes an argument away."""
        copy = object.__new__(type(self))
        copy._arguments = _checked(self._arguments.updated(changes))
        return copy

    sweep = _OnClassOrInstance(_sweep)

    def __repr__(self) -> str:
        arguments = self._arguments
        inputs = [f"{name}={axis.values[0]!r}" for name, axis in arguments.axes.items()]
        for key in arguments.model.record_keys():
            inputs.append(f"{PLURALS[key]}=<{len(arguments.data.get(key, ())):,}>")
        return f"{type(self).__name__}({', '.join(inputs)})"


def _reader(problem: type[Problem]) -> "classmethod[Model, ..., Model]":
    def read(cls: type[Model], file: Any, **arguments: Any) -> Model:
        """The model in a file. Arguments override what the file says, and their records are added to its own."""
        return cls(file=file, **arguments)

    signature = signatures.of_method(read, problem)
    owner = inspect.Parameter("cls", inspect.Parameter.POSITIONAL_ONLY)
    read.__signature__ = signature.replace(parameters=[owner, *signature.parameters.values()])  # type: ignore[attr-defined]
    return classmethod(read)


def _solve_rows(known: Arguments, /, rows: Any, **arguments: Any) -> Result:
    """Solves each row of a DataFrame, a mapping of columns, a list of records, a file or an earlier result.

    Columns are matched to inputs by their headers, or by `columns`, and the others pass through. An argument
    overrides a column, and a column overrides what an instance was made with. A row with no answer fails alone,
    and its `error` cell says why.
    """
    source = table_source("rows", _as_table(rows))
    updated = known.updated(arguments, also_read=READING)
    if inherited := {name for name, axis in known.axes.items() if updated.axes.get(name) is axis}:
        displaced = inherited & Question(updated, source).columns_overridden()
        updated = updated.updated(dict.fromkeys(displaced))
    return Result(Question(updated, source))


def _simulate(known: Arguments, /, distribution: str | Iterable[str] = "exponential", **arguments: Any) -> Result:
    """Simulates the model beside its formula, for one or more distributions, such as "lognormal:2"."""
    from teletraffic.models.simulated import simulated

    updated = known._replace(model=simulated(known.model.subject())).updated(arguments, also_read=READING)
    remarks = Remarks(updated.remarks.notes, updated.remarks.warnings)
    names = distribution.split(",") if isinstance(distribution, str) else list(distribution)
    data = loading.with_distributions(updated.data, names, updated.reading(remarks))
    return Result(Question(updated._replace(data=data, remarks=remarks)))


@cache
def class_for(command: str) -> type[Model]:
    problem = catalogue.load(command)
    members: dict[str, Any] = {
        "_PROBLEM": problem,
        "__module__": "teletraffic",
        "__doc__": signatures.docstring(problem),
        "__signature__": signatures.signature(problem),
    }
    if problem.TAKES_ROWS:
        members["solve_rows"] = _OnClassOrInstance(_solve_rows, READING)
    if problem.is_simulated():
        members["simulate"] = _OnClassOrInstance(_simulate)
    if problem.FILE_KIND is not FileKind.NONE:
        members["read"] = _reader(problem)
    return type(catalogue.class_name(command), (Model,), members)
