"""The nodes, links and classes of a network, as they are given."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, FiniteFloat, InstanceOf

from teletraffic.models.core.records import Record
from teletraffic.models.parts.growth import GrowthRate
from teletraffic.models.parts.modules import MODULE_COUNT, OnSale
from teletraffic.models.parts.prices import PRICE, PriceList
from teletraffic.models.parts.rates import RATE_TRAFFIC
from teletraffic.quantities.specs import InSheet, Spec
from teletraffic.quantities.units import COST, NUMBER, RATE


def _split_route(value: Any) -> Any:
    return [name.strip() for name in value.split("+") if value.strip()] if isinstance(value, str) else value


def _split_risks(value: Any) -> Any:
    return list(filter(None, map(str.strip, re.split("[+,;|]", value)))) if isinstance(value, str) else value


_SPEEDS = ("bandwidth", "speed", "link speed", "bw")
_METRICS = (
    *("metric", "igp metric", "ospf metric", "isis metric", "is-is metric", "link metric"),
    *("igp cost", "ospf cost", "igp weight"),
)
_INCIDENTAL = InSheet(is_incidental=True)
_Coordinate = Annotated[
    FiniteFloat, BeforeValidator(lambda value: value.replace(",", ".") if isinstance(value, str) else value)
]
LinkNames = Annotated[list[str], BeforeValidator(_split_route)]


class Element(Record):
    """A link or a class, which may name the nodes at its ends."""

    origin: str | None = Field(None, alias="from")
    end: str | None = Field(None, alias="to")
    foreign: dict[str, Any] = Field({}, exclude=True)  # keys for the other network commands, kept for `save`


class Link(Element):
    """The cost is that of a unit of capacity, and the price that of a module. The weight is its length for routing."""

    NOUN = "link"

    capacity: Annotated[float | None, Spec(RATE, aliases=("circuits", "channels", "trunks"), last_resorts=_SPEEDS)] = (
        None
    )
    modules: Annotated[int | None, MODULE_COUNT] = None
    cost: Annotated[float, Spec(COST, positive=True)] = 1.0
    price: Annotated[float | PriceList | None, PRICE] = None
    weight: Annotated[float, Spec(NUMBER, positive=True, maximum=1e9, last_resorts=_METRICS)] = 1.0
    reverse_weight: Annotated[float | None, Spec(NUMBER, positive=True, maximum=1e9)] = None  # from `to` to `from`
    # The groups of links that fail together.
    risks: Annotated[list[str], BeforeValidator(_split_risks), _INCIDENTAL] = []

    def capacity_among(self, on_sale: OnSale) -> float | None:
        """Its capacity, if it is given as that or in modules. Where it is given as both, the two must agree."""
        if self.modules is None:
            return self.capacity
        if on_sale.ladder is None:
            if self.capacity is None:
                raise self.error(
                    "its modules need the `step` that they count, or the `sizes` among which they are a place"
                )
            return self.capacity
        if not on_sale.holds(self.modules):
            raise self.error(f"its {self.modules} modules are past the last of the `sizes`; list more, or add `step`")
        counted = on_sale.capacity_of(self.modules)
        if self.capacity is not None and on_sale.modules_in(self.capacity) != self.modules:
            raise self.error(
                f"its capacity is {on_sale.shown(self.capacity)}, but its modules make {on_sale.shown(counted)};"
                " keep one"
            )
        return counted if self.capacity is None else self.capacity


class Demand(Element):
    """A class of traffic, with its route or else the nodes that it joins."""

    NOUN = "class"

    route: LinkNames | None = None
    traffic: object  # in the terms of each command
    growth: GrowthRate = None
    backup: Annotated[LinkNames | None, _INCIDENTAL] = None
    by_period: InstanceOf[np.ndarray] | None = Field(None, exclude=True)

    @property
    def offered(self) -> float:
        """Its traffic as one number; with periods, that of its busiest."""
        raise NotImplementedError

    def routes(self) -> list[tuple[list[str], float]] | None:
        """Its given routes, each with its share of the traffic."""
        return None if self.route is None else [(self.route, 1.0)]


class RateDemand(Demand):
    """Traffic between two nodes, or on a route, in bit/s."""

    traffic: Annotated[float, RATE_TRAFFIC]

    @property
    def offered(self) -> float:
        return self.traffic


class Node(Record):
    """A place on the map. For a real one, x is its longitude and y its latitude."""

    NOUN = "node"

    x: _Coordinate
    y: _Coordinate
