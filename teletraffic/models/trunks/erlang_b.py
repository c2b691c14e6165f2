"""A link that loses the calls for which it has no channel."""

from collections.abc import Set
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, cast

from pydantic import Field

from teletraffic.errors import FieldError, InvalidInputError, LimitError
from teletraffic.models.core.combinations import at_most_one, require
from teletraffic.models.core.row_problem import Row, distribution_table
from teletraffic.models.parts.counts import Fractional, check_whole, count_spec
from teletraffic.models.parts.expansion import Equipment
from teletraffic.models.parts.grouped_links import GroupedLink
from teletraffic.models.parts.groups import FINDS_GROUPS, GROUPS, SOLVE_GROUPS, Groups
from teletraffic.models.parts.growth import Growth
from teletraffic.models.parts.modules import ChannelModules
from teletraffic.models.parts.traffic import CHANNEL_NAMES, PER_USER_WAYS, check_limit, is_within_limit
from teletraffic.models.parts.users import USER_COLUMNS, UsersCalls
from teletraffic.models.parts.voice import VOICE_INPUTS, VoiceLink
from teletraffic.models.trunks.trunk_group import (
    CHANNEL_INPUTS,
    LATER_COLUMNS,
    TRUNK_DURATION,
    BlockingTarget,
    check_trunk_inputs,
    equipment,
)
from teletraffic.quantities.arrays import Array, anywhere
from teletraffic.quantities.specs import (
    GIVES_TRAFFIC,
    HIGH_BLOCKING,
    MAX_CHANNELS,
    MAX_TRAFFIC,
    METHOD_GROUP,
    ONCE_PASSED_THROUGH,
    TERMS_GROUP,
    InSheet,
    Spec,
    Way,
    known,
)
from teletraffic.quantities.units import COUNT, NUMBER, PROBABILITY, TRAFFIC
from teletraffic.results.columns import INPUTS, Column, beside, further, in_audit
from teletraffic.results.layouts import VERDICT, Layout, distribution_layout
from teletraffic.results.remarks import Remarks, approximate_size
from teletraffic.results.tables import Table
from teletraffic.solvers.numerics.search import meets
from teletraffic.solvers.trunks import erlang, held, peaked
from teletraffic.solvers.trunks.peaked import LossFormula

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment

# Well within the limits that a single row words.
_MAX_PEAKED_IN_ARRAYS = 1e6
_MAX_PEAKEDNESS_IN_ARRAYS = 100
_MISFIT = 0.05  # the share by which a measured carried traffic may differ from the formula's


def _is_a_plain_sum(given: Set[str]) -> bool:
    """Whether all that is asked is the calls that fit a bit rate, or the bit rate of so many calls."""
    return (
        "codec" in given and bool(given & CHANNEL_INPUTS) and given <= {*CHANNEL_INPUTS, *VOICE_INPUTS, "step", "sizes"}
    )


class TrunkTraffic(UsersCalls):
    duration: Annotated[float | None, TRUNK_DURATION] = None


class ErlangB(GroupedLink):
    """The channels that a link needs, when many users call independently and a blocked call is lost.

    Give two of the traffic, the channels and the blocking for the third, or all three for an audit. Erlang's loss
    formula is exact for any distribution of holding times. With retries or peakedness it is an approximation.

    Due to A. K. Erlang, "Solution of some problems in the theory of probabilities of significance in automatic
    telephone exchanges" (1917), as set out in T. Bonald, "Insensitive Queueing Models for Communication Networks"
    (2006), section V.A.
    """

    TARGETS = frozenset({"blocking"})
    UNITS = "channels"
    TABLES = (
        Layout(
            "results",
            headline="blocking",
            log_scale=("blocking",),
            leading=("groups", "modules", "bandwidth", *VERDICT, "channels_needed", "modules_needed", "blocking"),
            minor=("overflow_mean", "overflow_variance"),
        ),
        distribution_layout("occupancy"),
    )
    COLUMNS = (
        Column("traffic", TRAFFIC),
        Column("channels", NUMBER, is_whole=True),
        Column("blocking", PROBABILITY),
        Column("carried", TRAFFIC),
        Column("utilization", PROBABILITY),
        Column("overflow_mean", TRAFFIC),
        Column("overflow_variance", NUMBER),
        Column("total_traffic", TRAFFIC, beside("retry")),
        Column("meets_target", when=in_audit),
        Column("channels_needed", NUMBER, in_audit, is_whole=True),
        Column("method", when=beside("peakedness", "retry", "fractional", "method", "held")),
        INPUTS,
        GROUPS,
        *USER_COLUMNS,
        *LATER_COLUMNS,
        *further(COUNT, "occupancy"),
        *further(PROBABILITY, "probability", "above"),
    )

    traffic: TrunkTraffic
    growth: Growth
    voice: VoiceLink
    carried: Annotated[
        float | None,
        Spec(
            TRAFFIC,
            "Traffic measured on `channels`, from which the offered traffic is found.",
            TERMS_GROUP,
            maximum=MAX_TRAFFIC,
            aliases=("carried traffic",),
            adds_up=True,
            way=Way(GIVES_TRAFFIC, 3),
        ),
    ] = None
    measured_blocking: Annotated[
        float | None,
        Spec(
            PROBABILITY,
            "Share of calls that were lost while `carried` was measured. `blocking` is the target.",
            TERMS_GROUP,
            aliases=("measured congestion",),
            sheet=InSheet(serves=("carried",), is_new=True),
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
    channels: Annotated[float | None, count_spec("Channels on the link.", CHANNEL_NAMES)] = None
    modules: ChannelModules
    groups: Groups = None
    goal: Annotated[str | None, SOLVE_GROUPS] = Field(None, alias="solve")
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
    def check_for_one(cls, given: Set[str]) -> None:
        check_trunk_inputs(cls, given)
        at_most_one(given, "step", "fractional")
        at_most_one(given, "sizes", "fractional")
        at_most_one(given, "held", "retry")
        at_most_one(given, "held", "peakedness")
        at_most_one(given, "held", "measured_blocking")
        require(given, {"method": ["peakedness"], "measured_blocking": ["carried"]})
        if "carried" in given and given.isdisjoint({*CHANNEL_INPUTS, "measured_blocking"}):
            raise InvalidInputError(
                "`carried` needs the `channels` on which it was measured, or its `measured_blocking`; otherwise give"
                " `traffic`"
            )
        if len(cls.ways_in(given)) + len(given & {*CHANNEL_INPUTS, "blocking"}) < 2 and not _is_a_plain_sum(given):
            raise InvalidInputError(
                "give two of `traffic` (or `calls` with `duration`), `channels` and `blocking`; all three make an audit"
            )

    @classmethod
    def unknown(cls, given: Set[str]) -> str:
        if _is_a_plain_sum(given):
            return "channels" if "capacity" in given else "bandwidth"
        if cls.ways_in(given) in ([], ["carried"]) and "measured_blocking" not in given:
            return "traffic" if given.isdisjoint(PER_USER_WAYS) else "users"
        return "blocking" if given & CHANNEL_INPUTS else "channels"

    @classmethod
    def is_audit(cls, given: Set[str]) -> bool:
        return bool(cls.ways_in(given) and given & CHANNEL_INPUTS and "blocking" in given)

    @cached_property
    def _offered(self) -> float | None:
        if self.measured_blocking is None:
            return self.growth.grown(self.traffic.offered)
        return self.growth.grown(self._measured_attempts * (1 - self.retry * self.measured_blocking))

    @property
    def _measured_attempts(self) -> float:
        """The erlangs that were offered, retries included, when the carried traffic and its blocking were measured."""
        return known(self.carried) / (1 - known(self.measured_blocking))

    @cached_property
    def _channels(self) -> float | None:
        return self.modules.or_counted(self.voice.channels if self.channels is None else self.channels)

    def check(self) -> None:
        self.traffic.check()
        check_limit(self, self._offered)
        self.voice.check()
        check_whole("channels", self.channels, is_fractional=self.fractional)
        if (self._offered or self._channels or 0) / self.peakedness > MAX_CHANNELS:
            raise LimitError(
                f"`peakedness` {self.peakedness:g} scales the link past the limit of {MAX_CHANNELS:g}; raise it"
            )
        if self.method == "wilkinson" and self.peakedness < 1:
            raise FieldError("peakedness", f"{self.peakedness:g} is smoother than any overflow; use `method=hayward`")

    def warnings(self) -> dict[str, bool]:
        understates = anywhere(self.retry > 0) or anywhere(self.peakedness > 1)
        approximation = approximate_size(self._method(), "`simulate`")
        return (
            self.traffic.warnings()
            | self._doubts_of_measurements()
            | {approximation: understates and self.blocking is not None}
        )

    def _doubts_of_measurements(self) -> dict[str, bool]:
        if self.carried is not None and self.measured_blocking is None and self.blocking is not None:
            warning = (
                "`blocking` is the target, and is very high; if it is what was measured, give it as `measured_blocking`"
            )
            return {warning: self.blocking >= HIGH_BLOCKING}
        if self.measured_blocking is None or self._channels is None:
            return {}
        if FINDS_GROUPS in self.given:  # on how many it was measured is not known
            return {}
        one = self.one_group
        by_formula = self._formula().outcome(one._measured_attempts, self._channels).carried
        warning = (
            "`carried` and `measured_blocking` do not fit Erlang B on these channels, so the offered traffic may be"
            " overstated or understated; look for redials, channels out of service, or counters of different hours"
        )
        return {warning: abs(by_formula - known(one.carried)) > _MISFIT * known(one.carried)}

    def fits_arrays(self) -> bool:
        if self.fractional:
            return False
        fits = self.traffic.is_sound & self.voice.is_sound & self.modules.is_sound & is_within_limit(self._scaled_load)
        if self.channels is not None:
            fits &= self.channels % 1 == 0
        largest = _MAX_PEAKED_IN_ARRAYS if self._peaked_method else MAX_TRAFFIC
        for size in (self._offered, self.carried, self._channels):
            if size is not None:
                fits &= size <= largest
        fits &= self.peakedness >= 1 / _MAX_PEAKEDNESS_IN_ARRAYS
        return fits & (self.peakedness <= _MAX_PEAKEDNESS_IN_ARRAYS)

    @property
    def _scaled_load(self) -> float:
        """About the erlangs that the formula is asked to size for, or 0 if it is not."""
        traffic = self.carried if self._offered is None else self._offered
        if traffic is None or self.blocking is None:
            return 0.0
        return traffic / (1 - self.retry * self.blocking) / self.peakedness

    @property
    def _peaked_method(self) -> str | None:
        if not anywhere(self.peakedness != 1):
            return None
        return self.method or ("wilkinson" if anywhere(self.peakedness > 1) else "hayward")

    def _method(self, channels: float = 0) -> str:
        names = [self._peaked_method] if self._peaked_method else []
        if self.held:
            names.append("molina")
        if anywhere(self.retry > 0):
            names.append("poisson-retries")
        if self.fractional and channels % 1:
            names.append("continuous")
        return "+".join(names) or "exact"

    def _formula(self) -> LossFormula[float]:
        if self.holds_arrays:
            from teletraffic.solvers.trunks import peaked_arrays

            formula = peaked_arrays.formula_for(self._peaked_method, cast(Array, self.peakedness), is_held=self.held)
            return cast(LossFormula[float], formula)
        if self.held:
            return held.Held()
        if self._peaked_method == "wilkinson":
            return peaked.Wilkinson(self.peakedness)
        return peaked.Hayward(self.peakedness)

    def _needed(self, formula: LossFormula[float], traffic: float) -> float:
        target = known(self.blocking)
        # With retries, the target is met just when it is met at the load that its own blocking would cause.
        load = traffic / (1 - self.retry * target)
        if self.fractional:
            return peaked.fractional_channels_for(formula, load, target)
        return formula.channels_for(load, target)

    def _traffic(self, formula: LossFormula[float], channels: float) -> tuple[float, float]:
        """The first attempts, and those together with the retries."""
        traffic = self._offered
        if traffic is None:
            if self.carried is None:
                total = formula.traffic_for(channels, known(self.blocking))
            else:
                total = formula.offered_for(self.carried, channels)
            traffic = total * (1 - self.retry * formula.outcome(total, channels).blocking)
            if self.traffic.counts_users:
                traffic = self.traffic.of_whole_users(traffic, self.growth.factor)
            elif self.growth.years is not None:
                traffic = traffic * self.growth.factor
            else:
                return traffic, total
        return traffic, formula.with_retries(traffic, channels, self.retry)

    def _most_traffic(self, formula: LossFormula[float], channels: float) -> float:
        target = known(self.blocking)
        return formula.traffic_for(channels, target) * (1 - self.retry * target)

    def groups_needed(self) -> float:
        if self._offered is None:
            raise InvalidInputError("`solve=groups` needs the offered `traffic`, or `measured_blocking` with `carried`")
        return self._offered / self._most_traffic(self._formula(), known(self._channels))

    def equipment(self) -> Equipment:
        on_sale = self.modules.on_sale()
        return self.equipped_with(self._channels, on_sale if self.fractional else on_sale.or_singly(), NUMBER)

    @property
    def offered_load(self) -> float:
        return self._traffic(self._formula(), known(self._channels))[0] if self._offered is None else self._offered

    def need(self, installed: float) -> float:
        return self._needed(self._formula(), self.offered_load)

    def years_left_on(self, capacity: float) -> float | None:
        return self.growth.years_to_use_up(self._most_traffic(self._formula(), capacity) / self.offered_load)

    @property
    def method_of_need(self) -> str:
        return self._method(channels=0.5)  # what is needed is a fraction, if any is allowed

    def _verdict(self, formula: LossFormula[float], row: Row, channels: float, remarks: Remarks) -> Row:
        is_met = meets(row["blocking"], known(self.blocking))
        most = partial(self._most_traffic, formula, channels)
        return {"meets_target": is_met} | self.growth.years_left(most, row["traffic"], is_met, remarks)

    def answer_for_one(self, remarks: Remarks) -> Row:
        if anywhere(self._scaled_load > 10 * MAX_CHANNELS):
            raise LimitError(f"retries raise the load past the limit of {10 * MAX_CHANNELS:g} erlangs; lower `retry`")
        formula = self._formula()
        on_sale = self.modules.on_sale()
        channels = self._channels
        if channels is None:
            channels = on_sale.bought(self._needed(formula, known(self._offered)))
        if not self.fractional and not self.holds_arrays:
            channels = int(channels)
        if _is_a_plain_sum(self.given):
            return self.only(equipment(on_sale, self.voice, channels, None, remarks))
        traffic, total = self._traffic(formula, channels)
        outcome = formula.outcome(total, channels)
        is_as_measured = self.carried is not None and self._offered is None and self.growth.years is None
        row = {
            "traffic": traffic,
            "blocking": outcome.blocking,
            "carried": self.carried if is_as_measured else outcome.carried,
            "utilization": outcome.carried / (channels + (channels == 0)),
            "overflow_mean": None if self.held else total * outcome.blocking,
            "overflow_variance": outcome.overflow_variance,
            "total_traffic": total,
            "method": self._method(channels),
        }
        if self._offered is None:
            row |= self.traffic.in_all_terms(traffic, self.growth.factor)
        need = None
        if self.asks.is_audit:
            row |= self._verdict(formula, row, channels, remarks)
            need = self._needed(formula, traffic)
        return row | equipment(on_sale, self.voice, channels, need, remarks)

    def distribution(self, answer: Row) -> Table:
        channels = int(answer["channels"])
        if answer["traffic"] is None:
            raise InvalidInputError("there is no occupancy distribution without traffic; give `traffic` or `blocking`")
        if self._peaked_method or channels != answer["channels"]:
            raise InvalidInputError(
                "there is no occupancy distribution with `peakedness` or fractional channels; leave them out"
            )
        occupancy = held.occupancy if self.held else erlang.occupancy
        return distribution_table("occupancy", *occupancy(answer["total_traffic"], channels), channels)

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
