"""Every limit that a refusal states is kept: lower its constant, and work that had an answer is refused."""

import ast
import gzip
import importlib
import re

import polars
import pytest
from conftest import ROOT

import teletraffic as tt

CALLS = "busy-hour examples/Master.csv"
CELLS = "busy-hour examples/cells.csv --by cell"
DAY = "day-plan examples/forecast.csv --service-level 80/20"
BACKBONE = "link-load examples/backbone.toml"
TRUNKS = "loss-network examples/trunks.toml"
FILLED = "--class traffic=9,bandwidth=1 --class traffic=3,bandwidth=2 --capacity 20"
FEW_SOURCES = "--class sources=9,intensity=0.5,bandwidth=1,duration=1 --class sources=5,intensity=0.5,bandwidth=2"
BALANCED = "load-balance --traffic 15 --link capacity=10,max_flows=5 --link capacity=20,max_flows=5"
TANDEM = "insensitivity examples/insensitivity/balanced-fairness.toml"
POOLS = "queueing-network examples/admission-global.toml"
SWEEP = "erlang-b --traffic 1..9 --blocking 1%"
SHEET = "erlang-b --blocking 1% --input"

# A module's constant, a value that is too low, and the work.
LIMITS = [
    ("models.days.day_plan.MAX_TRAFFIC", 2, DAY),
    ("models.days.day_runs.MAX_AGENTS", 2, f"{DAY} --forecast-error 10%"),
    ("models.days.offers.MAX_SHIFTS", 2, f"{DAY} --shift-lengths 4h"),
    ("models.flows.load_balance.MAX_KINDS", 1, BALANCED),
    (
        "models.flows.load_balance.MAX_LINKS",
        2,
        "load-balance --traffic 80 --blocking 1% --link capacity=10,max_flows=9,count=auto",
    ),
    ("models.flows.load_balance.MAX_SIMULATED_LINKS", 1, f"simulate {BALANCED} --arrivals 20000"),
    ("models.flows.ps_link.MAX_TRAFFIC", 2, "ps-link --traffic 5 --capacity 10 --access-rate 1"),
    ("models.measured.of_records.MAX_QUARTERS", 2, f"{CALLS} --show profile"),
    ("models.cells.cell_load.MAX_PROFILE_ROWS", 2, "cell-load examples/lte.csv --by Cell --show periods"),
    ("models.measured.polls.MAX_PERIODS", 2, "busy-hour access.log"),
    ("models.networks.base.MAX_LINKS", 2, BACKBONE),
    ("models.networks.base.MAX_CLASSES", 2, BACKBONE),
    ("models.networks.cases.in_cases.MAX_CASES", 2, "packet-delay ring.toml --survive links"),
    ("models.networks.cases.in_cases.MAX_PATHS_IN_ALL", 2, "packet-delay ring.toml --survive links"),
    ("models.networks.loss_network.MAX_TRAFFIC", 2, f"{TRUNKS} --scale 2"),
    ("models.networks.loss_network.MAX_CHANNELS", 1, f"loss-network {FILLED}"),
    ("models.networks.structure.routings.MAX_PATHS", 1, "balanced-fairness ring.toml --routing ecmp"),
    ("models.parts.modules.MAX_SIZES", 2, "erlang-b --traffic 5 --blocking 1% --sizes 7,14,22"),
    ("models.parts.traffic.MAX_TRAFFIC", 2, "erlang-b --calls 100 --duration 3min --blocking 1%"),
    ("models.parts.voice.MAX_CHANNELS", 2, "erlang-b --capacity 2Mbps --codec g711 --blocking 1%"),
    ("models.queueing.expressions.MAX_EXPONENT", 1, "insensitivity squared.toml"),
    ("models.queueing.expressions.MAX_DEPTH", 1, TANDEM),
    ("models.queueing.expressions.MAX_LENGTH", 2, TANDEM),
    ("models.queueing.insensitivity.MAX_QUEUES", 1, TANDEM),
    ("models.queueing.chain.MAX_STATES", 2, TANDEM),
    ("models.queueing.queueing_network.MAX_STATIONS", 1, "queueing-network examples/website.toml"),
    ("models.queueing.queueing_network.MAX_CLASSES", 1, POOLS),
    ("models.trunks.erlang_b.MAX_CHANNELS", 2, "erlang-b --traffic 5 --channels 9 --peakedness 0.5"),
    ("models.trunks.kaufman_roberts.MAX_CLASSES", 1, f"kaufman-roberts {FILLED}"),
    ("models.trunks.overflow.MAX_GROUPS", 1, "overflow --groups examples/groups.csv --blocking 1%"),
    ("models.trunks.overflow.MAX_TRAFFIC", 1, "overflow --groups examples/groups.csv --blocking 1%"),
    ("readers.files.json_rows.MAX_BYTES", 2, f"{SHEET} sheet.json"),
    ("readers.files.packed.MAX_BYTES", 2, f"{SHEET} sheet.csv.gz"),
    ("readers.files.parquet.MAX_COLUMNS", 1, f"{SHEET} sheet.parquet"),
    ("readers.files.tables.MAX_COLUMNS", 1, f"{SHEET} sheet.csv"),
    ("readers.files.text.MAX_DOCUMENT_BYTES", 2, BACKBONE),
    ("readers.files.text.MAX_LINE", 5, f"{SHEET} sheet.csv"),
    ("readers.files.workbooks.rows.MAX_UNPACKED_BYTES", 2, f"{SHEET} sheet.xlsx"),
    ("readers.files.workbooks.rows.MAX_CELLS", 2, f"{SHEET} sheet.xlsx"),
    ("readers.kinds.calls.records.MAX_ROWS", 2, CALLS),
    ("readers.kinds.counters.store.MAX_READINGS", 2, CELLS),
    ("readers.kinds.grouping.MAX_GROUPS", 1, CELLS),
    ("readers.kinds.networks.documents.MAX_DEPTH", 1, BACKBONE),
    ("readers.kinds.networks.period_matrices.MAX_CELLS", 2, f"{BACKBONE} --periods examples/backbone-traffic.csv"),
    ("readers.kinds.networks.records.MAX_RECORDS", 1, "kaufman-roberts --classes examples/services.csv --blocking 1%"),
    (
        "readers.kinds.samples.MAX_SAMPLE",
        2,
        "simulate erlang-b --traffic 1 --channels 2 --arrivals 20000 --distribution empirical:examples/durations.csv",
    ),
    ("simulation.experiment.MAX_PRESENT", 2, "simulate ps-link --traffic 9 --capacity 10 --arrivals 20000"),
    ("simulation.policies.MAX_FAIRNESS_STATES", 2, "simulate balanced-fairness examples/backhaul.toml --arrivals 9000"),
    ("solvers.agents.staffing.MAX_CHANNELS", 12, "erlang-c --traffic 10 --duration 3min --service-level 99/1"),
    ("solvers.days.transient.MAX_STATES", 2, DAY),
    ("solvers.bandwidths.multirate.MAX_CAPACITY", 2, f"kaufman-roberts {FILLED}"),
    ("solvers.bandwidths.occupancy.MAX_UNITS", 2, f"kaufman-roberts {FILLED}"),
    ("solvers.bandwidths.occupancy.MAX_CONVOLUTION_STEPS", 2, f"kaufman-roberts {FEW_SOURCES} --capacity 9"),
    (
        "solvers.bandwidths.reservation.MAX_RESERVE",
        2,
        f"kaufman-roberts {FILLED} --class traffic=1,reserve=3,bandwidth=1",
    ),
    (
        "solvers.bandwidths.reservation.MAX_CHAIN_STATES",
        2,
        f"kaufman-roberts {FEW_SOURCES},duration=1,reserve=2 --capacity 9",
    ),
    ("solvers.design.spreading.MAX_CELLS", 2, BACKBONE),
    ("solvers.loss.evaluation.MAX_UNITS", 2, TRUNKS),
    ("solvers.loss.monte_carlo.MAX_UPDATES", 2, f"{TRUNKS} --method monte-carlo"),
    ("solvers.loss.monte_carlo.MAX_TABLE", 2, f"{TRUNKS} --method monte-carlo"),
    ("solvers.loss.order.MAX_CELLS", 2, f"{TRUNKS} --method exact"),
    ("solvers.numerics.birth_death.MAX_STATES", 2, "erlang-c --traffic 9 --servers 10 --duration 60 --patience 90"),
    ("solvers.queueing.convolution.MAX_STATES", 2, f"{POOLS} --method exact"),
    ("solvers.queueing.convolution.MAX_CELLS", 2, f"{POOLS} --method exact"),
    ("solvers.sharing.greedy_routing.MAX_GREEDY_STATES", 2, f"{BALANCED} --policy greedy"),
    ("solvers.trunks.final_group.MAX_CHANNELS", 2, "overflow --groups examples/groups.csv --blocking 1%"),
    ("solvers.trunks.peaked.MAX_EQUIVALENT_TRAFFIC", 2, "erlang-b --traffic 5 --channels 9 --peakedness 2"),
    ("study.inputs.sweeps.MAX_ROWS", 2, SWEEP),
    ("study.showing.sorting.MAX_GATHERED_ROWS", 2, f"{SWEEP} --sort channels"),
    ("study.solving.gathering.MAX_GATHERED_ROWS", 2, f"{BACKBONE} --scale 1,1.1"),
    ("study.solving.ordering.MAX_GATHERED_ROWS", 2, f"{SWEEP} --horizon 0"),
    ("writers.pictures.map_file.MAX_LAID_OUT", 2, "link-load ring.toml --map map.svg"),
    ("writers.tables.xlsx.MAX_ROWS", 2, f"{SWEEP} --output plan.xlsx"),
    ("writers.tables.xlsx.MAX_COLUMNS", 2, f"{SWEEP} --output plan.xlsx"),
    ("writers.tables.xlsx.MAX_TEXT", 9, f"{SHEET} sheet.csv --output plan.xlsx"),
]
# These have tests of their own: below, or with the queues that have no limit.
ELSEWHERE = {
    "readers.files.frames.MAX_COLUMNS",
    "models.queueing.endless.MAX_STATES",
    "models.queueing.insensitivity.MAX_STATES",
    "readers.files.packed.MAX_RATIO",
    "solvers.queueing.pools_approximate.MAX_PAIRED_POOLS",
}

SHEET_ROWS = polars.DataFrame({"site": ["a site with a long name"] * 3, "traffic": [1, 2, 3]})
RING = "".join(f'[[link]]\nfrom = "{a}"\nto = "{b}"\ncapacity = "1G"\n' for a, b in ("AB", "BC", "CD", "DA"))
REQUEST = '10.0.0.1 - - [02/Mar/2026:{:02}:00:00 +0000] "GET / HTTP/1.1" 200 512\n'
FILES = {
    "sheet.csv": SHEET_ROWS.write_csv,
    "sheet.json": SHEET_ROWS.write_json,
    "sheet.parquet": SHEET_ROWS.write_parquet,
    "sheet.xlsx": SHEET_ROWS.write_excel,
    "sheet.csv.gz": lambda path: path.write_bytes(gzip.compress(SHEET_ROWS.write_csv().encode())),
    "ring.toml": lambda path: path.write_text(
        f'packet_size = "1500B"\n{RING}[[class]]\nfrom = "A"\nto = "C"\ntraffic = "1M"'
    ),
    "squared.toml": lambda path: path.write_text('[[queue]]\nname = "a"\nlimit = 3\narrival = "1"\nservice = "a ** 2"'),
    "access.log": lambda path: path.write_text("".join(map(REQUEST.format, range(9)))),
}


@pytest.mark.parametrize("constant, too_low, line", LIMITS, ids=[constant for constant, _, _ in LIMITS])
def test_work_past_a_limit_is_refused(cli, monkeypatch, constant, too_low, line):
    for name in FILES.keys() & line.split():
        FILES[name](cli.folder / name)
    assert cli(line).status == 0
    module, _, name = constant.rpartition(".")
    monkeypatch.setattr(importlib.import_module(f"teletraffic.{module}"), name, too_low)
    refused = cli(line)
    assert refused.status in (1, 2)
    assert re.search(f"limit|(to|than) {too_low} ", refused.err)


def test_a_frame_has_a_limit_of_columns():
    with pytest.raises(tt.InvalidInputError, match="2,000 columns"):
        tt.ErlangB.solve_rows({f"c{index}": [1] for index in range(2001)}, blocking=0.01)


def test_a_packed_file_has_a_limit_of_ratio(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.readers.files.packed._BYTES_AT_ANY_RATIO", 0)
    cli.write("sheet.csv.gz", gzip.compress(b"traffic\n" + b"1\n" * 500_000))
    cli.refuses(f"{SHEET} sheet.csv.gz", "200 times its size")


def test_the_approximation_has_a_limit_of_pools(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.solvers.queueing.convolution.MAX_STATES", 2)  # or the exact method steps in
    monkeypatch.setattr("teletraffic.solvers.queueing.pools_approximate.MAX_PAIRED_POOLS", 1)
    cli.refuses(POOLS, "limit of 1 pools")


def stated_limits():
    """The constants that the message of some error states."""
    package = ROOT / "teletraffic"
    for path in package.rglob("*.py"):
        module = ".".join(path.relative_to(package).with_suffix("").parts)
        calls = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call))
        for error in (call for call in calls if getattr(call.func, "id", "").endswith("Error")):
            names = (node.id for node in ast.walk(error) if isinstance(node, ast.Name))
            yield from (f"{module}.{name}" for name in names if name.startswith("MAX_"))


def test_no_stated_limit_is_left_untested():
    assert set(stated_limits()) <= {constant for constant, _, _ in LIMITS} | ELSEWHERE
