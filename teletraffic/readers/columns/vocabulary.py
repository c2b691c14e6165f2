"""The words by which headers are understood. An input's other names are on its `Spec`, a vendor's in its file."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# When something happened.
START = _words("start started starting begin from")
END = _words("end ended ending stop to until")
DATE = _words("date day weekday datum tag fecha dia día jour giorno data дата")
# Under a header with one of these, even bare digits may be a time of day.
CLOCK = _words(
    "time timestamp datetime ts epoch clock start starting begin ending interval period slot timeslot hour"
    " zeit uhrzeit intervall hora intervalo heure intervalle ora tijd"
)
_CLOCK_IF_ALONE = _words("bucket minute")
_AROUND_A_TIME = _words("date day of from end half quarter local utc")
LATER_IN_A_CALL = END | _words("exit disconnect hangup release answer answered connect")

# How long something took.
HANDLING = _words("aht handle handling")  # talk, hold and wrap-up together
TALK = _words("talk talking talktime connected conversation billsec billed billable")
HOLDING = _words("ring ringing ringtime alerting hold holdtime held park wait waiting")
ABOUT_A_SHIFT = _words(
    "break breaks lunch meal pause cost rate pay wage min minimum max maximum skill mon monday sat saturday"
)
BESIDE_TALK = _words("hold holdtime wrap wrapup acw")
A_MEAN = _words("aht avg average mean")
MEASURE = (
    HANDLING
    | _words("talk talking billsec ring ringing hold wait waiting")
    | A_MEAN
    | _words("busy peak max total duration length asa speed wrap acw delay longest shift idle per")
)

# What a table is about.
OUTCOME = _words("answered abandoned abandons handled")  # only a report of what happened has these
CALL_CENTRE = OUTCOME | HANDLING | _words("talk acw asa")
CALLS = _words("calls contacts attempts bhca")
BYTES = _words("byte bytes octets ifinoctets ifoutoctets ifhcinoctets ifhcoutoctets")
CALLS_OR_ERLANGS = _words("offered volume")
GOAL = _words("target goal max maximum min minimum required sla gos grade")
CAPACITY = _words("capacity channels trunks lines circuits servers agents speed growth")
AROUND_A_CAPACITY = _words("link port if installed high total")

# A radio cell's counters.
RESOURCE_BLOCKS = _words("prb prbs rb rbs dlprb ulprb resource")
UTILIZATION = _words("utilization utilisation util utility usage load occupancy")
A_SHARE = UTILIZATION | _words("rate ratio share percent percentage pct")
THROUGHPUT = _words("throughput thp thpt thr thrp tput thruput speed uethp")
A_USER = _words("user users ue ip uethp")
DATA_VOLUME = BYTES | _words("volume vol payload")
AVAILABILITY = _words("avail availability available")
A_COUNT = _words("used number num count")
DOWNLINK = _words("dl downlink download down dlprb")
UPLINK = _words("ul uplink upload up ulprb")
NOT_OF_USER_DATA = _words(
    "volte voice erl erlang cce pdcch pucch prach cpu max maximum peak min edge success drop loss handover time"
    " interference rssi"
)

# Over what time calls or minutes were counted.
AN_HOUR = _words("bhca hour hourly h hr")
BUSY_HOUR = _words("bh busy")
A_DAY = _words("day daily")
MANY_DAYS = _words("week weekly month monthly year yearly annual")

# Whole headers, in their normal spelling.
DAY_HEADERS = _words("day weekday day_of_week day_of_the_week dow day_name day_type")
ANSWER_HEADERS = ("answer", "disposition", "answered", "answer_time", "billsec")  # the surest first
CALL_ID_HEADERS = ("call_id", "callid")


class Names(NamedTuple):
    """Other headers, by role, in one kind of table. A last resort is read only where there is no synonym."""

    synonyms: Mapping[str, tuple[str, ...]] = {}
    last_resorts: Mapping[str, tuple[str, ...]] = {}


OF_CALLS = Names(
    {
        "start": (
            *("start time", "starttime", "call start", "call start time", "started", "started at", "begin"),
            *("calldate", "start date time", "startdatetime"),
        ),
        "end": (
            "end time",
            "endtime",
            "call end",
            "call end time",
            "ended",
            "ended at",
            "stop",
            "stop time",
            "end date time",
            "enddatetime",
        ),
        "duration": ("call duration", "total duration", "length", "seconds", "holding time", "call length"),
        "date": ("call date", "start date"),
    },
    {
        "start": ("timestamp", "datetime", "date time", "date/time", "time", "call time"),
        "duration": (
            "talk time",
            "talktime",
            "talk duration",
            "talking",
            "connected time",
            "conversation time",
            "billsec",
        ),
        "date": ("day",),
    },
)
OF_FLOWS = Names(
    {**OF_CALLS.synonyms, "bytes": ("size", "bytes sent", "body bytes sent", "response size", "file size", "volume")},
    OF_CALLS.last_resorts,
)
OF_FORECASTS = Names({"servers": ("scheduled", "rostered", "scheduled agents", "staffed agents")})
OF_SAMPLES = Names({"duration": ("durations", "length", "size", "seconds", "time", "holding time", "call duration")})
OF_DEMANDS = Names(
    {"from": ("source", "src", "origin"), "to": ("destination", "dst", "dest", "target"), "name": ("class",)}
)
_OF_RECORDS = {
    "name": ("class", "link", "id", "service"),
    "from": ("source", "origin"),
    "to": ("destination", "target"),
    "route": ("path",),
    "risks": ("risk", "srlg", "srlgs"),
    "x": ("longitude", "lon", "long"),
    "y": ("latitude", "lat"),
}
_ENDS = {
    "from": (
        *("src", "source id", "source node", "from node", "origin node", "local node"),
        *("node a", "a node", "a end", "site a"),
    ),
    "to": (
        *("dst", "dest", "destination id", "target id", "destination node", "target node", "to node", "remote node"),
        *("node b", "b node", "b end", "site b", "node z", "z node", "z end", "site z", "neighbor", "neighbour"),
    ),
}
_NAMES_OF_ONE_NOUN = {"group": ("group", "trunk group", "hunt group"), "node": ("node", "site", "label")}
_OF_SHIFTS = Names(
    {
        "name": ("shift", "shift name"),
        "start": (*OF_CALLS.synonyms["start"], "from", "starts", "shift start"),
        "end": (*OF_CALLS.synonyms["end"], "to", "until", "ends", "finish", "shift end"),
        "breaks": ("break", "lunch", "break times"),
        "day": ("days", "weekday", "weekdays", "date"),
        "queue": ("group",),
    },
    {"name": ("id", "code")},
)


def of_records(noun: str) -> Names:
    """The names in a table of classes, links, groups, nodes or shifts. Group and Site name only a group and a node."""
    if noun == "shift":
        return _OF_SHIFTS
    return Names(_OF_RECORDS, {"name": _NAMES_OF_ONE_NOUN.get(noun, ()), **_ENDS})


def plain(header: str) -> str:
    """A header in one Unicode form, and short enough to be matched quickly."""
    return unicodedata.normalize("NFKC", header[:200]).strip()


def normal(header: str) -> str:
    """The same for headers that differ only in case, or in what parts their words."""
    return re.sub(r"[\s_.-]+", "_", plain(header).casefold()).strip("_")


@lru_cache(maxsize=4096)
def words_of(header: str) -> frozenset[str]:
    """The words of a header, whether spaces, signs or capitals part them, or nothing as in STARTTIME."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(header))
    spaced = re.sub(r"\b(start|end|stop)(?=time|date)", r"\1 ", spaced.casefold())
    return frozenset(re.findall(r"[^\W\d_]+", spaced))


def is_measure(header: str) -> bool:
    """Whether a column of times says how long something took, rather than when."""
    return bool(words_of(header) & MEASURE)


def names_a_time(header: str) -> bool:
    """Whether a header speaks of nothing but a time, as Interval Start does."""
    words = words_of(header)
    return bool(words) and words <= CLOCK | _CLOCK_IF_ALONE | _AROUND_A_TIME


def names_a_clock(header: str) -> bool:
    """Whether it speaks of nothing but a time, and may mean a time of day."""
    return names_a_time(header) and bool(words_of(header) & (CLOCK | _CLOCK_IF_ALONE))


def mentions_a_clock(header: str) -> bool:
    """Whether it may mean a time of day, whatever else it says, as Call Time does."""
    return names_a_clock(header) or bool(words_of(header) & CLOCK)


def mentions_a_time(header: str) -> bool:
    """Whether it may mean a time of day or a date."""
    return names_a_time(header) or mentions_a_clock(header) or "date" in words_of(header)


def mentions_a_period(header: str) -> bool:
    """Whether it may say which period a row is of, by a time or by a label such as Monday."""
    return mentions_a_time(header) or speaks_of_days(header)


def speaks_of_days(header: str) -> bool:
    return bool(words_of(header) & {"day", "date", "weekday"})


def numbers_the_hours(header: str) -> bool:
    return words_of(header) - {"of", "day", "ending"} == {"hour"}
