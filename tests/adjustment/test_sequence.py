import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.adjustment.factor import Singular
from fss.adjustment.lapack import LapackFactor
from fss.adjustment.normals import Group, Totals
from fss.adjustment.sequence import solve
from fss.adjustment.team import Solo
from tests.support import DenseNormals

COMMON = 7


def systems_of(days, shared, private, spoil=lambda design: None):
    random = np.random.default_rng(3)
    for day in days:
        design = random.standard_normal((40, 2 * shared + private + COMMON))
        design[:, -COMMON:] *= np.logspace(0, 9, COMMON)
        spoil(design)
        groups = (
            Group(f"{day}", shared),
            Group(f"{day + 1}", shared),
            Group(f"of {day}", private),
            Group("all", COMMON),
        )
        yield DenseNormals(
            design.T @ design, Totals(groups, design.T @ random.standard_normal((40, 2)), np.zeros(2), 40)
        )


@pytest.mark.parametrize("days", [[0], [0, 1, 2, 3], [0, 1, 3, 5, 6]])
@pytest.mark.parametrize(
    ("shared", "private", "own"), [(0, 0, 0), (3, 0, 0), (0, 0, 2), (3, 2, 2), (3, 2, 0), (2, 0, COMMON)]
)
def test_pre_elimination_equals_the_joint_solution(days, shared, private, own):
    systems, places = list(systems_of(days, shared, private)), {}
    columns = []
    for day, system in zip(days, systems, strict=True):
        names = [(group.name, k) for group in system.totals.groups for k in range(group.size)]
        names = [(day, k) if name == "all" and k < own else (name, k) for name, k in names]
        columns.append([places.setdefault(name, len(places)) for name in names])
    joint, right = np.zeros((len(places),) * 2), np.zeros((len(places), 2))
    for system, taken in zip(systems, columns, strict=True):
        joint[np.ix_(taken, taken)] += system.matrix
        right[taken] += system.totals.right
    scale = np.outer(*[joint.diagonal() ** -0.5] * 2)
    covariance = np.linalg.inv(joint * scale) * scale
    values = covariance @ right

    solution = solve(systems, own, LapackFactor, Solo())
    means = np.mean([np.eye(len(places))[taken[-COMMON:]] for taken in columns], axis=0)
    assert_allclose(solution.common.values, means @ values, rtol=1e-9)
    assert_allclose(solution.common.variances, np.diagonal(means @ covariance @ means.T), rtol=1e-9)
    for number, (day, taken) in enumerate(zip(days, columns, strict=True)):
        daily, alone = taken[-COMMON:][:own], taken[2 * shared : -COMMON]
        assert_allclose(solution.own[number].values, values[daily], rtol=1e-9)
        assert_allclose(solution.own[number].variances, covariance.diagonal()[daily], rtol=1e-9)
        assert_allclose(solution.private[number].values, values[alone], rtol=1e-9)
        assert_allclose(solution.private[number].covariance, covariance[np.ix_(alone, alone)], rtol=1e-9)
        assert_allclose(
            np.vstack([solution.shared[f"{day}"], solution.shared[f"{day + 1}"]]), values[taken[: 2 * shared]]
        )


@pytest.mark.parametrize(("own", "expected"), [(0, (4, None)), (2, (4, None)), (5, (2 + 4, 0))])
def test_a_singular_system_names_the_parameter(own, expected):
    def spoil(design):
        design[:, 2 + 4] = 0

    with pytest.raises(Singular) as failure:
        solve(list(systems_of([0, 1], 1, 0, spoil)), own, LapackFactor, Solo())
    assert (failure.value.index, failure.value.system) == expected


def test_a_system_that_only_rounding_makes_regular_is_singular():
    def spoil(design):
        design[:, 3] = 3 * design[:, 2] * (1 + 1e-7 * np.sin(np.arange(40)))

    with pytest.raises(Singular) as failure:
        solve(list(systems_of([0, 1], 0, 0, spoil)), 0, LapackFactor, Solo())
    assert failure.value.index in (2, 3)
