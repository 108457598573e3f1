"""Integration and interpolation of evenly sampled series by a centred moving polynomial of degree 11.

A series always comes with MARGIN extra samples at either end, so no stencil is ever one-sided.
Time runs along the first axis.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fss.arrays import Floats

MARGIN = 5
# The phase step [rad] of the fastest wave that is still integrated to 1e-6.
LARGEST_PHASE_STEP = 0.7

_OFFSETS = np.arange(-MARGIN, MARGIN + 2.0)


def lagrange_weights(fractions: Floats) -> Floats:
    """For places between two samples, one row of weights each."""
    others = np.array([np.delete(_OFFSETS, k) for k in range(len(_OFFSETS))])
    return np.prod((fractions[:, None, None] - others) / (_OFFSETS[:, None] - others), axis=2)


@cache
def _quadrature(power: int) -> Floats:
    """The weights for ∫ (1 - x)^power f(x) dx over one unit interval."""
    nodes, weights = np.polynomial.legendre.leggauss(MARGIN + 2)
    return (weights / 2 * ((1 - nodes) / 2) ** power) @ lagrange_weights((nodes + 1) / 2)


def filtered(series: Floats, weights: Floats) -> Floats:
    """The weighted sum for each interval between the margins. Rows of weights give a second axis."""
    flat = np.ascontiguousarray(series).reshape(len(series), -1)
    windows = sliding_window_view(flat, len(_OFFSETS), axis=0).swapaxes(1, 2)
    return (weights @ windows).reshape(len(windows), *weights.shape[:-1], *series.shape[1:])


def increments(series: Floats, step: float, order: int = 1) -> Floats:
    """The single or double integral over each interval between the margins."""
    return filtered(series, step**order * _quadrature(order - 1))


def accumulated(steps: Floats) -> Floats:
    sums = np.zeros((len(steps) + 1, *steps.shape[1:]))
    np.cumsum(steps, axis=0, out=sums[1:])
    return sums


def integral(series: Floats, step: float) -> Floats:
    """From the end of the first margin to each sample between the margins."""
    return accumulated(increments(series, step))


def integral_adjoint(weights: Floats, step: float) -> Floats:
    """The transpose of `integral`: from weights on its result to weights on its argument."""
    tails = np.zeros((len(weights) + 4 * MARGIN + 1, *weights.shape[1:]))
    np.cumsum(weights[:0:-1], axis=0, out=tails[-2 * MARGIN - 2 : 2 * MARGIN : -1])
    return increments(tails, step)


def refined(series: Floats, factor: int) -> Floats:
    """The series between its margins, with `factor` samples per interval."""
    if factor == 1:
        return series[MARGIN:-MARGIN]
    between = filtered(series, lagrange_weights(np.arange(factor) / factor))
    return np.concatenate([between.reshape(-1, *series.shape[1:]), series[-MARGIN - 1 : -MARGIN]])
