"""An input's other names, as flags, arguments and keys."""

import pytest

import teletraffic as tt
from teletraffic.cli import catalogue
from teletraffic.cli.options import options_of, other_spellings


@pytest.mark.parametrize(
    ("spelt", "plain"),
    [
        ("erlang-b --erlangs 10 --gos 1%", "erlang-b --traffic 10 --blocking 1%"),
        ("erlang-b --trunks=5,6 --erl 1,2", "erlang-b --channels 5,6 --traffic 1,2"),
        ("erlang-b --bhca 90 --holding-time 2min --lines 9", "erlang-b --calls 90 --duration 2min --channels 9"),
        ("erlang-c --agents 9 --aht 5min --asa 20s", "erlang-c --servers 9 --duration 5min --mean-wait 20s"),
        ("engset --users 50 --circuits 9 --erlangs 5", "engset --sources 50 --channels 9 --traffic 5"),
        (
            "kaufman-roberts --class erlangs=3,rate=2 --gos 1%",
            "kaufman-roberts --class traffic=3,bandwidth=2 --blocking 1%",
        ),
        (
            "simulate erlang-b --erlangs 5 --trunks 6 --arrivals 200",
            "simulate erlang-b --traffic 5 --channels 6 --arrivals 200",
        ),
    ],
)
def test_another_name_gives_the_same_table(cli, spelt, plain):
    assert cli.out(spelt) == cli.out(plain)


def test_python_takes_them_too():
    assert tt.ErlangB(erlangs=100, gos=0.01).solve().channels == 117
    assert tt.ErlangB(traffic=5, blocking=0.01).solve_rows({"traffic": [1]}, erlangs=100).channels == 117
    assert tt.KaufmanRoberts(classes=[{"erlangs": 100, "rate": 1}], gos=0.01).solve().capacity == 117


@pytest.mark.parametrize("path", catalogue.paths(), ids=" ".join)
def test_no_other_name_hides_an_option(path):
    command = catalogue.load(path)
    names = [option.name for option in (*options_of(command), *other_spellings(command))]
    assert len(names) == len(set(names))


def test_the_help_lists_the_commonest(cli):
    assert all(f"--{name}." in cli.out("erlang-c --help") for name in ("erlangs", "agents", "aht"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erlang-c --agents 9 --servers 10 --traffic 5", ["--servers is given twice", "'agents'"]),
        ("erlang-b --bhca 90 --aht 60 --interval 30min --gos 1%", ["'bhca' is for one hour", "--calls"]),
        ("erlang-c --offered 90 --aht 60 --agents 9", ["--offered"]),
        ("erlang-b --agents 9 --traffic 5", ["erlang-b has no option --agents", "erlang-c"]),
        ("erlang-b --agnts 9", ["No such option"]),
    ],
)
def test_doubtful_names_are_refused(cli, line, words):
    cli.refuses(line, *words)


def test_a_handling_time_already_has_its_wrap_up(cli):
    line = "erlang-c --calls 90 --wrap-up 30 --servers 9"
    assert "includes the wrap-up" in cli(f"{line} --aht 200").err
    assert cli(f"{line} --talk-time 200").err == ""
    assert tt.ErlangC(calls=90, wrap_up=30, servers=9, aht=200).solve().warnings
