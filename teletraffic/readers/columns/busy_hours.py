"""The tables of `busy-hour`, as the input of the next command in a pipe."""

from collections.abc import Mapping, Sequence

from teletraffic.errors import InvalidInputError
from teletraffic.quantities.specs import Spec
from teletraffic.quantities.units import RATE, TRAFFIC, MeasuredRate
from teletraffic.readers.cells.numbers import NumberCells, NumberColumn
from teletraffic.readers.files.tables import Grid, Match


class _MeasuredRates(NumberColumn):
    def value(self, cell: str) -> MeasuredRate:
        return MeasuredRate(super().value(cell))


class BusyHourTable:
    """Changes nothing where the table is some other."""

    def __init__(self, grid: Grid, columns: Sequence[Sequence[str]], specs: Mapping[str, Spec]) -> None:
        self._grid, self._specs = grid, specs
        self.is_profile = {"in_busy_hour", "traffic"} <= set(grid.headers)
        is_ours = self.is_profile or {"busy_hour_start", "busy_hour_calls", "traffic"} <= set(grid.headers)
        self._cells = dict(zip(grid.headers, columns, strict=True)) if is_ours else {}

    def _has_our_traffic(self, matches: Mapping[str, Match]) -> bool:
        return bool(self._cells) and any(self._grid.headers[match.position] == "traffic" for match in matches.values())

    def settled(self, matches: dict[str, Match]) -> dict[str, Match]:
        """Its days are those that were looked at. Calls that were counted with no duration stand in for the traffic."""
        if self._cells and "days" not in self._grid.options.columns:
            matches.pop("days", None)
        header = "calls" if self.is_profile else "busy_hour_calls"
        if not self._has_our_traffic(matches) or any(self._cells["traffic"]) or not any(self._cells.get(header, ())):
            return matches
        if "calls" not in self._specs:
            raise InvalidInputError(f"{self._grid.name} has calls but no traffic; give busy-hour their `duration`")
        others = {name: match for name, match in matches.items() if name not in ("traffic", "duration")}
        return {"calls": Match(self._grid.headers.index(header))} | others

    def in_their_unit(self, matches: Mapping[str, Match]) -> dict[str, NumberCells]:
        """The inputs that the `unit` column speaks of."""
        unit = next(filter(None, self._cells.get("unit", ())), "")
        found: dict[str, NumberCells] = {}
        for name, match in matches.items():
            if self._grid.headers[match.position] != "traffic":
                continue
            kind = self._specs[name].kind
            if (unit, kind) in ((RATE.base_unit, TRAFFIC), (TRAFFIC.base_unit, RATE)):
                other = "ps-link" if kind is TRAFFIC else "erlang-b"
                raise InvalidInputError(f"{self._grid.name} has traffic in {unit}; pipe it into {other}")
            if unit and kind is RATE:
                self._grid.options.remarks.note(f"the traffic is in {unit}, and so is any rate without a unit")
                found[name] = _MeasuredRates(self._grid, match._replace(unit=unit), self._specs[name])
        return found
