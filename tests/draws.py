"""Plausible values for any input of any model, so that a test can walk them all and miss none."""

from teletraffic.quantities.units import BYTES, COUNT, GROWTH, NUMBER, PROBABILITY, RATE, SIZE, TIME, TRAFFIC


def spread(low, high):
    """Evenly on a log scale."""
    return lambda draw: low * (high / low) ** draw.random()


def whole(low, high):
    return lambda draw: round(spread(low, high)(draw))


def one_of(*cells):
    return lambda draw: draw.choice(cells)


_BY_KIND = {
    NUMBER: spread(1, 5),
    COUNT: whole(2, 60),
    PROBABILITY: spread(0.005, 0.3),
    GROWTH: spread(0.02, 0.5),
    TRAFFIC: spread(2, 30),
    TIME: spread(20, 400),
    RATE: spread(20, 90),
    SIZE: spread(100, 9000),
    BYTES: whole(4, 60),
}
# Where the kind alone would seldom leave an answer.
_BY_NAME = {
    "calls": spread(30, 300),
    "minutes": spread(100, 2000),
    "interval": one_of(1800, 3600, 86_400),
    "users": whole(100, 900),
    "sources": whole(100, 900),
    "per_user": spread(0.01, 0.05),
    "intensity": spread(0.01, 0.05),
    "channels": whole(35, 60),
    "servers": whole(35, 60),
    "capacity": spread(100, 400),
    "throughput": spread(1, 15),
    "service_level": spread(0.6, 0.95),
    "response_level": spread(0.5, 0.7),
    "response_within": spread(900, 2000),
    "percentile": spread(80, 95),
    "max_utilization": spread(0.6, 0.95),
    "packet_time": one_of(0.02, 0.03),
    "peakedness": spread(0.5, 3),
    "codec": one_of("G.711", "G.729"),
    "modules": whole(2, 3),
    "price": whole(100, 900),
    "sizes": one_of("20;50;500", "10;90;900"),
    "shift_lengths": one_of("4h", "2h;4h"),
    "today": one_of("2027-01-01"),
    "cell": one_of("market"),
    "survive": one_of("links", "none", "nodes"),
    "statistic": one_of("daily-mean", "top:2", "percentile:95"),
    "weekdays": one_of("mon-fri", "sat,sun"),
    "from": one_of("2026-03-03"),
    "to": one_of("2026-03-20"),
    "unit": one_of("Erl", "calls"),
    "traffic_unit": one_of("Mbit/s"),
}


def value_of(name, spec, draw):
    """A value that the input accepts. A new text needs a line above."""
    if spec.is_switch:
        return True
    if spec.choices:
        return draw.choice(spec.choices)
    return (_BY_NAME.get(name) or _BY_KIND[spec.kind])(draw)
