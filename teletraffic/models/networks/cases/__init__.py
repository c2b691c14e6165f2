"""A network in each of its cases, a case being a failure in a period."""
