"""An input's other names. Whatever is known as a header also serves as a flag, an argument or a record's key."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from teletraffic.errors import InvalidInputError, marked, quoted
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.specs import Spec
from teletraffic.readers.columns import vocabulary
from teletraffic.readers.columns.spans import COUNTED, check_span
from teletraffic.results.remarks import Remarks


def _as_name(header: str) -> str:
    return re.sub("[ /]", "_", header)


@cache
def aliases_of(owner: type[Inputs]) -> dict[str, str]:
    """Each other name, with the input that it stands for. Only a sheet's other columns can tell what Offered is."""
    specs = owner.specs()
    return {
        _as_name(header): name
        for name, spec in specs.items()
        for header in (*spec.aliases, *spec.last_resorts)
        if header not in vocabulary.CALLS_OR_ERLANGS and _as_name(header) not in specs
    }


def commonest(spec: Spec) -> str | None:
    """The other name that is worth listing in the help: the first, if it is one word."""
    return next(filter(str.isalpha, spec.aliases[:1]), None)


def _check_meaning(alias: str, name: str, given: Mapping[str, Any], remarks: Remarks) -> None:
    """Some names say more than the input that they stand for."""
    words = set(alias.split("_"))
    if name == "calls" and words & vocabulary.AN_HOUR:
        for other in given.keys() & {"interval", "busy_hour_share"}:
            raise InvalidInputError(f"{quoted(alias)} is for one hour; with {marked(other)}, call it `calls`")
    if name in COUNTED:
        check_span(quoted(alias), words, given.keys())
    if name == "duration" and words & vocabulary.HANDLING and "wrap_up" in given:
        remarks.warn("a handling time includes the wrap-up as a rule, but `wrap_up` was added to it")


def under_own_names(owner: type[Inputs], given: Mapping[str, Any], remarks: Remarks) -> dict[str, Any]:
    """The same values in the same order. A name that is no alias is left as it is."""
    spelt: dict[str, str] = {}
    for alias in given:
        name = aliases_of(owner).get(alias, alias)
        if spelt.setdefault(name, alias) != alias:
            raise InvalidInputError(
                f"{marked(name)} is given twice, as {quoted(spelt[name])} and {quoted(alias)}; keep one"
            )
    renamed = {name: given[alias] for name, alias in spelt.items()}
    for name, alias in spelt.items():
        _check_meaning(alias, name, renamed, remarks)
    return renamed
