import random

import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import bump, close

import teletraffic

mixes = st.lists(st.tuples(st.floats(-3, 2).map(lambda power: 10**power), st.integers(1, 25)), min_size=1, max_size=4)


def flags(classes, extras=()):
    extras = list(extras) or [""] * len(classes)
    return " ".join(f"--class traffic={a},bandwidth={c}{extra}" for (a, c), extra in zip(classes, extras, strict=True))


@given(st.integers(0, 300), mixes)
def test_small_links(capacity, classes):
    assert teletraffic.kaufman_roberts(capacity, *zip(*classes, strict=True)) == close(
        oracles.kaufman_roberts(capacity, classes)(capacity)
    )


@pytest.mark.parametrize(
    "classes",
    [
        [(2000, 1), (500, 4), (120, 16)],
        [(1000, 1), (300, 4), (60, 16)],
        [(9000, 1), (2000, 4), (900, 16)],
        [(1e9, 2), (1e5, 7)],
        [(3, 1), (2, 1000)],
        [(40, 3), (1e-6, 2500)],
        [(5800, 1), (0, 700)],
        [(0.5, 2), (30, 199), (1, 7000)],
    ],
)
def test_large_links_at_any_load(classes):
    assert teletraffic.kaufman_roberts(6000, *zip(*classes, strict=True)) == close(
        oracles.kaufman_roberts(6000, classes)(6000)
    )


@pytest.mark.parametrize("traffic", [9.8e5, 1e6, 3e6])
def test_one_class_is_erlang_b(traffic):
    assert teletraffic.kaufman_roberts(1e6, [traffic], [1])[0] == close(oracles.erlang_b(traffic, 1e6))


def test_bandwidths_are_divided_in_decimals():
    assert teletraffic.kaufman_roberts(0.3, [1, 2], [0.1, 0.3]) == close(
        oracles.kaufman_roberts(3, [(1, 1), (2, 3)])(3)
    )


@pytest.mark.parametrize("seed", range(25))
def test_size_against_a_full_scan(cli, seed):
    draw = random.Random(seed)
    size = 100 if seed < 4 else 1
    classes = [
        (round(draw.uniform(0.2, 6) * size, 2), draw.choice([1, 2, 3, 10, 17])) for _ in range(draw.randint(1, 3))
    ]
    targets, step = [draw.choice([1e-9, 0.002, 0.05, 0.45]) for _ in classes], draw.choice([1, 1, 2.5, 7])
    found = cli.rows(f"kaufman-roberts {flags(classes, (f',blocking={aim}' for aim in targets))} --step {step}")[0][
        "capacity"
    ]
    blocking = oracles.kaufman_roberts(int(found), classes)
    meets = [
        all(b <= aim for b, aim in zip(blocking(int(n * step)), targets, strict=True))
        for n in range(int(found / step) + 1)
    ]
    assert meets.index(True) * step == found


def test_warns_when_a_larger_link_would_miss(cli):
    result = cli(
        "kaufman-roberts --class traffic=1,bandwidth=1,blocking=0.003 --class traffic=2,bandwidth=10,blocking=0.7"
    )
    blocking = oracles.kaufman_roberts(40, [(1, 1), (2, 10)])
    meets = [blocking(size)[0] <= 0.003 and blocking(size)[1] <= 0.7 for size in range(41)]
    least = meets.index(True)
    assert result.csv[0]["capacity"] == str(least)
    assert f"larger {meets.index(False, least)} misses" in result.err


def reserved_chain(capacity, classes):
    """Classes are (rate of one source or of all, sources, bandwidth, reserve, duration)."""

    def fits(state, i):
        return sum(x * each[2] for x, each in zip(state, classes, strict=True)) + sum(classes[i][2:4]) <= capacity

    def attempts(state, i):
        return classes[i][0] / classes[i][4] * (classes[i][1] - state[i] if classes[i][1] else 1)

    def moves(state):
        for i, each in enumerate(classes):
            yield bump(state, i, 1), attempts(state, i) * fits(state, i)
            yield bump(state, i, -1), state[i] / each[4]

    distribution = oracles.chain((0,) * len(classes), moves)
    return [
        oracles.mean(distribution, lambda x, i=i: attempts(x, i) * (not fits(x, i)))
        / oracles.mean(distribution, lambda x, i=i: attempts(x, i))
        for i in range(len(classes))
    ]


def test_finite_sources(cli):
    classes = (
        "--class sources=8,intensity=0.5,bandwidth=1 --class sources=3,intensity=2,bandwidth=2 --class"
        " traffic=1.2,bandwidth=3"
    )
    same = [(0.5, 8, 1, 0, 1), (2, 3, 2, 0, 1), (1.2, 0, 3, 0, 1)]
    assert cli.column(f"kaufman-roberts --capacity 10 {classes}", "blocking") == close(reserved_chain(10, same))
    found = cli.rows(f"kaufman-roberts --blocking 5% {classes}")[0]["capacity"]
    assert [max(reserved_chain(size, same)) <= 0.05 for size in range(found + 1)].index(True) == found


def test_reserve_with_durations_is_the_chain(cli):
    classes = "--class traffic=6,bandwidth=1,reserve=2,duration=60 --class traffic=2,bandwidth=3,duration=600"
    same = [(6, 0, 1, 2, 60), (2, 0, 3, 0, 600)]
    rows = cli.rows(f"kaufman-roberts --capacity 20 {classes}")
    assert [row["blocking"] for row in rows] == close(reserved_chain(20, same))
    assert rows[0]["method"] == "exact"
    found = cli.rows(f"kaufman-roberts --blocking 5% {classes}")[0]["capacity"]
    assert [max(reserved_chain(size, same)) <= 0.05 for size in range(found + 1)].index(True) == found


def test_roberts_recursion_is_labelled_and_right_for_equal_calls(cli):
    classes = "--class traffic=6,bandwidth=1,reserve=3 --class traffic=4,bandwidth=1"
    same = [(6, 0, 1, 3, 1), (4, 0, 1, 0, 1)]
    for capacity in (2, 3, 14):
        rows = cli.rows(f"kaufman-roberts --capacity {capacity} {classes}")
        assert [row["blocking"] for row in rows] == close(reserved_chain(capacity, same))
        assert "approximation" in rows[0]["method"]
    found = cli.rows(f"kaufman-roberts --blocking 2% {classes}")[0]["capacity"]
    assert max(reserved_chain(found, same)) <= 0.02 < max(reserved_chain(found - 1, same))


def test_room_for_growth(cli):
    scale = cli.rows(f"kaufman-roberts --capacity 60 --blocking 1% --solve scale {flags([(10, 1), (2, 5)])}")[0][
        "scale"
    ]
    assert max(oracles.kaufman_roberts(60, [(10 * scale, 1), (2 * scale, 5)])(60)) == close(0.01)


def test_its_output_is_a_table_of_classes(cli):
    sized = cli("kaufman-roberts --classes examples/services.csv --blocking 1%")
    assert cli.out("kaufman-roberts --classes -", sized.out) == sized.out


def test_a_class_with_no_duration_is_simulated_beside_one_that_has_it(cli):
    classes = "--class calls=60,duration=120,bandwidth=1 --class traffic=1,bandwidth=2"
    rows = cli.rows(f"simulate kaufman-roberts --capacity 5 {classes} --arrivals 4e4 --seed 1")
    simulated = [row["simulated"] for row in rows if row["quantity"] == "blocking"]
    assert simulated == close(oracles.kaufman_roberts(5, [(2, 1), (1, 2)])(5), rel=0.05)


def test_a_class_of_minutes_is_warned_of_a_bare_interval(cli):
    result = cli("kaufman-roberts --capacity 400 --class minutes=100,interval=30,bandwidth=1")
    assert "warning" in result.err and "interval" in result.err
