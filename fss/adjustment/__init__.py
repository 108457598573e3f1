"""Least squares with named parameter groups. Knows no gravity."""
