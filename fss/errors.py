"""Faults that the user can mend."""


class InputError(Exception):
    """Bad input. The message names the file, the line or key, and the remedy; the exit status is 2."""


class RunError(Exception):
    """The machine or the queue let a sound job down. The exit status is 1."""
