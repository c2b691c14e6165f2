"""Any model, simulated: its own inputs, and those of the simulation."""

from collections.abc import Iterator, Mapping, Set
from functools import cache
from typing import Annotated, Any

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, quoted, unknown
from teletraffic.models import catalogue
from teletraffic.models.core.combinations import require
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.wrapper import Wrapper, wrapped
from teletraffic.models.distribution_names import named_distribution, parts_of
from teletraffic.quantities.specs import SIMULATION_GROUP, Spec
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, Kind
from teletraffic.results.columns import Column, further
from teletraffic.results.facts import Case, Sentence, counted
from teletraffic.results.layouts import Layout, Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table, from_rows, length
from teletraffic.simulation.demand import OwnDistributions, Sessions
from teletraffic.simulation.distributions import Distribution
from teletraffic.simulation.effort import Effort, Measurement
from teletraffic.simulation.experiment import Experiment
from teletraffic.simulation.replications import REPLICATIONS, Estimate, replicating

_VALUE_COLUMNS = ("formula", "simulated", "low", "high")
_FEW_EVENTS = 200  # below this, the replications' means are too far from normal


class Simulation(Wrapper):
    """A model's simulation, beside its formula."""

    PREFIX = "Simulated"
    QUESTION = catalogue.SIMULATION_QUESTION
    TAKES_ROWS = False
    TABLES = (
        Layout(
            "results",
            headline="simulated",
            keys=("distribution", "name", "quantity"),
            style=Style.INTERVALS,
            quantity_column="quantity",
            value_columns=_VALUE_COLUMNS,
        ),
    )
    COLUMNS = (*map(Column, ("distribution", "name", "quantity", *_VALUE_COLUMNS)), *further(None, "method"))

    distributions: dict[str, dict[str, list[float]]] = Field({"exponential": {}}, exclude=True)  # with samples
    sessions: Annotated[
        bool, Spec(None, "Make arrivals bursty: sessions of several calls with think times between.", SIMULATION_GROUP)
    ] = False
    session_calls: Annotated[
        float, Spec(NUMBER, "Mean calls in a session. Default: 5.", SIMULATION_GROUP, positive=True, maximum=1000)
    ] = 5.0
    think_time: Annotated[
        float,
        Spec(NUMBER, "Mean think time, in holding times. Default: 1.", SIMULATION_GROUP, positive=True, maximum=1000),
    ] = 1.0
    session_correlation: Annotated[
        float,
        Spec(
            PROBABILITY, "Chance that a call is as long as its session's last. Default: 0.", SIMULATION_GROUP, maximum=1
        ),
    ] = 0.0
    arrivals: Annotated[
        int | None,
        Spec(
            COUNT,
            "Arrivals to measure. Default: 200000, or more for a slow system. With `precision`, the cap (1e8).",
            SIMULATION_GROUP,
            positive=True,
            maximum=1e11,
        ),
    ] = None
    precision: Annotated[
        float | None,
        Spec(
            PROBABILITY, "Run until each interval is within this share of its value.", SIMULATION_GROUP, positive=True
        ),
    ] = None
    seed: Annotated[int, Spec(COUNT, "Seed of the random numbers. Default: 0.", SIMULATION_GROUP, maximum=1e15)] = 0
    jobs: Annotated[
        int,
        Spec(COUNT, "Cores to use. The result is the same. Default: 1.", SIMULATION_GROUP, positive=True, maximum=1024),
    ] = 1

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        facts = case.first
        compared = sorted(set(facts.filled("formula")) & set(facts.filled("low")))
        outside = [row for row in compared if not facts["low"][row] <= facts["formula"][row] <= facts["high"][row]]
        if not compared:
            return [Sentence("There is no formula to set beside these simulated figures.")]
        figures = counted(len(compared), "figures")
        if not outside:
            return [Sentence(f"The formula is within the simulation's 95% interval, for the {figures} compared.")]
        return [
            Sentence(
                f"The formula is outside the 95% interval for {len(outside):,} of {figures}: {facts.labels(outside)}."
            ),
            Sentence("One in twenty is outside by chance."),
        ]

    @classmethod
    def method_of(cls, answer: Table) -> str:
        return "simulation"

    @classmethod
    def input_names(cls) -> list[str]:
        return [*cls.MODEL.input_names(), "duration"]

    @classmethod
    def column_kinds(cls, with_units: bool) -> dict[str, Kind]:
        kinds = {name: kind for name, kind in cls.MODEL.column_kinds(with_units).items() if name not in cls.results()}
        return kinds | {"arrivals": COUNT}

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        require(given, {name: ["sessions"] for name in ("session_calls", "think_time", "session_correlation")})

    def check(self) -> None:
        if self.session_calls < 1:
            raise FieldError("session_calls", f"{self.session_calls:g} is below 1; a session has at least one call")
        if self.arrivals and self.arrivals < 5 * REPLICATIONS:
            raise FieldError(
                "arrivals",
                f"{self.arrivals} is too few for {REPLICATIONS} replications; give at least {5 * REPLICATIONS}",
            )

    def _formula(self) -> tuple[Table, Remarks]:
        """The model's own answer, which also sizes the problem and refuses it if it is unstable."""
        layout = self.MODEL.simulated_layout()
        report = self._problem.solve_for_simulation()
        formula = report.table(layout.name)
        remarks = report.remarks or Remarks()
        if report.solved not in (None, layout.headline):
            column = layout.column_of(report.solved or "")
            value = f" = {formula[column][0]:.6g}" if column in formula else ""
            remarks.note(f"solved first for {report.solved}{value}, and simulated there")
        if not any(self._has_demand(formula)):
            raise InvalidInputError("there is no traffic to simulate; give some")
        return formula, remarks

    def _has_demand(self, formula: Table) -> list[bool]:
        return list(map(bool, formula.get(self.MODEL.simulated_layout().demand, [True] * length(formula))))

    def _experiment(self, formula: Table, remarks: Remarks) -> Experiment:
        experiment = self._problem.experiment(formula)
        for name in self.given & self.MODEL.SIMULATION_SWITCHES.keys():
            experiment = experiment.on_request[name]
        if self.sessions and experiment.arrivals_shaped_by:
            raise InvalidInputError(
                f"{experiment.arrivals_shaped_by} and `sessions` each shape the arrivals; give only one"
            )
        if self.session_correlation and experiment.stations:
            raise FieldError("session_correlation", "a job has a time at each station, and no one length to repeat")
        is_deterministic = (set(parts_of(name).values()) == {"deterministic"} for name in self.distributions)
        if experiment.has_closed_classes and any(is_deterministic):
            remarks.warn(
                "deterministic jobs of a closed class can fall into step, and then never reach the distribution that"
                " any randomness would give"
            )
        return experiment

    def _own(self, by_owner: Mapping[str, Distribution], experiment: Experiment, formula: Table) -> OwnDistributions:
        """Raises for a name that is no part of this system."""
        classes = [] if experiment.is_by_period else list(experiment.names or formula.get("name", ()))
        times = ["idle"] * (self.sessions or experiment.has_users) + ["patience"] * (
            "abandonment" in experiment.quantities
        )
        owners = [*classes, *experiment.stations, *times]
        for owner in by_owner.keys() - {"", *owners}:
            reason = unknown("name", owner, owners) if owners else f"there is no {quoted(owner)} here; give one for all"
            raise FieldError("distribution", reason)
        return OwnDistributions(
            {place: by_owner[name] for place, name in enumerate(classes) if name in by_owner},
            {place: by_owner[name] for place, name in enumerate(experiment.stations) if name in by_owner},
            **{name: by_owner[name] for name in times if name in by_owner},
        )

    def _judged(self, quantity: str, formula: Table) -> list[bool]:
        """A value of zero can reach no relative precision."""
        has_demand = self._has_demand(formula)
        expected = formula.get(quantity, has_demand)
        return [bool(value) and is_offered for value, is_offered in zip(expected, has_demand, strict=True)]

    def _comparisons(
        self, experiment: Experiment, formula: Table, estimates: Mapping[str, Estimate], remarks: Remarks
    ) -> Iterator[dict[str, Any]]:
        kinds = self.MODEL.column_kinds(self.has_unit_rates)
        has_demand = self._has_demand(formula)
        for index, name in enumerate(experiment.names or formula.get("name", ["all"])):
            for quantity in experiment.quantities:
                expected = formula[quantity][index] if quantity in formula else None
                value, margin, events, trials = (float(column[index]) for column in estimates[quantity])
                is_share = kinds.get(quantity) is PROBABILITY
                if not trials and ((is_share and not expected) or (experiment.is_by_period and not has_demand[index])):
                    continue  # a closed class never arrives
                low, high = value - margin, value + margin
                if is_share and trials and min(events, trials - events) < _FEW_EVENTS and expected not in (0, 1):
                    remarks.warn(
                        f"{quantity} rests on events too rare for its interval to be trusted; raise `arrivals`, or use"
                        " `precision`"
                    )
                    low, high = _by_rule_of_three(events, trials) or (low, high)
                if quantity not in experiment.signed:
                    low = max(0.0, low)
                measured = {"simulated": value, "low": low, "high": min(1.0, high) if is_share else high}
                yield {
                    "name": name,
                    "quantity": quantity,
                    "formula": expected,
                    **(measured if trials else dict.fromkeys(measured)),
                    "method": formula["method"][index] if "method" in formula else "exact",
                }

    def _by_owner(self, name: str, samples: Mapping[str, list[float]]) -> dict[str, Distribution]:
        texts = {"": self._problem.assumed_distribution} | parts_of(name)
        return {owner: named_distribution(text, samples.get(owner)) for owner, text in texts.items()}

    def solve(self) -> Report:
        asked = self.distributions
        if list(asked) == ["exponential"]:
            asked = {self._problem.assumed_distribution: {}}
        distributions = {name: self._by_owner(name, samples) for name, samples in asked.items()}
        formula, remarks = self._formula()
        experiment = self._experiment(formula, remarks)
        formula = {**formula, **experiment.expected}
        sessions = Sessions(self.session_calls, self.think_time, self.session_correlation) if self.sessions else None
        effort = Effort(sessions, self.seed, self.arrivals, self.precision)
        judged = {quantity: self._judged(quantity, formula) for quantity in experiment.quantities}
        owns = {name: self._own(by_owner, experiment, formula) for name, by_owner in distributions.items()}
        rows = []
        with replicating(experiment.system, self.jobs) as replicate:
            for name, by_owner in distributions.items():
                measurement = Measurement(effort, experiment.memory, by_owner[""], owns[name], judged)
                estimates, arrivals = measurement.run(replicate, name, remarks)
                for comparison in self._comparisons(experiment, formula, estimates, remarks):
                    rows.append({"distribution": name, **comparison, "arrivals": arrivals})
        return Report({"results": from_rows(rows)}, remarks=remarks)


def _by_rule_of_three(events: float, trials: float) -> tuple[float, float] | None:
    """A 95% bound on the share of an outcome that was never seen, on which the replications agree perfectly."""
    if not events:
        return 0.0, 3 / trials
    return (1 - 3 / trials, 1.0) if events == trials else None


@cache
def simulated(model: type[Problem]) -> type[Simulation]:
    """The problem of simulating a model."""
    switches = {
        **dict.fromkeys(model.SIMULATION_SWITCHES, False),
        "__annotations__": {name: Annotated[bool, spec] for name, spec in model.SIMULATION_SWITCHES.items()},
    }
    return wrapped(Simulation, model, **switches)


def __getattr__(name: str) -> type[Simulation]:
    """Lets pickle find those classes by their names."""
    return simulated(catalogue.model_after(Simulation.PREFIX, name))
