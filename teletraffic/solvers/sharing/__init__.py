"""Elastic flows on one link, or on parallel ones."""
