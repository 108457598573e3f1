"""Where the Sun is."""

from datetime import date

import erfa

from fss.arrays import Floats
from fss.earth.constants import DAY
from fss.earth.pieces import Pieces, cuts_around
from fss.earth.time import TT_MINUS_GPS, julian_date

# Over a day these give ERFA's series to its own rounding, a centimetre.
_TERMS = 8


def sun_positions(day: date, seconds: Floats) -> Floats:
    """Geometric and geocentric, in the GCRS [m]. ERFA's shortened VSOP2000 is good to 4 km RMS."""

    def series(instants: Floats) -> Floats:
        return -erfa.DAU * erfa.epv00(*julian_date(day, instants + TT_MINUS_GPS))[0]["p"]

    if len(seconds) <= _TERMS:
        return series(seconds)
    return Pieces.of(series, cuts_around(seconds, DAY), _TERMS).at(seconds)
