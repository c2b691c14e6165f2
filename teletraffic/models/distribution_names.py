"""Distributions of holding times and sizes, as users name them: lognormal:2, or voice=gamma:2+idle=deterministic."""

import math
import re
from collections.abc import Sequence

import numpy as np

from teletraffic.errors import FieldError, quoted, unknown
from teletraffic.simulation.distributions import Distribution

_RANGES = {"gamma": (0.001, 100), "hyperexponential": (1, 100), "lognormal": (0.001, 100), "pareto": (1, 1000)}
FAMILIES = ("exponential", "deterministic", *_RANGES, "empirical")


def parts_of(text: str) -> dict[str, str]:
    """The distribution of each class, station or time that a text names. The common one has no name."""
    parts = {}
    for part in re.split(r"\+(?=[^=:+]+=|(?:" + "|".join(FAMILIES) + r")\b)", text):
        named = re.fullmatch("([^=:]+)=(.*)", part)
        owner, distribution = (named[1].strip(), named[2].strip()) if named else ("", part.strip())
        if owner in parts:
            raise FieldError("distribution", f"{quoted(text)} has two for the same times; compare them with a comma")
        parts[owner] = distribution
    return parts


def sample_file(text: str) -> str | None:
    """The file that holds an empirical distribution's durations."""
    family, _, path = text.partition(":")
    return path if family.strip().lower() == "empirical" and path else None


def named_distribution(text: str, sample: Sequence[float] | None) -> Distribution:
    family, _, parameter = text.partition(":")
    family = family.strip().lower()
    if family not in FAMILIES:
        raise FieldError("distribution", unknown("distribution", family, FAMILIES))
    if family == "empirical":
        if not sample or not any(sample):
            raise FieldError(
                "distribution", f"{quoted(text)} has no duration above zero; name a file with one in each row"
            )
        return Distribution(family, sample=np.array(sample))
    if family not in _RANGES:
        if parameter:
            raise FieldError("distribution", f"{quoted(text)} takes no parameter; write {family}")
        return Distribution(family)
    minimum, maximum = _RANGES[family]
    name = "a shape" if family == "pareto" else "a deviation over mean"
    try:
        value = float(parameter)
    except ValueError:
        value = math.nan
    if family == "pareto" and value <= 1:
        raise FieldError("distribution", f"{quoted(text)} has no finite mean; give a shape above 1, as in pareto:2.5")
    if not minimum <= value <= maximum:
        raise FieldError("distribution", f"{quoted(text)} needs {name} from {minimum} to {maximum}, as in {family}:2.5")
    return Distribution(family, value)
