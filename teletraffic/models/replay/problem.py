"""What the replays share: the search for a capacity, and the tables that set a replay beside its formula."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, InstanceOf

from teletraffic.data.measured import CallRecords
from teletraffic.errors import InvalidInputError, NoAnswerError, listed, marked
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.measured.busy_hour import ANSWERED_ONLY, BusyHour
from teletraffic.models.measured.of_records import RecordedCalls, with_lengths
from teletraffic.models.parts.days import Days
from teletraffic.models.parts.modules import OnSale
from teletraffic.models.replay import decision, doubts, judged, verdicts
from teletraffic.models.replay.judged import ALL_HOURS, BUSY_HOURS, SECOND, JudgedLog
from teletraffic.models.replay.verdicts import Comparison
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.specs import SELECTION_GROUP, Spec, column_of, known
from teletraffic.quantities.units import COUNT, NUMBER, TIME, Kind
from teletraffic.results.columns import Column, further
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import FORMULA, Drawn, Layout, Shown, Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Report, Table, from_rows, stacked
from teletraffic.results.verdicts import is_worse_when_low
from teletraffic.solvers.numerics.search import TIE, excess, largest, least_whole

ByHour = Mapping[str, Array]  # each measure's mean in each judged hour
Performance = dict[str, float]
_CURVE_POINTS = 12
_MOST_OVER_TRAFFIC = 1e6  # times the traffic; no larger capacity is tried
_DIGITS = 3  # of a capacity that is not bought in steps
_UNREACHABLE = "unreachable: no capacity meets the target on this log; relax it"


def layouts(capacity: str, measures: tuple[str, ...], minor: tuple[str, ...] = ()) -> tuple[Layout, ...]:
    """The first of the `measures` is the headline."""
    pairs = [name for each in (capacity, *measures) if each not in minor for name in (each, FORMULA + each)]
    answer = Layout(
        "results",
        measures[0],
        ("group",),
        log_scale=("blocking",),
        leading=(*pairs[:2], "meets_target", f"{capacity}_needed", *pairs[2:], "peakedness"),
        minor=(*minor, *(FORMULA + name for name in minor)),
    )
    return (
        answer,
        answer._replace(name="hours", keys=("group", "start"), shown=Shown.IN_WORKBOOK, is_large=True),
        answer._replace(
            name="curve",
            keys=(capacity, "group"),
            shown=Shown.ON_REQUEST,
            drawn=Drawn.FOR_ONE_SCENARIO,
            style=Style.BESIDE_FORMULA,
            is_large=True,
        ),
    )


def columns(capacity: Column, traffic: Kind, measures: Mapping[str, Kind]) -> tuple[Column, ...]:
    return (
        Column("group"),
        Column("calls", COUNT),
        Column("traffic", traffic),
        capacity,
        *(Column(prefix + name, kind, None) for name, kind in measures.items() for prefix in ("", FORMULA)),
        *further(capacity.kind, FORMULA + capacity.name, f"{capacity.name}_needed"),
        *further(NUMBER, "peakedness"),
        *further(COUNT, "modules", "modules_needed"),
        *further(None, "start", "meets_target"),
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _rounded_up(capacity: float) -> float:
    step = 10.0 ** (math.floor(math.log10(capacity)) + 1 - _DIGITS)
    return float(f"{math.ceil(capacity / step * (1 - TIE)) * step:.{_DIGITS}g}")


def _beside_formula(played: Mapping[str, Any], capacity: Table, by_formula: Mapping[str, Any]) -> Table:
    return {**played, **{FORMULA + name: value for name, value in {**capacity, **by_formula}.items()}}


class _Passes:
    """The passes of one log, each made once."""

    def __init__(self, replay: "Replay", log: JudgedLog) -> None:
        self._play = partial(replay.played, log)
        self._made: dict[float, ByHour | None] = {}

    def __call__(self, capacity: float) -> ByHour:
        self._made[capacity] = self._made.get(capacity) or self._play(capacity, may_stop=False)
        return known(self._made[capacity])

    def unless_failing(self, capacity: float) -> ByHour | None:
        if capacity not in self._made:
            self._made[capacity] = self._play(capacity, may_stop=True)
        return self._made[capacity]


class _Answer(NamedTuple):
    """Of one group."""

    log: JudgedLog
    capacity: float
    played: _Passes
    need: float | None  # None with no target, or if no size on sale is enough
    formula_need: float | None


class Replay(Problem):
    """A model that says how a log fares on a capacity, and what its formula makes of each hour."""

    FILE_KIND = FileKind.CALL_LOG
    FILE_SPECS = BusyHour.FILE_SPECS
    TAKES_ROWS = False
    CAPACITY: ClassVar[str]
    FORMULA_NAME: ClassVar[str]

    measured: InstanceOf[CallRecords] = Field(exclude=True)
    over: Annotated[
        str,
        Spec(
            None,
            "The calls that are judged. Default: those of each day's busiest hour.",
            SELECTION_GROUP,
            choices=(BUSY_HOURS, ALL_HOURS),
        ),
    ] = BUSY_HOURS
    days: Days

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        return list(decision.sentences(case, cls.CAPACITY))

    def on_sale(self) -> OnSale:
        raise NotImplementedError

    def played(self, log: JudgedLog, capacity: float, *, may_stop: bool) -> ByHour | None:
        """None if the pass may stop once a target is surely missed, and does."""
        raise NotImplementedError

    def by_formula(self, log: JudgedLog, capacity: float) -> ByHour:
        raise NotImplementedError

    def records(self) -> RecordedCalls:
        return RecordedCalls(self.measured, self.days, answered_only=False)

    def traffic_by_hour(self, log: JudgedLog) -> Array:
        traffic: Array = log.work / log.spans
        return traffic

    def lengths_unhindered(self, log: JudgedLog, capacity: float) -> Array:
        """How long each call would take if it had the capacity to itself."""
        lengths: Array = log.amounts
        return lengths

    def overall(self, log: JudgedLog, by_hour: ByHour) -> Performance:
        """Each measure over all the judged calls; a utilization, over their time."""
        return {
            name: float(np.average(values, weights=log.spans if name == "utilization" else log.calls))
            for name, values in by_hour.items()
        }

    def check_reachable(self, log: JudgedLog) -> None:
        """Raises `NoAnswerError` if no capacity meets the targets."""

    @property
    def measure(self) -> str:
        """That by which the formula is judged, and which is drawn."""
        return next((name for name in self.targets if name != "utilization"), self.TABLES[0].headline)

    @cached_property
    def targets(self) -> dict[str, float]:
        """By the names of their measures."""
        given = (name for name, spec in self.specs().items() if spec.is_target and name in self.given)
        return {name.removeprefix("max_"): self.values[name] for name in given}

    @property
    def _installed(self) -> float | None:
        modules = self.values.get("modules")
        return self.values.get(self.CAPACITY) if modules is None else self.on_sale().capacity_of(modules)

    def check(self) -> None:
        self.days.check(has_dates=self.measured.has_dates)
        if self._installed is None and not self.targets:
            targets = listed(marked(name) for name, spec in self.specs().items() if spec.is_target)
            raise InvalidInputError(f"give the {marked(self.CAPACITY)}, or a target ({targets}); both are an audit")
        if self._installed == 0:
            raise InvalidInputError(f"there is nothing to play the log through; give some {marked(self.CAPACITY)}")

    def _excess(self, log: JudgedLog, by_hour: ByHour) -> float:
        """The worst excess over a target, which is at most zero if every target is met."""
        found = self.overall(log, by_hour)
        pairs = (
            (limit, found[name]) if is_worse_when_low(name) else (found[name], limit)
            for name, limit in self.targets.items()
        )
        return max(excess(*pair) for pair in pairs) - TIE

    def _least(self, log: JudgedLog, over: Callable[[float], float], guess: float) -> float | None:
        """The least capacity on sale with no excess, if there is one."""
        ceiling = _MOST_OVER_TRAFFIC * max(1.0, float(self.traffic_by_hour(log).max()))
        ceiling = max(ceiling, 100 * max(self.targets.values()))
        ladder = self.on_sale().ladder
        if ladder is None:
            least = largest(lambda inverse: over(1 / inverse), 1 / guess, 1.0, tolerance=1e-3, floor=1 / ceiling)
            return _rounded_up(max(1.0, 1 / least)) if least else None
        top = ladder.rung_for(min(ceiling, ladder.top)) or 1
        rung = least_whole(lambda rung: over(ladder.capacity_at(rung)) <= 0, ladder.rung_for(guess) or top, 1, top)
        return None if rung is None else ladder.capacity_at(rung)

    def _needs(self, log: JudgedLog, played: _Passes) -> tuple[float | None, float | None]:
        """The capacity that the log needs, and that which the formula asks for."""

        def over(capacity: float) -> float:
            by_hour = played.unless_failing(capacity)
            return math.inf if by_hour is None else self._excess(log, by_hour)

        self.check_reachable(log)
        guess = max(1.0, float(self.traffic_by_hour(log).max()))
        by_formula = self._least(log, lambda capacity: self._excess(log, self.by_formula(log, capacity)), guess)
        return self._least(log, over, by_formula or guess), by_formula

    def _answer(self, log: JudgedLog) -> _Answer:
        played = _Passes(self, log)
        capacity = self._installed
        try:
            need, formula_need = self._needs(log, played) if self.targets else (None, None)
        except NoAnswerError:
            if capacity is None:
                raise
            need = formula_need = None
        if capacity is None and need is None:
            raise self.on_sale().past_the_sizes() if "sizes" in self.given else NoAnswerError(_UNREACHABLE)
        return _Answer(log, capacity or need or 0, played, need, formula_need)

    @cached_property
    def _logs(self) -> tuple[RecordedCalls, list[JudgedLog]]:
        """The scenarios of a sweep share these, unless they select or time the calls differently."""
        key = tuple(self.values.get(name) for name in (*Days.specs(), "over", "answered_only", "duration", "wrap_up"))
        if key not in self.measured.derived:
            records = self.records()
            wrap_up = round(SECOND * (self.values.get("wrap_up") or 0))
            self.measured.derived.clear()
            self.measured.derived[key] = records, list(judged.logs_of(records, self.over, wrap_up))
        logs: tuple[RecordedCalls, list[JudgedLog]] = self.measured.derived[key]
        return logs

    def _performance(self, log: JudgedLog, by_hour: ByHour) -> dict[str, float | None]:
        return {name: _finite(value) for name, value in self.overall(log, by_hour).items()}

    def _inputs(self) -> Table:
        """The inputs that are repeated after the results."""
        specs = self.specs()
        repeated = (name for name in specs if name in self.given and specs[name].kind)
        return {column_of(name, specs[name]): self.values[name] for name in repeated if name != self.CAPACITY}

    def _moments(self, answer: _Answer) -> tuple[Array, Array]:
        return answer.log.moments(self.lengths_unhindered(answer.log, answer.capacity))

    def _row(self, answer: _Answer) -> Table:
        log, capacity, played, need, formula_need = answer
        means, variances = self._moments(answer)
        row: Table = {
            "group": log.name,
            "calls": int(log.calls.sum()),
            "traffic": float(np.average(self.traffic_by_hour(log), weights=log.spans)),
            self.CAPACITY: capacity,
        }
        by_formula = self._performance(log, self.by_formula(log, capacity))
        row |= _beside_formula(self._performance(log, played(capacity)), {self.CAPACITY: formula_need}, by_formula)
        row["peakedness"] = float(variances @ log.spans / (means @ log.spans)) if means.any() else None
        if self.targets and self._installed is not None:
            row |= {"meets_target": self._excess(log, played(capacity)) <= 0, f"{self.CAPACITY}_needed": need}
        if self.given & {"step", "sizes"}:
            row["modules"] = self.on_sale().modules_in(capacity)
        return row | self._inputs()

    def _hours(self, answer: _Answer) -> Table:
        log, capacity, played, *_ = answer
        size = len(log.calls)
        means, variances = self._moments(answer)
        by_hour = _beside_formula(played(capacity), {}, self.by_formula(log, capacity))
        return {
            "group": [log.name] * size,
            "start": self._logs[0].times.instants(log.openings_as_recorded),
            "calls": log.calls.tolist(),
            "traffic": self.traffic_by_hour(log).tolist(),
            self.CAPACITY: [capacity] * size,
            **{name: list(map(_finite, values)) for name, values in by_hour.items()},
            "peakedness": [
                float(variance / mean) if mean else None for mean, variance in zip(means, variances, strict=True)
            ],
        }

    def _curve(self, answer: _Answer) -> Iterator[Table]:
        """The measure at capacities from below the formula's answer to above the replay's."""
        log, capacity, played, need, formula_need = answer
        marked_ones = [each for each in (capacity, need, formula_need) if each]
        spread = np.linspace(0.7 * min(marked_ones), 1.3 * max(marked_ones) + 1, _CURVE_POINTS)
        is_counted = self.column_kinds(True)[self.CAPACITY] is COUNT
        rounded = [math.ceil(each) if is_counted else _rounded_up(each) for each in spread.tolist()]
        name = self.measure
        for each in sorted({*marked_ones, *rounded}):
            found = [self._performance(log, by_hour)[name] for by_hour in (played(each), self.by_formula(log, each))]
            target = {f"target_{name}": self.targets[name]} if name in self.targets else {}
            yield {"group": log.name, self.CAPACITY: each, name: found[0], FORMULA + name: found[1], **target}

    def _comparison(self, answer: _Answer) -> Comparison:
        log, capacity, played, need, formula_need = answer
        at = formula_need if need and formula_need else capacity
        return Comparison(
            log.name,
            int(log.calls.sum()),
            at,
            self.overall(log, played(at))[self.measure],
            self.overall(log, self.by_formula(log, at))[self.measure],
            need if formula_need else None,
        )

    def remark(self, rows: Table, logs: list[JudgedLog], remarks: Remarks) -> None:
        """Says what else shaped the answer, or casts doubt on it. `rows` has one for each log."""

    def solve(self) -> Report:
        records, logs = self._logs
        answers = list(map(self._answer, logs))
        results = from_rows(list(map(self._row, answers)))
        remarks = Remarks()
        records.remark(remarks)
        doubts.note_what_is_judged(records, logs, self.over, remarks)
        doubts.warn_of_few_calls(logs, self.targets, self.column_kinds(True), remarks)
        doubts.warn_of_coarse_stamps(
            [(each.log, self.lengths_unhindered(each.log, each.capacity)) for each in answers], remarks
        )
        self.remark(results, logs, remarks)
        words = verdicts.Words(self.FORMULA_NAME, self.CAPACITY, self.measure, self.column_kinds(True))
        remarks.note(verdicts.sentence(list(map(self._comparison, answers)), words))
        return Report(
            {
                "results": results,
                "hours": lambda: stacked(list(map(self._hours, answers))),
                "curve": lambda: from_rows([row for answer in answers for row in self._curve(answer)]),
            },
            solved=self.CAPACITY if self._installed is None else self.measure,
            remarks=remarks,
            missed=False in results.get("meets_target", ()),
        )


class ReplayOfCalls(Replay):
    """A replay whose calls have lengths."""

    duration: Annotated[
        float | None, Spec(TIME, "Length of every call, for a log of arrivals alone.", positive=True, minimum=1e-6)
    ] = None
    answered_only: Annotated[bool, ANSWERED_ONLY] = False

    def check(self) -> None:
        super().check()
        with_lengths(self.measured, self.duration)
        if self.duration and not self.measured.without_lengths:
            raise InvalidInputError("the log has its calls' own lengths; leave out `duration`")

    def records(self) -> RecordedCalls:
        return RecordedCalls(with_lengths(self.measured, self.duration), self.days, self.answered_only)

    def remark(self, rows: Table, logs: list[JudgedLog], remarks: Remarks) -> None:
        doubts.warn_of_a_full_link(logs, remarks)
