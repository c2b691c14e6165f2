"""Scenarios solved, one at a time or as arrays, and joined into tables."""
