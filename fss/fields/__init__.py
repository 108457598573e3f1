"""Coefficient sets and the models that give them as a function of time."""
