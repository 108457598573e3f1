"""Time scales.

An instant is a day and the GPS seconds since its midnight. One double for both would lose 0.1 µs,
which is a millimetre along the orbit. The seconds may run below 0 and past 86400.
"""

import warnings
from datetime import date, timedelta

import erfa
import numpy as np

from fss.arrays import Floats
from fss.earth.constants import DAY

MJD_ZERO = date(1858, 11, 17)
TAI_MINUS_GPS = 19.0
TT_MINUS_GPS = 51.184


def mjd(day: date) -> int:
    return (day - MJD_ZERO).days


def from_mjd(number: int) -> date:
    return MJD_ZERO + timedelta(days=number)


def days_from(start: date, count: int) -> list[date]:
    return [start + timedelta(days=index) for index in range(count)]


def julian_date(day: date, seconds: Floats) -> tuple[float, Floats]:
    """The two-part Julian date that ERFA takes, in the time scale of `seconds`."""
    return erfa.DJM0 + mjd(day), seconds / DAY


def gps_minus_utc_on(day: date) -> float:
    """GPS time minus UTC [s] during a UTC day. Past the last known leap second it stays as it is."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        return float(erfa.dat(day.year, day.month, day.day, 0.0)) - TAI_MINUS_GPS


def gps_minus_utc(day: date, seconds: Floats) -> Floats:
    """GPS time minus UTC [s] at GPS instants."""
    first, last = int(seconds.min() // DAY) - 1, int(seconds.max() // DAY) + 1
    offsets = np.array([gps_minus_utc_on(day + timedelta(days=k)) for k in range(first, last + 1)])
    utc_midnights = np.arange(first, last + 1) * DAY + offsets
    return offsets[np.searchsorted(utc_midnights, seconds, side="right") - 1]
