"""What is declared of a known export: how to tell it, its columns, and how its rows join. Headers match in any case."""

import pkgutil
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import IO, NamedTuple

from teletraffic.readers import vendors


class Headerless(NamedTuple):
    """A layout that comes with no header row. It has the columns start, end and duration."""

    columns: str  # their names, parted by spaces
    outcome: str  # the column by whose cells it is told
    outcomes: re.Pattern[str]
    further: Callable[[Sequence[Sequence[str]], int], list[str]] | None = None  # optional columns, by rows and width


class CallId(NamedTuple):
    """A column by which the rows of one call are joined."""

    column: str
    names_a_leg: bool = False  # so that any id of the whole call goes before it
    qualifiers: tuple[str, ...] = ()  # columns that must agree too
    party: str = ""  # the column that tells a conference's parties apart, who share the id
    other_leg: str = ""  # the column with this id of the leg that a row is bridged to
    rounded: str = ""  # a pattern for what a spreadsheet leaves of such an id
    only_without_header: bool = False


class Channel(NamedTuple):
    """What a channel's name says."""

    trunk: str  # empty for a channel inside the switch
    is_unique: bool  # whether no other call has the same name
    warning: str = ""


class CallEnd(NamedTuple):
    """One end of a call, at which it holds a channel of some trunk."""

    headers: tuple[str, ...]  # of the column that names the trunk, or the channel
    leg: str = ""  # the column that tells the calls on a trunk apart
    read_channel: Callable[[str], Channel] | None = None  # where the column names a channel


class OwnSyntax(NamedTuple):
    """A file that is no table as it stands."""

    mark: str  # a pattern that is searched for in its first lines
    rows: Callable[
        [IO[str]], Iterable[Sequence[object]]
    ]  # the header and then the rows; raises ValueError if it cannot


class Export(NamedTuple):
    name: str
    marks: tuple[str, ...]  # any one of these tells it: a header, or several parted by commas
    columns: Mapping[str, str] = {}  # the header of each role
    units: Mapping[str, str] = {}  # of the roles whose headers name none
    unread: tuple[str, ...] = ()  # the roles whose names its headers have for other things
    group: str = ""  # the column that tells its queues or its series apart
    syntax: OwnSyntax | None = None
    are_counters: bool = False  # however short or uneven their steps
    rows_are_events: bool = False  # each with an amount, to be added up by period
    values_are_rates: bool = False  # whatever their headers say
    # Of call records.
    headerless: tuple[Headerless, ...] = ()
    ids: tuple[CallId, ...] = ()
    mirrored: tuple[str, str] | None = None  # a leg's channel and the other leg's, which pair the two
    ends: tuple[CallEnd, ...] = ()
    all_were_queued: bool = False  # even a call with neither a wait nor a length
    no_record: str = ""  # the first cell of a line that is no record
    # Of the program's own tables.
    is_own: bool = False  # its marks match only as they are spelt, and a target's own column holds what was achieved
    unit_column: str = ""  # whose cells give the traffic's unit
    counts: str = ""  # the column of calls, which stands in where that of the traffic is empty
    groups_name_days: bool = False  # as in "sales / Monday", which is no queue of its own
    sparse: tuple[str, ...] = ()  # the roles that are empty in a quiet period, and so are read only if they are needed


@cache
def known_exports() -> tuple[Export, ...]:
    modules = (import_module(f"{vendors.__name__}.{found.name}") for found in pkgutil.iter_modules(vendors.__path__))
    return tuple(export for module in modules for export in getattr(module, "EXPORTS", ()))
