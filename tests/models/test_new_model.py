"""One line of registration gives a model everything that the others have."""

from typing import Annotated

import pytest
import toy_model

from teletraffic.api.model import class_for
from teletraffic.models import catalogue
from teletraffic.models.centres import erlang_c
from teletraffic.quantities.specs import InSheet, Spec
from teletraffic.quantities.units import NUMBER
from teletraffic.results.columns import Column, ColumnError, beside
from teletraffic.results.tables import Report
from tools import completions, man_page, stubs

PIPE = "toy-pipe --offered 4M --width 10M"


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(catalogue.MODELS, "toy-pipe", catalogue.Entry("toy_model", "How fast is the pipe?"))
    monkeypatch.setitem(catalogue.MODELS, "toy-split", catalogue.Entry("toy_model", "How is it split?"))


def test_it_is_a_command_with_help(cli):
    assert "How fast is the pipe?" in cli.out("--help")
    assert all(words in cli.out("toy-pipe --help") for words in ("share equally", "must be below --width"))
    assert "toy-pipe" in completions.bash() and r"toy\-split" in man_page.render()
    cli.refuses("toy-pipe --offered 4M", "--width", "missing")


def test_its_rates_have_units(cli):
    assert "6 Mbit/s" in cli.out(f"{PIPE} --format table")
    assert "3 Mbit/s" in cli.out("toy-split --whole 4M --format table")
    assert "bit/s" not in cli.out("toy-split --whole 4 --format table")


def test_it_sweeps_reads_rows_and_pivots(cli):
    assert cli.column("toy-pipe --offered 1..3 --width 10", "throughput") == [9, 8, 7]
    assert cli.row("toy-pipe --input - --width 10", "site,offered\nx,4\n")["throughput"] == 6
    assert cli.out("toy-split --whole 4,8 --pivot --get share") == "side,4,8\nleft,1,2\nright,3,6\n"


def test_it_is_drawn(cli):
    assert "throughput by offered" in cli.out("toy-pipe --offered 1M..9M --width 10M --plot -")
    assert all(word in cli.out("toy-split --whole 4M --plot -") for word in ("share of halves", "left", "right"))
    assert cli("toy-split --whole 1M..4M --plot split.svg").status == 0
    assert "right" in (cli.folder / "split.svg").read_text()


def test_it_is_simulated_only_if_it_says_how(cli):
    row = cli.row(f"simulate {PIPE} --distribution deterministic")
    assert row["formula"] == 6e6 and abs(row["simulated"] - 6e6) < row["high"] - row["low"] < 6e5
    assert "6 Mbit/s" in cli.out(f"simulate {PIPE} --arrivals 200 --format table")
    assert "toy-pipe" in cli.out("simulate") and "toy-split" not in cli.out("simulate")
    cli.refuses("simulate toy-split --whole 4", "toy-split")


def test_it_is_a_class():
    result = class_for("toy-pipe")(offered="4M", width="10M").solve()
    assert (result.throughput, result.units["throughput"]) == (6e6, "bit/s")
    assert not hasattr(class_for("toy-split"), "simulate") and "class ToyPipe:" in stubs.render()


@pytest.mark.parametrize(
    ("answer", "words"), [({"throughput": 6, "spare": 1}, r"undeclared \['spare'\]"), ({}, r"missing \['throughput'\]")]
)
def test_a_row_must_have_the_declared_columns(cli, monkeypatch, answer, words):
    monkeypatch.setattr(toy_model.ToyPipe, "answer", lambda self, remarks: answer)
    with pytest.raises(ColumnError, match=words):
        cli(PIPE)


@pytest.mark.parametrize("table", [{"side": ["left"]}, {"side": ["left"], "share": [1], "spare": [1]}])
def test_a_table_must_have_the_declared_columns(cli, monkeypatch, table):
    monkeypatch.setattr(toy_model.ToySplit, "solve", lambda self: Report({"halves": table}))
    with pytest.raises(ColumnError):
        cli("toy-split --whole 4")


class ErlangC(erlang_c.ErlangC):
    """All that it takes to add an input with a result, none of it outside the model's own file."""

    COLUMNS = (*erlang_c.ErlangC.COLUMNS, Column("wages", NUMBER, beside("wage")))

    wage: Annotated[float | None, Spec(NUMBER, "Of one agent.", sheet=InSheet(is_new=True))] = None

    def answer(self, remarks):
        row = super().answer(remarks)
        return row if self.wage is None else row | {"wages": row["servers"] * self.wage}


@pytest.mark.parametrize("rows", [3, 1000])
def test_a_new_input_and_its_result_serve_sheets_of_any_length(cli, monkeypatch, rows):
    monkeypatch.setitem(catalogue.MODELS, "erlang-c", catalogue.Entry(__name__, "?"))
    line = "erlang-c --input - --duration 180 --service-level 80/20 --column wage=pay"
    assert {row["wages"] for row in cli.rows(line, "calls,pay\n" + "200,20\n" * rows)} == {14 * 20}
    assert "--wage" in cli.out("erlang-c --help")
