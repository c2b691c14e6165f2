"""Text such as "3min", "10Mbps" and "1%" to numbers, and back."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from teletraffic.errors import InvalidInputError, quoted

Factor = Fraction | int
# In seconds.
MINUTE = 60
HOUR = 3600
DAY = 86_400
MONTH = 2_630_016  # 30.44 days
YEAR = 31_557_600  # 365.25 days


class WithUnit(float):
    """A number that was typed with its unit, so that it can be told from a bare one."""

    __slots__ = ()


class MeasuredRate(WithUnit):
    """A rate that is known to be in bit/s. The rates beside it may have units, or be bare and in bit/s too."""

    __slots__ = ()


class MeanRate(WithUnit):
    """A bit rate that was typed as a volume a day or a month, and so is no busy hour's."""

    __slots__ = ()


class PacketRate(WithUnit):
    """A rate that was typed in packets a second."""

    __slots__ = ()


class Price(float):
    """A number that was typed with its currency."""

    currency: str

    def __new__(cls, amount: float, currency: str = "") -> "Price":
        price = super().__new__(cls, amount)
        price.currency = currency
        return price


class Ratio(WithUnit):
    """A number that no decimal spells, such as the bit rate of 82 bytes every 30 ms."""

    fraction: Fraction

    def __new__(cls, number: Fraction | float) -> "Ratio":
        ratio = super().__new__(cls, number)
        ratio.fraction = Fraction(number)
        return ratio


class Named(float):
    """A number that was typed as a name, such as E1."""

    name: str

    def __new__(cls, number: float, name: str = "") -> "Named":
        named = super().__new__(cls, number)
        named.name = name
        return named


class WithTime(WithUnit):
    """A number that was typed with a time after a slash."""

    seconds: float

    def __new__(cls, number: float, seconds: float = 0.0) -> "WithTime":
        timed = super().__new__(cls, number)
        timed.seconds = seconds
        return timed


class Kind(NamedTuple):
    """A kind of quantity: how it is spelt on the way in, and shown on the way out."""

    noun: str
    metavar: str
    example: str
    factor: Callable[[str], Factor | None]
    show: Callable[[float], str]
    unit: str = ""  # for a heading, where `show` leaves it out
    base_unit: str = ""  # what a bare number of this kind is in
    currency: str = ""  # of an amount of money

    def __reduce__(self) -> tuple[Callable[[str], "Kind"], tuple[str]]:
        """Kinds are told apart by identity, so a pickle holds only the name."""
        return _kind_called, (self.noun,)


def exact(value: float) -> Fraction:
    """The decimal that a float was read from: 0.1 is one tenth."""
    return value.fraction if isinstance(value, Ratio) else Fraction(repr(float(value)))


def typed_like(given: float, derived: float) -> float:
    """A number that was worked out from a given one, marked as having a unit if that one was typed with it."""
    if not isinstance(given, WithUnit) or not isinstance(derived, float):
        return derived
    return MeasuredRate(derived) if isinstance(given, MeasuredRate) else WithUnit(derived)


def rounded(value: float, digits: int = 4) -> str:
    """A number for people: whole parts are kept in full, and fractions to a few significant digits."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.1f}".removesuffix(".0")
    return f"{value:.{digits}g}"


def _named(*spellings: tuple[str, Factor]) -> Callable[[str], Factor | None]:
    factors = {name: factor for names, factor in spellings for name in names.split()}
    return lambda unit: factors.get(unit.lower())


def _bits(pattern: str) -> Callable[[str], Factor | None]:
    def factor(unit: str) -> Factor | None:
        match = re.fullmatch(pattern, unit, re.IGNORECASE | re.ASCII)
        if not match:
            return None
        prefix = match["prefix"]
        binary = match["binary"]
        base = match["base"] or ""
        power = " kmgtp".index(prefix.lower() or " ")
        # "MBPS" is a header in capitals, not megabytes.
        in_bytes = base.lower().startswith("byte") or (base == "B" and not unit.endswith("BPS"))
        return int((1024 if binary else 1000) ** power) * (8 if in_bytes else 1)

    return factor


def _prefixed(value: float, unit: str) -> str:
    power = min(4, int(math.log10(abs(value)) // 3)) if abs(value) >= 1 else 0
    return f"{rounded(value / 1000**power, 5)} {' kMGT'[power].strip()}{unit}"


def _show_time(seconds: float) -> str:
    if 0 < seconds < 1e-3:
        return f"{rounded(seconds * 1e6)} µs" if seconds >= 1e-8 else f"{rounded(seconds)} s"
    return f"{rounded(seconds * 1e3)} ms" if 0 < seconds < 1 else f"{rounded(seconds)} s"


def _show_cost(cost: float) -> str:
    return f"{cost:,.0f}" if 1e4 <= cost < 1e18 else rounded(cost)


def _show_money(currency: str, amount: float) -> str:
    if 0 < amount < 0.1 or amount >= 1e18:
        return f"{currency}{rounded(amount)}"
    digits = f"{amount:,.0f}" if amount >= 1e4 else f"{amount:,.2f}".removesuffix(".00")
    return f"{currency} {digits}" if currency.isalpha() else f"{currency}{digits}"


def _show_probability(share: float) -> str:
    if 0 < share < 0.999e-5:
        return f"{share:.3g}"
    if 0.9999 < share < 1:  # rounding up to 100% would promise too much
        return f"{math.floor(share * 1e6) / 1e4:g}%"
    return f"{rounded(100 * share)}%"


_PREFIX = r"(?P<prefix>[kmgtp]?)(?P<binary>(?<=[kmgtp])i)?"
_SECONDS = _named(
    ("s sec secs second seconds", 1),
    ("ms msec millisecond milliseconds", Fraction(1, 1000)),
    ("us µs μs", Fraction(1, 10**6)),
    ("m min mins minute minutes", MINUTE),
    ("h hr hrs hour hours", HOUR),
    ("d day days", DAY),
)
_CALENDAR = _named(
    ("w wk wks week weeks", 7 * DAY),
    ("mo mos month months", MONTH),
    ("y yr year years", YEAR),
)
_ERLANGS = _named(("e erl erlang erlangs", 1), ("me merl", Fraction(1, 1000)), ("ccs", Fraction(1, 36)))

_CURRENCY = r"[A-Z]{0,2}[$¢£¥\u20a0-\u20bf]|[A-Z]{3}|kr|zł|Kč"
_CURRENCY_FIRST = re.compile(rf"({_CURRENCY})\s*([0-9.].*)", re.DOTALL)
_MONEY = "cost in "
_SIGN_OF = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}

NUMBER = Kind("number", "X", "2.5", _named(), rounded)
COUNT = Kind("whole number", "N", "30", _named(), rounded)
PROBABILITY = Kind(
    "probability",
    "P",
    "0.01 or 1%",
    _named(("% percent pct", Fraction(1, 100)), ("fraction", 1)),
    _show_probability,
    base_unit="fraction",
)
# In a column that may hold percentages or fractions, with no sign of which.
PERCENTAGE = Kind("percentage", "P", "45% or a fraction", _named(("% percent pct", 1), ("fraction", 100)), rounded)
PERCENTILE = Kind("percentile", "P", "95 or 99.9", _named(("% th", 1)), lambda rank: f"{rank:.9g}")
GROWTH = Kind(
    "growth",
    "P",
    "0.2 or 20%",
    _named(("% percent pct %/year %/yr", Fraction(1, 100)), ("fraction", 1)),
    lambda share: f"{rounded(100 * share)}%",
    base_unit="fraction",
)
TRAFFIC = Kind(
    "call traffic",
    "ERL",
    "12.5, 12.5Erl or 450CCS",
    _ERLANGS,
    lambda value: rounded(value, 5),
    unit="Erl",
    base_unit="Erl",
)
TIME = Kind("time", "TIME", "180, 3min, 20ms or 3:00", _SECONDS, _show_time, base_unit="s")
SPAN = TIME._replace(
    noun="span of time",
    example="30min, 1d or 3mo",
    factor=lambda unit: _SECONDS(unit) or _CALENDAR(unit),
    show=lambda seconds: f"{rounded(seconds / DAY, 3)} days",
)
YEARS = Kind(
    "number of years",
    "YEARS",
    "5 or 18mo",
    _named(("y yr year years", 1), ("mo month months", Fraction(1, 12))),
    rounded,
)
RATE = Kind(
    "bit rate",
    "RATE",
    "64kbps, 10Mbit/s or 10G",
    _bits(_PREFIX + r"(?:(?P<base>bits?|bytes?(?=[p/])|b(?=[p/])|(?-i:b))(?:ps|/s|/sec)?)?"),
    lambda value: _prefixed(value, "bit/s"),
    base_unit="bit/s",
)
SIZE = Kind(
    "size",
    "SIZE",
    "1500B, 5MB or 12kbit",
    _bits(_PREFIX + r"(?P<base>bits?|bytes?|b)"),
    lambda value: _prefixed(value / 8, "B"),
    base_unit="bit",
)
BYTES = Kind("number of bytes", "BYTES", "24 or 24B", _named(("b byte bytes", 1)), lambda value: f"{rounded(value)} B")
BYTE_COUNT = Kind(
    "count of bytes",
    "BYTES",
    "1500 or 5MB",
    lambda unit: _in_bytes(unit),
    lambda value: _prefixed(value, "B"),
    base_unit="B",
)
LOAD = Kind("traffic", "X", "12.5, 450CCS or 10Mbps", lambda unit: 1 if kind_of_load(unit) else None, rounded)
COST = Kind("cost", "X", "2.5 or $2.50", lambda unit: 1 if re.fullmatch(_CURRENCY, unit) else None, _show_cost)
MEASURES = (PROBABILITY, TRAFFIC, RATE, SIZE, TIME)  # the kinds that have units


@cache
def money(currency: str) -> Kind:
    """The kind of a cost in some currency, or in none."""
    if not currency:
        return COST
    return COST._replace(noun=_MONEY + currency, show=partial(_show_money, currency), currency=currency)


def _in_bytes(unit: str) -> Factor | None:
    bits = SIZE.factor(re.sub("(?i)octet", "byte", unit))
    return bits and Fraction(bits, 8)


def kind_of_load(unit: str) -> Kind | None:
    """Whether a unit is surely of erlangs, of a bit rate or of an amount of data. A lone prefix could be any."""
    if TRAFFIC.factor(unit):
        return TRAFFIC
    if RATE.factor(unit) and re.search("(?i)ps$|/", unit):
        return RATE
    return BYTE_COUNT if BYTE_COUNT.factor(unit) else None


def _kind_called(noun: str) -> Kind:
    if noun.startswith(_MONEY):
        return money(noun.removeprefix(_MONEY))
    return next(
        kind
        for kind in (NUMBER, COUNT, BYTES, BYTE_COUNT, LOAD, COST, GROWTH, SPAN, YEARS, PERCENTILE, *MEASURES)
        if kind.noun == noun
    )


_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER_AND_UNIT = re.compile(rf"([+-]?{_DIGITS}(?:[eE][+-]?[0-9]{{1,3}})?)\s*([^\s\d.,:+-]*)")
_GRADE_OF_SERVICE = re.compile(r"[PB] ?(?:0?\.|(?=0))([0-9]{1,20})", re.IGNORECASE)  # P.01, B.01 or P01
_LONGEST_TEXT = 100
# Line rates in bit/s, framing included: ITU-T G.703 and G.707.
_LINE_RATES = _named(
    ("t1 ds1", 1_544_000),
    ("e1", 2_048_000),
    ("e3", 34_368_000),
    ("t3 ds3", 44_736_000),
    ("stm1 oc3", 155_520_000),
    ("stm4 oc12", 622_080_000),
    ("stm16 oc48", 2_488_320_000),
    ("stm64 oc192", 9_953_280_000),
)


def currency_last(text: str) -> str:
    """$12 as 12$, where any other unit stands."""
    parts = _CURRENCY_FIRST.fullmatch(text)
    return parts[2] + parts[1] if parts else text


def split(text: str) -> tuple[str, str] | None:
    """The number and the unit of a plain quantity, or None when the text is not one."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip()) if len(text) <= _LONGEST_TEXT else None
    return (match[1], match[2]) if match else None


def has_unit(text: str) -> bool:
    """Whether a valid rate or size ends in its unit, or is a name such as T1."""
    return text[-1:].isalpha() or text[:1].isalpha()


def _clock(text: str) -> Fraction | None:
    """mm:ss or h:mm:ss, perhaps after a number of days."""
    days = r"(?:([0-9]+) ?d(?:ays?)?,? (?=.*:.*:))?"
    clock = re.fullmatch(days + r"(?:([0-9]+):(?=[0-5]?[0-9]:))?([0-9]+):([0-5][0-9](?:\.[0-9]+)?)", text)
    if not clock:
        return None
    return int(clock[1] or 0) * DAY + int(clock[2] or 0) * HOUR + int(clock[3]) * MINUTE + Fraction(clock[4])


def _compound(text: str) -> Fraction | None:
    """One to four numbers with their units, as in 3m 30s, or in ISO 8601 form, PT3M30S."""
    text = re.sub("^P([0-9]+D)?T", lambda iso: iso[1] or "", text)
    part = r"([0-9]+(?:\.[0-9]+)?)\s*([a-zA-Zµ]+)\s*"
    if not re.fullmatch(f"(?:{part}){{1,4}}", text):
        return None
    terms = [(Fraction(number), _SECONDS(unit) or 0) for number, unit in re.findall(part, text)]
    return sum((number * factor for number, factor in terms), Fraction(0)) if all(f for _, f in terms) else None


def _spelt_time(text: str) -> Fraction | None:
    """A time that is more than a number and a unit. One that is said twice, as in 600s (10m 0s), must agree."""
    if twice := re.fullmatch(r"([^()]+?)\s*\(([^()]+)\)", text):
        first, second = (_spelt_time(f"{part}s" if part.isdecimal() else part) for part in twice.groups())
        return first if first == second else None
    clock = _clock(text)
    return _compound(text) if clock is None else clock


def parse(kind: Kind, text: str, default_unit: str = "") -> float:
    """The value in base units: a fraction, erlangs, bit/s, bits or seconds."""
    text = currency_last(text.strip()) if kind is COST else text.strip()
    value: Fraction | None = None
    unit = ""
    if parts := split(text):
        unit = parts[1] or default_unit
        factor = kind.factor(unit) if unit else 1
        if factor is None:
            raise InvalidInputError(
                f"{quoted(text)} has an unknown unit for a {kind.noun}; write it like {kind.example}"
            )
        value = Fraction(parts[0]) * factor
    elif kind in (TIME, SPAN) and len(text) <= _LONGEST_TEXT:
        value = _spelt_time(text)
        unit = "s"
    elif kind is RATE and (line_rate := _LINE_RATES(text.replace("-", ""))):
        value = Fraction(line_rate)
        unit = RATE.base_unit
    elif kind is PERCENTILE and text[:1] in ("p", "P") and text[1:2].isdigit():
        return parse(kind, text[1:])
    elif kind is PROBABILITY and (grade := _GRADE_OF_SERVICE.fullmatch(text)):
        value = Fraction("." + grade[1])
        unit = "%"
    if value is None:
        raise InvalidInputError(f"{quoted(text)} is not a {kind.noun}; write it like {kind.example}")
    if abs(value) > 1e300:
        raise InvalidInputError(f"{quoted(text)} is too large; the limit is 1e300")
    if unit and kind is COST:
        return Price(float(value), _SIGN_OF.get(unit, unit))
    return WithUnit(value) if unit else float(value)


def parse_share_in_time(text: str) -> WithTime:
    """80/20, 80%/20s or 0.8/20."""
    share_text, _, time_text = text.partition("/")
    share = parse(PROBABILITY, share_text)
    seconds = parse(TIME, time_text)
    if seconds < 0:
        raise InvalidInputError(f"{quoted(text)} has a negative time; write it like 80/20")
    if share > 1 and not isinstance(share, WithUnit):
        share = parse(PROBABILITY, share_text, "%")
    return WithTime(share, seconds)
