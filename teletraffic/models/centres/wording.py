"""Whether a queue's servers are people."""

from collections.abc import Mapping

from teletraffic.results.tables import Table

AGENTS = {"servers": "agents", "servers_needed": "agents needed", "formula_servers": "formula agents"}
_BRIEFEST = 5.0  # seconds; nobody takes a call, or is given one to answer, in less


def labels(answer: Table) -> Mapping[str, str]:
    """People are told by their long times, unless the target is for the whole response."""
    cells = (cell for name in ("duration", "within", "target_mean_wait") for cell in answer.get(name, ()))
    times = [cell for cell in cells if isinstance(cell, int | float) and cell]
    are_machines = min(times, default=0) < _BRIEFEST or any(name.startswith("target_response") for name in answer)
    return {} if are_machines else AGENTS
