import math

import numpy as np
import pytest
from oracles import close

import teletraffic as tt
from teletraffic.readers.kinds import measurements
from teletraffic.readers.kinds.counters import store
from teletraffic.solvers.sharing import cell_curves

HEADERS = "DL PRB Utilization (%),DL Volume (MB),DL User Throughput (Mbps)"
LOADS = np.tile(np.linspace(0.1, 1, 24), 3) * np.repeat([0.8, 1, 0.9], 24)  # of the highest
# The highest load, the capacity and the peak throughput, in Mbit/s.
CELLS = {"a": (0.6, 40, 36), "b": (0.88, 25, 30), "c": (0.3, 9, 4)}
LINE = "cell-load - --by Cell"


def plain(load, capacity, peak):
    return f"{100 * load},{load * capacity * 450},{peak * (1 - load)}"


def counters(headers=HEADERS, cells=CELLS, spell=plain, loads=LOADS):
    rows = (
        f"2026-03-{2 + hour // 24:02} {hour % 24:02}:00,{name},{spell(share * highest, capacity, peak)}\n"
        for hour, share in enumerate(loads.tolist())
        for name, (highest, capacity, peak) in cells.items()
    )
    return f"Time,Cell,{headers}\n" + "".join(rows)


def figures(row, names):
    return [row[name] for name in names.split()]


def test_each_cells_curve_and_its_date(cli):
    a, b, c = cli.rows(f"{LINE} --throughput 5M --growth 30% --today 2027-01-01", counters())
    room = (1 - 5 / 36) / 0.6
    names = "utilization traffic capacity peak_throughput throughput measured_throughput room_for_growth years_left"
    assert figures(a, names) == close([0.6, 24e6, 40e6, 36e6, 14.4e6, 14.4e6, room, math.log(room, 1.3)])
    assert a["fit_error"] < 1e-12
    assert [figures(row, "meets_target limited_by date warning") for row in (a, b, c)] == [
        [True, "load", "2028-05-17", None],
        [False, "load", "2027-01-01", None],
        [False, "coverage", "2027-01-01", None],
    ]


def test_the_stricter_target_counts_and_the_design_load_is_chosen(cli):
    line = f"{LINE} --cell A --throughput 5M --max-utilization 70%"
    row = cli.row(f"{line} --statistic daily-mean --growth 10% --years 2", counters())
    assert figures(row, "utilization max_utilization measured_throughput") == close([0.54 * 1.21, 0.7, 36e6 * 0.46])
    assert cli.row(f"{line} --to 2026-03-02", counters())["utilization"] == close(0.48)
    assert cli.rows(f"{LINE} --max-utilization 70% --check", counters(), status=3)


def test_carriers_share_the_load(cli):
    line = f"{LINE} --throughput 5M --growth 50% --horizon 3 --price 100"
    due = {"a": (1 - 5 / 36) / 0.6, "b": (1 - 5 / 30) / 0.88}
    rows = cli.rows(line, counters())
    assert [figures(row, "group year before after cost") for row in rows] == [
        ["b", 1, 1, 2, 100],
        ["a", 1, 1, 2, 100],
        ["b", 2, 2, 3, 100],
        ["b", 3, 3, 4, 100],
        ["a", 3, 2, 3, 100],
    ]
    expected = [max(0, math.log(row["before"] * due[row["group"]], 1.5)) for row in rows]
    assert [row["due"] for row in rows] == close(expected)


def test_the_cells_that_run_out_in_each_quarter(cli):
    rows = cli.rows(f"{LINE} --throughput 5M --growth 30% --today 2027-01-01 --show quarters", counters())
    assert {row["quarter"]: row["cells"] for row in rows if row["cells"]} == {"already": 1, "2028 Q2": 1}
    assert "already" in cli.out(f"{LINE} --throughput 5M --growth 30% --plot -", counters())
    assert "utilization in b" in cli.out(f"{LINE} --throughput 5M --plot -", counters())


def test_each_period_beside_the_curve(cli):
    rows = cli.rows(f"{LINE} --show periods", counters())
    assert len(rows) == 3 * 72 and [row["throughput"] for row in rows] == close(
        [row["measured_throughput"] for row in rows]
    )


@pytest.mark.parametrize(
    ("headers", "spell", "options"),
    [
        ("utilization,traffic (Mbit/s),throughput (kbps)", lambda u, c, k: f"{u},{u * c},{1000 * k * (1 - u)}", ""),
        ("PRB_Util_DL,Payload DL GB,UE_Thp_DL_Mbps", lambda u, c, k: f"{100 * u}%,{u * c * 0.45},{k * (1 - u)}", ""),
        (HEADERS, lambda u, c, k: f"{u},{u * c * 450},{k * (1 - u)}", "--unit utilization=fraction"),
        (
            "UL PRB Usage,UL Volume,UL User Thp,VoLTE traffic,DL Cell Thp,Max DL PRB Usage,"
            "DL PRB Usage,DL Volume,DL User Thp",
            lambda u, c, k: f"7,8,9,1,2,99,{plain(u, c, k)}",
            "--unit bytes=MB --unit throughput=Mbps",
        ),
        (
            f"{HEADERS},{HEADERS.replace('DL', 'UL')}",
            lambda u, c, k: f"7,8,9,{plain(u, c, k)}",
            "--column 'utilization=UL PRB Utilization'",
        ),
        (
            "x,y,z",
            plain,
            "--column utilization=x --column bytes=y --column throughput=z --unit bytes=MB --unit throughput=M",
        ),
    ],
)
def test_other_exports(cli, headers, spell, options):
    row = cli.rows(f"{LINE} {options}", counters(headers, spell=spell))[0]
    assert figures(row, "utilization capacity peak_throughput") == close([0.6, 40e6, 36e6])


def test_outages_are_gaps(cli):
    table = counters(f"{HEADERS},Cell Availability", spell=lambda *cell: f"{plain(*cell)},100")
    table += "2026-03-05 00:00,a,0,0,0,0\n2026-03-05 01:00,a,,,,0\n"
    table += "2026-03-05 02:00,a,99,1,1,12\n2026-03-05 02:00,d,0,0,0,0\n"
    a, *_, d = cli.rows(f"{LINE} --throughput 5M", table)
    assert figures(a, "utilization peak_throughput") == close([0.6, 36e6])
    assert figures(d, "group meets_target warning") == ["d", None, "no usable periods"]


def test_a_large_file_is_read_alike(cli, monkeypatch):
    line = f"cell-load {cli.write('lte.csv', counters())} --by Cell --throughput 5M"
    expected = cli.rows(line)
    monkeypatch.setattr(measurements, "LARGE", 0)
    monkeypatch.setattr(store, "_IN_MEMORY", 0)
    assert cli.rows(line) == expected


def test_doubtful_curves_are_marked_and_counted(cli):
    random = np.random.default_rng(1)
    noisy = counters(spell=lambda u, c, k: f"{100 * u},{u * c * 450},{k * random.lognormal(0, 0.9)}")
    for table, doubt in (
        (counters(loads=LOADS[:10]), "too few periods"),
        (counters(loads=0.9 + LOADS / 20), "too narrow a range of load"),
        (noisy, "a poor fit"),
    ):
        result = cli(LINE, table)
        assert {row["warning"] for row in result.csv} == {doubt} and f"3 with {doubt}" in result.err


def test_with_no_throughput_the_capacity_stands_in(cli):
    result = cli(
        LINE, counters("DL PRB Utilization (%),DL Volume (MB)", spell=lambda u, c, k: f"{100 * u},{u * c * 450}")
    )
    assert float(result.csv[0]["peak_throughput"]) == close(40e6) and "40% out" in result.err


def test_a_saturated_cell_shows_what_was_measured(cli):
    table = counters(cells={"a": (0.96, 40, 36)}, spell=lambda u, c, k: plain(u, c, k * (1 + (u > 0.9))))
    assert figures(cli.row(LINE, table), "peak_throughput throughput") == close([36e6, 2 * 36e6 * 0.04])


def test_the_error_is_of_periods_that_the_fit_did_not_use():
    loads = np.tile([0.2, 0.5], 20)
    peaks = np.repeat([10, 20], 20)
    curve = cell_curves.fitted(loads, 30 * loads, peaks * (1 - loads))
    assert (curve.capacity, curve.peak_throughput, curve.fit_error) == close([30, 15, (1 + 0.5) / 2])


def test_doubtful_counters_are_refused(cli):
    cli.refuses(LINE, "--unit throughput=", "--unit bytes=", stdin=counters("PRB usage,Volume,User throughput"))
    cli.refuses(LINE, "utilization=fraction", stdin=counters(spell=lambda u, c, k: f"{u},1,1"))
    cli.refuses(LINE, "no share", stdin=counters("PRBs used,Volume (MB)", spell=lambda u, c, k: f"{273 * u},1"))
    cli.refuses(LINE, "--column utilization=", stdin=counters("PRB usage A,PRB usage B,Volume (MB)"))
    cli.refuses(f"{LINE} --throughput 5", "5M", stdin=counters())
    daily = f"Date,Cell,{HEADERS}\n" + "".join(f"2026-03-0{day},a,{day}0,5,5\n" for day in range(1, 8))
    cli.refuses(LINE, "day's mean", "--interval 1h", stdin=daily)


def test_in_python(tmp_path):
    path = tmp_path / "lte.csv"
    path.write_text(counters())
    cells = tt.CellLoad(file=path, by="Cell", throughput="5M")
    assert cells.solve().tables["cells"]["limited_by"] == ["load", "load", "coverage"]
    assert cells.replace(horizon=0).solve().tables["orders"]["group"] == ["b"]


def test_a_count_of_blocks_is_divided_by_those_available(cli):
    headers = "L.ChMeas.PRB.DL.Used.Avg,L.ChMeas.PRB.DL.Avail,DL User Throughput (Mbps)"
    text = counters(headers, spell=lambda u, c, k: f"{50 * u},50,{k * (1 - u)}")
    assert [row["utilization"] for row in cli.rows(LINE, text)] == close([0.6, 0.88, 0.3])
    alone = counters("RRU.PrbUsedDl,DRB.UEThpDl (Mbps)", spell=lambda u, c, k: f"{50 * u},{k * (1 - u)}")
    cli.refuses(LINE, "--column blocks=", stdin=alone)
    assert cli.rows(f"{LINE} --unit utilization=%", alone)[0]["utilization"] == close(0.3)


def test_a_cell_that_is_always_saturated_misses_as_measured(cli):
    text = counters(
        cells={"a": (0.98, 40, 36)}, loads=np.linspace(0.95, 1, 48), spell=lambda u, c, k: f"{100 * u},9,1.5"
    )
    assert figures(cli.row(f"{LINE} --throughput 5M", text), "meets_target max_utilization") == [False, 0.9]
    assert cli.row(f"{LINE} --throughput 1M", text)["meets_target"]
    assert cli.row(f"{LINE} --throughput 5M --max-utilization 30% --horizon 0", text)["after"] == 4


def test_a_whole_cells_throughput_is_doubted(cli):
    text = counters("DL PRB Utilization (%),DL Throughput (Mbps)", spell=lambda u, c, k: f"{100 * u},{u * c}")
    assert all("rises with load" in row["warning"] for row in cli.rows(LINE, text))


def test_no_carriers_for_a_cell_whose_peak_is_barely_above_the_target(cli):
    noise = iter(np.tile([0.8, 1, 1.2], 24).tolist())
    text = counters(cells={"a": (0.3, 9, 5.02)}, spell=lambda u, c, k: plain(u, c, k * next(noise)))
    result = cli(f"{LINE} --throughput 5M --horizon 0 --format csv", text)
    assert "no carrier is ordered for a" in result.err and not result.csv


def test_one_cells_missing_hour_is_not_summer_time(cli):
    text = counters().replace("2026-03-02", "2026-03-29")
    rows = [line for line in text.splitlines() if not line.startswith("2026-03-29 02:00,a")]
    assert "summer" not in cli(LINE, "\n".join(rows)).err
