import json
import os
import re

import openpyxl
import pytest
from oracles import close, erlang_b

from teletraffic.cli.messages import PrintedRemarks
from teletraffic.writers import files

HOSTILE = 'site,traffic\n=1+1,1\n@SUM(A1),1\n-5.5,1\n-A1,1\n"[red]x[/red]\x1b[2J|",1\n<r>x</r>,1\n'
WITH_TEXT = "erlang-b --input - --channels 1"


def test_machine_formats_keep_every_digit(cli):
    line, expected = "erlang-b --traffic 5 --channels 40", close(erlang_b(5, 40), 1e-15)
    assert float(cli(line).csv[0]["blocking"]) == float(cli.out(f"{line} --get blocking")) == expected
    for format, delimiter in (("tsv", "\t"), ("markdown", " | "), ("csv-excel", ";")):
        assert (
            float(cli.out(f"{line} --format {format}").splitlines()[-1].split(delimiter)[2].replace(",", "."))
            == expected
        )


def test_csv_for_excel(cli):
    assert (
        cli.out(f"{WITH_TEXT} --format csv-excel", 'site,traffic\n"1.5;x",1\n')
        .split("\r\n")[1]
        .startswith('"1.5;x";1;1;0,5;')
    )
    assert cli.out("erlang-b --traffic 1..2000 --channels 1 --format csv-excel").startswith("\ufefftraffic;channels;")
    assert "\r\n1999;1;0,9995" in cli.out("erlang-b --traffic 1..2000 --channels 1 --format csv-excel")


def test_get(cli):
    assert cli.out("erlang-b --traffic 10,100 --blocking 1% --get channels") == "18\n117\n"
    assert cli.out("loss-network examples/trunks.toml --get capacity") == "60\n30\n30\n30\n"
    cli.refuses("erlang-b --traffic 10 --blocking 1% --get chanels", "'channels'")


def test_pivot(cli):
    rows = cli("erlang-b --blocking 20%,50% --channels 1..3 --pivot").csv
    assert [list(row) for row in rows] == [["channels", "0.2", "0.5"]] * 3
    assert (rows[0]["0.2"], rows[0]["0.5"], rows[1]["0.2"]) == ("0.25", "1", "1")
    assert list(cli("kaufman-roberts --classes examples/services.csv --capacity 30M,40M --pivot").csv[0]) == [
        "name",
        "30000000",
        "40000000",
    ]
    cli.refuses("erlang-b --channels 1 --blocking 1% --pivot", "sweep")


@pytest.mark.parametrize("width", [20, 40, 80, 120])
def test_the_terminal_never_cuts_a_number(cli, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    shown = cli.out("erlang-b --traffic 987654321,12 --channels 1234567890 --format table")
    assert "987654321" in shown and "1234567890" in shown and "…" not in shown and "blocking*" in shown


def headings(cli, line):
    """Of the first table, in their order, by the last word of each."""
    lines = cli.out(f"{line} --format table").splitlines()
    return lines[next(number for number, text in enumerate(lines) if text.startswith("─")) - 1].split()


def test_a_table_for_people_leads_with_its_labels_and_its_answer(cli):
    assert headings(cli, "erlang-b --traffic 100 --blocking 1%")[0] == "channels*"
    assert headings(cli, "erlang-b --input examples/links.csv --blocking 1%")[:2] == ["Site", "channels*"]
    assert headings(cli, "erlang-b --traffic 9 --growth 9% --years 1,2 --blocking 1%")[:2] == ["years", "channels*"]
    assert headings(cli, "loss-network examples/trunks.toml --solve capacity --blocking 1%")[:2] == [
        "name",
        "capacity*",
    ]


def test_minor_columns_are_left_to_machines_unless_asked_for(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    line = "erlang-b --traffic 100,200 --blocking 1%"
    assert "variance" not in headings(cli, line) and "overflow_variance" in cli(line).csv[0]
    assert "variance" in headings(cli, f"{line} --sort overflow_variance")
    assert headings(cli, f"{line} --all-columns")[:3] == ["(Erl)", "channels*", "blocking"]
    assert len(headings(cli, f"{line} --all-columns")) == len(cli(line).csv[0]) - 1  # the error column is empty


def test_a_long_table_gives_up_columns_rather_than_turn_vertical(cli):
    notes = ",".join(f"remark_number_{number}" for number in range(6))
    table = f"site,traffic,{notes}\n" + "".join(f"s{row},{row}{f',{row}' * 6}\n" for row in range(1, 9))
    line = f"erlang-b --input {cli.write('wide.csv', table)} --channels 5 --blocking 1% --growth 9% --sort carried"
    shown = cli.out(f"{line} --format table")
    assert headings(cli, line)[0] == "site" and "blocking*" in headings(cli, line) and "carried" in shown.split("─")[0]
    assert "no room for" in shown and "no room for" not in cli.out(f"{line} --format table --all-columns")


def test_constant_columns_follow_the_table_unless_they_are_its_answer(cli):
    lines = cli.out("kaufman-roberts --classes examples/services.csv --blocking 1% --format table").splitlines()
    assert lines[0].startswith("capacity*") and lines[-2] == "in every row: method exact, target blocking 1%"


def test_a_cost_with_no_prices_is_shown_as_a_capacity(cli):
    line = "balanced-fairness examples/backhaul.toml --show summary --format table"
    assert "950 Mbit/s" in cli.out(line) and "1,450,000,000" in cli.out(f"{line} --set core.cost=2")


def test_prose_in_a_table_wraps_at_words(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    line = "insensitivity examples/insensitivity/max-min.toml --show summary"
    shown = cli.out(f"{line} --format table")
    assert max(map(len, shown.splitlines())) <= 50 and cli.row(line)["reason"] in " ".join(shown.split())


def test_markdown_for_reading(cli):
    line = "erlang-b --traffic 1 --channels 1 --format markdown"
    heading, rule, row = cli.out(f"{line} --rounded").splitlines()
    assert heading.startswith("| traffic (Erl) | channels | blocking |") and rule.startswith("|--:|")
    assert row.startswith("| 1 | 1 | 50% | 0.5 | 50% |") and "| 0.5 | 0.5 | 0.5 |" in cli.out(line)
    assert "| \\<r>x\\</r> |" in cli.out(f"{WITH_TEXT} --format markdown --rounded", HOSTILE)
    cli.refuses("erlang-b --traffic 1 --channels 1 --rounded", "--format markdown")
    cli.refuses(
        f"erlang-b --input {cli.write('in.csv', HOSTILE)} --channels 1 --format markdown --rounded --output in.csv",
        "rounds",
    )


@pytest.mark.parametrize(
    ("line", "tables"),
    [
        ("loss-network examples/trunks.toml", "classes links summary distribution"),
        ("link-load examples/backbone.toml --survive links", "links directions failures summary"),
        ("erlang-b --traffic 1,2 --channels 3", "results distribution"),
        ("erlang-b --traffic 1 --channels 3.5 --fractional", "results"),
    ],
)
def test_all_tables_at_once(cli, line, tables):
    assert json.loads(cli.out(f"{line} --show all")) == {
        name: cli.rows(f"{line} --show {name}") for name in tables.split()
    }
    assert re.findall("^## (.*)", cli.out(f"{line} --show all --format markdown"), re.MULTILINE) == tables.split()
    assert cli(f"{line} --show all --output all.xlsx").status == 0
    assert openpyxl.load_workbook("all.xlsx").sheetnames == [*tables.split(), "about"]
    assert ("is left out" in cli(f"{line} --show all").err) == ("--fractional" in line)
    cli.refuses(f"{line} --show all --output all.csv", "one table", "--format json")


def test_text_stays_text(cli):
    assert [row["site"] for row in cli(WITH_TEXT, HOSTILE).csv][:4] == ["'=1+1", "'@SUM(A1)", "-5.5", "'-A1"]
    assert cli.out(f"{WITH_TEXT} --format tsv", "=cmd,traffic\nx,1\n").startswith("'=cmd")
    assert cli.rows(WITH_TEXT, HOSTILE)[0]["site"] == "=1+1"
    for options in ("--format table", "--format markdown", "--get site", "--plot -"):
        shown = cli.out(f"{WITH_TEXT} {options}", HOSTILE)
        assert "\x1b" not in shown and "[red]" in shown
    assert "\x1b" not in cli(["loss-network", "\x1b[2J"]).err


def test_workbook(cli):
    assert cli(f"{WITH_TEXT} --output plan.xlsx", HOSTILE)[:2] == (0, "")
    sheet = openpyxl.load_workbook("plan.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["A7"].value, sheet.freeze_panes) == (
        "=1+1",
        "s",
        "<r>x</r>",
        "A2",
    )
    assert (sheet["D2"].value, sheet["D2"].number_format) == (0.5, "0.000%")
    cli("loss-network examples/trunks.toml --output plan.xlsx")
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == ["classes", "links", "summary", "about"]


def test_a_workbook_reads_back(cli):
    cli("erlang-b --input examples/links.csv --blocking 1% --output plan.xlsx")
    assert cli.column("erlang-b --input plan.xlsx", "meets_target") == [True] * 5


@pytest.mark.parametrize(
    ("line", "stdin", "reason"),
    [
        ("erlang-c --traffic 9 --servers 1", "", "unstable"),
        (WITH_TEXT, "traffic\nNIL\n", "no answer"),
        (WITH_TEXT, "a,traffic\n" + "x,1\n" * 120_000 + '"x', "never closed"),
    ],
    ids=range(3),
)
def test_a_failed_run_leaves_the_old_file(cli, line, stdin, reason):
    cli.write("plan.csv", "old")
    result = cli(f"{line} --output plan.csv", stdin)
    assert result.status > 0 and reason in result.err
    assert (cli.folder / "plan.csv").read_text() == "old" and sorted(os.listdir()) == ["examples", "plan.csv"]


def test_output_may_replace_the_input_and_keeps_its_mode(cli):
    os.chmod(cli.write("plan.csv", "traffic\n100\n"), 0o600)
    assert cli("erlang-b --input plan.csv --blocking 1% --output plan.csv").status == 0
    assert "100,117," in (cli.folder / "plan.csv").read_text() and os.stat("plan.csv").st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("path", "word"), [("plan.docx", "--format"), ("nowhere/plan.csv", "folder"), (".", "folder")])
def test_bad_output_paths(cli, path, word):
    cli.refuses(f"erlang-b --traffic 1 --channels 1 --output {path}", "--output", word)


CHARTS = {
    "erlang-b --traffic 10,20 --channels 1..40 --blocking 1%": [
        "blocking by channels",
        "target 1%",
        "traffic 20 Erl",
    ],
    "erlang-b --traffic 10 --channels 15 --show distribution": ["probability by occupancy"],
    "loss-network examples/trunks.toml": ["utilization of links", "north-east"],
    "loss-network examples/trunks.toml --scale 0.5..1.5:0.5": ["blocking by scale", "head-office"],
    "queueing-network examples/website.toml": ["database"],
    "insensitivity examples/insensitivity/tandem.toml": ["jobs of queues"],
    "simulate erlang-b --traffic 8 --channels 10 --arrivals 1e4": ["formula 12.17%", "exponential"],
    "busy-hour examples/Master.csv --by trunk --time-consistent": ["PJSIP/main", "12:00"],
}


@pytest.mark.parametrize("line", CHARTS)
def test_charts(cli, line):
    assert cli.out(f"{line} --plot chart.svg") == cli.out(line)
    for drawing in ((cli.folder / "chart.svg").read_text(), cli.out(f"{line} --plot -")):
        assert all(words in drawing for words in CHARTS[line])


def test_probabilities_get_a_log_axis(cli):
    ticks = re.findall(r"([0-9.e-]+)(%?)┤", cli.out("erlang-b --traffic 10 --channels 1..25 --plot -"))
    assert [float(number) for number, _ in ticks] == [10, 1, 0.1, 0.01]


@pytest.mark.parametrize(("extension", "signature"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_picture_formats(cli, extension, signature):
    cli(f"{WITH_TEXT} --plot chart.{extension}", "site,traffic\n$\\bad$,1\n")
    assert (cli.folder / f"chart.{extension}").read_bytes().startswith(signature)


def test_plot_refusals(cli, monkeypatch):
    cli.refuses("erlang-b --traffic 1 --channels 1 --plot -", "sweep")
    monkeypatch.setattr("teletraffic.study.showing.drawing.find_spec", lambda name: None)
    cli.refuses("erlang-b --traffic 1..3 --channels 1 --plot chart.png", "matplotlib", ".[plot]")


def test_quiet_hides_notes_and_keeps_warnings(cli):
    table = "site,erlangs\na,1\nTotal,1\n"
    levels = [
        [line.split(":")[0] for line in cli(WITH_TEXT + flag, table).err.splitlines()] for flag in ("", " --quiet")
    ]
    assert levels == [["note", "warning"], ["warning"]]


def test_many_notes_do_not_crowd_out_a_warning(capsys):
    remarks = PrintedRemarks(quiet=False)
    for number in range(100):
        remarks.note(f"routine {number}")
    remarks.warn("this matters")
    assert capsys.readouterr().err.splitlines()[-2:] == ["note: further notes are left out", "warning: this matters"]


def test_a_draft_has_the_mode_of_the_file_that_it_will_replace(cli):
    for mode in (0o600, 0o664):
        os.chmod(cli.write("plan.csv", "old"), mode)
        with files.replacing("plan.csv") as draft:
            assert os.fstat(draft.fileno()).st_mode & 0o777 == mode


def test_a_pivot_with_an_odd_name_goes_into_a_workbook(cli):
    model = {"station": [{"name": "a[0]:/?"}], "class": [{"arrivals": {"a[0]:/?": 1}, "service": {"a[0]:/?": 0.5}}]}
    line = f"queueing-network {cli.write('q.json', model)} --set a[0]:/?.servers=1,2 --pivot --output plan.xlsx"
    assert cli(line).status == 0
    assert openpyxl.load_workbook("plan.xlsx")["response_time by a_0____.server"]["B2"].value == 1


def test_get_is_guarded_in_csv_and_bare_for_a_script(cli):
    table = 'site,traffic\n=1+1,1\n"a,=1+1",1\n'
    cli(f"{WITH_TEXT} --get site --output sites.csv", table)
    guarded = (cli.folder / "sites.csv").read_text()
    assert guarded == cli.out(f"{WITH_TEXT} --get site --format csv", table) == '\'=1+1\n"a,=1+1"\n'
    assert cli.out(f"{WITH_TEXT} --get site", table) == "=1+1\na,=1+1\n"


@pytest.mark.parametrize(
    ("line", "target"),
    [
        ("erlang-b --traffic 100 --channels 200", "--blocking 1%"),
        ("erlang-b --traffic 1..2000 --channels 3000", "--blocking 1%"),
        ("loss-network examples/trunks.toml", "--class route=spur,traffic=0,blocking=50%"),
        ("queueing-network examples/website.toml", "--response-time 5s"),
    ],
)
def test_check_warns_when_it_has_no_target(cli, line, target):
    assert cli(f"{line} --check --quiet")[::2] == (
        0,
        "warning: --check has no target to check, so the exit status says nothing of the plan\n",
    )
    assert cli(f"{line} {target} --check --quiet")[::2] == (0, "")


def test_a_terminal_gets_long_messages_wrapped_between_words(cli, monkeypatch):
    piped = cli("erlang-c").err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    shown = cli("erlang-c").err
    assert len(piped) > 80 >= max(map(len, shown.splitlines())) and shown.split() == piped.split()


def test_a_sweep_over_years_draws_a_curve_for_each_link(cli):
    links = "--link name=west --link name=east --class route=west,traffic=10 --class route=east,traffic=30"
    swept = f"link-load {links} --growth 30% --years 0..3 --max-utilization 80% --plot"
    assert cli(f"{swept} sizes.svg").status == 0
    assert all(name in (cli.folder / "sizes.svg").read_text() for name in ("west", "east"))
    assert cli(f"{swept} scale.svg --capacity 100 --solve scale").status == 0
    assert "west" not in (cli.folder / "scale.svg").read_text()


@pytest.mark.parametrize("sheet", ["traffic\n2\n2\n8\n", "town,traffic\nA,2\nA,2\nB,8\n"])
def test_a_pivot_has_a_line_for_each_row_of_a_sheet_with_no_names_of_its_own(cli, sheet):
    line = "erlang-b --input - --blocking 2% --step 7 --growth 100% --years 0,1 --pivot --get modules"
    assert [(row["row"], row["0"], row["1"]) for row in cli.rows(line, sheet)] == [(2, 1, 2), (3, 1, 2), (4, 2, 4)]


def test_a_long_table_fits_the_window(cli):
    rows = "".join(f"site-{number},somewhere in the north,{number % 90 + 1},60\n" for number in range(5000))
    line = "erlang-b --input - --blocking 1% --growth 20% --format table"
    lines = cli.out(line, "site,region,traffic,channels\n" + rows).splitlines()
    assert max(map(len, lines)) <= 80 and 5000 < len(lines) < 5015


def test_only_what_fails_is_red(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    shown = cli.out("erlang-b --traffic 1,9 --channels 7 --blocking 1% --format table")
    assert [cell.strip() for cell in re.findall("31m(.*?)\x1b", shown)] == ["36.16%", "no"] and "32m" not in shown


SWEEP = "erlang-b --traffic 10,100,1000 --blocking 1%"


def test_short_flags(cli):
    assert cli.out(f"{SWEEP} --json") == cli.out(f"{SWEEP} --format json")
    assert not cli("erlang-b --input - --blocking 1% -q -o plan.csv", "erlangs\n10\n").err
    assert ",18," in (cli.folder / "plan.csv").read_text()
    cli.refuses(f"{SWEEP} --json --format tsv", "disagree")


def test_every_output_is_written(cli):
    shown = cli.out(f"{SWEEP} -o a.csv -o b.json --output c.xlsx -o d.html -o - --format tsv")
    assert shown == cli.out(f"{SWEEP} --format tsv")
    assert (cli.folder / "a.csv").read_text() == cli.out(SWEEP)
    assert (cli.folder / "b.json").read_text() == cli.out(f"{SWEEP} --json")
    assert cli.column("erlang-b --input c.xlsx", "channels") == [18, 117, 1029]
    assert ">1029<" in (cli.folder / "d.html").read_text()
    cli.refuses(f"{SWEEP} -o a.csv -o ./a.csv", "both write")


def test_several_bare_columns(cli):
    assert cli.out(f"{SWEEP} --get channels,traffic") == "18\t10\n117\t100\n1029\t1000\n"
    assert cli.out(["erlang-b", "--input", "-", "--blocking", "1%", "--get", "a,b"], '"a,b",traffic\nx,1\n') == "x\n"
    assert cli.out("loss-network examples/trunks.toml --get name,capacity").startswith("north-east\t60\n")
    assert json.loads(cli.out(f"{SWEEP} --get channels,traffic --json"))[0] == {"channels": 18, "traffic": 10}
    cli.refuses(f"{SWEEP} --get channels,trafic", "'trafic'")
    cli.refuses("loss-network examples/trunks.toml --get route,capacity", "no one table")
    cli.refuses(f"{SWEEP} --get channels,carried --pivot", "one column")


def test_the_top_rows_are_kept_and_all_are_checked(cli):
    assert cli.column(f"{SWEEP} --sort channels --top 2", "channels") == [1029, 117]
    result = cli("erlang-b --traffic 1..3000 --channels 2000 --blocking 1% --top 1 --check --get traffic")
    assert (result.out, result.status) == ("1\n", 3) and "keeps 1 of the 3,000" in result.err
    cli.refuses(f"{SWEEP} --top 0", "--top")
    cli.write("plan.csv", "traffic\n1\n2\n")
    cli.refuses("erlang-b --input plan.csv --blocking 1% --top 1 -o plan.csv", "its other rows")


def test_a_warning_is_not_said_for_each_year(cli):
    said = cli("loss-network examples/trunks.toml --survive links --blocking 1% --growth 20% --years 0..3").err
    assert said.count("single point of failure") == 1 and "holds for others too" in said


def test_a_workbook_has_units_numbers_and_its_inputs(cli):
    sheet = "code,site,rent,traffic\n007,12,10.50,2.5G\n8,13,9.25,400M\n"
    assert cli("ps-link --input - --throughput 1G --growth 30% --years 0 -o plan.xlsx", sheet).status == 0
    book = openpyxl.load_workbook(cli.folder / "plan.xlsx")
    first = dict(zip((cell.value for cell in book.active[1]), book.active[2], strict=True))
    assert [first[name].value for name in ("code", "site", "rent", "traffic")] == ["007", 12, 10.5, 2.5e9]
    assert [first[name].number_format for name in ("rent", "traffic")] == ["0.00", '0.0##,,," Gbit/s"']
    about = dict(book["about"].values)
    assert book.sheetnames[-1] == "about" and about["input: growth"] == "30%" and "-o plan.xlsx" in about["command"]
    again = cli("ps-link --input plan.xlsx --get code,capacity -o -")
    assert again.out == "007\t3500000000\n8\t1400000000\n" and "sheets" not in again.err
