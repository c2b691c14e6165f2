"""The price of a module, or a list with the price of each size."""

import math
import re
from functools import cached_property

from teletraffic.errors import FieldError, InvalidInputError, quoted
from teletraffic.models.parts.modules import FOR_ORDERS, OnSale, items_of
from teletraffic.quantities.specs import MODULE_GROUP, Spec, Text, is_collection
from teletraffic.quantities.units import COST, Price, currency_last, exact
from teletraffic.solvers.numerics.lattice import plain

_ONE_PRICE = Spec(COST, positive=True)
# Where these signs stand in front, a comma parts the thousands.
_IN_THOUSANDS = re.compile(r"[A-Z]{0,2}[$£¥] ?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?")
_POINT_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3} ?[^\d\s$£.,]+")
_NO_COMMAS = "write one price with no commas, as in 12000"


class PriceList(str):
    """Prices, as the text that reads back to them."""

    @cached_property
    def values(self) -> list[float]:
        return [_ONE_PRICE.read(item) for item in items_of(self)]

    def __float__(self) -> float:
        """It is no one number, so an array has no place for it."""
        return math.nan


def spelt(price: float) -> str:
    return f"{getattr(price, 'currency', '')}{plain(exact(price))}"


def _as_one(text: str) -> float:
    price: float = _ONE_PRICE.read(text.replace(",", ""))
    return price


def _is_no_plain_price(given: object) -> bool:
    if not isinstance(given, str):
        return is_collection(given)
    return bool(re.search("[,;]", given) or _POINT_OR_THOUSANDS.fullmatch(currency_last(given.strip())))


def _read_list(given: object) -> float | PriceList:
    if not isinstance(given, str):
        prices = [_ONE_PRICE.read(item) for item in items_of(given)]
        if not prices or None in prices:
            raise InvalidInputError("a list of prices needs at least one, and cannot hold None")
        return PriceList(";".join(map(spelt, prices))) if prices[1:] else prices[0]
    text = given.strip()
    if _POINT_OR_THOUSANDS.fullmatch(currency_last(text)):
        raise InvalidInputError(f"{quoted(text)} is ambiguous; write thousands with no mark, or only two decimals")
    if re.search(",0[0-9]", text):  # no price in a list starts with a zero
        if not _IN_THOUSANDS.fullmatch(text):
            raise InvalidInputError(f"{quoted(text)} is ambiguous; {_NO_COMMAS}")
        return _as_one(text)
    listed = PriceList(text)
    _ = listed.values  # which checks them
    return listed


PRICE = _ONE_PRICE._replace(
    help="Price of one module, as in '$12000'. A list has the price of each size.",
    group=MODULE_GROUP,
    text=Text("PRICE", _read_list, is_list=True, claims=_is_no_plain_price),
    aliases=("unit price", "module price", "port price", "unit cost"),
    sheet=FOR_ORDERS,
)


def currencies_of(price: float | PriceList) -> set[str]:
    prices = price.values if isinstance(price, PriceList) else [price]
    return {each.currency for each in prices if isinstance(each, Price)}


def as_charged(price: float | PriceList, on_sale: OnSale) -> float | list[float]:
    """The price of any module, or of each size. Raises `InvalidInputError` if it does not fit what is on sale."""
    if on_sale.ladder is None:
        raise InvalidInputError("`price` is that of a module, so it needs `step` or `sizes`")
    if not isinstance(price, PriceList):
        return price
    prices = price.values
    sizes = on_sale.ladder.sizes
    if len(prices) != len(sizes):
        if len(prices) == 2 and _IN_THOUSANDS.fullmatch(price):
            return _as_one(price)
        raise FieldError(
            "price", f"{quoted(price)} lists {len(prices)} prices for {len(sizes)} `sizes`; price each, or {_NO_COMMAS}"
        )
    if on_sale.ladder.step:
        raise FieldError("price", "a list has no price for the `step` past the last size; list more sizes in its place")
    if prices != sorted(prices):
        raise FieldError(
            "price", "a larger size cannot cost less; list the prices from the smallest size to the largest"
        )
    return prices


def read_currency(given: object) -> str:
    name = str(given).strip()
    name = name if COST.factor(name) else name.upper()
    if not COST.factor(name):
        raise InvalidInputError(f"{quoted(given)} is no currency; write it like EUR or $")
    (currency,) = currencies_of(_ONE_PRICE.read(f"1{name}"))
    return currency
