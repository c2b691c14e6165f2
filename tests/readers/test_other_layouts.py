"""Tables that are wrapped, aligned or annotated, and logs that name no column as a switch would."""

import json

import pytest

CALL = {"startDateTime": "2026-03-02T09:00:07Z", "endDateTime": "2026-03-02T09:30:07Z", "to": {"name": "desk"}}


@pytest.mark.parametrize(
    "document", [[CALL], {"page": 1, "records": [CALL]}, {"data": {"tags": ["a"], "items": [CALL]}}]
)
def test_json_rows_under_a_key_with_nested_fields(cli, document):
    row = cli.row("busy-hour - --by to.name", json.dumps(document, indent=1))
    assert (row["group"], row["traffic"]) == ("desk", 0.5)


def test_several_lists_are_a_choice(cli):
    text = json.dumps({"errors": [{"code": 1}], "calls": [CALL]})
    cli.refuses("busy-hour -", "'errors', 'calls'", "--sheet", stdin=text)
    assert cli.row("busy-hour - --sheet calls", text)["traffic"] == 0.5


def test_lists_within_a_list_point_to_the_manual(cli):
    text = json.dumps({"interfaces": [{"name": "eth0", "traffic": {"hour": [{"rx": 1}, {"rx": 2}]}}]})
    cli.refuses("busy-hour -", "'traffic.hour'", "Other exports", stdin=text)


def test_a_long_id_keeps_its_digits(cli):
    row = cli.row("erlang-b --input - --blocking 1%", '[{"iccid": 89441000301234567891, "traffic": 1}]')
    assert row["iccid"] == "89441000301234567891"


@pytest.mark.parametrize("rule", ["", "---------  -------  --------\n"])
def test_columns_aligned_by_spaces(cli, rule):
    text = f"site name  traffic  channels\n{rule}New York      12.5        20\n                 3         8\n"
    rows = cli.rows("erlang-b --input -", text)
    assert [(row["site name"] or "", row["traffic"], row["channels"]) for row in rows] == [
        ("New York", 12.5, 20),
        ("", 3, 8),
    ]


def test_a_title_with_wide_gaps_makes_no_aligned_table(cli):
    text = "Report   of   March\nPrinted   today\n\ntraffic,channels\n3,8\n"
    assert cli.row("erlang-b --input -", text)["traffic"] == 3
