"""What Arrow stores beside a Parquet file's own types, and the engine passes over: a duration's unit, a time's zone."""

import base64
import re
from typing import NamedTuple

from teletraffic.data import engine

_TICKS_A_SECOND = {"SECOND": 1, "MILLI": 10**3, "MICRO": 10**6, "NANO": 10**9}
_FIXED_OFFSET = re.compile(r"([+-])([0-9]{2}):?([0-9]{2})")


class ArrowType(NamedTuple):
    ticks_a_second: int = 0  # of a duration
    zone: str = ""

    def text_of(self, column: str) -> str:
        """The engine's expression for such a column's cells as text."""
        if self.ticks_a_second:
            return f"regexp_replace(({column} / {self.ticks_a_second})::VARCHAR, '\\.0$', '') || 's'"
        in_utc = f"timezone('UTC', {column})"
        if fixed := _FIXED_OFFSET.fullmatch(self.zone):
            local = f"({in_utc} {fixed[1]} INTERVAL {60 * int(fixed[2]) + int(fixed[3])} MINUTE)"
        else:
            local = f"timezone({engine.literal(self.zone)}, {column})"
        ahead = f"date_diff('minute', {in_utc}, {local})"
        sign = f"if({ahead} < 0, '-', '+')"
        return f"{local}::VARCHAR || printf('%s%02d:%02d', {sign}, abs({ahead}) // 60, abs({ahead}) % 60)"


def of_columns(stored_schema: bytes) -> dict[int, ArrowType] | None:
    """The types of the columns that have such, by position; None if the file's ARROW:schema cannot be read."""
    import nanoarrow

    found = {}
    try:
        fields = nanoarrow.ArrayStream.from_readable(base64.b64decode(stored_schema)).schema.fields
        for position, field in enumerate(fields):
            if field.type is nanoarrow.Type.DURATION:
                found[position] = ArrowType(_TICKS_A_SECOND[field.unit.name])
            elif field.type is nanoarrow.Type.TIMESTAMP and field.timezone not in (None, "", "UTC"):
                found[position] = ArrowType(zone=field.timezone)
    except (RuntimeError, ValueError):
        return None
    return found
