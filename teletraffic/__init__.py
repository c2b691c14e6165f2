"""Teletraffic dimensioning: how many channels, agents or bit/s a given traffic needs.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from teletraffic.errors import InvalidInputError, NoAnswerError, TeletrafficError
from teletraffic.version import __version__ as __version__

if TYPE_CHECKING:
    from teletraffic.api.classes import (
        BalancedFairness,
        BusyHour,
        CellLoad,
        DayPlan,
        Engset,
        ErlangB,
        ErlangC,
        Insensitivity,
        Inspect,
        KaufmanRoberts,
        LinkLoad,
        LoadBalance,
        LossNetwork,
        Overflow,
        PacketDelay,
        PsLink,
        QueueingNetwork,
        ReplayErlangB,
        ReplayErlangC,
        ReplayPsLink,
    )
    from teletraffic.api.functions import (
        balanced_routing,
        engset,
        erlang_b,
        erlang_b_channels,
        erlang_b_traffic,
        erlang_c,
        kaufman_roberts,
        ps_throughput,
    )
    from teletraffic.api.result import Result
    from teletraffic.api.table import Table

__all__ = [
    "BalancedFairness",
    "BusyHour",
    "CellLoad",
    "DayPlan",
    "Engset",
    "ErlangB",
    "ErlangC",
    "Insensitivity",
    "Inspect",
    "InvalidInputError",
    "KaufmanRoberts",
    "LinkLoad",
    "LoadBalance",
    "LossNetwork",
    "NoAnswerError",
    "Overflow",
    "PacketDelay",
    "PsLink",
    "QueueingNetwork",
    "ReplayErlangB",
    "ReplayErlangC",
    "ReplayPsLink",
    "Result",
    "Table",
    "TeletrafficError",
    "balanced_routing",
    "engset",
    "erlang_b",
    "erlang_b_channels",
    "erlang_b_traffic",
    "erlang_c",
    "kaufman_roberts",
    "ps_throughput",
]

_MODULES = {"Result": "result", "Table": "table"}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'teletraffic' has no attribute {name!r}")
        module = _MODULES.get(name, "functions" if name.islower() else "classes")
        globals()[name] = getattr(import_module(f"teletraffic.api.{module}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
