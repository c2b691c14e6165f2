"""Bandwidths as whole numbers of their greatest common divisor, found in decimals rather than floats."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction

from teletraffic.quantities.units import exact


def common_divisor(fractions: Collection[Fraction]) -> Fraction:
    denominator = math.lcm(*(rate.denominator for rate in fractions))
    return Fraction(math.gcd(*(int(rate * denominator) for rate in fractions)), denominator)


def common_unit(rates: Iterable[float]) -> Fraction:
    """The largest rate of which all are whole multiples."""
    return common_divisor([exact(rate) for rate in set(rates)])


def is_decimal(unit: Fraction) -> bool:
    """Whether its multiples can be written down, and read back the same."""
    return exact(float(unit)) == unit


def whole_units(rate: float, unit: Fraction) -> int:
    """How many whole units fit in the rate."""
    return int(exact(rate) // unit)


def plain(rate: Fraction) -> float:
    """A whole rate as an int, so that it is printed as one."""
    return int(rate) if rate.denominator == 1 and rate < 2**53 else float(rate)
