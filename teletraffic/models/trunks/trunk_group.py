"""What the links that lose blocked calls share: their checks, and their channels as modules and as bandwidth."""

from collections.abc import Set
from typing import Annotated

from teletraffic.models.core.combinations import require
from teletraffic.models.core.row_problem import Row, RowProblem
from teletraffic.models.parts.growth import YEARS_LEFT, check_growth
from teletraffic.models.parts.modules import MODULE_COLUMNS, Modules, OnSale
from teletraffic.models.parts.traffic import BLOCKING_NAMES, COUNT_COLUMNS, DURATION, check_terms
from teletraffic.models.parts.voice import VOICE_COLUMNS, VoiceLink
from teletraffic.quantities.specs import GIVES_TRAFFIC, blocking_target
from teletraffic.results.remarks import Remarks

CHANNEL_INPUTS = frozenset({"channels", "capacity", "modules"})
LATER_COLUMNS = (*COUNT_COLUMNS, YEARS_LEFT, *MODULE_COLUMNS, *VOICE_COLUMNS)

# Blocking does not depend on the duration, which only turns calls into erlangs and back.
TRUNK_DURATION = DURATION._replace(
    sheet=DURATION.sheet._replace(serves=("calls", "calls_per_user"), restates=True, stays_in_place=True)
)
BlockingTarget = Annotated[float | None, blocking_target("Largest share of calls that may be lost.", BLOCKING_NAMES)]


def check_trunk_inputs(model: type[RowProblem], given: Set[str]) -> None:
    """Refuses terms of the traffic, a growth or a voice that do not go with the rest."""
    check_terms(model, given)
    require(given, {"calls": ["duration"], "calls_per_user": ["duration"]})
    check_growth(given, has_traffic=not given.isdisjoint(model.ways(GIVES_TRAFFIC)), is_audit=model.is_audit(given))
    VoiceLink.check_given(given)
    Modules.check_given(given, "channels", "capacity")


def equipment(on_sale: OnSale, voice: VoiceLink, channels: float, need: float | None, remarks: Remarks) -> Row:
    """The cells that follow from the channels, and from those that an audit found to be needed."""
    row = {"channels": channels, "modules": on_sale.modules_in(channels)}
    if need is not None:
        row |= on_sale.needed("channels", need, remarks)
    return row | voice.cells(channels, row.get("channels_needed"))
