"""What holds for every command, and what a program written against a release may rely on."""

import doctest
import inspect
import json
import re
import subprocess

import openpyxl
import pytest
from conftest import ROOT, assert_columns_kept

import teletraffic
from teletraffic.api import functions
from teletraffic.cli import catalogue
from teletraffic.cli.options import options_of
from teletraffic.models.catalogue import MODELS, class_name
from teletraffic.models.orders.choosing import model_for
from teletraffic.writers.tables.formats import FORMATS
from tools import manual

# Entries may be added to this file. One that is changed or removed breaks users' programs.
PUBLIC = json.loads((ROOT / "tests" / "public.json").read_text())
EVERY = pytest.mark.parametrize("path", catalogue.paths(), ids=" ".join)
NEEDED = {
    "growth": "",
    "survive": " --survive links",
    "shifts": " --shift-lengths 4h",
    "columns wait=HEADER": " --column wait=duration",
}


def example(path, number=0):
    arguments = catalogue.load(path).help.examples[number][1].replace("\\\n", "").split(" |")[0]
    return f"{' '.join(path)} {arguments}" + " --arrivals 200 --distribution exponential" * (path[0] == "simulate")


@EVERY
def test_help_teaches(cli, path):
    result, command = cli([*path, "--help"]), catalogue.load(path)
    assert result.status == 0
    assert "…" not in result.out and "<bool>" not in result.out and len(command.help.examples) in (2, 3)
    assert all(f"--{option.name.replace('_', '-')} " in result.out for option in options_of(command))
    shown = [line.strip() for line in result.out.splitlines()]
    for number, (_, arguments) in enumerate(command.help.examples):
        assert all(line.strip() in shown for line in f"teletraffic {' '.join(path)} {arguments}".splitlines()), (
            "an example wraps"
        )
        assert cli(example(path, number)).status == 0


@pytest.mark.parametrize("path", [(), ("simulate",), ("replay",), ("examples",), *catalogue.paths()], ids=" ".join)
def test_short_help_fits_a_screen(cli, path):
    lines = cli.out([*path, "-h"]).splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 80
    if path in catalogue.paths():
        help = catalogue.load(path).help
        listed = {word.strip(",") for line in lines if line.startswith("  -") for word in line.split()[:2]}
        common = ["distribution"] if path[0] == "simulate" else help.common.split()
        assert {f"--{name.replace('_', '-')}" for name in [*common, "output"]} <= listed
        assert all(f"  # {about}" in lines for about, _ in help.examples)


@EVERY
def test_every_table_in_every_format(cli, path):
    for layout in catalogue.load(path).model.TABLES:
        line = f"{example(path)} --show {layout.name}" + NEEDED.get(layout.needs, "")
        rows = cli.rows(line)
        assert [list(row) for row in cli(line).csv] == [list(row) for row in rows]
        assert all(cli.out(f"{line} --format {format}").strip() for format in FORMATS)
        assert cli(f"{line} --output plan.xlsx").status == 0
        assert openpyxl.load_workbook("plan.xlsx").active.max_row == len(rows) + 1


@EVERY
def test_invalid_input_exits_2_with_a_short_message(cli, path):
    cli.refuses(" ".join(path))
    cli.refuses(f"{example(path)} --no-such-flag", "--no-such-flag")
    cli.refuses(f"{example(path)} --show nothing", "--show")


@EVERY
def test_any_value_of_any_flag_ends_cleanly(cli, path):
    assert cli.rows(example(path))
    for name, spec in catalogue.load(path).model.specs().items():
        for value in ("0", "1", "1e-300", "1e300", "x") if spec.kind else ():
            result = cli(f"{example(path)} --{name.replace('_', '-')} {value}")
            assert result.status in (0, 1, 2) and (result.status == 0) == ("error:" not in result.err)
            assert not re.search(r"\b(nan|inf)\b", result.out) and (result.status > 0 or result.csv)


@EVERY
def test_flags_are_kept(path):
    pinned = PUBLIC["commands"][" ".join(path)]
    options = options_of(catalogue.load(path))
    assert set(pinned["flags"].split()) <= {
        f"{option.name}={choice}".rstrip("=") for option in options for choice in ("", *option.choices)
    }


@pytest.mark.parametrize("line", PUBLIC["columns"])
def test_columns_are_kept(cli, line):
    assert_columns_kept(PUBLIC["columns"][line].split(), list(cli.rows(line)[0]))


def test_no_command_is_lost():
    assert set(PUBLIC["commands"]) == {" ".join(path) for path in catalogue.paths()}


@pytest.mark.parametrize("name", teletraffic.__all__)
def test_the_python_api_is_kept(name):
    item, pinned = getattr(teletraffic, name), PUBLIC["python"][name]
    if inspect.isfunction(item):
        assert list(inspect.signature(item).parameters) == pinned
    elif issubclass(item, Exception):
        assert [base.__name__ for base in item.__bases__] == pinned
    else:
        assert set(pinned["members"].split()) <= {*dir(item), *item.__annotations__}
        assert all(argument in inspect.signature(item).parameters for argument in pinned["arguments"].split())


def test_no_public_name_is_lost_and_every_command_has_a_class():
    assert set(PUBLIC["python"]) == set(teletraffic.__all__)
    assert set(map(class_name, MODELS)) <= set(teletraffic.__all__)


def test_docstring_examples():
    outcome = doctest.testmod(functions)
    assert outcome.attempted and not outcome.failed


def test_version_and_overview(cli):
    assert cli.out("--version") == f"teletraffic {teletraffic.__version__}\n"
    assert all(name in cli.out("-h") for name in catalogue.names())
    assert all(name in cli.out("simulate") for name in catalogue.simulated_names())


def test_the_overview_opens_with_examples_and_groups_the_commands_by_job(cli):
    before, *panels = re.split("╭─ ", cli.out("--help"))
    for _, line in catalogue.FIRST_EXAMPLES:
        assert f"teletraffic {line}" in before and cli.rows(line)
    (centres,) = [panel for panel in panels if panel.startswith("Staff a call centre")]
    assert re.findall(r"^│ (\S+)", centres, re.MULTILINE) == ["erlang-c", "day-plan"]


def test_every_option_and_choice_is_in_the_man_page_and_the_completions():
    texts = [(ROOT / name).read_text("utf-8").replace("\\-", "-") for name in manual.FILES if not name.endswith(".pyi")]
    options = [option for path in catalogue.paths() for option in options_of(catalogue.load(path))]
    names = {"examples", *(word for option in options for word in (option.name.replace("_", "-"), *option.choices))}
    assert len(texts) == 4 and [name for name in names if not all(name in text for text in texts)] == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("erlang-b --get chan", "channels"),
        ("erlang-b --codec G.71", "G.711"),
        ("link-load --survive r", "risks"),
        ("busy-hour --statistic perc", "percentile:95"),
    ],
)
def test_completion_offers_values(typed, offered):
    script = f"{manual.FILES['completions/teletraffic.bash']()}COMP_WORDS=(teletraffic {typed}); COMP_CWORD=3\n"
    done = subprocess.run(
        ["bash"], input=script + '_teletraffic; echo "${COMPREPLY[@]}"', text=True, capture_output=True
    )
    assert offered in done.stdout.split()


@pytest.mark.parametrize("name", manual.FILES)
def test_the_man_page_and_completions_have_not_drifted(name):
    assert (ROOT / name).read_text("utf-8") == manual.FILES[name](), "run: make manual"


def test_only_the_command_line_spells_flags():
    package = ROOT / "teletraffic"
    below = [file for file in package.rglob("*.py") if package / "cli" not in file.parents]
    assert below and [file.name for file in below if re.search(r"(?<![\w-])--[a-z{]", file.read_text("utf-8"))] == [
        "inspect.py"  # whose answer is a command line
    ]


def test_backticks_in_a_name_are_left_alone(cli):
    cli.refuses("kaufman-roberts --class 'name=`whoami`,bandwidth=1' --capacity 9", "class '`whoami`'")


@pytest.mark.parametrize("line", [line for line in PUBLIC["columns"] if not line.startswith(("simulate", "insens"))])
def test_every_column_of_numbers_declares_its_kind(cli, line):
    model = model_for(catalogue.load(catalogue.path_of(line.split())).model, re.findall(r"--(\w+)", line))
    kinds = model.column_kinds(with_units=True)
    passed_through = ["channels"] * line.startswith("busy-hour")
    numeric = [name for name, cell in cli.rows(line)[0].items() if type(cell) in (int, float)]
    assert numeric and [name for name in numeric if name not in kinds and "." not in name] in ([], passed_through)
