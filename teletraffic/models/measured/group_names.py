"""The groups of some measurements, which may each be split by the day of the week."""

from collections.abc import Sequence

from teletraffic.data.names import ALL, joined_name
from teletraffic.errors import InvalidInputError
from teletraffic.models.parts.days import WEEKDAYS, weekday_of
from teletraffic.quantities.arrays import Array


class GroupNames:
    """`names` are by number, and `order` has the numbers as the tables list them."""

    def __init__(self, names: Sequence[str], *, by_weekday: bool, has_dates: bool) -> None:
        if by_weekday and not has_dates:
            raise InvalidInputError("`by` weekday needs dates; name their column with `columns` date=HEADER")
        self.by_weekday = by_weekday
        self.names = list(names)
        self.order = sorted(range(len(names)), key=names.__getitem__)
        if by_weekday:
            days = [day.title() for day in WEEKDAYS]
            self.names = [day if self.names == [ALL] else joined_name(name, day) for name in names for day in days]
            self.order = [7 * group + day for group in self.order for day in range(7)]

    def split(self, groups: Array, days: Array) -> Array:
        """The numbers of groups as they were read, on these days."""
        numbers: Array = 7 * groups.astype(int) + weekday_of(days)
        return numbers

    def as_read(self, group: int) -> int:
        return group // 7 if self.by_weekday else group

    def weekday(self, group: int) -> str:
        return WEEKDAYS[group % 7].title()
