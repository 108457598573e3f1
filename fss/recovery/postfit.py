"""Residuals: the second pass, which fits each arc's own parameters once the field is known."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fss.adjustment.elimination import Block, Eliminated, Eliminator
from fss.arrays import Floats
from fss.recovery.arcs import Day
from fss.recovery.channels import Channel
from fss.recovery.equations import Rows, equations, node_columns
from fss.recovery.linearisation import LinearArc, linearise
from fss.recovery.normal_points import NormalPoints
from fss.recovery.plain import AllEpochs

# Slow noise can be a million times the fast noise. None of it may leak past the normal points into vᵀPv.
_SPARE = 16


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of one channel in one arc, observed minus fitted, per right-hand side."""

    channel: Channel
    values: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """`squares` is vᵀPv of the first right-hand side; `redundancy` counts observations less arc parameters."""

    residuals: list[Residuals]
    squares: float
    redundancy: int

    def counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for series in self.residuals:
            counts[series.channel.kind] += len(series.values)
        return counts

    def unweighted_squares(self) -> dict[str, float]:
        return {
            kind: sum(
                float(np.sum(series.values[:, 0] ** 2)) for series in self.residuals if series.channel.kind == kind
            )
            for kind in self.counts()
        }


def fit_arcs(day: Day, nodes: Floats) -> Fit:
    """The day's reference must hold the estimated field, and `nodes` the positions at its two midnights."""
    eliminator, squares, redundancy = Eliminator(), 0.0, 0
    fitted: list[tuple[Rows, Eliminated]] = []
    for arc in day.arcs():
        rows = _rows(linearise(arc))
        block = equations(rows, np.zeros(0, int))
        sides = block.common[:, len(nodes) :] - block.common[:, : len(nodes)] @ nodes
        left, gone = eliminator.reduce(Block(block.local, sides, block.handed_on))
        squares += float(np.sum(left[:, 0] ** 2))
        redundancy += sum(len(channel.epochs) for channel in rows.linear.channels) - len(gone.columns)
        fitted.append((rows, gone))

    residuals: list[Residuals] = []
    values = np.zeros((0, day.sides))
    for rows, gone in reversed(fitted):
        values = gone.substitute(values[: gone.following.shape[1]])
        series = _residuals(rows.linear, values, nodes)
        squares += rows.discarded([part[:, 0] for part in series])
        pairs = zip(rows.linear.channels, series, strict=True)
        residuals += [Residuals(channel, part) for channel, part in pairs if channel.kind != "tie"]
    return Fit(residuals, squares, redundancy)


def _rows(linear: LinearArc) -> Rows:
    """Without a gravity field's columns, only a dense covariance makes all epochs expensive."""
    return AllEpochs(linear) if linear.is_white or not linear.arc.setup.normal_points else NormalPoints(linear, _SPARE)


def _residuals(linear: LinearArc, values: Floats, nodes: Floats) -> list[Floats]:
    width = linear.local[0].shape[1]
    columns, places = node_columns(linear.arc, width)
    parameters = np.empty((width, values.shape[1]))
    parameters[columns], parameters[np.delete(np.arange(width), columns)] = nodes[places], values
    return [reduced - local @ parameters for local, reduced in zip(linear.local, linear.reduced, strict=True)]
