"""A long sheet is answered a batch at a time, and each batch is let go."""

import gc

import pytest

from teletraffic.models.core.problem import Problem


@pytest.mark.parametrize(
    "line",
    [
        "erlang-b --blocking 1%",
        "erlang-b --blocking 1% --groups 2",
        "erlang-b --blocking 1% --channels 30 --solve groups",
        "engset --blocking 1% --sources 5000",
        "erlang-c --service-level 80/20 --duration 3min --patience 2min",
        "ps-link --throughput 5 --capacity 5000 --growth 10%",
    ],
)
def test_no_batch_waits_for_the_collector_of_cycles(cli, line):
    sheet = "traffic\n" + "".join(f"{load}\n" for load in range(1, 1201))
    gc.collect()
    gc.disable()
    try:
        cli.out(f"{line} --input -", sheet)
        kept = [each for each in gc.get_objects() if issubclass(type(each), Problem) and vars(each).get("holds_arrays")]
    finally:
        gc.enable()
    assert not kept
