"""Any combination of a command's options gives an answer or a clear error."""

import random
import re

import pytest
from draws import value_of

from teletraffic.cli import catalogue
from teletraffic.cli.spelling import flag
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.units import RATE, SIZE

EDGES = ("0", "0", "1")


def options_drawn(model, draw):
    """A few inputs, and then those that the model says are missing, so that most get as far as a solver."""
    specs = model.specs()
    names = set(draw.sample(sorted(specs), min(len(specs), draw.randint(1, 4))))
    for _ in range(60):
        other = draw.choice(sorted(specs)) if specs else None
        if model.question(names | ({"class"} & {*model.LISTS})):  # the example has those
            break
        names ^= {other}
        if len(names) > 7:
            names.remove(draw.choice(sorted(names)))
    suffixes = draw.choice([{}, {RATE: "M", SIZE: "B"}])
    for name in sorted(names):
        value = value_of(name, specs[name], draw)
        if specs[name].kind and draw.random() < 0.12:
            value = draw.choice(EDGES)
        yield flag(name) if value is True else f"{flag(name)} '{value}{suffixes.get(specs[name].kind, '')}'"


def lines_of(name, count, seed=0):
    command = catalogue.load((name,))
    draw = random.Random(f"{name} {seed}")
    is_one_row = issubclass(command.model, RowProblem)
    example = "" if is_one_row else command.help.examples[0][1].replace("\\\n", "")
    for _ in range(count * (8 if is_one_row else 1)):
        table = draw.choice(command.model.table_names()) if draw.random() < 0.3 else command.model.TABLES[0].name
        yield " ".join([name, example, *options_drawn(command.model, draw), "--show", table])


@pytest.mark.parametrize("name", catalogue.names())
def test_options_in_any_combination_end_cleanly(cli, name):
    statuses = []
    for line in lines_of(name, 20):
        result = cli(line)
        assert result.status in (0, 1, 2) and (result.status == 0) == ("error:" not in result.err), line
        assert not re.search(r"\b(nan|inf)\b", result.out), line
        statuses.append(result.status)
    assert 0 in statuses


@pytest.mark.parametrize(
    "options",
    [
        "--wait-probability 20% --queue 0",
        "--mean-wait 200s --patience 100s",
    ],
)
def test_fractional_servers_with_no_least_number_are_a_clear_error(cli, options):
    cli.refuses(f"erlang-c --traffic 1 --duration 3min {options} --fractional", "any fraction", status=1)
