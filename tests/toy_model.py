"""Two models written by the recipe in docs/architecture.md. Nothing in the package knows of them."""

import math
from typing import Annotated

from teletraffic.models.core.problem import Problem
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.specs import CAPACITY_GROUP, Spec
from teletraffic.quantities.units import RATE
from teletraffic.results.columns import Column
from teletraffic.results.layouts import Layout
from teletraffic.results.tables import Report
from teletraffic.simulation.demand import Source
from teletraffic.simulation.experiment import Experiment, queue_memory
from teletraffic.simulation.flows import Flows
from teletraffic.simulation.policies import OneLink


class ToyPipe(RowProblem):
    """A pipe that its flows share equally."""

    TABLES = (Layout("answer", headline="throughput"),)
    COLUMNS = (Column("throughput", RATE),)

    offered: Annotated[float, Spec(RATE, "Traffic, which must be below `width`.")]
    width: Annotated[float, Spec(RATE, "Rate of the pipe.", CAPACITY_GROUP)]

    def answer(self, remarks):
        return {"throughput": self.width - self.offered}

    def experiment(self, formula):
        system = Flows([Source(self.offered, 1 / self.width)], OneLink(self.width, self.width, math.inf))
        return Experiment(system, ["throughput"], queue_memory(self.offered / self.width))


class ToySplit(Problem):
    """A rate split in two. It has no simulation."""

    TABLES = (Layout("halves", headline="share", keys=("side",)),)
    COLUMNS = (Column("side"), Column("share", RATE))

    whole: Annotated[float, Spec(RATE, "What is split.")]

    def solve(self):
        return Report({"halves": {"side": ["left", "right"], "share": [self.whole / 4, self.whole * 3 / 4]}})
