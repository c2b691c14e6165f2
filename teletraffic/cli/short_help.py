"""The help that fits one screen: the question, the examples and the common options."""

import re
import textwrap
from collections.abc import Iterator
from itertools import groupby

from teletraffic.cli import catalogue, examples
from teletraffic.cli.catalogue import Command, Path
from teletraffic.cli.options import Option, file_help, options_of

MOST_LINES = 40
_WIDTH = 80
_INDENT = 27  # of an option's help
_OF_SIMULATIONS = ("distribution", "sessions", "arrivals", "precision", "seed", "jobs")
_OF_EVERY_COMMAND = ("output", "input", "get", "show", "json", "plot", "quiet")


def _wrapped(text: str, first: str = "", indent: int = 0) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=first, subsequent_indent=" " * indent, break_on_hyphens=False)


def _example(about: str, line: str) -> Iterator[str]:
    yield f"  # {about}"
    yield from (f"  {part}" for part in f"teletraffic {line}".splitlines())


def _option(option: Option) -> list[str]:
    first_sentence = re.split(r"(?<=[a-z0-9)%])\. ", option.help)[0].removesuffix(".")
    return _wrapped(first_sentence, f"  {', '.join(option.flags)} {option.metavar} ".ljust(_INDENT), _INDENT)


def of_command(path: Path, command: Command) -> str:
    words = " ".join(path)
    options = {option.name: option for option in options_of(command)}
    lines = [f"Usage: teletraffic {words}{' FILE' * bool(file_help(command))} [OPTIONS]", ""]
    lines += [*_wrapped(catalogue.question(path)), ""]
    for about, arguments in command.help.examples:
        lines += _example(about, f"{words} {arguments}")
    lines.append("")
    closing = ["", f"--help lists all {len(options)} options, and the assumptions."]
    if any(f"{examples.NAME}/" in arguments for _, arguments in command.help.examples):
        closing.append(f"teletraffic {examples.NAME} copies out the files of the examples.")
    own = _OF_SIMULATIONS if command.is_simulation else command.help.common.split() or command.model.specs()
    for name in dict.fromkeys([*own, *_OF_EVERY_COMMAND]):
        entry = _option(options[name]) if name in options else []
        if len(lines) + len(entry) + len(closing) <= MOST_LINES:
            lines += entry
    return "\n".join([*lines, *closing])


def overview() -> str:
    lines = ["Usage: teletraffic COMMAND [FILE] [OPTIONS]", "", *_wrapped(catalogue.ABOUT), ""]
    for about, line in catalogue.FIRST_EXAMPLES:
        lines += _example(about, line)
    lines += ["", *_wrapped(catalogue.RULE), ""]
    commands = [*catalogue.names(), *catalogue.FAMILIES, examples.NAME]
    jobs = list(dict.fromkeys(map(catalogue.job, commands)))
    for job, names in groupby(sorted(commands, key=lambda name: jobs.index(catalogue.job(name))), catalogue.job):
        lines += [job, *_wrapped(", ".join(names), "  ", 2)]
    return "\n".join([*lines, "", "COMMAND -h has a command's examples. --help says what each command answers."])
