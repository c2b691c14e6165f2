"""A network as a TOML file that reads back the same."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from teletraffic.data.names import PLURALS
from teletraffic.writers import files


def _line(key: str, value: Any) -> str:
    return f"{key} = {_inline(value)}\n"


def _inline(value: Any) -> str:
    """tomli-w spells the values; it would spread a route over a line a link, which is hard to read and edit."""
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(*item).strip() for item in value.items()) + " }"
    return tomli_w.dumps({"": value}).partition(" = ")[2].strip()


def write(network: Mapping[str, Any], path: str) -> None:
    blocks = ["".join(_line(key, value) for key, value in network.items() if key not in PLURALS)]
    for key, records in network.items():
        if key in PLURALS:
            blocks += [f"[[{key}]]\n" + "".join(_line(*item) for item in record.items()) for record in records]
    with files.replacing(path) as file:
        file.write("\n".join(filter(None, blocks)).encode())
