"""LTE and 5G cells, from their counters."""
