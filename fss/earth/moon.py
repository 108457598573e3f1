"""Where the Moon is."""

from datetime import date

import erfa

from fss.arrays import Floats
from fss.earth.time import TT_MINUS_GPS, julian_date


def moon_positions(day: date, seconds: Floats) -> Floats:
    """Geocentric, in the GCRS [m]. ERFA's series (Meeus 1998) is good to 6 km RMS, and 32 km at worst."""
    return erfa.DAU * erfa.moon98(*julian_date(day, seconds + TT_MINUS_GPS))["p"]
