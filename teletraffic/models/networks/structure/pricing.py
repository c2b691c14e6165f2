"""What a network's links cost: by the prices of their modules, or else by the unit of capacity."""

from collections.abc import Sequence

import numpy as np

from teletraffic.models.networks.structure.elements import Link
from teletraffic.models.parts.modules import OnSale
from teletraffic.models.parts.prices import PriceList, spelt
from teletraffic.models.parts.tariffs import Tariff, tariff_of
from teletraffic.quantities.units import Price
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.design.additions import Prices


def _by_capacity(links: Sequence[Link]) -> Tariff:
    priced = {link.cost.currency: link for link in links if isinstance(link.cost, Price)}
    if len(priced) > 1:
        first, second, *_ = priced
        raise priced[second].error(f"its cost is in {second}, and that of {priced[first]} in {first}; convert one")
    return Tariff(Prices(np.array([link.cost for link in links])), next(iter(priced), ""))


def tariff_of_links(links: Sequence[Link], common: float | PriceList | None, on_sale: OnSale) -> Tariff:
    """`common` is the price for the links that have none of their own."""
    prices = [price for link in links if (price := link.price or common)]
    if not prices:
        return _by_capacity(links)
    if len(prices) < len(links):
        unpriced = next(link for link in links if link.price is None)
        raise unpriced.error("it has no price, though other links do; give it one, or give `price` for all the rest")
    return tariff_of(prices, on_sale)


def remark_on_costs(links: Sequence[Link], remarks: Remarks, *, has_prices: bool, are_bit_rates: bool) -> None:
    if has_prices:
        if any("cost" in link.given for link in links):
            remarks.note("the links have prices, so their cost for a unit of capacity is not used")
        return
    in_money = next((link.cost for link in links if isinstance(link.cost, Price)), None)
    if in_money and are_bit_rates:
        remarks.warn(
            f"a cost of {spelt(in_money)} is charged for each bit/s; if it is that of a port or"
            " another module, call it `price`"
        )
