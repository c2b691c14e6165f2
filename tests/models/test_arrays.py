"""One formula serves a row and an array of rows: every input of every such model is tried on both."""

import random
from itertools import combinations

import numpy as np
import pytest
from draws import value_of
from oracles import close

from teletraffic.errors import TeletrafficError
from teletraffic.models import catalogue
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.results.remarks import Remarks

MODELS = [model for model in map(catalogue.load, catalogue.MODELS) if issubclass(model, RowProblem)]
ONE_ROW_AT_A_TIME = {"fractional", "solve"}
ROWS = 6


def questions_with(model, name):
    """For each unknown, and for an audit, one of the smallest sets of inputs that has this input and is complete."""
    specs = model.specs()
    others = [other for other in specs if other not in {name, *ONE_ROW_AT_A_TIME}]
    found = {}
    for size in range(1, 5):
        for names in combinations(others, size):
            if asked := model.question({name, *names}):
                found.setdefault((asked.unknown, asked.is_audit), [name, *names])
        if len(found) >= 4:
            break
    return list(found.values())


def drawn_rows(model, names, draw):
    """Rows that share what arrays must share, and differ a little in each of their other numbers."""
    specs = model.specs()
    first = {name: value_of(name, specs[name], draw) for name in names}
    if "codec" in first and "capacity" in first:
        first["capacity"] *= 20_000
    varying = [name for name in names if specs[name].kind and not specs[name].is_one_for_all]
    for number in range(ROWS):
        row = dict(first)
        for name in varying:
            row[name] += number if isinstance(row[name], int) else row[name] * number / 200
        yield row


@pytest.mark.parametrize(
    ("model", "name"),
    [(model, name) for model in MODELS for name in model.specs() if name not in ONE_ROW_AT_A_TIME],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_an_input_gives_the_same_in_a_row_and_in_arrays(model, name):
    compared = 0
    for names in questions_with(model, name):
        for seed in range(3):
            rows = list(drawn_rows(model, names, random.Random(seed)))
            try:
                problems = list(map(model.build, rows))
                expected = [problem.cells(problem.answer(Remarks())) for problem in problems]
            except TeletrafficError:
                continue
            varying = [key for key in names if rows[0][key] != rows[1][key]]
            many = problems[0].with_arrays({key: np.array([row[key] for row in rows], float) for key in varying})
            if not np.all(many.fits_arrays()):
                continue
            with np.errstate(all="ignore"):
                found = many.cells(many.answer(Remarks()))
            if any(np.isnan(cells).any() for cells in found.values() if isinstance(cells, np.ndarray)):
                continue  # such a row is asked alone
            for column, cells in found.items():
                wanted = [row[column] for row in expected]
                is_number = isinstance(wanted[0], float)
                assert np.broadcast_to(cells, ROWS).tolist() == (close(wanted) if is_number else wanted), (rows, column)
            assert list(found) == list(expected[0])
            compared += 1
    assert compared


@pytest.mark.parametrize("rows", [1, 1000])
def test_users_at_a_tie_are_counted_alike(cli, rows):
    """85% of 67 agents are 56.95 erlangs, which is just 2,278 users of 0.025."""
    line = "erlang-c --input - --duration 432 --wrap-up 30 --per-user 0.025 --mean-wait 10 --max-utilization 85%"
    assert {row["users"] for row in cli.rows(line, "servers\n" + "67\n" * rows)} == {2278}
