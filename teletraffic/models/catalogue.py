"""Every model by its command's name. One is imported only when it is used, so that each command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from teletraffic.models.core.problem import Problem


class Entry(NamedTuple):
    module: str  # relative to this package, if it starts with a dot
    question: str
    job: str = "Other models"  # under which the help lists it


_MEASURING = "Measure your traffic"
_VOICE = "Size voice trunks and cells"
_CENTRES = "Staff a call centre"
_DATA = "Size data links and backbones"
_SERVERS = "Size servers"
CHECKING = "Check and learn"

MODELS = {
    "inspect": Entry(".measured.inspect", "What is this file, and how would it be read?", _MEASURING),
    "busy-hour": Entry(
        ".measured.busy_hour", "What is the busy-hour traffic in these call records or counters?", _MEASURING
    ),
    "erlang-b": Entry(".trunks.erlang_b", "How many channels does a link need, when blocked calls are lost?", _VOICE),
    "engset": Entry(".trunks.engset", "How many channels does a limited group of users need?", _VOICE),
    "kaufman-roberts": Entry(
        ".trunks.kaufman_roberts", "How large must a link be for calls of several bandwidths?", _VOICE
    ),
    "overflow": Entry(".trunks.overflow", "How large must a final group be for the groups that spill into it?", _VOICE),
    "loss-network": Entry(
        ".networks.loss_network", "What blocking does each route get, and how large must each link be?", _VOICE
    ),
    "erlang-c": Entry(".centres.erlang_c", "How many agents are needed, when calls wait?", _CENTRES),
    "day-plan": Entry(
        ".days.day_plan", "How many agents does each period of a day need, with the queue carried over?", _CENTRES
    ),
    "link-load": Entry(
        ".networks.link_load", "How loaded is each link of a network, with nothing failed and at worst?", _DATA
    ),
    "ps-link": Entry(".flows.ps_link", "How fast must a link be for its flows to get a given throughput?", _DATA),
    "cell-load": Entry(".cells.cell_load", "When does each LTE or 5G cell run out?", _DATA),
    "load-balance": Entry(".flows.load_balance", "How much traffic can parallel links take?", _DATA),
    "balanced-fairness": Entry(
        ".networks.balanced_fairness", "What throughput does each route get, and how fast must each link be?", _DATA
    ),
    "packet-delay": Entry(".networks.packet_delay", "How long do packets take, and how fast must each link be?", _DATA),
    "queueing-network": Entry(
        ".queueing.queueing_network", "What throughput and response time does a network of servers give?", _SERVERS
    ),
    "replay erlang-b": Entry(".replay.lost_calls", "How many channels would this log's own calls need?", CHECKING),
    "replay erlang-c": Entry(".replay.waiting_calls", "How many servers would this log's own calls need?", CHECKING),
    "replay ps-link": Entry(".replay.flows", "How fast a link would this log's own flows need?", CHECKING),
    "insensitivity": Entry(
        ".queueing.insensitivity", "Does my own routing or sharing rule depend on mean traffic alone?", CHECKING
    ),
}
# What was asked, where the unknown is not that of the command's own question.
QUESTIONS_BY_UNKNOWN = {
    "blocking": "What share of the traffic is refused?",
    "capacity": "How much capacity is needed?",
    "calls": "How many calls can be taken?",
    "delay": "How long do packets take?",
    "duration": "How long may a call take to handle?",
    "links": "How many parallel links are needed?",
    "minutes": "How many minutes can be carried?",
    "patience": "How patient are the callers?",
    "people": "Which shifts are needed?",
    "per_user": "How much traffic can each user offer?",
    "scale": "By how much can the traffic grow?",
    "service_level": "What service do these agents give?",
    "sources": "How many users can be served?",
    "throughput": "What throughput does a flow get?",
    "traffic": "How much traffic fits?",
    "users": "How many users can be served?",
    "wait_probability": "What service do these agents give?",
    "within": "How soon are calls answered?",
}
AUDIT_QUESTION = "Does this plan meet its targets?"
REPLAY_QUESTION = "Does the plan hold for my own traffic, just as it came?"
SIMULATION_QUESTION = "Does the formula hold for my distribution of holding times or flow sizes?"


def class_name(command: str) -> str:
    """The name of the model, and of its public class: ErlangB for erlang-b."""
    return command.title().replace("-", "").replace(" ", "")


def command_of(model: "type[Problem]") -> str:
    return next(command for command in MODELS if class_name(command) == model.__name__)


def load(command: str) -> "type[Problem]":
    module = import_module(MODELS[command].module, __package__)
    model: type[Problem] = getattr(module, class_name(command))
    return model


def model_after(prefix: str, name: str) -> "type[Problem]":
    """The model whose name follows a prefix in that of a wrapper's class, which pickle is looking for."""
    for command in MODELS:
        if name == prefix + class_name(command):
            return load(command)
    raise AttributeError(f"there is no attribute {name!r}")
