"""A month of hourly counters of 20,000 radio cells, beside their busy hours."""

import duckdb
from measure import Row, command, duration, in_turns

CELLS = 20_000
HOURS = 30 * 24
_COUNTERS = f"""
    COPY (
        SELECT TIMESTAMP '2026-03-01' + to_hours(hour) AS "Time", 'cell' || cell AS "Cell",
            round(100 * load, 1) AS "DL PRB Utilization (%)", round(18000 * load, 2) AS "DL Volume (MB)",
            round((20 + cell % 30) * (1 - load) * (0.8 + 0.4 * random()), 2) AS "DL User Throughput (Mbps)"
        FROM (
            SELECT row // {CELLS} AS hour, row % {CELLS} AS cell,
                (0.3 + cell % 60 / 100) * (0.55 - 0.4 * cos(hour * pi() / 12)) * (0.9 + 0.2 * random()) AS load
            FROM range({CELLS * HOURS}) AS rows(row)
        )
    ) TO 'lte.csv'
"""


def a_month_of_cells():
    duckdb.execute(f"SET enable_progress_bar = false; {_COUNTERS}")
    ours, theirs = in_turns(
        lambda: command("cell-load lte.csv --by Cell --throughput 5M --growth 30%"),
        lambda: command("busy-hour lte.csv --by Cell --column 'bytes=DL Volume'"),
        2,
    )
    ratio = ours.seconds / theirs.seconds
    yield Row(
        "cell-load: 20,000 cells, a month of hours",
        f"{duration(ours.seconds)}, {ours.megabytes:.0f} MB",
        f"busy-hour: {duration(theirs.seconds)}",
        f"{ratio:.2f}x",
        "2x, 2000 MB",
        ratio <= 2 and ours.megabytes <= 2000,
    )


BENCHMARKS = (a_month_of_cells,)
