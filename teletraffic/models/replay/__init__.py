"""A log's own traffic through a capacity, beside the formula that takes it to be random."""
