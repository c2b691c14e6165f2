"""The nodes, links and routes of a network, and what can fail."""
