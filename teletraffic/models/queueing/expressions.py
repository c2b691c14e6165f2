"""Arithmetic on the queue lengths, parsed against a fixed list of syntax and never handed to `eval`."""

import ast
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from teletraffic.errors import InvalidInputError, LimitError, quoted, unknown

MAX_LENGTH = 2000
MAX_DEPTH = 60
MAX_EXPONENT = 1000

Expression = Callable[[Sequence[int]], float]


class ExponentError(ArithmeticError):
    """A power that would take long, or overflow."""


def names_in(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d]\w*", unicodedata.normalize("NFKC", text)))


def _power(base: float, exponent: float) -> float:
    if abs(exponent) > MAX_EXPONENT:
        raise ExponentError(f"an exponent of {exponent:g}, beyond the limit of {MAX_EXPONENT}")
    if base == 0 and exponent < 0:
        raise ZeroDivisionError
    if base < 0 and exponent != int(exponent):
        raise ArithmeticError("a fractional power of a negative number")
    return math.pow(base, exponent)


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def _both(first: Expression, second: Expression) -> Expression:
    return lambda state: first(state) and second(state)


def _either(first: Expression, second: Expression) -> Expression:
    return lambda state: first(state) or second(state)


def _applied(function: Callable[..., Any], left: Expression, right: Expression) -> Expression:
    return lambda state: function(left(state), right(state))


def _joined(join: Callable[[Expression, Expression], Expression], parts: Sequence[Expression]) -> Expression:
    """Halves at a time, so that a long list does not nest deeply."""
    half = len(parts) // 2
    return join(_joined(join, parts[:half]), _joined(join, parts[half:])) if half else parts[0]


def _refuse_nested_chains(middles: list[ast.expr]) -> None:
    """The middle of a < b < c is worked out twice, so each level of such chains would double the work."""
    nodes = (node for middle in middles for node in ast.walk(middle))
    if any(isinstance(node, ast.Compare) and len(node.ops) > 1 for node in nodes):
        raise LimitError("nests chains of comparisons; write them out with 'and'")


def _build(node: ast.AST, queues: Mapping[str, int], parameters: Mapping[str, float], depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise LimitError(f"is nested deeper than the limit of {MAX_DEPTH} levels; simplify it")

    def inner(child: ast.AST) -> Expression:
        return _build(child, queues, parameters, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) <= 1e300:
            number = float(value)
            return lambda state: number
        case ast.Name(id=name) if name in queues:
            return operator.itemgetter(queues[name])
        case ast.Name(id=name) if name in parameters or name in ("true", "false"):
            number = parameters.get(name, float(name == "true"))
            return lambda state: number
        case ast.Name(id=name):
            raise InvalidInputError(f"has an {unknown('name', name, [*queues, *parameters])}")
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], inner(left), inner(right))
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            function = _OPERATORS[type(op)]
            argument = inner(operand)
            return lambda state: function(argument(state))
        case ast.Compare(left, ops, comparators) if all(type(op) in _OPERATORS for op in ops):
            _refuse_nested_chains(comparators[:-1])
            terms = pairwise(map(inner, (left, *comparators)))
            return _joined(_both, [_applied(_OPERATORS[type(op)], *pair) for op, pair in zip(ops, terms, strict=True)])
        case ast.BoolOp(op, values):
            return _joined(_both if isinstance(op, ast.And) else _either, [inner(value) for value in values])
        case ast.IfExp(test, body, orelse):
            condition = inner(test)
            then = inner(body)
            otherwise = inner(orelse)
            return lambda state: then(state) if condition(state) else otherwise(state)
        case ast.Call(ast.Name(id="abs"), [only], []):
            argument = inner(only)
            return lambda state: abs(argument(state))
        case ast.Call(ast.Name(id="min" | "max" as name), [_, *_] as arguments, []):
            pick = min if name == "min" else max
            return _joined(lambda left, right: _applied(pick, left, right), [inner(each) for each in arguments])
    hint = (
        "write powers with **"
        if isinstance(node, ast.BinOp)
        else "use arithmetic, comparisons, and, or, not, if-else, min, max and abs"
    )
    raise InvalidInputError(f"has {quoted(ast.unparse(node))}, which is not allowed; {hint}")


def parse(text: str, queues: Mapping[str, int], parameters: Mapping[str, float]) -> Expression:
    """A function of the queue lengths, which raises `ArithmeticError` where it has no value."""
    if len(text) > MAX_LENGTH:
        raise LimitError(f"is longer than the limit of {MAX_LENGTH:,} characters; move constants into parameters")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.split()), mode="eval")
        return _build(tree.body, queues, parameters, 0)
    except (RecursionError, MemoryError):
        raise LimitError(f"is nested deeper than the limit of {MAX_DEPTH} levels; simplify it") from None
    except InvalidInputError:
        raise
    except (SyntaxError, ValueError) as error:
        raise InvalidInputError(
            f"is not an expression ({getattr(error, 'msg', error)}); write it like 2 * a / (a + b)"
        ) from None
