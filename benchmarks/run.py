"""Runs the benchmarks and prints one Markdown table. Arguments pick groups or benchmarks by name."""

import compileall
import contextlib
import sys
import tempfile
from pathlib import Path

import budgets
import cells
import failures
import growth
import orders
import peers
import replays
import scale
import sheets

import teletraffic


def main(wanted):
    # An installed wheel is compiled, and a checkout may not be.
    compileall.compile_dir(Path(teletraffic.__file__).parent, quiet=1)
    print("| work | this tool | beside | ratio | target | holds |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for group in (peers, sheets, scale, failures, orders, replays, cells, budgets, growth):
            for benchmark in group.BENCHMARKS:
                for row in benchmark() if not wanted or {group.__name__, benchmark.__name__} & wanted else ():
                    verdict = "skipped" if row.holds is None else "yes" if row.holds else "NO"
                    print(f"| {' | '.join(row[:-1])} | {verdict} |", flush=True)


if __name__ == "__main__":
    main(set(sys.argv[1:]))
