"""Rotations from the inertial to the Earth-fixed frame."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Protocol

import erfa
import numpy as np

from fss.arrays import Floats
from fss.earth.constants import ROTATION_RATE
from fss.earth.orientation import OrientationTable
from fss.earth.subdaily import with_subdaily
from fss.earth.time import TT_MINUS_GPS, gps_minus_utc, gps_minus_utc_on, julian_date


class Rotation(Protocol):
    def matrices(self, day: date, seconds: Floats) -> Floats:
        """One matrix per instant, which takes inertial vectors to Earth-fixed ones."""
        ...

    def equator(self, day: date) -> Floats:
        """The matrix from the inertial frame to the one that has the Earth's axis as z and does not spin."""
        ...

    def kinks(self, day: date) -> list[float]:
        """The seconds of the day at which the rotation jumps."""
        ...


def rotation_angle(day: date, ut1_seconds: Floats) -> Floats:
    """The Earth rotation angle [rad]. Adding the day's turn last keeps its rounding off the seconds."""
    return erfa.era00(julian_date(day, ut1_seconds)[0], 0.0) + ROTATION_RATE * ut1_seconds


@dataclass(frozen=True)
class AngleRotation:
    """A turn about z by the Earth rotation angle, with UT1 = UTC."""

    def matrices(self, day: date, seconds: Floats) -> Floats:
        return erfa.rz(rotation_angle(day, seconds - gps_minus_utc(day, seconds)), np.eye(3))

    def equator(self, day: date) -> Floats:
        return np.eye(3)

    def kinks(self, day: date) -> list[float]:
        offset = gps_minus_utc_on(day)
        return [offset] if offset != gps_minus_utc_on(day - timedelta(days=1)) else []


@dataclass(frozen=True)
class SteadyRotation:
    """A turn about z that ignores leap seconds after the day `start`."""

    start: date

    def matrices(self, day: date, seconds: Floats) -> Floats:
        return erfa.rz(rotation_angle(day, seconds - gps_minus_utc_on(self.start)), np.eye(3))

    def equator(self, day: date) -> Floats:
        return np.eye(3)

    def kinks(self, day: date) -> list[float]:
        return []


@dataclass(frozen=True)
class IersRotation:
    """GCRS to ITRS by IAU 2006/2000A and the tabulated orientation (Petit and Luzum 2010, chapter 5).

    `subdaily` adds ocean tides and libration. Only an orbit that was turned without them wants it off.
    """

    table: OrientationTable
    subdaily: bool = True

    def matrices(self, day: date, seconds: Floats) -> Floats:
        orientation = self.table.at(day, seconds)
        if self.subdaily:
            orientation = with_subdaily(orientation, day, seconds)
        terrestrial_time = julian_date(day, seconds + TT_MINUS_GPS)
        x, y, s = erfa.xys06a(*terrestrial_time)
        return erfa.c2tcio(
            erfa.c2ixys(x + orientation.offset_x, y + orientation.offset_y, s),
            rotation_angle(day, seconds + orientation.ut1_minus_gps),
            erfa.pom00(orientation.pole_x, orientation.pole_y, erfa.sp00(*terrestrial_time)),
        )

    def equator(self, day: date) -> Floats:
        return erfa.c2i06a(*julian_date(day, np.array(TT_MINUS_GPS)))

    def kinks(self, day: date) -> list[float]:
        return []
