"""Coefficients as sums of offsets, trends and waves, each valid in an interval (Barthelmes and Förste 2011)."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from datetime import date
from enum import IntEnum

import numpy as np

from fss.arrays import Flags, Floats, Integers
from fss.earth.constants import DAY, YEAR
from fss.earth.time import mjd
from fss.fields import numbering


class Shape(IntEnum):
    """What multiplies a term's value, with t in Julian years since its origin: 1, t, cos or sin(2π t / period)."""

    OFFSET = 0
    TREND = 1
    COSINE = 2
    SINE = 3


@dataclass(frozen=True, eq=False)
class Terms:
    """One entry per term. `origin`, `start` and `end` are seconds since MJD 0; `period` is in Julian years.

    A term counts from `start` up to but not at `end`; both may be infinite.
    """

    index: Integers
    shape: Integers
    value: Floats
    sigma: Floats
    origin: Floats
    start: Floats
    end: Floats
    period: Floats

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, chosen: Flags) -> Terms:
        return Terms(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def scaled(self, factors: Floats) -> Terms:
        """Each term times its coefficient's entry in the vector `factors`."""
        return replace(self, value=self.value * factors[self.index], sigma=self.sigma * factors[self.index])

    def span(self) -> tuple[float, float]:
        """From when to when every coefficient has an offset."""
        offsets = self[self.shape == Shape.OFFSET]
        _, coefficient = np.unique(offsets.index, return_inverse=True)
        first, last = np.full(len(offsets), np.inf), np.full(len(offsets), -np.inf)
        np.minimum.at(first, coefficient, offsets.start)
        np.maximum.at(last, coefficient, offsets.end)
        return first[coefficient].max(initial=-np.inf), last[coefficient].min(initial=np.inf)

    def values_at(self, instant: float) -> Floats:
        years = (instant - self.origin) / YEAR
        angle = 2 * np.pi * years / self.period
        factor = np.choose(self.shape, [np.ones(len(self)), years, np.cos(angle), np.sin(angle)])
        return self.value * factor * ((self.start <= instant) & (instant < self.end))

    def integrals(self, first: float, last: float) -> Floats:
        """Of each term over time [s], between two instants."""
        begin, end = np.clip(self.start, first, last), np.clip(self.end, first, last)
        years = ((begin + end) / 2 - self.origin) / YEAR
        angle = 2 * np.pi * years / self.period
        damping = np.sinc((end - begin) / (self.period * YEAR))
        factor = np.choose(self.shape, [np.ones(len(self)), years, damping * np.cos(angle), damping * np.sin(angle)])
        return self.value * factor * (end - begin)


@dataclass(frozen=True, eq=False)
class TermSum:
    """The `Variation` that is a constant vector plus terms."""

    constant: Floats
    terms: Terms

    @property
    def max_degree(self) -> int:
        return numbering.max_degree_of(len(self.constant))

    @property
    def is_linear(self) -> bool:
        # At the border of an interval the value jumps, so that lines through the values at the kinks would miss it.
        return bool((self.terms.shape <= Shape.TREND).all() and np.isinf(self.terms.end).all())

    def at(self, day: date, seconds: Floats) -> Floats:
        first, last = self.terms.span()
        instants = np.clip(mjd(day) * DAY + seconds, first, np.nextafter(last, 0))
        vectors = [self._vector(self.terms.values_at(instant)) for instant in instants]
        return self.constant + np.reshape(vectors, (len(seconds), len(self.constant)))

    def kinks(self, day: date) -> Floats:
        borders = np.unique([self.terms.start, self.terms.end]) - mjd(day) * DAY
        return borders[(borders >= 0) & (borders <= DAY)]

    def mean(self, start: date, days: int) -> Floats:
        first = mjd(start) * DAY
        return self.constant + self._vector(self.terms.integrals(first, first + days * DAY)) / (days * DAY)

    def _vector(self, values: Floats) -> Floats:
        return np.bincount(self.terms.index, values, minlength=len(self.constant)).astype(np.float64)
