"""The same table, saved as people save it."""

import codecs
import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt
from conftest import ROOT
from odf import opendocument, table, text

from teletraffic.readers.files import tables

CLEAN = "Site,Traffic,Blocking\nKöln,12.5,0.01\nSète,1234.5,0.005\n"
GERMAN = "Site;Traffic;Blocking\nKöln;12,5;0,01\nSète;1.234,5;0,005\n"
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "mixed bytes": CLEAN.encode().replace("è".encode(), b"\xe8"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "sep line": "\ufeffsep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": 'Site,Traffic,Blocking\nKöln,"12,5","0,01"\nSète,"1234,5","0,005"\n',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": GERMAN.replace("1.234", "1\u202f234"),
    "swiss thousands": CLEAN.replace("1234", "1'234"),
    "percent signs": GERMAN.replace("0,01", "1 %").replace("0,005", "0,5\xa0%"),
    "titles": "Traffic\nPlan for 2027, draft\n\n" + GERMAN,
    "blank rows and columns": GERMAN.replace("\n", ";;\n;;;;\n\n"),
    "leading blank column": "".join(f";{line}\n" for line in GERMAN.splitlines()),
    "spaces and case": ' Site , TRAFFIC ,  blocking\n "Köln" , 12.5 , 0.01 \nSète,\t1234.5,0.005\n',
    "units in headers": "Site,Traffic [CCS],Blocking (%)\nKöln,450,1\nSète,44442,0.5\n",
    "units under headers": "Site,Traffic,Blocking\n-,[CCS],%\nKöln,450,1\nSète,44442,0.5\n",
    "full-width forms": "Site,Traffic \uff08Erl\uff09,Blocking\nKöln,\uff11\uff12\uff0e5,0.01\nSète,1234.5,0.005\n",
    "units after headers": "Site,traffic_erl,Blocking %\nKöln,12.5,1\nSète,1234.5,0.5%\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_text_files(cli, name):
    expected = cli.out("erlang-b --input -", CLEAN)
    assert cli(f"erlang-b --input {cli.write('saved.csv', SAVED[name])}")[:2] == (0, expected)
    assert cli.out("erlang-b --input -", SAVED[name]) == expected


@pytest.mark.parametrize(
    ("site", "encoding"),
    [
        ("Москва Центральная", "cp1251"),
        ("Тула Южная", "cp1251"),
        ("Wrocław", "cp1250"),
        ("Θεσσαλονίκη Κέντρο", "cp1253"),
    ],
)
def test_other_code_pages(cli, site, encoding):
    saved = f"Site,Traffic\n{site},1\n".encode(encoding)
    assert cli.row(f"erlang-b --input - --channels 1 --encoding {encoding}", saved)["Site"] == site
    guessed = cli("erlang-b --input - --channels 1", saved)
    assert guessed.csv[0]["Site"] == site and "--encoding" in guessed.err


def traffics(cli, content, options=""):
    return [row["traffic"] for row in cli.rows(f"erlang-b --input - --channels 1 {options}", content)]


@pytest.mark.parametrize(
    "content",
    ['site,traffic\na,"1,234"\n', "site;traffic\na;1,234\nb;17\n", "site;traffic\na;1.234\n", "traffic\n1,234\n"],
)
def test_an_ambiguous_number_is_not_guessed(cli, content):
    cli.refuses("erlang-b --input - --channels 1", "ambiguous", "--decimal", stdin=content)
    assert {traffics(cli, content, f"--decimal {mark}")[0] for mark in ("point", "comma")} == {1.234, 1234}


def test_the_whole_column_decides(cli, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 50)
    assert traffics(cli, "site;traffic\n" + "a;1.234\n" * 3000 + "b;2,5\n") == [1234] * 3000 + [2.5]
    assert traffics(cli, "site,traffic\na,1.234\n") == [1.234]
    assert traffics(cli, "traffic\n12,5\n1,234\n") == [12.5, 1.234]


def test_a_cell_may_span_lines_and_chunks(cli, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 5)
    rows = cli.rows("erlang-b --input - --channels 1", 'note,traffic\n"one\ntwo, ""three""\nfour",1\nx,2\n')
    assert [row["note"] for row in rows] == ['one\ntwo, "three"\nfour', "x"]


HEADER = ["Site", "Calls", "Duration (min)", "Blocking (%)"]


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Plan")
    for row in (
        ["Forecast"],
        [],
        HEADER,
        [7, 1200, datetime.time(0, 3), 0.01],
        ["b", 1200, 3, 1],
        ["c", 1.234, datetime.timedelta(hours=25), "1%"],
    ):
        sheet.append(row)
    sheet["D4"].number_format = "0.0%"
    book.save(path)


def write_xls(path):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Notes")
    sheet, formats = book.add_sheet("Plan"), {(1, 2): "h:mm:ss", (1, 3): "0.0%", (3, 2): "[h]:mm:ss"}
    for down, row in enumerate([HEADER, [7, 1200, 3 / 1440, 0.01], ["b", 1200, 3, 1], ["c", 1.234, 25 / 24, "1%"]]):
        for across, cell in enumerate(row):
            sheet.write(down + 2, across + 1, cell, xlwt.easyxf(num_format_str=formats.get((down, across), "General")))
    book.save(str(path))


def write_ods(path):
    book = opendocument.OpenDocumentSpreadsheet()
    timed, share = {"valuetype": "time", "timevalue": "PT00H03M00S"}, {"valuetype": "percentage", "value": 0.01}
    for name, rows in {
        "Notes": [["Notes"]],
        "Plan": [
            HEADER,
            [7, 1200, timed, share],
            ["b", 1200, 3, 1],
            ["c", 1.234, timed | {"timevalue": "PT25H00M00S"}, "1%"],
        ],
    }.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                attributes = (
                    cell
                    if isinstance(cell, dict)
                    else {"valuetype": "string"}
                    if isinstance(cell, str)
                    else {"valuetype": "float", "value": cell}
                )
                line.addElement(made := table.TableCell(**attributes))
                made.addElement(text.P(text=cell if isinstance(cell, str) else ""))
    book.save(str(path))


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_workbooks_keep_their_cells_meaning(cli, write):
    write(path := cli.folder / "book")
    expected = cli.out(
        "erlang-b --input -", "Site,calls,duration,blocking\n7,1200,180,0.01\nb,1200,180,0.01\nc,1.234,90000,0.01\n"
    )
    assert (
        cli.out("erlang-b --input book --sheet plan")
        == cli.out("erlang-b --input - --sheet 2", path.read_bytes())
        == expected
    )
    assert cli.out("erlang-b --input book") == expected
    cli.refuses("erlang-b --input book --sheet Plans", "'Plan'")
    cli.refuses("erlang-b --input -", "workbook", stdin=path.read_bytes()[:600])


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n"),
    ],
)
def test_model_files(cli, encode):
    saved = cli.write("n.toml", encode((ROOT / "examples" / "trunks.toml").read_text()))
    assert cli.out(f"loss-network {saved}") == cli.out("loss-network examples/trunks.toml")
    model = '{"links": [{"name": "é", "capacity": 1}],\n"classes": [{"route": "é", "traffic": 1}]}'
    assert cli.row(f"loss-network {cli.write('n.json', encode(model))}")["blocking"] == pytest.approx(0.5)


@pytest.mark.parametrize("delimiter", "\t;")
def test_a_unit_can_settle_the_decimal_mark(cli, delimiter):
    def table(capacity, site="a"):
        return f"site,capacity,traffic\n{site},{capacity},1kbps\n".replace(",", delimiter).replace("'", ",")

    for capacity, rate in {"2.048Mbps": 2048e3, "2.048 Mbit/s": 2048e3, "2.500G": 2.5e9, "1.544M": 1544e3}.items():
        assert cli.row("ps-link --input -", table(capacity))["capacity"] == rate
        assert cli.row("ps-link --input -", table(capacity, site="1'5"))["capacity"] == rate
    for capacity in ("2.048 kbit/s", "2.500 Mbit/s", "2'048Mbps"):
        cli.refuses("ps-link --input -", "ambiguous", stdin=table(capacity))


def zipped():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("links.csv", CLEAN)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("line", "content", "kind"),
    [
        ("queueing-network -", 'Creator "x"\ngraph [\n  node [ id 0 ]\n]\n', "GML"),
        ("queueing-network -", '<?xml version="1.0"?>\n<graphml><graph/></graphml>', "GraphML"),
        ("loss-network -", "<gexf/>", "another kind"),
        ("queueing-network -", '{"nodes": [{"id": 0}], "links": []}', "node-link"),
        ("loss-network -", "digraph net {\n a -> b\n}\n", "Graphviz"),
        ("loss-network -", "name,capacity\na,30\n", "--links"),
        ("loss-network -", b"\xd0\xcf\x11\xe0" + bytes(600), "a workbook"),
        ("queueing-network -", "# stations\nstation:\n  - name: cpu\n", "YAML"),
        ("insensitivity -", "<queues/>", "XML"),
        ("busy-hour -", zipped(), "zip archive"),
        ("erlang-b --input -", "%PDF-1.7\n", "PDF"),
        ("erlang-b --input -", "<html><table><tr><td>traffic</td></tr></table></html>", "HTML"),
        ("erlang-b --input -", '# links\n[[link]]\nname = "a"\n', "model file"),
    ],
    ids=range(13),  # a packed file holds the time, so its bytes make no steady name
)
def test_a_format_that_is_not_read_is_called_by_its_name(cli, line, content, kind):
    cli.refuses(line, kind, "is not read", stdin=content)
