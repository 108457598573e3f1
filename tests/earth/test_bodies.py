from datetime import date

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.earth.constants import DAY
from fss.earth.moon import moon_positions
from fss.earth.sun import sun_positions


def test_the_interpolated_sun_is_the_series():
    day, seconds = date(2014, 1, 15), np.linspace(-3600, DAY + 3600, 50)
    singly = [sun_positions(day, np.array([instant]))[0] for instant in seconds]
    assert_allclose(sun_positions(day, seconds), singly, rtol=0, atol=0.1)


def test_the_moon_s_shadow_passes_the_centre_as_in_the_eclipse_of_2017():
    # Greatest eclipse was at 18:26:40 TT, with the axis 0.4367 Earth radii from the centre.
    day, seconds = date(2017, 8, 21), 18 * 3600 + 26 * 60 + 40 - 51.184 + np.arange(-300.0, 301.0)
    sun, moon = sun_positions(day, seconds - 499 * 1.0115), moon_positions(day, seconds)
    misses = np.linalg.norm(np.cross(moon, sun - moon), axis=1) / np.linalg.norm(sun - moon, axis=1)
    assert misses.min() / 6378137 == pytest.approx(0.4367, abs=0.002)
    assert abs(misses.argmin() - 300) < 15
    assert np.linalg.norm(sun[0]) / erfa.DAU == pytest.approx(1.0115, abs=1e-3)
