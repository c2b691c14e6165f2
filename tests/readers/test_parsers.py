"""Arbitrary text gives a value or a clean error. Any other exception fails the test."""

import math
from contextlib import suppress

from conftest import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from sndlib_files import NATIVE, XML

from teletraffic import InvalidInputError
from teletraffic.models.queueing import expressions
from teletraffic.quantities import units
from teletraffic.quantities.specs import Spec
from teletraffic.study.inputs import sweeps

KINDS = st.sampled_from(
    [units.NUMBER, units.COUNT, units.PROBABILITY, units.TRAFFIC, units.TIME, units.RATE, units.SIZE]
)


def made_of(pieces, maximum=10):
    return st.lists(st.sampled_from(pieces.split("~")) | st.text(max_size=1), max_size=maximum).map("".join)


def damaged(text, pieces):
    edits = st.lists(
        st.tuples(st.integers(0, len(text)), st.integers(0, 12), made_of(pieces, 2)), min_size=1, max_size=2
    )

    def apply(chosen):
        result = text
        for place, length, inserted in chosen:
            result = result[:place] + inserted + result[place + length :]
        return result

    return edits.map(apply)


def ends_cleanly(result):
    if result.status == 0:
        return bool(result.out) and "error: " not in result.err
    return result.status in (1, 2) and "error: " in result.err


@settings(max_examples=1000)
@given(KINDS, made_of("0~1~25~.~..~:~,~e~E~-~%~ ~min~s~G~bps~B~CCS~nan~999"))
def test_units_and_sweeps(kind, text):
    with suppress(InvalidInputError):
        assert math.isfinite(units.parse(kind, text))
    with suppress(InvalidInputError):
        assert all(0 <= value < math.inf for value in sweeps.parse(Spec(kind), text))


@settings(max_examples=1000)
@given(made_of("a~b~1~0~9e9~ ~+~-~*~**~/~%~(~)~<~==~ if ~ else ~ and ~not ~min(~abs(~,~.~[~'~lambda~:=~1j"))
def test_expressions(text):
    with suppress(InvalidInputError, ArithmeticError):
        assert isinstance(expressions.parse(text, {"a": 0}, {"b": 2.0})((3,)), int | float)


@settings(max_examples=400)
@given(
    made_of('traffic~Calls~start~duration~(min)~,~;~\t~\n~\n~\r~"~1~2,5~1.234~sep=~\0~%~2026-01-02 10:00~3/4/26 ', 30),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_tables(cli, text, encoding):
    for line in (
        "erlang-b --channels 3 --input -",
        "busy-hour -",
        "loss-network --capacity 3 --matrix -",
        "kaufman-roberts --capacity 3 --classes -",
    ):
        assert ends_cleanly(cli(line, text.encode(encoding, "replace")))


@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary())
def test_bytes(cli, mark, content):
    assert ends_cleanly(cli("erlang-b --channels 3 --input -", mark + content))
    assert ends_cleanly(cli("loss-network -", mark + content))


@settings(max_examples=300)
@given(damaged(NATIVE, "(~)~ ~\n~0~-1~nan~A~#") | damaged(XML, "<~>~/~0~-1~&~A"))
def test_sndlib(cli, text):
    assert ends_cleanly(cli("loss-network - --capacity 9", text))


@settings(max_examples=200)
@given(st.data())
def test_model_files(cli, data):
    for command, name in (
        ("queueing-network", "website"),
        ("packet-delay --packet-size 1kB", "packets"),
        ("insensitivity", "insensitivity/engset"),
    ):
        text = data.draw(
            damaged((ROOT / "examples" / f"{name}.toml").read_text(), '0~9~-~"~[~]~{~}~=~\n~true~inf~[]~{}')
        )
        assert ends_cleanly(cli(f"{command} -", text))
