"""Observations, links and noise."""
