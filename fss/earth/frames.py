"""A rotation and its rate at many instants, for turning whole orbits."""

from datetime import date

import numpy as np

from fss.arrays import Floats
from fss.earth.pieces import Pieces, cuts_around
from fss.earth.rotation import Rotation

# Over three hours these polynomials give the rotation to its rounding.
_PIECE_LENGTH = 3 * 3600
_TERMS = 13


def matrices_and_rates(rotation: Rotation, day: date, seconds: Floats) -> tuple[Floats, Floats]:
    """The inertial to Earth-fixed matrices at seconds within the day, and their derivatives [1/s].

    The derivatives hold all that the rotation does: spin, precession, nutation and polar motion.
    """
    cuts = np.union1d(cuts_around(seconds, _PIECE_LENGTH), rotation.kinks(day))
    pieces = Pieces.of(lambda instants: rotation.matrices(day, instants), cuts, _TERMS)
    return pieces.at(seconds), pieces.rates().at(seconds)
