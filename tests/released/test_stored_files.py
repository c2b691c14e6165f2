"""What users stored with a release still opens, and gives that release's answers.

Each folder is of one release; version-1 is 94dcd5b. It holds model files, saved networks and output as that release
wrote them. answers.json has what it printed for them, python.json what its classes returned, and inputs.json the names
of its inputs. Nothing in such a folder is ever regenerated or edited.
"""

import json
from pathlib import Path

import pytest
from conftest import assert_columns_kept

import teletraffic


def cases_in(name):
    return [
        pytest.param(answers.parent, question, answer, id=f"{answers.parent.name} {question}")
        for answers in sorted(Path(__file__).parent.glob(f"*/{name}"))
        for question, answer in json.loads(answers.read_text()).items()
    ]


def as_released(cell):
    return pytest.approx(cell, rel=1e-9, abs=0) if isinstance(cell, float) else cell


@pytest.mark.parametrize(("folder", "line", "released"), cases_in("answers.json"))
def test_a_stored_file_gives_the_released_answer(cli, monkeypatch, folder, line, released):
    monkeypatch.chdir(folder)
    for old, new in zip(released, cli.rows(line), strict=True):
        assert_columns_kept(list(old), list(new))
        for column, cell in old.items():
            assert new[column] == as_released(cell), column


@pytest.mark.parametrize(("folder", "program", "released"), cases_in("python.json"))
def test_a_program_gets_the_released_result(monkeypatch, folder, program, released):
    monkeypatch.chdir(folder)
    table = result = eval(f"teletraffic.{program}")
    if isinstance(result, teletraffic.Result):
        assert (result.method, result.solved) == (released["method"], released["solved"])
        assert_columns_kept(released["tables"], list(result.tables))
        table = result.tables[released["tables"][0]]
    assert released["units"].items() <= result.units.items()
    assert_columns_kept(list(released["columns"]), list(table))
    for column, cells in released["columns"].items():
        assert table[column] == list(map(as_released, cells)), column
