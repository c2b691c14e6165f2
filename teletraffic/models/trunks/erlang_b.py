"""A link that loses the calls for which it has no channel."""

from collections.abc import Mapping, Set
from operator import gt, lt
from typing import TYPE_CHECKING, Annotated, Self

from teletraffic.errors import FieldError, InvalidInputError, LimitError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.row_problem import distribution_table
from teletraffic.models.parts.call_problem import BlockingTarget, Fractional, capacity_spec
from teletraffic.models.parts.modules import ChannelSizes, ChannelStep, remarks_on_sizes
from teletraffic.models.parts.traffic import CHANNEL_NAMES, CallTraffic
from teletraffic.models.trunks.trunk_group import CHANNEL_INPUTS, TrunkGroup
from teletraffic.quantities.specs import (
    GIVES_TRAFFIC,
    MAX_CHANNELS,
    MAX_TRAFFIC,
    METHOD_GROUP,
    ONCE_PASSED_THROUGH,
    TERMS_GROUP,
    Spec,
    Way,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TRAFFIC, Numbers
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import approximate_size
from teletraffic.results.tables import Report, Table
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.trunks import erlang, held, peaked

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

_MAX_PEAKED_IN_ARRAYS, _MAX_PEAKEDNESS_IN_ARRAYS = 1e6, 100  # well within the limits that `solve` words
_VARIANTS = {"peakedness", "retry", "fractional", "method", "held"}  # the inputs that call for a method column


class ErlangB(TrunkGroup, CallTraffic):
    """The channels that a link needs, when many users call independently and a blocked call is lost.

    Give two of the traffic, the channels and the blocking for the third, or all three for an audit. Erlang's loss
    formula is exact for any distribution of holding times. With retries or peakedness it is an approximation.

    Due to A. K. Erlang, "Solution of some problems in the theory of probabilities of significance in automatic
    telephone exchanges" (1917), as set out in T. Bonald, "Insensitive Queueing Models for Communication Networks"
    (2006), section V.A.
    """

    WHOLE_COLUMNS = {"channels", "channels_needed"}
    TABLES = (
        Layout(
            "results",
            headline="blocking",
            log_scale=("blocking",),
            leading=("modules", "bandwidth", *VERDICT, "channels_needed", "modules_needed", "blocking"),
            minor=("overflow_mean", "overflow_variance"),
        ),
        distribution_layout("occupancy"),
    )
    RESULTS = {
        "traffic": TRAFFIC,
        "channels": NUMBER,
        "blocking": PROBABILITY,
        "carried": TRAFFIC,
        "utilization": PROBABILITY,
        "overflow_mean": TRAFFIC,
        "overflow_variance": NUMBER,
    }
    KINDS = {
        **TrunkGroup.EQUIPMENT_KINDS,
        "total_traffic": TRAFFIC,
        "channels_needed": NUMBER,
        "occupancy": COUNT,
        "probability": PROBABILITY,
    }

    carried: Annotated[
        float | None,
        Spec(
            TRAFFIC,
            "Traffic measured on `channels`, from which the offered traffic is found.",
            TERMS_GROUP,
            maximum=MAX_TRAFFIC,
            aliases=("carried traffic",),
            way=Way(GIVES_TRAFFIC, 3),
        ),
    ] = None
    retry: Annotated[
        float,
        Spec(PROBABILITY, "Share of blocked calls that are tried again. An approximation.", METHOD_GROUP, maximum=1),
    ] = 0.0
    peakedness: Annotated[
        float,
        Spec(NUMBER, "Variance over mean of the traffic. An approximation.", METHOD_GROUP, positive=True, maximum=1e6),
    ] = 1.0
    held: Annotated[
        bool,
        Spec(
            None,
            "Blocked calls are held for their holding time (Molina's Poisson formula).",
            METHOD_GROUP,
            sheet=ONCE_PASSED_THROUGH,
        ),
    ] = False
    channels: Annotated[float | None, capacity_spec("Channels on the link.", CHANNEL_NAMES)] = None
    step: ChannelStep = None
    sizes: ChannelSizes = None
    fractional: Fractional = False
    blocking: BlockingTarget = None
    method: Annotated[
        str | None,
        Spec(
            None,
            "For `peakedness`. Default: wilkinson above 1, and hayward below.",
            METHOD_GROUP,
            choices=("wilkinson", "hayward"),
        ),
    ] = None

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        super().check_given(given)
        at_most_one(given, "step", "fractional")
        at_most_one(given, "sizes", "fractional")
        at_most_one(given, "held", "retry")
        at_most_one(given, "held", "peakedness")
        require(given, {"method": ["peakedness"]})
        if "carried" in given and not given & CHANNEL_INPUTS:
            raise InvalidInputError("`carried` needs the `channels` on which it was measured; otherwise give `traffic`")
        if len(cls.ways_in(given)) + len(given & {*CHANNEL_INPUTS, "blocking"}) < 2:
            raise InvalidInputError(
                "give two of `traffic` (or `calls` with `duration`), `channels` and `blocking`; all three make an audit"
            )

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        if cls.ways_in(given) in ([], ["carried"]):
            return "users" if "per_user" in given else "traffic"
        return "blocking" if given & CHANNEL_INPUTS else "channels"

    @classmethod
    def extra_columns(cls, given: Set[str]) -> list[str]:
        columns = []
        if "retry" in given:
            columns.append("total_traffic")
        if cls.is_audit(given):
            columns += ["meets_target", "channels_needed"]
        if given & _VARIANTS:
            columns.append("method")
        return columns

    def check(self) -> None:
        super().check()
        self.whole("channels", self.fractional)
        if (self.offered or self.given_channels or 0) / self.peakedness > MAX_CHANNELS:
            raise LimitError(
                f"`peakedness` {self.peakedness:g} scales the link past the limit of {MAX_CHANNELS:g}; raise it"
            )
        if self.method == "wilkinson" and self.peakedness < 1:
            raise FieldError("peakedness", f"{self.peakedness:g} is smoother than any overflow; use `method=hayward`")

    @property
    def _scaled_load(self) -> Numbers:
        """About the erlangs that the formula is asked to size for, or 0 if it is not."""
        traffic = self.carried if self.offered is None else self.offered
        if traffic is None or self.blocking is None:
            return 0.0
        return traffic / (1 - self.retry * self.blocking) / self.peakedness

    @property
    def _peaked_method(self) -> str | None:
        if self.peakedness == 1:
            return None
        return self.method or ("wilkinson" if self.peakedness > 1 else "hayward")

    @property
    def _formula(self) -> peaked.LossFormula[Numbers]:
        if self.held:
            return held.Held()
        if self._peaked_method == "wilkinson":
            return peaked.Wilkinson(self.peakedness)
        return peaked.Hayward(self.peakedness)

    def _needed(self, formula: peaked.LossFormula[Numbers], traffic: Numbers) -> Numbers:
        assert self.blocking is not None
        # With retries, the target is met just when it is met at the load that its own blocking would cause.
        load = traffic / (1 - self.retry * self.blocking)
        if self.fractional:
            return peaked.fractional_channels_for(formula, load, self.blocking)
        return formula.channels_for(load, self.blocking)

    def _traffic(self, formula: peaked.LossFormula[Numbers], channels: Numbers) -> tuple[Numbers, Numbers]:
        """The first attempts, and those together with the retries."""
        traffic = self.offered
        if traffic is None:
            if self.carried is None:
                total = formula.traffic_for(channels, self.blocking)
            else:
                total = formula.offered_for(self.carried, channels)
            traffic = total * (1 - self.retry * formula.outcome(total, channels).blocking)
            if not self.counts_users and self.years is None:
                return traffic, total
            traffic = self.of_whole_users(traffic) if self.counts_users else traffic * self.factor
        return traffic, formula.with_retries(traffic, channels, self.retry)

    def _answer(self, formula: peaked.LossFormula[Numbers]) -> Table:
        """For one link, or for arrays of them."""
        channels = self.given_channels
        if channels is None:
            channels = self.bought(self._needed(formula, self.offered))
        traffic, total = self._traffic(formula, channels)
        outcome = formula.outcome(total, channels)
        row = {
            "traffic": traffic,
            "blocking": outcome.blocking,
            "carried": self.carried if self.carried is not None and self.years is None else outcome.carried,
            "utilization": outcome.carried / (channels + (channels == 0)),
            "overflow_mean": None if self.held else total * outcome.blocking,
            "overflow_variance": outcome.overflow_variance,
            "total_traffic": total,
        }
        if self.offered is None:
            row |= self.in_terms(traffic)
        if not self.is_audit(self.given):
            return row | self.equipment(channels)
        target: Numbers = self.blocking
        row["meets_target"] = meets(outcome.blocking, target)

        def most() -> Numbers:
            return formula.traffic_for(channels, target) * (1 - self.retry * target)

        row |= self.years_left_cells(most, traffic, row["meets_target"])
        return row | self.equipment(channels, self._needed(formula, traffic))

    def _method(self, channels: float = 0) -> str:
        names = [self._peaked_method] if self._peaked_method else []
        if self.held:
            names.append("molina")
        if self.retry:
            names.append("poisson-retries")
        if channels != int(channels):
            names.append("continuous")
        return "+".join(names) or "exact"

    def caveats(self) -> dict[str, bool]:
        understates = bool(self.retry) or self.peakedness > 1
        return {approximate_size(self._method(), "`simulate`"): understates and self.blocking is not None}

    def _distribution(self, total: float, channels: float) -> Table:
        if self._peaked_method or channels != int(channels):
            raise InvalidInputError(
                "there is no occupancy distribution with `peakedness` or fractional channels; leave them out"
            )
        occupancy = held.occupancy if self.held else erlang.occupancy
        return distribution_table("occupancy", *occupancy(total, int(channels)), int(channels))

    def solve(self) -> Report:
        if self._scaled_load > 10 * MAX_CHANNELS:
            raise LimitError(f"retries raise the load past the limit of {10 * MAX_CHANNELS:g} erlangs; lower `retry`")
        row = self._answer(self._formula)
        if not self.fractional:
            row["channels"] = int(row["channels"])
        row["method"] = self._method(row["channels"])
        return self.report(
            row, lambda: self._distribution(row["total_traffic"], row["channels"]), remarks_on_sizes(row)
        )

    def experiment(self, formula: Table) -> "Experiment":
        from teletraffic.simulation.calls import RETRY_PAUSE, CallKind, Calls, HeldCalls
        from teletraffic.simulation.demand import Source
        from teletraffic.simulation.experiment import lost_calls, whole_count

        if self.peakedness < 1:
            raise InvalidInputError("`peakedness` is simulated only above 1; for smooth traffic simulate engset")
        channels = whole_count(formula["channels"][0], "channels")
        kind = CallKind(Source(formula["traffic"][0], 1.0))
        if self.held:
            return lost_calls(HeldCalls(kind.source, channels), formula["traffic"])
        experiment = lost_calls(Calls([channels], [kind], self.retry, self.peakedness), formula["traffic"])
        if self.retry:  # those who keep trying are a queue of their own
            leaving = max(0.01, 1 - self.retry * formula["blocking"][0])
            experiment = experiment._replace(memory=experiment.memory * ((1 + RETRY_PAUSE) / leaving**2))
        return experiment._replace(arrivals_shaped_by="`peakedness`" if self.peakedness > 1 else None)

    @classmethod
    def cases(cls, numbers: Mapping[str, Numbers]) -> list[Numbers]:
        neutral = {"peakedness": 1, "retry": 0}
        return [side(numbers[name], neutral[name]) for name in neutral.keys() & numbers for side in (lt, gt)]

    def fits_arrays(self, rows: Self) -> Numbers:
        if self.fractional:
            return False
        fits = rows.has_sound_terms & rows.has_sound_capacity & (rows._scaled_load <= MAX_TRAFFIC)
        if rows.channels is not None:
            fits &= rows.channels % 1 == 0
        for size in (rows.offered, rows.carried, rows.given_channels):
            if size is not None:
                fits &= size <= (_MAX_PEAKED_IN_ARRAYS if self._peaked_method else MAX_TRAFFIC)
        return (
            fits & (rows.peakedness >= 1 / _MAX_PEAKEDNESS_IN_ARRAYS) & (rows.peakedness <= _MAX_PEAKEDNESS_IN_ARRAYS)
        )

    def solve_many(self, rows: Self) -> Table:
        from teletraffic.solvers.trunks import peaked_arrays

        formula: peaked.LossFormula[Numbers] = (
            peaked_arrays.HeldArrays() if self.held else peaked_arrays.PoissonArrays()
        )
        if self._peaked_method:
            peakedness: Numbers = rows.peakedness
            formula = {"hayward": peaked_arrays.HaywardArrays, "wilkinson": peaked_arrays.WilkinsonArrays}[
                self._peaked_method
            ](peakedness)
        return rows._answer(formula) | {"method": self._method()}
