"""Calls that wait for an agent, in steady state."""
