"""Fields at epochs, joined by straight lines."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache

import numpy as np

from fss.arrays import Floats, Integers
from fss.earth.constants import DAY
from fss.earth.time import mjd
from fss.fields import numbering

# A day of hourly fields with its margins.
_KEPT_FIELDS = 48


class LinearSeries:
    """The `Variation` that is linear between `epochs`: two or more whole seconds since MJD 0, ascending.

    `load` gives the vector of the epoch with that index. It is called on demand, and the latest vectors are kept.
    """

    is_linear = True

    def __init__(self, epochs: Integers, load: Callable[[int], Floats], max_degree: int) -> None:
        self.epochs = epochs
        self.max_degree = max_degree
        self._load = lru_cache(_KEPT_FIELDS)(load)

    def at(self, day: date, seconds: Floats) -> Floats:
        # Counted from the day's midnight, the instants keep their precision.
        times = self.epochs - mjd(day) * DAY
        vectors = np.zeros((len(seconds), numbering.count(self.max_degree)))
        before = np.clip(np.searchsorted(times, np.floor(seconds).astype(np.int64), "right") - 1, 0, len(times) - 2)
        fraction = np.clip((seconds - times[before]) / (times[before + 1] - times[before]), 0.0, 1.0)
        for vector, index, share in zip(vectors, before.tolist(), fraction, strict=True):
            if share < 1:
                vector += (1 - share) * self._load(index)
            if share > 0:
                vector += share * self._load(index + 1)
        return vectors

    def kinks(self, day: date) -> Floats:
        return self._epochs_within(day, DAY)

    def mean(self, start: date, days: int) -> Floats:
        # The trapezoidal rule is exact when every kink is a node.
        nodes = np.union1d(self._epochs_within(start, days * DAY), [0.0, days * DAY])
        weights = np.convolve(np.diff(nodes), [0.5, 0.5]) / (days * DAY)
        total = np.zeros(numbering.count(self.max_degree))
        for node, weight in zip(nodes, weights, strict=True):
            total += weight * self.at(start, np.array([node]))[0]
        return total

    def _epochs_within(self, start: date, duration: int) -> Floats:
        midnight = mjd(start) * DAY
        first, last = np.searchsorted(self.epochs, [midnight, midnight + duration + 1])
        return (self.epochs[first:last] - midnight).astype(np.float64)
