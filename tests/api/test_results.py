"""What a result says of itself, and how it is written and shown."""

import sys

import openpyxl
import pandas as pd
import pytest

import teletraffic as tt

LINE = "loss-network examples/trunks.toml --scale 1,2"


@pytest.fixture
def swept(cli):
    return tt.LossNetwork.read("examples/trunks.toml").sweep(scale=[1, 2])


@pytest.mark.parametrize("extension", ["csv", "tsv", "json", "md", "txt"])
def test_a_written_file_is_the_commands(cli, swept, extension):
    swept.write(cli.folder / f"library.{extension}")
    assert cli(f"{LINE} --output command.{extension}").status == 0
    assert (cli.folder / f"library.{extension}").read_text() == (cli.folder / f"command.{extension}").read_text()


def test_a_workbook_holds_every_table_and_other_files_the_chosen_one(cli, swept):
    swept.write("plan.xlsx")
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == ["classes", "links", "summary", "about"]
    swept.write("plan.dat", table="summary", format="csv-excel")
    assert (cli.folder / "plan.dat").read_bytes().decode() == cli.out(f"{LINE} --show summary --format csv-excel")
    swept.write("plan.svg")
    assert "blocking by scale" in (cli.folder / "plan.svg").read_text()
    with pytest.raises(tt.InvalidInputError, match="names no format"):
        swept.write("plan.doc")


def test_a_sized_network_is_saved_and_read_back(cli, swept):
    sized = tt.LossNetwork.read("examples/trunks.toml", solve="capacity", blocking="1%", step=30).solve()
    sized.save("sized.toml")
    assert tt.LossNetwork.read("sized.toml").solve().tables["classes"] == sized.tables["classes"]
    with pytest.raises(tt.InvalidInputError, match="one network"):
        swept.save("several.toml")


def test_results_are_equal_when_their_answers_are():
    link = tt.ErlangB(traffic=1, channels=2)
    looked_into = link.solve()
    assert looked_into.tables["distribution"]["probability"] == pytest.approx([0.4, 0.4, 0.2])
    assert looked_into == link.solve() != link.replace(channels=3).solve()


def test_units_method_and_warnings():
    bare, with_units = tt.PsLink(capacity=10, traffic=5).solve(), tt.PsLink(capacity="10M", traffic="5M").solve()
    assert "throughput" not in bare.units and with_units.units["throughput"] == "bit/s"
    assert (bare.method, bare.solved, bare.warnings) == ("exact", "throughput", [])
    peaked = tt.ErlangB(traffic=10, peakedness=2, blocking=0.01).solve()
    assert peaked.method == "wilkinson" and "approximation" in peaked.warnings[0]


def test_only_a_one_row_answer_has_its_columns_as_attributes(swept):
    with pytest.raises(AttributeError, match=r"10 rows; use result\['blocking'\]"):
        swept.blocking  # noqa: B018
    single = tt.ErlangB(traffic=1, channels=2).solve()
    assert "carried" in dir(single) and not hasattr(single, "servers")
    with pytest.raises(KeyError, match="did you mean 'links'"):
        swept.tables["link"]


def test_users_text_stays_text_in_a_notebook_and_a_file(cli):
    frame = pd.DataFrame({"<b>": ["<script>", "=1+1\x1b[2J"] * 20, "day": pd.Timestamp("2026-01-05"), "traffic": 1})
    result = tt.ErlangB.solve_rows(frame, channels=2)
    page = result._repr_html_()
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page and "<td>20%</td>" in page
    assert "the first 30 of 40 rows" in page and "\x1b" not in repr(result)
    result.write("plan.csv")
    assert "\n'=1+1\x1b[2J,2026-01-05 00:00:00,1,2,0.2" in (cli.folder / "plan.csv").read_text()


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install polars"):
        tt.ErlangB(traffic=1, channels=2).solve().to_polars()


@pytest.mark.parametrize(
    ("path", "arguments", "flags"),
    [
        ("a.json", {"table": "all"}, "--show all"),
        ("a.md", {"rounded": True}, "--rounded"),
        ("a.txt", {"all_columns": True}, "--all-columns"),
    ],
)
def test_the_ways_of_writing_are_the_commands(cli, swept, path, arguments, flags):
    swept.write(path, **arguments)
    written = (cli.folder / path).read_text()
    assert cli(f"{LINE} {flags} --output {path}").status == 0 and (cli.folder / path).read_text() == written
