"""The page that --output plan.html writes."""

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
        "channels 117",
        "probability by occupancy",
        "100 Erl",
        "Many users call",
        "is read as seconds",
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
            "channels 18 to 117 over 2 rows",
            "channels by traffic",
        ),
        (
            "erlang-b --channels 10 --blocking 1%,2% --pivot",
            "How much traffic",
            "4.4612 Erl to 5.084 Erl",
            "traffic (Erl) by",
        ),
        (
            "erlang-b --traffic 10,100 --channels 20 --blocking 1%",
            "Does this plan",
            "targets? meets target 1 of 2 rows",
            "target 1%",
        ),
        ("link-load examples/backbone.toml --survive links", "How loaded", "worst link Frankfurt-Hanover", "Munich"),
        (
            "day-plan examples/forecast.csv --service-level 80/20",
            "How many agents",
            "in all, over 2 days",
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
    assert "i" not in found.tags and "<i>.json" in found.text("pre") and HOSTILE[0] in found.text("ul")


def test_rows_with_no_answer_are_counted_at_the_top(cli):
    found = report(cli, "erlang-b --input - --blocking 1% --quiet", "site,erlangs\na,5\nb,NIL\n", status=1)
    assert "no answer 1 of 2 rows" in found.text("header") and "warnings" in found.text("header")
    assert "'NIL' is no value" in found.text("ul") and "read 'erlangs' as traffic" in found.text("ul")


def test_modules_are_added_up_only_within_one_scenario(cli):
    line = "loss-network examples/trunks.toml --solve capacity --blocking 1% --step 30"
    assert f"modules {sum(cli.column(f'{line} --show links', 'modules'))} in all" in report(cli, line).text("header")
    assert "in all" not in report(cli, f"{line} --input -", "scale\n1\n2\n").text("header")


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
    assert found.tags.count("tr") == 6 and "first 5 of 100 rows" in found.text() and "5 to 117" in found.text("header")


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
