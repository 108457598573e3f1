"""What the rest of the package needs to know of a field that changes."""

from datetime import date
from typing import Protocol

from fss.arrays import Floats


class Variation(Protocol):
    """Anomalies of the coefficients as a function of time, for the package's GM and radius."""

    @property
    def max_degree(self) -> int: ...

    @property
    def is_linear(self) -> bool:
        """Whether it is a straight line between its kinks. Otherwise it is smooth between them."""
        ...

    def at(self, day: date, seconds: Floats) -> Floats:
        """Vectors in the order of `numbering`, one row per instant.

        The seconds may lie up to some hours outside the day, and so outside a series, whose end values then hold.
        """
        ...

    def kinks(self, day: date) -> Floats:
        """The seconds within [0, 86400] at which the value or its slope jumps."""
        ...

    def mean(self, start: date, days: int) -> Floats:
        """The mean vector over whole days."""
        ...
