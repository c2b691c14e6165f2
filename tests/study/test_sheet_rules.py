"""The one rule for a sheet's columns: what is read, what an empty cell means, and what is said."""

import json
from typing import Annotated

import pytest
from conftest import ROOT
from oracles import close, erlang_b

from teletraffic.models import catalogue
from teletraffic.models.centres import erlang_c
from teletraffic.quantities.specs import InSheet, Spec
from teletraffic.quantities.units import NUMBER

RELEASED_INPUTS = json.loads((ROOT / "tests" / "released" / "79982c4" / "inputs.json").read_text())
STAFF = "erlang-c --service-level 80/20"
TEAM = "--calls 200 --duration 180"


@pytest.mark.parametrize(
    ("line", "row", "optional"),
    [
        ("erlang-b --blocking 1%", "--traffic 20", "--codec G.711"),
        ("erlang-b --blocking 1%", "--traffic 20", "--retry 50%"),
        ("erlang-b --blocking 1%", "--traffic 20", "--held true"),
        ("erlang-b --blocking 1%", "--traffic 20", "--sizes 24;48"),
        ("erlang-b --blocking 1%", "--traffic 20", "--step 24"),
        ("erlang-b --blocking 1%", "--traffic 20 --channels 40", "--growth 10%"),
        ("erlang-b --blocking 1%", "--channels 40", "--per-user 25mE"),
        ("engset --blocking 1%", "--traffic 20 --sources 90", "--step E1"),
        (STAFF, TEAM, "--concurrency 2"),
        (STAFF, TEAM, "--patience 60"),
        (STAFF, TEAM, "--shrinkage 30%"),
        ("ps-link --throughput 5", "--traffic 70", "--access-rate 6"),
        ("link-load examples/backbone.toml --show summary", "--scale 2", "--survive links"),
    ],
)
@pytest.mark.parametrize("empty", ["", "-", "n/a"])
def test_an_empty_optional_cell_is_not_given(cli, line, row, optional, empty):
    words = f"{row} {optional}".replace("--", "").split()
    headers, cells = words[::2], words[1::2]
    table = "".join(",".join(each) + "\n" for each in (headers, cells, [*cells[:-1], empty]))
    result = cli(f"{line} --input - --format json", table)
    filled, blank = json.loads(result.out)
    assert result.status == 0 and "is taken as not given" in result.err
    assert cli.row(f"{line} {row}").items() <= blank.items() and filled != blank


def test_the_columns_that_serve_an_empty_one_are_left_out_with_it(cli):
    table = "traffic,codec,ptime,growth,years\n20,G.729,30ms,9%,5\n20,,30ms,,5\n20,,,9%,\n"
    _, *rows = cli.rows("erlang-b --input - --blocking 1%", table)
    assert [(row["channels"], row["bandwidth"]) for row in rows] == [(30, None)] * 2


@pytest.mark.parametrize(
    ("line", "table"),
    [
        ("erlang-b", "site,channels,blocking,traffic\na,30,1%,"),
        ("erlang-b", "site,traffic,blocking,channels\na,20,1%,"),
        ("erlang-b", "site,traffic,channels,blocking\na,20,30,"),
        ("erlang-b --blocking 1%", "calls,duration,busy_hour_share\n900,180,"),
        ("erlang-b --blocking 1% --years 5", "traffic,growth\n20,10%\n20,"),
        ("erlang-b --blocking 1%", "traffic,retry\n20,#N/A"),
        ("erlang-b --blocking 1% --channels 30", "per_user,users\n25mE,"),
        ("engset --blocking 1% --channels 30", "traffic,sources\n20,"),
        ("erlang-c --service-level 80%", "calls,duration,within\n200,180,"),
        ("kaufman-roberts --class traffic=9,bandwidth=1 --blocking 1%", "site,capacity\na,"),
    ],
)
def test_an_empty_cell_that_would_change_the_question_fails_its_row(cli, line, table):
    header = table.split("\n")[0].split(",")[-1]
    assert f"column {header!r}" in cli.rows(f"{line} --input -", table + "\n", status=1)[-1]["error"]


@pytest.mark.parametrize("command", ["erlang-c --input", "day-plan"])
def test_a_column_that_changes_the_answer_is_named(cli, command):
    table = "time,calls,duration,concurrency,shrinkage\n09:00,200,180,2,30%\n10:00,200,180,2,30%\n"
    said = cli(f"{command} - --service-level 80/20", table).err
    assert "'concurrency' as concurrency" in said and "'shrinkage' as shrinkage" in said and "'calls'" not in said


def test_a_column_that_contradicts_a_flag_passes_through_as_it_once_did(cli):
    result = cli("erlang-b --input - --blocking 1% --fractional", "traffic,sizes\n20,24\n")
    assert 29 < float(result.csv[0]["channels"]) < 30 and "'sizes' is only passed through" in result.err


def test_a_target_in_place_shows_what_is_achieved(cli):
    row = cli.row(f"{STAFF} --input -", "line_blocking,calls,duration\n1%,200,180\n")
    assert next(iter(row)) == "line_blocking"
    assert row["line_blocking"] == cli.row(f"{STAFF} {TEAM} --line-blocking 1%")["line_blocking"] < 0.01


def test_the_traffic_of_a_user_is_solved_for(cli):
    rows = cli.rows("erlang-b --input - --step 6", "users,channels,blocking\n400,12,1%\n0,12,1%\n")
    assert list(rows[0])[:2] == ["users", "traffic"] and list(rows[0])[-3:] == ["modules", "per_user", "error"]
    assert float(erlang_b(400 * rows[0]["per_user"], 12)) == close(0.01) and rows[1]["per_user"] is None


class ErlangC(erlang_c.ErlangC):
    """With an input that no release had."""

    price: Annotated[
        float | None, Spec(NUMBER, "Of an agent.", sheet=InSheet(is_new=True, called_for_by=("queue",)))
    ] = None


@pytest.fixture
def priced(monkeypatch):
    monkeypatch.setitem(catalogue.MODELS, "erlang-c", catalogue.Entry(__name__, "?"))


@pytest.mark.parametrize(("options", "is_read"), [("", False), ("--column price=price", True), ("--queue 50", True)])
def test_a_new_input_is_read_only_on_request(cli, priced, options, is_read):
    result = cli(
        f"{STAFF} --input - {options} --format json", "calls,duration,price\n200,180,7\n200,180,-1\n200,180,8\n"
    )
    assert result.status == int(is_read)
    assert ('--column price="price"' in result.err) != is_read


def test_a_new_input_is_read_back_from_the_output(cli, priced):
    plan = cli.out(f"{STAFF} {TEAM} --price 7")
    assert cli.row("erlang-c --input -", plan)["price"] == 7


@pytest.mark.parametrize("command", RELEASED_INPUTS)
def test_every_input_since_the_release_is_marked_as_new(command):
    model = catalogue.load(command)
    old = {name for name, spec in model.specs().items() if not spec.sheet.is_new}
    if model.FILE_SPECS:  # only those can be columns
        assert old & model.FILE_SPECS.keys() <= set(RELEASED_INPUTS[command].split())
    else:
        assert old == set(RELEASED_INPUTS[command].split())
