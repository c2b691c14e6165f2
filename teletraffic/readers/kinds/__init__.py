"""A table to calls, counters, a forecast, a sample or a network."""
