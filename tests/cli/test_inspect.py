"""What inspect says of a file is how that is then read, and its command runs."""

import shlex

import pytest

FILLED_IN = {
    "TIME": "3min",
    "UNIT": "Erl",
    "duration=UNIT": "duration=ms",
    "ORDER": "dmy",
    "duration=HEADER": "duration=Held",
}
FILLED_IN |= {
    "LINKS": "links.csv",
    "DEMANDS": "demands.csv",
    "start=HEADER": "start=Made",
    "traffic=HEADER": "traffic=A",
}
FILLED_IN |= {"links.from=HEADER": "links.from=near", "links.to=HEADER": "links.to=far"}
CALLS = "".join(f"{{date}} 09:{minute}:07,{{length}}\n" for minute in (11, 17, 32))


def summary(cli, name, options=""):
    return cli.row(f"inspect {name} {options} --show summary")


def run_its_command(cli, found):
    words = [FILLED_IN.get(word, word) for word in shlex.split(found["command"])]
    assert words[0] == "teletraffic"
    return cli.out(words[1:])


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Master.csv", "call records"),
        ("cells.csv", "counters"),
        ("acd-report.csv", "counts of calls"),
        ("links.csv", "scenarios"),
        ("backbone.toml", "network"),
    ],
)
def test_the_command_for_an_example_runs_as_it_is_printed(cli, name, kind):
    found = summary(cli, f"examples/{name}")
    assert found["kind"] == kind
    assert cli.out(shlex.split(found["command"])[1:])


@pytest.mark.parametrize(
    ("text", "kind", "placeholders"),
    [
        (
            "Date,Duration\n" + CALLS.format(date="03/04/2026", length=180000),
            "call records",
            {"duration=UNIT", "ORDER"},
        ),
        ("Made,Held\n" + CALLS.format(date="2026-04-03", length=180), "call records", {"duration=HEADER"}),
        ("Made,Reason\n" + CALLS.format(date="2026-04-03", length="bins"), "arrivals", {"TIME"}),
        ("Time,Site,Peg\n08:00,a,3.5\n08:00,b,4\n09:00,a,5\n09:00,b,6\n", "counters", {"UNIT"}),
        ("Time,Calls\n08:00,30\n09:00,50\n", "counts of calls", {"TIME"}),
        ("Node A,Node Z,Speed\nA,B,10\n", "links", {"DEMANDS"}),
        ("near,far,capacity\nA,B,10\n", "links", {"DEMANDS", "links.from=HEADER", "links.to=HEADER"}),
        (
            'graph [\nnode [ id 0 label "A" ] node [ id 1 label "B" ]\nedge [ source 0 target 1 ] ]',
            "network",
            {"DEMANDS"},
        ),
        ("source,dest,traffic\nA,B,3\n", "classes", {"LINKS"}),
        (",A,B\nA,,3\nB,4,\n", "traffic matrix", {"LINKS"}),
        ("time,A>B\n08:00,3\n", "traffic by period", {"LINKS"}),
        ("time,from,to,traffic\n08:00,A,B,3\n", "traffic by period", {"LINKS"}),
        ("Site,A\nx,3\n", "scenarios", {"traffic=HEADER"}),
        ("Team,Calls,Agents\nx,300,25\n", "scenarios", {"TIME"}),
    ],
)
def test_all_that_is_missing_is_asked_for_at_once(cli, text, kind, placeholders):
    cli.write("links.csv", "from,to,capacity\nA,B,10\n")
    cli.write("demands.csv", "from,to,traffic\nA,B,3\n")
    found = summary(cli, cli.write("it's here.csv", text).join('""'))
    assert (found["kind"], FILLED_IN.keys() & shlex.split(found["command"])) == (kind, placeholders)
    assert run_its_command(cli, found)


def test_each_column_has_its_role_its_unit_and_a_reason(cli):
    name = cli.write("a.csv", "Slot,Offered,Work,Remark\n0800,30,5,x\n0830,40,5,y\n0900,35,5,z\n")
    options = "--column calls=Offered --column duration=Work --unit duration=min"
    rows = cli.rows(f"inspect {name} {options}")
    assert [(row["role"], row["unit"], row["example"]) for row in rows] == [
        ("start", None, "0800"),
        ("calls", None, "30"),
        ("duration", "min", "5"),
        (None, None, "x"),
    ]
    assert "hhmm" in rows[0]["why"] and "user" in rows[2]["why"]
    found = summary(cli, name, options)
    assert [found[key] for key in ("format", "rows", "period", "first", "last")] == ["text", 3, 1800, "0800", "0900"]
    assert found["command"].endswith(options)


def test_a_file_that_is_neither_a_table_nor_a_network(cli):
    cli.refuses(f"inspect {cli.write('page.html', '<html><p>none</p></html>')}", "an HTML page", "Other exports")
