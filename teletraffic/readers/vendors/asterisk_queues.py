"""Asterisk's queue_log. Each line is an event: time|call|queue|agent|EVENT|its parameters."""

from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from teletraffic.readers.vendors.declaration import Export, OwnSyntax

_EVENT = r"(?m)^[0-9]{9,10}(?:\.[0-9]+)?\|[^|\n]*\|[^|\n]*\|[^|\n]*\|[A-Z]{4,}\|"
# Each event that ends a wait, with its outcome and the place of the wait among its parameters.
_END_OF_WAIT = {
    "CONNECT": ("answered", 0),
    "ABANDON": ("abandoned", 2),
    "EXITWITHTIMEOUT": ("diverted", 2),
    "EXITEMPTY": ("diverted", 2),
    "EXITWITHKEY": ("diverted", 3),
}
# Each event that ends a conversation, with the place of its length.
_END_OF_TALK = {"COMPLETECALLER": 1, "COMPLETEAGENT": 1, "TRANSFER": 3, "BLINDTRANSFER": 3, "ATTENDEDTRANSFER": 3}


class _QueuedCall(NamedTuple):
    entered: str
    queue: str
    agent: str = ""
    outcome: str = ""
    waited: float = 0.0
    talked: float | None = None


def _seconds(parameters: Sequence[str], place: int, by_the_clock: float) -> float:
    """Older versions leave some parameters out."""
    stated = "".join(parameters[place : place + 1])
    return int(stated) if stated.isdecimal() else round(by_the_clock, 3)


def _unfinished(call: _QueuedCall) -> _QueuedCall:
    """One whose wait has no end gets no time, and so is counted among the rows that are skipped."""
    return call if call.outcome else call._replace(entered=f"the call of {call.entered} never leaves the queue")


def _rows(file: IO[str]) -> Iterator[Sequence[object]]:
    """A row for each call that enters a queue."""
    yield ["entered queue", "queue", "agent", "outcome", "seconds waited", "seconds talked"]
    present: dict[tuple[str, str], _QueuedCall] = {}
    for line in file:
        time, call_id, queue, agent, event, *parameters = [*line.strip().split("|"), "", "", "", ""]
        key = call_id, queue
        if event == "ENTERQUEUE":
            if key in present:
                yield _unfinished(present[key])
            present[key] = _QueuedCall(time, queue)
        elif key in present and event in _END_OF_WAIT and not present[key].outcome:
            outcome, place = _END_OF_WAIT[event]
            waited = _seconds(parameters, place, float(time) - float(present[key].entered))
            present[key] = present[key]._replace(agent=agent, outcome=outcome, waited=waited)
            if event != "CONNECT":
                yield present.pop(key)
        elif key in present and event in _END_OF_TALK and present[key].outcome:
            call = present.pop(key)
            since_answer = float(time) - float(call.entered) - call.waited
            yield call._replace(talked=_seconds(parameters, _END_OF_TALK[event], since_answer))
    yield from map(_unfinished, present.values())


EXPORTS = (
    Export(
        "Asterisk's queue_log",
        marks=("entered queue,seconds waited,seconds talked",),
        columns={
            "start": "entered queue",
            "wait": "seconds waited",
            "duration": "seconds talked",
            "outcome": "outcome",
        },
        units={"wait": "s", "duration": "s"},
        syntax=OwnSyntax(_EVENT, _rows),
        all_were_queued=True,
    ),
)
