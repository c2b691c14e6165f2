"""Counters: a quantity for each period."""
