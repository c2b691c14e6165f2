"""Flags that are kept in a file."""

import pytest
from oracles import close

LAYOUT = """
quiet = true
date-order = "dmy"
by = ["Line"]
column = {start = "Began", duration = "Held"}
unit.duration = "min"
"""
CALLS = "Line,Began,Held,Rang\na,03/04/2026 10:00:07,30,6\n"


def test_a_file_keeps_the_layout_of_an_export(cli):
    result = cli(f"busy-hour - --settings {cli.write('pbx.toml', LAYOUT)}", CALLS)
    (row,) = result.csv
    assert (row["group"], row["busy_hour_start"][:10], row["traffic"], result.err) == ("a", "2026-04-03", "0.5", "")


def test_a_typed_column_is_added_to_those_of_the_file(cli):
    line = f"busy-hour - --settings {cli.write('pbx.toml', LAYOUT)} --column duration=Rang"
    assert cli.row(line, CALLS)["traffic"] == close(0.1)


def test_a_flag_outranks_a_later_file_and_that_an_earlier_one_under_any_name(cli):
    first = cli.write("first.toml", 'calls = 600\naht = "9min"\nblocking = "50%"\nquiet = true')
    second = cli.write("second.toml", "duration = 180\nquiet = false")
    assert cli.row(f"erlang-b --settings {first} --settings {second} --gos 1%")["channels"] == 42


def test_lists_are_sweeps_and_tables_are_records(cli):
    assert cli.column(f"erlang-b --channels 5 --settings {cli.write('s.toml', 'traffic = [1, 500]')}", "traffic") == [
        1,
        500,
    ]
    network = (
        'link = [{name = "a", capacity = 10}, {name = "b", capacity = 8}]\nclass = [{route = ["a", "b"], traffic = 4}]'
    )
    assert cli.column(f"link-load --settings {cli.write('n.toml', network)}", "utilization") == [0.4, 0.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("trafic = 3", "traffic"),
        ("traffic = ", "line 1"),
        ("quiet = 1", "true or false"),
        ("traffic = true", "a value"),
    ],
)
def test_a_fault_names_the_file(cli, text, words):
    cli.refuses(f"erlang-b --blocking 1% --settings {cli.write('s.toml', text + chr(10))}", "s.toml", words)


def test_no_output_replaces_the_settings(cli):
    name = cli.write("s.txt", "traffic = 3")
    cli.refuses(f"erlang-b --blocking 1% --settings {name} --output {name}", "would replace")
