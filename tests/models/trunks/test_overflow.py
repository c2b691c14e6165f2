"""Overflow groups, against their chain built from the dynamics."""

import random

import oracles
import pytest
from oracles import bump, close

import teletraffic as tt
from teletraffic.solvers.trunks import final_group

GROUPS = [(4, 3), (2.5, 2), (1, 0)]


def losses(groups, final):
    def moves(state):
        for index, (traffic, channels) in enumerate(groups):
            if state[index] < channels:
                yield bump(state, index, 1), traffic
            elif state[-1] < final:
                yield bump(state, len(groups), 1), traffic
        for index, busy in enumerate(state):
            yield bump(state, index, -1), busy

    distribution = oracles.chain((0,) * (len(groups) + 1), moves)
    return [
        oracles.mean(distribution, lambda state, i=index, c=channels: state[i] == c and state[-1] == final)
        for index, (_, channels) in enumerate(groups)
    ]


def final_blocking(groups, final):
    lost = sum(traffic * share for (traffic, _), share in zip(groups, losses(groups, final), strict=True))
    return lost / sum(traffic * oracles.erlang_b(traffic, channels) for traffic, channels in groups)


def line(groups, options=""):
    return "overflow " + " ".join(f"--group traffic={a},channels={c}" for a, c in groups) + f" {options}"


@pytest.mark.parametrize("seed", range(8))
def test_each_groups_own_loss(cli, seed):
    draw = random.Random(seed)
    groups = [(round(draw.uniform(0.1, 6), 2), draw.randint(0, 4)) for _ in range(draw.randint(2, 4))]
    final = draw.choice([0, 1, 5, 14])
    assert cli.column(line(groups, f"--channels {final}"), "blocking") == close(losses(groups, final))


def test_the_summary(cli):
    row = cli.row(line(GROUPS, "--channels 5 --show summary"))
    means = [a * oracles.erlang_b(a, c) for a, c in GROUPS]
    variance = sum(m * (1 - m + a / (c + 1 - a + m)) for m, (a, c) in zip(means, GROUPS, strict=True))
    lost = final_blocking(GROUPS, 5)
    assert list(row) == ["channels", "traffic", "peakedness", "final_blocking", "carried", "method"]
    assert list(row.values())[:5] == close([5, sum(means), variance / sum(means), lost, sum(means) * (1 - lost)])


@pytest.mark.parametrize("method", ["auto", "wilkinson"])
def test_one_group_and_its_final_group_are_one_link(cli, method):
    rows = cli.rows(line([(5000, 4000), (0, 7)], f"--channels 1100 --method {method}"))
    assert [row["blocking"] for row in rows] == close([oracles.erlang_b(5000, 5100), 0])
    assert cli.column(line([(3, 0), (7, 0)], "--blocking 1%"), "final_channels") == [18, 18]


def test_sizing_for_each_kind_of_target(cli):
    def sized(options):
        return cli.row(line(GROUPS, f"{options} --show summary"))["channels"]

    channels = sized("--blocking 0.5%")
    assert max(losses(GROUPS, channels)) <= 0.005 < max(losses(GROUPS, channels - 1))
    channels = sized("--final-blocking 1%")
    assert final_blocking(GROUPS, channels) <= 0.01 < final_blocking(GROUPS, channels - 1)
    channels = sized("--set group1.blocking=0.01%")
    assert losses(GROUPS, channels)[0] <= 1e-4 < losses(GROUPS, channels - 1)[0]
    assert sized("--blocking 0.5% --step T1") == 24 and sized("--blocking 0.5% --sizes 6,14") == 14


def test_an_audit_and_the_room_for_growth(cli):
    audit = cli.row(line(GROUPS, "--channels 5 --blocking 0.5% --show summary"))
    assert not audit["meets_target"] and max(losses(GROUPS, audit["channels_needed"])) <= 0.005
    assert cli(line(GROUPS, "--channels 5 --final-blocking 1% --check")).status == 3
    scale = cli.row(line(GROUPS, "--channels 9 --blocking 2% --solve scale --show summary"))["scale"]
    assert max(losses([(a * scale, c) for a, c in GROUPS], 9)) == close(0.02, 1e-8)


def test_a_large_system_gets_wilkinsons_method_and_says_so(cli, monkeypatch):
    monkeypatch.setattr(final_group, "AUTO_STATES", 50)
    result = cli(line(GROUPS, "--channels 6 --blocking 20%"))
    found, true = [float(row["blocking"]) for row in result.csv], losses(GROUPS, 6)
    assert {row["method"] for row in result.csv} == {"wilkinson"} and "warning:" in result.err
    assert found == close(true, 0.08)
    assert cli.column(line(GROUPS, "--channels 6 --method exact"), "blocking") == close(true)
    cli.refuses(line([(90, 99)] * 4, "--channels 9 --method exact"), "limit", "--method wilkinson")


def test_a_sweep_of_the_final_group_is_not_taken_for_the_groups_own(cli):
    rows = cli.rows(line(GROUPS[:2], "--channels 4,6"))
    assert [(row["channels"], row["final_channels"]) for row in rows] == [(3, 4), (2, 4), (3, 6), (2, 6)]
    assert list(cli.rows(line(GROUPS[:2], "--channels 4,6 --pivot"))[0]) == ["name", "4", "6"]
    assert "final channels" in cli.out(line(GROUPS[:2], "--channels 4..6 --plot -")).replace("_", " ")


def test_groups_from_a_table_from_its_own_output_and_in_python(cli):
    table = "Hunt group,Trunks,Calls,AHT\na,3,80,3min\nb,2,50,3min\nc,0,20,3min\n"
    first = cli.out("overflow --groups - --channels 5", table)
    assert cli.out("overflow --groups - --channels 5", first) == first and "\na,4,3," in first
    groups = [{"traffic": traffic, "channels": channels} for traffic, channels in GROUPS]
    assert tt.Overflow(groups=groups, channels=5).solve().tables["groups"]["blocking"] == close(losses(GROUPS, 5))


def test_simulated(cli):
    rows = cli.rows("simulate " + line(GROUPS, "--channels 5 --arrivals 2e5"))
    for row, true in zip(rows, losses(GROUPS, 5), strict=True):
        assert row["simulated"] == pytest.approx(true, abs=row["high"] - row["low"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--group traffic=4 --channels 5", ["channels: missing"]),
        ("--group traffic=4,channels=2.5 --channels 5", ["whole number"]),
        ("--group traffic=4,channels=2", ["--channels", "--final-blocking"]),
        ("--group traffic=4,channels=2 --blocking 1% --solve scale", ["needs --channels"]),
    ],
)
def test_bad_groups(cli, options, words):
    cli.refuses(f"overflow {options}", *words)
