"""The prices of some links together, in one currency."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InvalidInputError
from teletraffic.models.parts.modules import OnSale
from teletraffic.models.parts.prices import PriceList, as_charged, currencies_of
from teletraffic.solvers.design.additions import Prices


class Tariff(NamedTuple):
    prices: Prices
    currency: str = ""


def one_currency(currencies: Iterable[str]) -> str:
    """The currency of some amounts, if any has one. Raises `InvalidInputError` if they differ."""
    first, *others = sorted(set(filter(None, currencies))) or [""]
    if others:
        raise InvalidInputError(f"some prices are in {first} and some in {others[0]}; convert them to one")
    return first


def tariff_of(prices: Sequence[float | PriceList], on_sale: OnSale) -> Tariff:
    """The tariff of links that each have a `price`."""
    charged = [as_charged(price, on_sale) for price in prices]
    of_module = np.array([0.0 if isinstance(each, list) else each for each in charged])
    sizes = max((len(each) for each in charged if isinstance(each, list)), default=0)
    of_size = np.array([each if isinstance(each, list) else [0.0] * sizes for each in charged]) if sizes else None
    currency = one_currency(currency for price in prices for currency in currencies_of(price))
    return Tariff(Prices(np.zeros(len(prices)), of_module, of_size), currency)
