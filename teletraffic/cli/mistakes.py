"""What was probably meant by a line that cannot be parsed."""

import re
import shlex
from collections.abc import Iterator, Sequence

from teletraffic.cli import catalogue
from teletraffic.cli.catalogue import Command, name_of
from teletraffic.cli.options import options_of, other_spellings
from teletraffic.cli.spelling import flag
from teletraffic.errors import listed
from teletraffic.study.inputs import aliases, loading

_SHARE = re.compile(r".*%|0?\.[0-9]+|[0-9]+/[0-9]+\w*")


def _flags_of(command: Command) -> set[str]:
    return {flag(option.name) for option in (*options_of(command), *other_spellings(command))}


def _as_keys(command: Command, name: str) -> Iterator[str]:
    for key in command.model.LISTS:
        own_name = aliases.aliases_of(loading.record_type(command.model, key)).get(name, name)
        if own_name in loading.table_keys(command.model, key):
            yield f"it is a key of each {key}, as in {flag(key)} {own_name}=...,..."


def of_option(typed: str, path: tuple[str, ...]) -> str | None:
    """An unknown option is better met with its true name, or the commands that have it, than with a look-alike."""
    command = catalogue.load(path)
    if typed in _flags_of(command):
        return None
    name = typed.lstrip("-").replace("-", "_")
    advice = command.help.instead.get(name) or next(_as_keys(command, name), None)
    if not advice:
        owners = [other for other in catalogue.names() if typed in _flags_of(catalogue.load((other,)))]
        advice = f"it is an option of {listed(owners)}" if owners and name_of(path) not in owners else None
    return advice and f"{name_of(path)} has no option {typed}; {advice}"


def with_flags_for_numbers(arguments: Sequence[str], path: tuple[str, ...]) -> str | None:
    """The line with a flag before each bare number, in the order of other calculators. A last share is the target."""
    command = catalogue.load(path)
    with_values = _flags_of(command) - {flag(option.name) for option in options_of(command) if not option.metavar}
    befores = ["", *arguments]
    bare = [at for at, word in enumerate(arguments) if word[:1] != "-" and befores[at] not in with_values]
    names = [name for name in command.help.bare_numbers if flag(name) not in arguments]
    if not 0 < len(bare) <= len(names) or not all(re.match(r"\.?[0-9]", arguments[at]) for at in bare):
        return None
    if len(bare) > 1 and _SHARE.fullmatch(arguments[bare[-1]]):
        names = [*names[: len(bare) - 1], names[-1]]
    flags = dict(zip(bare, map(flag, names), strict=False))
    words = (word for at, argument in enumerate(arguments) for word in (flags.get(at), argument) if word)
    return shlex.join(["teletraffic", *path, *words])
