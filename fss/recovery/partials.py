"""The force per unit of each unknown coefficient."""

import numpy as np

from fss import _kernels
from fss.arrays import Floats, Integers
from fss.earth.constants import GM, RADIUS
from fss.fields import numbering
from fss.recovery.track import Track


def padded(points: int) -> int:
    """How many points the kernel makes of so many."""
    return -(-points // _kernels.POINT_MULTIPLE) * _kernels.POINT_MULTIPLE


def write_partials(track: Track, points: Integers, indices: Integers, out: Floats) -> None:
    """Fills `out` (coefficient, axis and padded point) for the coefficients at the ascending `indices`."""
    columns = np.full(numbering.count(numbering.max_degree_of(int(indices[-1])) + 1), -1)
    columns[indices] = np.arange(len(indices))
    points = np.pad(points, (0, padded(len(points)) - len(points)), mode="edge")
    _kernels.partials(GM, RADIUS, columns, track.states[points, :3], track.rotations[points], out)
