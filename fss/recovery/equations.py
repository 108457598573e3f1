"""An arc's observation equations at unit weight, ready for the elimination of its own parameters."""

from datetime import date, timedelta
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from fss.adjustment.elimination import Block
from fss.adjustment.normals import Group
from fss.arrays import Floats, Integers
from fss.recovery.covariance import jittered_factor
from fss.recovery.linearisation import LinearArc
from fss.recovery.setup import Setup


class Rows(Protocol):
    """A choice of linear combinations of an arc's observations, at unit weight if all noise is white."""

    @property
    def linear(self) -> LinearArc: ...

    def project(self, series: list[Floats]) -> Floats:
        """From one matrix per channel."""
        ...

    def discarded(self, residuals: list[Floats]) -> Floats:
        """Per channel, the weighted sum of squares that the rows do not hold, and its degrees of freedom."""
        ...

    def write_design(self, indices: Integers, out: Floats) -> None:
        """The partials by the coefficients at `indices`."""
        ...

    def covariance(self) -> Floats: ...


def day_groups(setup: Setup, day: date) -> tuple[Group, ...]:
    """The parameters of a day's normal equations, in order."""
    nodes = (Group(f"positions at {when}", setup.node_size) for when in (day, day + timedelta(days=1)))
    return *nodes, Group(f"accelerometers on {day}", setup.calibration_size), Group("coefficients", len(setup.unknowns))


def equations(rows: Rows, indices: Integers) -> Block:
    """The common columns are the day's own parameters, the coefficients at `indices`, and the right-hand sides."""
    linear, arc = rows.linear, rows.linear.arc
    local, leading = rows.project(linear.local), 2 * arc.setup.node_size + arc.setup.calibration_size
    common = np.empty((len(local), leading + len(indices) + arc.stretch.day.sides), order="F")
    columns, places = linear.day_parameters()
    common[:, :leading] = 0
    common[:, places] = local[:, columns]
    local = np.delete(local, columns, axis=1)
    if len(indices):
        rows.write_design(indices, common[:, leading : leading + len(indices)])
    common[:, leading + len(indices) :] = rows.project(linear.reduced)
    if not linear.is_white:
        factor = jittered_factor(rows.covariance())
        local = blas.dtrsm(1.0, factor, local, lower=1)
        common = blas.dtrsm(1.0, factor, common, lower=1, overwrite_b=1)
    return Block(local, common, 3 * len(linear.motions) if arc.is_tied and not arc.ends_at_node else 0)
