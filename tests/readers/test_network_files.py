import tomllib

import pytest
from oracles import close, erlang_b
from sndlib_files import NATIVE, XML

TWO_WAY = "--link name=ab,from=A,to=B,capacity=10 --class from=A,to=B,traffic=3 --class from=B,to=A,traffic=4"


def test_sndlib_in_both_forms(cli):
    for table in ("classes", "links", "summary"):
        native, xml = (
            cli(f"loss-network {cli.write('n', text)} --blocking 1% --show {table}") for text in (NATIVE, XML)
        )
        assert native == xml and "admissible paths are not used" in xml.err
    assert cli.column("loss-network n --blocking 1%", "route") == ["ac", "ab"]
    assert cli.column("loss-network n --blocking 1% --show links", "capacity") == [40, 0, 11]
    assert cli.row("loss-network n --blocking 1% --show summary")["cost"] == 40 * 2 + 11 * 5


def test_a_stated_unit_applies_when_the_flags_have_units(cli):
    cli.write("n", NATIVE)
    assert cli.column("balanced-fairness n --capacity 20Mbps", "throughput") == close([15e6, 13e6])
    assert cli.column("balanced-fairness n --capacity 20", "throughput") == close([15, 13])


def test_link_modes(cli):
    assert cli.column(f"loss-network {TWO_WAY}", "blocking") == close([erlang_b(7, 10)] * 2)
    assert cli.column(f"loss-network {TWO_WAY} --link-mode duplex", "blocking") == close(
        [erlang_b(3, 10), erlang_b(4, 10)]
    )
    assert cli.column(f"balanced-fairness {TWO_WAY}", "throughput") == close([7, 6])
    assert cli.row(f"balanced-fairness {TWO_WAY} --show links")["direction"] == "B>A"
    cli.refuses(f"balanced-fairness {TWO_WAY} --link-mode directed", "no path from 'B' to 'A'")


def test_weights_steer_the_route(cli):
    links = "--link name=ab,from=A,to=B --link name=bc,from=C,to=B --link name=ac,from=A,to=C,weight="
    routes = [
        cli.row(f"loss-network {links}{weight} --class from=A,to=C,traffic=1 --capacity 5")["route"]
        for weight in (1.9, 2.1)
    ]
    assert routes == ["ac", "ab+bc"]


def test_tables_matrix_and_flags_agree(cli):
    cli.write("links.csv", "Name;From;To;Capacity\nab;A;B;10\n")
    cli.write("classes.csv", "from,to,Traffic (CCS)\nA,B,108\nB,A,144\n")
    cli.write("matrix.csv", "Forecast;;\n\n;A;B\nA;-;3,0\nB;4;\n")
    expected = cli.column(f"loss-network {TWO_WAY} --link-mode duplex", "blocking")
    for demands in ("--classes classes.csv", "--matrix matrix.csv"):
        assert cli.column(f"loss-network --links links.csv {demands} --link-mode duplex", "blocking") == expected


def test_save_keeps_everything(cli):
    links = (
        "--link 'name=a \"b\",from=A,to=B,propagation=2ms' --class"
        " name=x,from=B,to=A,traffic=3M,access_rate=5M,blocking=1%"
    )
    sized = cli(f"balanced-fairness {links} --scale 2 --throughput 4M --save n.toml")
    assert cli("balanced-fairness n.toml") == sized and sized.csv
    saved = tomllib.loads((cli.folder / "n.toml").read_text())
    assert (saved["link"][0]["propagation"], saved["class"][0]["blocking"]) == ("2ms", "1%")


@pytest.mark.parametrize("command", ["loss-network", "balanced-fairness", "packet-delay --packet-size 1"])
def test_the_classes_table_reads_back(cli, command):
    first = cli(f"{command} --links examples/cables.csv --matrix examples/matrix.csv --capacity 70")
    assert cli.out(f"{command} --links examples/cables.csv --classes - --capacity 70", first.out) == first.out


LINK = '[[link]]\nname = "core"\ncapacity = 5\n'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LINK + '[[class]]\nname = "x"\nroute = ["cor"]\ntraffic = 1', ["line 4", "'cor'", "'core'"]),
        (LINK + '[[class]]\nroute = ["core"]\ntrafic = 1', ["line 4", "'trafic'", "'traffic'"]),
        (LINK + '[[class]]\nroute = ["core"]\ntraffic = nan', ["line 4", "traffic", "nan"]),
        (LINK + '[[class]]\nroute = ["core"]', ["line 4", "traffic", "missing"]),
        (LINK + "[[class]]\nroute = []\ntraffic = 1", ["line 4", "empty"]),
        (LINK + LINK + '[[class]]\nroute = ["core"]\ntraffic = 1', ["line 4", "twice"]),
        (LINK + '[[class]]\nfrom = "A"\nto = "B"\ntraffic = 1', ["no link has", "links.from"]),
        ('{"link": [{"name": "a"}],\n"class": [{"name": "x", "route": 5, "traffic": 1}]}', ["line 2", "route", "list"]),
        ('{"link": [], "link": []}', ["'link'", "repeated"]),
        ("[[link]\n", ["not valid TOML", "line 1"]),
        ('{"a":' + "[" * 100_000, ["limit"]),
        ("a" + ".a" * 50_000 + "=1", ["limit"]),
        ('<!DOCTYPE n [<!ENTITY a "b">]><n>&a;</n>', ["entities"]),
        (NATIVE.replace("5.00", "five"), ["line 16", "'five'"]),
        (NATIVE[:-3], ["never closed"]),
        (" " * 20_000_001, ["limit of 20 MB"]),
    ],
    ids=range(16),
)
def test_bad_files(cli, content, words):
    cli.refuses(f"loss-network {cli.write('bad', content)}", "bad", *words)


def test_a_matrix_must_be_square(cli):
    cli.refuses(
        "loss-network --links examples/cables.csv --matrix -", "square", stdin=",North,East\nNorth,0,1\nWest,1,0\n"
    )


def test_spellings_of_a_node_are_one_node(cli):
    result = cli("loss-network --link name=ab,from=Köln,to=Oslo,capacity=1 --class from=OSLO,to=Ko\u0308ln,traffic=1")
    assert result.csv[0]["route"] == "ab" and "'OSLO' as 'Oslo'" in result.err


def test_totals_are_not_traffic(cli):
    cli.write("c.csv", "name,traffic\na,1\nb,2\nTotal,3\n")
    assert cli.column("balanced-fairness --capacity 10 --classes c.csv", "throughput") == close([7, 7])
    cli.write("m.csv", ",North,East,Total\nNorth,,2,2\nEast,3,,3\nTotal,3,2,5\n")
    assert cli.column("loss-network --links examples/cables.csv --matrix m.csv --capacity 5", "traffic") == [2, 3]


def test_a_saved_network_serves_the_other_commands(cli):
    cli("loss-network examples/trunks.toml --blocking 1% --method fixed-point --save n.toml")
    assert cli.out("balanced-fairness n.toml") == cli.out("balanced-fairness examples/trunks.toml")


PRICED = "loss-network --class route=a+b,traffic=1 --capacity 10 --show summary --links -"


@pytest.mark.parametrize(
    "table",
    [
        'name,cost\na,"$1,200.50"\nb,USD 2\n',
        "name;cost\na;1.200,50 €\nb;2 EUR\n",
        "name,Cost (£)\na,1200.5\nb,2\n",
        "name\tcost\na\tCHF 1'200.50\nb\t2\n",
    ],
)
def test_a_cost_may_have_a_currency(cli, table):
    assert cli.row(f"{PRICED} --save n.toml", table)["cost"] == 12025
    assert cli.row("loss-network n.toml --show summary")["cost"] == 12025


def test_doubtful_costs(cli):
    cli.refuses(PRICED, "'b'", "€", "$", stdin="name,cost\na,$1\nb,€1\n")
    cli.refuses(PRICED, "ambiguous", stdin="name;cost\na;1,200 €\nb;3 €\n")


def test_an_sndlib_demand_counts_its_routing_unit_and_a_hop_limit_gets_a_note(cli):
    native = NATIVE.replace("1 5.00 UNLIMITED", "155 5.00 3")
    xml = XML.replace(
        "<demandValue>5</demandValue>",
        "<routingUnit>155</routingUnit><demandValue>5</demandValue><maxPathLength>3</maxPathLength>",
    )
    for text in (native, xml):
        result = cli("loss-network - --capacity 9", text)
        assert [row["traffic"] for row in result.csv] == ["775", "7"] and "hop limits" in result.err
    assert "hop limits" not in cli("loss-network - --capacity 9", NATIVE).err


def sndlib_file(unit, links="", **demands):
    listed = "".join(f"{ends} ( {ends[0]} {ends[1]} ) 1 {value} UNLIMITED\n" for ends, value in demands.items())
    return f"?SNDlib native format\nMETA (\nunit = {unit}\n)\nLINKS (\n{links})\nDEMANDS (\n{listed})\n"


@pytest.fixture
def matrices(cli):
    links = "L1 ( X Y ) 1000 0 0 0 ( )\nL2 ( Y Z ) 1000 0 0 0 ( )\n"
    cli.write("net.txt", sndlib_file("MBITPERSEC", links, XZ=999))
    (cli.folder / "day").mkdir()
    cli.write("day/0800.txt", sndlib_file("GBITPERSEC", XY=0.8, YZ=0.1))
    cli.write("day/2000.txt", sndlib_file("GBITPERSEC", YZ=0.5))
    cli.write("day/README", "not a matrix")


@pytest.mark.usefixtures("matrices")
@pytest.mark.parametrize("periods", ["--periods day", "--periods day/0800.txt --periods day/2000.txt"])
def test_sndlib_matrices_are_periods_in_place_of_the_network_s_own_demands(cli, periods):
    links = cli.rows(f"link-load net.txt {periods}")
    assert [link["worst_utilization"] for link in links] == pytest.approx([0.8, 0.5])
    assert cli.out(f"link-load net.txt {periods} --get worst_case").split() == ["0800", "2000"]


@pytest.mark.usefixtures("matrices")
def test_a_matrix_is_brought_to_the_unit_of_its_network(cli):
    assert cli.column("link-load net.txt --matrix day/0800.txt", "utilization") == pytest.approx([0.8, 0.1])


def test_of_several_tables_of_periods_the_last_is_read_with_a_warning(cli):
    cli.write("a.csv", "time,X>Y\n08:00,1\n")
    cli.write("b.csv", "time,X>Y\n08:00,2\n")
    line = "link-load --link from=X,to=Y,capacity=10 --periods a.csv --periods b.csv"
    assert cli.column(line, "traffic") == [2]
    assert "warning: only the last --periods" in cli(line).err


def test_a_table_s_demands_from_a_node_to_itself_are_left_out(cli):
    cli.write("demands.csv", "from,to,traffic\nA,A,50\nA,B,3\nb,B,70\n")
    line = "link-load --link from=A,to=B,capacity=10 --classes demands.csv"
    assert cli.column(line, "utilization") == [0.3]
    assert "left out 2 rows from a node to itself" in cli(line).err
