"""The scenarios of a study: from sweeps, rows, overrides and files."""
