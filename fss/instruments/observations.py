"""A day of observations, simulated or real."""

from dataclasses import dataclass
from datetime import date

from fss.arrays import Floats
from fss.orbits.forces import ForceModel


@dataclass(frozen=True, eq=False)
class Observations:
    """On the constellation's epochs, in the inertial frame. What is missing is NaN.

    `orbits` (satellite, epoch, 6) are the evaluation orbits and `accelerations` (satellite, epoch, 3) the measured
    non-gravitational ones; both include the next midnight. `positions` is (satellite, epoch, 3) and `ranging`
    (connection, epoch).
    """

    day: date
    orbits: Floats
    accelerations: Floats
    positions: Floats
    ranging: Floats


@dataclass(frozen=True, eq=False)
class Disturbance:
    """One source's share of a day's observations, for a right-hand side of its own.

    The arrays are shaped as in `Observations`. `force` acts on the satellites and is missing from the reference.
    """

    name: str
    accelerations: Floats | None = None
    positions: Floats | None = None
    ranging: Floats | None = None
    force: ForceModel | None = None
