"""One link for calls of several bandwidths."""
