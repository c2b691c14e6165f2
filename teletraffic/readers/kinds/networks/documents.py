"""Model files in TOML or JSON, as plain data in which each record says where it stands."""

import json
import re
import tomllib
from bisect import bisect
from typing import Any

from teletraffic.data.keys import read_at
from teletraffic.data.names import PLURALS
from teletraffic.errors import InvalidInputError, LimitError, quoted
from teletraffic.readers.files import formats

MAX_DEPTH = 12
_TOML_STRING = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'""")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(
            f"the key {quoted(next(key for key, kept in zip(keys, [*table, None], strict=False) if key != kept))} is"
            " repeated"
        )
    return {key: value for key, value in table.items() if value is not None}


def _is_too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(MAX_DEPTH):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
    return bool(level)


def _locate(data: dict[str, Any], text: str, name: str) -> None:
    """Neither parser keeps positions, so records are found again by their headers, or else by their names."""
    line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
    named: dict[str, list[int]] = {}
    for match in re.finditer(r'\bname"?\s*[:=]\s*"([^"\n]*)"', text):
        named.setdefault(match[1], []).append(match.start())
    for key, records in data.items():
        if key not in PLURALS or not isinstance(records, list):
            continue
        headers = [
            match.start() for match in re.finditer(rf"^[ \t]*\[\[[ \t]*{key}(?:e?s)?[ \t]*\]\]", text, re.MULTILINE)
        ]
        for index, record in enumerate(records):
            if isinstance(record, dict):
                spots = (
                    headers[index : index + 1] if len(headers) == len(records) else named.get(str(record.get("name")))
                )
                where = f"{name}, line {bisect(line_starts, spots.pop(0))}" if spots else name
                records[index] = read_at(where, record)


def beyond_plain_toml(text: str) -> str:
    """What a model file holds that writing its data out as TOML would lose, if anything."""
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return "its format, and what is not used of it"
    return "its comments" if "#" in _TOML_STRING.sub("", text) else ""


def parse(text: str, name: str) -> dict[str, Any]:
    is_json = name.lower().endswith(".json") or text.lstrip().startswith("{")
    too_deep = LimitError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels; flatten it")
    if re.search(r"^[^#=\n]*?(?:\.[\w\"' -]+){100}", text, re.MULTILINE) and not is_json:  # slow to parse
        raise too_deep
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        formats.refuse_as_model(text, name)
        if text.lstrip().startswith("<"):
            raise formats.not_a_model(name, "an XML file") from None
        if not is_json and "=" not in text and not text.lstrip().startswith("["):
            first_line = quoted(text.strip().partition("\n")[0])
            raise InvalidInputError(
                f"{name} is no network or model in a known format: it starts with {first_line}; {formats.MAKE_A_TABLE}"
            ) from None
        raise InvalidInputError(
            f"{name} is not valid {'JSON' if is_json else 'TOML'}: {str(error)[:200]}; mend it there"
        ) from None
    if not isinstance(data, dict) or not data:
        raise InvalidInputError(f"{name} holds no model; see the examples in `help`")
    if "nodes" in data and data.keys() & {"links", "edges"} and not data.keys() & {"class", "classes"}:
        raise formats.not_a_model(name, "a node-link graph")
    if _is_too_deep(data):
        raise too_deep
    for singular, plural in PLURALS.items():
        if plural in data and singular not in data:
            data[singular] = data.pop(plural)
    _locate(data, text, name)
    return data
