"""The mean over whole days of something that changes with the tides."""

from collections.abc import Callable
from datetime import date

import numpy as np

from fss.arrays import Floats
from fss.earth.constants import DAY
from fss.earth.time import days_from

# Gauss-Legendre nodes per day: exact to rounding for waves of up to eight cycles a day.
_NODES = 32


def mean_over_days(at: Callable[[date, Floats], Floats], start: date, days: int) -> Floats:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return np.mean([weights / 2 @ at(day, (nodes + 1) / 2 * DAY) for day in days_from(start, days)], axis=0)
