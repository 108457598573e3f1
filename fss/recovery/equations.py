"""An arc's observation equations at unit weight, ready for the elimination of its own parameters."""

from datetime import date, timedelta
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from fss.adjustment.elimination import Block
from fss.adjustment.normals import Group
from fss.arrays import Floats, Integers
from fss.recovery.arcs import Arc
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

    def discarded(self, residuals: list[Floats]) -> float:
        """The weighted sum of squares that the rows do not hold."""
        ...

    def write_design(self, indices: Integers, out: Floats) -> None:
        """The partials by the coefficients at `indices`."""
        ...

    def covariance(self) -> Floats: ...


def node_groups(setup: Setup, day: date) -> tuple[Group, Group]:
    first, second = (Group(f"positions at {when}", setup.node_size) for when in (day, day + timedelta(days=1)))
    return first, second


def node_columns(arc: Arc, width: int) -> tuple[Integers, Integers]:
    """Which of the arc's `width` local parameters are midnight's positions, and their places in the day's nodes."""
    places = (3 * np.array(arc.stretch.satellites)[:, None] + np.arange(3)).ravel()
    own = np.arange(len(places))
    ends = ((arc.starts_at_node, own, places), (arc.ends_at_node, width - len(own) + own, arc.setup.node_size + places))
    columns, nodes = (np.concatenate([end[k] if end[0] else own[:0] for end in ends]) for k in (1, 2))
    return columns, nodes


def equations(rows: Rows, indices: Integers) -> Block:
    """The common columns are the day's two nodes, the coefficients at `indices`, and the right-hand sides."""
    linear, arc = rows.linear, rows.linear.arc
    local, nodes = rows.project(linear.local), 2 * arc.setup.node_size
    common = np.empty((len(local), nodes + len(indices) + arc.stretch.day.sides), order="F")
    columns, places = node_columns(arc, local.shape[1])
    common[:, :nodes] = 0
    common[:, places] = local[:, columns]
    local = np.delete(local, columns, axis=1)
    if len(indices):
        rows.write_design(indices, common[:, nodes : nodes + len(indices)])
    common[:, nodes + len(indices) :] = rows.project(linear.reduced)
    if not linear.is_white:
        factor = jittered_factor(rows.covariance())
        local = blas.dtrsm(1.0, factor, local, lower=1)
        common = blas.dtrsm(1.0, factor, common, lower=1, overwrite_b=1)
    return Block(local, common, 3 * len(linear.dynamics) if arc.is_tied and not arc.ends_at_node else 0)
