"""The commands: one for each model, and one under `simulate` for each model that can be simulated."""

import inspect
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from teletraffic.cli import examples
from teletraffic.cli.help_texts import HELP, Help
from teletraffic.models import catalogue as models
from teletraffic.models.assumptions import ASSUMPTIONS

if TYPE_CHECKING:
    from teletraffic.models.core.problem import Problem

Path = tuple[str, ...]  # a command's words

ABOUT = "How many channels, agents or bit/s you need, from one link to a whole network."
FIRST_EXAMPLES = (
    (
        "trunks for 600 calls an hour of 3 minutes, with 1% of them lost",
        "erlang-b --calls 600 --duration 3min --blocking 1%",
    ),
    ("the other way round: how many calls 30 trunks lose", "erlang-b --calls 600 --duration 3min --channels 30"),
)
RULE = (
    "Most commands work like that. Of the traffic, the capacity and a target, give two to get the third. Give all three"
    " to check a plan."
)
SIMULATE = "simulate"
SIMULATE_ABOUT = (
    "Takes the arguments of the model's own command, sizes the problem if it has a target, and simulates it event by "
    "event. For each distribution it prints the formula beside the simulated value and its 95% interval."
)
REPLAY = "replay"
REPLAY_ABOUT = (
    "Plays a log's own arrivals and lengths through a capacity, or finds the least capacity that meets a target. The"
    " formula's answer stands beside it, and a sentence says whether the formula holds for this traffic."
)
FAMILIES = {REPLAY: REPLAY_ABOUT, SIMULATE: SIMULATE_ABOUT}  # the commands whose second word names a model
_ROOM_AFTER_SIMULATE = 42  # characters; a longer first line of an example would wrap in the help


class Command(NamedTuple):
    model: "type[Problem]"
    help: Help
    is_simulation: bool = False


def names() -> list[str]:
    """The commands of one word."""
    return [name for name in models.MODELS if " " not in name]


def simulated_names() -> list[str]:
    """This imports every model."""
    return [name for name in names() if models.load(name).is_simulated()]


def members(family: str) -> list[str]:
    """The words that may follow a family's."""
    if family == SIMULATE:
        return simulated_names()
    return [name.split()[1] for name in models.MODELS if name.startswith(f"{family} ")]


def paths() -> list[Path]:
    return [*((name,) for name in names()), *((family, name) for family in FAMILIES for name in members(family))]


def path_of(arguments: Sequence[str]) -> Path:
    """The command that the arguments start with, or () if there is none."""
    match arguments:
        case [name, *_] if name in names():
            return (name,)
        case [first, name, *_] if f"{first} {name}" in models.MODELS:
            return (first, name)
        case [first, name, *_] if first == SIMULATE and name in names() and models.load(name).is_simulated():
            return (SIMULATE, name)
    return ()


def _simulation_help(help: Help, *, has_sessions: bool) -> Help:
    shown: list[tuple[str, str]] = []
    for _, arguments in help.examples[:1]:
        if len(arguments.partition("\n")[0]) > _ROOM_AFTER_SIMULATE:
            arguments = "\\\n  " + arguments
        compared = f"{arguments} \\\n  --distribution exponential,deterministic,lognormal:2"
        shown.append(("three distributions of the same mean", compared))
        subject, options = (
            ("bursty arrivals", "--sessions --arrivals 1e5") if has_sessions else ("a longer run", "--arrivals 4e5")
        )
        shown.append((subject, f"{arguments} \\\n  {options}"))
    return help._replace(usage=SIMULATE_ABOUT, assumptions=(), examples=tuple(shown))


def name_of(path: Path) -> str:
    """The name of a command's model."""
    return path[1] if path[0] == SIMULATE else " ".join(path)


def load(path: Path) -> Command:
    name = name_of(path)
    model = models.load(name)
    help = HELP.get(name) or Help(inspect.cleandoc(model.__doc__ or ""))
    help = help._replace(assumptions=ASSUMPTIONS.get(name, ()))
    if path[0] != SIMULATE:
        return Command(model, help)
    from teletraffic.models.simulated import simulated

    return Command(simulated(model), _simulation_help(help, has_sessions=model.TAKES_SESSIONS), is_simulation=True)


def job(name: str) -> str:
    return models.MODELS[name].job if name in models.MODELS else models.CHECKING


def question(path: Path) -> str:
    if path[0] == examples.NAME:
        return examples.QUESTION
    if path[0] == SIMULATE:
        return f"Simulate {path[1]} beside its formula." if path[1:] else models.SIMULATION_QUESTION
    return models.REPLAY_QUESTION if path == (REPLAY,) else models.MODELS[" ".join(path)].question
