"""Observations to observation equations to daily normal equations."""
