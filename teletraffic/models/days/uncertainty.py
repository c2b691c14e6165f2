"""By how much a day's calls may differ from their forecast, and which of those days are staffed for."""

from collections.abc import Sequence
from typing import Annotated, Self

from teletraffic.data.measured import ForecastRow
from teletraffic.errors import InvalidInputError, marked
from teletraffic.models.core.combinations import require
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.specs import TARGET_GROUP, InSheet, Spec
from teletraffic.quantities.units import PROBABILITY
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.days.periods import Volumes, quantile, volumes


class Uncertainty(Inputs):
    """A day's calls are the forecast times a factor, which is the same in all its periods."""

    forecast_error: Annotated[
        float | None,
        Spec(
            PROBABILITY,
            "By how much a day's calls differ from the forecast: their standard deviation.",
            maximum=0.5,
            sheet=InSheet(is_new=True),
        ),
    ] = None
    confidence: Annotated[
        float | None,
        Spec(
            PROBABILITY,
            "With `forecast_error`: meet the targets on this share of days, in place of on average.",
            TARGET_GROUP,
            positive=True,
            minimum=0.5,
            setting=True,
            sheet=InSheet(is_new=True),
        ),
    ] = None

    def with_columns(self, rows: Sequence[ForecastRow]) -> Self:
        """These inputs, with any others from the forecast's columns. Raises if those differ from row to row."""
        found = {}
        for name in self.specs().keys() - self.given:
            first, *others = (row for row in rows if row.calls or row is rows[0])
            if differing := [row for row in others if row.values.get(name) != first.values.get(name)]:
                raise InvalidInputError(
                    f"{differing[0].where}: its {name} is not that of {first.where}; give one {marked(name)} for all"
                )
            found[name] = first.values.get(name)
        whole = self.with_values(found)
        require(whole.given, {"confidence": ["forecast_error"]})
        return whole

    def of_days(self, most_calls: float) -> Volumes:
        """The volumes that are staffed for. `most_calls` are those of the busiest period."""
        deviation = self.forecast_error or 0
        return volumes(deviation, most_calls) if self.confidence is None else quantile(deviation, self.confidence)

    def remark(self, remarks: Remarks) -> None:
        if self.confidence:
            remarks.note(
                f"the service is that of a day with {self.of_days(0).mean:.1%} of the forecast's calls;"
                f" {PROBABILITY.show(self.confidence)} of days have no more"
            )
