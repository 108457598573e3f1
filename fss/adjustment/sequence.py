"""The joint solution of a sequence of normal equations, such as days.

Each system has four groups: parameters shared with the system before, those shared with the one after, private
ones, and those common to all. The first `own` of the common ones may instead be estimated anew in each system.
Everything but the common parameters is pre-eliminated on the way forward, and substituted on the way back.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, solve_triangular

from fss.adjustment.factor import LARGEST_INFLATION, Backend, Factor, ScaledFactor, Singular
from fss.adjustment.normals import Accumulator, StoredNormals, Totals
from fss.adjustment.team import Team
from fss.adjustment.triangle import Triangle, unpacked
from fss.arrays import Floats

# Keeps the buffers for reading and sending a panel small beside the matrix.
_PANEL_WIDTH = 512


@dataclass(frozen=True, eq=False)
class Estimate:
    """`values` has one column per right-hand side."""

    values: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class Private:
    values: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`common` is the whole last group; its first `own` parameters are the means over the systems."""

    common: Estimate
    own: list[Estimate]
    private: list[Private]
    shared: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class _Step:
    """With L Lᵀ the normal matrix of what one system eliminates, L⁻¹ times its coupling to the rest."""

    lower: Floats
    following: Floats  # to the parameters handed on
    common: Floats  # to the common parameters, then the right-hand sides

    def back(self, right: Floats) -> Floats:
        return solve_triangular(self.lower, right, lower=True, trans="T")


class _Chain:
    def __init__(self, systems: Sequence[StoredNormals], own: int) -> None:
        self.systems, self.own = systems, own
        self._incoming: list[Floats] = []

    def step(self, index: int) -> _Step:
        """Must be called in order at first. Later calls repeat the work, as a year of steps would fill the memory."""
        totals = self.systems[index].totals
        before, after = totals.groups[:2]
        leading = _leading(totals, self.own)
        columns = unpacked(self.systems[index].packed(0, leading), len(totals.right), leading)
        columns[:leading] += np.tril(columns[:leading], -1).T
        rows = np.hstack([columns.T, totals.right[:leading]])
        if index and len(incoming := self._incoming[index - 1]):
            rows[: before.size, : before.size] += incoming[:, : before.size]
            rows[: before.size, leading:] += incoming[:, before.size :]

        goes_on = index + 1 < len(self.systems) and self.systems[index + 1].totals.groups[0] == after
        kept = before.size + np.arange(after.size if goes_on else 0)
        gone = np.setdiff1d(np.arange(leading), kept)
        lower = _cholesky(rows[np.ix_(gone, gone)], lambda failed: Singular(int(gone[failed]), index))
        rest = np.concatenate([kept, np.arange(leading, rows.shape[1])])
        coupling = solve_triangular(lower, rows[np.ix_(gone, rest)], lower=True)
        following = coupling[:, : len(kept)]
        carried = rows[np.ix_(kept, rest)] - following.T @ coupling
        if index == len(self._incoming):
            self._incoming.append(carried)
        return _Step(lower, following, coupling[:, len(kept) :])


def _cholesky(matrix: Floats, failure: Callable[[int], Singular]) -> Floats:
    if not len(matrix):
        return matrix
    lower, info = lapack.dpotrf(matrix, lower=1)
    if info:
        raise failure(info - 1)
    inflation = np.diagonal(matrix) * np.sum(lapack.dtrtri(lower, lower=1)[0] ** 2, axis=0)
    if inflation.max() > LARGEST_INFLATION:
        raise failure(int(np.argmax(inflation > LARGEST_INFLATION)))
    return lower


def solve(
    systems: Sequence[StoredNormals],
    own: int,
    backend: Backend,
    team: Team,
    advance: Callable[[], None] = lambda: None,
) -> Solution:
    """Raises Singular; without a system, its index counts within the last group. `advance` is told of progress."""
    chain = _Chain(systems, own)
    matrix, right = _reduced_sum(chain, team, advance)
    try:
        factor = ScaledFactor(matrix, backend)
        advance()
        values = factor.solve(right)
        own_estimates, private, shared, mean_variances = _substitute(chain, factor, values)
        variances = factor.variances()
    except Singular as failure:
        raise Singular(failure.index + own) from None
    advance()
    means = np.mean([estimate.values for estimate in own_estimates], axis=0)
    common = Estimate(np.vstack([means, values]), np.concatenate([mean_variances, variances]))
    return Solution(common, own_estimates, private, shared)


def _leading(totals: Totals, own: int) -> int:
    return sum(group.size for group in totals.groups[:-1]) + own


def _reduced_sum(chain: _Chain, team: Team, advance: Callable[[], None]) -> tuple[Triangle, Floats]:
    """Each rank reads only its own panels, and adds the systems in the same order as any other would."""
    first = chain.systems[0].totals
    matrix = Triangle(first.groups[-1].size - chain.own, team, _PANEL_WIDTH)
    right = np.zeros((matrix.size, first.right.shape[1]))
    reduction = Accumulator(matrix, right.shape[1], sign=-1.0)
    for index, system in enumerate(chain.systems):
        leading = _leading(system.totals, chain.own)
        for panel in matrix.panels:
            panel.add_packed(system.packed(leading + panel.start, leading + panel.stop))
        right += system.totals.right[leading:]
        reduction.add(chain.step(index).common)
        advance()
    return matrix, right + reduction.finish(first.groups[-1:]).right


def _substitute(
    chain: _Chain, factor: Factor, common: Floats
) -> tuple[list[Estimate], list[Private], dict[str, Floats], Floats]:
    """The own, the private and the shared parameters, and the variances of the own parameters' means.

    An eliminated parameter is y - T x, where y is independent of the common parameters x.
    """
    size, count = len(common), len(chain.systems)
    estimates: list[Estimate] = []
    privates: list[Private] = []
    shared: dict[str, Floats] = {}
    has_errors = chain.own or any(system.totals.groups[2].size for system in chain.systems)
    # Of the following system's eliminated parameters: the values, T, the covariance of y, and the covariance of y
    # with the sum of all own y from there on.
    values: Floats = np.zeros((0, common.shape[1]))
    slopes: Floats = np.zeros((0, size))
    covariance, with_sum = np.zeros((0, 0)), np.zeros((0, chain.own))
    sum_slopes, sum_variances = np.zeros((chain.own, size)), np.zeros(chain.own)
    for index in reversed(range(count)):
        step = chain.step(index)
        before, after, private, _ = chain.systems[index].totals.groups
        handed = step.following.shape[1]
        coupling, right = step.common[:, :size], step.common[:, size:]
        values = step.back(right - coupling @ common - step.following @ values[:handed])
        shared[before.name] = values[: before.size]
        shared.setdefault(after.name, values[before.size : before.size + after.size])
        own = slice(len(values) - chain.own, None)
        alone = slice(own.start - private.size, own.start)
        variances, joint = np.zeros(0), np.zeros((0, 0))
        if has_errors:
            slopes = step.back(coupling - step.following @ slopes[:handed])
            inverse, response = step.back(np.eye(len(values))), -step.back(step.following)
            covariance = inverse @ inverse.T + response @ covariance[:handed, :handed] @ response.T
            with_later = response @ with_sum[:handed]
            with_sum = with_later + covariance[:, own]
            sum_variances += np.diagonal(with_sum[own] + with_later[own])
            sum_slopes += slopes[own]
        if chain.own:
            variances = np.diagonal(covariance)[own] + factor.variances_of(slopes[own].T)
        if private.size:
            joint = covariance[alone, alone] + slopes[alone] @ factor.solve(slopes[alone].T)
        privates.append(Private(values[alone], joint))
        estimates.append(Estimate(values[own], variances))
    if chain.own:
        sum_variances += factor.variances_of(sum_slopes.T)
    return estimates[::-1], privates[::-1], shared, sum_variances / count**2
