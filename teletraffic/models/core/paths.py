"""Numbers in a model file, addressed by paths such as cpu.servers or web.service.disk."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from teletraffic.errors import InvalidInputError, quoted, unknown

Steps = Sequence[str | int]  # the steps from a model's data down to one value


def _records(data: Mapping[str, Any]) -> Iterator[tuple[str, int, str]]:
    """The key, the index and the name of each record. One with no name is called by its number, as in link2."""
    for key, records in data.items():
        for index, record in enumerate(records if isinstance(records, list) and key != "node" else ()):
            if isinstance(record, dict):
                yield key, index, str(record.get("name") or f"{key}{index + 1}")


def locate(data: Mapping[str, Any], path: str) -> Steps:
    """The keys that lead to a path's number. A kind in front, as in station.cpu.servers, tells namesakes apart."""
    parameters = data.get("parameters")
    if isinstance(parameters, dict) and (name := path.removeprefix("parameters.")) in parameters:
        return ["parameters", name]
    found: list[Steps] = [
        [key, index, *path.removeprefix(prefix).split(".")]
        for key, index, name in _records(data)
        for prefix in (f"{name}.", f"{key}.{name}.")
        if path.startswith(prefix)
    ]
    found = [keys for keys in found if len(keys) == min(map(len, found))]  # a.b.cost is of a.b, if that is a name
    if len(found) > 1:
        raise InvalidInputError(
            f"{quoted(path)} could be a {found[0][0]} or a {found[1][0]}; write {found[0][0]}.{path}"
        )
    if not found:
        names = [*(name for _, _, name in _records(data)), *(parameters if isinstance(parameters, dict) else ())]
        head = path.removeprefix("parameters.").partition(".")[0]
        reason = "it needs a key after the name, as in cpu.servers" if head in names else unknown("name", head, names)
        raise InvalidInputError(f"the path {quoted(path)}: {reason}")
    return found[0]


def replaced(data: Any, keys: Steps, value: Any) -> Any:
    """A copy of the data with one value set."""
    if not keys:
        return value
    key, *rest = keys
    if isinstance(data, list):
        index = int(key) if str(key).isdecimal() else len(data)
        if index >= len(data):
            raise InvalidInputError(f"`overrides`: {quoted(key)} is no place in a list of {len(data)}; count from 0")
        return [*data[:index], replaced(data[index], rest, value), *data[index + 1 :]]
    if not isinstance(data, dict):
        raise InvalidInputError(
            f"`overrides`: there is a single number where {quoted(key)} is looked for; shorten the path"
        )
    return data | {key: replaced(data.get(key, {}), rest, value)}
