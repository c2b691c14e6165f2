"""A cell to a value: numbers, dates and times."""
