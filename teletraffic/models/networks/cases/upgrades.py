"""One year of a network's growth: the cheapest additions that last to its end, and when each is due."""

import numpy as np

from teletraffic.models.networks.cases import runway
from teletraffic.models.networks.cases.bottlenecks import OutgrownError
from teletraffic.models.networks.cases.in_cases import NetworkInCases
from teletraffic.models.networks.structure.failures import Case
from teletraffic.models.parts.expansion import Year
from teletraffic.quantities.arrays import Array
from teletraffic.results import progress
from teletraffic.results.remarks import Remarks
from teletraffic.solvers.design.routing import least_in_rows
from teletraffic.solvers.numerics.first_crossings import first_crossings
from teletraffic.solvers.numerics.search import TIE, meets

_WITHIN = 1e-4  # of a year, which is about an hour
_CASES_TO_TRY = 400  # for the dates of one year
_FEWEST_TIMES = 4
_MOST_TIMES = 60


def highest_loads(network: NetworkInCases) -> Array:
    """The most that one line of each link is offered in any case."""
    offered = network.traffic * network.bandwidths_of_traffic
    routings = {id(routing): routing for routing in network.routings}.values()
    by_arc = np.max([(routing.crossings.T @ offered.T).max(axis=1) for routing in routings], axis=0)
    loads: Array = by_arc[network.topology.busier(by_arc)] / network.lines
    return loads


def _holds(network: NetworkInCases, capacities: Array) -> bool:
    method = network.method_for(capacities)
    usages = (network.usage_in(case, capacities, network.traffic, method) for case in network.cases)
    return all(meets(usage.max(), 1) for usage in usages)


def cheapest(network: NetworkInCases, installed: Array, remarks: Remarks) -> Array:
    """The capacities after the additions. The others are sized as if a link that outgrows the sizes were ample."""
    is_outgrown = np.isinf(installed)
    if installed.any() and _holds(network, network.with_ample_links(installed)):
        return installed
    while True:
        given = np.where(is_outgrown, network.with_ample_links(np.where(is_outgrown, np.inf, installed)), np.nan)
        try:
            sized = network.size(network.purchase(given, np.where(is_outgrown, 0.0, installed)), remarks)
        except OutgrownError as error:
            is_outgrown[error.links] = True
        else:
            return np.where(is_outgrown, np.inf, sized)


def _excess_by_link(network: NetworkInCases, case: Case, capacities: Array, traffic: Array, method: str) -> Array:
    """For each link, the worst excess of a target that crosses it, on a log scale."""
    routing = network.routings[case.failure]
    figures = network.figures(routing, traffic[case.period], capacities, method)
    usage = figures.usage(network.limits_in(case))[:-1]
    classes = len(network.classes)
    link_of = network.topology.link_of
    by_arc = np.maximum(-least_in_rows(routing.users, -usage[:classes]), usage[classes:].max(initial=0))
    if figures.is_overloaded:
        by_arc[(figures.busy >= capacities[link_of]) & (figures.busy > 0)] = np.inf
    by_link = np.zeros(len(capacities))
    np.maximum.at(by_link, link_of, by_arc)
    return runway.log_ratio(by_link, np.ones(1)) - TIE


def dates(network: NetworkInCases, capacities: Array, links: Array, year: Year, remarks: Remarks) -> Array:
    """For some links, the years until a target that crosses each is missed. `network` is that of the year's end.

    No class then waits for any of the links on its route. A link that no such target crosses gets the first date.
    """
    capacities = network.with_ample_links(capacities)
    method = network.method_for(capacities)

    def excess_in(case: Case, traffic: Array) -> Array:
        by_link = _excess_by_link(network, case, capacities, traffic, method)
        return np.append(by_link[links], by_link.max())

    at_end = {case: excess_in(case, network.traffic) for case in progress.over("dating the orders", network.cases)}
    # Falling traffic may miss at the start of the first year alone.
    cases = [case for case, excess in at_end.items() if excess[-1] > 0 or min(network.class_growth.rates) < 0]
    length = year.end - year.start

    def over(time: float) -> Array:
        traffic = network.traffic_after(year.start + time)
        excesses = (excess_in(case, traffic) for case in progress.over("dating the orders", cases))
        worst: Array = np.max(list(at_end.values() if time == length else excesses), axis=0)
        return worst

    if not cases:  # by rounding
        return np.full(len(links), year.end)
    times = min(max(_CASES_TO_TRY // len(cases), _FEWEST_TIMES), _MOST_TIMES)
    crossings = first_crossings(over, length, length, None, refinements=times, close=_WITHIN)
    if times < _MOST_TIMES:
        remarks.note("the network has many cases, so each date is interpolated between a few in its year")
    first = np.nan_to_num(crossings[-1])
    return year.start + np.where(np.isnan(crossings[:-1]), first, crossings[:-1])
