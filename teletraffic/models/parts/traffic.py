"""Call traffic as people have it: erlangs, calls and their duration, or minutes.

Each conversion is defined here alone, for flags, columns, classes and Python. They hold for arrays of inputs too.
"""

from collections.abc import Set
from typing import Annotated, Any

from pydantic import Field, model_validator

from teletraffic.errors import FieldError, InvalidInputError, listed, marked
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities import amounts
from teletraffic.quantities.specs import (
    GIVES_TRAFFIC,
    MAX_TRAFFIC,
    TERMS_GROUP,
    InSheet,
    Spec,
    Way,
    known,
)
from teletraffic.quantities.units import (
    DAY,
    HOUR,
    MINUTE,
    NUMBER,
    PROBABILITY,
    TIME,
    TRAFFIC,
    WithTime,
    WithUnit,
)
from teletraffic.results.columns import Column, When
from teletraffic.results.tables import Table

SPAN_INPUTS = frozenset({"interval", "busy_hour_share", "days"})  # over what time calls or minutes were counted
TRAFFIC_NAMES = ("erlangs", "erlang", "erl", "offered traffic", "offered", "offered load", "busy hour traffic", "bht")
CHANNEL_NAMES = ("trunks", "lines", "circuits")
BLOCKING_NAMES = ("gos", "grade of service", "blocking probability", "blocking target")
_CALL_NAMES = (
    *("bhca", "calls per hour", "calls/h", "calls/hour", "call attempts", "incoming calls", "offered calls"),
    *("calls offered", "call volume"),
)
_LOOSE_CALL_NAMES = (
    *("volume", "contacts", "contacts offered", "offered contacts", "contact volume", "forecast volume", "nco"),
    *("forecast calls", "calls received", "calls presented", "inbound calls", "total calls", "number of calls"),
    *("call count", "daily calls", "calls per day", "monthly calls", "calls per month"),
)
_MINUTE_NAMES = (
    *("call minutes", "total minutes", "minutes of use", "mou", "daily minutes", "minutes per day"),
    *("monthly minutes", "minutes per month"),
)
_COUNTS = ("calls", "minutes", "calls_per_user")  # the ways that are counted over some span of time
PER_USER_WAYS = ("per_user", "calls_per_user")
LONG_INTERVAL = (
    "the `interval` is longer than an hour, so this is for its mean and its busy hour fares worse; for a day's calls,"
    " give `busy_hour_share`"
)
_BRIEF = 3.0  # seconds


def means_of(*names: str) -> tuple[str, ...]:
    """Headers for the mean of something, as reports word them."""
    return tuple(f"{mean} {name}".strip() for name in names for mean in ("", "avg", "average", "mean"))


_DURATION_NAMES = ("aht", *means_of("handle time", "handling time", "holding time", "call duration", "duration"))
_INTERVAL_NAMES = (
    *("period", "interval length", "period length", "interval duration", "period duration", "granularity"),
    *("granularity period", "time interval"),
)
_TALK_NAMES = means_of("talk time", "talk duration", "talk")

ERLANGS = Spec(
    TRAFFIC,
    "Offered traffic.",
    maximum=MAX_TRAFFIC,
    aliases=TRAFFIC_NAMES,
    last_resorts=("offered",),
    adds_up=True,
    way=Way(GIVES_TRAFFIC),
    sheet=InSheet("erlangs"),
)
CALLS = Spec(
    NUMBER,
    "Calls offered in one interval.",
    aliases=_CALL_NAMES,
    last_resorts=_LOOSE_CALL_NAMES,
    adds_up=True,
    way=Way(GIVES_TRAFFIC, 2, needs="duration"),
    sheet=InSheet("a count of calls"),
)
CALLS_OR_RATE = CALLS._replace(help="Calls offered in one interval, or a rate such as 5000/s.", time_input="interval")
DURATION = Spec(
    TIME,
    "Mean length of a call; or the rate at which one server finishes them, as in 12/h.",
    positive=True,
    aliases=_DURATION_NAMES,
    last_resorts=_TALK_NAMES,
    surely_minutes=15,
    is_one_over_a_rate=True,
    sheet=InSheet("the mean length of one call", needless_at_zero=("calls", "traffic")),
)
INTERVAL = Spec(
    TIME,
    "Period over which `calls` are counted. Default: what the `input` table says, or else 1h.",
    positive=True,
    aliases=_INTERVAL_NAMES,
    surely_minutes=60,
    sheet=InSheet(serves=_COUNTS),
)
BUSY_HOUR_SHARE = Spec(
    PROBABILITY,
    "The calls or minutes are a day's, and this share falls in its busy hour.",
    TERMS_GROUP,
    positive=True,
    maximum=1,
    aliases=("busy hour factor", "bh share", "busy hour ratio"),
    sheet=InSheet(serves=_COUNTS, restates=True),
)


def busy_hour_warnings(share: float | None) -> dict[str, bool]:
    warning = "`busy_hour_share` is below a twenty-fourth, which is the share of a day's mean hour; check it"
    return {} if share is None else {warning: share < HOUR / DAY}


class CountedTraffic(Inputs):
    """Traffic in erlangs, or as the calls or the minutes of some span of time."""

    erlangs: Annotated[float | None, ERLANGS] = Field(None, alias="traffic")
    calls: Annotated[float | None, CALLS_OR_RATE] = None
    duration: Annotated[float | None, DURATION] = None
    interval: Annotated[float | None, INTERVAL] = None
    minutes: Annotated[
        float | None,
        Spec(
            NUMBER,
            "Call minutes in one interval.",
            TERMS_GROUP,
            aliases=_MINUTE_NAMES,
            adds_up=True,
            time_input="interval",
            way=Way(GIVES_TRAFFIC, 4),
            sheet=InSheet("the minutes of all calls together", is_incidental=True),
        ),
    ] = None
    busy_hour_share: Annotated[float | None, BUSY_HOUR_SHARE] = None
    days: Annotated[
        float | None,
        Spec(
            NUMBER,
            "They are those of this many days, as for a month.",
            TERMS_GROUP,
            positive=True,
            sheet=InSheet(serves=("busy_hour_share", "deferred"), is_incidental=True),
        ),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _take_rates_apart(cls, data: Any) -> Any:
        """A rate is a count and its interval. Flags and sheets come so already, but a record's keys do not."""
        if not isinstance(data, dict):
            return data
        for name, value in data.items():
            is_text_of_a_rate = isinstance(value, str) and amounts.is_a_rate(value)
            if (is_text_of_a_rate or isinstance(value, WithTime)) and cls.specs()[name].time_input:
                seconds = WithUnit(cls.specs()[name].read(value).seconds)
                if INTERVAL.read(data.get("interval")) not in (None, seconds):
                    raise InvalidInputError(f"{marked(name)} has a time of its own, so leave out `interval`")
                return data | {"interval": seconds}
        return data

    @property
    def holding_time(self) -> float | None:
        """The mean seconds for which a call holds its channel or agent, if they are given."""
        return self.duration

    @property
    def span(self) -> float:
        """The seconds in which the calls or minutes would come, at the rate of the busy hour."""
        if self.busy_hour_share is None:
            interval = HOUR if self.interval is None else self.interval
            return interval if self.days is None else interval * self.days  # the working time of deferred work
        days = 1 if self.days is None else self.days
        if self.interval is not None:
            days = self.interval / DAY
        return HOUR * days / self.busy_hour_share

    @property
    def _held_a_minute(self) -> float:
        """The seconds for which a minute of calls holds channels or agents."""
        return MINUTE if self.duration is None else MINUTE * (known(self.holding_time) / self.duration)

    @property
    def offered(self) -> float | None:
        """Today's erlangs, if they are given in any terms."""
        if self.minutes is not None:
            return self.minutes * self._held_a_minute / self.span
        if self.calls is None:
            return self.erlangs
        return self.erlangs_of(self.calls)

    def erlangs_of(self, calls: float) -> float:
        if self.holding_time is None:  # a row with no calls
            return 0.0
        return calls * self.holding_time / self.span

    def in_terms(self, traffic: float) -> Table:
        """The cells that put a traffic into calls and minutes."""
        seconds = traffic * self.span
        calls = None if self.holding_time is None else seconds / self.holding_time
        return {"calls": calls, "minutes": seconds / self._held_a_minute}

    @property
    def are_brief(self) -> bool:
        """Whether the calls are as short as requests to a server, which people count by the second."""
        return self.duration is not None and (self.duration > 0) & (self.duration < _BRIEF)

    @property
    def is_sound(self) -> bool:
        """Whether a share of a day's calls is taken of at least a day."""
        return self.busy_hour_share is None or self.interval is None or self.interval >= DAY

    def check(self) -> None:
        if not self.is_sound:
            raise FieldError(
                "interval",
                f"{TIME.show(known(self.interval))} is less than a day, but `busy_hour_share` is a share of a day's"
                " calls; leave out one",
            )

    def warnings(self) -> dict[str, bool]:
        """Reasons to doubt these terms, each with whether it applies."""
        if self.busy_hour_share is not None:
            return busy_hour_warnings(self.busy_hour_share)
        if self.interval is not None:
            return {LONG_INTERVAL: self.interval > HOUR}
        if self.calls is None:
            return {}
        warning = (
            "`calls` are taken as an hour's, though each lasts only a moment; write them like 5000/s for a second's, or"
            " 5000/h to confirm"
        )
        return {warning: self.are_brief}


def solves_traffic_beside(*inputs: str) -> When:
    return lambda asked: asked.unknown in ("traffic", "users") and not asked.given.isdisjoint(inputs)


# The terms into which a traffic that is solved for is put.
COUNT_COLUMNS = (
    Column("calls", NUMBER, solves_traffic_beside("duration")),
    Column("minutes", NUMBER, solves_traffic_beside(*SPAN_INPUTS)),
)


def all_ways(owner: type[Inputs]) -> str:
    """The ways in which a model or a record takes its traffic, for a message."""
    *others, last = (way.worded(name) for name, way in owner.ways(GIVES_TRAFFIC).items())
    return f"{listed(others)}, or {last}"


def check_terms(owner: type[Inputs], given: Set[str]) -> None:
    """Refuses terms of the traffic that contradict each other."""
    ways = owner.ways_in(given)
    clashing = [name for name in owner.ways(GIVES_TRAFFIC) if name in given]  # half of a way clashes too
    if "users" in given and not clashing[1:] and set(ways) - {*PER_USER_WAYS, "carried"}:
        clashing.insert(0, "users")
    if clashing[1:]:
        raise InvalidInputError(
            f"{' and '.join(map(marked, clashing))} contradict each other; give only one of {all_ways(owner)}"
        )
    is_working_time = given >= {"deferred", "interval"} and "busy_hour_share" not in given
    if given >= {"interval", "days"} and not is_working_time:
        raise InvalidInputError("`interval` and `days` contradict each other; a time after a slash is an interval too")
    if "days" in given and "deferred" in given and given.isdisjoint({"interval", "busy_hour_share"}):
        raise InvalidInputError("`days` of `deferred` work need the working hours of one, as in `interval=8h`")
    if "days" in given and "busy_hour_share" not in given and not is_working_time:
        raise InvalidInputError("`days` needs `busy_hour_share`, which is often 17% of a business's day")
    if given & SPAN_INPUTS and ways and ways[0] not in _COUNTS:
        raise InvalidInputError(
            f"{marked(min(given & SPAN_INPUTS))} needs `calls` or `minutes`, whereas {marked(ways[0])} is that of the"
            " busy hour already"
        )


def is_within_limit(offered: float | None) -> bool:
    return offered is None or offered <= MAX_TRAFFIC


def check_limit(owner: Inputs, offered: float | None) -> None:
    """Refuses terms that together make too many erlangs."""
    if not is_within_limit(offered):
        name = owner.ways_in(owner.given)[0]
        way = owner.ways(GIVES_TRAFFIC)[name].worded(name)
        raise InvalidInputError(f"{way} make {offered:g} erlangs, above the limit of {MAX_TRAFFIC:g}")
