"""Calls that wait for an agent, in steady state and through a day."""
