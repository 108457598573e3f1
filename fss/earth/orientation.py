"""Polar motion, UT1 and the celestial pole's offsets, from the IERS tables that astropy-iers-data ships."""

from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np

from fss.arrays import Floats
from fss.earth.constants import DAY
from fss.earth.time import from_mjd, gps_minus_utc_on, mjd

# Columns of x, y, UT1-UTC, dX and dY in finals2000A.
_FINALS_COLUMNS = (slice(18, 27), slice(37, 46), slice(58, 68), slice(97, 106), slice(116, 125))
# Days of table that a day needs on either side: cubic interpolation, and arcs' margins.
_REACH = 3


@dataclass(frozen=True)
class Orientation:
    """Angles in radians and UT1 - GPS in seconds, one value per instant."""

    pole_x: Floats
    pole_y: Floats
    ut1_minus_gps: Floats
    offset_x: Floats
    offset_y: Floats


class OrientationTable:
    """The final series C04, continued by the rapid values and predictions of finals2000A."""

    @cached_property
    def _final(self) -> dict[int, str]:
        lines = Path(astropy_iers_data.IERS_B_FILE).read_text().splitlines()
        return {int(line[16:23]): line for line in lines if not line.startswith("#")}

    @cached_property
    def _rapid(self) -> dict[int, str]:
        lines = Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()
        return {int(line[7:12]): line for line in lines if line[_FINALS_COLUMNS[2]].strip()}

    def covers(self, day: date) -> bool:
        return all(number in self._final or number in self._rapid for number in (mjd(day) - _REACH, mjd(day) + _REACH))

    @property
    def span(self) -> tuple[date, date]:
        return from_mjd(min(self._final) + _REACH), from_mjd(max(self._rapid) - _REACH)

    def _row(self, number: int) -> list[float]:
        if number in self._final:
            row = [float(word) for word in self._final[number].split()[5:10]]
        else:
            row = [float(self._rapid[number][column].strip() or 0) for column in _FINALS_COLUMNS]
            row[3:] = row[3] / 1000, row[4] / 1000
        # UT1 - UTC jumps at leap seconds, and so cannot be interpolated.
        row[2] -= gps_minus_utc_on(from_mjd(number))
        return row

    def at(self, day: date, seconds: Floats) -> Orientation:
        """Cubic interpolation among the four nearest days, as the IERS recommends."""
        days = seconds / DAY
        whole = np.floor(days).astype(int)
        first = int(whole.min()) - 1
        rows = np.array([self._row(mjd(day) + offset) for offset in range(first, int(whole.max()) + 3)])
        x = days - whole - gps_minus_utc_on(day) / DAY
        weights = (
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        )
        values = np.sum([weight[:, None] * rows[whole - 1 - first + k] for k, weight in enumerate(weights)], axis=0)
        pole_x, pole_y, _, offset_x, offset_y = values.T * erfa.DAS2R
        return Orientation(pole_x, pole_y, values[:, 2], offset_x, offset_y)


@cache
def packaged_table() -> OrientationTable:
    return OrientationTable()
