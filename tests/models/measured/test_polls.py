"""Counters as pollers really give them. Each is made from a known rate."""

import datetime
import random

import pytest
from oracles import close

MIDNIGHT = datetime.datetime(2026, 3, 2)
DAY = 86400


def table(header, rows):
    return f"time,{header}\n" + "".join(f"{MIDNIGHT + datetime.timedelta(seconds=at)},{value}\n" for at, value in rows)


def octets_by(seconds, quiet, busy):
    """The busy rate, in bit/s, holds from 09:00 to 12:00."""
    busy_seconds = min(max(seconds - 9 * 3600, 0), 3 * 3600)
    return round((quiet * (seconds - busy_seconds) + busy * busy_seconds) / 8)


def totals(times, quiet, busy, bits=64):
    return table("ifInOctets", ((at, octets_by(at, quiet, busy) % 2**bits) for at in times))


@pytest.mark.parametrize("busy", [30e6, 80e6, 110e6])
def test_a_32_bit_counter_wraps(cli, busy):
    text = totals(range(0, DAY, 300), 0.3 * busy, busy, bits=32)
    result = cli("busy-hour - --counting cumulative", text)
    assert float(result.csv[0]["traffic"]) == close(busy)
    assert ("wrap twice" in result.err) == (busy > 70e6)
    cli.refuses("busy-hour -", "32-bit", "--counting cumulative", stdin=text)


@pytest.mark.parametrize("top", [1e6, 1e12])
def test_a_fall_of_any_other_total_is_a_reset(cli, top):
    rows = ((300 * poll, round(top / 40) * (poll % 40)) for poll in range(80))
    result = cli("busy-hour - --counting cumulative", table("bytes", rows))
    assert float(result.csv[0]["traffic"]) == close(8 * round(top / 40) / 300) and "the total falls" in result.err


def test_large_counts_of_each_period_are_no_totals(cli):
    draw = random.Random(1)
    assert cli.rows(
        "busy-hour -", table("bytes", ((300 * poll, draw.randint(10**9, 4 * 10**9)) for poll in range(200)))
    )


@pytest.mark.parametrize("bits", [32, 64])
def test_late_polls_do_not_inflate_a_percentile(cli, bits):
    draw = random.Random(2)
    text = totals((at + draw.randint(0, 25) for at in range(0, DAY, 300)), 9e6, 30e6, bits)
    assert cli.row("busy-hour - --counting cumulative --statistic percentile:95", text)["traffic"] == close(30e6, 1e-6)


@pytest.mark.parametrize("step", [31, 304])
@pytest.mark.parametrize("header", ["net_in_bytes_sec", "Bytes per second", "rxB/s", "traffic (B/s)"])
def test_rates_that_drift_are_spread_by_time(cli, header, step):
    draw = random.Random(3)
    times = [at + draw.randint(0, 3) for at in range(0, DAY, step)]
    text = table(header, ((at, 1000 if 9 * 3600 <= at < 12 * 3600 else 300) for at in times))
    assert cli.row("busy-hour -", text)["traffic"] == close(8000)


def test_a_missed_poll_among_late_ones_is_a_gap(cli):
    times = [at + at // 300 % 7 for at in range(0, DAY, 300) if at != 3600]
    assert "periods are missing" in cli("busy-hour - --counting cumulative", totals(times, 9e6, 30e6)).err


def test_a_few_clashing_stamps_are_a_gap_and_from_applies_first(cli):
    rows = [*((300 * poll, 5) for poll in range(2 * 288)), (7200, 900)]
    result = cli("busy-hour -", table("erlangs", rows))
    assert result.csv[0]["traffic"] == "5" and "1 rows clash with another" in result.err
    many = table("erlangs", [*rows, *((300 * poll, 7) for poll in range(100))])
    cli.refuses("busy-hour -", "several rows", stdin=many)
    assert "warning" not in cli("busy-hour - --from 2026-03-03", many).err


def test_a_rate_that_is_spelt_out_in_a_named_header(cli):
    text = table("kbits_per_sec_in,bytes_in", ((900 * poll, "8,1") for poll in range(4)))
    assert cli.row("busy-hour - --column traffic=kbits_per_sec_in", text)["traffic"] == 8000


def test_the_stamps_that_spring_moves_onto_one_time_are_a_gap(cli):
    sunday = 6 * DAY
    times = (sunday + 3 * 3600 if 2 * 3600 <= at - sunday < 3 * 3600 else at for at in range(60, 8 * DAY, 300))
    result = cli("busy-hour -", table("erlangs", ((at, 5 + poll % 2) for poll, at in enumerate(times))))
    assert result.csv[0]["traffic"] == "5.5" and "count as gaps" in result.err
