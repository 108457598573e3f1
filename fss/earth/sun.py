"""Where the Sun is."""

from datetime import date

import erfa
import numpy as np

from fss.arrays import Floats
from fss.earth.time import TT_MINUS_GPS, julian_date


def sun_positions(day: date, seconds: Floats) -> Floats:
    """Geocentric, inertial [m]. Linear between hourly values, which is good to 10 km."""
    hours = 3600.0 * np.arange(seconds.min() // 3600, seconds.max() // 3600 + 2)
    earth = erfa.epv00(*julian_date(day, hours + TT_MINUS_GPS))[0]["p"]
    return np.column_stack([np.interp(seconds, hours, -erfa.DAU * axis) for axis in earth.T])
