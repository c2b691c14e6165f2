"""Every limit that an input declares is kept."""

import pytest

from teletraffic.errors import InvalidInputError
from teletraffic.models import catalogue
from teletraffic.quantities.specs import LARGEST, SMALLEST


def declared():
    for command in catalogue.MODELS:
        model = catalogue.load(command)
        for owner in (model, *model.lists().values()):
            for name, spec in owner.specs().items():
                if spec.kind and (spec.maximum < LARGEST or spec.minimum > SMALLEST):
                    yield pytest.param(spec, id=f"{command} {owner.__name__} {name}")


@pytest.mark.parametrize("spec", list(declared()))
def test_a_value_past_a_declared_limit_is_refused(spec):
    beyond = [2 * spec.maximum, 1.01 * spec.maximum] * (spec.maximum < LARGEST) + [spec.minimum / 2] * (
        spec.minimum > SMALLEST
    )
    for value in beyond:
        with pytest.raises(InvalidInputError):
            spec.read(value)


def test_the_limit_of_a_forecast_s_error(cli):
    cli.refuses("day-plan examples/forecast.csv --service-level 80/20 --forecast-error 51%", "at most 50%")


def test_one_placed_node_does_not_lift_the_limit_of_a_map(cli):
    links = cli.write("links.csv", "from,to\n" + "".join(f"n{node},n{node + 1}\n" for node in range(1001)))
    line = f"link-load --links {links} --class from=n0,to=n1,traffic=1 --node name=n0,x=1,y=2 --map map.png"
    cli.refuses(line, "cannot be laid out")
