"""Piecewise polynomials in time, which stand in for a smooth function that is dear to evaluate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from fss.arrays import Floats


@dataclass(frozen=True, eq=False)
class Pieces:
    """Chebyshev series between ascending `cuts` [s]. `series` has the axes piece, term, and then the function's."""

    cuts: Floats
    series: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], cuts: Floats, terms: int) -> Pieces:
        """Interpolates at the Chebyshev nodes, so `function` may jump at the cuts."""
        nodes = chebyshev.chebpts1(terms)
        seconds = (cuts[:-1] + cuts[1:])[:, None] / 2 + np.diff(cuts)[:, None] / 2 * nodes
        values = function(seconds.ravel())
        series = np.linalg.inv(chebyshev.chebvander(nodes, terms - 1)) @ values.reshape(*seconds.shape, -1)
        return cls(cuts, series.reshape(*seconds.shape, *values.shape[1:]))

    def powers(self) -> Floats:
        """The series as ascending powers of each piece's time, which runs from -1 to 1."""
        pieces, terms = self.series.shape[:2]
        return (_to_powers(terms) @ self.series.reshape(pieces, terms, -1)).reshape(self.series.shape)

    def rates(self) -> Pieces:
        """The derivative by time."""
        return Pieces(self.cuts, (chebyshev.chebder(self.series, axis=1).T * 2 / np.diff(self.cuts)).T)

    def at(self, seconds: Floats) -> Floats:
        """A piece holds its start and not its end."""
        pieces = np.searchsorted(self.cuts[1:-1], seconds, side="right")
        start, end = self.cuts[pieces], self.cuts[pieces + 1]
        terms = chebyshev.chebvander((2 * seconds - start - end) / (end - start), self.series.shape[1] - 1)
        values = np.empty((len(seconds), *self.series.shape[2:]))
        for piece in np.unique(pieces):
            inside = pieces == piece
            values[inside] = np.tensordot(terms[inside], self.series[piece], 1)
        return values


def cuts_around(seconds: Floats, length: float) -> Floats:
    """The multiples of `length` that enclose the instants."""
    return length * np.arange(seconds.min() // length, seconds.max() // length + 2, dtype=float)


@cache
def _to_powers(terms: int) -> Floats:
    return np.column_stack([np.pad(chebyshev.cheb2poly(np.eye(k + 1)[k]), (0, terms - k - 1)) for k in range(terms)])
