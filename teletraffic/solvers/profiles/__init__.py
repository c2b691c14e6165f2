"""Measured traffic through time, and its busy hours."""
