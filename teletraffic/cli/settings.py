"""Files of flags, in TOML, which keep the layout of a user's own export or the terms of a plan."""

from collections.abc import Mapping
from typing import Any

from teletraffic.cli.catalogue import Command
from teletraffic.cli.options import Flags, Option, options_of
from teletraffic.errors import InvalidInputError, unknown
from teletraffic.readers.files import text
from teletraffic.readers.files.options import ReadOptions
from teletraffic.study.inputs.aliases import aliases_of

_ASSIGNMENTS = ("column", "unit", "set")  # these add up, and a later NAME= outranks an earlier one


def _as_text(value: object, separator: str = ",") -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_as_text(item, '+')}" for key, item in value.items())
    if isinstance(value, list):
        # A space after each comma keeps 1 and 500 from being taken for 1,500.
        return (", " if separator == "," else separator).join(map(_as_text, value))
    return str(value)


def _assignments(table: Mapping[str, Any], prefix: str = "") -> list[str]:
    """TOML makes a table of a dotted name, such as links.to."""
    found = []
    for key, value in table.items():
        is_nested = isinstance(value, Mapping)
        found += _assignments(value, f"{prefix}{key}.") if is_nested else [f"{prefix}{key}={_as_text(value)}"]
    return found


def _as_typed(option: Option, value: object) -> Any:
    if not option.metavar or isinstance(value, bool):
        if option.metavar or not isinstance(value, bool):
            raise InvalidInputError(f"{option.name} should be {'a value' if option.metavar else 'true or false'}")
        return value
    if not option.repeats:
        return _as_text(value)
    if isinstance(value, Mapping) and option.name in _ASSIGNMENTS:
        return _assignments(value)
    return list(map(_as_text, value if isinstance(value, list) else [value]))


def _flags_in(command: Command, path: str, reading: ReadOptions) -> dict[str, Any]:
    import tomllib

    options = {option.name: option for option in options_of(command) if option.name != "settings"}
    flags = {}
    content = text.read_document(path, reading)
    try:
        for key, value in tomllib.loads(content).items():
            name = key.lstrip("-").replace("-", "_")
            own_name = name if name in options else aliases_of(command.model).get(name)
            if own_name is None:
                raise InvalidInputError(unknown("flag", name, options))
            flags[name] = _as_typed(options[own_name], value)
    except (InvalidInputError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InvalidInputError(f"`settings` {text.display_name(path)}: {error}") from None
    return flags


def _over(command: Command, below: Flags, above: Flags) -> dict[str, Any]:
    own_names = aliases_of(command.model)
    replaced = {own_names.get(name, name) for name in above}
    kept = {name: value for name, value in below.items() if own_names.get(name, name) not in replaced}
    added_up = {name: [*below[name], *above[name]] for name in _ASSIGNMENTS if name in below and name in above}
    return {**kept, **above, **added_up}


def with_settings(command: Command, flags: Flags, reading: ReadOptions) -> Flags:
    """The flags, with those of the files that they name. A later file outranks an earlier one, and a flag all."""
    settled: Flags = {}
    for path in flags["settings"]:
        settled = _over(command, settled, _flags_in(command, path, reading))
    return {name: value for name, value in _over(command, settled, flags).items() if value is not False}
