"""Call traffic as a number of users, and the erlangs or the calls of each."""

from typing import Annotated

from teletraffic.errors import FieldError
from teletraffic.models.parts.traffic import PER_USER_WAYS, CountedTraffic, solves_traffic_beside
from teletraffic.quantities.arrays import rounded_down
from teletraffic.quantities.specs import (
    GIVES_TRAFFIC,
    MAX_TRAFFIC,
    ONCE_PASSED_THROUGH,
    TERMS_GROUP,
    InSheet,
    Spec,
    Way,
    known,
)
from teletraffic.quantities.units import (
    COUNT,
    NUMBER,
    TRAFFIC,
)
from teletraffic.results.columns import Column
from teletraffic.results.tables import Table

USER_NAMES = ("subscribers", "extensions")
PER_USER_NAMES = ("traffic per user", "per subscriber", "traffic per subscriber", "per source", "erlangs per user")
_MAX_USERS = 1e12


def per_user_spec(help: str, partner: str = "") -> Spec:
    """The `Spec` of a user's erlangs. `partner` counts the users, unless the model always has them."""
    way = Way(GIVES_TRAFFIC, 5, partner=partner)
    return Spec(
        TRAFFIC,
        help,
        TERMS_GROUP,
        positive=True,
        maximum=MAX_TRAFFIC,
        aliases=PER_USER_NAMES,
        way=way,
        sheet=ONCE_PASSED_THROUGH,
    )


def calls_per_user_spec(partner: str = "") -> Spec:
    return Spec(
        NUMBER,
        "Calls of one user in one interval, or a rate such as 6/h.",
        TERMS_GROUP,
        positive=True,
        aliases=("calls per subscriber", "calls per extension"),
        time_input="interval",
        way=Way(GIVES_TRAFFIC, 6, needs="duration", partner=partner),
        sheet=InSheet(is_new=True),
    )


def per_user_warnings(per_user: float | None) -> dict[str, bool]:
    warning = "`per_user` is above 1 erlang, which is more than one call all the time; write 25mE for milli-erlangs"
    return {} if per_user is None else {warning: per_user > 1}


class CallTraffic(CountedTraffic):
    """Counted traffic, or a number of users and the traffic of each."""

    users: Annotated[
        int | None,
        Spec(
            COUNT,
            "Users, who each offer `per_user`. Leave it out to get the most.",
            TERMS_GROUP,
            maximum=_MAX_USERS,
            aliases=USER_NAMES,
            adds_up=True,
            sheet=ONCE_PASSED_THROUGH._replace(serves=PER_USER_WAYS, restates=True, results_go_last=True),
        ),
    ] = None
    per_user: Annotated[float | None, per_user_spec("Busy-hour traffic of one user, such as 25mE.", "users")] = None

    @property
    def of_a_user(self) -> float | None:
        """The erlangs of one user, if they are given in any terms."""
        return self.per_user

    @property
    def offered(self) -> float | None:
        if self.users is None or self.of_a_user is None:
            return super().offered
        return self.users * self.of_a_user

    @property
    def counts_users(self) -> bool:
        """Whether the users are solved for."""
        return self.of_a_user is not None and self.users is None

    def _users_within(self, traffic: float, growth_factor: float) -> int:
        return rounded_down(traffic / (known(self.of_a_user) * growth_factor))

    def of_whole_users(self, most: float, growth_factor: float) -> float:
        """The traffic of the whole users that fit into the most that can be taken, once each one's has grown."""
        return self._users_within(most, growth_factor) * known(self.of_a_user) * growth_factor

    def in_all_terms(self, traffic: float, growth_factor: float) -> Table:
        """The cells that put a traffic into calls, minutes and users."""
        cells = self.in_terms(traffic)
        if self.counts_users:
            cells["users"] = self._users_within(traffic, growth_factor)
        elif self.users is not None:
            cells["per_user"] = traffic / self.users
        return cells

    def check(self) -> None:
        super().check()
        if self.users == 0 and self.of_a_user is None:
            raise FieldError("users", "there is no traffic a user for no users; give at least one")

    def warnings(self) -> dict[str, bool]:
        return super().warnings() | per_user_warnings(self.per_user)


class UsersCalls(CallTraffic):
    """The same, or as a number of users and the calls of each."""

    calls_per_user: Annotated[float | None, calls_per_user_spec("users")] = None

    @property
    def of_a_user(self) -> float | None:
        return self.per_user if self.calls_per_user is None else self.erlangs_of(self.calls_per_user)


USER_COLUMNS = (
    Column("users", COUNT, solves_traffic_beside(*PER_USER_WAYS)),
    Column("per_user", TRAFFIC, solves_traffic_beside("users")),
)
