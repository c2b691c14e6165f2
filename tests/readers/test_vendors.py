"""An export that nobody knew is one declaration in one file."""

import sys

import pytest
from oracles import close

from teletraffic.readers import vendors
from teletraffic.readers.vendors.declaration import known_exports

DECLARATION = """
from teletraffic.readers.vendors.declaration import CallEnd, CallId, Export

EXPORTS = (
    Export(
        "Quillfone calls",
        marks=("qfSeized,qfHeld",),
        columns={"start": "qfSeized", "duration": "qfHeld"},
        units={"duration": "min"},
        ids=(CallId("qfThread"),),
        ends=(CallEnd(("qfIngress",)), CallEnd(("qfEgress",))),
    ),
    Export(
        "Quillfone queues",
        marks=("qfPresented",),
        columns={"start": "qfWhen", "calls": "qfPresented", "duration": "qfWork"},
        units={"duration": "min"},
        unread=("servers",),
    ),
)
"""
CALLS = """qfThread,qfSeized,qfHeld,qfIngress,qfEgress
a,2026-05-14 09:00:00,30,north,south
a,2026-05-14 09:00:00,30,north,south
b,2026-05-14 09:15:00,45,north,east
"""
QUEUES = "qfWhen,qfPresented,qfWork,Agents\n0800,30,5,7\n0830,60,5,7\n0900,42,5,7\n"


@pytest.fixture
def quillfone(tmp_path, monkeypatch):
    folder = tmp_path / "vendors"
    folder.mkdir()
    (folder / "quillfone.py").write_text(DECLARATION)
    monkeypatch.setattr(vendors, "__path__", [*vendors.__path__, str(folder)])
    known_exports.cache_clear()
    yield
    known_exports.cache_clear()
    sys.modules.pop(f"{vendors.__name__}.quillfone", None)


def test_it_is_refused_until_it_is_declared(cli):
    cli.refuses("busy-hour -", stdin=CALLS)
    cli.refuses("day-plan - --service-level 80% --within 20s", stdin=QUEUES)


@pytest.mark.usefixtures("quillfone")
def test_its_call_records_are_read_with_their_units_legs_and_trunks(cli):
    assert cli.row("busy-hour -", CALLS)["traffic"] == close(75 / 60)
    by_trunk = {row["group"]: row["traffic"] for row in cli.rows("busy-hour - --by trunk", CALLS)}
    assert by_trunk == pytest.approx({"north": 1.25, "south": 0.5, "east": 0.75})


@pytest.mark.usefixtures("quillfone")
@pytest.mark.parametrize("command", ["erlang-c --input -", "day-plan - --method steady"])
def test_its_reports_are_read_by_every_command(cli, command):
    rows = cli.rows(f"{command} --service-level 80% --within 20s", QUEUES)
    assert [row["servers"] * row["utilization"] for row in rows] == close([5, 10, 7])
    assert [row["servers"] for row in rows] == [8, 14, 10]


@pytest.mark.usefixtures("quillfone")
def test_its_reports_are_counters_too(cli):
    assert cli.row("busy-hour -", QUEUES)["traffic"] == close(8.5)
