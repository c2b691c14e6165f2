"""Call traffic as people have it: erlangs, calls and their duration, minutes, or users.

Each conversion is defined here alone, for flags, columns, classes and Python. They hold for arrays of inputs too.
"""

from collections.abc import Set
from typing import Annotated

from teletraffic.errors import FieldError, InvalidInputError, listed, marked
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.records import Validated
from teletraffic.quantities.specs import (
    GIVES_TRAFFIC,
    MAX_TRAFFIC,
    ONCE_PASSED_THROUGH,
    TERMS_GROUP,
    InSheet,
    Spec,
    Way,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TIME, TRAFFIC, Numbers
from teletraffic.results.tables import Table

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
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
USER_NAMES = ("subscribers", "extensions")
PER_USER_NAMES = ("traffic per user", "per subscriber", "traffic per subscriber", "per source", "erlangs per user")
_MAX_USERS = 1e12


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
    way=Way(GIVES_TRAFFIC),
    sheet=InSheet("erlangs"),
)
CALLS = Spec(
    NUMBER,
    "Calls offered in one interval.",
    aliases=_CALL_NAMES,
    last_resorts=_LOOSE_CALL_NAMES,
    way=Way(GIVES_TRAFFIC, 2, needs="duration"),
    sheet=InSheet("a count of calls"),
)
DURATION = Spec(
    TIME,
    "Mean length of a call.",
    positive=True,
    aliases=_DURATION_NAMES,
    last_resorts=_TALK_NAMES,
    surely_minutes=15,
    sheet=InSheet("the mean length of one call", needless_at_zero=("calls", "traffic")),
)
INTERVAL = Spec(
    TIME,
    "Period over which `calls` are counted. Default: what the `input` table says, or else 1h.",
    positive=True,
    aliases=_INTERVAL_NAMES,
    surely_minutes=60,
    sheet=InSheet(serves=("calls", "minutes")),
)


class CountedTraffic(Validated):
    """Traffic in erlangs, or as the calls or the minutes of some span of time."""

    traffic: Annotated[
        float | None,
        ERLANGS,
    ] = None
    calls: Annotated[
        float | None,
        CALLS,
    ] = None
    duration: Annotated[
        float | None,
        DURATION,
    ] = None
    interval: Annotated[
        float | None,
        INTERVAL,
    ] = None
    minutes: Annotated[
        float | None,
        Spec(
            NUMBER,
            "Call minutes in one interval.",
            TERMS_GROUP,
            aliases=_MINUTE_NAMES,
            way=Way(GIVES_TRAFFIC, 4),
            sheet=InSheet("the minutes of all calls together", is_incidental=True),
        ),
    ] = None
    busy_hour_share: Annotated[
        float | None,
        Spec(
            PROBABILITY,
            "The calls or minutes are a day's, and this share falls in its busy hour.",
            TERMS_GROUP,
            positive=True,
            maximum=1,
            aliases=("busy hour factor", "bh share", "busy hour ratio"),
            sheet=InSheet(serves=("calls", "minutes"), restates=True),
        ),
    ] = None
    days: Annotated[
        float | None,
        Spec(
            NUMBER,
            "They are those of this many days, as for a month.",
            TERMS_GROUP,
            positive=True,
            sheet=InSheet(serves=("busy_hour_share",), is_incidental=True),
        ),
    ] = None

    @classmethod
    def all_ways(cls) -> str:
        *others, last = (way.worded(name) for name, way in cls.ways(GIVES_TRAFFIC).items())
        return f"{listed(others)}, or {last}"

    @classmethod
    def check_terms(cls, given: Set[str]) -> None:
        ways = cls.ways_in(given)
        clashing = [name for name in cls.ways(GIVES_TRAFFIC) if name in given]  # half of a way clashes too
        if clashing[1:]:
            raise InvalidInputError(
                f"{' and '.join(map(marked, clashing))} contradict each other; give only one of {cls.all_ways()}"
            )
        at_most_one(given, "interval", "days")
        require(given, {"days": ["busy_hour_share"]})
        for name in sorted(given & SPAN_INPUTS) if ways and ways[0] not in ("calls", "minutes") else ():
            raise InvalidInputError(
                f"{marked(name)} needs `calls` or `minutes`, whereas {marked(ways[0])} is that of the busy hour already"
            )

    @classmethod
    def term_columns(cls, given: Set[str]) -> list[str]:
        """The terms into which a traffic that is solved for is put."""
        if set(cls.ways_in(given)) - {"carried"}:
            return []
        return [name for name, asked_by in (("calls", {"duration"}), ("minutes", SPAN_INPUTS)) if given & asked_by]

    @property
    def holding_time(self) -> Numbers:
        """The mean time for which a call holds its channel or agent; None if it is not given."""
        return self.duration

    @property
    def span(self) -> Numbers:
        """The seconds in which the calls or minutes would come, at the rate of the busy hour."""
        if self.busy_hour_share is None:
            return HOUR if self.interval is None else self.interval
        days: Numbers = 1 if self.days is None else self.days
        if self.interval is not None:
            days = self.interval / DAY
        return HOUR * days / self.busy_hour_share

    @property
    def _held_a_minute(self) -> Numbers:
        """The seconds for which a minute of calls holds channels or agents."""
        return MINUTE if self.duration is None else MINUTE * (self.holding_time / self.duration)

    @property
    def factor(self) -> Numbers:
        """On the traffic that was given."""
        return 1

    @property
    def offered(self) -> Numbers:
        """The erlangs; None if they are not given."""
        today = self.offered_today
        return None if today is None else today * self.factor

    @property
    def offered_today(self) -> Numbers:
        if self.minutes is not None:
            return self.minutes * self._held_a_minute / self.span
        if self.calls is None:
            return self.traffic
        if self.holding_time is None:  # a row with no calls
            return 0.0
        return self.calls * self.holding_time / self.span

    def in_terms(self, traffic: Numbers) -> Table:
        """The cells of `term_columns`."""
        seconds = traffic * self.span
        calls = None if self.duration is None else seconds / self.holding_time
        return {"calls": calls, "minutes": seconds / self._held_a_minute}

    @property
    def has_sound_terms(self) -> Numbers:
        """Whether `check_traffic` would pass, for arrays of inputs."""
        is_sound = self.offered is None or self.offered <= MAX_TRAFFIC
        if self.busy_hour_share is None or self.interval is None:
            return is_sound
        return is_sound & (self.interval >= DAY)

    def check_traffic(self) -> None:
        if self.busy_hour_share and self.interval and self.interval < DAY:
            raise FieldError(
                "interval",
                f"{TIME.show(self.interval)} is less than a day, but `busy_hour_share` is a share of a day's calls;"
                " leave out one",
            )
        if (self.offered or 0) > MAX_TRAFFIC:
            name = self.ways_in(self.model_fields_set)[0]
            way = self.ways(GIVES_TRAFFIC)[name].worded(name)
            raise InvalidInputError(f"{way} make {self.offered:g} erlangs, above the limit of {MAX_TRAFFIC:g}")

    def doubts_on_traffic(self) -> dict[str, Numbers]:
        """Warnings, each with whether it applies."""
        if self.busy_hour_share is not None:
            warning = "`busy_hour_share` is below a twenty-fourth, which is the share of a day's mean hour; check it"
            return {warning: self.busy_hour_share < HOUR / DAY}
        if self.interval is not None:
            warning = (
                "the `interval` is longer than an hour, so this is for its mean and its busy hour fares worse; for a"
                " day's calls, give `busy_hour_share`"
            )
            return {warning: self.interval > HOUR}
        return {}


def per_user_spec(help: str, partner: str = "") -> Spec:
    return Spec(
        TRAFFIC,
        help,
        TERMS_GROUP,
        positive=True,
        maximum=MAX_TRAFFIC,
        aliases=PER_USER_NAMES,
        way=Way(GIVES_TRAFFIC, 5, partner=partner),
        sheet=ONCE_PASSED_THROUGH,
    )


def doubts_per_user(per_user: Numbers) -> dict[str, Numbers]:
    if per_user is None:
        return {}
    return {
        "`per_user` is above 1 erlang, which is more than one call all the time; write 25mE for milli-erlangs": per_user
        > 1
    }


class CallTraffic(CountedTraffic):
    """The same, or as a number of users and the traffic of each."""

    users: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users, who each offer `per_user`. Leave it out to get the most.",
            TERMS_GROUP,
            maximum=_MAX_USERS,
            aliases=USER_NAMES,
            sheet=ONCE_PASSED_THROUGH._replace(serves=("per_user",), restates=True),
        ),
    ] = None
    per_user: Annotated[float | None, per_user_spec("Busy-hour traffic of one user, such as 25mE.", "users")] = None

    @classmethod
    def check_terms(cls, given: Set[str]) -> None:
        super().check_terms(given)
        if "users" in given and set(cls.ways_in(given)) - {"per_user", "carried"}:
            raise InvalidInputError(
                f"`users` and {marked(cls.ways_in(given)[0])} contradict each other; give only one of {cls.all_ways()}"
            )

    @classmethod
    def term_columns(cls, given: Set[str]) -> list[str]:
        others = [
            name
            for name, other in (("users", "per_user"), ("per_user", "users"))
            if other in given and name not in given
        ]
        return [*others, *super().term_columns(given)]

    @property
    def offered_today(self) -> Numbers:
        if self.users is None or self.per_user is None:
            return super().offered_today
        return self.users * self.per_user

    @property
    def counts_users(self) -> bool:
        """Whether they are solved for."""
        return self.per_user is not None and self.users is None

    def _users_within(self, traffic: Numbers) -> Numbers:
        users = traffic / (self.per_user * self.factor) * (1 + 1e-15) // 1
        return int(users) if isinstance(users, float) else users

    def of_whole_users(self, traffic: Numbers) -> Numbers:
        """The traffic of the most users that fit into another."""
        return self._users_within(traffic) * self.per_user * self.factor

    def in_terms(self, traffic: Numbers) -> Table:
        cells = super().in_terms(traffic)
        if self.counts_users:
            cells["users"] = self._users_within(traffic)
        elif self.users is not None:
            cells["per_user"] = traffic / self.users
        return cells

    def check_traffic(self) -> None:
        super().check_traffic()
        if self.users == 0 and self.per_user is None:
            raise FieldError("users", "there is no traffic a user for no users; give at least one")

    def doubts_on_traffic(self) -> dict[str, Numbers]:
        return super().doubts_on_traffic() | doubts_per_user(self.per_user)
