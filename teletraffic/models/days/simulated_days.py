"""Staffed days, as the simulator plays them."""

import math
from collections.abc import Iterable, Sequence, Set
from itertools import chain
from typing import TYPE_CHECKING

from teletraffic.models.days.day_runs import Staffed
from teletraffic.models.days.uncertainty import Uncertainty

if TYPE_CHECKING:
    from teletraffic.simulation.experiment import Experiment

_QUANTITIES = {"service_level": "within", "mean_wait": "duration", "abandonment": "patience", "blocking": "queue"}


def experiment(
    queues: Iterable[Sequence[Staffed]], known: Set[str], volume: Uncertainty, requeues: bool
) -> "Experiment":
    """`known` are the inputs that are given or have columns."""
    from teletraffic.simulation.days import SimulatedDays, SimulatedPeriod
    from teletraffic.simulation.experiment import Experiment

    factor = volume.of_days(0).mean if volume.confidence else 1.0
    deviation = 0.0 if volume.confidence else volume.forecast_error or 0.0
    periods = []
    names = []
    last_day = None
    for each in chain.from_iterable(queues):
        row, centre = each.period
        periods.append(
            SimulatedPeriod(
                length=centre.traffic.span,
                calls=each.period.calls * factor,
                handling=centre.handling_time,
                servers=int(centre.slots_of(each.agents)),
                patience=centre.patience,
                places=math.inf if centre.queue is None else centre.queue,
                within=centre.within or 0.0,
                is_afresh=each.is_afresh or (each.is_after_hours and not requeues),
                is_new_day=(row.group, row.day) != last_day,
            )
        )
        names.append(each.period.name)
        last_day = row.group, row.day
    return Experiment(
        SimulatedDays(periods, deviation, requeues),
        [name for name, need in _QUANTITIES.items() if need in known],
        0,
        names,
        arrivals_shaped_by="the forecast",
        is_by_period=True,
    )
