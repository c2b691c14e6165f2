"""The ways in which a centre's inputs are often mistaken for one another."""

from teletraffic.models.centres.centre import Centre
from teletraffic.models.parts.traffic import LONG_INTERVAL, SPAN_INPUTS
from teletraffic.quantities.units import DAY, MONTH, YEAR


def of_terms(centre: Centre, *, finds_calls: bool) -> dict[str, bool]:
    """Each warning, with whether it applies."""
    traffic = centre.traffic
    warnings = traffic.warnings()
    if centre.deferred:  # it is spread over the whole interval
        warnings.pop(LONG_INTERVAL, None)
    if centre.deferred and traffic.interval is not None and traffic.busy_hour_share is None:
        warning = (
            "the `interval` is taken as working time, so these people work round the clock; give the hours worked"
            " in a day as `interval`, and the working `days`"
        )
        warnings[warning] = (traffic.interval % DAY == 0) | (traffic.interval == MONTH) | (traffic.interval == YEAR)
    if traffic.wrap_up is not None and (traffic.erlangs is not None or traffic.per_user is not None):
        warning = "`traffic` is taken to include the wrap-up; if it is talk alone, give `calls` in its place"
        warnings[warning] = traffic.wrap_up * (1 if traffic.erlangs is None else traffic.erlangs) > 0
    if finds_calls and centre.given.isdisjoint(SPAN_INPUTS):
        warnings["the calls are those of an hour; `interval=1s` gives those of a second"] = traffic.are_brief
    if centre.within is not None and traffic.duration is not None and centre.response_within is None:
        warning = "`within` limits the wait alone; for a latency with the call itself, give `response_level`"
        warnings[warning] = traffic.are_brief & (centre.within > traffic.duration)
    return warnings
