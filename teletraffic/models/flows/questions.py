"""Which inputs of a shared link go together, and what they ask for."""

from collections.abc import Set

from teletraffic.errors import InvalidInputError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.parts.growth import check_growth
from teletraffic.models.parts.modules import Modules

FLOW_TARGETS = {"throughput", "congestion", "blocking"}
TARGETS = {*FLOW_TARGETS, "max_utilization", "oversubscription"}
_WAYS = {"traffic", "per_user", "intensity"}
OF_SOURCES = {"sources", "per_user", "intensity", "oversubscription"}
_OF_A_PLAIN_SUM = ("capacity", "sources", "oversubscription")


def _with_capacity(given: Set[str]) -> Set[str]:
    return {*given, "capacity"} if "modules" in given else given


def is_a_plain_sum(given: Set[str]) -> bool:
    """Whether there is no traffic, but only so many access rates over a capacity."""
    others = (_WAYS | TARGETS) - {"oversubscription"}
    return "access_rate" in given and given.isdisjoint(others) and len(_with_capacity(given) & {*_OF_A_PLAIN_SUM}) > 1


def _missing(given: Set[str]) -> list[str]:
    given = _with_capacity(given)
    if is_a_plain_sum(given):
        return [name for name in _OF_A_PLAIN_SUM if name not in given]
    demand = ["traffic"]
    if given & OF_SOURCES:
        demand = ["sources", next(iter(given & _WAYS), "intensity")]
    missing = [name for name in ("capacity", *demand) if name not in given]
    if not given & TARGETS:
        missing.append("throughput")
    return missing


def check(given: Set[str]) -> None:
    Modules.check_given(given, "capacity")
    at_most_one(given, "traffic", "per_user", "intensity")
    require(given, {"blocking": ["max_flows"], "oversubscription": ["access_rate"]})
    if "oversubscription" in given and (
        "intensity" in _missing(given) or ("traffic" in given and "sources" not in given)
    ):
        raise InvalidInputError(
            "`oversubscription` limits the `sources` or the `capacity`, and not the traffic; give `per_user`"
        )
    if "busy_hour_share" in given and given.isdisjoint({"traffic", "per_user"}):
        raise InvalidInputError("`busy_hour_share` needs the `traffic` or the `per_user` that it is a share of")
    if len(_missing(given)) > 1:
        raise InvalidInputError(
            "give two of `capacity`, `traffic` (or `sources` with `per_user` or `intensity`) and a target"
            " (`throughput`, `max_utilization`, `congestion` or `blocking`)"
        )
    check_growth(given, has_traffic=bool(given & _WAYS), is_audit=is_audit(given))


def unknown(given: Set[str]) -> str:
    return next(iter(_missing(given)), "oversubscription" if is_a_plain_sum(given) else "throughput")


def is_audit(given: Set[str]) -> bool:
    return not _missing(given)
