"""Orders beside the audit or the sizing that they repeat, and small networks beside the plainest command on one."""

from pathlib import Path

import numpy as np
from failures import network_file
from measure import budget, command, in_turns, within

EXAMPLES = Path(__file__).parent.parent / "examples"
BACKBONE = EXAMPLES / "backbone.toml"
CABLES = f"--links {EXAMPLES / 'cables.csv'} --matrix {EXAMPLES / 'matrix.csv'}"
SMALL_SIZINGS = {
    "cables.csv": f"loss-network {CABLES} --blocking 1%",
    "backbone.toml, for a throughput": f"balanced-fairness {BACKBONE} --throughput 10G --step 10G --solve capacity",
    "backbone.toml, for a delay": f"packet-delay {BACKBONE} --packet-size 1kB --mean-delay 1us --solve capacity",
    "trunks.toml": f"loss-network {EXAMPLES / 'trunks.toml'} --blocking 1% --solve capacity",
}


def _beside(work, line, other, other_line, at_most, repeats=2):
    ours, theirs = in_turns(lambda: command(line), lambda: command(other_line), repeats)
    return within(work, ours.seconds, other, theirs.seconds, at_most)


def small_networks():
    for work, line in SMALL_SIZINGS.items():
        sizing = f"{line} --survive links --format table"
        yield _beside(f"size {work}, to survive", sizing, "link-load", f"link-load {BACKBONE} --survive links", 10)


def orders_for_cells():
    draw = np.random.default_rng(1)
    channels = draw.choice([6, 14, 22, 29], 100_000)
    cells = np.column_stack([np.arange(len(channels)), channels * draw.uniform(0.1, 0.7, len(channels)), channels])
    np.savetxt("cells.csv", cells, ["cell%d", "%.2f", "%d"], ",", header="cell,traffic,channels", comments="")
    audit = "erlang-b --input cells.csv --blocking 2% --sizes 6,14,22,29,37,45,53 --step 8 --growth 20%"
    yield _beside(
        "five years of orders for 100,000 cells", f"{audit} --horizon 5 --price 4000", "their audit", audit, 5
    )


def orders_for_a_network():
    label, path = network_file("germany50")
    sizing = f"loss-network {path} --blocking 1% --routing ecmp --survive links"
    command(f"{sizing} --save installed.toml")
    orders = "loss-network installed.toml --growth 20% --horizon 5"
    yield _beside(f"five years of orders for {label}, under each link failure", orders, "one sizing", sizing, 8)


def a_large_network():
    label, path = network_file("brain")
    run = command(f"loss-network {path} --blocking 1% --survive links")
    yield budget(f"size {label} for blocking, under each link failure", run.seconds, 43, run.megabytes, 1024)


BENCHMARKS = (small_networks, orders_for_cells, orders_for_a_network, a_large_network)
