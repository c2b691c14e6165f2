"""Expected values that owe nothing to the package: mpmath, enumeration, and chains solved directly."""

import itertools
import math

import mpmath
import numpy as np
import pytest

mpmath.mp.dps = 40


def close(expected, rel=1e-9):
    """Relative only, so that tiny probabilities are held to their digits."""
    if isinstance(expected, list | tuple | np.ndarray):
        return pytest.approx([float(value) for value in expected], rel=rel, abs=1e-300)
    return pytest.approx(float(expected), rel=rel, abs=1e-300)


def erlang_b(traffic, channels):
    """1/B is the integral of e^-t (1 + t/A)^C."""
    a, c = mpmath.mpf(traffic), mpmath.mpf(channels)
    if c == int(c) and c <= 3000:
        inverse = mpmath.mpf(1)
        for n in range(1, int(c) + 1):
            inverse = 1 + inverse * n / a
        return 1 / inverse
    peak, deviation = max(0, c - a), mpmath.sqrt(c + 1)
    width = deviation if a <= c + deviation else a / (a - c)
    edges = {0, *(max(0, peak + k * width) for k in (-40, -15, -5, 0, 5, 15, 40, 120))}
    edges |= {a * 10**k for k in range(12) if a * 10**k < 1}

    def height(t):
        return c * mpmath.log1p(t / a) - t

    return mpmath.exp(-height(peak)) / mpmath.quad(lambda t: mpmath.exp(height(t) - height(peak)), sorted(edges))


def normalised(weights):
    total = mpmath.fsum(weights)
    return [weight / total for weight in weights]


def birth_death(birth, death, last):
    weights = [mpmath.mpf(1)]
    for n in range(last):
        weights.append(weights[-1] * birth(n) / death(n + 1))
    return normalised(weights)


def chain(start, moves):
    """The stationary distribution of the chain that `moves` describes, by state reduction, which never subtracts."""
    states, number, entries = [start], {start: 0}, []
    for state in states:
        for following, rate in moves(state):
            if rate > 0 and following != state:
                if following not in number:
                    number[following] = len(states)
                    states.append(following)
                entries.append((number[state], number[following], rate))
    rates = np.zeros((len(states), len(states)))
    for row, column, rate in entries:
        rates[row, column] += rate
    for n in range(len(states) - 1, 0, -1):
        rates[:n, n] /= rates[n, :n].sum()
        into = np.flatnonzero(rates[:n, n])
        rates[into, :n] += np.outer(rates[into, n], rates[n, :n])
    distribution = np.ones(len(states))
    for n in range(1, len(states)):
        distribution[n] = distribution[:n] @ rates[:n, n]
    return dict(zip(states, distribution / distribution.sum(), strict=True))


def mean(distribution, of):
    return math.fsum(probability * of(state) for state, probability in distribution.items())


def marginal(distribution, of):
    found = {}
    for state, probability in distribution.items():
        found[of(state)] = found.get(of(state), 0) + probability
    return found


def assert_distributions(rows, column, expected):
    """`expected` has each name's probabilities by count. A count may be left out only if it is negligible."""
    assert list(dict.fromkeys(row["name"] for row in rows)) == list(expected)
    for name, probabilities in expected.items():
        found = {row[column]: row["probability"] for row in rows if row["name"] == name}
        counts = sorted({*found, *probabilities})
        wanted = [float(probabilities.get(count, 0)) for count in counts]
        assert [found.get(count, 0) for count in counts] == pytest.approx(wanted, rel=1e-8, abs=2e-12), name


def bump(state, index, by):
    return (*state[:index], state[index] + by, *state[index + 1 :])


def kaufman_roberts(capacity, classes):
    """Each (traffic, bandwidth) class's blocking at every capacity up to the one given."""
    weights = [mpmath.mpf(1)]
    for j in range(1, capacity + 1):
        weights.append(mpmath.fsum(a * c * weights[j - c] for a, c in classes if c <= j) / j)
    totals = list(itertools.accumulate(weights))
    return lambda size: [mpmath.fsum(weights[max(0, size - c + 1) : size + 1]) / totals[size] for _, c in classes]


def loss_states(capacities, classes):
    """The probability of each state of the links' free units, by listing the calls of (route, traffic, bandwidth)."""
    weights = {}

    def visit(index, free, weight):
        if index == len(classes):
            weights.setdefault(tuple(free), []).append(weight)
            return
        route, traffic, width = classes[index]
        for calls in range(min(free[link] for link in route) // width + 1):
            left = [room - calls * width * (link in route) for link, room in enumerate(free)]
            visit(index + 1, left, weight * traffic**calls / math.factorial(calls))

    visit(0, capacities, 1.0)
    total = math.fsum(itertools.chain(*weights.values()))
    return {free: math.fsum(parts) / total for free, parts in weights.items()}


def loss_network(capacities, classes):
    """Each class's blocking."""
    states = loss_states(capacities, classes)
    return [
        math.fsum(probability for free, probability in states.items() if any(free[link] < width for link in route))
        for route, _, width in classes
    ]


def fair_states(capacities, classes, limits, link_limits=None):
    """The probability of each state of (route, traffic, access rate) classes, from the definition, within `limits`."""

    def admissible(state):
        on_link = (
            sum(x for x, each in zip(state, classes, strict=True) if link in each[0]) for link in link_limits or {}
        )
        within = all(x <= limit for x, limit in zip(state, limits, strict=True))
        return within and all(
            flows <= limit for flows, limit in zip(on_link, (link_limits or {}).values(), strict=True)
        )

    weights = {}
    for state in filter(admissible, itertools.product(*(range(limit + 1) for limit in limits))):
        terms = {i: classes[i][1] * weights[bump(state, i, -1)] for i, x in enumerate(state) if x}
        by_link = [
            sum(term for i, term in terms.items() if link in classes[i][0]) / size
            for link, size in enumerate(capacities)
        ]
        by_access = [term / (state[i] * classes[i][2]) for i, term in terms.items() if classes[i][2]]
        weights[state] = max(by_link + by_access) if terms else 1.0
    total = math.fsum(weights.values())
    return {state: weight / total for state, weight in weights.items()}


def balanced_fairness(capacities, classes, limits, link_limits=None):
    """Each class's throughput and blocking."""
    states = fair_states(capacities, classes, limits, link_limits)
    blocking = [mean(states, lambda x, i=i: bump(x, i, 1) not in states) for i in range(len(classes))]
    flows = [mean(states, lambda x, i=i: x[i]) for i in range(len(classes))]
    return [
        each[1] * (1 - lost) / present for each, lost, present in zip(classes, blocking, flows, strict=True)
    ], blocking


def _uniformised(present, births, deaths, seconds):
    """A birth-death chain's distribution after some time, and its mean over that time."""
    from scipy.stats import poisson

    pace = (births + deaths).max()
    jumps = np.arange(int(pace * seconds + 10 * math.sqrt(pace * seconds) + 20))
    last, passed = poisson.pmf(jumps, pace * seconds), poisson.sf(jumps, pace * seconds) / (pace * seconds)
    end, mean = np.zeros((2, len(present)))
    for jump in jumps:
        end, mean = end + last[jump] * present, mean + passed[jump] * present
        up, down = present * births / pace, present * deaths / pace
        present = present - up - down
        present[1:] += up[:-1]
        present[:-1] += down[1:]
    return end, mean


def _without_the_leavers_calls(present, before, after):
    """One agent leaves at a time, and is busy with the chance that any of them is."""
    for agents in range(before, after, -1):
        is_busy = np.minimum(np.arange(len(present)) / agents, 1)
        present = present * (1 - is_busy) + np.append((present * is_busy)[1:], 0)
    return present


def day_by_uniformisation(periods, within, patience=None, places=None, volume=1, requeues=False):
    """For periods of (seconds, calls, handling time, agents): the service level, the mean wait, the hang-ups and the
    busy agents of each. A call's wait comes from the absorbing chain of its place in the queue."""
    from scipy import sparse
    from scipy.sparse.linalg import expm_multiply

    backlog = sum(max(0, calls * volume - agents * seconds / handling) for seconds, calls, handling, agents in periods)
    chance = 8 * math.sqrt(sum(calls for _, calls, _, _ in periods) * volume) + 20
    size = int(max(agents for *_, agents in periods) + backlog + chance)
    states, present, rows = np.arange(size), np.eye(1, size)[0], []
    before = 0
    for seconds, calls, handling, agents in periods:
        if agents < before and not requeues:
            present = _without_the_leavers_calls(present, before, agents)
        before = agents
        queued = np.maximum(states - agents, 0)
        deaths = np.minimum(states, agents) / handling + queued / (patience or np.inf)
        is_admitted = states < agents + (np.inf if places is None else places)
        births = calls * volume / seconds * is_admitted * (states < size - 1)
        present, seen = _uniformised(present, births, deaths, seconds)
        ahead = np.arange(size - agents)
        moves_up, gives_up = agents / handling + ahead / (patience or np.inf), 1 / (patience or np.inf)
        line = sparse.diags_array([np.append(0, -moves_up - gives_up), moves_up], offsets=[0, -1], format="csc")
        answered = expm_multiply(line * within, np.eye(1, len(ahead) + 1)[0])[1:]
        waits = [0.0]
        for rate in moves_up:
            waits.append((1 + rate * waits[-1]) / (rate + gives_up))
        joining = (seen * is_admitted)[agents:]
        wait = joining @ waits[1:] / (seen @ is_admitted)
        rows.append(
            (
                seen[:agents].sum() + joining @ answered,
                wait,
                seconds * gives_up * seen @ queued,
                seen @ np.minimum(states, agents),
            )
        )
    return np.array(rows)
