"""The page that --output plan.html writes."""

import re
from html import unescape
from html.parser import HTMLParser

import pytest

import teletraffic as tt
from teletraffic.writers.report import page

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=//x onerror=alert(1)>',
    "</svg></style>{{ 7 * 7 }}",
    "&amp; $\\bad$",
]


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts, self._open = [], [], {}, []
        self.red = [unescape(text) for text in re.findall(r'class="[^"]*bad">([^<]*)', path.read_text("utf-8"))]
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._open += [tag] * (tag != "meta")
        self.addresses += [
            value for name, value in attributes if name.endswith(("src", "href")) or name.startswith("on")
        ]

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        for tag in set(self._open) if data.strip() else ():
            self.texts.setdefault(tag, []).append(data.strip())

    def text(self, tag="body"):
        return " ".join(self.texts.get(tag, []))


def report(cli, line, stdin="", status=0):
    result = cli(f"{line} --output plan.html", stdin)
    assert (result.status, result.out) == (status, ""), result.err
    found = Parsed(cli.folder / "plan.html")
    assert all(address.startswith(("#", "data:image/png")) for address in found.addresses)
    assert not {"script", "img", "link", "iframe"} & set(found.tags) and "url(" not in found.text("style")
    return found


def test_its_parts_come_in_order(cli):
    line = "erlang-b --traffic 100 --blocking 1% --duration 3"
    text = report(cli, line).text()
    parts = [
        "How many channels",
        "Provide 117 channels.",
        "is read as seconds",
        "blocking by channels",
        "100 Erl",
        "Many users call",
    ]
    places = [text.rindex(part) if part == "100 Erl" else text.index(part) for part in parts]
    assert places == sorted(places) and text.endswith(
        f"teletraffic {tt.__version__}, with teletraffic {line} --output plan.html"
    )


@pytest.mark.parametrize(
    ("line", "question", "answer", "picture"),
    [
        (
            "erlang-b --traffic 10,100 --blocking 1%",
            "How many channels",
            "With traffic 10 Erl, provide 18 channels.",
            "channels by traffic",
        ),
        (
            "erlang-b --channels 10 --blocking 1%,2% --pivot",
            "How much traffic",
            "With target blocking 2%, the traffic can go up to 5.084 Erl.",
            "traffic (Erl) by",
        ),
        (
            "erlang-b --traffic 10,100 --channels 20 --blocking 1%",
            "Does this plan",
            "With traffic 100 Erl, the target is missed",
            "target 1%",
        ),
        ("link-load examples/backbone.toml --survive links", "How loaded", "The worst is Frankfurt-Hanover", "Munich"),
        (
            "day-plan examples/forecast.csv --service-level 80/20",
            "How many agents",
            "agents, at Mon 10:30",
            "agents in each",
        ),
        (
            "simulate erlang-b --traffic 1 --channels 1 --arrivals 1e4",
            "Does the formula",
            "95% interval",
            "formula 50%",
        ),
        (
            "packet-delay examples/packets.toml --packet-size 1000B",
            "How long",
            "kleinrock-approximation",
            "load of links",
        ),
    ],
)
def test_the_question_the_answer_and_the_picture(cli, line, question, answer, picture):
    found = report(cli, line)
    assert found.text("h1").startswith(question) and answer in found.text("header") and picture in found.text("svg")
    assert ("approximate" in found.text("header")) == line.startswith("packet-delay")


def test_users_text_stays_text(cli):
    rows = "".join('"' + name.replace('"', '""') + '",5\n' for name in HOSTILE)
    found = report(cli, "erlang-b --input - --channels 9", f"<b>site</b>,traffic\n{rows}a\x1b[2J,5\n")
    assert {*HOSTILE, "a\\x1b[2J"} <= set(found.texts["td"]) and "<b>site</b>" in found.texts["th"]
    assert HOSTILE[2] in found.texts["svg"]
    links = [{"name": name, "from": name, "to": "hub", "capacity": 9} for name in HOSTILE]
    network = cli.write("<i>.json", {"link": links, "class": [{"from": HOSTILE[0], "to": HOSTILE[2], "traffic": 1}]})
    found = report(cli, f"link-load '{network}' --survive links")
    assert "i" not in found.tags and "<i>.json" in found.text("pre") and HOSTILE[0] in found.text("header")


def test_rows_with_no_answer_are_counted_at_the_top(cli):
    found = report(cli, "erlang-b --input - --blocking 1% --quiet", "site,erlangs\na,5\nb,NIL\n", status=1)
    assert "no answer for 1 row." in found.text("header")
    assert "'NIL' is no value" in found.text("header") and "read 'erlangs' as traffic" in found.text("ul")


def test_modules_are_added_up_only_within_one_scenario(cli):
    line = "loss-network examples/trunks.toml --solve capacity --blocking 1% --step 30"
    assert f"in {sum(cli.column(f'{line} --show links', 'modules'))} modules" in report(cli, line).text("header")
    assert "modules" not in report(cli, f"{line} --input -", "scale\n1\n2\n").text("header")


def test_without_matplotlib_it_has_the_tables_and_says_why(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.study.showing.drawing.find_spec", lambda name: None)
    found = report(cli, "loss-network examples/trunks.toml")
    assert (
        "svg" not in found.tags and "matplotlib is not installed" in found.text() and "head-office" in found.texts["td"]
    )


def test_an_answer_with_nothing_to_draw_is_still_reported(cli):
    found = report(cli, "erlang-b --traffic 1 --channels 1.5 --fractional")
    assert "svg" not in found.tags and "1.5" in found.texts["td"]


def test_a_long_table_says_that_it_is_cut(cli, monkeypatch):
    monkeypatch.setattr(page, "MAX_ROWS", 5)
    found = report(cli, "erlang-b --traffic 1..100 --blocking 1%")
    assert (
        found.tags.count("tr") == 6
        and "first 5 of 100 rows" in found.text()
        and "provide 117 channels" in found.text("header")
    )


def test_it_never_replaces_its_input(cli):
    table = "traffic\n1\n"
    cli.refuses(
        f"erlang-b --input {cli.write('a.html', table)} --channels 1 --output a.html", "would replace the input"
    )
    assert (cli.folder / "a.html").read_text() == table


def test_the_library_writes_the_same_page(cli):
    command = report(cli, "loss-network examples/trunks.toml --blocking 1% --solve capacity")
    tt.LossNetwork.read("examples/trunks.toml", blocking="1%", solve="capacity").solve().write("library.html")
    library = Parsed(cli.folder / "library.html")
    assert all(library.text(part) == command.text(part) != "" for part in ("h1", "table", "svg"))
    assert "teletraffic.LossNetwork" in library.text("footer")


# 10 and 100 erlangs take 18 and 117 channels at 1%, and 5.084 erlangs fill 10 channels at 2%.
SHEET = "site,traffic,channels,Growth\na,10,20,30%\nb,100,100,30%\nc,10,15,30%\n"


@pytest.mark.parametrize(
    ("line", "opening"),
    [
        ("erlang-b --traffic 100 --blocking 1% --step 30", "Provide 120 channels, in 4 modules."),
        ("erlang-b --input - --blocking 1%", "2 of the 3 rows miss their target: b and c."),
        ("erlang-b --input - --blocking 1%", "To meet it, add 20 channels in all."),
        ("erlang-b --input - --blocking 1% --top 1", "2 of the 3 rows miss"),
        ("erlang-b --input - --blocking 1% --column channels=", "Over the 3 rows, provide 153 channels."),
        ("erlang-b --traffic 1..9 --channels 10 --blocking 2%", "With traffic 6 Erl, the target is missed"),
        (
            "erlang-c --calls 200 --duration 3min --service-level 80/20 --shrinkage 30%",
            "14 agents, which takes 20 people",
        ),
        ("erlang-c --calls 1600/s --duration 8ms --response-level 99/40ms", "Provide 15 servers."),
        (
            "erlang-b --traffic 100 --channels 100 --blocking 1% --horizon 0 --price $10",
            "Order 17 channels now, for $170.",
        ),
        (
            "link-load --capacity 10G --traffic 5G --max-utilization 100% --step 10G --growth 100% --horizon 1.5"
            " --price $9 --today 2028-01-01",
            "Order 1 module (10 Gbit/s) by 31 December 2028, for $9.",
        ),
        (
            "erlang-b --traffic 1 --channels 99 --blocking 1% --horizon 2 --today 2030-05-01",
            "ordered up to 1 May 2032.",
        ),
        ("cell-load examples/lte.csv --by Cell --throughput 5M --show periods", "1 of the 6 cells now: market."),
        ("erlang-b --traffic 300 --groups 3 --blocking 1%", "Provide 351 channels: 117 channels in each of 3 groups."),
        ("erlang-b --traffic 300 --groups 3 --channels 100 --blocking 1%", "add 51 channels in all."),
        (
            "link-load --link from=a,to=b,capacity=100 --link from=a,to=b,capacity=100 --class from=a,to=b,traffic=120"
            " --survive links --max-utilization 50% --failure-utilization 99%",
            "the utilization is 60%, against a target of 50%",
        ),
        ("replay erlang-c examples/requests.csv --service-level 95/100ms", "asks for 7 servers."),
        ("day-plan examples/forecast.csv --service-level 80/20 --shifts examples/shifts.csv", "shifts of"),
    ],
)
def test_it_opens_with_the_decision(cli, line, opening):
    assert opening in report(cli, line, SHEET).text("header")


def test_red_marks_what_fails_and_years_become_dates(cli):
    found = report(cli, "erlang-b --input - --blocking 1%", SHEET)
    assert found.red == ["2 of the 3 rows miss their target: b and c.", "7.57%", "no", "3.65%", "no"]
    assert "runs out" in found.texts["th"] and found.texts["td"].count("already") == 2
    assert any(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in found.texts["td"])
    assert not report(cli, "erlang-b --traffic 100 --blocking 1%").red


def test_inputs_from_files_are_listed(cli):
    assert "30%, from column 'Growth'" in report(cli, "erlang-b --input - --blocking 1% --horizon 1", SHEET).texts["dd"]
    link = {"name": "l", "capacity": "10G"}
    network = {"max_utilization": 0.7, "link": [link], "class": [{"route": ["l"], "traffic": "1G", "growth": "25%"}]}
    listed = report(cli, f"link-load {cli.write('net.json', network)}").text("dl")
    assert "max utilization 70%" in listed and "growth of the classes 25%" in listed


def test_a_large_sheet_has_totals_and_its_worst_rows_first(cli):
    rows = "".join(f"s{load},{load},50\n" for load in range(1, 41))
    cells = report(cli, "erlang-b --input - --blocking 1%", f"site,traffic,channels\n{rows}").texts["td"]
    assert cells[0] == "in all" and {"820", "2000"} <= set(cells[:4]) and cells[4] == "s40"


def test_a_wide_table_goes_on_below_itself(cli):
    headers = [f"a_long_header_{number}" for number in range(20)]
    rows = "".join(f"site{row},{row}," + ",".join(f"{row}{header}" for header in headers) + "\n" for row in (1, 2))
    found = report(cli, "erlang-b --input - --blocking 1%", f"site,traffic,{','.join(headers)}\n{rows}")
    assert set(headers) <= set(found.texts["th"]) and found.texts["th"].count("site") == found.tags.count("table") > 3


def test_a_title_heads_it(cli):
    assert report(cli, "erlang-b --traffic 1 --blocking 1% --title '<b>Trunks'").texts["h1"] == ["<b>Trunks"]


def test_a_map_marks_the_links_above_their_target(cli):
    line = "link-load examples/backbone.toml --survive links --max-utilization"
    assert "red: is above its target of 70%" in report(cli, f"{line} 70%").text("svg")
    assert "no link is above its target of 90%" in report(cli, f"{line} 90%").text("svg")


def test_rows_are_named_by_as_many_columns_as_it_takes(cli):
    found = report(cli, "erlang-b --input - --blocking 1% --channels 5", "area,cell,traffic\nW,a,9\nW,b,1\n")
    assert "misses its target: W a." in found.text("header") and "W, a" in found.texts["svg"]


def test_totals_are_of_all_rows_whatever_is_listed(cli):
    found = report(cli, "erlang-b --input - --blocking 1% --top 1", SHEET)
    assert "120" in found.texts["td"] and "first 1 of 3 rows" in found.text() and "c" not in found.texts["td"]


def test_queues_and_trunks_are_added_up(cli):
    queues = "queue,start,calls\n" + "".join(f"{name},{hour}:00,200\n" for name in "ab" for hour in (10, 11))
    line = "day-plan - --by queue --duration 3min --service-level 80/20"
    assert "up to 28 agents, at 10:00, and 56 hours" in report(cli, line, queues).text("header")
    assert "Roster 28 people, who work 56 hours." in report(cli, f"{line} --shift-lengths 2h", queues).text("header")
    log = "trunk,start,duration\n" + "".join(
        f"{name},2027-01-04 10:00:0{second},60\n" for name in "ab" for second in range(3)
    )
    opening = report(cli, "replay erlang-b - --by trunk --blocking 1%", log).text("header")
    assert "Over the 2 groups, provide 6 channels." in opening and "where the log needs 6 channels" in opening
