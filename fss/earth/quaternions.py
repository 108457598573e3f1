"""Unit quaternions, scalar first, as active rotations: one per row."""

import numpy as np

from fss.arrays import Floats


def matrices_of(quaternions: Floats) -> Floats:
    """Rotation matrices. The quaternions are normalised first, and NaN stays NaN."""
    w, x, y, z = (quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)).T
    halves = [
        [0.5 - y * y - z * z, x * y - w * z, x * z + w * y],
        [x * y + w * z, 0.5 - x * x - z * z, y * z - w * x],
        [x * z - w * y, y * z + w * x, 0.5 - x * x - y * y],
    ]
    return 2 * np.moveaxis(np.array(halves), -1, 0)


def quaternions_of(matrices: Floats) -> Floats:
    """The quaternions of rotation matrices, with the signs that keep the series continuous."""
    from scipy.spatial.transform import Rotation  # slow to import, and only writers need it

    quaternions = np.roll(Rotation.from_matrix(matrices).as_quat(), 1, axis=1)
    quaternions[1:] *= np.cumprod(_signs(quaternions[:-1], quaternions[1:]), axis=0)
    return quaternions


def between(first: Floats, second: Floats, fractions: Floats) -> Floats:
    """The steady turn from `first` to `second` by the shorter way, whatever their signs (Shoemake 1985)."""
    second = second * _signs(first, second)
    turn = 2 / np.pi * np.arctan2(np.linalg.norm(second - first, axis=1), np.linalg.norm(second + first, axis=1))
    # sin(f θ) / θ as a sinc stays finite where the two are equal.
    weights = [(part * np.sinc(part * turn))[:, None] for part in (1 - fractions, fractions)]
    blend = weights[0] * first + weights[1] * second
    return blend / np.linalg.norm(blend, axis=1, keepdims=True)


def _signs(first: Floats, second: Floats) -> Floats:
    return np.where(np.sum(first * second, axis=1, keepdims=True) < 0, -1.0, 1.0)
