"""Workbooks with what calamine does not see: errors, formulas with no value, and cells far from the table."""

import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from oracles import close, erlang_b

from teletraffic.readers.files.workbooks import xlsx

LINKS = "loss-network --class traffic=8,route=a+b --blocking 30% --links book"
ROWS = [["name", "capacity"], ["b", 10], ["a"]]


def with_openpyxl(rows, **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    book.save("book")


def with_xlsxwriter(rows, *formulas):
    with xlsxwriter.Workbook("book") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        for address, formula, value in formulas:
            sheet.write_formula(address, formula, None, value)


def with_xlwt_error():
    book = xlwt.Workbook()
    sheet = book.add_sheet("links")
    for number, row in enumerate(ROWS):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save("book")


def as_ods(rows, last_cell="", after=""):
    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    lines = ["".join(map(cell, row)) for row in rows]
    lines[-1] += last_cell
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines) + after
    with zipfile.ZipFile("book", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><table:table"
            f' table:name="s">{table}</table:table></office:document-content>',
        )


def rewrite(change):
    with zipfile.ZipFile("book") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile("book", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text))


ODS_ERROR = (
    '<table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value=""'
    ' calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell>'
)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda: with_xlsxwriter(ROWS, ("B3", "=Z1", "#REF!")), "'#REF!'"),
        (lambda: with_openpyxl(ROWS, B3="#DIV/0!"), "'#DIV/0!'"),
        (lambda: with_openpyxl(ROWS, B3="=B2*2"), "'=B2*2' was never computed"),
        (lambda: with_xlsxwriter(ROWS, ("B3", "=B2*2", 0)), "'=B2*2' was never computed"),
        (with_xlwt_error, "'#REF!'"),
        (lambda: as_ods(ROWS, ODS_ERROR), "'#N/A'"),
        (lambda: as_ods(ROWS, '<table:table-cell table:formula="of:=[.B2]*2"/>'), "never computed"),
    ],
)
def test_a_faulty_cell_is_not_an_empty_one(cli, write, words):
    write()
    cli.refuses(LINKS, "row 3, column 'capacity'", words)


def test_a_faulty_name_demand_or_row_is_not_lost(cli):
    with_openpyxl([["name", "capacity"], ["a", 9], ["b", 9], ["#REF!", 9]])
    cli.refuses(LINKS, "row 4", "'#REF!'")
    with_openpyxl([["", "A", "B"], ["A", 0, "#N/A"], ["B", 5, 0]])
    cli.refuses("loss-network --link from=A,to=B --blocking 1% --matrix book", "row 2, column 'B'", "'#N/A'")
    with_openpyxl([["traffic"], [100], ["=A2*2"]])
    rows = cli.rows("erlang-b --blocking 1% --input book", status=1)
    assert [row["channels"] for row in rows] == [117, None] and "never computed" in rows[1]["error"]


def test_computed_formulas_are_values(cli):
    with_xlsxwriter(
        [["name", "capacity"], ["a"], ["b"], ["c"]], ("B2", "=5*2", 10), ("B3", "=B2*9", 90), ("B4", "=1-1", 0)
    )
    assert cli.row(LINKS)["blocking"] == close(erlang_b(8, 10))


def percent_book():
    with xlsxwriter.Workbook("book") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["traffic", "Blocking (%)"])
        sheet.write(1, 0, 100)
        sheet.write(1, 1, 0.01, book.add_format({"num_format": "0.0%"}))


def as_strict(text):
    text = text.replace("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main")
    text = text.replace("schemas.openxmlformats.org/officeDocument/2006/", "purl.oclc.org/ooxml/officeDocument/")
    return text.replace("<workbook ", '<workbook conformance="strict" ')


@pytest.mark.parametrize("change", [as_strict, lambda text: re.sub(' r="[A-Z]*[0-9]+"', "", text)])
def test_other_spellings_of_xlsx_keep_their_percentages(cli, change):
    percent_book()
    rewrite(change)
    result = cli("erlang-b --input book")
    assert (result.csv[0]["channels"], result.err) == ("117", "")


def test_a_failed_survey_is_a_warning_and_no_refusal(cli, monkeypatch):
    with_openpyxl([["traffic", "blocking"], [100, 0.01]])
    monkeypatch.setattr(xlsx.Xlsx, "_part", lambda self, name: 1 / 0)
    result = cli("erlang-b --input book")
    assert result.csv[0]["channels"] == "117" and "warning: book: only its values" in result.err


def test_a_panic_of_calamine_is_an_ordinary_error(cli, monkeypatch):
    class PanicException(BaseException):
        pass

    def panic(file):
        raise PanicException("index out of bounds")

    with_openpyxl(ROWS)
    monkeypatch.setattr("python_calamine.CalamineWorkbook", type("Book", (), {"from_filelike": staticmethod(panic)}))
    cli.refuses(LINKS, "cannot be read as a workbook", "index out of bounds")


FAR_ODS_CELL = (
    '<table:table-row table:number-rows-repeated="1048573"><table:table-cell/></table:table-row><table:table-row>'
    '<table:table-cell table:number-columns-repeated="25"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)
# Far less than the rectangle would take, and far more than the interpreter with its libraries.
LIMITED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (500_000_000, 500_000_000))
from teletraffic.cli.main import main
main()
"""


@pytest.mark.parametrize(
    ("write", "address"),
    [
        (lambda rows: with_openpyxl(rows, Z1048576="x"), "Z1048576"),
        (lambda rows: with_openpyxl(rows, XFD1048576="#N/A"), "XFD1048576"),
        (lambda rows: as_ods(rows, after=FAR_ODS_CELL), "Z1048576"),
    ],
)
def test_a_stray_cell_is_left_out_before_it_is_loaded(cli, write, address):
    write([["traffic"], [100]])
    line = [sys.executable, "-c", LIMITED, *["erlang-b", "--input", "book", "--blocking", "1%", "--get", "channels"]]
    done = subprocess.run(line, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("117\n", f"warning: book: left out {address}, far outside the table\n")


def test_two_tables_far_apart_are_refused(cli):
    with_openpyxl([["traffic"], [100]], **{f"Z{1_000_000 + row}": 1 for row in range(50)})
    cli.refuses("erlang-b --input book --blocking 1%", "Z1000049", "limit")
