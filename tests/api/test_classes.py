"""The public classes: the command line's answers, from Python's arguments."""

import datetime
import decimal
import fractions
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from sndlib_files import NATIVE

import teletraffic as tt
from teletraffic.models.networks.loss_network import LossNetwork

VOICE = {"name": "voice", "traffic": 12, "bandwidth": "64kbps"}
ONE_LINK = {"links": [{"name": "a", "capacity": 2}], "classes": [{"route": ["a"], "traffic": 1}]}

# The command, and a call that asks the same.
SAME = {
    "erlang-b --traffic 100 --blocking 1%": lambda: tt.ErlangB(traffic=100, blocking="1%", fractional=False),
    "erlang-c --calls 200 --duration 3min --mean-wait 9": lambda: tt.ErlangC(calls=200, duration="3min", mean_wait=9),
    "engset --sources 50 --traffic 10 --blocking 1%": lambda: tt.Engset(sources=50, traffic=10, blocking=0.01),
    "kaufman-roberts --class name=voice,traffic=12,bandwidth=64kbps --capacity 1M": lambda: tt.KaufmanRoberts(
        classes=[VOICE], capacity="1M"
    ),
    "kaufman-roberts --classes examples/services.csv --blocking 1%": lambda: tt.KaufmanRoberts(
        classes=pd.read_csv("examples/services.csv"), blocking=0.01
    ),
    "ps-link --capacity 100M --traffic 80M --size 5MB": lambda: tt.PsLink(capacity="100M", traffic="80M", size="5MB"),
    "load-balance --traffic 5 --link capacity=3,max_flows=2,count=2": lambda: tt.LoadBalance(
        traffic=5, links=["capacity=3,max_flows=2,count=2"]
    ),
    "loss-network examples/trunks.toml --blocking 1%": lambda: tt.LossNetwork.read(
        ROOT / "examples" / "trunks.toml", blocking=0.01
    ),
    "loss-network --links examples/cables.csv --matrix examples/matrix.csv --capacity 60": lambda: tt.LossNetwork(
        links=pd.read_csv("examples/cables.csv"), matrix=pd.read_csv("examples/matrix.csv", index_col=0), capacity=60
    ),
    "balanced-fairness examples/backhaul.toml --set core.capacity=20G": lambda: tt.BalancedFairness.read(
        "examples/backhaul.toml", overrides={"core.capacity": "20G"}
    ),
    "packet-delay examples/packets.toml --packet-size 1kB": lambda: tt.PacketDelay.read(
        "examples/packets.toml", packet_size="1kB"
    ),
    "queueing-network examples/website.toml --solve app.servers --response-time 500ms": lambda: tt.QueueingNetwork.read(
        "examples/website.toml", solve="app.servers", response_time="500ms"
    ),
    "insensitivity examples/insensitivity/tandem.toml --set nu=2": lambda: tt.Insensitivity.read(
        "examples/insensitivity/tandem.toml", overrides={"nu": 2}
    ),
    "busy-hour examples/Master.csv --by trunk": lambda: tt.BusyHour.read("examples/Master.csv", by="trunk"),
}


def rows_of(table):
    return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]


@pytest.mark.parametrize("line", SAME)
def test_a_class_gives_the_commands_answer_in_plain_data_and_prints_nothing(cli, capsys, line):
    model = pickle.loads(pickle.dumps(SAME[line]()))
    result = pickle.loads(pickle.dumps(model.solve()))
    assert repr(result) and repr(model).startswith(type(model).__name__)
    assert capsys.readouterr() == ("", "")
    for name in (layout.name for layout in model._PROBLEM.TABLES if not layout.needs):
        table = result.tables[name]
        assert rows_of(table) == cli.rows(f"{line} --show {name}")
        assert {type(cell) for cells in table.values() for cell in cells} <= {int, float, str, bool, type(None)}


def test_only_the_methods_that_apply_are_there():
    assert not hasattr(tt.ErlangB, "read") and not hasattr(tt.BusyHour, "simulate")
    assert not hasattr(tt.Insensitivity, "solve_rows")


@pytest.mark.parametrize(
    "duration",
    [
        180,
        "3min",
        "3:00",
        np.int32(180),
        np.float32(180),
        np.array(180.0),
        np.timedelta64(3, "m"),
        np.timedelta64(180 * 10**9, "ns"),
        datetime.timedelta(minutes=3),
        pd.Timedelta("3min"),
        decimal.Decimal(180),
        fractions.Fraction(360, 2),
    ],
)
def test_a_number_may_be_of_any_type(duration):
    result = tt.ErlangB(calls=np.int64(20), duration=duration, blocking=np.float32(0.2)).solve()
    assert (result.traffic, result.channels, result.target_blocking) == (1, 2, 0.2)  # B(1, 2) is exactly 1/5


@pytest.mark.parametrize(
    "traffic", [True, np.True_, float("nan"), np.inf, -1, "ten", "1,000", 1j, {}, [1, 2], "1..3", datetime.timedelta(1)]
)
def test_an_error_names_its_field_and_no_flag(traffic):
    with pytest.raises(tt.InvalidInputError) as caught:
        tt.ErlangB(traffic=traffic, channels=2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.field == "traffic" and "--" not in str(error)


def test_an_error_lists_every_field_that_it_speaks_of():
    with pytest.raises(tt.InvalidInputError, match="`service_level` needs `within`") as caught:
        tt.ErlangC(traffic=10, duration=180, service_level=0.8)
    assert caught.value.fields == ("service_level", "within")
    with pytest.raises(tt.InvalidInputError, match="class 'voice': traffic: '-1' is negative") as caught:
        tt.KaufmanRoberts(classes=[VOICE | {"traffic": -1}], capacity="1M")
    assert pickle.loads(pickle.dumps(caught.value)).fields == ("classes", "traffic")
    with pytest.raises(tt.InvalidInputError) as caught:
        tt.erlang_b(1, -1)
    assert caught.value.field == "channels"
    with pytest.raises(TypeError, match="did you mean 'channels'"):
        tt.ErlangB(traffic=1, chanels=2)
    with pytest.raises(tt.NoAnswerError, match="unstable"):
        tt.ErlangC(traffic=15, servers=10).solve()


def test_replace_validates_afresh_and_leaves_the_original():
    network = tt.LossNetwork(**ONE_LINK)
    assert network.solve().blocking == pytest.approx(1 / 5)
    assert network.replace(scale=2).solve().blocking == pytest.approx(2 / 5)
    assert network.replace(links=[{"name": "a", "capacity": 1}]).solve().blocking == pytest.approx(1 / 2)
    assert network.replace(overrides={"a.capacity": 3}).replace(scale=2).solve().blocking == pytest.approx(4 / 19)
    assert network.replace(scale=2).replace(scale=None).solve().blocking == network.solve().blocking
    with pytest.raises(tt.InvalidInputError, match="unknown link 'a'"):
        network.replace(links=[{"name": "b", "capacity": 1}])
    with pytest.raises(tt.InvalidInputError, match="together with that file"):
        network.replace(decimal="comma")


def test_a_copied_problem_forgets_its_cached_answer():
    problem = LossNetwork.build({"link": ONE_LINK["links"], "class": ONE_LINK["classes"]})
    problem.solve()
    assert problem.model_copy(update={"scale": 2.0}).solve().table("classes")["blocking"] == [pytest.approx(2 / 5)]


def test_a_model_does_not_follow_later_changes_to_its_arguments():
    links = [{"name": "a", "from_": "x", "to": "y", "capacity": np.int64(2), "cost": np.nan}]
    network = tt.LossNetwork(links=links, classes=[{"from": "x", "to": "y", "traffic": 1}])
    links[0]["capacity"] = 1
    assert network.solve().blocking == pytest.approx(1 / 5)


def test_none_leaves_a_files_value_when_reading_and_removes_it_when_replacing(cli):
    cli.write("net.json", ONE_LINK | {"blocking": 0.1})
    network = tt.LossNetwork.read("net.json", blocking=None)
    assert network.solve().meets_target is False
    assert "meets_target" not in network.replace(blocking=None).solve().tables["classes"]


def test_a_file_with_a_stated_unit_is_read_as_on_the_command_line(cli):
    cli.write("net.txt", NATIVE)
    result = tt.BalancedFairness.read("net.txt", throughput="1Mbps", solve="capacity").solve()
    assert rows_of(result.tables["links"]) == cli.rows(
        "balanced-fairness net.txt --throughput 1Mbps --solve capacity --show links"
    )


def test_records_make_a_queueing_network():
    job = {"name": "job", "arrivals": {"cpu": np.float64(1)}, "service": {"cpu": datetime.timedelta(seconds=0.5)}}
    network = tt.QueueingNetwork(stations=[{"name": "cpu"}], classes=[job])
    assert network.solve().response_time == pytest.approx(1)  # M/M/1
    swept = network.sweep(overrides={"job.service.cpu": ["250ms", "2s"]}).tables["classes"]
    assert swept["response_time"] == [pytest.approx(1 / 3), None] and "unstable" in swept["error"][1]


def test_regrouping_call_records_reads_them_again(cli):
    calls = pd.DataFrame(
        {"start": pd.to_datetime(["2026-01-05 09:00", "2026-01-05 09:30"]), "duration": [3600, 900], "site": ["a", "b"]}
    )
    busy = tt.BusyHour.read(calls)
    assert busy.solve().traffic == 1.25
    assert busy.replace(by="site").solve().tables["busy-hour"]["traffic"] == [1, 0.25]
    assert busy.replace(time_consistent=True).solve().days == 1


@pytest.mark.parametrize("channels", [range(1, 3), np.array([1, 2]), "1..2", pd.Series([1, 2]), iter([1, "2"])])
def test_a_sweep_takes_any_collection(channels):
    table = tt.ErlangB.sweep(traffic=[1, 2], channels=channels).tables["results"]
    assert table["blocking"] == pytest.approx([1 / 2, 1 / 5, 2 / 3, 2 / 5])


@pytest.mark.parametrize("channels", [[], [1, None], range(10**12)])
def test_a_hopeless_sweep_is_refused(channels):
    with pytest.raises(tt.InvalidInputError, match="channels"):
        tt.ErlangB.sweep(traffic=1, channels=channels)


def test_a_simulation_is_the_commands(cli):
    result = tt.LossNetwork.read("examples/trunks.toml").simulate(
        ["gamma:2", "empirical:examples/durations.csv"], seed=1, arrivals=999
    )
    line = "simulate loss-network examples/trunks.toml --distribution gamma:2,empirical:examples/durations.csv"
    assert rows_of(pickle.loads(pickle.dumps(result)).tables["results"]) == cli.rows(f"{line} --seed 1 --arrivals 999")
    assert result.method == "simulation"


def test_the_library_loads_only_what_it_needs():
    code = "import sys, teletraffic; teletraffic.ErlangC(traffic=1, servers=2).solve(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "teletraffic.api.result" in loaded
    assert not {"typer", "click", "teletraffic.cli", "numpy", "pandas", "polars", "rich"} & set(loaded)


def test_a_type_checker_sees_the_arguments_and_the_results(tmp_path):
    lines = {
        "import numpy, teletraffic as tt": None,
        "result = tt.ErlangC(calls=numpy.int64(200), duration='3min', service_level='80%', within=20).solve()": None,
        "tt.ErlangB.sweep(channels=range(1, 101), blocking=[0.01, 0.02]).write('plan.csv')": None,
        "tt.LossNetwork.read('a.toml').replace(scale=1.2).simulate('lognormal:2', seed=1).tables['results']": None,
        "tt.ErlangC(cals=200)": "call-arg",
        "tt.ErlangB(traffic=[1])": "arg-type",
        "tt.ErlangB().replace(method='erlang')": "arg-type",
        "result.mean_wait.upper()": "attr-defined",
    }
    (tmp_path / "plan.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--cache-dir", tmp_path, tmp_path / "plan.py"]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    errors = {int(line.split(":")[1]): line.rpartition("[")[2][:-1] for line in found if ": error:" in line}
    assert errors == {number: code for number, code in enumerate(lines.values(), 1) if code}


def test_several_cores_need_no_guard_in_a_script_and_work_from_a_thread(tmp_path):
    script = """
from concurrent.futures import ThreadPoolExecutor
import teletraffic as tt
link = tt.ErlangB(traffic=5, channels=6)
in_thread = ThreadPoolExecutor().submit(link.simulate, arrivals=999, jobs=2).result()
print(in_thread.simulated == link.simulate(arrivals=999).simulated)
"""
    (tmp_path / "plan.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "plan.py"], capture_output=True, text=True, timeout=100)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_a_list_of_one_value_is_still_a_sweep():
    assert "unstable" in tt.ErlangC.sweep(traffic=[15], servers=10).tables["results"]["error"][0]
    assert tt.LossNetwork(**ONE_LINK).sweep(scale=[2]).tables["summary"]["scale"] == [2]


def test_a_whole_number_beyond_any_float_is_refused():
    with pytest.raises(tt.InvalidInputError):
        tt.ErlangB(traffic=10**400, channels=1).solve()


def test_a_workbook_has_the_table_of_failures_where_there_are_some(tmp_path):
    import openpyxl

    links = [{"name": name, "from": "a", "to": "b", "capacity": 10} for name in ("main", "spare")]
    classes = [{"from": "a", "to": "b", "traffic": 4}]
    for survive in ("links", None):
        tt.LinkLoad(links=links, classes=classes, survive=survive).solve().write(tmp_path / "plan.xlsx")
        assert ("failures" in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames) == bool(survive)
