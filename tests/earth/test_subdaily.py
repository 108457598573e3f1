import re
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.earth.constants import DAY, ROTATION_RATE
from fss.earth.orientation import packaged_table
from fss.earth.rotation import IersRotation
from fss.earth.subdaily import LIBRATION, OCEAN_TIDES, wave_sums
from fss.earth.time import from_mjd, gps_minus_utc_on
from fss.errors import InputError

MICROARCSECOND = np.radians(1e-6 / 3600)


def sums_at(waves, mjd):
    day = from_mjd(int(mjd))
    return wave_sums(waves, day, np.array([mjd % 1 * DAY + gps_minus_utc_on(day)]))[0]


def test_ocean_tides_give_the_test_case_of_the_iers_routine():
    # ORTHO_EOP uses orthoweights, which the tables reproduce to about a microarcsecond.
    x, y, ut1 = sums_at(OCEAN_TIDES, 47100)
    assert_allclose([x, y], [-162.8386, 117.7908], atol=1)
    assert ut1 == pytest.approx(-23.3909, abs=0.05)


def test_libration_gives_the_test_cases_of_the_iers_routines():
    assert_allclose(sums_at(LIBRATION, 54335)[:2], [24.8314, -14.0924], atol=0.01)
    assert_allclose([sums_at(LIBRATION, mjd)[2] for mjd in (44239.1, 55227.4)], [2.4411, -2.6557], atol=0.002)


def test_libration_of_the_pole_is_the_published_table(data):
    lines = (data / "auxiliary/iers2010/tab5.1a.txt").read_text(encoding="utf-8").splitlines()
    rows = [line.split() for line in lines if re.match(r"\s+2\s", line)]
    published = {int(row[-6].replace(".", "")): tuple(map(float, row[-4:])) for row in rows}
    assert published == {number: values[:4] for number, values in LIBRATION.items() if any(values[:4])}


def test_the_rotation_turns_by_the_subdaily_terms():
    day, seconds = date(2014, 1, 15), np.linspace(0, DAY, 9)
    full, daily = (IersRotation(packaged_table(), on).matrices(day, seconds) for on in (True, False))
    turn = full @ daily.swapaxes(1, 2)
    x, y, ut1 = (wave_sums(OCEAN_TIDES, day, seconds) + wave_sums(LIBRATION, day, seconds)).T
    # The rotation axis lies at (x, -y) in the Earth's frame.
    assert_allclose(turn[:, :2, 2] / MICROARCSECOND, np.column_stack([x, -y]), atol=0.01)
    assert_allclose(turn[:, 0, 1] / ROTATION_RATE * 1e6, ut1, atol=0.001)


def test_the_earth_turns_steadily_through_a_leap_second():
    rotation, seconds = IersRotation(packaged_table()), np.arange(-20.0, 40.0)
    before = rotation.matrices(date(2016, 12, 31), DAY + seconds)
    assert_allclose(before, rotation.matrices(date(2017, 1, 1), seconds), rtol=0, atol=1e-12)
    steps = np.arcsin((before[1:] @ before[:-1].swapaxes(1, 2))[:, 0, 1])
    assert_allclose(steps, ROTATION_RATE, rtol=1e-7)


def test_ut1_is_the_tabulated_one_on_both_sides_of_a_leap_second():
    table = packaged_table()
    assert table.at(date(2016, 12, 31), np.array([17.0])).ut1_minus_gps[0] == pytest.approx(-0.40777 - 17, abs=5e-5)
    assert table.at(date(2017, 1, 1), np.array([18.0])).ut1_minus_gps[0] == pytest.approx(0.59129 - 18, abs=5e-5)


def test_a_day_beyond_the_table_is_refused():
    with pytest.raises(InputError, match="but 2090-01-01 is wanted"):
        packaged_table().at(date(2090, 1, 1), np.zeros(1))
