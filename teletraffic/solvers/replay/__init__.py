"""A log's own calls, played through a capacity."""
