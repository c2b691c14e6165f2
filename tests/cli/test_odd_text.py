"""A user's names and numbers reach every format whole, or are refused."""

import pytest


def test_markdown_shows_tildes_and_ampersands(cli):
    text = cli.out("erlang-b --input - --blocking 1% --format markdown", "site,traffic\n~~R&amp;D~~,3\n")
    assert r"\~\~R\&amp;D\~\~" in text


def test_a_name_that_is_not_utf8(cli):
    cli.refuses("kaufman-roberts --capacity 9 --class name=a\udcff,traffic=1,bandwidth=1 --format json", "UTF-8")


def test_a_path_that_is_not_utf8(cli):
    name = cli.write("a\udcff.csv", "traffic\n3\n")
    assert cli.row(f"erlang-b --input {name} --blocking 1%")["channels"] == 8
    assert cli.row(f"inspect {name} --show summary")["kind"] == "scenarios"


@pytest.mark.parametrize("output", ["plan.json", "plan.parquet"])
def test_a_whole_number_past_64_bits(cli, output):
    long = "99999999999999999999991"
    assert cli(f"busy-hour - --output {output}", f"time,erlangs,speed\n08:00,3,{long}\n09:00,4,{long}\n").status == 0
    assert cli.row(f"erlang-b --input {output} --blocking 1%")["speed"] == long
