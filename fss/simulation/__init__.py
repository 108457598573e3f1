"""Constellation, truth and noise to observations."""
