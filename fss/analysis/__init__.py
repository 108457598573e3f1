"""Measures of fields and of their errors."""
