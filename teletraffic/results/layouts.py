"""What a model says about each of its tables, so that shared code can show, pivot and draw it."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple


class Shown(Enum):
    """Where a table appears without being asked for. The first table of a model appears everywhere."""

    ON_TERMINAL = auto()  # and in a workbook
    IN_WORKBOOK = auto()
    ON_REQUEST = auto()


class Drawn(Enum):
    """When a chart is of this table. If no table claims the chart, it is of the first."""

    NEVER = auto()
    WHEN_SHOWN = auto()
    FOR_ONE_SCENARIO = auto()
    UNLESS_SWEPT = auto()
    ALWAYS = auto()


class Style(Enum):
    """What its chart looks like."""

    SWEEP = auto()  # curves over a swept number, or else bars
    DISTRIBUTION = auto()  # the probability of each state
    PROFILE = auto()  # a curve through time for each group
    DAY = auto()  # calls, agents and service through the day
    BUDGET = auto()  # the spend of each year
    OUTLOOK = auto()  # each item's traffic against its stepped capacity
    CELL = auto()  # a radio cell's periods, and its curve
    BESIDE_FORMULA = auto()  # a measure and the formula's, against the first key
    INTERVALS = auto()  # simulated values beside the formula


FORMULA = "formula_"  # before the name of a measured column, for what a formula says of it
VERDICT = ("meets_target", "years_left")  # of an audit


class Layout(NamedTuple):
    name: str
    headline: str  # the column that matters most, when no input is solved for
    keys: tuple[str, ...] = ()  # the columns that tell one scenario's rows apart
    shown: Shown = Shown.ON_TERMINAL
    drawn: Drawn = Drawn.NEVER
    style: Style = Style.SWEEP
    log_scale: tuple[str, ...] = ()  # the columns whose interest is near zero
    is_large: bool = False  # so large or slow that the library makes it only when it is looked up
    is_named_by_data: bool = False  # whether the user's own names head some of its columns
    needs: str = ""  # the input, with any value, without which it has no rows and is left out
    demand: str = "traffic"  # a row with zero in this column has nothing to simulate
    leading: tuple[str, ...] = ()  # the columns that people are shown right after the unknown
    essential: tuple[str, ...] = ()  # those of them that a narrow window never gives up. Default: the first few
    minor: tuple[str, ...] = ()  # those that they are shown only on request
    totals: tuple[str, ...] = ()  # those whose sum over the rows a report gives
    spare: tuple[str, ...] = ()  # the columns that a terminal gives up, in this order, to make the others fit
    renamed: Mapping[str, str] = {}  # the inputs whose columns here have other names, since their own are taken
    # Where each row is of another quantity: the column that names it, and those that take its kind.
    quantity_column: str | None = None
    value_columns: tuple[str, ...] = ()

    def column_of(self, name: str) -> str:
        return self.renamed.get(name, name)


def distribution_layout(state_column: str, *parts: str) -> Layout:
    """The table of each state's probability. `parts` are the columns that tell several distributions apart."""
    return Layout(
        "distribution",
        headline="probability",
        keys=(state_column, *parts),
        shown=Shown.ON_REQUEST,
        drawn=Drawn.WHEN_SHOWN,
        style=Style.DISTRIBUTION,
        is_large=True,
    )
