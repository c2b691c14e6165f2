"""A product-form network by the best method that a time budget allows."""

from contextlib import suppress
from typing import NamedTuple

from teletraffic.errors import LimitError
from teletraffic.quantities.arrays import Array
from teletraffic.solvers.queueing import convolution, mean_value, mean_value_approximate, pools_approximate
from teletraffic.solvers.queueing.product_form import JobNetwork, Solution, open_distribution

AUTO_BUDGET = 5.0  # estimated seconds
EXACT_BUDGET = 120.0  # estimated seconds
APPROXIMATE = "approximate-mva"


class Analysis(NamedTuple):
    """An approximation of pools is not trusted when they fill together too often."""

    solution: Solution
    method: str
    is_trusted: bool = True


def pools_out_of_reach(reason: str) -> LimitError:
    return LimitError(
        f"the blocking of this network cannot be approximated to within 25%, as {reason}; try `method=exact`, or merge"
        " classes and leave out the pools that never fill"
    )


def _exact(network: JobNetwork, budget: float) -> Analysis:
    solver = mean_value if mean_value.applies(network) else convolution
    return Analysis(solver.solve(network, budget), "exact")


def _approximate(network: JobNetwork) -> Analysis:
    if not network.pooled.any():
        return Analysis(mean_value_approximate.solve(network), APPROXIMATE)
    try:
        solution, is_trusted = pools_approximate.solve(network)
    except LimitError as error:
        raise pools_out_of_reach(str(error)) from None
    return Analysis(solution, APPROXIMATE, is_trusted)


def analyse(network: JobNetwork, method: str) -> Analysis:
    """The analysis of a stable network. `method` is auto, exact or approximate."""
    if method == "exact":
        try:
            return _exact(network, EXACT_BUDGET)
        except LimitError as error:
            raise LimitError(
                f"this network is too large for `method=exact`: {error}; use `method=approximate`"
            ) from None
    if method == "approximate":
        with suppress(LimitError):  # an exact answer is better than a refusal
            if (analysis := _approximate(network)).is_trusted:
                return analysis
    with suppress(LimitError):
        return _exact(network, AUTO_BUDGET)
    return _approximate(network)


def job_distributions(network: JobNetwork, mean_jobs: Array) -> list[Array]:
    """The distribution of the jobs at each station. These are always exact."""
    is_coupled = network.demands[~network.free].any(axis=0)
    loads = (network.rates * network.free) @ network.demands
    # A station with none but free jobs is independent of the others.
    coupled = network._replace(demands=network.demands * is_coupled)
    try:
        found = convolution.distributions(coupled, mean_jobs, EXACT_BUDGET) if is_coupled.any() else {}
    except LimitError as error:
        raise LimitError(f"this network is too large for its distributions: {error}") from None
    return [
        found[index] if index in found else open_distribution(speeds, float(loads[index]))
        for index, speeds in enumerate(network.speeds)
    ]
